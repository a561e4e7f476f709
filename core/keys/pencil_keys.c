/* The alphabet and the four keys of the pencil cipher, as they were given or as a book has them. */
#include "keys/keys.h"

#include <strings.h>

/* Reads the context's four keys, asking if need be. `line` is that of the message, or 0. */
static gpg_error_t read_given_keys(spirale *context, uint8_t keys[KEYS_LENGTH],
                                   const alphabet *symbols, size_t line)
{
    gpg_error_t err = need_keys(context, line);
    if (err)
        return err;
    return keys_parse(&context->env, keys, symbols, context->keys.data, context->keys.size);
}

gpg_error_t keys_given(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet *symbols)
{
    return read_given_keys(context, keys, symbols, 0);
}

gpg_error_t pencil_keys(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet *symbols)
{
    if (!context->keys.data && context->shared_name.data)
        return refuse_pencil_form(&context->env, FROM_SHARED);
    if (!context->keys.data && context->passphrases.data)
        return refuse_pencil_form(&context->env, FROM_PASSPHRASE);
    return keys_given(context, keys, symbols);
}

gpg_error_t chosen_book(spirale *context, const book **found)
{
    gpg_error_t err = book_named(context, found, context->book_name.data);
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
    bool is_cached = *name && !strcasecmp(name, context->other_alphabet.name);
    if (is_cached || read_built_in(&context->env, &context->other_alphabet, name))
        return &context->other_alphabet;
    return NULL;
}

static const char *alphabet_name_in(const message_head *head)
{
    return *head->alphabet ? head->alphabet : "latin";
}

static gpg_error_t keys_from_book(spirale *context, uint8_t keys[KEYS_LENGTH],
                                  const alphabet **symbols, const message_head *head)
{
    const book *key_book;
    gpg_error_t err = book_with_id(context, &key_book, head->id);
    if (err)
        return err;
    if (head->page > key_book->pages)
        return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA,
                             "names page %u, and the book %s has only %u", head->page,
                             key_book->name, key_book->pages);
    bool leaves_alphabet_to_book = head->hand && !*head->alphabet;
    if (!leaves_alphabet_to_book && strcmp(alphabet_name_in(head), key_book->alphabet.name) != 0)
        return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA,
                             "is in the alphabet %s, and the book %s in %s", alphabet_name_in(head),
                             key_book->name, key_book->alphabet.name);
    *symbols = &key_book->alphabet;
    memcpy(keys, book_page(key_book, head->page), KEYS_LENGTH);
    return 0;
}

/* Gives the built-in alphabet that the head names, or for "custom" the one that is set. A head
 * never names a file: the sender must not choose what the reader opens. */
static gpg_error_t alphabet_for_head(spirale *context, const alphabet **symbols,
                                     const message_head *head)
{
    environment *env = &context->env;
    if (strcmp(head->alphabet, "custom") != 0)
        *symbols = alphabet_named(context, alphabet_name_in(head));
    else if (!strcmp(context->alphabet.name, "custom"))
        *symbols = &context->alphabet;
    else
        return error_of_message(
            env, error_set_cause(
                     env, SPIRALE_CAUSE_NO_ALPHABET,
                     "is in the sender's own alphabet; give that alphabet's file{ with -a}"));
    if (!*symbols || !(*symbols)->alphanumeric)
        return error_set(
            env, GPG_ERR_BAD_DATA,
            "its head names the alphabet '%s', which is unknown or unfit for a message",
            head->alphabet);
    return 0;
}

gpg_error_t keys_for_head(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet **symbols,
                          const message_head *head, size_t line)
{
    if (head->source == FROM_BOOK)
        return keys_from_book(context, keys, symbols, head);
    gpg_error_t err = alphabet_for_head(context, symbols, head);
    return err ? err : read_given_keys(context, keys, *symbols, line);
}
