#include "support.h"

void set(spirale *context, spirale_setting setting, const char *value)
{
    assert_ok(spirale_set(context, setting, value, strlen(value)));
}

spirale *context_with(const char *keys, const char *alphabet_name)
{
    spirale *context = spirale_new();
    assert_non_null(context);
    if (keys)
        set(context, SPIRALE_KEYS, keys);
    if (alphabet_name)
        set(context, SPIRALE_ALPHABET, alphabet_name);
    return context;
}

void assert_holds(spirale_buffer *buffer, const char *expected, size_t size)
{
    if (buffer->size != size)
        print_error("got: %.*s\n", (int)smaller(buffer->size, 300), buffer->data);
    assert_int_equal(buffer->size, size);
    assert_memory_equal(buffer->data, expected, size);
    spirale_buffer_free(buffer);
}

void assert_text(spirale_buffer *buffer, const char *expected)
{
    assert_holds(buffer, expected, strlen(expected));
}

size_t random_below(uint64_t *seed, size_t bound)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (size_t)(*seed >> 33) % bound;
}

void random_fill(uint64_t *seed, void *bytes, size_t count, size_t bound)
{
    for (size_t i = 0; i < count; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)random_below(seed, bound);
}
