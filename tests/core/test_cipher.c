/* The cipher at every alphabet size, and its vector version against the plain one. */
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

static void assert_versions_agree(uint64_t *seed, size_t n, size_t offset, size_t length)
{
    static _Alignas(32) uint8_t fast[8192], plain[8192];
    uint8_t keys[KEYS_LENGTH];
    cipher vector, scalar;
    size_t size = offset + length + 32;
    random_fill(seed, keys, sizeof keys, n);
    random_fill(seed, fast, size, n);
    memcpy(plain, fast, size);
    cipher_init(&vector, n, keys);
    scalar = vector;
    scalar.vectors = false;
    for (int decrypt = 0; decrypt < 2; decrypt++) {
        (decrypt ? cipher_decrypt : cipher_encrypt)(&vector, fast + offset, length);
        (decrypt ? cipher_decrypt : cipher_encrypt)(&scalar, plain + offset, length);
        assert_int_equal(memcmp(fast, plain, size), 0);
        assert_memory_equal(vector.ahead, scalar.ahead, LONG_KEY_LENGTH);
    }
}

static void vectors_agree_at_every_length_and_alignment(void **state)
{
    (void)state;
#ifdef __x86_64__
    assert_int_equal(cipher_avx2_usable(LATIN_SIZE), __builtin_cpu_supports("avx2") != 0);
#endif
    uint64_t seed = 2;
    for (size_t offset = 0; offset < 32; offset++)
        for (size_t length = 0; length < 400; length++)
            assert_versions_agree(&seed, LATIN_SIZE, offset, length);
    for (size_t length = 0; length < 6400; length++)
        assert_versions_agree(&seed, 2 + length % 32, length / 32 % 32, length);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_alphabet_size_works),
        cmocka_unit_test(vectors_agree_at_every_length_and_alignment)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
