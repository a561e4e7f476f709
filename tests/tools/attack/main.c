/* Breaks Spirale, to measure its strength. docs/security.md explains the results. */
#include "demos.h"
#include "run.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_ENGLISH "/usr/share/games/fortunes"
#define DEFAULT_SAMPLE "/usr/share/common-licenses/GPL-3"

enum {
    DEFAULT_CHARACTERS = 400,
    DEFAULT_BEAM = 1000 * 1000,
    WIDEST_BEAM = 100 * 1000 * 1000
};

typedef struct {
    settings options;
    const char *message_path, *known_path, *place;
} request;

static _Noreturn void print_help(void)
{
    puts("Usage: attack [OPTION]... [DEMONSTRATION]...\n"
         "       attack --message FILE --known FILE [--k1 START]\n"
         "       attack --message FILE --known FILE --at PLACE\n"
         "       attack --message FILE --k1 KEY --k2 KEY\n\n"
         "Demonstrations, all unless some are named:");
    for (const demo *each = demos; each->name; each++)
        printf("  %-16s %s\n", each->name, each->claim);
    puts("\nOptions:\n"
         "  --message FILE   a message or bare ciphertext in A to Z; - is standard input\n"
         "  --known FILE     the beginning of its text, at least 49 letters\n"
         "  --at PLACE       the known text is not the beginning: it starts at this letter\n"
         "                   of the ciphertext, from 1, or stands at the \"end\"\n"
         "  --k1 LETTERS     K1, or up to 5 of its first letters to narrow the search\n"
         "  --k2 KEY         K2\n"
         "  --beam N         the widest beam to try, a power of ten (1000000)\n"
         "  --english PATH   a file or folder to learn English from\n"
         "                   (" DEFAULT_ENGLISH ", from the package fortunes)\n"
         "  --sample PATH    the demonstrations' text (" DEFAULT_SAMPLE ")\n"
         "  --keys KEYS      the demonstrations' keys, in place of fresh ones\n"
         "  --characters N   how much prose known-anywhere is given, up to 600 (400)\n"
         "  --portable       do without AVX2 and AVX-512\n\n"
         "Exit status: 0 keys found or claims shown, 1 not, 2 wrong call.");
    exit(EXIT_SUCCESS);
}

static void parse_key(letters *key, const char *typed, const char *option)
{
    free(key->at);
    *key = letters_in(typed, strlen(typed));
    if (!key->size || key->size != strlen(typed) || key->size > KEY_SIZE)
        die("%s takes up to %d letters from A to Z", option, KEY_SIZE);
}

static size_t parse_beam(const char *typed)
{
    char *end;
    unsigned long long number = strtoull(typed, &end, 10);
    for (size_t width = NARROWEST_BEAM; width <= WIDEST_BEAM; width *= 10) {
        if (number == width && !*end)
            return width;
    }
    die("--beam takes a power of ten from %d to %d", NARROWEST_BEAM, WIDEST_BEAM);
}

static size_t parse_count(const char *typed, size_t most, const char *option)
{
    char *end;
    unsigned long long number = strtoull(typed, &end, 10);
    if (*end || number < 1 || number > most)
        die("%s takes a number from 1 to %zu", option, most);
    return (size_t)number;
}

static void parse_options(request *self, int argc, char **argv)
{
    static const struct option known[] = {{"message", required_argument, NULL, 'm'},
                                          {"known", required_argument, NULL, 'n'},
                                          {"at", required_argument, NULL, 'a'},
                                          {"characters", required_argument, NULL, 'c'},
                                          {"k1", required_argument, NULL, '1'},
                                          {"k2", required_argument, NULL, '2'},
                                          {"beam", required_argument, NULL, 'b'},
                                          {"english", required_argument, NULL, 'e'},
                                          {"sample", required_argument, NULL, 's'},
                                          {"keys", required_argument, NULL, 'k'},
                                          {"portable", no_argument, NULL, 'p'},
                                          {"help", no_argument, NULL, 'h'},
                                          {0}};
    for (int code; (code = getopt_long(argc, argv, ":", known, NULL)) != -1;) {
        switch (code) {
        case 'm':
            self->message_path = optarg;
            break;
        case 'n':
            self->known_path = optarg;
            break;
        case 'a':
            self->place = optarg;
            break;
        case 'c':
            self->options.known_characters = parse_count(optarg, PASSAGE_SIZE, "--characters");
            break;
        case '1':
            parse_key(&self->options.k1, optarg, "--k1");
            break;
        case '2':
            parse_key(&self->options.k2, optarg, "--k2");
            break;
        case 'b':
            self->options.widest_beam = parse_beam(optarg);
            break;
        case 'e':
            self->options.english = optarg;
            break;
        case 's':
            self->options.sample = optarg;
            break;
        case 'k':
            self->options.keys = optarg;
            break;
        case 'p':
            self->options.portable = true;
            break;
        case 'h':
            print_help();
        case ':':
            die("%s needs a value", argv[optind - 1]);
        default:
            die("an option is unknown; --help lists them");
        }
    }
}

