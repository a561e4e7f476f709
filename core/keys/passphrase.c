/* Passphrases, and the slow way from one to a root key. */
#include "keys/keys.h"

#include <utf8proc.h>

enum {
    ARGON2_PASSES = 3,
    ARGON2_MEMORY = 64 << 20
};

/* One run of Argon2id, kept because it is slow. */
typedef struct {
    salted_passphrase input;
    uint8_t root[SECRET_SIZE];
} derivation;

void spirale_set_watcher(spirale *context, spirale_watcher *watch, void *opaque)
{
    context->watch = watch;
    context->watch_opaque = opaque;
}

/* Puts the passphrase into Unicode's composed form (NFC), with a NUL at its end. utf8proc_NFC would
 * free its working copy unwiped, so this does the same in a buffer of ours. */
static gpg_error_t normalise(environment *env, spirale_buffer *work, slice typed)
{
    const utf8proc_option_t nfc = UTF8PROC_COMPOSE | UTF8PROC_STABLE;
    size_t room = 2 * size_of(typed) + 1; /* A byte gives at most two code points. */
    gpg_error_t err = buffer_reserve(env, work, room * sizeof(int32_t));
    if (err)
        return err;
    work->size = room * sizeof(int32_t);
    int32_t *points = (int32_t *)(void *)work->data;
    utf8proc_ssize_t count =
        utf8proc_decompose((const uint8_t *)typed.start, (utf8proc_ssize_t)size_of(typed), points,
                           (utf8proc_ssize_t)room, nfc);
    bool is_decomposed = count > 0 && (size_t)count < room;
    utf8proc_ssize_t size = is_decomposed ? utf8proc_reencode(points, count, nfc) : 0;
    if (size <= 0)
        return error_set(env, GPG_ERR_BAD_KEY, "the passphrase is not valid Unicode");
    buffer_truncate(work, (size_t)size + 1);
    return 0;
}

const char *passphrase_numbered(const spirale *context, size_t number)
{
    slice rest = contents(&context->passphrases);
    for (; number > 1 && size_of(rest); number--)
        rest.start += strlen(rest.start) + 1;
    return size_of(rest) ? rest.start : NULL;
}

size_t passphrase_count(const spirale *context)
{
    size_t count = 0;
    for (size_t i = 0; i < context->passphrases.size; i++)
        count += context->passphrases.data[i] == 0;
    return count;
}

static bool has_passphrase(const spirale *context, const char *wanted)
{
    for (size_t number = 1; number <= passphrase_count(context); number++)
        if (!strcmp(passphrase_numbered(context, number), wanted))
            return true;
    return false;
}

static void forget_passphrases(spirale *context)
{
    buffer_truncate(&context->passphrases, 0);
    spirale_buffer_free(&context->derivations);
    context->passphrase_answer.gave_secret = false;
    context->encrypting_passphrase = 1;
    context->likeliest_passphrase = 1;
    context->writing_salt = (salted_passphrase){0};
}

gpg_error_t passphrase_add(spirale *context, slice typed, bool keep_others)
{
    environment *env = &context->env;
    if (size_of(typed) && typed.end[-1] == '\n')
        typed.end--;
    if (!size_of(typed))
        return error_set(env, GPG_ERR_NO_KEY, "the passphrase is empty");
    spirale_buffer normal = {0};
    gpg_error_t err = normalise(env, &normal, typed);
    if (!err)
        err = buffer_reserve(env, &context->passphrases, normal.size);
    if (!err && !keep_others)
        forget_passphrases(context);
    /* One that is given twice would count as a second secret. */
    if (!err && !has_passphrase(context, normal.data))
        buffer_put_slice(env, &context->passphrases, contents(&normal));
    spirale_buffer_free(&normal);
    return err;
}

const char *passphrase_flaw(const char *passphrase)
{
    size_t size = strlen(passphrase);
    for (size_t i = 0, step = 1; i < size && step; i += step) {
        int32_t point = 0;
        step = point_read(&point, passphrase + i, size - i);
        if (point == '\n')
            return "a second line";
        if (is_space(point) && (i == 0 || i + step == size))
            return i ? "a space at its end" : "a space at its start";
        if (utf8proc_category(point) == UTF8PROC_CATEGORY_CN)
            return "an unassigned code point, which a later Unicode may treat differently";
    }
    return NULL;
}

gpg_error_t check_new_passphrase(spirale *context, size_t number)
{
    const char *flaw = passphrase_flaw(passphrase_numbered(context, number));
    if (!flaw)
        return 0;
    return error_set_cause(&context->env, SPIRALE_CAUSE_UNFIT_PASSPHRASE,
                           "the new passphrase has %s; remove that, or it may not open the "
                           "message when it is typed again",
                           flaw);
}

static const derivation *find_derivation(const spirale *context, const salted_passphrase *input)
{
    const derivation *known = (const derivation *)(void *)context->derivations.data;
    for (size_t i = 0; i < context->derivations.size / sizeof *known; i++)
        if (known[i].input.passphrase == input->passphrase &&
            !memcmp(known[i].input.salt, input->salt, SALT_LETTERS))
            return &known[i];
    return NULL;
}

bool root_is_derived(const spirale *context, const salted_passphrase *input)
{
    return find_derivation(context, input) != NULL;
}

gpg_error_t passphrase_root(spirale *context, uint8_t root[SECRET_SIZE],
                            const salted_passphrase *input, size_t line)
{
    const derivation *known = find_derivation(context, input);
    if (known) {
        memcpy(root, known->root, SECRET_SIZE);
        return 0;
    }
    if (context->watch)
        context->watch(context->watch_opaque, line);
    const char *passphrase = passphrase_numbered(context, input->passphrase);
    uint8_t short_salt[crypto_pwhash_argon2id_SALTBYTES];
    crypto_generichash(short_salt, sizeof short_salt, input->salt, SALT_LETTERS, NULL, 0);
    if (crypto_pwhash(root, SECRET_SIZE, passphrase, strlen(passphrase), short_salt, ARGON2_PASSES,
                      ARGON2_MEMORY, crypto_pwhash_ALG_ARGON2ID13))
        return error_set(&context->env, GPG_ERR_ENOMEM, "out of memory: a passphrase needs 64 MiB");
    derivation result = {.input = *input};
    memcpy(result.root, root, SECRET_SIZE);
    buffer_put(&context->env, &context->derivations, &result, sizeof result);
    sodium_memzero(&result, sizeof result);
    return 0;
}

gpg_error_t salt_for_writing(spirale *context, salted_passphrase *out, const key_choice *choice)
{
    gpg_error_t err = need_passphrase(context, 0);
    if (err)
        return err;
    out->passphrase = choice->secret.passphrase;
    if (out->passphrase == ANY_PASSPHRASE)
        out->passphrase = context->encrypting_passphrase;
    if (choice->format == 2 && context->writing_salt.passphrase == out->passphrase) {
        *out = context->writing_salt;
        return 0;
    }
    random_letters(out->salt, SALT_LETTERS, LATIN_SIZE);
    if (choice->format == 1)
        return 0;
    err = check_new_passphrase(context, out->passphrase);
    if (!err)
        context->writing_salt = *out;
    return err;
}
