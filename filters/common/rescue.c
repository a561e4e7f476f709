/* An edit that cannot go into its file is never lost, and never left in the clear. */
#include "editing.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum {
    RESCUES_MAX = 1000
};

static size_t put(char *to, size_t at, const char *bytes, size_t size)
{
    if (to)
        memcpy(to + at, bytes, size);
    return at + size;
}

/* Returns the size, and writes only if `to` is not NULL. */
static size_t wrap(char *to, const spirale_buffer *text)
{
    static const char name[] = "spirale>", joint[] = "</spirale><spirale>";
    /* An empty passage comes first, so that the marks never stand alone on their lines. */
    size_t size = put(to, 0, "<spirale>", strlen("<spirale>"));
    for (size_t i = 0; i < text->size; i++) {
        if (i == 0 ||
            (text->size - i >= strlen(name) && !strncasecmp(text->data + i, name, strlen(name))))
            size = put(to, size, joint, strlen(joint));
        size = put(to, size, text->data + i, 1);
    }
    return put(to, size, "</spirale>", strlen("</spirale>"));
}

gpg_error_t rescue_wrap(program *self, spirale_buffer *out, const spirale_buffer *text)
{
    size_t size = wrap(NULL, text);
    if (!(out->data = malloc(size)))
        return fail(self, GPG_ERR_ENOMEM, "out of memory");
    out->size = wrap(out->data, text);
    return 0;
}

void rescue_wrap_free(spirale_buffer *wrapped)
{
    wipe(wrapped->data, wrapped->size);
    free(wrapped->data);
}

/* Makes the first free one of FOLDER/NAME.edited, FOLDER/NAME.edited-2, and so on. */
static gpg_error_t create_in(program *self, output *to, char path[PATH_MAX], const char *folder,
                             const char *name)
{
    gpg_error_t err = gpg_error(GPG_ERR_EEXIST);
    for (int n = 1; gpg_err_code(err) == GPG_ERR_EEXIST && n <= RESCUES_MAX; n++) {
        char number[16] = "";
        if (n > 1)
            snprintf(number, sizeof number, "-%d", n);
        const char *slash = *folder ? "/" : "";
        if (snprintf(path, PATH_MAX, "%s%s%s.edited%s", folder, slash, name, number) >= PATH_MAX)
            return gpg_error(GPG_ERR_ENAMETOOLONG);
        err = output_create(to, self, path);
    }
    return err;
}

static bool store_in(program *self, char path[PATH_MAX], const char *folder, const char *name,
                     const spirale_buffer *locked)
{
    output to;
    if (create_in(self, &to, path, folder, name))
        return false;
    output_write(&to, locked->data, locked->size);
    gpg_error_t err = output_sync(&to);
    output_close(&to);
    if (err)
        unlink(path);
    return !err;
}

static bool print(program *self, const spirale_buffer *locked)
{
    output to;
    output_open_standard(&to, self);
    output_write(&to, locked->data, locked->size);
    gpg_error_t err = output_commit(&to);
    output_close(&to);
    return !err;
}

gpg_error_t rescue_store(program *self, gpg_error_t err, const char *name,
                         const spirale_buffer *locked, const char *reader)
{
    char reason[SENTENCE_SIZE], path[PATH_MAX];
    snprintf(reason, sizeof reason, "%s", failure_text(self));
    const char *home = variable("HOME");
    bool stored = store_in(self, path, "", name, locked);
    if (!stored && home)
        stored = store_in(self, path, home, name + folder_size(name), locked);
    if (stored)
        return fail(self, gpg_err_code(err), "%s; your edit is kept, locked, in %s, which %s opens",
                    reason, path, reader);
    bool printed = print(self, locked);
    return fail(self, gpg_err_code(err), "%s; no file could take your edit, %s", reason,
                printed ? "so it went, locked, to standard output" : "and it is lost");
}
