/* The one sentence of an error that is an executable's own, not the library's. */
#include "tool.h"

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

static void record(tool *self, const char *sentence, spirale_cause cause, size_t line)
{
    memcpy(self->problem, sentence, strlen(sentence) + 1);
    self->cause = cause;
    self->line = line;
}

gpg_error_t tool_error(tool *self, gpg_err_code_t code, const char *format, ...)
{
    char sentence[SENTENCE_SIZE];
    FORMAT_INTO(sentence);
    record(self, sentence, SPIRALE_CAUSE_OTHER, 0);
    return gpg_error(code);
}

gpg_error_t tool_error_errno(tool *self, const char *verb, const char *name)
{
    int cause = errno;
    return tool_error(self, gpg_err_code_from_syserror(), "cannot %s %s: %s", verb, name,
                      strerror(cause));
}

gpg_error_t tool_error_caused(tool *self, spirale_cause cause, gpg_error_t err)
{
    self->cause = cause;
    return err;
}

gpg_error_t tool_error_reword(tool *self, gpg_error_t err, const char *format, ...)
{
    char sentence[SENTENCE_SIZE];
    FORMAT_INTO(sentence);
    record(self, sentence, tool_error_cause(self), tool_error_line(self));
    return err;
}

static bool is_ours(const tool *self)
{
    return *self->problem || !self->context;
}

const char *tool_error_text(const tool *self)
{
    return is_ours(self) ? self->problem : spirale_error(self->context);
}

spirale_cause tool_error_cause(const tool *self)
{
    return is_ours(self) ? self->cause : spirale_error_cause(self->context);
}

size_t tool_error_line(const tool *self)
{
    return is_ours(self) ? self->line : spirale_error_line(self->context);
}

void make_visible(char sentence[SENTENCE_SIZE], const tool *self)
{
    spirale_buffer shown = {0};
    for (char *at = sentence; *at; at++)
        *at = (char)((unsigned char)*at < ' ' ? '?' : *at);
    if (self->context && !spirale_text_visible(self->context, &shown, sentence, strlen(sentence)))
        snprintf(sentence, SENTENCE_SIZE, "%.*s", (int)shown.size, shown.size ? shown.data : "");
    else
        snprintf(sentence, SENTENCE_SIZE, "out of memory");
    spirale_buffer_free(&shown);
}

void tool_say(const tool *self, const char *format, ...)
{
    char sentence[SENTENCE_SIZE];
    FORMAT_INTO(sentence);
    make_visible(sentence, self);
    fprintf(stderr, "%s: %s\n", self->name, sentence);
}
