/* Making a message: text, letters, Spirale, seal, check, frame. */
#include "message/message.h"

#define NOT_LATIN                                                                                  \
    "an exact message is always in latin; for the alphabet %s {add --hand|make a hand message}"

enum {
    COLUMNS = 72 - 1, /* the last line also takes the "]" */
    HEADER_MAX = SALT_LETTERS + TAG_LETTERS + CHECK_LETTERS
};

typedef struct {
    message_secrets secrets;
    message_head head;
    const book *book;
    const alphabet *alphabet;
    layout shape;
    unsigned flags;
    cipher cipher;
    spirale_buffer letters;
} draft;

static gpg_error_t choose_source(spirale *context, draft *message)
{
    bool folded = message->flags & (SPIRALE_HAND | SPIRALE_BARE);
    if (!!context->keys.data + !!context->passphrase.data + !!context->book_name.data > 1)
        return error_set(&context->env, GPG_ERR_INV_ARG,
                         "encryption takes one key source: four keys, a book or a passphrase");
    if (context->passphrase.data && folded)
        return refuse_pencil_form(context);
    message->head.source = context->book_name.data        ? FROM_BOOK
                           : context->keys.data || folded ? FROM_KEYS
                                                          : FROM_PASSPHRASE;
    return 0;
}

static gpg_error_t choose_alphabet(spirale *context, draft *message)
{
    const alphabet *symbols = &context->alphabet;
    if (message->head.source == FROM_BOOK) {
        gpg_error_t err = chosen_book(context, &message->book);
        if (err)
            return err;
        symbols = &message->book->alphabet;
    }
    if (!message->head.hand && !is_latin(symbols))
        return error_set(&context->env, GPG_ERR_INV_ARG,
                         message->book ? NOT_LATIN : NOT_LATIN "{ or --bare| or use the bare form}",
                         symbols->name);
    if (!symbols->alphanumeric)
        return error_set(&context->env, GPG_ERR_INV_ARG,
                         "a hand message holds only letters and digits; for the alphabet %s use "
                         "{--bare|the bare form}",
                         symbols->name);
    message->alphabet = symbols;
    if (!is_latin(symbols))
        memcpy(message->head.alphabet, symbols->name, NAME_SIZE);
    return 0;
}

static gpg_error_t refuse_size(spirale *context)
{
    return error_set(&context->env, GPG_ERR_TOO_LARGE,
                     "the text is over the limit of 256 MiB for a message");
}

/* Does all that can refuse the text, so that a refusal costs no page of a book. */
static gpg_error_t prepare(spirale *context, spirale_buffer *out, draft *message, const char *text,
                           size_t size)
{
    if (size > SPIRALE_TEXT_MAX)
        return refuse_size(context);
    size_t likely = HEADER_MAX + size + size / 4, most = HEADER_MAX + CODING_GROWTH * size;
    gpg_error_t err;
    if (message->head.hand) {
        err = read_letters(&context->env, &message->letters, message->alphabet, text, size,
                           message->flags & SPIRALE_DROP);
        likely = most = message->letters.size;
        if (!err && !most)
            err = refuse_empty(&context->env, message->alphabet);
    } else {
        err = buffer_reserve(&context->env, &message->letters, smaller(CODED_CHUNK_SIZE, most));
    }
    message->shape = layout_for(message->alphabet, context->group, COLUMNS, message->flags);
    if (!err && layout_size(&message->shape, most) > SPIRALE_INPUT_MAX - 2 * OPENING_SIZE)
        return error_set(
            &context->env, GPG_ERR_TOO_LARGE,
            "in this alphabet and grouping the message could pass the limit of %zu MiB",
            SPIRALE_INPUT_MAX >> 20);
    return err ? err
               : buffer_reserve(&context->env, out,
                                layout_size(&message->shape, likely) + OPENING_SIZE);
}

static gpg_error_t take_keys(spirale *context, draft *message)
{
    if (message->head.source == FROM_KEYS)
        return keys_given(context, message->secrets.keys, message->alphabet);
    if (message->head.source == FROM_PASSPHRASE)
        return 0;
    gpg_error_t err = book_store_take_page(context, &message->head.page, message->book);
    if (!err) {
        memcpy(message->head.book, message->book->id, sizeof message->head.book);
        memcpy(message->secrets.keys, book_page(message->book, message->head.page), KEYS_LENGTH);
    }
    return err;
}

