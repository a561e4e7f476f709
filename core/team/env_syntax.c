/* The lines of an env file, as people write them. Nothing is expanded, and since any part of a line
 * may be secret, no error quotes one. */
#include "team/team.h"

typedef struct {
    environment *env;
    const env_file *file;
    const char *at, *end;
    size_t next_secret; /* the first that has not been passed */
    spirale_buffer *out;
} parser;

/* The line of the locked file from which this place of the decrypted text came. */
static size_t locked_line(const env_file *file, const char *place)
{
    size_t offset = (size_t)(place - file->text.start);
    line_counter lines = {file->text.start, 1};
    for (size_t i = 0; i < file->secret_count && file->secrets[i].start <= offset; i++) {
        const opened_span *secret = &file->secrets[i];
        if (offset < secret->end)
            return secret->line;
        lines = (line_counter){file->text.start + secret->end, secret->line_after};
    }
    return line_at(&lines, place);
}

/* Records the error "line N FAULT" for a place in the decrypted text. */
static gpg_error_t refuse(const parser *in, const char *place, const char *fault)
{
    size_t line = locked_line(in->file, place);
    gpg_error_t err = error_set(in->env, GPG_ERR_BAD_DATA, "line %zu %s", line, fault);
    in->env->error.line = line;
    return err;
}

/* Gives the end of a secret that starts inside `part` and goes on after it, or else the end of
 * `part`. It moves `next_secret` past the part, so parts must come in order. */
static const char *secret_reach(parser *in, slice part)
{
    const char *text = in->file->text.start, *reach = part.end;
    for (; in->next_secret < in->file->secret_count; in->next_secret++) {
        const opened_span *secret = &in->file->secrets[in->next_secret];
        if (text + secret->start > part.end)
            break;
        if (text + secret->start >= part.start && text + secret->end > part.end)
            reach = text + secret->end;
    }
    return reach;
}

/* ---- Blanks and comments ---- */

/* The bytes of the space or tab at `at`, or 0. No-break spaces count, as pasted lines have them. */
static size_t blank_size(const char *at, const char *end)
{
    int32_t point;
    if (at == end || (uint8_t)*at < 0x80)
        return at < end && is_blank(*at);
    size_t size = point_read(&point, at, (size_t)(end - at));
    return size && is_space(point) ? size : 0;
}

static const char *past_spaces(const char *at, const char *end)
{
    for (size_t size = blank_size(at, end); size; size = blank_size(at, end))
        at += size;
    return at;
}

static bool is_white(slice text)
{
    while (text.start < text.end && (is_blank(*text.start) || is_line_break(*text.start)))
        text.start++;
    return text.start >= text.end;
}

/* Whether the line has nothing more from `at` on, but for blanks and a comment. */
static bool line_is_over(const char *at, const char *end)
{
    at = past_spaces(at, end);
    return at == end || is_line_break(*at) || *at == '#';
}

/* Moves to the start of the next line. If a secret of several lines starts in what is skipped, all
 * of it is skipped, so a secret that was commented out stays so. */
static void skip_rest_of_line(parser *in)
{
    const char *start = in->at, *end = line_end(start, in->end);
    while (start < end) {
        const char *reach = secret_reach(in, (slice){start + 1, end});
        start = end;
        end = line_end(reach, in->end);
    }
    in->at = next_line(end, in->end);
}

/* ---- Names ---- */

/* The bytes of the character at `at` if a variable's name may have it, or else 0. */
static size_t name_character_size(const char *at, const char *end)
{
    int32_t point;
    size_t size = at < end ? point_read(&point, at, (size_t)(end - at)) : 0;
    if (!size)
        return 0;
    bool is_joint = point == '_' || point == '.' || point == '-' || point == ':';
    return is_joint || is_alphanumeric(point) || is_combining(point) ? size : 0;
}

/* Gives the name that comes next, which may be empty, and moves past it and any blanks. */
static slice take_name(parser *in)
{
    slice name = {in->at, in->at};
    for (size_t size = 1; size; name.end += size)
        size = name_character_size(name.end, in->end);
    in->at = past_spaces(name.end, in->end);
    return name;
}

static bool take_equals_sign(parser *in)
{
    bool found = in->at < in->end && *in->at == '=';
    in->at += found;
    return found;
}

/* ---- Values ---- */

/* What a backslash and `c` stand for between these quotes, or 0 if they stand for themselves. */
static char unescaped(char quote, char c)
{
    static const char written[] = "\\'\"abfnrtv", meant[] = "\\'\"\a\b\f\n\r\t\v";
    if (quote == '\'' && c != '\\' && c != '\'')
        return 0;
    const char *found = strchr(written, c);
    return (char)(found ? meant[found - written] : 0);
}

