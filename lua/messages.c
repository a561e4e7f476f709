/* encrypt, decrypt, display, unlock and lock: as functions, and as the methods of a context. */
#include "binding.h"

#define CONTEXT_TYPE "spirale.context"

/* Each call takes the options of all, so that one table serves for a round trip. */
enum {
    SETTINGS = ALLOW(KEYS) | ALLOW(PASSPHRASE) | ALLOW(SHARED) | ALLOW(SHARED_KEY) | ALLOW(BOOK) |
               ALLOW(ALPHABET) | ALLOW(CHARSET) | ALLOW(GROUP) | ALLOW(FORMAT),
    PER_CALL = ALLOW(HAND) | ALLOW(BARE) | ALLOW(INLINE) | ALLOW(DROP) | ALLOW(SALVAGE) |
               ALLOW(FORCE) | ALLOW(AROUND) | ALLOW(NO_LABELS) | ALLOW(NAME_KEYS) |
               ALLOW(EVERY_KEY) | ALLOW(ON_WARNING)
};

static gpg_error_t encrypt_text(spirale *context, spirale_buffer *out, bytes text,
                                const options *given)
{
    unsigned flags = given->flags &
                     (SPIRALE_HAND | SPIRALE_BARE | SPIRALE_INLINE | SPIRALE_DROP | SPIRALE_AROUND);
    return spirale_encrypt(context, out, text.data, text.size, flags);
}

static gpg_error_t decrypt_text(spirale *context, spirale_buffer *out, bytes text,
                                const options *given)
{
    unsigned flags = given->flags & (SPIRALE_BARE | SPIRALE_SALVAGE);
    return spirale_decrypt(context, out, text.data, text.size, flags);
}

static gpg_error_t display_text(spirale *context, spirale_buffer *out, bytes text,
                                const options *given)
{
    return spirale_display(context, out, text.data, text.size,
                           given->flags & (SPIRALE_NO_LABELS | SPIRALE_NAME_KEYS));
}

static gpg_error_t unlock_text(spirale *context, spirale_buffer *out, bytes text,
                               const options *given)
{
    return spirale_unlock(context, out, text.data, text.size, given->flags & SPIRALE_EVERY_KEY);
}

static gpg_error_t lock_text(spirale *context, spirale_buffer *out, bytes text,
                             const options *given)
{
    bytes previous = given->values[PREVIOUS];
    return spirale_lock(context, out, text.data, text.size, previous.data, previous.size,
                        given->flags & SPIRALE_FORCE);
}

/* Serves spirale.NAME(text, options): runs the operation in a context of its own. */
static int call_function(lua_State *L, operation *operate)
{
    bytes text = check_string(L, 1);
    options given = check_options(L, 2, SETTINGS | PER_CALL | ALLOW(PREVIOUS));
    return reply_with(L, operate, text, &given);
}

/* Pushes the context's own `on_warning`. Returns its place on the stack, or 0 if there is none. */
static int push_on_warning(lua_State *L, int context)
{
    lua_getuservalue(L, context);
    lua_getfield(L, -1, "on_warning");
    return lua_isnil(L, -1) ? 0 : lua_gettop(L);
}

/* Serves context:NAME(text, options). The call's flags beat the context's. It takes no settings,
 * since they would outlast the call. */
static int call_method(lua_State *L, operation *operate)
{
    const object *self = luaL_checkudata(L, 1, CONTEXT_TYPE);
    bytes text = check_string(L, 2);
    options given = check_options(L, 3, PER_CALL | ALLOW(PREVIOUS));
    given.flags |= self->flags & ~given.cleared;
    if (!given.on_warning)
        given.on_warning = push_on_warning(L, 1);
    reply answer;
    object_prepare(L, &answer, self);
    reply_warnings_to(L, &answer, given.on_warning);
    return object_send(L, &answer, self, operate(self->context, &answer.out, text, &given));
}

/* Defines function_NAME and method_NAME. */
#define FUNCTION_AND_METHOD(name)                                                                  \
    static int function_##name(lua_State *L)                                                       \
    {                                                                                              \
        return call_function(L, name##_text);                                                      \
    }                                                                                              \
    static int method_##name(lua_State *L)                                                         \
    {                                                                                              \
        return call_method(L, name##_text);                                                        \
    }

FUNCTION_AND_METHOD(encrypt)
FUNCTION_AND_METHOD(decrypt)
FUNCTION_AND_METHOD(display)
FUNCTION_AND_METHOD(unlock)
FUNCTION_AND_METHOD(lock)

static int method_prepare(lua_State *L)
{
    const object *self = luaL_checkudata(L, 1, CONTEXT_TYPE);
    bytes text = check_string(L, 2);
    reply answer;
    object_prepare(L, &answer, self);
    answer.has_no_text = true;
    return object_send(L, &answer, self, spirale_prepare(self->context, text.data, text.size, 0));
}

/* Sets the format of a passphrase to the one for adding messages to a text, unless one is set. A
 * context writes many messages, as an editor does. */
static gpg_error_t plan_passphrase_format(spirale *context)
{
    unsigned format;
    gpg_error_t err = spirale_plan(context, &format, SPIRALE_PASSPHRASE, 0);
    if (err)
        return err;
    char digit = (char)('0' + format);
    return spirale_set(context, SPIRALE_FORMAT, &digit, 1);
}

static int context_new(lua_State *L)
{
    options given = check_options(L, 1, SETTINGS | PER_CALL);
    object *self = object_new(L, CONTEXT_TYPE, sizeof *self);
    /* Before Lua 5.3, only a table can be kept with a userdata. */
    lua_newtable(L);
    if (given.on_warning) {
        lua_pushvalue(L, given.on_warning);
        lua_setfield(L, -2, "on_warning");
    }
    lua_setuservalue(L, -2);
    return object_open(L, self, &given,
                       given.values[PASSPHRASE].data ? plan_passphrase_format : NULL);
}

void messages_register(lua_State *L)
{
    static const luaL_Reg functions[] = {{"encrypt", function_encrypt},
                                         {"decrypt", function_decrypt},
                                         {"display", function_display},
                                         {"unlock", function_unlock},
                                         {"lock", function_lock},
                                         {"context", context_new},
                                         {NULL, NULL}};
    static const luaL_Reg methods[] = {{"encrypt", method_encrypt},
                                       {"decrypt", method_decrypt},
                                       {"display", method_display},
                                       {"unlock", method_unlock},
                                       {"lock", method_lock},
                                       {"prepare", method_prepare},
                                       {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
    object_register(L, CONTEXT_TYPE, methods);
}
