/* The bare form, which streams: each chunk is folded, enciphered and written in groups. */
#include "message/message.h"

#include <stdlib.h>

struct stream {
    unsigned flags;
    alphabet alphabet;
    spirale_buffer charset;
    reader reader;
    spirale_buffer letters;
    cipher cipher;
    layout shape;
};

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
        return error_set(
            &context->env, GPG_ERR_INV_ARG,
            "a bare text has no head to name the page of a book; {use --hand|make a hand message}");
    return pencil_keys(context, keys, &context->alphabet);
}

gpg_error_t spirale_stream_begin(spirale *context, unsigned flags)
{
    stream_free(context);
    uint8_t keys[KEYS_LENGTH];
    gpg_error_t err =
        allow_flags(&context->env, flags, SPIRALE_DECRYPT | SPIRALE_INLINE | SPIRALE_DROP);
    if (!err)
        err = bare_keys(context, keys);
    struct stream *stream = err ? NULL : calloc(1, sizeof *stream);
    if (stream) {
        /* The stream keeps copies, so that the context's settings may change under it. */
        context->stream = stream;
        stream->flags = flags;
        stream->alphabet = context->alphabet;
        if (context->env.charset.data)
            buffer_put(&context->env, &stream->charset, context->env.charset.data,
                       context->env.charset.size + 1);
        bool decrypt = flags & SPIRALE_DECRYPT;
        reader_init(&stream->reader, &stream->alphabet, stream->charset.data,
                    decrypt ? SPIRALE_DECRYPT : flags);
        cipher_init(&stream->cipher, stream->alphabet.count, keys);
        stream->shape = layout_for(&stream->alphabet, decrypt ? 0 : context->group, 0, flags);
        err = buffer_commit(&context->env, &stream->charset, 0, 0);
    } else if (!err) {
        err = error_set_errno(&context->env, "cannot start the cipher");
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
    gpg_error_t err =
        reader_run(&context->env, &stream->reader, &stream->letters, input, size, last);
    if (gpg_err_code(err) == GPG_ERR_BAD_DATA && decrypt)
        return error_set(
            &context->env, GPG_ERR_BAD_DATA,
            "%s; {check -a, leave out --bare for a framed message, or use --salvage|check the "
            "alphabet, and that the text has no frame, or salvage it}",
            context->env.error.text);
    if (err)
        return err;
    uint8_t *letters = letters_at(&stream->letters, 0);
    (decrypt ? cipher_decrypt : cipher_encrypt)(&stream->cipher, letters, stream->letters.size);
    put_groups(&context->env, out, &stream->shape, letters, stream->letters.size);
    buffer_truncate(&stream->letters, 0);
    return 0;
}

static gpg_error_t run(spirale *context, spirale_buffer *out, const char *input, size_t size,
                       bool last)
{
    struct stream *stream = context->stream;
    if (!stream)
        return error_set(&context->env, GPG_ERR_INV_ARG, "no stream has begun");
    size_t rollback_size = out->size;
    gpg_error_t err = 0;
    for (size_t done = 0; !err && done < size; done += CHUNK_SIZE)
        err = buffer_commit(
            &context->env, out, rollback_size,
            run_piece(context, out, input + done, smaller(CHUNK_SIZE, size - done), false));
    if (!err && last)
        err = run_piece(context, out, "", 0, true);
    if (!err && last && stream->reader.rule.started)
        buffer_put(&context->env, out, "\n", !(stream->flags & SPIRALE_INLINE));
    /* A text that folds to nothing is refused, or an editor would replace it with no output. */
    else if (!err && last && stream->reader.had_text)
        err = refuse_empty(&context->env, &stream->alphabet);
    err = buffer_commit(&context->env, out, rollback_size, err);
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
    put_symbols(&context->env, out, symbols, letters_at(letters, 0), letters->size);
}

static gpg_error_t salvage_bare(spirale *context, spirale_buffer *out, const char *input,
                                size_t size)
{
    uint8_t keys[KEYS_LENGTH];
    spirale_buffer text = {0}, letters = {0};
    damage found = {0};
    gpg_error_t err = bare_keys(context, keys);
    if (!err)
        err = decode_whole(&context->env, &text, context->env.charset.data, input, size);
    if (!err)
        err = salvage_groups(&context->env, &letters, &found, &context->alphabet, &text, 1);
    spirale_buffer_free(&text);
    if (!err && !letters.size)
        err = refuse_empty(&context->env, &context->alphabet);
    if (!err) {
        put_decrypted(context, out, &context->alphabet, keys, &letters);
        buffer_put(&context->env, out, "\n", 1);
    }
    sodium_memzero(keys, sizeof keys);
    spirale_buffer_free(&letters);
    return err || !found.count ? err : warn_salvaged(&context->env, &found);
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
