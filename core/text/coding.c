/* The exact coding: any bytes spelled in A-Z, so that a pencil can still read ordinary text.
 *
 * J, Q, X and Z are escapes, and every other letter stands for its lower case. X is a space,
 * Q makes the next letter a capital, Z starts an entry of the table, and J starts a run of bytes,
 * two digits each, that lasts to the next escape or Y. An escape is never part of another, so
 * reading is back in step at the next space whatever went before. */
#include "text/text.h"

#define LETTER(c) ((uint8_t)((c) - 'A'))

enum {
    RUN = LETTER('J'),
    CAPITAL = LETTER('Q'),
    SPACE = LETTER('X'),
    TABLE = LETTER('Z'),
    RUN_END = LETTER('Y'),
    ALONE = LATIN_SIZE, /* the column of `entries` for those of two letters */
    LOOK_AHEAD = 3,
    BLOCK = sizeof(byte_block),
    BATCH = 8, /* looked up before any is stored, as a load may wait for every store before it */
    STEP_WRITES = 0x100, /* in `steps`: the low bits are a byte of the text */
    STEP_OTHER = 0x200   /* the two letters are part of a longer spelling, or of none */
};

const char coding_digits[17] = "ABCDEFGHIKLMNOPR";

const coding_entry coding_table[CODING_ENTRIES] = {
    {"ZA", "'"},  {"ZC", ","},   {"ZE", "!"},  {"ZF", "/"},  {"ZG", "j"},  {"ZH", "-"},
    {"ZI", "?"},  {"ZK", "q"},   {"ZL", "("},  {"ZM", "\r"}, {"ZN", "\n"}, {"ZO", ":"},
    {"ZP", "."},  {"ZR", ")"},   {"ZS", ";"},  {"ZT", "\t"}, {"ZU", "\""}, {"ZV", "x"},
    {"ZW", "z"},  {"ZBA", "<"},  {"ZBB", ">"}, {"ZBC", "["}, {"ZBD", "]"}, {"ZBE", "{"},
    {"ZBF", "}"}, {"ZBG", "\\"}, {"ZBH", "^"}, {"ZBI", "_"}, {"ZBK", "`"}, {"ZBL", "|"},
    {"ZBM", "~"}, {"ZBN", "‘"},  {"ZBO", "’"}, {"ZBP", "“"}, {"ZBR", "”"}, {"ZBS", "–"},
    {"ZBT", "—"}, {"ZBU", "…"},  {"ZBV", "€"}, {"ZBW", "£"}, {"ZBY", "°"}, {"ZDA", "1"},
    {"ZDB", "2"}, {"ZDC", "3"},  {"ZDD", "4"}, {"ZDE", "5"}, {"ZDF", "6"}, {"ZDG", "7"},
    {"ZDH", "8"}, {"ZDI", "9"},  {"ZDK", "0"}, {"ZDL", "+"}, {"ZDM", "="}, {"ZDN", "%"},
    {"ZDO", "$"}, {"ZDP", "&"},  {"ZDR", "*"}, {"ZDS", "#"}, {"ZDT", "@"}, {"ZDU", "J"},
    {"ZDV", "Q"}, {"ZDW", "X"},  {"ZDY", "Z"}, {"ZYA", "à"}, {"ZYB", "á"}, {"ZYC", "â"},
    {"ZYD", "ä"}, {"ZYE", "ç"},  {"ZYF", "è"}, {"ZYG", "é"}, {"ZYH", "ê"}, {"ZYI", "ë"},
    {"ZYK", "í"}, {"ZYL", "î"},  {"ZYM", "ï"}, {"ZYN", "ñ"}, {"ZYO", "ó"}, {"ZYP", "ô"},
    {"ZYR", "ö"}, {"ZYS", "œ"},  {"ZYT", "ß"}, {"ZYU", "ù"}, {"ZYV", "ú"}, {"ZYW", "û"},
    {"ZYY", "ü"},
};

static bool is_escape(uint8_t letter)
{
    return (1U << RUN | 1U << CAPITAL | 1U << SPACE | 1U << TABLE) >> letter & 1;
}

static size_t entry_letters(uint8_t *letters, const coding_entry *entry)
{
    size_t count = 0;
    for (; entry->letters[count]; count++)
        letters[count] = LETTER(entry->letters[count]);
    return count;
}

