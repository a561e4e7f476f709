/* spirale_sheet: finds the alphabet, keys and letters that go on paper, and has them printed. */
#include "sheet/sheet.h"

enum {
    SHEET_LETTERS_MAX = 20000 /* more than a hundred pages, and days of work for a pencil */
};

typedef struct {
    const alphabet *symbols;
    uint8_t keys[KEYS_LENGTH];
    spirale_buffer letters;
    bool exact; /* They come from an exact message, so the reader needs the coding table too. */
} sheet_input;

/* Fills `work` with the four keys, asking for them if need be, and with the text's letters. */
static gpg_error_t take_text(spirale *context, sheet_input *work, const char *text, size_t size,
                             unsigned flags)
{
    gpg_error_t err = pencil_keys(context, work->keys, work->symbols);
    if (err)
        return err;
    return read_letters(&context->env, &work->letters, work->symbols, text, size, flags);
}

/* Fills `work` with the keys, alphabet and ciphertext of the message that the walk has reached. It
 * refuses a sealed message, and one that does not open. */
static gpg_error_t take_message(spirale *context, sheet_input *work, message_walk *walk)
{
    const frame *message = &walk->frame;
    if (message->head_readable && is_sealed(&message->head))
        return refuse_pencil_form(&context->env, message->head.source);
    /* Opening it first refuses damage and wrong keys just as decryption does. */
    spirale_buffer text = {0}, *letters = &work->letters;
    gpg_error_t err = message_open(context, &text, NULL, walk, &(open_options){0});
    spirale_buffer_free(&text);
    if (!err)
        err = keys_for_head(context, work->keys, &work->symbols, &message->head, walk->line);
    if (!err)
        err = hand_letters(context, letters, NULL, message, work->symbols, &walk->lines);
    work->exact = !message->head.hand;
    if (!err && work->exact) { /* A pencil skips the tag and the check. */
        size_t skipped = smaller(TAG_LETTERS + CHECK_LETTERS, letters->size);
        memmove(letters->data, letters->data + skipped, letters->size - skipped);
        buffer_truncate(letters, letters->size - skipped);
    }
    return err;
}

/* Does what take_message does, but refuses a text that has a further message. */
static gpg_error_t take_only_message(spirale *context, sheet_input *work, message_walk *walk)
{
    message_walk further = *walk;
    if (walk_next(&further))
        return error_set(&context->env, GPG_ERR_BAD_DATA,
                         "a second message starts on line %zu, and a sheet works through only one",
                         further.line);
    gpg_error_t err = take_message(context, work, walk);
    return err ? error_name_message(&context->env, err, walk->line) : 0;
}

/* Fails if a text with no frame has a marker, which is then a message with a mistyped head. */
static gpg_error_t refuse_lone_marker(environment *env, slice text)
{
    const char *marker = frame_first_marker(text.start, text.end);
    if (!marker)
        return 0;
    return error_set(env, GPG_ERR_BAD_DATA,
                     "the marker on line %zu has no head such as 'keys,hand:' after it",
                     line_at(&(line_counter){text.start, 1}, marker));
}

/* Fills `work` from the input's one message. An input with no frame is bare ciphertext. */
static gpg_error_t take_ciphertext(spirale *context, sheet_input *work, const char *input,
                                   size_t size)
{
    spirale_buffer decoded = {0};
    slice text = slice_of(input, size);
    gpg_error_t err = decode_if_frameless(&context->env, &decoded, &text.start, &text.end);
    message_walk walk = walk_start(text);
    if (!err && walk_next(&walk)) {
        err = take_only_message(context, work, &walk);
    } else if (!err) {
        err = refuse_lone_marker(&context->env, text);
        if (!err)
            err = take_text(context, work, input, size, SPIRALE_DECRYPT);
    }
    spirale_buffer_free(&decoded);
    return err;
}

/* Fills `work` from a text or, with SPIRALE_DECRYPT, a ciphertext. It refuses an input with no
 * symbol or too many. */
static gpg_error_t take_input(spirale *context, sheet_input *work, const char *text, size_t size,
                              unsigned flags)
{
    gpg_error_t err = flags & SPIRALE_DECRYPT
                          ? take_ciphertext(context, work, text, size)
                          : take_text(context, work, text, size, flags & SPIRALE_DROP);
    if (!err && !work->letters.size)
        return refuse_empty(&context->env, work->symbols);
    if (!err && work->letters.size > SHEET_LETTERS_MAX)
        return error_set(&context->env, GPG_ERR_TOO_LARGE,
                         "the text has %zu symbols, over the limit of %d for a sheet",
                         work->letters.size, SHEET_LETTERS_MAX);
    return err;
}

/* Prints the four forms, and for an exact message a fifth on reading its letters. */
static gpg_error_t write_forms(sheet *doc, const sheet_input *work, bool decrypt)
{
    gpg_error_t err = sheet_forms(doc, work->keys, &work->letters, decrypt);
    if (work->exact) {
        sheet_page(doc, "spelling", "Form 5. Reading an exact message");
        sheet_coding(doc);
    }
    return err;
}

/* Refuses the flags that spirale_sheet does not take, and those that do not go together. */
static gpg_error_t check_flags(environment *env, unsigned flags, bool prints_book)
{
    if (flags & SPIRALE_TABLES && !prints_book)
        return error_set(
            env, GPG_ERR_INV_ARG,
            "{--tables is|tables are} only for printing a key book{, with --book NAME alone}");
    if (flags & SPIRALE_EXERCISE && (prints_book || flags & SPIRALE_BLANK))
        return error_set(env, GPG_ERR_INV_ARG,
                         "an exercise is made from four keys and a text, not from {--blank or "
                         "--book|blank forms or a book}");
    return allow_flags(env, flags,
                       SPIRALE_BLANK | SPIRALE_PLAIN | SPIRALE_DECRYPT | SPIRALE_DROP |
                           SPIRALE_EXERCISE | SPIRALE_TABLES);
}

gpg_error_t spirale_sheet(spirale *context, spirale_buffer *out, const char *text, size_t size,
                          unsigned flags)
{
    size_t rollback_size = out->size;
    bool blank = flags & SPIRALE_BLANK, decrypt = flags & SPIRALE_DECRYPT;
    /* In decrypting, the message's head names the book. */
    bool prints_book = context->book_name.data && !blank && !decrypt;
    const book *key_book = NULL;
    sheet_input work = {.symbols = &context->alphabet};
    begin_call(context);
    gpg_error_t err = check_flags(&context->env, flags, prints_book);
    if (!err && (prints_book || (blank && context->book_name.data)))
        err = chosen_book(context, &key_book);
    else if (!err && !blank)
        err = take_input(context, &work, size ? text : "", size, flags);
    sheet doc = {.env = &context->env,
                 .out = out,
                 .symbols = !err && key_book ? &key_book->alphabet : work.symbols,
                 .plain = flags & SPIRALE_PLAIN,
                 .blank = blank,
                 .worked = !blank && !(flags & SPIRALE_EXERCISE),
                 .lesson = prints_book};
    if (!err) {
        sheet_begin(&doc);
        err = key_book && prints_book ? sheet_book(&doc, key_book, flags & SPIRALE_TABLES)
                                      : write_forms(&doc, &work, decrypt);
        sheet_end(&doc);
    }
    spirale_buffer_free(&work.letters);
    sodium_memzero(&work, sizeof work);
    return buffer_commit(&context->env, out, rollback_size, err);
}
