/* spirale-encrypt: turns a text into a message, or locks the marked passages in it. */
#include "common/listing.h"
#include "common/secrets.h"

#include <string.h>
#include <unistd.h>

/* clang-format off */
static const program_spec spec = {
    "spirale-encrypt",
    "[OPTION...] [FILE]\n"
    "Encrypt a text. With no key source, ask for a passphrase.\n",
    {USE_PASSPHRASE, PASSPHRASE_FILE, PASSPHRASE_COMMAND, SHARED, BOOK, KEYS, KEYS_FILE, INLINE,
     GROUP, FORMAT, AROUND, LOCK, PREVIOUS, BESIDE, FORCE, HAND, BARE, DROP, ALPHABET, CHARSET, PLAN,
     REPORT, OUTPUT},
    .conflicts = {{HAND, BARE, LOCK}, {BARE, AROUND, LOCK, BESIDE}, {INLINE, LOCK}},
    .needs = {{PREVIOUS, LOCK}, {FORCE, LOCK, BESIDE}},
    .example = "echo 'Meet at noon.' | spirale-encrypt -o note.txt"};
/* clang-format on */

/* A call of the core that tries the secret on the messages of another text. */
typedef struct {
    spirale_buffer other; /* the file of --previous or --beside */
    unsigned flags;
} comparison;

/* A core_call that locks `self->in` into `self->out`, with the other text as the previous one. */
static gpg_error_t lock(program *self, void *opaque)
{
    const comparison *work = opaque;
    return spirale_lock(self->context, &self->out, self->in.data, self->in.size, work->other.data,
                        work->other.size, work->flags);
}

/* A core_call that readies the secret for adding a message to the other text. */
static gpg_error_t prepare(program *self, void *opaque)
{
    const comparison *work = opaque;
    return spirale_prepare(self->context, work->other.data, work->other.size, work->flags);
}

/* Makes the call, and asks again after a mistyped passphrase. With --force, a refusal is overridden
 * instead; a typed passphrase that opened nothing is then new, and is confirmed first. */
static gpg_error_t call_or_force(program *self, core_call *call, comparison *work)
{
    if (!self->given[FORCE])
        return call_asking_again(self, call, work, work->other.size ? &work->other : &self->in);
    gpg_error_t err = call(self, work);
    if (!err || spirale_status(err) == 2)
        return err;
    err = failure_cause(self) == SPIRALE_CAUSE_WRONG_SECRET ? passphrase_confirm(self) : 0;
    work->flags |= SPIRALE_FORCE;
    return err ? err : call(self, work);
}

/* Reads the file of --previous. Without that option it takes the file that -o replaces, if that can
 * be read and is not the input, and adds REPLACING. */
static gpg_error_t read_previous(program *self, comparison *work)
{
    if (self->given[PREVIOUS])
        return read_whole_file(self, &work->other, self->given[PREVIOUS], SPIRALE_INPUT_MAX);
    if (!output_is_replacement(&self->output) || output_is_input(&self->output))
        return 0;
    gpg_error_t err = read_whole_file(self, &work->other, self->given[OUTPUT], SPIRALE_INPUT_MAX);
    if (gpg_err_code(err) == GPG_ERR_ENOMEM)
        return err;
    failure_forget(self);
    if (err || !work->other.size)
        spirale_buffer_free(&work->other);
    else
        work->flags |= SPIRALE_REPLACING;
    return 0;
}

/* Gives the core the passphrases that come unasked, where it would not ask for them itself. It
 * needs them to warn that the file changes its key, or keeps one that is not the usual one. */
static void prepare_for_replacing(program *self, const spirale_buffer *old, option usual)
{
    self->passphrase.tries_all = has_message_under(old, SPIRALE_PASSPHRASE);
    if (usual == USE_PASSPHRASE && has_message_under(old, SPIRALE_SHARED)) {
        self->passphrase.tries_all = true;
        passphrases_load(self);
    } else if (self->given[SHARED] && self->passphrase.tries_all &&
               passphrase_needs_no_prompt(self)) {
        spirale_prepare(self->context, old->data, old->size, SPIRALE_BY_PASSPHRASE);
    }
    failure_forget(self);
}

