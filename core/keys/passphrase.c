/* Passphrases, and the slow way from one to a root key. */
#include "keys/keys.h"

#include <utf8proc.h>

enum {
    ARGON2_PASSES = 3,
    ARGON2_MEMORY = 64 << 20
};

/* utf8proc_NFC would free its working copy unwiped, so this does the same in a buffer of ours. */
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
    if (count <= 0 || (size_t)count >= room || (count = utf8proc_reencode(points, count, nfc)) <= 0)
        return error_set(env, GPG_ERR_BAD_KEY, "the passphrase is not valid Unicode");
    buffer_truncate(work, (size_t)count + 1);
    return 0;
}

gpg_error_t passphrase_add(spirale *context, slice typed, bool extra)
{
    typed.end -= typed.end > typed.start && typed.end[-1] == '\n';
    if (!size_of(typed))
        return error_set(&context->env, GPG_ERR_NO_KEY, "the passphrase is empty");
    spirale_buffer normal = {0}, *all = &context->passphrases;
    gpg_error_t err = normalise(&context->env, &normal, typed);
    if (!err)
        err = buffer_reserve(&context->env, all, normal.size);
    if (!err && !extra) {
        buffer_truncate(all, 0);
        spirale_buffer_free(&context->derivations);
        context->writing = context->last_opened = (derivation){.passphrase = NONE};
    }
    /* One that is given twice would count as a second secret. */
    size_t at = 0;
    while (!err && at < all->size && strcmp(all->data + at, normal.data) != 0)
        at += strlen(all->data + at) + 1;
    if (!err && at == all->size)
        buffer_put(&context->env, all, normal.data, normal.size);
    spirale_buffer_free(&normal);
    return err;
}

size_t passphrase_after(const spirale *context, size_t passphrase)
{
    const spirale_buffer *all = &context->passphrases;
    return all->size ? (passphrase + strlen(all->data + passphrase) + 1) % all->size : 0;
}

const char *passphrase_flaw(const char *passphrase)
{
    int32_t point;
    for (size_t i = 0, size = strlen(passphrase), step;
         (step = point_read(&point, passphrase + i, size - i)); i += step) {
        if (point == '\n')
            return "a second line";
        if (is_space(point) && (i == 0 || i + step == size))
            return i ? "a space at its end" : "a space at its start";
        if (utf8proc_category(point) == UTF8PROC_CATEGORY_CN)
            return "an unassigned code point, which a later Unicode may treat differently";
    }
    return NULL;
}

gpg_error_t argon2_master_key(spirale *context, derivation *wanted)
{
    environment *env = &context->env;
    const derivation *known = (const derivation *)(void *)context->derivations.data;
    for (size_t i = 0; i < context->derivations.size / sizeof *known; i++) {
        if (known[i].passphrase == wanted->passphrase &&
            !memcmp(known[i].salt, wanted->salt, SALT_LETTERS)) {
            *wanted = known[i];
            return 0;
        }
    }
    if (context->derivations_allowed == 0)
        return error_set(
            env, GPG_ERR_TOO_LARGE,
            "only %d passphrase messages are opened at a time{; spirale-decrypt opens all}",
            DERIVATIONS_MAX);
    context->derivations_allowed--;
    if (context->watch)
        context->watch(context->watch_opaque, context->line);
    const char *passphrase = context->passphrases.data + wanted->passphrase;
    uint8_t short_salt[crypto_pwhash_argon2id_SALTBYTES];
    crypto_generichash(short_salt, sizeof short_salt, wanted->salt, SALT_LETTERS, NULL, 0);
    if (crypto_pwhash(wanted->root, SECRET_SIZE, passphrase, strlen(passphrase), short_salt,
                      ARGON2_PASSES, ARGON2_MEMORY, crypto_pwhash_ALG_ARGON2ID13))
        return error_set(env, GPG_ERR_ENOMEM, "out of memory: a passphrase needs 64 MiB");
    buffer_put(env, &context->derivations, wanted, sizeof *wanted);
    return 0;
}

gpg_error_t derivation_for_writing(spirale *context, derivation *out, unsigned version)
{
    gpg_error_t err = need_secret(context, SPIRALE_PASSPHRASE);
    if (err)
        return err;
    out->passphrase = context->only_passphrase == NONE ? 0 : context->only_passphrase;
    if (version == 2 && context->writing.passphrase == out->passphrase) {
        *out = context->writing;
        return 0;
    }
    const char *flaw = passphrase_flaw(context->passphrases.data + out->passphrase);
    if (version == 2 && flaw)
        return error_set_cause(&context->env, SPIRALE_CAUSE_UNFIT_PASSPHRASE,
                               "the new passphrase has %s; remove that, or it may not open the "
                               "message when it is typed again",
                               flaw);
    random_letters(out->salt, SALT_LETTERS, LATIN_SIZE);
    err = argon2_master_key(context, out);
    if (!err && version == 2)
        context->writing = *out;
    return err;
}
