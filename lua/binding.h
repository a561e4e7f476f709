/* What the module's files share.
 *
 * Lua raises by a long jump, which would skip our freeing and wiping. So every function works in
 * three steps: it reads its arguments, which may raise; it calls the core, and Lua not at all; and
 * it hands over the results in protected mode. */
#ifndef SPIRALE_LUA_BINDING_H
#define SPIRALE_LUA_BINDING_H

#include "spirale.h"

#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>

#if LUA_VERSION_NUM == 501   /* also LuaJIT, whose build must load in plain 5.1 too */
#define luaL_checkversion(L) /* Later versions lack luaL_register, and so refuse the module. */
#undef luaL_newlib
#define luaL_newlib(L, functions) (lua_newtable(L), luaL_register(L, NULL, functions))
#endif

/* ---- arguments.c ---- */

/* A string that Lua's stack keeps alive; `data` is NULL for one that was not given. */
typedef struct {
    const char *data;
    size_t size;
} bytes;

typedef enum {
    KEYS,
    PASSPHRASE,
    BOOK,
    ALPHABET,
    CHARSET,
    GROUP,
    FROM_PAGE,
    HAND,
    BARE,
    INLINE,
    DROP,
    SALVAGE,
    OPTION_COUNT
} option;

#define ALLOW(name) (1U << (name))

typedef struct {
    bytes values[OPTION_COUNT];
    unsigned flags;
} options;

/* These raise an error that names the argument. A number does not pass for a string. */
bytes check_string(lua_State *L, int argument);
bytes optional_string(lua_State *L, int argument);
lua_Number check_whole_number(lua_State *L, int argument);

/* Takes a table or nil. It leaves the values on the stack, so read the other arguments first. */
options check_options(lua_State *L, int argument, unsigned allowed);

/* Makes a context with these settings, and never raises. The caller frees it even on failure. */
gpg_error_t context_open(spirale **context, const options *given);

/* ---- reply.c ---- */

typedef struct {
    spirale_buffer out;
    gpg_error_t err;
    spirale_cause cause;
    char sentence[1024];
} reply;

/* May raise. The stack must then stay as it is until the reply is sent. */
void reply_prepare(lua_State *L, reply *answer);

/* Notes how the core's call ended. The context may be NULL, and may be freed afterwards. */
void reply_note(reply *answer, const spirale *context, gpg_error_t err);

/* Pushes the text, or nil, a message, a code and any cause, and returns their count. It wipes the
 * text, even when it raises for want of memory. */
int reply_send(lua_State *L, reply *answer);

/* ---- cipher.c ---- */

void cipher_register(lua_State *L);
int cipher_new(lua_State *L);

#endif
