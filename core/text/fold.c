/* Folding, the paper's text rule: a character stays if the alphabet has it; else it tries its
 * other case, then fewer accents, then its customary spelling. */
#include "text/text.h"

#include <utf8proc.h>

enum {
    BLOCK = sizeof(byte_block),
    ACCENTS_TRIED = 4,
    SPELLING_MAX = 18, /* Unicode's longest compatibility form */
    CLUSTER_LETTERS_MAX = 64 * 2 * SPELLING_MAX,
    VIRAMA_CLASS = 9
};

/* What Unicode's decompositions leave out, by lower-case letter. */
static const struct {
    int32_t point;
    int32_t spelling[2];
} customary[] = {
    {U'ß', {'S', 'S'}}, {U'œ', {'O', 'E'}}, {U'æ', {'A', 'E'}}, {U'þ', {'T', 'H'}},
    {U'ŋ', {'N', 'G'}}, {U'ø', {'O'}},      {U'ł', {'L'}},      {U'đ', {'D'}},
    {U'ð', {'D'}},      {U'ħ', {'H'}},      {U'ŧ', {'T'}},      {U'ə', {'E'}},
    {0x0629, {0x0647}}, /* teh marbuta: heh */
    {0x0649, {0x064A}}, /* alef maksura: yeh */
    {0x06CC, {0x064A}}, /* Persian yeh */
    {0x06A9, {0x0643}}, /* Persian kaf */
    {0x0671, {0x0627}}, /* alef wasla: alef */
    {0x0621, {0x0627}}, /* hamza: alef */
    {U'‘', {'\''}},     {U'’', {'\''}},     {U'ʼ', {'\''}},     {U'“', {'"'}},
    {U'”', {'"'}},      {U'„', {'"'}},      {U'«', {'"'}},      {U'»', {'"'}},
    {U'‐', {'-'}},      {U'–', {'-'}},      {U'—', {'-'}},      {U'−', {'-'}},
    {U'⁄', {'/'}},      {'\t', {' '}},
};

int find_in_any_case(const alphabet *symbols, const cluster *wanted)
{
    int position = alphabet_find(symbols, wanted);
    cluster other = {.count = wanted->count};
    /* Lower case is reached through upper case, which takes a final sigma to the plain one. */
    for (int pass = 0; pass < 2 && position < 0; pass++) {
        for (size_t i = 0; i < wanted->count; i++)
            other.points[i] =
                pass ? utf8proc_tolower(other.points[i]) : utf8proc_toupper(wanted->points[i]);
        position = alphabet_find(symbols, &other);
    }
    return position;
}

/* An Indic vowel sign or virama is a mark too, but it is part of the word. */
static bool is_accent(int32_t point)
{
    const utf8proc_property_t *property = utf8proc_get_property(point);
    return (property->combining_class && property->combining_class != VIRAMA_CLASS) ||
           property->category == UTF8PROC_CATEGORY_ME;
}

/* Keeps as many accents as the alphabet allows, so that a stressed й does not become и. */
static int find_with_fewer_accents(const alphabet *symbols, const cluster *whole)
{
    unsigned accents = 0;
    for (size_t i = 0; i < whole->count && accents < ACCENTS_TRIED; i++)
        accents += is_accent(whole->points[i]);
    for (int kept = (int)accents; kept >= 0; kept--) {
        for (unsigned choice = 0; choice < 1U << accents; choice++) {
            if (__builtin_popcount(choice) != kept)
                continue;
            cluster fewer = {.count = 0};
            unsigned rest = choice;
            for (size_t i = 0; i < whole->count; i++) {
                bool accent = is_accent(whole->points[i]);
                if (accent ? rest & 1 : !is_invisible(whole->points[i]))
                    fewer.points[fewer.count++] = whole->points[i];
                rest >>= accent;
            }
            int position = find_in_any_case(symbols, &fewer);
            if (position >= 0)
                return position;
        }
    }
    return -1;
}

typedef struct {
    uint8_t letters[CLUSTER_LETTERS_MAX];
    size_t count;
    bool foreign;
} folded;

