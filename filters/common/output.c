/* Writing the output. An -o file is replaced in one step, by a file that until then has no name,
 * so neither a failure nor a kill harms the old one or leaves a part of the new one. No system call
 * puts a nameless file in another's place, so it has a temporary name for the last instant. */
#include "program.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    ALWAYS_SYNCED_SIZE = 1 << 20,
    WIDE_PIPE_SIZE = 1 << 20,
    TEMPORARY_NAMES_MAX = 1000
};

static const char *volatile named_temporary; /* for the signal handler to remove */

bool output_is_standard(const char *name)
{
    return !name || !strcmp(name, "-") || !strcmp(name, "/dev/stdout");
}

/* Records "cannot write NAME", with errno's reason. */
static gpg_error_t fail_writing(const output *to)
{
    return fail_errno(to->owner, "write", to->name);
}

/* Whether `file` is the regular file that the program reads. */
static bool is_input(const output *to, const struct stat *file)
{
    struct stat input;
    return fstat(to->owner->input_fd, &input) == 0 && same_file(&input, file);
}

bool output_is_input(const output *to)
{
    struct stat file;
    int result = to->replacing ? stat(to->path, &file) : fstat(to->fd, &file);
    return result == 0 && is_input(to, &file);
}

bool output_may_change_input(const output *to)
{
    struct stat file;
    if (fstat(to->fd, &file) != 0 || is_input(to, &file))
        return true;
    /* The reader of a pipe may overwrite the input as soon as the first bytes come. */
    return !S_ISREG(file.st_mode) && !S_ISCHR(file.st_mode);
}

bool output_is_terminal(const output *to)
{
    return isatty(to->fd);
}

bool output_is_replacement(const output *to)
{
    return to->replacing;
}

/* ---- Opening ---- */

/* A signal handler: removes the temporary file, and lets the signal end the process. */
static void remove_and_end(int number, siginfo_t *details, void *unused)
{
    (void)details, (void)unused;
    if (named_temporary)
        unlink(named_temporary);
    signal_obey(number);
}

/* Sets `to->temporary` to .spirale-PID-ENDING in the folder of `to->path`. */
static void name_temporary(output *to, const char *ending)
{
    snprintf(to->temporary, sizeof to->temporary, "%.*s.spirale-%ld-%s", folder_size(to->path),
             to->path, (long)getpid(), ending);
}

/* Makes the private file that will take the name `to->path`, and returns its descriptor or -1.
 * Where it cannot be nameless, it gets a temporary name that a signal removes. */
static int create_beside(output *to)
{
    folder_of(to->temporary, to->path);
    int fd = nameless_create(to->temporary);
    to->nameless = fd >= 0;
    if (to->nameless)
        return fd;
    name_temporary(to, "XXXXXX");
    signals_catch(remove_and_end);
    sigset_t mask = signals_hold();
    fd = mkstemp(to->temporary);
    if (fd >= 0) {
        named_temporary = to->temporary;
        fcntl(fd, F_SETFD, FD_CLOEXEC);
    }
    sigprocmask(SIG_SETMASK, &mask, NULL);
    return fd;
}

/* Gives `fd` the owner, group, access list and mode of the old file. If the group or the list
 * cannot be kept, the same mode could let in other people, so only the owner gets access then. */
static void copy_permissions(int fd, const char *path, const struct stat *old)
{
    bool same_group = !fchown(fd, old->st_uid, old->st_gid) || !fchown(fd, (uid_t)-1, old->st_gid);
    bool same_readers = same_group && copy_access_list(fd, path);
    fchmod(fd, old->st_mode & (same_readers ? 0777 : 0700));
}

/* Opens a file that will take the name `to->path`. It gets the permissions and attributes of `old`;
 * if that is NULL it follows the umask, unless it is `secret`. */
static gpg_error_t open_replacement(output *to, const struct stat *old, bool secret)
{
    to->fd = create_beside(to);
    if (to->fd < 0)
        return fail_writing(to);
    to->is_open = true;
    to->replacing = true;
    to->is_secret = secret && !old;
    if (old) {
        struct stat input;
        bool from_file = fstat(to->owner->input_fd, &input) == 0 && S_ISREG(input.st_mode);
        to->only_copy = !from_file || same_file(old, &input);
        if (!copy_user_attributes(to->fd, to->path))
            say_warning(to->owner, "the extended attributes of %s cannot be kept", to->name);
        copy_permissions(to->fd, to->path, old);
    } else if (!secret) {
        mode_t mask = umask(0);
        umask(mask);
        fchmod(to->fd, 0666 & ~mask);
    }
    return 0;
}

