/* The key book as a text that people print, read and type in again. */
#include "format/format.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    /* A page's check is a sum modulo the largest prime that two letters can write. The powers of
     * the base take every value below that prime, so one wrong symbol, or two swapped ones, always
     * change the check. */
    CHECK_PRIME = 673,
    CHECK_BASE = 5
};

void book_free(book *key_book)
{
    if (key_book)
        spirale_buffer_free(&key_book->keys);
    free(key_book);
}

/* Returns the sum of a page's check after `count` more bytes. */
static unsigned add_to_sum(unsigned sum, const void *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sum = (sum * CHECK_BASE + ((const uint8_t *)values)[i]) % CHECK_PRIME;
    return sum;
}

/* Works out the two check letters of a page, and a NUL. They also cover the lines above the pages:
 * if "odd" were mistyped as "even", both people would send on the same pages. */
void book_page_check(char check[3], const book *key_book, bool sends_odd, unsigned page)
{
    const uint8_t side_and_page[] = {sends_odd, (uint8_t)(page / 100), (uint8_t)(page % 100)};
    unsigned sum = 0;
    for (size_t i = 0; i < key_book->alphabet.count; i++)
        sum = add_to_sum(sum, key_book->alphabet.symbols[i], key_book->alphabet.sizes[i]);
    sum = add_to_sum(sum, key_book->id, ID_LETTERS);
    sum = add_to_sum(sum, side_and_page, sizeof side_and_page);
    sum = add_to_sum(sum, book_page(key_book, page), KEYS_LENGTH);
    check[0] = (char)('A' + sum / LATIN_SIZE);
    check[1] = (char)('A' + sum % LATIN_SIZE);
    check[2] = 0;
}

/* Appends the title and the fields: all that stands above the pages. */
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

/* Appends the whole book as text, with the check of each page. */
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

/* Checks the number of pages and the alphabet, notes that the alphabet is a book's, and makes room
 * for the keys. */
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

