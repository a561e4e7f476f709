/* Any bytes as text that a terminal shows and does not obey. */
#include "text/text.h"

#include <strings.h>

/* Not put_format, which would take seconds over a large binary text. */
static void put_hex(environment *env, spirale_buffer *out, const char *opening, uint32_t value,
                    size_t digits_min)
{
    char digits[8], *first = digits + sizeof digits;
    *--first = '>';
    for (size_t i = 0; i < digits_min || value; i++, value >>= 4)
        *--first = "0123456789ABCDEF"[value & 15];
    buffer_puts(env, out, opening);
    buffer_put(env, out, first, (size_t)(digits + sizeof digits - first));
}

/* `screen` may be a converter that failed to open: then only ASCII shows. */
static bool put_converted(environment *env, spirale_buffer *out, iconv_t screen, const char *bytes,
                          size_t size)
{
    char shown[16], *to = shown;
    size_t room = sizeof shown;
    /* The second call gives up a letter that the charset holds back for its accent. */
    if ((intptr_t)screen == -1 || iconv(screen, (char **)&bytes, &size, &to, &room) != 0 ||
        iconv(screen, NULL, NULL, &to, &room) != 0)
        return false;
    buffer_put(env, out, shown, sizeof shown - room);
    return true;
}

/* `screen` is NULL for UTF-8. */
static void put_visible(environment *env, spirale_buffer *out, const iconv_t *screen,
                        const char *at, const char *end)
{
    const char *copied = at;
    for (size_t size; at < end; at += size) {
        size = 1;
        if ((*at >= ' ' && *at <= '~') || *at == '\n' || *at == '\t')
            continue;
        int32_t point;
        size_t valid = point_read(&point, at, (size_t)(end - at));
        size = valid ? valid : 1;
        if (valid && !screen && !is_control(point))
            continue;
        buffer_put(env, out, copied, (size_t)(at - copied));
        copied = at + size;
        if (!valid)
            put_hex(env, out, "<", (uint8_t)*at, 2);
        else if (point < 0x80) /* The CR of a CRLF is left out. */
            buffer_put(env, out, (char[]){'^', (char)(*at ^ 0x40)},
                       line_break_size(at, end) == 2 ? 0 : 2);
        else if (is_control(point) || !screen || !put_converted(env, out, *screen, at, size))
            put_hex(env, out, "<U+", (uint32_t)point, 4);
    }
    buffer_put(env, out, copied, (size_t)(end - copied));
}

gpg_error_t spirale_text_visible(spirale *context, spirale_buffer *out, const char *text,
                                 size_t size)
{
    environment *env = environment_of(context);
    size_t rollback_size = out->size;
    spirale_buffer converted = {0};
    const char *locale = env->locale.data, *legacy = legacy_charset(env);
    gpg_error_t err = buffer_reserve(env, out, size);
    if (err || !size)
        return err;
    /* What is not UTF-8 was most likely written in the same old charset as the reader's. */
    if (legacy && utf8_length(text, size) < size &&
        !decode_whole(env, &converted, legacy, text, size)) {
        text = converted.data;
        size = converted.size;
    }
    if (!locale || !strcasecmp(locale, "UTF-8") || !strcasecmp(locale, "UTF8")) {
        put_visible(env, out, NULL, text, text + size);
    } else {
        iconv_t screen = iconv_open(locale, "UTF-8");
        put_visible(env, out, &screen, text, text + size);
        if ((intptr_t)screen != -1)
            iconv_close(screen);
    }
    spirale_buffer_free(&converted);
    return buffer_commit(env, out, rollback_size, 0);
}
