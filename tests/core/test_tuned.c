/* Each tuned path against its portable twin, or against the rule written out a byte at a time.
 * The inputs lie in blocks of their exact size, so that the sanitizers see any step outside. */
#include "support.h"

enum {
    ROUNDS = 3000,
    SIZE_MOST = 400,
    IN_PLACE_GAP = 16
};

/* Mostly `common` bytes, so that whole blocks take the quick way; a few are any below `bound`. */
static uint8_t *random_text(uint64_t *seed, size_t size, const char *common, size_t bound)
{
    uint8_t *text = malloc(size + !size);
    assert_non_null(text);
    size_t rarity = (size_t)1 << random_below(seed, 10);
    for (size_t i = 0; i < size; i++) {
        text[i] = (uint8_t)common[random_below(seed, strlen(common))];
        if (random_below(seed, rarity) == 0)
            text[i] = (uint8_t)random_below(seed, bound);
    }
    return text;
}

static void compacting_keeps_the_bytes_below_the_limit(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (size_t round = 0; round < ROUNDS; round++) {
        size_t size = random_below(&seed, SIZE_MOST), kept = 0;
        uint8_t limit = (uint8_t)(1 + random_below(&seed, 255)), expected[SIZE_MOST];
        uint8_t *bytes = random_text(&seed, size, "\x01\x19\x1A\xE9\xEA", 256);
        for (size_t i = 0; i < size; i++)
            if (bytes[i] < limit)
                expected[kept++] = bytes[i];
        assert_int_equal(compact(bytes, size, limit), kept);
        assert_memory_equal(bytes, expected, kept);
        free(bytes);
    }
}

static void the_cipher_is_the_same_without_vectors(void **state)
{
    (void)state;
    static uint8_t quick[10000], plain[sizeof quick];
    uint64_t seed = 2;
    for (size_t n = 2; n <= 33; n++) {
        uint8_t keys[KEYS_LENGTH];
        random_fill(&seed, keys, sizeof keys, n);
        cipher tuned, portable;
        cipher_init(&tuned, n, keys);
        portable = tuned;
        portable.vectors = false;
        for (size_t piece = 0; piece < 8; piece++) {
            size_t count = random_below(&seed, piece < 4 ? SIZE_MOST : sizeof quick);
            random_fill(&seed, quick, count, n);
            memcpy(plain, quick, count);
            void (*work)(cipher *, uint8_t *, size_t) = piece % 2 ? cipher_decrypt : cipher_encrypt;
            work(&tuned, quick, count);
            work(&portable, plain, count);
            assert_memory_equal(quick, plain, count);
        }
    }
}

/* Pieces of every size reach each of the three widths in letters.c. */
static void the_seal_adds_the_unbiased_bytes_of_chacha20(void **state)
{
    (void)state;
    static uint8_t bytes[200000];
    const uint8_t key[SECRET_SIZE] = {7}, nonce[crypto_stream_chacha20_ietf_NONCEBYTES] = {0};
    assert_true(sodium_init() >= 0);
    crypto_stream_chacha20_ietf(bytes, sizeof bytes, nonce, key);
    letter_stream stream;
    letter_stream_init(&stream, key);
    uint64_t seed = 3;
    for (size_t next = 0; next < sizeof bytes - 2 * SIZE_MOST;) {
        size_t count = random_below(&seed, SIZE_MOST);
        bool undo = random_below(&seed, 2);
        uint8_t letters[SIZE_MOST], expected[SIZE_MOST];
        random_fill(&seed, letters, count, LATIN_SIZE);
        for (size_t i = 0; i < count; i++) {
            while (bytes[next] > 233)
                next++;
            int added = bytes[next++] % 26;
            expected[i] = (uint8_t)((letters[i] + (undo ? 26 - added : added)) % 26);
        }
        add_stream(&stream, letters, count, undo);
        assert_memory_equal(letters, expected, count);
    }
}

static size_t encode(const coding *tables, uint8_t *letters, const uint8_t *text, size_t size)
{
    coding_cursor from = {text, text + size, false};
    return coding_encode(tables, &from, letters);
}

