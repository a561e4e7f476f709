/* What the executables share: options, secrets, input and output. */
#ifndef SPIRALE_TOOL_H
#define SPIRALE_TOOL_H

#define GPG_ERR_SOURCE_DEFAULT GPG_ERR_SOURCE_USER_1
#include "spirale.h"

#include "system.h"

#include <limits.h>
#include <signal.h>
#include <sys/stat.h>

typedef enum {
    END_OF_OPTIONS,
    HELP,
    HAND,
    BARE,
    INLINE,
    DROP,
    GROUP,
    FORMAT,
    AROUND,
    LOCK,
    PREVIOUS,
    FORCE,
    PLAN,
    UNLOCK,
    SALVAGE,
    FIND,
    NO_LABELS,
    IN_PLACE,
    NEW_PASSPHRASE_FILE,
    NEW_PASSPHRASE_COMMAND,
    NEW_SHARED,
    FROM_PAGE,
    MAKE_SHARED,
    MAKE_BOOK,
    PAGES,
    IMPORT,
    LIST,
    ALPHABETS,
    BLANK,
    EXERCISE,
    TEXT,
    DECRYPT,
    PRINT_BOOK,
    TABLES,
    USE_PASSPHRASE,
    ONLY_PASSPHRASE,
    OLD_PASSPHRASE,
    PASSPHRASE_FILE,
    PASSPHRASE_COMMAND,
    SHARED,
    READ_SHARED,
    OLD_SHARED,
    BOOK,
    OLD_BOOK,
    KEYS,
    KEYS_FILE,
    ALPHABET,
    CHARSET,
    REPORT,
    OUTPUT,
    OPTION_COUNT
} option;

enum {
    SENTENCE_SIZE = 1024,
    TYPED_SIZE = 4096 /* A terminal cuts a longer line silently. */
};

typedef struct {
    const char *name;
    const char *usage;
    option options[OPTION_COUNT];  /* in the order of --help */
    option unlisted[OPTION_COUNT]; /* understood, but of no use to this command */
    const char *statuses;          /* NULL for the usual four */
    const char *example;
    bool many_files;
} command;

/* One value of an option that may be repeated. */
typedef struct option_value {
    struct option_value *next;
    option which;
    char text[];
} option_value;

/* The options of the command line, or those of the config file. */
typedef struct {
    char *last[OPTION_COUNT]; /* "" for a switch, NULL if absent */
    option_value *all;        /* in their order; `last` points into these */
} option_values;

typedef struct {
    char text[TYPED_SIZE];
    size_t size;
} typed_line;

typedef struct {
    spirale *context;
    const char *name;
    option_values arguments, config;
    char **given, **configured; /* short for the `last` of those two */
    char **files;               /* the arguments that are no options */
    size_t file_count;
    const char *file; /* the input, or NULL for standard input */
    bool unattended;  /* no prompt, and a time limit for the passphrase command */
    bool encrypting;  /* a passphrase that no message calls for is new, and is typed twice */
    int input_fd;
    spirale_buffer in, out;
    const spirale_outcome *outcome; /* what --report tells */

    char problem[SENTENCE_SIZE]; /* the sentence of an error that is ours, not the library's */
    spirale_cause cause;         /* of that error */
    size_t line;
    char why[SENTENCE_SIZE];     /* why a secret could not be had */
    char skipped[SENTENCE_SIZE]; /* the same, for one passphrase among several */

    struct {
        typed_line typed;
        size_t line;    /* of the message that it was last shown for */
        unsigned tries; /* for that message; 0 if no passphrase was typed */
    } prompt;

    struct {
        int fd;
        const char *name;
        gpg_error_t failure; /* once a write has failed, nothing more is written or committed */
        bool replacing, nameless, only_copy, overwriting, line_open;
        char path[PATH_MAX], temporary[PATH_MAX + 32];
    } output;
} tool;

/* ---- error.c ---- */

