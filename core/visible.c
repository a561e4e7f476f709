/* Any bytes as text that a terminal shows and does not obey. */
#include "internal.h"

#include <strings.h>

static void put_spelled_out(spirale *context, spirale_buffer *out, int32_t point)
{
    if (point < 0x80)
        put_format(context, out, "^%c", (char)(point ^ 0x40));
    else
        put_format(context, out, "<U+%04X>", (unsigned)point);
}

/* `screen` is NULL for UTF-8, and may be a converter that failed to open: then only ASCII shows. */
static void put_character(spirale *context, spirale_buffer *out, const iconv_t *screen,
                          int32_t point, const char *bytes, size_t size)
{
    char shown[16], *to = shown;
    size_t room = sizeof shown;
    bool usable = screen && (intptr_t)*screen != -1;
    if (!is_control(point) && !screen)
        put(context, out, bytes, size);
    else if (!is_control(point) && usable &&
             iconv(*screen, (char **)&bytes, &size, &to, &room) == 0)
        put(context, out, shown, sizeof shown - room);
    else
        put_spelled_out(context, out, point);
}

static void put_visible(spirale *context, spirale_buffer *out, const iconv_t *screen,
                        const char *at, const char *end)
{
    while (at < end) {
        const char *plain = at;
        while (at < end && ((*at >= ' ' && *at <= '~') || *at == '\n' || *at == '\t'))
            at++;
        put(context, out, plain, (size_t)(at - plain));
        if (at == end)
            break;
        int32_t point;
        size_t size = point_read(&point, at, (size_t)(end - at));
        if (!size)
            put_format(context, out, "<%02X>", (uint8_t)*at);
        else if (line_break_size(at, end) != 2)
            put_character(context, out, screen, point, at, size);
        at += size ? size : 1;
    }
}

gpg_error_t spirale_text_visible(spirale *context, spirale_buffer *out, const char *text,
                                 size_t size)
{
    size_t mark = out->size;
    spirale_buffer converted = {0};
    const char *locale = context->locale.data, *legacy = legacy_charset(context);
    gpg_error_t err = reserve(context, out, size);
    if (err || !size)
        return err;
    /* What is not UTF-8 was most likely written in the same old charset as the reader's. */
    if (legacy && utf8_length(text, size) < size &&
        !decode_whole(context, &converted, legacy, text, size)) {
        text = converted.data;
        size = converted.size;
    }
    if (!locale || !strcasecmp(locale, "UTF-8") || !strcasecmp(locale, "UTF8")) {
        put_visible(context, out, NULL, text, text + size);
    } else {
        iconv_t screen = iconv_open(locale, "UTF-8");
        put_visible(context, out, &screen, text, text + size);
        if ((intptr_t)screen != -1)
            iconv_close(screen);
    }
    spirale_buffer_free(&converted);
    return settle(context, out, mark, 0);
}
