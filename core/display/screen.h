/* The output of spirale_display, as it is being written. */
#ifndef SPIRALE_SCREEN_H
#define SPIRALE_SCREEN_H

#include "message/message.h"

typedef struct {
    spirale *context;
    environment *env;
    spirale_buffer *out;
    bool drains;            /* the context's drain may empty `out` */
    gpg_error_t drain_err;  /* after one, the output is dropped */
    size_t last_label_end;  /* an offset in `out` */
    size_t searched_size;   /* how much of `out` has been searched for forged labels */
    spirale_buffer quote;   /* what starts each line: the quote marks of all open messages */
    spirale_buffer notes;   /* labels that get a line of their own after the current line */
    spirale_buffer scratch; /* one piece of text on its way to `out` */
} screen;

/* All of these only note a lack of memory, as buffer_put does. */

screen screen_start(spirale *context, spirale_buffer *out, bool may_drain);
/* Writes the notes that still wait, and frees what the screen holds. Gives the drain's error. */
gpg_error_t screen_finish(screen *to);

/* Copies text, with the quote after each line break. Whatever imitates a label is marked as
 * forged. Decrypted text is made safe for a terminal; the mail itself is the client's business. */
void screen_put_text(screen *to, slice text, bool is_decrypted);
/* Writes one of our own labels, which alone are not taken for forged. */
void screen_put_label(screen *to, slice label);
/* Ends the line, and writes the waiting notes and the quote. */
void screen_put_line_break(screen *to);
/* Adds to what starts each later line. */
void screen_add_quote(screen *to, slice quote, bool is_decrypted);
/* Adds a label that comes, after the quote and `more_quote`, when the current line has ended. */
void screen_add_note(screen *to, const char *label, slice more_quote, bool is_decrypted);

#endif
