/* The key book as a text that people print, read and type in again. */
#include "format/format.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    /* The largest prime that two letters can write, and a number whose powers cover it. So any one
     * wrong symbol, and any two that changed places, change a page's check. */
    CHECK_PRIME = 673,
    CHECK_BASE = 5
};

void book_free(book *key_book)
{
    if (key_book)
        spirale_buffer_free(&key_book->keys);
    free(key_book);
}

static unsigned sum_up(unsigned sum, const void *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sum = (sum * CHECK_BASE + ((const uint8_t *)values)[i]) % CHECK_PRIME;
    return sum;
}

/* The header is in the check too: a mistyped side would put both people on the same pages. */
void book_page_check(char check[3], const book *key_book, bool sends_odd, unsigned page)
{
    const uint8_t place[] = {sends_odd, (uint8_t)(page / 100), (uint8_t)(page % 100)};
    unsigned sum = 0;
    for (size_t i = 0; i < key_book->alphabet.count; i++)
        sum = sum_up(sum, key_book->alphabet.symbols[i], key_book->alphabet.sizes[i]);
    sum = sum_up(sum, key_book->id, ID_LETTERS);
    sum = sum_up(sum, place, sizeof place);
    sum = sum_up(sum, book_page(key_book, page), KEYS_LENGTH);
    check[0] = (char)('A' + sum / LATIN_SIZE);
    check[1] = (char)('A' + sum % LATIN_SIZE);
    check[2] = 0;
}

void book_write_header(environment *env, spirale_buffer *out, const book *key_book, bool sends_odd)
{
    buffer_printf(env, out, "SPIRALE1 KEY BOOK\nid: %s\nalphabet: %s\n", key_book->id,
                  key_book->alphabet.name);
    if (!strcmp(key_book->alphabet.name, "custom")) {
        buffer_puts(env, out, "symbols:");
        for (size_t i = 0; i < key_book->alphabet.count; i++)
            buffer_printf(env, out, " %s", key_book->alphabet.symbols[i]);
        buffer_puts(env, out, "\n");
    }
    buffer_printf(env, out, "sends: %s\npages: %u\n", sends_odd ? "odd" : "even", key_book->pages);
}

void book_write(environment *env, spirale_buffer *out, const book *key_book, bool sends_odd)
{
    book_write_header(env, out, key_book, sends_odd);
    buffer_puts(env, out, "\n# Page, four keys, two check letters. Use each page once.\n");
    for (unsigned page = 1; page <= key_book->pages; page++) {
        char check[3];
        book_page_check(check, key_book, sends_odd, page);
        buffer_printf(env, out, "%5u  ", page);
        keys_write(env, out, &key_book->alphabet, book_page(key_book, page));
        buffer_printf(env, out, "  %s\n", check);
    }
}

static gpg_error_t make_room(environment *env, book *key_book)
{
    if (key_book->pages < 2 || key_book->pages > PAGES_MAX)
        return error_set(env, GPG_ERR_BAD_DATA, "a book has 2 to %d pages", PAGES_MAX);
    if (!key_book->alphabet.alphanumeric)
        return error_set(
            env, GPG_ERR_BAD_DATA,
            "a book's alphabet must be letters and digits, as its messages are; %s is not",
            key_book->alphabet.name);
    key_book->alphabet.of_book = true;
    gpg_error_t err = buffer_reserve(env, &key_book->keys, (size_t)key_book->pages * KEYS_LENGTH);
    if (!err)
        key_book->keys.size = (size_t)key_book->pages * KEYS_LENGTH;
    return err;
}

gpg_error_t book_generate(environment *env, book **out, const alphabet *symbols, unsigned pages)
{
    book *key_book = *out = calloc(1, sizeof *key_book);
    if (!key_book)
        return error_set_errno(env, "cannot make a book");
    key_book->sends_odd = true;
    key_book->pages = pages;
    key_book->alphabet = *symbols;
    gpg_error_t err = make_room(env, key_book);
    if (err)
        return error_prefix(env, err, GPG_ERR_INV_ARG, "cannot make the book");
    random_letters(letters_at(&key_book->keys, 0), key_book->keys.size, key_book->alphabet.count);
    for (size_t i = 0; i < ID_LETTERS; i++)
        key_book->id[i] = (char)('A' + randombytes_uniform(LATIN_SIZE));
    return 0;
}

/* ---- Reading ---- */

