/* The common cases of coding.c and fold_ascii.c, 32 bytes at a time. Each function stops where it
 * meets anything else, and leaves that to its portable twin. */
#include "base/avx2.h"
#include "text/text.h"

#ifdef HAVE_AVX2

/* Looks each byte up in a table for the 128 of ASCII. */
AVX2 static __m256i look_up_ascii(const lookup quarters[4], __m256i bytes)
{
    __m256i has_32 = _mm256_slli_epi16(bytes, 2);
    __m256i has_64 = _mm256_slli_epi16(bytes, 1);
    __m256i low = where(has_32, look_up(quarters[1], bytes), look_up(quarters[0], bytes));
    __m256i high = where(has_32, look_up(quarters[3], bytes), look_up(quarters[2], bytes));
    return where(has_64, high, low);
}

/* Writes the lanes that hold a letter side by side, drops the gaps, and returns the end. */
AVX2 static uint8_t *store_letters(uint8_t *to, __m256i letters)
{
    return store_chosen(to, letters, lane_bits(below(letters, LATIN_SIZE)));
}

AVX2 void encode_avx2(const coding *tables, uint8_t **letters, const uint8_t **text,
                      const uint8_t *end)
{
    lookup quarters[4];
    for (size_t i = 0; i < COUNT(quarters); i++)
        quarters[i] = lookup_of(tables->short_spellings + i * LANES);
    const uint8_t *at = *text;
    uint8_t *to = *letters;
    for (; end - at >= LANES; at += LANES) {
        /* Unpacking works within each half of a vector. This order of the quarters undoes that. */
        __m256i bytes = _mm256_permute4x64_epi64(load(at), _MM_SHUFFLE(3, 1, 2, 0));
        __m256i spellings = look_up_ascii(quarters, bytes);
        if (lane_bits(bytes | spellings)) /* past ASCII, or NOT_COMMON */
            break;
        /* Each byte becomes a pair: its escape or a gap, and its last letter. */
        __m256i last = spellings & repeated(AFTER_CAPITAL - 1);
        __m256i flag = spellings ^ last;
        __m256i escape = repeated(LATIN_SIZE);
        escape = where(equal_to(flag, AFTER_CAPITAL), repeated(ESCAPE_CAPITAL), escape);
        escape = where(equal_to(flag, AFTER_TABLE), repeated(ESCAPE_TABLE), escape);
        to = store_letters(to, _mm256_unpacklo_epi8(escape, last));
        to = store_letters(to, _mm256_unpackhi_epi8(escape, last));
    }
    *text = at;
    *letters = to;
}

AVX2 void decode_avx2(const coding *tables, char **text, const uint8_t **letters,
                      const uint8_t *end)
{
    const lookup alone = lookup_of(tables->bytes_after.nothing);
    const lookup after_q = lookup_of(tables->bytes_after.q);
    const lookup after_z = lookup_of(tables->bytes_after.z);
    const lookup after_zb = lookup_of(tables->bytes_after.zb);
    const lookup after_zd = lookup_of(tables->bytes_after.zd);
    const uint8_t *done = *letters; /* the end of the last whole spelling */
    uint8_t *to = (uint8_t *)*text;
    __m256i last_block = repeated(ESCAPE_SPACE);
    for (const uint8_t *at = done; end - at >= LANES; at += LANES) {
        /* For each lane: its letter, the one before, and whether the one before that is a Z. */
        __m256i block = load(at);
        __m256i between = _mm256_permute2x128_si256(last_block, block, 0x21);
        __m256i one_back = _mm256_alignr_epi8(block, between, 15);
        __m256i z_two_back = equal_to(_mm256_alignr_epi8(block, between, 14), ESCAPE_TABLE);
        last_block = block;

        __m256i bytes = look_up(alone, block);
        bytes = where(equal_to(one_back, ESCAPE_CAPITAL), look_up(after_q, block), bytes);
        bytes = where(equal_to(one_back, ESCAPE_TABLE), look_up(after_z, block), bytes);
        bytes = where(z_two_back & equal_to(one_back, 'B' - 'A'), look_up(after_zb, block), bytes);
        bytes = where(z_two_back & equal_to(one_back, 'D' - 'A'), look_up(after_zd, block), bytes);

        uint32_t unknown = lane_bits(bytes); /* NOT_COMMON */
        uint32_t before_unknown = ~unknown & (unknown - 1);
        uint32_t written = before_unknown & ~lane_bits(equal_to(bytes, GOES_ON));
        to = store_chosen(to, bytes, written);
        if (written)
            done = at + LANES - __builtin_clz(written);
        if (unknown)
            break;
    }
    *letters = done;
    *text = (char *)to;
}

AVX2 size_t fold_latin_avx2(uint8_t **letters, const char *text, size_t size)
{
    uint8_t *to = *letters;
    size_t done = 0;
    /* A byte past ASCII after the block could be an accent on its last letter. */
    for (; done + LANES < size && (uint8_t)text[done + LANES] < 0x80; done += LANES) {
        __m256i block = load(text + done);
        __m256i positions = _mm256_sub_epi8(block | repeated(CASE_BIT), repeated('a'));
        __m256i is_latin_letter = below(positions, LATIN_SIZE);
        __m256i is_skipped = equal_to(block, ' ') | equal_to(block, '\n') | equal_to(block, '\r');
        if (lane_bits(is_latin_letter | is_skipped) != UINT32_MAX)
            break;
        to = store_chosen(to, positions, lane_bits(is_latin_letter));
    }
    *letters = to;
    return done;
}

#else /* Without AVX2 these are never called, and do nothing. */

void encode_avx2(const coding *tables, uint8_t **letters, const uint8_t **text, const uint8_t *end)
{
    (void)tables, (void)letters, (void)text, (void)end;
}

void decode_avx2(const coding *tables, char **text, const uint8_t **letters, const uint8_t *end)
{
    (void)tables, (void)text, (void)letters, (void)end;
}

size_t fold_latin_avx2(uint8_t **letters, const char *text, size_t size)
{
    (void)letters, (void)text, (void)size;
    return 0;
}

#endif
