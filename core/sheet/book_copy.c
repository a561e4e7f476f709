/* The correspondent's copy of a key book: instructions, a lesson, and pages to cut out. */
#include "sheet/sheet.h"

enum {
    CODING_BAND = 17, /* entries of the coding table in one row */
    CODE_WIDTH = 3    /* characters in its widest cell */
};

/* An entry of the coding table as it is printed: a control character goes by its name. */
static const char *entry_shown(const char *text)
{
    switch (*text) {
    case '\n':
        return "NL";
    case '\r':
        return "CR";
    case '\t':
        return "TAB";
    default:
        return text;
    }
}

void sheet_coding(sheet *doc)
{
    sheet_say(doc, "spelling", NULL);
    for (size_t first = 0; first < CODING_ENTRIES; first += CODING_BAND) {
        size_t end = smaller(first + CODING_BAND, CODING_ENTRIES);
        sheet_grid(doc, "coding", CODING_BAND, 2, CODE_WIDTH);
        sheet_row(doc, "Letters");
        for (size_t i = first; i < end; i++)
            sheet_cell(doc, RANK, coding_table[i].letters);
        sheet_row(doc, "Stand for");
        for (size_t i = first; i < end; i++)
            sheet_cell(doc, PRINTED, entry_shown(coding_table[i].text));
        sheet_grid_end(doc);
    }
    sheet_grid(doc, "coding", CODING_BAND, 2, CODE_WIDTH);
    sheet_row(doc, "In a run");
    for (const char *digit = coding_digits; *digit; digit++)
        sheet_cell(doc, RANK, (char[]){*digit, 0});
    sheet_row(doc, "Value");
    for (size_t value = 0; coding_digits[value]; value++)
        sheet_number(doc, PRINTED, value);
    sheet_grid_end(doc);
}

/* The stored book is its owner's copy, and the correspondent sends on the other pages. */
static bool copy_sends_odd(const book *key_book)
{
    return !key_book->sends_odd;
}

/* Writes the marker, head and colon of a hand message on this page of the book. */
static void hand_opening(char opening[OPENING_SIZE], const book *key_book, unsigned page)
{
    message_head head = {.version = 1, .source = FROM_BOOK, .page = page, .hand = true};
    memcpy(head.id, key_book->id, sizeof head.id);
    if (!is_latin(&key_book->alphabet))
        memcpy(head.alphabet, key_book->alphabet.name, sizeof head.alphabet);
    opening_write(opening, &head);
}

/* Prints the book's first sheet, which says how to use it. `tables` is as in sheet_book. */
static void put_instructions(sheet *doc, const book *key_book, bool tables)
{
    char opening[OPENING_SIZE];
    unsigned first_page = copy_sends_odd(key_book) ? 1 : 2;
    hand_opening(opening, key_book, first_page);
    sheet_page(doc, "instructions", "How to use this key book");
    SHEET_SAY(doc, "book", {"id", key_book->id, 0},
              {"next", first_page == 1 ? "first unused odd" : "first unused even", 0},
              {"page", NULL, first_page}, {"head", opening, 0});
    sheet_say(doc, "words", NULL);
    if (tables)
        sheet_say(doc, "tables", NULL);
    if (is_latin(doc->symbols))
        sheet_say(doc, "no-hand", NULL);
    sheet_heading(doc, "Staying safe");
    sheet_say(doc, "safety", NULL);
}

/* Prints the forms, filled in for an example that is the same in every book. Other alphabets use
 * their letters of the same ranks. HISTORY is key 1 because its third pick shows both how counting
 * wraps round and how it skips a letter. */
static gpg_error_t put_lesson(sheet *doc)
{
    char example[] = "HISTORY"
                     "PENCILS"
                     "MESSAGE"
                     "LETTERS" /* the four keys, then the text */
                     "RIVER";
    uint8_t *letters = (uint8_t *)example;
    for (size_t i = 0; i < sizeof example - 1; i++)
        letters[i] = (uint8_t)((size_t)(example[i] - 'A') % doc->symbols->count);
    spirale_buffer text = {example + KEYS_LENGTH, sizeof example - 1 - KEYS_LENGTH, 0};
    return sheet_forms(doc, letters, &text, false);
}

/* Prints one page of the book as a card to cut out: its number, check, keys and head. With
 * `tables`, the card also shows what its keys give. */
static void put_card(sheet *doc, const book *key_book, unsigned page, bool tables)
{
    static const char *const names[] = {"Key 1", "Key 2", "Key 3", "Key 4"};
    char opening[OPENING_SIZE], check[3];
    hand_opening(opening, key_book, page);
    book_page_check(check, key_book, copy_sends_odd(key_book), page);
    bool is_odd = page % 2 == 1;
    const char *purpose = is_odd == copy_sends_odd(key_book) ? "sending" : "reading";
    buffer_printf(doc->env, doc->out,
                  doc->plain ? "-- Page %u, for %s, check %s --\n\n"
                             : "<div class=\"card\"><p><b>Page %u, for %s</b> "
                               "<span>check <code>%s</code></span></p>\n",
                  page, purpose, check);
    sheet_grid(doc, "keys", KEY_LENGTH, COUNT(names), 1);
    for (size_t i = 0; i < KEYS_LENGTH; i++) {
        if (i % KEY_LENGTH == 0)
            sheet_row(doc, names[i / KEY_LENGTH]);
        sheet_symbol(doc, PRINTED, book_page(key_book, page)[i], 0);
    }
    sheet_grid_end(doc);
    if (tables) {
        cipher state;
        cipher_init(&state, doc->symbols->count, book_page(key_book, page));
        sheet_results(doc, &state);
        sodium_memzero(&state, sizeof state);
    }
    buffer_printf(doc->env, doc->out,
                  doc->plain ? "Head: %s\n\n" : "<p><span>Head: <code>%s</code></span></p></div>",
                  opening);
}

/* Prints how to read an exact message, and how to put the book on a computer. Plain text ends with
 * the whole book, ready to import. */
static void put_last_sheet(sheet *doc, const book *key_book)
{
    sheet_page(doc, "spelling", "Last sheet: seldom needed");
    if (is_latin(doc->symbols)) /* Only a latin book can make an exact message. */
        sheet_coding(doc);
    sheet_say(doc, doc->plain ? "import-text" : "import", NULL);
    if (doc->plain) { /* Importing passes over all that comes before the book's title. */
        book_write(doc->env, doc->out, key_book, copy_sends_odd(key_book));
        return;
    }
    spirale_buffer header = {0};
    book_write_header(doc->env, &header, key_book, copy_sends_odd(key_book));
    buffer_puts(doc->env, doc->out, "<pre>");
    sheet_text(doc, header.data, header.size);
    buffer_puts(doc->env, doc->out, "</pre>\n");
    spirale_buffer_free(&header);
}

/* Prints the correspondent's copy of a book: instructions, an example and every page's keys. */
gpg_error_t sheet_book(sheet *doc, const book *key_book, bool tables)
{
    put_instructions(doc, key_book, tables);
    gpg_error_t err = put_lesson(doc);
    if (tables) {
        cipher any; /* A table with numbers in its margins is the same for all keys. */
        cipher_init(&any, doc->symbols->count, (uint8_t[KEYS_LENGTH]){0});
        sheet_table(doc, &any, true);
    }
    if (tables || !doc->plain) { /* Plain text lists the keys at its end anyway. */
        sheet_page(doc, tables ? "cards tables" : "cards", "Pages to cut out");
        for (unsigned page = 1; page <= key_book->pages; page++)
            put_card(doc, key_book, page, tables);
    }
    put_last_sheet(doc, key_book);
    return err;
}
