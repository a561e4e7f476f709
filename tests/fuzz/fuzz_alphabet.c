/* In any alphabet that is accepted, symbols written in any order read back as themselves. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    spirale *context = new_context();
    alphabet *symbols = &context->alphabet;
    spirale_buffer text = {0}, written = {0}, read = {0};
    gpg_error_t err = spirale_text_decode(context, &text, (const char *)data, size);
    if (!err)
        err = alphabet_parse(&context->env, symbols, text.data, text.size);
    require_sentence(context, err);
    if (!err) {
        uint8_t letters[2 * SYMBOLS_MAX], keys[KEYS_LENGTH];
        size_t count = 2 * symbols->count + KEYS_LENGTH;
        count = smaller(count, sizeof letters);
        for (size_t i = 0; i < count; i++)
            letters[i] = (uint8_t)((i % 2 ? data[i % size] : i / 2) % symbols->count);
        layout shape = layout_for(symbols, GROUP_SIZE, 0, 0);
        put_groups(&context->env, &written, &shape, letters, count);
        REQUIRE(is_harmless(written.data, written.size, "\n"));
        REQUIRE(!read_letters(&context->env, &read, symbols, written.data, written.size,
                              SPIRALE_DECRYPT));
        REQUIRE(holds(&read, letters, count));

        spirale_buffer_free(&written);
        keys_write(&context->env, &written, symbols, letters);
        REQUIRE(!keys_parse(&context->env, keys, symbols, written.data, written.size));
        REQUIRE(!memcmp(keys, letters, KEYS_LENGTH));
    }
    spirale_buffer_free(&text);
    spirale_buffer_free(&written);
    spirale_buffer_free(&read);
    spirale_free(context);
    return 0;
}
