#include "common/secrets.h"

#include <string.h>

static const program_spec spec = {
    "spirale-encrypt",
    "[OPTION...] [FILE]\n"
    "Encrypt a text. With no key source, ask for a passphrase.\n",
    {USE_PASSPHRASE,
     PASSPHRASE_FILE,
     PASSPHRASE_COMMAND,
     SHARED,
     BOOK,
     KEYS,
     KEYS_FILE,
     INLINE,
     GROUP,
     FORMAT,
     AROUND,
     LOCK,
     PREVIOUS,
     FORCE,
     HAND,
     BARE,
     DROP,
     ALPHABET,
     CHARSET,
     PLAN,
     REPORT,
     OUTPUT},
    .conflicts = {{HAND, BARE, LOCK}, {BARE, AROUND, LOCK}, {INLINE, LOCK}},
    .needs = {{PREVIOUS, LOCK}, {FORCE, LOCK}},
    .example = "echo 'Meet at noon.' | spirale-encrypt -o note.txt"};

typedef struct {
    spirale_buffer previous;
    unsigned flags;
} locking;

static gpg_error_t print_plan(program *self, bool folded)
{
    option source;
    gpg_error_t err = secrets_pick(self, &source, folded);
    const char *asked = self->given[FORMAT], *format = source == SHARED ? "2" : "1";
    if (source == USE_PASSPHRASE)
        format = asked ? asked : self->configured[FORMAT] && !self->given[LOCK] ? "1" : "2";
    const char *kind = source == USE_PASSPHRASE ? "pass" : option_described(source)->name;
    const char *name = self->given[source] ? self->given[source] : self->configured[source];
    bool named = source == SHARED || source == BOOK;
    if (!err && asked && strcmp(asked, format) != 0)
        err = fail(self, GPG_ERR_INV_ARG, "--%s writes only format %s", kind, format);
    if (err || (err = output_open(self, false)))
        return err;
    const char *parts[] = {kind, " ", format, named ? " " : "", named ? name : "", "\n"};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        output_puts(&self->output, parts[i]);
    return output_commit(&self->output);
}

static gpg_error_t lock(program *self, void *opaque)
{
    const locking *work = opaque;
    return spirale_lock(self->context, &self->out, self->in.data, self->in.size,
                        work->previous.data, work->previous.size, work->flags);
}

/* The first try is not forced, as it tells whether a typed passphrase is new. */
static gpg_error_t lock_by_force(program *self, locking *work)
{
    gpg_error_t err = lock(self, work);
    if (!err || spirale_status(err) == 2)
        return err;
    err = failure_cause(self) == SPIRALE_CAUSE_WRONG_SECRET ? passphrase_confirm(self) : 0;
    work->flags |= SPIRALE_FORCE;
    return err ? err : lock(self, work);
}

static gpg_error_t lock_input(program *self, unsigned flags)
{
    locking work = {.flags = flags};
    const char *path = self->given[PREVIOUS];
    gpg_error_t err = path ? read_whole_file(self, &work.previous, path, SPIRALE_INPUT_MAX) : 0;
    if (!err)
        err = secrets_by_heads(self, &self->in, &work.previous, flags);
    if (!err && self->given[FORCE])
        err = lock_by_force(self, &work);
    else if (!err)
        err = call_asking_again(self, lock, &work, path ? &work.previous : &self->in);
    spirale_buffer_free(&work.previous);
    return err;
}

static gpg_error_t choose_settings(program *self, option *source, bool folded)
{
    gpg_error_t err = secrets_choose(self, source, folded);
    /* What is configured is a default, and only for the forms that leave the choice open. */
    if (!err && *source == USE_PASSPHRASE)
        err = option_apply(self, FORMAT, SPIRALE_FORMAT);
    if (!err && (self->given[ALPHABET] || (folded && *source != BOOK)))
        err = option_apply(self, ALPHABET, SPIRALE_ALPHABET);
    return err;
}

static gpg_error_t write_part(void *to, const char *data, size_t size)
{
    return output_write(to, data, size);
}

static gpg_error_t encrypt_whole(program *self, option source, unsigned flags)
{
    bool among_text = self->given[LOCK] || self->given[AROUND];
    gpg_error_t err = input_read(self, among_text ? SPIRALE_INPUT_MAX : SPIRALE_TEXT_MAX);
    if (!err && self->given[AROUND] && source == USE_PASSPHRASE)
        err = passphrase_prove(self, &self->in);
    if (!err)
        err = self->given[LOCK]
                  ? lock_input(self, flags)
                  : spirale_encrypt(self->context, &self->out, self->in.data, self->in.size, flags);
    if (!err && among_text)
        err = output_drain_visibly(&self->output, &self->out);
    return err ? err : output_deliver(&self->output, &self->out);
}

static gpg_error_t encrypt_input(program *self)
{
    unsigned flags = option_flags(self);
    bool folded = flags & (SPIRALE_HAND | SPIRALE_BARE);
    option source = NO_OPTION;
    self->encrypting = true;
    spirale_set_drain(self->context, write_part, &self->output);
    gpg_error_t err = self->given[FORMAT] ? option_apply(self, FORMAT, SPIRALE_FORMAT) : 0;
    if (!err)
        err = option_apply(self, GROUP, SPIRALE_GROUP);
    if (err || self->given[PLAN])
        return err ? err : print_plan(self, folded);
    if (self->given[LOCK]) /* --drop means nothing to it. */
        flags = 0;
    err = self->given[LOCK] ? secrets_for_marks(self, &flags)
                            : choose_settings(self, &source, folded);
    if (!err)
        err = input_open(self);
    if (!err) /* Before encrypting, so that a bad path costs no page of a book. */
        err = output_open(self, false);
    if (err)
        return err;
    if (self->given[BARE])
        return input_stream(self, flags & ~(unsigned)SPIRALE_BARE);
    return encrypt_whole(self, source, flags);
}

int main(int argc, char **argv)
{
    return program_main(&spec, encrypt_input, argc, argv);
}
