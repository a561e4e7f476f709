/* The context: settings, secrets, caches, and the results of the last call. What a call needs only
 * while it runs is passed as an argument, and is never kept here. */
#ifndef SPIRALE_CONTEXT_H
#define SPIRALE_CONTEXT_H

#include "format/format.h"

enum {
    SECRET_SIZE = 32,
    KEY_NAME_MAX = 64,
    ANY_PASSPHRASE = 0, /* A context's passphrases are numbered from 1. */
    SECRETS_MAX = 64
};

/* Says which secret is meant, without holding it. It serves for four keys and a book too. */
typedef struct {
    key_source source;
    char id[ID_LETTERS + 1]; /* of a book or a shared key */
    size_t passphrase;       /* its number, or ANY_PASSPHRASE while that is not known */
} secret_id;

/* Different secrets, in the order in which they were met. Any beyond SECRETS_MAX are left out. */
typedef struct {
    size_t count;
    secret_id items[SECRETS_MAX];
} secret_list;

/* What goes into one run of Argon2id. */
typedef struct {
    size_t passphrase;
    uint8_t salt[SALT_LETTERS];
} salted_passphrase;

/* The keys of one kind that the context was given or has read from the store; see store.c. */
typedef struct {
    const struct key_kind *kind;
    struct stored_key *first;
    bool
        is_complete; /* The whole folder has been read, so a missing key is not looked for again. */
} key_cache;

/* How the asker answered. It is asked only once, so a failure is kept. */
typedef struct {
    bool gave_secret;
    gpg_error_t err;
    error_record error;
} asker_answer;

struct spirale {
    environment env; /* first, for environment_of */

    /* Settings. Each string ends in a NUL, and has no data until it is set. */
    spirale_buffer keys, book_name, shared_name;
    spirale_buffer passphrases; /* strings, one after another */
    spirale_buffer names_set;   /* likewise: every book and shared key that has been set */
    spirale_buffer recipients;  /* likewise: each value of SPIRALE_RECIPIENT */
    size_t encrypting_passphrase;
    unsigned format; /* 0 until it is set */
    size_t group, first_line;
    bool alphabet_chosen, may_use_thread;
    alphabet alphabet;

    spirale_asker *ask;
    spirale_watcher *watch;
    spirale_drain *drain;
    void *ask_opaque, *watch_opaque, *drain_opaque;

    /* Caches. */
    asker_answer keys_answer, passphrase_answer;
    alphabet other_alphabet;
    coding coding;
    key_cache books, shared_keys;
    spirale_buffer derivations;     /* the results of Argon2id, which is slow */
    size_t likeliest_passphrase;    /* the one that opened the last message */
    salted_passphrase writing_salt; /* for format 2; its passphrase is 0 until there is one */

    /* Work that goes on over several calls. */
    struct stream *stream;
    secret_list rekeyed_secrets;

    spirale_outcome outcome;
};

#endif
