/* Text as people save it, turned into UTF-8. A byte-order mark decides first, then --charset;
 * else the first character past ASCII decides between UTF-8 and the locale's charset. */
#include "text/text.h"

#include <errno.h>
#include <strings.h>

enum {
    LONGEST_CHARACTER = 4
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
    static const char *const others[] = {"UTF-8", "UTF8", "ASCII", "US-ASCII", "ANSI_X3.4-1968"};
    for (size_t i = 0; env->locale.data && i < COUNT(others); i++)
        if (!strcasecmp(env->locale.data, others[i]))
            return NULL;
    return env->locale.data;
}

const char *fallback_charset(const environment *env)
{
    return env->charset.data ? env->charset.data : legacy_charset(env);
}

static gpg_error_t start_converting(environment *env, charset_decoder *from, const char *charset)
{
    from->converter = iconv_open("UTF-8", charset);
    if ((intptr_t)from->converter == -1)
        return error_set_errno(env, "cannot convert from %s", charset);
    from->charset = charset;
    from->state = CONVERTING;
    return 0;
}

static gpg_error_t refuse_line(environment *env, const spirale_buffer *out, const char *place,
                               size_t first_line, const char *fault, const char *charset)
{
    line_counter lines = {out->data, first_line};
    return error_set(env, GPG_ERR_BAD_DATA,
                     "line %zu %s%s; save it as UTF-8, or name its encoding{ with --charset}",
                     line_at(&lines, place), fault, charset);
}

static gpg_error_t convert(environment *env, charset_decoder *from, spirale_buffer *out,
                           size_t line, const char **data, size_t *size, bool last)
{
    for (bool flushed = false; *size || (last && !flushed);) {
        gpg_error_t err = buffer_reserve(env, out, *size + 64);
        if (err)
            return err;
        char *start = out->data + out->size, *to = start;
        size_t room = out->capacity - BUFFER_PADDING - out->size;
        flushed = !*size; /* Some charsets hold a letter back for its accent. */
        size_t result = iconv(from->converter, flushed ? NULL : (char **)data, size, &to, &room);
        /* A result above 0 counts substitutions, and glibc lets points past U+10FFFF through. */
        int reason = result == (size_t)-1 ? errno : result ? EILSEQ : 0;
        out->size += (size_t)(to - start);
        const char *invalid = start + utf8_length(start, (size_t)(to - start));
        if (invalid == to && reason == EINVAL && !last)
            return 0;
        if (invalid < to || (reason && (reason != E2BIG || flushed)))
            return refuse_line(env, out, invalid, line, "is not valid ", from->charset);
    }
    return 0;
}

static gpg_error_t pass_utf8(environment *env, charset_decoder *from, spirale_buffer *out,
                             size_t line, const char **data, size_t *size, bool last)
{
    size_t valid = utf8_length(*data, *size);
    const char *legacy = fallback_charset(env);
    for (size_t i = 0; legacy && from->state == ASCII_SO_FAR && i < valid; i++)
        from->state = (uint8_t)(*data)[i] < 0x80 ? ASCII_SO_FAR : IN_UTF8;
    gpg_error_t err = buffer_reserve(env, out, valid);
    if (err)
        return err;
    buffer_put(env, out, *data, valid);
    *data += valid;
    *size -= valid;
    if (*size == 0 || (*size < LONGEST_CHARACTER && !last))
        return 0;
    if (legacy && from->state == ASCII_SO_FAR)
        return start_converting(env, from, legacy);
    return refuse_line(env, out, out->data + out->size, line, "is not ", "UTF-8");
}

/* Decodes all that can be decoded yet, and moves `data` and `size` past it. */
static gpg_error_t decode(environment *env, charset_decoder *from, spirale_buffer *out, size_t line,
                          const char **data, size_t *size, bool last)
{
    gpg_error_t err = 0;
    if (from->state == AT_START) {
        if (*size < 3 && !last && (*size == 0 || (uint8_t) * *data >= 0xEF))
            return 0;
        size_t rollback_size = utf8_bom_size(*data, *size);
        from->state = rollback_size ? IN_UTF8 : ASCII_SO_FAR;
        if (has_utf16_bom(*data, *size)) {
            rollback_size = 2;
            err = start_converting(env, from, **data == '\xFF' ? "UTF-16LE" : "UTF-16BE");
        } else if (!rollback_size && from->charset) {
            err = start_converting(env, from, from->charset);
        }
        *data += rollback_size;
        *size -= rollback_size;
    }
    if (!err && from->state != CONVERTING)
        err = pass_utf8(env, from, out, line, data, size, last);
    if (!err && from->state == CONVERTING)
        err = convert(env, from, out, line, data, size, last);
    return err;
}

gpg_error_t decoder_run(environment *env, charset_decoder *from, spirale_buffer *out, size_t line,
                        const char *data, size_t size, bool last)
{
    spirale_buffer joined = from->waiting;
    from->waiting = (spirale_buffer){0};
    size_t rollback_size = out->size;
    if (joined.size) {
        buffer_put(env, &joined, data, size);
        data = joined.data;
        size = joined.size;
    }
    data = size ? data : "";
    gpg_error_t err = buffer_reserve(env, out, 0);
    if (!err)
        err = decode(env, from, out, line, &data, &size, last);
    if (!err && size)
        buffer_put(env, &from->waiting, data, size);
    spirale_buffer_free(&joined);

    const char *nul = out->size > rollback_size
                          ? memchr(out->data + rollback_size, 0, out->size - rollback_size)
                          : NULL;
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

gpg_error_t decode_whole(environment *env, spirale_buffer *out, const char *charset,
                         const char *data, size_t size)
{
    charset_decoder from = {.charset = charset};
    gpg_error_t err = decoder_run(env, &from, out, 1, data, size, true);
    decoder_free(&from);
    return err;
}

gpg_error_t text_decode(environment *env, spirale_buffer *out, const char *saved, size_t size)
{
    size_t kept = out->size;
    gpg_error_t err = decode_whole(env, out, NULL, saved, size);
    if (err)
        return err;
    for (size_t i = kept; i < out->size; i++) {
        char c = out->data[i];
        if (c != '\r' || i + 1 == out->size || out->data[i + 1] != '\n')
            out->data[kept++] = (char)(c == '\r' ? '\n' : c);
    }
    buffer_truncate(out, kept);
    return 0;
}

gpg_error_t spirale_text_decode(spirale *context, spirale_buffer *out, const char *saved,
                                size_t size)
{
    return text_decode(environment_of(context), out, saved, size);
}
