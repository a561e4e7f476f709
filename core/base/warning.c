/* Warnings: what a call that succeeds still has to tell its user. */
#include "base/base.h"

enum {
    WARNINGS_SIZE_MAX = 8 * ERROR_TEXT_SIZE /* Nobody would read more. */
};

void warning_add(environment *env, const char *format, ...)
{
    if (env->warnings.size > WARNINGS_SIZE_MAX)
        return;
    char sentence[ERROR_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    sentence_write(env, sentence, "", "", format, arguments);
    va_end(arguments);
    buffer_put(env, &env->warnings, sentence, strlen(sentence) + 1);
}

const char *spirale_warning(const spirale *context, size_t index)
{
    slice rest = contents(&((const environment *)context)->warnings);
    for (; index && size_of(rest); index--)
        rest.start += strlen(rest.start) + 1;
    return size_of(rest) ? rest.start : NULL;
}
