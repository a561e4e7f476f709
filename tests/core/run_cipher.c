/* Runs the cipher for test_vectors.py, which holds the result against the reference.
 *
 * Usage: run_cipher SYMBOLS encrypt|decrypt found|plain [OFFSET LENGTH]...
 *
 * The input is the keys and then a text, as positions. Each pair starts from the keys again and
 * does LENGTH letters, OFFSET bytes past an aligned address. A second call does 49 more, which
 * shows the state that the first one left. `plain` turns the vector version off. */
#include "cipher/cipher.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ALIGNMENT = 32,
    TEXT_MAX = 8192
};

static void require(bool condition, const char *problem)
{
    if (!condition) {
        fprintf(stderr, "run_cipher: %s\n", problem);
        exit(1);
    }
}

int main(int argc, char **argv)
{
    static uint8_t keys[KEYS_LENGTH], text[TEXT_MAX], before[TEXT_MAX + 2 * ALIGNMENT];
    static _Alignas(ALIGNMENT) uint8_t space[sizeof before];
    require(argc >= 4 && fread(keys, sizeof keys, 1, stdin) == 1, "too few arguments or keys");
    size_t n = strtoul(argv[1], NULL, 10), size = fread(text, 1, sizeof text, stdin);
    void (*run)(cipher *, uint8_t *, size_t) =
        strcmp(argv[2], "decrypt") == 0 ? cipher_decrypt : cipher_encrypt;
    cipher start;
    cipher_init(&start, n, keys);
    if (strcmp(argv[3], "plain") == 0)
        start.vectors = false;

    for (int i = 4; i + 1 < argc; i += 2) {
        size_t offset = strtoul(argv[i], NULL, 10), length = strtoul(argv[i + 1], NULL, 10);
        size_t end = offset + length, total = length + LONG_KEY_LENGTH;
        require(offset < ALIGNMENT && total <= size, "the offset or the length is too large");
        memcpy(space + offset, text, total);
        memcpy(before, space, sizeof space);
        cipher state = start;
        run(&state, space + offset, length);
        require(memcmp(space, before, offset) == 0 &&
                    memcmp(space + end, before + end, sizeof space - end) == 0,
                "the cipher wrote outside its letters");
        run(&state, space + end, LONG_KEY_LENGTH);
        require(fwrite(space + offset, 1, total, stdout) == total, "cannot write");
    }
    return 0;
}
