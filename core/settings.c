/* Making a context, changing its settings, and freeing it. */
#include "message/message.h"

#include <errno.h>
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
    context->only_passphrase = context->writing.passphrase = context->last_opened.passphrase = NONE;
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
    spirale_buffer *buffers[] = {&context->keys,        &context->book_name, &context->shared_name,
                                 &context->passphrases, &context->names_set, &context->derivations,
                                 &context->env.charset, &context->env.locale};
    for (size_t i = 0; i < COUNT(buffers); i++)
        spirale_buffer_free(buffers[i]);
    sodium_memzero(&context->last_opened, sizeof context->last_opened);
    sodium_memzero(&context->writing, sizeof context->writing);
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
        if (errno != EINVAL)
            return error_set_errno(&context->env, "cannot convert from %s", name);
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

static gpg_error_t set_name(spirale *context, spirale_buffer *place, spirale_buffer *name)
{
    buffer_put(&context->env, &context->names_set, name->data, strlen(name->data) + 1);
    swap(place, name);
    return buffer_commit(&context->env, &context->names_set, context->names_set.size, 0);
}

/* A key that is not stored goes by its id. */
static gpg_error_t set_key_text(spirale *context, const spirale_buffer *text)
{
    book *key = NULL;
    spirale_buffer name = {0};
    gpg_error_t err = shared_key_parse(&context->env, &key, text->data, text->size);
    if (!err)
        buffer_put(&context->env, &name, key->id, sizeof key->id);
    if ((err = buffer_commit(&context->env, &name, 0, err))) {
        book_free(key);
    } else {
        key->next = context->books;
        context->books = key;
        err = set_name(context, &context->shared_name, &name);
    }
    spirale_buffer_free(&name);
    return err;
}

static gpg_error_t set_key_file(spirale *context, const char *path)
{
    spirale_buffer saved = {0};
    gpg_error_t err = read_file(&context->env, &saved, path, SPIRALE_SETTING_MAX);
    if (!err)
        err = error_prefix(&context->env, set_key_text(context, &saved), GPG_ERR_BAD_KEY,
                           "in the shared key %s", path);
    spirale_buffer_free(&saved);
    return err;
}

static gpg_error_t apply(spirale *context, spirale_setting setting, spirale_buffer *value)
{
    gpg_error_t err = 0;
    switch (setting) {
    case SPIRALE_KEYS:
        swap(&context->keys, value);
        return 0;
    case SPIRALE_PASSPHRASE:
    case SPIRALE_EXTRA_PASSPHRASE:
        return passphrase_add(context, contents(value), setting == SPIRALE_EXTRA_PASSPHRASE);
    case SPIRALE_BOOK:
        return set_name(context, &context->book_name, value);
    case SPIRALE_SHARED:
        return strchr(value->data, '/') ? set_key_file(context, value->data)
                                        : set_name(context, &context->shared_name, value);
    case SPIRALE_SHARED_TEXT:
        return error_prefix(&context->env, set_key_text(context, value), GPG_ERR_BAD_KEY,
                            "in the shared key");
    case SPIRALE_FORMAT:
        if (strcmp(value->data, "1") != 0 && strcmp(value->data, "2") != 0)
            return error_set(&context->env, GPG_ERR_INV_ARG,
                             "{--format|the format} takes 1 or 2, not '%s'", value->data);
        context->format = (unsigned)(*value->data - '0');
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
    default:
        break;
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
    if (setting == SPIRALE_KEYS || setting == SPIRALE_PASSPHRASE ||
        setting == SPIRALE_EXTRA_PASSPHRASE)
        err = error_prefix(&context->env, spirale_text_decode(context, &copy, value, size),
                           GPG_ERR_BAD_KEY, "in the %s",
                           setting == SPIRALE_KEYS ? "keys" : "passphrase");
    else if (setting != SPIRALE_SHARED_TEXT && size && memchr(value, 0, size))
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
