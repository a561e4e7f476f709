/* The one sentence of an error that is an executable's own, not the library's. */
#include "tool.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

gpg_error_t tool_error(tool *self, gpg_err_code_t code, const char *format, ...)
{
    char error_text[sizeof self->problem];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error_text, sizeof error_text, format, arguments);
    va_end(arguments);
    memcpy(self->problem, error_text, strlen(error_text) + 1);
    self->cause = SPIRALE_CAUSE_OTHER;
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
