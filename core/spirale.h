/* libspirale: encrypt a piece of text where it is written, with Philippe Allard's Spirale.
 *
 *     spirale *context = spirale_new();
 *     spirale_buffer message = {0};
 *     gpg_error_t err = spirale_set(context, SPIRALE_PASSPHRASE, secret, strlen(secret));
 *     if (!err)
 *         err = spirale_encrypt(context, &message, "Meet at noon.\n", 14, 0);
 *     if (err)
 *         fprintf(stderr, "%s\n", spirale_error(context));
 *     else
 *         fwrite(message.data, 1, message.size, stdout);
 *     spirale_buffer_free(&message);
 *     spirale_free(context);
 *
 * Build with `pkg-config --cflags --libs spirale`. The library never prints, prompts or exits,
 * and keeps no state outside a context; use each context from one thread at a time.
 *
 * Spirale alone can be broken: docs/security.md says what each key source protects against.
 */
#ifndef SPIRALE_H
#define SPIRALE_H

#include <gpg-error.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

#define SPIRALE_VERSION "1.2.0"

/* Limits, in bytes. Any message that the library writes fits in SPIRALE_INPUT_MAX. */
#define SPIRALE_TEXT_MAX ((size_t)256 << 20)   /* the text of one message */
#define SPIRALE_INPUT_MAX ((size_t)1280 << 20) /* an input that holds messages */
#define SPIRALE_BOOK_MAX ((size_t)16 << 20)    /* a key book */
#define SPIRALE_SETTING_MAX ((size_t)64 << 10) /* keys, a passphrase, an alphabet file */

/* ---- Contexts and errors ---------------------------------------------------------------- */

/* A context holds the settings, the secrets and the last error. Most functions take one. */
typedef struct spirale spirale;

/* Returns NULL when memory is short. */
spirale *spirale_new(void);

/* Wipes every secret. Accepts NULL. */
void spirale_free(spirale *context);

/* One line that gives the cause and place of the last failure, and the likely fix. It holds no
 * secret and no control character. */
const char *spirale_error(const spirale *context);

/* Why the last call failed, for a program that must act on it. Later releases may add causes;
 * treat one that you do not know as OTHER. */
typedef enum {
    SPIRALE_CAUSE_OTHER = 0,
    SPIRALE_CAUSE_NO_PASSPHRASE = 1,    /* one is needed, and none was given */
    SPIRALE_CAUSE_NO_KEYS = 2,          /* four keys are needed, and none were given */
    SPIRALE_CAUSE_NO_BOOK = 3,          /* the key book is not stored here */
    SPIRALE_CAUSE_NO_ALPHABET = 4,      /* the message is in its sender's own alphabet */
    SPIRALE_CAUSE_WRONG_SECRET = 5,     /* a secret was given, and does not open the message */
    SPIRALE_CAUSE_BOOK_USED_UP = 6,     /* the key book has no page left to send on */
    SPIRALE_CAUSE_NO_SHARED_KEY = 7,    /* the shared key is neither stored here nor given */
    SPIRALE_CAUSE_UNFIT_PASSPHRASE = 8, /* a new passphrase would be hard to type again */
    SPIRALE_CAUSE_SEVERAL_SECRETS = 9,  /* the text is under several; name the one that is meant */
    SPIRALE_CAUSE_STRAY_MARK = 10,      /* a mark has no partner, or stands inside a passage */
    SPIRALE_CAUSE_EXPOSED = 11,         /* locking would leave a secret in the clear */
    SPIRALE_CAUSE_OTHER_KEY = 12, /* a secret would go under another key than it has or needs */
    SPIRALE_CAUSE_ALL_LOST = 13   /* locking would leave nothing of the previous text */
} spirale_cause;
spirale_cause spirale_error_cause(const spirale *context);

/* A cause as a word that never changes, such as "no-passphrase" or "wrong-secret". */
const char *spirale_cause_name(spirale_cause cause);

/* The line of the input, from 1, of the message or mark that failed; 0 if none is to blame.
 * Inside an asker, it is the line of the message that needs the secret, or 0 for encrypting. */
size_t spirale_error_line(const spirale *context);

/* The warnings of the last call that unlocked, locked or encrypted, counted from 0; NULL past the
 * last. Each is one line like an error's. The context owns them until its next call. */
