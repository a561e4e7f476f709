/* Making a message: text, letters, Spirale, seal, check, frame. */
#include "message/message.h"

#define NOT_LATIN                                                                                  \
    "an exact message is always in latin; for the alphabet %s {add --hand|make a hand message}"

enum {
    COLUMNS = 72 - 1, /* the last line also takes the "]" */
    HEADER_MAX = SALT_LETTERS + TAG_LETTERS + CHECK_LETTERS,
    OVERHEAD_MAX = HEADER_MAX + NONCE_LETTERS + PADDED_MIN,
    DRAIN_SIZE = 4 * CHUNK_SIZE,
    PIECE_SIZE = 4 * CHUNK_SIZE /* how much of a file is read at once */
};

/* A message while it is being written. */
typedef struct {
    message_secrets secrets;
    slice text;           /* the part that is in memory and not yet coded */
    text_file file;       /* the rest of the text, if it comes from a file */
    spirale_buffer piece; /* then `text` lies in this */
    const book *book;
    const alphabet *alphabet;
    spirale_buffer letters;
    layout shape;
    salted_passphrase salted;
    uint8_t root[SECRET_SIZE];
    cipher cipher;
    check_thread *thread; /* NULL unless a second thread works out the check */
    unsigned flags;
    message_head head;
} new_message;

/* Sets the message's alphabet and names it in the head. With a key book, it first finds the book
 * and takes its alphabet. It fails if that alphabet cannot make this form of message. */
static gpg_error_t choose_alphabet(spirale *context, new_message *message)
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

gpg_error_t check_text_size(environment *env, size_t size)
{
    if (size <= SPIRALE_TEXT_MAX)
        return 0;
    return error_set(env, GPG_ERR_TOO_LARGE, "the text is over the limit of 256 MiB for a message");
}

/* The bytes of the text that are not yet coded, in memory and in the file. */
static size_t text_size(const new_message *message)
{
    return size_of(message->text) + message->file.size;
}

/* Folds a hand message's text, or makes room to code an exact one in chunks. `likely` and `most`
 * get the letters that the message will have. */
static gpg_error_t prepare_letters(environment *env, new_message *message, size_t *likely,
                                   size_t *most, size_t size)
{
    if (!message->head.hand) {
        *likely = OVERHEAD_MAX + size + size / 4;
        *most = OVERHEAD_MAX + CODING_GROWTH * size;
        return buffer_reserve(env, &message->letters, smaller(CODED_CHUNK_SIZE, *most));
    }
    gpg_error_t err = read_letters(env, &message->letters, message->alphabet, message->text.start,
                                   size, message->flags & SPIRALE_DROP);
    *likely = *most = message->letters.size;
    if (!err && !message->letters.size)
        return refuse_empty(env, message->alphabet);
    return err;
}

/* Checks the text's size, folds it for a hand message, chooses the layout, and makes room in `out`.
 * This is all that can refuse a text, so a refusal costs no page of a book. */
static gpg_error_t prepare(spirale *context, spirale_buffer *out, new_message *message)
{
    environment *env = &context->env;
    size_t size = text_size(message), likely = 0, most = 0;
    gpg_error_t err = check_text_size(env, size);
    if (!err)
        err = prepare_letters(env, message, &likely, &most, size);
    if (err)
        return err;
    message->shape = layout_for(message->alphabet, context->group, COLUMNS, message->flags);
    if (layout_size(&message->shape, most) > SPIRALE_INPUT_MAX - 2 * OPENING_SIZE)
        return error_set(
            env, GPG_ERR_TOO_LARGE,
            "in this alphabet and grouping the message could exceed the limit of %zu MiB",
            SPIRALE_INPUT_MAX >> 20);
    if (message->flags & DRAINED)
        likely = smaller(likely, 2 * DRAIN_SIZE);
    return buffer_reserve(env, out, layout_size(&message->shape, likely) + OPENING_SIZE);
}

/* Finds the message's root key, and any salt or four keys. With a book, that uses up a page and
 * enters it in the head. */
