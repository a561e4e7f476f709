/* From Lua's arguments and option tables to the core's settings and flags. */
#include "binding.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum {
    NO_SETTING = -1
};

static const struct {
    const char *name;
    int type;
    int setting;
    unsigned flag;
} known[OPTION_COUNT] = {
    [KEYS] = {"keys", LUA_TSTRING, SPIRALE_KEYS, 0},
    [PASSPHRASE] = {"passphrase", LUA_TSTRING, SPIRALE_PASSPHRASE, 0},
    [SHARED_KEY] = {"shared_key", LUA_TSTRING, SPIRALE_SHARED_TEXT, 0},
    [SHARED] = {"shared", LUA_TSTRING, SPIRALE_SHARED, 0},
    [BOOK] = {"book", LUA_TSTRING, SPIRALE_BOOK, 0},
    [ALPHABET] = {"alphabet", LUA_TSTRING, SPIRALE_ALPHABET, 0},
    [CHARSET] = {"charset", LUA_TSTRING, SPIRALE_CHARSET, 0},
    [GROUP] = {"group", LUA_TNUMBER, SPIRALE_GROUP, 0},
    [FORMAT] = {"format", LUA_TNUMBER, SPIRALE_FORMAT, 0},
    [FROM_PAGE] = {"from_page", LUA_TSTRING, NO_SETTING, 0},
    [PREVIOUS] = {"previous", LUA_TSTRING, NO_SETTING, 0},
    [ON_WARNING] = {"on_warning", LUA_TFUNCTION, NO_SETTING, 0},
    [HAND] = {"hand", LUA_TBOOLEAN, NO_SETTING, SPIRALE_HAND},
    [BARE] = {"bare", LUA_TBOOLEAN, NO_SETTING, SPIRALE_BARE},
    [INLINE] = {"inline", LUA_TBOOLEAN, NO_SETTING, SPIRALE_INLINE},
    [DROP] = {"drop", LUA_TBOOLEAN, NO_SETTING, SPIRALE_DROP},
    [SALVAGE] = {"salvage", LUA_TBOOLEAN, NO_SETTING, SPIRALE_SALVAGE},
    [FORCE] = {"force", LUA_TBOOLEAN, NO_SETTING, SPIRALE_FORCE},
    [AROUND] = {"around", LUA_TBOOLEAN, NO_SETTING, SPIRALE_AROUND},
    [NO_LABELS] = {"no_labels", LUA_TBOOLEAN, NO_SETTING, SPIRALE_NO_LABELS},
    [NAME_KEYS] = {"name_keys", LUA_TBOOLEAN, NO_SETTING, SPIRALE_NAME_KEYS},
    [EVERY_KEY] = {"every_key", LUA_TBOOLEAN, NO_SETTING, SPIRALE_EVERY_KEY},
};

/* The string at this place on the stack. */
static bytes bytes_at(lua_State *L, int index)
{
    bytes value;
    value.data = lua_tolstring(L, index, &value.size);
    return value;
}

bytes check_string(lua_State *L, int argument)
{
    luaL_checktype(L, argument, LUA_TSTRING);
    return bytes_at(L, argument);
}

bytes optional_string(lua_State *L, int argument)
{
    return lua_isnoneornil(L, argument) ? (bytes){0} : check_string(L, argument);
}

/* Whether the number has no fraction, which Lua 5.1 and 5.2 would cut off silently. Every large
 * number is whole; NaN is not. */
static bool is_whole(lua_Number number)
{
    const lua_Number large = 0x1p62;
    return number >= large || number <= -large ||
           (number > -large && number == (lua_Number)(int64_t)number);
}

lua_Number check_whole_number(lua_State *L, int argument)
{
    luaL_checktype(L, argument, LUA_TNUMBER);
    lua_Number number = lua_tonumber(L, argument);
    luaL_argcheck(L, is_whole(number), argument, "whole number expected");
    return number;
}

/* Whether `name` is that of an option in `allowed`, a set of ALLOW bits. */
static bool is_allowed(bytes name, unsigned allowed)
{
    for (option which = 0; which < OPTION_COUNT; which++)
        if (allowed & ALLOW(which) && !strcmp(name.data, known[which].name))
            return name.size == strlen(name.data);
    return false;
}

/* Raises an error if the table at `argument` has a key that names no allowed option. */
static void refuse_unknown(lua_State *L, int argument, unsigned allowed)
{
    for (lua_pushnil(L); lua_next(L, argument); lua_pop(L, 1)) {
        luaL_argcheck(L, lua_type(L, -2) == LUA_TSTRING, argument, "every option needs a name");
        bytes name = bytes_at(L, -2);
        if (is_allowed(name, allowed))
            continue;
        const char *where = is_allowed(name, ~0U) ? " for this call" : "";
        luaL_argerror(L, argument, lua_pushfstring(L, "unknown option '%s'%s", name.data, where));
    }
}

