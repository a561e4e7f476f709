/* spirale-sheet: writes worksheets and key books for printing. */
#include "common/secrets.h"

static const program_spec spec = {
    "spirale-sheet",
    "[OPTION...] [FILE]\n"
    "Write HTML to print: worksheets, filled in for four keys and a text, or a key\n"
    "book.\n",
    {KEYS, KEYS_FILE, BLANK, EXERCISE, DECRYPT, PRINT_BOOK, TABLES, TEXT, DROP, ALPHABET, CHARSET,
     OUTPUT},
    .unlisted = {USE_PASSPHRASE, PASSPHRASE_FILE, PASSPHRASE_COMMAND},
    .needs = {{TABLES, PRINT_BOOK}},
    .example = "spirale-sheet --blank -o forms.html"};

enum {
    SHEET_INPUT_MAX = 16 << 20 /* room for a whole mail around a message */
};

/* An asker that chooses the four keys on demand, since only a message's head tells whether they are
 * needed. */
static gpg_error_t ask_keys(void *opaque, spirale *context, spirale_setting secret,
                            const char **why)
{
    (void)context, (void)secret, (void)why;
    option source;
    return secrets_choose(opaque, &source, true);
}

/* Refuses a passphrase, and refuses keys or a file for a sheet that `reads` no text. */
static gpg_error_t check_call(program *self, bool reads)
{
    char **given = self->given;
    if (given[USE_PASSPHRASE] || given[PASSPHRASE_FILE] || given[PASSPHRASE_COMMAND])
        return fail(self, GPG_ERR_INV_ARG,
                    "a passphrase has no pencil form; use four keys (-k) or a key book");
    if (!reads && (self->file || given[KEYS] || given[KEYS_FILE]))
        return fail(self, GPG_ERR_INV_ARG,
                    "--%s takes no keys and no text; leave it out to fill in the forms",
                    given[BLANK] ? "blank" : "book");
    return 0;
}

/* The program's whole work: sets the book, alphabet and keys, reads a text if the sheet has one,
 * and writes the sheet. */
static gpg_error_t write_sheet(program *self)
{
    char **given = self->given;
    option source;
    bool reads = !given[BLANK] && (given[DECRYPT] || !given[PRINT_BOOK]);
    /* A configured book is for sending, and must not put all its keys on a worksheet. */
    self->configured[BOOK] = NULL;
    spirale_set_asker(self->context, ask_keys, self);
    gpg_error_t err = check_call(self, reads);
    if (!err)
        err = option_apply(self, PRINT_BOOK, SPIRALE_BOOK);
    if (!err && (given[ALPHABET] || reads || !given[PRINT_BOOK]))
        err = option_apply(self, ALPHABET, SPIRALE_ALPHABET);
    if (!err && reads && !given[DECRYPT]) /* Before waiting for the text. */
        err = secrets_choose(self, &source, true);
    if (!err && reads)
        err = input_open(self);
    if (!err && reads)
        err = input_read(self, SHEET_INPUT_MAX);
    if (!err)
        err = output_open(self, !given[BLANK]);
    if (!err)
        err = spirale_sheet(self->context, &self->out, self->in.data, self->in.size,
                            option_flags(self));
    if (err)
        return err;
    say_warnings(self);
    err = output_drain_visibly(&self->output, &self->out);
    return err ? err : output_commit(&self->output);
}

int main(int argc, char **argv)
{
    return program_main(&spec, write_sheet, argc, argv);
}
