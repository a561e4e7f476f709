/* Let y[i] be the cipher letter less the plain letter's rank among the rows. That is the keystream
 * letter's rank among the columns, so the keystream's recurrence becomes
 *
 *     f(y[i]) - g(y[i-49]) = y[i-24]
 *
 * where f gives the letter of a column, and g that letter's rank among the rows. We guess the
 * known letters' ranks one by one. Each place whose three letters have a rank ties an entry of f
 * to one of g, and a wrong guess soon contradicts itself. */
#include "anywhere.h"

#include "run.h"

#include <stdlib.h>
#include <string.h>

enum {
    ENTRIES = 2 * LETTERS,          /* those of f, then those of g */
    GUESSES_MAX = 50 * 1000 * 1000, /* some ten seconds */
    UNKNOWN = 0xFF
};

/* Entries that are tied together form a group, whose values are known but for one constant. */
typedef struct {
    uint8_t group[ENTRIES], value[ENTRIES];
    uint32_t taken[ENTRIES][2]; /* for each group, a bit for each value in f and in g */
} ties;

typedef struct {
    letters known;
    const uint8_t *cipher; /* from the first known letter on */
    size_t offset;
    uint8_t turn[LETTERS];     /* the letters, in the order in which they are guessed */
    size_t *places;            /* in the order in which those guesses complete them */
    size_t ready[LETTERS + 1]; /* how many places are complete after so many guesses */
    uint8_t rank[LETTERS];
    anywhere_findings result;
} search;

/* ---- From f and g to the keys ---- */

/* Finds a key that permutes the alphabet to `wanted`, in which some letters may be UNKNOWN. */
static bool key_for(uint8_t key[KEY_SIZE], const uint8_t wanted[LETTERS], picker state, int rank)
{
    if (rank == LETTERS)
        return true;
    for (int tried = 0; tried < (rank < KEY_SIZE ? LETTERS : 1); tried++) {
        picker next = state;
        if (rank < KEY_SIZE)
            key[rank] = (uint8_t)tried;
        uint8_t picked = picker_next(&next, key[rank % KEY_SIZE]);
        if ((wanted[rank] == UNKNOWN || wanted[rank] == picked) &&
            key_for(key, wanted, next, rank + 1))
            return true;
    }
    return false;
}

/* With K1 and K2, the keystream runs backwards to the long key. Returns whether that is a matrix
 * of sums, as it must be. */
static bool find_k3_and_k4(key_set *keys, const search *self)
{
    table square = table_of(keys);
    order rows = order_of(keys->k1), columns = order_of(keys->k2);
    uint8_t *stream = allocate(self->offset + LONG_KEY_SIZE, 1), terms[TERMS] = {0};
    for (size_t i = 0; i < LONG_KEY_SIZE; i++)
        stream[self->offset + i] =
            columns.letter[wrap(self->cipher[i] - rows.rank[self->known.at[i]])];
    for (size_t i = self->offset; i--;)
        stream[i] = square.plain[stream[i + LONG_KEY_SIZE]][stream[i + LONG_KEY_SIZE - SHORT_LAG]];
    bool fits = true;
    for (size_t i = 0; i < LONG_KEY_SIZE; i++) {
        cell at = cell_at[i];
        if (at.row == 0)
            terms[at.column] = stream[i];
        else if (at.column == KEY_SIZE)
            terms[at.row] = wrap(stream[i] - terms[at.column]);
        fits &= stream[i] == keystream_letter(&square, terms, stream, i);
    }
    keys_from_terms(keys, terms);
    free(stream);
    return fits;
}

/* The guessed ranks are right but for a constant, `shift`, and so is f, but for `base`. */
static bool find_keys(search *self, const ties *tied)
{
    key_set *keys = &self->result.keys;
    int group = 0;
    for (int i = 0; i < ENTRIES; i++) {
        if (__builtin_popcount(tied->taken[i][0]) > __builtin_popcount(tied->taken[group][0]))
            group = i;
    }
    /* Too little of f would leave key_for with billions of keys to try. */
    if (__builtin_popcount(tied->taken[group][0]) < LETTERS - 3)
        return false;
    for (int shift = 0; shift < LETTERS; shift++) {
        for (int base = 0; base < LETTERS; base++) {
            uint8_t columns[LETTERS], rows[LETTERS];
            memset(columns, UNKNOWN, LETTERS);
            memset(rows, UNKNOWN, LETTERS);
            for (int y = 0; y < LETTERS; y++) {
                if (tied->group[y] != group)
                    continue;
                uint8_t letter = columns[wrap(y - shift)] = wrap(tied->value[y] + base);
                if (tied->group[LETTERS + y] == group)
                    rows[wrap(tied->value[LETTERS + y] + base + shift)] = letter;
            }
            if (key_for(keys->k2, columns, picker_start(), 0) &&
                key_for(keys->k1, rows, picker_start(), 0) && find_k3_and_k4(keys, self))
                return true;
        }
    }
    return false;
}

