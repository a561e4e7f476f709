/* Saved text to letters, chunk by chunk: first its charset, then folding. */
#include "text/text.h"

#include <utf8proc.h>

/* ---- Numbers that folding joins, as "3.5" becomes "35" in an alphabet with no "." ---- */

/* Whether it is a digit of any script, or a number such as ½. */
static bool is_numeral(int32_t point)
{
    if (point < 0x80)
        return is_digit(point);
    utf8proc_category_t category = utf8proc_category(point);
    return category == UTF8PROC_CATEGORY_ND || category == UTF8PROC_CATEGORY_NO;
}

static bool has_numerals(const alphabet *symbols)
{
    for (size_t i = 0; i < symbols->count; i++) {
        int32_t point;
        point_read(&point, symbols->symbols[i], symbols->sizes[i]);
        if (is_numeral(point))
            return true;
    }
    return false;
}

/* Whether folding writes anything for this one character. */
static bool survives_folding(environment *env, const alphabet *symbols, slice character)
{
    uint16_t entry = symbols->ascii[(uint8_t)*character.start];
    if (entry != ASCII_SLOW)
        return entry & ASCII_SYMBOL;
    line_counter lines = {character.start, 1};
    fold_state trial = {.alphabet = symbols, .lines = &lines, .drop = true, .started = true};
    spirale_buffer letters = {0};
    gpg_error_t err = fold(env, &trial, &letters, character.start, size_of(character));
    bool survives = err || letters.size || trial.space_due;
    spirale_buffer_free(&letters);
    sodium_memzero(&trial, sizeof trial);
    return survives;
}

/* Counts, in `in->numbers`, how often only dropped characters stand between two digits. `text` is
 * the next stretch of the input, in UTF-8. */
static void watch_numbers(environment *env, reader *in, const char *text, size_t size)
{
    number_watch *watch = &in->numbers;
    for (size_t i = 0, step = 1; i < size && step; i += step) {
        int32_t point = (uint8_t)text[i];
        step = point < 0x80 ? 1 : point_read(&point, text + i, size - i);
        bool numeral = is_numeral(point);
        if (!numeral && watch->state == NO_NUMBER)
            continue;
        if (!survives_folding(env, in->rule.alphabet, slice_of(text + i, step))) {
            /* An accent or an invisible character does not end a number for its reader. */
            if (watch->state == IN_NUMBER && !is_combining(point) && !is_invisible(point))
                watch->state = AFTER_NUMBER;
            continue;
        }
        if (numeral && watch->state == AFTER_NUMBER) {
            if (!watch->joins)
                watch->first_line = line_at(&in->lines, text + i);
            watch->joins++;
        }
        watch->state = numeral ? IN_NUMBER : NO_NUMBER;
    }
}

#define JOINED "two numbers run together on line %zu"
#define WHY ", since the alphabet %s lacks what parts them; put a word between them"
/* Adds one warning for all that watch_numbers has counted, if there is any. */
static void warn_of_joined_numbers(environment *env, const reader *in)
{
    const number_watch *watch = &in->numbers;
    const char *name = in->rule.alphabet->name;
    if (watch->joins == 1)
        warning_add(env, JOINED WHY, watch->first_line, name);
    else if (watch->joins > 1)
        warning_add(env, JOINED " (the first of %zu such pairs)" WHY, watch->first_line,
                    watch->joins, name);
}

/* ---- The reader ---- */

/* Starts a reader at line 1. `charset` may be NULL. The flags are SPIRALE_DECRYPT for ciphertext,
 * and SPIRALE_DROP to pass over letters that the alphabet lacks. */
void reader_init(reader *in, const alphabet *symbols, const char *charset, unsigned flags)
{
    *in = (reader){.from.charset = charset, .lines.line = 1};
    in->rule.alphabet = symbols;
    in->rule.lines = &in->lines;
    in->rule.ciphertext = flags & SPIRALE_DECRYPT;
    in->rule.drop = flags & SPIRALE_DROP;
    in->numbers.wanted = !in->rule.ciphertext && has_numerals(symbols);
}

void reader_free(reader *in)
{
    decoder_free(&in->from);
    spirale_buffer_free(&in->text);
    sodium_memzero(in, sizeof *in);
}

/* The last offset where a cluster starts for certain: between two ASCII characters, and not before
 * an LF, which may belong to a CR. */
static size_t last_certain_start(const uint8_t *bytes, size_t size)
{
    size_t start = size - 1;
    while (start && (bytes[start] >= 0x80 || bytes[start - 1] >= 0x80 || bytes[start] == '\n'))
        start--;
    return start;
}

/* How many bytes of the text can be folded now. The last cluster waits, because the next chunk may
 * start with its accent, or with the LF of its CR. */
static size_t foldable_size(const spirale_buffer *text, const alphabet *symbols)
{
    const uint8_t *bytes = letters_at(text, 0);
    size_t size = text->size;
    if (!size)
        return 0;
    /* An ASCII alphabet drops accents, so an ASCII character need not wait for one. */
    bool ascii_alphabet = symbols->longest == 1;
    if (ascii_alphabet && bytes[size - 1] < 0x80 && bytes[size - 1] != '\r')
        return size;
    /* A symbol of several clusters waits until there is room for its longest spelling. */
    size_t held_back = symbols->clusters > 1 ? 3 * SYMBOL_SIZE : 0;
    size_t start = last_certain_start(bytes, size);
    for (;;) {
        cluster next;
        size_t step = symbol_read(symbols, &next, text->data + start, size - start);
        if (!step || start + step + held_back >= size)
            return start;
        start += step;
    }
}

/* Decodes and folds one chunk, and appends its letters. Unless it is the `last`, its end may wait
 * for the next call. The last call also warns of numbers that folding has joined. */
gpg_error_t reader_run(environment *env, reader *in, spirale_buffer *letters, const char *data,
                       size_t size, bool last)
{
    gpg_error_t err = decoder_run(env, &in->from, &in->text, in->lines.line, data, size, last);
    if (err)
        return err;
    char *text = in->text.data;
    size_t ready = last ? in->text.size : foldable_size(&in->text, in->rule.alphabet);
    for (size_t i = 0; i < ready && !in->had_text; i++)
        in->had_text = (uint8_t)text[i] > ' ';
    in->lines.at = text;
    err = fold(env, &in->rule, letters, text, ready);
    if (!err && in->numbers.wanted)
        watch_numbers(env, in, text, ready);
    if (!err && last)
        warn_of_joined_numbers(env, in);
    line_at(&in->lines, text + ready); /* Count the folded lines before they are discarded. */
    memmove(text, text + ready, in->text.size - ready);
    buffer_truncate(&in->text, in->text.size - ready);
    return err;
}

gpg_error_t read_letters(environment *env, spirale_buffer *letters, const alphabet *symbols,
                         const char *text, size_t size, unsigned flags)
{
    reader in;
    reader_init(&in, symbols, env->charset.data, flags);
    gpg_error_t err = buffer_reserve(env, letters, size);
    for (size_t done = 0; !err && done <= size; done += CHUNK_SIZE) {
        size_t chunk_size = smaller(CHUNK_SIZE, size - done);
        bool last = chunk_size < CHUNK_SIZE;
        err = reader_run(env, &in, letters, text + done, chunk_size, last);
    }
    reader_free(&in);
    return err;
}

gpg_error_t refuse_empty(environment *env, const alphabet *symbols)
{
    return error_set(env, GPG_ERR_NO_DATA, "the text has no symbol of the alphabet %s",
                     symbols->name);
}
