/* What a call reports beside its result. */
#include "keys/keys.h"

void begin_call(spirale *context)
{
    /* Keys may have been stored since the last call. */
    context->books.is_complete = false;
    context->shared_keys.is_complete = false;
    context->outcome = (spirale_outcome){0};
    buffer_truncate(&context->env.warnings, 0);
}

void outcome_note_secret(spirale *context, const secret_id *secret, bool is_first)
{
    char words[SECRET_WORDS_SIZE];
    secret_describe(context, words, secret, AS_REPORT);
    if (is_first)
        memcpy(context->outcome.secret, words, strlen(words) + 1);
    else if (strcmp(context->outcome.secret, words) != 0)
        *context->outcome.secret = 0;
}

void outcome_count_opened(spirale *context, const message_head *head)
{
    secret_id secret = secret_of(head);
    outcome_note_secret(context, &secret, context->outcome.opened == 0);
    context->outcome.opened++;
    context->outcome.hand += head->hand;
}

void outcome_count_written(spirale *context, const message_head *head)
{
    secret_id secret = secret_of(head);
    outcome_note_secret(context, &secret, context->outcome.written == 0);
    context->outcome.written++;
}

const spirale_outcome *spirale_last_outcome(const spirale *context)
{
    return &context->outcome;
}