/* Makes a book with random keys and a random id, whose holder sends on the odd pages. */
gpg_error_t book_generate(environment *env, book **out, const alphabet *symbols, unsigned pages)
{
    book *key_book = calloc(1, sizeof *key_book);
    *out = key_book;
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

/* ---- Reading: a title, then fields such as "id:", then the pages ----
 *
 * A book may have been typed in from paper, so case, spacing and punctuation do not count. Each
 * line ends in a NUL, and is changed in the course of reading. */

typedef struct {
    book *key_book;
    size_t line;
    bool has_title, has_side, has_custom_alphabet;
    unsigned pages_read;
    unsigned failed_checks, first_failed_page;
    bool page_seen[PAGES_MAX + 1];
} parser;

/* Turns all but letters and digits, with their accents, into spaces. */
static void blank_punctuation(char *line, size_t size)
{
    for (size_t i = 0, step = 1; step; i += step) {
        step = cluster_size(line + i, size - i);
        if (!step || is_letter(line[i]))
            continue;
        int32_t point;
        point_read(&point, line + i, step);
        if (!may_be_alphanumeric(point))
            memset(line + i, ' ', step);
    }
}

static char *past_spaces(char *at)
{
    return at + strspn(at, " ");
}

static void remove_spaces(char *text)
{
    char *to = text;
    for (const char *from = text; *from; from++)
        if (*from != ' ')
            *to++ = *from;
    *to = 0;
}

/* Reads a number, and moves `text` past it. One that is too large stays over PAGES_MAX. */
static unsigned take_number(char **text)
{
    unsigned number = 0;
    char *at = past_spaces(*text);
    for (; is_digit(*at); at++)
        if (number <= PAGES_MAX)
            number = number * 10 + (unsigned)(*at - '0');
    *text = at;
    return number;
}

/* What follows `word` at the start of a text, in any case and spacing; NULL if it is not there. */
static char *past_word(char *at, const char *word)
{
    for (; *word; word++) {
        at = past_spaces(at);
        if (lower_case(*at) != lower_case(*word))
            return NULL;
        at++;
    }
    return at;
}

static bool is_word_end(const char *at)
{
    return !is_letter(*at) && !is_digit(*at);
}

static bool starts_with_word(char *at, const char *word)
{
    const char *rest = past_word(at, word);
    return rest && is_word_end(rest);
}

/* Sets `has_title` if the line is a book's title, and fails if its version is not known. Any other
 * line is passed over, so a book may come with a greeting. */
static gpg_error_t read_title(environment *env, parser *state, char *line)
{
    char *at = past_word(line, "spirale");
    if (!at || !is_digit(*past_spaces(at)))
        return 0;
    unsigned version = take_number(&at);
    state->has_title = starts_with_word(at, "keybook");
    bool is_unknown_book = state->has_title && version != 1;
    /* Importing reads as a book whatever it does not know as a shared key. */
    bool is_later_shared_key = version > 2 && past_word(at, "sharedkey");
    if (is_unknown_book || is_later_shared_key)
        return error_set(env, GPG_ERR_UNKNOWN_VERSION,
                         "it is in format version %u, which is not known; upgrade Spirale",
                         version);
    return 0;
}

/* These four read the value of one field, and return whether it makes sense. */

static bool read_id(parser *state, char *value)
{
    for (size_t i = 0; i < ID_LETTERS; i++) {
        value = past_spaces(value);
        if (!is_letter(*value))
            return false;
        state->key_book->id[i] = upper_case(*value);
        value++;
    }
    return is_word_end(value);
}

static bool read_alphabet_name(environment *env, parser *state, char *value)
{
    state->has_custom_alphabet = starts_with_word(value, "custom");
    bool known = state->has_custom_alphabet;
    /* "latin 36" fits both latin and latin36. The names are sorted, so the longer one wins. */
    for (size_t i = 0; spirale_alphabet_name(i); i++)
        if (starts_with_word(value, spirale_alphabet_name(i)))
            known = read_built_in(env, &state->key_book->alphabet, spirale_alphabet_name(i));
    return known;
}

static bool read_side(parser *state, char *value)
{
    state->key_book->sends_odd = starts_with_word(value, "odd");
    state->has_side = state->key_book->sends_odd || starts_with_word(value, "even");
    return state->has_side;
}

static bool read_page_count(parser *state, char *value)
{
    bool only_digits = value[strspn(value, " 0123456789")] == 0;
    if (only_digits) /* as in "1 000" */
        remove_spaces(value);
    state->key_book->pages = take_number(&value);
    return state->key_book->pages > 0;
}

/* Reads the book's own alphabet. `value` is the part of `line` after the word "symbols". */
static gpg_error_t read_own_symbols(environment *env, parser *state, char *line, const char *value)
{
    /* The word becomes spaces, since an alphabet with just one space has that as a symbol. */
    memset(line, ' ', (size_t)(value - line));
    gpg_error_t err = alphabet_parse(env, &state->key_book->alphabet, line, strlen(line));
    return error_prefix(env, err, 0, "line %zu", state->line);
}

/* Reads a line between the title and the pages into the book. It fails if the line is no field. */
static gpg_error_t read_field(environment *env, parser *state, char *line)
{
    char *id = past_word(line, "id");
    char *alphabet_name = past_word(line, "alphabet");
    char *symbols = past_word(line, "symbols");
    char *side = past_word(line, "sends");
    char *page_count = past_word(line, "pages");
    if (symbols && state->has_custom_alphabet)
        return read_own_symbols(env, state, line, symbols);
    bool readable = false;
    if (id)
        readable = read_id(state, id);
    else if (alphabet_name)
        readable = read_alphabet_name(env, state, alphabet_name);
    else if (side)
        readable = read_side(state, side);
    else if (page_count)
        readable = read_page_count(state, page_count);
    if (readable)
        return 0;
    return error_set(env, GPG_ERR_BAD_DATA,
                     "line %zu should be a page, or give the id (five letters), the alphabet, "
                     "the side that sends (odd or even) or the number of pages",
                     state->line);
}

/* The name of the first field that has not been read, or NULL. */
static const char *missing_field(const parser *state)
{
    const book *key_book = state->key_book;
    if (!*key_book->id)
        return "id";
    if (!key_book->alphabet.count)
        return state->has_custom_alphabet ? "symbols" : "alphabet";
    if (!state->has_side)
        return "sends";
    return key_book->pages ? NULL : "pages";
}

/* At the first page, checks that the fields are all there and valid, and makes room for the
 * keys. */
static gpg_error_t end_fields(environment *env, parser *state)
{
    const char *missing = missing_field(state);
    if (missing)
        return error_set(env, GPG_ERR_BAD_DATA, "the line '%s:' is missing before the pages",
                         missing);
    return make_room(env, state->key_book);
}

/* How many symbols the text has besides spaces, whether or not the alphabet has them. */
static size_t count_symbols(const alphabet *symbols, const char *text)
{
    size_t count = 0, size = strlen(text);
    for (size_t i = 0, step = 1; step; i += step) {
        cluster next;
        step = symbol_read(symbols, &next, text + i, size - i);
        count += step && text[i] != ' ';
    }
    return count;
}

/* Reads a page's number, and moves `line` past it. Spaces may cut the number, or a key that starts
 * with a digit may touch it. So the number that is due wins, if just a page's symbols follow it. */
static unsigned take_page_number(const parser *state, char **line)
{
    unsigned due = state->pages_read + 1;
    char digits[16];
    snprintf(digits, sizeof digits, "%u", due);
    char *past_due = past_word(*line, digits);
    if (past_due && count_symbols(&state->key_book->alphabet, past_due) == KEYS_LENGTH + 2) {
        *line = past_due;
        return due;
    }
    return take_number(line);
}

/* The start of a page's check, which is the last two letters A-Z of its line. */
static char *find_check(char *line)
{
    char *check = line + strlen(line);
    int letters = 0;
    while (letters < 2 && check > line) {
        check--;
        letters += is_letter(*check);
    }
    return check;
}

/* Stores the keys of one page, whose number starts at `at`. It fails on a wrong number or wrong
 * keys. A check that fails is only counted, for end_book. */
static gpg_error_t read_page(environment *env, parser *state, char *at)
{
    book *key_book = state->key_book;
    unsigned page = take_page_number(state, &at);
    bool in_book = page >= 1 && page <= key_book->pages;
    if (!in_book || state->page_seen[page])
        return error_set(
            env, GPG_ERR_BAD_DATA,
            "line %zu gives page %u, which %s; check its number (page %u may be meant)",
            state->line, page, in_book ? "came before" : "the book does not have",
            state->pages_read + 1);
    state->page_seen[page] = true;
    state->pages_read++;
    remove_spaces(at);
    char *check = find_check(at);
    uint8_t *keys = letters_at(&key_book->keys, (size_t)(page - 1) * KEYS_LENGTH);
    gpg_error_t err = keys_parse(env, keys, &key_book->alphabet, at, (size_t)(check - at));
    if (err)
        return error_prefix(env, err, GPG_ERR_BAD_DATA,
                            "page %u (line %zu) should have four keys and two check letters", page,
                            state->line);
    char expected[3];
    book_page_check(expected, key_book, key_book->sends_odd, page);
    /* A failed check is only counted here: if all of them fail, a field is to blame. */
    if (!past_word(check, expected)) {
        if (!state->failed_checks)
            state->first_failed_page = page;
        state->failed_checks++;
    }
    return 0;
}

/* Reads a line as whatever is due: the title, a field or a page. It passes over empty lines and
 * comments. */
static gpg_error_t read_line(environment *env, parser *state, char *line)
{
    const char *hash = strchr(line, '#');
    blank_punctuation(line, strlen(line));
    line = past_spaces(line);
    bool is_comment = hash && hash < line;
    if (!*line || is_comment)
        return 0;
    if (!state->has_title)
        return read_title(env, state, line);
    char *number = past_word(line, "page"); /* The word may be left out. */
    if (!number)
        number = line;
    if (is_digit(*past_spaces(number))) {
        gpg_error_t err = state->pages_read ? 0 : end_fields(env, state);
        return err ? err : read_page(env, state, number);
    }
    if (!state->pages_read)
        return read_field(env, state, line);
    if (state->pages_read == state->key_book->pages)
        return 0; /* A signature may follow the last page. */
    return error_set(env, GPG_ERR_BAD_DATA, "line %zu should be page %u, with its number first",
                     state->line, state->pages_read + 1);
}

/* Fails if the book has no title, a page has failed its check, or a page is missing. */
static gpg_error_t end_book(environment *env, parser *state)
{
    if (!state->has_title)
        return error_set(env, GPG_ERR_BAD_DATA,
                         "it has no title line, SPIRALE1 KEY BOOK or SPIRALE2 SHARED KEY");
    if (state->failed_checks == state->pages_read && state->pages_read > 1)
        return error_set(
            env, GPG_ERR_BAD_DATA,
            "every page fails its check; look for a typing error in the lines above them");
    if (state->failed_checks)
        return error_set(
            env, GPG_ERR_BAD_DATA, "page %u fails its check%s; compare it with the paper",
            state->first_failed_page, state->failed_checks > 1 ? ", as later ones do" : "");
    unsigned page = 1;
    while (page <= state->pages_read && state->page_seen[page])
        page++;
    if (state->pages_read == 0 || state->pages_read < state->key_book->pages)
        return error_set(env, GPG_ERR_BAD_DATA, "page %u is missing", page);
    return 0;
}

/* Reads a book from a file as people save or type it, and checks every page. */
gpg_error_t book_parse(environment *env, book **out, const char *saved, size_t size)
{
    *out = calloc(1, sizeof **out);
    if (!*out)
        return error_set_errno(env, "cannot read a book");
    if (size > SPIRALE_BOOK_MAX)
        return error_set(env, GPG_ERR_TOO_LARGE, "it is over the limit of 16 MiB");
    spirale_buffer text = {0};
    gpg_error_t err = text_decode(env, &text, saved, size);
    buffer_put(env, &text, "\n", 1);
    err = buffer_commit(env, &text, 0, err);
    parser state = {.key_book = *out};
    char *line = text.data;
    while (!err && line < text.data + text.size) {
        char *end = memchr(line, '\n', (size_t)(text.data + text.size - line));
        *end = 0;
        state.line++;
        err = read_line(env, &state, line);
        line = end + 1;
    }
    spirale_buffer_free(&text);
    return err ? err : end_book(env, &state);
}
