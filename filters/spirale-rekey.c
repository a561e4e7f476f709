/* spirale-rekey: puts the messages of files under a new passphrase or shared key. */
#include "common/renewal.h"
#include "common/stored.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const program_spec spec = {
    "spirale-rekey",
    "[OPTION...] [FILE...]\n"
    "Encrypt the messages in the files again, under a new passphrase or shared key.\n"
    "With no --new option, ask for a new passphrase. The others name the old keys.\n",
    {IN_PLACE, NEW_PASSPHRASE_FILE, NEW_PASSPHRASE_COMMAND, NEW_SHARED, ONLY, OLD_PASSPHRASE,
     PASSPHRASE_FILE, PASSPHRASE_COMMAND, OLD_SHARED, OLD_BOOK, KEYS, KEYS_FILE, GROUP, REPORT,
     OUTPUT},
    .unlisted = {FORMAT},
    .conflicts = {{IN_PLACE, OUTPUT}, {NEW_PASSPHRASE_FILE, NEW_PASSPHRASE_COMMAND, NEW_SHARED}},
    .needs = {{ONLY, SHARED, USE_PASSPHRASE, PASSPHRASE_FILE, PASSPHRASE_COMMAND, BOOK, KEYS,
               KEYS_FILE}},
    .since = RELEASE_1_1,
    .example = "spirale-rekey -i notes.txt config.yaml",
    .operands = MANY_FILES};

typedef struct entry {
    stored_file file;
    spirale_buffer result;
    spirale_outcome outcome;
    struct entry *first; /* the first entry for the same file; mostly this one */
    size_t names_replaced;
} entry;

static spirale_outcome total;

/* Reads the file with this index, or standard input, into its entry. With -i it also finds an
 * earlier entry for the same file. */
static gpg_error_t read_entry(program *self, entry *all, size_t index)
{
    entry *one = all + index;
    const char *name = self->file_count ? self->files[index] : "-";
    if (self->given[IN_PLACE]) {
        gpg_error_t err = stored_read(self, &one->file, name, false);
        one->first = all;
        while (one->first < one && !same_file(&one->first->file.status, &one->file.status))
            one->first++;
        return err;
    }
    self->file = strcmp(name, "-") ? name : NULL;
    one->file.name = self->file;
    one->first = one;
    gpg_error_t err = input_open(self);
    if (!err)
        err = input_read(self, SPIRALE_INPUT_MAX);
    input_close(self);
    one->file.text = self->in;
    self->in = (spirale_buffer){0};
    return err;
}

/* Rekeys an entry's text into its `result`, and adds its outcome to `total`. An error names the
 * file. */
static gpg_error_t rekey_entry(program *self, renewal *work, entry *one)
{
    self->file = one->file.name;
    gpg_error_t err = renewal_run(work, &one->result, &one->file.text);
    if (err && self->file && (failure_line(self) || spirale_status(err) == 1))
        failure_reword(self, err, "%s: %s", self->file, failure_text(self));
    if (err && self->given[IN_PLACE])
        failure_reword(self, err, "%s (no file was changed)", failure_text(self));
    one->outcome = *spirale_last_outcome(self->context);
    total.opened += one->outcome.opened;
    total.written += one->outcome.written;
    total.kept += one->outcome.kept;
    if (*one->outcome.secret)
        memcpy(total.secret, one->outcome.secret, sizeof total.secret);
    return err;
}

/* Whether this name must get the new text. A further name of a file needs that only if it is a hard
 * link. */
static bool needs_replacing(program *self, const entry *one)
{
    if (!one->first->outcome.written)
        return false;
    return one->first == one || !stored_holds(self, &one->file, &one->first->result);
}

/* Replaces each file in which something was rekeyed. It first checks that all are writable and
 * unchanged, and replaces none if one is not. A later failure leaves the earlier files replaced. */
