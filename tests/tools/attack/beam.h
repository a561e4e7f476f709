/* The second attack: with K1 and K2 known, a ciphertext of English gives K3 and K4. */
#ifndef ATTACK_BEAM_H
#define ATTACK_BEAM_H

#include "english.h"

#include <stdbool.h>

/* In a shorter text, keys that are nearly right can pass for the right ones. */
enum {
    BEAM_TEXT_MIN = 200
};

/* Given K1 and K2 in `keys`, sets K3 and K4 to the best pair that a beam of this width finds.
 * Returns whether that pair turns the ciphertext into English. */
bool beam_search(key_set *keys, letters cipher, const english *language, size_t width);

#endif
