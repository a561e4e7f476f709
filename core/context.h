/* The context: settings, secrets, and what has been worked out from them. */
#ifndef SPIRALE_CONTEXT_H
#define SPIRALE_CONTEXT_H

#include "format/format.h"

#define NONE SIZE_MAX

enum {
    SECRET_SIZE = 32,
    DERIVATIONS_MAX = 64 /* for one mail on display */
};

/* One run of Argon2id, kept because it is slow. */
typedef struct {
    size_t passphrase; /* its offset in `passphrases` */
    uint8_t salt[SALT_LETTERS];
    uint8_t root[SECRET_SIZE];
} derivation;

struct spirale {
    environment env; /* first, for environment_of */

    /* Each of these strings ends in a NUL, and has no data until it is set. */
    spirale_buffer keys, book_name, shared_name;
    spirale_buffer passphrases; /* one after another; the first encrypts */
    spirale_buffer names_set;   /* likewise, every book and shared key that has been set */
    unsigned format;            /* 0 until it is set */
    size_t group;
    bool alphabet_chosen;
    alphabet alphabet, other_alphabet;
    coding coding;

    spirale_asker *ask;
    spirale_watcher *watch;
    spirale_drain *drain;
    void *ask_opaque, *watch_opaque, *drain_opaque;
    struct {
        bool asked;
        gpg_error_t err;
        error_record error;
    } answers[2]; /* the asker's, for the keys and the passphrase */

    spirale_buffer derivations;
    size_t derivations_allowed;
    derivation last_opened, writing; /* the one that opened a message, and the one for format 2 */

    book *books;
    bool folder_read[2]; /* for books, and for shared keys */
    struct stream *stream;

    /* These last for one call. */
    size_t line;            /* of the message that is being opened, or 0 */
    size_t only_passphrase; /* NONE if each may be tried */
    message_head source_used;
    spirale_outcome outcome;

    /* The old secrets that rekeying has met, in all its calls. */
    struct {
        size_t messages, passphrase;
        message_head first;
        bool several;
        char not_set[ERROR_TEXT_SIZE / 2];
    } rekeyed;
};

#endif
