/* Shared keys in the store, and those that are only given. */
#include "keys/store.h"

#include <stdlib.h>

static gpg_error_t parse_content(environment *env, stored_key *stored, slice saved)
{
    shared_key *key = calloc(1, sizeof *key);
    if (!key)
        return error_set_errno(env, "cannot hold a shared key");
    stored->content = key;
    gpg_error_t err = shared_key_parse(env, key, saved);
    memcpy(stored->id, key->id, sizeof stored->id);
    return err;
}

static void write_content(environment *env, spirale_buffer *out, const void *content)
{
    shared_key_write(env, out, content);
}

static bool has_same_letters(const void *content, const void *other)
{
    const shared_key *a = content, *b = other;
    return !sodium_memcmp(a->letters, b->letters, sizeof a->letters);
}

static void free_content(void *content)
{
    if (content)
        sodium_memzero(content, sizeof(shared_key));
    free(content);
}

const key_kind shared_key_kind = {.ending = ".key",
                                  .noun = "shared key",
                                  .short_noun = "shared key",
                                  .secret_part = "letters",
                                  .missing = SPIRALE_CAUSE_NO_SHARED_KEY,
                                  .can_be_given = true,
                                  .parse = parse_content,
                                  .write = write_content,
                                  .has_same_secret = has_same_letters,
                                  .free = free_content};

gpg_error_t shared_secret_named(spirale *context, secret_id *secret, const char *name)
{
    const stored_key *key;
    gpg_error_t err = store_find_name(&context->env, &key, &context->shared_keys, name);
    if (!err) {
        *secret = (secret_id){.source = FROM_SHARED};
        memcpy(secret->id, key->id, sizeof secret->id);
    }
    return err;
}

gpg_error_t shared_key_with_id(spirale *context, const shared_key **found, const char *id)
{
    const stored_key *key;
    gpg_error_t err = store_find_id(&context->env, &key, &context->shared_keys, id);
    if (!err)
        *found = key->content;
    return err;
}

gpg_error_t spirale_shared_random(spirale *context, spirale_buffer *out)
{
    size_t rollback_size = out->size;
    shared_key key;
    shared_key_generate(&key);
    shared_key_write(&context->env, out, &key);
    sodium_memzero(&key, sizeof key);
    return buffer_commit(&context->env, out, rollback_size, 0);
}

gpg_error_t spirale_shared_create(spirale *context, spirale_buffer *out, const char *name)
{
    environment *env = &context->env;
    size_t rollback_size = out->size;
    shared_key key;
    shared_key_generate(&key);
    /* The correspondent's copy comes first, so that no key is stored without one. */
    shared_key_write(env, out, &key);
    gpg_error_t err = buffer_commit(env, out, rollback_size, 0);
    if (!err)
        err = store_add(env, &context->shared_keys, name, key.id, &key);
    sodium_memzero(&key, sizeof key);
    return buffer_commit(env, out, rollback_size, err);
}
