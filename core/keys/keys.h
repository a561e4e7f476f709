/* From a key source to the secrets of one message. */
#ifndef SPIRALE_KEYS_H
#define SPIRALE_KEYS_H

#include "context.h"

/* ---- letters.c: libsodium's hash and stream cipher, as letters ---- */

typedef struct {
    uint8_t key[SECRET_SIZE];
    uint32_t block;
    uint8_t letters[4096];
    size_t next, count;
} letter_stream;
void letter_stream_init(letter_stream *stream, const uint8_t key[SECRET_SIZE]);
/* Adds the stream's next letters to `letters` modulo 26, or takes them away. */
void add_stream(letter_stream *stream, uint8_t *letters, size_t count, bool undo);
/* The first letters of a key's stream. Wipes the key. */
void letters_of(uint8_t *letters, size_t count, uint8_t key[SECRET_SIZE]);
/* Hashes "SPIRALE", the version, a space and the name under `master`; returns `key`. */
uint8_t *subkey(uint8_t key[SECRET_SIZE], const uint8_t master[SECRET_SIZE], unsigned version,
                const void *name, size_t size);
#define NAMED(name) name, sizeof(name) - 1

/* ---- shared_key.c: a shared key as text ---- */

gpg_error_t shared_key_generate(environment *env, book **out);
/* GPG_ERR_NO_DATA says that the text does not claim to be a shared key. */
gpg_error_t shared_key_parse(environment *env, book **out, const char *saved, size_t size);
void shared_key_write(environment *env, spirale_buffer *out, const book *key);

/* ---- book_store.c: the folder of books and shared keys ---- */

/* The context owns what these two give. */
gpg_error_t book_store_by_name(spirale *context, const book **found, bool shared, const char *name);
gpg_error_t book_store_by_id(spirale *context, const book **found, bool shared, const char *id);
/* Records the next page as used, on disk, before it returns it. */
gpg_error_t book_store_take_page(spirale *context, unsigned *page, const book *key_book);

/* ---- source.c ---- */

/* Makes sure that the keys or the passphrase are set, asking if need be. */
gpg_error_t need_secret(spirale *context, spirale_setting secret);
/* The context's four keys, asked for if need be. */
gpg_error_t keys_given(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet *symbols);
/* The same for a bare text or a worksheet, where a passphrase cannot serve. */
gpg_error_t pencil_keys(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet *symbols);
gpg_error_t refuse_pencil_form(spirale *context);
/* The book that SPIRALE_BOOK names, unless another alphabet than its own was chosen. */
gpg_error_t chosen_book(spirale *context, const book **found);
/* A built-in alphabet, valid until the next call; NULL if there is none of that name. */
const alphabet *alphabet_named(spirale *context, const char *name);
/* The alphabet and the four keys that a head other than `pass` calls for. */
gpg_error_t keys_for_head(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet **symbols,
                          const message_head *head);

/* Whether an error only says that this message does not open, so that others still may. */
bool is_wrong_key_or_damage(const spirale *context, gpg_error_t err);
/* Resets what a context keeps for one call. */
void begin_call(spirale *context);
/* Names a head's key source in the outcome, unless the call has used another too. */
void note_source(spirale *context, const message_head *head);
/* The name here of a head's book or shared key, or else its id. */
const char *source_name(spirale *context, const message_head *head);

/* ---- passphrase.c ---- */

/* Takes UTF-8 with LF line ends. Without `extra`, it drops the earlier ones and their work. */
gpg_error_t passphrase_add(spirale *context, slice typed, bool extra);
/* The offset of the passphrase after this one; the first follows the last. */
size_t passphrase_after(const spirale *context, size_t passphrase);
/* What makes a passphrase hard to type again, or NULL. */
const char *passphrase_flaw(const char *passphrase);
/* Fills in the root for a passphrase and a salt. */
gpg_error_t argon2_master_key(spirale *context, derivation *wanted);
/* A new salt for format 1. Format 2 keeps the context's, and draws one if there is none. */
gpg_error_t derivation_for_writing(spirale *context, derivation *out, unsigned version);

/* ---- derive.c: from a key source to the tag, the check and the seal ---- */

typedef struct {
    uint8_t keys[KEYS_LENGTH];
    uint8_t tag[TAG_LETTERS];
    crypto_generichash_state check;
    letter_stream seal; /* set only for a sealed message */
} message_secrets;
/* The root for any head but `pass`; a book or four keys also give `secrets->keys`. */
gpg_error_t root_for_head(spirale *context, uint8_t root[SECRET_SIZE], message_secrets *secrets,
                          const message_head *head);
/* Takes the salt and the nonce from `header`, and starts the check. */
void derive(message_secrets *secrets, const message_head *head, const uint8_t root[SECRET_SIZE],
            const uint8_t *header);
void check_add(message_secrets *secrets, const uint8_t *letters, size_t count);
void check_end(message_secrets *secrets, uint8_t check[CHECK_LETTERS]);

#endif
