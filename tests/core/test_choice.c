/* The choice of secret and format. The rows are those of docs/keys.md and docs/files.md. */
#include "support.h"

enum {
    REFUSED = 0
};

/* The format that is written when none is set, when 1 is, and when 2 is. */
static const struct {
    key_purpose purpose;
    key_source source;
    unsigned formats[3];
} format_rows[] = {{FOR_LONE_MESSAGE, FROM_KEYS, {1, 1, REFUSED}},
                   {FOR_LONE_MESSAGE, FROM_BOOK, {1, 1, REFUSED}},
                   {FOR_LONE_MESSAGE, FROM_PASSPHRASE, {1, 1, 2}},
                   {FOR_LONE_MESSAGE, FROM_SHARED, {2, REFUSED, 2}},
                   {FOR_TEXT, FROM_KEYS, {1, 1, REFUSED}},
                   {FOR_TEXT, FROM_BOOK, {1, 1, REFUSED}},
                   {FOR_TEXT, FROM_PASSPHRASE, {2, 1, 2}},
                   {FOR_TEXT, FROM_SHARED, {2, REFUSED, 2}},
                   {FOR_PENCIL, FROM_KEYS, {1, 1, REFUSED}},
                   {FOR_PENCIL, FROM_BOOK, {1, 1, REFUSED}},
                   {FOR_PENCIL, FROM_PASSPHRASE, {REFUSED, REFUSED, REFUSED}},
                   {FOR_PENCIL, FROM_SHARED, {REFUSED, REFUSED, REFUSED}},
                   {FOR_PREPARING, FROM_KEYS, {REFUSED, REFUSED, REFUSED}},
                   {FOR_PREPARING, FROM_BOOK, {REFUSED, REFUSED, REFUSED}},
                   {FOR_PREPARING, FROM_PASSPHRASE, {2, 1, 2}},
                   {FOR_PREPARING, FROM_SHARED, {2, REFUSED, 2}},
                   {FOR_LOCKING, FROM_KEYS, {REFUSED, REFUSED, REFUSED}},
                   {FOR_LOCKING, FROM_BOOK, {REFUSED, REFUSED, REFUSED}},
                   {FOR_LOCKING, FROM_PASSPHRASE, {2, REFUSED, 2}},
                   {FOR_LOCKING, FROM_SHARED, {2, REFUSED, 2}},
                   {FOR_REKEYING, FROM_KEYS, {REFUSED, REFUSED, REFUSED}},
                   {FOR_REKEYING, FROM_BOOK, {REFUSED, REFUSED, REFUSED}},
                   {FOR_REKEYING, FROM_PASSPHRASE, {2, REFUSED, 2}},
                   {FOR_REKEYING, FROM_SHARED, {2, REFUSED, 2}}};

static spirale *context_under(key_source source)
{
    static const struct {
        spirale_setting setting;
        const char *value;
    } sources[] = {[FROM_KEYS] = {SPIRALE_KEYS, "AAAAAAA BBBBBBB CCCCCCC DDDDDDD"},
                   [FROM_PASSPHRASE] = {SPIRALE_PASSPHRASE, "herons"},
                   [FROM_BOOK] = {SPIRALE_BOOK, "ada"},
                   [FROM_SHARED] = {SPIRALE_SHARED_TEXT, SHARED_KEY}};
    spirale *context = context_with(NULL, NULL);
    set(context, sources[source].setting, sources[source].value);
    return context;
}

static void each_row_gives_its_format(void **state)
{
    (void)state;
    for (size_t row = 0; row < COUNT(format_rows); row++) {
        for (unsigned asked = 0; asked <= 2; asked++) {
            spirale *context = context_under(format_rows[row].source);
            if (asked)
                set(context, SPIRALE_FORMAT, asked == 1 ? "1" : "2");
            key_choice key;
            gpg_error_t err =
                choose_key(context, &key, &(key_request){.purpose = format_rows[row].purpose});
            assert_int_equal(err ? REFUSED : key.format, format_rows[row].formats[asked]);
            assert_int_equal(spirale_status(err), err ? 2 : 0);
            assert_int_equal(key.secret.source, format_rows[row].source);
            spirale_free(context);
        }
    }
}

