/* A shared key that is accepted is read back the same, and format 2 gives any text back. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    spirale *context = new_shared_context();
    const char *text = (const char *)data;
    shared_key key, other;
    spirale_buffer written = {0}, message = {0}, out = {0};
    gpg_error_t err = shared_key_parse(&context->env, &key, slice_of(text, size));
    require_sentence(context, err);
    REQUIRE(spirale_status(err) <= 1);
    if (!err) {
        shared_key_write(&context->env, &written, &key);
        REQUIRE(!shared_key_parse(&context->env, &other, contents(&written)));
        REQUIRE(!memcmp(other.letters, key.letters, SHARED_KEY_LETTERS));
    }
    REQUIRE(!spirale_encrypt(context, &message, text, size, 0));
    REQUIRE(!spirale_decrypt(context, &out, message.data, message.size, 0));
    REQUIRE(holds(&out, text, size));
    require_sentence(context, spirale_decrypt(context, &out, text, size, SPIRALE_SALVAGE));
    spirale_buffer_free(&written);
    spirale_buffer_free(&message);
    spirale_buffer_free(&out);
    spirale_free(context);
    return 0;
}
