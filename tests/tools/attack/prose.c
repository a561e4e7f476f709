#include "prose.h"

#include "product.h"
#include "run.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    PROSE_MIN = 10000
};

/* Beside each file of fortunes lie an index and a link, both with an extension. */
static int is_plain_name(const struct dirent *entry)
{
    return entry->d_type != DT_DIR && !strchr(entry->d_name, '.');
}

static void read_folder(spirale_buffer *out, const char *folder)
{
    struct dirent **entries;
    int count = scandir(folder, &entries, is_plain_name, alphasort);
    if (count < 0)
        die("cannot list %s", folder);
    for (int i = 0; i < count; i++) {
        char path[PATH_MAX];
        if (snprintf(path, sizeof path, "%s/%s", folder, entries[i]->d_name) >= PATH_MAX)
            die("a path in %s is too long", folder);
        read_file(out, path);
        free(entries[i]);
    }
    free(entries);
}

static void keep_words(spirale_buffer *text)
{
    size_t size = 0;
    for (size_t i = 0; i < text->size; i++) {
        if (text->data[i] > ' ' && text->data[i] <= '~')
            text->data[size++] = text->data[i];
        else if (size && text->data[size - 1] != ' ')
            text->data[size++] = ' ';
    }
    text->size = size;
}

spirale_buffer prose_read(const char *path, const char *option)
{
    spirale_buffer text = {0};
    struct stat about;
    if (stat(path, &about))
        die("there is no English text at %s; install it or name another with %s", path, option);
    if (S_ISDIR(about.st_mode))
        read_folder(&text, path);
    else
        read_file(&text, path);
    keep_words(&text);
    if (text.size < PROSE_MIN)
        die("%s needs at least %d characters of English, and %s has %zu", option, PROSE_MIN, path,
            text.size);
    return text;
}
