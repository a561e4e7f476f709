/* The bare form, which streams: saved text to letters piece by piece, through the cipher, and
 * out in groups. */
#include "internal.h"

#include <stdlib.h>

typedef struct {
    charset_decoder from;
    spirale_buffer text; /* decoded, not yet folded */
    line_counter lines;
    fold_state rule;
    bool had_text;
} reader;

struct stream {
    unsigned flags;
    alphabet alphabet;
    spirale_buffer charset;
    reader reader;
    spirale_buffer letters;
    cipher cipher;
    layout shape;
};

static void reader_init(reader *in, const alphabet *symbols, const char *charset, unsigned flags)
{
    *in = (reader){.from.charset = charset, .lines.line = 1};
    in->rule.alphabet = symbols;
    in->rule.lines = &in->lines;
    in->rule.ciphertext = flags & SPIRALE_DECRYPT;
    in->rule.drop = flags & SPIRALE_DROP;
}

static void reader_free(reader *in)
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
    for (size_t step; start + (step = cluster_size(text->data + start, size - start)) < size;)
        start += step;
    return start;
}

static gpg_error_t reader_run(spirale *context, reader *in, spirale_buffer *letters,
                              const char *data, size_t size, bool last)
{
    gpg_error_t err = decoder_run(context, &in->from, &in->text, in->lines.line, data, size, last);
    if (err)
        return err;
    char *text = in->text.data;
    size_t ready = last ? in->text.size : settled_size(&in->text, in->rule.alphabet);
    for (size_t i = 0; i < ready && !in->had_text; i++)
        in->had_text = (uint8_t)text[i] > ' ';
    in->lines.at = text;
    err = fold(context, &in->rule, letters, text, ready);
    line_at(&in->lines, text + ready);
    memmove(text, text + ready, in->text.size - ready);
    buffer_truncate(&in->text, in->text.size - ready);
    return err;
}

gpg_error_t read_letters(spirale *context, spirale_buffer *letters, const alphabet *symbols,
                         const char *text, size_t size, unsigned flags)
{
    reader in;
    reader_init(&in, symbols, context->charset.data, flags);
    gpg_error_t err = buffer_reserve(context, letters, size);
    for (size_t done = 0; !err && done <= size; done += CHUNK_SIZE)
        err = reader_run(context, &in, letters, text + done, smaller(CHUNK_SIZE, size - done),
                         size - done < CHUNK_SIZE);
    reader_free(&in);
    return err;
}

gpg_error_t refuse_empty(spirale *context, const alphabet *symbols)
{
    return error_set(context, GPG_ERR_NO_DATA, "the text has no symbol of the alphabet %s",
                     symbols->name);
}

void stream_free(spirale *context)
{
    struct stream *stream = context->stream;
    if (!stream)
        return;
    reader_free(&stream->reader);
    spirale_buffer_free(&stream->letters);
    spirale_buffer_free(&stream->charset);
    sodium_memzero(&stream->cipher, sizeof stream->cipher);
    free(stream);
    context->stream = NULL;
}

static gpg_error_t bare_keys(spirale *context, uint8_t keys[KEYS_LENGTH])
{
    if (context->book_name.data)
        return error_set(context, GPG_ERR_INV_ARG,
                         "a bare text has no head to name the page of a book; use --hand");
    if (context->passphrase.data && !context->keys.data)
        return error_set(context, GPG_ERR_INV_ARG,
                         "a passphrase has no hand or bare form; use four keys");
    return keys_given(context, keys, &context->alphabet);
}

gpg_error_t spirale_stream_begin(spirale *context, unsigned flags)
{
    stream_free(context);
    uint8_t keys[KEYS_LENGTH];
    gpg_error_t err = allow_flags(context, flags, SPIRALE_DECRYPT | SPIRALE_INLINE | SPIRALE_DROP);
    if (!err)
        err = bare_keys(context, keys);
    struct stream *stream = err ? NULL : calloc(1, sizeof *stream);
    if (stream) {
        /* The stream keeps copies, so that the context's settings may change under it. */
        context->stream = stream;
        stream->flags = flags;
        stream->alphabet = context->alphabet;
        if (context->charset.data)
            buffer_put(context, &stream->charset, context->charset.data, context->charset.size + 1);
        bool decrypt = flags & SPIRALE_DECRYPT;
        reader_init(&stream->reader, &stream->alphabet, stream->charset.data,
                    decrypt ? SPIRALE_DECRYPT : flags);
        cipher_init(&stream->cipher, stream->alphabet.count, keys);
        stream->shape = layout_for(&stream->alphabet, decrypt ? 0 : context->group, 0, flags);
        err = buffer_commit(context, &stream->charset, 0, 0);
    } else if (!err) {
        err = error_set_errno(context, "cannot start the cipher");
    }
    sodium_memzero(keys, sizeof keys);
    if (err)
        stream_free(context);
    return err;
}