static gpg_error_t take_keys(spirale *context, new_message *message, const key_choice *key)
{
    message_head *head = &message->head;
    if (head->source == FROM_PASSPHRASE) {
        gpg_error_t err = salt_for_writing(context, &message->salted, key);
        return err ? err : passphrase_root(context, message->root, &message->salted, 0);
    }
    if (head->source == FROM_BOOK) {
        gpg_error_t err = book_take_page(&context->env, &head->page, message->book);
        if (err)
            return err;
        memcpy(head->id, message->book->id, sizeof head->id);
    }
    return root_for_head(context, message->root, &message->secrets, head, 0);
}

/* Encrypts the letters in place, adds them to the check, and appends them in groups. */
static void put_letters(spirale *context, spirale_buffer *out, new_message *message,
                        uint8_t *letters, size_t count)
{
    cipher_encrypt(&message->cipher, letters, count);
    if (is_sealed(&message->head))
        add_stream(&message->secrets.seal, letters, count, false);
    if (message->thread)
        check_thread_add(message->thread, letters, count);
    else if (!message->head.hand)
        check_add(&message->secrets, letters, count);
    put_groups(&context->env, out, &message->shape, letters, count);
}

/* Hands `out` to the context's drain if that is allowed and due. */
static gpg_error_t drain_if_full(spirale *context, spirale_buffer *out, const new_message *message)
{
    if (!(message->flags & DRAINED) || out->size < DRAIN_SIZE)
        return 0;
    gpg_error_t err = context->drain(context->drain_opaque, out->data, out->size);
    out->size = 0; /* Ciphertext needs no wiping. */
    return err ? error_set(&context->env, gpg_err_code(err), "the output was not taken") : 0;
}

/* Reads more of the file if need be, so that the coding meets no end but the text's real one. */
static gpg_error_t read_ahead(environment *env, new_message *message)
{
    text_file *file = &message->file;
    spirale_buffer *piece = &message->piece;
    size_t kept = size_of(message->text);
    if (!file->size || kept >= CHUNK_SIZE + CODING_LOOK_AHEAD)
        return 0;
    if (kept)
        memmove(piece->data, message->text.start, kept);
    buffer_truncate(piece, kept);
    size_t wanted = smaller(file->size, PIECE_SIZE + CODING_LOOK_AHEAD - kept);
    gpg_error_t err = buffer_read_piece(env, piece, file->fd, file->name, wanted);
    file->size -= wanted;
    message->text = contents(piece);
    return err;
}

/* Appends the Js that bring `coded` letters to a length that format 2 allows, encrypted like
 * them. */
static void put_padding(spirale *context, spirale_buffer *out, new_message *message, size_t coded)
{
    uint8_t *letters = letters_at(&message->letters, 0);
    size_t padded = larger(PADDED_MIN, (coded + PADDED_STEP - 1) / PADDED_STEP * PADDED_STEP);
    memset(letters, PADDING_LETTER, padded - coded);
    put_letters(context, out, message, letters, padded - coded);
}

/* Codes and encrypts the text in chunks that stay in the cache, and pads it in format 2. */
static gpg_error_t put_text(spirale *context, spirale_buffer *out, new_message *message)
{
    uint8_t *letters = letters_at(&message->letters, 0);
    coding_cursor from = {.in_run = false};
    size_t coded = 0;
    while (text_size(message) && !context->env.memory_ran_out) {
        gpg_error_t err = drain_if_full(context, out, message);
        if (!err)
            err = read_ahead(&context->env, message);
        if (err)
            return err;
        from.at = (const uint8_t *)message->text.start;
        from.end = (const uint8_t *)message->text.end;
        size_t count = coding_encode(&context->coding, &from, letters);
        message->text.start = (const char *)from.at;
        message->letters.size = larger(message->letters.size, count); /* Freeing wipes so many. */
        put_letters(context, out, message, letters, count);
        coded += count;
    }
    if (message->head.version == 2)
        put_padding(context, out, message, coded);
    return 0;
}

/* Writes new letters over those that stand in groups from `place` on. */
static void replace_letters(char *place, const uint8_t *letters, size_t count)
{
    for (size_t i = 0; i < count; place++)
        if (is_letter(*place))
            *place = (char)('A' + letters[i++]);
}

