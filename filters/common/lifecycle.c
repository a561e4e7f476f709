/* The start and the end of every executable, and its one line of error. */
#include "tool.h"

#include <errno.h>
#include <fcntl.h>
#include <langinfo.h>
#include <locale.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

gpg_error_t tool_error(tool *self, gpg_err_code_t code, const char *format, ...)
{
    char error_text[sizeof self->problem];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error_text, sizeof error_text, format, arguments);
    va_end(arguments);
    memcpy(self->problem, error_text, strlen(error_text) + 1);
    return gpg_error(code);
}

gpg_error_t tool_error_errno(tool *self, const char *verb, const char *name)
{
    int cause = errno;
    return tool_error(self, gpg_err_code_from_syserror(), "cannot %s %s: %s", verb, name,
                      strerror(cause));
}

const char *tool_error_text(const tool *self)
{
    return *self->problem || !self->context ? self->problem : spirale_error(self->context);
}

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
        err = options_read(self, spec, argc, argv);
    if (!err)
        err = at_most_one(self, (option[]){KEYS, KEYS_FILE, END_OF_OPTIONS});
    if (!err)
        err = at_most_one(self, (option[]){PASSPHRASE_FILE, PASSPHRASE_COMMAND, END_OF_OPTIONS});
    if (!err)
        err = config_read(self);
    return err ? err : tool_set(self, CHARSET, SPIRALE_CHARSET);
}

gpg_error_t tool_set(tool *self, option which, spirale_setting setting)
{
    const char *value = self->given[which] ? self->given[which] : self->configured[which];
    return value ? spirale_set(self->context, setting, value, strlen(value)) : 0;
}

unsigned tool_flags(const tool *self)
{
    unsigned flags = 0;
    for (option which = 0; which < OPTION_COUNT; which++)
        flags |= self->given[which] ? option_flag(which) : 0;
    return flags;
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
