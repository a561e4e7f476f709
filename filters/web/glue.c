/* The core's functions as worker/core.js calls them: with numbers only, so that no script has to
 * know how a struct is laid out. A call reads `input` and leaves its result in `output`. */
#include "spirale.h"

#include <stdlib.h>

#define EXPORT(name) __attribute__((export_name(#name))) name

static spirale_buffer input, output;
static spirale_message found;

/* Wipes the last call's input and output, and returns room for the next input, or NULL. */
char *EXPORT(web_input)(size_t size)
{
    spirale_buffer_free(&input);
    spirale_buffer_free(&output);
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

gpg_error_t EXPORT(web_unlock)(spirale *context)
{
    return spirale_unlock(context, &output, input.data, input.size, SPIRALE_BY_PASSPHRASE);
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

/* Returns the head of the next message in the input, or NULL. */
const char *EXPORT(web_find)(size_t from)
{
    return spirale_find(&found, input.data, input.size, from) ? found.head : NULL;
}

size_t EXPORT(web_found_start)(void)
{
    return found.start;
}

size_t EXPORT(web_found_end)(void)
{
    return found.end;
}

size_t EXPORT(web_found_prefix)(void)
{
    return found.prefix;
}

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
