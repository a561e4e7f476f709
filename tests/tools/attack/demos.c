#include "demos.h"

#include "prose.h"
#include "run.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    QUOTED_SIZE = 100 /* characters in the message that a reply quotes */
};

/* The keys choose the passage, so that --keys repeats a run exactly. */
static const char *passage(const key_set *keys, const spirale_buffer *prose)
{
    uint32_t mixed = 0;
    for (int i = 0; i < KEY_SIZE; i++)
        mixed = mixed * LETTERS + keys->k3[i];
    return prose->data + mixed % (prose->size - PASSAGE_SIZE);
}

static bool includes_equivalent(const recovered *found, const key_set *keys)
{
    for (int shift = 0; shift < LETTERS; shift++) {
        key_set equivalent = equivalent_keys(keys, shift);
        for (size_t i = 0; i < found->count; i++) {
            if (memcmp(&found->keys[i], &equivalent, sizeof equivalent) == 0)
                return true;
        }
    }
    return false;
}

static recovered attack_with_49_letters(message target, const char *text, const settings *options)
{
    letters known = letters_of_text(text, PASSAGE_SIZE, target.form);
    if (known.size > LONG_KEY_SIZE)
        known.size = LONG_KEY_SIZE;
    recovered found = attack_known_text(&target, known, options);
    free(known.at);
    message_free(&target);
    return found;
}

static bool known_text(const key_set *keys, const spirale_buffer *prose, const settings *options)
{
    const char *text = passage(keys, prose);
    message target = message_under_keys(keys, text, PASSAGE_SIZE, FORM_EXACT);
    recovered found = attack_with_49_letters(target, text, options);
    return includes_equivalent(&found, keys);
}

/* The attacker knows `text` from character `from` to its end, where the ciphertext ends too. */
static recovered attack_with_ending(message target, const char *text, size_t from, size_t size)
{
    letters known = letters_of_text(text + from, size - from, target.form);
    recovered found = attack_anywhere(&target, known, target.cipher.size - known.size);
    free(known.at);
    message_free(&target);
    return found;
}

/* Sends a secret passage with a known `ending`, and returns whether the keys come out. */
static bool ending_betrays(const key_set *keys, const char *secret, const char *ending, size_t size)
{
    char *text = allocate(PASSAGE_SIZE + size, 1);
    memcpy(text, secret, PASSAGE_SIZE);
    memcpy(text + PASSAGE_SIZE, ending, size);
    size += PASSAGE_SIZE;
    message target = message_under_keys(keys, text, size, FORM_EXACT);
    recovered found = attack_with_ending(target, text, PASSAGE_SIZE, size);
    free(text);
    return includes_equivalent(&found, keys);
}

static bool known_anywhere(const key_set *keys, const spirale_buffer *prose,
                           const settings *options)
{
    /* Other keys choose another passage, and make the earlier message. */
    key_set earlier_keys = equivalent_keys(keys, 1);
    memcpy(earlier_keys.k1, keys->k4, KEY_SIZE);
    const char *secret = passage(keys, prose), *known = passage(&earlier_keys, prose);
    printf("  a text that ends in %zu known characters of prose\n", options->known_characters);
    bool shown = ending_betrays(keys, secret, known, options->known_characters);

    message earlier = message_under_keys(&earlier_keys, known, QUOTED_SIZE, FORM_EXACT);
    printf("  a reply that ends by quoting a message of %zu letters\n", earlier.all.size);
    shown &= ending_betrays(keys, secret, earlier.written.data, earlier.written.size);
    message_free(&earlier);
    return shown;
}

/* The whole text, with the padding that fills the rest of the message. */
static recovered attack_with_all(const message *target, const char *text)
{
    letters coded = letters_of_text(text, PASSAGE_SIZE, FORM_EXACT);
    letters known = {allocate(target->cipher.size, 1), target->cipher.size};
    memset(known.at, 'J' - 'A', known.size);
    memcpy(known.at, coded.at, coded.size);
    printf("  the whole text is known; letters of padding: %zu\n", known.size - coded.size);
    recovered found = attack_anywhere(target, known, 0);
    free(known.at);
    free(coded.at);
    return found;
}

static bool sealed(const key_set *keys, const spirale_buffer *prose, const settings *options)
{
    char passphrase[KEYS_TEXT_SIZE];
    keys_spell(passphrase, keys);
    const char *text = passage(keys, prose);
    size_t count = 0;
    for (char format[] = "1"; *format <= '2'; ++*format) {
        printf("  format %s\n", format);
        message target = message_under_passphrase(passphrase, format, text, PASSAGE_SIZE);
        count += attack_with_all(&target, text).count;
        puts("  the first 49 letters are known");
        count += attack_with_49_letters(target, text, options).count;
    }
    return count == 0;
}

