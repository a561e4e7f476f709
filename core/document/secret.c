/* The one secret that a text is unlocked and locked under. */
#include "document/document.h"

#include <stdio.h>

/* A frame too short to hold a check is only a mention, as in a manual. */
static bool next_sealed(frame *message, slice text)
{
    while (frame_find(message, text.start, message->end, text.end))
        if (message->head_readable && is_sealed(&message->head) &&
            message->end - message->body > CHECK_LETTERS)
            return true;
    return false;
}

bool has_sealed_message(slice text)
{
    return next_sealed(&(frame){.end = text.start}, text);
}

void list_secret(spirale *context, char list[ERROR_TEXT_SIZE / 2], const char *joint,
                 const message_head *head)
{
    static const char *const words[][2] = {[FROM_KEYS] = {"four keys", "-k"},
                                           [FROM_PASSPHRASE] = {"a passphrase", "-p"},
                                           [FROM_BOOK] = {"the book ", "--book "},
                                           [FROM_SHARED] = {"the shared key ", "--shared "}};
    char item[ERROR_TEXT_SIZE / 4];
    snprintf(item, sizeof item, "%s%s", words[head->source][context->env.hints_name_commands],
             source_name(context, head));
    for (const char *at = list; (at = strstr(at, item)); at++)
        if (strchr(" ", at[strlen(item)]))
            return;
    size_t used = strlen(list);
    snprintf(list + used, ERROR_TEXT_SIZE / 2 - used, "%s%s", used ? joint : "", item);
}

gpg_error_t choose_sealing_source(spirale *context, message_head *secret, unsigned flags)
{
    *secret = (message_head){.version = 2, .source = FROM_PASSPHRASE};
    gpg_error_t err =
        flags & SPIRALE_BY_PASSPHRASE ? 0 : choose_source(context, secret, SPIRALE_AROUND);
    if (!err && !is_sealed(secret))
        return error_set(&context->env, GPG_ERR_INV_ARG,
                         "secrets in a file need a passphrase or a shared key, not a book or four "
                         "keys{; use -p or --shared NAME}");
    return err;
}

static gpg_error_t secret_of_heads(spirale *context, message_head *secret, slice text)
{
    char choices[ERROR_TEXT_SIZE / 2] = "";
    frame message = {.end = text.start};
    for (bool first = true; next_sealed(&message, text); first = false) {
        if (first)
            *secret = message.head;
        if (!same_source(secret, &message.head)) {
            list_secret(context, choices, " or ", secret);
            list_secret(context, choices, " or ", &message.head);
        }
    }
    secret->version = 2;
    if (!*choices)
        return 0;
    return error_set_cause(&context->env, SPIRALE_CAUSE_SEVERAL_SECRETS,
                           "the text has messages under several secrets; choose one with %s, and "
                           "the others stay closed",
                           choices);
}

gpg_error_t choose_secret(spirale *context, message_head *secret, slice text, unsigned flags)
{
    bool passphrase = context->passphrases.data, shared = context->shared_name.data;
    bool named = passphrase != shared && !(flags & SPIRALE_BY_HEADS);
    const book *key;
    *secret = (message_head){.version = 2, .source = FROM_PASSPHRASE};
    if (flags & SPIRALE_BY_PASSPHRASE || (named && passphrase))
        return 0;
    if (!named)
        return has_sealed_message(text) ? secret_of_heads(context, secret, text)
                                        : choose_sealing_source(context, secret, flags);
    gpg_error_t err = book_store_by_name(context, &key, true, context->shared_name.data);
    if (!err) {
        secret->source = FROM_SHARED;
        memcpy(secret->id, key->id, sizeof secret->id);
    }
    return err;
}

gpg_error_t prove_secret(spirale *context, const message_head *secret, slice text)
{
    gpg_error_t err = adopt_salt(context, secret, text, 1);
    if (gpg_err_code(err) != GPG_ERR_NO_DATA)
        return err;
    char given[ERROR_TEXT_SIZE / 2] = "", needed[ERROR_TEXT_SIZE / 2] = "";
    list_secret(context, given, " or ", secret);
    for (frame message = {.end = text.start}; next_sealed(&message, text);)
        list_secret(context, needed, " or ", &message.head);
    return error_set_cause(&context->env, SPIRALE_CAUSE_WRONG_SECRET,
                           "wrong secret: the text's messages need %s, not %s", needed, given);
}
