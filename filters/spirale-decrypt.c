#include "common/tool.h"

#include <stdio.h>
#include <unistd.h>

static const command spec = {
    "spirale-decrypt",
    "[OPTION...] [FILE]\n"
    "Replace every message in the input with its text. Stored shared keys and key\n"
    "books are found without an option. Several passphrases are tried in turn.\n",
    {PASSPHRASE_FILE, PASSPHRASE_COMMAND, SHARED, KEYS, KEYS_FILE, UNLOCK, ONLY_PASSPHRASE, SALVAGE,
     FIND, BARE, ALPHABET, CHARSET, REPORT, OUTPUT},
    .unlisted = {BOOK},
    .example = "spirale-decrypt note.txt"};

typedef struct {
    size_t offset, line, column;
} place;

static place move_to(place *at, const char *text, size_t offset)
{
    for (; at->offset < offset; at->offset++) {
        at->line += text[at->offset] == '\n';
        at->column = text[at->offset] == '\n' ? 1 : at->column + 1;
    }
    return *at;
}

/* For editors, so that none needs a frame reader of its own. */
static gpg_error_t list_messages(tool *self)
{
    place at = {0, 1, 1};
    gpg_error_t err = 0;
    for (spirale_message found = {0};
         !err && spirale_find(&found, self->in.data, self->in.size, found.end);) {
        char line[256];
        place first = move_to(&at, self->in.data, found.start);
        place last = move_to(&at, self->in.data, found.end - 1);
        int size = snprintf(line, sizeof line, "%zu %zu %zu %zu %zu %s\n", first.line, first.column,
                            last.line, last.column, found.prefix, found.head);
        err = spirale_text_visible(self->context, &self->out, line, (size_t)size);
    }
    return err;
}

static gpg_error_t decrypt_whole(tool *self, unsigned flags)
{
    gpg_error_t verdict = secrets_by_heads(self, &self->in, &(spirale_buffer){0}, flags);
    if (verdict)
        return verdict;
    do
        verdict = (self->given[UNLOCK] ? spirale_unlock : spirale_decrypt)(
            self->context, &self->out, self->in.data, self->in.size, flags);
    while (passphrase_retyped(self, &verdict, &self->in));
    if (verdict && gpg_err_code(verdict) != GPG_ERR_NOT_TRUSTED)
        return verdict;
    if (verdict && output_is_input(self))
        return tool_error(self, GPG_ERR_BAD_DATA, "%s; it does not replace the input, so drop -o",
                          spirale_error(self->context));
    size_t uneven_line = isatty(self->output.fd) ? self->outcome->uneven_line : 0;
    gpg_error_t err = output_fit_terminal(self);
    if (!err)
        err = output_commit(self);
    if (!err && uneven_line && !(flags & SPIRALE_SALVAGE))
        tool_say(
            self,
            "line %zu has a group of the wrong size; if the text turns to nonsense, try --salvage",
            uneven_line);
    return err ? err : verdict;
}

static gpg_error_t decrypt_input(tool *self)
{
    unsigned flags = tool_flags(self);
    option source;
    gpg_error_t err = at_most_one(self, (option[]){BARE, FIND, UNLOCK, END_OF_OPTIONS});
    if (!err)
        err = at_most_one(self, (option[]){SALVAGE, UNLOCK, END_OF_OPTIONS});
    if (!err)
        err = tool_set(self, ALPHABET, SPIRALE_ALPHABET);
    if (!err && !self->given[FIND])
        err = self->given[BARE]     ? secrets_choose(self, &source, true)
              : self->given[UNLOCK] ? secrets_for_marks(self, &flags)
                                    : secrets_offer_shared(self);
    if (!err)
        err = input_open(self);
    if (!err)
        err = output_open(self, true);
    if (!err && flags == SPIRALE_BARE) {
        err = input_stream(self, SPIRALE_DECRYPT);
        return err ? err : output_commit(self);
    }
    if (!err)
        err = input_read(self, SPIRALE_INPUT_MAX);
    if (err || !self->given[FIND])
        return err ? err : decrypt_whole(self, flags);
    err = list_messages(self);
    return err ? err : output_commit(self);
}

int main(int argc, char **argv)
{
    return tool_main(&spec, decrypt_input, argc, argv);
}
