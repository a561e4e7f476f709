/* The command line, through libgpg-error's parser. */
#define GPGRT_ENABLE_ARGPARSE_MACROS
#include "program.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONG_ONLY = 256 /* the parser's ids for options with no letter start here */
};

static const char *program_name; /* The parser's callback takes no argument of ours. */

static const char *name_of(option which)
{
    return option_described(which)->name;
}

/* The number by which the parser knows an option: its letter, if it has one. */
static int id_of(option which)
{
    char letter = option_described(which)->letter;
    return letter ? letter : LONG_ONLY + (int)which;
}

/* NO_OPTION if none of the accepted options has this id, as for the parser's error codes. */
static option option_with_id(const option *accepted, int id)
{
    if (id == '?')
        return HELP;
    while (*accepted && id_of(*accepted) != id)
        accepted++;
    return *accepted;
}

/* Lists all the options that a program takes, with the unlisted ones and --help. */
static void list_accepted(option accepted[OPTION_COUNT], const program_spec *spec)
{
    for (const option *which = spec->options; *which; which++)
        *accepted++ = *which;
    for (const option *which = spec->unlisted; *which; which++)
        *accepted++ = *which;
    *accepted++ = HELP;
    *accepted = NO_OPTION;
}

static void make_parser_table(gpgrt_opt_t table[OPTION_COUNT + 1], const option *accepted)
{
    for (; *accepted; accepted++) {
        const option_entry *entry = option_described(*accepted);
        unsigned type = entry->value ? ARGPARSE_TYPE_STRING : ARGPARSE_TYPE_NONE;
        *table++ = (gpgrt_opt_t){id_of(*accepted), entry->name, type, ""};
    }
    /* The parser would answer -? with a help of its own. */
    *table++ = (gpgrt_opt_t){'?', NULL, ARGPARSE_TYPE_NONE, "@"};
    *table = (gpgrt_opt_t)ARGPARSE_end();
}

/* Gives the parser the parts of --version and --warranty, by its numbers. Its own would claim the
 * GPL. */
static const char *version_text(int part)
{
    switch (part) {
    case 9:
        return "MIT";
    case 10:
        return "Licence: MIT\n";
    case 11:
        return program_name;
    case 12:
        return "Spirale";
    case 13:
        return SPIRALE_VERSION;
    case 14:
        return "Copyright (c) 2026 The Spirale maintainers";
    case 15:
    case 16:
        return "This is free software, and comes with no warranty.\n";
    default:
        return NULL;
    }
}

static const char *parser_complaint(int result)
{
    switch (result) {
    case ARGPARSE_MISSING_ARG:
        return "needs a value";
    case ARGPARSE_UNEXPECTED_ARG:
        return "takes no value";
    case ARGPARSE_AMBIGUOUS_OPTION:
        return "is ambiguous";
    default:
        return "is unknown";
    }
}

/* Whether the first `size` bytes of `word` are "--" and the start of this option's name. */
static bool fits(option which, const char *word, size_t size)
{
    return size > 2 && word[1] == '-' && !strncmp(name_of(which), word + 2, size - 2);
}

/* Overwrites `advice` for a refused word, if there is anything to say: the options that it may
 * abbreviate, or where to find one that this program lacks. */
static void advise(char advice[SENTENCE_SIZE], const option *accepted, const char *word,
                   size_t size)
{
    static const char *const elsewhere[][2] = {
        {"--lock", "spirale-encrypt has it"},
        {"--unlock", "spirale-decrypt has it"},
        {"-i", "-o FILE writes a file, even the input"},
        {"--in-place", "-o FILE writes a file, even the input"}};
    size_t used = 0;
    for (size_t i = 0; i < sizeof elsewhere / sizeof *elsewhere; i++)
        if (!strcmp(word, elsewhere[i][0]))
            snprintf(advice, SENTENCE_SIZE, "%s", elsewhere[i][1]);
    for (; *accepted; accepted++)
        if (fits(*accepted, word, size))
            used += (size_t)snprintf(advice + used, SENTENCE_SIZE - used, "%s --%s",
                                     used ? " or" : "write", name_of(*accepted));
}

/* Records the error for a word that the parser refused with the code `result`. */
static gpg_error_t refuse_option(program *self, const option *accepted, const char *word,
                                 int result)
{
    char advice[SENTENCE_SIZE] = "see --help";
    size_t size = word[1] == '-' ? strcspn(word, "=") : 2;
    if (result != ARGPARSE_MISSING_ARG && result != ARGPARSE_UNEXPECTED_ARG)
        advise(advice, accepted, word, size);
    return fail(self, GPG_ERR_INV_ARG, "the option %.*s %s; %s", (int)size, word,
                parser_complaint(result), advice);
}

/* Adds a name to `self->files`. A second one is an error, unless the program takes many. */
static gpg_error_t take_file(program *self, char *name)
{
    self->files[self->file_count++] = name;
    if (self->file_count == 1 || self->spec->operands == MANY_FILES)
        return 0;
    return fail(self, GPG_ERR_INV_ARG, "there can be only one input file%s",
                self->given[KEYS] ? "; put the four keys in quotes" : "");
}

