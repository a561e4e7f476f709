#include "known_text.h"

#include "matrix.h"
#include "run.h"
#include "sieve.h"

#include <stdatomic.h>
#include <string.h>

enum {
    STEMS_PER_PART = LETTERS * LETTERS,
    CANDIDATES_MAX = 4096 /* a known text such as AAAA... lets every K1 through */
};

typedef struct {
    const uint8_t *plain, *cipher;
    letters k1_start;
    sieve sieve;
    size_t stems;
    uint8_t candidates[CANDIDATES_MAX][KEY_SIZE];
    key_set *fits;
    atomic_size_t tried, past_sieve, candidate_count, fit_count;
    atomic_bool gave_up;
} search;

static void long_key_ranks(uint8_t ranks[LONG_KEY_SIZE], const search *self, const uint8_t *k1)
{
    order rows = order_of(k1);
    for (int i = 0; i < LONG_KEY_SIZE; i++)
        ranks[i] = wrap(self->cipher[i] - rows.rank[self->plain[i]]);
}

static void spell_stem(uint8_t stem[STEM_SIZE], letters start, size_t number)
{
    for (size_t i = STEM_SIZE; i-- > 0; number /= LETTERS)
        stem[i] = i < start.size ? start.at[i] : (uint8_t)(number % LETTERS);
}

static void keep_if_algebra_allows(search *self, const uint8_t k1[KEY_SIZE])
{
    uint8_t ranks[LONG_KEY_SIZE];
    long_key_ranks(ranks, self, k1);
    self->past_sieve++;
    if (!matrix_has_terms(ranks))
        return;
    size_t slot = self->candidate_count++;
    if (slot < CANDIDATES_MAX)
        memcpy(self->candidates[slot], k1, KEY_SIZE);
    else
        self->gave_up = true;
}

static void find_candidates(void *job, size_t part)
{
    search *self = job;
    size_t first = part * STEMS_PER_PART, done = 0;
    for (; done < STEMS_PER_PART && first + done < self->stems && !self->gave_up; done++) {
        uint8_t stem[STEM_SIZE], passed[ENDINGS][KEY_SIZE];
        spell_stem(stem, self->k1_start, first + done);
        size_t count = self->sieve.sift(&self->sieve, passed, stem);
        for (size_t i = 0; i < count; i++)
            keep_if_algebra_allows(self, passed[i]);
    }
    self->tried += done * ENDINGS;
}

typedef struct {
    search *owner;
    const uint8_t *k1;
} candidate;

static bool keep_fit(void *opaque, const uint8_t k2[KEY_SIZE], const uint8_t terms[TERMS])
{
    const candidate *from = opaque;
    size_t slot = from->owner->fit_count++;
    if (slot >= FITS_MAX)
        return false;
    key_set *keys = &from->owner->fits[slot];
    memcpy(keys->k1, from->k1, KEY_SIZE);
    memcpy(keys->k2, k2, KEY_SIZE);
    keys_from_terms(keys, terms);
    return true;
}

static void solve_candidate(void *job, size_t part)
{
    search *self = job;
    candidate one = {self, self->candidates[part]};
    uint8_t ranks[LONG_KEY_SIZE];
    long_key_ranks(ranks, self, one.k1);
    if (!self->gave_up && !matrix_solve(ranks, keep_fit, &one))
        self->gave_up = true;
}

findings known_text_search(const uint8_t plain[LONG_KEY_SIZE], const uint8_t cipher[LONG_KEY_SIZE],
                           letters k1_start, bool portable)
{
    findings found = {0};
    search self = {.plain = plain, .cipher = cipher, .k1_start = k1_start, .fits = found.fits};
    sieve_prepare(&self.sieve, plain, cipher, portable);
    self.stems = 1;
    for (size_t i = k1_start.size; i < STEM_SIZE; i++)
        self.stems *= LETTERS;

    size_t parts = (self.stems + STEMS_PER_PART - 1) / STEMS_PER_PART;
    run_on_all_cores(find_candidates, &self, parts, "searching K1");
    if (!self.gave_up)
        run_on_all_cores(solve_candidate, &self, self.candidate_count, "solving for K2, K3, K4");

    found.tried = self.tried;
    found.past_sieve = self.past_sieve;
    found.past_algebra = self.candidate_count;
    found.fit_count = self.fit_count < FITS_MAX ? self.fit_count : FITS_MAX;
    found.gave_up = self.gave_up;
    return found;
}
