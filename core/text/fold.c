/* Folding, the paper's text rule: a character stays if the alphabet has it; else it tries its
 * other case, then fewer accents, then its customary spelling. */
#include "text/text.h"

#include <utf8proc.h>

enum {
    SLOW_BYTES = 16, /* folded one by one before fold_ascii is tried again */
    ACCENTS_TRIED = 4,
    SPELLING_MAX = 18, /* Unicode's longest compatibility form */
    CLUSTER_LETTERS_MAX = 64 * 2 * SPELLING_MAX,
    FRACTION_SLASH = 0x2044
};

/* How a part of a number is written, which its plain spelling does not show. */
enum {
    STYLE_PLAIN,
    STYLE_RAISED,
    STYLE_LOWERED,
    STYLE_APART, /* a number by itself, such as ½ or ① */
    STYLE_SIGN,  /* a raised or lowered sign */
    STYLE_SLASH, /* the fraction slash */
    STYLE_DROPPED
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
    if (position >= 0)
        return position;
    cluster other = {.count = wanted->count};
    for (size_t i = 0; i < other.count; i++)
        other.points[i] = utf8proc_toupper(wanted->points[i]);
    position = alphabet_find(symbols, &other);
    if (position >= 0)
        return position;
    /* Lower case is reached through upper case, which takes a final sigma to the plain one. */
    for (size_t i = 0; i < other.count; i++)
        other.points[i] = utf8proc_tolower(other.points[i]);
    return alphabet_find(symbols, &other);
}

/* Whether a character is an accent, which folding may drop. An Indic vowel sign or virama also
 * combines with its letter, but is part of the word. */
static bool is_accent(int32_t point)
{
    const utf8proc_property_t *property = utf8proc_get_property(point);
    return (property->combining_class && property->combining_class != VIRAMA_CLASS) ||
           property->category == UTF8PROC_CATEGORY_ME;
}

/* Copies a cluster with only those accents whose bits are set in `choice`, and with no invisible
 * characters. */
static void keep_accents(cluster *out, const cluster *whole, unsigned choice)
{
    out->count = 0;
    for (size_t i = 0; i < whole->count; i++) {
        int32_t point = whole->points[i];
        bool kept = !is_invisible(point);
        if (is_accent(point)) {
            kept = choice & 1;
            choice >>= 1;
        }
        if (kept)
            out->points[out->count++] = point;
    }
}

/* The position of the cluster less some accents, or -1. It keeps as many as the alphabet allows, so
 * that a stressed й does not become и. */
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
            keep_accents(&fewer, whole, choice);
            int position = find_in_any_case(symbols, &fewer);
            if (position >= 0)
                return position;
        }
    }
    return -1;
}

/* What one cluster folds to. */
typedef struct {
    uint8_t letters[CLUSTER_LETTERS_MAX];
    size_t count;
    bool foreign; /* it has a letter or digit that the alphabet lacks */
    char style;
} folded;

/* Adds the letter at this position, unless that is -1. Says whether it did. */
static bool add_if_found(folded *out, int position)
{
    if (position >= 0)
        out->letters[out->count++] = (uint8_t)position;
    return position >= 0;
}

/* Adds the letter for a character in any case, if the alphabet has one. Says whether it did. */
static bool add_point(folded *out, const alphabet *symbols, int32_t point)
{
    cluster alone = {{point}, 1};
    return add_if_found(out, find_in_any_case(symbols, &alone));
}

/* Adds a character as it is, or else by its customary spelling, such as SS for ß. Accents and
 * invisible characters add nothing. A letter or digit that has neither sets `foreign`. */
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