const char *spirale_warning(const spirale *context, size_t index);

/* Sorts an error as the programs' exit status does. gpg_err_code() tells more:
 *
 *   0  none
 *   1  bad input: GPG_ERR_BAD_DATA, _NO_DATA, _UNKNOWN_VERSION, _TOO_LARGE, _NOT_TRUSTED
 *   2  wrong call or system error: GPG_ERR_INV_ARG, or the code of an errno value
 *   3  wrong or missing key: GPG_ERR_BAD_KEY, _NO_KEY
 */
int spirale_status(gpg_error_t err);

/* ---- Buffers ---------------------------------------------------------------------------- */

/* Start with {0}, and free it even after a failure. Every function appends to its `out`, and on
 * failure adds nothing. An input must not lie inside `out`. The data may hold NUL bytes and does
 * not end in one. */
typedef struct {
    char *data;
    size_t size;
    size_t capacity;
} spirale_buffer;

/* Wipes and frees the data; the buffer can be used again. */
void spirale_buffer_free(spirale_buffer *buffer);

/* Appends all that `fd` gives, up to `limit` bytes in the buffer; errors call the file `name`.
 * Unlike other functions, it keeps what it has read when it fails. */
gpg_error_t spirale_buffer_read(spirale *context, spirale_buffer *out, int fd, const char *name,
                                size_t limit);

/* ---- Settings --------------------------------------------------------------------------- */

typedef enum {
    SPIRALE_KEYS = 0,       /* four keys of seven symbols, as typed or saved */
    SPIRALE_PASSPHRASE = 1, /* as typed or saved; one final line break does not count */
    SPIRALE_BOOK = 2,       /* the name or id of the key book to encrypt with */
    SPIRALE_ALPHABET = 3,   /* a built-in name or a file's path; "latin" unless set */
    SPIRALE_GROUP = 4,      /* symbols to a group, in decimal; "5" unless set, "0" for none */
    SPIRALE_CHARSET = 5,    /* the encoding of a text to fold that has no byte-order mark */
    SPIRALE_LOCALE = 6,     /* the user's encoding: of text that is not UTF-8, and of the screen */
    SPIRALE_HINTS = 7,      /* "commands" lets errors name the options of the programs */
    SPIRALE_SHARED = 8, /* the name or id of a stored shared key; with a "/", a key file's path */
    SPIRALE_SHARED_TEXT = 9, /* a shared key itself: the text of its file, or its 50 letters */
    SPIRALE_FORMAT = 10, /* "1" or "2": the format that a passphrase writes; see spirale_encrypt */
    /* Adds a passphrase for decryption to try. Setting SPIRALE_PASSPHRASE drops them all. */
    SPIRALE_EXTRA_PASSPHRASE = 11,
    /* Adds a shared key, as typed or saved, that is at hand like a stored one. */
    SPIRALE_EXTRA_SHARED_TEXT = 12,
    /* For an input cut out of a longer text: the number, in decimal, that spirale_decrypt gives
     * to its first line. "1" unless set. */
    SPIRALE_FIRST_LINE = 13,
    /* Adds "ADDRESS KEY" for spirale_mail: this mail address holds the shared key of that name. */
    SPIRALE_RECIPIENT = 14,
    /* "2" lets a second thread work on the check of a long message; it ends before the call
     * returns. "1" unless set. */
    SPIRALE_THREADS = 15
} spirale_setting;

/* Copies the value. To encrypt, set one key source: a passphrase, a shared key, a book or four
 * keys. To decrypt, set as many as you have; each message says which it needs, and stored books
 * and shared keys are found without being set. */
gpg_error_t spirale_set(spirale *context, spirale_setting setting, const char *value, size_t size);

/* An asker supplies SPIRALE_KEYS or SPIRALE_PASSPHRASE when that secret is needed and not set, and
 * is called at most once for each. It calls spirale_set, or returns an error and may point `why`
 * at a sentence. GPG_ERR_NO_KEY says that it has no such secret. */
typedef gpg_error_t spirale_asker(void *opaque, spirale *context, spirale_setting secret,
                                  const char **why);
void spirale_set_asker(spirale *context, spirale_asker *ask, void *opaque);

