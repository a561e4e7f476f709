/* An edit that cannot go into its file is never lost, and never left in the clear. */
#include "editing.h"

#include <stdio.h>
#include <unistd.h>

enum {
    RESCUES_MAX = 1000
};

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

/* Writes and syncs a new rescue file, whose name goes into `path`. An empty `folder` means beside
 * `name`. A failure leaves no file. */
static bool store_in(program *self, char path[PATH_MAX], const char *folder, const char *name,
                     const spirale_buffer *encrypted)
{
    output to;
    if (create_in(self, &to, path, folder, name))
        return false;
    output_write(&to, encrypted->data, encrypted->size);
    gpg_error_t err = output_sync(&to);
    output_close(&to);
    if (err)
        unlink(path);
    return !err;
}

/* Writes the edit to standard output; false if that fails. */
static bool print(program *self, const spirale_buffer *encrypted)
{
    output to;
    output_open_standard(&to, self);
    output_write(&to, encrypted->data, encrypted->size);
    gpg_error_t err = output_commit(&to);
    output_close(&to);
    return !err;
}

gpg_error_t rescue_store(program *self, gpg_error_t err, const char *name,
                         const spirale_buffer *encrypted, size_t layers)
{
    char reason[SENTENCE_SIZE], path[PATH_MAX];
    snprintf(reason, sizeof reason, "%s", failure_text(self));
    const char *home = variable("HOME");
    bool stored = store_in(self, path, "", name, encrypted);
    if (!stored && home)
        stored = store_in(self, path, home, name + folder_size(name), encrypted);
    if (stored && layers > 1)
        return fail(
            self, gpg_err_code(err),
            "%s; your edit is kept, locked, in %s, in %zu layers; each run of spirale-decrypt "
            "takes one off (see man spirale-edit)",
            reason, path, layers);
    if (stored)
        return fail(self, gpg_err_code(err),
                    "%s; your edit is kept, locked, in %s, which spirale-decrypt opens", reason,
                    path);
    bool printed = print(self, encrypted);
    return fail(self, gpg_err_code(err), "%s; no file could take your edit, %s", reason,
                printed ? "so it went, locked, to standard output" : "and it is lost");
}
