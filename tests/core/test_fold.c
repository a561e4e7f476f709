/* Folding, and streams cut at any place. */
#include "support.h"

static gpg_error_t fold_to_text(spirale *context, spirale_buffer *out, const char *text,
                                unsigned flags)
{
    spirale_buffer letters = {0};
    gpg_error_t err =
        read_letters(&context->env, &letters, &context->alphabet, text, strlen(text), flags);
    put_symbols(&context->env, out, &context->alphabet, letters_at(&letters, 0), letters.size);
    spirale_buffer_free(&letters);
    return err;
}

static void text_folds_by_the_rule(void **state)
{
    (void)state;
    static const char *const rows[][3] = {
        {"latin", "Straße, cœur & Ærø; Łódź!", "STRASSECOEURAEROLODZ"},
        {"latin", "e\u0301te\u0301 GROẞ ıİ Đà þ", "ETEGROSSIIDATH"},
        {"latin", "ﬁn ＡＢ™ don\u02BCt 🙂 a\u00ADb\u200Bc", "FINABDONTABC"},
        {"latin36", "x² = 49", "X249"},
        {"latin36", "H₂O, C₁₂H₂₂, x²³, Ⅷ, ⑫ ft, ５𝟔, Na⁺", "H2OC12H22X23VIII12FT56NA"},
        {"latin53", "1½ kg, ¼, 1⁄2, ①②", "1 1/2 KG, 1/4, 1/2, 1 2"},
        {"latin53", "10²⁵ m², (1+2)², 1990.¹ 5\n½", "10^25 M2, (1+2)^2, 1990.^1 5 1/2"},
        {"latin53", "\n\none\r\ntwo\n\nthree\tfour\u00A0a–b\n", "ONE TWO THREE FOUR A-B"},
        {"latin59", "“it’s” ‘a…", "\"IT’S\" 'A..."},
        {"greek", "Οδυσσεύς, ἐν ᾠδῇ", "ΟΔΥΣΣΕΥΣΕΝΩΔΗ"},
        {"russian", "Ёж йод, и\u0306 й\u0301 о\u0301", "ЁЖЙОДЙЙО"},
        {"arabic", "مَدْرَسَة إلى الـبيت ﻻ", "مدرسهاليالبيتلا"},
        {"devanagari", "पाँ पि, अं अ ळ\u093C", "पाँपिअंअऴ"}};
    for (size_t i = 0; i < COUNT(rows); i++) {
        spirale *context = context_with(NULL, rows[i][0]);
        spirale_buffer out = {0};
        assert_ok(fold_to_text(context, &out, rows[i][1], 0));
        assert_text(&out, rows[i][2]);
        spirale_free(context);
    }
}

static void no_letter_or_digit_is_dropped_silently(void **state)
{
    (void)state;
    static const char *const rows[][4] = {{"latin", "a\r\nb\rc 7 d", "line 3 has '7'", "ABCD"},
                                          {"latin", "ab\nяc", "line 2 has 'я'", "ABC"},
                                          {"latin", "a½", "line 1 has '½'", "A"},
                                          {"greek", "αbβ", "line 1 has 'b'", "ΑΒ"},
                                          {"devanagari", "अपॉ", "line 1 has 'पॉ'", "अप"}};
    for (size_t i = 0; i < COUNT(rows); i++) {
        spirale *context = context_with(NULL, rows[i][0]);
        spirale_buffer out = {0};
        assert_code(fold_to_text(context, &out, rows[i][1], 0), GPG_ERR_BAD_DATA);
        assert_non_null(strstr(spirale_error(context), rows[i][2]));
        assert_non_null(strstr(spirale_error(context), "dropped"));
        spirale_buffer_free(&out);
        assert_ok(fold_to_text(context, &out, rows[i][1], SPIRALE_DROP));
        assert_text(&out, rows[i][3]);
        spirale_free(context);
    }
}

/* The last column is the result when such characters may be dropped; NULL if it is still refused.
 */
static void a_number_never_becomes_another(void **state)
{
    (void)state;
    static const char *const rows[][4] = {
        {"latin36", "1½ kg", "'½'", "1KG"},
        {"latin36", "¼ kg", "'¼'", "KG"},
        {"latin36", "10²³ m", "'²' in a number", "10M"},
        {"latin36", "a line long enough for the fast path, 10²", "'²' in a number",
         "ALINELONGENOUGHFORTHEFASTPATH10"},
        {"latin36", "in 1990.¹", "'¹' in a number", "IN1990"},
        {"latin36", "① ②", "'②' in a number", "1"},
        {"latin36", "on ㏠", "'㏠'", "ON"},
        {"latin36", "1⁄2", "'⁄'", NULL},
        {"latin53", "10⁻³", "'⁻' in a number", "10"},
        {"latin53", "101₂", "'₂' in a number", "101"},
        {"latin53", "x₁²", "'²' in a number", "X1"},
        {"latin53", "1¹⁄₂", "'⁄' in a number", "1^1"},
        {"latin53", "½3", "'3' in a number", NULL},
        {"latin53", "x²34 and then a line long enough for the fast path", "'3' in a number", NULL}};
    for (size_t i = 0; i < COUNT(rows); i++) {
        spirale *context = context_with(NULL, rows[i][0]);
        spirale_buffer out = {0};
        assert_code(fold_to_text(context, &out, rows[i][1], 0), GPG_ERR_BAD_DATA);
        assert_non_null(strstr(spirale_error(context), rows[i][2]));
        spirale_buffer_free(&out);
        assert_code(fold_to_text(context, &out, rows[i][1], SPIRALE_DROP),
                    rows[i][3] ? 0 : GPG_ERR_BAD_DATA);
        if (rows[i][3])
            assert_text(&out, rows[i][3]);
        spirale_buffer_free(&out);
        spirale_free(context);
    }
}

