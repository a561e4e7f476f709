/* For spirale-decrypt --find: where the messages are, so that no editor needs to read a frame. */
#ifndef SPIRALE_LISTING_H
#define SPIRALE_LISTING_H

#include "program.h"

/* Writes a line for each message of the input, and commits the output. */
gpg_error_t list_messages(program *self, bool as_json);
/* "pass", "shared", "book" or "keys", as in a head. */
const char *source_word(spirale_setting source);

#endif
