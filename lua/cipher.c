/* The cipher object: one bare text, piece by piece, and the paper's steps for its keys. */
#include "binding.h"

#include <stdint.h>

#define CIPHER_TYPE "spirale.cipher"

enum {
    LONG_KEY_SYMBOLS = 49,
    CONTEXT_KIB = 64 /* roughly what the core holds for a cipher, unseen by the collector */
};

/* There is no way back from ENDED: a new start would use the same keystream again. */
typedef enum {
    UNUSED,
    ENCRYPTING,
    DECRYPTING,
    ENDED
} progress;

typedef struct {
    spirale *context; /* NULL once closed */
    unsigned flags;
    progress progress;
} cipher;

static cipher *check_cipher(lua_State *L)
{
    return luaL_checkudata(L, 1, CIPHER_TYPE);
}

/* Preparing may run finalizers, and one of them may close the cipher; so look afterwards. */
static void prepare_open(lua_State *L, reply *answer, const cipher *self)
{
    reply_prepare(L, answer);
    if (!self->context)
        luaL_argerror(L, 1, "the cipher is closed");
}

static int send_result(lua_State *L, reply *answer, const cipher *self, gpg_error_t err)
{
    reply_note(answer, self->context, err);
    return reply_send(L, answer);
}

/* ---- Streaming ---- */

static void refuse_ended(lua_State *L, const cipher *self)
{
    if (self->progress == ENDED)
        luaL_argerror(L, 1, "the cipher's text has finished or failed; make a new cipher");
}

static int write_piece(lua_State *L, progress direction, unsigned flag)
{
    cipher *self = check_cipher(L);
    bytes piece = check_string(L, 2);
    reply answer;
    prepare_open(L, &answer, self);
    refuse_ended(L, self);
    if (self->progress != UNUSED && self->progress != direction)
        luaL_argerror(L, 1, "a cipher either encrypts or decrypts; make a new cipher");
    gpg_error_t err = 0;
    if (self->progress == UNUSED)
        err = spirale_stream_begin(self->context, self->flags | flag | SPIRALE_INLINE);
    if (!err)
        err = spirale_stream_write(self->context, &answer.out, piece.data, piece.size);
    /* If Lua has no memory for this piece, the text must not go on with a hole in it. */
    self->progress = ENDED;
    int count = send_result(L, &answer, self, err);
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
    prepare_open(L, &answer, self);
    refuse_ended(L, self);
    gpg_error_t err = self->progress == UNUSED ? 0 : spirale_stream_end(self->context, &answer.out);
    self->progress = ENDED;
    return send_result(L, &answer, self, err);
}

/* ---- The paper's steps ---- */

static int send_order(lua_State *L, bool rows)
{
    cipher *self = check_cipher(L);
    reply answer;
    prepare_open(L, &answer, self);
    spirale_buffer other = {0};
    gpg_error_t err = rows ? spirale_orders(self->context, &answer.out, &other)
                           : spirale_orders(self->context, &other, &answer.out);
    spirale_buffer_free(&other);
    return send_result(L, &answer, self, err);
}

static int cipher_rows(lua_State *L)
{
    return send_order(L, true);
}

static int cipher_columns(lua_State *L)
{
    return send_order(L, false);
}

static int send_keystream(lua_State *L, const cipher *self, size_t count)
{
    reply answer;
    prepare_open(L, &answer, self);
    return send_result(L, &answer, self, spirale_keystream(self->context, &answer.out, count));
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

/* ---- Opening and closing ---- */

static void release(cipher *self)
{
    spirale_free(self->context);
    self->context = NULL;
}

static int cipher_close(lua_State *L)
{
    release(check_cipher(L));
    return 0;
}

/* Without this, a loop that never closes its ciphers would fill the memory between collections. */
static void charge_collector(lua_State *L)
{
#ifdef LUA_GCISRUNNING
    if (lua_gc(L, LUA_GCISRUNNING, 0) <= 0)
        return;
#endif
    lua_gc(L, LUA_GCSTEP, CONTEXT_KIB);
}

int cipher_new(lua_State *L)
{
    bytes keys = check_string(L, 1), alphabet = optional_string(L, 2);
    options given = check_options(L, 3, ALLOW(CHARSET) | ALLOW(DROP));
    given.values[KEYS] = keys;
    given.values[ALPHABET] = alphabet;
    charge_collector(L);

    /* It is made closed and gets its finalizer before there is anything to lose. */
    cipher *self = lua_newuserdata(L, sizeof *self);
    *self = (cipher){.flags = given.flags};
    luaL_getmetatable(L, CIPHER_TYPE);
    lua_setmetatable(L, -2);
    int object = lua_gettop(L);

    reply answer;
    reply_prepare(L, &answer);
    gpg_error_t err = context_open(&self->context, &given);
    if (!err) /* The core reads the keys only when it uses them; refuse bad ones now. */
        err = spirale_keystream(self->context, &answer.out, 0);
    if (!err) {
        spirale_buffer_free(&answer.out);
        lua_settop(L, object);
        return 1;
    }
    reply_note(&answer, self->context, err);
    release(self);
    return reply_send(L, &answer);
}

void cipher_register(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"encrypt", cipher_encrypt},     {"decrypt", cipher_decrypt}, {"finish", cipher_finish},
        {"rows", cipher_rows},           {"columns", cipher_columns}, {"long_key", cipher_long_key},
        {"keystream", cipher_keystream}, {"close", cipher_close},     {NULL, NULL}};
    /* Filled in even if it exists: an earlier `require` may have run out of memory half way. */
    luaL_newmetatable(L, CIPHER_TYPE);
    luaL_newlib(L, methods);
    lua_setfield(L, -2, "__index");
    lua_pushcfunction(L, cipher_close);
    lua_setfield(L, -2, "__gc");
    lua_pushcfunction(L, cipher_close);
    lua_setfield(L, -2, "__close");
    lua_pop(L, 1);
}
