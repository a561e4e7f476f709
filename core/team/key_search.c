/* Finding a shared key or a key book in a text. A sentence that only names one is no finding. */
#include "team/team.h"

enum {
    GAP_MAX = 64,     /* bytes between two letters of one title, field or key */
    FIELDS_MAX = 2048 /* bytes after a title in which its fields are looked for */
};

/* The next letter or digit, past line breaks, quotes, comment leaders and escapes such as "\n".
 * It gives `end` if none is near. */
static const char *next_word_byte(const char *at, const char *end)
{
    for (const char *start = at; at < end && at - start < GAP_MAX;) {
        int character;
        if (is_word(*at))
            return at;
        size_t escape = *at == '\\' ? escape_read(&character, at, end) : 0;
        at += escape ? escape : 1;
    }
    return end;
}

/* The last letter or digit before `at` that has no backslash before it; NULL if none is near. */
static const char *previous_word_byte(const char *text, const char *at)
{
    for (const char *start = at; at > text && start - at < GAP_MAX;) {
        at--;
        bool is_escaped = at > text && at[-1] == '\\';
        if (is_word(*at) && !is_escaped)
            return at;
    }
    return NULL;
}

/* Whether these are the letters and digits before `at`, in any case. A "?" stands for any. */
static bool follows(const char *text, const char *at, const char *words)
{
    for (size_t i = strlen(words); i-- > 0;) {
        at = previous_word_byte(text, at);
        if (!at || (words[i] != '?' && upper_case(*at) != words[i]))
            return false;
    }
    return true;
}

/* Whether 50 letters come next, as one word or in groups of five. */
static bool has_key_letters(const char *at, const char *end)
{
    for (size_t count = 0; count < SHARED_KEY_LETTERS;) {
        const char *word = at = next_word_byte(at, end);
        while (at < end && is_letter(*at) && at - word <= SHARED_KEY_LETTERS)
            at++;
        size_t size = (size_t)(at - word);
        if (size != GROUP_SIZE && (size != SHARED_KEY_LETTERS || count))
            return false;
        count += size;
    }
    return true;
}

/* Appends the letters and digits among the next FIELDS_MAX bytes. */
static void put_fields(environment *env, spirale_buffer *out, const char *at, const char *end)
{
    end = at + smaller((size_t)(end - at), FIELDS_MAX);
    for (at = next_word_byte(at, end); at < end; at = next_word_byte(at + 1, end))
        buffer_put(env, out, at, 1);
}

/* Whether a shared key's id and letters follow the title that ends at `at`. They may have any
 * spacing if they fit each other, or a typing error if they have the usual spacing. */
static bool has_shared_fields(environment *env, const char *at, const char *end)
{
    spirale_buffer fields = {0};
    shared_key key;
    buffer_puts(env, &fields, "SPIRALE2 SHARED KEY ");
    put_fields(env, &fields, at, end);
    const char *label = find_letters(slice_of(at, smaller((size_t)(end - at), 2 * GAP_MAX)), "key");
    bool found = !shared_key_parse(env, &key, contents(&fields)) ||
                 (label && has_key_letters(label + strlen("key"), end));
    sodium_memzero(&key, sizeof key);
    spirale_buffer_free(&fields);
    return found;
}

/* Whether "BOOK" follows `at`, and soon after it a book's field "sends: odd" or "sends: even". */
static bool has_book_fields(environment *env, const char *at, const char *end)
{
    spirale_buffer fields = {0};
    put_fields(env, &fields, at, end);
    slice words = contents(&fields);
    bool found = starts_with(words.start, words.end, "book") &&
                 (find_word(words, "sendsodd") || find_word(words, "sendseven"));
    spirale_buffer_free(&fields);
    return found;
}

/* What kind of key, if any, the word "key" at `word` belongs to. Each key counts at only one
 * word. */
static key_text key_at(environment *env, slice text, const char *word)
{
    const char *rest = word + strlen("key");
    if (follows(text.start, word, "SPIRALE1") && has_book_fields(env, rest, text.end))
        return KEY_BOOK_TEXT;
    if (follows(text.start, word, "SPIRALE2SHARED") && has_shared_fields(env, rest, text.end))
        return SHARED_KEY_TEXT;
    /* What is left: the variable, and a key that has lost its title.
     * In a long message, some group of five will end in KEY by chance. */
    bool ends_group = word - text.start >= 2 && is_capital(word[-1]) && is_capital(word[-2]);
    if (ends_group || !has_key_letters(rest, text.end))
        return NO_KEY_TEXT;
    if (follows(text.start, word, "SPIRALESHARED"))
        return SHARED_KEY_TEXT;
    bool was_found = follows(text.start, word, "SPIRALE2SHAREDKEYID?????");
    return follows(text.start, word, "ID?????") && !was_found ? SHARED_KEY_TEXT : NO_KEY_TEXT;
}

/* Every way to write a key has the word "key" in it, so only those places need a closer look. */
key_text key_text_next(environment *env, slice text, const char **at)
{
    for (;;) {
        const char *word = find_letters((slice){*at, text.end}, "key");
        if (!word)
            return NO_KEY_TEXT;
        *at = word + strlen("key");
        key_text found = key_at(env, text, word);
        if (found)
            return found;
    }
}