/* The shared key LQTOD is set. The expected id is empty for a passphrase, and NULL for an error. */
static void the_strongest_rule_gives_the_secret(void **state)
{
    (void)state;
    const secret_id named = {FROM_SHARED, "NAMED", 0}, place = {FROM_SHARED, "PLACE", 0};
    static const secret_list none = {0}, one = {1, {{FROM_SHARED, "HEADS", 0}}},
                             two = {2, {{FROM_SHARED, "HEADS", 0}, {FROM_PASSPHRASE, "", 0}}};
    const struct {
        key_request request;
        const char *id;
    } rows[] = {{{FOR_LOCKING, &named, SPIRALE_BY_PASSPHRASE, &place, &one}, "NAMED"},
                {{FOR_LOCKING, NULL, SPIRALE_BY_PASSPHRASE, &place, &one}, ""},
                {{FOR_LOCKING, NULL, 0, &place, &one}, "LQTOD"},
                {{FOR_LOCKING, NULL, SPIRALE_BY_HEADS, &place, &two}, "PLACE"},
                {{FOR_LOCKING, NULL, SPIRALE_BY_HEADS, NULL, &one}, "HEADS"},
                {{FOR_LOCKING, NULL, SPIRALE_BY_HEADS, NULL, &two}, NULL},
                {{FOR_LOCKING, NULL, SPIRALE_BY_HEADS, NULL, &none}, "LQTOD"},
                {{FOR_UNLOCKING, NULL, 0, NULL, &two}, "LQTOD"},
                {{FOR_UNLOCKING, NULL, SPIRALE_BY_HEADS, NULL, &one}, "HEADS"},
                {{FOR_TEXT, &named, 0, NULL, NULL}, "NAMED"}};
    spirale *context = context_under(FROM_SHARED);
    for (size_t row = 0; row < COUNT(rows); row++) {
        key_choice key;
        gpg_error_t err = choose_key(context, &key, &rows[row].request);
        if (rows[row].id) {
            assert_ok(err);
            assert_string_equal(key.secret.id, rows[row].id);
        } else {
            assert_int_equal(spirale_error_cause(context), SPIRALE_CAUSE_SEVERAL_SECRETS);
        }
    }
    spirale_free(context);
}

static void two_key_sources_are_refused_and_none_is_asked_for(void **state)
{
    (void)state;
    spirale *both = context_under(FROM_SHARED), *none = context_with(NULL, NULL);
    key_choice key;
    set(both, SPIRALE_PASSPHRASE, "herons");
    assert_code(choose_key(both, &key, &(key_request){.purpose = FOR_TEXT}), GPG_ERR_INV_ARG);
    assert_ok(choose_key(none, &key, &(key_request){.purpose = FOR_TEXT}));
    assert_int_equal(key.secret.source, FROM_PASSPHRASE);
    assert_ok(choose_key(none, &key, &(key_request){.purpose = FOR_PENCIL}));
    assert_int_equal(key.secret.source, FROM_KEYS);
    spirale_free(both);
    spirale_free(none);
}

static void preparing_takes_the_passphrase_and_salt_of_the_text(void **state)
{
    (void)state;
    spirale *owner = context_under(FROM_PASSPHRASE), *context = context_with(NULL, NULL);
    spirale_buffer text = {0}, added = {0}, out = {0};
    set(owner, SPIRALE_FORMAT, "2");
    set(context, SPIRALE_FORMAT, "2");
    set(context, SPIRALE_PASSPHRASE, "storks");
    assert_ok(spirale_encrypt(owner, &text, "a", 1, SPIRALE_INLINE));
    assert_code(spirale_prepare(context, text.data, text.size, 0), GPG_ERR_BAD_KEY);
    assert_ok(spirale_prepare(context, text.data, text.size, SPIRALE_FORCE));
    set(context, SPIRALE_EXTRA_PASSPHRASE, "herons");
    assert_ok(spirale_prepare(context, text.data, text.size, 0));
    assert_ok(spirale_encrypt(context, &added, "b", 1, SPIRALE_INLINE));
    assert_memory_equal(added.data, text.data, strlen("SPIRALE2[pass:") + SALT_LETTERS);
    assert_ok(spirale_decrypt(owner, &out, added.data, added.size, 0));
    assert_text(&out, "b");
    spirale_buffer_free(&text);
    spirale_buffer_free(&added);
    spirale_buffer_free(&out);
    spirale_free(owner);
    spirale_free(context);
}

static void the_public_walk_gives_lines_prefixes_and_heads(void **state)
{
    (void)state;
    const char *text = "a\r\n# SPIRALE1[book,QWERT,7,hand,greek:\r\n# AB]\nSPIRALE3[new:AB] "
                       "SPIRALE2[shared,LQTOD:AB";
    spirale_frame found = {0};
    assert_true(spirale_next(&found, text, strlen(text)));
    assert_true(found.line == 2 && found.start == 5 && found.closed && found.readable);
    assert_true(found.prefix_start == 3 && found.prefix_size == 2 && found.format == 1);
    assert_true(found.source == SPIRALE_BOOK && found.page == 7 && found.hand);
    assert_string_equal(found.alphabet, "greek");
    assert_true(spirale_next(&found, text, strlen(text)));
    assert_true(found.line == 4 && found.closed && !found.readable);
    assert_true(spirale_next(&found, text, strlen(text)));
    assert_true(found.line == 4 && !found.closed && found.source == SPIRALE_SHARED);
    assert_string_equal(found.id, "LQTOD");
    assert_false(spirale_next(&found, text, strlen(text)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_row_gives_its_format),
        cmocka_unit_test(the_strongest_rule_gives_the_secret),
        cmocka_unit_test(two_key_sources_are_refused_and_none_is_asked_for),
        cmocka_unit_test(preparing_takes_the_passphrase_and_salt_of_the_text),
        cmocka_unit_test(the_public_walk_gives_lines_prefixes_and_heads)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
