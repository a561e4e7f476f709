/* The context: settings, secrets, and what has been worked out from them. */
#ifndef SPIRALE_CONTEXT_H
#define SPIRALE_CONTEXT_H

#include "format/format.h"

enum {
    SECRET_SIZE = 32,
    DERIVATIONS_MAX = 64
};

struct spirale {
    environment env; /* first, for environment_of */

    /* Each is followed by a NUL, and has no data until it is set. */
    spirale_buffer keys, passphrase, book_name;
    size_t group;
    bool alphabet_chosen;
    alphabet alphabet, other_alphabet;
    coding coding;

    spirale_asker *ask;
    void *ask_opaque;
    struct {
        gpg_error_t err;
        error_record error;
    } refusals[2]; /* why the keys or the passphrase could not be had, so that none is asked twice
                    */

    /* Argon2id is slow, so a salt that comes again is not derived again. */
    struct {
        uint8_t salt[SALT_LETTERS];
        uint8_t master[SECRET_SIZE];
    } derived[DERIVATIONS_MAX];
    size_t derivations, derivations_allowed;

    book *books;
    bool all_books_read;
    struct stream *stream;
};

#endif
