/* Texts whose frames are hidden by their encoding, such as UTF-16. */
#include "format/format.h"

gpg_error_t decode_if_frameless(environment *env, spirale_buffer *decoded, const char **text,
                                const char **end)
{
    frame first;
    size_t size = (size_t)(*end - *text);
    bool has_encoding = has_utf16_bom(*text, size) || env->charset.data;
    if (!has_encoding || frame_find(&first, *text, *text, *end))
        return 0;
    gpg_error_t err = decode_whole(env, decoded, env->charset.data, *text, size);
    *text = decoded->size ? decoded->data : "";
    *end = *text + decoded->size;
    return err;
}

/* Whether the text has most of the marker or of a mark, with a NUL before each letter. */
static bool has_name_in_utf16(slice text)
{
    const char *nul = memchr(text.start, 0, size_of(text));
    for (; nul; nul = memchr(nul + 1, 0, (size_t)(text.end - nul - 1))) {
        const char *at = nul, *name = "pirale";
        while (*name && text.end - at >= 2 && !at[0] && lower_case(at[1]) == *name) {
            at += 2;
            name++;
        }
        if (!*name)
            return true;
    }
    return false;
}

gpg_error_t refuse_utf16(environment *env, slice text)
{
    if (!has_utf16_bom(text.start, size_of(text)) && !has_name_in_utf16(text))
        return 0;
    return error_set(
        env, GPG_ERR_BAD_DATA,
        "the text is in UTF-16, which would not come back as it was; save it as UTF-8");
}
