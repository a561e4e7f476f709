/* The context: its settings, its secrets and the sentence of its last error. */
#include "internal.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    GROUP_MAX = 1000000
};

spirale *spirale_new(void)
{
    spirale *context = sodium_init() < 0 ? NULL : calloc(1, sizeof *context);
    if (!context)
        return NULL;
    context->group = GROUP_SIZE;
    context->derivations_allowed = SIZE_MAX;
    coding_init(&context->coding);
    alphabet_load(context, &context->alphabet, "latin");
    return context;
}

void spirale_free(spirale *context)
{
    if (!context)
        return;
    stream_free(context);
    book_free(context->books);
    spirale_buffer_free(&context->keys);
    spirale_buffer_free(&context->passphrase);
    spirale_buffer_free(&context->book_name);
    spirale_buffer_free(&context->charset);
    spirale_buffer_free(&context->locale);
    sodium_memzero(context->derived, sizeof context->derived);
    free(context);
}

const char *spirale_error(const spirale *context)
{
    return context->error_text;
}

int spirale_status(gpg_error_t err)
{
    switch (gpg_err_code(err)) {
    case GPG_ERR_NO_ERROR:
        return 0;
    case GPG_ERR_BAD_DATA:
    case GPG_ERR_NO_DATA:
    case GPG_ERR_UNKNOWN_VERSION:
    case GPG_ERR_TOO_LARGE:
    case GPG_ERR_NOT_TRUSTED:
        return 1;
    case GPG_ERR_BAD_KEY:
    case GPG_ERR_NO_KEY:
        return 3;
    default:
        return 2;
    }
}

/* Sentences quote names and symbols that strangers chose, and end up on a terminal. */
static void error_text_set(spirale *context, const char *tail, const char *format,
                           va_list arguments)
{
    char error_text[ERROR_TEXT_SIZE];
    vsnprintf(error_text, sizeof error_text, format, arguments);
    size_t size = strlen(error_text);
    if (*tail)
        snprintf(error_text + size, sizeof error_text - size, ": %s", tail);
    size = strlen(error_text);
    for (size_t i = 0, step; i < size; i += step) {
        int32_t point;
        step = point_read(&point, error_text + i, size - i);
        if (!step || is_control(point)) {
            step += !step;
            memset(error_text + i, '?', step);
        }
    }
    memcpy(context->error_text, error_text, size + 1);
}

gpg_error_t error_set(spirale *context, gpg_err_code_t code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    error_text_set(context, "", format, arguments);
    va_end(arguments);
    return gpg_error(code);
}

gpg_error_t error_set_errno(spirale *context, const char *format, ...)
{
    gpg_error_t err = gpg_error_from_syserror();
    char reason[128];
    gpg_strerror_r(err, reason, sizeof reason);
    va_list arguments;
    va_start(arguments, format);
    error_text_set(context, reason, format, arguments);
    va_end(arguments);
    return err;
}

gpg_error_t error_prefix(spirale *context, gpg_error_t err, gpg_err_code_t code, const char *format,
                         ...)
{
    if (!err)
        return 0;
    va_list arguments;
    va_start(arguments, format);
    error_text_set(context, context->error_text, format, arguments);
    va_end(arguments);
    return code && spirale_status(err) != 2 ? gpg_error(code) : err;
}

gpg_error_t allow_flags(spirale *context, unsigned flags, unsigned allowed)
{
    if (flags & ~allowed)
        return error_set(context, GPG_ERR_INV_ARG, "this call does not take the flags 0x%x",
                         flags & ~allowed);
    return 0;
}

static gpg_error_t set_group(spirale *context, const char *digits)
{
    size_t group = 0, i = 0;
    for (; is_digit(digits[i]) && group <= GROUP_MAX; i++)
        group = group * 10 + (size_t)(digits[i] - '0');
    if (i == 0 || digits[i] || group > GROUP_MAX)
        return error_set(context, GPG_ERR_INV_ARG, "--group takes a number from 0 to %d, not '%s'",
                         GROUP_MAX, digits);
    context->group = group;
    return 0;
}

static gpg_error_t set_alphabet(spirale *context, const char *name)
{
    alphabet loaded;
    gpg_error_t err = alphabet_load(context, &loaded, name);
    if (!err) {
        context->alphabet = loaded;
        context->alphabet_chosen = true;
    }
    return err;
}

