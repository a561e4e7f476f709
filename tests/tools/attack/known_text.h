/* The first attack: the first 49 letters of a text and of its ciphertext give all four keys. */
#ifndef ATTACK_KNOWN_TEXT_H
#define ATTACK_KNOWN_TEXT_H

#include "model.h"

#include <stdbool.h>

enum {
    FITS_MAX = 64
};

typedef struct {
    size_t tried, past_sieve, past_algebra; /* values of K1 */
    key_set fits[FITS_MAX];                 /* each stands for its 26 equivalents */
    size_t fit_count;
    bool gave_up; /* the letters left too many choices, so there may be other fits */
} findings;

/* Tries every K1 that starts with `k1_start`, which has at most STEM_SIZE letters. */
findings known_text_search(const uint8_t plain[LONG_KEY_SIZE], const uint8_t cipher[LONG_KEY_SIZE],
                           letters k1_start, bool portable);

#endif
