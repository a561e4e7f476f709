/* Findings come in the order of their lines. A text that is its own previous version has no more of
 * them than it has alone, and a fresh message has none. */
#include "fuzz.h"

typedef struct {
    size_t count, line;
} tally;

static void note(void *opaque, size_t line, const char *sentence)
{
    tally *seen = opaque;
    REQUIRE(line >= seen->line && *sentence && is_harmless(sentence, strlen(sentence), ""));
    seen->count++;
    seen->line = line;
}

static size_t findings(spirale *context, slice text, slice previous)
{
    tally seen = {0, 1};
    REQUIRE(!spirale_check(context, text.start, size_of(text), previous.start, size_of(previous),
                           note, &seen));
    REQUIRE(seen.line <= size_of(text) + 1);
    return seen.count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    spirale *context = new_shared_context();
    slice text = slice_of((const char *)data, size), nothing = slice_of(NULL, 0);
    spirale_buffer message = {0}, locked = {0};
    size_t alone = findings(context, text, nothing);
    REQUIRE(findings(context, text, text) == alone);
    REQUIRE(findings(context, text, (slice){text.start + size / 3, text.end}) >= alone);
    findings(context, (slice){text.start, text.start + size / 2}, text);
    if (!spirale_encrypt(context, &message, text.start, size, 0))
        REQUIRE(!findings(context, contents(&message), nothing));
    if (!spirale_lock(context, &locked, text.start, size, NULL, 0, SPIRALE_FORCE))
        findings(context, text, contents(&locked));
    spirale_buffer_free(&message);
    spirale_buffer_free(&locked);
    spirale_free(context);
    return 0;
}
