/* spirale-check: prints why files, or those in git's index, are not fit to share. */
#include "common/staged.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const program_spec spec = {
    "spirale-check",
    "[OPTION...] [FILE...]\n"
    "Find what should not be shared: marks, clear text in a message's place, damaged\n"
    "messages, and the text of a key. It needs no key. With --staged, each FILE is a\n"
    "path in git's index.\n",
    {STAGED, LAST_VERSION, ALLOWED_SHARED},
    .conflicts = {{STAGED, PREVIOUS}},
    .operands = MANY_FILES,
    .statuses = "0 nothing found; 1 a finding; 2 wrong call or unreadable file;\n3 unknown key",
    .example = "spirale-check --staged",
    .since = RELEASE_1_2};

typedef struct {
    program *self;
    const char *name; /* of the file that is being checked */
    bool found;       /* there was a finding */
    bool missed;      /* a file could not be checked */
} survey;

/* A spirale_finder: prints "FILE:LINE: cause", and notes that there was a finding. */
static void print_finding(void *opaque, size_t line, const char *sentence)
{
    survey *work = opaque;
    char name[SENTENCE_SIZE], finding[2 * SENTENCE_SIZE];
    snprintf(name, sizeof name, "%s", work->name);
    make_visible(name, work->self);
    snprintf(finding, sizeof finding, "%s:%zu: %s\n", name, line, sentence);
    output_puts(&work->self->output, finding);
    work->found = true;
}

/* Prints the findings in one text under `name`. `previous` is empty if there is none. */
static gpg_error_t check_text(survey *work, const char *name, const spirale_buffer *text,
                              const spirale_buffer *previous)
{
    work->name = name;
    return spirale_check(work->self->context, text->data, text->size, previous->data,
                         previous->size, print_finding, work);
}

/* Prints the last error and notes it for the exit status, so that the other files can still be
 * checked. */
static void note_missed(survey *work)
{
    say_failure(work->self);
    failure_forget(work->self);
    work->missed = true;
}

/* A staged_visitor: checks one file of the index. A conflict counts as a missed file. */
static gpg_error_t check_staged(void *opaque, const staged_file *file)
{
    survey *work = opaque;
    if (!file->unmerged)
        return check_text(work, file->path, &file->text, &file->previous);
    fail(work->self, GPG_ERR_INV_ARG, "%s has a conflict; resolve it, and git add it", file->path);
    note_missed(work);
    return 0;
}

/* Whether the file has a NUL near its start; false if it cannot be read. */
static bool starts_as_binary(const char *path)
{
    char start[512];
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return false;
    ssize_t size = read(fd, start, sizeof start);
    close(fd);
    bool binary = size > 0 && memchr(start, 0, (size_t)size);
    wipe(start, sizeof start);
    return binary;
}

/* Replaces `self->in` with the file, or for "-" with standard input. A binary file that is over the
 * limit is no error, and leaves it empty. */
static gpg_error_t read_text(program *self, const char *path)
{
    spirale_buffer_free(&self->in);
    if (!strcmp(path, "-")) {
        self->input_fd = STDIN_FILENO;
        self->file = NULL;
        return input_read(self, SPIRALE_INPUT_MAX);
    }
    gpg_error_t err = read_whole_file(self, &self->in, path, SPIRALE_INPUT_MAX);
    return gpg_err_code(err) == GPG_ERR_TOO_LARGE && starts_as_binary(path) ? 0 : err;
}

/* Reads and checks one file. One that cannot be read is noted as missed, and is no error. */
static gpg_error_t check_file(survey *work, const char *path, const spirale_buffer *previous)
{
    if (!read_text(work->self, path))
        return check_text(work, path, &work->self->in, previous);
    note_missed(work);
    return 0;
}

/* Checks the files that the command line names, or else standard input, against any --previous. */
static gpg_error_t check_files(survey *work)
{
    program *self = work->self;
    spirale_buffer previous = {0};
    gpg_error_t err = 0;
    if (self->given[PREVIOUS] && self->file_count > 1)
        return fail(self, GPG_ERR_INV_ARG, "--previous goes with only one file");
    if (self->given[PREVIOUS])
        err = read_whole_file(self, &previous, self->given[PREVIOUS], SPIRALE_INPUT_MAX);
    if (!err && !self->file_count)
        err = check_file(work, "-", &previous);
    for (size_t i = 0; !err && i < self->file_count; i++)
        err = check_file(work, self->files[i], &previous);
    spirale_buffer_free(&previous);
    return err;
}

/* Sets the allowed keys, and checks the index or the files. */
static gpg_error_t check_all(survey *work)
{
    program *self = work->self;
    gpg_error_t err = 0;
    const option_value *key = option_first(&self->arguments, SHARED);
    for (; !err && key; key = option_next(key))
        err = set_string(self->context, SPIRALE_SHARED, key->text);
    output_open_standard(&self->output, self);
    if (!err && self->given[STAGED])
        err = staged_each(self, self->files, self->file_count, check_staged, work);
    else if (!err)
        err = check_files(work);
    return err ? err : output_commit(&self->output);
}

int main(int argc, char **argv)
{
    program self;
    survey work = {.self = &self};
    gpg_error_t err = program_start(&self, &spec, argc, argv);
    if (!err)
        err = check_all(&work);
    int status = program_finish(&self, err);
    if (status)
        return status;
    return work.missed ? 2 : work.found;
}
