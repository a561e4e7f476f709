#include "matrix.h"

#include <string.h>

enum {
    PRIME = 13, /* 26 is 2 * 13, and elimination needs a field */
    UNKNOWN = 0xff,
    STEP_LIMIT = 2000 * 1000 * 1000 /* about a minute; keys such as AAAAAAA would never end */
};

/* Reduces `equation` by those kept so far, and keeps it if it is new. */
static bool keep_if_independent(int kept[TERMS][TERMS], int equation[TERMS])
{
    for (int lead = 0; lead < TERMS; lead++) {
        int factor = equation[lead];
        if (!factor)
            continue;
        if (!kept[lead][lead]) {
            memcpy(kept[lead], equation, sizeof kept[lead]);
            return true;
        }
        for (int term = lead; term < TERMS; term++)
            equation[term] =
                (equation[term] * kept[lead][lead] - kept[lead][term] * factor) % PRIME;
    }
    return false;
}

bool matrix_has_terms(const uint8_t ranks[LONG_KEY_SIZE])
{
    int kept[TERMS][TERMS] = {{0}}, freedom = TERMS;
    const cell *first_with[LETTERS] = {0};
    for (int i = 0; i < LONG_KEY_SIZE; i++) {
        if (!first_with[ranks[i]])
            first_with[ranks[i]] = &cell_at[i];
        int equation[TERMS] = {0};
        equation[cell_at[i].row]++;
        equation[cell_at[i].column]++;
        equation[first_with[ranks[i]]->row]--;
        equation[first_with[ranks[i]]->column]--;
        freedom -= keep_if_independent(kept, equation);
    }
    /* Every matrix allows one value for all the rows and one for all the columns. */
    return freedom > 2;
}

/* What a branch of the search has settled: some terms, and part of the column order. */
typedef struct {
    uint8_t terms[TERMS];
    order columns;
} guess;

typedef struct {
    const uint8_t *ranks;
    solution_taker *take;
    void *opaque;
    long steps_left; /* 0 ends the search */
    guess complete;  /* all terms are set, and K2 is sought */
    uint8_t k2[KEY_SIZE];
} solver;

static bool take_step(solver *self)
{
    return self->steps_left > 0 && --self->steps_left > 0;
}

static bool may_stand_at(const order *columns, uint8_t letter, int rank)
{
    return columns->letter[rank] == letter ||
           (columns->letter[rank] == UNKNOWN && columns->rank[letter] == UNKNOWN);
}

/* Each of the first seven picks is a free choice, and they decide all the others. */
static void find_k2(solver *self, picker state, int rank)
{
    const order *columns = &self->complete.columns;
    if (rank == KEY_SIZE) {
        for (; rank < LETTERS; rank++) {
            if (!may_stand_at(columns, picker_next(&state, self->k2[rank % KEY_SIZE]), rank))
                return;
        }
        if (!self->take(self->opaque, self->k2, self->complete.terms))
            self->steps_left = 0;
        return;
    }
    for (int place = 0; place < state.count; place++) {
        if (!may_stand_at(columns, state.unpicked[place], rank))
            continue;
        /* A step that is longer by a whole round stops on the same letter. */
        int shortest = (state.cursor - 1 - place + state.count) % state.count;
        for (int letter = shortest; letter < LETTERS && take_step(self); letter += state.count) {
            picker next = state;
            self->k2[rank] = (uint8_t)letter;
            picker_next(&next, self->k2[rank]);
            find_k2(self, next, rank + 1);
        }
    }
}

/* The matrix alone cannot tell a number that is added to every cell, but K2 can. */
static void try_each_shift(solver *self, const guess *found)
{
    for (int shift = 0; shift < LETTERS; shift++) {
        self->complete = *found;
        for (int term = KEY_SIZE; term < TERMS; term++)
            self->complete.terms[term] = wrap(found->terms[term] + shift);
        for (int letter = 0; letter < LETTERS; letter++) {
            uint8_t rank = found->columns.rank[letter], shifted = wrap(letter + shift);
            self->complete.columns.rank[shifted] = rank;
            if (rank != UNKNOWN)
                self->complete.columns.letter[rank] = shifted;
        }
        find_k2(self, picker_start(), 0);
    }
}

/* Any two of a cell's letter and its two terms give the third. Returns false on a conflict. */
static bool propagate(guess *state, const uint8_t *ranks)
{
    for (bool learned = true; learned;) {
        learned = false;
        for (int i = 0; i < LONG_KEY_SIZE; i++) {
            uint8_t *row = &state->terms[cell_at[i].row];
            uint8_t *column = &state->terms[cell_at[i].column];
            uint8_t *letter = &state->columns.letter[ranks[i]];
            int unknowns = (*row == UNKNOWN) + (*column == UNKNOWN) + (*letter == UNKNOWN);
            if (unknowns > 1)
                continue;
            if (*row == UNKNOWN)
                *row = wrap(*letter - *column);
            if (*column == UNKNOWN)
                *column = wrap(*letter - *row);
            uint8_t sum = wrap(*row + *column);
            if (!may_stand_at(&state->columns, sum, ranks[i]))
                return false;
            *letter = sum;
            state->columns.rank[sum] = ranks[i];
            learned |= unknowns == 1;
        }
    }
    return true;
}

/* Rows and columns take turns, since only both together settle cells. */
static int next_unknown_term(const guess *state)
{
    for (int i = 0; i < TERMS; i++) {
        int term = i / 2 + i % 2 * KEY_SIZE;
        if (state->terms[term] == UNKNOWN)
            return term;
    }
    return TERMS;
}

static void find_terms(solver *self, guess state)
{
    if (!take_step(self) || !propagate(&state, self->ranks))
        return;
    int term = next_unknown_term(&state);
    if (term == TERMS) {
        try_each_shift(self, &state);
        return;
    }
    for (int value = 0; value < LETTERS; value++) {
        state.terms[term] = (uint8_t)value;
        find_terms(self, state);
    }
}

bool matrix_solve(const uint8_t ranks[LONG_KEY_SIZE], solution_taker *take, void *opaque)
{
    solver self = {.ranks = ranks, .take = take, .opaque = opaque, .steps_left = STEP_LIMIT};
    guess start;
    memset(&start, UNKNOWN, sizeof start);
    start.terms[0] = start.terms[KEY_SIZE] = 0;
    find_terms(&self, start);
    return self.steps_left > 0;
}