typedef struct {
    book *key_book;
    size_t line;
    bool has_title, has_side, custom;
    unsigned first_wrong, wrong, seen;
    bool page_seen[PAGES_MAX + 1];
} parser;

/* Turns all but letters and digits, with their accents, into spaces. */
static void blank_punctuation(char *line, size_t size)
{
    int32_t point;
    for (size_t i = 0, step; (step = cluster_size(line + i, size - i)); i += step)
        if (!is_letter(line[i]) && point_read(&point, line + i, step) &&
            !may_be_alphanumeric(point))
            memset(line + i, ' ', step);
}

static char *next_word(char *at)
{
    return at + strspn(at, " ");
}

static void remove_spaces(char *at)
{
    for (const char *from = at; (*at = *from); from++)
        at += *from != ' ';
}

static unsigned take_number(char **at)
{
    unsigned number = 0;
    for (*at = next_word(*at); is_digit(**at); ++*at)
        number = number > PAGES_MAX ? number : number * 10 + (unsigned)(**at - '0');
    return number;
}

/* What follows `word` at the start of a text, in any case and spacing; NULL if it is not there. */
static char *after(char *at, const char *word)
{
    for (; at && *word; word++)
        at = lower_case(*(at = next_word(at))) == lower_case(*word) ? at + 1 : NULL;
    return at;
}

static bool starts_with_word(char *at, const char *word)
{
    return (at = after(at, word)) && !is_letter(*at) && !is_digit(*at);
}

/* Lines before the title are passed over, so a book may come with a greeting. */
static gpg_error_t read_title(environment *env, parser *state, char *line)
{
    char *at = after(line, "spirale");
    if (!at || !is_digit(*next_word(at)))
        return 0;
    unsigned version = take_number(&at);
    state->has_title = starts_with_word(at, "keybook");
    if (state->has_title ? version != 1 : version > 2 && after(at, "sharedkey"))
        return error_set(env, GPG_ERR_UNKNOWN_VERSION,
                         "it is in format version %u, which is not known; upgrade Spirale",
                         version);
    return 0;
}

static gpg_error_t read_field(environment *env, parser *state, char *line)
{
    book *key_book = state->key_book;
    char *value;
    bool readable = false;
    if ((value = after(line, "id"))) {
        size_t count = 0;
        while (count < ID_LETTERS && is_letter(*(value = next_word(value))))
            key_book->id[count++] = upper_case(*value++);
        readable = count == ID_LETTERS && starts_with_word(value, "");
    } else if ((value = after(line, "alphabet"))) {
        readable = state->custom = starts_with_word(value, "custom");
        /* The names are sorted, so "latin 36" ends as latin36. */
        for (size_t i = 0; spirale_alphabet_name(i); i++)
            if (starts_with_word(value, spirale_alphabet_name(i)))
                readable = read_built_in(env, &key_book->alphabet, spirale_alphabet_name(i));
    } else if (state->custom && (value = after(line, "symbols"))) {
        memset(line, ' ', (size_t)(value - line)); /* A lone space would be read as a symbol. */
        return error_prefix(env, alphabet_parse(env, &key_book->alphabet, line, strlen(line)), 0,
                            "line %zu", state->line);
    } else if ((value = after(line, "sends"))) {
        key_book->sends_odd = starts_with_word(value, "odd");
        readable = state->has_side = key_book->sends_odd || starts_with_word(value, "even");
    } else if ((value = after(line, "pages"))) {
        if (!value[strspn(value, " 0123456789")])
            remove_spaces(value);
        readable = (key_book->pages = take_number(&value)) > 0;
    }
    return readable ? 0
                    : error_set(
                          env, GPG_ERR_BAD_DATA,
                          "line %zu should be a page, or give the id (five letters), the alphabet, "
                          "the side that sends (odd or even) or the number of pages",
                          state->line);
}

static gpg_error_t end_header(environment *env, parser *state)
{
    const book *key_book = state->key_book;
    const char *missing = !*key_book->id              ? "id"
                          : !key_book->alphabet.count ? (state->custom ? "symbols" : "alphabet")
                          : !state->has_side          ? "sends"
                          : !key_book->pages          ? "pages"
                                                      : NULL;
    if (missing)
        return error_set(env, GPG_ERR_BAD_DATA, "the line '%s:' is missing before the pages",
                         missing);
    return make_room(env, state->key_book);
}

static size_t count_symbols(const alphabet *symbols, const char *at)
{
    cluster next;
    size_t count = 0, size = strlen(at);
    for (size_t i = 0, step; (step = symbol_read(symbols, &next, at + i, size - i)); i += step)
        count += at[i] != ' ';
    return count;
}

