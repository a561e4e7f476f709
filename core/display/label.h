/* The labels around decrypted text, and what a sender may write to imitate them. */
#ifndef SPIRALE_LABEL_H
#define SPIRALE_LABEL_H

#include "message/message.h"

#define LABEL(words) "[-- Spirale: " words " --]"
bool has_forged_label(const char *text, size_t size);
/* Whether text that is added to this one might complete a forged label. In doubt it is true, as for
 * a short text with no line break. */
bool may_leave_label_open(slice text);
/* Copies text. Whatever could pass for a LABEL then starts with "[forged label". */
void put_marking_forgeries(environment *env, spirale_buffer *out, const char *text, size_t size);

#endif
