#include "common/tool.h"

static const command spec = {"spirale-encrypt",
                             "Usage: spirale-encrypt [OPTION...] [FILE]\n"
                             "Encrypt a text. With no key source, ask for a passphrase.\n",
                             {HAND, BARE, INLINE, DROP, GROUP, USE_PASSPHRASE, PASSPHRASE_FILE,
                              PASSPHRASE_COMMAND, BOOK, KEYS, KEYS_FILE, ALPHABET, CHARSET, REPORT,
                              OUTPUT}};

static gpg_error_t encrypt_input(tool *self)
{
    unsigned flags = tool_flags(self);
    bool folded = flags & (SPIRALE_HAND | SPIRALE_BARE);
    gpg_error_t err = at_most_one(self, (option[]){HAND, BARE, END_OF_OPTIONS});
    if (!err)
        err = tool_set(self, GROUP, SPIRALE_GROUP);
    if (!err)
        err = secrets_choose(self, folded);
    /* A configured alphabet is a default for the forms that leave the choice open. */
    if (!err && (self->given[ALPHABET] || (folded && !self->given[BOOK])))
        err = tool_set(self, ALPHABET, SPIRALE_ALPHABET);
    if (!err)
        err = input_open(self);
    if (!err) /* Before encrypting, so that a bad path costs no page of a book. */
        err = output_open(self, false);
    if (!err && flags & SPIRALE_BARE) {
        err = input_stream(self, flags & ~(unsigned)SPIRALE_BARE);
    } else if (!err) {
        err = input_read(self, SPIRALE_TEXT_MAX);
        if (!err)
            err = spirale_encrypt(self->context, &self->out, self->in.data, self->in.size, flags);
    }
    return err ? err : output_commit(self);
}

int main(int argc, char **argv)
{
    return tool_main(&spec, encrypt_input, argc, argv);
}
