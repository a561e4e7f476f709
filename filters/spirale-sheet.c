#include "common/tool.h"

static const command spec = {
    "spirale-sheet",
    "[OPTION...] [FILE]\n"
    "Write HTML to print: worksheets, filled in for four keys and a text, or a key\n"
    "book.\n",
    {KEYS, KEYS_FILE, BLANK, EXERCISE, DECRYPT, PRINT_BOOK, TABLES, TEXT, DROP, ALPHABET, CHARSET,
     OUTPUT},
    .unlisted = {USE_PASSPHRASE, PASSPHRASE_FILE, PASSPHRASE_COMMAND},
    .example = "spirale-sheet --blank -o forms.html"};

enum {
    SHEET_INPUT_MAX = 16 << 20 /* room for a whole mail around a message */
};

/* Only a message's head tells whether four keys are needed, so they are chosen on demand. */
static gpg_error_t ask_keys(void *opaque, spirale *context, spirale_setting secret,
                            const char **why)
{
    (void)context, (void)secret, (void)why;
    option source;
    return secrets_choose(opaque, &source, true);
}

static gpg_error_t check_call(tool *self, bool reads)
{
    char **given = self->given;
    if (given[USE_PASSPHRASE] || given[PASSPHRASE_FILE] || given[PASSPHRASE_COMMAND])
        return tool_error(self, GPG_ERR_INV_ARG,
                          "a passphrase has no pencil form; use four keys (-k) or a key book");
    if (!reads && (self->file || given[KEYS] || given[KEYS_FILE]))
        return tool_error(self, GPG_ERR_INV_ARG,
                          "--%s takes no keys and no text; leave it out to fill in the forms",
                          given[BLANK] ? "blank" : "book");
    return only_with(self, TABLES, PRINT_BOOK);
}

static gpg_error_t write_sheet(tool *self)
{
    char **given = self->given;
    option source;
    bool reads = !given[BLANK] && (given[DECRYPT] || !given[PRINT_BOOK]);
    /* A configured book is for sending, and must not put all its keys on a worksheet. */
    self->configured[BOOK] = NULL;
    spirale_set_asker(self->context, ask_keys, self);
    gpg_error_t err = check_call(self, reads);
    if (!err)
        err = tool_set(self, PRINT_BOOK, SPIRALE_BOOK);
    if (!err && (given[ALPHABET] || reads || !given[PRINT_BOOK]))
        err = tool_set(self, ALPHABET, SPIRALE_ALPHABET);
    if (!err && reads && !given[DECRYPT]) /* Before waiting for the text. */
        err = secrets_choose(self, &source, true);
    if (!err && reads && !(err = input_open(self)))
        err = input_read(self, SHEET_INPUT_MAX);
    if (!err)
        err = output_open(self, !given[BLANK]);
    if (!err)
        err = spirale_sheet(self->context, &self->out, self->in.data, self->in.size,
                            tool_flags(self));
    if (!err)
        err = output_fit_terminal(self);
    return err ? err : output_commit(self);
}

int main(int argc, char **argv)
{
    return tool_main(&spec, write_sheet, argc, argv);
}