/* Records the sentence, and returns the error. */
__attribute__((format(printf, 3, 4))) gpg_error_t tool_error(tool *self, gpg_err_code_t code,
                                                             const char *format, ...);
/* "cannot VERB NAME", with errno's reason. */
gpg_error_t tool_error_errno(tool *self, const char *verb, const char *name);
/* Gives a cause to the error that was just recorded. */
gpg_error_t tool_error_caused(tool *self, spirale_cause cause, gpg_error_t err);
/* Says more about the last error, ours or the library's, and keeps its cause and line. */
__attribute__((format(printf, 3, 4))) gpg_error_t tool_error_reword(tool *self, gpg_error_t err,
                                                                    const char *format, ...);
/* Our own sentence or cause if there is one, else the library's. */
const char *tool_error_text(const tool *self);
spirale_cause tool_error_cause(const tool *self);
size_t tool_error_line(const tool *self);
/* Makes a sentence safe for a terminal, as it may quote a file's name. */
void make_visible(char sentence[SENTENCE_SIZE], const tool *self);
/* One line on standard error, after the command's name. */
__attribute__((format(printf, 2, 3))) void tool_say(const tool *self, const char *format, ...);

/* ---- signals.c, paths.c ---- */

/* Handles each signal that would end the process, but none that is ignored, as under nohup. */
void signals_catch(void (*handler)(int, siginfo_t *, void *));
/* Holds back every signal, and gives the mask to put back. */
sigset_t signals_hold(void);
/* Ends the process as that signal would have. */
void signal_obey(int number);
long long milliseconds_now(void);
void pause_for(int milliseconds);

/* The size of a path up to and with its last slash. */
int folder_size(const char *path);
/* The folder that holds `path`, in a form that can be opened. */
void folder_of(char folder[PATH_MAX + 1], const char *path);
/* The path of the file that `name` leads to, which need not exist. */
bool follow_links(char path[PATH_MAX], const char *name);
bool same_file(const struct stat *a, const struct stat *b);

/* ---- option_table.c, options.c, config.c ---- */

typedef struct {
    const char *name;
    char letter;
    const char *value; /* what --help calls its value; NULL for a switch */
    const char *help;
    unsigned flag;  /* the library's, for a switch */
    option same_as; /* it is stored as that option, and differs only in its help or age */
} option_entry;

const option_entry *option_described(option which);
bool option_is_later(option which);
void help_print(const command *spec);

gpg_error_t options_read(tool *self, const command *spec, int argc, char **argv);
/* Stores a copy of `folder` and `value`, joined. */
gpg_error_t option_keep(tool *self, option_values *values, option which, const char *folder,
                        const char *value);
void option_values_free(option_values *values);
/* Refuses more than one of these options; END_OF_OPTIONS ends the list. */
gpg_error_t at_most_one(tool *self, const option *list);
/* Refuses `which` without `needed`. */
gpg_error_t only_with(tool *self, option which, option needed);
/* Hands the library an option's value from the command line, or else from the config file. */
gpg_error_t tool_set(tool *self, option which, spirale_setting setting);
/* The library's flags for the switches that were given. */
unsigned tool_flags(const tool *self);
const char *environment(const char *name);
gpg_error_t config_read(tool *self);

/* ---- output.c, input.c ---- */

/* Whether this value of -o stands for standard output. */
bool output_is_standard(const char *name);
/* Nothing reaches an -o file before `output_commit`. `secret` makes a new file private. */
gpg_error_t output_open(tool *self, bool secret);
gpg_error_t output_open_file(tool *self, const char *name, bool secret);
bool output_is_input(const tool *self);
/* A sender's bytes must not command a terminal; a file or a pipe gets `self->out` unchanged. */
gpg_error_t output_fit_terminal(tool *self);
gpg_error_t output_write(tool *self, const char *bytes, size_t size);
/* Writes `self->out`, and empties it. */
gpg_error_t output_flush(tool *self);
gpg_error_t output_commit(tool *self);
/* Drops what was not committed. Another output can then be opened. */
void output_discard(tool *self);

