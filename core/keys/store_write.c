/* Adding a key to the store, so that neither a crash nor a second process can damage one. */
#include "keys/store.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

bool write_durably(int fd, slice data, size_t offset)
{
    for (size_t done = 0; done < size_of(data);) {
        ssize_t written =
            pwrite(fd, data.start + done, size_of(data) - done, (off_t)(offset + done));
        if (written > 0)
            done += (size_t)written;
        else if (written == 0 || errno != EINTR)
            return false;
    }
    return sync_file(fd);
}

int open_locked(const char *path, int flags)
{
    /* NFS gives an exclusive lock only on a file that is open for writing. */
    bool exclusive = flags != O_RDONLY;
    int fd = open(path, flags | O_CLOEXEC, 0600);
    while (fd >= 0 && !lock_file(fd, exclusive)) {
        if (errno != EINTR) {
            int cause = errno;
            close(fd);
            errno = cause;
            return -1;
        }
    }
    return fd;
}

/* True if the folder is there afterwards. A new one is private, and an old one keeps its mode. */
static bool make_folder(const char *path)
{
    if (mkdir(path, 0700) == 0)
        return chmod(path, 0700) == 0;
    return errno == EEXIST || access(path, F_OK) == 0;
}

/* Makes the store's folder if need be, and locks it against other processes that add a key. */
static gpg_error_t open_folder(environment *env, int *fd)
{
    char path[PATH_MAX];
    gpg_error_t err = store_path(env, path, "", "");
    if (err)
        return err;
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = 0;
        if (!make_folder(path))
            return error_set_errno(env, "cannot make the folder %s", path);
        *slash = '/';
    }
    *fd = open_locked(path, O_RDONLY | O_DIRECTORY);
    return *fd < 0 ? error_set_errno(env, "cannot use the folder %s", path) : 0;
}

static bool give_name(int nameless_fd, const char *path)
{
    char handle[32];
    snprintf(handle, sizeof handle, "/proc/self/fd/%d", nameless_fd);
    return linkat(AT_FDCWD, handle, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
}

/* Writes a private file durably, and leaves none after a failure. Where the system has nameless
 * files, it gets its name only when it is whole. */
static gpg_error_t write_new_file(environment *env, int folder_fd, const char *path, slice text)
{
    int fd = open_nameless(folder_fd);
    bool has_name = fd < 0;
    if (has_name)
        fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return error_set_errno(env, "cannot write %s", path);
    bool is_whole = fchmod(fd, 0600) == 0 && write_durably(fd, text, 0);
    if (is_whole && !has_name)
        has_name = give_name(fd, path);
    gpg_error_t err = 0;
    if (!is_whole || !has_name || !sync_file(folder_fd))
        err = error_set_errno(env, "cannot write %s", path);
    if (err && has_name)
        unlink(path);
    close(fd);
    return err;
}

typedef struct {
    const key_kind *kind;
    const char *id;
    const void *content;
} new_key;

static gpg_error_t refuse_id_clash(environment *env, void *opaque, const char *name,
                                   const stored_key *other)
{
    const new_key *key = opaque;
    if (!other || strcmp(other->id, key->id) != 0 ||
        key->kind->has_same_secret(key->content, other->content))
        return 0;
    return error_set(env, GPG_ERR_BAD_DATA, "the %s %s has the same id, %s, but other %s",
                     key->kind->short_noun, name, other->id, key->kind->secret_part);
}

gpg_error_t store_add(environment *env, key_cache *cache, const char *name, const char *id,
                      const void *content)
{
    const key_kind *kind = cache->kind;
    char path[PATH_MAX];
    spirale_buffer text = {0};
    struct stat existing;
    int folder_fd = -1;
    kind->write(env, &text, content);
    gpg_error_t err = buffer_commit(env, &text, 0, store_key_path(env, path, kind, name));
    if (!err)
        err = open_folder(env, &folder_fd);
    if (!err && lstat(path, &existing) == 0)
        err = error_set(env, GPG_ERR_EEXIST,
                        "the %s %s already exists, and is never overwritten; choose another name",
                        kind->short_noun, name);
    if (!err)
        err = store_visit(env, cache, refuse_id_clash, &(new_key){kind, id, content});
    if (!err && kind->before_storing)
        err = kind->before_storing(env, content);
    if (!err)
        err = write_new_file(env, folder_fd, path, contents(&text));
    if (folder_fd >= 0)
        close(folder_fd);
    spirale_buffer_free(&text);
    return err;
}
