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
    size_t best = cluster_size(text, size);
    for (size_t taken = 1, length = best; taken < symbols->clusters; taken++) {
        length += cluster_size(text + length, size - length);
        if (cluster_of(out, text, length) && alphabet_find(symbols, out) >= 0)
            best = length;
    }
    return cluster_of(out, text, best);
}

bool may_be_alphanumeric(int32_t point)
{
    return is_alphanumeric(point) || utf8proc_category(point) == UTF8PROC_CATEGORY_CN;
}

/* Programs disagree on how wide a cluster is, so take the widest reading. */
static size_t width_of(const char *symbol, size_t size)
{
    size_t width = 0;
    int32_t point;
    for (size_t i = 0, step; (step = point_read(&point, symbol + i, size - i)); i += step)
        width += utf8proc_charwidth(point) == 2 ? 2 : 1;
    return width;
}

static gpg_error_t add_symbol(environment *env, alphabet *out, const cluster *next)
{
    char symbol[SYMBOL_SIZE];
    size_t size = cluster_write(symbol, next), number = out->count + 1;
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
    size_t width = width_of(symbol, size);
    out->longest = size > out->longest ? size : out->longest;
    out->widest = width > out->widest ? width : out->widest;
    out->sizes[out->count] = (uint8_t)size;
    memcpy(out->symbols[out->count++], symbol, size + 1);
    return 0;
}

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
        if (is_letter(c) && out->ascii[c ^ 32] == ASCII_SLOW)
            out->ascii[c ^ 32] = out->ascii[c];
    }
}

/* Whether some version of Unicode may make one cluster of a symbol and the character after it. */
static bool may_join(const cluster *symbol, int32_t next, bool spaced)
{
    int32_t last = symbol->points[symbol->count - 1];
    return utf8proc_get_property(last)->combining_class == VIRAMA_CLASS || last == U'\u200D' ||
           (spaced && utf8proc_category(next) == UTF8PROC_CATEGORY_CN);
}

/* `by_words` takes each word for one symbol, and fails if one cannot be. */
static gpg_error_t read_symbols(environment *env, alphabet *out, const char *name, const char *text,
                                size_t size, bool by_words)
{
    *out = (alphabet){.space = -1, .alphanumeric = true, .clusters = 1};
    snprintf(out->name, sizeof out->name, "%s", name);
    size_t spaces = 0, step;
    int32_t point;
    for (size_t i = 0; (step = point_read(&point, text + i, size - i)); i += step)
        spaces += is_space(point);
    cluster next;
    for (; (step = cluster_of(&next, text, cluster_size(text, size))); text += step, size -= step) {
        point = next.points[0];
        if (next.count == 1 && is_space(point) && spaces == 1)
            next.points[0] = ' ';
        else if (is_line_break(point) ||
                 (next.count == 1 && (is_space(point) || is_invisible(point))))
            continue;
        for (size_t taken = 2; by_words && point_read(&point, text + step, size - step) &&
                               !is_space(point) && !is_line_break(point);
             taken++) {
            if (!may_join(&next, point, spaces > 1) ||
                !cluster_of(&next, text, step += cluster_size(text + step, size - step)))
                return gpg_error(GPG_ERR_BAD_DATA);
            out->clusters = taken > out->clusters ? taken : out->clusters;
        }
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

/* Ciphertext puts any symbol after any other, and must still be read as the same symbols. */
static gpg_error_t check_apart(environment *env, const alphabet *symbols)
{
    for (size_t a = 0; symbols->longest > 1 && a < symbols->count; a++) {
        for (size_t b = 0; b < symbols->count; b++) {
            char pair[2 * SYMBOL_SIZE];
            memcpy(pair, symbols->symbols[a], symbols->sizes[a]);
            memcpy(pair + symbols->sizes[a], symbols->symbols[b], symbols->sizes[b]);
            size_t size = (size_t)symbols->sizes[a] + symbols->sizes[b];
            cluster first;
            bool joined = symbol_read(symbols, &first, pair, size) != symbols->sizes[a];
            for (size_t c = 0; symbols->clusters > 2 && c < symbols->count; c++)
                joined |= symbols->sizes[c] > size && !memcmp(symbols->symbols[c], pair, size);
            if (joined)
                return error_set(env, GPG_ERR_BAD_DATA,
                                 "the symbols '%s' and '%s' join into one when written together",
                                 symbols->symbols[a], symbols->symbols[b]);
        }
    }
    return 0;
}

bool read_built_in(environment *env, alphabet *out, const char *name)
{
    for (size_t i = 0; i < COUNT(built_in); i++)
        if (!strcasecmp(name, built_in[i].name))
            return !read_symbols(env, out, built_in[i].name, built_in[i].file,
                                 strlen(built_in[i].file), false);
    return false;
}

const char *spirale_alphabet_name(size_t index)
{
    return index < COUNT(built_in) ? built_in[index].name : NULL;
}

bool alphabets_equal(const alphabet *a, const alphabet *b)
{
    for (size_t i = 0; i < a->count; i++)
        if (a->count != b->count || strcmp(a->symbols[i], b->symbols[i]) != 0)
            return false;
    return true;
}

gpg_error_t alphabet_parse(environment *env, alphabet *out, const char *text, size_t size)
{
    /* The file's own separators decide where they can, since versions of Unicode disagree. */
    if (!read_symbols(env, out, "custom", text, size, true) && out->clusters > 1 &&
        !check_apart(env, out))
        return 0;
    gpg_error_t err = read_symbols(env, out, "custom", text, size, false);
    if (err)
        return err;
    /* A copy of a built-in alphabet goes by its name, so the reader needs no file. */
    alphabet known;
    for (size_t i = 0; i < COUNT(built_in); i++)
        if (read_built_in(env, &known, built_in[i].name) && alphabets_equal(out, &known))
            memcpy(out->name, known.name, sizeof out->name);
    return check_apart(env, out);
}

static gpg_error_t refuse_name(environment *env, const char *name)
{
    char names[ERROR_TEXT_SIZE / 2] = "";
    for (size_t i = 0; i < COUNT(built_in); i++)
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s, ", built_in[i].name);
    return error_set(env, GPG_ERR_INV_ARG, "there is no alphabet '%.200s'; give %sor a file's path",
                     name, names);
}

gpg_error_t alphabet_load(environment *env, alphabet *out, const char *name_or_path)
{
    if (read_built_in(env, out, name_or_path))
        return 0;
    spirale_buffer saved = {0}, text = {0};
    gpg_error_t err = read_file(env, &saved, name_or_path, SPIRALE_SETTING_MAX);
    if (gpg_err_code(err) == GPG_ERR_ENOENT)
        return refuse_name(env, name_or_path);
    if (!err)
        err = text_decode(env, &text, saved.data, saved.size);
    if (!err)
        err = alphabet_parse(env, out, text.data, text.size);
    spirale_buffer_free(&saved);
    spirale_buffer_free(&text);
    return error_prefix(env, err, GPG_ERR_INV_ARG, "in the alphabet %s", name_or_path);
}
