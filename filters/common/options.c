/* The command line, through libgpg-error's parser. */
#define GPGRT_ENABLE_ARGPARSE_MACROS
#include "tool.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONG_ONLY = 256 /* the parser's ids for options with no letter start here */
};

/* A help text that starts with |NAME| belongs to an option with a value. */
static const struct {
    const char *name;
    char letter;
    unsigned flag;
    const char *help;
} options[OPTION_COUNT] = {
    [HAND] = {"hand", 0, SPIRALE_HAND, "make a message that a pencil can decrypt"},
    [BARE] = {"bare", 0, SPIRALE_BARE, "the paper's own ciphertext, with no frame"},
    [INLINE] = {"inline", 0, SPIRALE_INLINE, "write one word, with no line break"},
    [DROP] = {"drop", 0, SPIRALE_DROP, "drop letters that the alphabet lacks"},
    [GROUP] = {"group", 0, 0, "|N|symbols to a group (5; 0 for none)"},
    [SALVAGE] = {"salvage", 0, SPIRALE_SALVAGE, "print what can be read of a damaged text"},
    [FIND] = {"find", 0, 0, "only list where the messages are"},
    [NO_LABELS] = {"no-labels", 0, SPIRALE_NO_LABELS, "put no labels around decrypted text"},
    [FROM_PAGE] = {"from-page", 0, 0, "take the keys from a page of text"},
    [NEW_BOOK] = {"book", 'b', 0, "|NAME|store a new book, print the other copy"},
    [PAGES] = {"pages", 0, 0, "|N|pages in the new book (100)"},
    [IMPORT] = {"import", 0, 0, "|NAME|check and store a copy of a book"},
    [LIST] = {"list", 0, 0, "show the books and their pages left"},
    [ALPHABETS] = {"alphabets", 0, 0, "name the built-in alphabets"},
    [BLANK] = {"blank", 0, SPIRALE_BLANK, "empty forms"},
    [TEXT] = {"text", 0, SPIRALE_PLAIN, "plain text for a terminal, not HTML"},
    [DECRYPT] = {"decrypt", 0, SPIRALE_DECRYPT, "the way back from a hand or bare message"},
    [PRINT_BOOK] = {"book", 'b', 0, "|NAME|the correspondent's copy of a book"},
    [USE_PASSPHRASE] = {"use-passphrase", 'p', 0, "a passphrase, though a book is configured"},
    [PASSPHRASE_FILE] = {"passphrase-file", 0, 0, "|FILE|read the passphrase from FILE"},
    [PASSPHRASE_COMMAND] = {"passphrase-command", 0, 0, "|CMD|take the passphrase that CMD prints"},
    [BOOK] = {"book", 'b', 0, "|NAME|encrypt with the next page of a key book"},
    [KEYS] = {"keys", 'k', 0,
              "|KEYS|four keys of seven symbols; other users of\n"
              "this machine can see a command line"},
    [KEYS_FILE] = {"keys-file", 0, 0, "|FILE|read the four keys from FILE"},
    [ALPHABET] = {"alphabet", 'a', 0, "|NAME|a built-in alphabet, or a file's path"},
    [CHARSET] = {"charset", 0, 0, "|NAME|the encoding of a text to fold"},
    [REPORT] = {"report", 0, 0, "add lines for a program to standard error"},
    [OUTPUT] = {"output", 'o', 0, "|FILE|write to FILE, which may be the input"},
};

/* Options added since release 1.0, which must not take an abbreviation from an older one. */
static const bool later[OPTION_COUNT] = {[ALPHABETS] = true, [REPORT] = true};

const char *option_name(option which)
{
    return options[which].name;
}

unsigned option_flag(option which)
{
    return options[which].flag;
}

gpg_error_t at_most_one(tool *self, const option *list)
{
    option first = END_OF_OPTIONS;
    for (; *list; list++) {
        if (self->given[*list] && first)
            return tool_error(self, GPG_ERR_INV_ARG, "choose one of --%s and --%s",
                              options[first].name, options[*list].name);
        first = self->given[*list] ? *list : first;
    }
    return 0;
}

static int id_of(option which)
{
    return options[which].letter ? options[which].letter : LONG_ONLY + (int)which;
}

static option option_with_id(const option *list, int id)
{
    while (*list && id_of(*list) != id)
        list++;
    return *list;
}

static void make_table(gpgrt_opt_t table[OPTION_COUNT], const option *list)
{
    for (; *list; list++) {
        const char *help = options[*list].help;
        *table++ = (gpgrt_opt_t){id_of(*list), options[*list].name,
                                 *help == '|' ? ARGPARSE_TYPE_STRING : ARGPARSE_TYPE_NONE, help};
    }
    *table = (gpgrt_opt_t)ARGPARSE_end();
}