/* Opens `to->name` itself for writing, with these further flags for open(). */
static gpg_error_t open_directly(output *to, int flags)
{
    to->fd = open(to->name, O_WRONLY | O_CLOEXEC | flags, 0600);
    to->is_open = to->fd >= 0;
    return to->is_open ? 0 : fail_writing(to);
}

/* The status flags of the descriptor that a name such as /dev/fd/3 stands for, or -1. */
static int descriptor_flags(const char *name)
{
    static const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    size_t size = (size_t)folder_size(name);
    if (!strcmp(name, "/dev/stderr"))
        return fcntl(STDERR_FILENO, F_GETFL);
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++)
        if (size == strlen(folders[i]) && !strncmp(name, folders[i], size))
            return fcntl((int)strtol(name + size, NULL, 10), F_GETFL);
    return -1;
}

/* Opens a replacement for a regular file, or else the file itself. One that the caller holds open
 * is also written where it is, unless it is the input: it may have lost its name, and the caller
 * would not see a replacement. */
static gpg_error_t open_existing(output *to, const struct stat *old)
{
    struct stat named;
    int held_flags = descriptor_flags(to->name);
    bool held = held_flags >= 0;
    bool has_name =
        follow_links(to->path, to->name) && stat(to->path, &named) == 0 && same_file(old, &named);
    if (has_name && (!held || is_input(to, old)))
        return access(to->name, W_OK) == 0 ? open_replacement(to, old, true) : fail_writing(to);
    if (is_input(to, old))
        return fail(to->owner, GPG_ERR_INV_ARG,
                    "%s is the input and has no name, so it cannot be replaced safely", to->name);
    int append = held ? held_flags & O_APPEND : 0;
    to->overwriting = S_ISREG(old->st_mode) && !append;
    return open_directly(to, append);
}

gpg_error_t output_open_file(output *to, program *owner, const char *name, bool secret)
{
    struct stat old;
    *to = (output){.owner = owner, .name = name};
    if (stat(name, &old) == 0)
        return open_existing(to, &old);
    if (errno == ENOENT && *name && follow_links(to->path, name))
        return open_replacement(to, NULL, secret);
    return fail_writing(to);
}

gpg_error_t output_create(output *to, program *owner, const char *path)
{
    *to = (output){.owner = owner, .name = path};
    return open_directly(to, O_CREAT | O_EXCL);
}

void output_open_standard(output *to, program *owner)
{
    *to = (output){.owner = owner, .name = "the output", .fd = STDOUT_FILENO, .is_open = true};
}

gpg_error_t output_open(program *self, bool secret)
{
    if (output_is_standard(self->given[OUTPUT])) {
        output_open_standard(&self->output, self);
        return 0;
    }
    gpg_error_t err = output_open_file(&self->output, self, self->given[OUTPUT], secret);
    self->output.warns_of_links = true;
    return err;
}

/* ---- Writing ---- */

gpg_error_t output_write(output *to, const char *bytes, size_t size)
{
    size_t done = 0;
    progress_clear();
    if (size >= 4 * WIDE_PIPE_SIZE) /* The writer and the reader then wait less for each other. */
        widen_pipe(to->fd, WIDE_PIPE_SIZE);
    while (!to->write_error && done < size) {
        ssize_t written = write(to->fd, bytes + done, size - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno == EAGAIN)
            descriptor_ready(to->fd, POLLOUT, -1);
        else if (errno != EINTR)
            to->write_error = fail_writing(to);
    }
    if (done)
        to->line_is_open = bytes[done - 1] != '\n';
    return to->write_error;
}

gpg_error_t output_puts(output *to, const char *string)
{
    return output_write(to, string, strlen(string));
}

gpg_error_t output_end_line(output *to)
{
    return output_puts(to, to->line_is_open ? "\n" : "");
}

gpg_error_t output_drain(output *to, spirale_buffer *text)
{
    gpg_error_t err = output_write(to, text->data, text->size);
    wipe(text->data, text->size);
    text->size = 0;
    return err;
}

gpg_error_t output_drain_visibly(output *to, spirale_buffer *text)
{
    if (!output_is_terminal(to))
        return output_drain(to, text);
    spirale_buffer visible = {0};
    gpg_error_t err = spirale_text_visible(to->owner->context, &visible, text->data, text->size);
    if (!err)
        err = output_drain(to, &visible);
    spirale_buffer_free(&visible);
    spirale_buffer_free(text);
    return err;
}