static void encoding_is_the_same_without_vectors(void **state)
{
    (void)state;
    coding tuned, portable;
    coding_init(&tuned);
    portable = tuned;
    portable.vectors = false;
    uint64_t seed = 4;
    for (size_t round = 0; round < ROUNDS; round++) {
        size_t size = random_below(&seed, SIZE_MOST);
        uint8_t *text = random_text(&seed, size, "The jazz, Mr. Fox!\n", round % 2 ? 128 : 256);
        uint8_t quick[CODING_GROWTH * SIZE_MOST + BUFFER_PADDING], plain[sizeof quick];
        size_t count = encode(&portable, plain, text, size);
        assert_int_equal(encode(&tuned, quick, text, size), count);
        assert_memory_equal(quick, plain, count);
        free(text);
    }
}

/* Any letters, also those that are no valid spelling. The tuned path works in place. */
static void decoding_is_the_same_without_vectors(void **state)
{
    (void)state;
    coding tuned, portable;
    coding_init(&tuned);
    portable = tuned;
    portable.vectors = false;
    uint64_t seed = 5;
    for (size_t round = 0; round < 4 * ROUNDS; round++) {
        size_t size = random_below(&seed, SIZE_MOST), plain_flaw, quick_flaw;
        uint8_t *text = random_text(&seed, size, "The jazz, Mr. Fox! [1X]\n", 256);
        uint8_t letters[CODING_GROWTH * SIZE_MOST + BUFFER_PADDING];
        size_t count = encode(&portable, letters, text, size);
        for (size_t slips = round % 4; count && slips; slips--)
            letters[random_below(&seed, count)] = (uint8_t)("JQZABD"[random_below(&seed, 6)] - 'A');
        char plain[sizeof letters], *quick = malloc(IN_PLACE_GAP + count);
        assert_non_null(quick);
        memcpy(quick + IN_PLACE_GAP, letters, count);
        size_t got = coding_decode(&portable, plain, &plain_flaw, letters, count);
        assert_int_equal(
            coding_decode(&tuned, quick, &quick_flaw, (uint8_t *)quick + IN_PLACE_GAP, count), got);
        assert_memory_equal(quick, plain, got);
        assert_int_equal(quick_flaw, plain_flaw);
        free(quick);
        free(text);
    }
}

static void folding_ascii_keeps_just_the_letters(void **state)
{
    (void)state;
    spirale *context = context_with(NULL, NULL);
    uint64_t seed = 6;
    for (size_t round = 0; round < ROUNDS; round++) {
        size_t size = random_below(&seed, round % 100 ? SIZE_MOST : 20000), kept = 0;
        uint8_t *text = random_text(&seed, size, "AZaz Mn\r\n", 128);
        spirale_buffer letters = {0};
        fold_state rule = {.alphabet = &context->alphabet, .drop = true};
        assert_ok(fold(&context->env, &rule, &letters, (char *)text, size));
        for (size_t i = 0; i < size; i++)
            if (is_letter(text[i]))
                text[kept++] = (uint8_t)(upper_case((char)text[i]) - 'A');
        assert_holds(&letters, (char *)text, kept);
        free(text);
    }
    spirale_free(context);
}

/* In ciphertext an accent makes its letter a foreign one, also across the edge of a block. */
static void an_accent_is_seen_at_every_place(void **state)
{
    (void)state;
    spirale *context = context_with(NULL, NULL);
    char text[200];
    for (size_t place = 1; place < sizeof text - 2; place++) {
        memset(text, 'B', sizeof text);
        memcpy(text + place, (char[]){'\xCC', '\x81'}, 2);
        spirale_buffer letters = {0};
        fold_state rule = {.alphabet = &context->alphabet, .ciphertext = true, .drop = true};
        assert_ok(fold(&context->env, &rule, &letters, text, sizeof text));
        assert_int_equal(rule.foreign, 1);
        assert_int_equal(letters.size, sizeof text - 2);
        assert_int_equal(letters.data[place - 1], 0);
        spirale_buffer_free(&letters);
    }
    spirale_free(context);
}

