/* Which key source wins: options, then the environment, then the config file, then a prompt. */
#include "tool.h"

#include <string.h>

static gpg_error_t set_string(tool *self, spirale_setting secret, const char *value)
{
    return spirale_set(self->context, secret, value, strlen(value));
}

static gpg_error_t find_keys(tool *self)
{
    const char *keys = self->given[KEYS] ? self->given[KEYS] : environment("SPIRALE_KEYS");
    if (self->given[KEYS_FILE])
        return secret_load(self, self->context, SPIRALE_KEYS, self->given[KEYS_FILE], NULL);
    if (keys)
        return set_string(self, SPIRALE_KEYS, keys);
    return tool_error_caused(
        self, SPIRALE_CAUSE_NO_KEYS,
        tool_error(self, GPG_ERR_NO_KEY,
                   "four keys are needed; give them with --keys-file, SPIRALE_KEYS or -k"));
}

gpg_error_t secrets_ask(void *opaque, spirale *context, spirale_setting secret, const char **why)
{
    (void)context;
    tool *self = opaque;
    /* Only spirale-display goes on after a bad option or config file: that is the likely cause. */
    char earlier[sizeof self->problem];
    memcpy(earlier, self->problem, sizeof earlier);
    *self->problem = 0;
    gpg_error_t err = secret == SPIRALE_KEYS ? find_keys(self) : passphrases_find(self);
    if (err && (*earlier || *self->problem)) {
        memcpy(self->why, *earlier ? earlier : self->problem, sizeof self->why);
        *why = self->why;
    }
    memcpy(self->problem, earlier, sizeof earlier);
    return err;
}

/* The key source that the command line names, if any. */
static gpg_error_t named_source(tool *self, option *source)
{
    char **given = self->given;
    bool keys = given[KEYS] || given[KEYS_FILE];
    bool passphrase = given[USE_PASSPHRASE] || passphrase_is_named(&self->arguments);
    *source = keys            ? KEYS
              : passphrase    ? USE_PASSPHRASE
              : given[SHARED] ? SHARED
              : given[BOOK]   ? BOOK
                              : END_OF_OPTIONS;
    if (keys + passphrase + !!given[SHARED] + !!given[BOOK] <= 1)
        return 0;
    return tool_error(self, GPG_ERR_INV_ARG,
                      "choose one key source: a passphrase, a shared key, a book or four keys");
}

static option usual_source(const tool *self, bool folded)
{
    bool passphrase_variable = environment("SPIRALE_PASSPHRASE");
    if (passphrase_variable && !folded)
        return USE_PASSPHRASE;
    if (environment("SPIRALE_KEYS"))
        return KEYS;
    if (self->configured[SHARED] && !folded)
        return SHARED;
    if (self->configured[BOOK] && !self->given[BARE])
        return BOOK;
    return folded && !passphrase_variable ? KEYS : USE_PASSPHRASE;
}

gpg_error_t secrets_pick(tool *self, option *source, bool folded)
{
    gpg_error_t err = named_source(self, source);
    if (!*source)
        *source = usual_source(self, folded);
    if (err || !folded || *source == KEYS || *source == BOOK)
        return err;
    return tool_error(
        self, GPG_ERR_INV_ARG,
        "a %s has no pencil form, hand or bare; use four keys (-k) or a key book (-b)",
        *source == SHARED ? "shared key" : "passphrase");
}

/* A passphrase is not among these: it is asked for later, when the text has been read. */
static gpg_error_t hand_over(tool *self, option source)
{
    return source == KEYS     ? find_keys(self)
           : source == BOOK   ? tool_set(self, BOOK, SPIRALE_BOOK)
           : source == SHARED ? tool_set(self, SHARED, SPIRALE_SHARED)
                              : 0;
}

gpg_error_t secrets_choose(tool *self, option *source, bool folded)
{
    gpg_error_t err = secrets_pick(self, source, folded);
    if (err || *source != USE_PASSPHRASE)
        return err ? err : hand_over(self, *source);
    if ((err = passphrase_expect(self)))
        tool_error_reword(self, err, "%s, or use --shared, a key book (-b) or four keys (-k)",
                          tool_error_text(self));
    return err;
}

/* Stored keys are found by their ids. A key file that is gone matters only to its own messages. */
void secrets_offer_configured(tool *self)
{
    for (const option_value *value = self->config.all; value; value = value->next)
        if (value->which == SHARED && strchr(value->text, '/'))
            set_string(self, SPIRALE_SHARED, value->text);
}

gpg_error_t secrets_offer_shared(tool *self)
{
    gpg_error_t err = 0;
    secrets_offer_configured(self);
    for (const option_value *value = self->arguments.all; !err && value; value = value->next)
        if (value->which == SHARED)
            err = set_string(self, SPIRALE_SHARED, value->text);
    return err;
}

static bool has_head(const spirale_buffer *text, const char *start)
{
    for (spirale_message found = {0}; spirale_find(&found, text->data, text->size, found.end);)
        if (!strncmp(found.head, start, strlen(start)))
            return true;
    return false;
}

gpg_error_t secrets_for_marks(tool *self, unsigned *flags)
{
    option source;
    gpg_error_t err = named_source(self, &source);
    if (!err && (source == KEYS || source == BOOK))
        err = tool_error(self, GPG_ERR_INV_ARG,
                         "marks work only under a passphrase or a shared key; use -p or --shared");
    *flags = !source ? SPIRALE_BY_HEADS : source == USE_PASSPHRASE ? SPIRALE_BY_PASSPHRASE : 0;
    return err ? err : hand_over(self, source);
}

gpg_error_t secrets_by_heads(tool *self, const spirale_buffer *text, const spirale_buffer *previous,
                             unsigned flags)
{
    if (!(flags & SPIRALE_BY_HEADS))
        return 0;
    bool shared = has_head(previous, "shared,") || has_head(text, "shared,");
    if (shared)
        secrets_offer_configured(self);
    gpg_error_t err = self->encrypting ? hand_over(self, usual_source(self, false)) : 0;
    return shared || has_head(previous, "pass") || has_head(text, "pass") ? 0 : err;
}
