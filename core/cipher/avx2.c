/* Steps 3 and 4 of cipher.c, 32 letters at a time, for alphabets that fit two byte shuffles. */
#include "cipher/cipher.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

enum {
    LANES = 32,
    BATCH = 32 * SHORT_LAG * 4 /* whole vectors, and whole steps of the recurrence */
};

typedef struct {
    __m256i low, high;
} lookup;

bool cipher_avx2_usable(size_t n)
{
    return n <= LANES && __builtin_cpu_supports("avx2");
}

AVX2 static __m256i load(const uint8_t *from)
{
    return _mm256_loadu_si256((const __m256i *)from);
}

AVX2 static lookup lookup_of(const uint8_t table[LANES])
{
    __m256i both = load(table);
    return (lookup){_mm256_permute2x128_si256(both, both, 0x00),
                    _mm256_permute2x128_si256(both, both, 0x11)};
}

AVX2 static __m256i look_up(lookup table, __m256i index)
{
    return _mm256_blendv_epi8(_mm256_shuffle_epi8(table.low, index),
                              _mm256_shuffle_epi8(table.high, index), _mm256_slli_epi16(index, 3));
}

/* For a value below 2n: the subtraction wraps to a large number unless it is due. */
AVX2 static __m256i modulo(__m256i value, __m256i n)
{
    return _mm256_min_epu8(value, _mm256_sub_epi8(value, n));
}

/* Moves the first 24 lanes up by one, and brings in lane 23 of `before`. */
AVX2 static __m256i shifted(__m256i before, __m256i block)
{
    __m256i below = _mm256_permute2x128_si256(_mm256_slli_si256(before, 8), block, 0x21);
    return _mm256_alignr_epi8(block, below, 15);
}

AVX2 size_t cipher_avx2(cipher *state, uint8_t *letters, size_t count, bool decrypt)
{
    const lookup row_position = lookup_of(state->row_position), rows = lookup_of(state->rows);
    const lookup column_position = lookup_of(state->column_position);
    const __m256i n = _mm256_set1_epi8((char)state->n);
    uint8_t space[SHORT_LAG + LONG_KEY_LENGTH + BATCH + LANES + LANES] = {0};
    uint8_t *x = space + SHORT_LAG;
    size_t done = 0;
    for (size_t length; (length = smaller(BATCH, (count - done) / LANES * LANES));) {
        /* The last three blocks of 24 stay in registers: loading what was just stored stalls. */
        memcpy(x, state->ahead, LONG_KEY_LENGTH);
        const uint8_t *end = x + LONG_KEY_LENGTH;
        __m256i third = load(end - 3 * SHORT_LAG), second = load(end - 2 * SHORT_LAG);
        __m256i last = load(end - SHORT_LAG);
        for (size_t i = LONG_KEY_LENGTH; i < LONG_KEY_LENGTH + length; i += SHORT_LAG) {
            __m256i row = look_up(row_position, shifted(third, second));
            third = second;
            second = last;
            last = modulo(_mm256_add_epi8(row, look_up(column_position, last)), n);
            _mm256_storeu_si256((__m256i *)(x + i), last);
        }
        memcpy(state->ahead, x + length, LONG_KEY_LENGTH);

        for (size_t i = 0; i < length; i += LANES, done += LANES) {
            __m256i column = look_up(column_position, load(x + i)), next = load(letters + done);
            if (decrypt)
                next = look_up(rows, modulo(_mm256_sub_epi8(_mm256_add_epi8(next, n), column), n));
            else
                next = modulo(_mm256_add_epi8(look_up(row_position, next), column), n);
            _mm256_storeu_si256((__m256i *)(letters + done), next);
        }
    }
    sodium_memzero(space, sizeof space);
    return done;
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
