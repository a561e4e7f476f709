/* Reading git's index and HEAD. Four runs of git serve any number of files. */
#include "staged.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    OBJECT_ID_SIZE = 65, /* SHA-256 in hexadecimal, and a NUL */
    NOT_STARTED = 127
};

/* ---- Running git ---- */

typedef struct {
    pid_t process;
    int to, from;
} git_run;

/* Makes a pipe whose ends an exec closes. */
static bool open_pipe(int ends[2])
{
    return pipe(ends) == 0 && fcntl(ends[0], F_SETFD, FD_CLOEXEC) == 0 &&
           fcntl(ends[1], F_SETFD, FD_CLOEXEC) == 0;
}

/* In a child: runs the argument list `words` between these descriptors. */
static _Noreturn void become_git(char **words, int in, int out, bool with_errors)
{
    signal(SIGPIPE, SIG_DFL);
    /* Some front ends set this for their hooks, and ":/" would then match no file. */
    unsetenv("GIT_LITERAL_PATHSPECS");
    dup2(in, STDIN_FILENO);
    dup2(out, STDOUT_FILENO);
    if (with_errors)
        dup2(out, STDERR_FILENO);
    execvp("git", words);
    _exit(NOT_STARTED);
}

/* Starts git with the argument list `words`, and a pipe each way. With `with_errors`, its
 * complaints come with its output. `git_end` must follow, even after a failure. */
static gpg_error_t git_start(program *self, git_run *run, char **words, bool with_errors)
{
    int in[2] = {-1, -1}, out[2] = {-1, -1};
    signal(SIGCHLD, SIG_DFL);
    pid_t process = open_pipe(in) && open_pipe(out) ? fork() : -1;
    if (process == 0)
        become_git(words, in[0], out[1], with_errors);
    gpg_error_t err = process < 0 ? fail_errno(self, "run", "git") : 0;
    close(in[0]);
    close(out[1]);
    *run = (git_run){process, in[1], out[0]};
    return err;
}

/* Closes the pipes and waits for git. Gives its exit status, or -1 if it has none. */
static int git_end(const git_run *run)
{
    int status = 0;
    close(run->to);
    close(run->from);
    if (run->process < 0 || waitpid(run->process, &status, 0) < 0 || !WIFEXITED(status))
        return -1;
    return WEXITSTATUS(status);
}

/* Records that `git VERB` has failed, or has given what cannot be read. */
static gpg_error_t refuse_run(program *self, const char *verb)
{
    return fail(self, GPG_ERR_INV_ARG, "cannot read the index: git %s has failed", verb);
}

/* Runs git and appends its output, which must be records that each end in a NUL. */
static gpg_error_t git_list(program *self, spirale_buffer *out, char **words)
{
    git_run run;
    gpg_error_t err = git_start(self, &run, words, false);
    if (!err)
        err = spirale_buffer_read(self->context, out, run.from, "git's list", SPIRALE_INPUT_MAX);
    bool failed = git_end(&run) != 0 || (out->size && out->data[out->size - 1]);
    return !err && failed ? refuse_run(self, words[1]) : err;
}

/* Finds out whether there is a commit yet. It fails if there is no git or no repository. */
static gpg_error_t find_head(program *self, bool *has_head)
{
    git_run run;
    spirale_buffer said = {0};
    char *words[] = {"git", "rev-parse", "--quiet", "--verify", "HEAD", NULL};
    gpg_error_t err = git_start(self, &run, words, true);
    if (!err)
        err = spirale_buffer_read(self->context, &said, run.from, "git's answer",
                                  SPIRALE_SETTING_MAX);
    int status = git_end(&run), size = 0;
    while ((size_t)size < said.size && said.data[size] != '\n')
        size++;
    *has_head = status == 0;
    if (!err && status == NOT_STARTED)
        err = fail(self, GPG_ERR_INV_ARG, "--staged needs git, which is not on the PATH");
    else if (!err && status != 0 && status != 1)
        err = fail(self, GPG_ERR_INV_ARG, "--staged needs a repository, and git says: %.*s", size,
                   size ? said.data : "");
    spirale_buffer_free(&said);
    return err;
}

/* ---- What differs from HEAD ---- */

typedef struct {
    const char *path;
    char status;                 /* git's letter: A for added, D for deleted, R for renamed */
    char old_id[OBJECT_ID_SIZE]; /* empty unless HEAD has a regular file */
} change;

typedef struct {
    spirale_buffer listing;
    change *all; /* in the order of their paths, which point into `listing` */
    size_t count;
    bool any_gone; /* a path of HEAD was deleted or renamed */
} change_list;

