/* The input is tried as a mail, and as the text of a message in a mail. */
#include "fuzz.h"

static size_t count_of(const spirale_buffer *text, const char *words)
{
    size_t count = 0;
    for (size_t i = 0, size = strlen(words); i + size <= text->size; i++)
        count += !memcmp(text->data + i, words, size);
    return count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *text = (const char *)data;
    spirale *context = new_context();
    spirale_buffer message = {0}, out = {0};
    spirale_message found;
    bool has_message = spirale_find(&found, text, size, 0);
    REQUIRE(!spirale_display(context, &out, text, size, 0));
    if (!has_message) {
        REQUIRE(count_of(&out, "[-- Spirale:") == 0);
        REQUIRE(count_of(&out, "forged label") || holds(&out, text, size));
    }
    REQUIRE(count_of(&out, "[-- Spirale: decrypted text starts") ==
            count_of(&out, "[-- Spirale: decrypted text ends"));
    spirale_buffer_free(&out);

    REQUIRE(!spirale_encrypt(context, &message, text, size, 0));
    REQUIRE(!spirale_display(context, &out, message.data, message.size, 0));
    REQUIRE(is_harmless(out.data, out.size, "\n\t"));
    REQUIRE(count_of(&out, "[-- Spirale: decrypted text starts, verified --]") >= 1);
    spirale_buffer_free(&message);
    spirale_buffer_free(&out);
    spirale_free(context);
    return 0;
}
