/* Making the unmarked text, and finding long texts in it by the fingerprints of Karp and Rabin. */
#include "document/unmarked.h"

#define FINGERPRINT_BASE UINT64_C(0x9E3779B97F4A7C15)

enum {
    CHECKPOINT_STEP = 32
};

static uint64_t extend_fingerprint(uint64_t value, slice text)
{
    for (const char *at = text.start; at < text.end; at++)
        value = value * FINGERPRINT_BASE + (uint8_t)*at;
    return value;
}

fingerprint fingerprint_of(slice text)
{
    fingerprint made = {extend_fingerprint(0, text), 1, size_of(text)};
    for (size_t i = 0; i < made.size; i++)
        made.scale *= FINGERPRINT_BASE;
    return made;
}

/* The fingerprint of all that comes before the offset. */
static uint64_t fingerprint_before(const unmarked_text *text, size_t offset)
{
    const uint64_t *checkpoints = (const uint64_t *)(void *)text->checkpoints.data;
    size_t past = offset % CHECKPOINT_STEP;
    return extend_fingerprint(checkpoints[offset / CHECKPOINT_STEP],
                              slice_of(text->text.data + offset - past, past));
}

bool unmarked_has(const unmarked_text *text, size_t offset, const fingerprint *wanted)
{
    if (wanted->size > text->text.size - offset)
        return false;
    uint64_t before = fingerprint_before(text, offset);
    return fingerprint_before(text, offset + wanted->size) ==
           before * wanted->scale + wanted->value;
}

static void add_checkpoints(environment *env, unmarked_text *out)
{
    uint64_t value = 0;
    buffer_put(env, &out->checkpoints, &value, sizeof value);
    for (size_t done = 0; done + CHECKPOINT_STEP <= out->text.size; done += CHECKPOINT_STEP) {
        value = extend_fingerprint(value, slice_of(out->text.data + done, CHECKPOINT_STEP));
        buffer_put(env, &out->checkpoints, &value, sizeof value);
    }
}

void put_squeezed(environment *env, spirale_buffer *out, slice text)
{
    if (buffer_reserve(env, out, size_of(text))) {
        env->memory_ran_out = true;
        return;
    }
    for (const char *at = text.start; at < text.end; at++) {
        if (!is_white(*at))
            out->data[out->size++] = *at;
        else if (out->size && out->data[out->size - 1] != ' ')
            out->data[out->size++] = ' ';
    }
}

/* Appends a squeezed text as one part. `one` is NULL for clear text. */
static void add_part(environment *env, unmarked_text *out, slice text, const item *one)
{
    text_part part = {.start = out->text.size, .item = one, .origin = text};
    put_squeezed(env, &out->text, text);
    part.end = out->text.size;
    buffer_put(env, &out->parts, &part, sizeof part);
}

/* Sets `next_clear` and `clear_part` of every part. */
static void link_to_clear_text(unmarked_text *out)
{
    text_part *parts = (text_part *)(void *)out->parts.data;
    size_t next_clear = SIZE_MAX, clear_part = 0;
    for (size_t i = out->parts.size / sizeof *parts; i-- > 0;) {
        slice words =
            trimmed(slice_of(out->text.data + parts[i].start, parts[i].end - parts[i].start));
        if (!parts[i].item && size_of(words)) {
            next_clear = (size_t)(words.start - out->text.data);
            clear_part = i;
        }
        parts[i].next_clear = next_clear;
        parts[i].clear_part = clear_part;
    }
}

gpg_error_t unmarked_make(environment *env, unmarked_text *out, const outline *text)
{
    *out = (unmarked_text){0};
    gpg_error_t err = buffer_reserve(env, &out->text, size_of(text->text));
    for (size_t i = 0; !err && i < text->item_count; i++) {
        const item *one = &text->items[i];
        add_part(env, out, clear_before(text, i), NULL);
        /* A closed message becomes a NUL, so that the texts on its two sides do not join. */
        add_part(env, out, one->is_passage || one->is_shown ? one->inner : slice_of("", 1), one);
    }
    add_part(env, out, clear_before(text, text->item_count), NULL);
    add_checkpoints(env, out);
    err = buffer_commit(env, &out->text, 0, err);
    if (!err)
        link_to_clear_text(out);
    return err;
}

void unmarked_free(unmarked_text *text)
{
    spirale_buffer_free(&text->text);
    spirale_buffer_free(&text->parts);
    spirale_buffer_free(&text->checkpoints);
}

const char *unmarked_origin(const unmarked_text *text, const text_part *part, size_t offset)
{
    /* Squeezing keeps every byte that is not white, so counting those finds the place again. */
    size_t to_pass = 0;
    for (size_t i = part->start; i < offset; i++)
        to_pass += text->text.data[i] != ' ';
    const char *at = part->origin.start;
    for (; at < part->origin.end && (to_pass || is_white(*at)); at++)
        to_pass -= !is_white(*at);
    return at;
}
