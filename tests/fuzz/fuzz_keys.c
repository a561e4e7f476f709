/* Keys that are accepted, or taken from a page, are written so that they read back the same. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 1)
        return 0;
    spirale *context = new_context();
    set(context, SPIRALE_ALPHABET, alphabet_for(data[0]));
    const alphabet *symbols = &context->alphabet;
    const char *text = (const char *)data + 1;
    uint8_t keys[KEYS_LENGTH], again[KEYS_LENGTH];
    spirale_buffer written = {0};
    gpg_error_t err = spirale_set(context, SPIRALE_KEYS, text, size - 1);
    if (!err)
        err = keys_given(context, keys, symbols);
    require_sentence(context, err);
    REQUIRE(!err || spirale_status(err) == 3);
    if (!err) {
        keys_write(&context->env, &written, symbols, keys);
        REQUIRE(!keys_parse(&context->env, again, symbols, written.data, written.size));
        REQUIRE(!memcmp(keys, again, KEYS_LENGTH));
        spirale_buffer_free(&written);
    }
    err = spirale_keys_from_page(context, &written, text, size - 1, data[0] & SPIRALE_DROP);
    require_sentence(context, err);
    REQUIRE(err || !keys_parse(&context->env, keys, symbols, written.data, written.size));
    require_sentence(context, spirale_set(context, SPIRALE_PASSPHRASE, text, size - 1));
    spirale_buffer_free(&written);
    spirale_free(context);
    return 0;
}
