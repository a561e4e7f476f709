/* Asking the host for four keys or a passphrase that is needed and not set. */
#include "keys/keys.h"

void spirale_set_asker(spirale *context, spirale_asker *ask, void *opaque)
{
    context->ask = ask;
    context->ask_opaque = opaque;
    context->keys_answer.err = 0;
    context->passphrase_answer.err = 0;
}

typedef struct {
    spirale_setting setting;
    const spirale_buffer *value; /* where the context has it once it is set */
    spirale_cause missing;
    const char *sentence; /* the error if the asker has no better one */
} question;

/* Calls the asker, and fails unless the secret is set afterwards. */
static gpg_error_t call_asker(spirale *context, const question *asked, size_t line)
{
    environment *env = &context->env;
    /* The asker may read this error, and finds the message's line in it. */
    error_set_cause(env, asked->missing, "%s", asked->sentence);
    env->error.line = line;
    const char *why = NULL;
    gpg_error_t err = 0;
    if (context->ask)
        err = context->ask(context->ask_opaque, context, asked->setting, &why);
    if (!err && asked->value->data)
        return 0;
    if (!err)
        err = gpg_error(GPG_ERR_NO_KEY);
    if (why) {
        bool has_none = gpg_err_code(err) == GPG_ERR_NO_KEY;
        error_set_cause(env, has_none ? asked->missing : SPIRALE_CAUSE_OTHER, "%s", why);
    }
    return err;
}

/* Calls the asker unless the secret is set, or it has failed before; then that failure is given. */
static gpg_error_t ask_once(spirale *context, asker_answer *answer, const question *asked,
                            size_t line)
{
    if (asked->value->data)
        return 0;
    if (!answer->err) {
        answer->err = call_asker(context, asked, line);
        answer->gave_secret = asked->value->data != NULL;
        answer->error = context->env.error;
    }
    context->env.error = answer->error;
    return answer->err;
}

gpg_error_t need_keys(spirale *context, size_t line)
{
    question asked = {SPIRALE_KEYS, &context->keys, SPIRALE_CAUSE_NO_KEYS,
                      "four keys are needed, and none was given"};
    return ask_once(context, &context->keys_answer, &asked, line);
}

gpg_error_t need_passphrase(spirale *context, size_t line)
{
    question asked = {SPIRALE_PASSPHRASE, &context->passphrases, SPIRALE_CAUSE_NO_PASSPHRASE,
                      "a passphrase is needed, and none was given"};
    return ask_once(context, &context->passphrase_answer, &asked, line);
}

bool passphrase_is_set(const spirale *context)
{
    return context->passphrases.data && !context->passphrase_answer.gave_secret;
}
