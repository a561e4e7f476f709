/* Alphabets: the built-in ones and the user's own file. */
#include "text/text.h"

#include <stdio.h>
#include <strings.h>
#include <utf8proc.h>

static const struct {
    const char *name;
    const char *file;
} built_in[] = {
#include "alphabets.inc"
};

/* The position of the symbol that is just `wanted`, in the same case, or -1. */
int alphabet_find(const alphabet *symbols, const cluster *wanted)
{
    char symbol[SYMBOL_SIZE];
    size_t size = cluster_write(symbol, wanted);
    for (size_t i = 0; i < symbols->count; i++)
        if (symbols->sizes[i] == size && symbols->symbols[i][size - 1] == symbol[size - 1] &&
            !memcmp(symbols->symbols[i], symbol, size))
            return (int)i;
    return -1;
}

size_t symbol_read(const alphabet *symbols, cluster *out, const char *text, size_t size)
{
    size_t length = cluster_size(text, size);
    size_t best = length;
    for (size_t taken = 1; taken < symbols->clusters; taken++) {
        length += cluster_size(text + length, size - length);
        bool readable = cluster_of(out, text, length) > 0;
        if (readable && alphabet_find(symbols, out) >= 0)
            best = length;
    }
    return cluster_of(out, text, best);
}

bool may_be_alphanumeric(int32_t point)
{
    return is_alphanumeric(point) || utf8proc_category(point) == UTF8PROC_CATEGORY_CN;
}

/* The most columns that a symbol may take. Terminals and editors disagree on that, so every point
 * counts, accents too. */
static size_t greatest_width(const char *symbol, size_t size)
{
    size_t width = 0;
    for (size_t i = 0, step = 1; step; i += step) {
        int32_t point;
        step = point_read(&point, symbol + i, size - i);
        if (step)
            width += utf8proc_charwidth(point) == 2 ? 2 : 1;
    }
    return width;
}

/* Appends a symbol and updates the alphabet's measures. It refuses one that is repeated, unfit or
 * one too many. */
static gpg_error_t add_symbol(environment *env, alphabet *out, const cluster *next)
{
    char symbol[SYMBOL_SIZE];
    size_t size = cluster_write(symbol, next);
    size_t number = out->count + 1;
    if (is_control(next->points[0]) || is_combining(next->points[0]) || !size ||
        (is_space(next->points[0]) && next->count > 1))
        return error_set(env, GPG_ERR_BAD_DATA,
                         "symbol %zu (U+%04X) is a control character, a lone accent or too long",
                         number, (unsigned)next->points[0]);
    int earlier = alphabet_find(out, next);
    if (earlier >= 0)
        return error_set(env, GPG_ERR_BAD_DATA, "the symbol '%s' is repeated, in places %d and %zu",
                         symbol, earlier + 1, number);
    if (out->count == SYMBOLS_MAX)
        return error_set(env, GPG_ERR_BAD_DATA, "it has more than %d symbols", SYMBOLS_MAX);
    if (next->points[0] == ' ')
        out->space = (int)out->count;
    out->alphanumeric &= may_be_alphanumeric(next->points[0]);
    size_t width = greatest_width(symbol, size);
    if (size > out->longest)
        out->longest = size;
    if (width > out->widest)
        out->widest = width;
    out->sizes[out->count] = (uint8_t)size;
    memcpy(out->symbols[out->count], symbol, size + 1);
    out->count++;
    return 0;
}

/* Fills the table that folds ASCII by one look-up for each byte. */
static void index_ascii(alphabet *out)
{
    for (int c = 0; c < 256; c++) {
        bool slow = c >= 0x80 || is_letter(c) || is_digit(c) || (out->space >= 0 && c < ' ');
        out->ascii[c] = slow ? ASCII_SLOW : 0;
    }
    for (size_t i = 0; i < out->count; i++) {
        uint8_t c = (uint8_t)out->symbols[i][0];
        if (out->sizes[i] != 1)
            continue;
        out->ascii[c] = (uint16_t)(ASCII_SYMBOL | i);
        int other_case = c ^ ('a' - 'A');
        if (is_letter(c) && out->ascii[other_case] == ASCII_SLOW)
            out->ascii[other_case] = out->ascii[c];
    }
}

