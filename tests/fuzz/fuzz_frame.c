/* Frames are in order and in bounds; text outside them passes through; a failure writes nothing. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *text = (const char *)data;
    size_t first = SIZE_MAX, last = 0;
    for (spirale_message found; spirale_find(&found, text, size, last); last = found.end) {
        REQUIRE(last <= found.start && found.start < found.end && found.end <= size);
        REQUIRE(found.prefix <= found.start && upper_case(text[found.start]) == 'S');
        first = smaller(first, found.start);
    }
    spirale *context = new_context();
    for (unsigned flags = 0; flags <= SPIRALE_SALVAGE; flags += SPIRALE_SALVAGE) {
        spirale_buffer out = {0};
        gpg_error_t err = spirale_decrypt(context, &out, text, size, flags);
        require_sentence(context, err);
        REQUIRE(spirale_status(err) != 2);
        if (err && gpg_err_code(err) != GPG_ERR_NOT_TRUSTED) {
            REQUIRE(out.size == 0);
        } else if (first != SIZE_MAX && !utf8_bom_size(text, size)) {
            size_t tail = size - last - line_break_size(text + last, text + size);
            REQUIRE(out.size >= first + tail && !memcmp(out.data, text, first));
            REQUIRE(!memcmp(out.data + out.size - tail, text + size - tail, tail));
        }
        spirale_buffer_free(&out);
    }
    spirale_free(context);
    return 0;
}
