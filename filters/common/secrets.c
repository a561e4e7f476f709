/* Where secrets come from: options, then the environment, then the config file, then a prompt. */
#include "tool.h"

#include <stdlib.h>
#include <string.h>

static gpg_error_t set_string(tool *self, spirale_setting secret, const char *value)
{
    return spirale_set(self->context, secret, value, strlen(value));
}

static gpg_error_t set_from(tool *self, spirale_setting secret, const char *file,
                            const char *command_line)
{
    spirale_buffer value = {0};
    gpg_error_t err = file ? read_small_file(self, &value, file)
                           : run_passphrase_command(self, &value, command_line);
    if (!err)
        err = spirale_set(self->context, secret, value.data, value.size);
    spirale_buffer_free(&value);
    return err;
}

static bool has_keys_option(const tool *self)
{
    return self->given[KEYS] || self->given[KEYS_FILE];
}

static bool has_passphrase(char *const values[OPTION_COUNT])
{
    return values[PASSPHRASE_FILE] || values[PASSPHRASE_COMMAND] || values[USE_PASSPHRASE];
}

static gpg_error_t with_cause(tool *self, spirale_cause cause, gpg_error_t err)
{
    self->cause = cause;
    return err;
}

static gpg_error_t find_keys(tool *self)
{
    const char *keys = self->given[KEYS] ? self->given[KEYS] : environment("SPIRALE_KEYS");
    if (self->given[KEYS_FILE])
        return set_from(self, SPIRALE_KEYS, self->given[KEYS_FILE], NULL);
    if (keys)
        return set_string(self, SPIRALE_KEYS, keys);
    return with_cause(
        self, SPIRALE_CAUSE_NO_KEYS,
        tool_error(self, GPG_ERR_NO_KEY,
                   "four keys are needed; give them with --keys-file, SPIRALE_KEYS or -k"));
}

static gpg_error_t refuse_no_passphrase(tool *self)
{
    if (self->unattended)
        return tool_error(self, GPG_ERR_NO_KEY,
                          "a passphrase is needed, and this filter never prompts; put a "
                          "passphrase-command in spirale.conf, or set SPIRALE_PASSPHRASE");
    return tool_error(self, GPG_ERR_NO_KEY,
                      "a passphrase is needed, and there is no terminal to ask on; give it with "
                      "--passphrase-file, "
                      "--passphrase-command or SPIRALE_PASSPHRASE%s",

                      self->confirm ? ", or use a key book (-b) or four keys (-k, SPIRALE_KEYS)"
                                    : "");
}

static gpg_error_t find_passphrase(tool *self)
{
    char **given = self->given, **configured = self->configured;
    const char *variable = environment("SPIRALE_PASSPHRASE");
    if (given[PASSPHRASE_FILE] || given[PASSPHRASE_COMMAND])
        return set_from(self, SPIRALE_PASSPHRASE, given[PASSPHRASE_FILE],
                        given[PASSPHRASE_COMMAND]);
    if (variable)
        return set_string(self, SPIRALE_PASSPHRASE, variable);
    if (has_passphrase(configured))
        return set_from(self, SPIRALE_PASSPHRASE, configured[PASSPHRASE_FILE],
                        configured[PASSPHRASE_COMMAND]);
    if (self->unattended || !terminal_exists())
        return refuse_no_passphrase(self);
    return prompt_passphrase(self);
}

gpg_error_t secrets_ask(void *opaque, spirale *context, spirale_setting secret, const char **why)
{
    (void)context;
    tool *self = opaque;
    /* Only spirale-display goes on after a bad option or config file: that is the likely cause. */
    char earlier[sizeof self->problem];
    memcpy(earlier, self->problem, sizeof earlier);
    *self->problem = 0;
    gpg_error_t err = secret == SPIRALE_KEYS ? find_keys(self) : find_passphrase(self);
    if (err && (*earlier || *self->problem)) {
        memcpy(self->why, *earlier ? earlier : self->problem, sizeof self->why);
        *why = self->why;
    }
    memcpy(self->problem, earlier, sizeof earlier);
    return err;
}

/* The passphrase itself is asked for later, when the text has been read. */
static gpg_error_t choose_passphrase(tool *self, bool folded)
{
    if (folded)
        return tool_error(self, GPG_ERR_INV_ARG,
                          "a passphrase has no pencil form, hand or bare; use four keys (-k) or a "
                          "key book (-b)");
    self->confirm = true;
    bool findable = self->given[PASSPHRASE_FILE] || self->given[PASSPHRASE_COMMAND] ||
                    environment("SPIRALE_PASSPHRASE") || has_passphrase(self->configured);
    return findable || terminal_exists()
               ? 0
               : with_cause(self, SPIRALE_CAUSE_NO_PASSPHRASE, refuse_no_passphrase(self));
}

gpg_error_t secrets_choose(tool *self, bool folded)
{
    bool passphrase_option = has_passphrase(self->given);
    bool passphrase_variable = environment("SPIRALE_PASSPHRASE");
    if (has_keys_option(self) + passphrase_option + !!self->given[BOOK] > 1)
        return tool_error(self, GPG_ERR_INV_ARG,
                          "choose one key source: four keys, a book or a passphrase");
    if (has_keys_option(self))
        return find_keys(self);
    if (self->given[BOOK])
        return tool_set(self, BOOK, SPIRALE_BOOK);
    if (passphrase_option || (passphrase_variable && !folded))
        return choose_passphrase(self, folded);
    if (environment("SPIRALE_KEYS"))
        return find_keys(self);
    if (self->configured[BOOK] && !self->given[BARE]) {
        self->given[BOOK] = self->configured[BOOK];
        self->configured[BOOK] = NULL;
        return tool_set(self, BOOK, SPIRALE_BOOK);
    }
    return folded && !passphrase_variable ? find_keys(self) : choose_passphrase(self, folded);
}
