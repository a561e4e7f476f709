/* Spirale as Philippe Allard's paper has it. It needs no context, and cannot fail. */
#ifndef SPIRALE_CIPHER_H
#define SPIRALE_CIPHER_H

#include "base/base.h"

enum {
    KEY_LENGTH = 7,
    KEYS_LENGTH = 4 * KEY_LENGTH,
    LONG_KEY_LENGTH = KEY_LENGTH * KEY_LENGTH, /* also the keystream's long lag */
    SHORT_LAG = 24
};

typedef struct {
    size_t n;                                        /* the size of the alphabet */
    bool vectors;                                    /* whether avx2.c does the work */
    uint8_t rows[SYMBOLS_MAX], columns[SYMBOLS_MAX]; /* the two permuted alphabets */
    uint8_t row_position[SYMBOLS_MAX], column_position[SYMBOLS_MAX]; /* their inverses */
    uint8_t ahead[LONG_KEY_LENGTH]; /* the next 49 letters of the keystream */
} cipher;

/* ---- cipher.c: the paper's four steps ---- */

void cipher_permute(uint8_t *order, size_t n, const uint8_t *key, size_t key_length);
uint8_t cipher_table(const cipher *state, uint8_t a, uint8_t b);
void cipher_init(cipher *state, size_t n, const uint8_t keys[KEYS_LENGTH]);
/* These three go on where the last call stopped. */
void cipher_keystream(cipher *state, uint8_t *out, size_t count);
void cipher_encrypt(cipher *state, uint8_t *letters, size_t count);
void cipher_decrypt(cipher *state, uint8_t *letters, size_t count);

/* ---- avx2.c: steps 3 and 4 again, with vector instructions ---- */

bool cipher_avx2_usable(size_t n);
/* Returns how many of the letters it did; the plain version does the rest. */
size_t cipher_avx2(cipher *state, uint8_t *letters, size_t count, bool decrypt);

#endif
