/* Whatever locks leaves no mark, and obeys the law lock(unlock(T), T) = T; encrypting around the
 * messages of a text a second time changes nothing. */
#include "fuzz.h"

#include "document/document.h"

static void require_law(spirale *context, slice locked, unsigned flags)
{
    spirale_buffer unlocked = {0}, again = {0};
    gpg_error_t err = spirale_unlock(context, &unlocked, locked.start, size_of(locked), flags);
    require_sentence(context, err);
    if (!err) {
        REQUIRE(!spirale_lock(context, &again, unlocked.data, unlocked.size, locked.start,
                              size_of(locked), 0));
        REQUIRE(holds(&again, locked.start, size_of(locked)));
    }
    spirale_buffer_free(&unlocked);
    spirale_buffer_free(&again);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    spirale *context = new_shared_context();
    slice text = slice_of((const char *)data, size);
    spirale_buffer locked = {0}, edited = {0}, around = {0}, twice = {0};
    gpg_error_t err = spirale_lock(context, &locked, text.start, size, NULL, 0, SPIRALE_FORCE);
    require_sentence(context, err);
    /* Only a named mark can ask for a key that is not there. */
    REQUIRE(spirale_status(err) <= 1 || find_word(text, "<spirale ") ||
            find_word(text, "<spirale\t"));
    if (!err) {
        REQUIRE(!mark_find(&(mark){0}, contents(&locked)));
        require_law(context, contents(&locked), 0);
        require_law(context, contents(&locked), SPIRALE_EVERY_KEY);
        err = spirale_lock(context, &edited, text.start + size / 3, size - size / 3, locked.data,
                           locked.size, 0);
        require_sentence(context, err);
        REQUIRE(err ? !edited.size : !mark_find(&(mark){0}, contents(&edited)));
    }
    if (!spirale_encrypt(context, &around, text.start, size, SPIRALE_AROUND)) {
        REQUIRE(!spirale_encrypt(context, &twice, around.data, around.size, SPIRALE_AROUND));
        REQUIRE(holds(&twice, around.data, around.size));
    }
    spirale_buffer_free(&locked);
    spirale_buffer_free(&edited);
    spirale_buffer_free(&around);
    spirale_buffer_free(&twice);
    spirale_free(context);
    return 0;
}
