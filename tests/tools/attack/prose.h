/* English text from the system: one source to learn from, and another to write messages with. */
#ifndef ATTACK_PROSE_H
#define ATTACK_PROSE_H

#include <spirale.h>

/* Reads a file, or every file in a folder that has no dot in its name, as one line of printable
 * ASCII with single spaces. `option` is the one that chooses another path. */
spirale_buffer prose_read(const char *path, const char *option);

#endif
