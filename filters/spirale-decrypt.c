/* spirale-decrypt: replaces each message in a text with what it says, or with a marked passage. */
#include "common/listing.h"
#include "common/secrets.h"

#include <unistd.h>

static const program_spec spec = {
    "spirale-decrypt",
    "[OPTION...] [FILE]\n"
    "Replace every message in the input with its text. Stored shared keys and key\n"
    "books are found without an option. Several passphrases are tried in turn.\n",
    {PASSPHRASE_FILE, PASSPHRASE_COMMAND, SHARED, KEYS, KEYS_FILE, UNLOCK, EVERY_KEY,
     ONLY_PASSPHRASE, SALVAGE, BARE, ALPHABET, CHARSET, FIND, JSON, FIRST_LINE, REPORT, OUTPUT},
    .unlisted = {BOOK},
    .conflicts = {{BARE, FIND, UNLOCK, FIRST_LINE}, {SALVAGE, UNLOCK}},
    .needs = {{JSON, FIND}, {EVERY_KEY, UNLOCK}},
    .example = "spirale-decrypt note.txt"};

/* A core_call that unlocks or decrypts `self->in` into `self->out`. `flags` points to an
 * unsigned. */
static gpg_error_t open_messages(program *self, void *flags)
{
    const spirale_buffer *in = &self->in;
    if (self->given[UNLOCK])
        return spirale_unlock(self->context, &self->out, in->data, in->size, *(unsigned *)flags);
    return spirale_decrypt(self->context, &self->out, in->data, in->size, *(unsigned *)flags);
}

/* With no previous text, locking would give these passages the key of the messages that stayed
 * closed. Only a person is told, and only when the text is not just being read. */
static void warn_of_plain_marks(const program *self)
{
    if (!self->outcome->kept || !isatty(STDERR_FILENO) || output_is_terminal(&self->output))
        return;
    if (has_message_under(&self->out, SPIRALE_SHARED) ||
        has_message_under(&self->out, SPIRALE_PASSPHRASE))
        say_warning(self,
                    "other messages stay closed, and these marks name no key; lock again with "
                    "--previous, or unlock with --every-key");
}

/* Decrypts or unlocks the input that was read, and commits the output. Salvaged text is written
 * too, though its error is returned, but it never replaces the input. */
static gpg_error_t decrypt_whole(program *self, unsigned flags)
{
    gpg_error_t verdict = self->given[EVERY_KEY]
                              ? unlock_with_every_key(self, &self->out, &self->in, false)
                              : call_asking_again(self, open_messages, &flags, &self->in);
    bool salvaged = gpg_err_code(verdict) == GPG_ERR_NOT_TRUSTED;
    if (verdict && !salvaged)
        return verdict;
    if (salvaged && output_is_input(&self->output))
        return fail(self, GPG_ERR_BAD_DATA, "%s; it does not replace the input, so drop -o",
                    failure_text(self));
    say_warnings(self);
    if (self->given[UNLOCK] && !self->given[EVERY_KEY])
        warn_of_plain_marks(self);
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

/* Hands the core the keys that this kind of run needs. For --unlock it adds to `flags`. */
static gpg_error_t set_secrets(program *self, unsigned *flags)
{
    option source;
    if (self->given[FIND])
        return 0;
    if (self->given[BARE])
        return secrets_choose(self, &source, true);
    if (self->given[UNLOCK] && !self->given[EVERY_KEY])
        return secrets_for_marks(self, flags);
    return secrets_offer_named(self);
}

/* The program's whole work: sets the keys, opens input and output, and lists, streams or
 * decrypts. */
static gpg_error_t decrypt_input(program *self)
{
    unsigned flags = option_flags(self);
    gpg_error_t err = option_apply(self, ALPHABET, SPIRALE_ALPHABET);
    if (!err)
        err = option_apply(self, FIRST_LINE, SPIRALE_FIRST_LINE);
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
    return self->given[FIND] ? list_messages(self, self->given[JSON]) : decrypt_whole(self, flags);
}

int main(int argc, char **argv)
{
    return program_main(&spec, decrypt_input, argc, argv);
}
