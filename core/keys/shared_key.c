/* A shared key as a text that people send, print and type in again. */
#include "keys/keys.h"

#include <stdlib.h>

static gpg_error_t make_key(environment *env, book **out, const uint8_t letters[SHARED_KEY_LETTERS])
{
    book *key = *out = calloc(1, sizeof *key);
    if (!key)
        return error_set_errno(env, "cannot hold a shared key");
    key->shared = true;
    uint8_t root[SECRET_SIZE], id_key[SECRET_SIZE], id[ID_LETTERS];
    crypto_generichash(root, sizeof root, letters, SHARED_KEY_LETTERS, NULL, 0);
    letters_of(id, ID_LETTERS, subkey(id_key, root, 2, NAMED("id")));
    sodium_memzero(root, sizeof root);
    for (size_t i = 0; i < ID_LETTERS; i++)
        key->name[i] = key->id[i] = (char)('A' + id[i]);
    buffer_put(env, &key->keys, letters, SHARED_KEY_LETTERS);
    return buffer_commit(env, &key->keys, 0, 0);
}

gpg_error_t shared_key_generate(environment *env, book **out)
{
    uint8_t letters[SHARED_KEY_LETTERS];
    random_letters(letters, sizeof letters, LATIN_SIZE);
    gpg_error_t err = make_key(env, out, letters);
    sodium_memzero(letters, sizeof letters);
    return err;
}

void shared_key_write(environment *env, spirale_buffer *out, const book *key)
{
    buffer_printf(env, out, "SPIRALE2 SHARED KEY\nid: %s\nkey:", key->id);
    for (size_t i = 0; i < SHARED_KEY_LETTERS; i++)
        buffer_printf(env, out, "%s%c", i % GROUP_SIZE ? "" : " ", 'A' + key->keys.data[i]);
    buffer_puts(env, out, "\n");
}

/* `fields` is what follows the title, less all but letters and digits. A signature may follow. */
static gpg_error_t read_fields(environment *env, book **out, slice fields)
{
    const size_t id_at = strlen("ID"), key_at = id_at + ID_LETTERS + strlen("KEY");
    if (size_of(fields) < key_at || !starts_with(fields.start, fields.end, "ID") ||
        !starts_with(fields.start + id_at + ID_LETTERS, fields.end, "KEY"))
        return error_set(
            env, GPG_ERR_BAD_DATA,
            "its title should be followed by 'id:' with five letters, and then by 'key:'");
    uint8_t letters[SHARED_KEY_LETTERS];
    size_t count = 0;
    for (const char *at = fields.start + key_at;
         count < sizeof letters && at < fields.end && is_letter(*at);)
        letters[count++] = (uint8_t)(*at++ - 'A');
    gpg_error_t err =
        count == sizeof letters
            ? make_key(env, out, letters)
            : error_set(env, GPG_ERR_BAD_DATA, "it has only %zu of its 50 letters before %s", count,
                        key_at + count < size_of(fields) ? "a digit" : "its end");
    sodium_memzero(letters, sizeof letters);
    if (!err && !starts_with(fields.start + id_at, fields.end, (*out)->id))
        return error_set(env, GPG_ERR_BAD_DATA,
                         "the key does not match its id, so one of them has a typing error");
    return err;
}

gpg_error_t shared_key_parse(environment *env, book **out, const char *saved, size_t size)
{
    static const char title[] = "SPIRALE2SHAREDKEY";
    spirale_buffer text = {0};
    gpg_error_t err = text_decode(env, &text, saved, size);
    size_t kept = 0;
    for (size_t i = 0; i < text.size; i++)
        if (is_word(text.data[i]))
            text.data[kept++] = upper_case(text.data[i]);
    buffer_truncate(&text, kept);
    /* A greeting may name the title too, so each place is tried. */
    slice rest = contents(&text);
    if (!err)
        err = error_set(env, GPG_ERR_NO_DATA, "it has no title line, SPIRALE2 SHARED KEY");
    for (const char *at; err && !*out && (at = find_word(rest, title));) {
        rest.start = at + strlen(title);
        err = read_fields(env, out, rest);
    }
    spirale_buffer_free(&text);
    return err;
}
