/* Making a context, changing its settings, and freeing it. */
#include "keys/store.h"
#include "mail/mail.h"

#include <errno.h>
#include <stdlib.h>

enum {
    GROUP_MAX = 1000000,
    FIRST_LINE_MAX = 400000000
};

spirale *spirale_new(void)
{
    spirale *context = sodium_init() < 0 ? NULL : calloc(1, sizeof *context);
    if (!context)
        return NULL;
    context->group = GROUP_SIZE;
    context->first_line = 1;
    context->encrypting_passphrase = 1;
    context->books.kind = &book_kind;
    context->shared_keys.kind = &shared_key_kind;
    coding_init(&context->coding);
    alphabet_load(&context->env, &context->alphabet, "latin");
    return context;
}

void spirale_free(spirale *context)
{
    if (!context)
        return;
    stream_free(context->stream);
    key_cache_free(&context->books);
    key_cache_free(&context->shared_keys);
    spirale_buffer *buffers[] = {
        &context->keys,       &context->book_name,   &context->shared_name, &context->passphrases,
        &context->names_set,  &context->recipients,  &context->derivations, &context->env.charset,
        &context->env.locale, &context->env.warnings};
    for (size_t i = 0; i < COUNT(buffers); i++)
        spirale_buffer_free(buffers[i]);
    free(context);
}

/* False unless `digits` is a decimal number up to `most`. */
static bool read_number(size_t *number, const char *digits, size_t most)
{
    size_t value = 0, i = 0;
    for (; is_digit(digits[i]) && value <= most; i++)
        value = value * 10 + (size_t)(digits[i] - '0');
    if (i == 0 || digits[i] || value > most)
        return false;
    *number = value;
    return true;
}

static gpg_error_t set_group(spirale *context, const char *digits)
{
    if (read_number(&context->group, digits, GROUP_MAX))
        return 0;
    return error_set(&context->env, GPG_ERR_INV_ARG,
                     "{--group|the group size} takes a number from 0 to %d, not '%s'", GROUP_MAX,
                     digits);
}

static gpg_error_t set_first_line(spirale *context, const char *digits)
{
    size_t line = 0;
    if (!read_number(&line, digits, FIRST_LINE_MAX) || line == 0)
        return error_set(&context->env, GPG_ERR_INV_ARG,
                         "{--first-line|the first line} takes a number from 1 to %d, not '%s'",
                         FIRST_LINE_MAX, digits);
    context->first_line = line;
    return 0;
}

static bool is_1_or_2(const char *digits)
{
    return !strcmp(digits, "1") || !strcmp(digits, "2");
}

static gpg_error_t set_format(spirale *context, const char *digits)
{
    if (!is_1_or_2(digits))
        return error_set(&context->env, GPG_ERR_INV_ARG,
                         "{--format|the format} takes 1 or 2, not '%s'", digits);
    context->format = (unsigned)(*digits - '0');
    return 0;
}