/* Whether a backslash at `at` and the byte after it stand for one character between these
 * quotes. */
static bool is_escape(char quote, const char *at, const char *end)
{
    if (*at != '\\' || at + 1 == end || !unescaped(quote, at[1]))
        return false;
    /* In 'C:\data\' at the end of a line, the last quote closes the value. */
    const char *rest = past_spaces(at + 2, end);
    return quote == '"' || at[1] != '\'' || (rest < end && !is_line_break(*rest));
}

/* Appends the value whose opening quote is next, with LF line ends and its escapes undone, and
 * moves past its closing quote. Only a comment may follow that. */
static gpg_error_t read_quoted(parser *in)
{
    const char *opening = in->at, *at = opening + 1;
    char quote = *opening;
    while (at < in->end && *at != quote) {
        char c = *at;
        size_t size = 1;
        if (is_line_break(c)) {
            c = '\n';
            size = line_break_size(at, in->end);
        } else if (is_escape(quote, at, in->end)) {
            c = unescaped(quote, at[1]);
            size = 2;
        }
        buffer_put(in->env, in->out, &c, 1);
        at += size;
    }
    if (at == in->end)
        return refuse(in, opening, "opens a quote that is never closed");
    in->at = at + 1;
    if (secret_reach(in, (slice){opening + 1, at}) > in->at || !line_is_over(in->at, in->end))
        return refuse(in, opening,
                      "has text after its closing quote; if that quote is part of the value, put a "
                      "backslash before it");
    return 0;
}

/* Appends the value that comes next, and moves past it. It ends with its line or before a "#" that
 * follows a blank, less its last blanks. `after_sign` is just past the "=". It fails if a secret in
 * the value has further lines. */
static gpg_error_t read_unquoted(parser *in, const char *after_sign)
{
    slice line = {in->at, line_end(in->at, in->end)}, value = {in->at, in->at};
    for (const char *at = after_sign; at < line.end;) {
        const char *word = past_spaces(at, line.end);
        if (word == line.end || (word > at && *word == '#'))
            break;
        at = value.end = word + 1;
    }
    /* Its later lines would be taken for variables of their own. */
    if (!is_white((slice){line.end, secret_reach(in, (slice){after_sign, value.end})}))
        return refuse(in, line.start, "has a secret of several lines; put quotes around it");
    buffer_put_slice(in->env, in->out, value);
    in->at = value.end;
    return 0;
}

/* Appends the value after the "=" that was just read, with or without quotes. */
static gpg_error_t read_value(parser *in)
{
    const char *after_sign = in->at;
    in->at = past_spaces(in->at, in->end);
    if (in->at < in->end && (*in->at == '"' || *in->at == '\''))
        return read_quoted(in);
    return read_unquoted(in, after_sign);
}

/* ---- Lines ---- */

/* Reads "[export] NAME=value", and appends NAME=value and a NUL. */
static gpg_error_t read_variable(parser *in)
{
    const char *start = in->at;
    slice name = take_name(in);
    bool exported = !compare_slices(name, slice_of("export", strlen("export")));
    if (exported && name_character_size(in->at, in->end)) {
        name = take_name(in);
        if (line_is_over(in->at, in->end)) /* A shell's "export NAME" gives no value. */
            return 0;
    }
    if (!size_of(name) || !take_equals_sign(in))
        return refuse(in, start, "should be NAME=value, or a comment that starts with #");
    buffer_put_slice(in->env, in->out, name);
    buffer_put(in->env, in->out, "=", 1);
    gpg_error_t err = read_value(in);
    buffer_put(in->env, in->out, "", 1);
    return err;
}

gpg_error_t env_parse(environment *env, spirale_buffer *out, const env_file *file)
{
    parser in = {env, file, file->text.start, file->text.end, 0, out};
    const char *nul = memchr(in.at, 0, size_of(file->text));
    if (nul)
        return refuse(&in, nul,
                      "has a NUL byte, which no variable can hold; if the file is in UTF-16, save "
                      "it as UTF-8");
    gpg_error_t err = 0;
    while (!err && in.at < in.end) {
        /* Files that were joined have a byte-order mark in the middle. */
        in.at += utf8_bom_size(in.at, (size_t)(in.end - in.at));
        in.at = past_spaces(in.at, in.end);
        if (!line_is_over(in.at, in.end))
            err = read_variable(&in);
        skip_rest_of_line(&in);
    }
    return err;
}
