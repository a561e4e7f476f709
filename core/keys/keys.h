/* From a key source to the secrets of one message. */
#ifndef SPIRALE_KEYS_H
#define SPIRALE_KEYS_H

#include "context.h"

/* ---- book_store.c: the folder of key books ---- */

/* The context owns the books that these two give. */
gpg_error_t book_store_by_name(spirale *context, const book **found, const char *name);
gpg_error_t book_store_by_id(spirale *context, const book **found, const char *id);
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

/* ---- derive.c: from a key source to the tag, the check and the seal ---- */

typedef struct {
    uint8_t key[SECRET_SIZE];
    uint32_t block;
    uint8_t letters[512];
    size_t next, count;
} letter_stream;

typedef struct {
    uint8_t keys[KEYS_LENGTH];
    uint8_t tag[TAG_LETTERS];
    bool sealed;
    letter_stream seal;
    crypto_generichash_state check;
} message_secrets;
/* `secrets->keys` is an input, unless there is a salt: then the passphrase gives them. */
gpg_error_t derive(spirale *context, message_secrets *secrets, const char *opening,
                   const uint8_t *salt);
void seal(message_secrets *secrets, uint8_t *letters, size_t count, bool undo);
void check_add(message_secrets *secrets, const uint8_t *letters, size_t count);
void check_end(message_secrets *secrets, uint8_t check[CHECK_LETTERS]);
gpg_error_t passphrase_normalise(spirale *context, spirale_buffer *passphrase);

#endif
