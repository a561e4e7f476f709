/* From a key source to a message's keys, tag, check and seal, as docs/format.md has it. */
#include "keys/keys.h"

gpg_error_t root_for_head(spirale *context, uint8_t root[SECRET_SIZE], message_secrets *secrets,
                          const message_head *head, size_t line)
{
    if (head->source == FROM_SHARED) {
        const shared_key *key;
        gpg_error_t err = shared_key_with_id(context, &key, head->id);
        if (!err)
            memcpy(root, key->root, SECRET_SIZE);
        return err;
    }
    const alphabet *symbols;
    gpg_error_t err = keys_for_head(context, secrets->keys, &symbols, head, line);
    if (!err)
        crypto_generichash(root, SECRET_SIZE, secrets->keys, KEYS_LENGTH, NULL, 0);
    return err;
}

void derive(message_secrets *secrets, const message_head *head, const uint8_t root[SECRET_SIZE],
            const uint8_t *header)
{
    unsigned version = head->version;
    const uint8_t *nonce = header + salt_size(head) + TAG_LETTERS;
    uint8_t own_master[SECRET_SIZE], key[SECRET_SIZE];
    const uint8_t *master = version == 1 ? root : subkey(own_master, root, 2, nonce, NONCE_LETTERS);
    letters_of(secrets->tag, TAG_LETTERS, subkey(key, root, version, NAMED("tag")));
    if (is_sealed(head)) {
        letters_of(secrets->keys, KEYS_LENGTH, subkey(key, master, version, NAMED("keys")));
        letter_stream_init(&secrets->seal, subkey(key, master, version, NAMED("seal")));
    }
    crypto_generichash_init(&secrets->check, subkey(key, master, version, NAMED("check")),
                            SECRET_SIZE, SECRET_SIZE);
    sodium_memzero(own_master, sizeof own_master);
    sodium_memzero(key, sizeof key);

    char opening[OPENING_SIZE];
    opening_write(opening, head);
    check_add(secrets, (const uint8_t *)opening, strlen(opening));
    check_add(secrets, header, salt_size(head));
    if (version == 2) {
        check_add(secrets, secrets->tag, TAG_LETTERS);
        check_add(secrets, nonce, NONCE_LETTERS);
    }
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
