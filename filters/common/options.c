/* The command line, through libgpg-error's parser. */
#define GPGRT_ENABLE_ARGPARSE_MACROS
#include "tool.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONG_ONLY = 256 /* the parser's ids for options with no letter start here */
};

static const char *name_of(option which)
{
    return option_described(which)->name;
}

gpg_error_t at_most_one(tool *self, const option *list)
{
    option first = END_OF_OPTIONS;
    for (; *list; list++) {
        if (self->given[*list] && first)
            return tool_error(self, GPG_ERR_INV_ARG, "choose one of --%s and --%s", name_of(first),
                              name_of(*list));
        first = self->given[*list] ? *list : first;
    }
    return 0;
}

gpg_error_t only_with(tool *self, option which, option needed)
{
    if (!self->given[which] || self->given[needed])
        return 0;
    return tool_error(self, GPG_ERR_INV_ARG, "--%s goes with --%s%s", name_of(which),
                      name_of(needed), option_described(needed)->value ? " NAME" : "");
}

gpg_error_t option_keep(tool *self, option_values *values, option which, const char *folder,
                        const char *value)
{
    size_t size = strlen(folder) + strlen(value) + 1;
    option_value *kept = malloc(sizeof *kept + size), **end = &values->all;
    if (!kept)
        return tool_error(self, GPG_ERR_ENOMEM, "out of memory");
    kept->next = NULL;
    kept->which = which;
    snprintf(kept->text, size, "%s%s", folder, value);
    while (*end)
        end = &(*end)->next;
    *end = kept;
    values->last[which] = kept->text;
    return 0;
}

void option_values_free(option_values *values)
{
    for (option_value *value; (value = values->all); free(value)) {
        values->all = value->next;
        wipe(value->text, strlen(value->text));
    }
}

static int id_of(option which)
{
    char letter = option_described(which)->letter;
    return letter ? letter : LONG_ONLY + (int)which;
}

static option option_with_id(const option *list, int id)
{
    while (*list && id_of(*list) != (id == '?' ? 'h' : id))
        list++;
    return *list;
}

static void list_accepted(option list[OPTION_COUNT], const command *spec)
{
    for (const option *which = spec->options; *which; which++)
        *list++ = *which;
    for (const option *which = spec->unlisted; *which; which++)
        *list++ = *which;
    *list++ = HELP;
    *list = END_OF_OPTIONS;
}

static void make_table(gpgrt_opt_t table[OPTION_COUNT + 1], const option *list)
{
    for (; *list; list++)
        *table++ = (gpgrt_opt_t){
            id_of(*list), name_of(*list),
            option_described(*list)->value ? ARGPARSE_TYPE_STRING : ARGPARSE_TYPE_NONE, ""};
    /* The parser would answer -? with a help of its own. */
    *table++ = (gpgrt_opt_t){'?', NULL, ARGPARSE_TYPE_NONE, "@"};
    *table = (gpgrt_opt_t)ARGPARSE_end();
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

/* For --version and --warranty. Without these the parser would claim the GPL. */
static const char *version_text(int level)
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
    default:
        return NULL;
    }
}

static gpg_error_t take_file(tool *self, char *name)
{
    self->files[self->file_count++] = name;
    if (self->file_count == 1 || described->many_files)
        return 0;
    return tool_error(self, GPG_ERR_INV_ARG, "there can be only one input file%s",
                      self->given[KEYS] ? "; put the four keys in quotes" : "");
}

/* Which options an abbreviation may stand for, or where to look for one that this command lacks. */
static void advise(char advice[SENTENCE_SIZE], const option *list, const char *word, size_t size)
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
    for (; *list && size > 2; list++)
        if (strlen(name_of(*list)) > size - 2 && !strncmp(name_of(*list), word + 2, size - 2))
            used += (size_t)snprintf(advice + used, SENTENCE_SIZE - used, "%s --%s",
                                     used ? " or" : "write", name_of(*list));
}

