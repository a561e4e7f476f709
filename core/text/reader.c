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
