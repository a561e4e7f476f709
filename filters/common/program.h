/* One run of a program: its state, its start and end, its errors, and its input. */
#ifndef SPIRALE_PROGRAM_H
#define SPIRALE_PROGRAM_H

#include "options.h"
#include "output.h"
#include "system.h"

enum {
    SENTENCE_SIZE = 1024,
    TYPED_SIZE = 4096 /* A terminal cuts a longer line silently. */
};

typedef struct {
    bool is_ours; /* if not, the context holds the last error, and the rest is unused */
    char text[SENTENCE_SIZE];
    spirale_cause cause;
    size_t line;
} failure_record;

typedef struct {
    char text[TYPED_SIZE];
    size_t size;
} typed_line;

/* What has happened so far in the search for a passphrase. */
typedef struct {
    bool tries_all; /* the first one encrypts only if none of the others opens the text */
    bool found;     /* a message or a new secret needed a passphrase, and got one */
    typed_line typed;
    size_t line;                 /* of the message that the last prompt named */
    unsigned tries;              /* for that message; 0 if no passphrase was typed */
    char skipped[SENTENCE_SIZE]; /* why one passphrase among several could not be had */
    const char *failed_command;  /* the first passphrase command that failed, or NULL */
    size_t derivations;          /* runs of Argon2id */
} passphrase_search;

struct program {
    const program_spec *spec;
    spirale *context;
    failure_record failure;
    const spirale_outcome *outcome; /* what --report tells */

    option_values arguments, config;
    char **given, **configured; /* short for the `last` of those two */
    char **files;               /* the arguments that are no options */
    size_t file_count;

    bool unattended; /* no prompt, and a time limit for the passphrase command */
    bool encrypting; /* a passphrase that no message calls for is new, and is typed twice */
    bool usual_source_failed; /* an error only if a new secret is then needed */
    passphrase_search passphrase;

    const char *file; /* the input, or NULL for standard input */
    int input_fd;
    spirale_buffer in, out;
    output output;
};

#define PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* ---- program.c ---- */

/* Reads the options and the config file. `program_finish` must follow, whatever the result. */
gpg_error_t program_start(program *self, const program_spec *spec, int argc, char **argv);
/* Prints the error if there is one, wipes everything, and returns the exit status. */
int program_finish(program *self, gpg_error_t err);
/* Runs `work` between those two. */
int program_main(const program_spec *spec, gpg_error_t (*work)(program *self), int argc,
                 char **argv);
/* A context that knows the user's locale, and whose errors name our options. */
gpg_error_t program_new_context(program *self, spirale **context);

/* ---- error.c: the last error, and all that goes to standard error ---- */

/* These record an error and return it. An error of `self->context` needs no recording. */
PRINTF(3) gpg_error_t fail(program *self, gpg_err_code_t code, const char *format, ...);
/* "cannot VERB NAME", with errno's reason. */
gpg_error_t fail_errno(program *self, const char *verb, const char *name);
gpg_error_t fail_memory(program *self);
/* A secret is needed and cannot be had. */
gpg_error_t fail_missing(program *self, spirale_cause cause, const char *sentence);
/* Takes over the error of another context, unless `err` is 0. */
gpg_error_t fail_from(program *self, const spirale *other, gpg_error_t err);
/* Replaces the sentence of the last error, and keeps its cause and line. */
PRINTF(3) gpg_error_t failure_reword(program *self, gpg_error_t err, const char *format, ...);
/* Copies the last error out of the context, so that later calls of the core do not change it. */
void failure_keep(program *self);
/* For an error that has been dealt with: it must not hide the core's next one. */
void failure_forget(program *self);
/* For an asker's `why`: forgets our error and returns its sentence, or NULL if there is none. */
const char *failure_take(program *self);

const char *failure_text(const program *self);
spirale_cause failure_cause(const program *self);
size_t failure_line(const program *self);

/* Makes a sentence safe for a terminal, as it may quote a file's name. */
void make_visible(char sentence[SENTENCE_SIZE], const program *self);
/* One line, after the program's name. */
PRINTF(2) void say(const program *self, const char *format, ...);
/* With --report, a warning is a line of the report instead. */
PRINTF(2) void say_warning(const program *self, const char *format, ...);
/* Says those of the core's last call. */
void say_warnings(const program *self);
/* Says the last error, and with --report its cause and line. */
void say_failure(const program *self);
/* With --report, writes what `self->outcome` counts. */
void say_outcome(const program *self);
/* Writes "report: deriving LINE". */
spirale_watcher report_deriving;
/* A line that the next one overwrites. It must be cleared before a prompt or another line. */
PRINTF(2) void progress_show(const program *self, const char *format, ...);
void progress_clear(void);

/* ---- input.c ---- */

gpg_error_t read_whole_file(program *self, spirale_buffer *out, const char *path, size_t limit);
/* For a key or the config file: one that is too large is a wrong call, not bad input. */
gpg_error_t read_small_file(program *self, spirale_buffer *out, const char *path);
/* Opens `self->file`, or takes standard input. */
gpg_error_t input_open(program *self);
/* Reads it into `self->in`. This and the next fail with GPG_ERR_NO_DATA if an empty pipe would
 * replace a file's content. */
gpg_error_t input_read(program *self, size_t limit);
/* The name of the input, for errors. */
const char *input_name(const program *self);
/* What is left of an input that is a long file, and safe to read while the output is written;
 * otherwise 0. */
size_t input_long_file_size(const program *self);
/* Runs the input through the bare cipher to the output, and commits that. */
gpg_error_t input_stream(program *self, unsigned flags);
void input_close(program *self);

#endif