/* Called before each run of Argon2id, which takes a good part of a second. `line` is that of the
 * message to be opened, or 0 for encrypting. It must not use the context. */
typedef void spirale_watcher(void *opaque, size_t line);
void spirale_set_watcher(spirale *context, spirale_watcher *watch, void *opaque);

/* While spirale_encrypt writes one large message in format 2, it hands `out` to the drain from time
 * to time and then empties it, which saves the memory for the whole. It does so only if `out`
 * was empty at the start. spirale_display does the same with the flag DRAIN. An error from the
 * drain stops the call. */
typedef gpg_error_t spirale_drain(void *opaque, const char *data, size_t size);
void spirale_set_drain(spirale *context, spirale_drain *drain, void *opaque);

/* Flags. Each function lists those that it takes, and refuses the others. */
enum {
    SPIRALE_HAND = 1 << 0,           /* a hand message: folded text in a frame, with no check */
    SPIRALE_BARE = 1 << 1,           /* the paper's own output: folded text, with no frame */
    SPIRALE_INLINE = 1 << 2,         /* one word, with no space and no line break */
    SPIRALE_DROP = 1 << 3,           /* drop the letters and digits that the alphabet lacks */
    SPIRALE_SALVAGE = 1 << 4,        /* read what can be read of a damaged message */
    SPIRALE_DECRYPT = 1 << 5,        /* the input is ciphertext */
    SPIRALE_NO_LABELS = 1 << 6,      /* no labels around decrypted text */
    SPIRALE_UNOPENED = 1 << 7,       /* open no message; only defuse forged labels */
    SPIRALE_BLANK = 1 << 8,          /* empty worksheets */
    SPIRALE_PLAIN = 1 << 9,          /* worksheets as plain text */
    SPIRALE_EXERCISE = 1 << 10,      /* worksheets for a pupil: keys and ciphertext, but no work */
    SPIRALE_TABLES = 1 << 11,        /* each page of a printed book also shows what its keys give */
    SPIRALE_AROUND = 1 << 12,        /* encrypt all of a text but the messages in it */
    SPIRALE_FORCE = 1 << 13,         /* lock in spite of a likely slip */
    SPIRALE_BY_PASSPHRASE = 1 << 14, /* use a passphrase, even if the asker must give it */
    SPIRALE_BY_HEADS = 1 << 15,  /* the key source that is set serves only where no head decides */
    SPIRALE_BY_KEYS = 1 << 16,   /* the four keys are those of the page that a hand message names */
    SPIRALE_EVERY_KEY = 1 << 17, /* unlock with all the keys at hand, and name each mark */
    SPIRALE_REPLACING = 1 << 18, /* `previous` is only the file that the result will replace */
    SPIRALE_ONLY = 1 << 19,      /* rekey only the messages under the old secrets that are set */
    SPIRALE_NAME_KEYS = 1 << 20, /* labels name the key that opened a message */
    SPIRALE_DRAIN = 1 << 21,     /* hand long output to the drain while it is being made */
    SPIRALE_NO_PREFIX = 1 << 22  /* do not put a block's prefix on the lines of its text */
};

/* ---- Messages --------------------------------------------------------------------------- */

/* A message is ciphertext in a frame: "SPIRALE1[" or "SPIRALE2[", a head that names the key source,
 * ":", letters and "]". An exact message gives back any bytes, and has a check that notices damage.
 * The hand and bare forms are for a pencil, and fold the text: they reduce it to the symbols of an
 * alphabet. */

/* Makes an exact message, unless a flag names another form. With a key book it uses up one page.
 * A shared key writes format 2, and a book or four keys format 1. A passphrase writes format 1,
 * or format 2 with AROUND, unless SPIRALE_FORMAT says otherwise. In format 2 one run of Argon2id
 * serves all the messages that a context writes. Flags: HAND, BARE, INLINE, DROP, AROUND. */
gpg_error_t spirale_encrypt(spirale *context, spirale_buffer *out, const char *text, size_t size,
                            unsigned flags);

/* Makes an exact message of the next `size` bytes of `fd`, and fails if it has fewer; errors call
 * the file `name`. It reads a piece at a time, so with a drain format 2 takes constant memory.
 * Flags: INLINE. */
gpg_error_t spirale_encrypt_file(spirale *context, spirale_buffer *out, int fd, const char *name,
                                 size_t size, unsigned flags);

