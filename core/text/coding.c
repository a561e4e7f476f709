/* The exact coding: any bytes spelled in A-Z, so that a pencil can still read ordinary text.
 *
 * J, Q, X and Z are escapes, and every other letter stands for its lower case. X is a space,
 * Q makes the next letter a capital, Z starts an entry of the table, and J starts a run of bytes,
 * two digits each, that lasts to the next escape or Y. An escape is never part of another, so
 * reading is back in step at the next space whatever went before. */
#include "base/avx2.h"
#include "text/text.h"

#define LETTER(c) ((uint8_t)((c) - 'A'))

enum {
    RUN_END = LETTER('Y'),
    ALONE = LATIN_SIZE, /* the column of `entries` for those of two letters */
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

/* Whether the letter is J, Q, X or Z. */
static bool is_escape(uint8_t letter)
{
    const unsigned escapes =
        1U << ESCAPE_RUN | 1U << ESCAPE_CAPITAL | 1U << ESCAPE_SPACE | 1U << ESCAPE_TABLE;
    return escapes >> letter & 1;
}

/* Writes an entry's letters, and returns their count. */
static size_t write_entry(uint8_t *letters, const coding_entry *entry)
{
    size_t count = 0;
    for (; entry->letters[count]; count++)
        letters[count] = LETTER(entry->letters[count]);
    return count;
}

/* ---- The tables ---- */

/* Enters a row of coding_table in `entries`, and in `spellings` if it is for a byte of ASCII. */
static void add_entry(coding *tables, size_t index)
{
    byte_spelling spelling = {0};
    spelling.length = (uint8_t)write_entry(spelling.letters, &coding_table[index]);
    size_t column = spelling.length == 2 ? ALONE : spelling.letters[2];
    tables->entries[spelling.letters[1]][column] = (uint8_t)(index + 1);
    uint8_t byte = (uint8_t)coding_table[index].text[0];
    if (byte < 0x80)
        tables->spellings[byte] = spelling;
}

/* What a letter gives after another: STEP_WRITES with a byte, STEP_OTHER, or 0 for a Q or Z whose
 * spelling goes on. */
static uint16_t step_for(const coding *tables, uint8_t before, uint8_t letter)
{
    uint8_t entry = tables->entries[letter][ALONE];
    if (before == ESCAPE_CAPITAL && !is_escape(letter))
        return (uint16_t)(STEP_WRITES | ('A' + letter));
    if (before == ESCAPE_TABLE && entry)
        return STEP_WRITES | (uint8_t)coding_table[entry - 1].text[0];
    if (before == ESCAPE_CAPITAL || before == ESCAPE_TABLE || letter == ESCAPE_RUN)
        return STEP_OTHER;
    if (letter == ESCAPE_CAPITAL || letter == ESCAPE_TABLE)
        return 0;
    return (uint16_t)(STEP_WRITES | (letter == ESCAPE_SPACE ? ' ' : 'a' + letter));
}

/* Fills in `steps`. Only Q and Z change what the next letter gives, so all other rows are the
 * same. */
static void fill_steps(coding *tables)
{
    uint16_t usual[COUNT(*tables->steps)] = {0};
    for (size_t letter = 0; letter < LATIN_SIZE; letter++)
        usual[letter] = step_for(tables, ESCAPE_SPACE, (uint8_t)letter);
    for (size_t before = 0; before < LATIN_SIZE; before++)
        memcpy(tables->steps[before], usual, sizeof usual);
    for (size_t letter = 0; letter < LATIN_SIZE; letter++) {
        tables->steps[ESCAPE_CAPITAL][letter] = step_for(tables, ESCAPE_CAPITAL, (uint8_t)letter);
        tables->steps[ESCAPE_TABLE][letter] = step_for(tables, ESCAPE_TABLE, (uint8_t)letter);
    }
}

/* A spelling of one or two letters packed in a byte, as `short_spellings` has it; else
 * NOT_COMMON. */
static uint8_t short_spelling(byte_spelling spelling)
{
    if (spelling.length == 1)
        return spelling.letters[0];
    if (spelling.length != 2)
        return NOT_COMMON;
    uint8_t flag = spelling.letters[0] == ESCAPE_CAPITAL ? AFTER_CAPITAL : AFTER_TABLE;
    return flag | spelling.letters[1];
}

/* The table in which a spelling's last letter is looked up. */
static uint8_t *last_letter_table(coding *tables, byte_spelling spelling)
{
    if (spelling.length == 1)
        return tables->bytes_after.nothing;
    if (spelling.letters[0] == ESCAPE_CAPITAL)
        return tables->bytes_after.q;
    if (spelling.length == 2)
        return tables->bytes_after.z;
    return spelling.letters[1] == LETTER('B') ? tables->bytes_after.zb : tables->bytes_after.zd;
}

/* Works out the tables for avx2.c from `spellings`. */
static void fill_vector_tables(coding *tables)
{
    memset(&tables->bytes_after, NOT_COMMON, sizeof tables->bytes_after);
    tables->bytes_after.nothing[ESCAPE_CAPITAL] = GOES_ON;
    tables->bytes_after.nothing[ESCAPE_TABLE] = GOES_ON;
    tables->bytes_after.z[LETTER('B')] = GOES_ON;
    tables->bytes_after.z[LETTER('D')] = GOES_ON;
    for (size_t byte = 0; byte < sizeof tables->short_spellings; byte++) {
        byte_spelling spelling = tables->spellings[byte];
        tables->short_spellings[byte] = short_spelling(spelling);
        if (!spelling.length)
            continue;
        uint8_t last_letter = spelling.letters[spelling.length - 1];
        last_letter_table(tables, spelling)[last_letter] = (uint8_t)byte;
    }
}

void coding_init(coding *tables)
{
    memset(tables, 0, sizeof *tables);
    memset(tables->digits, -1, sizeof tables->digits);
    for (int8_t digit = 0; digit < 16; digit++)
        tables->digits[LETTER(coding_digits[digit])] = digit;
    for (int letter = 0; letter < LATIN_SIZE; letter++) {
        tables->spellings['a' + letter] = (byte_spelling){{(uint8_t)letter}, 1};
        tables->spellings['A' + letter] = (byte_spelling){{ESCAPE_CAPITAL, (uint8_t)letter}, 2};
    }
    tables->spellings[' '] = (byte_spelling){{ESCAPE_SPACE}, 1};
    /* This also replaces the spellings of j, q, x and z, and of their capitals. */
    for (size_t i = 0; i < CODING_ENTRIES; i++)
        add_entry(tables, i);
    fill_steps(tables);
    tables->vectors = avx2_usable();
    fill_vector_tables(tables);
}

/* ---- From bytes to letters ---- */

/* The entry for the character past ASCII at `at`, or NULL if it has none. */
static const coding_entry *wide_entry(const uint8_t *at, const uint8_t *end)
{
    /* In UTF-8, the table's characters start with these bytes. */
    if (end - at < 2 || (at[0] != 0xC2 && at[0] != 0xC3 && at[0] != 0xC5 && at[0] != 0xE2))
        return NULL;
    for (const coding_entry *entry = coding_table; entry < coding_table + CODING_ENTRIES; entry++) {
        const uint8_t *text = (const uint8_t *)entry->text;
        if (text[0] != at[0] || text[1] != at[1])
            continue;
        if (!text[2] || (end - at > 2 && text[2] == at[2]))
            return entry;
    }
    return NULL;
}

/* Whether a run should end before `at`: at a space or LF, or where the next three bytes all have
 * spellings. Leaving it for every printable byte would cost random data 2.35 letters a byte. */
static bool worth_leaving_run(const coding *tables, const uint8_t *at, const uint8_t *end)
{
    if (*at == ' ' || *at == '\n')
        return true;
    for (size_t i = 0; i < CODING_LOOK_AHEAD && at + i < end; i++)
        if (!tables->spellings[at[i]].length)
            return false;
    return true;
}

/* Whether each of BLOCK bytes has a spelling of its own. */
static bool block_has_spellings(const uint8_t *at)
{
    byte_block block = block_at(at);
    byte_block unprintable = (byte_block)(block - ' ' > '~' - ' ');
    byte_block white = (byte_block)((block == '\n') | (block == '\t') | (block == '\r'));
    return !ANY(unprintable & ~white);
}

/* Codes BLOCK bytes that all have spellings, with no branch, and returns the end of the letters. It
 * may overwrite three bytes past that. */
static uint8_t *write_block(const coding *tables, uint8_t *to, const uint8_t *at)
{
#pragma GCC unroll 2
    for (size_t half = 0; half < BLOCK; half += BATCH) {
        byte_spelling batch[BATCH];
#pragma GCC unroll 8
        for (size_t i = 0; i < BATCH; i++)
            batch[i] = tables->spellings[at[half + i]];
#pragma GCC unroll 8
        for (size_t i = 0; i < BATCH; i++) {
            memcpy(to, &batch[i], sizeof *batch);
            to += batch[i].length;
        }
    }
    return to;
}

/* Codes bytes that have a spelling of their own (printable ASCII, tab, CR and LF) up to the first
 * other, and moves both pointers. It may overwrite BUFFER_PADDING bytes past the letters. */
static void write_spellings(const coding *tables, uint8_t **letters, const uint8_t **text,
                            const uint8_t *end)
{
    while (end - *text >= BLOCK && block_has_spellings(*text)) {
        *letters = write_block(tables, *letters, *text);
        *text += BLOCK;
        if (tables->vectors)
            encode_avx2(tables, letters, text, end);
    }
    const uint8_t *at = *text;
    uint8_t *to = *letters;
    for (; at < end && tables->spellings[*at].length; at++) {
        byte_spelling spelling = tables->spellings[*at];
        memcpy(to, &spelling, sizeof spelling);
        to += spelling.length;
    }
    *text = at;
    *letters = to;
}

/* Codes bytes as two digits each, up to `stop` or until the run is better left, and moves both
 * pointers. It looks ahead as far as `end`. */
static void write_run(const coding *tables, uint8_t **letters, const uint8_t **text,
                      const uint8_t *stop, const uint8_t *end)
{
    const uint8_t *at = *text;
    uint8_t *to = *letters;
    for (; at < stop && !worth_leaving_run(tables, at, end); at++) {
        uint8_t byte = *at;
        *to++ = LETTER(coding_digits[byte >> 4]);
        *to++ = LETTER(coding_digits[byte & 15]);
    }
    *text = at;
    *letters = to;
}

size_t coding_encode(const coding *tables, coding_cursor *from, uint8_t *letters)
{
    const uint8_t *at = from->at, *end = from->end;
    const uint8_t *stop = at + smaller(CHUNK_SIZE, (size_t)(end - at));
    uint8_t *to = letters;
    while (at < stop) {
        if (from->in_run) {
            write_run(tables, &to, &at, stop, end);
            if (at == stop)
                break;
            if (!is_escape(tables->spellings[*at].letters[0]))
                *to++ = RUN_END;
            from->in_run = false;
        }
        write_spellings(tables, &to, &at, stop);
        if (at == stop)
            break;
        const coding_entry *entry = wide_entry(at, end);
        if (entry) {
            to += write_entry(to, entry);
            at += strlen(entry->text);
        } else {
            *to++ = ESCAPE_RUN;
            from->in_run = true;
        }
    }
    from->at = at;
    return (size_t)(to - letters);
}

/* ---- From letters to bytes. The next four functions move `at` past what they read and `to` past
 * what they write, and say whether the letters made sense. ---- */

/* Reads the letter after a Q, and writes its capital. */
static bool read_capital(char **to, const uint8_t **at, const uint8_t *end)
{
    if (*at == end || is_escape(**at))
        return false;
    **to = (char)('A' + **at);
    *to += 1;
    *at += 1;
    return true;
}

/* Reads the one or two letters after a Z, and writes their entry's text, with up to three bytes of
 * no meaning after it. */
static bool read_entry(const coding *tables, char **to, const uint8_t **at, const uint8_t *end)
{
    if (*at == end || is_escape(**at))
        return false;
    const uint8_t *row = tables->entries[**at];
    *at += 1;
    uint8_t number = row[ALONE];
    if (!number && *at < end && !is_escape(**at)) {
        number = row[**at];
        *at += 1;
    }
    if (!number)
        return false;
    const char *text = coding_table[number - 1].text;
    memcpy(*to, text, sizeof coding_table->text);
    *to += 1 + (text[1] != 0) + (text[2] != 0);
    return true;
}

/* Reads the pairs of digits after a J and any Y after them, and writes their bytes. */
static bool read_run(const coding *tables, char **to, const uint8_t **at, const uint8_t *end)
{
    const uint8_t *next = *at;
    char *out = *to;
    for (; end - next >= 2; next += 2) {
        int8_t high = tables->digits[next[0]], low = tables->digits[next[1]];
        if (high < 0 || low < 0)
            break;
        *out++ = (char)(high << 4 | low);
    }
    bool has_bytes = next > *at;
    bool has_end_letter = next < end && *next == RUN_END;
    bool ends_well = next == end || has_end_letter || is_escape(*next);
    *at = next + has_end_letter;
    *to = out;
    return has_bytes && ends_well;
}

/* Reads the spelling or the run that starts at `at`, and writes its bytes. False if it is
 * invalid. */
static bool read_spelling(const coding *tables, char **to, const uint8_t **at, const uint8_t *end)
{
    uint8_t letter = **at;
    *at += 1;
    if (letter == ESCAPE_TABLE)
        return read_entry(tables, to, at, end);
    if (letter == ESCAPE_CAPITAL)
        return read_capital(to, at, end);
    if (letter == ESCAPE_RUN)
        return read_run(tables, to, at, end);
    **to = (char)(letter == ESCAPE_SPACE ? ' ' : 'a' + letter);
    *to += 1;
    return true;
}

/* Decodes whole blocks that have only spellings of one or two letters, and moves both pointers. In
 * those, a letter and the one before it say what to write, with no branch. */
static void read_blocks(const coding *tables, char **text, const uint8_t **letters,
                        const uint8_t *end)
{
    while (end - *letters >= BLOCK) {
        const uint8_t *at = *letters;
        char *to = *text;
        unsigned all_steps = 0, before = ESCAPE_SPACE, batch[BATCH];
#pragma GCC unroll 2
        for (size_t half = 0; half < BLOCK; half += BATCH) {
#pragma GCC unroll 8
            for (size_t i = 0; i < BATCH; i++) {
                batch[i] = tables->steps[before][at[half + i]];
                all_steps |= batch[i];
                before = at[half + i];
            }
#pragma GCC unroll 8
            for (size_t i = 0; i < BATCH; i++) {
                *to = (char)batch[i];
                to += (batch[i] & STEP_WRITES) != 0;
            }
        }
        if (all_steps & STEP_OTHER)
            return;
        bool ends_in_escape = !(batch[BATCH - 1] & STEP_WRITES);
        *letters = at + BLOCK - ends_in_escape;
        *text = to;
    }
}

size_t coding_decode(const coding *tables, char *text, size_t *flaw, const uint8_t *letters,
                     size_t count)
{
    const uint8_t *at = letters, *end = letters + count;
    char *to = text;
    *flaw = SIZE_MAX;
    while (at < end) {
        const uint8_t *start = at;
        if (tables->vectors)
            decode_avx2(tables, &to, &at, end);
        else
            read_blocks(tables, &to, &at, end);
        /* Where the quick way did not get far, the letters that follow are likely no easier. */
        size_t slow_letters = at - start < BLOCK ? 2 * BLOCK : 1;
        const uint8_t *slow_end = at + smaller(slow_letters, (size_t)(end - at));
        while (at < slow_end) {
            if (read_spelling(tables, &to, &at, end))
                continue;
            *flaw = smaller(*flaw, (size_t)(to - text));
            *to++ = '?';
        }
    }
    return (size_t)(to - text);
}
