/* Who holds which shared key, by the values of SPIRALE_RECIPIENT. */
#include "mail/mail.h"

/* Splits "ADDRESS KEY" at its last blank, and appends the address. */
static gpg_error_t recipient_line_read(environment *env, spirale_buffer *addresses, slice *key,
                                       slice line)
{
    while (size_of(line) && is_blank(line.end[-1]))
        line.end--;
    *key = (slice){line.end, line.end};
    while (key->start > line.start && !is_blank(key->start[-1]))
        key->start--;
    size_t offset = addresses->size;
    gpg_error_t err = address_list_read(env, addresses, (slice){line.start, key->start});
    if (gpg_err_code(err) == GPG_ERR_ENOMEM)
        return err;
    bool is_one_address =
        addresses->size > offset && !next_string(addresses, addresses->data + offset);
    bool is_name = size_of(*key) <= 64 && !memchr(key->start, '/', size_of(*key)) &&
                   !memchr(key->start, '@', size_of(*key));
    if (is_one_address && is_name)
        return 0;
    return error_set(env, GPG_ERR_INV_ARG,
                     "a recipient is one address and then the name of one shared key, as in "
                     "'recipient bob@example.org bob'");
}

gpg_error_t recipient_line_check(environment *env, slice line)
{
    spirale_buffer address = {0};
    slice key;
    gpg_error_t err = recipient_line_read(env, &address, &key, line);
    spirale_buffer_free(&address);
    return err;
}
