/* Replies: texts with new lines around the messages that they quote. The calls take a walk that has
 * not started, so that their line numbers can count a mail's header too. */
#ifndef SPIRALE_AROUND_H
#define SPIRALE_AROUND_H

#include "message/message.h"

/* ---- around.c ---- */

/* The first line that encrypt_around would encrypt, or 0. It asks for no secret. */
gpg_error_t reply_first_clear_line(spirale *context, size_t *line, message_walk reply);
/* Warns of each damaged message, since encrypting it as text would hide that from the writer. */
gpg_error_t reply_warn_of_damage(spirale *context, const secret_id *writing, message_walk reply);

/* ---- newest.c: the newest message is the least quoted one, and of those the first ---- */

/* The secret that the head of the newest message names. This and the next give GPG_ERR_NO_DATA,
 * with no sentence, if the reply has no such message. */
gpg_error_t newest_secret(environment *env, secret_id *secret, message_walk reply);

typedef struct {
    bool only_passphrases;
    const secret_list *barred; /* or NULL */
} secret_filter;
/* The secret of the newest sealed message that opens. */
gpg_error_t newest_secret_that_opens(spirale *context, secret_id *secret, message_walk reply,
                                     const secret_filter *filter);

#endif