static uint16_t step_for(const coding *tables, uint8_t before, uint8_t letter)
{
    uint8_t entry = tables->entries[letter][ALONE];
    if (before == CAPITAL && !is_escape(letter))
        return (uint16_t)(STEP_WRITES | ('A' + letter));
    if (before == TABLE && entry)
        return STEP_WRITES | (uint8_t)coding_table[entry - 1].text[0];
    if (before == CAPITAL || before == TABLE || letter == RUN)
        return STEP_OTHER;
    if (letter == CAPITAL || letter == TABLE)
        return 0;
    return (uint16_t)(STEP_WRITES | (letter == SPACE ? ' ' : 'a' + letter));
}

void coding_init(coding *tables)
{
    memset(tables, 0, sizeof *tables);
    memset(tables->digits, -1, sizeof tables->digits);
    for (int8_t digit = 0; digit < 16; digit++)
        tables->digits[LETTER(coding_digits[digit])] = digit;
    for (int letter = 0; letter < LATIN_SIZE; letter++) {
        tables->spellings['a' + letter] = (byte_spelling){{(uint8_t)letter}, 1};
        tables->spellings['A' + letter] = (byte_spelling){{CAPITAL, (uint8_t)letter}, 2};
    }
    tables->spellings[' '] = (byte_spelling){{SPACE}, 1};
    for (size_t i = 0; i < CODING_ENTRIES; i++) {
        uint8_t letters[4] = {0}, byte = (uint8_t)coding_table[i].text[0];
        size_t count = entry_letters(letters, &coding_table[i]);
        tables->entries[letters[1]][count == 2 ? ALONE : letters[2]] = (uint8_t)(i + 1);
        if (byte < 0x80)
            tables->spellings[byte] =
                (byte_spelling){{letters[0], letters[1], letters[2]}, (uint8_t)count};
    }
    for (int before = 0; before < LATIN_SIZE; before++)
        for (int letter = 0; letter < LATIN_SIZE; letter++)
            tables->steps[before][letter] = step_for(tables, (uint8_t)before, (uint8_t)letter);
}

/* The entry for the character past ASCII at `at`, if it has one. */
static const coding_entry *wide_entry(const uint8_t *at, const uint8_t *end)
{
    if (end - at < 2 || (at[0] != 0xC2 && at[0] != 0xC3 && at[0] != 0xC5 && at[0] != 0xE2))
        return NULL;
    for (const coding_entry *entry = coding_table; entry < coding_table + CODING_ENTRIES; entry++) {
        const uint8_t *text = (const uint8_t *)entry->text;
        if (text[0] == at[0] && text[1] == at[1] &&
            (!text[2] || (end - at > 2 && text[2] == at[2])))
            return entry;
    }
    return NULL;
}

/* Leaving a run for every printable byte would cost random data 2.35 letters a byte. */
static bool worth_leaving_run(const coding *tables, const uint8_t *at, const uint8_t *end)
{
    if (*at == ' ' || *at == '\n')
        return true;
    for (size_t i = 0; i < LOOK_AHEAD && at + i < end; i++)
        if (!tables->spellings[at[i]].length)
            return false;
    return true;
}

/* Codes whole blocks with no branch, up to the first that has a byte with no spelling of its own.
 */
static void write_blocks(const coding *tables, uint8_t **letters, const uint8_t **text,
                         const uint8_t *end)
{
    for (; end - *text >= BLOCK; *text += BLOCK) {
        const uint8_t *at = *text;
        uint8_t *to = *letters;
        byte_block block = block_at(at);
        if (ANY((block - ' ' > '~' - ' ') & (block != '\n') & (block != '\t') & (block != '\r')))
            return;
#pragma GCC unroll 2
        for (size_t half = 0; half < BLOCK; half += BATCH) {
            byte_spelling batch[BATCH];
#pragma GCC unroll 8
            for (size_t i = 0; i < BATCH; i++)
                batch[i] = tables->spellings[at[half + i]];
#pragma GCC unroll 8
            for (size_t i = 0; i < BATCH; to += batch[i++].length)
                memcpy(to, &batch[i], sizeof *batch);
        }
        *letters = to;
    }
}

