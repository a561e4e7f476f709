/* Any letters decode within bounds, in place as well; any bytes come back from a message. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    spirale *context = new_context();
    spirale_buffer work = {0}, out = {0};
    REQUIRE(!buffer_reserve(&context->env, &work, sizeof(byte_block) + size) &&
            !buffer_reserve(&context->env, &out, size));
    uint8_t *letters = letters_at(&work, sizeof(byte_block));
    for (size_t i = 0; i < size; i++)
        letters[i] = data[i] % LATIN_SIZE;
    size_t flaw, flaw_in_place;
    out.size = coding_decode(&context->coding, out.data, &flaw, letters, size);
    work.size = coding_decode(&context->coding, work.data, &flaw_in_place, letters, size);
    REQUIRE(out.size <= size && holds(&work, out.data, out.size) && flaw == flaw_in_place);
    REQUIRE(flaw == SIZE_MAX || out.data[flaw] == '?');
    spirale_buffer_free(&work);
    spirale_buffer_free(&out);

    REQUIRE(!spirale_encrypt(context, &work, (const char *)data, size, SPIRALE_INLINE));
    REQUIRE(work.size <= strlen("SPIRALE1[keys:]") + 25 + CODING_GROWTH * size);
    REQUIRE(!spirale_decrypt(context, &out, work.data, work.size, 0) && holds(&out, data, size));
    spirale_buffer_free(&work);
    spirale_buffer_free(&out);
    spirale_free(context);
    return 0;
}
