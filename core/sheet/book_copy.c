/* The correspondent's copy of a key book: a sheet of instructions, then pages to cut out. */
#include "sheet/sheet.h"

enum {
    CODING_BAND = 17,
    CODE_WIDTH = 3
};

static const char *entry_shown(const char *text)
{
    return *text == '\n' ? "NL" : *text == '\r' ? "CR" : *text == '\t' ? "TAB" : text;
}

void sheet_coding(sheet *doc)
{
    sheet_say(doc, "Spelling.",
              "Read each letter as a small one, except four. X is a space. Q makes the next letter "
              "a capital. Z starts an entry of the table (NL is a new line; ignore CR). J starts a "
              "run of bytes, for any other character in UTF-8: each two letters are one byte, 16 "
              "times the first one's value plus the second's. The run lasts until the next J, Q, X "
              "or Z, or until a Y, which is dropped.");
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

static void hand_opening(char opening[OPENING_SIZE], const book *key_book, unsigned page)
{
    message_head head = {.version = 1, .source = FROM_BOOK, .page = page, .hand = true};
    memcpy(head.id, key_book->id, sizeof head.id);
    if (!is_latin(&key_book->alphabet))
        memcpy(head.alphabet, key_book->alphabet.name, sizeof head.alphabet);
    opening_write(opening, &head);
}

static void instructions(sheet *doc, const book *key_book, bool sends_odd)
{
    char opening[OPENING_SIZE];
    unsigned first_page = sends_odd ? 1 : 2;
    hand_opening(opening, key_book, first_page);
    sheet_page(doc, "instructions", "How to use this key book");
    sheet_say(doc, "Keep the book secret.",
              "Each page has the four keys for one message, and must never serve a second: destroy "
              "it after use, with your working. Spirale stops a casual reader, but someone with a "
              "computer who guesses how a message begins can break it.");
    sheet_say(doc, "To write,",
              "take your first unused %s page and encrypt with its keys, as below; spell out "
              "numbers that the alphabet lacks. Send the page's head, the ciphertext in groups of "
              "five, and a closing ]. The head of page %u is %s",
              sends_odd ? "odd" : "even", first_page, opening);
    sheet_say(doc, "To read,",
              "take the page whose number follows %s in the message's head, make its keystream and "
              "decrypt all between the colon and the ].",
              key_book->id);
    sheet_heading(doc, "The cipher");
    sheet_alphabet(doc);
    for (pencil_rule rule = PERMUTING; rule <= DECRYPTING; rule++)
        sheet_rule(doc, rule);
    if (!is_latin(&key_book->alphabet)) /* Only a latin book can make an exact message. */
        return;
    sheet_heading(doc, "A message with no \"hand\" in its head");
    sheet_say(doc, "Skip its first 25 letters,",
              "which are a check for computers, and decrypt the rest from the start of the "
              "keystream. The result spells a text with its spaces, capitals and punctuation.");
    sheet_coding(doc);
}

static void card(sheet *doc, const book *key_book, bool sends_odd, unsigned page)
{
    static const char *const names[] = {"Key 1", "Key 2", "Key 3", "Key 4"};
    char opening[OPENING_SIZE], check[3];
    hand_opening(opening, key_book, page);
    book_page_check(check, key_book, sends_odd, page);
    buffer_printf(doc->env, doc->out,
                  "<div class=\"card\"><p><b>Page %u, for %s</b> <span>check <code>%s</code></span>"
                  "</p>\n",
                  page, page % 2 == sends_odd ? "sending" : "reading", check);
    sheet_grid(doc, "keys", KEY_LENGTH, COUNT(names), 1);
    for (size_t i = 0; i < KEYS_LENGTH; i++) {
        if (i % KEY_LENGTH == 0)
            sheet_row(doc, names[i / KEY_LENGTH]);
        sheet_symbol(doc, PRINTED, book_page(key_book, page)[i], 0);
    }
    sheet_grid_end(doc);
    buffer_printf(doc->env, doc->out, "<p><code>%s</code></p></div>", opening);
}

static void cards(sheet *doc, const book *key_book, bool sends_odd)
{
    spirale_buffer header = {0};
    sheet_page(doc, "cards", "Pages to cut out");
    sheet_say(doc, "To put this book on a computer,",
              "type the lines below. Then type a line for each page: its number, its four keys and "
              "its two check letters. Give the file to spirale-keygen --import. Do this "
              "only with an unused book: the computer cannot tell which pages a pencil has used.");
    book_write_header(doc->env, &header, key_book, sends_odd);
    buffer_puts(doc->env, doc->out, "<pre>");
    sheet_text(doc, header.data, header.size);
    buffer_puts(doc->env, doc->out, "</pre>\n");
    spirale_buffer_free(&header);
    for (unsigned page = 1; page <= key_book->pages; page++)
        card(doc, key_book, sends_odd, page);
}

void sheet_book(sheet *doc, const book *key_book)
{
    bool sends_odd = !key_book->sends_odd;
    instructions(doc, key_book, sends_odd);
    if (doc->plain) /* Importing passes over all that comes before the book's title. */
        book_write(doc->env, doc->out, key_book, sends_odd);
    else
        cards(doc, key_book, sends_odd);
}
