/* The store: a folder of named files, each with one key book or one shared key. */
#ifndef SPIRALE_STORE_H
#define SPIRALE_STORE_H

#include "keys/keys.h"

#include <limits.h>

typedef struct stored_key {
    struct stored_key *next;
    char name[KEY_NAME_MAX + 1]; /* A key that was given, and has no file, goes by its id. */
    char id[ID_LETTERS + 1];
    bool has_file;
    void *content;
} stored_key;

/* All that the store knows of one kind of content. */
typedef struct key_kind {
    const char *ending;            /* of its files */
    const char *noun, *short_noun; /* for errors */
    const char *secret_part;       /* for errors: what two keys with one id can differ in */
    spirale_cause missing;
    bool can_be_given; /* as text, by a user who has no store */
    /* Fills in the id and the content. The content is freed even after a failure. */
    gpg_error_t (*parse)(environment *env, stored_key *key, slice saved);
    void (*write)(environment *env, spirale_buffer *out, const void *content);
    bool (*has_same_secret)(const void *content, const void *other);
    /* Runs just before a new file is written. It may be NULL. */
    gpg_error_t (*before_storing)(environment *env, const void *content);
    void (*free)(void *content);
} key_kind;

extern const key_kind book_kind, shared_key_kind;

/* ---- store.c: finding keys. The cache owns what these give. ---- */

bool is_key_name(const char *name);
/* The file's path. With an empty name and ending, that is the folder itself. */
gpg_error_t store_path(environment *env, char path[PATH_MAX], const char *name, const char *ending);
/* The same for a key, unless its name is not fit for one. */
gpg_error_t store_key_path(environment *env, char path[PATH_MAX], const key_kind *kind,
                           const char *name);
/* `name` may be an id too. */
gpg_error_t store_find_name(environment *env, const stored_key **found, key_cache *cache,
                            const char *name);
gpg_error_t store_find_id(environment *env, const stored_key **found, key_cache *cache,
                          const char *id);
/* The first name in the folder under which the key with this id is stored, or NULL. */
const char *store_name_of(environment *env, key_cache *cache, const char *id);
/* Reads a key that has no file into the cache. */
gpg_error_t store_take_text(environment *env, const stored_key **taken, key_cache *cache,
                            slice saved);
void key_cache_free(key_cache *cache);

/* A file that cannot be read comes with a NULL `key` and with its error set, so that it does not
 * lock the user out of the others. */
typedef gpg_error_t key_visitor(environment *env, void *opaque, const char *name,
                                const stored_key *key);
/* Visits the files of one kind in the order of their names. */
gpg_error_t store_visit(environment *env, key_cache *cache, key_visitor *visit, void *opaque);

/* ---- store_write.c: adding keys ---- */

/* Opens a file and waits for its lock. Returns -1 with errno set if either fails. */
int open_locked(const char *path, int flags);
/* Writes all of `data` at that offset, and waits until it is on the disk. */
bool write_durably(int fd, slice data, size_t offset);
/* Writes a new file. It never overwrites one, nor stores two different keys under one id. */
gpg_error_t store_add(environment *env, key_cache *cache, const char *name, const char *id,
                      const void *content);

/* ---- book_store.c ---- */

/* Appends the line that spirale_book_list has for a book. */
gpg_error_t book_describe(environment *env, spirale_buffer *out, const char *name,
                          const book *key_book);

#endif
