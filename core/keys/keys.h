/* From a key source to the secrets of one message. */
#ifndef SPIRALE_KEYS_H
#define SPIRALE_KEYS_H

#include "context.h"

/* ---- letters.c: libsodium's hash and stream cipher, as letters ---- */

typedef struct {
    uint8_t key[SECRET_SIZE];
    uint32_t block;      /* ChaCha20's counter */
    uint8_t bytes[4096]; /* its output, each to be taken modulo 26 */
    size_t next, count;  /* how many of those are used, and how many there are */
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

/* ---- shared_key.c: a shared key as text. The caller wipes it. ---- */

typedef struct {
    char id[ID_LETTERS + 1];
    uint8_t letters[SHARED_KEY_LETTERS];
    uint8_t root[SECRET_SIZE];
} shared_key;

void shared_key_generate(shared_key *key);
/* GPG_ERR_NO_DATA says that the text does not claim to be a shared key. */
gpg_error_t shared_key_parse(environment *env, shared_key *key, slice saved);
/* False unless the text has just the 50 letters, with no title and no id. */
bool shared_key_from_letters(environment *env, shared_key *key, slice saved);
void shared_key_write(environment *env, spirale_buffer *out, const shared_key *key);

/* ---- shared_store.c, book_store.c: the keys at hand. The context owns what these give. ---- */

/* Where these take a name, an id serves too. */
gpg_error_t shared_secret_named(spirale *context, secret_id *secret, const char *name);
gpg_error_t shared_key_with_id(spirale *context, const shared_key **found, const char *id);
gpg_error_t book_named(spirale *context, const book **found, const char *name);
gpg_error_t book_with_id(spirale *context, const book **found, const char *id);
/* Records the next free page as used, on disk, before it gives its number. */
gpg_error_t book_take_page(environment *env, unsigned *page, const book *key_book);

/* ---- ask.c ---- */

/* These make sure that the context has that secret, and call the asker if it has not. `line` is
 * that of the message which needs it, or 0 for encrypting. */
gpg_error_t need_keys(spirale *context, size_t line);
gpg_error_t need_passphrase(spirale *context, size_t line);
/* Whether the caller has set a passphrase unasked, and so has chosen it as a key source. */
bool passphrase_is_set(const spirale *context);

/* ---- secret.c ---- */

secret_id secret_of(const message_head *head);
/* ANY_PASSPHRASE counts as the same as each passphrase, and two pages of a book as one secret. */
bool same_secret(const secret_id *a, const secret_id *b);
/* Whether the message's head names this secret. No head tells one passphrase from another. */
bool head_names(const frame *message, const secret_id *secret);
bool secret_list_has(const secret_list *list, const secret_id *secret);
void secret_list_add(secret_list *list, const secret_id *secret);
/* Adds the secrets that the heads of the text's sealed messages name. */
void list_sealed_secrets(secret_list *list, slice text);

typedef enum {
    AS_PROSE,  /* "the shared key bob" */
    AS_OPTION, /* "--shared bob" for the user of a program, and prose for others */
    AS_REPORT  /* "shared bob" */
} secret_wording;
enum {
    SECRET_WORDS_SIZE = 80,
    SECRET_LIST_WORDS_SIZE = ERROR_TEXT_SIZE / 2
};
/* The name here of a book or shared key, or else its id; empty for other secrets. */
const char *secret_name(spirale *context, const secret_id *secret);
void secret_describe(spirale *context, char out[SECRET_WORDS_SIZE], const secret_id *secret,
                     secret_wording wording);
/* Words each secret AS_OPTION, with `joint` between them. */
void secret_list_describe(spirale *context, char out[SECRET_LIST_WORDS_SIZE],
                          const secret_list *list, const char *joint);
/* Whether an error only says that this message does not open, so that others still may. */
bool is_wrong_key_or_damage(const spirale *context, gpg_error_t err);

/* ---- choose.c ---- */

typedef enum {
    FOR_LONE_MESSAGE,
    FOR_TEXT,      /* messages among other text: a reply, or an editor's selections */
    FOR_PENCIL,    /* the hand and bare forms */
    FOR_PREPARING, /* under a secret as for locking, but in either format */
    FOR_LOCKING,
    FOR_UNLOCKING, /* It writes nothing, so only the secret is chosen. */
    FOR_REKEYING
} key_purpose;

/* All that has a say in the choice of a secret, strongest first. A pointer may be NULL. */
typedef struct {
    key_purpose purpose;
    const secret_id *named;     /* by a mark, or by a draft's recipients */
    unsigned flags;             /* BY_PASSPHRASE and BY_HEADS tell whether an option names one */
    const secret_id *of_place;  /* that of the message whose place the passage has taken */
    const secret_list *of_text; /* those of the text's sealed messages, if heads may decide */
} key_request;

typedef struct {
    secret_id secret;
    unsigned format;
} key_choice;

/* Where nothing in the request decides, it takes the key source that is set. It asks for none. */
gpg_error_t choose_key(spirale *context, key_choice *choice, const key_request *request);
/* The second half of choose_key, for a call that knows only the kind of its key source. */
gpg_error_t choose_format(spirale *context, unsigned *format, key_source source,
                          key_purpose purpose);
/* Whether a call that locks or unlocks was told its secret, so that no head decides. */
bool option_names_secret(const spirale *context, unsigned flags);
gpg_error_t refuse_pencil_form(environment *env, key_source source);

/* ---- outcome.c ---- */

/* Clears the outcome and the warnings of the last call. */
void begin_call(spirale *context);
/* Names a secret in the outcome. If a later one differs from the first, the outcome names none. */
void outcome_note_secret(spirale *context, const secret_id *secret, bool is_first);
void outcome_count_opened(spirale *context, const message_head *head);
void outcome_count_written(spirale *context, const message_head *head);

/* ---- pencil_keys.c ---- */

/* The context's four keys, asked for if need be. */
gpg_error_t keys_given(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet *symbols);
/* The same for a bare text or a worksheet, which refuse a passphrase or a shared key. */
gpg_error_t pencil_keys(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet *symbols);
/* The book that SPIRALE_BOOK names. It fails if another alphabet than the book's was chosen. */
gpg_error_t chosen_book(spirale *context, const book **found);
/* A built-in alphabet, valid until the next call; NULL if there is none of that name. */
const alphabet *alphabet_named(spirale *context, const char *name);
/* The alphabet and the four keys that the head of a `keys` or `book` message calls for. */
gpg_error_t keys_for_head(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet **symbols,
                          const message_head *head, size_t line);

/* ---- passphrase.c ---- */

/* Takes UTF-8 with LF line ends. */
gpg_error_t passphrase_add(spirale *context, slice typed, bool keep_others);
size_t passphrase_count(const spirale *context);
/* NULL if the context has fewer. */
const char *passphrase_numbered(const spirale *context, size_t number);
/* What makes a passphrase hard to type again, or NULL. */
const char *passphrase_flaw(const char *passphrase);
/* Fails if the passphrase has such a flaw. */
gpg_error_t check_new_passphrase(spirale *context, size_t number);
/* Whether passphrase_root has its answer in the cache. */
bool root_is_derived(const spirale *context, const salted_passphrase *input);
/* Runs Argon2id, unless it has done so before. `line` is for the watcher. */
gpg_error_t passphrase_root(spirale *context, uint8_t root[SECRET_SIZE],
                            const salted_passphrase *input, size_t line);
/* Format 1 gets a new salt. Format 2 gets the context's, which is drawn if there is none yet. */
gpg_error_t salt_for_writing(spirale *context, salted_passphrase *out, const key_choice *choice);

/* ---- derive.c: from a key source to the tag, the check and the seal ---- */

typedef struct {
    uint8_t keys[KEYS_LENGTH];
    uint8_t tag[TAG_LETTERS];
    crypto_generichash_state check;
    letter_stream seal; /* set only for a sealed message */
} message_secrets;
/* The root for any head but `pass`; a book or four keys also give `secrets->keys`. */
gpg_error_t root_for_head(spirale *context, uint8_t root[SECRET_SIZE], message_secrets *secrets,
                          const message_head *head, size_t line);
/* Takes the salt and the nonce from `header`, and starts the check. */
void derive(message_secrets *secrets, const message_head *head, const uint8_t root[SECRET_SIZE],
            const uint8_t *header);
void check_add(message_secrets *secrets, const uint8_t *letters, size_t count);
void check_end(message_secrets *secrets, uint8_t check[CHECK_LETTERS]);

#endif
