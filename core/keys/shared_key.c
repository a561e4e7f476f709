/* A shared key as a text that people send, print and type in again. */
#include "keys/keys.h"

static void derive_root_and_id(shared_key *key)
{
    uint8_t id_key[SECRET_SIZE], id[ID_LETTERS];
    crypto_generichash(key->root, sizeof key->root, key->letters, sizeof key->letters, NULL, 0);
    letters_of(id, ID_LETTERS, subkey(id_key, key->root, 2, NAMED("id")));
    for (size_t i = 0; i < ID_LETTERS; i++)
        key->id[i] = (char)('A' + id[i]);
    key->id[ID_LETTERS] = 0;
}

void shared_key_generate(shared_key *key)
{
    random_letters(key->letters, sizeof key->letters, LATIN_SIZE);
    derive_root_and_id(key);
}

void shared_key_write(environment *env, spirale_buffer *out, const shared_key *key)
{
    buffer_printf(env, out, "SPIRALE2 SHARED KEY\nid: %s\nkey:", key->id);
    for (size_t i = 0; i < SHARED_KEY_LETTERS; i++)
        buffer_printf(env, out, "%s%c", i % GROUP_SIZE ? "" : " ", 'A' + key->letters[i]);
    buffer_puts(env, out, "\n");
}

/* Takes the key from the capitals at the start of `text`. Any text, such as a signature, may
 * follow. */
static gpg_error_t read_key_letters(environment *env, shared_key *key, slice text)
{
    size_t count = 0;
    for (; count < smaller(SHARED_KEY_LETTERS, size_of(text)) && is_letter(text.start[count]);
         count++)
        key->letters[count] = (uint8_t)(text.start[count] - 'A');
    if (count < SHARED_KEY_LETTERS)
        return error_set(env, GPG_ERR_BAD_DATA, "it has only %zu of its 50 letters before %s",
                         count, count < size_of(text) ? "a digit" : "its end");
    derive_root_and_id(key);
    return 0;
}

/* Reads the id and the key, which must agree. `fields` is what follows the title, less all but
 * letters and digits. */
static gpg_error_t read_fields(environment *env, shared_key *key, slice fields)
{
    const size_t id_at = strlen("ID"), key_at = id_at + ID_LETTERS + strlen("KEY");
    if (size_of(fields) < key_at || !starts_with(fields.start, fields.end, "ID") ||
        !starts_with(fields.start + id_at + ID_LETTERS, fields.end, "KEY"))
        return error_set(
            env, GPG_ERR_BAD_DATA,
            "its title should be followed by 'id:' with five letters, and then by 'key:'");
    gpg_error_t err = read_key_letters(env, key, (slice){fields.start + key_at, fields.end});
    if (!err && !starts_with(fields.start + id_at, fields.end, key->id))
        return error_set(env, GPG_ERR_BAD_DATA,
                         "the key does not match its id, so one of them has a typing error");
    return err;
}

/* Drops all but letters and digits, and makes the letters capitals. */
static void keep_only_words(spirale_buffer *text)
{
    size_t kept = 0;
    for (size_t i = 0; i < text->size; i++)
        if (is_word(text->data[i]))
            text->data[kept++] = upper_case(text->data[i]);
    buffer_truncate(text, kept);
}

/* Reads the key that follows the title. A greeting may name the title too, so each one is tried. */
static gpg_error_t read_after_title(environment *env, shared_key *key, slice words)
{
    static const char title[] = "SPIRALE2SHAREDKEY";
    gpg_error_t err = error_set(env, GPG_ERR_NO_DATA, "it has no title line, SPIRALE2 SHARED KEY");
    for (const char *at = find_word(words, title); err && at; at = find_word(words, title)) {
        words.start = at + strlen(title);
        err = read_fields(env, key, words);
    }
    return err;
}

gpg_error_t shared_key_parse(environment *env, shared_key *key, slice saved)
{
    spirale_buffer text = {0};
    gpg_error_t err = text_decode(env, &text, saved.start, size_of(saved));
    keep_only_words(&text);
    if (!err)
        err = read_after_title(env, key, contents(&text));
    spirale_buffer_free(&text);
    return err;
}

bool shared_key_from_letters(environment *env, shared_key *key, slice saved)
{
    spirale_buffer text = {0};
    gpg_error_t err = text_decode(env, &text, saved.start, size_of(saved));
    keep_only_words(&text);
    bool is_key =
        !err && text.size == SHARED_KEY_LETTERS && !read_key_letters(env, key, contents(&text));
    spirale_buffer_free(&text);
    return is_key;
}
