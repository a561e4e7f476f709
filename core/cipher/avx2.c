/* Steps 3 and 4 of cipher.c, 32 letters at a time, for alphabets of at most 32 symbols. */
#include "base/avx2.h"
#include "cipher/cipher.h"

#ifdef HAVE_AVX2

enum {
    BATCH = LANES * SHORT_LAG * 4 /* whole vectors, and whole steps of the recurrence */
};

bool cipher_avx2_usable(size_t n)
{
    return n <= LANES && avx2_usable();
}

/* Moves the first 24 lanes up by one, and brings in lane 23 of `before`. */
AVX2 static __m256i shifted(__m256i before, __m256i block)
{
    __m256i lower = _mm256_permute2x128_si256(_mm256_slli_si256(before, 8), block, 0x21);
    return _mm256_alignr_epi8(block, lower, 15);
}

/* Step 3: writes the keystream's next `count` letters to `x`, 24 at a time. It uses SHORT_LAG bytes
 * before them, and LONG_KEY_LENGTH + LANES after. */
AVX2 static void write_keystream(cipher *state, uint8_t *x, size_t count)
{
    const lookup row_position = lookup_of(state->row_position);
    const lookup column_position = lookup_of(state->column_position);
    const __m256i n = repeated((uint8_t)state->n);
    memcpy(x, state->ahead, LONG_KEY_LENGTH);
    uint8_t *fresh = x + LONG_KEY_LENGTH;
    /* The last three blocks of 24 stay in registers: loading what was just stored is slow. */
    __m256i third = load(fresh - 3 * SHORT_LAG);
    __m256i second = load(fresh - 2 * SHORT_LAG);
    __m256i last = load(fresh - SHORT_LAG);
    for (size_t i = 0; i < count; i += SHORT_LAG) {
        __m256i row = look_up(row_position, shifted(third, second));
        __m256i column = look_up(column_position, last);
        third = second;
        second = last;
        last = reduced_by(_mm256_add_epi8(row, column), n);
        store(fresh + i, last);
    }
    memcpy(state->ahead, x + count, LONG_KEY_LENGTH);
}

/* Step 4: encrypts or decrypts the letters in place with the keystream `x`. `count` is a multiple
 * of LANES. */
AVX2 static void combine(const cipher *state, uint8_t *letters, const uint8_t *x, size_t count,
                         bool decrypt)
{
    const lookup rows = lookup_of(state->rows);
    const lookup row_position = lookup_of(state->row_position);
    const lookup column_position = lookup_of(state->column_position);
    const __m256i n = repeated((uint8_t)state->n);
    for (size_t i = 0; i < count; i += LANES) {
        __m256i column = look_up(column_position, load(x + i));
        __m256i given = load(letters + i);
        if (decrypt) {
            __m256i row = _mm256_sub_epi8(_mm256_add_epi8(given, n), column);
            store(letters + i, look_up(rows, reduced_by(row, n)));
        } else {
            __m256i row = look_up(row_position, given);
            store(letters + i, reduced_by(_mm256_add_epi8(row, column), n));
        }
    }
}

AVX2 size_t cipher_avx2(cipher *state, uint8_t *letters, size_t count, bool decrypt)
{
    uint8_t space[SHORT_LAG + BATCH + LONG_KEY_LENGTH + LANES];
    uint8_t *x = space + SHORT_LAG;
    size_t whole = count - count % LANES;
    size_t used = sizeof space - BATCH + smaller(BATCH, whole);
    memset(space, 0, used);
    for (size_t done = 0; done < whole; done += BATCH) {
        size_t length = smaller(BATCH, whole - done);
        write_keystream(state, x, length);
        combine(state, letters + done, x, length, decrypt);
    }
    sodium_memzero(space, used);
    return whole;
}

#else

bool cipher_avx2_usable(size_t n)
{
    (void)n;
    return false;
}

size_t cipher_avx2(cipher *state, uint8_t *letters, size_t count, bool decrypt)
{
    (void)state, (void)letters, (void)count, (void)decrypt;
    return 0;
}

#endif
