/* Every option of every program, and --help. */
#include "options.h"

#include <stdio.h>

enum {
    HELP_COLUMN = 32
};

static const option_entry options[OPTION_COUNT] = {
    [HELP] = {"help", .letter = 'h'},

    /* Key sources */
    [USE_PASSPHRASE] = {"use-passphrase", NULL, "use a passphrase, whatever is configured",
                        .letter = 'p'},
    [ONLY_PASSPHRASE] = {"use-passphrase", NULL, "unlock the messages under a passphrase",
                         .letter = 'p', .same_as = USE_PASSPHRASE, .since = RELEASE_1_1},
    [PASSPHRASE_FILE] = {"passphrase-file", "FILE", .help = "read a passphrase from FILE"},
    [PASSPHRASE_COMMAND] = {"passphrase-command", "CMD",
                            .help = "take a passphrase that CMD prints"},
    [SHARED] = {"shared", "NAME", "use this shared key; with a /, a key file",
                .since = RELEASE_1_1},
    [READ_SHARED] = {"shared", "FILE", "a shared key that is not stored; write ./FILE",
                     .same_as = SHARED, .since = RELEASE_1_1},
    [BOOK] = {"book", "NAME", "encrypt with the next page of a key book", .letter = 'b'},
    [KEYS] = {"keys", "KEYS",
              "four keys of seven symbols; other users of\nthis machine can see a command line",
              .letter = 'k'},
    [KEYS_FILE] = {"keys-file", "FILE", .help = "read the four keys from FILE"},

    /* Text and output */
    [DROP] = {"drop", NULL, "drop letters that the alphabet lacks", .flag = SPIRALE_DROP},
    [ALPHABET] = {"alphabet", "NAME", "a built-in alphabet, or a file's path", .letter = 'a'},
    [CHARSET] = {"charset", "NAME", .help = "the encoding of text that is not UTF-8"},
    [REPORT] = {"report", NULL, "add lines for a program to standard error", .since = RELEASE_1_1},
    [OUTPUT] = {"output", "FILE", "write to FILE, which may be the input", .letter = 'o'},

    /* spirale-encrypt and spirale-edit */
    [HAND] = {"hand", NULL, "make a message that a pencil can decrypt", .flag = SPIRALE_HAND},
    [BARE] = {"bare", NULL, "ciphertext alone, with no SPIRALE1[...] frame", .flag = SPIRALE_BARE},
    [INLINE] = {"inline", NULL, "write one word, with no line break", .flag = SPIRALE_INLINE},
    [GROUP] = {"group", "N", .help = "symbols to a group (5; 0 for none)"},
    [FORMAT] = {"format", "N", "2 hides short lengths; 1 is for Spirale 1.0", .since = RELEASE_1_1},
    [AROUND] = {"around", NULL, "encrypt all but the messages in the text", .flag = SPIRALE_AROUND,
                .since = RELEASE_1_1},
    [LOCK] = {"lock", NULL, "encrypt only each <spirale>passage</spirale>", .since = RELEASE_1_1},
    [PREVIOUS] = {"previous", "FILE", "unchanged passages keep their messages in FILE",
                  .since = RELEASE_1_1},
    [FORCE] = {"force", NULL, "go on in spite of a likely slip", .since = RELEASE_1_1},
    [BESIDE] = {"beside", "FILE", "the passphrase must open a message in FILE",
                .since = RELEASE_1_2},
    [PLAN] = {"plan", NULL, "only name the key source and the format", .since = RELEASE_1_1},

    /* spirale-decrypt and spirale-display */
    [UNLOCK] = {"unlock", NULL, "put each text between marks, to lock it again",
                .since = RELEASE_1_1},
    [EVERY_KEY] = {"every-key", NULL, "with --unlock: use all keys, and name them",
                   .flag = SPIRALE_EVERY_KEY, .since = RELEASE_1_2},
    [SALVAGE] = {"salvage", NULL, "print what can be read of a damaged text",
                 .flag = SPIRALE_SALVAGE},
    [FIND] = {"find", .help = "only list where the messages are"},
    [JSON] = {"json", NULL, "with --find: one JSON object a line", .since = RELEASE_1_2},
    [FIRST_LINE] = {"first-line", "N", "errors count the input's lines from N",
                    .since = RELEASE_1_2},
    [NO_LABELS] = {"no-labels", NULL, "put no labels around decrypted text",
                   .flag = SPIRALE_NO_LABELS},
    [NAME_KEYS] = {"name-keys", NULL, "labels name the key that opened a message",
                   .flag = SPIRALE_NAME_KEYS, .since = RELEASE_1_2},
    [SHOWN_CHARSET] = {"charset", "NAME", "the encoding of secret text that is not UTF-8",
                       .same_as = CHARSET, .since = RELEASE_1_2},

    /* spirale-rekey */
    [ONLY] = {"only", NULL, "rekey only what is under the named old keys", .flag = SPIRALE_ONLY,
              .since = RELEASE_1_2},
    [IN_PLACE] = {"in-place", NULL, "replace the files, instead of printing them", .letter = 'i'},
    [NEW_PASSPHRASE_FILE] = {"new-passphrase-file", "FILE",
                             .help = "read the new passphrase from FILE"},
    [NEW_PASSPHRASE_COMMAND] = {"new-passphrase-command", "CMD",
                                .help = "take the new passphrase that CMD prints"},
    [NEW_SHARED] = {"new-shared", "NAME", .help = "change to this shared key"},
    [OLD_PASSPHRASE] = {"use-passphrase", NULL, "an old passphrase, configured or asked for",
                        .letter = 'p', .same_as = USE_PASSPHRASE},
    [OLD_SHARED] = {"shared", "NAME", "an old shared key; with a /, a key file", .same_as = SHARED},
    [OLD_BOOK] = {"book", "NAME", "an old key book", .letter = 'b', .same_as = BOOK},

    /* spirale-check, spirale-run and spirale-mail */
    [LAST_VERSION] = {"previous", "FILE", "the file's last version, to compare with",
                      .same_as = PREVIOUS},
    [ALLOWED_SHARED] = {"shared", "NAME", "allow only this shared key; may be repeated",
                        .same_as = SHARED},
    [STAGED] = {"staged", .help = "check what git is about to commit"},
    [ENV_FILE] = {"env-file", "FILE", .help = "read variables from FILE; may be repeated"},
    [REENCRYPT] = {"reencrypt", "NAME", .help = "encrypt anew what is under this shared key"},
    [CHECK] = {"check", .help = "only say whether the draft is fit to send"},
    [MAIL_PLAN] = {"plan", NULL, "only name the draft's key", .same_as = PLAN},

    /* Only in the config file */
    [RECIPIENT] = {"recipient", .value = "ADDRESS KEY"},

    /* spirale-keygen */
    [FROM_PAGE] = {"from-page", .help = "take the four keys from a page of text"},
    [MAKE_SHARED] = {"shared", "NAME", "store a new shared key, and print it",
                     .since = RELEASE_1_1},
    [MAKE_BOOK] = {"book", "NAME", "store a new key book, print the other copy", .letter = 'b'},
    [PAGES] = {"pages", "N", .help = "pages in the new book (100)"},
    [IMPORT] = {"import", "NAME", .help = "check and store a shared key or a key book"},
    [LIST] = {"list", .help = "show the stored shared keys and key books"},
    [ALPHABETS] = {"alphabets", NULL, "name the built-in alphabets", .since = RELEASE_1_1},

    /* spirale-sheet */
    [BLANK] = {"blank", NULL, "empty forms", .flag = SPIRALE_BLANK},
    [EXERCISE] = {"exercise", NULL, "give keys and ciphertext, leave the work blank",
                  .flag = SPIRALE_EXERCISE, .since = RELEASE_1_1},
    [TEXT] = {"text", NULL, "plain text for a terminal, not HTML", .flag = SPIRALE_PLAIN},
    [DECRYPT] = {"decrypt", NULL, "the way back from a message", .flag = SPIRALE_DECRYPT},
    [PRINT_BOOK] = {"book", "NAME", "the correspondent's copy of a key book", .letter = 'b'},
    [TABLES] = {"tables", NULL, "with --book: add what each page's keys give",
                .flag = SPIRALE_TABLES, .since = RELEASE_1_1},
};

const option_entry *option_described(option which)
{
    return &options[which];
}

/* Prints one option's lines of --help. */
static void print_option(const option_entry *entry)
{
    int column = entry->letter ? printf(" -%c,", entry->letter) : printf("    ");
    column += printf(" --%s", entry->name);
    if (entry->value)
        column += printf(" %s", entry->value);
    if (column + 2 > HELP_COLUMN) {
        putchar('\n');
        column = 0;
    }
    printf("%*s", HELP_COLUMN - column, "");
    for (const char *at = entry->help; *at; at++) {
        putchar(*at);
        if (*at == '\n')
            printf("%*s", HELP_COLUMN, "");
    }
    putchar('\n');
}

void help_print(const program_spec *spec)
{
    static const char usual_statuses[] =
        "0 done; 1 bad or damaged input; 2 wrong call or system error;\n3 wrong or missing key";
    printf("Usage: %s %s\nOptions:\n", spec->name, spec->usage);
    for (const option *which = spec->options; *which; which++)
        print_option(&options[*which]);
    printf("\nExit status: %s.\n", spec->statuses ? spec->statuses : usual_statuses);
    printf("The manual has the rest: man %s\n\nExample:\n  %s\n", spec->name, spec->example);
}
