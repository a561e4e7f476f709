/* Every option of every executable, and --help. */
#include "tool.h"

#include <stdio.h>

enum {
    HELP_COLUMN = 32
};

static const option_entry options[OPTION_COUNT] = {
    [HELP] = {"help", 'h', NULL, .help = NULL},
    [HAND] = {"hand", 0, NULL, "make a message that a pencil can decrypt", .flag = SPIRALE_HAND},
    [BARE] = {"bare", 0, NULL, "ciphertext alone, with no SPIRALE1[...] frame",
              .flag = SPIRALE_BARE},
    [INLINE] = {"inline", 0, NULL, "write one word, with no line break", .flag = SPIRALE_INLINE},
    [DROP] = {"drop", 0, NULL, "drop letters that the alphabet lacks", .flag = SPIRALE_DROP},
    [GROUP] = {"group", 0, "N", .help = "symbols to a group (5; 0 for none)"},
    [FORMAT] = {"format", 0, "N", .help = "2 hides short lengths; 1 is for Spirale 1.0"},
    [AROUND] = {"around", 0, NULL, "encrypt all but the messages in the text",
                .flag = SPIRALE_AROUND},
    [LOCK] = {"lock", 0, NULL, .help = "encrypt only each <spirale>passage</spirale>"},
    [PREVIOUS] = {"previous", 0, "FILE", .help = "unchanged passages keep their messages in FILE"},
    [FORCE] = {"force", 0, NULL, .help = "lock in spite of a likely slip"},
    [PLAN] = {"plan", 0, NULL, .help = "only name the key source and the format"},
    [UNLOCK] = {"unlock", 0, NULL, .help = "put each text between marks, to lock it again"},
    [SALVAGE] = {"salvage", 0, NULL, "print what can be read of a damaged text",
                 .flag = SPIRALE_SALVAGE},
    [FIND] = {"find", 0, NULL, .help = "only list where the messages are"},
    [NO_LABELS] = {"no-labels", 0, NULL, "put no labels around decrypted text",
                   .flag = SPIRALE_NO_LABELS},
    [IN_PLACE] = {"in-place", 'i', NULL, .help = "replace the files, instead of printing them"},
    [NEW_PASSPHRASE_FILE] = {"new-passphrase-file", 0, "FILE",
                             .help = "read the new passphrase from FILE"},
    [NEW_PASSPHRASE_COMMAND] = {"new-passphrase-command", 0, "CMD",
                                .help = "take the new passphrase that CMD prints"},
    [NEW_SHARED] = {"new-shared", 0, "NAME", .help = "change to this shared key"},
    [FROM_PAGE] = {"from-page", 0, NULL, .help = "take the four keys from a page of text"},
    [MAKE_SHARED] = {"shared", 0, "NAME", .help = "store a new shared key, and print it"},
    [MAKE_BOOK] = {"book", 'b', "NAME", .help = "store a new key book, print the other copy"},
    [PAGES] = {"pages", 0, "N", .help = "pages in the new book (100)"},
    [IMPORT] = {"import", 0, "NAME", .help = "check and store a shared key or a key book"},
    [LIST] = {"list", 0, NULL, .help = "show the stored shared keys and key books"},
    [ALPHABETS] = {"alphabets", 0, NULL, .help = "name the built-in alphabets"},
    [BLANK] = {"blank", 0, NULL, "empty forms", .flag = SPIRALE_BLANK},
    [EXERCISE] = {"exercise", 0, NULL, "give keys and ciphertext, leave the work blank",
                  .flag = SPIRALE_EXERCISE},
    [TEXT] = {"text", 0, NULL, "plain text for a terminal, not HTML", .flag = SPIRALE_PLAIN},
    [DECRYPT] = {"decrypt", 0, NULL, "the way back from a message", .flag = SPIRALE_DECRYPT},
    [PRINT_BOOK] = {"book", 'b', "NAME", .help = "the correspondent's copy of a key book"},
    [TABLES] = {"tables", 0, NULL, "with --book: add what each page's keys give",
                .flag = SPIRALE_TABLES},
    [USE_PASSPHRASE] = {"use-passphrase", 'p', NULL,
                        .help = "use a passphrase, whatever is configured"},
    [ONLY_PASSPHRASE] = {"use-passphrase", 'p', NULL, "unlock the messages under a passphrase",
                         .same_as = USE_PASSPHRASE},
    [OLD_PASSPHRASE] = {"use-passphrase", 'p', NULL, "an old passphrase, configured or asked for",
                        .same_as = USE_PASSPHRASE},
    [PASSPHRASE_FILE] = {"passphrase-file", 0, "FILE", .help = "read a passphrase from FILE"},
    [PASSPHRASE_COMMAND] = {"passphrase-command", 0, "CMD",
                            .help = "take a passphrase that CMD prints"},
    [SHARED] = {"shared", 0, "NAME", .help = "use this shared key; with a /, a key file"},
    [READ_SHARED] = {"shared", 0, "FILE", "a shared key that is not stored; write ./FILE",
                     .same_as = SHARED},
    [BOOK] = {"book", 'b', "NAME", .help = "encrypt with the next page of a key book"},
    [OLD_SHARED] = {"shared", 0, "NAME", "an old shared key; with a /, a key file",
                    .same_as = SHARED},
    [OLD_BOOK] = {"book", 'b', "NAME", "an old key book", .same_as = BOOK},
    [KEYS] =
        {"keys", 'k', "KEYS",
         .help = "four keys of seven symbols; other users of\nthis machine can see a command line"},
    [KEYS_FILE] = {"keys-file", 0, "FILE", .help = "read the four keys from FILE"},
    [ALPHABET] = {"alphabet", 'a', "NAME", .help = "a built-in alphabet, or a file's path"},
    [CHARSET] = {"charset", 0, "NAME", .help = "the encoding of text that is not UTF-8"},
    [REPORT] = {"report", 0, NULL, .help = "add lines for a program to standard error"},
    [OUTPUT] = {"output", 'o', "FILE", .help = "write to FILE, which may be the input"},
};

