/* libsodium's BLAKE2b and ChaCha20, turned into keys and letters as the formats fix it. */
#include "base/avx2.h"
#include "keys/keys.h"

enum {
    CHACHA_BLOCK = 64,
    UNBIASED_BYTES = 256 / LATIN_SIZE * LATIN_SIZE,
    BLOCK = sizeof(byte_block)
};

void letter_stream_init(letter_stream *stream, const uint8_t key[SECRET_SIZE])
{
    memcpy(stream->key, key, SECRET_SIZE);
    stream->block = 0;
    stream->next = 0;
    stream->count = 0;
}

/* Replaces the stream's bytes with about `wanted` new ones from ChaCha20. It keeps only those below
 * 234, as the others would favour some letters. */
static void refill(letter_stream *stream, size_t wanted)
{
    static const uint8_t nonce[crypto_stream_chacha20_ietf_NONCEBYTES] = {0};
    uint8_t *bytes = stream->bytes;
    size_t size = smaller((wanted / CHACHA_BLOCK + 1) * CHACHA_BLOCK, sizeof stream->bytes);
    memset(bytes, 0, size);
    crypto_stream_chacha20_ietf_xor_ic(bytes, bytes, size, nonce, stream->block, stream->key);
    stream->block += (uint32_t)(size / CHACHA_BLOCK);
    stream->next = 0;
    stream->count = compact(bytes, size, UNBIASED_BYTES);
}

/* ---- Adding bytes to letters, in three widths. A byte below 234 is at most 208 + 25, so
 * subtracting 208, 104, 52 and 26, each where it fits, leaves it modulo 26. ---- */

#ifdef HAVE_AVX2
/* Does what add_bytes does for whole vectors, and returns the letters done. */
AVX2 static size_t add_vectors(uint8_t *letters, const uint8_t *bytes, size_t count, bool undo)
{
    const __m256i n = repeated(LATIN_SIZE);
    size_t done = 0;
    for (; done + LANES <= count; done += LANES) {
        __m256i added = load(bytes + done);
        added = reduced_by(added, repeated(8 * LATIN_SIZE));
        added = reduced_by(added, repeated(4 * LATIN_SIZE));
        added = reduced_by(added, repeated(2 * LATIN_SIZE));
        added = reduced_by(added, n);
        if (undo)
            added = _mm256_sub_epi8(n, added);
        store(letters + done, reduced_by(_mm256_add_epi8(load(letters + done), added), n));
    }
    return done;
}
#endif

/* Subtracts `step` from each value that is at least `step`. */
static byte_block block_reduced_by(byte_block values, uint8_t step)
{
    return values - ((byte_block)(values >= step) & step);
}

/* Does what add_bytes does for whole blocks, and returns the letters done. */
static size_t add_blocks(uint8_t *letters, const uint8_t *bytes, size_t count, bool undo)
{
    size_t done = 0;
    for (; done + BLOCK <= count; done += BLOCK) {
        byte_block added = block_at(bytes + done);
        added = block_reduced_by(added, 8 * LATIN_SIZE);
        added = block_reduced_by(added, 4 * LATIN_SIZE);
        added = block_reduced_by(added, 2 * LATIN_SIZE);
        added = block_reduced_by(added, LATIN_SIZE);
        if (undo)
            added = LATIN_SIZE - added;
        byte_block sum = block_reduced_by(block_at(letters + done) + added, LATIN_SIZE);
        memcpy(letters + done, &sum, BLOCK);
    }
    return done;
}

/* Adds a byte below 234 to each letter modulo 26, or with `undo` takes it away. */
static void add_bytes(uint8_t *letters, const uint8_t *bytes, size_t count, bool undo)
{
    size_t done = 0;
#ifdef HAVE_AVX2
    if (avx2_usable())
        done = add_vectors(letters, bytes, count, undo);
#endif
    done += add_blocks(letters + done, bytes + done, count - done, undo);
    for (; done < count; done++) {
        int added = undo ? UNBIASED_BYTES - bytes[done] : bytes[done];
        letters[done] = (uint8_t)((letters[done] + added) % LATIN_SIZE);
    }
}

void add_stream(letter_stream *stream, uint8_t *letters, size_t count, bool undo)
{
    for (size_t done = 0; done < count;) {
        if (stream->next == stream->count)
            refill(stream, count - done);
        size_t length = smaller(count - done, stream->count - stream->next);
        add_bytes(letters + done, stream->bytes + stream->next, length, undo);
        stream->next += length;
        done += length;
    }
}

void letters_of(uint8_t *letters, size_t count, uint8_t key[SECRET_SIZE])
{
    letter_stream stream;
    letter_stream_init(&stream, key);
    memset(letters, 0, count);
    add_stream(&stream, letters, count, false);
    sodium_memzero(&stream, sizeof stream);
    sodium_memzero(key, SECRET_SIZE);
}

uint8_t *subkey(uint8_t key[SECRET_SIZE], const uint8_t master[SECRET_SIZE], unsigned version,
                const void *name, size_t size)
{
    uint8_t label[sizeof "SPIRALE1 " + NONCE_LETTERS] = "SPIRALE1 ";
    size_t start = strlen("SPIRALE1 ");
    label[strlen("SPIRALE")] = (uint8_t)('0' + version);
    memcpy(label + start, name, size);
    crypto_generichash(key, SECRET_SIZE, label, start + size, master, SECRET_SIZE);
    return key;
}
