/* The common cases of coding.c and fold.c, 32 bytes at a time. Each function stops where it meets
 * anything else, and leaves that to its portable twin. */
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
        if (lane_bits(bytes | spellings)) /* past ASCII, or NOT_SHORT */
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

/* Moves every lane up by one. The first gets 0. */
AVX2 static __m256i lanes_before(__m256i block)
{
    return _mm256_alignr_epi8(block, _mm256_permute2x128_si256(block, block, 0x08), 15);
}

AVX2 void decode_avx2(const coding *tables, char **text, const uint8_t **letters,
                      const uint8_t *end)
{
    const lookup alone = lookup_of(tables->bytes_alone);
    const lookup after_capital = lookup_of(tables->bytes_after_capital);
    const lookup after_table = lookup_of(tables->bytes_after_table);
    const uint8_t *at = *letters;
    uint8_t *to = (uint8_t *)*text;
    while (end - at >= LANES) {
        __m256i block = load(at);
        __m256i is_capital_escape = equal_to(block, ESCAPE_CAPITAL);
        __m256i is_table_escape = equal_to(block, ESCAPE_TABLE);
        __m256i bytes = look_up(alone, block);
        bytes = where(lanes_before(is_capital_escape), look_up(after_capital, block), bytes);
        bytes = where(lanes_before(is_table_escape), look_up(after_table, block), bytes);
        uint32_t escapes = lane_bits(is_capital_escape | is_table_escape);
        uint32_t unknown = lane_bits(bytes); /* NOT_SHORT */
        if (unknown) {
            /* Stop before the first unknown letter, and before an escape that leads to it. */
            int known = __builtin_ctz(unknown | (escapes & unknown >> 1));
            to = store_chosen(to, bytes, ~escapes & ((1U << known) - 1));
            at += known;
            break;
        }
        to = store_chosen(to, bytes, ~escapes);
        bool ends_in_escape = escapes >> (LANES - 1);
        at += LANES - ends_in_escape;
    }
    *letters = at;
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

#else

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