static gpg_error_t check_charset(spirale *context, const char *name)
{
    /* A suffix such as //IGNORE would lose text silently. */
    if (*name && !strchr(name, '/')) {
        iconv_t converter = iconv_open("UTF-8", name);
        if ((intptr_t)converter != -1) {
            iconv_close(converter);
            return 0;
        }
    }
    return error_set(context, GPG_ERR_INV_ARG,
                     "the charset '%s' is unknown; 'iconv -l' lists the names", name);
}

/* Moves `value` into `place`, and the old value out. */
static void swap(spirale_buffer *place, spirale_buffer *value)
{
    spirale_buffer old = *place;
    *place = *value;
    *value = old;
}

static gpg_error_t apply(spirale *context, spirale_setting setting, spirale_buffer *value)
{
    gpg_error_t err = 0;
    switch (setting) {
    case SPIRALE_KEYS:
        swap(&context->keys, value);
        return 0;
    case SPIRALE_PASSPHRASE:
        err = passphrase_normalise(context, value);
        if (!err) {
            swap(&context->passphrase, value);
            sodium_memzero(context->derived, sizeof context->derived);
            context->derivations = 0;
        }
        return err;
    case SPIRALE_BOOK:
        swap(&context->book_name, value);
        return 0;
    case SPIRALE_ALPHABET:
        return set_alphabet(context, value->data);
    case SPIRALE_GROUP:
        return set_group(context, value->data);
    case SPIRALE_CHARSET:
        err = check_charset(context, value->data);
        if (!err)
            swap(&context->charset, value);
        return err;
    case SPIRALE_LOCALE:
        swap(&context->locale, value);
        return 0;
    }
    return error_set(context, GPG_ERR_INV_ARG, "there is no setting %d", (int)setting);
}

gpg_error_t spirale_set(spirale *context, spirale_setting setting, const char *value, size_t size)
{
    if (size > SPIRALE_SETTING_MAX)
        return error_set(context, GPG_ERR_INV_ARG,
                         "a setting or secret is over the limit of %zu KiB",
                         SPIRALE_SETTING_MAX >> 10);
    spirale_buffer copy = {0};
    gpg_error_t err = 0;
    if (setting == SPIRALE_KEYS || setting == SPIRALE_PASSPHRASE)
        err =
            error_prefix(context, spirale_text_decode(context, &copy, value, size), GPG_ERR_BAD_KEY,
                         "in the %s", setting == SPIRALE_KEYS ? "keys" : "passphrase");
    else if (size && memchr(value, 0, size))
        err = error_set(context, GPG_ERR_INV_ARG, "a name cannot hold a NUL byte");
    else
        buffer_put(context, &copy, value, size);
    if (!err)
        buffer_put(context, &copy, "", 1);
    err = buffer_commit(context, &copy, 0, err);
    if (!err) {
        copy.size--;
        err = apply(context, setting, &copy);
    }
    spirale_buffer_free(&copy);
    return err;
}

void spirale_set_asker(spirale *context, spirale_asker *ask, void *opaque)
{
    context->ask = ask;
    context->ask_opaque = opaque;
    memset(context->refusals, 0, sizeof context->refusals);
}

gpg_error_t need_secret(spirale *context, spirale_setting secret)
{
    const spirale_buffer *value = secret == SPIRALE_KEYS ? &context->keys : &context->passphrase;
    if (value->data)
        return 0;
    if (!context->refusals[secret].err) {
        const char *why = NULL;
        error_set(context, GPG_ERR_NO_KEY, "%s, and none was given",
                  secret == SPIRALE_KEYS ? "four keys are needed" : "a passphrase is needed");
        gpg_error_t err =
            context->ask ? context->ask(context->ask_opaque, context, secret, &why) : 0;
        if (!err && value->data)
            return 0;
        if (why)
            error_set(context, GPG_ERR_NO_KEY, "%s", why);
        context->refusals[secret].err = err ? err : gpg_error(GPG_ERR_NO_KEY);
        memcpy(context->refusals[secret].error_text, context->error_text, ERROR_TEXT_SIZE);
    }
    memcpy(context->error_text, context->refusals[secret].error_text, ERROR_TEXT_SIZE);
    return context->refusals[secret].err;
}
