/* The paper's intermediate values, for those who check the cipher or teach it. */
#include "message/message.h"

gpg_error_t spirale_permute(spirale *context, spirale_buffer *out, const char *key, size_t size)
{
    const alphabet *symbols = &context->alphabet;
    spirale_buffer text = {0}, letters = {0};
    size_t rollback_size = out->size;
    gpg_error_t err = spirale_text_decode(context, &text, key, size);
    line_counter lines = {text.data, 1};
    fold_state rule = {.alphabet = symbols, .lines = &lines, .ciphertext = true};
    if (!err)
        err = fold(&context->env, &rule, &letters, text.data, text.size);
    if (!err && !letters.size)
        err = refuse_empty(&context->env, symbols);
    if (!err) {
        uint8_t order[SYMBOLS_MAX];
        cipher_permute(order, symbols->count, letters_at(&letters, 0), letters.size);
        put_symbols(&context->env, out, symbols, order, symbols->count);
        sodium_memzero(order, sizeof order);
    }
    sodium_memzero(&rule, sizeof rule);
    spirale_buffer_free(&text);
    spirale_buffer_free(&letters);
    return buffer_commit(&context->env, out, rollback_size,
                         error_prefix(&context->env, err, GPG_ERR_BAD_KEY, "in the key"));
}

/* Sets the cipher up for the context's four keys. */
static gpg_error_t start_cipher(spirale *context, cipher *state)
{
    uint8_t keys[KEYS_LENGTH];
    gpg_error_t err = keys_given(context, keys, &context->alphabet);
    if (!err)
        cipher_init(state, context->alphabet.count, keys);
    sodium_memzero(keys, sizeof keys);
    return err;
}

gpg_error_t spirale_orders(spirale *context, spirale_buffer *rows, spirale_buffer *columns)
{
    cipher state;
    size_t rows_size = rows->size, columns_size = columns->size;
    gpg_error_t err = start_cipher(context, &state);
    if (!err) {
        put_symbols(&context->env, rows, &context->alphabet, state.rows, state.n);
        put_symbols(&context->env, columns, &context->alphabet, state.columns, state.n);
    }
    sodium_memzero(&state, sizeof state);
    return buffer_commit(&context->env, rows, rows_size,
                         buffer_commit(&context->env, columns, columns_size, err));
}

gpg_error_t spirale_keystream(spirale *context, spirale_buffer *out, size_t count)
{
    if (count > SPIRALE_TEXT_MAX)
        return error_set(&context->env, GPG_ERR_TOO_LARGE,
                         "the keystream is shown up to the limit of 256 MiB");
    cipher state;
    spirale_buffer letters = {0};
    size_t rollback_size = out->size;
    gpg_error_t err = start_cipher(context, &state);
    if (!err)
        err = buffer_reserve(&context->env, &letters, count);
    if (!err) {
        letters.size = count;
        cipher_keystream(&state, letters_at(&letters, 0), count);
        put_symbols(&context->env, out, &context->alphabet, letters_at(&letters, 0), count);
    }
    sodium_memzero(&state, sizeof state);
    spirale_buffer_free(&letters);
    return buffer_commit(&context->env, out, rollback_size, err);
}