/* The format in which a message should be added to a text, as an editor does it. `source` is
 * SPIRALE_PASSPHRASE, _SHARED, _BOOK or _KEYS. No key is read. Flags: HAND, BARE. */
gpg_error_t spirale_plan(spirale *context, unsigned *format, spirale_setting source,
                         unsigned flags);

/* Gets the secret ready for adding messages to `text`, and writes nothing. It chooses the secret as
 * spirale_lock does for a new plain mark, and asks for it if need be. If the text has messages
 * under a passphrase and none opens, it fails with WRONG_SECRET. Otherwise the context encrypts
 * with the passphrase that opened one, and in format 2 takes that message's salt.
 * Flags: BY_PASSPHRASE, BY_HEADS, FORCE. */
gpg_error_t spirale_prepare(spirale *context, const char *text, size_t size, unsigned flags);

/* Replaces every message with its text and passes all other bytes through. Flags: BARE, SALVAGE,
 * BY_KEYS, NO_PREFIX. When SALVAGE meets damage, the result is GPG_ERR_NOT_TRUSTED and `out` keeps
 * the text.
 */
gpg_error_t spirale_decrypt(spirale *context, spirale_buffer *out, const char *input, size_t size,
                            unsigned flags);

/* Where a message stands in a text. */
typedef struct {
    size_t start;  /* the offset of its marker */
    size_t end;    /* just past its "]", or past its last letter if it is cut off */
    size_t prefix; /* how many bytes at the start of its first line the other lines repeat */
    char head[64]; /* as we write it: "pass", "shared,LQTOD", "book,QWERT,7,hand,greek" */
} spirale_message;

/* Finds the first message at or after offset `from`, and returns 0 if there is none. */
int spirale_find(spirale_message *found, const char *text, size_t size, size_t from);

/* A message's place in a text, and what its head says. */
typedef struct {
    size_t start, end;      /* as in spirale_message */
    size_t line;            /* of its marker, from 1 */
    size_t prefix_start;    /* the offset of the bytes that start each of its lines, */
    size_t prefix_size;     /* and how many they are */
    int closed;             /* 0 if it is cut off */
    int readable;           /* 0 if its head is damaged or of a later format; the rest is then 0 */
    unsigned format;        /* 1 or 2 */
    spirale_setting source; /* SPIRALE_KEYS, _PASSPHRASE, _BOOK or _SHARED */
    int hand;               /* 1 for a hand message */
    unsigned page;          /* of a book */
    char id[8];             /* of a book or a shared key */
    char alphabet[24];      /* empty for the default */
} spirale_frame;

/* Moves on to the text's next message, and returns 0 if there is none. Start with {0}. */
int spirale_next(spirale_frame *found, const char *text, size_t size);

/* Prepares a mail for its reader. Each message is opened between two labels, or kept with a line
 * that says why it does not open. Text that imitates a label is marked as forged, and decrypted
 * text is made safe for a terminal. It fails only when memory is short.
 * Flags: NO_LABELS, UNOPENED, NAME_KEYS, DRAIN. */
gpg_error_t spirale_display(spirale *context, spirale_buffer *out, const char *mail, size_t size,
                            unsigned flags);

/* ---- Secrets that live in a text -------------------------------------------------------- */

/* A sealed message is one under a passphrase or a shared key. A passage is a text between the marks
 * <spirale> and </spirale>. A named mark, <spirale shared=NAME> or <spirale pass>, says which key
 * its passage is under. Of several passphrases, a call takes the first that opens a message. */

/* Replaces sealed messages with passages. It works under one secret: the one that is set, or else
 * the one that the heads name (SEVERAL_SECRETS if they differ). With EVERY_KEY it opens all that it
 * can, and writes named marks. It fails if there are sealed messages and none opens.
 * Flags: BY_PASSPHRASE, BY_HEADS, EVERY_KEY. */
gpg_error_t spirale_unlock(spirale *context, spirale_buffer *out, const char *text, size_t size,
                           unsigned flags);

