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

void stream_free(struct stream *stream)
{
    if (!stream)
        return;
    reader_free(&stream->reader);
    spirale_buffer_free(&stream->letters);
    spirale_buffer_free(&stream->charset);
    sodium_memzero(&stream->cipher, sizeof stream->cipher);
    free(stream);
}

static gpg_error_t bare_keys(spirale *context, uint8_t keys[KEYS_LENGTH])
{
    if (context->book_name.data)
        return error_set(
            &context->env, GPG_ERR_INV_ARG,
            "a bare text has no head to name the page of a book; {use --hand|make a hand message}");
    return pencil_keys(context, keys, &context->alphabet);
}

/* Sets up a stream that is all zero. It keeps copies of the settings, so that the context's may
 * change while it runs. */
static gpg_error_t stream_init(spirale *context, struct stream *stream,
                               const uint8_t keys[KEYS_LENGTH], unsigned flags)
{
    environment *env = &context->env;
    bool decrypt = flags & SPIRALE_DECRYPT;
    stream->flags = flags;
    stream->alphabet = context->alphabet;
    if (env->charset.data)
        buffer_put(env, &stream->charset, env->charset.data, env->charset.size + 1);
    reader_init(&stream->reader, &stream->alphabet, stream->charset.data,
                decrypt ? SPIRALE_DECRYPT : flags);
    cipher_init(&stream->cipher, stream->alphabet.count, keys);
    stream->shape = layout_for(&stream->alphabet, decrypt ? 0 : context->group, 0, flags);
    return buffer_commit(env, &stream->charset, 0, 0);
}

/* Starts a stream under the context's four keys. The caller frees it, even after a failure. */
static gpg_error_t stream_new(spirale *context, struct stream **stream, unsigned flags)
{
    uint8_t keys[KEYS_LENGTH];
    gpg_error_t err =
        allow_flags(&context->env, flags, SPIRALE_DECRYPT | SPIRALE_INLINE | SPIRALE_DROP);
    if (!err)
        err = bare_keys(context, keys);
    *stream = err ? NULL : calloc(1, sizeof **stream);
    if (*stream)
        err = stream_init(context, *stream, keys, flags);
    else if (!err)
        err = error_set_errno(&context->env, "cannot start the cipher");
    sodium_memzero(keys, sizeof keys);
    return err;
}

/* Reads one chunk as letters, runs the cipher over them, and appends the result. */
static gpg_error_t stream_chunk(environment *env, struct stream *stream, spirale_buffer *out,
                                slice chunk, bool is_last)
{
    bool decrypt = stream->flags & SPIRALE_DECRYPT;
    gpg_error_t err =
        reader_run(env, &stream->reader, &stream->letters, chunk.start, size_of(chunk), is_last);
    if (gpg_err_code(err) == GPG_ERR_BAD_DATA && decrypt)
        return error_set(
            env, GPG_ERR_BAD_DATA,
            "%s; {check -a, leave out --bare for a framed message, or use --salvage|check the "
            "alphabet, and that the text has no frame, or salvage it}",
            env->error.text);
    if (err)
        return err;
    uint8_t *letters = letters_at(&stream->letters, 0);
    if (decrypt)
        cipher_decrypt(&stream->cipher, letters, stream->letters.size);
    else
        cipher_encrypt(&stream->cipher, letters, stream->letters.size);
    put_groups(env, out, &stream->shape, letters, stream->letters.size);
    buffer_truncate(&stream->letters, 0);
    return 0;
}

static gpg_error_t stream_write(environment *env, struct stream *stream, spirale_buffer *out,
                                slice input)
{
    size_t rollback_size = out->size;
    gpg_error_t err = 0;
    for (size_t done = 0; !err && done < size_of(input); done += CHUNK_SIZE) {
        slice chunk = slice_of(input.start + done, smaller(CHUNK_SIZE, size_of(input) - done));
        err = buffer_commit(env, out, rollback_size, stream_chunk(env, stream, out, chunk, false));
    }
    return err;
}