static gpg_error_t replace_files(program *self, entry *all, size_t count)
{
    gpg_error_t err = 0;
    for (const entry *one = all; !err && one < all + count; one++)
        if (one->first->outcome.written)
            err = stored_check(self, &one->file);
    bool any_replaced = false;
    for (entry *one = all; !err && one < all + count; one++) {
        if (!needs_replacing(self, one))
            continue;
        err = stored_replace(self, &one->file, &one->first->result);
        if (err && any_replaced)
            failure_reword(
                self, err,
                "%s; the files before it are done, and the same command finishes the rest",
                failure_text(self));
        one->first->names_replaced++;
        any_replaced = true;
    }
    return err;
}

/* Writes all the results to the output, one after another, and commits it. */
static gpg_error_t print_files(program *self, entry *all, size_t count)
{
    gpg_error_t err = 0;
    for (entry *one = all; !err && one < all + count; one++)
        err = output_drain_visibly(&self->output, &one->result);
    return err ? err : output_commit(&self->output);
}

/* Says for each file what still opens under an old secret, and on a terminal what -i has done. */
static void tell_what_is_left(const program *self, const entry *all, size_t count)
{
    for (const entry *one = all; one < all + count; one++) {
        const char *name = one->file.name ? one->file.name : "the input";
        if (self->given[IN_PLACE] && one->first == one && isatty(STDERR_FILENO))
            say(self, "%s: %zu rekeyed, %zu left as they were", name, one->outcome.written,
                one->outcome.kept);
        if (one->outcome.hand)
            say(self, "%s: hand messages stay under their old keys (%zu)", name, one->outcome.hand);
        if (one->outcome.nested)
            say(self, "%s: messages inside other messages stay under their old secrets (in %zu)",
                name, one->outcome.nested);
        if (one->outcome.written && one->file.status.st_nlink > one->names_replaced)
            say(self, "%s: other hard links to it keep the old messages", name);
    }
    if (self->given[IN_PLACE] && !total.written && !total.kept)
        say(self, "no message was found, so nothing was changed");
    else if (self->given[ONLY] && !total.written)
        say(self, "no message is left under the old secret that was named, so nothing was changed");
}

/* Refuses -i with no file, and -o with several. */
static gpg_error_t check_call(program *self)
{
    if (self->given[IN_PLACE] && !self->file)
        return fail(self, GPG_ERR_INV_ARG, "-i needs the names of the files to replace");
    if (self->given[OUTPUT] && self->file_count > 1)
        return fail(self, GPG_ERR_INV_ARG, "-o takes one file's result; -i replaces several");
    return 0;
}

/* The program's whole work: reads all files, rekeys all in memory, and only then writes any. */
static gpg_error_t rekey_files(program *self)
{
    size_t count = self->file_count ? self->file_count : 1;
    entry *all = calloc(count, sizeof *all);
    if (!all)
        return fail(self, GPG_ERR_ENOMEM, "out of memory");
    renewal work = {.self = self};
    self->outcome = &total;
    gpg_error_t err = check_call(self);
    for (size_t i = 0; !err && i < count; i++)
        err = read_entry(self, all, i);
    if (!err && !self->given[IN_PLACE])
        err = output_open(self, false);
    if (!err)
        err = renewal_start(&work);
    for (size_t i = 0; !err && i < count; i++)
        if (all[i].first == all + i)
            err = rekey_entry(self, &work, all + i);
    if (!err)
        err =
            self->given[IN_PLACE] ? replace_files(self, all, count) : print_files(self, all, count);
    if (!err)
        tell_what_is_left(self, all, count);
    for (size_t i = 0; i < count; i++) {
        spirale_buffer_free(&all[i].file.text);
        spirale_buffer_free(&all[i].result);
    }
    free(all);
    spirale_free(work.renewed);
    return err;
}

int main(int argc, char **argv)
{
    return program_main(&spec, rekey_files, argc, argv);
}
