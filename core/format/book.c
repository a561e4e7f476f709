/* The key book as a text that people print, read and type in again. */
#include "format/format.h"

#include <stdlib.h>
#include <strings.h>

enum {
    /* The largest prime that two letters can write, and a number whose powers cover it. So any one
     * wrong symbol, and any two that changed places, change a page's check. */
    CHECK_PRIME = 673,
    CHECK_BASE = 5
};

void book_free(book *first)
{
    while (first) {
        book *next = first->next;
        spirale_buffer_free(&first->keys);
        free(first);
        first = next;
    }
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

/* Skips what is neither letter nor digit: indentation, quote marks, a colon. */
static char *next_word(char *at)
{
    int32_t point;
    for (size_t step; *at && *at != '#' && (step = point_read(&point, at, strnlen(at, 4)));
         at += step)
        if (is_alphanumeric(point))
            break;
    return at;
}

static unsigned take_number(char **at)
{
    unsigned number = 0;
    for (; is_digit(**at); ++*at)
        number = number > PAGES_MAX ? number : number * 10 + (unsigned)(**at - '0');
    return number;
}

/* The value of a header line that starts with `name`, or NULL. */
static char *field(char *line, const char *name)
{
    size_t size = strlen(name);
    return !strncasecmp(line, name, size) && !is_letter(line[size]) ? next_word(line + size) : NULL;
}

static char *first_word(char *value)
{
    char *end = value;
    while (is_letter(*end) || is_digit(*end))
        end++;
    *end = 0;
    return value;
}

/* Lines before the title are passed over, so a book may come with a greeting. */
static gpg_error_t read_title(environment *env, parser *state, char *line)
{
    char *at = field(line, "spirale");
    if (!at || !is_digit(*at))
        return 0;
    unsigned version = take_number(&at);
    at = field(next_word(at), "key");
    state->has_title = at && field(at, "book");
    if (state->has_title && version != 1)
        return error_set(env, GPG_ERR_UNKNOWN_VERSION,
                         "it is in format version %u, and only version 1 is known; upgrade Spirale",
                         version);
    return 0;
}

static gpg_error_t read_field(environment *env, parser *state, char *line)
{
    book *key_book = state->key_book;

    char *value;
    bool readable = false;
    if ((value = field(line, "id"))) {
        readable = strlen(first_word(value)) == ID_LETTERS && !strpbrk(value, "0123456789");
        for (size_t i = 0; readable && i < ID_LETTERS; i++)
            key_book->id[i] = upper_case(value[i]);
    } else if ((value = field(line, "alphabet"))) {
        state->custom = !strcasecmp(first_word(value), "custom");
        readable = state->custom || read_built_in(env, &key_book->alphabet, value);
    } else if (state->custom && (value = field(line, "symbols"))) {
        size_t size = 0;
        for (const char *at = value; *at; at++) /* A lone space would be read as a symbol. */
            if (*at != ' ')
                value[size++] = *at;
        return error_prefix(env, alphabet_parse(env, &key_book->alphabet, value, size), 0,
                            "line %zu", state->line);
    } else if ((value = field(line, "sends"))) {
        key_book->sends_odd = !strcasecmp(first_word(value), "odd");
        readable = state->has_side = key_book->sends_odd || !strcasecmp(value, "even");
    } else if ((value = field(line, "pages"))) {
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

static gpg_error_t read_page(environment *env, parser *state, char *at)
{
    book *key_book = state->key_book;
    unsigned page = take_number(&at);
    if (page < 1 || page > key_book->pages || state->page_seen[page])
        return error_set(
            env, GPG_ERR_BAD_DATA,
            "line %zu gives page %u, which %s; check its number (page %u may be meant)",
            state->line, page,
            page < 1 || page > key_book->pages ? "the book does not have" : "came before",
            state->seen + 1);
    state->page_seen[page] = true;
    state->seen++;
    char *check = at + strlen(at), expected[3];
    while (check > at && !is_letter(check[-1]))
        check--;
    for (int letters = 0; letters < 2 && check > at && is_letter(check[-1]); letters++)
        check--;
    uint8_t *keys = letters_at(&key_book->keys, (size_t)(page - 1) * KEYS_LENGTH);
    gpg_error_t err = keys_parse(env, keys, &key_book->alphabet, at, (size_t)(check - at));
    if (err)
        return error_prefix(env, err, GPG_ERR_BAD_DATA,
                            "page %u (line %zu) should have four keys and two check letters", page,
                            state->line);
    book_page_check(expected, key_book, key_book->sends_odd, page);
    if (strncasecmp(check, expected, 2) != 0 && !state->wrong++)
        state->first_wrong = page;
    return 0;
}

static gpg_error_t read_line(environment *env, parser *state, char *line)
{
    line = next_word(line);
    if (!*line || *line == '#')
        return 0;
    if (!state->has_title)
        return read_title(env, state, line);
    char *page = is_digit(*line) ? line : field(line, "page");
    if (state->seen == state->key_book->pages && state->seen && !page) /* A signature may follow. */
        return 0;
    if (!page && state->seen)
        return error_set(env, GPG_ERR_BAD_DATA, "line %zu should be page %u, with its number first",
                         state->line, state->seen + 1);
    if (!page)
        return read_field(env, state, line);
    gpg_error_t err = state->seen ? 0 : end_header(env, state);
    return err ? err : read_page(env, state, page);
}

static gpg_error_t end_book(environment *env, parser *state)
{
    if (!state->has_title)
        return error_set(env, GPG_ERR_BAD_DATA, "it has no title line, SPIRALE1 KEY BOOK");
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
