/* What a cipher and a context have in common: a userdata that owns a context of the core's. */
#include "binding.h"

#include <string.h>

enum {
    CONTEXT_KIB = 64 /* roughly what the core holds for an object, unseen by the collector */
};

/* Makes garbage of the size of a context, so that the collector runs as often as it should.
 * Without this, a loop that never closes its objects would fill the memory between collections.
 * Garbage of the same size works in every Lua. LUA_GCSTEP does not: it restarts a stopped collector
 * in 5.1, which cannot be asked whether it runs, and it takes another type and unit in 5.5. */
static void charge_collector(lua_State *L)
{
    /* In pieces, since 5.1 and LuaJIT collect only a little for each allocation, however large. */
    for (int i = 0; i < CONTEXT_KIB; i++) {
        lua_newuserdata(L, 1024);
        lua_pop(L, 1);
    }
}

void *object_new(lua_State *L, const char *type, size_t size)
{
    charge_collector(L);
    void *self = memset(lua_newuserdata(L, size), 0, size);
    luaL_getmetatable(L, type);
    lua_setmetatable(L, -2);
    return self;
}

/* Wipes and frees the object's context, which leaves the object closed. */
static void release(object *self)
{
    spirale_free(self->context);
    self->context = NULL;
}

int object_open(lua_State *L, object *self, const options *given, gpg_error_t set_up(spirale *))
{
    int index = lua_gettop(L);
    reply answer;
    reply_prepare(L, &answer);
    self->flags = given->flags;
    gpg_error_t err = context_open(&self->context, given);
    if (!err && set_up)
        err = set_up(self->context);
    if (!err) {
        lua_settop(L, index);
        return 1;
    }
    reply_note(&answer, self->context, err);
    release(self);
    return reply_send(L, &answer);
}

void object_prepare(lua_State *L, reply *answer, const object *self)
{
    /* Preparing may run finalizers, and one of them may close the object; so look afterwards. */
    reply_prepare(L, answer);
    if (!self->context)
        luaL_argerror(L, 1, "it is closed");
}

int object_send(lua_State *L, reply *answer, const object *self, gpg_error_t err)
{
    reply_note(answer, self->context, err);
    return reply_send(L, answer);
}

/* The method `close`, and the finalizer. Its upvalue is the name of the object's type. */
static int object_close(lua_State *L)
{
    release(luaL_checkudata(L, 1, lua_tostring(L, lua_upvalueindex(1))));
    return 0;
}

/* Puts object_close under `name` into the table on top of the stack. */
static void set_closer(lua_State *L, const char *name, const char *type)
{
    lua_pushstring(L, type);
    lua_pushcclosure(L, object_close, 1);
    lua_setfield(L, -2, name);
}

void object_register(lua_State *L, const char *type, const luaL_Reg *methods)
{
    /* Filled in even if it exists: an earlier `require` may have run out of memory half way. */
    luaL_newmetatable(L, type);
    set_closer(L, "__gc", type);
    set_closer(L, "__close", type);
    lua_newtable(L);
    luaL_setfuncs(L, methods, 0);
    set_closer(L, "close", type);
    lua_setfield(L, -2, "__index");
    lua_pop(L, 1);
}
