/* From a row order that passed the sieve to the other three keys.
 *
 * The input is the long key as that order shows it: for each cell, the rank of its letter in the
 * unknown column order. */
#ifndef ATTACK_MATRIX_H
#define ATTACK_MATRIX_H

#include "model.h"

#include <stdbool.h>

/* Whether terms that are not all alike can make equal cells equal, modulo 13. */
bool matrix_has_terms(const uint8_t ranks[LONG_KEY_SIZE]);

/* Returns whether the search is to go on. */
typedef bool solution_taker(void *opaque, const uint8_t k2[KEY_SIZE], const uint8_t terms[TERMS]);

/* Reports each K2 and set of terms that give these ranks, with 0 for the first row's term.
 * Returns false if it stopped early: on request, or because the matrix says too little. */
bool matrix_solve(const uint8_t ranks[LONG_KEY_SIZE], solution_taker *take, void *opaque);

#endif