static void groups_are_the_same_a_letter_at_a_time(void **state)
{
    (void)state;
    spirale *context = context_with(NULL, NULL);
    uint64_t seed = 7;
    for (size_t round = 0; round < ROUNDS; round++) {
        uint8_t letters[SIZE_MOST];
        size_t count = random_below(&seed, SIZE_MOST), cut = random_below(&seed, count + 1);
        random_fill(&seed, letters, count, LATIN_SIZE);
        layout whole = layout_for(&context->alphabet, 5, 71, round % 2 ? SPIRALE_INLINE : 0);
        layout single = whole;
        spirale_buffer quick = {0}, plain = {0};
        put_groups(&context->env, &quick, &whole, letters, cut);
        put_groups(&context->env, &quick, &whole, letters + cut, count - cut);
        for (size_t i = 0; i < count; i++)
            put_groups(&context->env, &plain, &single, letters + i, 1);
        assert_holds(&quick, contents(&plain).start, plain.size);
        spirale_buffer_free(&plain);
    }
    spirale_free(context);
}

/* Writes a frame of groups with a few faults in it. */
static size_t write_damaged_frame(char *text, uint64_t *seed, char between_groups)
{
    static const char faults[] = "Ax7\n-";
    size_t size = (size_t)sprintf(text, "SPIRALE1[keys:\n");
    for (size_t i = 1; i < SIZE_MOST; i++) {
        char next = (char)('A' + random_below(seed, LATIN_SIZE));
        if (i % 6 == 0)
            next = (char)(i % 60 ? between_groups : '\n');
        if (random_below(seed, 300))
            text[size++] = next;
        if (!random_below(seed, 300))
            text[size++] = faults[random_below(seed, strlen(faults))];
    }
    text[size++] = ']';
    return size;
}

/* Describes all that the further readings and salvaging make of such a frame. */
static void describe_readings(spirale *context, spirale_buffer *out, uint64_t seed, bool quick)
{
    environment *env = &context->env;
    char text[3 * SIZE_MOST];
    size_t size = write_damaged_frame(text, &seed, quick ? ' ' : '\xA0');
    frame message;
    assert_true(frame_find(&message, text, text, text + size));
    spirale_buffer passed_over = {0};
    for (size_t reading = 0; reading < READINGS; reading++) {
        bool sure = frame_reread(env, out, &passed_over, &message, reading);
        buffer_printf(env, out, "%d %d", sure, passed_over.size > 0);
    }
    slice body = {message.body, message.end};
    damage found = {0};
    assert_ok(salvage_groups(env, out, &found, &context->alphabet, body, 1));
    buffer_printf(env, out, "%zu %zu %s", found.count, found.first_letter, found.places);
    spirale_buffer_free(&passed_over);
}

/* A no-break space parts groups as a space does, but the quick ways stop at it. */
static void damaged_groups_are_read_the_same_the_slow_way(void **state)
{
    (void)state;
    spirale *context = context_with(NULL, NULL);
    for (uint64_t seed = 1; seed < ROUNDS; seed++) {
        spirale_buffer quick = {0}, slow = {0};
        describe_readings(context, &quick, seed, true);
        describe_readings(context, &slow, seed, false);
        assert_holds(&quick, slow.data, slow.size);
        spirale_buffer_free(&slow);
    }
    spirale_free(context);
}

/* The search is in three widths, and the frame and its noise fall at every place in them. */
static void a_frame_is_found_at_every_offset(void **state)
{
    (void)state;
    static const char written[] = "SPIRALE1[keys:AB<b>C&gt;D=20E]";
    for (size_t before = 0; before < 100; before++) {
        for (size_t after = 0; after < 40; after++) {
            char text[200];
            size_t size =
                (size_t)sprintf(text, "%*s%s%*s", (int)before, "", written, (int)after, "");
            frame found;
            assert_true(frame_find(&found, text, text, text + size));
            assert_ptr_equal(found.start, text + before);
            assert_ptr_equal(found.end, text + size - after);
            const char *at = found.body, *span;
            assert_int_equal(frame_span(&found, &at, &span), strlen("AB"));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(compacting_keeps_the_bytes_below_the_limit),
        cmocka_unit_test(the_cipher_is_the_same_without_vectors),
        cmocka_unit_test(the_seal_adds_the_unbiased_bytes_of_chacha20),
        cmocka_unit_test(encoding_is_the_same_without_vectors),
        cmocka_unit_test(decoding_is_the_same_without_vectors),
        cmocka_unit_test(folding_ascii_keeps_just_the_letters),
        cmocka_unit_test(an_accent_is_seen_at_every_place),
        cmocka_unit_test(groups_are_the_same_a_letter_at_a_time),
        cmocka_unit_test(damaged_groups_are_read_the_same_the_slow_way),
        cmocka_unit_test(a_frame_is_found_at_every_offset)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
