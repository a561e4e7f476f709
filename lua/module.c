/* The functions of `require "spirale"`. docs/lua.md is their manual. */
#include "binding.h"

#include <string.h>

/* Counts as string.find does: from 1, or from the end if negative. */
static size_t offset_of(lua_Number position, size_t size)
{
    lua_Number offset = position < 0 ? (lua_Number)size + position : position - 1;
    if (offset < 0)
        return 0;
    return offset > (lua_Number)size ? size : (size_t)offset;
}

/* The core gives the prefix as a count of bytes from the start of the message's first line. */
static void push_prefix(lua_State *L, bytes text, const spirale_message *found)
{
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    const size_t mark_size = sizeof byte_order_mark - 1;
    size_t line = found->start;
    while (found->prefix && line && text.data[line - 1] != '\n' && text.data[line - 1] != '\r')
        line--;
    if (!line && !strncmp(text.data, byte_order_mark, mark_size))
        line = mark_size;
    lua_pushlstring(L, text.data + line, found->prefix);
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
    push_prefix(L, text, &found);
    return 4;
}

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
