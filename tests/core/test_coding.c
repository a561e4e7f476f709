/* The exact coding: its spelling, its cost, and how far a wrong letter reaches. */
#include "support.h"

static const char english[] =
    "“Don’t wait for me,” said Mr. Jackson, quietly. “The 9:15 train is never on time, and I\n"
    "have a dozen boxes to carry down to the quay.” She nodded; it was exactly what she had\n"
    "expected of him. Outside, the rain had stopped, and the street was slowly filling with\n"
    "people on their way to the market. Would he really go to London after all these years?\n";
static const char russian[] =
    "Вчера я был в городе, и мы с братом долго шли к реке. «А ты не устал?» — спросил он.\n"
    "Я не знал, что ответить: в 1999 году всё было иначе, и дорога казалась короче.\n";

static coding tables;
static uint8_t letters[CODED_CHUNK_SIZE];
static char decoded[CODED_CHUNK_SIZE];

static size_t encode(const char *text, size_t size)
{
    coding_cursor from = {(const uint8_t *)text, (const uint8_t *)text + size, false};
    coding_init(&tables);
    return coding_encode(&tables, &from, letters);
}

static void spelling_is_as_documented(void **state)
{
    (void)state;
    static const char *const pairs[][2] = {{"Hi, you.\n", "QHIZCXYOUZPZN"},
                                           {"jazz 42", "ZGAZWZWXZDDZDB"},
                                           {"café", "CAFZYG"},
                                           {"Я a", "JOALRXA"},
                                           {"\x01one", "JABYONE"},
                                           {"\x01o\xFF", "JABGRRR"}};
    for (size_t i = 0; i < COUNT(pairs); i++) {
        size_t count = encode(pairs[i][0], strlen(pairs[i][0]));
        for (size_t k = 0; k < count; k++)
            decoded[k] = (char)('A' + letters[k]);
        decoded[count] = 0;
        assert_string_equal(decoded, pairs[i][1]);
    }
}

static void cost_is_within_the_design(void **state)
{
    (void)state;
    static char bytes[CHUNK_SIZE];
    uint64_t seed = 3;
    random_fill(&seed, bytes, sizeof bytes, 256);
    assert_true(encode(english, strlen(english)) * 100 <= strlen(english) * 125);
    assert_true(encode(russian, strlen(russian)) * 10 <= strlen(russian) * 22);
    assert_true(encode(bytes, sizeof bytes) * 10 <= sizeof bytes * 22);
}

static void every_pair_of_bytes_and_every_entry_comes_back(void **state)
{
    (void)state;
    size_t flaw;
    for (unsigned pair = 0; pair < 0x10000 + CODING_ENTRIES; pair++) {
        char text[4] = {(char)(pair >> 8), (char)pair};
        if (pair >= 0x10000)
            memcpy(text, coding_table[pair - 0x10000].text, sizeof text);
        size_t size = pair < 0x10000 ? 2 : strlen(text), count = encode(text, size);
        assert_true(count <= CODING_GROWTH * size);
        assert_int_equal(coding_decode(&tables, decoded, &flaw, letters, count), size);
        assert_memory_equal(decoded, text, size);
        assert_true(flaw == SIZE_MAX);
    }
}

static void assert_spoils_at_most_two_words(const char *text)
{
    size_t size = strlen(text), count = encode(text, size), flaw;
    const char *word = text;
    for (size_t i = 0; i < count; i++) {
        /* A space belongs to the word before it. */
        const char *rest = strchr(word, ' ');
        rest = rest ? strchr(rest + 1, ' ') : NULL;
        size_t before = (size_t)(word - text), after = rest ? strlen(rest) : 0;
        uint8_t right = letters[i];
        for (letters[i] = 0; letters[i] < LATIN_SIZE; letters[i]++) {
            size_t got = coding_decode(&tables, decoded, &flaw, letters, count);
            assert_true(got >= before + after);
            assert_memory_equal(decoded, text, before);
            assert_memory_equal(decoded + got - after, text + size - after, after);
        }
        letters[i] = right;
        if (right == 'X' - 'A')
            word += strcspn(word, " ") + 1;
    }
}

static void a_changed_letter_spoils_at_most_its_word_and_the_next(void **state)
{
    (void)state;
    assert_spoils_at_most_two_words(english);
    assert_spoils_at_most_two_words(russian);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spelling_is_as_documented), cmocka_unit_test(cost_is_within_the_design),
        cmocka_unit_test(every_pair_of_bytes_and_every_entry_comes_back),
        cmocka_unit_test(a_changed_letter_spoils_at_most_its_word_and_the_next)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
