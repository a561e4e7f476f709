/* Every value that the paper prints. */
#include "support.h"

typedef struct {
    const char *alphabet, *rows, *columns, *long_key, *keystream, *plain, *folded, *cipher;
    size_t length;
} worked_example;

static void assert_worked(const worked_example *paper)
{
    spirale *context = context_with(PAPER_KEYS, paper->alphabet);
    spirale_buffer out = {0}, columns = {0};
    assert_ok(spirale_orders(context, &out, &columns));
    assert_text(&out, paper->rows);
    assert_text(&columns, paper->columns);
    assert_ok(spirale_keystream(context, &out, LONG_KEY_LENGTH));
    assert_text(&out, paper->long_key);
    assert_ok(spirale_keystream(context, &out, paper->length));
    assert_text(&out, paper->keystream);
    assert_ok(spirale_encrypt(context, &out, paper->plain, strlen(paper->plain),
                              SPIRALE_BARE | SPIRALE_INLINE));
    assert_text(&out, paper->cipher);
    assert_ok(spirale_decrypt(context, &out, paper->cipher, strlen(paper->cipher), SPIRALE_BARE));
    assert_text(&out, paper->folded);
    spirale_free(context);
}

static void appendices_b_and_c(void **state)
{
    (void)state;
    static const char rows[] = "YQDCZWNVUKITAXSPEMLFRHGBOJ",
                      columns[] = "TKFXWODYMESGVILUANPHCQJZRB";
    spirale *context = context_with(NULL, NULL);
    spirale_buffer out = {0};
    assert_ok(spirale_permute(context, &out, "BHMAY", 5));
    assert_text(&out, rows);
    assert_ok(spirale_permute(context, &out, "giehw", 5));
    assert_text(&out, columns);
    spirale_free(context);

    cipher table = {.n = LATIN_SIZE};
    for (size_t i = 0; i < LATIN_SIZE; i++)
        table.row_position[rows[i] - 'A'] = table.column_position[columns[i] - 'A'] = (uint8_t)i;
    for (size_t i = 0; i < 7; i++)
        assert_int_equal('A' + cipher_table(&table, (uint8_t)("SPIRALE"[i] - 'A'),
                                            (uint8_t)("SGKKFPW"[i] - 'A')),
                         "YALVOKU"[i]);
}

static void section_6_keys_from_a_page(void **state)
{
    (void)state;
    static const char page[] = "We got into Milan and they unloaded us in\nthe yard.\n"
                               "said this had been around his neck.\"\n";
    static const char extracts[] = "wegotin dedusin\nsaidthi hisneck";
    spirale *context = context_with(NULL, NULL);
    spirale_buffer out = {0};
    assert_ok(spirale_keys_from_page(context, &out, page, strlen(page), 0));
    assert_text(&out, "NVIKKIH CTSQEOU DNGDKSZ EAIWDSH");
    assert_ok(spirale_keys_from_page(context, &out, extracts, strlen(extracts), 0));
    assert_text(&out, "NVIKKIH CTSQEOU DNGDKSZ EAIWDSH");

    /* An alphabet with none of the rare letters shows the keys before their correction. */
    assert_ok(alphabet_parse(&context->env, &context->alphabet, "ACDEGHIKNOSTUW", 14));
    context->alphabet.ascii['K'] = ASCII_SLOW;
    assert_ok(spirale_keys_from_page(context, &out, extracts, strlen(extracts), 0));
    assert_text(&out, "NNIKIIH CTSTEOU DNGDISE EAIWDSH");
    spirale_free(context);
}

static void appendix_d(void **state)
{
    (void)state;
    assert_worked(
        &(worked_example){"latin", "MQGVIYOWRDLUEPKNTJCAXBSZHF", "XDJQLTSOMIHBANFPUWECVGKZYR",
                          "BHVUBSBOYAGVLGKOASTQPPIXADVTJFFKIZGNPPMOXUTYCYDGH",
                          "BHVUBSBOYAGVLGKOASTQPPIXADVTJFFKIZGNPPMOXUTYCYDGHWSINJKRPCOPSZKVGJBOUL"
                          "OZEKP",
                          "SPIRALEISAONETIMEPADCRYPTOSYSTEMDESIGNEDTOREPLACESOLITAIREWHENONEHASNO"
                          "CARDS",
                          "SPIRALEISAONETIMEPADCRYPTOSYSTEMDESIGNEDTOREPLACESOLITAIREWHENONEHASNO"
                          "CARDS\n",
                          "HXYYEQXLUFBJQLAHYTYMHXONCHQKYEAWSJRRREUQQWNKGIUNWNMTRSPDXFONSMCJHAEDFK"
                          "ZQAFL",
                          75});
}

