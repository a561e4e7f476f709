/* Each demonstration makes its own messages, and returns whether it showed what it says. */
#ifndef ATTACK_DEMOS_H
#define ATTACK_DEMOS_H

#include "attacks.h"

enum {
    PASSAGE_SIZE = 600 /* characters of English in a demonstration's text */
};

typedef struct {
    const char *name;
    const char *claim;
    bool (*run)(const key_set *keys, const spirale_buffer *prose, const settings *options);
} demo;

/* Ends with one that has no name. */
extern const demo demos[];

bool demo_run(const demo *self, const settings *options);

#endif