/* Replaces each passage with a message in format 2. `previous` is the text as it was before it was
 * unlocked, or NULL; a passage that has not changed gets its old message back. A plain mark goes
 * under the secret that is set, or else the one that its place or the whole text had. Likely slips
 * are refused unless forced: WRONG_SECRET, EXPOSED, OTHER_KEY and ALL_LOST; docs/files.md has the
 * rules. With REPLACING, `previous` serves only if it holds no marks and one of its messages opens,
 * and its slips are warnings. Flags: BY_PASSPHRASE, BY_HEADS, REPLACING, FORCE. */
gpg_error_t spirale_lock(spirale *context, spirale_buffer *out, const char *text, size_t size,
                         const char *previous, size_t previous_size, unsigned flags);

/* Keeps an edit that could not be locked. All of `text` is encrypted, in one layer for each secret
 * that opens a message when `previous` is unlocked with these flags, and for each key at hand that
 * a mark names. So only someone with all of them can read it. The outcome's `written` counts the
 * layers. Flags: BY_PASSPHRASE, BY_HEADS, EVERY_KEY. */
gpg_error_t spirale_rescue(spirale *context, spirale_buffer *out, const char *text, size_t size,
                           const char *previous, size_t previous_size, unsigned flags);

/* Opens every exact message with `context`, and writes it in format 2 under the passphrase or
 * shared key of `renewed`, in the same place and layout. Hand messages stay, and so do those
 * already in format 2 under the new secret. If the texts given to one context are under several
 * old secrets, or if any is set, each must have been set; BY_PASSPHRASE counts as setting the
 * passphrases. With ONLY, the messages under any other secret stay instead. Errors and the outcome
 * are those of `context`. Flags: BY_PASSPHRASE, ONLY. */
gpg_error_t spirale_rekey(spirale *context, spirale *renewed, spirale_buffer *out, const char *text,
                          size_t size, unsigned flags);

/* What the last call that encrypted, decrypted, displayed, unlocked, locked or rekeyed has done.
 * The context owns it, and later releases may add fields at its end. */
typedef struct {
    size_t opened;      /* messages turned into text */
    size_t written;     /* new messages */
    size_t kept;        /* messages left as they were, or given back to an unchanged passage */
    size_t hand;        /* hand messages among those opened, or among those that rekeying kept */
    size_t nested;      /* rekeyed messages that hold another message, which was not rekeyed */
    size_t foreign;     /* bytes that decryption found among the groups, and put after the text */
    size_t uneven_line; /* a line where an opened hand message has a group of an odd size, or 0 */
    /* "pass", "keys", "shared NAME" or "book NAME"; empty if the call used no single one. */
    char secret[80];
    size_t clear_line; /* the first line of clear text in a draft that was checked, or 0 */
    size_t listed;     /* the recipients of a draft that SPIRALE_RECIPIENT lists */
    /* After spirale_mail: what a message of the draft stays under that is not `secret`, or empty.
     */
    char other_secret[80];
} spirale_outcome;
const spirale_outcome *spirale_last_outcome(const spirale *context);

/* ---- Teams ------------------------------------------------------------------------------ */

/* Gets one reason why a text is not fit to share. The sentence quotes nothing of the text. */
typedef void spirale_finder(void *opaque, size_t line, const char *sentence);

/* Looks for what should not be shared, and needs no key. `previous` is the text's last version, or
 * NULL. If shared keys are set by name or id, a message under anything else is a finding too.
 * Findings are no failure. */
gpg_error_t spirale_check(spirale *context, const char *text, size_t size, const char *previous,
                          size_t previous_size, spirale_finder *found, void *opaque);

/* Decrypts an env file and reads it. Each variable is appended as NAME=value and a NUL. */
gpg_error_t spirale_env_read(spirale *context, spirale_buffer *out, const char *text, size_t size);

/* ---- Mail ------------------------------------------------------------------------------- */

/* These take a draft with its header. Its key is the first shared key that SPIRALE_RECIPIENT lists
 * for all its recipients. If a draft is refused for a message under a key that a recipient lacks,
 * the outcome's `secret` names that key. If a call succeeds and writes no message, it names that of
 * the newest message. */

/* Encrypts the body, or only its marked passages, and passes the header through. `old_keys` is
 * NULL, or names of shared keys and then NULL; the messages under those are encrypted anew. Where
 * neither the recipients nor a message decide, a passphrase that is set serves only with
 * BY_PASSPHRASE. Flags: BY_PASSPHRASE. */
