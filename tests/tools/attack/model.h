/* Spirale on the numbers 0 to 25, in the shape that the searches need. The library has the last
 * word on every key that they find. */
#ifndef ATTACK_MODEL_H
#define ATTACK_MODEL_H

#include <stddef.h>
#include <stdint.h>

enum {
    LETTERS = 26,
    KEY_SIZE = 7,
    LONG_KEY_SIZE = KEY_SIZE * KEY_SIZE,
    SHORT_LAG = 24, /* the long lag is LONG_KEY_SIZE */
    TERMS = 2 * KEY_SIZE
};

typedef struct {
    uint8_t *at;
    size_t size;
} letters;

typedef struct {
    uint8_t k1[KEY_SIZE], k2[KEY_SIZE], k3[KEY_SIZE], k4[KEY_SIZE];
} key_set;

/* The paper's step 1, one pick at a time. */
typedef struct {
    uint8_t unpicked[LETTERS];
    int count;
    int cursor;
} picker;

picker picker_start(void);
uint8_t picker_next(picker *state, uint8_t key_letter);

/* A permuted alphabet, both ways. */
typedef struct {
    uint8_t letter[LETTERS];
    uint8_t rank[LETTERS];
} order;

order order_of(const uint8_t key[KEY_SIZE]);

/* Each letter of the long key is the sum of two terms: its row's, which is the rank of a letter
 * of K3, and its column's, the rank of a letter of K4. Rows are terms 0 to 6, columns 7 to 13. */
typedef struct {
    uint8_t row, column;
} cell;

extern const cell cell_at[LONG_KEY_SIZE];

/* Sets K3 and K4 from K1, K2 and the terms. */
void keys_from_terms(key_set *keys, const uint8_t terms[TERMS]);

/* Adds `shift` to the rows' terms and takes it from the columns', which changes no sum. */
key_set equivalent_keys(const key_set *keys, int shift);

/* The ciphering table of K1 and K2, both ways. */
typedef struct {
    uint8_t combined[LETTERS][LETTERS]; /* by row letter and column letter */
    uint8_t plain[LETTERS][LETTERS];    /* by cipher letter and keystream letter */
} table;

table table_of(const key_set *keys);

/* The keystream's letter at `position`, which needs those 49 and 24 places back. */
static inline uint8_t keystream_letter(const table *square, const uint8_t terms[TERMS],
                                       const uint8_t *stream, size_t position)
{
    if (position >= LONG_KEY_SIZE)
        return square->combined[stream[position - LONG_KEY_SIZE]][stream[position - SHORT_LAG]];
    int sum = terms[cell_at[position].row] + terms[cell_at[position].column];
    return (uint8_t)(sum < LETTERS ? sum : sum - LETTERS);
}

static inline uint8_t wrap(int number)
{
    return (uint8_t)((number % LETTERS + LETTERS) % LETTERS);
}

#endif