static bool add_if_found(folded *out, int position)
{
    if (position >= 0)
        out->letters[out->count++] = (uint8_t)position;
    return position >= 0;
}

static bool add_point(folded *out, const alphabet *symbols, int32_t point)
{
    cluster alone = {{point}, 1};
    return add_if_found(out, find_in_any_case(symbols, &alone));
}

static void add_customary(folded *out, const alphabet *symbols, int32_t point)
{
    if (is_accent(point) || is_invisible(point) || add_point(out, symbols, point))
        return;
    bool spelled = false;
    for (size_t i = 0; i < COUNT(customary); i++) {
        const int32_t *spelling = customary[i].spelling;
        if (customary[i].point == utf8proc_tolower(point))
            spelled = add_point(out, symbols, spelling[0]) &&
                      (!spelling[1] || add_point(out, symbols, spelling[1]));
    }
    out->foreign |= !spelled && (is_alphanumeric(point) || is_mark(point));
}

/* Ligatures, full-width forms and the like are spelled out; a sign such as ™ stays a sign. */
static void add_spelled_out(folded *out, const alphabet *symbols, int32_t point)
{
    if (add_point(out, symbols, point))
        return;
    int32_t parts[SPELLING_MAX];
    int state = 0;
    utf8proc_ssize_t count = utf8proc_decompose_char(point, parts, SPELLING_MAX,
                                                     UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT, &state);
    for (utf8proc_ssize_t i = 0; i < count && i < SPELLING_MAX; i++)
        if (is_alphanumeric(point) || is_mark(point) || !is_alphanumeric(parts[i]))
            add_customary(out, symbols, parts[i]);
}

static void fold_text(folded *out, const alphabet *symbols, const cluster *next)
{
    if (add_if_found(out, find_in_any_case(symbols, next)) ||
        (next->count > 1 && add_if_found(out, find_with_fewer_accents(symbols, next))))
        return;
    for (size_t i = 0; i < next->count; i++)
        add_spelled_out(out, symbols, next->points[i]);
}

static void fold_ciphertext(folded *out, const alphabet *symbols, const cluster *next)
{
    if (add_if_found(out, find_in_any_case(symbols, next)))
        return;
    cluster seen = {.count = 0};
    for (size_t i = 0; i < next->count; i++)
        if (!is_invisible(next->points[i]))
            seen.points[seen.count++] = next->points[i];
    if (seen.count < next->count && add_if_found(out, find_in_any_case(symbols, &seen)))
        return;
    for (size_t i = 0; i < seen.count; i++)
        out->foreign |= is_alphanumeric(seen.points[i]) || is_mark(seen.points[i]);
}

static gpg_error_t refuse(environment *env, const fold_state *rule, const char *at, size_t size)
{
    size_t line = line_at(rule->lines, at);
    cluster foreign;
    char shown[SYMBOL_SIZE];
    cluster_read(&foreign, at, size);
    cluster_write(shown, &foreign);
    if (rule->ciphertext)
        return error_set(env, GPG_ERR_BAD_DATA, "line %zu has '%s', which the alphabet %s lacks",
                         line, shown, rule->alphabet->name);
    return error_set(
        env, GPG_ERR_BAD_DATA,
        "line %zu has '%s', which the alphabet %s lacks; choose another{ with -a}%s, or "
        "{leave such characters out with --drop|have such characters dropped}",
        line, shown, rule->alphabet->name, is_digit(*at) ? " (latin36 has digits)" : "");
}

static bool ends_line(int32_t point)
{
    return (point >= '\n' && point <= '\r') || point == 0x85 || point == 0x2028 || point == 0x2029;
}

