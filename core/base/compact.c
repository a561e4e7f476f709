/* Closing the gaps in a row of bytes. */
#include "base/avx2.h"
#include "base/base.h"

#ifdef HAVE_AVX2
/* If a choice has this bit, the bit's number goes into the byte after those of its lower bits. */
#define PLACE(choice, bit)                                                                         \
    ((uint64_t)((choice) >> (bit)&1) * (bit)                                                       \
     << 8 * __builtin_popcount((choice) & ((1 << (bit)) - 1)))
#define PLACES(n)                                                                                  \
    (PLACE(n, 1) | PLACE(n, 2) | PLACE(n, 3) | PLACE(n, 4) | PLACE(n, 5) | PLACE(n, 6) |           \
     PLACE(n, 7))
#define ROWS_4(n) PLACES(n), PLACES((n) + 1), PLACES((n) + 2), PLACES((n) + 3)
#define ROWS_16(n) ROWS_4(n), ROWS_4((n) + 4), ROWS_4((n) + 8), ROWS_4((n) + 12)
#define ROWS_64(n) ROWS_16(n), ROWS_16((n) + 16), ROWS_16((n) + 32), ROWS_16((n) + 48)
const uint64_t chosen_places[256] = {ROWS_64(0), ROWS_64(64), ROWS_64(128), ROWS_64(192)};

/* Does what compact does, for a `count` that is a multiple of LANES. */
AVX2 static size_t compact_avx2(uint8_t *bytes, size_t count, uint8_t limit)
{
    uint8_t *to = bytes;
    for (size_t i = 0; i < count; i += LANES) {
        __m256i block = load(bytes + i);
        to = store_chosen(to, block, lane_bits(below(block, limit)));
    }
    return (size_t)(to - bytes);
}
#endif

size_t compact(uint8_t *bytes, size_t count, uint8_t limit)
{
    size_t done = 0, kept = 0;
#ifdef HAVE_AVX2
    if (avx2_usable()) {
        done = count - count % LANES;
        kept = compact_avx2(bytes, done, limit);
    }
#endif
    /* Every byte is copied, and only some are counted, so there is no branch to mispredict. */
    for (; done < count; done++) {
        bytes[kept] = bytes[done];
        kept += bytes[kept] < limit;
    }
    return kept;
}
