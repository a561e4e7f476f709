/* Properties of exact messages, and the public calls' rules. */
#include "support.h"

static void assert_round_trip(spirale *context, const char *text, size_t size, unsigned flags)
{
    spirale_buffer message = {0}, out = {0};
    assert_ok(spirale_encrypt(context, &message, text, size, flags));
    for (size_t i = 0, column = 0; i < message.size && !flags; i++) {
        column = message.data[i] == '\n' ? 0 : column + 1;
        assert_true(column <= 72 && (column || message.data[i - 1] != ' '));
    }
    assert_int_equal(message.data[message.size - 1], flags ? ']' : '\n');
    assert_ok(spirale_decrypt(context, &out, message.data, message.size, 0));
    assert_holds(&out, text, size);
    spirale_buffer_free(&message);
}

static void any_bytes_come_back(void **state)
{
    (void)state;
    static const char *const pieces[] = {"a", "z", " ", "\n",       "\r\n", "Q",
                                         "é", "’", "я", "\xE2\x80", "]",    "7"};
    static char text[4 * CHUNK_SIZE];
    uint64_t seed = 5;
    spirale *context = context_with(PAPER_KEYS, NULL);
    for (size_t round = 0; round < 2000; round++) {
        size_t size = random_below(&seed, round % 100 > 1 ? 300 : sizeof text - 4);
        random_fill(&seed, text, size, 256);
        for (size_t i = 0; round % 2 && i < size;)
            i += (size_t)snprintf(text + i, 4, "%s", pieces[random_below(&seed, COUNT(pieces))]);
        assert_round_trip(context, text, size, round % 3 ? 0 : SPIRALE_INLINE);
    }
    spirale_free(context);
}

static void every_length_and_grouping_works(void **state)
{
    (void)state;
    static const char *const groups[] = {"5", "0", "1", "7", "35", "71", "72", "1000"};
    char text[400];
    memset(text, 'a', sizeof text);
    spirale *context = context_with(PAPER_KEYS, NULL);
    for (size_t i = 0; i < COUNT(groups); i++) {
        set(context, SPIRALE_GROUP, groups[i]);
        for (size_t size = 0; size <= sizeof text; size++)
            assert_round_trip(context, text, size, 0);
    }
    spirale_free(context);
}

static void assert_damaged(spirale *context, const spirale_buffer *message, size_t at,
                           size_t removed, const char *added)
{
    char changed[400];
    int size = snprintf(changed, sizeof changed, "%.*s%s%.*s", (int)at, message->data, added,
                        (int)(message->size - at - removed), message->data + at + removed);
    spirale_buffer out = {0};
    assert_code(spirale_decrypt(context, &out, changed, (size_t)size, 0), GPG_ERR_BAD_DATA);
    assert_text(&out, "");
}

static void any_slip_of_one_letter_is_refused_as_damage(void **state)
{
    (void)state;
    spirale *context = context_with(PAPER_KEYS, NULL);
    spirale_buffer message = {0};
    assert_ok(spirale_encrypt(context, &message, "Meet me at the old bridge at 9.\n", 32, 0));
    assert_damaged(context, &message, strlen("SPIRALE1[keys:"), 0, "A");
    assert_damaged(context, &message, strlen("SPIRALE1[keys:\n") + 59, 0, " A");
    for (size_t at = strlen("SPIRALE1[keys:\n"); at < message.size - 1; at++) {
        for (char other[2] = "A"; *other <= 'Z'; ++*other) {
            assert_damaged(context, &message, at, 0, other);
            if (is_letter(message.data[at]) && message.data[at] != *other)
                assert_damaged(context, &message, at, 1, other);
        }
        assert_damaged(context, &message, at, 0, "0");
        assert_damaged(context, &message, at, 0, "é");
        if (is_letter(message.data[at]))
            assert_damaged(context, &message, at, 1, "");
    }
    spirale_buffer_free(&message);
    spirale_free(context);
}

static void any_wrapping_opens(void **state)
{
    (void)state;
    static const char text[] = "Wrapped at every width, even inside its marker and head.";
    static const char *const breaks[] = {"\n", "\r\n> > ", "=\n"};
    spirale *context = context_with(PAPER_KEYS, NULL);
    spirale_buffer message = {0}, wrapped = {0}, out = {0};
    assert_ok(spirale_encrypt(context, &message, text, strlen(text), SPIRALE_INLINE));
    for (size_t width = 5; width < message.size; width++) {
        for (size_t kind = 0; kind < COUNT(breaks); kind++) {
            for (size_t i = 0; i < message.size; i += width) {
                buffer_puts(&context->env, &wrapped, i ? breaks[kind] : "");
                buffer_put(&context->env, &wrapped, message.data + i,
                           smaller(width, message.size - i));
            }
            assert_ok(spirale_decrypt(context, &out, wrapped.data, wrapped.size, 0));
            assert_text(&out, text);
            spirale_buffer_free(&wrapped);
        }
    }
    spirale_buffer_free(&message);
    spirale_free(context);
}

