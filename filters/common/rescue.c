/* An edit that cannot go into its file is never lost, and never left in the clear. */
#include "files.h"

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

gpg_error_t rescue_wrap(tool *self, spirale_buffer *out, const spirale_buffer *text)
{
    size_t size = wrap(NULL, text);
    if (!(out->data = malloc(size)))
        return tool_error(self, GPG_ERR_ENOMEM, "out of memory");
    out->size = wrap(out->data, text);
    return 0;
}

void rescue_wrap_free(spirale_buffer *wrapped)
{
    wipe(wrapped->data, wrapped->size);
    free(wrapped->data);
}

/* Takes the first free name of FOLDER/NAME.edited, FOLDER/NAME.edited-2, and so on. */
static bool store_in(tool *self, char path[PATH_MAX], const char *folder, const char *name,
                     const spirale_buffer *locked)
{
    errno = EEXIST;
    for (int n = 1; self->output.fd < 0 && errno == EEXIST && n <= RESCUES_MAX; n++) {
        char number[16];
        snprintf(number, sizeof number, "-%d", n);
        if (snprintf(path, PATH_MAX, "%s%s%s.edited%s", folder, *folder ? "/" : "", name,
                     n > 1 ? number : "") < PATH_MAX)
            self->output.fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    }
    if (self->output.fd < 0)
        return false;
    self->output.name = path;
    bool stored =
        !output_write(self, locked->data, locked->size) && sync_to_disk(self->output.fd) == 0;
    output_discard(self);
    if (!stored)
        unlink(path);
    return stored;
}

gpg_error_t rescue_store(tool *self, gpg_error_t err, const char *name,
                         const spirale_buffer *locked, const char *reader)
{
    char reason[SENTENCE_SIZE], path[PATH_MAX];
    snprintf(reason, sizeof reason, "%s", tool_error_text(self));
    const char *home = environment("HOME");
    if (store_in(self, path, "", name, locked) ||
        (home && store_in(self, path, home, name + folder_size(name), locked)))
        return tool_error(self, gpg_err_code(err),
                          "%s; your edit is kept, locked, in %s, which %s opens", reason, path,
                          reader);
    bool printed = !output_open(self, false) && !output_write(self, locked->data, locked->size) &&
                   !output_commit(self);
    return tool_error(self, gpg_err_code(err), "%s; no file could take your edit, %s", reason,
                      printed ? "so it went, locked, to standard output" : "and it is lost");
}