static void put_hand(spirale *context, spirale_buffer *out, draft *message)
{
    uint8_t *letters = letters_at(&message->letters, 0);
    cipher_init(&message->cipher, message->alphabet->count, message->secrets.keys);
    cipher_encrypt(&message->cipher, letters, message->letters.size);
    put_groups(&context->env, out, &message->shape, letters, message->letters.size);
}

/* The check comes first in the message but is known last, so its places are filled in later. */
static void fill_in(char *place, const uint8_t *letters, size_t count)
{
    for (size_t i = 0; i < count; place++)
        if (is_letter(*place))
            *place = (char)('A' + letters[i++]);
}

static gpg_error_t put_exact(spirale *context, spirale_buffer *out, draft *message,
                             const char *opening, const char *text, size_t size)
{
    message_secrets *secrets = &message->secrets;
    uint8_t header[HEADER_MAX] = {0};
    size_t salt = message->head.source == FROM_PASSPHRASE ? SALT_LETTERS : 0;
    size_t header_size = salt + TAG_LETTERS + CHECK_LETTERS, header_at = out->size;
    if (salt)
        random_letters(header, salt, LATIN_SIZE);
    gpg_error_t err = derive(context, secrets, opening, salt ? header : NULL);
    if (err)
        return err;
    put_groups(&context->env, out, &message->shape, header, header_size);

    cipher_init(&message->cipher, LATIN_SIZE, secrets->keys);
    uint8_t *letters = letters_at(&message->letters, 0);
    coding_cursor from = {(const uint8_t *)text, (const uint8_t *)text + size, false};
    while (from.at < from.end && !context->env.memory_ran_out) {
        size_t count = coding_encode(&context->coding, &from, letters);
        message->letters.size = count > message->letters.size ? count : message->letters.size;
        cipher_encrypt(&message->cipher, letters, count);
        seal(secrets, letters, count, false);
        check_add(secrets, letters, count);
        put_groups(&context->env, out, &message->shape, letters, count);
    }

    memcpy(header + salt, secrets->tag, TAG_LETTERS);
    check_end(secrets, header + salt + TAG_LETTERS);
    if (!context->env.memory_ran_out)
        fill_in(out->data + header_at, header, header_size);
    return 0;
}

static gpg_error_t put_message(spirale *context, spirale_buffer *out, draft *message,
                               const char *text, size_t size)
{
    gpg_error_t err = choose_alphabet(context, message);
    if (!err)
        err = prepare(context, out, message, text, size);
    if (!err)
        err = take_keys(context, message);
    if (err)
        return err;
    size_t line_break = !(message->flags & SPIRALE_INLINE);
    char opening[OPENING_SIZE];
    opening_write(opening, &message->head);
    buffer_puts(&context->env, out, opening);
    buffer_put(&context->env, out, "\n", line_break);
    if (message->head.hand)
        put_hand(context, out, message);
    else
        err = put_exact(context, out, message, opening, text, size);
    buffer_put(&context->env, out, "]\n", 1 + line_break);
    return err;
}

gpg_error_t spirale_encrypt(spirale *context, spirale_buffer *out, const char *text, size_t size,
                            unsigned flags)
{
    const unsigned forms = SPIRALE_HAND | SPIRALE_BARE;
    gpg_error_t err = allow_flags(&context->env, flags, forms | SPIRALE_INLINE | SPIRALE_DROP);
    if (err)
        return err;
    if ((flags & forms) == forms)
        return error_set(&context->env, GPG_ERR_INV_ARG,
                         "choose one of {--hand and --bare|the hand and bare forms}");
    size_t mark = out->size;
    draft message = {.flags = flags, .head.hand = flags & SPIRALE_HAND};
    text = size ? text : "";
    err = choose_source(context, &message);
    if (!err && flags & SPIRALE_BARE)
        err = bare_whole(context, out, text, size, flags & ~forms);
    else if (!err)
        err = put_message(context, out, &message, text, size);
    spirale_buffer_free(&message.letters);
    sodium_memzero(&message, sizeof message);
    return buffer_commit(&context->env, out, mark, err);
}
