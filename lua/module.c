/* The functions of `require "spirale"`. docs/lua.md is their manual. */
#include "binding.h"

/* A position as string.find takes it (from 1, or from the end if negative) as an offset from 0 to
 * `size`. */
static size_t offset_of(lua_Number position, size_t size)
{
    lua_Number offset = position < 0 ? (lua_Number)size + position : position - 1;
    if (offset < 0)
        return 0;
    return offset > (lua_Number)size ? size : (size_t)offset;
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
    /* spirale_next goes on after a frame; after this empty one comes the same message. */
    spirale_frame frame = {.start = found.start, .end = found.start, .line = 1};
    spirale_next(&frame, text.data, text.size);
    lua_pushlstring(L, text.data + frame.prefix_start, frame.prefix_size);
    return 4;
}

/* Four keys from a page of text, or at random if there is none. */
static gpg_error_t make_keys(spirale *context, spirale_buffer *out, bytes page,
                             const options *given)
{
    return page.data ? spirale_keys_from_page(context, out, page.data, page.size, given->flags)
                     : spirale_keys_random(context, out);
}

static int module_keygen(lua_State *L)
{
    options given =
        check_options(L, 1, ALLOW(FROM_PAGE) | ALLOW(ALPHABET) | ALLOW(CHARSET) | ALLOW(DROP));
    return reply_with(L, make_keys, given.values[FROM_PAGE], &given);
}

static gpg_error_t make_shared_key(spirale *context, spirale_buffer *out, bytes nothing,
                                   const options *given)
{
    (void)nothing, (void)given;
    return spirale_shared_random(context, out);
}

static int module_shared_keygen(lua_State *L)
{
    /* A caller who gives a name expects a key to be stored under it. */
    luaL_argcheck(L, lua_isnoneornil(L, 1), 1, "no value expected, since the key is not stored");
    return reply_with(L, make_shared_key, (bytes){0}, &(options){0});
}

static gpg_error_t permute(spirale *context, spirale_buffer *out, bytes key, const options *given)
{
    (void)given;
    return spirale_permute(context, out, key.data, key.size);
}

static int module_permute(lua_State *L)
{
    bytes key = check_string(L, 1);
    options given = {.values[ALPHABET] = optional_string(L, 2)};
    return reply_with(L, permute, key, &given);
}

__attribute__((visibility("default"))) int luaopen_spirale(lua_State *L)
{
    static const luaL_Reg functions[] = {{"find", module_find},
                                         {"keygen", module_keygen},
                                         {"shared_keygen", module_shared_keygen},
                                         {"permute", module_permute},
                                         {"cipher", cipher_new},
                                         {NULL, NULL}};
    luaL_checkversion(L);
    lua_newtable(L);
    luaL_setfuncs(L, functions, 0);
    lua_pushliteral(L, SPIRALE_VERSION);
    lua_setfield(L, -2, "version");
    messages_register(L);
    cipher_register(L);
    return 1;
}
