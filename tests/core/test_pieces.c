/* Long texts: in pieces as they are whole, and on two threads as on one. */
#include "support.h"

#include <unistd.h>

static spirale *context_with_threads(const char *threads, bool shared)
{
    spirale *context = context_with(shared ? NULL : PAPER_KEYS, NULL);
    set(context, SPIRALE_THREADS, threads);
    if (shared)
        set(context, SPIRALE_SHARED_TEXT, SHARED_KEY);
    return context;
}

/* A long body is read in pieces. Noise or an accent falls at each place near the first cut. */
static void a_body_is_the_same_in_pieces(void **state)
{
    (void)state;
    static char text[5 * CHUNK_SIZE];
    spirale *context = context_with(NULL, NULL);
    environment *env = &context->env;
    for (size_t round = 0; round < 60; round++) {
        size_t place = CHUNK_SIZE + round / 2;
        memset(text, 'B', sizeof text);
        *stpcpy(text, "SPIRALE1[keys:") = 'B';
        text[sizeof text - 1] = ']';
        bool has_accent = round % 2;
        *stpcpy(text + place, has_accent ? "\xCC\x81" : "=20") = 'B';
        frame message;
        assert_true(frame_find(&message, text, text, text + sizeof text));
        spirale_buffer letters = {0};
        line_counter lines = {text, 1};
        body_reader body;
        gpg_error_t err = body_start(env, &body, &letters, &message, &context->alphabet, &lines);
        while (!err && body_left(&body))
            err = body_read(env, &body, 1);
        assert_code(err, has_accent ? GPG_ERR_BAD_DATA : 0);
        assert_int_equal(body.count, has_accent ? 0 : sizeof text - strlen("SPIRALE1[keys:=20]"));
        spirale_buffer_free(&letters);
    }
    spirale_free(context);
}

static FILE *file_with(const void *text, size_t size)
{
    FILE *file = tmpfile();
    assert_non_null(file);
    assert_int_equal(pwrite(fileno(file), text, size, 0), size);
    return file;
}

/* Four keys draw no nonce, so the same coding gives the same message. Runs of bytes and wide
 * characters lie across the ends of the pieces. */
static void a_file_read_in_pieces_gives_the_same_message(void **state)
{
    (void)state;
    static const char *const words[] = {"a", "€", "é", "\xFF", "\xE2\x82"};
    static char text[10 * CHUNK_SIZE];
    spirale *context = context_with(PAPER_KEYS, NULL);
    uint64_t seed = 10;
    for (size_t round = 0; round < 40; round++) {
        size_t size = 0;
        for (size_t least = round % 10 * CHUNK_SIZE + round / 10; size < least;)
            size = (size_t)(stpcpy(text + size, words[random_below(&seed, COUNT(words))]) - text);
        /* The file may go on after the size that is given. */
        FILE *file = file_with(text, size + round % 2 * 100);
        spirale_buffer whole = {0}, in_pieces = {0};
        assert_ok(spirale_encrypt(context, &whole, text, size, 0));
        assert_ok(spirale_encrypt_file(context, &in_pieces, fileno(file), "it", size, 0));
        assert_holds(&in_pieces, whole.data, whole.size);
        spirale_buffer_free(&whole);
        fclose(file);
    }
    spirale_free(context);
}

static void a_file_that_cannot_be_read_gives_no_message(void **state)
{
    (void)state;
    spirale *context = context_with_threads("2", true);
    spirale_buffer out = {0};
    assert_code(spirale_encrypt_file(context, &out, -1, "x", THREADED_LETTERS_MIN, 0),
                GPG_ERR_EBADF);
    assert_non_null(strstr(spirale_error(context), "cannot read x"));
    assert_code(spirale_encrypt_file(context, &out, -1, "x", SPIRALE_TEXT_MAX + 1, 0),
                GPG_ERR_TOO_LARGE);
    assert_code(spirale_encrypt_file(context, &out, -1, "x", 1, SPIRALE_HAND), GPG_ERR_INV_ARG);
    FILE *file = file_with("abc", 3);
    assert_code(spirale_encrypt_file(context, &out, fileno(file), "x", 4, 0), GPG_ERR_BAD_DATA);
    assert_string_equal(spirale_error(context), "x got shorter while it was being read");
    fclose(file);
    assert_text(&out, "");
    spirale_free(context);
}

/* Long enough for the thread's ring to go round. */
static char long_text[5 * THREADED_LETTERS_MIN];

