/* The start and the end of every executable. */
#include "tool.h"

#include <fcntl.h>
#include <langinfo.h>
#include <locale.h>
#include <signal.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* Loading a locale takes a good part of a short run, so its name decides where it can. */
static const char *locale_charset(void)
{
    const char *name = environment("LC_ALL");
    name = name ? name : environment("LC_CTYPE");
    name = name ? name : environment("LANG");
    if (!name || strcasestr(name, "UTF-8") || strcasestr(name, "utf8"))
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

gpg_error_t tool_start(tool *self, const command *spec, int argc, char **argv)
{
    *self = (tool){.name = spec->name, .input_fd = -1, .output.fd = -1};
    hold_standard_streams();
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}); /* A core file would hold the secrets. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    if (!(self->context = spirale_new()))
        return tool_error(self, GPG_ERR_ENOMEM, "out of memory");
    spirale_set_asker(self->context, secrets_ask, self);
    const char *charset = locale_charset();
    gpg_error_t err = spirale_set(self->context, SPIRALE_LOCALE, charset, strlen(charset));
    if (!err)
        err = spirale_set(self->context, SPIRALE_HINTS, "commands", strlen("commands"));
    if (!err)
        err = options_read(self, spec, argc, argv);
    if (!err)
        err = at_most_one(self, (option[]){KEYS, KEYS_FILE, END_OF_OPTIONS});
    if (!err)
        err = at_most_one(self, (option[]){PASSPHRASE_FILE, PASSPHRASE_COMMAND, END_OF_OPTIONS});
    if (!err)
        err = config_read(self);
    return err ? err : tool_set(self, CHARSET, SPIRALE_CHARSET);
}

static void report(tool *self)
{
    char error_text[sizeof self->problem];
    spirale_buffer shown = {0};
    snprintf(error_text, sizeof error_text, "%s", tool_error_text(self));
    for (char *at = error_text; *at; at++)
        *at = (char)((unsigned char)*at < ' ' ? '?' : *at);
    if (self->context &&
        !spirale_text_visible(self->context, &shown, error_text, strlen(error_text)))
        fprintf(stderr, "%s: %.*s\n", self->name, (int)shown.size, shown.data);
    else
        fprintf(stderr, "%s: out of memory\n", self->name);
    spirale_buffer_free(&shown);
}

/* For a host such as Vim, which must not depend on the wording of the error line. */
static void report_cause(const tool *self)
{
    bool own = *self->problem;
    fprintf(stderr, "report: cause %s\n",
            spirale_cause_name(own ? self->cause : spirale_error_cause(self->context)));
    if (!own && spirale_error_line(self->context))
        fprintf(stderr, "report: line %zu\n", spirale_error_line(self->context));
}

static void wipe(char *string)
{
    if (string)
        explicit_bzero(string, strlen(string));
}

int tool_finish(tool *self, gpg_error_t err)
{
    output_discard(self);
    spirale_buffer_free(&self->in);
    spirale_buffer_free(&self->out);
    if (err)
        report(self);
    if (err && self->given[REPORT])
        report_cause(self);
    for (option which = 0; which < OPTION_COUNT; which++) {
        wipe(self->given[which]);
        free(self->given[which]);
        free(self->configured[which]);
    }
    wipe(getenv("SPIRALE_KEYS"));
    wipe(getenv("SPIRALE_PASSPHRASE"));
    spirale_free(self->context);
    return spirale_status(err);
}

int tool_main(const command *spec, gpg_error_t (*work)(tool *self), int argc, char **argv)
{
    tool self;
    gpg_error_t err = tool_start(&self, spec, argc, argv);
    return tool_finish(&self, err ? err : work(&self));
}