/* The STYLE of a character; STYLE_PLAIN for most. */
static char number_style(int32_t point)
{
    const utf8proc_property_t *property = utf8proc_get_property(point);
    bool raised = property->decomp_type == UTF8PROC_DECOMP_TYPE_SUPER;
    bool lowered = property->decomp_type == UTF8PROC_DECOMP_TYPE_SUB;
    bool number = property->category == UTF8PROC_CATEGORY_NO;
    if (number && raised)
        return STYLE_RAISED;
    if (number && lowered)
        return STYLE_LOWERED;
    if (number)
        return STYLE_APART;
    if ((raised || lowered) && !is_alphabetic(point) && property->category != UTF8PROC_CATEGORY_SO)
        return STYLE_SIGN;
    return point == FRACTION_SLASH ? STYLE_SLASH : STYLE_PLAIN;
}

/* Adds a character as it is, or else the parts of its compatibility form, as for a ligature; a sign
 * such as ™ gives no letters. It may set `style` and `foreign`. */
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
    if (!out->style)
        out->style = number_style(point);
    for (utf8proc_ssize_t i = 0; i < count && count <= SPELLING_MAX; i++)
        if (!sign || !is_alphanumeric(parts[i]))
            add_customary(out, symbols, parts[i]);
}

/* Folds a cluster of plain text by all the steps of the rule. */
static void fold_text(folded *out, const alphabet *symbols, const cluster *next)
{
    int position = find_in_any_case(symbols, next);
    if (position < 0 && next->count > 1)
        position = find_with_fewer_accents(symbols, next);
    if (add_if_found(out, position))
        return;
    for (size_t i = 0; i < next->count; i++)
        add_spelled_out(out, symbols, next->points[i]);
}

/* Folds a cluster of ciphertext: only case and invisible characters are forgiven. Any other letter,
 * digit or accent sets `foreign`, and the rest adds nothing. */
static void fold_ciphertext(folded *out, const alphabet *symbols, const cluster *next)
{
    if (add_if_found(out, find_in_any_case(symbols, next)))
        return;
    cluster visible = {.count = 0};
    for (size_t i = 0; i < next->count; i++)
        if (!is_invisible(next->points[i]))
            visible.points[visible.count++] = next->points[i];
    if (add_if_found(out, find_in_any_case(symbols, &visible)))
        return;
    for (size_t i = 0; i < visible.count; i++)
        out->foreign |= is_alphanumeric(visible.points[i]) || is_combining(visible.points[i]);
}

/* Spelled plainly, 1½ and 10² would be other numbers. This puts a space or a "^" before the
 * styled part, and returns false where the alphabet has none or none would be right. */
static bool keep_number(const fold_state *rule, folded *next)
{
    const alphabet *symbols = rule->alphabet;
    if (!next->style) /* A plain digit would join the styled part before it. */
        return !next->count || !is_digit(*symbols->symbols[next->letters[0]]);
    bool both_apart = rule->style == STYLE_APART && next->style == STYLE_APART;
    if (rule->style && !both_apart)
        return rule->style == next->style && next->style != STYLE_SLASH;
    if (next->style == STYLE_SLASH) {
        next->style = STYLE_PLAIN;
        return true;
    }
    bool follows_number = !rule->space_due && rule->last && strchr("0123456789.,)", rule->last);
    if (!follows_number)
        return true;
    if (next->style != STYLE_RAISED && next->style != STYLE_APART)
        return false;
    uint16_t joint = symbols->ascii[next->style == STYLE_RAISED ? '^' : ' '];
    memmove(next->letters + 1, next->letters, next->count);
    next->letters[0] = (uint8_t)joint;
    next->count++;
    return joint & ASCII_SYMBOL;
}

#define LACKS "line %zu has '%s', which the alphabet %s lacks"
#define OR_DROP ", or {leave such characters out with --drop|have such characters dropped}"
/* The error for the cluster at `at`: the alphabet lacks it, or with `in_number` would change its
 * number. */
static gpg_error_t refuse_cluster(environment *env, const fold_state *rule, const char *at,
                                  size_t size, bool in_number)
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

