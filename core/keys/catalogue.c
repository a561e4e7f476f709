/* Importing and listing, which serve key books and shared keys alike. */
#include "keys/store.h"

/* Fails with GPG_ERR_NO_DATA if the text does not claim to be a shared key. */
static gpg_error_t import_shared_key(spirale *context, const char *name, slice copy)
{
    environment *env = &context->env;
    shared_key key;
    gpg_error_t err = error_prefix(env, shared_key_parse(env, &key, copy), 0, "in the key");
    if (!err)
        err = store_add(env, &context->shared_keys, name, key.id, &key);
    sodium_memzero(&key, sizeof key);
    return err;
}

static gpg_error_t import_book(spirale *context, const char *name, slice copy)
{
    environment *env = &context->env;
    book *parsed = NULL;
    gpg_error_t err = book_parse(env, &parsed, copy.start, size_of(copy));
    err = error_prefix(env, err, 0, "in the book");
    if (!err)
        err = store_add(env, &context->books, name, parsed->id, parsed);
    book_free(parsed);
    return err;
}

gpg_error_t spirale_book_import(spirale *context, const char *name, const char *copy, size_t size)
{
    char path[PATH_MAX];
    gpg_error_t err = store_key_path(&context->env, path, &book_kind, name);
    if (err)
        return err;
    if (size <= SPIRALE_BOOK_MAX) {
        err = import_shared_key(context, name, slice_of(copy, size));
        if (gpg_err_code(err) != GPG_ERR_NO_DATA)
            return err;
    }
    return import_book(context, name, slice_of(copy, size));
}

/* Says why a file cannot be read. One that no key could be named after is not ours. */
static gpg_error_t list_unreadable(environment *env, spirale_buffer *out, const char *name)
{
    if (is_key_name(name))
        buffer_printf(env, out, "%-16s %s\n", name, env->error.text);
    return 0;
}

static gpg_error_t list_book(environment *env, void *out, const char *name, const stored_key *key)
{
    return key ? book_describe(env, out, name, key->content) : list_unreadable(env, out, name);
}

static gpg_error_t list_shared_key(environment *env, void *out, const char *name,
                                   const stored_key *key)
{
    if (!key)
        return list_unreadable(env, out, name);
    buffer_printf(env, out, "%-16s %s  shared key\n", name, key->id);
    return 0;
}

gpg_error_t spirale_book_list(spirale *context, spirale_buffer *out)
{
    environment *env = &context->env;
    size_t rollback_size = out->size;
    gpg_error_t err = store_visit(env, &context->books, list_book, out);
    if (!err)
        err = store_visit(env, &context->shared_keys, list_shared_key, out);
    return buffer_commit(env, out, rollback_size, err);
}