/* Raises an error: the option's value, which must be on top of the stack, is not what is
 * `expected`. */
static void refuse_value(lua_State *L, int argument, option which, const char *expected)
{
    luaL_argerror(L, argument,
                  lua_pushfstring(L, "option '%s': %s expected, got %s", known[which].name,
                                  expected, luaL_typename(L, -1)));
}

/* Pushes a whole number as a string of digits, for the core. Lua would spell 5.0 with its point. */
static void push_digits(lua_State *L, lua_Number number)
{
    char digits[32];
    snprintf(digits, sizeof digits, "%.17g", (double)number + 0.0);
    lua_pushstring(L, digits);
}

/* How many keys the table has. Unlike its length, that includes names and what lies past a hole. */
static int count_entries(lua_State *L, int table)
{
    int count = 0;
    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1))
        count++;
    return count;
}

/* Notes in `given` the list of passphrases that is on top of the stack, or raises an error. Its
 * strings are pushed too, which keeps them alive even if the list changes during the call. */
static void take_passphrases(lua_State *L, options *given, int argument)
{
    int list = lua_gettop(L);
    int count = count_entries(L, list);
    luaL_argcheck(L, count > 0, argument, "option 'passphrase': the list is empty");
    luaL_checkstack(L, count + OPTION_COUNT + LUA_MINSTACK, "too many passphrases");
    bytes *passphrases = lua_newuserdata(L, (size_t)count * sizeof *passphrases);
    for (int i = 0; i < count; i++) {
        lua_rawgeti(L, list, i + 1);
        if (lua_type(L, -1) != LUA_TSTRING)
            refuse_value(L, argument, PASSPHRASE, "list of strings");
        passphrases[i] = bytes_at(L, -1);
    }
    given->values[PASSPHRASE] = passphrases[0];
    given->extra_passphrases = passphrases + 1;
    given->extra_passphrase_count = (size_t)count - 1;
}

/* Notes in `given` one option of the table at `argument`, if it is there, and leaves its value on
 * the stack. Raises an error if the value has the wrong type. */
static void take_option(lua_State *L, options *given, int argument, option which)
{
    lua_getfield(L, argument, known[which].name);
    int type = lua_type(L, -1);
    if (type == LUA_TNIL)
        return;
    if (which == PASSPHRASE && type == LUA_TTABLE) {
        take_passphrases(L, given, argument);
        return;
    }
    if (type != known[which].type)
        refuse_value(L, argument, which, lua_typename(L, known[which].type));
    if (type == LUA_TNUMBER) {
        if (!is_whole(lua_tonumber(L, -1)))
            refuse_value(L, argument, which, "whole number");
        push_digits(L, lua_tonumber(L, -1));
    }
    if (type == LUA_TFUNCTION)
        given->on_warning = lua_gettop(L);
    else if (type != LUA_TBOOLEAN)
        given->values[which] = bytes_at(L, -1);
    else if (lua_toboolean(L, -1))
        given->flags |= known[which].flag;
    else
        given->cleared |= known[which].flag;
}

options check_options(lua_State *L, int argument, unsigned allowed)
{
    options given = {0};
    if (lua_isnoneornil(L, argument))
        return given;
    luaL_checktype(L, argument, LUA_TTABLE);
    luaL_checkstack(L, OPTION_COUNT + LUA_MINSTACK, "no room for the options");
    refuse_unknown(L, argument, allowed);
    for (option which = 0; which < OPTION_COUNT; which++)
        if (allowed & ALLOW(which))
            take_option(L, &given, argument, which);
    return given;
}

gpg_error_t context_open(spirale **context, const options *given)
{
    *context = spirale_new();
    gpg_error_t err = *context ? 0 : gpg_error(GPG_ERR_ENOMEM);
    for (option which = 0; !err && which < OPTION_COUNT; which++) {
        bytes value = given->values[which];
        if (value.data && known[which].setting != NO_SETTING)
            err = spirale_set(*context, (spirale_setting)known[which].setting, value.data,
                              value.size);
    }
    for (size_t i = 0; !err && i < given->extra_passphrase_count; i++) {
        bytes extra = given->extra_passphrases[i];
        err = spirale_set(*context, SPIRALE_EXTRA_PASSPHRASE, extra.data, extra.size);
    }
    return err;
}
