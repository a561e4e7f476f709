/* The cipher object: one bare text, piece by piece, and the paper's steps for its keys. */
#include "binding.h"

#include <stdint.h>

#define CIPHER_TYPE "spirale.cipher"

enum {
    LONG_KEY_SYMBOLS = 49
};

/* There is no way back from ENDED: a new start would use the same keystream again. */
typedef enum {
    UNUSED,
    ENCRYPTING,
    DECRYPTING,
    ENDED
} progress;

typedef struct {
    object base;
    progress progress;
} cipher;

/* The cipher that is the first argument. Raises an error for anything else. */
static cipher *check_cipher(lua_State *L)
{
    return luaL_checkudata(L, 1, CIPHER_TYPE);
}

/* ---- Streaming ---- */

/* Raises an error if the cipher can take no more text. */
static void refuse_ended(lua_State *L, const cipher *self)
{
    if (self->progress == ENDED)
        luaL_argerror(L, 1, "the cipher's text has finished or failed; make a new cipher");
}

/* Runs the second argument through the cipher's stream, which the first piece starts with `flag`,
 * and returns the symbols to Lua. A failure ends the stream for good. */
static int write_piece(lua_State *L, progress direction, unsigned flag)
{
    cipher *self = check_cipher(L);
    bytes piece = check_string(L, 2);
    reply answer;
    object_prepare(L, &answer, &self->base);
    refuse_ended(L, self);
    if (self->progress != UNUSED && self->progress != direction)
        luaL_argerror(L, 1, "a cipher either encrypts or decrypts; make a new cipher");
    gpg_error_t err = 0;
    if (self->progress == UNUSED)
        err = spirale_stream_begin(self->base.context, self->base.flags | flag | SPIRALE_INLINE);
    if (!err)
        err = spirale_stream_write(self->base.context, &answer.out, piece.data, piece.size);
    /* If Lua has no memory for this piece, the text must not go on with a hole in it. */
    self->progress = ENDED;
    int count = object_send(L, &answer, &self->base, err);
    if (!err)
        self->progress = direction;
    return count;
}

static int cipher_encrypt(lua_State *L)
{
    return write_piece(L, ENCRYPTING, 0);
}

static int cipher_decrypt(lua_State *L)
{
    return write_piece(L, DECRYPTING, SPIRALE_DECRYPT);
}

static int cipher_finish(lua_State *L)
{
    cipher *self = check_cipher(L);
    reply answer;
    object_prepare(L, &answer, &self->base);
    refuse_ended(L, self);
    gpg_error_t err =
        self->progress == UNUSED ? 0 : spirale_stream_end(self->base.context, &answer.out);
    self->progress = ENDED;
    return object_send(L, &answer, &self->base, err);
}

/* ---- The paper's steps ---- */

/* Returns to Lua the matrix's row order, or else its column order. */
static int send_order(lua_State *L, bool rows)
{
    cipher *self = check_cipher(L);
    reply answer;
    object_prepare(L, &answer, &self->base);
    spirale_buffer other = {0};
    gpg_error_t err = rows ? spirale_orders(self->base.context, &answer.out, &other)
                           : spirale_orders(self->base.context, &other, &answer.out);
    spirale_buffer_free(&other);
    return object_send(L, &answer, &self->base, err);
}

static int cipher_rows(lua_State *L)
{
    return send_order(L, true);
}

static int cipher_columns(lua_State *L)
{
    return send_order(L, false);
}

/* Returns to Lua the keystream's first `count` symbols. */
static int send_keystream(lua_State *L, const cipher *self, size_t count)
{
    reply answer;
    object_prepare(L, &answer, &self->base);
    return object_send(L, &answer, &self->base,
                       spirale_keystream(self->base.context, &answer.out, count));
}

static int cipher_long_key(lua_State *L)
{
    return send_keystream(L, check_cipher(L), LONG_KEY_SYMBOLS);
}

static int cipher_keystream(lua_State *L)
{
    cipher *self = check_cipher(L);
    lua_Number count = check_whole_number(L, 2);
    luaL_argcheck(L, count >= 0, 2, "the count is negative");
    return send_keystream(L, self, count < (lua_Number)SIZE_MAX ? (size_t)count : SIZE_MAX);
}

/* ---- Making one ---- */

/* Fails if the four keys are bad. The core would read them only at their first use. */
static gpg_error_t verify_keys(spirale *context)
{
    spirale_buffer none = {0};
    gpg_error_t err = spirale_keystream(context, &none, 0);
    spirale_buffer_free(&none);
    return err;
}

int cipher_new(lua_State *L)
{
    bytes keys = check_string(L, 1), alphabet = optional_string(L, 2);
    options given = check_options(L, 3, ALLOW(CHARSET) | ALLOW(DROP));
    given.values[KEYS] = keys;
    given.values[ALPHABET] = alphabet;
    return object_open(L, object_new(L, CIPHER_TYPE, sizeof(cipher)), &given, verify_keys);
}

void cipher_register(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"encrypt", cipher_encrypt},     {"decrypt", cipher_decrypt},
        {"finish", cipher_finish},       {"rows", cipher_rows},
        {"columns", cipher_columns},     {"long_key", cipher_long_key},
        {"keystream", cipher_keystream}, {NULL, NULL}};
    object_register(L, CIPHER_TYPE, methods);
}
