#include "english.h"

#include "run.h"

#include <math.h>
#include <stdlib.h>

enum {
    POINTS_PER_NAT = 12,
    PRIOR_WEIGHT = 20 /* a context counts as much as its shorter one once seen this often */
};

/* The context with only its last `length` letters. */
static unsigned shortened(unsigned context, int length)
{
    unsigned span = 1;
    while (length--)
        span *= GAP + 1;
    return CONTEXTS - span + context % span;
}

static int context_length(unsigned context)
{
    int length = 0;
    for (; length < CONTEXT_MAX && context % (GAP + 1) != GAP; context /= GAP + 1)
        length++;
    return length;
}

typedef struct {
    unsigned letter[LETTERS], total;
} tally;

/* Each longer context refines the estimate of the shorter one, so that nothing is impossible. */
static int8_t score(const tally *after, unsigned context, int letter)
{
    double chance = 1.0 / LETTERS;
    for (int length = 0; length <= context_length(context); length++) {
        const tally *seen = &after[shortened(context, length)];
        chance = (seen->letter[letter] + PRIOR_WEIGHT * chance) / (seen->total + PRIOR_WEIGHT);
    }
    return (int8_t)lround(fmax(POINTS_PER_NAT * log(chance * LETTERS), INT8_MIN));
}

english *english_learn(letters sample)
{
    tally *after = allocate(CONTEXTS, sizeof *after);
    unsigned context = NO_CONTEXT;
    for (size_t i = 0; i < sample.size; i++) {
        for (int length = 0; length <= context_length(context); length++) {
            tally *seen = &after[shortened(context, length)];
            seen->letter[sample.at[i]]++;
            seen->total++;
        }
        context = context_after(context, sample.at[i]);
    }
    english *self = allocate(1, sizeof *self);
    for (context = 0; context < CONTEXTS; context++) {
        for (int letter = 0; letter < LETTERS; letter++)
            self->score[context][letter] = score(after, context, letter);
    }
    free(after);
    return self;
}
