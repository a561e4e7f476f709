/* Any bytes as text that a terminal shows and does not obey. */
#include "text/text.h"

#include <strings.h>

/* Writes a value such as <9A> or <U+202E>. With buffer_printf, a large binary text would take
 * seconds. */
static void put_hex(environment *env, spirale_buffer *out, const char *opening, uint32_t value,
                    size_t digits_min)
{
    char digits[8];
    char *end = digits + sizeof digits, *first = end;
    *--first = '>';
    for (size_t i = 0; i < digits_min || value; i++) {
        *--first = "0123456789ABCDEF"[value % 16];
        value /= 16;
    }
    buffer_puts(env, out, opening);
    buffer_put(env, out, first, (size_t)(end - first));
}

/* Writes an ASCII control character as terminals name it, such as ^[ for escape. */
static void put_caret(environment *env, spirale_buffer *out, char control)
{
    char name[] = {'^', (char)(control ^ 0x40)};
    buffer_put(env, out, name, sizeof name);
}

/* Writes one character in the screen's charset. Returns false if that charset lacks it, or if
 * `screen` is a converter that failed to open. */
static bool put_converted(environment *env, spirale_buffer *out, iconv_t screen, const char *bytes,
                          size_t size)
{
    if ((intptr_t)screen == -1)
        return false;
    char shown[16], *to = shown;
    size_t room = sizeof shown;
    if (iconv(screen, (char **)&bytes, &size, &to, &room) != 0)
        return false;
    /* Some charsets hold a letter back in case an accent follows. This call releases it. */
    if (iconv(screen, NULL, NULL, &to, &room) != 0)
        return false;
    buffer_put(env, out, shown, sizeof shown - room);
    return true;
}

/* Appends the text with control characters, bytes that are not UTF-8 and what the screen lacks
 * spelled out. `screen` converts to the screen's charset, and is NULL for UTF-8. */
static void put_visible(environment *env, spirale_buffer *out, const iconv_t *screen,
                        const char *at, const char *end)
{
    const char *unwritten = at; /* Characters that need no change are written in runs. */
    for (size_t size; at < end; at += size) {
        size = 1;
        if ((*at >= ' ' && *at <= '~') || *at == '\n' || *at == '\t')
            continue;
        int32_t point;
        size_t point_size = point_read(&point, at, (size_t)(end - at));
        bool is_utf8 = point_size > 0;
        if (is_utf8)
            size = point_size;
        if (is_utf8 && !screen && !is_control(point))
            continue;
        buffer_put(env, out, unwritten, (size_t)(at - unwritten));
        unwritten = at + size;
        if (line_break_size(at, end) == 2) /* The CR of a CRLF is left out. */
            continue;
        if (!is_utf8)
            put_hex(env, out, "<", (uint8_t)*at, 2);
        else if (point < 0x80)
            put_caret(env, out, *at);
        else if (is_control(point) || !screen || !put_converted(env, out, *screen, at, size))
            put_hex(env, out, "<U+", (uint32_t)point, 4);
    }
    buffer_put(env, out, unwritten, (size_t)(end - unwritten));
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
    /* A text that is not UTF-8 was most likely written in the user's own old charset. */
    if (legacy && utf8_length(text, size) < size) {
        bool decoded = decode_whole(env, &converted, legacy, text, size) == 0;
        if (decoded) {
            text = converted.data;
            size = converted.size;
        }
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
