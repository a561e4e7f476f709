/* The sieve's inner loops, compiled once for each width of vector. The including file defines
 * LANES, the function's name SIFT, and TARGET, the attribute that allows its instructions.
 *
 * Each lane holds one byte about one key. A comparison gives -1 where it holds and 0 elsewhere. */
#include "sieve.h"

#include <string.h>

#define INLINE TARGET static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 26")

typedef int8_t lanes __attribute__((vector_size(LANES)));

enum {
    LATE_PICKS = LETTERS - STEM_SIZE
};

INLINE lanes all(int value)
{
    return (lanes){0} + (int8_t)value;
}

INLINE lanes choose(lanes where, lanes then, lanes otherwise)
{
    return otherwise ^ (where & (then ^ otherwise));
}

INLINE lanes subtract_modulo(lanes from, lanes amount, int modulus)
{
    lanes difference = from - amount;
    return difference + ((difference < all(0)) & all(modulus));
}

INLINE bool all_set(lanes mask)
{
    uint64_t words[LANES / 8], common = UINT64_MAX;
    memcpy(words, &mask, sizeof words);
    for (int i = 0; i < LANES / 8; i++)
        common &= words[i];
    return common == UINT64_MAX;
}

/* Where each pick after the stem falls among the letters that are left by then. */
INLINE void find_cursors(lanes cursors[LETTERS], const sieve *self, const lanes stem_moves[LETTERS],
                         int first_ending)
{
    UNROLLED
    for (int pick = STEM_SIZE; pick < LETTERS; pick++) {
        lanes move = stem_moves[pick];
        if (pick % KEY_SIZE >= STEM_SIZE)
            memcpy(&move, self->move_by_ending[pick] + first_ending, sizeof move);
        cursors[pick] = subtract_modulo(cursors[pick - 1], move, LETTERS - pick);
    }
}

/* Undoes the picks from the last one back, which puts each rank in the place of its letter: the
 * ranks from the cursor on move one place to the right, and the pick's own fills the gap. */
INLINE void find_ranks(lanes ranks[LATE_PICKS], const lanes cursors[LETTERS])
{
    UNROLLED
    for (int pick = LETTERS - 1; pick >= STEM_SIZE; pick--) {
        lanes cursor = cursors[pick], incoming = all(pick);
        UNROLLED
        for (int place = 0; place < LETTERS - 1 - pick; place++) {
            lanes stays = cursor > all(place), old = ranks[place];
            ranks[place] = choose(stays, old, incoming);
            incoming ^= old ^ ranks[place];
        }
        ranks[LETTERS - 1 - pick] = incoming;
    }
}

/* Marks the lanes where two lines of the matrix agree only in part. */
INLINE lanes agree_in_part(const lanes *one, const lanes *other, int stride)
{
    lanes equal = all(0);
    UNROLLED
    for (int i = 0; i < KEY_SIZE * stride; i += stride)
        equal -= one[i] == other[i];
    return (equal > all(0)) & (equal < all(KEY_SIZE));
}

INLINE lanes find_failures(const lanes matrix[LONG_KEY_SIZE])
{
    lanes failed = all(0);
    for (int one = 1; one < KEY_SIZE && !all_set(failed); one++) {
        for (int other = 0; other < one; other++) {
            failed |= agree_in_part(matrix + one * KEY_SIZE, matrix + other * KEY_SIZE, 1);
            failed |= agree_in_part(matrix + one, matrix + other, KEY_SIZE);
        }
    }
    return failed;
}

TARGET size_t SIFT(const sieve *self, uint8_t passed[ENDINGS][KEY_SIZE],
                   const uint8_t stem[STEM_SIZE])
{
    lanes ranks[LETTERS], cursors[LETTERS], stem_moves[LETTERS];
    lanes cipher[LONG_KEY_SIZE], matrix[LONG_KEY_SIZE];
    const lanes *rank_of[LETTERS];

    /* The stem's own picks are the same in every lane. */
    picker state = picker_start();
    for (int pick = 0; pick < STEM_SIZE; pick++) {
        ranks[LATE_PICKS + pick] = all(pick);
        rank_of[picker_next(&state, stem[pick])] = &ranks[LATE_PICKS + pick];
    }
    cursors[STEM_SIZE - 1] = all(state.cursor);
    for (int place = 0; place < LATE_PICKS; place++)
        rank_of[state.unpicked[place]] = &ranks[place];
    for (int pick = 0; pick < LETTERS; pick++) {
        int turn = pick % KEY_SIZE;
        stem_moves[pick] = all(turn < STEM_SIZE ? self->move_by_letter[pick][stem[turn]] : 0);
    }
    for (int i = 0; i < LONG_KEY_SIZE; i++)
        cipher[i] = all(self->cipher[i]);

    size_t count = 0;
    for (int first = 0; first < ENDINGS; first += LANES) {
        find_cursors(cursors, self, stem_moves, first);
        find_ranks(ranks, cursors);
        for (int i = 0; i < LONG_KEY_SIZE; i++)
            matrix[i] = subtract_modulo(cipher[i], *rank_of[self->plain[i]], LETTERS);
        lanes failed = find_failures(matrix);
        if (all_set(failed))
            continue;
        for (int ending = first; ending < first + LANES && ending < ENDINGS; ending++) {
            if (failed[ending - first])
                continue;
            memcpy(passed[count], stem, STEM_SIZE);
            passed[count][STEM_SIZE] = (uint8_t)(ending / LETTERS);
            passed[count++][STEM_SIZE + 1] = (uint8_t)(ending % LETTERS);
        }
    }
    return count;
}
