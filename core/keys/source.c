/* The key sources: which secret a head or a call stands for, and asking for one that is missing. */
#include "keys/keys.h"

#include <stdio.h>
#include <strings.h>

void spirale_set_asker(spirale *context, spirale_asker *ask, void *opaque)
{
    context->ask = ask;
    context->ask_opaque = opaque;
    context->answers[SPIRALE_KEYS].err = context->answers[SPIRALE_PASSPHRASE].err = 0;
}

void spirale_set_watcher(spirale *context, spirale_watcher *watch, void *opaque)
{
    context->watch = watch;
    context->watch_opaque = opaque;
}

static gpg_error_t ask_for(spirale *context, spirale_setting secret, const spirale_buffer *value)
{
    bool keys = secret == SPIRALE_KEYS;
    spirale_cause missing = keys ? SPIRALE_CAUSE_NO_KEYS : SPIRALE_CAUSE_NO_PASSPHRASE;
    const char *why = NULL;
    error_set_cause(&context->env, missing, "%s needed, and none was given",
                    keys ? "four keys are" : "a passphrase is");
    context->env.error.line = context->line;
    gpg_error_t err = context->ask ? context->ask(context->ask_opaque, context, secret, &why) : 0;
    if (!err && value->data)
        return 0;
    err = err ? err : gpg_error(GPG_ERR_NO_KEY);
    if (why)
        error_set_cause(&context->env,
                        gpg_err_code(err) == GPG_ERR_NO_KEY ? missing : SPIRALE_CAUSE_OTHER, "%s",
                        why);
    return err;
}

gpg_error_t need_secret(spirale *context, spirale_setting secret)
{
    const spirale_buffer *value = secret == SPIRALE_KEYS ? &context->keys : &context->passphrases;
    if (value->data)
        return 0;
    if (!context->answers[secret].err) {
        context->answers[secret].err = ask_for(context, secret, value);
        context->answers[secret].asked = value->data;
        context->answers[secret].error = context->env.error;
    }
    context->env.error = context->answers[secret].error;
    return context->answers[secret].err;
}

gpg_error_t keys_given(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet *symbols)
{
    gpg_error_t err = need_secret(context, SPIRALE_KEYS);
    return err ? err
               : keys_parse(&context->env, keys, symbols, context->keys.data, context->keys.size);
}

gpg_error_t pencil_keys(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet *symbols)
{
    if ((context->passphrases.data || context->shared_name.data) && !context->keys.data)
        return refuse_pencil_form(context);
    return keys_given(context, keys, symbols);
}

gpg_error_t refuse_pencil_form(spirale *context)
{
    return error_set(&context->env, GPG_ERR_INV_ARG,
                     "%s has no pencil form, hand or bare; use four keys or a key book",
                     context->shared_name.data ? "a shared key" : "a passphrase");
}

gpg_error_t chosen_book(spirale *context, const book **found)
{
    gpg_error_t err = book_store_by_name(context, found, false, context->book_name.data);
    if (!err && context->alphabet_chosen &&
        !alphabets_equal(&(*found)->alphabet, &context->alphabet))
        return error_set(&context->env, GPG_ERR_INV_ARG,
                         "the book %s has its own alphabet, %s; {drop -a|choose none}",
                         (*found)->name, (*found)->alphabet.name);
    return err;
}

const alphabet *alphabet_named(spirale *context, const char *name)
{
    if (!strcasecmp(name, "custom"))
        return NULL;
    if (!strcasecmp(name, context->alphabet.name))
        return &context->alphabet;
    if (*name && !strcasecmp(name, context->other_alphabet.name))
        return &context->other_alphabet;
    return read_built_in(&context->env, &context->other_alphabet, name) ? &context->other_alphabet
                                                                        : NULL;
}

static gpg_error_t keys_from_book(spirale *context, uint8_t keys[KEYS_LENGTH],
                                  const alphabet **symbols, const message_head *head)
{
    const book *key_book;
    gpg_error_t err = book_store_by_id(context, &key_book, false, head->id);
    if (err)
        return err;
    if (head->page > key_book->pages)
        return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA,
                             "names page %u, and the book %s has only %u", head->page,
                             key_book->name, key_book->pages);
    /* A hand message may leave the alphabet to the book. */
    const char *named = *head->alphabet ? head->alphabet : head->hand ? NULL : "latin";
    if (named && strcmp(named, key_book->alphabet.name) != 0)
        return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA,
                             "is in the alphabet %s, and the book %s in %s", named, key_book->name,
                             key_book->alphabet.name);
    *symbols = &key_book->alphabet;
    memcpy(keys, book_page(key_book, head->page), KEYS_LENGTH);
    return 0;
}

gpg_error_t keys_for_head(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet **symbols,
                          const message_head *head)
{
    if (head->source == FROM_BOOK)
        return keys_from_book(context, keys, symbols, head);
    /* A head never names a file: the sender must not choose what the reader opens. */
    bool custom = !strcmp(head->alphabet, "custom");
    if (custom && strcmp(context->alphabet.name, "custom") != 0)
        return error_of_message(
            &context->env,
            error_set_cause(
                &context->env, SPIRALE_CAUSE_NO_ALPHABET,
                "is in the sender's own alphabet; give that alphabet's file{ with -a}"));
    *symbols = custom ? &context->alphabet
                      : alphabet_named(context, *head->alphabet ? head->alphabet : "latin");
    if (!*symbols || !(*symbols)->alphanumeric)
        return error_set(
            &context->env, GPG_ERR_BAD_DATA,
            "its head names the alphabet '%s', which is unknown or unfit for a message",
            head->alphabet);
    return keys_given(context, keys, *symbols);
}

bool is_wrong_key_or_damage(const spirale *context, gpg_error_t err)
{
    return gpg_err_code(err) == GPG_ERR_BAD_DATA ||
           (gpg_err_code(err) == GPG_ERR_BAD_KEY &&
            context->env.error.cause == SPIRALE_CAUSE_WRONG_SECRET);
}

const char *source_name(spirale *context, const message_head *head)
{
    const book *found;
    return *head->id && !book_store_by_id(context, &found, head->source == FROM_SHARED, head->id)
               ? found->name
               : head->id;
}

void begin_call(spirale *context)
{
    context->folder_read[false] = context->folder_read[true] = false;
    context->only_passphrase = NONE;
    context->source_used.version = 0;
    context->outcome = (spirale_outcome){0};
}

void note_source(spirale *context, const message_head *head)
{
    static const char *const words[] = {[FROM_KEYS] = "keys",
                                        [FROM_PASSPHRASE] = "pass",
                                        [FROM_BOOK] = "book ",
                                        [FROM_SHARED] = "shared "};
    if (!context->source_used.version) {
        context->source_used = *head;
        snprintf(context->outcome.secret, sizeof context->outcome.secret, "%s%s",
                 words[head->source], source_name(context, head));
    } else if (!same_source(&context->source_used, head)) {
        *context->outcome.secret = 0;
    }
}

const spirale_outcome *spirale_last_outcome(const spirale *context)
{
    return &context->outcome;
}
