/* spirale-run: decrypts variables into the environment, and becomes a command. */
#include "common/secrets.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The statuses of env. */
enum {
    FAILED = 125,
    CANNOT_RUN = 126,
    NOT_FOUND = 127
};

static const program_spec spec = {
    "spirale-run",
    "[OPTION...] COMMAND [ARGUMENT...]\n"
    "Run a command with decrypted secrets in its environment: those of each\n"
    "--env-file, or else those in the variables that it inherits.\n",
    {ENV_FILE, PASSPHRASE_FILE, PASSPHRASE_COMMAND, SHARED, KEYS, KEYS_FILE},
    .operands = A_COMMAND,
    .statuses =
        "the command's; 125 a failure before it; 126 it cannot be run;\n127 it is not found",
    .failure_status = FAILED,
    .example = "spirale-run --env-file .env ./server --port 8080",
    .since = RELEASE_1_2};

extern char **environ;

/* ---- Both ways gather the new variables in `self->out`, each as NAME=value and a NUL ---- */

/* A core_call: appends the variables of the env file in `self->in`. */
static gpg_error_t read_variables(program *self, void *unused)
{
    (void)unused;
    return spirale_env_read(self->context, &self->out, self->in.data, self->in.size);
}

/* Reads and decrypts an env file, and appends its variables. An error names the file. */
static gpg_error_t load_file(program *self, const char *path)
{
    spirale_buffer_free(&self->in);
    gpg_error_t err = read_whole_file(self, &self->in, path, SPIRALE_TEXT_MAX);
    if (err)
        return err;
    err = call_asking_again(self, read_variables, NULL, &self->in);
    return err ? failure_reword(self, err, "%s: %s", path, failure_text(self)) : 0;
}

/* A core_call: appends the decrypted form of the buffer `work`. */
static gpg_error_t decrypt_variable(program *self, void *work)
{
    const spirale_buffer *entry = work;
    return spirale_decrypt(self->context, &self->out, entry->data, entry->size, 0);
}

/* Appends one NAME=value of the environment, decrypted, if its value has a message and it is not
 * one of Spirale's own. Its name and NUL pass through decryption like any clear text. */
static gpg_error_t load_inherited(program *self, char *text)
{
    spirale_buffer entry = {text, strlen(text) + 1, 0};
    size_t name_size = strcspn(text, "="), start = self->out.size;
    spirale_frame first = {0};
    if (is_secret_variable(text, name_size) || !spirale_next(&first, text, entry.size) ||
        first.start < name_size)
        return 0;
    gpg_error_t err = call_asking_again(self, decrypt_variable, &entry, &entry);
    if (err)
        return failure_reword(self, err, "the variable %.*s: %s", (int)name_size, text,
                              failure_text(self));
    if (memchr(self->out.data + start, 0, self->out.size - start) !=
        self->out.data + self->out.size - 1)
        return fail(self, GPG_ERR_BAD_DATA,
                    "the secret in %.*s has a NUL byte, which no variable can hold", (int)name_size,
                    text);
    return 0;
}

/* Sets the keys at hand, and gathers the variables of each --env-file, or else the inherited
 * ones. */
static gpg_error_t load_all(program *self)
{
    gpg_error_t err = secrets_offer_named(self);
    const option_value *file = option_first(&self->arguments, ENV_FILE);
    for (; !err && file; file = option_next(file))
        err = load_file(self, file->text);
    for (char **entry = environ; !err && !self->given[ENV_FILE] && *entry; entry++)
        err = load_inherited(self, *entry);
    return err;
}

/* Makes our environment the command's: Spirale's secret variables go, and the decrypted ones come.
 * It then points into `self->out`. It fails if there is no command. */
static gpg_error_t prepare(program *self)
{
    if (!self->file_count)
        return fail(self, GPG_ERR_INV_ARG, "name the command to run; see --help");
    gpg_error_t err = load_all(self);
    secret_variables_remove();
    for (size_t at = 0; !err && at < self->out.size; at += strlen(self->out.data + at) + 1)
        if (putenv(self->out.data + at) != 0)
            err = fail_memory(self);
    return err;
}

int main(int argc, char **argv)
{
    program self;
    gpg_error_t err = program_start(&self, &spec, argc, argv);
    if (!err)
        err = prepare(&self);
    int status = FAILED;
    if (!err) {
        process_restore();
        execvp(*self.files, self.files);
        status = errno == ENOENT ? NOT_FOUND : CANNOT_RUN;
        err = fail_errno(&self, "run", *self.files);
    }
    /* The environment points into `self.out`, which is about to be freed. */
    static char *no_variables[] = {NULL};
    secret_variables_remove();
    environ = no_variables;
    program_finish(&self, err);
    return status;
}
