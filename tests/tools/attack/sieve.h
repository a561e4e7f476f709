/* The first test of K1, which all 26^7 values go through.
 *
 * Under the right row order, ciphertext minus the plaintext's rank is the long key with its
 * letters renamed. Each cell of its matrix is a row's term plus a column's, so two rows agree
 * everywhere or nowhere, and so do two columns. Few wrong orders give such a matrix. */
#ifndef ATTACK_SIEVE_H
#define ATTACK_SIEVE_H

#include "model.h"

#include <stdbool.h>

/* A key is a stem and an ending of two letters. */
enum {
    STEM_SIZE = KEY_SIZE - 2,
    ENDINGS = LETTERS * LETTERS,
    WIDEST_VECTOR = 64
};

typedef struct sieve sieve;

/* Tries every key with this stem, lists those that pass, and returns their number. */
typedef size_t sifter(const sieve *self, uint8_t passed[ENDINGS][KEY_SIZE],
                      const uint8_t stem[STEM_SIZE]);
sifter sift_portable, sift_avx2, sift_avx512;

struct sieve {
    sifter *sift;
    uint8_t plain[LONG_KEY_SIZE], cipher[LONG_KEY_SIZE]; /* as matrices, row by row */
    /* How far each pick moves the cursor, which spares the search all division. */
    int8_t move_by_letter[LETTERS][LETTERS];
    int8_t move_by_ending[LETTERS][ENDINGS + WIDEST_VECTOR];
};

/* Takes the first 49 letters of each text, and the processor's widest vectors unless `portable`. */
void sieve_prepare(sieve *self, const uint8_t *plain, const uint8_t *cipher, bool portable);

#endif
