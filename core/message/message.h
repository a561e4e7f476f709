/* One message or one bare text, made or opened. */
#ifndef SPIRALE_MESSAGE_H
#define SPIRALE_MESSAGE_H

#include "keys/keys.h"

/* ---- bare.c ---- */

gpg_error_t bare_whole(spirale *context, spirale_buffer *out, const char *input, size_t size,
                       unsigned flags);
/* Decrypts the letters in place, and appends them as one unbroken line. */
void put_decrypted(spirale *context, spirale_buffer *out, const alphabet *symbols,
                   const uint8_t keys[KEYS_LENGTH], spirale_buffer *letters);
void stream_free(spirale *context);

/* ---- write.c ---- */

/* Fills in the key source that is set, and the format that it writes. Flags: HAND, BARE, AROUND. */
gpg_error_t choose_source(spirale *context, message_head *head, unsigned flags);
/* A flag beside the public ones: the context's drain may empty `out`. */
#define DRAINED (1U << 31)
/* Appends one message under a head that choose_source gave. Flags: INLINE, DROP, DRAINED. */
gpg_error_t message_write(spirale *context, spirale_buffer *out, const message_head *head,
                          slice text, unsigned flags);
/* The same as a block that ends at its "]". Its later lines start with `prefix`. */
gpg_error_t block_write(spirale *context, spirale_buffer *out, const message_head *head, slice text,
                        unsigned flags, slice prefix, slice line_break);

/* ---- decipher.c ---- */

/* Turns the letters that `out` holds from `rollback_size` on into their text, in place. With
 * `found`, it goes on after a failed check. */
gpg_error_t decipher(spirale *context, spirale_buffer *out, size_t rollback_size,
                     const frame *message, damage *found);

/* ---- open.c ---- */

/* Appends the text of one message; with GPG_ERR_NOT_TRUSTED, what was salvaged of it. With
 * `passed_over`, an exact message that fails gets further readings; if one passes the check, the
 * frame is marked as altered, and the foreign lines in it are appended there. */
gpg_error_t message_open(spirale *context, spirale_buffer *out, spirale_buffer *passed_over,
                         frame *message, line_counter *lines, bool salvage);
/* Counts a message in the outcome. */
void note_opened(spirale *context, const frame *message);
/* The ciphertext of a hand message. With `found`, it reads past damage and notes it there. */
gpg_error_t hand_letters(spirale *context, spirale_buffer *letters, damage *found,
                         const frame *message, const alphabet *symbols, line_counter *lines);

/* ---- salt.c ---- */

/* Looks for a message, of format `oldest` or later, that the secret opens. The context then keeps
 * to that passphrase, and writes with that salt. If none opens, the error is one that stays_closed;
 * if the text has none under that key source, it is GPG_ERR_NO_DATA. */
gpg_error_t adopt_salt(spirale *context, const message_head *secret, slice text, unsigned oldest);
/* The same for a writer that may draw a salt of its own, so that neither is an error. */
gpg_error_t adopt_any_salt(spirale *context, const message_head *secret, slice text,
                           unsigned oldest);

/* ---- around.c ---- */

gpg_error_t encrypt_around(spirale *context, spirale_buffer *out, const message_head *head,
                           slice text, unsigned flags);

#endif
