/* Comparing a text with its previous version. Each is read into an outline: its items, which are
 * its messages and passages, and its lines, in which each item is a single sign. */
#ifndef SPIRALE_OUTLINE_H
#define SPIRALE_OUTLINE_H

#include "document/document.h"

/* What has become of a message of the previous text. */
typedef enum {
    DELETED,  /* nothing has taken its place but perhaps clear text */
    REPLACED, /* another passage or message has its place */
    UNLOCKED, /* a passage has its text */
    STANDING  /* it is still in the text */
} fate;

/* A message or a passage. */
typedef struct item {
    slice span; /* in its text; for a passage, with both marks */
    size_t line;
    mark opening; /* of a passage */
    slice inner;  /* between a passage's marks; for an opened message, what unlock puts there */
    slice
        message; /* its frame, or the one that is all of a passage's text; else its start is NULL */
    secret_id secret;   /* a message's, or the one that a passage is to go under */
    uint64_t place;     /* a hash, which leaves out the indentation */
    size_t indentation; /* of its line, in bytes */
    uint64_t text_hash; /* of a passage's or an opened message's text, less white space */
    size_t sign;        /* its offset in the signed text */
    struct item *reuse; /* An unchanged passage and its old message point at each other. */
    bool is_passage;
    bool is_sealed;      /* its `message` is */
    bool has_secret;     /* `secret` is known */
    bool place_has_word; /* If not, the place is made of the lines around. */

    /* For an item of the previous text. */
    fate fate;
    slice opened;   /* the message's text */
    bool is_opened; /* `opened` is known */
    bool is_shown;  /* `inner` is known, since unlocking makes a passage of this message */

    /* For an item of the new text. */
    bool stays_message; /* It is a passage that is one message, and only loses its marks. */
    bool keeps_text;    /* Its predecessor had the same text. */
    bool has_rival_predecessors;    /* It has several, under different secrets. */
    const struct item *predecessor; /* the message that had its text or its place, or NULL */
} item;

/* A line that is not blank. */
typedef struct {
    slice text;         /* in the signed text */
    const char *origin; /* where it starts in the real text */
    uint64_t hash;      /* of its text, less blanks, a list's number and a final comma */
    size_t first_item, item_count;
    bool has_word;
} outline_line;

typedef struct {
    slice text;
    item *items;
    size_t item_count;
    outline_line *lines;
    size_t line_count;
    spirale_buffer signed_text; /* the text with a NUL as the sign for each item */
    spirale_buffer item_room, line_room;
} outline;

static inline bool is_white(char byte)
{
    return is_blank(byte) || is_line_break(byte);
}

/* ---- outline.c ---- */

/* The text less the white space at its ends. */
slice trimmed(slice text);

typedef enum {
    REFUSE_STRAY_MARKS,
    PASS_OVER_STRAY_MARKS
} stray_marks;

/* Lists the items. outline_free must follow, even after a failure. */
gpg_error_t outline_read(environment *env, outline *out, slice text, stray_marks strays);
void outline_free(outline *text);
/* A walk that has reached the item's message. */
message_walk walk_to(const outline *text, const item *one);
/* The clear text before the item with this index; with `item_count`, that after the last. */
slice clear_before(const outline *text, size_t index);

/* ---- hashes.c ---- */

/* FNV-1a. Hashes only say what to compare or refuse; no message is reused on a hash alone. */
#define EMPTY_HASH UINT64_C(0xCBF29CE484222325)
static inline uint64_t hash_byte(uint64_t hash, char byte)
{
    return (hash ^ (uint8_t)byte) * UINT64_C(0x100000001B3);
}
uint64_t hash_text(uint64_t hash, slice text);
/* Leaves out white space, so that new indentation or line ends change nothing. */
uint64_t hash_visible(uint64_t hash, slice text);
uint64_t hash_both(uint64_t first, uint64_t second);
/* For qsort and bsearch, on anything that starts with a uint64_t. */
int compare_hashes(const void *left, const void *right);
/* These two take a list of such entries. Of several with one hash, the same is found each time, so
 * that it can count for them all. */
void sort_by_hash(spirale_buffer *list, size_t entry_size);
void *find_hash(const spirale_buffer *list, size_t entry_size, uint64_t hash);

/* ---- places.c ---- */

/* The first letter or digit, in any script, or the text's end. */
const char *first_word(slice text);
/* The line less the number that it has in a list, such as the 12 of "12. ". */
slice without_list_number(slice line);
/* The part of a line before a sign that makes the item's place. */
slice place_text(slice before_sign);
/* Fills in the signed text, and the place of each item. */
gpg_error_t outline_find_places(environment *env, outline *text);
/* After that, fills in the lines. They take much memory, so they are listed only when needed. */
gpg_error_t outline_list_lines(environment *env, outline *text);

/* ---- grouping.c ---- */

typedef struct {
    uint64_t hash;
    bool is_new;
    item *item;
} member;

/* Items of both texts that have one hash, each in the order of their text. */
typedef struct {
    const member *old, *new;
    size_t old_count, new_count;
} item_group;

typedef struct {
    /* Gives the item's hash, or false to leave the item out. */
    bool (*hash)(uint64_t *out, const outline *text, const item *one, const void *rule);
    /* Gets each group that has items of both texts. */
    void (*pair)(const item_group *group, const outline *previous, const outline *text,
                 const void *rule);
    const void *old_rule, *new_rule;
} grouping;
gpg_error_t group_items(environment *env, outline *previous, outline *text, const grouping *how);

/* ---- succession.c: which item follows which. Both set fates and predecessors. ---- */

/* Finds the places in both texts, and the messages that are still standing. */
gpg_error_t compare_ciphertexts(environment *env, outline *previous, outline *text);
/* Finds successors for the others: by their text if they were opened, or else by their place. */
gpg_error_t find_successors(environment *env, outline *previous, outline *text);

/* ---- reuse.c ---- */

/* Gives each unchanged passage its old message. Every passage must have its secret by then. */
gpg_error_t find_reusable(environment *env, outline *previous, outline *text);

/* ---- replaced.c, beside.c, total_loss.c, exposure.c, moved_lines.c: the slips. All need the
 * fates. ---- */

/* As list_replaced_lines. */
gpg_error_t find_replaced(environment *env, spirale_buffer *lines, outline *previous,
                          outline *text);
/* Where the new value of a passage stands right after its closing mark, or NULL. */
const char *find_value_beside_marks(const outline *previous, const outline *text);
/* Whether the previous text has a message and clear text, and nothing of either is left. */
gpg_error_t find_total_loss(environment *env, bool *is_lost, const outline *previous,
                            const outline *text);

typedef struct {
    const char *at;     /* in the new text; NULL if nothing is exposed */
    const item *source; /* the message that had the text */
    const item *inside; /* the passage under another secret that has it now; NULL for the clear */
} exposure;
/* Looks for the text of a message that is gone, or a long line of it, where it newly stands. */
gpg_error_t find_exposure(environment *env, exposure *found, const outline *previous,
                          const outline *text);
/* Looks for a shorter line of such a message that now stands right beside a changed passage. */
gpg_error_t find_moved_line(environment *env, exposure *found, const outline *previous,
                            const outline *text);

enum {
    LONG_LINE_SIZE = 16 /* A shorter line of a secret may turn up elsewhere by chance. */
};

/* Whether the item is a message whose text is known, and that neither stands nor is a passage. */
static inline bool is_lost_text(const item *old)
{
    return old->is_opened && (old->fate == DELETED || old->fate == REPLACED);
}

#endif