/* Appends what the stream has held back, and the final line break. */
static gpg_error_t stream_finish(environment *env, struct stream *stream, spirale_buffer *out)
{
    size_t rollback_size = out->size;
    gpg_error_t err = stream_chunk(env, stream, out, slice_of("", 0), true);
    bool has_letters = stream->reader.rule.started;
    if (!err && has_letters && !(stream->flags & SPIRALE_INLINE))
        buffer_puts(env, out, "\n");
    /* A text that folds to nothing is refused, or an editor would replace it with no output. */
    if (!err && !has_letters && stream->reader.had_text)
        err = refuse_empty(env, &stream->alphabet);
    return buffer_commit(env, out, rollback_size, err);
}

/* ---- The context's own stream ---- */

static void drop_stream(spirale *context)
{
    stream_free(context->stream);
    context->stream = NULL;
}

static gpg_error_t refuse_no_stream(spirale *context)
{
    return error_set(&context->env, GPG_ERR_INV_ARG, "no stream has begun");
}

gpg_error_t spirale_stream_begin(spirale *context, unsigned flags)
{
    drop_stream(context);
    begin_call(context);
    gpg_error_t err = stream_new(context, &context->stream, flags);
    if (err)
        drop_stream(context);
    return err;
}

gpg_error_t spirale_stream_write(spirale *context, spirale_buffer *out, const char *input,
                                 size_t size)
{
    if (!context->stream)
        return refuse_no_stream(context);
    gpg_error_t err = stream_write(&context->env, context->stream, out, slice_of(input, size));
    if (err)
        drop_stream(context);
    return err;
}

gpg_error_t spirale_stream_end(spirale *context, spirale_buffer *out)
{
    if (!context->stream)
        return refuse_no_stream(context);
    gpg_error_t err = stream_finish(&context->env, context->stream, out);
    drop_stream(context);
    return err;
}

/* ---- A whole text at once ---- */

void put_decrypted(spirale *context, spirale_buffer *out, const alphabet *symbols,
                   const uint8_t keys[KEYS_LENGTH], spirale_buffer *letters)
{
    cipher state;
    cipher_init(&state, symbols->count, keys);
    cipher_decrypt(&state, letters_at(letters, 0), letters->size);
    sodium_memzero(&state, sizeof state);
    put_symbols(&context->env, out, symbols, letters_at(letters, 0), letters->size);
}

static gpg_error_t salvage_bare(spirale *context, spirale_buffer *out, slice input)
{
    uint8_t keys[KEYS_LENGTH];
    spirale_buffer text = {0}, letters = {0};
    damage found = {0};
    gpg_error_t err = bare_keys(context, keys);
    if (!err)
        err = decode_whole(&context->env, &text, context->env.charset.data, input.start,
                           size_of(input));
    if (!err)
        err =
            salvage_groups(&context->env, &letters, &found, &context->alphabet, contents(&text), 1);
    spirale_buffer_free(&text);
    if (!err && !letters.size)
        err = refuse_empty(&context->env, &context->alphabet);
    if (!err) {
        put_decrypted(context, out, &context->alphabet, keys, &letters);
        buffer_put(&context->env, out, "\n", 1);
    }
    sodium_memzero(keys, sizeof keys);
    spirale_buffer_free(&letters);
    return err || !found.count ? err : fail_as_unverified(&context->env, &found);
}

gpg_error_t bare_whole(spirale *context, spirale_buffer *out, slice input, unsigned flags)
{
    if (flags & SPIRALE_SALVAGE)
        return salvage_bare(context, out, input);
    struct stream *stream;
    gpg_error_t err = stream_new(context, &stream, flags);
    if (stream && !err)
        err = stream_write(&context->env, stream, out, input);
    if (stream && !err)
        err = stream_finish(&context->env, stream, out);
    stream_free(stream);
    return err;
}
