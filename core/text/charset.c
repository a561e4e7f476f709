/* Text as people save it, turned into UTF-8. A byte-order mark decides the charset first, then
 * SPIRALE_CHARSET. With neither, the first character past ASCII decides between UTF-8 and the
 * locale's charset.
 *
 * A text may come in chunks, and `last` is true for its last one. Functions that take `data` and
 * `size` by address move them past what they have decoded. */
#include "text/text.h"

#include <errno.h>
#include <strings.h>

enum {
    LONGEST_CHARACTER = 4, /* in UTF-8 */
    LONGEST_BOM = 3
};

bool has_utf16_bom(const char *data, size_t size)
{
    return size >= 2 && (!memcmp(data, "\xFF\xFE", 2) || !memcmp(data, "\xFE\xFF", 2));
}

size_t utf8_bom_size(const char *data, size_t size)
{
    return size >= 3 && !memcmp(data, "\xEF\xBB\xBF", 3) ? 3 : 0;
}

const char *legacy_charset(const environment *env)
{
    static const char *const utf8_or_ascii[] = {"UTF-8", "UTF8", "ASCII", "US-ASCII",
                                                "ANSI_X3.4-1968"};
    for (size_t i = 0; env->locale.data && i < COUNT(utf8_or_ascii); i++)
        if (!strcasecmp(env->locale.data, utf8_or_ascii[i]))
            return NULL;
    return env->locale.data;
}

const char *fallback_charset(const environment *env)
{
    return env->charset.data ? env->charset.data : legacy_charset(env);
}

/* Opens a converter, through which all further input goes. It fails if the charset is not known. */
static gpg_error_t start_converting(environment *env, charset_decoder *from, const char *charset)
{
    from->converter = iconv_open("UTF-8", charset);
    if ((intptr_t)from->converter == -1)
        return error_set_errno(env, "cannot convert from %s", charset);
    from->charset = charset;
    from->state = CONVERTING;
    return 0;
}

/* Fails with an error that names the line of `out` that holds `at`. The cause is `fault` followed
 * by `charset`. */
static gpg_error_t refuse_line(environment *env, const spirale_buffer *out, const char *at,
                               size_t first_line, const char *fault, const char *charset)
{
    line_counter lines = {out->data, first_line};
    return error_set(env, GPG_ERR_BAD_DATA,
                     "line %zu %s%s; save it as UTF-8, or name its encoding{ with --charset}",
                     line_at(&lines, at), fault, charset);
}

/* Runs iconv once, into the `room` bytes at `to`, and moves `to` on. Returns iconv's errno, EILSEQ
 * if it replaced a character, or 0. */
static int convert_some(iconv_t converter, const char **data, size_t *size, char **to, size_t room)
{
    /* With no input, iconv releases a letter that it held back in case an accent followed. */
    char **input = *size ? (char **)data : NULL;
    size_t substitutions = iconv(converter, input, size, to, &room);
    if (substitutions == (size_t)-1)
        return errno;
    return substitutions ? EILSEQ : 0;
}

/* Appends the input as UTF-8, by the decoder's converter. It refuses bytes that the charset does
 * not have. */
static gpg_error_t convert_to_utf8(environment *env, charset_decoder *from, spirale_buffer *out,
                                   size_t line, const char **data, size_t *size, bool last)
{
    bool flushed = false;
    while (*size || (last && !flushed)) {
        gpg_error_t err = buffer_reserve(env, out, *size + 64);
        if (err)
            return err;
        char *start = out->data + out->size, *end = start;
        size_t room = out->capacity - BUFFER_PADDING - out->size;
        flushed = *size == 0;
        int reason = convert_some(from->converter, data, size, &end, room);
        out->size += (size_t)(end - start);
        /* glibc lets points past U+10FFFF through, so its output is checked too. */
        const char *valid_end = start + utf8_length(start, (size_t)(end - start));
        bool ends_in_next_chunk = reason == EINVAL && !last;
        bool needs_more_room = reason == E2BIG && !flushed;
        if (valid_end < end || (reason && !ends_in_next_chunk && !needs_more_room))
            return refuse_line(env, out, valid_end, line, "is not valid ", from->charset);
        if (ends_in_next_chunk)
            return 0;
    }
    return 0;
}

/* Copies what is valid UTF-8. If the first character past ASCII is not, the text is taken to be in
 * the fallback charset, and the decoder starts converting from that. */
static gpg_error_t copy_utf8(environment *env, charset_decoder *from, spirale_buffer *out,
                             size_t line, const char **data, size_t *size, bool last)
{
    size_t valid = utf8_length(*data, *size);
    const char *fallback = fallback_charset(env);
    for (size_t i = 0; fallback && from->state == ASCII_SO_FAR && i < valid; i++)
        if ((uint8_t)(*data)[i] >= 0x80)
            from->state = IN_UTF8;
    gpg_error_t err = buffer_reserve(env, out, valid);
    if (err)
        return err;
    buffer_put(env, out, *data, valid);
    *data += valid;
    *size -= valid;
    bool may_end_in_next_chunk = *size < LONGEST_CHARACTER && !last;
    if (*size == 0 || may_end_in_next_chunk)
        return 0;
    if (fallback && from->state == ASCII_SO_FAR)
        return start_converting(env, from, fallback);
    return refuse_line(env, out, out->data + out->size, line, "is not ", "UTF-8");
}

