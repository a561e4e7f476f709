/* Where keys and passphrases come from: options, then variables, then the config file, and last a
 * prompt. */
#ifndef SPIRALE_SECRETS_H
#define SPIRALE_SECRETS_H

#include "program.h"

/* ---- secrets.c ---- */

/* Sets four keys or passphrases from their usual sources, and may prompt. Every program's context
 * starts with this asker, and with the program as its `opaque`. */
spirale_asker secrets_ask;
/* Sets the four keys that an option or SPIRALE_KEYS gives. It fails if none does. */
gpg_error_t secrets_require_keys(program *self);
/* Hands over the shared keys that are at hand but not stored: the config file's key files,
 * and SPIRALE_SHARED_KEY. */
gpg_error_t secrets_offer(program *self);
/* The same, and those that --shared names. */
gpg_error_t secrets_offer_named(program *self);
/* The one key source to encrypt with: USE_PASSPHRASE, SHARED, BOOK or KEYS. A `folded` text can
 * use only the last two. */
gpg_error_t secrets_pick(program *self, option *source, bool folded);
/* The name of the shared key or book that was picked; NULL for another source. */
gpg_error_t secrets_name(program *self, const char **name, option source);
/* Picks a key source, and hands it to the core. */
gpg_error_t secrets_choose(program *self, option *source, bool folded);
/* For unlocking and locking: hands over the keys at hand and the secret that an option names, and
 * adds the flags that tell the core whether one did. */
gpg_error_t secrets_for_marks(program *self, unsigned *flags);
/* If none did, hands over the key source that variables and the config file give, and returns it.
 * A failure is reported only when that source turns out to be needed. */
option secrets_set_usual(program *self);

/* ---- passphrases.c ---- */

/* Sets a secret of `context` to a file's content, or else to a command's output. */
gpg_error_t secret_load(program *self, spirale *context, spirale_setting secret, const char *file,
                        const char *command_line);
/* Whether these options have a passphrase-file or a passphrase-command. */
bool passphrase_is_named(const option_values *values);
/* Whether an option, the variable or the config file gives a passphrase. */
bool passphrase_needs_no_prompt(const program *self);
/* Sets all the passphrases of the first such source, if there is one. It never prompts. */
gpg_error_t passphrases_load(program *self);
/* Fails if a passphrase could come from nowhere. */
gpg_error_t passphrase_expect(program *self);
/* Sets the passphrases from the first source that has any. Only an asker may call it. */
gpg_error_t passphrases_find(program *self);
/* Prompts twice for a passphrase, whatever is configured, and sets it in place of all others. */
gpg_error_t passphrase_ask_new(program *self);
/* Prompts now if a message of `text` would prompt later, and keeps the answer for then. */
gpg_error_t passphrase_ask_early(program *self, const spirale_buffer *text);
/* Has a passphrase typed again, if it was typed for a message and then turns out to be new. */
gpg_error_t passphrase_confirm(program *self);
/* Whether a message of `text` has this key source. */
bool has_message_under(const spirale_buffer *text, spirale_setting source);
/* Prompts for a passphrase to encrypt with: once if it opens a message of `text`, else twice. */
gpg_error_t passphrase_prove(program *self, const spirale_buffer *text);

/* Makes a call of the core. While it fails because a typed passphrase does not open a message of
 * `text`, this asks for another and repeats the call, up to three times for each message. */
typedef gpg_error_t core_call(program *self, void *work);
gpg_error_t call_asking_again(program *self, core_call *call, void *work,
                              const spirale_buffer *text);

/* spirale_unlock with EVERY_KEY. That passes over a wrong passphrase in silence, so this asks again
 * for a typed one. If `must_open`, a passphrase that still opens nothing is an error. */
gpg_error_t unlock_with_every_key(program *self, spirale_buffer *out, const spirale_buffer *text,
                                  bool must_open);

/* ---- prompt.c ---- */

typedef enum {
    ASK_ONCE,
    ASK_TWICE,
    ASK_TO_CONFIRM /* only the second question, about what was typed before */
} asking;

bool terminal_exists(void);
/* Shows the line `lead` unless it is empty, and reads a passphrase into `typed`. */
gpg_error_t prompt_passphrase(program *self, typed_line *typed, const char *lead, asking how);
bool typed_nothing(const typed_line *typed);
/* A pager that starts during a prompt takes the silenced echo for the usual state, and puts that
 * back when it ends. This waits for it and turns the echo on. Nothing can be written afterwards. */
void prompt_finish(void);

/* ---- command.c ---- */

/* Appends all that the shell command prints. It fails unless the command exits with 0. */
gpg_error_t run_passphrase_command(program *self, spirale_buffer *out, const char *line);

#endif