static size_t use_known_text(const message *target, const request *self)
{
    spirale_buffer text = {0};
    read_file(&text, self->known_path);
    /* The line break that ends the file is no part of what is known, unless the text ends there. */
    bool at_end = self->place && strcmp(self->place, "end") == 0;
    while (!at_end && text.size &&
           (text.data[text.size - 1] == '\n' || text.data[text.size - 1] == '\r'))
        text.size--;
    letters known = letters_of_text(text.data, text.size, target->form);
    size_t count, size = target->cipher.size;
    if (at_end)
        count = attack_anywhere(target, known, size - known.size).count;
    else if (self->place)
        count = attack_anywhere(target, known, parse_count(self->place, size, "--at") - 1).count;
    else
        count = attack_known_text(target, known, &self->options).count;
    free(known.at);
    spirale_buffer_free(&text);
    return count;
}

static size_t use_known_table(const message *target, const settings *options)
{
    key_set partial = {0};
    memcpy(partial.k1, options->k1.at, KEY_SIZE);
    memcpy(partial.k2, options->k2.at, KEY_SIZE);
    return attack_ciphertext(target, partial, options).count;
}

static bool attack_users_message(const request *self)
{
    const settings *options = &self->options;
    bool has_table = options->k1.size == KEY_SIZE && options->k2.size == KEY_SIZE;
    if (self->known_path ? options->k2.size > 0 : !has_table)
        die("--message needs either --known, or --k1 and --k2 of %d letters each", KEY_SIZE);

    spirale_buffer written = {0};
    read_file(&written, self->message_path);
    message target = message_parse(written);
    size_t count =
        self->known_path ? use_known_text(&target, self) : use_known_table(&target, options);
    message_free(&target);
    return count > 0;
}

static const demo *demo_named(const char *name)
{
    for (const demo *each = demos; each->name; each++) {
        if (strcmp(each->name, name) == 0)
            return each;
    }
    die("there is no demonstration called %s; --help lists them", name);
}

static bool demonstrate(char **names, const settings *options)
{
    bool shown = true;
    /* A mistyped name should not wait for the searches before it. */
    for (char **name = names; *name; name++)
        demo_named(*name);
    for (char **name = names; *name; name++)
        shown &= demo_run(demo_named(*name), options);
    for (const demo *each = demos; !*names && each->name; each++)
        shown &= demo_run(each, options);
    return shown;
}

int main(int argc, char **argv)
{
    request self = {.options = {.english = DEFAULT_ENGLISH,
                                .sample = DEFAULT_SAMPLE,
                                .known_characters = DEFAULT_CHARACTERS,
                                .widest_beam = DEFAULT_BEAM}};
    parse_options(&self, argc, argv);
    if (self.message_path && (optind < argc || self.options.keys))
        die("--message goes with neither a demonstration nor --keys");
    if (!self.message_path && (self.known_path || self.options.k2.size))
        die("--known and --k2 need --message");
    if (self.place && (!self.known_path || self.options.k1.size))
        die("--at needs --known, and takes no --k1");

    setvbuf(stdout, NULL, _IOLBF, 0); /* keeps results in step with the progress lines */
    bool done =
        self.message_path ? attack_users_message(&self) : demonstrate(argv + optind, &self.options);
    free(self.options.k1.at);
    free(self.options.k2.at);
    return done ? EXIT_SUCCESS : EXIT_NOT_FOUND;
}