static gpg_error_t refuse_option(tool *self, const option *list, const char *word, int result)
{
    char advice[SENTENCE_SIZE] = "see --help";
    size_t size = word[1] == '-' ? strcspn(word, "=") : 2;
    if (result != ARGPARSE_MISSING_ARG && result != ARGPARSE_UNEXPECTED_ARG)
        advise(advice, list, word, size);
    return tool_error(self, GPG_ERR_INV_ARG, "the option %.*s %s; %s", (int)size, word,
                      parser_complaint(result), advice);
}

static gpg_error_t take_argument(tool *self, const option *list, const gpgrt_argparse_t *parser,
                                 const char *word)
{
    option which = option_with_id(list, parser->r_opt);
    const option_entry *entry = option_described(which);
    if (parser->r_opt == ARGPARSE_OUT_OF_CORE)
        return tool_error(self, GPG_ERR_ENOMEM, "out of memory");
    if (parser->r_opt == ARGPARSE_IS_ARG)
        return take_file(self, parser->r.ret_str);
    if (which == HELP) {
        help_print(described);
        exit(0);
    }
    if (!which || (!entry->value && word[1] == '-' && strchr(word, '=')))
        return refuse_option(self, list, word, which ? ARGPARSE_UNEXPECTED_ARG : parser->r_opt);
    gpg_error_t err = option_keep(self, &self->arguments, entry->same_as ? entry->same_as : which,
                                  "", entry->value ? parser->r.ret_str : "");
    if (which == KEYS) /* This shortens the time for which `ps` shows them. */
        memset(parser->r.ret_str, '*', strlen(parser->r.ret_str));
    return err;
}

/* The one option of release 1.0 that `name` abbreviates, unless it is an option's whole name. */
static option abbreviated(const option *list, const char *name, size_t size)
{
    option found = END_OF_OPTIONS;
    size_t older = 0, added = 0;
    for (; *list; list++) {
        if (strncmp(name_of(*list), name, size) != 0)
            continue;
        if (!name_of(*list)[size])
            return END_OF_OPTIONS;
        *(option_is_later(*list) ? &added : &older) += 1;
        found = option_is_later(*list) ? found : *list;
    }
    return older == 1 && added ? found : END_OF_OPTIONS;
}

/* Spells out an abbreviation that only a later option makes ambiguous. */
static gpg_error_t spell_out(tool *self, const option *list, char **word, option_values *room)
{
    size_t size = strcspn(*word, "=");
    option meant =
        size > 2 && !strncmp(*word, "--", 2) ? abbreviated(list, *word + 2, size - 2) : 0;
    if (!meant)
        return 0;
    char name[32];
    snprintf(name, sizeof name, "--%s", name_of(meant));
    gpg_error_t err = option_keep(self, room, meant, name, *word + size);
    *word = err ? *word : room->last[meant];
    return err;
}

gpg_error_t options_read(tool *self, const command *spec, int argc, char **argv)
{
    option list[OPTION_COUNT];
    gpgrt_opt_t table[OPTION_COUNT + 1];
    list_accepted(list, spec);
    make_table(table, list);
    described = spec;
    gpgrt_set_strusage(version_text);
    argc--, argv++;
    self->files = argv; /* They are gathered in the places that the parser has passed. */
    gpgrt_argparse_t parser = {.argc = &argc,
                               .argv = &argv,
                               .flags =
                                   ARGPARSE_FLAG_MIXED | ARGPARSE_FLAG_ALL | ARGPARSE_FLAG_ARG0};
    gpg_error_t err = 0;
    option_values spelled = {0};
    for (bool only_files = false; !err && argc > 0;) {
        only_files |= !strcmp(*argv, "--");
        err = only_files ? 0 : spell_out(self, list, argv, &spelled);
        const char *word = *argv;
        if (err || !gpgrt_argparse(NULL, &parser, table))
            break;
        err = take_argument(self, list, &parser, word);
    }
    option_values_free(&spelled);
    gpgrt_argparse(NULL, &parser, NULL);
    if (!err && self->file_count && strcmp(*self->files, "-") != 0)
        self->file = *self->files;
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
        flags |= self->given[which] ? option_described(which)->flag : 0;
    return flags;
}

/* An empty variable counts as unset. */
const char *environment(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}