/* Folds the cluster at the start of `text` into `out`, and returns its size in bytes. A byte that
 * is not UTF-8 is skipped, and a line break may set `space_due`. */
static size_t fold_cluster(fold_state *rule, folded *out, const char *text, size_t size)
{
    const alphabet *symbols = rule->alphabet;
    uint16_t entry = symbols->ascii[(uint8_t)text[0]];
    int32_t point = 0, after = 0;
    size_t length = 1;
    /* A character is alone if it is a whole cluster, so that a table or the cache can serve. */
    bool alone = entry != ASCII_SLOW && (size == 1 || (uint8_t)text[1] < 0x80);
    if (!alone) {
        length = point_read(&point, text, size);
        if (!length) /* A frame may hold spaces and quotes in an old charset; they are skipped. */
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
    length = symbol_read(symbols, &next, text, size);
    if (!length)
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

/* Records that a letter was written, which also settles any space that was due. */
static void note_written(fold_state *rule, uint8_t letter)
{
    rule->last = *rule->alphabet->symbols[letter];
    rule->started = true;
    rule->space_due = false;
}

/* Refuses a folded cluster that the alphabet lacks or that would change a number, unless it may be
 * dropped. It may change the letters of `next`, and updates `rule`. `at` and `size` are the rest of
 * the text, for an error. */
static gpg_error_t accept_cluster(environment *env, fold_state *rule, folded *next, const char *at,
                                  size_t size)
{
    bool in_number = next->style || rule->style;
    bool changes_number = in_number && !next->foreign && !keep_number(rule, next);
    bool unfit = next->foreign || changes_number;
    bool is_plain_digit = changes_number && !next->style;
    if (unfit && (!rule->drop || is_plain_digit))
        return refuse_cluster(env, rule, at, size, changes_number);
    if (unfit && next->style) {
        /* Such a part is dropped whole, and no digit may move up into its place. */
        next->count = 0;
        next->style = STYLE_DROPPED;
    }
    rule->style = next->style;
    rule->foreign += next->foreign;
    if (next->foreign && rule->ciphertext)
        add_if_found(next, 0); /* Any letter keeps the rest in step with the keystream. */
    return 0;
}

/* Appends any space that is due, and the cluster's letters. There must be some, and room for
 * them. */
static void put_folded(fold_state *rule, spirale_buffer *letters, const folded *next)
{
    if (rule->space_due)
        *letters_at(letters, letters->size++) = (uint8_t)rule->alphabet->space;
    for (size_t i = 0; i < next->count; i++)
        *letters_at(letters, letters->size++) = next->letters[i];
    note_written(rule, next->letters[next->count - 1]);
}

gpg_error_t fold(environment *env, fold_state *rule, spirale_buffer *letters, const char *text,
                 size_t size)
{
    folded next;
    size_t done = 0, slow_until = 0, letters_to_wipe = 0;
    gpg_error_t err = buffer_reserve(env, letters, size);
    while (!err && done < size) {
        if (done >= slow_until && !rule->space_due && !rule->style) {
            size_t before = letters->size;
            done += fold_ascii(rule->alphabet, letters, text + done, size - done);
            if (letters->size > before)
                note_written(rule, *letters_at(letters, letters->size - 1));
            slow_until = done + SLOW_BYTES;
        }
        size_t left = size - done;
        next.count = 0;
        next.foreign = false;
        next.style = STYLE_PLAIN;
        size_t length = fold_cluster(rule, &next, text + done, left);
        letters_to_wipe = larger(letters_to_wipe, next.count + 1);
        err = accept_cluster(env, rule, &next, text + done, left);
        if (!err && next.count + rule->space_due > length)
            err = buffer_reserve(env, letters, left + next.count + 1);
        if (!err && next.count)
            put_folded(rule, letters, &next);
        done += length;
    }
    sodium_memzero(next.letters, smaller(letters_to_wipe, sizeof next.letters));
    return err;
}
