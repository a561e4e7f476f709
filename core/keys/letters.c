/* libsodium's BLAKE2b and ChaCha20, turned into keys and letters as the formats fix it. */
#include "keys/keys.h"

enum {
    CHACHA_BLOCK = 64,
    UNBIASED_BYTES = 256 / LATIN_SIZE * LATIN_SIZE,
    BLOCK = sizeof(byte_block)
};

void letter_stream_init(letter_stream *stream, const uint8_t key[SECRET_SIZE])
{
    memcpy(stream->key, key, SECRET_SIZE);
    stream->next = stream->count = stream->block = 0;
}

/* Keeps ChaCha20's bytes below 234, as the others would favour some letters. */
static void refill(letter_stream *stream, size_t wanted)
{
    static const uint8_t nonce[crypto_stream_chacha20_ietf_NONCEBYTES] = {0};
    uint8_t *bytes = stream->letters;
    size_t size = smaller((wanted / CHACHA_BLOCK + 1) * CHACHA_BLOCK, sizeof stream->letters);
    memset(bytes, 0, size);
    crypto_stream_chacha20_ietf_xor_ic(bytes, bytes, size, nonce, stream->block, stream->key);
    stream->block += (uint32_t)(size / CHACHA_BLOCK);
    stream->next = 0;
    stream->count = compact(bytes, size, UNBIASED_BYTES);
}

/* Subtracts `step` wherever that leaves no negative number. */
static byte_block reduced(byte_block values, uint8_t step)
{
    return values - ((byte_block)(values >= step) & step);
}

/* A byte below 234 is at most 208 + 25, so four subtractions leave it modulo 26. */
static byte_block block_sum(byte_block letters, byte_block bytes, bool undo)
{
    bytes = reduced(reduced(reduced(reduced(bytes, 208), 104), 52), LATIN_SIZE);
    return reduced(letters + (undo ? LATIN_SIZE - bytes : bytes), LATIN_SIZE);
}

void add_stream(letter_stream *stream, uint8_t *letters, size_t count, bool undo)
{
    for (size_t length; count; stream->next += length, letters += length, count -= length) {
        if (stream->next == stream->count)
            refill(stream, count);
        length = smaller(count, stream->count - stream->next);
        const uint8_t *bytes = stream->letters + stream->next;
        size_t i = 0;
        for (; i + BLOCK <= length; i += BLOCK) {
            byte_block sum = block_sum(block_at(letters + i), block_at(bytes + i), undo);
            memcpy(letters + i, &sum, BLOCK);
        }
        for (; i < length; i++)
            letters[i] = (uint8_t)((letters[i] + (undo ? UNBIASED_BYTES - bytes[i] : bytes[i])) %
                                   LATIN_SIZE);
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
    size_t start = sizeof "SPIRALE1 " - 1;
    label[start - 2] = (uint8_t)('0' + version);
    memcpy(label + start, name, size);
    crypto_generichash(key, SECRET_SIZE, label, start + size, master, SECRET_SIZE);
    return key;
}
