/* The input is tried as an address list, as a display name, and as a whole draft. */
#include "fuzz.h"
#include "mail/mail.h"

static const char BOB[] = "bob@example.org";

static void put_escaped(environment *env, spirale_buffer *out, slice text)
{
    for (const char *at = text.start; at < text.end; at++) {
        if (strchr("\\\"()", *at))
            buffer_puts(env, out, "\\");
        buffer_put(env, out, at, 1);
    }
}

/* A list reads the same twice over, and never swallows an address that follows it. */
static void try_list(spirale *context, slice text)
{
    environment *env = environment_of(context);
    spirale_buffer once = {0}, longer = {0}, expected = {0}, found = {0};
    gpg_error_t err = address_list_read(env, &once, text);
    require_sentence(context, err);
    REQUIRE(!err || !once.size);
    for (const char *at = next_string(&once, NULL); at; at = next_string(&once, at))
        REQUIRE(strchr(at, '@') && !strpbrk(at, "\r\nABCDEFGHIJKLMNOPQRSTUVWXYZ"));
    for (int i = 0; !err && i < 2; i++) {
        buffer_put_slice(env, &longer, text);
        buffer_printf(env, &longer, ",%s,", BOB);
        buffer_put_slice(env, &expected, contents(&once));
        buffer_put(env, &expected, BOB, sizeof BOB);
    }
    REQUIRE(!address_list_read(env, &found, contents(&longer)));
    REQUIRE(holds(&found, expected.data, expected.size));
    spirale_buffer_free(&once);
    spirale_buffer_free(&longer);
    spirale_buffer_free(&expected);
    spirale_buffer_free(&found);
}

/* No name and no comment adds an address, or changes one. */
static void try_name(spirale *context, slice text)
{
    environment *env = environment_of(context);
    spirale_buffer list = {0}, found = {0};
    buffer_puts(env, &list, "\"");
    put_escaped(env, &list, text);
    buffer_printf(env, &list, "\" <%s> (", BOB);
    put_escaped(env, &list, text);
    buffer_puts(env, &list, ")");
    if (address_list_read(env, &found, contents(&list)))
        REQUIRE(strstr(spirale_error(context), "control character"));
    else
        REQUIRE(holds(&found, BOB, sizeof BOB));
    spirale_buffer_free(&list);
    spirale_buffer_free(&found);
}

/* A header ends at the first empty line. */
static void try_draft(spirale *context, slice rest)
{
    environment *env = environment_of(context);
    spirale_buffer text = {0};
    mail_draft draft = {0};
    buffer_puts(env, &text, "To: ");
    buffer_put_slice(env, &text, rest);
    gpg_error_t err = draft_read(env, &draft, contents(&text));
    require_sentence(context, err);
    if (!err) {
        const char *line = text.data, *end = text.data + text.size;
        while (line < end && !is_line_break(*line))
            line = next_line(line, end);
        REQUIRE(draft.body.start == next_line(line, end) && draft.body.end == end);
        REQUIRE(draft.header.start == text.data && draft.header.end == draft.body.start);
    }
    spirale_buffer_free(&draft.recipients);
    spirale_buffer_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    spirale *context = new_context();
    slice text = slice_of((const char *)data, size);
    try_list(context, text);
    try_name(context, text);
    try_draft(context, text);
    require_sentence(context, recipient_line_check(environment_of(context), text));
    spirale_free(context);
    return 0;
}
