#include "model.h"

#include <string.h>

/* By diagonals from the top left corner, each from its lower left to its upper right. */
const cell cell_at[LONG_KEY_SIZE] = {
    {0, 7},  {1, 7},  {0, 8},  {2, 7},  {1, 8},  {0, 9},  {3, 7},  {2, 8},  {1, 9},  {0, 10},
    {4, 7},  {3, 8},  {2, 9},  {1, 10}, {0, 11}, {5, 7},  {4, 8},  {3, 9},  {2, 10}, {1, 11},
    {0, 12}, {6, 7},  {5, 8},  {4, 9},  {3, 10}, {2, 11}, {1, 12}, {0, 13}, {6, 8},  {5, 9},
    {4, 10}, {3, 11}, {2, 12}, {1, 13}, {6, 9},  {5, 10}, {4, 11}, {3, 12}, {2, 13}, {6, 10},
    {5, 11}, {4, 12}, {3, 13}, {6, 11}, {5, 12}, {4, 13}, {6, 12}, {5, 13}, {6, 13}};

picker picker_start(void)
{
    picker state = {.count = LETTERS, .cursor = LETTERS};
    for (int letter = 0; letter < LETTERS; letter++)
        state.unpicked[letter] = (uint8_t)letter;
    return state;
}

uint8_t picker_next(picker *state, uint8_t key_letter)
{
    int cursor = state->cursor - 1 - key_letter % state->count;
    if (cursor < 0)
        cursor += state->count;
    uint8_t picked = state->unpicked[cursor];
    state->cursor = cursor;
    state->count--;
    memmove(state->unpicked + cursor, state->unpicked + cursor + 1,
            (size_t)(state->count - cursor));
    return picked;
}

order order_of(const uint8_t key[KEY_SIZE])
{
    order result;
    picker state = picker_start();
    for (int rank = 0; rank < LETTERS; rank++) {
        result.letter[rank] = picker_next(&state, key[rank % KEY_SIZE]);
        result.rank[result.letter[rank]] = (uint8_t)rank;
    }
    return result;
}

table table_of(const key_set *keys)
{
    table result;
    order rows = order_of(keys->k1), columns = order_of(keys->k2);
    for (int row = 0; row < LETTERS; row++) {
        for (int column = 0; column < LETTERS; column++) {
            uint8_t sum = wrap(rows.rank[row] + columns.rank[column]);
            result.combined[row][column] = sum;
            result.plain[sum][column] = (uint8_t)row;
        }
    }
    return result;
}

void keys_from_terms(key_set *keys, const uint8_t terms[TERMS])
{
    order rows = order_of(keys->k1), columns = order_of(keys->k2);
    for (int i = 0; i < KEY_SIZE; i++) {
        keys->k3[i] = rows.letter[terms[i]];
        keys->k4[i] = columns.letter[terms[KEY_SIZE + i]];
    }
}

key_set equivalent_keys(const key_set *keys, int shift)
{
    order rows = order_of(keys->k1), columns = order_of(keys->k2);
    uint8_t terms[TERMS];
    for (int i = 0; i < KEY_SIZE; i++) {
        terms[i] = wrap(rows.rank[keys->k3[i]] + shift);
        terms[KEY_SIZE + i] = wrap(columns.rank[keys->k4[i]] - shift);
    }
    key_set result = *keys;
    keys_from_terms(&result, terms);
    return result;
}