/* Whether git's octal mode is that of a regular file, not of a link or a submodule. */
static bool is_regular(const char *mode)
{
    return !strncmp(mode, "100", 3);
}

static const char *next_record(const char *record)
{
    return record + strlen(record) + 1;
}

static int compare_changes(const void *a, const void *b)
{
    return strcmp(((const change *)a)->path, ((const change *)b)->path);
}

/* Fills `all`, which has room, from `listing`. There a change is a record ":MODE MODE ID ID STATUS"
 * and a path; a renamed file has two paths. */
static gpg_error_t parse_changes(program *self, change_list *changes)
{
    const char *at = changes->listing.data, *end = at + changes->listing.size;
    while (at < end) {
        change *next = &changes->all[changes->count++];
        if (sscanf(at, "%*s %*s %64s %*s %c", next->old_id, &next->status) != 2)
            return refuse_run(self, "diff-index");
        if (!is_regular(at + 1))
            *next->old_id = 0;
        changes->any_gone |= next->status == 'D' || next->status == 'R';
        for (int paths = next->status == 'R' ? 2 : 1; paths > 0 && at < end; paths--)
            at = next_record(at);
        if (at == end)
            return refuse_run(self, "diff-index");
        next->path = at;
        at = next_record(at);
    }
    qsort(changes->all, changes->count, sizeof(change), compare_changes);
    return 0;
}

/* The one change with that status; NULL if none has it, or several have. */
static change *only_change(const change_list *changes, char status)
{
    change *found = NULL;
    for (size_t i = 0; i < changes->count; i++) {
        if (changes->all[i].status != status)
            continue;
        if (found)
            return NULL;
        found = &changes->all[i];
    }
    return found;
}

/* Takes the only added file for the only deleted one under a new name. A file that was decrypted is
 * too unlike its locked self for git to see that. */
static void guess_rename(change_list *changes)
{
    change *added = only_change(changes, 'A'), *deleted = only_change(changes, 'D');
    if (added && deleted)
        memcpy(added->old_id, deleted->old_id, sizeof added->old_id);
}

/* Lists how the whole index differs from HEAD, since a file's old name may lie outside the paths.
 * The caller frees `listing` and `all`. */
static gpg_error_t list_changes(program *self, change_list *changes)
{
    char *words[] = {"git", "diff-index", "--cached", "-z", "-M", "HEAD", "--", NULL};
    gpg_error_t err = git_list(self, &changes->listing, words);
    size_t records = 0;
    for (size_t i = 0; i < changes->listing.size; i++)
        records += !changes->listing.data[i];
    if (err || !records)
        return err;
    changes->all = calloc(records, sizeof(change));
    if (!changes->all)
        return fail_memory(self);
    err = parse_changes(self, changes);
    guess_rename(changes);
    return err;
}

/* NULL if the file is as in HEAD. */
static const change *change_of(const change_list *changes, const char *path)
{
    if (!changes->count)
        return NULL;
    return bsearch(&(change){.path = path}, changes->all, changes->count, sizeof(change),
                   compare_changes);
}

/* ---- The contents, from one `git cat-file` that answers request after request ---- */

static bool read_exactly(int fd, char *data, size_t size)
{
    while (size) {
        ssize_t got = read(fd, data, size);
        if (got < 0 && errno == EINTR)
            continue;
        if (got <= 0)
            return false;
        data += got;
        size -= (size_t)got;
    }
    return true;
}

/* Reads the line "ID blob SIZE" that starts an answer, and nothing beyond it. False if git answers
 * otherwise. */
static bool read_size(const git_run *objects, size_t *size, const char *id)
{
    char line[OBJECT_ID_SIZE + 32] = "";
    size_t number_at = strlen(id) + strlen(" blob "), used = number_at + strlen("0\n");
    bool readable = read_exactly(objects->from, line, used) &&
                    !strncmp(line + strlen(id), " blob ", strlen(" blob "));
    while (readable && line[used - 1] != '\n')
        readable = used + 1 < sizeof line && read_exactly(objects->from, line + used++, 1);
    *size = (size_t)strtoull(line + number_at, NULL, 10);
    return readable && *size < SIZE_MAX;
}

/* Gets the content with this id. `out` must be empty, and needs blob_free even after a failure. */
static gpg_error_t read_blob(program *self, const git_run *objects, spirale_buffer *out,
                             const char *id)
{
    size_t size;
    if (dprintf(objects->to, "%s\n", id) < 0 || !read_size(objects, &size, id))
        return refuse_run(self, "cat-file");
    /* A line break follows the content. */
    char *data = malloc(size + 1);
    if (!data)
        return fail_memory(self);
    *out = (spirale_buffer){data, size, size + 1};
    return read_exactly(objects->from, data, size + 1) ? 0 : refuse_run(self, "cat-file");
}

