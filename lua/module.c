/* The functions of `require "spirale"`. docs/lua.md is their manual. */
#include "binding.h"

enum {
    /* Both directions take them all, so that one table serves for a round trip. */
    MESSAGE_OPTIONS = ALLOW(KEYS) | ALLOW(PASSPHRASE) | ALLOW(BOOK) | ALLOW(ALPHABET) |
                      ALLOW(CHARSET) | ALLOW(GROUP) | ALLOW(HAND) | ALLOW(BARE) | ALLOW(INLINE) |
                      ALLOW(DROP) | ALLOW(SALVAGE),
    KEYGEN_OPTIONS = ALLOW(FROM_PAGE) | ALLOW(ALPHABET) | ALLOW(CHARSET) | ALLOW(DROP)
};

typedef gpg_error_t operation(spirale *context, spirale_buffer *out, const char *input, size_t size,
                              unsigned flags);

/* Each call has a context of its own, so that no secret outlives it. */
static int run(lua_State *L, operation *operate, bytes input, const options *given)
{
    reply answer;
    reply_prepare(L, &answer);
    spirale *context;
    gpg_error_t err = context_open(&context, given);
    if (!err)
        err = operate(context, &answer.out, input.data, input.size, given->flags);
    reply_note(&answer, context, err);
    spirale_free(context);
    return reply_send(L, &answer);
}

static int module_encrypt(lua_State *L)
{
    bytes text = check_string(L, 1);
    options given = check_options(L, 2, MESSAGE_OPTIONS);
    given.flags &= SPIRALE_HAND | SPIRALE_BARE | SPIRALE_INLINE | SPIRALE_DROP;
    return run(L, spirale_encrypt, text, &given);
}

static int module_decrypt(lua_State *L)
{
    bytes text = check_string(L, 1);
    options given = check_options(L, 2, MESSAGE_OPTIONS);
    given.flags &= SPIRALE_BARE | SPIRALE_SALVAGE;
    return run(L, spirale_decrypt, text, &given);
}

/* Counts as string.find does: from 1, or from the end if negative. */
static size_t offset_of(lua_Number position, size_t size)
{
    lua_Number offset = position < 0 ? (lua_Number)size + position : position - 1;
    return offset < 0 ? 0 : offset > (lua_Number)size ? size : (size_t)offset;
}

static int module_find(lua_State *L)
{
    bytes text = check_string(L, 1);
    size_t from = lua_isnoneornil(L, 2) ? 0 : offset_of(check_whole_number(L, 2), text.size);
    spirale_message found;
    if (!spirale_find(&found, text.data, text.size, from)) {
        lua_pushnil(L);
        return 1;
    }
    lua_pushinteger(L, (lua_Integer)found.start + 1);
    lua_pushinteger(L, (lua_Integer)found.end);
    lua_pushstring(L, found.head);
    return 3;
}

static gpg_error_t make_keys(spirale *context, spirale_buffer *out, const char *page, size_t size,
                             unsigned flags)
{
    return page ? spirale_keys_from_page(context, out, page, size, flags)
                : spirale_keys_random(context, out);
}

static int module_keygen(lua_State *L)
{
    options given = check_options(L, 1, KEYGEN_OPTIONS);
    return run(L, make_keys, given.values[FROM_PAGE], &given);
}

static gpg_error_t permute(spirale *context, spirale_buffer *out, const char *key, size_t size,
                           unsigned flags)
{
    (void)flags;
    return spirale_permute(context, out, key, size);
}

static int module_permute(lua_State *L)
{
    bytes key = check_string(L, 1);
    options given = {.values[ALPHABET] = optional_string(L, 2)};
    return run(L, permute, key, &given);
}

__attribute__((visibility("default"))) int luaopen_spirale(lua_State *L)
{
    static const luaL_Reg functions[] = {{"encrypt", module_encrypt},
                                         {"decrypt", module_decrypt},
                                         {"find", module_find},
                                         {"keygen", module_keygen},
                                         {"permute", module_permute},
                                         {"cipher", cipher_new},
                                         {NULL, NULL}};
    luaL_checkversion(L); /* Lua 5.2's luaL_newlib leaves this out. */
    luaL_newlib(L, functions);
    cipher_register(L);
    return 1;
}
