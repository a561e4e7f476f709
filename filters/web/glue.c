/* The core's functions as worker/core.js calls them: with numbers only, so that no script has to
 * know how a struct is laid out. A call reads `input` and leaves its result in `output`. */
#include "spirale.h"

#include <stdlib.h>

#define EXPORT(name) __attribute__((export_name(#name))) name

static spirale_buffer input, output;
static spirale_frame frame;

/* Wipes the last call's input and output, and returns room for the next input, or NULL. */
char *EXPORT(web_input)(size_t size)
{
    spirale_buffer_free(&input);
    spirale_buffer_free(&output);
    frame = (spirale_frame){0};
    input.data = malloc(size + 1);
    input.size = input.capacity = input.data ? size : 0;
    return input.data;
}

const char *EXPORT(web_output)(void)
{
    return output.data;
}

size_t EXPORT(web_output_size)(void)
{
    return output.size;
}

/* ---- Contexts and errors ---- */

__attribute__((import_module("page"), import_name("deriving"))) void page_deriving(void);

/* Tells the page that a key is about to be derived. */
static void watch(void *opaque, size_t line)
{
    (void)opaque, (void)line;
    page_deriving();
}

spirale *EXPORT(web_new)(void)
{
    spirale *context = spirale_new();
    if (context)
        spirale_set_watcher(context, watch, NULL);
    return context;
}

void EXPORT(web_free)(spirale *context)
{
    spirale_free(context);
}

gpg_error_t EXPORT(web_set)(spirale *context, spirale_setting setting)
{
    return spirale_set(context, setting, input.data, input.size);
}

const char *EXPORT(web_error)(const spirale *context)
{
    return spirale_error(context);
}

const char *EXPORT(web_cause)(const spirale *context)
{
    return spirale_cause_name(spirale_error_cause(context));
}

int EXPORT(web_status)(gpg_error_t err)
{
    return spirale_status(err);
}

/* ---- Messages ---- */

gpg_error_t EXPORT(web_encrypt)(spirale *context, unsigned flags)
{
    return spirale_encrypt(context, &output, input.data, input.size, flags);
}

gpg_error_t EXPORT(web_decrypt)(spirale *context, unsigned flags)
{
    return spirale_decrypt(context, &output, input.data, input.size, flags);
}

/* Makes the passphrase write with the salt of the input's message, which it must open. */
gpg_error_t EXPORT(web_prepare)(spirale *context)
{
    return spirale_prepare(context, input.data, input.size, SPIRALE_BY_PASSPHRASE);
}

const char *EXPORT(web_warning)(const spirale *context, size_t index)
{
    return spirale_warning(context, index);
}

size_t EXPORT(web_opened)(const spirale *context)
{
    return spirale_last_outcome(context)->opened;
}

size_t EXPORT(web_foreign)(const spirale *context)
{
    return spirale_last_outcome(context)->foreign;
}

size_t EXPORT(web_uneven_line)(const spirale *context)
{
    return spirale_last_outcome(context)->uneven_line;
}

/* ---- Finding the input's messages ---- */

/* Moves on to the input's next message, and returns 0 if there is none. */
int EXPORT(web_next)(void)
{
    return spirale_next(&frame, input.data, input.size);
}

/* Defines web_frame_FIELD, which gives that field of the message that was found last. */
#define FRAME_FIELD(type, field)                                                                   \
    type EXPORT(web_frame_##field)(void)                                                           \
    {                                                                                              \
        return frame.field;                                                                        \
    }

FRAME_FIELD(size_t, start)
FRAME_FIELD(size_t, end)
FRAME_FIELD(size_t, line)
FRAME_FIELD(size_t, prefix_start)
FRAME_FIELD(size_t, prefix_size)
FRAME_FIELD(int, readable)
FRAME_FIELD(unsigned, format)
FRAME_FIELD(spirale_setting, source)
FRAME_FIELD(int, hand)
FRAME_FIELD(unsigned, page)
FRAME_FIELD(const char *, id)
FRAME_FIELD(const char *, alphabet)

/* ---- Keys and text ---- */

gpg_error_t EXPORT(web_random_keys)(spirale *context)
{
    return spirale_keys_random(context, &output);
}

const char *EXPORT(web_alphabet_name)(size_t index)
{
    return spirale_alphabet_name(index);
}

gpg_error_t EXPORT(web_decode)(spirale *context)
{
    return spirale_text_decode(context, &output, input.data, input.size);
}

gpg_error_t EXPORT(web_visible)(spirale *context)
{
    return spirale_text_visible(context, &output, input.data, input.size);
}