static void find_gives_place_prefix_and_head(void **state)
{
    (void)state;
    static const char text[] = "JD> spirale1[Book qwert 07 hand greek:\nJD> ΑΒΓ] SPIRALE2[x:Y]";
    spirale_message found;
    assert_true(spirale_find(&found, text, strlen(text), 0));
    assert_true(found.start == 4 && found.end == 50 && found.prefix == 4);
    assert_string_equal(found.head, "book,QWERT,7,hand,greek");
    assert_true(spirale_find(&found, text, strlen(text), found.end));
    assert_string_equal(found.head, "unknown");
    assert_false(spirale_find(&found, text, strlen(text), found.end));
}

static void wrong_calls_are_refused(void **state)
{
    (void)state;
    spirale *context = context_with(NULL, NULL);
    spirale_buffer out = {0};
    assert_code(spirale_encrypt(context, &out, "a", 1, 0), GPG_ERR_NO_KEY);
    assert_code(spirale_keystream(context, &out, 1), GPG_ERR_NO_KEY);
    assert_code(spirale_encrypt(context, &out, "a", 1, SPIRALE_SALVAGE), GPG_ERR_INV_ARG);
    assert_code(spirale_encrypt(context, &out, "a", 1, SPIRALE_HAND | SPIRALE_BARE),
                GPG_ERR_INV_ARG);
    assert_code(spirale_set(context, (spirale_setting)99, "a", 1), GPG_ERR_INV_ARG);
    assert_code(spirale_set(context, SPIRALE_BOOK, "a\0b", 3), GPG_ERR_INV_ARG);
    assert_code(spirale_set(context, SPIRALE_KEYS, "a", SPIRALE_SETTING_MAX + 1), GPG_ERR_INV_ARG);
    assert_code(spirale_permute(context, &out, "", 0), GPG_ERR_BAD_KEY);
    set(context, SPIRALE_PASSPHRASE, "secret");
    assert_code(spirale_encrypt(context, &out, "a", SPIRALE_TEXT_MAX + 1, 0), GPG_ERR_TOO_LARGE);
    assert_code(spirale_encrypt(context, &out, "a", 1, SPIRALE_HAND), GPG_ERR_INV_ARG);
    assert_code(spirale_stream_begin(context, 0), GPG_ERR_INV_ARG);
    set(context, SPIRALE_KEYS, PAPER_KEYS);
    assert_code(spirale_encrypt(context, &out, "a", 1, 0), GPG_ERR_INV_ARG);
    assert_code(spirale_keystream(context, &out, SIZE_MAX), GPG_ERR_TOO_LARGE);
    assert_text(&out, "");
    spirale_free(context);
}

static void a_new_passphrase_forgets_the_old_keys(void **state)
{
    (void)state;
    spirale *context = context_with(NULL, NULL);
    spirale_buffer message = {0}, out = {0};
    set(context, SPIRALE_PASSPHRASE, "one");
    assert_ok(spirale_encrypt(context, &message, "text", 4, 0));
    set(context, SPIRALE_PASSPHRASE, "two");
    assert_int_equal(
        spirale_status(spirale_decrypt(context, &out, message.data, message.size, 0)) % 2, 1);
    assert_text(&out, "");
    spirale_buffer_free(&message);
    spirale_free(context);
}

/* Without the redraw, the first 22 letters would each come 10 times for the others' 9. */
static void random_letters_are_unbiased(void **state)
{
    (void)state;
    static uint8_t letters[LATIN_SIZE * 40000];
    size_t counts[LATIN_SIZE] = {0};
    assert_true(sodium_init() >= 0);
    random_letters(letters, sizeof letters, LATIN_SIZE);
    for (size_t i = 0; i < sizeof letters; i++)
        counts[letters[i]]++;
    for (size_t i = 0; i < LATIN_SIZE; i++)
        assert_in_range(counts[i], 38500, 41500); /* 7.6 standard deviations */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_bytes_come_back),
        cmocka_unit_test(every_length_and_grouping_works),
        cmocka_unit_test(any_slip_of_one_letter_is_refused_as_damage),
        cmocka_unit_test(any_wrapping_opens),
        cmocka_unit_test(find_gives_place_prefix_and_head),
        cmocka_unit_test(wrong_calls_are_refused),
        cmocka_unit_test(a_new_passphrase_forgets_the_old_keys),
        cmocka_unit_test(random_letters_are_unbiased)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
