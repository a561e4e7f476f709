#include "attacks.h"

#include "anywhere.h"
#include "beam.h"
#include "prose.h"
#include "run.h"
#include "sieve.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SHOWN = 64 /* characters of a recovered text; spirale-decrypt gives the rest */
};

static void print_keys(const key_set *keys)
{
    char text[KEYS_TEXT_SIZE];
    keys_spell(text, keys);
    printf("  keys: %s\n", text);
}

/* The key tag singles out the sender's own keys among the equivalent ones. */
static bool show_exact_text(const message *target, key_set *keys)
{
    for (int shift = 0; shift < LETTERS; shift++) {
        key_set tried = equivalent_keys(keys, shift);
        spirale_buffer text = {0};
        if (!message_open(&text, target, &tried))
            continue;
        *keys = tried;
        print_keys(keys);
        fputs("  text: ", stdout);
        for (size_t i = 0; i < text.size && i < SHOWN; i++)
            putchar(text.data[i] >= ' ' && text.data[i] <= '~' ? text.data[i] : '.');
        putchar('\n');
        spirale_buffer_free(&text);
        return true;
    }
    return false;
}

static void show_letters(const message *target, const key_set *keys)
{
    letters plain = decipher(target->cipher, keys);
    print_keys(keys);
    fputs("  letters: ", stdout);
    for (size_t i = 0; i < plain.size && i < SHOWN; i++)
        putchar('A' + plain.at[i]);
    putchar('\n');
    free(plain.at);
}

static recovered show(const message *target, recovered found)
{
    for (size_t i = 0; i < found.count && target->has_key_tag; i++) {
        if (show_exact_text(target, &found.keys[i]))
            return (recovered){{found.keys[i]}, 1};
    }
    for (size_t i = 0; i < found.count; i++)
        show_letters(target, &found.keys[i]);
    if (!found.count)
        puts("  no keys found");
    return found;
}

static size_t known_letters_matched(const message *target, letters known, const key_set *keys)
{
    letters plain = decipher(target->cipher, keys);
    size_t count = 0;
    while (count < known.size && count < plain.size && plain.at[count] == known.at[count])
        count++;
    free(plain.at);
    return count;
}

/* Now and then a second set of keys fits 49 letters; any further known ones decide. */
static recovered best_fits(const findings *found, const message *target, letters known)
{
    recovered best = {.count = 0};
    size_t longest = LONG_KEY_SIZE;
    for (size_t i = 0; i < found->fit_count; i++) {
        size_t matched = known_letters_matched(target, known, &found->fits[i]);
        if (matched > longest) {
            longest = matched;
            best.count = 0;
        }
        if (matched == longest)
            best.keys[best.count++] = found->fits[i];
    }
    return best;
}

recovered attack_known_text(const message *target, letters known, const settings *options)
{
    if (known.size < LONG_KEY_SIZE)
        die("the known text must give %d letters, and gives %zu", LONG_KEY_SIZE, known.size);
    if (target->cipher.size < LONG_KEY_SIZE)
        die("the ciphertext must have %d letters, and has %zu", LONG_KEY_SIZE, target->cipher.size);
    if (options->k1.size > STEM_SIZE)
        die("with a known text, --k1 takes at most %d letters", STEM_SIZE);

    stopwatch start = stopwatch_start();
    findings found = known_text_search(known.at, target->cipher.at, options->k1, options->portable);
    printf("  values of K1: %zu tried, %zu past the sieve, %zu past the algebra\n", found.tried,
           found.past_sieve, found.past_algebra);
    if (found.gave_up)
        puts("  stopped early: the known text or the keys have too few different letters");
    recovered result = show(target, best_fits(&found, target, known));
    stopwatch_print(start);
    return result;
}

recovered attack_anywhere(const message *target, letters known, size_t offset)
{
    if (known.size <= LONG_KEY_SIZE)
        die("the known text must give over %d letters, and gives %zu", LONG_KEY_SIZE, known.size);
    if (known.size > target->cipher.size || offset > target->cipher.size - known.size)
        die("the %zu known letters do not fit there in a ciphertext of %zu", known.size,
            target->cipher.size);

    stopwatch start = stopwatch_start();
    printf("  known: letters %zu to %zu of %zu\n", offset + 1, offset + known.size,
           target->cipher.size);
    anywhere_findings found = anywhere_search(known, target->cipher, offset);
    printf("  guesses: %zu%s\n", found.guesses,
           found.gave_up ? ", stopped early: too little of the text is known" : "");
    letters plain = decipher(target->cipher, &found.keys);
    bool confirmed = found.found && memcmp(plain.at + offset, known.at, known.size) == 0;
    free(plain.at);
    recovered result = show(target, (recovered){{found.keys}, confirmed});
    stopwatch_print(start);
    return result;
}

/* An exact message spells spaces and capitals, so the sample goes through the same coding. */
static english *learn_english(const char *path, unsigned form)
{
    spirale_buffer text = prose_read(path, "--english");
    letters sample = letters_of_text(text.data, text.size, form);
    english *language = english_learn(sample);
    printf("  quadgrams: from %zu letters of %s\n", sample.size, path);
    free(sample.at);
    spirale_buffer_free(&text);
    return language;
}

recovered attack_ciphertext(const message *target, key_set partial, const settings *options)
{
    if (target->cipher.size < BEAM_TEXT_MIN)
        die("the ciphertext must have %d letters, and has %zu", BEAM_TEXT_MIN, target->cipher.size);

    stopwatch start = stopwatch_start();
    english *language = learn_english(options->english, target->form);
    recovered found = {{partial}, 0};
    /* Most texts fall to a narrow beam, and all those together cost a ninth of the next. */
    for (size_t width = NARROWEST_BEAM; !found.count && width <= options->widest_beam;
         width *= 10) {
        found.count = beam_search(found.keys, target->cipher, language, width);
        printf("  beam of %zu: %s\n", width, found.count ? "English" : "noise");
    }
    if (!found.count)
        puts("  if K1 and K2 are right and the text is English, try a wider --beam");
    free(language);
    found = show(target, found);
    stopwatch_print(start);
    return found;
}
