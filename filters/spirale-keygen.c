/* spirale-keygen: makes, imports and lists keys. */
#include "common/program.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const program_spec spec = {
    "spirale-keygen",
    "[OPTION...] [FILE]\n"
    "Make, import and list shared keys (for two computers) and key books (for a\n"
    "pencil). With no option, print four random keys, good for one message.\n",
    {MAKE_SHARED, MAKE_BOOK, PAGES, IMPORT, LIST, FROM_PAGE, DROP, ALPHABETS, ALPHABET, CHARSET,
     OUTPUT},
    .conflicts = {{FROM_PAGE, MAKE_SHARED, MAKE_BOOK, IMPORT, LIST, ALPHABETS},
                  {IMPORT, OUTPUT},
                  {MAKE_SHARED, ALPHABET}},
    .needs = {{PAGES, MAKE_BOOK}},
    .example = "spirale-keygen --shared zoe -o for-zoe.txt"};

enum {
    USUAL_PAGES = 100,
    PAGES_DIGITS_MAX = 9
};

/* Stores a new book, and commits the correspondent's copy as the output. */
static gpg_error_t create_book(program *self)
{
    const char *name = self->given[MAKE_BOOK], *pages = self->given[PAGES];
    if (pages &&
        (!*pages || pages[strspn(pages, "0123456789")] || strlen(pages) > PAGES_DIGITS_MAX))
        return fail(self, GPG_ERR_INV_ARG, "--pages takes a number from 2 to 10000, not '%s'",
                    pages);
    gpg_error_t err = spirale_book_create(self->context, &self->out, name,
                                          pages ? (unsigned)strtoul(pages, NULL, 10) : USUAL_PAGES);
    if (err)
        return err;
    err = output_deliver(&self->output, &self->out);
    if (err)
        fail(self, gpg_err_code(err),
             "%s; the book is stored, and spirale-sheet --text --book %s prints its copy",
             failure_text(self), name);
    return err;
}

/* Stores a new shared key, and commits its copy as the output. */
static gpg_error_t create_shared(program *self)
{
    const char *name = self->given[MAKE_SHARED];
    gpg_error_t err = spirale_shared_create(self->context, &self->out, name);
    if (err)
        return err;
    err = output_deliver(&self->output, &self->out);
    if (err)
        fail(self, gpg_err_code(err),
             "%s; the key is stored, and its file %s.key can serve as the copy", failure_text(self),
             name);
    return err;
}

/* Commits a line of four keys as the output: random ones, or those of the page in `self->in`. */
static gpg_error_t print_keys(program *self)
{
    gpg_error_t err = self->given[FROM_PAGE]
                          ? spirale_keys_from_page(self->context, &self->out, self->in.data,
                                                   self->in.size, option_flags(self))
                          : spirale_keys_random(self->context, &self->out);
    if (err)
        return err;
    output_drain(&self->output, &self->out);
    output_end_line(&self->output);
    return output_commit(&self->output);
}

static gpg_error_t print_alphabets(program *self)
{
    for (size_t i = 0; spirale_alphabet_name(i); i++) {
        output_puts(&self->output, spirale_alphabet_name(i));
        output_end_line(&self->output);
    }
    return output_commit(&self->output);
}

/* Reads the input. It refuses "--import FILE" with no input, where the name was forgotten. */
static gpg_error_t read_input(program *self)
{
    const char *name = self->given[IMPORT];
    struct stat file;
    bool is_file = name && !self->file && stat(name, &file) == 0 && S_ISREG(file.st_mode);
    gpg_error_t err = input_open(self);
    if (!err && !(is_file && isatty(self->input_fd)))
        err = input_read(self, SPIRALE_BOOK_MAX);
    if (err || !is_file || self->in.size)
        return err;
    return fail(self, GPG_ERR_INV_ARG,
                "--import takes a name of your choice, and then the file: --import NAME %s", name);
}

/* Whether the text has the title of a shared key or a book, in any case and spacing. That is
 * enough, since a key with a typing error in it can still be mended. */
static bool has_key_title(const spirale_buffer *text)
{
    static const char *const titles[] = {"SPIRALE2SHAREDKEY", "SPIRALE1KEYBOOK"};
    for (size_t i = 0; i < sizeof titles / sizeof *titles; i++) {
        const char *wanted = titles[i];
        for (size_t at = 0; at < text->size && *wanted; at++) {
            int c = toupper((unsigned char)text->data[at]);
            if (c == *wanted)
                wanted++;
            else if (isalnum(c))
                wanted = c == *titles[i] ? titles[i] + 1 : titles[i];
        }
        if (!*wanted)
            return true;
    }
    return false;
}

/* Fails if the file of -o holds a shared key or a book, as it may be the only copy. Four keys serve
 * once, so they may be replaced. */
static gpg_error_t refuse_to_overwrite_key(program *self)
{
    const char *name = self->given[OUTPUT];
    struct stat file;
    if (output_is_standard(name) || stat(name, &file) != 0 || !S_ISREG(file.st_mode))
        return 0;
    spirale_buffer old = {0};
    read_whole_file(self, &old, name, SPIRALE_BOOK_MAX);
    failure_forget(self);
    bool holds_key = has_key_title(&old);
    spirale_buffer_free(&old);
    if (!holds_key)
        return 0;
    return fail(self, GPG_ERR_EEXIST,
                "%s holds a shared key or a key book, and is not overwritten; choose another file",
                name);
}

/* The program's whole work: checks the call, and does the one job that the options name. */
static gpg_error_t run(program *self)
{
    char **given = self->given;
    bool reads = given[FROM_PAGE] || given[IMPORT];
    if (self->file && !reads)
        return fail(self, GPG_ERR_INV_ARG, "only --from-page and --import read a file");
    gpg_error_t err = option_apply(self, ALPHABET, SPIRALE_ALPHABET);
    if (!err && reads)
        err = read_input(self);
    if (!err)
        err = refuse_to_overwrite_key(self);
    if (!err)
        err = output_open(self, true);
    if (err)
        return err;
    if (given[MAKE_SHARED])
        return create_shared(self);
    if (given[MAKE_BOOK])
        return create_book(self);
    if (given[ALPHABETS])
        return print_alphabets(self);
    if (given[IMPORT])
        return spirale_book_import(self->context, given[IMPORT], self->in.data, self->in.size);
    if (!given[LIST])
        return print_keys(self);
    err = spirale_book_list(self->context, &self->out);
    return err ? err : output_deliver(&self->output, &self->out);
}

int main(int argc, char **argv)
{
    return program_main(&spec, run, argc, argv);
}
