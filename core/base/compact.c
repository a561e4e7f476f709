/* Closing the gaps in a row of bytes: the slowest step in sealing and in reading groups. */
#include "base/base.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

/* Does whole blocks, eight bytes with one shuffle, and returns how many bytes it kept. */
__attribute__((target("avx2"))) static size_t compact_blocks(uint8_t *bytes, size_t count,
                                                             uint8_t limit)
{
    /* For each choice among four bytes, the places of those chosen. */
    static const uint32_t places[16] = {0,      0,        0x01,     0x0100,    0x02,   0x0200,
                                        0x0201, 0x020100, 0x03,     0x0300,    0x0301, 0x030100,
                                        0x0302, 0x030200, 0x030201, 0x03020100};
    size_t kept = 0;
    for (size_t i = 0; i < count; i += sizeof(byte_block)) {
        byte_block block = block_at(bytes + i);
        unsigned chosen = (unsigned)_mm_movemask_epi8((__m128i)(block < limit));
        for (uint64_t half = 0; half < 2; half++, chosen >>= 8) {
            uint64_t upper = places[chosen >> 4 & 15] + 0x04040404U;
            uint64_t order = (places[chosen & 15] | upper << 8 * __builtin_popcount(chosen & 15)) +
                             half * 0x0808080808080808U;
            _mm_storel_epi64((__m128i *)(bytes + kept),
                             _mm_shuffle_epi8((__m128i)block, _mm_cvtsi64_si128((long long)order)));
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
        done = count - count % sizeof(byte_block);
        kept = compact_blocks(bytes, done, limit);
    }
#endif
    for (; done < count; done++) {
        bytes[kept] = bytes[done];
        kept += bytes[kept] < limit;
    }
    return kept;
}
