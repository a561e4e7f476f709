/* The config file: a name and a value to a line. libgpg-error's reader is not used, since it takes
 * no byte-order mark or "name=value", and leaves unwiped copies of the values. */
#include "program.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const option configurable[] = {
    PASSPHRASE_FILE, PASSPHRASE_COMMAND, SHARED, BOOK,      FORMAT,   ALPHABET, CHARSET,
    GROUP,           RECIPIENT,          KEYS,   KEYS_FILE, NO_OPTION};

/* Cuts the blanks off the value's end, and a pair of double quotes around all of it, in place. */
static char *unwrapped(char *value)
{
    char *end = value + strlen(value);
    while (end > value && strchr(" \t", end[-1]))
        end--;
    *end = 0;
    if (*value != '"' || strchr(value + 1, '"') != end - 1)
        return value;
    end[-1] = 0;
    return value + 1;
}

static size_t word_count(const char *value)
{
    size_t count = 0;
    for (; *value; value += strspn(value, " \t")) {
        value += strcspn(value, " \t");
        count++;
    }
    return count;
}

static gpg_error_t refuse_unknown(program *self, const char *name, const char *value)
{
    /* A line that does not look like an option may be a secret, so it is not shown. */
    bool showable = *value && !name[strspn(name, "abcdefghijklmnopqrstuvwxyz-")];
    return fail(self, GPG_ERR_INV_ARG,
                "the option %.40s is unknown; the file takes passphrase-file, passphrase-command, "
                "shared, book, format, alphabet, charset, group and recipient",
                showable ? name : "there");
}

/* Refuses four keys, an empty value, and a format or recipient of the wrong shape. */
static gpg_error_t check_value(program *self, option which, const char *value)
{
    if (which == KEYS || which == KEYS_FILE)
        return fail(self, GPG_ERR_INV_ARG,
                    "four keys are refused here, since every message would then use the same "
                    "ones; use a key book or a passphrase");
    if (!*value)
        return fail(self, GPG_ERR_INV_ARG, "%s needs a value", option_described(which)->name);
    if (which == FORMAT && strcmp(value, "1") != 0 && strcmp(value, "2") != 0)
        return fail(self, GPG_ERR_INV_ARG, "format takes 1 or 2");
    if (which == RECIPIENT && word_count(value) != 2)
        return fail(self, GPG_ERR_INV_ARG,
                    "recipient takes an address and a shared key's name, as in 'recipient "
                    "bob@example.org bob'");
    return 0;
}

/* Stores one line's option in `self->config`, with "~/" expanded in a path. It passes over blank
 * lines, comments and leading dashes, and changes the line. */
static gpg_error_t take_line(program *self, char *line)
{
    char *name = line + strspn(line, " \t-");
    if (!*name || *name == '#')
        return 0;
    char *name_end = name + strcspn(name, " \t=");
    char *value = unwrapped(name_end + strspn(name_end, " \t="));
    *name_end = 0;
    const option *which = configurable;
    while (*which && strcmp(name, option_described(*which)->name) != 0)
        which++;
    gpg_error_t err = *which ? check_value(self, *which, value) : refuse_unknown(self, name, value);
    if (err)
        return err;
    const char *home = variable("HOME");
    if (home && *which != PASSPHRASE_COMMAND && !strncmp(value, "~/", 2))
        return option_keep(self, &self->config, *which, home, value + strlen("~"));
    return option_keep(self, &self->config, *which, "", value);
}

/* Takes each line of the text, which must end in a line break. An error names the path and line. */
static gpg_error_t take_lines(program *self, spirale_buffer *text, const char *path)
{
    for (size_t start = 0, number = 1, i = 0; i < text->size; i++) {
        if (text->data[i] != '\n')
            continue;
        text->data[i] = 0;
        gpg_error_t err = take_line(self, text->data + start);
        if (err)
            return failure_reword(self, err, "%s, line %zu: %s", path, number, failure_text(self));
        start = i + 1;
        number++;
    }
    return 0;
}

gpg_error_t config_read(program *self)
{
    char path[PATH_MAX];
    const char *folder = variable("XDG_CONFIG_HOME"), *home = variable("HOME");
    if (folder && *folder == '/')
        snprintf(path, sizeof path, "%s/spirale/spirale.conf", folder);
    else if (home)
        snprintf(path, sizeof path, "%s/.config/spirale/spirale.conf", home);
    else
        return 0;
    if (access(path, F_OK) != 0)
        return 0;
    spirale_buffer saved = {0}, text = {0};
    gpg_error_t err = read_small_file(self, &saved, path);
    if (!err && (spirale_text_decode(self->context, &text, saved.data, saved.size) ||
                 spirale_text_decode(self->context, &text, "\n", 1)))
        err = fail(self, GPG_ERR_INV_ARG, "%s: %s", path, spirale_error(self->context));
    if (!err)
        err = take_lines(self, &text, path);
    spirale_buffer_free(&saved);
    spirale_buffer_free(&text);
    return err;
}

gpg_error_t config_apply_recipients(program *self)
{
    const option_value *line = option_first(&self->config, RECIPIENT);
    for (; line; line = option_next(line)) {
        gpg_error_t err = set_string(self->context, SPIRALE_RECIPIENT, line->text);
        if (err)
            return failure_reword(self, err, "in spirale.conf, at 'recipient %.80s': %s",
                                  line->text, failure_text(self));
    }
    return 0;
}
