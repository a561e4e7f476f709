/* Where a result goes: standard output, or a file that is replaced in one step. */
#ifndef SPIRALE_OUTPUT_H
#define SPIRALE_OUTPUT_H

#include "options.h"

#include <limits.h>

/* Only output.c looks inside. Start with {0}, and end with `output_close` whatever has happened. */
typedef struct {
    program *owner; /* gets the errors */
    const char *name;
    int fd;
    gpg_error_t write_error; /* after one, nothing more is written or committed */
    bool is_open;
    bool line_is_open; /* the last byte written was no line break */
    bool overwriting;  /* a regular file, written where it is */
    bool replacing;    /* a new file, which takes the name `path` when it is committed */
    bool nameless;     /* until then it has no name, not even `temporary` */
    bool only_copy;    /* the file that it replaces may be the only copy of its text */
    bool must_be_new;  /* a file that has taken the name meanwhile is not replaced */
    bool is_secret;    /* it is a new file of decrypted text or of keys */
    bool warns_of_links;
    char path[PATH_MAX], temporary[PATH_MAX + 32];
} output;

/* Whether this value of -o stands for standard output. */
bool output_is_standard(const char *name);

/* Opens `self->output` as -o says. `secret` makes a new file private. */
gpg_error_t output_open(program *self, bool secret);
void output_open_standard(output *to, program *owner);
/* Nothing reaches a regular file before `output_commit`. */
gpg_error_t output_open_file(output *to, program *owner, const char *name, bool secret);
/* Makes a private file that does not exist yet, and writes to it directly. */
gpg_error_t output_create(output *to, program *owner, const char *path);

bool output_is_terminal(const output *to);
/* Whether the file that is written or replaced is the one that the program reads. */
bool output_is_input(const output *to);
/* Whether writing could change the input before the commit. */
bool output_may_change_input(const output *to);
/* Whether it goes to a new file, which takes its name only when it is committed. */
bool output_is_replacement(const output *to);

/* A failed write also fails all later calls, so only the last result needs checking. */
gpg_error_t output_write(output *to, const char *bytes, size_t size);
gpg_error_t output_puts(output *to, const char *string);
/* Writes a line break, unless the output is empty or ends in one. */
gpg_error_t output_end_line(output *to);
/* Writes `text`, and empties it. */
gpg_error_t output_drain(output *to, spirale_buffer *text);
/* The same for someone else's text: a terminal gets control characters spelled out. */
gpg_error_t output_drain_visibly(output *to, spirale_buffer *text);
/* Lets the core write the parts of a long result while it makes the rest. */
void output_take_parts(output *to);
/* Waits until what was written is on the disk. */
gpg_error_t output_sync(output *to);
/* Makes the output final: a replacement takes its name, a file that was overwritten is cut to size,
 * and a terminal gets its last line ended. */
gpg_error_t output_commit(output *to);
/* The same for a file that did not exist: it fails with EEXIST if one does now. */
gpg_error_t output_commit_new(output *to);
/* Drains `text`, and commits. */
gpg_error_t output_deliver(output *to, spirale_buffer *text);
/* Drops what was not committed. */
void output_close(output *to);

#endif
