/* Quick ways to fold plain ASCII, a block at a time. Each stops before the first block that needs
 * fold.c, which includes one that an accent may follow. */
#include "base/avx2.h"
#include "text/text.h"

enum {
    BLOCK = sizeof(byte_block),
    LATIN_RUN = 4096 /* small enough to be compacted while it is in the cache */
};

/* The portable twin of fold_latin_avx2, for at most LATIN_RUN bytes. */
static size_t fold_latin_run(uint8_t **to, const char *text, size_t size)
{
    size_t done = 0;
    for (; done < LATIN_RUN && done + 2 * BLOCK < size; done += BLOCK) {
        byte_block block = block_at(text + done);
        byte_block positions = (block | CASE_BIT) - 'a';
        byte_block skipped = (byte_block)((block == ' ') | (block == '\n') | (block == '\r'));
        if (ANY((byte_block)(positions >= LATIN_SIZE) & ~skipped) ||
            (uint8_t)text[done + BLOCK] >= 0x80)
            break;
        memcpy(*to + done, &positions, BLOCK);
    }
    size_t kept = compact(*to, done, LATIN_SIZE);
    sodium_memzero(*to + kept, done - kept);
    *to += kept;
    return done;
}

/* Folds letters, spaces and line breaks for latin, which needs no table. It moves `to`, and returns
 * the bytes done. */
static size_t fold_latin(uint8_t **to, const char *text, size_t size)
{
    if (avx2_usable())
        return fold_latin_avx2(to, text, size);
    size_t done = 0, length;
    do {
        length = fold_latin_run(to, text + done, size - done);
        done += length;
    } while (length == LATIN_RUN);
    return done;
}

/* Folds by an alphabet's table for ASCII. It moves `to`, and returns the bytes done. */
static size_t fold_by_table(uint8_t **to, const uint16_t *ascii, const char *text, size_t size)
{
    size_t done = 0;
    for (; done + BLOCK < size && (uint8_t)text[done + BLOCK] < 0x80; done += BLOCK) {
        unsigned all_entries = 0;
        uint8_t *next = *to;
#pragma GCC unroll 16
        for (size_t i = 0; i < BLOCK; i++) {
            unsigned entry = ascii[(uint8_t)text[done + i]];
            all_entries |= entry;
            *next = (uint8_t)entry;
            next += (entry & ASCII_SYMBOL) != 0;
        }
        if (all_entries & ASCII_SLOW) {
            sodium_memzero(*to, BLOCK);
            break;
        }
        *to = next;
    }
    return done;
}

size_t fold_ascii(const alphabet *symbols, spirale_buffer *letters, const char *text, size_t size)
{
    uint8_t *start = letters_at(letters, letters->size), *to = start;
    size_t done = is_latin(symbols) ? fold_latin(&to, text, size) : 0;
    done += fold_by_table(&to, symbols->ascii, text + done, size - done);
    letters->size += (size_t)(to - start);
    return done;
}