gpg_error_t read_whole_file(tool *self, spirale_buffer *out, const char *path, size_t limit);
gpg_error_t read_small_file(tool *self, spirale_buffer *out, const char *path);
gpg_error_t input_open(tool *self);
/* This and the next fail with GPG_ERR_NO_DATA if an empty pipe would replace a file's content. */
gpg_error_t input_read(tool *self, size_t limit);
/* Runs the input through the bare cipher to the output. */
gpg_error_t input_stream(tool *self, unsigned flags);

/* ---- prompt.c, command.c, passphrases.c, secrets.c ---- */

typedef enum {
    ASK_ONCE,
    ASK_TWICE,
    ASK_TO_CONFIRM /* only the second question, about what was typed before */
} asking;

bool terminal_exists(void);
/* Shows the line `lead` unless it is empty, and reads `self->prompt.typed`. */
gpg_error_t prompt_passphrase(tool *self, const char *lead, asking how);
bool typed_nothing(const tool *self);
/* In a child: undoes what we changed for ourselves, and runs a shell command with one argument. */
_Noreturn void become_shell(const char *line, const char *argument);
gpg_error_t run_passphrase_command(tool *self, spirale_buffer *out, const char *line);

/* Sets a secret of `context` to a file's content, or else to a command's output. */
gpg_error_t secret_load(tool *self, spirale *context, spirale_setting secret, const char *file,
                        const char *command_line);
bool passphrase_is_named(const option_values *values);
/* Fails if a passphrase could come from nowhere. */
gpg_error_t passphrase_expect(tool *self);
gpg_error_t passphrases_find(tool *self);
/* Prompts now if a message of `text` would prompt later, and keeps the answer for then. */
gpg_error_t passphrase_ask_early(tool *self, const spirale_buffer *text);
/* If `*err` says that a typed passphrase does not open a message of `text`, asks for another, and
 * returns true: the call is then to be repeated. */
bool passphrase_retyped(tool *self, gpg_error_t *err, const spirale_buffer *text);
/* Has a passphrase typed again, if it was typed for a message and then turns out to be new. */
gpg_error_t passphrase_confirm(tool *self);
/* Prompts for a passphrase to encrypt with: once if it opens a message of `text`, else twice. */
gpg_error_t passphrase_prove(tool *self, const spirale_buffer *text);

spirale_asker secrets_ask;
/* The one key source to encrypt with: USE_PASSPHRASE, SHARED, BOOK or KEYS. A `folded` text can
 * use only the last two. */
gpg_error_t secrets_pick(tool *self, option *source, bool folded);
/* Picks it, and hands it to the library. */
gpg_error_t secrets_choose(tool *self, option *source, bool folded);
/* Hands over the config's key files; the second also the shared keys that the options name. */
void secrets_offer_configured(tool *self);
gpg_error_t secrets_offer_shared(tool *self);
/* For unlocking and locking: hands over the secret that an option names, and gives the flags that
 * tell the library whether one did. */
gpg_error_t secrets_for_marks(tool *self, unsigned *flags);
/* If none did: hands over what the heads of these texts may need, or else the usual key source. */
gpg_error_t secrets_by_heads(tool *self, const spirale_buffer *text, const spirale_buffer *previous,
                             unsigned flags);

/* ---- lifecycle.c ---- */

/* Reads the options and the config file. `tool_finish` must follow, whatever the result. */
gpg_error_t tool_start(tool *self, const command *spec, int argc, char **argv);
/* A context that knows the user's locale, and whose errors name our options. */
gpg_error_t tool_new_context(tool *self, spirale **context);
spirale_watcher report_deriving;
/* Prints the error if there is one, wipes everything, and returns the exit status. */
int tool_finish(tool *self, gpg_error_t err);
/* Runs `work` between those two. */
int tool_main(const command *spec, gpg_error_t (*work)(tool *self), int argc, char **argv);

#endif