/* Appends the body of an exact message: the header, the encrypted text, and the check. */
static gpg_error_t put_exact(spirale *context, spirale_buffer *out, new_message *message)
{
    const message_head *head = &message->head;
    uint8_t header[HEADER_MAX] = {0};
    uint8_t *tag = header + salt_size(head), *after_tag = tag + TAG_LETTERS;
    memcpy(header, message->salted.salt, salt_size(head));
    if (head->version == 2)
        random_letters(after_tag, NONCE_LETTERS, LATIN_SIZE);
    derive(&message->secrets, head, message->root, header);
    memcpy(tag, message->secrets.tag, TAG_LETTERS);
    size_t header_at = out->size;
    put_groups(&context->env, out, &message->shape, header, header_size(head));

    cipher_init(&message->cipher, LATIN_SIZE, message->secrets.keys);
    message->thread = check_thread_start(context, &message->secrets, text_size(message));
    gpg_error_t err = put_text(context, out, message);
    check_thread_finish(message->thread);
    if (err)
        return err;

    uint8_t check[CHECK_LETTERS];
    check_end(&message->secrets, check);
    if (head->version == 2) {
        put_groups(&context->env, out, &message->shape, check, CHECK_LETTERS);
    } else if (!context->env.memory_ran_out) {
        /* Format 1 has its check in the header, where other letters have held its place. */
        memcpy(after_tag, check, CHECK_LETTERS);
        replace_letters(out->data + header_at, header, header_size(head));
    }
    return 0;
}

/* Appends the opening, the body and the closing bracket, and counts the message in the outcome. */
static gpg_error_t put_frame(spirale *context, spirale_buffer *out, new_message *message)
{
    const char *line_break = message->flags & SPIRALE_INLINE ? "" : "\n";
    char opening[OPENING_SIZE];
    opening_write(opening, &message->head);
    buffer_puts(&context->env, out, opening);
    buffer_puts(&context->env, out, line_break);
    if (message->head.hand) {
        cipher_init(&message->cipher, message->alphabet->count, message->secrets.keys);
        put_letters(context, out, message, letters_at(&message->letters, 0), message->letters.size);
    } else {
        gpg_error_t err = put_exact(context, out, message);
        if (err)
            return err;
    }
    buffer_puts(&context->env, out, "]");
    buffer_puts(&context->env, out, line_break);
    outcome_count_written(context, &message->head);
    return 0;
}

/* Appends a message of which only the text and the flags are set so far, and then wipes `message`.
 * After a failure, `out` is as it was. */
static gpg_error_t put_message(spirale *context, spirale_buffer *out, new_message *message,
                               const key_choice *key)
{
    size_t rollback_size = out->size;
    message->head.version = key->format;
    message->head.source = key->secret.source;
    message->head.hand = message->flags & SPIRALE_HAND;
    memcpy(message->head.id, key->secret.id, sizeof message->head.id);
    gpg_error_t err = choose_alphabet(context, message);
    if (!err)
        err = prepare(context, out, message);
    if (!err)
        err = take_keys(context, message, key);
    if (!err)
        err = put_frame(context, out, message);
    spirale_buffer_free(&message->letters);
    spirale_buffer_free(&message->piece);
    sodium_memzero(message, sizeof *message);
    return buffer_commit(&context->env, out, rollback_size, err);
}

gpg_error_t message_write(spirale *context, spirale_buffer *out, const key_choice *key, slice text,
                          unsigned flags)
{
    new_message message = {.text = text, .flags = flags};
    return put_message(context, out, &message, key);
}

gpg_error_t file_write(spirale *context, spirale_buffer *out, const key_choice *key, text_file file,
                       unsigned flags)
{
    new_message message = {.text = slice_of("", 0), .file = file, .flags = flags};
    return put_message(context, out, &message, key);
}

gpg_error_t block_write(spirale *context, spirale_buffer *out, const key_choice *key, slice text,
                        unsigned flags, slice prefix, slice line_break)
{
    spirale_buffer block = {0};
    gpg_error_t err = message_write(context, &block, key, text, flags);
    slice lines = contents(&block);
    for (const char *at = lines.start; at < lines.end;) {
        if (at > lines.start) {
            buffer_put_slice(&context->env, out, line_break);
            buffer_put_slice(&context->env, out, prefix);
        }
        const char *end = line_end(at, lines.end);
        buffer_put_slice(&context->env, out, (slice){at, end});
        at = next_line(end, lines.end);
    }
    spirale_buffer_free(&block);
    return err;
}
