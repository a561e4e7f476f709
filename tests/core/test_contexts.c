/* What a context keeps between calls: its salt, its derivations, and the secrets it has rekeyed. */
#include "support.h"

#include <sys/wait.h>
#include <unistd.h>

enum {
    CHILDREN = 8,
    MESSAGES_EACH = 50
};

static void count_run(void *opaque, size_t line)
{
    (void)line;
    ++*(size_t *)opaque;
}

static spirale *watched(const char *passphrase, size_t *runs)
{
    spirale *context = context_with(NULL, NULL);
    set(context, SPIRALE_PASSPHRASE, passphrase);
    spirale_set_watcher(context, count_run, runs);
    return context;
}

static void assert_same_salt(const spirale_buffer *a, const spirale_buffer *b)
{
    const char *salt = find_word(contents(a), "[pass:"), *other = find_word(contents(b), "[pass:");
    assert_true(salt && other);
    assert_memory_equal(salt, other, strlen("[pass:") + SALT_LETTERS);
}

static void each_salt_is_derived_once(void **state)
{
    (void)state;
    size_t runs = 0;
    spirale *writer = watched("herons", &runs), *opener = watched("wrong", &runs);
    spirale_buffer messages = {0}, out = {0};
    set(writer, SPIRALE_FORMAT, "2");
    for (size_t i = 0; i < 1000; i++)
        assert_ok(spirale_encrypt(writer, &messages, "x", 1, SPIRALE_INLINE));
    assert_int_equal(runs, 1);
    assert_code(spirale_decrypt(opener, &out, messages.data, messages.size, 0), GPG_ERR_BAD_KEY);
    assert_int_equal(spirale_error_cause(opener), SPIRALE_CAUSE_WRONG_SECRET);
    set(opener, SPIRALE_EXTRA_PASSPHRASE, "herons");
    assert_ok(spirale_decrypt(opener, &out, messages.data, messages.size, 0));
    assert_int_equal(runs, 3);
    assert_int_equal(out.size, 1000);
    assert_int_equal(spirale_last_outcome(opener)->opened, 1000);
    spirale_buffer_free(&messages);
    spirale_buffer_free(&out);
    spirale_free(writer);
    spirale_free(opener);
}

/* Its seal would repeat. */
static void format_1_never_takes_the_kept_salt(void **state)
{
    (void)state;
    size_t runs = 0;
    spirale *context = watched("herons", &runs);
    spirale_buffer first = {0}, locked = {0}, second = {0};
    assert_ok(spirale_encrypt(context, &first, "x", 1, SPIRALE_INLINE));
    const char *marked = "<spirale>y</spirale>";
    assert_ok(spirale_lock(context, &locked, marked, strlen(marked), first.data, first.size, 0));
    assert_same_salt(&first, &locked);
    assert_ok(spirale_encrypt(context, &second, "x", 1, SPIRALE_INLINE));
    assert_memory_equal(second.data, "SPIRALE1[", 9);
    assert_memory_not_equal(first.data, second.data, strlen("SPIRALE1[pass:") + SALT_LETTERS);
    assert_int_equal(runs, 2);
    spirale_buffer_free(&first);
    spirale_buffer_free(&locked);
    spirale_buffer_free(&second);
    spirale_free(context);
}

static int compare_nonces(const void *a, const void *b)
{
    return memcmp(a, b, NONCE_LETTERS);
}

static bool send_nonces(spirale *context, int fd)
{
    bool sent = true;
    for (size_t i = 0; sent && i < MESSAGES_EACH; i++) {
        spirale_buffer out = {0};
        sent = !spirale_encrypt(context, &out, "x", 1, SPIRALE_INLINE) &&
               write(fd, out.data + strlen("SPIRALE2[shared,LQTOD:") + TAG_LETTERS,
                     NONCE_LETTERS) == NONCE_LETTERS;
        spirale_buffer_free(&out);
    }
    return sent;
}

static void no_nonce_repeats_across_forks(void **state)
{
    (void)state;
    char nonces[(CHILDREN + 1) * MESSAGES_EACH][NONCE_LETTERS];
    int ends[2], status;
    spirale *context = context_with(NULL, NULL);
    set(context, SPIRALE_SHARED_TEXT, SHARED_KEY);
    assert_ok(pipe(ends));
    assert_true(
        send_nonces(context, ends[1])); /* Any state that the children could share is made. */
    for (size_t i = 0; i < CHILDREN; i++) {
        pid_t child = fork();
        if (child == 0)
            _exit(!send_nonces(context, ends[1]));
        assert_int_equal(waitpid(child, &status, 0), child);
        assert_ok(status);
    }
    assert_int_equal(read(ends[0], nonces, sizeof nonces), sizeof nonces);
    qsort(nonces, COUNT(nonces), sizeof *nonces, compare_nonces);
    for (size_t i = 1; i < COUNT(nonces); i++)
        assert_memory_not_equal(nonces[i - 1], nonces[i], NONCE_LETTERS);
    close(ends[0]);
    close(ends[1]);
    spirale_free(context);
}

static void locking_keeps_to_the_passphrase_that_opens_the_text(void **state)
{
    (void)state;
    size_t runs = 0;
    spirale *owner = watched("herons", &runs), *both = watched("storks", &runs);
    spirale_buffer locked = {0}, again = {0}, out = {0};
    const char *one = "<spirale>a</spirale>", *two = "<spirale>a</spirale><spirale>b</spirale>";
    set(both, SPIRALE_EXTRA_PASSPHRASE, "herons");
    assert_ok(spirale_lock(owner, &locked, one, strlen(one), NULL, 0, 0));
    assert_ok(spirale_lock(both, &again, two, strlen(two), locked.data, locked.size, 0));
    assert_true(spirale_last_outcome(both)->kept == 1 && spirale_last_outcome(both)->written == 1);
    assert_ok(spirale_decrypt(owner, &out, again.data, again.size, 0));
    assert_text(&out, "ab");
    spirale_buffer_free(&locked);
    spirale_buffer_free(&again);
    spirale_free(owner);
    spirale_free(both);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_salt_is_derived_once),
        cmocka_unit_test(format_1_never_takes_the_kept_salt),
        cmocka_unit_test(no_nonce_repeats_across_forks),
        cmocka_unit_test(locking_keeps_to_the_passphrase_that_opens_the_text)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