/* The alphabet is a name, or its symbols with spaces between them. */
static void assert_any_split_agrees(const char *alphabet_name, const char *text, size_t size,
                                    unsigned flags)
{
    uint64_t seed = 4;
    bool listed = strchr(alphabet_name, ' ');
    spirale *context = context_with(NULL, listed ? NULL : alphabet_name);
    if (listed)
        assert_ok(alphabet_parse(&context->env, &context->alphabet, alphabet_name,
                                 strlen(alphabet_name)));
    spirale_buffer keys = {0}, whole = {0}, out = {0};
    assert_ok(spirale_keys_random(context, &keys));
    assert_ok(spirale_set(context, SPIRALE_KEYS, keys.data, keys.size));
    set(context, SPIRALE_LOCALE, "ISO-8859-1");
    assert_ok(
        (flags ? spirale_decrypt : spirale_encrypt)(context, &whole, text, size, SPIRALE_BARE));
    assert_true(whole.size > 5);
    for (size_t round = 0; round < 300; round++) {
        assert_ok(spirale_stream_begin(context, flags));
        for (size_t done = 0, step; done < size; done += step) {
            step = smaller(size - done, random_below(&seed, 2 + round % 40));
            assert_ok(spirale_stream_write(context, &out, text + done, step));
        }
        assert_ok(spirale_stream_end(context, &out));
        assert_holds(&out, whole.data, whole.size);
    }
    spirale_buffer_free(&whole);
    spirale_buffer_free(&keys);
    spirale_free(context);
}

#define SIZED(literal) literal, sizeof(literal) - 1

static void any_split_of_a_stream_gives_the_same_output(void **state)
{
    (void)state;
    assert_any_split_agrees(
        "latin",
        SIZED("\uFEFFA long e\u0301te\u0301 in the Straße, with many more plain words after "
              "it,\r\nso that it fills more than one line of groups.\r\n"),
        0);
    assert_any_split_agrees("latin", SIZED("a caf\xE9 in an old charset, na\xEFve"), 0);
    assert_any_split_agrees("latin59", SIZED("\r\none\r\n\r\ntwo € \"three\" and four or five\n\n"),
                            0);
    assert_any_split_agrees("russian", SIZED("е\u0308ж и\u0306од и е, и\u0306\u0301"), 0);
    assert_any_split_agrees("latin53", SIZED("1½, 10²⁵ and ①②, in a long line of 2¾ or 3\n¼"), 0);
    assert_any_split_agrees("क ष क्ष क्ष्म म", SIZED("क्षक्ष्मकषमक्षक्षक्ष्मक्ष्मक्षमक्षक्ष्मकषमक्षक्षक्ष्मक्ष्मक्षम"), 0);
    assert_any_split_agrees("devanagari", SIZED("पाँपापपं अंअ"), 0);
    assert_any_split_agrees("greek",
                            SIZED("\xFF\xFE\xB1\x03\x01\x03\xB2\x03\x3D\xD8\x42\xDE\xB3\x03"), 0);
    assert_any_split_agrees("russian", SIZED("> Е\u0308ЖИК\r\n> и\u0306ОД"), SPIRALE_DECRYPT);
}

static void a_failed_stream_ends_and_leaves_the_output_alone(void **state)
{
    (void)state;
    spirale *context = context_with(PAPER_KEYS, NULL);
    spirale_buffer out = {0};
    assert_ok(spirale_stream_begin(context, 0));
    assert_ok(spirale_stream_write(context, &out, SIZED("Spirale\r")));
    assert_code(spirale_stream_write(context, &out, SIZED("\nis 1")), GPG_ERR_BAD_DATA);
    assert_non_null(strstr(spirale_error(context), "line 2"));
    assert_text(&out, "HXYYE QX");
    assert_code(spirale_stream_end(context, &out), GPG_ERR_INV_ARG);
    spirale_free(context);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_folds_by_the_rule),
        cmocka_unit_test(no_letter_or_digit_is_dropped_silently),
        cmocka_unit_test(a_number_never_becomes_another),
        cmocka_unit_test(any_split_of_a_stream_gives_the_same_output),
        cmocka_unit_test(a_failed_stream_ends_and_leaves_the_output_alone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
