/* What the executables share: options, secrets, input and output. */
#ifndef SPIRALE_TOOL_H
#define SPIRALE_TOOL_H

#define GPG_ERR_SOURCE_DEFAULT GPG_ERR_SOURCE_USER_1
#include "spirale.h"

#include <limits.h>
#include <stdbool.h>

/* The order is that of --help. */
typedef enum {
    END_OF_OPTIONS,
    HAND,
    BARE,
    INLINE,
    DROP,
    GROUP,
    SALVAGE,
    FIND,
    NO_LABELS,
    FROM_PAGE,
    NEW_BOOK,
    PAGES,
    IMPORT,
    LIST,
    ALPHABETS,
    BLANK,
    TEXT,
    DECRYPT,
    PRINT_BOOK,
    USE_PASSPHRASE,
    PASSPHRASE_FILE,
    PASSPHRASE_COMMAND,
    BOOK,
    KEYS,
    KEYS_FILE,
    ALPHABET,
    CHARSET,
    REPORT,
    OUTPUT,
    OPTION_COUNT
} option;

typedef struct {
    const char *name;
    const char *summary;
    option options[OPTION_COUNT];
} command;

typedef struct {
    spirale *context;
    const char *name;
    const char *file;               /* the input, or NULL for standard input */
    char *given[OPTION_COUNT];      /* the command line's values; "" for a switch */
    char *configured[OPTION_COUNT]; /* the config file's */
    bool unattended;                /* no prompt, and a time limit for the passphrase command */
    bool confirm;                   /* a prompt asks twice */
    int input_fd;
    spirale_buffer in, out;
    char problem[1024];  /* the sentence of an error that is ours, not the library's */
    spirale_cause cause; /* of that error */
    char why[1024];      /* why a secret could not be had */

    struct {
        int fd;
        gpg_error_t failure; /* once a write has failed, nothing more is written or committed */
        bool replacing, nameless, sync;
        char path[PATH_MAX], temporary[PATH_MAX + 32];
    } output;
} tool;

/* ---- error.c ---- */

/* Records the sentence, and returns the error. */
__attribute__((format(printf, 3, 4))) gpg_error_t tool_error(tool *self, gpg_err_code_t code,
                                                             const char *format, ...);
/* "cannot VERB NAME", with errno's reason. */
gpg_error_t tool_error_errno(tool *self, const char *verb, const char *name);
/* Our own sentence if there is one, else the library's. */
const char *tool_error_text(const tool *self);

/* ---- options.c, config.c ---- */

gpg_error_t options_read(tool *self, const command *spec, int argc, char **argv);
gpg_error_t config_read(tool *self);
/* Refuses more than one of these options; END_OF_OPTIONS ends the list. */
gpg_error_t at_most_one(tool *self, const option *list);
const char *option_name(option which);
unsigned option_flag(option which);
/* Hands the library an option's value from the command line, or else from the config file. */
gpg_error_t tool_set(tool *self, option which, spirale_setting setting);
/* The library's flags for the switches that were given. */
unsigned tool_flags(const tool *self);
const char *environment(const char *name);
/* Stores a copy of `folder` and `value`, joined. */
gpg_error_t option_keep(tool *self, char **place, const char *folder, const char *value);

/* ---- secrets.c, prompt.c, command.c ---- */

spirale_asker secrets_ask;
/* Picks the one key source to encrypt with; a `folded` text cannot use a passphrase. If it picks
 * a book, `given[BOOK]` names it. */
gpg_error_t secrets_choose(tool *self, bool folded);
bool terminal_exists(void);
gpg_error_t prompt_passphrase(tool *self);
gpg_error_t run_passphrase_command(tool *self, spirale_buffer *out, const char *line);

/* ---- input.c, output.c ---- */

gpg_error_t read_small_file(tool *self, spirale_buffer *out, const char *path);
gpg_error_t input_open(tool *self);
gpg_error_t input_read(tool *self, size_t limit);
/* Runs the input through the bare cipher to the output. */
gpg_error_t input_stream(tool *self, unsigned flags);

/* Nothing reaches an -o file before `output_commit`. `secret` makes a new file private. */
gpg_error_t output_open(tool *self, bool secret);
bool output_is_input(const tool *self);
/* A sender's bytes must not command a terminal; a file or a pipe gets `self->out` unchanged. */
gpg_error_t output_fit_terminal(tool *self);
gpg_error_t output_write(tool *self, const char *bytes, size_t size);
/* Writes `self->out`, and empties it. */
gpg_error_t output_flush(tool *self);
gpg_error_t output_commit(tool *self);
void output_discard(tool *self);

/* ---- lifecycle.c ---- */

/* Reads the options and the config file. `tool_finish` must follow, whatever the result. */
gpg_error_t tool_start(tool *self, const command *spec, int argc, char **argv);
/* Prints the error if there is one, wipes everything, and returns the exit status. */
int tool_finish(tool *self, gpg_error_t err);
/* Runs `work` between those two. */
int tool_main(const command *spec, gpg_error_t (*work)(tool *self), int argc, char **argv);

#endif
