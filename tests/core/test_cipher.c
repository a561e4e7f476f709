/* The cipher at every alphabet size. test_vectors.py checks it against the reference. */
#include "support.h"

/* Step 1 the way a pencil does it, one symbol at a time. */
static void count_by_pencil(uint8_t *order, size_t n, const uint8_t *key, size_t key_length)
{
    bool picked[SYMBOLS_MAX] = {false};
    size_t at = n;
    for (size_t i = 0; i < n; i++) {
        for (size_t left = (size_t)key[i % key_length] + 1; left; left -= !picked[at])
            at = at ? at - 1 : n - 1;
        picked[at] = true;
        order[i] = (uint8_t)at;
    }
}

static void every_alphabet_size_works(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (size_t n = 2; n <= SYMBOLS_MAX; n++) {
        uint8_t keys[KEYS_LENGTH], order[SYMBOLS_MAX], expected[SYMBOLS_MAX], plain[200], text[200];
        random_fill(&seed, keys, sizeof keys, n);
        cipher_permute(order, n, keys, 1 + n % KEYS_LENGTH);
        count_by_pencil(expected, n, keys, 1 + n % KEYS_LENGTH);
        assert_memory_equal(order, expected, n);

        cipher one;
        random_fill(&seed, plain, sizeof plain, n);
        memcpy(text, plain, sizeof text);
        cipher_init(&one, n, keys);
        cipher_encrypt(&one, text, sizeof text);
        assert_memory_not_equal(text, plain, sizeof text);
        cipher_init(&one, n, keys);
        cipher_decrypt(&one, text, sizeof text);
        assert_memory_equal(text, plain, sizeof text);
    }
}

static void vectors_are_used_where_the_processor_has_them(void **state)
{
    (void)state;
    const uint8_t keys[KEYS_LENGTH] = {0};
    cipher one;
    cipher_init(&one, LATIN_SIZE, keys);
#if defined(__x86_64__) && !defined(SPIRALE_STRICT_POSIX)
    assert_int_equal(one.vectors, __builtin_cpu_supports("avx2") != 0);
#else
    assert_false(one.vectors);
#endif
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_alphabet_size_works),
        cmocka_unit_test(vectors_are_used_where_the_processor_has_them)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