static bool ciphertext_only(const key_set *keys, const spirale_buffer *prose,
                            const settings *options)
{
    message target = message_under_keys(keys, passage(keys, prose), PASSAGE_SIZE, SPIRALE_HAND);
    key_set partial = {0};
    memcpy(partial.k1, keys->k1, KEY_SIZE);
    memcpy(partial.k2, keys->k2, KEY_SIZE);
    printf("  ciphertext: %zu letters\n", target.cipher.size);
    recovered found = attack_ciphertext(&target, partial, options);
    message_free(&target);
    return includes_equivalent(&found, keys);
}

static bool equivalents(const key_set *keys, const spirale_buffer *prose, const settings *options)
{
    (void)options;
    const char *text = passage(keys, prose);
    message original = message_under_keys(keys, text, PASSAGE_SIZE, SPIRALE_BARE);
    int alike = 0;
    for (int shift = 0; shift < LETTERS; shift++) {
        key_set other = equivalent_keys(keys, shift);
        message made = message_under_keys(&other, text, PASSAGE_SIZE, SPIRALE_BARE);
        alike += memcmp(made.cipher.at, original.cipher.at, original.cipher.size) == 0;
        char spelled[KEYS_TEXT_SIZE];
        keys_spell(spelled, &other);
        printf("  %s gives %.23s ...\n", spelled, made.written.data);
        message_free(&made);
    }
    printf("  %d pairs give the same %zu letters\n", alike, original.cipher.size);
    message_free(&original);
    return alike == LETTERS;
}

static size_t shorter(letters one, letters other)
{
    return one.size < other.size ? one.size : other.size;
}

static void print_letters(const char *label, letters text)
{
    printf("  %-12s", label);
    for (size_t i = 0; i < text.size; i++)
        putchar('A' + text.at[i]);
    putchar('\n');
}

static message send_note(const key_set *keys, const char *text)
{
    message sent = message_under_keys(keys, text, strlen(text), FORM_EXACT);
    print_letters("key tag:", (letters){sent.all.at, TAG_SIZE});
    printf("  %-12s%s\n", "text:", text);
    print_letters("ciphertext:", sent.cipher);
    return sent;
}

/* Returns whether the ciphertexts agree exactly where the texts do, and the key tags too. */
static bool compare_two_notes(const key_set *keys)
{
    /* The exact coding spells each of these characters with one letter. */
    const char *text = "meet me at the north gate at nine and come alone";
    const char *other_text = "meet me at the south gate at five and come armed";
    message one = send_note(keys, text), other = send_note(keys, other_text);
    bool revealed = memcmp(one.all.at, other.all.at, TAG_SIZE) == 0;
    printf("  %-12s", "agreement:");
    for (size_t i = 0; text[i] && i < shorter(one.cipher, other.cipher); i++) {
        bool agree = one.cipher.at[i] == other.cipher.at[i];
        revealed &= agree == (text[i] == other_text[i]);
        putchar(agree ? '=' : '.');
    }
    putchar('\n');
    message_free(&one);
    message_free(&other);
    return revealed;
}

/* The percentage of places where the ciphertexts of two unrelated passages agree. */
static double agreement(const key_set *keys, const key_set *other_keys, const spirale_buffer *prose)
{
    size_t half = prose->size / 2, same = 0;
    message one = message_under_keys(keys, prose->data, half, SPIRALE_BARE);
    message other = message_under_keys(other_keys, prose->data + half, half, SPIRALE_BARE);
    size_t size = shorter(one.cipher, other.cipher);
    for (size_t i = 0; i < size; i++)
        same += one.cipher.at[i] == other.cipher.at[i];
    message_free(&one);
    message_free(&other);
    return 100.0 * (double)same / (double)size;
}

static bool reused_keys(const key_set *keys, const spirale_buffer *prose, const settings *options)
{
    (void)options;
    bool revealed = compare_two_notes(keys);
    key_set fresh = keys_random();
    printf("  unrelated texts agree in %.1f%% of places under the same keys, %.1f%% under fresh\n",
           agreement(keys, keys, prose), agreement(keys, &fresh, prose));
    return revealed;
}

const demo demos[] = {
    {"known-text", "49 known letters give all four keys", known_text},
    {"known-anywhere", "a known passage at any place gives all four keys", known_anywhere},
    {"ciphertext-only", "with K1 and K2 known, a ciphertext gives K3 and K4", ciphertext_only},
    {"equivalent-keys", "26 pairs of K3 and K4 give the same ciphertext", equivalents},
    {"reused-keys", "two messages under the same keys show where their texts agree", reused_keys},
    {"sealed", "known text and padding of a passphrase message give no keys", sealed},
    {0}};

bool demo_run(const demo *self, const settings *options)
{
    key_set keys = options->keys ? keys_parse(options->keys) : keys_random();
    spirale_buffer prose = prose_read(options->sample, "--sample");
    printf("%s: %s\n", self->name, self->claim);
    bool shown = self->run(&keys, &prose, options);
    char spelled[KEYS_TEXT_SIZE];
    keys_spell(spelled, &keys);
    printf("  %s; the secret was %s\n", shown ? "shown" : "NOT SHOWN", spelled);
    spirale_buffer_free(&prose);
    return shown;
}
