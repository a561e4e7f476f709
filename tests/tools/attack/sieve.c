#include "sieve.h"

static sifter *fastest_sifter(void)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512bw"))
        return sift_avx512;
    if (__builtin_cpu_supports("avx2"))
        return sift_avx2;
#endif
    return sift_portable;
}

void sieve_prepare(sieve *self, const uint8_t *plain, const uint8_t *cipher, bool portable)
{
    self->sift = portable ? sift_portable : fastest_sifter();
    for (int i = 0; i < LONG_KEY_SIZE; i++) {
        int place = cell_at[i].row * KEY_SIZE + cell_at[i].column - KEY_SIZE;
        self->plain[place] = plain[i];
        self->cipher[place] = cipher[i];
    }
    for (int pick = 0; pick < LETTERS; pick++) {
        for (int letter = 0; letter < LETTERS; letter++)
            self->move_by_letter[pick][letter] = (int8_t)(1 + letter % (LETTERS - pick));
        for (int ending = 0; ending < ENDINGS + WIDEST_VECTOR; ending++) {
            int letter = (pick % KEY_SIZE == STEM_SIZE ? ending / LETTERS : ending) % LETTERS;
            self->move_by_ending[pick][ending] = self->move_by_letter[pick][letter];
        }
    }
}
