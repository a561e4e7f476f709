/* Which key source wins: options, then the environment, then the config file, then a prompt. */
#include "secrets.h"

#include <string.h>

gpg_error_t secrets_require_keys(program *self)
{
    if (self->given[KEYS_FILE])
        return secret_load(self, self->context, SPIRALE_KEYS, self->given[KEYS_FILE], NULL);
    const char *keys = self->given[KEYS] ? self->given[KEYS] : variable("SPIRALE_KEYS");
    if (keys)
        return set_string(self->context, SPIRALE_KEYS, keys);
    return fail_missing(self, SPIRALE_CAUSE_NO_KEYS,
                        "four keys are needed; give them with --keys-file, SPIRALE_KEYS or -k");
}

/* Finds the key source that the command line names, or NO_OPTION. Two are an error. */
static gpg_error_t named_source(program *self, option *source)
{
    char **given = self->given;
    const bool named[OPTION_COUNT] = {[KEYS] = given[KEYS] || given[KEYS_FILE],
                                      [USE_PASSPHRASE] = given[USE_PASSPHRASE] ||
                                                         passphrase_is_named(&self->arguments),
                                      [SHARED] = given[SHARED] != NULL,
                                      [BOOK] = given[BOOK] != NULL};
    *source = NO_OPTION;
    for (option which = 0; which < OPTION_COUNT; which++) {
        if (named[which] && *source)
            return fail(self, GPG_ERR_INV_ARG,
                        "choose one key source: a passphrase, a shared key, a book or four keys");
        if (named[which])
            *source = which;
    }
    return 0;
}

/* The key source that variables and the config file give, when the command line names none. A
 * `folded` text is one for a pencil: it gets USE_PASSPHRASE only so that the refusal can name
 * that. */
static option usual_source(const program *self, bool folded)
{
    bool has_passphrase = variable("SPIRALE_PASSPHRASE");
    if (variable("SPIRALE_SHARED_KEY") && !folded)
        return SHARED;
    if (has_passphrase && !folded)
        return USE_PASSPHRASE;
    if (variable("SPIRALE_KEYS"))
        return KEYS;
    if (self->configured[SHARED] && !folded)
        return SHARED;
    if (self->configured[BOOK] && !self->given[BARE])
        return BOOK;
    return folded && !has_passphrase ? KEYS : USE_PASSPHRASE;
}

gpg_error_t secrets_pick(program *self, option *source, bool folded)
{
    gpg_error_t err = named_source(self, source);
    if (!*source)
        *source = usual_source(self, folded);
    if (err || !folded || *source == KEYS || *source == BOOK)
        return err;
    return fail(self, GPG_ERR_INV_ARG,
                "a %s has no pencil form, hand or bare; use four keys (-k) or a key book (-b)",
                *source == SHARED ? "shared key" : "passphrase");
}

/* Hands the core the text of SPIRALE_SHARED_KEY as this setting, if the variable is set. */
static gpg_error_t set_from_key_variable(program *self, spirale_setting setting)
{
    const char *text = variable("SPIRALE_SHARED_KEY");
    gpg_error_t err = text ? set_string(self->context, setting, text) : 0;
    return err ? failure_reword(self, err, "SPIRALE_SHARED_KEY: %s", failure_text(self)) : 0;
}

/* Whether SPIRALE_SHARED_KEY is set, and no --shared overrides it. */
static bool key_variable_wins(const program *self)
{
    return !self->given[SHARED] && variable("SPIRALE_SHARED_KEY");
}

gpg_error_t secrets_name(program *self, const char **name, option source)
{
    *name = source == SHARED || source == BOOK ? option_in_force(self, source) : NULL;
    if (source != SHARED || !key_variable_wins(self))
        return 0;
    /* Only the core knows what that key is called. */
    gpg_error_t err = set_from_key_variable(self, SPIRALE_SHARED_TEXT);
    if (!err)
        err = spirale_prepare(self->context, "", 0, 0);
    *name = self->outcome->secret + strlen("shared ");
    return err;
}