static void a_thread_starts_only_if_allowed_and_for_a_long_text(void **state)
{
    (void)state;
    spirale *context = context_with(NULL, NULL);
    message_secrets secrets;
    assert_null(check_thread_start(context, &secrets, sizeof long_text));
    set(context, SPIRALE_THREADS, "2");
    assert_null(check_thread_start(context, &secrets, THREADED_LETTERS_MIN - 1));
    check_thread *thread = check_thread_start(context, &secrets, THREADED_LETTERS_MIN);
#ifdef SPIRALE_STRICT_POSIX
    assert_null(thread);
#else
    assert_non_null(thread);
#endif
    check_thread_finish(thread);
    spirale_free(context);
}

static void one_thread_and_two_read_what_the_other_wrote(void **state)
{
    (void)state;
    for (int round = 0; round < 4; round++) {
        bool shared = round / 2;
        spirale *writer = context_with_threads(round % 2 ? "1" : "2", shared);
        spirale *opener = context_with_threads(round % 2 ? "2" : "1", shared);
        spirale_buffer message = {0}, text = {0};
        assert_ok(spirale_encrypt(writer, &message, long_text, sizeof long_text, 0));
        assert_ok(spirale_decrypt(opener, &text, message.data, message.size, 0));
        assert_holds(&text, long_text, sizeof long_text);
        spirale_buffer_free(&message);
        spirale_free(writer);
        spirale_free(opener);
    }
}

/* With a thread, letters are decrypted before the check is known. None of that may be left. */
static void a_failed_check_leaves_nothing_with_a_thread(void **state)
{
    (void)state;
    spirale *one = context_with_threads("1", true), *two = context_with_threads("2", true);
    spirale_buffer message = {0}, text = {0}, expected = {0};
    assert_ok(spirale_encrypt(two, &message, long_text, sizeof long_text, SPIRALE_INLINE));
    char *letter = message.data + message.size / 2;
    *letter = *letter == 'A' ? 'B' : 'A';
    assert_ok(buffer_reserve(&two->env, &text, message.size));
    memset(text.data, 0, text.capacity);
    assert_code(spirale_decrypt(two, &text, message.data, message.size, 0), GPG_ERR_BAD_DATA);
    assert_int_equal(text.size, 0);
    assert_true(sodium_is_zero(letters_at(&text, 0), message.size));

    assert_code(spirale_decrypt(one, &expected, message.data, message.size, SPIRALE_SALVAGE),
                GPG_ERR_NOT_TRUSTED);
    assert_code(spirale_decrypt(two, &text, message.data, message.size, SPIRALE_SALVAGE),
                GPG_ERR_NOT_TRUSTED);
    assert_holds(&text, expected.data, expected.size);
    spirale_buffer_free(&expected);
    spirale_buffer_free(&message);
    spirale_free(one);
    spirale_free(two);
}

static gpg_error_t refuse_third_part(void *parts, const char *data, size_t size)
{
    (void)data, (void)size;
    *(int *)parts += 1;
    return *(int *)parts == 3 ? gpg_error(GPG_ERR_EPIPE) : 0;
}

static void a_failing_drain_ends_the_call_with_a_thread(void **state)
{
    (void)state;
    spirale *context = context_with_threads("2", true);
    spirale_buffer message = {0};
    int parts = 0;
    spirale_set_drain(context, refuse_third_part, &parts);
    assert_code(spirale_encrypt(context, &message, long_text, sizeof long_text, 0), GPG_ERR_EPIPE);
    assert_int_equal(parts, 3);
    assert_text(&message, "");
    spirale_free(context);
}

int main(void)
{
    uint64_t seed = 8;
    for (size_t i = 0; i < sizeof long_text; i++)
        long_text[i] = "etaoin shrdlu, T1\n"[random_below(&seed, 18)];
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_body_is_the_same_in_pieces),
        cmocka_unit_test(a_file_read_in_pieces_gives_the_same_message),
        cmocka_unit_test(a_file_that_cannot_be_read_gives_no_message),
        cmocka_unit_test(a_thread_starts_only_if_allowed_and_for_a_long_text),
        cmocka_unit_test(one_thread_and_two_read_what_the_other_wrote),
        cmocka_unit_test(a_failed_check_leaves_nothing_with_a_thread),
        cmocka_unit_test(a_failing_drain_ends_the_call_with_a_thread)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
