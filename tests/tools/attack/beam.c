/* The terms are chosen one at a time, a row's and a column's in turn, as the matrix's diagonals
 * bring them in. Each reveals more letters of the keystream and so of the text, and only the
 * choices that read best are kept for the next round. */
#include "beam.h"

#include "run.h"

#include <stdlib.h>
#include <string.h>

enum {
    SPAN = BEAM_TEXT_MIN, /* letters read for each choice */
    FINAL_SPAN = 1000,    /* letters read for the verdict */
    PARENTS_PER_PART = 256,
    SCORE_LIMIT = SPAN * -INT8_MIN
};

typedef struct {
    uint8_t terms[TERMS];
} choice;

typedef struct {
    table square;
    letters cipher;
    const english *language;
    int term;                    /* the one being chosen */
    size_t readable[FINAL_SPAN]; /* the positions that need no other terms than those chosen */
    size_t readable_count;
    choice *beam;
    size_t beam_size;
    int16_t *scores; /* of each choice in the beam with each value of the new term */
} search;

static void find_readable(search *self, unsigned chosen_terms, size_t span)
{
    unsigned needs[FINAL_SPAN];
    self->readable_count = 0;
    for (size_t i = 0; i < span && i < self->cipher.size; i++) {
        needs[i] = i < LONG_KEY_SIZE ? 1U << cell_at[i].row | 1U << cell_at[i].column
                                     : needs[i - LONG_KEY_SIZE] | needs[i - SHORT_LAG];
        if (!(needs[i] & ~chosen_terms))
            self->readable[self->readable_count++] = i;
    }
}

static int score_text(const search *self, const choice *keys)
{
    uint8_t stream[FINAL_SPAN];
    unsigned context = NO_CONTEXT;
    int score = 0;
    for (size_t i = 0, expected = 0; i < self->readable_count; i++) {
        size_t position = self->readable[i];
        if (position != expected)
            context = NO_CONTEXT;
        expected = position + 1;
        stream[position] = keystream_letter(&self->square, keys->terms, stream, position);
        uint8_t letter = self->square.plain[self->cipher.at[position]][stream[position]];
        score += self->language->score[context][letter];
        context = context_after(context, letter);
    }
    return score;
}

static choice child(const search *self, size_t index)
{
    choice result = self->beam[index / LETTERS];
    result.terms[self->term] = (uint8_t)(index % LETTERS);
    return result;
}

static void score_children(void *job, size_t part)
{
    search *self = job;
    size_t first = part * PARENTS_PER_PART * LETTERS;
    for (size_t i = first; i < first + PARENTS_PER_PART * LETTERS; i++) {
        if (i == self->beam_size * LETTERS)
            break;
        choice keys = child(self, i);
        self->scores[i] = (int16_t)score_text(self, &keys);
    }
}

/* Counting the scores finds the pass mark without sorting the children. */
static void keep_best_children(search *self, size_t width)
{
    size_t children = self->beam_size * LETTERS, room = width, size = 0;
    size_t *with_score = allocate(2 * SCORE_LIMIT + 1, sizeof *with_score);
    for (size_t i = 0; i < children; i++)
        with_score[self->scores[i] + SCORE_LIMIT]++;
    int mark = SCORE_LIMIT;
    for (; mark > -SCORE_LIMIT && with_score[mark + SCORE_LIMIT] < room; mark--)
        room -= with_score[mark + SCORE_LIMIT];
    free(with_score);

    choice *best = allocate(width, sizeof *best);
    for (size_t i = 0; i < children; i++) {
        bool tied = self->scores[i] == mark && room > 0;
        room -= tied;
        if (tied || self->scores[i] > mark)
            best[size++] = child(self, i);
    }
    free(self->beam);
    self->beam = best;
    self->beam_size = size;
}

bool beam_search(key_set *keys, letters cipher, const english *language, size_t width)
{
    /* Of the 26 equivalent pairs, one has 0 for the first row's term. */
    search self = {.square = table_of(keys), .cipher = cipher, .language = language};
    self.beam = allocate(1, sizeof *self.beam);
    self.beam_size = 1;
    self.scores = allocate(width * LETTERS, sizeof *self.scores);
    unsigned chosen_terms = 1;
    for (int round = 1; round < TERMS; round++) {
        self.term = round / 2 + round % 2 * KEY_SIZE;
        chosen_terms |= 1U << self.term;
        find_readable(&self, chosen_terms, SPAN);
        size_t parts = (self.beam_size + PARENTS_PER_PART - 1) / PARENTS_PER_PART;
        run_on_all_cores(score_children, &self, parts, "scoring");
        keep_best_children(&self, round + 1 < TERMS ? width : 1);
    }
    keys_from_terms(keys, self.beam->terms);
    find_readable(&self, chosen_terms, FINAL_SPAN);
    bool is_english = score_text(&self, self.beam) > 0;
    free(self.beam);
    free(self.scores);
    return is_english;
}