/* Options added since release 1.0, which must not take an abbreviation from an older one. */
static const option later[] = {FORMAT,
                               AROUND,
                               LOCK,
                               PREVIOUS,
                               FORCE,
                               PLAN,
                               UNLOCK,
                               IN_PLACE,
                               NEW_SHARED,
                               MAKE_SHARED,
                               ALPHABETS,
                               EXERCISE,
                               TABLES,
                               SHARED,
                               READ_SHARED,
                               REPORT,
                               ONLY_PASSPHRASE,
                               NEW_PASSPHRASE_FILE,
                               NEW_PASSPHRASE_COMMAND};

const option_entry *option_described(option which)
{
    return &options[which];
}

bool option_is_later(option which)
{
    for (size_t i = 0; i < sizeof later / sizeof *later; i++)
        if (later[i] == which)
            return true;
    return false;
}

static void print_option(const option_entry *entry)
{
    int column = entry->letter ? printf(" -%c,", entry->letter) : printf("    ");
    column +=
        printf(" --%s%s%s", entry->name, entry->value ? " " : "", entry->value ? entry->value : "");
    if (column + 2 > HELP_COLUMN) {
        putchar('\n');
        column = 0;
    }
    printf("%*s", HELP_COLUMN - column, "");
    for (const char *at = entry->help; *at; at++)
        printf("%c%*s", *at, *at == '\n' ? HELP_COLUMN : 0, "");
    putchar('\n');
}

void help_print(const command *spec)
{
    printf("Usage: %s %s\nOptions:\n", spec->name, spec->usage);
    for (const option *which = spec->options; *which; which++)
        print_option(&options[*which]);
    printf("\nExit status: %s.\nThe manual has the rest: man %s\n\nExample:\n  %s\n",
           spec->statuses ? spec->statuses
                          : "0 done; 1 bad or damaged input; 2 wrong call or system error;\n"
                            "3 wrong or missing key",
           spec->name, spec->example);
}
