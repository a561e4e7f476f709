/* The header of a draft: where it ends, and to whom it sends the mail. The header stays in the
 * clear, so a text is refused if some of its body could be taken for a part of it. */
#include "mail/mail.h"

enum {
    SHOWN_MAX = 120 /* bytes of an address list that an error quotes */
};

typedef struct {
    slice name, value;
    const char *end; /* after the line break of its last line */
} field;

static bool is_blank_line(const char *line, const char *end)
{
    return past_blanks(line, end) == line_end(line, end);
}

/* Reads "Name: value", with the indented lines that continue it. False if the line is no such. */
static bool field_read(field *found, const char *line, const char *end)
{
    const char *at = line;
    while (at<end && * at> ' ' && *at <= '~' && *at != ':')
        at++;
    found->name = (slice){line, at};
    at = past_blanks(at, end);
    if (!size_of(found->name) || at == end || *at != ':')
        return false;
    found->end = next_line(at, end);
    while (found->end < end && is_blank(*found->end) && !is_blank_line(found->end, end))
        found->end = next_line(found->end, end);
    found->value = (slice){past_blanks(at + 1, found->end), found->end};
    return true;
}

/* Compares the field's whole name, in either case. */
static bool is_named(const field *one, const char *name)
{
    return size_of(one->name) == strlen(name) && starts_with(one->name.start, one->name.end, name);
}

/* Appends the addresses of a field that starts on `line`. An error quotes that line. */
static gpg_error_t read_addresses(environment *env, spirale_buffer *addresses, const field *one,
                                  size_t line)
{
    gpg_error_t err = address_list_read(env, addresses, one->value);
    if (!err)
        return 0;
    slice shown = {one->name.start, line_end(one->name.start, one->end)};
    env->error.line = line;
    return error_prefix(env, err, 0, "cannot read the addresses on line %zu (%.*s)", line,
                        (int)smaller(size_of(shown), SHOWN_MAX), shown.start);
}

static gpg_error_t refuse_no_header(environment *env)
{
    return error_set(env, GPG_ERR_BAD_DATA,
                     "the draft does not start with a header that has a From, To, Cc or Bcc line; "
                     "set edit_headers in mutt, or edit-headers in aerc");
}

/* The error for a line that neither belongs to the header nor is the empty one that ends it. */
static gpg_error_t refuse_stray_line(environment *env, bool is_blank, size_t line)
{
    const char *fault = is_blank
                            ? "has only spaces, so it is not clear whether the header ends there"
                            : "is no header line";
    gpg_error_t err =
        error_set(env, GPG_ERR_BAD_DATA,
                  "line %zu %s; put an empty line between the header and the body", line, fault);
    env->error.line = line;
    return err;
}

/* Passes a byte-order mark, and the line "From ADDRESS DATE" of a mail from an mbox. */
static const char *first_field(slice text)
{
    const char *start = text.start + utf8_bom_size(text.start, size_of(text));
    if (starts_with(start, text.end, "From ") && !field_read(&(field){0}, start, text.end))
        return next_line(start, text.end);
    return start;
}

/* Splits the text into the header and the body of `draft`. The addresses of From go to `senders`,
 * and those of To, Cc and Bcc to `addressed`. */
static gpg_error_t read_fields(environment *env, mail_draft *draft, spirale_buffer *senders,
                               spirale_buffer *addressed, slice text)
{
    line_counter lines = {text.start, 1};
    bool has_address_field = false;
    const char *at = first_field(text);
    for (field one; field_read(&one, at, text.end); at = one.end) {
        bool is_sender = is_named(&one, "From");
        if (!is_sender && !is_named(&one, "To") && !is_named(&one, "Cc") && !is_named(&one, "Bcc"))
            continue;
        has_address_field = true;
        gpg_error_t err =
            read_addresses(env, is_sender ? senders : addressed, &one, line_at(&lines, at));
        if (err)
            return err;
    }
    if (!has_address_field)
        return refuse_no_header(env);
    if (at < text.end && !is_line_break(*at))
        return refuse_stray_line(env, is_blank_line(at, text.end), line_at(&lines, at));
    draft->header = (slice){text.start, next_line(at, text.end)};
    draft->body = (slice){draft->header.end, text.end};
    return 0;
}

gpg_error_t draft_read(environment *env, mail_draft *draft, slice text)
{
    spirale_buffer senders = {0}, addressed = {0};
    gpg_error_t err = refuse_utf16(env, text);
    if (!err)
        err = read_fields(env, draft, &senders, &addressed, text);
    for (const char *at = next_string(&addressed, NULL); at; at = next_string(&addressed, at))
        if (!has_string(&senders, at))
            buffer_put(env, &draft->recipients, at, strlen(at) + 1);
    spirale_buffer_free(&senders);
    spirale_buffer_free(&addressed);
    return buffer_commit(env, &draft->recipients, 0, err);
}

message_walk body_walk(const mail_draft *draft)
{
    message_walk walk = walk_start(draft->body);
    walk.lines.at = draft->header.start;
    return walk;
}
