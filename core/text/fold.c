/* Folding, the paper's text rule: a character stays if the alphabet has it; else it tries its
 * other case, then fewer accents, then its customary spelling. */
#include "text/text.h"

#include <utf8proc.h>

enum {
    BLOCK = sizeof(byte_block),
    LATIN_RUN = 4096, /* small enough to be compacted while it is in the cache */
    ACCENTS_TRIED = 4,
    SPELLING_MAX = 18, /* Unicode's longest compatibility form */
    CLUSTER_LETTERS_MAX = 64 * 2 * SPELLING_MAX,
    FRACTION_SLASH = 0x2044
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
    char style;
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
    out->foreign |=
        !spelled && (is_alphanumeric(point) || is_combining(point) || point == FRACTION_SLASH);
}

/* What the plain spelling of a part of a number does not show: '^' a raised digit, '_' a lowered
 * one, ' ' a number by itself such as ½ or ①, '+' a raised or lowered sign, '/' a fraction slash.
 */
static char number_style(int32_t point)
{
    const utf8proc_property_t *property = utf8proc_get_property(point);
    bool raised = property->decomp_type == UTF8PROC_DECOMP_TYPE_SUPER;
    bool lowered = property->decomp_type == UTF8PROC_DECOMP_TYPE_SUB;
    if (property->category == UTF8PROC_CATEGORY_NO)
        return (char)(raised ? '^' : lowered ? '_' : ' ');
    if ((raised || lowered) && !is_alphabetic(point) && property->category != UTF8PROC_CATEGORY_SO)
        return '+';
    return point == FRACTION_SLASH ? '/' : 0;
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
    bool sign = !is_alphanumeric(point) && !is_combining(point);
    out->foreign |= count < 1 || count > SPELLING_MAX || (sign && is_digit(parts[0]));
    out->style = (char)(out->style ? out->style : number_style(point));
    for (utf8proc_ssize_t i = 0; i < count && count <= SPELLING_MAX; i++)
        if (!sign || !is_alphanumeric(parts[i]))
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
    cluster seen = {.count = 0};
    for (size_t i = 0; i < next->count; i++)
        if (!is_invisible(next->points[i]))
            seen.points[seen.count++] = next->points[i];
    if (!add_if_found(out, find_in_any_case(symbols, next)) &&
        !add_if_found(out, find_in_any_case(symbols, &seen)))
        for (size_t i = 0; i < seen.count; i++)
            out->foreign |= is_alphanumeric(seen.points[i]) || is_combining(seen.points[i]);
}

/* Spelled plainly, 1½ and 10² would be other numbers. This puts a space or a "^" before the
 * styled part, and returns false where the alphabet has none or none would be right. */
static bool keep_number(const fold_state *rule, folded *next)
{
    const alphabet *symbols = rule->alphabet;
    if (!next->style)
        return !next->count || !is_digit(*symbols->symbols[next->letters[0]]);
    if (rule->style && (rule->style != ' ' || next->style != ' '))
        return rule->style == next->style && next->style != '/';
    if (next->style == '/')
        next->style = 0;
    if (!next->style || rule->space_due || !rule->last || !strchr("0123456789.,)", rule->last))
        return true;
    uint16_t joint = strchr("^ ", next->style) ? symbols->ascii[(int)next->style] : 0;
    memmove(next->letters + 1, next->letters, next->count++);
    next->letters[0] = (uint8_t)joint;
    return joint & ASCII_SYMBOL;
}

