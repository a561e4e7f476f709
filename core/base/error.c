/* The last error of a context: one sentence for a person, and a cause and a line for a program. */
#include "base/base.h"

#include <stdarg.h>
#include <stdio.h>

static const struct {
    const char *name;
    gpg_err_code_t code;
} causes[] = {
    [SPIRALE_CAUSE_OTHER] = {"other", GPG_ERR_GENERAL},
    [SPIRALE_CAUSE_NO_PASSPHRASE] = {"no-passphrase", GPG_ERR_NO_KEY},
    [SPIRALE_CAUSE_NO_KEYS] = {"no-keys", GPG_ERR_NO_KEY},
    [SPIRALE_CAUSE_NO_BOOK] = {"no-book", GPG_ERR_NO_KEY},
    [SPIRALE_CAUSE_NO_ALPHABET] = {"no-alphabet", GPG_ERR_NO_KEY},
    [SPIRALE_CAUSE_WRONG_SECRET] = {"wrong-secret", GPG_ERR_BAD_KEY},
    [SPIRALE_CAUSE_BOOK_USED_UP] = {"book-used-up", GPG_ERR_NO_KEY},
    [SPIRALE_CAUSE_NO_SHARED_KEY] = {"no-shared-key", GPG_ERR_NO_KEY},
    [SPIRALE_CAUSE_UNFIT_PASSPHRASE] = {"unfit-passphrase", GPG_ERR_BAD_KEY},
    [SPIRALE_CAUSE_SEVERAL_SECRETS] = {"several-secrets", GPG_ERR_INV_ARG},
    [SPIRALE_CAUSE_STRAY_MARK] = {"stray-mark", GPG_ERR_BAD_DATA},
    [SPIRALE_CAUSE_EXPOSED] = {"exposed", GPG_ERR_BAD_DATA},
    [SPIRALE_CAUSE_OTHER_KEY] = {"other-key", GPG_ERR_BAD_KEY},
    [SPIRALE_CAUSE_ALL_LOST] = {"all-lost", GPG_ERR_BAD_DATA},
};

const char *spirale_error(const spirale *context)
{
    return ((const environment *)context)->error.text;
}

spirale_cause spirale_error_cause(const spirale *context)
{
    return ((const environment *)context)->error.cause;
}

size_t spirale_error_line(const spirale *context)
{
    return ((const environment *)context)->error.line;
}

const char *spirale_cause_name(spirale_cause cause)
{
    return causes[(size_t)cause < COUNT(causes) ? cause : SPIRALE_CAUSE_OTHER].name;
}

int spirale_status(gpg_error_t err)
{
    switch (gpg_err_code(err)) {
    case GPG_ERR_NO_ERROR:
        return 0;
    case GPG_ERR_BAD_DATA:
    case GPG_ERR_NO_DATA:
    case GPG_ERR_UNKNOWN_VERSION:
    case GPG_ERR_TOO_LARGE:
    case GPG_ERR_NOT_TRUSTED:
        return 1;
    case GPG_ERR_BAD_KEY:
    case GPG_ERR_NO_KEY:
        return 3;
    default:
        return 2;
    }
}

/* Copies a format, keeping only the caller's side of each "{for programs|for others}". */
static void choose_advice(char out[ERROR_TEXT_SIZE], const char *format, bool for_programs)
{
    size_t size = 0;
    bool is_kept = true;
    for (; *format && size + 1 < ERROR_TEXT_SIZE; format++) {
        if (*format == '{')
            is_kept = for_programs;
        else if (*format == '|')
            is_kept = !for_programs;
        else if (*format == '}')
            is_kept = true;
        else if (is_kept)
            out[size++] = *format;
    }
    out[size] = 0;
}

/* A sentence may quote a stranger's text, which must not command a terminal. */
static void replace_controls(char *text)
{
    size_t size = strlen(text);
    for (size_t i = 0, step; i < size; i += step) {
        int32_t point = (uint8_t)text[i];
        step = point < 0x80 ? 1 : point_read(&point, text + i, size - i);
        if (!step || is_control(point)) {
            step = step ? step : 1;
            memset(text + i, '?', step);
        }
    }
}

void sentence_write(const environment *env, char out[ERROR_TEXT_SIZE], const char *joint,
                    const char *tail, const char *format, va_list arguments)
{
    /* The tail and the arguments may lie in `out`, so it is written last. */
    char chosen[ERROR_TEXT_SIZE], text[ERROR_TEXT_SIZE];
    choose_advice(chosen, format, env->hints_name_commands);
    if (vsnprintf(text, sizeof text, chosen, arguments) < 0)
        *text = 0;
    size_t size = strlen(text);
    snprintf(text + size, sizeof text - size, "%s%s", joint, tail);
    replace_controls(text);
    memcpy(out, text, strlen(text) + 1);
}

/* A macro, since only a function with "..." can start its own argument list. */
#define WRITE_TEXT(joint, tail)                                                                    \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        sentence_write(env, env->error.text, joint, tail, format, arguments);                      \
        va_end(arguments);                                                                         \
    } while (0)

static gpg_error_t start_record(environment *env, gpg_err_code_t code, spirale_cause cause)
{
    env->error.cause = cause;
    env->error.line = env->error.subject_size = 0;
    return gpg_error(code);
}

gpg_error_t error_set(environment *env, gpg_err_code_t code, const char *format, ...)
{
    WRITE_TEXT("", "");
    return start_record(env, code, SPIRALE_CAUSE_OTHER);
}

gpg_error_t error_set_cause(environment *env, spirale_cause cause, const char *format, ...)
{
    WRITE_TEXT("", "");
    return start_record(env, causes[cause].code, cause);
}

gpg_error_t error_set_errno(environment *env, const char *format, ...)
{
    gpg_err_code_t code = gpg_err_code_from_syserror();
    char reason[128];
    gpg_strerror_r(gpg_error(code), reason, sizeof reason);
    WRITE_TEXT(": ", reason);
    return start_record(env, code, SPIRALE_CAUSE_OTHER);
}

gpg_error_t error_of_message(environment *env, gpg_error_t err)
{
    error_record predicate = env->error;
    error_set(env, gpg_err_code(err), "it %s", predicate.text);
    env->error.cause = predicate.cause;
    env->error.subject_size = sizeof "it " - 1;
    return err;
}

gpg_error_t error_prefix(environment *env, gpg_error_t err, gpg_err_code_t code, const char *format,
                         ...)
{
    if (!err)
        return 0;
    WRITE_TEXT(env->error.subject_size ? " " : ": ", env->error.text + env->error.subject_size);
    env->error.subject_size = 0;
    return code && spirale_status(err) != 2 ? gpg_error(code) : err;
}

gpg_error_t error_name_message(environment *env, gpg_error_t err, size_t line)
{
    env->error.line = line;
    return error_prefix(env, err, 0, "the message on line %zu", line);
}

gpg_error_t error_name_mark(environment *env, gpg_error_t err, size_t line)
{
    if (err)
        env->error.line = line;
    return error_prefix(env, err, 0, "the mark on line %zu", line);
}

gpg_error_t allow_flags(environment *env, unsigned flags, unsigned allowed)
{
    if (flags & ~allowed)
        return error_set(env, GPG_ERR_INV_ARG, "this call does not take the flags 0x%x",
                         flags & ~allowed);
    return 0;
}