gpg_error_t spirale_mail(spirale *context, spirale_buffer *out, const char *draft, size_t size,
                         const char *const *old_keys, unsigned flags);

/* Fails if the draft is not fit to send. Clear text to a listed recipient has the cause EXPOSED. */
gpg_error_t spirale_mail_check(spirale *context, const char *draft, size_t size);

/* Names the draft's key, as the outcome's `secret` would. */
gpg_error_t spirale_mail_plan(spirale *context, spirale_buffer *out, const char *draft,
                              size_t size);

/* ---- The bare cipher, streamed and step by step ----------------------------------------- */

/* These run the bare cipher in constant memory, and any split of the input gives the same output.
 * The last symbol of a piece may be held back, in case its accent starts the next piece. A context
 * runs one stream at a time, and a failure ends it. Flags: DECRYPT, INLINE, DROP. */
gpg_error_t spirale_stream_begin(spirale *context, unsigned flags);
gpg_error_t spirale_stream_write(spirale *context, spirale_buffer *out, const char *input,
                                 size_t size);
gpg_error_t spirale_stream_end(spirale *context, spirale_buffer *out);

/* The paper's step 1: the alphabet, permuted by a key of any length. */
gpg_error_t spirale_permute(spirale *context, spirale_buffer *out, const char *key, size_t size);

/* The row order and the column order that the four keys give. */
gpg_error_t spirale_orders(spirale *context, spirale_buffer *rows, spirale_buffer *columns);

/* The first `count` symbols of the keystream. The first 49 are the long key. */
gpg_error_t spirale_keystream(spirale *context, spirale_buffer *out, size_t count);

/* The paper's worksheets as one HTML file, filled in for the keys and a `text` of up to 20000
 * symbols. With SPIRALE_BOOK set, it is the correspondent's copy of that book instead, unless the
 * forms are BLANK (in the book's alphabet) or DECRYPT a message. It uses up no page.
 * Flags: BLANK, PLAIN, DECRYPT, DROP, EXERCISE, TABLES. */
gpg_error_t spirale_sheet(spirale *context, spirale_buffer *out, const char *text, size_t size,
                          unsigned flags);

/* ---- Keys and key books ----------------------------------------------------------------- */

/* Four random keys in the context's alphabet, with no line break. */
gpg_error_t spirale_keys_random(spirale *context, spirale_buffer *out);

/* Four keys from a page of text, by the paper's section 6. Flags: DROP. */
gpg_error_t spirale_keys_from_page(spirale *context, spirale_buffer *out, const char *page,
                                   size_t size, unsigned flags);

/* Books live in $XDG_DATA_HOME/spirale, and none is ever overwritten. This stores a new one of 2
 * to 10000 pages. Its owner sends on the odd pages; `out` gets the correspondent's copy, which
 * sends on the even ones. */
gpg_error_t spirale_book_create(spirale *context, spirale_buffer *out, const char *name,
                                unsigned pages);

/* The text of a new shared key, which is not stored. */
gpg_error_t spirale_shared_random(spirale *context, spirale_buffer *out);

/* Stores a new shared key beside the books; `out` gets the same key for the correspondent. */
gpg_error_t spirale_shared_create(spirale *context, spirale_buffer *out, const char *name);

/* Checks and stores a copy of a book, or a shared key. Pages that were used here before stay used.
 */
gpg_error_t spirale_book_import(spirale *context, const char *name, const char *copy, size_t size);

/* A line for each book (name, id, alphabet, pages left) and shared key (name, id, "shared key"). */
gpg_error_t spirale_book_list(spirale *context, spirale_buffer *out);

/* ---- Text ------------------------------------------------------------------------------- */

/* The name of a built-in alphabet, counted from 0; NULL past the last. */
const char *spirale_alphabet_name(size_t index);

/* A file as people save it, turned into UTF-8 with LF line ends and no byte-order mark. */
gpg_error_t spirale_text_decode(spirale *context, spirale_buffer *out, const char *saved,
                                size_t size);

/* Any bytes as text for a terminal in SPIRALE_LOCALE: control characters other than tab and line
 * break, bidi overrides and undecodable bytes are spelled out. */
gpg_error_t spirale_text_visible(spirale *context, spirale_buffer *out, const char *text,
                                 size_t size);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
