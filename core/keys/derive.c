/* From a key source to a message's tag, check and seal. The primitives are libsodium's, and every
 * constant here is fixed by format 1. */
#include "keys/keys.h"

#include <utf8proc.h>

enum {
    ARGON2_PASSES = 3,
    ARGON2_MEMORY = 64 << 20,
    CHACHA_BLOCK = 64,
    UNBIASED_BYTES = 256 / LATIN_SIZE * LATIN_SIZE
};

/* ChaCha20's bytes below 234, each modulo 26. */
static void refill(letter_stream *stream, size_t wanted)
{
    static const uint8_t nonce[crypto_stream_chacha20_ietf_NONCEBYTES] = {0};
    uint8_t *bytes = stream->letters;
    size_t size = wanted < CHACHA_BLOCK ? CHACHA_BLOCK : sizeof stream->letters, count = 0;
    memset(bytes, 0, size);
    crypto_stream_chacha20_ietf_xor_ic(bytes, bytes, size, nonce, stream->block, stream->key);
    stream->block += (uint32_t)(size / CHACHA_BLOCK);
    for (size_t i = 0; i < size; i++) {
        uint8_t byte = bytes[i];
        bytes[count] = byte % LATIN_SIZE;
        count += byte < UNBIASED_BYTES;
    }
    stream->next = 0;
    stream->count = count;
}

/* Adds the stream's next letters to `letters` modulo 26, or takes them away. */
static void add_stream(letter_stream *stream, uint8_t *letters, size_t count, bool undo)
{
    while (count) {
        if (stream->next == stream->count)
            refill(stream, count);
        size_t length = smaller(count, stream->count - stream->next);
        const uint8_t *next = stream->letters + stream->next;
        for (size_t i = 0; i < length; i++) {
            unsigned sum = letters[i] + (undo ? LATIN_SIZE - (unsigned)next[i] : next[i]);
            letters[i] = (uint8_t)(sum < LATIN_SIZE ? sum : sum - LATIN_SIZE);
        }
        stream->next += length;
        letters += length;
        count -= length;
    }
}

/* Wipes the key. */
static void letters_of(uint8_t *letters, size_t count, uint8_t key[SECRET_SIZE])
{
    letter_stream stream = {.block = 0};
    memcpy(stream.key, key, SECRET_SIZE);
    memset(letters, 0, count);
    add_stream(&stream, letters, count, false);
    sodium_memzero(&stream, sizeof stream);
    sodium_memzero(key, SECRET_SIZE);
}

static uint8_t *subkey(uint8_t key[SECRET_SIZE], const uint8_t master[SECRET_SIZE],
                       const char *label)
{
    crypto_generichash(key, SECRET_SIZE, (const uint8_t *)label, strlen(label), master,
                       SECRET_SIZE);
    return key;
}

static gpg_error_t argon2_master_key(spirale *context, uint8_t master[SECRET_SIZE],
                                     const uint8_t salt[SALT_LETTERS])
{
    gpg_error_t err = need_secret(context, SPIRALE_PASSPHRASE);
    if (err)
        return err;
    for (size_t i = 0; i < smaller(context->derivations, DERIVATIONS_MAX); i++) {
        if (!memcmp(context->derived[i].salt, salt, SALT_LETTERS)) {
            memcpy(master, context->derived[i].master, SECRET_SIZE);
            return 0;
        }
    }
    if (context->derivations_allowed == 0)
        return error_set(
            &context->env, GPG_ERR_TOO_LARGE,
            "only %d passphrase messages are opened at a time{; spirale-decrypt opens all}",
            DERIVATIONS_MAX);
    context->derivations_allowed--;
    uint8_t short_salt[crypto_pwhash_argon2id_SALTBYTES];
    crypto_generichash(short_salt, sizeof short_salt, salt, SALT_LETTERS, NULL, 0);
    if (crypto_pwhash(master, SECRET_SIZE, context->passphrase.data, context->passphrase.size,
                      short_salt, ARGON2_PASSES, ARGON2_MEMORY, crypto_pwhash_ALG_ARGON2ID13))
        return error_set(&context->env, GPG_ERR_ENOMEM, "out of memory: a passphrase needs 64 MiB");
    size_t slot = context->derivations++ % DERIVATIONS_MAX;
    memcpy(context->derived[slot].salt, salt, SALT_LETTERS);
    memcpy(context->derived[slot].master, master, SECRET_SIZE);
    return 0;
}

gpg_error_t derive(spirale *context, message_secrets *secrets, const char *opening,
                   const uint8_t *salt)
{
    uint8_t master[SECRET_SIZE], key[SECRET_SIZE];
    secrets->sealed = salt != NULL;
    if (salt) {
        gpg_error_t err = argon2_master_key(context, master, salt);
        if (err)
            return err;
        letters_of(secrets->keys, KEYS_LENGTH, subkey(key, master, "SPIRALE1 keys"));
        secrets->seal = (letter_stream){.block = 0};
        subkey(secrets->seal.key, master, "SPIRALE1 seal");
    } else {
        crypto_generichash(master, sizeof master, secrets->keys, KEYS_LENGTH, NULL, 0);
    }
    letters_of(secrets->tag, TAG_LETTERS, subkey(key, master, "SPIRALE1 tag"));
    crypto_generichash_init(&secrets->check, subkey(key, master, "SPIRALE1 check"), SECRET_SIZE,
                            SECRET_SIZE);
    check_add(secrets, (const uint8_t *)opening, strlen(opening));
    if (salt)
        check_add(secrets, salt, SALT_LETTERS);
    sodium_memzero(master, sizeof master);
    sodium_memzero(key, sizeof key);
    return 0;
}

void seal(message_secrets *secrets, uint8_t *letters, size_t count, bool undo)
{
    if (secrets->sealed)
        add_stream(&secrets->seal, letters, count, undo);
}

void check_add(message_secrets *secrets, const uint8_t *letters, size_t count)
{
    crypto_generichash_update(&secrets->check, letters, count);
}

void check_end(message_secrets *secrets, uint8_t check[CHECK_LETTERS])
{
    uint8_t digest[SECRET_SIZE];
    crypto_generichash_final(&secrets->check, digest, sizeof digest);
    letters_of(check, CHECK_LETTERS, digest);
}

gpg_error_t passphrase_normalise(spirale *context, spirale_buffer *passphrase)
{
    size_t size = passphrase->size;
    size -= size && passphrase->data[size - 1] == '\n';
    if (size == 0)
        return error_set(&context->env, GPG_ERR_NO_KEY, "the passphrase is empty");
    /* utf8proc_NFC would free its working copy unwiped. A byte gives at most two code points. */
    const utf8proc_option_t nfc = UTF8PROC_COMPOSE | UTF8PROC_STABLE;
    size_t room = 2 * size + 1;
    spirale_buffer work = {0};
    gpg_error_t err = buffer_reserve(&context->env, &work, room * sizeof(int32_t));
    if (err)
        return err;
    int32_t *points = (int32_t *)(void *)work.data;
    utf8proc_ssize_t count =
        utf8proc_decompose((const uint8_t *)passphrase->data, (utf8proc_ssize_t)size, points,
                           (utf8proc_ssize_t)room, nfc);
    work.size = room * sizeof(int32_t);
    buffer_truncate(&work, (size_t)utf8proc_reencode(points, count, nfc));
    spirale_buffer_free(passphrase);
    *passphrase = work;
    return 0;
}
