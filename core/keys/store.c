/* Finding stored keys by name or id. A file never changes, so each is read only once. */
#include "keys/store.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

bool is_key_name(const char *name)
{
    size_t size = strlen(name);
    for (size_t i = 0, step; i < size; i += step) {
        int32_t point;
        step = point_read(&point, name + i, size - i);
        if (!step)
            return false;
        bool may_follow = is_combining(point) || strchr("-_.@+", name[i]);
        if (!is_alphanumeric(point) && !(i > 0 && may_follow))
            return false;
    }
    return size > 0 && size <= KEY_NAME_MAX;
}

/* A name for an error to quote. People give a key where its name belongs, so anything with as many
 * letters as four keys have is left out. */
static const char *shown_name(const char *name)
{
    size_t letters = 0;
    for (const char *at = name; *at; at++)
        letters += is_word(*at);
    return letters < KEYS_LENGTH ? name : "(not shown, as it may be a key itself)";
}

gpg_error_t store_path(environment *env, char path[PATH_MAX], const char *name, const char *ending)
{
    const char *data = getenv("XDG_DATA_HOME");
    const char *home = getenv("HOME");
    int size;
    if (data && *data == '/')
        size = snprintf(path, PATH_MAX, "%s/spirale/%s%s", data, name, ending);
    else if (home && *home)
        size = snprintf(path, PATH_MAX, "%s/.local/share/spirale/%s%s", home, name, ending);
    else
        return error_set(env, GPG_ERR_INV_ARG, "stored keys need XDG_DATA_HOME or HOME to be set");
    if (size < 0 || size >= PATH_MAX)
        return error_set(env, GPG_ERR_INV_ARG, "the stored keys' path is too long");
    return 0;
}

gpg_error_t store_key_path(environment *env, char path[PATH_MAX], const key_kind *kind,
                           const char *name)
{
    if (is_key_name(name))
        return store_path(env, path, name, kind->ending);
    return error_set(env, GPG_ERR_INV_ARG,
                     "'%.100s' cannot name a %s; use up to %d letters and digits, with - _ . @ + "
                     "after the first",
                     shown_name(name), kind->short_noun, KEY_NAME_MAX);
}

/* Reads a key from its text and adds it to the cache. With a NULL name, it has no file. */
static gpg_error_t parse_into_cache(environment *env, const stored_key **parsed, key_cache *cache,
                                    const char *name, slice saved)
{
    stored_key *key = calloc(1, sizeof *key);
    if (!key)
        return error_set_errno(env, "cannot hold a %s", cache->kind->noun);
    key->has_file = name != NULL;
    snprintf(key->name, sizeof key->name, "%s", name ? name : "");
    gpg_error_t err = cache->kind->parse(env, key, saved);
    if (err) {
        cache->kind->free(key->content);
        free(key);
        return err;
    }
    if (!name)
        memcpy(key->name, key->id, sizeof key->id);
    key->next = cache->first;
    cache->first = key;
    *parsed = key;
    return 0;
}

gpg_error_t store_take_text(environment *env, const stored_key **taken, key_cache *cache,
                            slice saved)
{
    return parse_into_cache(env, taken, cache, NULL, saved);
}

void key_cache_free(key_cache *cache)
{
    while (cache->first) {
        stored_key *key = cache->first;
        cache->first = key->next;
        cache->kind->free(key->content);
        free(key);
    }
}

/* Gives the key of that name from the cache, or else from its file. */
static gpg_error_t load_named(environment *env, const stored_key **found, key_cache *cache,
                              const char *name)
{
    for (*found = cache->first; *found; *found = (*found)->next)
        if (!strcmp((*found)->name, name))
            return 0;
    char path[PATH_MAX];
    spirale_buffer saved = {0};
    gpg_error_t err = store_key_path(env, path, cache->kind, name);
    if (!err)
        err = read_file(env, &saved, path, SPIRALE_BOOK_MAX);
    if (!err) {
        err = parse_into_cache(env, found, cache, name, contents(&saved));
        err = error_prefix(env, err, GPG_ERR_BAD_KEY, "the %s %s is damaged",
                           cache->kind->short_noun, path);
    }
    spirale_buffer_free(&saved);
    return err;
}