/* Whether some version of Unicode may make one cluster of a symbol and the character after it. A
 * character that this version does not know counts only if spaces separate the file's symbols. */
static bool may_join(const cluster *symbol, int32_t next, bool spaces_separate)
{
    int32_t last = symbol->points[symbol->count - 1];
    bool is_joiner =
        utf8proc_get_property(last)->combining_class == VIRAMA_CLASS || last == U'\u200D';
    bool next_is_unknown = utf8proc_category(next) == UTF8PROC_CATEGORY_CN;
    return is_joiner || (spaces_separate && next_is_unknown);
}

static size_t count_spaces(const char *text, size_t size)
{
    size_t spaces = 0;
    for (size_t i = 0, step = 1; step; i += step) {
        int32_t point;
        step = point_read(&point, text + i, size - i);
        spaces += step && is_space(point);
    }
    return spaces;
}

/* Whether an alphabet file has this cluster only to part its symbols. */
static bool is_separator(const cluster *next)
{
    int32_t point = next->points[0];
    return is_line_break(point) || (next->count == 1 && (is_space(point) || is_invisible(point)));
}

/* `symbol` holds the first `taken` bytes of `text`, which are one cluster. This extends it to the
 * end of its word, and returns the word's size, or 0 if the word cannot be one symbol. */
static size_t extend_to_word(alphabet *out, cluster *symbol, size_t taken, const char *text,
                             size_t size, bool spaces_separate)
{
    for (size_t clusters = 2;; clusters++) {
        int32_t next;
        size_t next_size = point_read(&next, text + taken, size - taken);
        if (!next_size || is_space(next) || is_line_break(next))
            return taken;
        if (!may_join(symbol, next, spaces_separate))
            return 0;
        taken += cluster_size(text + taken, size - taken);
        if (!cluster_of(symbol, text, taken))
            return 0;
        if (clusters > out->clusters)
            out->clusters = clusters;
    }
}

typedef enum {
    SYMBOL_PER_CLUSTER,
    SYMBOL_PER_WORD
} symbol_rule;

/* Fills `out` from the text of an alphabet file, and gives it `name`. If the text has just one
 * space, that is a symbol. Several spaces are separators. */
static gpg_error_t read_symbols(environment *env, alphabet *out, const char *name, const char *text,
                                size_t size, symbol_rule rule)
{
    *out = (alphabet){.space = -1, .alphanumeric = true, .clusters = 1};
    snprintf(out->name, sizeof out->name, "%s", name);
    size_t spaces = count_spaces(text, size);
    for (size_t step;; text += step, size -= step) {
        cluster next;
        step = cluster_of(&next, text, cluster_size(text, size));
        if (!step)
            break;
        if (spaces == 1 && next.count == 1 && is_space(next.points[0]))
            next.points[0] = ' ';
        else if (is_separator(&next))
            continue;
        if (rule == SYMBOL_PER_WORD)
            step = extend_to_word(out, &next, step, text, size, spaces > 1);
        if (!step)
            return gpg_error(GPG_ERR_BAD_DATA); /* The caller tries the other rule. */
        gpg_error_t err = add_symbol(env, out, &next);
        if (err)
            return err;
    }
    if (out->count < 2)
        return error_set(env, GPG_ERR_BAD_DATA, "it has %s, and needs 2 to %d",
                         out->count ? "one symbol" : "no symbols", SYMBOLS_MAX);
    index_ascii(out);
    return 0;
}

/* Whether symbol `a`, with symbol `b` after it, could be read as something other than `a`. */
static bool symbols_join(const alphabet *symbols, size_t a, size_t b)
{
    char pair[2 * SYMBOL_SIZE];
    memcpy(pair, symbols->symbols[a], symbols->sizes[a]);
    memcpy(pair + symbols->sizes[a], symbols->symbols[b], symbols->sizes[b]);
    size_t size = (size_t)symbols->sizes[a] + symbols->sizes[b];
    cluster first;
    if (symbol_read(symbols, &first, pair, size) != symbols->sizes[a])
        return true;
    /* The pair may also be the start of a symbol of three clusters or more. */
    for (size_t longer = 0; symbols->clusters > 2 && longer < symbols->count; longer++)
        if (symbols->sizes[longer] > size && !memcmp(symbols->symbols[longer], pair, size))
            return true;
    return false;
}

