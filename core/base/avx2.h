/* What the tuned paths share. They work on 32 bytes at once, on x86 processors that have AVX2.
 * Each has a portable twin that gives the same result, and tests/core/test_tuned.c compares them.
 * The strict POSIX build has only the twins. */
#ifndef SPIRALE_AVX2_H
#define SPIRALE_AVX2_H

#include "base/bytes.h"

#if defined(__x86_64__) && defined(__GNUC__) && !defined(SPIRALE_STRICT_POSIX)
#define HAVE_AVX2
#endif

static inline bool avx2_usable(void)
{
#ifdef HAVE_AVX2
    return __builtin_cpu_supports("avx2");
#else
    return false;
#endif
}

#ifdef HAVE_AVX2
#include <immintrin.h>

/* Marks a function that may be called only if avx2_usable(). */
#define AVX2 __attribute__((target("avx2")))

/* A vector holds this many bytes. A comparison sets each lane to all ones or all zeros. */
enum {
    LANES = 32
};

AVX2 static inline __m256i load(const void *from)
{
    return _mm256_loadu_si256((const __m256i *)from);
}

AVX2 static inline void store(void *to, __m256i bytes)
{
    _mm256_storeu_si256((__m256i *)to, bytes);
}

AVX2 static inline __m256i repeated(uint8_t byte)
{
    return _mm256_set1_epi8((char)byte);
}

AVX2 static inline __m256i equal_to(__m256i bytes, uint8_t wanted)
{
    return _mm256_cmpeq_epi8(bytes, repeated(wanted));
}

/* The limit must not be 0. */
AVX2 static inline __m256i below(__m256i bytes, uint8_t limit)
{
    return _mm256_cmpeq_epi8(bytes, _mm256_min_epu8(bytes, repeated((uint8_t)(limit - 1))));
}

/* One bit for each lane: the top bit of its byte. */
AVX2 static inline uint32_t lane_bits(__m256i bytes)
{
    return (uint32_t)_mm256_movemask_epi8(bytes);
}

/* Takes `chosen` in the lanes where `condition` has its top bit set, and `other` in the rest. */
AVX2 static inline __m256i where(__m256i condition, __m256i chosen, __m256i other)
{
    return _mm256_blendv_epi8(other, chosen, condition);
}

/* Subtracts `step` from each byte that is at least `step`. In the others, the difference wraps
 * round to a larger number, and the minimum discards it. */
AVX2 static inline __m256i reduced_by(__m256i bytes, __m256i step)
{
    return _mm256_min_epu8(bytes, _mm256_sub_epi8(bytes, step));
}

/* A table of 32 bytes. One shuffle can index only 16, so it is kept in two halves. */
typedef struct {
    __m256i low, high;
} lookup;

AVX2 static inline lookup lookup_of(const uint8_t table[LANES])
{
    __m256i both = load(table);
    return (lookup){_mm256_permute2x128_si256(both, both, 0x00),
                    _mm256_permute2x128_si256(both, both, 0x11)};
}

/* Uses the low five bits of each index. An index of 128 or more gives 0. */
AVX2 static inline __m256i look_up(lookup table, __m256i index)
{
    __m256i in_high_half = _mm256_slli_epi16(index, 3);
    return where(in_high_half, _mm256_shuffle_epi8(table.high, index),
                 _mm256_shuffle_epi8(table.low, index));
}

/* For each choice among eight bytes, the places of those chosen, one to a byte. In compact.c. */
extern const uint64_t chosen_places[256];

/* Does store_chosen's work for eight lanes: the lower half of `bytes`. */
AVX2 static inline uint8_t *store_chosen_of_8(uint8_t *to, __m128i bytes, uint8_t chosen)
{
    __m128i order = _mm_loadl_epi64((const __m128i *)&chosen_places[chosen]);
    _mm_storel_epi64((__m128i *)to, _mm_shuffle_epi8(bytes, order));
    return to + __builtin_popcount(chosen);
}

/* Writes the lanes whose bits are set in `chosen` side by side, and returns their end. It may
 * overwrite eight bytes past that end, but never more than LANES in all. */
AVX2 static inline uint8_t *store_chosen(uint8_t *to, __m256i bytes, uint32_t chosen)
{
    __m128i low = _mm256_castsi256_si128(bytes);
    __m128i high = _mm256_extracti128_si256(bytes, 1);
    to = store_chosen_of_8(to, low, (uint8_t)chosen);
    to = store_chosen_of_8(to, _mm_srli_si128(low, 8), (uint8_t)(chosen >> 8));
    to = store_chosen_of_8(to, high, (uint8_t)(chosen >> 16));
    return store_chosen_of_8(to, _mm_srli_si128(high, 8), (uint8_t)(chosen >> 24));
}

#endif
#endif