/* The core does not compare with a file that it cannot open, as a script may write one anew. But a
 * person has more likely mistyped the passphrase, and is told. */
static void warn_of_new_passphrase(program *self, const spirale_buffer *old)
{
    static spirale_outcome of_lock;
    if (!isatty(STDERR_FILENO) || strcmp(self->outcome->secret, "pass") != 0)
        return;
    of_lock = *self->outcome;
    self->outcome = &of_lock;
    gpg_error_t err = spirale_prepare(self->context, old->data, old->size, SPIRALE_BY_PASSPHRASE);
    if (err && failure_cause(self) == SPIRALE_CAUSE_WRONG_SECRET)
        say_warning(self, "%s was under another passphrase, and now gets this one",
                    self->given[OUTPUT]);
    failure_forget(self);
}

/* Locks `self->in` into `self->out`, against the previous text, and prints the warnings. */
static gpg_error_t lock_input(program *self, unsigned flags)
{
    comparison work = {.flags = flags};
    option usual = flags & SPIRALE_BY_HEADS ? secrets_set_usual(self) : NO_OPTION;
    gpg_error_t err = read_previous(self, &work);
    if (work.flags & SPIRALE_REPLACING)
        prepare_for_replacing(self, &work.other, usual);
    if (!err)
        err = call_or_force(self, lock, &work);
    /* A misspelt mark may explain a refusal too. */
    say_warnings(self);
    if (!err && work.flags & SPIRALE_REPLACING)
        warn_of_new_passphrase(self, &work.other);
    spirale_buffer_free(&work.other);
    return err;
}

/* For --beside: checks the passphrase against that file, and sets the format that --plan would
 * name. */
static gpg_error_t prepare_beside(program *self)
{
    comparison work = {.flags = SPIRALE_BY_PASSPHRASE};
    unsigned format;
    gpg_error_t err = spirale_plan(self->context, &format, SPIRALE_PASSPHRASE, 0);
    if (!err)
        err = set_string(self->context, SPIRALE_FORMAT, format == 1 ? "1" : "2");
    if (!err)
        err = read_whole_file(self, &work.other, self->given[BESIDE], SPIRALE_INPUT_MAX);
    if (!err)
        err = call_or_force(self, prepare, &work);
    spirale_buffer_free(&work.other);
    return err;
}

/* Encrypts `self->in`, or the next `file_size` bytes of the input if that is not 0. The start of a
 * long message is written at once, and the rest is left in `self->out`. */
static gpg_error_t encrypt_input(program *self, option source, size_t file_size, unsigned flags)
{
    gpg_error_t err = 0;
    if (source == USE_PASSPHRASE && self->given[AROUND])
        err = passphrase_prove(self, &self->in);
    if (source == USE_PASSPHRASE && self->given[BESIDE])
        err = prepare_beside(self);
    output_take_parts(&self->output);
    if (!err && file_size)
        err = spirale_encrypt_file(self->context, &self->out, self->input_fd, input_name(self),
                                   file_size, flags);
    else if (!err)
        err = spirale_encrypt(self->context, &self->out, self->in.data, self->in.size, flags);
    /* It may be the one that opens the newest message, and that the reader expects. */
    if (!err && *self->passphrase.skipped)
        say_warning(self, "one passphrase was not tried: %s", self->passphrase.skipped);
    return err;
}