size_t coding_encode(const coding *tables, coding_cursor *from, uint8_t *letters)
{
    const uint8_t *at = from->at, *end = from->end;
    const uint8_t *stop = at + smaller(CHUNK_SIZE, (size_t)(end - at));
    uint8_t *to = letters;
    bool in_run = from->in_run;
    while (at < stop) {
        if (in_run && !worth_leaving_run(tables, at, end)) {
            *to++ = LETTER(coding_digits[*at >> 4]);
            *to++ = LETTER(coding_digits[*at++ & 15]);
            continue;
        }
        if (in_run && !is_escape(tables->spellings[*at].letters[0]))
            *to++ = RUN_END;
        in_run = false;
        write_blocks(tables, &to, &at, stop);
        for (size_t length; at < stop && (length = tables->spellings[*at].length); to += length)
            memcpy(to, &tables->spellings[*at++], sizeof(byte_spelling));
        if (at == stop)
            break;
        const coding_entry *entry = wide_entry(at, end);
        if (entry) {
            to += entry_letters(to, entry);
            at += strlen(entry->text);
        } else {
            *to++ = RUN;
            in_run = true;
        }
    }
    from->at = at;
    from->in_run = in_run;
    return (size_t)(to - letters);
}

/* Each of these reads what follows its escape, and says whether that made sense. */

static bool read_capital(char **to, const uint8_t **at, const uint8_t *end)
{
    if (*at == end || is_escape(**at))
        return false;
    *(*to)++ = (char)('A' + *(*at)++);
    return true;
}

static bool read_entry(const coding *tables, char **to, const uint8_t **at, const uint8_t *end)
{
    if (*at == end || is_escape(**at))
        return false;
    const uint8_t *row = tables->entries[*(*at)++];
    uint8_t number = row[ALONE];
    if (!number && *at < end && !is_escape(**at))
        number = row[*(*at)++];
    if (!number)
        return false;
    const char *text = coding_table[number - 1].text;
    memcpy(*to, text, sizeof coding_table->text);
    *to += 1 + (text[1] != 0) + (text[2] != 0);
    return true;
}

static bool read_run(const coding *tables, char **to, const uint8_t **at, const uint8_t *end)
{
    const uint8_t *next = *at;
    char *out = *to;
    for (; end - next >= 2 && (tables->digits[next[0]] | tables->digits[next[1]]) >= 0; next += 2)
        *out++ = (char)(tables->digits[next[0]] << 4 | tables->digits[next[1]]);
    bool whole = next > *at && (next == end || is_escape(*next) || *next == RUN_END);
    *at = next + (next < end && *next == RUN_END);
    *to = out;
    return whole;
}

/* Ordinary text has only spellings of one or two letters, so a letter and the one before it say
 * what to write, with no branch. Stops before the first block that has anything else. */
static void read_blocks(const coding *tables, char **text, const uint8_t **letters,
                        const uint8_t *end)
{
    const uint8_t *at = *letters;
    for (char *to = *text; end - at >= BLOCK; *text = to, *letters = at) {
        unsigned all = 0, before = SPACE, step = 0;
#pragma GCC unroll 2
        for (size_t half = 0; half < BLOCK; half += BATCH) {
            unsigned batch[BATCH];
#pragma GCC unroll 8
            for (size_t i = 0; i < BATCH; before = at[half + i++])
                all |= step = batch[i] = tables->steps[before][at[half + i]];
#pragma GCC unroll 8
            for (size_t i = 0; i < BATCH; to += batch[i++] / STEP_WRITES & 1)
                *to = (char)batch[i];
        }
        if (all & STEP_OTHER)
            return;
        at += step & STEP_WRITES ? BLOCK : BLOCK - 1;
    }
}

size_t coding_decode(const coding *tables, char *text, size_t *flaw, const uint8_t *letters,
                     size_t count)
{
    const uint8_t *at = letters, *end = letters + count;
    char *to = text;
    *flaw = SIZE_MAX;
    for (const uint8_t *slow_until = at; at < end;) {
        if (at >= slow_until) {
            read_blocks(tables, &to, &at, end);
            slow_until = at + smaller(BLOCK, (size_t)(end - at));
            continue;
        }
        uint8_t letter = *at++;
        if (!is_escape(letter) || letter == SPACE) {
            *to++ = (char)(letter == SPACE ? ' ' : 'a' + letter);
            continue;
        }
        bool whole = letter == TABLE     ? read_entry(tables, &to, &at, end)
                     : letter == CAPITAL ? read_capital(&to, &at, end)
                                         : read_run(tables, &to, &at, end);
        if (!whole) {
            *flaw = smaller(*flaw, (size_t)(to - text));
            *to++ = '?';
        }
    }
    return (size_t)(to - text);
}
