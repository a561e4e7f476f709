/* What a program accepts, and what the command line and the config file have given it. */
#ifndef SPIRALE_OPTIONS_H
#define SPIRALE_OPTIONS_H

#define GPG_ERR_SOURCE_DEFAULT GPG_ERR_SOURCE_USER_1
#include "spirale.h"

#include <stdbool.h>

typedef struct program program;

/* Each has a row in option_table.c. A list of options ends with NO_OPTION. */
typedef enum {
    NO_OPTION,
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
    BESIDE,
    PLAN,
    UNLOCK,
    EVERY_KEY,
    SALVAGE,
    FIND,
    JSON,
    FIRST_LINE,
    NO_LABELS,
    NAME_KEYS,
    SHOWN_CHARSET,
    IN_PLACE,
    ONLY,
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
    LAST_VERSION,
    ALLOWED_SHARED,
    STAGED,
    ENV_FILE,
    REENCRYPT,
    CHECK,
    MAIL_PLAN,
    RECIPIENT,
    OPTION_COUNT
} option;

/* An abbreviation stands for the oldest option that it fits, so that it keeps its meaning. */
typedef enum {
    RELEASE_1_0,
    RELEASE_1_1,
    RELEASE_1_2
} release;

typedef struct {
    const char *name;
    const char *value; /* what --help calls its value; NULL for a switch */
    const char *help;
    char letter;
    unsigned flag;  /* the core's, for a switch */
    option same_as; /* it is stored as that option, and differs only in its help or age */
    release since;
} option_entry;

/* What may follow the options. */
typedef enum {
    ONE_FILE,
    MANY_FILES,
    A_COMMAND /* the options end at its first word, and `files` is its argv */
} operand_kind;

enum {
    RULES_MAX = 8,
    RULE_SIZE = 10
};

typedef struct {
    const char *name;
    const char *usage;
    option options[OPTION_COUNT];           /* in the order of --help */
    option unlisted[OPTION_COUNT];          /* understood, but of no use to this program */
    option conflicts[RULES_MAX][RULE_SIZE]; /* at most one option of each row may be given */
    option needs[RULES_MAX][RULE_SIZE];     /* a row's first option needs one of the others */
    operand_kind operands;
    const char *statuses; /* for --help; NULL for the usual four */
    int failure_status;   /* if not 0, the exit status of every failure */
    const char *example;
    release since;
} program_spec;

/* One value of an option, which may be repeated. */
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

/* ---- option_table.c ---- */

const option_entry *option_described(option which);
void help_print(const program_spec *spec);

/* ---- options.c ---- */

/* Stores a copy of `start` and `rest`, joined. */
gpg_error_t option_keep(program *self, option_values *values, option which, const char *start,
                        const char *rest);
void option_values_free(option_values *values);
/* Walk the values of one option in their order; NULL past the last. */
const option_value *option_first(const option_values *values, option which);
const option_value *option_next(const option_value *value);
/* The last value on the command line, or else in the config file; NULL if there is none. */
const char *option_in_force(const program *self, option which);
/* Hands that value to the core, if there is one. */
gpg_error_t option_apply(program *self, option which, spirale_setting setting);
/* The core's flags for the switches that were given. */
unsigned option_flags(const program *self);
/* Refuses a call that breaks the program's `conflicts` or `needs`. */
gpg_error_t options_check(program *self);
/* spirale_set, for a string. */
gpg_error_t set_string(spirale *context, spirale_setting setting, const char *value);

/* ---- arguments.c, config.c ---- */

/* Fills `self->arguments`, `files` and `file`, and changes argv. For --help it prints and exits. */
gpg_error_t arguments_read(program *self, int argc, char **argv);
/* Fills `self->config` from spirale.conf. A missing file is no error. */
gpg_error_t config_read(program *self);
/* Hands the core the config file's `recipient` lines, in their order. */
gpg_error_t config_apply_recipients(program *self);

#endif
