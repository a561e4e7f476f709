/* Messages made and opened through the library's public header. A failure ends the program. */
#ifndef ATTACK_PRODUCT_H
#define ATTACK_PRODUCT_H

#include "model.h"

#include <spirale.h>
#include <stdbool.h>

enum {
    FORM_EXACT = 0, /* the other forms are SPIRALE_HAND and SPIRALE_BARE */
    TAG_SIZE = 5,
    KEYS_TEXT_SIZE = 4 * (KEY_SIZE + 1)
};

/* A ciphertext as an eavesdropper sees it. */
typedef struct {
    spirale_buffer written;
    spirale_message frame; /* where it stands in `written`, unless it is bare */
    unsigned form;
    bool has_key_tag; /* an exact message under four keys, which the library can check */
    letters all;      /* every letter after the head */
    letters cipher;   /* `all` less the salt, key tag, nonce and check */
} message;

/* Takes over `written`, a bare ciphertext or a text with a frame in it. */
message message_parse(spirale_buffer written);
message message_under_keys(const key_set *keys, const char *text, size_t size, unsigned form);
message message_under_passphrase(const char *passphrase, const char *format, const char *text,
                                 size_t size);
void message_free(message *self);

/* Opens a message that has a key tag. Returns false if the library refuses the keys. */
bool message_open(spirale_buffer *text, const message *self, const key_set *keys);

/* Spirale alone, backwards. The caller frees these results' letters. */
letters decipher(letters cipher, const key_set *keys);

/* The letters that Spirale is given for this text in this form. */
letters letters_of_text(const char *text, size_t size, unsigned form);

/* The letters from A to Z, in either case, and nothing else. */
letters letters_in(const char *text, size_t size);

key_set keys_random(void);
key_set keys_parse(const char *typed);
void keys_spell(char text[KEYS_TEXT_SIZE], const key_set *keys);

/* Appends the file, or standard input for "-". */
void read_file(spirale_buffer *out, const char *path);

#endif