static gpg_error_t read_page(environment *env, parser *state, char *at)
{
    book *key_book = state->key_book;
    char due[16];
    snprintf(due, sizeof due, "%u", state->seen + 1);
    char *rest = after(at, due);
    unsigned page = take_number(&at);
    /* Spaces may cut the number, or a key that starts with a digit may touch it. */
    if (rest && rest != at && count_symbols(&key_book->alphabet, rest) == KEYS_LENGTH + 2) {
        page = state->seen + 1;
        at = rest;
    }
    if (page < 1 || page > key_book->pages || state->page_seen[page])
        return error_set(
            env, GPG_ERR_BAD_DATA,
            "line %zu gives page %u, which %s; check its number (page %u may be meant)",
            state->line, page,
            page < 1 || page > key_book->pages ? "the book does not have" : "came before",
            state->seen + 1);
    state->page_seen[page] = true;
    state->seen++;
    remove_spaces(at);
    char *check = at + strlen(at), expected[3];
    for (int letters = 0; letters < 2 && check > at;)
        letters += is_letter(*--check);
    uint8_t *keys = letters_at(&key_book->keys, (size_t)(page - 1) * KEYS_LENGTH);
    gpg_error_t err = keys_parse(env, keys, &key_book->alphabet, at, (size_t)(check - at));
    if (err)
        return error_prefix(env, err, GPG_ERR_BAD_DATA,
                            "page %u (line %zu) should have four keys and two check letters", page,
                            state->line);
    book_page_check(expected, key_book, key_book->sends_odd, page);
    if (!after(check, expected) && !state->wrong++)
        state->first_wrong = page;
    return 0;
}

static gpg_error_t read_line(environment *env, parser *state, char *line)
{
    char *hash = strchr(line, '#');
    blank_punctuation(line, strlen(line));
    line = next_word(line);
    if (!*line || (hash && hash < line))
        return 0;
    if (!state->has_title)
        return read_title(env, state, line);
    char *page = after(line, "page") ? after(line, "page") : line;
    bool is_page = is_digit(*next_word(page));
    if (!is_page && state->seen == state->key_book->pages && state->seen)
        return 0; /* A signature may follow. */
    if (!is_page && state->seen)
        return error_set(env, GPG_ERR_BAD_DATA, "line %zu should be page %u, with its number first",
                         state->line, state->seen + 1);
    if (!is_page)
        return read_field(env, state, line);
    gpg_error_t err = state->seen ? 0 : end_header(env, state);
    return err ? err : read_page(env, state, page);
}

static gpg_error_t end_book(environment *env, parser *state)
{
    if (!state->has_title)
        return error_set(env, GPG_ERR_BAD_DATA,
                         "it has no title line, SPIRALE1 KEY BOOK or SPIRALE2 SHARED KEY");
    if (state->wrong == state->seen && state->seen > 1)
        return error_set(
            env, GPG_ERR_BAD_DATA,
            "every page fails its check; look for a typing error in the lines above them");
    if (state->wrong)
        return error_set(env, GPG_ERR_BAD_DATA,
                         "page %u fails its check%s; compare it with the paper", state->first_wrong,
                         state->wrong > 1 ? ", as later ones do" : "");
    unsigned page = 1;
    while (page <= state->seen && state->page_seen[page])
        page++;
    if (state->seen == 0 || state->seen < state->key_book->pages)
        return error_set(env, GPG_ERR_BAD_DATA, "page %u is missing", page);
    return 0;
}

gpg_error_t book_parse(environment *env, book **out, const char *saved, size_t size)
{
    parser state = {.key_book = *out = calloc(1, sizeof **out)};
    if (!state.key_book)
        return error_set_errno(env, "cannot read a book");
    spirale_buffer text = {0};
    gpg_error_t err = size > SPIRALE_BOOK_MAX
                          ? error_set(env, GPG_ERR_TOO_LARGE, "it is over the limit of 16 MiB")
                          : text_decode(env, &text, saved, size);
    buffer_put(env, &text, "\n", 1);
    err = buffer_commit(env, &text, 0, err);
    for (char *line = text.data, *end; !err && line < text.data + text.size; line = end + 1) {
        end = memchr(line, '\n', (size_t)(text.data + text.size - line));
        *end = 0;
        state.line++;
        err = read_line(env, &state, line);
    }
    spirale_buffer_free(&text);
    return err ? err : end_book(env, &state);
}