gpg_error_t option_keep(tool *self, char **place, const char *folder, const char *value)
{
    free(*place);
    if (asprintf(place, "%s%s", folder, value) >= 0)
        return 0;
    *place = NULL;
    return tool_error(self, GPG_ERR_ENOMEM, "out of memory");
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

static const command *described; /* The parser's callback takes no argument. */

/* Without these the parser would claim the GPL. */
static const char *usage_text(int level)
{
    switch (level) {
    case 9:
        return "MIT";
    case 10:
        return "Licence: MIT\n";
    case 11:
        return described->name;
    case 12:
        return "Spirale";
    case 13:
        return SPIRALE_VERSION;
    case 14:
        return "Copyright (c) 2026 The Spirale maintainers";
    case 15:
    case 16:
        return "This is free software, and comes with no warranty.\n";
    case 19:
        return "\nExit status: 0 done; 1 bad or damaged input; 2 wrong call or system error;\n"
               "3 wrong or missing key. The manual page has the rest.\n";
    case 41:
        return described->summary;
    default:
        return NULL;
    }
}

static gpg_error_t take_argument(tool *self, const command *spec, const gpgrt_argparse_t *parser,
                                 const char *word)
{
    option which = option_with_id(spec->options, parser->r_opt);
    int name_size = word[0] == '-' && word[1] != '-' ? 2 : (int)strcspn(word, "=");
    if (parser->r_opt == ARGPARSE_OUT_OF_CORE)
        return tool_error(self, GPG_ERR_ENOMEM, "out of memory");
    if (parser->r_opt == ARGPARSE_IS_ARG && self->file)
        return tool_error(self, GPG_ERR_INV_ARG, "there can be only one input file%s",
                          self->given[KEYS] ? "; put the four keys in quotes" : "");
    if (parser->r_opt == ARGPARSE_IS_ARG) {
        self->file = parser->r.ret_str;
        return 0;
    }
    bool has_value = which && *options[which].help == '|';
    if (!which || (!has_value && word[1] == '-' && word[name_size]))
        return tool_error(self, GPG_ERR_INV_ARG, "the option %.*s %s; see --help", name_size, word,
                          parser_complaint(which ? ARGPARSE_UNEXPECTED_ARG : parser->r_opt));
    gpg_error_t err =
        option_keep(self, &self->given[which], "", has_value ? parser->r.ret_str : "");
    if (which == KEYS) /* This shortens the time for which `ps` shows them. */
        memset(parser->r.ret_str, '*', strlen(parser->r.ret_str));
    return err;
}

/* The one option of release 1.0 that `name` abbreviates, unless it is another option's whole name.
 */
static option abbreviated(const option *list, const char *name, size_t size)
{
    option found = END_OF_OPTIONS;
    size_t older = 0, added = 0;
    for (; *list; list++) {
        if (strncmp(options[*list].name, name, size) != 0)
            continue;
        if (!options[*list].name[size])
            return END_OF_OPTIONS;
        *(later[*list] ? &added : &older) += 1;
        found = later[*list] ? found : *list;
    }
    return older == 1 && added ? found : END_OF_OPTIONS;
}

/* Spells out an abbreviation that the parser would find ambiguous only because of a later option.
 */
static gpg_error_t spell_out(tool *self, const option *list, char **word, char **room)
{
    size_t size = strcspn(*word, "=");
    option meant =
        size > 2 && !strncmp(*word, "--", 2) ? abbreviated(list, *word + 2, size - 2) : 0;
    if (!meant)
        return 0;
    char name[32];
    snprintf(name, sizeof name, "--%s", options[meant].name);
    gpg_error_t err = option_keep(self, room, name, *word + size);
    *word = err ? *word : *room;
    return err;
}

gpg_error_t options_read(tool *self, const command *spec, int argc, char **argv)
{
    gpgrt_opt_t table[OPTION_COUNT];
    make_table(table, spec->options);
    described = spec;
    gpgrt_set_strusage(usage_text);
    argc--, argv++;
    gpgrt_argparse_t parser = {.argc = &argc,
                               .argv = &argv,
                               .flags =
                                   ARGPARSE_FLAG_MIXED | ARGPARSE_FLAG_ALL | ARGPARSE_FLAG_ARG0};
    gpg_error_t err = 0;
    char *spelled = NULL;
    for (bool only_files = false; !err && argc > 0;) {
        only_files |= !strcmp(*argv, "--");
        err = only_files ? 0 : spell_out(self, spec->options, argv, &spelled);
        const char *word = *argv;
        if (err || !gpgrt_argparse(NULL, &parser, table))
            break;
        err = take_argument(self, spec, &parser, word);
    }
    free(spelled);
    gpgrt_argparse(NULL, &parser, NULL);
    if (err || (self->file && !strcmp(self->file, "-")))
        self->file = NULL;
    return err;
}

gpg_error_t tool_set(tool *self, option which, spirale_setting setting)
{
    const char *value = self->given[which] ? self->given[which] : self->configured[which];
    return value ? spirale_set(self->context, setting, value, strlen(value)) : 0;
}

unsigned tool_flags(const tool *self)
{
    unsigned flags = 0;
    for (option which = 0; which < OPTION_COUNT; which++)
        flags |= self->given[which] ? option_flag(which) : 0;
    return flags;
}

/* An empty variable counts as unset. */
const char *environment(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}