/* Fails if some two symbols, written together, would not be read as those two. Ciphertext puts any
 * symbol after any other. */
static gpg_error_t check_no_symbols_join(environment *env, const alphabet *symbols)
{
    if (symbols->longest == 1) /* ASCII characters never do. */
        return 0;
    for (size_t a = 0; a < symbols->count; a++)
        for (size_t b = 0; b < symbols->count; b++)
            if (symbols_join(symbols, a, b))
                return error_set(env, GPG_ERR_BAD_DATA,
                                 "the symbols '%s' and '%s' join into one when written together",
                                 symbols->symbols[a], symbols->symbols[b]);
    return 0;
}

bool read_built_in(environment *env, alphabet *out, const char *name)
{
    for (size_t i = 0; i < COUNT(built_in); i++)
        if (!strcasecmp(name, built_in[i].name))
            return read_symbols(env, out, built_in[i].name, built_in[i].file,
                                strlen(built_in[i].file), SYMBOL_PER_CLUSTER) == 0;
    return false;
}

const char *spirale_alphabet_name(size_t index)
{
    return index < COUNT(built_in) ? built_in[index].name : NULL;
}

/* Whether both have the same symbols in the same order. Their names do not count. */
bool alphabets_equal(const alphabet *a, const alphabet *b)
{
    if (a->count != b->count)
        return false;
    for (size_t i = 0; i < a->count; i++)
        if (strcmp(a->symbols[i], b->symbols[i]) != 0)
            return false;
    return true;
}

/* Fills `out` from the UTF-8 text of a user's alphabet, and refuses one that is unfit for the
 * cipher. */
gpg_error_t alphabet_parse(environment *env, alphabet *out, const char *text, size_t size)
{
    /* Versions of Unicode disagree on where a conjunct ends, so the file's own separators decide if
     * they can. Otherwise, and if no word has several clusters, each cluster is a symbol. */
    gpg_error_t err = read_symbols(env, out, "custom", text, size, SYMBOL_PER_WORD);
    if (!err && out->clusters > 1 && check_no_symbols_join(env, out) == 0)
        return 0;
    err = read_symbols(env, out, "custom", text, size, SYMBOL_PER_CLUSTER);
    if (err)
        return err;
    /* A copy of a built-in alphabet goes by its name, so the reader needs no file. */
    alphabet known;
    for (size_t i = 0; i < COUNT(built_in); i++)
        if (read_built_in(env, &known, built_in[i].name) && alphabets_equal(out, &known))
            memcpy(out->name, known.name, sizeof out->name);
    return check_no_symbols_join(env, out);
}

/* Fails with an error that lists the built-in alphabets. */
static gpg_error_t refuse_unknown_name(environment *env, const char *name)
{
    char names[ERROR_TEXT_SIZE / 2] = "";
    for (size_t i = 0; i < COUNT(built_in); i++)
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s, ", built_in[i].name);
    return error_set(env, GPG_ERR_INV_ARG, "there is no alphabet '%.200s'; give %sor a file's path",
                     name, names);
}

/* Fills `out` with the built-in alphabet of that name, or else from the file at that path. */
gpg_error_t alphabet_load(environment *env, alphabet *out, const char *name_or_path)
{
    if (read_built_in(env, out, name_or_path))
        return 0;
    spirale_buffer saved = {0}, text = {0};
    gpg_error_t err = read_file(env, &saved, name_or_path, SPIRALE_SETTING_MAX);
    if (gpg_err_code(err) == GPG_ERR_ENOENT)
        return refuse_unknown_name(env, name_or_path);
    if (!err)
        err = text_decode(env, &text, saved.data, saved.size);
    if (!err)
        err = alphabet_parse(env, out, text.data, text.size);
    spirale_buffer_free(&saved);
    spirale_buffer_free(&text);
    return error_prefix(env, err, GPG_ERR_INV_ARG, "in the alphabet %s", name_or_path);
}