/* ---- Guessing the ranks ---- */

static uint32_t rotated(uint32_t values, int by)
{
    return (values << by | values >> (LETTERS - by)) & ((1U << LETTERS) - 1);
}

/* Records that entry `f` less entry `g` is `difference`. Returns false if it cannot be. */
static bool tie(ties *tied, int f, int g, int difference)
{
    uint8_t kept = tied->group[f], joining = tied->group[g];
    uint8_t added = wrap(tied->value[f] - tied->value[g] - difference);
    if (kept == joining)
        return added == 0;
    for (int side = 0; side < 2; side++) {
        uint32_t values = rotated(tied->taken[joining][side], added);
        if (tied->taken[kept][side] & values) /* Neither table repeats a value. */
            return false;
        tied->taken[kept][side] |= values;
    }
    for (int i = 0; i < ENTRIES; i++) {
        if (tied->group[i] == joining) {
            tied->group[i] = kept;
            tied->value[i] = wrap(tied->value[i] + added);
        }
    }
    return true;
}

static int y_at(const search *self, size_t place)
{
    return wrap(self->cipher[place] - self->rank[self->known.at[place]]);
}

static bool guess(search *self, const ties *before, int depth, uint32_t ranks_taken)
{
    if (self->ready[depth] == self->ready[LETTERS])
        return find_keys(self, before);
    /* Adding one number to every rank contradicts nothing, so the first rank can be 0. */
    for (int rank = 0; rank < (depth ? LETTERS : 1); rank++) {
        if (ranks_taken >> rank & 1)
            continue;
        if ((self->result.gave_up = self->result.guesses == GUESSES_MAX))
            return false;
        self->result.guesses++;
        self->rank[self->turn[depth]] = (uint8_t)rank;
        ties tied = *before;
        bool fits = true;
        for (size_t i = self->ready[depth]; fits && i < self->ready[depth + 1]; i++) {
            size_t place = self->places[i];
            fits = tie(&tied, y_at(self, place), LETTERS + y_at(self, place - LONG_KEY_SIZE),
                       y_at(self, place - SHORT_LAG));
        }
        if (fits && guess(self, &tied, depth + 1, ranks_taken | 1U << rank))
            return true;
    }
    return false;
}

/* A bit for each letter that the recurrence at this place involves. */
static uint32_t involved(const search *self, size_t place)
{
    const uint8_t *at = self->known.at;
    return 1U << at[place] | 1U << at[place - SHORT_LAG] | 1U << at[place - LONG_KEY_SIZE];
}

/* The next letter to guess is the one that brings most places closest to being complete. */
static void plan(search *self)
{
    uint32_t guessed = 0;
    size_t count = 0;
    for (int depth = 0; depth < LETTERS; depth++) {
        size_t worth[LETTERS] = {0};
        for (size_t place = LONG_KEY_SIZE; place < self->known.size; place++) {
            uint32_t missing = involved(self, place) & ~guessed;
            for (int letter = 0; letter < LETTERS; letter++)
                worth[letter] += (missing >> letter & 1) << 2 * (3 - __builtin_popcount(missing));
        }
        int best = 0;
        for (int letter = 0; letter < LETTERS; letter++)
            best = worth[letter] > worth[best] ? letter : best;
        for (size_t place = LONG_KEY_SIZE; place < self->known.size; place++) {
            if ((involved(self, place) & ~guessed) == 1U << best)
                self->places[count++] = place;
        }
        guessed |= 1U << best;
        self->turn[depth] = (uint8_t)best;
        self->ready[depth + 1] = count;
    }
}

anywhere_findings anywhere_search(letters known, letters cipher, size_t offset)
{
    search self = {.known = known,
                   .cipher = cipher.at + offset,
                   .offset = offset,
                   .places = allocate(known.size, sizeof(size_t))};
    ties none = {0};
    for (int i = 0; i < ENTRIES; i++) {
        none.group[i] = (uint8_t)i;
        none.taken[i][i >= LETTERS] = 1;
    }
    plan(&self);
    self.result.found = guess(&self, &none, 0, 0);
    free(self.places);
    return self.result;
}