#define LACKS "line %zu has '%s', which the alphabet %s lacks"
#define OR_DROP ", or {leave such characters out with --drop|have such characters dropped}"
static gpg_error_t refuse(environment *env, const fold_state *rule, const char *at, size_t size,
                          bool in_number)
{
    cluster foreign;
    char shown[SYMBOL_SIZE];
    symbol_read(rule->alphabet, &foreign, at, size);
    cluster_write(shown, &foreign);
    const char *format = LACKS "; choose another{ with -a}%s" OR_DROP;
    if (rule->ciphertext)
        format = LACKS;
    else if (in_number)
        format = "line %zu has '%s' in a number that the alphabet %s would change; write that "
                 "number in words or in plain digits";
    else if (rule->alphabet->of_book)
        format = LACKS "; a book has no other, so spell it out" OR_DROP;
    return error_set(env, GPG_ERR_BAD_DATA, format, line_at(rule->lines, at), shown,
                     rule->alphabet->name, is_digit(*at) ? " (latin36 has digits)" : "");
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
    int32_t point = 0, after = 0;
    size_t length = 1;
    bool alone = entry != ASCII_SLOW && (size == 1 || (uint8_t)text[1] < 0x80);
    if (!alone) {
        /* A frame may hold spaces and quote marks in an old charset; they are skipped. */
        if (!(length = point_read(&point, text, size)))
            return 1;
        point_read(&after, text + length, size - length);
        alone = symbols->clusters == 1 && (after < 0 || utf8proc_grapheme_break(point, after));
    }
    if (alone && entry != ASCII_SLOW) {
        add_if_found(out, entry & ASCII_SYMBOL ? entry & 0xFF : -1);
        return 1;
    }
    size_t slot = (size_t)point % COUNT(rule->seen);
    if (alone && point && rule->seen[slot].point == point) {
        add_if_found(out, rule->seen[slot].letter);
        return length;
    }

    cluster next;
    if (!(length = symbol_read(symbols, &next, text, size)))
        return 1;
    if (rule->ciphertext)
        fold_ciphertext(out, symbols, &next);
    else if (ends_line(point))
        rule->space_due = rule->started && symbols->space >= 0;
    else
        fold_text(out, symbols, &next);
    if (alone && out->count == 1 && !out->foreign && !out->style) {
        rule->seen[slot].point = point;
        rule->seen[slot].letter = out->letters[0];
    }
    return length;
}

static void note_written(fold_state *rule, uint8_t letter)
{
    rule->last = *rule->alphabet->symbols[letter];
    rule->started = true;
    rule->space_due = false;
}

/* A-Z, spaces and line breaks need not even a table. Returns the bytes done, at most LATIN_RUN. */
static size_t fold_latin(uint8_t **to, const char *text, size_t size)
{
    size_t done = 0;
    for (; done < LATIN_RUN && done + 2 * BLOCK < size; done += BLOCK) {
        byte_block block = block_at(text + done), positions = (block | 32) - 'a';
        byte_block blank = (byte_block)((block == ' ') | (block == '\n') | (block == '\r'));
        if (ANY((byte_block)(positions >= LATIN_SIZE) & ~blank) ||
            (uint8_t)text[done + BLOCK] >= 0x80)
            break;
        memcpy(*to + done, &positions, BLOCK);
    }
    size_t kept = compact(*to, done, LATIN_SIZE);
    sodium_memzero(*to + kept, done - kept);
    *to += kept;
    return done;
}

/* Plain ASCII needs only a table. Stops before the first block that needs more, which includes
 * one that an accent may follow. Returns the bytes done. */
static size_t fold_blocks(fold_state *rule, spirale_buffer *letters, const char *text, size_t size)
{
    const alphabet *symbols = rule->alphabet;
    uint8_t *to = letters_at(letters, letters->size);
    const uint16_t *ascii = symbols->ascii;
    size_t done = 0;
    for (size_t length = LATIN_RUN; is_latin(symbols) && length == LATIN_RUN; done += length)
        length = fold_latin(&to, text + done, size - done);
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
    if (to > letters_at(letters, letters->size))
        note_written(rule, to[-1]);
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
        if (i >= slow_until && !rule->space_due && !rule->style) {
            i += fold_blocks(rule, letters, text + i, size - i);
            slow_until = i + BLOCK;
        }
        next.count = next.foreign = 0;
        next.style = 0;
        length = fold_cluster(rule, &next, text + i, size - i);
        bool changed = (next.style || rule->style) && !next.foreign && !keep_number(rule, &next);
        most = next.count > most ? next.count : most;
        if ((next.foreign || changed) && (!rule->drop || (changed && !next.style))) {
            err = refuse(env, rule, text + i, size - i, changed);
            break;
        }
        /* Such a part is dropped whole, and no digit may move up into its place. */
        if (next.style && (next.foreign || changed)) {
            next.count = 0;
            next.style = '?';
        }
        rule->style = next.style;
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
        note_written(rule, next.letters[next.count - 1]);
    }
    sodium_memzero(next.letters, most);
    return err;
}