/* Hands the core the four keys, book or shared key that is in force. It does nothing for a
 * passphrase. */
static gpg_error_t set_key_source(program *self, option source)
{
    switch (source) {
    case KEYS:
        return secrets_require_keys(self);
    case BOOK:
        return option_apply(self, BOOK, SPIRALE_BOOK);
    case SHARED:
        if (key_variable_wins(self))
            return set_from_key_variable(self, SPIRALE_SHARED_TEXT);
        return option_apply(self, SHARED, SPIRALE_SHARED);
    default: /* A passphrase is asked for later, when the text has been read. */
        return 0;
    }
}

/* Puts the key at hand if the value is a path. A stored key's name needs nothing. */
static gpg_error_t offer_key_file(program *self, const option_value *key)
{
    if (!strchr(key->text, '/'))
        return 0;
    return secret_load(self, self->context, SPIRALE_EXTRA_SHARED_TEXT, key->text, NULL);
}

gpg_error_t secrets_offer(program *self)
{
    /* A key file that is gone matters only to its own messages, so its error is dropped. */
    for (const option_value *key = option_first(&self->config, SHARED); key; key = option_next(key))
        offer_key_file(self, key);
    failure_forget(self);
    return set_from_key_variable(self, SPIRALE_EXTRA_SHARED_TEXT);
}

gpg_error_t secrets_choose(program *self, option *source, bool folded)
{
    gpg_error_t err = secrets_pick(self, source, folded);
    if (!err && *source == SHARED) /* --shared may give the id of a key that is not stored. */
        err = secrets_offer(self);
    if (err)
        return err;
    if (*source != USE_PASSPHRASE)
        return set_key_source(self, *source);
    err = passphrase_expect(self);
    if (err)
        failure_reword(self, err, "%s, or use --shared, a key book (-b) or four keys (-k)",
                       failure_text(self));
    return err;
}

gpg_error_t secrets_offer_named(program *self)
{
    gpg_error_t err = secrets_offer(self);
    const option_value *key = option_first(&self->arguments, SHARED);
    for (; !err && key; key = option_next(key))
        err = set_string(self->context, SPIRALE_SHARED, key->text);
    return err;
}

gpg_error_t secrets_for_marks(program *self, unsigned *flags)
{
    option source;
    gpg_error_t err = named_source(self, &source);
    if (err)
        return err;
    if (source == KEYS || source == BOOK)
        return fail(self, GPG_ERR_INV_ARG,
                    "marks work only under a passphrase or a shared key; use -p or --shared");
    if (source == USE_PASSPHRASE)
        *flags |= SPIRALE_BY_PASSPHRASE;
    if (!source)
        *flags |= SPIRALE_BY_HEADS;
    err = secrets_offer(self);
    /* The last --shared is the key of plain marks. Named marks may need the others. */
    const option_value *key = option_first(&self->arguments, SHARED);
    for (; !err && key && option_next(key); key = option_next(key))
        err = offer_key_file(self, key);
    return err ? err : set_key_source(self, source);
}

option secrets_set_usual(program *self)
{
    option source = usual_source(self, false);
    self->usual_source_failed = set_key_source(self, source) != 0;
    failure_forget(self);
    return source;
}

/* Sets the four keys or the passphrases that the core asks for, and notes if a passphrase was
 * found. */
static gpg_error_t find_secret(program *self, spirale_setting secret)
{
    if (secret == SPIRALE_KEYS)
        return secrets_require_keys(self);
    /* With no key source set, the core asks for a new passphrase. That must not stand in for the
     * one that failed, so its error is made again. */
    bool is_new = spirale_error_line(self->context) == 0;
    if (is_new && self->usual_source_failed)
        return set_key_source(self, usual_source(self, false));
    gpg_error_t err = passphrases_find(self);
    self->passphrase.found = !err;
    return err;
}

gpg_error_t secrets_ask(void *opaque, spirale *context, spirale_setting secret, const char **why)
{
    (void)context;
    program *self = opaque;
    gpg_error_t err = find_secret(self, secret);
    *why = failure_take(self);
    return err;
}
