/* Saved text to letters, chunk by chunk: first its charset, then folding. */
#include "text/text.h"

void reader_init(reader *in, const alphabet *symbols, const char *charset, unsigned flags)
{
    *in = (reader){.from.charset = charset, .lines.line = 1};
    in->rule.alphabet = symbols;
    in->rule.lines = &in->lines;
    in->rule.ciphertext = flags & SPIRALE_DECRYPT;
    in->rule.drop = flags & SPIRALE_DROP;
}

void reader_free(reader *in)
{
    decoder_free(&in->from);
    spirale_buffer_free(&in->text);
    sodium_memzero(in, sizeof *in);
}

/* How much of the text can be folded now. The last cluster waits, since the next piece may hold
 * its accent or the LF of its CR; but an accent changes nothing in an ASCII alphabet. */
static size_t settled_size(const spirale_buffer *text, const alphabet *symbols)
{
    const uint8_t *bytes = letters_at(text, 0);
    size_t size = text->size;
    if (!size || (symbols->longest == 1 && bytes[size - 1] < 0x80 && bytes[size - 1] != '\r'))
        return size;
    /* A cluster surely starts between two ASCII characters other than CR and LF. */
    size_t start = size - 1;
    while (start && (bytes[start] >= 0x80 || bytes[start - 1] >= 0x80 || bytes[start] == '\n'))
        start--;
    /* A symbol of several clusters waits until all of it can have come, however it is composed. */
    size_t margin = symbols->clusters > 1 ? 3 * SYMBOL_SIZE : 0, step;
    cluster next;
    while ((step = symbol_read(symbols, &next, text->data + start, size - start)) &&
           start + step + margin < size)
        start += step;
    return start;
}

gpg_error_t reader_run(environment *env, reader *in, spirale_buffer *letters, const char *data,
                       size_t size, bool last)
{
    gpg_error_t err = decoder_run(env, &in->from, &in->text, in->lines.line, data, size, last);
    if (err)
        return err;
    char *text = in->text.data;
    size_t ready = last ? in->text.size : settled_size(&in->text, in->rule.alphabet);
    for (size_t i = 0; i < ready && !in->had_text; i++)
        in->had_text = (uint8_t)text[i] > ' ';
    in->lines.at = text;
    err = fold(env, &in->rule, letters, text, ready);
    line_at(&in->lines, text + ready);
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
    for (size_t done = 0; !err && done <= size; done += CHUNK_SIZE)
        err = reader_run(env, &in, letters, text + done, smaller(CHUNK_SIZE, size - done),
                         size - done < CHUNK_SIZE);
    reader_free(&in);
    return err;
}

gpg_error_t refuse_empty(environment *env, const alphabet *symbols)
{
    return error_set(env, GPG_ERR_NO_DATA, "the text has no symbol of the alphabet %s",
                     symbols->name);
}
