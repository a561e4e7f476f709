#include "common/secrets.h"

#include <stdio.h>

static const program_spec spec = {
    "spirale-decrypt",
    "[OPTION...] [FILE]\n"
    "Replace every message in the input with its text. Stored shared keys and key\n"
    "books are found without an option. Several passphrases are tried in turn.\n",
    {PASSPHRASE_FILE, PASSPHRASE_COMMAND, SHARED, KEYS, KEYS_FILE, UNLOCK, ONLY_PASSPHRASE, SALVAGE,
     FIND, BARE, ALPHABET, CHARSET, REPORT, OUTPUT},
    .unlisted = {BOOK},
    .conflicts = {{BARE, FIND, UNLOCK}, {SALVAGE, UNLOCK}},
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
static gpg_error_t list_messages(program *self)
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
    return err ? err : output_deliver(&self->output, &self->out);
}

static gpg_error_t open_messages(program *self, void *flags)
{
    const spirale_buffer *in = &self->in;
    if (self->given[UNLOCK])
        return spirale_unlock(self->context, &self->out, in->data, in->size, *(unsigned *)flags);
    return spirale_decrypt(self->context, &self->out, in->data, in->size, *(unsigned *)flags);
}

static gpg_error_t decrypt_whole(program *self, unsigned flags)
{
    gpg_error_t verdict = secrets_by_heads(self, &self->in, &(spirale_buffer){0}, flags);
    if (!verdict)
        verdict = call_asking_again(self, open_messages, &flags, &self->in);
    bool salvaged = gpg_err_code(verdict) == GPG_ERR_NOT_TRUSTED;
    if (verdict && !salvaged)
        return verdict;
    if (salvaged && output_is_input(&self->output))
        return fail(self, GPG_ERR_BAD_DATA, "%s; it does not replace the input, so drop -o",
                    failure_text(self));
    size_t uneven_line = output_is_terminal(&self->output) ? self->outcome->uneven_line : 0;
    gpg_error_t err = output_drain_visibly(&self->output, &self->out);
    if (!err)
        err = output_commit(&self->output);
    if (!err && uneven_line && !self->given[SALVAGE])
        say(self,
            "line %zu has a group of the wrong size; if the text turns to nonsense, try --salvage",
            uneven_line);
    return err ? err : verdict;
}

static gpg_error_t set_secrets(program *self, unsigned *flags)
{
    option source;
    if (self->given[FIND])
        return 0;
    if (self->given[BARE])
        return secrets_choose(self, &source, true);
    if (self->given[UNLOCK])
        return secrets_for_marks(self, flags);
    return secrets_offer_named(self);
}

static gpg_error_t decrypt_input(program *self)
{
    unsigned flags = option_flags(self);
    gpg_error_t err = option_apply(self, ALPHABET, SPIRALE_ALPHABET);
    if (!err)
        err = set_secrets(self, &flags);
    if (!err)
        err = input_open(self);
    if (!err)
        err = output_open(self, true);
    if (!err && flags == SPIRALE_BARE)
        return input_stream(self, SPIRALE_DECRYPT);
    if (!err)
        err = input_read(self, SPIRALE_INPUT_MAX);
    if (err)
        return err;
    return self->given[FIND] ? list_messages(self) : decrypt_whole(self, flags);
}

int main(int argc, char **argv)
{
    return program_main(&spec, decrypt_input, argc, argv);
}
