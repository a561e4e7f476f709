#include "common/files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const command spec = {
    "spirale-rekey",
    "[OPTION...] [FILE...]\n"
    "Encrypt the messages in the files again, under a new passphrase or shared key.\n"
    "With no --new option, ask for a new passphrase. The others name the old keys.\n",
    {IN_PLACE, NEW_PASSPHRASE_FILE, NEW_PASSPHRASE_COMMAND, NEW_SHARED, OLD_PASSPHRASE,
     PASSPHRASE_FILE, PASSPHRASE_COMMAND, OLD_SHARED, OLD_BOOK, KEYS, KEYS_FILE, GROUP, REPORT,
     OUTPUT},
    .unlisted = {FORMAT},
    .example = "spirale-rekey -i notes.txt config.yaml",
    .many_files = true};

typedef struct entry {
    stored_file file;
    spirale_buffer result;
    spirale_outcome outcome;
    struct entry *twin; /* the same file under an earlier name */
    size_t names_replaced;
} entry;

static spirale_outcome total;

static gpg_error_t read_entry(tool *self, entry *all, size_t index)
{
    entry *one = all + index;
    const char *name = self->file_count ? self->files[index] : "-";
    if (self->given[IN_PLACE]) {
        gpg_error_t err = stored_read(self, &one->file, name, false);
        for (entry *earlier = all; !err && !one->twin && earlier < one; earlier++)
            one->twin = same_file(&earlier->file.status, &one->file.status) ? earlier : NULL;
        return err;
    }
    one->file.name = self->file = strcmp(name, "-") ? name : NULL;
    gpg_error_t err = input_open(self);
    if (!err)
        err = input_read(self, SPIRALE_INPUT_MAX);
    if (self->input_fd > STDIN_FILENO)
        close(self->input_fd);
    self->input_fd = -1;
    one->file.text = self->in;
    self->in = (spirale_buffer){0};
    return err;
}

static gpg_error_t rekey_entry(tool *self, renewal *work, entry *one)
{
    self->file = one->file.name;
    gpg_error_t err = renewal_run(work, &one->result, &one->file.text);
    if (err && self->file && (tool_error_line(self) || spirale_status(err) == 1))
        tool_error_reword(self, err, "%s: %s", self->file, tool_error_text(self));
    if (err && self->given[IN_PLACE])
        tool_error_reword(self, err, "%s (no file was changed)", tool_error_text(self));
    one->outcome = *spirale_last_outcome(self->context);
    total.opened += one->outcome.opened;
    total.written += one->outcome.written;
    total.kept += one->outcome.kept;
    if (*one->outcome.secret)
        memcpy(total.secret, one->outcome.secret, sizeof total.secret);
    return err;
}

/* A twin is done with the first name, unless it is a hard link. */
static gpg_error_t replace_files(tool *self, entry *all, size_t count)
{
    gpg_error_t err = 0;
    for (const entry *one = all; !err && one < all + count; one++)
        if ((one->twin ? one->twin : one)->outcome.written)
            err = stored_check(self, &one->file);
    bool any = false;
    for (entry *one = all; !err && one < all + count; one++) {
        entry *first = one->twin ? one->twin : one;
        if (!first->outcome.written ||
            (one->twin && stored_holds(self, &one->file, &first->result)))
            continue;
        if ((err = stored_replace(self, &one->file, &first->result)) && any)
            tool_error_reword(
                self, err,
                "%s; the files before it are done, and the same command finishes the rest",
                tool_error_text(self));
        first->names_replaced++;
        any = true;
    }
    return err;
}

static gpg_error_t print_files(tool *self, entry *all, size_t count)
{
    gpg_error_t err = 0;
    for (entry *one = all; !err && one < all + count; one++) {
        spirale_buffer_free(&self->out);
        self->out = one->result;
        one->result = (spirale_buffer){0};
        if (!(err = output_fit_terminal(self)))
            err = output_flush(self);
    }
    return err ? err : output_commit(self);
}

/* Whatever still opens under the old secret must not go unnoticed. */
static void tell_what_is_left(const tool *self, const entry *all, size_t count)
{
    for (const entry *one = all; one < all + count; one++) {
        const char *name = one->file.name ? one->file.name : "the input";
        if (self->given[IN_PLACE] && !one->twin && isatty(STDERR_FILENO))
            tool_say(self, "%s: %zu rekeyed, %zu left as they were", name, one->outcome.written,
                     one->outcome.kept);
        if (one->outcome.hand)
            tool_say(self, "%s: hand messages stay under their old keys (%zu)", name,
                     one->outcome.hand);
        if (one->outcome.nested)
            tool_say(self,
                     "%s: messages inside other messages stay under their old secrets (in %zu)",
                     name, one->outcome.nested);
        if (one->outcome.written && one->file.status.st_nlink > one->names_replaced)
            tool_say(self, "%s: other hard links to it keep the old messages", name);
    }
    if (self->given[IN_PLACE] && !total.written && !total.kept)
        tool_say(self, "no message was found, so nothing was changed");
}

static gpg_error_t check_call(tool *self)
{
    gpg_error_t err = at_most_one(self, (option[]){IN_PLACE, OUTPUT, END_OF_OPTIONS});
    if (!err && self->given[IN_PLACE] && !self->file)
        return tool_error(self, GPG_ERR_INV_ARG, "-i needs the names of the files to replace");
    if (!err && self->given[OUTPUT] && self->file_count > 1)
        return tool_error(self, GPG_ERR_INV_ARG, "-o takes one file's result; -i replaces several");
    return err;
}

static gpg_error_t rekey_files(tool *self)
{
    size_t count = self->file_count ? self->file_count : 1;
    entry *all = calloc(count, sizeof *all);
    if (!all)
        return tool_error(self, GPG_ERR_ENOMEM, "out of memory");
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
        err = all[i].twin ? 0 : rekey_entry(self, &work, all + i);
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
    return tool_main(&spec, rekey_files, argc, argv);
}
