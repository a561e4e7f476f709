/* How much a run of letters looks like English, learned from a sample. */
#ifndef ATTACK_ENGLISH_H
#define ATTACK_ENGLISH_H

#include "model.h"

enum {
    CONTEXT_MAX = 3, /* quadgrams */
    GAP = LETTERS,   /* stands in a context for a letter that is not known */
    CONTEXTS = (GAP + 1) * (GAP + 1) * (GAP + 1),
    NO_CONTEXT = CONTEXTS - 1
};

/* The logarithm of how much likelier a letter is after its context in English than in noise. A
 * context is three digits in base 27; what stands before its last GAP does not count. */
typedef struct {
    int8_t score[CONTEXTS][LETTERS];
} english;

/* Release the result with free(). */
english *english_learn(letters sample);

static inline unsigned context_after(unsigned context, unsigned letter)
{
    return context % (CONTEXTS / (GAP + 1)) * (GAP + 1) + letter;
}

#endif