/* Reads the input, locks or encrypts it, and commits the output. */
static gpg_error_t convert_whole(program *self, option source, unsigned flags)
{
    bool among_text = self->given[LOCK] || self->given[AROUND];
    bool is_one_exact_message = !among_text && !(flags & ~(unsigned)SPIRALE_INLINE);
    size_t file_size = is_one_exact_message ? input_long_file_size(self) : 0;
    gpg_error_t err = 0;
    if (!file_size)
        err = input_read(self, among_text ? SPIRALE_INPUT_MAX : SPIRALE_TEXT_MAX);
    if (!err && self->given[LOCK])
        err = lock_input(self, flags);
    else if (!err)
        err = encrypt_input(self, source, file_size, flags);
    if (!err && among_text)
        err = output_drain_visibly(&self->output, &self->out);
    return err ? err : output_deliver(&self->output, &self->out);
}

/* Sets the format of --format. The config file's is only a default, for a passphrase outside
 * --lock. */
static gpg_error_t apply_format(program *self, option source)
{
    bool is_open = source == USE_PASSPHRASE && !self->given[LOCK];
    return is_open || self->given[FORMAT] ? option_apply(self, FORMAT, SPIRALE_FORMAT) : 0;
}

/* Writes the line of --plan, and commits the output. `pencil_form` is HAND, BARE or 0. */
static gpg_error_t print_plan(program *self, unsigned pencil_form)
{
    static const spirale_setting settings[OPTION_COUNT] = {[USE_PASSPHRASE] = SPIRALE_PASSPHRASE,
                                                           [SHARED] = SPIRALE_SHARED,
                                                           [BOOK] = SPIRALE_BOOK,
                                                           [KEYS] = SPIRALE_KEYS};
    option source;
    unsigned format = 0;
    const char *name = NULL;
    gpg_error_t err = secrets_pick(self, &source, pencil_form != 0);
    if (!err)
        err = apply_format(self, source);
    if (!err)
        err = spirale_plan(self->context, &format, settings[source], pencil_form);
    if (!err)
        err = secrets_name(self, &name, source);
    if (!err)
        err = output_open(self, false);
    if (err)
        return err;
    output_puts(&self->output, source_word(settings[source]));
    output_puts(&self->output, format == 1 ? " 1" : " 2");
    if (name) {
        output_puts(&self->output, " ");
        output_puts(&self->output, name);
    }
    output_puts(&self->output, "\n");
    return output_commit(&self->output);
}

/* Picks the key source and hands it to the core, with the format and alphabet that go with it.
 * `folded` is true for the pencil forms. */
static gpg_error_t choose_settings(program *self, option *source, bool folded)
{
    gpg_error_t err = secrets_choose(self, source, folded);
    if (!err)
        err = apply_format(self, *source);
    /* A book has an alphabet of its own, which the config file's must not contradict. */
    if (!err && (self->given[ALPHABET] || (folded && *source != BOOK)))
        err = option_apply(self, ALPHABET, SPIRALE_ALPHABET);
    return err;
}

/* The program's whole work: prints the plan, or sets the keys and locks, streams or encrypts. */
static gpg_error_t run(program *self)
{
    unsigned flags = self->given[LOCK] ? 0 : option_flags(self);
    unsigned pencil_form = flags & (SPIRALE_HAND | SPIRALE_BARE);
    option source = NO_OPTION;
    self->encrypting = true;
    self->passphrase.tries_all = self->given[AROUND];
    gpg_error_t err = apply_format(self, source);
    if (!err)
        err = option_apply(self, GROUP, SPIRALE_GROUP);
    if (err)
        return err;
    if (self->given[PLAN])
        return print_plan(self, pencil_form);
    if (self->given[LOCK])
        err = secrets_for_marks(self, &flags);
    else
        err = choose_settings(self, &source, pencil_form != 0);
    if (!err)
        err = input_open(self);
    if (!err) /* Before encrypting, so that a bad path costs no page of a book. */
        err = output_open(self, false);
    if (!err && self->given[BARE])
        err = input_stream(self, flags & ~(unsigned)SPIRALE_BARE);
    else if (!err)
        err = convert_whole(self, source, flags);
    if (!err && !self->given[LOCK])
        say_warnings(self);
    return err;
}

int main(int argc, char **argv)
{
    return program_main(&spec, run, argc, argv);
}
