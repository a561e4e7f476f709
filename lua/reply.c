/* From the core's results to Lua's, with nothing left unwiped if Lua raises on the way. */
#include "binding.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Calls the function for warnings with each one, then pushes the results. It runs in protected
 * mode. Its arguments are the reply and, if that wants warnings, the function. */
static int push_results(lua_State *L)
{
    const reply *answer = lua_touserdata(L, 1);
    for (const char *at = answer->warnings; at && *at; at += strlen(at) + 1) {
        lua_pushvalue(L, 2);
        lua_pushstring(L, at);
        lua_call(L, 1, 0);
    }
    bool salvaged = gpg_err_code(answer->err) == GPG_ERR_NOT_TRUSTED;
    if (answer->err && !salvaged)
        lua_pushnil(L);
    else if (answer->has_no_text)
        lua_pushboolean(L, true);
    else
        lua_pushlstring(L, answer->out.size ? answer->out.data : "", answer->out.size);
    if (!answer->err)
        return 1;
    lua_pushstring(L, answer->sentence);
    lua_pushinteger(L, spirale_status(answer->err));
    if (!answer->cause)
        return 3;
    lua_pushstring(L, spirale_cause_name(answer->cause));
    return 4;
}

void reply_prepare(lua_State *L, reply *answer)
{
    *answer = (reply){0};
    /* In Lua 5.1 and LuaJIT even these two may allocate. */
    lua_pushcfunction(L, push_results);
    lua_pushlightuserdata(L, answer);
}

void reply_warnings_to(lua_State *L, reply *answer, int function)
{
    answer->wants_warnings = function != 0;
    if (function)
        lua_pushvalue(L, function);
}

/* The context's warnings as a reply holds them, or NULL if memory is short. They are copied because
 * the function that gets the first may use or close the context. */
static char *copy_warnings(const spirale *context)
{
    size_t size = 1;
    for (size_t i = 0; spirale_warning(context, i); i++)
        size += strlen(spirale_warning(context, i)) + 1;
    char *copy = calloc(size, 1);
    char *end = copy;
    for (size_t i = 0; copy && spirale_warning(context, i); i++)
        end = stpcpy(end, spirale_warning(context, i)) + 1;
    return copy;
}

void reply_note(reply *answer, const spirale *context, gpg_error_t err)
{
    bool out_of_memory = !context;
    if (context && answer->wants_warnings) {
        answer->warnings = copy_warnings(context);
        out_of_memory = !answer->warnings;
    }
    answer->err = out_of_memory ? gpg_error(GPG_ERR_ENOMEM) : err;
    answer->cause = out_of_memory ? SPIRALE_CAUSE_OTHER : spirale_error_cause(context);
    if (answer->err)
        snprintf(answer->sentence, sizeof answer->sentence, "%s",
                 out_of_memory ? "out of memory" : spirale_error(context));
}

int reply_send(lua_State *L, reply *answer)
{
    int count = 1;
    if (answer->err)
        count = answer->cause ? 4 : 3;
    int raised = lua_pcall(L, answer->wants_warnings ? 2 : 1, count, 0);
    spirale_buffer_free(&answer->out);
    free(answer->warnings);
    return raised ? lua_error(L) : count;
}

int reply_with(lua_State *L, operation *operate, bytes input, const options *given)
{
    reply answer;
    reply_prepare(L, &answer);
    reply_warnings_to(L, &answer, given->on_warning);
    spirale *context;
    gpg_error_t err = context_open(&context, given);
    if (!err)
        err = operate(context, &answer.out, input, given);
    reply_note(&answer, context, err);
    spirale_free(context);
    return reply_send(L, &answer);
}
