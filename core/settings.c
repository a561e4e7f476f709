/* Making a context, changing its settings, and freeing it. */
#include "message/message.h"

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
    alphabet_load(&context->env, &context->alphabet, "latin");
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
    spirale_buffer_free(&context->env.charset);
    spirale_buffer_free(&context->env.locale);
    sodium_memzero(context->derived, sizeof context->derived);
    free(context);
}

static gpg_error_t set_group(spirale *context, const char *digits)
{
    size_t group = 0, i = 0;
    for (; is_digit(digits[i]) && group <= GROUP_MAX; i++)
        group = group * 10 + (size_t)(digits[i] - '0');
    if (i == 0 || digits[i] || group > GROUP_MAX)
        return error_set(&context->env, GPG_ERR_INV_ARG,
                         "{--group|the group size} takes a number from 0 to %d, not '%s'",
                         GROUP_MAX, digits);
    context->group = group;
    return 0;
}

static gpg_error_t set_alphabet(spirale *context, const char *name)
{
    alphabet loaded;
    gpg_error_t err = alphabet_load(&context->env, &loaded, name);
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
    return error_set(&context->env, GPG_ERR_INV_ARG,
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
            swap(&context->env.charset, value);
        return err;
    case SPIRALE_HINTS:
        context->env.hints_name_commands = !strcmp(value->data, "commands");
        return 0;
    case SPIRALE_LOCALE:
        swap(&context->env.locale, value);
        return 0;
    }
    return error_set(&context->env, GPG_ERR_INV_ARG, "there is no setting %d", (int)setting);
}

gpg_error_t spirale_set(spirale *context, spirale_setting setting, const char *value, size_t size)
{
    if (size > SPIRALE_SETTING_MAX)
        return error_set(&context->env, GPG_ERR_INV_ARG,
                         "a setting or secret is over the limit of %zu KiB",
                         SPIRALE_SETTING_MAX >> 10);
    spirale_buffer copy = {0};
    gpg_error_t err = 0;
    if (setting == SPIRALE_KEYS || setting == SPIRALE_PASSPHRASE)
        err = error_prefix(&context->env, spirale_text_decode(context, &copy, value, size),
                           GPG_ERR_BAD_KEY, "in the %s",
                           setting == SPIRALE_KEYS ? "keys" : "passphrase");
    else if (size && memchr(value, 0, size))
        err = error_set(&context->env, GPG_ERR_INV_ARG, "a name cannot hold a NUL byte");
    else
        buffer_put(&context->env, &copy, value, size);
    if (!err)
        buffer_put(&context->env, &copy, "", 1);
    err = buffer_commit(&context->env, &copy, 0, err);
    if (!err) {
        copy.size--;
        err = apply(context, setting, &copy);
    }
    spirale_buffer_free(&copy);
    return err;
}