/* Folds the cluster at the start of `text` and returns its size. */
static size_t fold_cluster(fold_state *rule, folded *out, const char *text, size_t size)
{
    const alphabet *symbols = rule->alphabet;
    uint16_t entry = symbols->ascii[(uint8_t)text[0]];
    if (entry != ASCII_SLOW && (size == 1 || (uint8_t)text[1] < 0x80)) {
        add_if_found(out, entry & ASCII_SYMBOL ? entry & 0xFF : -1);
        return 1;
    }
    int32_t point, after = 0;
    size_t length = point_read(&point, text, size);
    if (!length) /* A frame may hold spaces and quote marks in an old charset; they are skipped. */
        return 1;
    point_read(&after, text + length, size - length);
    bool alone = after < 0 || utf8proc_grapheme_break(point, after);
    size_t slot = (size_t)point % COUNT(rule->seen);
    if (alone && point && rule->seen[slot].point == point) {
        add_if_found(out, rule->seen[slot].letter);
        return length;
    }

    cluster next;
    length = cluster_read(&next, text, size);
    if (rule->ciphertext)
        fold_ciphertext(out, symbols, &next);
    else if (ends_line(point))
        rule->space_due = rule->started && symbols->space >= 0;
    else
        fold_text(out, symbols, &next);
    if (alone && out->count == 1 && !out->foreign) {
        rule->seen[slot].point = point;
        rule->seen[slot].letter = out->letters[0];
    }
    return length;
}

/* Plain ASCII needs only a table. Stops before the first block that needs more, which includes
 * one that an accent may follow. Returns the bytes done. */
static size_t fold_blocks(const alphabet *symbols, spirale_buffer *letters, const char *text,
                          size_t size)
{
    uint8_t *to = letters_at(letters, letters->size);
    const uint16_t *ascii = symbols->ascii;
    size_t done = 0;
    /* A stretch of A-Z alone needs not even the table. */
    for (bool latin = is_latin(symbols); latin && done + 2 * BLOCK < size;
         done += BLOCK, to += BLOCK) {
        byte_block positions = (block_at(text + done) | 32) - 'a';
        if (ANY(positions > 'z' - 'a') || (uint8_t)text[done + BLOCK] >= 0x80)
            break;
        memcpy(to, &positions, BLOCK);
    }
    for (; done + BLOCK < size && (uint8_t)text[done + BLOCK] < 0x80; done += BLOCK) {
        unsigned all = 0;
        uint8_t *next = to;
#pragma GCC unroll 16
        for (size_t i = 0; i < BLOCK; i++) {
            unsigned entry = ascii[(uint8_t)text[done + i]];
            all |= entry;
            *next = (uint8_t)entry;
            next += entry >> 8 & 1;
        }
        if (all & ASCII_SLOW) {
            sodium_memzero(to, BLOCK);
            break;
        }
        to = next;
    }
    letters->size = (size_t)(to - letters_at(letters, 0));
    return done;
}

gpg_error_t fold(environment *env, fold_state *rule, spirale_buffer *letters, const char *text,
                 size_t size)
{
    folded next;
    size_t slow_until = 0, most = 0;
    gpg_error_t err = buffer_reserve(env, letters, size);
    for (size_t i = 0, length; !err && i < size; i += length) {
        if (i >= slow_until && !rule->space_due) {
            size_t before = letters->size;
            i += fold_blocks(rule->alphabet, letters, text + i, size - i);
            rule->started |= letters->size > before;
            slow_until = i + BLOCK;
        }
        next.count = next.foreign = 0;
        length = fold_cluster(rule, &next, text + i, size - i);
        most = next.count > most ? next.count : most;
        if (next.foreign && !rule->drop) {
            err = refuse(env, rule, text + i, size - i);
            break;
        }
        rule->foreign += next.foreign;
        if (next.foreign && rule->ciphertext)
            add_if_found(&next, 0);
        if (next.count + rule->space_due > length)
            err = buffer_reserve(env, letters, size - i + next.count + 1);
        if (err || !next.count)
            continue;
        if (rule->space_due)
            *letters_at(letters, letters->size++) = (uint8_t)rule->alphabet->space;
        for (size_t k = 0; k < next.count; k++)
            *letters_at(letters, letters->size++) = next.letters[k];
        rule->started = true;
        rule->space_due = false;
    }
    sodium_memzero(next.letters, most);
    return err;
}
