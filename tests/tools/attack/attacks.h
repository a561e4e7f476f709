/* The attacks from start to finish. They see only what an attacker would have, tell the user
 * what they find, and have the library read the message with it. */
#ifndef ATTACK_ATTACKS_H
#define ATTACK_ATTACKS_H

#include "known_text.h"
#include "product.h"

enum {
    NARROWEST_BEAM = 1000
};

typedef struct {
    const char *keys;    /* for the demonstrations, or NULL for fresh ones */
    const char *english; /* where the statistics come from */
    const char *sample;  /* where the demonstrations' texts come from */
    letters k1, k2;      /* as much as the attacker is told */
    size_t widest_beam;
    size_t known_characters; /* how much of a text known-anywhere is given */
    bool portable;
} settings;

/* The key sets that the library confirmed, each standing for its 26 equivalents. */
typedef struct {
    key_set keys[FITS_MAX];
    size_t count;
} recovered;

recovered attack_known_text(const message *target, letters known, const settings *options);

/* `known` is the plaintext from letter `offset` on. */
recovered attack_anywhere(const message *target, letters known, size_t offset);

/* `partial` holds K1 and K2. */
recovered attack_ciphertext(const message *target, key_set partial, const settings *options);

#endif
