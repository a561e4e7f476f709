#include "common/tool.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const command spec = {
    "spirale-keygen",
    "[OPTION...] [FILE]\n"
    "Make, import and list shared keys (for two computers) and key books (for a\n"
    "pencil). With no option, print four random keys, good for one message.\n",
    {MAKE_SHARED, MAKE_BOOK, PAGES, IMPORT, LIST, FROM_PAGE, DROP, ALPHABETS, ALPHABET, CHARSET,
     OUTPUT},
    .example = "spirale-keygen --shared zoe -o for-zoe.txt"};

enum {
    USUAL_PAGES = 100,
    PAGES_DIGITS_MAX = 9
};

static gpg_error_t create_book(tool *self)
{
    const char *name = self->given[MAKE_BOOK], *pages = self->given[PAGES];
    if (pages &&
        (!*pages || pages[strspn(pages, "0123456789")] || strlen(pages) > PAGES_DIGITS_MAX))
        return tool_error(self, GPG_ERR_INV_ARG, "--pages takes a number from 2 to 10000, not '%s'",
                          pages);
    gpg_error_t err = spirale_book_create(self->context, &self->out, name,
                                          pages ? (unsigned)strtoul(pages, NULL, 10) : USUAL_PAGES);
    if (!err && (err = output_commit(self)))
        tool_error(self, gpg_err_code(err),
                   "%s; the book is stored, and spirale-sheet --text --book %s prints its copy",
                   tool_error_text(self), name);
    return err;
}

static gpg_error_t create_shared(tool *self)
{
    const char *name = self->given[MAKE_SHARED];
    gpg_error_t err = spirale_shared_create(self->context, &self->out, name);
    if (!err && (err = output_commit(self)))
        tool_error(self, gpg_err_code(err),
                   "%s; the key is stored, and its file %s.key can serve as the copy",
                   tool_error_text(self), name);
    return err;
}

static gpg_error_t print_keys(tool *self)
{
    gpg_error_t err = self->given[FROM_PAGE]
                          ? spirale_keys_from_page(self->context, &self->out, self->in.data,
                                                   self->in.size, tool_flags(self))
                          : spirale_keys_random(self->context, &self->out);
    if (!err)
        err = output_flush(self);
    return err ? err : output_write(self, "\n", 1);
}

static gpg_error_t print_alphabets(tool *self)
{
    const char *name;
    for (size_t i = 0; (name = spirale_alphabet_name(i)); i++) {
        output_write(self, name, strlen(name));
        output_write(self, "\n", 1);
    }
    return output_commit(self);
}

/* In "--import FILE" the name was forgotten, and nothing will come on standard input. */
static gpg_error_t read_input(tool *self)
{
    const char *name = self->given[IMPORT];
    struct stat file;
    bool is_file = name && !self->file && stat(name, &file) == 0 && S_ISREG(file.st_mode);
    gpg_error_t err = input_open(self);
    if (!err && !(is_file && isatty(self->input_fd)))
        err = input_read(self, SPIRALE_BOOK_MAX);
    if (err || !is_file || self->in.size)
        return err;
    return tool_error(self, GPG_ERR_INV_ARG,
                      "--import takes a name of your choice, and then the file: --import NAME %s",
                      name);
}

static gpg_error_t run(tool *self)
{
    char **given = self->given;
    bool reads = given[FROM_PAGE] || given[IMPORT];
    gpg_error_t err = at_most_one(self, (option[]){FROM_PAGE, MAKE_SHARED, MAKE_BOOK, IMPORT, LIST,
                                                   ALPHABETS, END_OF_OPTIONS});
    if (!err)
        err = at_most_one(self, (option[]){IMPORT, OUTPUT, END_OF_OPTIONS});
    if (!err)
        err = at_most_one(self, (option[]){MAKE_SHARED, ALPHABET, END_OF_OPTIONS});
    if (!err)
        err = only_with(self, PAGES, MAKE_BOOK);
    if (!err && self->file && !reads)
        err = tool_error(self, GPG_ERR_INV_ARG, "only --from-page and --import read a file");
    if (!err)
        err = tool_set(self, ALPHABET, SPIRALE_ALPHABET);
    if (!err && reads)
        err = read_input(self);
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
    err = given[LIST] ? spirale_book_list(self->context, &self->out) : print_keys(self);
    return err ? err : output_commit(self);
}

int main(int argc, char **argv)
{
    return tool_main(&spec, run, argc, argv);
}
