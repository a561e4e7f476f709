/* Secrets as values: comparing them, listing those of a text, and naming them for people. */
#include "keys/store.h"

#include <stdio.h>

secret_id secret_of(const message_head *head)
{
    secret_id secret = {.source = head->source};
    memcpy(secret.id, head->id, sizeof secret.id);
    return secret;
}

bool same_secret(const secret_id *a, const secret_id *b)
{
    bool passphrases_differ = a->passphrase != ANY_PASSPHRASE && b->passphrase != ANY_PASSPHRASE &&
                              a->passphrase != b->passphrase;
    return a->source == b->source && !strcmp(a->id, b->id) && !passphrases_differ;
}

bool head_names(const frame *message, const secret_id *secret)
{
    return message->head_readable && message->head.source == secret->source &&
           !strcmp(message->head.id, secret->id);
}

bool secret_list_has(const secret_list *list, const secret_id *secret)
{
    for (size_t i = 0; i < list->count; i++)
        if (same_secret(&list->items[i], secret))
            return true;
    return false;
}

void secret_list_add(secret_list *list, const secret_id *secret)
{
    if (list->count < SECRETS_MAX && !secret_list_has(list, secret))
        list->items[list->count++] = *secret;
}

void list_sealed_secrets(secret_list *list, slice text)
{
    for (message_walk walk = walk_start(text); walk_next(&walk);) {
        if (frame_is_sealed(&walk.frame)) {
            secret_id secret = secret_of(&walk.frame.head);
            secret_list_add(list, &secret);
        }
    }
}

const char *secret_name(spirale *context, const secret_id *secret)
{
    environment *env = &context->env;
    key_cache *cache = secret->source == FROM_SHARED ? &context->shared_keys : &context->books;
    if (!*secret->id)
        return "";
    /* The name is often wanted for an error, which a missing key must not overwrite. */
    error_record last_error = env->error;
    const stored_key *key;
    gpg_error_t err = store_find_id(env, &key, cache, secret->id);
    env->error = last_error;
    env->memory_ran_out |= gpg_err_code(err) == GPG_ERR_ENOMEM;
    return err ? secret->id : key->name;
}

void secret_describe(spirale *context, char out[SECRET_WORDS_SIZE], const secret_id *secret,
                     secret_wording wording)
{
    static const char *const words[][3] = {
        [FROM_KEYS] = {"four keys", "-k", "keys"},
        [FROM_PASSPHRASE] = {"a passphrase", "-p", "pass"},
        [FROM_BOOK] = {"the book ", "--book ", "book "},
        [FROM_SHARED] = {"the shared key ", "--shared ", "shared "}};
    if (wording == AS_OPTION && !context->env.hints_name_commands)
        wording = AS_PROSE;
    snprintf(out, SECRET_WORDS_SIZE, "%s%s", words[secret->source][wording],
             secret_name(context, secret));
}

void secret_list_describe(spirale *context, char out[SECRET_LIST_WORDS_SIZE],
                          const secret_list *list, const char *joint)
{
    *out = 0;
    for (size_t i = 0; i < list->count; i++) {
        char words[SECRET_WORDS_SIZE];
        secret_describe(context, words, &list->items[i], AS_OPTION);
        size_t used = strlen(out);
        snprintf(out + used, SECRET_LIST_WORDS_SIZE - used, "%s%s", i ? joint : "", words);
    }
}

bool is_wrong_key_or_damage(const spirale *context, gpg_error_t err)
{
    return gpg_err_code(err) == GPG_ERR_BAD_DATA ||
           (gpg_err_code(err) == GPG_ERR_BAD_KEY &&
            context->env.error.cause == SPIRALE_CAUSE_WRONG_SECRET);
}
