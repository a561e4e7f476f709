/* The labels around decrypted text, and what a sender may write to imitate them. */
#ifndef SPIRALE_LABEL_H
#define SPIRALE_LABEL_H

#include "message/message.h"

#define LABEL(words) "[-- Spirale: " words " --]"
bool has_forgery(const char *text, size_t size);
/* Copies text, changing whatever could pass for a LABEL. */
void put_defused(environment *env, spirale_buffer *out, const char *text, size_t size);

#endif
