/* An env file gives well-formed variables or a sentence. It gives the same when it is encrypted as
 * a whole, and when its variables are written out again in quotes. */
#include "fuzz.h"

static void put_quoted(spirale *context, spirale_buffer *out, const char *variable)
{
    environment *env = environment_of(context);
    const char *sign = strchr(variable, '=');
    REQUIRE(sign && sign > variable);
    buffer_put_slice(env, out, (slice){variable, sign});
    buffer_puts(env, out, "=\"");
    for (const char *at = sign + 1; *at; at++) {
        if (*at == '"' || *at == '\\' || *at == '\r')
            buffer_puts(env, out, "\\");
        buffer_put(env, out, *at == '\r' ? "r" : at, 1);
    }
    buffer_puts(env, out, "\"\n");
}

/* Encrypted, since a value may look like a message or a mark. */
static void require_same(spirale *context, slice text, const spirale_buffer *variables)
{
    spirale_buffer locked = {0}, again = {0};
    REQUIRE(!spirale_encrypt(context, &locked, text.start, size_of(text), 0));
    REQUIRE(!spirale_env_read(context, &again, locked.data, locked.size));
    REQUIRE(holds(&again, variables->data, variables->size));
    spirale_buffer_free(&locked);
    spirale_buffer_free(&again);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    spirale *context = new_shared_context();
    slice text = slice_of((const char *)data, size);
    spirale_buffer variables = {0}, quoted = {0}, locked = {0};
    gpg_error_t err = spirale_env_read(context, &variables, text.start, size);
    require_sentence(context, err);
    REQUIRE(!variables.size || (!err && !variables.data[variables.size - 1]));
    for (size_t at = 0; at < variables.size; at += strlen(variables.data + at) + 1)
        put_quoted(context, &quoted, variables.data + at);
    if (variables.size)
        require_same(context, contents(&quoted), &variables);
    spirale_frame first = {0};
    if (variables.size && !has_utf16_bom(text.start, size) &&
        !spirale_next(&first, text.start, size))
        require_same(context, text, &variables);

    /* The fuzzer cannot make a message that opens, but it can place marks. */
    if (!spirale_lock(context, &locked, text.start, size, NULL, 0, SPIRALE_FORCE))
        require_sentence(context, spirale_env_read(context, &variables, locked.data, locked.size));
    spirale_buffer_free(&variables);
    spirale_buffer_free(&quoted);
    spirale_buffer_free(&locked);
    spirale_free(context);
    return 0;
}