static gpg_error_t set_threads(spirale *context, const char *digits)
{
    if (!is_1_or_2(digits))
        return error_set(&context->env, GPG_ERR_INV_ARG,
                         "the number of threads is 1 or 2, not '%s'", digits);
    context->may_use_thread = *digits == '2';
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

/* Adds a string to a list of them, each of which ends in a NUL. */
static gpg_error_t add_to_list(environment *env, spirale_buffer *list, const char *string)
{
    size_t rollback_size = list->size;
    buffer_put(env, list, string, strlen(string) + 1);
    return buffer_commit(env, list, rollback_size, 0);
}

/* Chooses a book or a shared key to encrypt with; `place` says which of the two. */
static gpg_error_t set_name(spirale *context, spirale_buffer *place, const char *name)
{
    spirale_buffer copy = {0};
    gpg_error_t err = add_to_list(&context->env, &copy, name);
    if (!err)
        err = add_to_list(&context->env, &context->names_set, name);
    if (!err)
        swap(place, &copy);
    spirale_buffer_free(&copy);
    return err;
}

/* Puts a shared key at hand. If it `is_chosen`, the context also encrypts with it. */
static gpg_error_t take_key_text(spirale *context, slice saved, bool is_chosen)
{
    const stored_key *key;
    gpg_error_t err = store_take_text(&context->env, &key, &context->shared_keys, saved);
    if (!err && is_chosen)
        err = set_name(context, &context->shared_name, key->name);
    return err;
}

/* The same for a key that may be given by its 50 letters alone. */
static gpg_error_t take_key_or_letters(spirale *context, slice saved, bool is_chosen)
{
    shared_key key;
    spirale_buffer whole = {0};
    if (shared_key_from_letters(&context->env, &key, saved)) {
        shared_key_write(&context->env, &whole, &key);
        saved = contents(&whole);
    }
    gpg_error_t err = buffer_commit(&context->env, &whole, 0, 0);
    if (!err)
        err = take_key_text(context, saved, is_chosen);
    sodium_memzero(&key, sizeof key);
    spirale_buffer_free(&whole);
    return err;
}

static gpg_error_t set_shared(spirale *context, const char *name_or_path)
{
    /* A key's text may have a slash in a greeting, and must not be quoted as a missing file. */
    if (!strchr(name_or_path, '/') || strchr(name_or_path, '\n'))
        return set_name(context, &context->shared_name, name_or_path);
    spirale_buffer saved = {0};
    gpg_error_t err = read_file(&context->env, &saved, name_or_path, SPIRALE_SETTING_MAX);
    if (!err)
        err = error_prefix(&context->env, take_key_text(context, contents(&saved), true),
                           GPG_ERR_BAD_KEY, "in the shared key %s", name_or_path);
    spirale_buffer_free(&saved);
    return err;
}

/* Changes one setting. It may take over `value`, and leave the old value in its place. */
static gpg_error_t apply_setting(spirale *context, spirale_setting setting, spirale_buffer *value)
{
    environment *env = &context->env;
    gpg_error_t err = 0;
    switch (setting) {
    case SPIRALE_KEYS:
        swap(&context->keys, value);
        return 0;
    case SPIRALE_PASSPHRASE:
    case SPIRALE_EXTRA_PASSPHRASE:
        return passphrase_add(context, contents(value), setting == SPIRALE_EXTRA_PASSPHRASE);
    case SPIRALE_BOOK:
        return set_name(context, &context->book_name, value->data);
    case SPIRALE_SHARED:
        return set_shared(context, value->data);
    case SPIRALE_SHARED_TEXT:
    case SPIRALE_EXTRA_SHARED_TEXT:
        err = take_key_or_letters(context, contents(value), setting == SPIRALE_SHARED_TEXT);
        return error_prefix(env, err, GPG_ERR_BAD_KEY, "in the shared key");
    case SPIRALE_RECIPIENT:
        err = recipient_line_check(env, contents(value));
        return err ? err : add_to_list(env, &context->recipients, value->data);
    case SPIRALE_FORMAT:
        return set_format(context, value->data);
    case SPIRALE_ALPHABET:
        return set_alphabet(context, value->data);
    case SPIRALE_GROUP:
        return set_group(context, value->data);
    case SPIRALE_FIRST_LINE:
        return set_first_line(context, value->data);
    case SPIRALE_THREADS:
        return set_threads(context, value->data);
    case SPIRALE_CHARSET:
        err = check_charset(context, value->data);
        if (!err)
            swap(&env->charset, value);
        return err;
    case SPIRALE_HINTS:
        env->hints_name_commands = !strcmp(value->data, "commands");
        return 0;
    case SPIRALE_LOCALE:
        swap(&env->locale, value);
        return 0;
    }
    return error_set(env, GPG_ERR_INV_ARG, "there is no setting %d", (int)setting);
}

/* Copies a setting's value. Keys and passphrases become UTF-8, however they were saved. */
static gpg_error_t copy_value(environment *env, spirale_buffer *copy, spirale_setting setting,
                              slice value)
{
    if (setting == SPIRALE_KEYS || setting == SPIRALE_PASSPHRASE ||
        setting == SPIRALE_EXTRA_PASSPHRASE)
        return error_prefix(env, text_decode(env, copy, value.start, size_of(value)),
                            GPG_ERR_BAD_KEY, "in the %s",
                            setting == SPIRALE_KEYS ? "keys" : "passphrase");
    bool is_key_text = setting == SPIRALE_SHARED_TEXT || setting == SPIRALE_EXTRA_SHARED_TEXT;
    if (!is_key_text && memchr(value.start, 0, size_of(value)))
        return error_set(env, GPG_ERR_INV_ARG, "a name cannot hold a NUL byte");
    buffer_put_slice(env, copy, value);
    return 0;
}

gpg_error_t spirale_set(spirale *context, spirale_setting setting, const char *value, size_t size)
{
    environment *env = &context->env;
    if (size > SPIRALE_SETTING_MAX)
        return error_set(env, GPG_ERR_INV_ARG, "a setting or secret is over the limit of %zu KiB",
                         SPIRALE_SETTING_MAX >> 10);
    spirale_buffer copy = {0};
    gpg_error_t err = copy_value(env, &copy, setting, slice_of(value, size));
    if (!err)
        buffer_put(env, &copy, "", 1);
    err = buffer_commit(env, &copy, 0, err);
    if (!err) {
        copy.size--; /* The NUL stays, but is no part of the value. */
        err = apply_setting(context, setting, &copy);
    }
    spirale_buffer_free(&copy);
    return err;
}
