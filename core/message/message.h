/* One message or one bare text, made or opened. */
#ifndef SPIRALE_MESSAGE_H
#define SPIRALE_MESSAGE_H

#include "keys/keys.h"

/* ---- bare.c ---- */

/* Runs the bare cipher over a whole text. Flags: DECRYPT, INLINE, DROP, SALVAGE. */
gpg_error_t bare_whole(spirale *context, spirale_buffer *out, slice input, unsigned flags);
/* Decrypts the letters in place, and appends them as one unbroken line. */
void put_decrypted(spirale *context, spirale_buffer *out, const alphabet *symbols,
                   const uint8_t keys[KEYS_LENGTH], spirale_buffer *letters);
/* Accepts NULL. */
void stream_free(struct stream *stream);

/* ---- check_thread.c ---- */

enum {
    THREADED_LETTERS_MIN = 1 << 20 /* For fewer, a thread costs about as much as it saves. */
};
typedef struct check_thread check_thread;
/* Starts a thread for a check of about `count` letters. NULL means that the caller must use
 * check_add instead: the message is short, or no thread is allowed or to be had. */
check_thread *check_thread_start(const spirale *context, message_secrets *secrets, size_t count);
/* Does what check_add does, but later and from a copy, so the letters may change at once. */
void check_thread_add(check_thread *self, const uint8_t *letters, size_t count);
/* Waits until all the letters are hashed, and frees the thread. Accepts NULL. */
void check_thread_finish(check_thread *self);

/* ---- write.c ---- */

/* A flag beside the public ones: the context's drain may empty `out`. */
#define DRAINED (1U << 31)
/* Appends one message, and counts it in the outcome. Flags: HAND, INLINE, DROP, DRAINED. */
gpg_error_t message_write(spirale *context, spirale_buffer *out, const key_choice *key, slice text,
                          unsigned flags);
/* The part of a file that is still to be read. */
typedef struct {
    int fd;
    const char *name;
    size_t size;
} text_file;
/* The same for an exact message whose text is read a piece at a time. */
gpg_error_t file_write(spirale *context, spirale_buffer *out, const key_choice *key, text_file file,
                       unsigned flags);
/* As message_write, but a block that ends at its "]". Its later lines start with `prefix`. */
gpg_error_t block_write(spirale *context, spirale_buffer *out, const key_choice *key, slice text,
                        unsigned flags, slice prefix, slice line_break);
/* Fails if one message cannot hold a text of this size. */
gpg_error_t check_text_size(environment *env, size_t size);

/* ---- body.c ---- */

typedef struct {
    const frame *message;
    spirale_buffer *letters;
    size_t count;          /* the letters appended so far; 0 after an error */
    slice span;            /* what is left of the stretch that frame_span gave, */
    const char *next_span; /* and where the next one starts */
    fold_state rule;
} body_reader;
/* Makes room for all of the body in `letters`, so that they do not move while it is read. */
gpg_error_t body_start(environment *env, body_reader *body, spirale_buffer *letters,
                       const frame *message, const alphabet *symbols, line_counter *lines);
/* How many bytes are still unread. */
size_t body_left(const body_reader *body);
/* Appends at least `wanted` letters, or all that are left. */
gpg_error_t body_read(environment *env, body_reader *body, size_t wanted);

/* ---- open.c ---- */

enum {
    DERIVATIONS_MAX = 64 /* the runs of Argon2id for one mail on display */
};

/* How to open a message. With all fields 0, it must be undamaged, and any passphrase may serve. */
typedef struct {
    size_t passphrase; /* the only one to try, or ANY_PASSPHRASE */
    bool salvage;
    bool by_keys; /* as SPIRALE_BY_KEYS */
    /* With this, an exact message that fails gets further readings. If one passes the check, the
     * frame counts as altered, and the foreign lines in it are appended here. */
    spirale_buffer *passed_over;
    size_t *derivations_left; /* if given, it limits the runs of Argon2id, and counts them down */
} open_options;

/* Appends the text of the message that the walk has reached; with GPG_ERR_NOT_TRUSTED, what was
 * salvaged of it. Unless `used` is NULL, it gets the passphrase that worked, and the salt. */
gpg_error_t message_open(spirale *context, spirale_buffer *out, salted_passphrase *used,
                         message_walk *walk, const open_options *options);
/* The ciphertext of a hand message. With `found`, it reads past damage and notes it there. */
gpg_error_t hand_letters(spirale *context, spirale_buffer *letters, damage *found,
                         const frame *message, const alphabet *symbols, line_counter *lines);

/* ---- decipher.c ---- */

/* One call of message_open. */
typedef struct {
    spirale *context;
    message_walk *walk;
    const open_options *options;
    salted_passphrase used;
} open_call;

/* How many letters an exact message has beside its text. */
size_t fewest_letters(const frame *message);
/* Turns the letters that `out` holds from `start` on into their text, in place. Unless `unread` is
 * NULL, it appends the rest of them as they are needed. With `found`, it goes on after a failed
 * check. */
gpg_error_t decipher(open_call *work, spirale_buffer *out, size_t start, body_reader *unread,
                     damage *found);

/* ---- decrypt.c ---- */

/* Appends what stands before the message that the walk has reached, and then the message's text as
 * spirale_decrypt does: with its prefix on every line, and followed by any foreign lines. `copied`
 * is how far the walk's text has been dealt with, and moves past the message. `text_start` gets the
 * offset in `out` where the message's text starts. Flags: SALVAGE, BY_KEYS, NO_PREFIX. */
gpg_error_t decrypt_step(spirale *context, spirale_buffer *out, size_t *text_start,
                         const char **copied, message_walk *walk, unsigned flags);

/* ---- salt.c ---- */

/* Looks for a message of the text, in format `oldest` or later, that the secret opens. If `secret`
 * allows any passphrase, it is narrowed to the first that opens one. The context then writes with
 * that message's salt. If none opens, the error is_wrong_key_or_damage; if the text has no message
 * with such a head, it is GPG_ERR_NO_DATA. */
gpg_error_t find_message_it_opens(spirale *context, secret_id *secret, slice text, unsigned oldest);
/* The same for a writer that may draw a salt of its own, so that neither is an error. Unless the
 * choice names a passphrase, it is narrowed to the one that encrypts. */
gpg_error_t adopt_any_salt(spirale *context, key_choice *key, slice text, unsigned oldest);

/* ---- around.c ---- */

gpg_error_t encrypt_around(spirale *context, spirale_buffer *out, key_choice *key, slice text,
                           unsigned flags);

#endif