static gpg_error_t write_part(void *to, const char *bytes, size_t size)
{
    return output_write(to, bytes, size);
}

void output_take_parts(output *to)
{
    spirale_set_drain(to->owner->context, write_part, to);
}

gpg_error_t output_sync(output *to)
{
    if (!to->write_error && sync_to_disk(to->fd) != 0)
        to->write_error = fail_writing(to);
    return to->write_error;
}

/* ---- Committing ---- */

/* Syncs the folder that holds `path`, so that a new name outlasts a crash. A failure is not
 * reported: the file has been replaced by now, and some file systems sync no folder. */
static void sync_folder(const char *path)
{
    char folder[PATH_MAX + 1];
    folder_of(folder, path);
    int fd = open(folder, O_RDONLY | O_CLOEXEC);
    if (fd >= 0) {
        sync_to_disk(fd);
        close(fd);
    }
}

/* Gives the nameless file the first free temporary name. A killed process that had our id may have
 * left some behind. */
static bool link_as_temporary(output *to)
{
    for (int number = 1; number <= TEMPORARY_NAMES_MAX; number++) {
        char ending[16];
        snprintf(ending, sizeof ending, "%d", number);
        name_temporary(to, ending);
        if (nameless_link(to->fd, to->temporary) == 0) {
            to->nameless = false;
            named_temporary = to->temporary;
            return true;
        }
        if (errno != EEXIST)
            break;
    }
    return false;
}

/* Closes the temporary file and gives it the name `to->path`. If it fails, errno says why. */
static bool rename_temporary(output *to)
{
    /* Some file systems report a failed write only when the file is closed. */
    to->is_open = false;
    if (close(to->fd) != 0)
        return false;
    /* Unlike a rename, a link fails if the name is taken. Some file systems have no links. */
    if (to->must_be_new && link(to->temporary, to->path) == 0)
        unlink(to->temporary);
    else if ((to->must_be_new && errno == EEXIST) || rename(to->temporary, to->path) != 0)
        return false;
    to->replacing = false;
    named_temporary = NULL;
    return true;
}

/* Gives the new file the name `to->path`. If it fails, errno says why. */
static bool take_the_name(output *to)
{
    if (!to->nameless)
        return rename_temporary(to);
    /* Linking at once leaves no temporary name that a kill could strand. Otherwise the file is
     * closed first, since some file systems report a failed write only then. */
    if ((to->is_secret || to->must_be_new) && nameless_link(to->fd, to->path) == 0)
        return true;
    return link_as_temporary(to) && rename_temporary(to);
}

/* Commits a replacement: syncs it, gives it its name while signals are held, and may warn of other
 * hard links. */
static gpg_error_t replace(output *to)
{
    /* A crash must not take both the old text and the new. The wait for the disk is skipped only
     * for a large file that can be made again. */
    bool must_sync = to->only_copy || lseek(to->fd, 0, SEEK_CUR) <= ALWAYS_SYNCED_SIZE;
    gpg_error_t err = must_sync ? output_sync(to) : 0;
    if (err)
        return err;
    struct stat old;
    bool has_other_links = stat(to->path, &old) == 0 && old.st_nlink > 1;
    sigset_t mask = signals_hold();
    if (!take_the_name(to))
        err = fail_writing(to);
    sigprocmask(SIG_SETMASK, &mask, NULL);
    if (!err && must_sync)
        sync_folder(to->path);
    if (!err && has_other_links && to->warns_of_links)
        say_warning(to->owner, "other hard links to %s keep the old text", to->name);
    return err;
}

gpg_error_t output_commit(output *to)
{
    if (to->write_error)
        return to->write_error;
    if (to->replacing)
        return replace(to);
    if (to->overwriting && ftruncate(to->fd, lseek(to->fd, 0, SEEK_CUR)) != 0)
        return fail_writing(to);
    /* The shell's prompt would otherwise look like a part of the text. */
    return output_is_terminal(to) ? output_end_line(to) : 0;
}

gpg_error_t output_commit_new(output *to)
{
    to->must_be_new = true;
    return output_commit(to);
}

gpg_error_t output_deliver(output *to, spirale_buffer *text)
{
    output_drain(to, text);
    return output_commit(to);
}

void output_close(output *to)
{
    if (to->replacing && !to->nameless) {
        unlink(to->temporary);
        named_temporary = NULL;
    }
    if (to->is_open && to->fd > STDERR_FILENO)
        close(to->fd);
    *to = (output){0};
}
