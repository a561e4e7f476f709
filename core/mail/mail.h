/* Drafts of mail: who gets one, and which key follows from that. */
#ifndef SPIRALE_MAIL_H
#define SPIRALE_MAIL_H

#include "document/document.h"
#include "message/around.h"

/* Addresses are kept in a buffer one after another. Each ends in a NUL, and is spelled so that
 * strcmp tells whether two are the same: in lower case, with no quotes, comments or spaces. */

/* The string after this one in such a buffer, the first if `at` is NULL, and NULL past the last. */
static inline const char *next_string(const spirale_buffer *strings, const char *at)
{
    size_t offset = at ? (size_t)(at - strings->data) + strlen(at) + 1 : 0;
    return offset < strings->size ? strings->data + offset : NULL;
}

static inline bool has_string(const spirale_buffer *strings, const char *wanted)
{
    for (const char *at = next_string(strings, NULL); at; at = next_string(strings, at))
        if (!strcmp(at, wanted))
            return true;
    return false;
}

/* Notes the line of the error that was just recorded, and returns that error. */
static inline gpg_error_t at_line(environment *env, size_t line, gpg_error_t err)
{
    env->error.line = line;
    return err;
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

/* Fails unless the text starts with a readable header. The caller frees `draft->recipients`, also
 * after a failure. */
gpg_error_t draft_read(environment *env, mail_draft *draft, slice text);
/* A walk over the body's messages, whose line numbers count the header too. */
message_walk body_walk(const mail_draft *draft);

/* ---- holders.c: who holds which shared key ---- */

/* Fails unless a value of SPIRALE_RECIPIENT is one address and the name of a key. */
gpg_error_t recipient_line_check(environment *env, slice line);

/* All the values of SPIRALE_RECIPIENT, read. */
typedef struct {
    spirale_buffer lines, addresses;
} key_holders;

/* Reads them from the context. The caller frees them, also after a failure. */
gpg_error_t holders_read(spirale *context, key_holders *holders);
void holders_free(key_holders *holders);
/* Whether any line names this address. */
bool holders_have_address(const key_holders *holders, const char *address);
/* The name of the first key that is listed for all the recipients. With none, it fails. */
gpg_error_t holders_common_key(environment *env, const char **name, const key_holders *holders,
                               const spirale_buffer *recipients);
/* If the shared key with this id is listed for anyone: a recipient for whom it is not, or NULL. */
const char *holders_who_lacks(const key_holders *holders, const char *id,
                              const spirale_buffer *recipients);

/* ---- passages.c: marks on lines that are not quoted ---- */

/* The line of the first such mark in this part of the draft, or 0. */
size_t own_mark_line(const mail_draft *draft, slice part);
/* Fails if a mark has no partner, or names another key than `key`. */
gpg_error_t own_marks_check(spirale *context, const mail_draft *draft, const secret_id *key);
/* Appends the body, with a message in place of each passage, and warns that the rest is clear. */
gpg_error_t own_passages_lock(spirale *context, spirale_buffer *out, message_walk body,
                              const key_choice *key);

/* ---- reencrypt.c ---- */

/* Appends the text, with the messages under any of the old keys encrypted anew. */
gpg_error_t reencrypt(spirale *context, spirale_buffer *out, message_walk text,
                      const secret_list *old_keys, const key_choice *key);

#endif
