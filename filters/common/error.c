/* A program's last error, and every line that it writes to standard error. */
#include "program.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* A macro, since only a function with "..." can start its own argument list. */
#define FORMAT_INTO(sentence)                                                                      \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        vsnprintf(sentence, SENTENCE_SIZE, format, arguments);                                     \
        va_end(arguments);                                                                         \
    } while (0)

static int progress_width; /* of the widest line that is still on the screen */

/* Makes this the last error. `sentence` may be the text of the one that it replaces. */
static void record(program *self, const char *sentence, spirale_cause cause, size_t line)
{
    failure_record recorded = {.is_ours = true, .cause = cause, .line = line};
    snprintf(recorded.text, sizeof recorded.text, "%s", sentence);
    self->failure = recorded;
}

gpg_error_t fail(program *self, gpg_err_code_t code, const char *format, ...)
{
    char sentence[SENTENCE_SIZE];
    FORMAT_INTO(sentence);
    record(self, sentence, SPIRALE_CAUSE_OTHER, 0);
    return gpg_error(code);
}

gpg_error_t fail_errno(program *self, const char *verb, const char *name)
{
    int cause = errno;
    gpg_err_code_t code = gpg_err_code_from_syserror();
    return fail(self, code, "cannot %s %s: %s", verb, name, strerror(cause));
}

gpg_error_t fail_memory(program *self)
{
    return fail(self, GPG_ERR_ENOMEM, "out of memory");
}

gpg_error_t fail_missing(program *self, spirale_cause cause, const char *sentence)
{
    record(self, sentence, cause, 0);
    return gpg_error(GPG_ERR_NO_KEY);
}

gpg_error_t fail_from(program *self, const spirale *other, gpg_error_t err)
{
    if (err && other != self->context)
        record(self, spirale_error(other), SPIRALE_CAUSE_OTHER, 0);
    return err;
}

gpg_error_t failure_reword(program *self, gpg_error_t err, const char *format, ...)
{
    char sentence[SENTENCE_SIZE];
    FORMAT_INTO(sentence);
    record(self, sentence, failure_cause(self), failure_line(self));
    return err;
}

void failure_keep(program *self)
{
    record(self, failure_text(self), failure_cause(self), failure_line(self));
}

void failure_forget(program *self)
{
    self->failure.is_ours = false;
}

const char *failure_take(program *self)
{
    const char *sentence = self->failure.is_ours ? self->failure.text : NULL;
    failure_forget(self);
    return sentence;
}

const char *failure_text(const program *self)
{
    return self->failure.is_ours ? self->failure.text : spirale_error(self->context);
}

spirale_cause failure_cause(const program *self)
{
    return self->failure.is_ours ? self->failure.cause : spirale_error_cause(self->context);
}

size_t failure_line(const program *self)
{
    return self->failure.is_ours ? self->failure.line : spirale_error_line(self->context);
}

void make_visible(char sentence[SENTENCE_SIZE], const program *self)
{
    spirale_buffer shown = {0};
    for (char *at = sentence; *at; at++)
        if ((unsigned char)*at < ' ')
            *at = '?';
    if (self->context && !spirale_text_visible(self->context, &shown, sentence, strlen(sentence)))
        snprintf(sentence, SENTENCE_SIZE, "%.*s", (int)shown.size, shown.size ? shown.data : "");
    else
        snprintf(sentence, SENTENCE_SIZE, "out of memory");
    spirale_buffer_free(&shown);
}

void say(const program *self, const char *format, ...)
{
    char sentence[SENTENCE_SIZE];
    FORMAT_INTO(sentence);
    make_visible(sentence, self);
    progress_clear();
    fprintf(stderr, "%s: %s\n", self->spec->name, sentence);
}

void say_warning(const program *self, const char *format, ...)
{
    char sentence[SENTENCE_SIZE];
    FORMAT_INTO(sentence);
    if (self->given[REPORT]) {
        make_visible(sentence, self);
        fprintf(stderr, "report: warning %s\n", sentence);
    } else {
        say(self, "warning: %s", sentence);
    }
}

void say_warnings(const program *self)
{
    for (size_t i = 0; spirale_warning(self->context, i); i++)
        say_warning(self, "%s", spirale_warning(self->context, i));
}

/* The reports are for a host such as Vim, which must not depend on the wording of a sentence. */
void say_failure(const program *self)
{
    spirale_cause cause = failure_cause(self);
    size_t line = failure_line(self);
    const char *skipped = self->passphrase.skipped;
    if (*skipped && cause == SPIRALE_CAUSE_WRONG_SECRET)
        say(self, "%s; one passphrase was not tried: %s", failure_text(self), skipped);
    else
        say(self, "%s", failure_text(self));
    if (!self->given[REPORT])
        return;
    fprintf(stderr, "report: cause %s\n", spirale_cause_name(cause));
    if (line)
        fprintf(stderr, "report: line %zu\n", line);
    const char *command = self->passphrase.failed_command;
    /* A command may hold a secret, so only a host that asks for it is told. */
    if (command && !strchr(command, '\n') && variable("SPIRALE_REPORT_COMMAND"))
        fprintf(stderr, "report: command %s\n", command);
}

void say_outcome(const program *self)
{
    const spirale_outcome *outcome = self->outcome;
    progress_clear();
    if (!self->given[REPORT])
        return;
    fprintf(stderr, "report: opened %zu\nreport: written %zu\nreport: kept %zu\n", outcome->opened,
            outcome->written, outcome->kept);
    if (*outcome->secret)
        fprintf(stderr, "report: secret %s\n", outcome->secret);
}

void report_deriving(void *opaque, size_t line)
{
    (void)opaque;
    fprintf(stderr, "report: deriving %zu\n", line);
}

void progress_show(const program *self, const char *format, ...)
{
    char sentence[SENTENCE_SIZE];
    FORMAT_INTO(sentence);
    int width = fprintf(stderr, "\r%s: %s", self->spec->name, sentence);
    if (width > progress_width)
        progress_width = width;
}

void progress_clear(void)
{
    if (progress_width)
        fprintf(stderr, "\r%*s\r", progress_width, "");
    progress_width = 0;
}
