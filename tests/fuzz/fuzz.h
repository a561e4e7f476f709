/* What the fuzz targets share. Each asserts properties, not just the absence of a crash. */
#ifndef SPIRALE_FUZZ_H
#define SPIRALE_FUZZ_H

#include "message/message.h"

#include <stdio.h>
#include <stdlib.h>

#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0                                                                         \
                 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), abort()))

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void set(spirale *context, spirale_setting setting, const char *value)
{
    REQUIRE(!spirale_set(context, setting, value, strlen(value)));
}

/* With the paper's keys, which the seeds in tests/kit use. */
static inline spirale *new_context(void)
{
    spirale *context = spirale_new();
    REQUIRE(context);
    set(context, SPIRALE_KEYS, "NVIKKIH CTSQEOU DNGDKSZ EAIWDSH");
    return context;
}

/* With the shared key of the format's examples. */
static inline spirale *new_shared_context(void)
{
    spirale *context = spirale_new();
    REQUIRE(context);
    set(context, SPIRALE_SHARED_TEXT,
        "SPIRALE2 SHARED KEY id: LQTOD key: ABCDEFGHIJKLMNOPQRSTUVWXYZABCDEFGHIJKLMNOPQRSTUVWX");
    return context;
}

static inline bool holds(const spirale_buffer *buffer, const void *bytes, size_t size)
{
    return buffer->size == size && (!size || !memcmp(buffer->data, bytes, size));
}

/* Whether the text is UTF-8 with no control character but those `allowed`. */
static inline bool is_harmless(const char *text, size_t size, const char *allowed)
{
    int32_t point;
    for (size_t i = 0, step; i < size; i += step)
        if (!(step = point_read(&point, text + i, size - i)) || !point ||
            (is_control(point) && !strchr(allowed, text[i])))
            return false;
    return true;
}

static inline void require_sentence(const spirale *context, gpg_error_t err)
{
    const char *error_text = spirale_error(context);
    REQUIRE(!err || (*error_text && is_harmless(error_text, strlen(error_text), "")));
}

static inline const char *alphabet_for(uint8_t choice)
{
    static const struct {
        const char *name, *file;
    } built_in[] = {
#include "alphabets.inc"
    };
    return built_in[choice % COUNT(built_in)].name;
}

#endif
