#include "common/tool.h"

#include <string.h>

static const command spec = {"spirale-encrypt",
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
                             .example = "echo 'Meet at noon.' | spirale-encrypt -o note.txt"};

static gpg_error_t check_call(tool *self)
{
    gpg_error_t err = at_most_one(self, (option[]){HAND, BARE, LOCK, END_OF_OPTIONS});
    if (!err)
        err = at_most_one(self, (option[]){BARE, AROUND, LOCK, END_OF_OPTIONS});
    if (!err)
        err = at_most_one(self, (option[]){INLINE, LOCK, END_OF_OPTIONS});
    if (!err)
        err = only_with(self, PREVIOUS, LOCK);
    if (!err)
        err = only_with(self, FORCE, LOCK);
    if (!err && self->given[FORMAT])
        err = tool_set(self, FORMAT, SPIRALE_FORMAT);
    return err ? err : tool_set(self, GROUP, SPIRALE_GROUP);
}

static gpg_error_t print_plan(tool *self, bool folded)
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
        err = tool_error(self, GPG_ERR_INV_ARG, "--%s writes only format %s", kind, format);
    if (err || (err = output_open(self, false)))
        return err;
    const char *parts[] = {kind, " ", format, named ? " " : "", named ? name : "", "\n"};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        output_write(self, parts[i], strlen(parts[i]));
    return output_commit(self);
}

static gpg_error_t lock_with(tool *self, const spirale_buffer *previous, unsigned flags)
{
    return spirale_lock(self->context, &self->out, self->in.data, self->in.size, previous->data,
                        previous->size, flags);
}

/* Even with --force the first try is without, as it tells whether a typed passphrase is new. */
static gpg_error_t lock_input(tool *self, unsigned flags)
{
    spirale_buffer previous = {0};
    const char *path = self->given[PREVIOUS];
    gpg_error_t err = path ? read_whole_file(self, &previous, path, SPIRALE_INPUT_MAX) : 0;
    if (!err && !(err = secrets_by_heads(self, &self->in, &previous, flags))) {
        do
            err = lock_with(self, &previous, flags);
        while (!self->given[FORCE] && passphrase_retyped(self, &err, path ? &previous : &self->in));
        if (err && self->given[FORCE] && spirale_status(err) != 2) {
            bool is_new = tool_error_cause(self) == SPIRALE_CAUSE_WRONG_SECRET;
            if (!(err = is_new ? passphrase_confirm(self) : 0))
                err = lock_with(self, &previous, flags | SPIRALE_FORCE);
        }
    }
    spirale_buffer_free(&previous);
    return err;
}

static gpg_error_t choose_settings(tool *self, option *source, bool folded)
{
    gpg_error_t err = secrets_choose(self, source, folded);
    /* What is configured is a default, and only for the forms that leave the choice open. */
    if (!err && *source == USE_PASSPHRASE)
        err = tool_set(self, FORMAT, SPIRALE_FORMAT);
    if (!err && (self->given[ALPHABET] || (folded && *source != BOOK)))
        err = tool_set(self, ALPHABET, SPIRALE_ALPHABET);
    return err;
}

static gpg_error_t write_part(void *self, const char *data, size_t size)
{
    return output_write(self, data, size);
}

static gpg_error_t encrypt_whole(tool *self, option source, unsigned flags)
{
    bool among_text = self->given[LOCK] || self->given[AROUND];
    gpg_error_t err = input_read(self, among_text ? SPIRALE_INPUT_MAX : SPIRALE_TEXT_MAX);
    if (!err && self->given[AROUND] && source == USE_PASSPHRASE)
        err = passphrase_prove(self, &self->in);
    if (!err)
        err = self->given[LOCK]
                  ? lock_input(self, flags)
                  : spirale_encrypt(self->context, &self->out, self->in.data, self->in.size, flags);
    return err || !among_text ? err : output_fit_terminal(self);
}

static gpg_error_t encrypt_input(tool *self)
{
    unsigned flags = tool_flags(self);
    bool folded = flags & (SPIRALE_HAND | SPIRALE_BARE);
    option source = END_OF_OPTIONS;
    self->encrypting = true;
    spirale_set_drain(self->context, write_part, self);
    gpg_error_t err = check_call(self);
    if (err || self->given[PLAN])
        return err ? err : print_plan(self, folded);
    err = self->given[LOCK] ? secrets_for_marks(self, &flags)
                            : choose_settings(self, &source, folded);
    if (!err)
        err = input_open(self);
    if (!err) /* Before encrypting, so that a bad path costs no page of a book. */
        err = output_open(self, false);
    if (!err)
        err = flags & SPIRALE_BARE ? input_stream(self, flags & ~(unsigned)SPIRALE_BARE)
                                   : encrypt_whole(self, source, flags);
    return err ? err : output_commit(self);
}

int main(int argc, char **argv)
{
    return tool_main(&spec, encrypt_input, argc, argv);
}
