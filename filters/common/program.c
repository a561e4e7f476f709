/* The start and the end of every program. */
#include "secrets.h"

#include <langinfo.h>
#include <locale.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum {
    QUIET_DERIVATIONS = 2 /* A run with no more is too short to show its progress. */
};

/* Whether a locale's name has "UTF-8" or "utf8" in it, in any case. */
static bool names_utf8(const char *name)
{
    for (; *name; name++)
        if (!strncasecmp(name, "UTF-8", 5) || !strncasecmp(name, "utf8", 4))
            return true;
    return false;
}

/* The encoding of the user's locale, or UTF-8 if none is set. Loading a locale takes a good part of
 * a short run, so its name decides where it can. */
static const char *locale_charset(void)
{
    const char *name = variable("LC_ALL");
    if (!name)
        name = variable("LC_CTYPE");
    if (!name)
        name = variable("LANG");
    if (!name || names_utf8(name))
        return "UTF-8";
    if (setlocale(LC_CTYPE, ""))
        return nl_langinfo(CODESET);
    const char *dot = strchr(name, '.');
    return dot ? dot + 1 : "UTF-8";
}

gpg_error_t program_new_context(program *self, spirale **context)
{
    const char *charset = locale_charset();
    *context = spirale_new();
    if (!*context || set_string(*context, SPIRALE_LOCALE, charset) ||
        set_string(*context, SPIRALE_HINTS, "commands") ||
        set_string(*context, SPIRALE_THREADS, "2"))
        return fail_memory(self);
    return 0;
}

/* A watcher that counts the runs of Argon2id, and after the first few shows the message's line on a
 * terminal. Each message in format 1 costs a run, so a file of many takes seconds. */
static void show_progress(void *opaque, size_t line)
{
    program *self = opaque;
    self->passphrase.derivations++;
    bool is_slow = self->passphrase.derivations > QUIET_DERIVATIONS;
    if (is_slow && line && !self->unattended && isatty(STDERR_FILENO))
        progress_show(self, "trying the passphrase on line %-7zu", line);
}

gpg_error_t program_start(program *self, const program_spec *spec, int argc, char **argv)
{
    *self = (program){.spec = spec, .input_fd = -1};
    self->given = self->arguments.last;
    self->configured = self->config.last;
    process_protect(spec->operands == A_COMMAND);
    gpg_error_t err = program_new_context(self, &self->context);
    if (err)
        return err;
    self->outcome = spirale_last_outcome(self->context);
    spirale_set_asker(self->context, secrets_ask, self);
    err = arguments_read(self, argc, argv);
    if (self->given[REPORT])
        spirale_set_watcher(self->context, report_deriving, NULL);
    else
        spirale_set_watcher(self->context, show_progress, self);
    if (!err)
        err = options_check(self);
    if (!err)
        err = config_read(self);
    if (!err)
        err = option_apply(self, CHARSET, SPIRALE_CHARSET);
    return err;
}

int program_finish(program *self, gpg_error_t err)
{
    output_close(&self->output);
    spirale_buffer_free(&self->in);
    spirale_buffer_free(&self->out);
    if (err)
        say_failure(self);
    else
        say_outcome(self);
    option_values_free(&self->arguments);
    option_values_free(&self->config);
    wipe(&self->passphrase, sizeof self->passphrase);
    secret_variables_remove();
    spirale_free(self->context);
    prompt_finish();
    if (err && self->spec->failure_status)
        return self->spec->failure_status;
    return spirale_status(err);
}

int program_main(const program_spec *spec, gpg_error_t (*work)(program *self), int argc,
                 char **argv)
{
    program self;
    gpg_error_t err = program_start(&self, spec, argc, argv);
    if (!err)
        err = work(&self);
    return program_finish(&self, err);
}
