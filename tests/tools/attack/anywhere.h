/* A few hundred known letters, at any place in a text, give all four keys with no sieve. */
#ifndef ATTACK_ANYWHERE_H
#define ATTACK_ANYWHERE_H

#include "model.h"

#include <stdbool.h>

typedef struct {
    size_t guesses;
    bool found, gave_up;
    key_set keys; /* stands for its 26 equivalents */
} anywhere_findings;

/* `known` is the plaintext from letter `offset` on. It has more than LONG_KEY_SIZE letters, and
 * ends no later than the ciphertext. */
anywhere_findings anywhere_search(letters known, letters cipher, size_t offset);

#endif
