/* Spirale as the paper has it, on positions counted from 0. */
#include "cipher/cipher.h"

/* Step 1 (section 5): count leftwards over the symbols not yet picked, by each of the key's
 * ranks in turn, wrapping from the left end to the right one. */
void cipher_permute(uint8_t *order, size_t n, const uint8_t *key, size_t key_length)
{
    uint8_t unpicked[SYMBOLS_MAX];
    for (size_t i = 0; i < n; i++)
        unpicked[i] = (uint8_t)i;
    size_t at = n;
    for (size_t picked = 0; picked < n; picked++) {
        size_t left = n - picked, step = (size_t)key[picked % key_length] + 1;
        at = (at + left - step % left) % left;
        order[picked] = unpicked[at];
        memmove(unpicked + at, unpicked + at + 1, left - at - 1);
    }
    sodium_memzero(unpicked, n);
}

/* The ciphering table (section 4): a □ b. */
uint8_t cipher_table(const cipher *state, uint8_t a, uint8_t b)
{
    size_t sum = (size_t)state->row_position[a] + state->column_position[b];
    return (uint8_t)(sum < state->n ? sum : sum - state->n);
}

/* The table read backwards: the a for which a □ b is `result`. */
static uint8_t table_row(const cipher *state, uint8_t result, uint8_t b)
{
    size_t row = state->n + result - state->column_position[b];
    return state->rows[row < state->n ? row : row - state->n];
}

/* Step 2 (section 3): the matrix K3 □ K4, read by diagonals, each from its lower left end. */
static void long_key(cipher *state, const uint8_t k3[KEY_LENGTH], const uint8_t k4[KEY_LENGTH])
{
    size_t next = 0;
    for (size_t diagonal = 0; diagonal < 2 * KEY_LENGTH - 1; diagonal++)
        for (size_t q = 0; q < KEY_LENGTH; q++)
            if (q <= diagonal && diagonal - q < KEY_LENGTH)
                state->ahead[next++] = cipher_table(state, k3[diagonal - q], k4[q]);
}

void cipher_init(cipher *state, size_t n, const uint8_t keys[KEYS_LENGTH])
{
    memset(state, 0, sizeof *state);
    state->n = n;
    state->vectors = cipher_avx2_usable(n);
    cipher_permute(state->rows, n, keys, KEY_LENGTH);
    cipher_permute(state->columns, n, keys + KEY_LENGTH, KEY_LENGTH);
    for (size_t i = 0; i < n; i++) {
        state->row_position[state->rows[i]] = (uint8_t)i;
        state->column_position[state->columns[i]] = (uint8_t)i;
    }
    long_key(state, keys + 2 * KEY_LENGTH, keys + 3 * KEY_LENGTH);
}

enum {
    BATCH = 1024
};

/* Step 3 (section 6): the long key, then X[i] = X[i-49] □ X[i-24]. */
void cipher_keystream(cipher *state, uint8_t *out, size_t count)
{
    uint8_t x[LONG_KEY_LENGTH + BATCH];
    for (size_t done = 0; done < count; done += BATCH) {
        size_t length = smaller(BATCH, count - done);
        memcpy(x, state->ahead, LONG_KEY_LENGTH);
        for (size_t i = LONG_KEY_LENGTH; i < LONG_KEY_LENGTH + length; i++)
            x[i] = cipher_table(state, x[i - LONG_KEY_LENGTH], x[i - SHORT_LAG]);
        memcpy(out + done, x, length);
        memcpy(state->ahead, x + length, LONG_KEY_LENGTH);
    }
    sodium_memzero(x, sizeof x);
}

/* Step 4: cipher[i] = plain[i] □ X[i], or the way back. */
static void combine(cipher *state, uint8_t *letters, size_t count, bool decrypt)
{
    uint8_t x[BATCH];
    size_t done = state->vectors ? cipher_avx2(state, letters, count, decrypt) : 0;
    for (; done < count; done += BATCH) {
        uint8_t *next = letters + done;
        size_t length = smaller(BATCH, count - done);
        cipher_keystream(state, x, length);
        for (size_t i = 0; i < length; i++)
            next[i] =
                decrypt ? table_row(state, next[i], x[i]) : cipher_table(state, next[i], x[i]);
    }
    sodium_memzero(x, sizeof x);
}

void cipher_encrypt(cipher *state, uint8_t *letters, size_t count)
{
    combine(state, letters, count, false);
}

void cipher_decrypt(cipher *state, uint8_t *letters, size_t count)
{
    combine(state, letters, count, true);
}