gpg_error_t store_visit(environment *env, key_cache *cache, key_visitor *visit, void *opaque)
{
    char path[PATH_MAX];
    gpg_error_t err = store_path(env, path, "", "");
    if (err)
        return err;
    struct dirent **entries = NULL;
    int count = scandir(path, &entries, NULL, alphasort);
    if (count < 0)
        return errno == ENOENT ? 0 : error_set_errno(env, "cannot read %s", path);
    for (int i = 0; i < count; i++) {
        char *name = entries[i]->d_name;
        char *ending = strrchr(name, '.');
        if (!err && ending && !strcmp(ending, cache->kind->ending)) {
            const stored_key *key = NULL;
            *ending = 0;
            err = load_named(env, &key, cache, name);
            if (gpg_err_code(err) != GPG_ERR_ENOMEM)
                err = visit(env, opaque, name, key);
        }
        free(entries[i]);
    }
    free(entries);
    return err;
}

/* A visitor that copies the error of a file which cannot be read into `reason`. */
static gpg_error_t keep_reason_if_unreadable(environment *env, void *reason, const char *name,
                                             const stored_key *key)
{
    (void)name;
    if (!key)
        memcpy(reason, env->error.text, ERROR_TEXT_SIZE);
    return 0;
}

/* Reads the whole folder into the cache. `unreadable` gets the error of a file that is damaged. */
static gpg_error_t complete_cache(environment *env, char unreadable[ERROR_TEXT_SIZE],
                                  key_cache *cache)
{
    if (cache->is_complete)
        return 0;
    gpg_error_t err = store_visit(env, cache, keep_reason_if_unreadable, unreadable);
    bool has_no_store = gpg_err_code(err) == GPG_ERR_INV_ARG;
    if (err && !(has_no_store && cache->kind->can_be_given))
        return err;
    cache->is_complete = true;
    return 0;
}

static const stored_key *cached_with_id(const key_cache *cache, const char *id)
{
    const stored_key *key = cache->first;
    while (key && strcasecmp(key->id, id) != 0)
        key = key->next;
    return key;
}

gpg_error_t store_find_id(environment *env, const stored_key **found, key_cache *cache,
                          const char *id)
{
    *found = cached_with_id(cache, id);
    if (*found)
        return 0;
    char unreadable[ERROR_TEXT_SIZE] = "";
    gpg_error_t err = complete_cache(env, unreadable, cache);
    *found = cached_with_id(cache, id);
    if (err || *found)
        return err;
    return error_set_cause(env, cache->kind->missing,
                           "there is no %s with the id %s here; {store your copy with "
                           "spirale-keygen --import NAME|import your copy}%s%s",
                           cache->kind->noun, id, *unreadable ? ", or mend this: " : "",
                           unreadable);
}

const char *store_name_of(environment *env, key_cache *cache, const char *id)
{
    char unreadable[ERROR_TEXT_SIZE];
    const char *name = NULL;
    gpg_error_t err = complete_cache(env, unreadable, cache);
    env->memory_ran_out |= gpg_err_code(err) == GPG_ERR_ENOMEM;
    if (err)
        return NULL;
    for (const stored_key *key = cache->first; key; key = key->next)
        if (key->has_file && !strcmp(key->id, id) && (!name || strcmp(key->name, name) < 0))
            name = key->name;
    return name;
}

gpg_error_t store_find_name(environment *env, const stored_key **found, key_cache *cache,
                            const char *name)
{
    const key_kind *kind = cache->kind;
    gpg_error_t err = load_named(env, found, cache, name);
    if (gpg_err_code(err) != GPG_ERR_ENOENT)
        return err;
    /* A name is not taken for an id unless it is written as one. */
    if (strspn(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ID_LETTERS) {
        cache->is_complete = false;
        err = store_find_id(env, found, cache, name);
        if (gpg_err_code(err) != GPG_ERR_NO_KEY)
            return err;
    }
    if (kind->can_be_given && access(name, F_OK) == 0)
        return error_set_cause(env, kind->missing,
                               "there is no %s named %s; for the file, put ./ before its name",
                               kind->noun, shown_name(name));
    return error_set_cause(
        env, kind->missing,
        "there is no %s named %s{; spirale-keygen --list shows those that you have}", kind->noun,
        shown_name(name));
}