/* If the first of these words is "--" or no option, makes the rest `self->files` and returns
 * true. */
static bool take_command(program *self, int count, char **words)
{
    bool is_separator = !strcmp(*words, "--");
    bool is_option = **words == '-' && (*words)[1] && !is_separator;
    if (is_option)
        return false;
    int skipped = is_separator ? 1 : 0;
    self->files = words + skipped;
    self->file_count = (size_t)(count - skipped);
    return true;
}

/* Stores the option or file that the parser has made of `word`, or refuses it. For --help it prints
 * the help and exits. The value of -k is overwritten in argv. */
static gpg_error_t take_argument(program *self, const option *accepted,
                                 const gpgrt_argparse_t *parser, const char *word)
{
    if (parser->r_opt == ARGPARSE_OUT_OF_CORE)
        return fail_memory(self);
    if (parser->r_opt == ARGPARSE_IS_ARG)
        return take_file(self, parser->r.ret_str);
    option which = option_with_id(accepted, parser->r_opt);
    if (!which)
        return refuse_option(self, accepted, word, parser->r_opt);
    if (which == HELP) {
        help_print(self->spec);
        exit(0);
    }
    const option_entry *entry = option_described(which);
    if (!entry->value && word[1] == '-' && strchr(word, '='))
        return refuse_option(self, accepted, word, ARGPARSE_UNEXPECTED_ARG);
    option stored_as = entry->same_as ? entry->same_as : which;
    const char *value = entry->value ? parser->r.ret_str : "";
    gpg_error_t err = option_keep(self, &self->arguments, stored_as, "", value);
    if (which == KEYS) /* This shortens the time for which `ps` shows them. */
        memset(parser->r.ret_str, '*', strlen(parser->r.ret_str));
    return err;
}

/* The release since which this program has had this option. */
static release age_of(const program *self, option which)
{
    release since = option_described(which)->since;
    return since > self->spec->since ? since : self->spec->since;
}

/* The option that an abbreviation stood for before newer options made it ambiguous, if any. */
static option oldest_meaning(const program *self, const option *accepted, const char *word,
                             size_t size)
{
    option oldest = NO_OPTION;
    size_t fitting = 0, equally_old = 0;
    for (; *accepted; accepted++) {
        if (!fits(*accepted, word, size))
            continue;
        if (strlen(name_of(*accepted)) == size - 2)
            return NO_OPTION; /* It is a whole name. */
        fitting++;
        if (!oldest || age_of(self, *accepted) < age_of(self, oldest)) {
            oldest = *accepted;
            equally_old = 0;
        }
        if (age_of(self, *accepted) == age_of(self, oldest))
            equally_old++;
    }
    return fitting > 1 && equally_old == 1 ? oldest : NO_OPTION;
}

/* Replaces such an abbreviation with the whole name, which is stored in `spelled`. */
static gpg_error_t spell_out(program *self, const option *accepted, char **word,
                             option_values *spelled)
{
    size_t size = strcspn(*word, "=");
    option meant = **word == '-' ? oldest_meaning(self, accepted, *word, size) : NO_OPTION;
    if (!meant)
        return 0;
    char name[32];
    snprintf(name, sizeof name, "--%s", name_of(meant));
    gpg_error_t err = option_keep(self, spelled, meant, name, *word + size);
    if (!err)
        *word = spelled->last[meant];
    return err;
}

gpg_error_t arguments_read(program *self, int argc, char **argv)
{
    option accepted[OPTION_COUNT];
    gpgrt_opt_t table[OPTION_COUNT + 1];
    list_accepted(accepted, self->spec);
    make_parser_table(table, accepted);
    program_name = self->spec->name;
    gpgrt_set_strusage(version_text);

    int count = argc - 1;
    char **words = argv + 1;
    self->files = words; /* They are gathered in the places that the parser has passed. */
    gpgrt_argparse_t parser = {.argc = &count, .argv = &words};
    parser.flags = ARGPARSE_FLAG_MIXED | ARGPARSE_FLAG_ALL | ARGPARSE_FLAG_ARG0;
    gpg_error_t err = 0;
    option_values spelled = {0};
    bool options_ended = false;
    while (!err && count > 0) {
        if (self->spec->operands == A_COMMAND && take_command(self, count, words))
            break;
        if (!strcmp(*words, "--"))
            options_ended = true;
        if (!options_ended)
            err = spell_out(self, accepted, words, &spelled);
        const char *word = *words;
        if (err || !gpgrt_argparse(NULL, &parser, table))
            break;
        err = take_argument(self, accepted, &parser, word);
    }
    option_values_free(&spelled);
    gpgrt_argparse(NULL, &parser, NULL);
    bool has_file = self->file_count && self->spec->operands != A_COMMAND;
    if (!err && has_file && strcmp(*self->files, "-") != 0)
        self->file = *self->files;
    return err;
}
