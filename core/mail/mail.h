/* Drafts of mail: who gets one, and which key follows from that. */
#ifndef SPIRALE_MAIL_H
#define SPIRALE_MAIL_H

#include "document/document.h"

/* Addresses are kept in a buffer one after another. Each ends in a NUL, and is spelled so that
 * strcmp tells whether two are the same: in lower case, with no quotes, comments or spaces. */

/* The string after this one in such a buffer, the first if `at` is NULL, and NULL past the last. */
static inline const char *next_string(const spirale_buffer *strings, const char *at)
{
    size_t offset = at ? (size_t)(at - strings->data) + strlen(at) + 1 : 0;
    return offset < strings->size ? strings->data + offset : NULL;
}

/* ---- address.c ---- */

/* Appends the addresses of a list, as RFC 5322 writes one after "To:". */
gpg_error_t address_list_read(environment *env, spirale_buffer *addresses, slice text);

/* ---- header.c ---- */

typedef struct {
    slice header; /* with the empty line after it */
    slice body;
    spirale_buffer recipients; /* the addresses in To, Cc and Bcc, less those in From */
} mail_draft;

/* The caller frees `draft->recipients`, also after a failure. */
gpg_error_t draft_read(environment *env, mail_draft *draft, slice text);

/* ---- holders.c: who holds which shared key ---- */

/* Fails unless a value of SPIRALE_RECIPIENT is one address and the name of a key. */
gpg_error_t recipient_line_check(environment *env, slice line);

#endif
