/* The start and the end of every executable. */
#include "tool.h"

#include <fcntl.h>
#include <langinfo.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static bool names_utf8(const char *name)
{
    for (; *name; name++)
        if (!strncasecmp(name, "UTF-8", 5) || !strncasecmp(name, "utf8", 4))
            return true;
    return false;
}

/* Loading a locale takes a good part of a short run, so its name decides where it can. */
static const char *locale_charset(void)
{
    const char *name = environment("LC_ALL");
    name = name ? name : environment("LC_CTYPE");
    name = name ? name : environment("LANG");
    if (!name || names_utf8(name))
        return "UTF-8";
    if (setlocale(LC_CTYPE, ""))
        return nl_langinfo(CODESET);
    return strchr(name, '.') ? strchr(name, '.') + 1 : "UTF-8";
}

/* A file that we open must never take the place of a closed standard stream. */
static void hold_standard_streams(void)
{
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

gpg_error_t tool_new_context(tool *self, spirale **context)
{
    const char *charset = locale_charset();
    if (!(*context = spirale_new()) ||
        spirale_set(*context, SPIRALE_LOCALE, charset, strlen(charset)) ||
        spirale_set(*context, SPIRALE_HINTS, "commands", strlen("commands")))
        return tool_error(self, GPG_ERR_ENOMEM, "out of memory");
    return 0;
}

void report_deriving(void *opaque, size_t line)
{
    (void)opaque;
    fprintf(stderr, "report: deriving %zu\n", line);
}

gpg_error_t tool_start(tool *self, const command *spec, int argc, char **argv)
{
    *self = (tool){.name = spec->name, .input_fd = -1, .output.fd = -1};
    self->given = self->arguments.last;
    self->configured = self->config.last;
    hold_standard_streams();
    forbid_core_dumps(); /* One would hold the secrets. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    gpg_error_t err = tool_new_context(self, &self->context);
    if (err)
        return err;
    self->outcome = spirale_last_outcome(self->context);
    spirale_set_asker(self->context, secrets_ask, self);
    err = options_read(self, spec, argc, argv);
    if (self->given[REPORT])
        spirale_set_watcher(self->context, report_deriving, NULL);
    if (!err)
        err = at_most_one(self, (option[]){KEYS, KEYS_FILE, END_OF_OPTIONS});
    if (!err)
        err = config_read(self);
    return err ? err : tool_set(self, CHARSET, SPIRALE_CHARSET);
}

/* The reports are for a host such as Vim, which must not depend on the wording of a sentence. */
static void tell_failure(const tool *self)
{
    spirale_cause cause = tool_error_cause(self);
    size_t line = tool_error_line(self);
    bool skipped = *self->skipped && cause == SPIRALE_CAUSE_WRONG_SECRET;
    tool_say(self, "%s%s%s", tool_error_text(self),
             skipped ? "; one passphrase was not tried: " : "", skipped ? self->skipped : "");
    if (self->given[REPORT])
        fprintf(stderr, "report: cause %s\n", spirale_cause_name(cause));
    if (self->given[REPORT] && line)
        fprintf(stderr, "report: line %zu\n", line);
}

static void report_outcome(const spirale_outcome *outcome)
{
    fprintf(stderr, "report: opened %zu\nreport: written %zu\nreport: kept %zu\n", outcome->opened,
            outcome->written, outcome->kept);
    if (*outcome->secret)
        fprintf(stderr, "report: secret %s\n", outcome->secret);
}

static void wipe_variable(const char *name)
{
    char *value = getenv(name);
    wipe(value, value ? strlen(value) : 0);
}

int tool_finish(tool *self, gpg_error_t err)
{
    output_discard(self);
    spirale_buffer_free(&self->in);
    spirale_buffer_free(&self->out);
    if (err)
        tell_failure(self);
    else if (self->given[REPORT])
        report_outcome(self->outcome);
    option_values_free(&self->arguments);
    option_values_free(&self->config);
    wipe(&self->prompt, sizeof self->prompt);
    wipe_variable("SPIRALE_KEYS");
    wipe_variable("SPIRALE_PASSPHRASE");
    spirale_free(self->context);
    return spirale_status(err);
}

int tool_main(const command *spec, gpg_error_t (*work)(tool *self), int argc, char **argv)
{
    tool self;
    gpg_error_t err = tool_start(&self, spec, argc, argv);
    return tool_finish(&self, err ? err : work(&self));
}