static gpg_error_t run_piece(spirale *context, spirale_buffer *out, const char *input, size_t size,
                             bool last)
{
    struct stream *stream = context->stream;
    bool decrypt = stream->flags & SPIRALE_DECRYPT;
    gpg_error_t err = reader_run(context, &stream->reader, &stream->letters, input, size, last);
    if (gpg_err_code(err) == GPG_ERR_BAD_DATA && decrypt)
        return error_set(context, GPG_ERR_BAD_DATA,
                         "%s; check -a, leave out --bare for a framed message, or use --salvage",
                         context->error_text);
    if (err)
        return err;
    uint8_t *letters = letters_at(&stream->letters, 0);
    (decrypt ? cipher_decrypt : cipher_encrypt)(&stream->cipher, letters, stream->letters.size);
    put_groups(context, out, &stream->shape, letters, stream->letters.size);
    buffer_truncate(&stream->letters, 0);
    return 0;
}

static gpg_error_t run(spirale *context, spirale_buffer *out, const char *input, size_t size,
                       bool last)
{
    struct stream *stream = context->stream;
    if (!stream)
        return error_set(context, GPG_ERR_INV_ARG, "no stream has begun");
    size_t mark = out->size;
    gpg_error_t err = 0;
    for (size_t done = 0; !err && done < size; done += CHUNK_SIZE)
        err = buffer_commit(
            context, out, mark,
            run_piece(context, out, input + done, smaller(CHUNK_SIZE, size - done), false));
    if (!err && last)
        err = run_piece(context, out, "", 0, true);
    if (!err && last && stream->reader.rule.started)
        buffer_put(context, out, "\n", !(stream->flags & SPIRALE_INLINE));
    else if (!err && last &&
             stream->reader.had_text) /* An editor would put nothing in its place. */
        err = refuse_empty(context, &stream->alphabet);
    err = buffer_commit(context, out, mark, err);
    if (err || last)
        stream_free(context);
    return err;
}

gpg_error_t spirale_stream_write(spirale *context, spirale_buffer *out, const char *input,
                                 size_t size)
{
    return run(context, out, input, size, false);
}

gpg_error_t spirale_stream_end(spirale *context, spirale_buffer *out)
{
    return run(context, out, "", 0, true);
}

void put_decrypted(spirale *context, spirale_buffer *out, const alphabet *symbols,
                   const uint8_t keys[KEYS_LENGTH], spirale_buffer *letters)
{
    cipher state;
    cipher_init(&state, symbols->count, keys);
    cipher_decrypt(&state, letters_at(letters, 0), letters->size);
    sodium_memzero(&state, sizeof state);
    put_symbols(context, out, symbols, letters_at(letters, 0), letters->size);
}

static gpg_error_t salvage_bare(spirale *context, spirale_buffer *out, const char *input,
                                size_t size)
{
    uint8_t keys[KEYS_LENGTH];
    spirale_buffer text = {0}, letters = {0};
    damage found = {0};
    gpg_error_t err = bare_keys(context, keys);
    if (!err)
        err = decode_whole(context, &text, context->charset.data, input, size);
    if (!err)
        err = salvage_groups(context, &letters, &found, &context->alphabet, &text, 1);
    spirale_buffer_free(&text);
    if (!err && !letters.size)
        err = refuse_empty(context, &context->alphabet);
    if (!err) {
        put_decrypted(context, out, &context->alphabet, keys, &letters);
        buffer_put(context, out, "\n", 1);
    }
    sodium_memzero(keys, sizeof keys);
    spirale_buffer_free(&letters);
    return err || !found.count ? err : warn_salvaged(context, &found);
}

gpg_error_t bare_whole(spirale *context, spirale_buffer *out, const char *input, size_t size,
                       unsigned flags)
{
    if (flags & SPIRALE_SALVAGE)
        return salvage_bare(context, out, input, size);
    struct stream *callers = context->stream;
    context->stream = NULL;
    gpg_error_t err = spirale_stream_begin(context, flags);
    if (!err)
        err = run(context, out, input, size, true);
    context->stream = callers;
    return err;
}
