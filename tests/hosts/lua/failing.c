/* Lua 5.4 with an allocator that fails on request. Usage: lua_failing SCRIPT
 *
 * The script gets starved(n, f, ...), which calls f with every allocation after the first n
 * refused. It returns whether any was refused, and then what pcall would. */
#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static lua_Integer allowed = -1; /* no limit */
static bool refused;

static void *allocate(void *opaque, void *block, size_t old_size, size_t size)
{
    (void)opaque;
    if (!size) {
        free(block);
        return NULL;
    }
    bool grows = !block || size > old_size;
    if (grows && allowed == 0) {
        refused = true;
        return NULL;
    }
    allowed -= grows && allowed > 0;
    return realloc(block, size);
}

static int starved(lua_State *L)
{
    allowed = luaL_checkinteger(L, 1);
    refused = false;
    int status = lua_pcall(L, lua_gettop(L) - 2, LUA_MULTRET, 0);
    allowed = -1;
    luaL_checkstack(L, 1, NULL);
    lua_pushboolean(L, refused);
    lua_replace(L, 1);
    lua_pushboolean(L, status == LUA_OK);
    lua_insert(L, 2);
    return lua_gettop(L);
}

int main(int argc, char **argv)
{
    lua_State *L = argc == 2 ? lua_newstate(allocate, NULL) : NULL;
    if (!L)
        return 2;
    luaL_openlibs(L);
    lua_register(L, "starved", starved);
    int failed = luaL_dofile(L, argv[1]);
    if (failed)
        fprintf(stderr, "%s\n", lua_tostring(L, -1));
    lua_close(L);
    return failed;
}
