/* Closing the gaps in a row of bytes: the slowest step in sealing and in reading groups. */
#include "base/base.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

/* For each choice among eight bytes, the places of those chosen, one to a byte. */
#define PLACE(choice, bit)                                                                         \
    ((uint64_t)((choice) >> (bit)&1) * (bit)                                                       \
     << 8 * __builtin_popcount((choice) & ((1 << (bit)) - 1)))
#define PLACES(n)                                                                                  \
    (PLACE(n, 1) | PLACE(n, 2) | PLACE(n, 3) | PLACE(n, 4) | PLACE(n, 5) | PLACE(n, 6) |           \
     PLACE(n, 7))
#define ROWS_4(n) PLACES(n), PLACES((n) + 1), PLACES((n) + 2), PLACES((n) + 3)
#define ROWS_16(n) ROWS_4(n), ROWS_4((n) + 4), ROWS_4((n) + 8), ROWS_4((n) + 12)
#define ROWS_64(n) ROWS_16(n), ROWS_16((n) + 16), ROWS_16((n) + 32), ROWS_16((n) + 48)
static const uint64_t places[256] = {ROWS_64(0), ROWS_64(64), ROWS_64(128), ROWS_64(192)};

typedef uint64_t wide_words __attribute__((vector_size(32)));

/* Does whole blocks, each with one shuffle, and returns how many bytes it kept. */
__attribute__((target("avx2"))) static size_t compact_blocks(uint8_t *bytes, size_t count,
                                                             uint8_t limit)
{
    const uint64_t upper = 0x0808080808080808;
    size_t kept = 0;
    for (size_t i = 0; i < count; i += sizeof(wide_words)) {
        __m256i block = _mm256_loadu_si256((const __m256i *)(bytes + i));
        __m256i capped = _mm256_min_epu8(block, _mm256_set1_epi8((char)(limit - 1)));
        unsigned chosen = (unsigned)_mm256_movemask_epi8(_mm256_cmpeq_epi8(block, capped));
        wide_words order = {places[chosen & 255], places[chosen >> 8 & 255] | upper,
                            places[chosen >> 16 & 255], places[chosen >> 24] | upper};
        wide_words closed = (wide_words)_mm256_shuffle_epi8(block, (__m256i)order);
#pragma GCC unroll 4
        for (int part = 0; part < 4; part++, chosen >>= 8) {
            memcpy(bytes + kept, &(uint64_t){closed[part]}, 8);
            kept += (size_t)__builtin_popcount(chosen & 255);
        }
    }
    return kept;
}
#endif

size_t compact(uint8_t *bytes, size_t count, uint8_t limit)
{
    size_t done = 0, kept = 0;
#if defined(__x86_64__) && defined(__GNUC__)
    if (__builtin_cpu_supports("avx2")) {
        done = count - count % sizeof(wide_words);
        kept = compact_blocks(bytes, done, limit);
    }
#endif
    for (; done < count; done++) {
        bytes[kept] = bytes[done];
        kept += bytes[kept] < limit;
    }
    return kept;
}
