/* Who holds which shared key, by the values of SPIRALE_RECIPIENT. */
#include "mail/mail.h"

enum {
    NAMED_MAX = 4 /* recipients of each kind that an error names */
};

/* One value: this address holds this key. */
typedef struct {
    size_t address; /* its offset in `addresses` */
    char name[KEY_NAME_MAX + 1];
    char id[ID_LETTERS + 1]; /* empty if no key of that name is at hand */
} holding;

/* ---- Reading the values ---- */

/* Reads "ADDRESS KEY" into `read`, all but the id, and appends the address to `addresses`. */
static gpg_error_t holding_read(environment *env, holding *read, spirale_buffer *addresses,
                                slice line)
{
    while (size_of(line) && is_blank(line.end[-1]))
        line.end--;
    slice name = {line.end, line.end};
    while (name.start > line.start && !is_blank(name.start[-1]))
        name.start--;
    *read = (holding){.address = addresses->size};
    gpg_error_t err = address_list_read(env, addresses, (slice){line.start, name.start});
    if (gpg_err_code(err) == GPG_ERR_ENOMEM)
        return err;
    bool is_one_address =
        addresses->size > read->address && !next_string(addresses, addresses->data + read->address);
    if (!is_one_address || size_of(name) > KEY_NAME_MAX || memchr(name.start, '/', size_of(name)))
        return error_set(env, GPG_ERR_INV_ARG,
                         "a recipient is one address and then the name of a stored shared key, as "
                         "in '{recipient }bob@example.org bob'");
    memcpy(read->name, name.start, size_of(name));
    return 0;
}

gpg_error_t recipient_line_check(environment *env, slice line)
{
    spirale_buffer address = {0};
    gpg_error_t err = holding_read(env, &(holding){0}, &address, line);
    spirale_buffer_free(&address);
    return err;
}

/* Fills in the id of the named key. A missing key is no error here, since it matters only to a
 * draft that needs it. */
static gpg_error_t find_id(spirale *context, holding *line)
{
    secret_id key;
    gpg_error_t err = shared_secret_named(context, &key, line->name);
    if (!err)
        memcpy(line->id, key.id, sizeof line->id);
    return gpg_err_code(err) == GPG_ERR_ENOMEM ? err : 0;
}

gpg_error_t holders_read(spirale *context, key_holders *holders)
{
    const spirale_buffer *values = &context->recipients;
    gpg_error_t err = 0;
    for (const char *at = next_string(values, NULL); at && !err; at = next_string(values, at)) {
        holding line;
        err = holding_read(&context->env, &line, &holders->addresses, slice_of(at, strlen(at)));
        if (!err)
            err = find_id(context, &line);
        buffer_put(&context->env, &holders->lines, &line, sizeof line);
    }
    return buffer_commit(&context->env, &holders->lines, 0, err);
}

void holders_free(key_holders *holders)
{
    spirale_buffer_free(&holders->lines);
    spirale_buffer_free(&holders->addresses);
}

/* ---- Looking things up ---- */

/* The line after this one, the first if `at` is NULL, and NULL past the last. */
static const holding *next_holding(const key_holders *holders, const holding *at)
{
    const holding *first = (const holding *)(void *)holders->lines.data;
    size_t index = at ? (size_t)(at - first) + 1 : 0;
    return index < holders->lines.size / sizeof *first ? first + index : NULL;
}

static const char *address_of(const key_holders *holders, const holding *line)
{
    return holders->addresses.data + line->address;
}

/* Like next_holding, but it passes over the lines of other addresses. */
static const holding *next_holding_of(const key_holders *holders, const holding *at,
                                      const char *address)
{
    do
        at = next_holding(holders, at);
    while (at && strcmp(address_of(holders, at), address) != 0);
    return at;
}

/* The key's id, or else its name. Ids are compared, as one key may have several names. */
static const char *key_of(const holding *line)
{
    return *line->id ? line->id : line->name;
}

bool holders_have_address(const key_holders *holders, const char *address)
{
    return next_holding_of(holders, NULL, address) != NULL;
}

/* The first recipient for whom no line lists this key, as key_of gives it; or NULL. */
static const char *first_without(const key_holders *holders, const char *key,
                                 const spirale_buffer *recipients)
{
    for (const char *at = next_string(recipients, NULL); at; at = next_string(recipients, at)) {
        const holding *line = next_holding_of(holders, NULL, at);
        while (line && strcmp(key_of(line), key) != 0)
            line = next_holding_of(holders, line, at);
        if (!line)
            return at;
    }
    return NULL;
}

const char *holders_who_lacks(const key_holders *holders, const char *id,
                              const spirale_buffer *recipients)
{
    for (const holding *line = next_holding(holders, NULL); line;
         line = next_holding(holders, line))
        if (!strcmp(key_of(line), id))
            return first_without(holders, id, recipients);
    return NULL;
}

/* ---- The key of a draft ---- */

/* Appends "ADDRESS has KEY, KEY" or "ADDRESS has none", after a ";" if `out` is not empty. */
static void put_keys_of(environment *env, spirale_buffer *out, const key_holders *holders,
                        const char *address)
{
    const holding *first = next_holding_of(holders, NULL, address);
    buffer_printf(env, out, "%s%.80s has %s", out->size ? "; " : "", address, first ? "" : "none");
    for (const holding *line = first; line; line = next_holding_of(holders, line, address))
        buffer_printf(env, out, "%s%s", line == first ? "" : ", ", line->name);
}

/* Records the error, with the keys of a few listed recipients and a few of the others. */
static gpg_error_t refuse_no_common_key(environment *env, const key_holders *holders,
                                        const spirale_buffer *recipients)
{
    spirale_buffer words = {0};
    size_t named[2] = {0, 0}; /* of those who are not listed, and of those who are */
    bool is_complete = true;
    for (const char *at = next_string(recipients, NULL); at; at = next_string(recipients, at)) {
        if (named[holders_have_address(holders, at)]++ < NAMED_MAX)
            put_keys_of(env, &words, holders, at);
        else
            is_complete = false;
    }
    buffer_puts(env, &words, is_complete ? "" : "; ...");
    buffer_put(env, &words, "", 1);
    gpg_error_t err = buffer_commit(env, &words, 0, 0);
    if (!err)
        err = error_set_cause(env, SPIRALE_CAUSE_OTHER_KEY,
                              "the recipients have no key in common (%.400s); send separate mails, "
                              "or list one key for them all{ in spirale.conf}",
                              words.data);
    spirale_buffer_free(&words);
    return err;
}

gpg_error_t holders_common_key(environment *env, const char **name, const key_holders *holders,
                               const spirale_buffer *recipients)
{
    for (const holding *line = next_holding(holders, NULL); line;
         line = next_holding(holders, line)) {
        if (has_string(recipients, address_of(holders, line)) &&
            !first_without(holders, key_of(line), recipients)) {
            *name = line->name;
            return 0;
        }
    }
    return refuse_no_common_key(env, holders, recipients);
}
