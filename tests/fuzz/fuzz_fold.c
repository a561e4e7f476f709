/* A split changes nothing, and folded text folds to itself. The first two bytes are choices. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 2)
        return 0;
    spirale *context = new_context();
    set(context, SPIRALE_ALPHABET, alphabet_for(data[0]));
    if (data[0] & 8)
        set(context, SPIRALE_LOCALE, "ISO-8859-1");
    unsigned drop = data[0] & 16 ? SPIRALE_DROP : 0;
    size_t step = 1 + data[1] % 40U;
    const char *text = (const char *)data + 2;
    size -= 2;
    spirale_buffer keys = {0}, whole = {0}, pieces = {0}, plain = {0};
    keys_write(
        &context->env, &keys, &context->alphabet,
        (const uint8_t *)"\1\2\3\4\5\6\7\10\11\12\13\14\15\16\17\20\21\22\23\1\2\3\4\5\6\7\10\11");
    REQUIRE(!spirale_set(context, SPIRALE_KEYS, keys.data, keys.size));

    gpg_error_t err = spirale_encrypt(context, &whole, text, size, SPIRALE_BARE | drop);
    require_sentence(context, err);
    gpg_error_t split_err = spirale_stream_begin(context, drop);
    for (size_t i = 0; !split_err && i < size; i += step)
        split_err = spirale_stream_write(context, &pieces, text + i, smaller(step, size - i));
    if (!split_err)
        split_err = spirale_stream_end(context, &pieces);
    REQUIRE(spirale_status(err) == spirale_status(split_err));
    if (!err) {
        REQUIRE(holds(&pieces, whole.data, whole.size));
        REQUIRE(!spirale_decrypt(context, &plain, whole.data, whole.size, SPIRALE_BARE));
        REQUIRE(is_harmless(plain.data, plain.size, "\n"));
        spirale_buffer_free(&pieces);
        REQUIRE(!spirale_encrypt(context, &pieces, plain.data, plain.size, SPIRALE_BARE));
        REQUIRE(holds(&pieces, whole.data, whole.size));
    }
    spirale_buffer_free(&keys);
    spirale_buffer_free(&whole);
    spirale_buffer_free(&pieces);
    spirale_buffer_free(&plain);
    spirale_free(context);
    return 0;
}
