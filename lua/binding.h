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
#define luaL_setfuncs(L, functions, no_upvalues) luaL_register(L, NULL, functions)
#define lua_getuservalue lua_getfenv
#define lua_setuservalue lua_setfenv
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
    SHARED_KEY, /* before SHARED, since of two shared keys the last that is set encrypts */
    SHARED,
    BOOK,
    ALPHABET,
    CHARSET,
    GROUP,
    FORMAT,
    FROM_PAGE,
    PREVIOUS,
    ON_WARNING,
    HAND,
    BARE,
    INLINE,
    DROP,
    SALVAGE,
    FORCE,
    AROUND,
    NO_LABELS,
    NAME_KEYS,
    EVERY_KEY,
    OPTION_COUNT
} option;

#define ALLOW(name) (1U << (name))

typedef struct {
    bytes values[OPTION_COUNT];
    const bytes *extra_passphrases; /* those of a list, after its first */
    size_t extra_passphrase_count;
    int on_warning;   /* where that function is on the stack, or 0 */
    unsigned flags;   /* those given as true */
    unsigned cleared; /* those given as false */
} options;

/* These raise an error that names the argument. A number does not pass for a string. */
bytes check_string(lua_State *L, int argument);
bytes optional_string(lua_State *L, int argument);
lua_Number check_whole_number(lua_State *L, int argument);

/* Reads a table of options, or nil; `allowed` is a set of ALLOW bits. It leaves the values on the
 * stack, so read the other arguments first. */
options check_options(lua_State *L, int argument, unsigned allowed);

/* Makes a context with these settings, and never raises. The caller frees it even on failure. */
gpg_error_t context_open(spirale **context, const options *given);

/* ---- reply.c ---- */

typedef struct {
    spirale_buffer out;
    gpg_error_t err;
    spirale_cause cause;
    char sentence[1024];
    bool has_no_text; /* success is then `true` */
    bool wants_warnings;
    char *warnings; /* each ends in a NUL, and an empty one ends them all; or NULL */
} reply;

/* Empties the reply, and pushes what reply_send will call. It may raise. The stack must then stay
 * as it is until the reply is sent. */
void reply_prepare(lua_State *L, reply *answer);

/* After reply_prepare: the function at this place on the stack will get the call's warnings. */
void reply_warnings_to(lua_State *L, reply *answer, int function);

/* Notes how the core's call ended. The context may be NULL, and may be freed afterwards. */
void reply_note(reply *answer, const spirale *context, gpg_error_t err);

/* Delivers the warnings. Then it pushes the text, or nil, a message, a code and any cause, and
 * returns their count. It wipes the text even if Lua raises. */
int reply_send(lua_State *L, reply *answer);

typedef gpg_error_t operation(spirale *context, spirale_buffer *out, bytes input,
                              const options *given);

/* Runs an operation and returns its results to Lua, in a context of the call's own, so that no
 * secret outlives it. */
int reply_with(lua_State *L, operation *operate, bytes input, const options *given);

/* ---- object.c ---- */

/* The first member of every userdata of ours. */
typedef struct {
    spirale *context; /* NULL once closed */
    unsigned flags;
} object;

/* Pushes a closed object of `size` bytes, all zero, which already has its finalizer. */
void *object_new(lua_State *L, const char *type, size_t size);

/* Opens the object's context with these options. `set_up`, if given, completes or refuses it. The
 * object must be on top of the stack. Returns it, or else the failure, as a Lua function does. */
int object_open(lua_State *L, object *self, const options *given, gpg_error_t set_up(spirale *));

/* As reply_prepare, and raises if the object is closed. */
void object_prepare(lua_State *L, reply *answer, const object *self);

/* As reply_note and reply_send. */
int object_send(lua_State *L, reply *answer, const object *self, gpg_error_t err);

/* Makes the metatable of a type, with these methods and `close`. */
void object_register(lua_State *L, const char *type, const luaL_Reg *methods);

/* ---- cipher.c ---- */

/* Makes the metatable of ciphers. */
void cipher_register(lua_State *L);

/* spirale.cipher(keys, alphabet, options) */
int cipher_new(lua_State *L);

/* ---- messages.c ---- */

/* Adds its functions to the table on top of the stack. */
void messages_register(lua_State *L);

#endif
