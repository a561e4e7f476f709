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

/* ---- open.c ---- */

/* Appends the text of one message; with GPG_ERR_NOT_TRUSTED, what was salvaged of it. */
gpg_error_t message_open(spirale *context, spirale_buffer *out, const frame *message,
                         line_counter *lines, bool salvage);
/* The ciphertext of a hand message. With `found`, it reads past damage and notes it there. */
gpg_error_t hand_letters(spirale *context, spirale_buffer *letters, damage *found,
                         const frame *message, const alphabet *symbols, line_counter *lines);

#endif