/* Whether the first bytes of a text are too few to tell if they are a byte-order mark. */
static bool may_become_bom(const char *data, size_t size)
{
    return size == 0 || (size < LONGEST_BOM && (uint8_t)data[0] >= 0xEF);
}

/* Sets the decoder's first state, and skips a byte-order mark. */
static gpg_error_t choose_charset(environment *env, charset_decoder *from, const char **data,
                                  size_t *size)
{
    const char *charset = from->charset;
    size_t bom_size = utf8_bom_size(*data, *size);
    from->state = ASCII_SO_FAR;
    if (bom_size) {
        from->state = IN_UTF8;
        charset = NULL;
    } else if (has_utf16_bom(*data, *size)) {
        bom_size = 2;
        charset = **data == '\xFF' ? "UTF-16LE" : "UTF-16BE";
    }
    *data += bom_size;
    *size -= bom_size;
    return charset ? start_converting(env, from, charset) : 0;
}

/* Decodes all but a character or byte-order mark that ends in the next chunk. */
static gpg_error_t decode_chunk(environment *env, charset_decoder *from, spirale_buffer *out,
                                size_t line, const char **data, size_t *size, bool last)
{
    gpg_error_t err = 0;
    if (from->state == AT_START) {
        if (!last && may_become_bom(*data, *size))
            return 0;
        err = choose_charset(env, from, data, size);
    }
    if (!err && from->state != CONVERTING)
        err = copy_utf8(env, from, out, line, data, size, last);
    if (!err && from->state == CONVERTING)
        err = convert_to_utf8(env, from, out, line, data, size, last);
    return err;
}

/* Appends one chunk as UTF-8. The start of a character that the chunk cuts off is kept for the next
 * call. A NUL is refused, since it shows that the input is no text. */
gpg_error_t decoder_run(environment *env, charset_decoder *from, spirale_buffer *out, size_t line,
                        const char *data, size_t size, bool last)
{
    size_t rollback_size = out->size;
    /* The bytes that were left over from the chunk before go in front of this one. */
    spirale_buffer joined = from->waiting;
    from->waiting = (spirale_buffer){0};
    if (joined.size) {
        buffer_put(env, &joined, data, size);
        data = joined.data;
        size = joined.size;
    }
    if (!size)
        data = ""; /* It may have been NULL. */
    gpg_error_t err = buffer_reserve(env, out, 0);
    if (!err)
        err = decode_chunk(env, from, out, line, &data, &size, last);
    if (!err && size)
        buffer_put(env, &from->waiting, data, size);
    spirale_buffer_free(&joined);

    size_t added = out->size - rollback_size;
    const char *nul = added ? memchr(out->data + rollback_size, 0, added) : NULL;
    if (nul)
        err = refuse_line(env, out, nul, line, "has a NUL byte, so it is not text, or is ",
                          "UTF-16 with no byte-order mark");
    return buffer_commit(env, out, rollback_size, err);
}

void decoder_free(charset_decoder *from)
{
    if (from->state == CONVERTING)
        iconv_close(from->converter);
    spirale_buffer_free(&from->waiting);
}

/* Appends a whole text as UTF-8, with its line ends as they are. `charset` may be NULL. */
gpg_error_t decode_whole(environment *env, spirale_buffer *out, const char *charset,
                         const char *data, size_t size)
{
    charset_decoder from = {.charset = charset};
    gpg_error_t err = decoder_run(env, &from, out, 1, data, size, true);
    decoder_free(&from);
    return err;
}

/* Turns each CRLF and CR from offset `start` on into LF. */
static void unify_line_breaks(spirale_buffer *text, size_t start)
{
    size_t kept = start;
    for (size_t i = start; i < text->size; i++) {
        char c = text->data[i];
        if (c == '\r' && i + 1 < text->size && text->data[i + 1] == '\n')
            continue;
        text->data[kept++] = (char)(c == '\r' ? '\n' : c);
    }
    buffer_truncate(text, kept);
}

/* Appends a saved file as UTF-8, with LF for every line end and no byte-order mark. */
gpg_error_t text_decode(environment *env, spirale_buffer *out, const char *saved, size_t size)
{
    size_t start = out->size;
    gpg_error_t err = decode_whole(env, out, NULL, saved, size);
    if (!err)
        unify_line_breaks(out, start);
    return err;
}

gpg_error_t spirale_text_decode(spirale *context, spirale_buffer *out, const char *saved,
                                size_t size)
{
    return text_decode(environment_of(context), out, saved, size);
}