static void blob_free(spirale_buffer *blob)
{
    wipe(blob->data, blob->size);
    free(blob->data);
}

/* ---- The index ---- */

typedef struct {
    program *self;
    staged_visitor *visit;
    void *opaque;
    bool only_changed;
    change_list changes;
    git_run objects;
} index_walk;

/* Hands the visitor this file of the index, unless it is unchanged and only changed ones are
 * wanted. `previous` is the version in HEAD of a changed file, and empty for a new or unchanged
 * one. */
static gpg_error_t visit_file(index_walk *walk, const char *path, const char *id)
{
    const change *changed = change_of(&walk->changes, path);
    if (walk->only_changed && !changed)
        return 0;
    staged_file file = {.path = path};
    gpg_error_t err = read_blob(walk->self, &walk->objects, &file.text, id);
    if (!err && changed && *changed->old_id)
        err = read_blob(walk->self, &walk->objects, &file.previous, changed->old_id);
    if (!err)
        err = walk->visit(walk->opaque, &file);
    blob_free(&file.text);
    blob_free(&file.previous);
    return err;
}

/* Visits the regular files and the conflicts that list_index gave. Each record is "MODE ID STAGE",
 * a tab and the path; a conflict has one for each of its sides. */
static gpg_error_t visit_files(index_walk *walk, const spirale_buffer *index)
{
    char *words[] = {"git", "cat-file", "--batch", NULL};
    gpg_error_t err = git_start(walk->self, &walk->objects, words, false);
    const char *last_path = "";
    for (size_t offset = 0; !err && offset < index->size;) {
        const char *record = index->data + offset, *tab = strchr(record, '\t');
        char id[OBJECT_ID_SIZE], stage;
        if (!tab || sscanf(record, "%*s %64s %c", id, &stage) != 2) {
            err = refuse_run(walk->self, "ls-files");
            break;
        }
        const char *path = tab + 1;
        if (stage == '0' && is_regular(record))
            err = visit_file(walk, path, id);
        else if (stage != '0' && strcmp(path, last_path) != 0)
            err = walk->visit(walk->opaque, &(staged_file){.path = path, .unmerged = true});
        last_path = path;
        offset += strlen(record) + 1;
    }
    git_end(&walk->objects);
    return err;
}

/* Whether any of these pathspecs selects files, and does not just exclude some. */
static bool names_files(char **paths, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strncmp(paths[i], ":!", 2) != 0 && strncmp(paths[i], ":^", 2) != 0 &&
            strncmp(paths[i], ":(exclude", strlen(":(exclude")) != 0)
            return true;
    return false;
}

/* Appends the index's records for these pathspecs. If none selects files, all are selected. */
static gpg_error_t list_index(program *self, spirale_buffer *out, char **paths, size_t count)
{
    static char *const first[] = {"git", "ls-files", "--stage", "-z", "--full-name", "--"};
    const size_t first_count = sizeof first / sizeof *first;
    char **words = calloc(first_count + count + 2, sizeof *words);
    if (!words)
        return fail_memory(self);
    memcpy(words, first, sizeof first);
    memcpy(words + first_count, paths, count * sizeof *paths);
    if (!names_files(paths, count))
        words[first_count + count] = ":/"; /* all of the work tree, from any folder */
    gpg_error_t err = git_list(self, out, words);
    free(words);
    return err;
}

gpg_error_t staged_each(program *self, char **paths, size_t path_count, staged_visitor *visit,
                        void *opaque)
{
    bool has_head, named = names_files(paths, path_count);
    gpg_error_t err = find_head(self, &has_head);
    index_walk walk = {self, visit, opaque, .only_changed = has_head && !named};
    spirale_buffer index = {0};
    if (!err && has_head)
        err = list_changes(self, &walk.changes);
    if (!err)
        err = list_index(self, &index, paths, path_count);
    /* A mistyped path must not pass for a file that is fit. A hook may name a deleted one. */
    if (!err && named && !index.size && !walk.changes.any_gone)
        err = fail(self, GPG_ERR_INV_ARG, "git's index has no file %s; add it first", *paths);
    if (!err)
        err = visit_files(&walk, &index);
    spirale_buffer_free(&index);
    spirale_buffer_free(&walk.changes.listing);
    free(walk.changes.all);
    return err;
}
