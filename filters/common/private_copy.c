/* The unlocked copy that an editor works on: the one place where we put secrets in a file. */
#include "editing.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Makes a new private folder in `parent`, which may be NULL. If it fails, `copy->folder` is
 * empty. */
static bool make_folder(private_copy *copy, const char *parent)
{
    if (!parent)
        return false;
    if (snprintf(copy->folder, PATH_MAX, "%s/spirale-edit-XXXXXX", parent) >= PATH_MAX)
        errno = ENAMETOOLONG;
    else if (mkdtemp(copy->folder))
        return true;
    *copy->folder = 0;
    return false;
}

/* The path if it is absolute, or else NULL. */
static const char *absolute(const char *path)
{
    return path && *path == '/' ? path : NULL;
}

/* Makes the private folder in memory if it can, and otherwise in $TMPDIR or /tmp, which it says. */
static gpg_error_t choose_folder(program *self, private_copy *copy)
{
    if (make_folder(copy, absolute(variable("XDG_RUNTIME_DIR"))) || make_folder(copy, "/dev/shm"))
        return 0;
    const char *parent = absolute(variable("TMPDIR"));
    if (!parent)
        parent = "/tmp";
    if (!make_folder(copy, parent))
        return fail_errno(self, "make a private folder in", parent);
    say(self,
        "neither $XDG_RUNTIME_DIR nor /dev/shm can be used, so the unlocked copy lies in %s, "
        "which may be on a disk",
        parent);
    return 0;
}

gpg_error_t private_copy_make(program *self, private_copy *copy, const char *name,
                              const spirale_buffer *text)
{
    gpg_error_t err = choose_folder(self, copy);
    if (err)
        return err;
    const char *last_part = name + folder_size(name);
    if (snprintf(copy->path, PATH_MAX, "%s/%s", copy->folder, last_part) >= PATH_MAX)
        return fail(self, GPG_ERR_ENAMETOOLONG, "the name of %s is too long for a copy", name);
    output to;
    err = output_create(&to, self, copy->path);
    if (!err)
        err = output_write(&to, text->data, text->size);
    output_close(&to);
    return err;
}

gpg_error_t private_copy_read(program *self, spirale_buffer *out, const private_copy *copy,
                              bool editor_died)
{
    char unsaved[PATH_MAX + sizeof ".save"]; /* nano's name for it */
    snprintf(unsaved, sizeof unsaved, "%s.save", copy->path);
    bool has_unsaved = editor_died && access(unsaved, R_OK) == 0;
    spirale_buffer_free(out);
    return read_whole_file(self, out, has_unsaved ? unsaved : copy->path, SPIRALE_INPUT_MAX);
}

/* Removes `name` in the open folder `parent`, with all that is in it; true if it is gone. Links are
 * removed, never followed. */
static bool remove_tree(int parent, const char *name)
{
    if (unlinkat(parent, name, 0) == 0 || errno == ENOENT)
        return true;
    struct stat status;
    if (fstatat(parent, name, &status, AT_SYMLINK_NOFOLLOW) != 0 || !S_ISDIR(status.st_mode) ||
        fchmodat(parent, name, 0700, 0) != 0)
        return false;
    int fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (fd < 0)
        return false;
    DIR *folder = fdopendir(fd);
    if (!folder) {
        close(fd);
        return false;
    }
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            remove_tree(fd, entry->d_name);
    closedir(folder);
    return unlinkat(parent, name, AT_REMOVEDIR) == 0;
}

void private_copy_remove(const program *self, const private_copy *copy)
{
    if (!*copy->folder)
        return;
    unlink(copy->path); /* First, as it needs no memory. */
    if (!remove_tree(AT_FDCWD, copy->folder))
        say(self, "cannot remove %s, which may hold secrets: %s", copy->folder, strerror(errno));
}
