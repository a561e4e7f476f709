/* A book that is accepted has the same pages in the other copy that we write of it. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    spirale *context = new_context();
    book *copy = NULL, *other = NULL;
    spirale_buffer written = {0};
    gpg_error_t err = book_parse(&context->env, &copy, (const char *)data, size);
    require_sentence(context, err);
    REQUIRE(spirale_status(err) <= 1);
    if (!err) {
        book_write(&context->env, &written, copy, !copy->sends_odd);
        REQUIRE(is_harmless(written.data, written.size, "\n"));
        REQUIRE(!book_parse(&context->env, &other, written.data, written.size));
        REQUIRE(other->sends_odd != copy->sends_odd && !strcmp(other->id, copy->id));
        REQUIRE(alphabets_equal(&other->alphabet, &copy->alphabet));
        REQUIRE(holds(&other->keys, copy->keys.data, copy->keys.size));
    }
    book_free(copy);
    book_free(other);
    spirale_buffer_free(&written);
    spirale_free(context);
    return 0;
}