static void appendix_d_matrix(void **state)
{
    (void)state;
    static const char matrix[] = "BVSAKPT HBYGQVZ UOLTDIM BVSAKPT GAXFPUY OIFNXCG PJGOYDH";
    spirale *context = context_with(PAPER_KEYS, NULL);
    uint8_t keys[KEYS_LENGTH];
    cipher table;
    assert_ok(keys_given(context, keys, &context->alphabet));
    cipher_init(&table, LATIN_SIZE, keys);
    for (size_t p = 0; p < 7; p++)
        for (size_t q = 0; q < 7; q++)
            assert_int_equal('A' + cipher_table(&table, keys[14 + p], keys[21 + q]),
                             matrix[8 * p + q]);
    spirale_free(context);
}

static void appendix_g3(void **state)
{
    (void)state;
    assert_worked(&(worked_example){
        "latin59", "+XOD=’7S&\"3QG€,J£'0NC:H<6RA-V9U%5M@Y1E8B KW$2)^L4I*(PZ/>T.F",
        "€ RA&.PM/1HC\"SN+W%^3£=X*YO)JF2(LD5,7'>G<I$’6VQ-8:0UE9BK@TZ4",
        "@LGEW(@PAT7G>99$)(2=Q+KWT)6N€*£9Z38XOQWK:@N0U=HRE",
        "@LGEW(@PAT7G>99$)(2=Q+KWT)6N€*£9Z38XOQWK:@N0U=HREB50,GM1<+)2,’+Y6’G8@6"
        "K(8<TO&=£ZJJ I9)0HZENHOO$>NR £W965E<B0,'@K7QTWEAGTG'YRSB*^+@J4YG’N£:89"
        "OF''8%^\"3 >\"*7<.\">A/C@$^IGD/)39*)IRDK9OUBNPN4MD€K'5Z(£YK9<\"2E(5O=XC'&1"
        "H(’0",
        "SPIRALE is a one-time pad cryptosystem designed in 2015/05 to replace "
        "SOLITAIRE when one has no cards. It is based in parts on the generaliz"
        "ed Fibonacci sequence xn = xn-49 * xn-24. SPIRALE is free and open sou"
        "rce.",
        "SPIRALE IS A ONE-TIME PAD CRYPTOSYSTEM DESIGNED IN 2015/05 TO REPLACE "
        "SOLITAIRE WHEN ONE HAS NO CARDS. IT IS BASED IN PARTS ON THE GENERALIZ"
        "ED FIBONACCI SEQUENCE XN = XN-49 * XN-24. SPIRALE IS FREE AND OPEN SOU"
        "RCE.\n",
        "DY2R\"S7->EQFS@MT&1T@X%*\"AHE:9QR@F@@TDT€£0DECK$N\"’NO8>P:E£*H0 X'C 4FI7Y"
        "C693&=&-£.K^.A72J*.O'RG)(S820XX<YX/U(€PQWCN/,GL(5XE75\"PNEP,7ILC£U:- ,-"
        "D5R9,€U5+V£CE\"RQ\"PW2/ \",V\"NJ+-’>H5\"7OUK:=@NH/6$*6RXFLT^64U./@L9S$’=(G:"
        "9<U*",
        214});
}

static void section_9_alphabets(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        size_t count, position;
        const char *symbol;
    } alphabets[] = {{"latin", 26, 25, "Z"},       {"latin36", 36, 26, "0"},
                     {"latin53", 53, 36, " "},     {"latin59", 59, 41, "’"},
                     {"greek", 24, 23, "Ω"},       {"arabic", 28, 2, "ج"},
                     {"devanagari", 34, 30, "पाँ"}, {"russian", 33, 6, "Ё"}};
    spirale *context = context_with(NULL, NULL);
    for (size_t i = 0; i < COUNT(alphabets); i++) {
        set(context, SPIRALE_ALPHABET, alphabets[i].name);
        assert_int_equal(context->alphabet.count, alphabets[i].count);
        assert_string_equal(context->alphabet.symbols[alphabets[i].position], alphabets[i].symbol);
    }
    spirale_buffer out = {0};
    const alphabet *latin59 = alphabet_named(context, "latin59");
    for (size_t i = 0; i < latin59->count; i++)
        buffer_puts(&context->env, &out, latin59->symbols[i]);
    assert_text(&out, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 ,.:'’\"()+-*/^<=>&@%€£$");
    spirale_free(context);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(appendices_b_and_c), cmocka_unit_test(section_6_keys_from_a_page),
        cmocka_unit_test(appendix_d),         cmocka_unit_test(appendix_d_matrix),
        cmocka_unit_test(appendix_g3),        cmocka_unit_test(section_9_alphabets)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
