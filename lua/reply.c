/* From the core's results to Lua's, with nothing left unwiped if Lua raises on the way. */
#include "binding.h"

#include <stdio.h>

static int push_results(lua_State *L)
{
    const reply *answer = lua_touserdata(L, 1);
    bool salvaged = gpg_err_code(answer->err) == GPG_ERR_NOT_TRUSTED;
    if (answer->err && !salvaged)
        lua_pushnil(L);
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
    answer->out = (spirale_buffer){0};
    /* In Lua 5.1 and LuaJIT even these two may allocate. */
    lua_pushcfunction(L, push_results);
    lua_pushlightuserdata(L, answer);
}

void reply_note(reply *answer, const spirale *context, gpg_error_t err)
{
    answer->err = err;
    answer->cause = context ? spirale_error_cause(context) : SPIRALE_CAUSE_OTHER;
    if (err)
        snprintf(answer->sentence, sizeof answer->sentence, "%s",
                 context ? spirale_error(context) : "out of memory");
}

int reply_send(lua_State *L, reply *answer)
{
    int count = !answer->err ? 1 : answer->cause ? 4 : 3;
    int raised = lua_pcall(L, 1, count, 0);
    spirale_buffer_free(&answer->out);
    return raised ? lua_error(L) : count;
}

int reply_with(lua_State *L, operation *operate, bytes input, const options *given)
{
    reply answer;
    reply_prepare(L, &answer);
    spirale *context;
    gpg_error_t err = context_open(&context, given);
    if (!err)
        err = operate(context, &answer.out, input, given);
    reply_note(&answer, context, err);
    spirale_free(context);
    return reply_send(L, &answer);
}
