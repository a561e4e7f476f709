/* Key books in the store, and the record of their used pages. The record, ID.used, has a byte for
 * each page. It belongs to the id and not to the name, so importing a copy again frees no page. */
#include "keys/store.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    UNUSED = '.',
    USED = 'x'
};

/* ---- The record of used pages ---- */

typedef struct {
    char path[PATH_MAX];
    int fd;
    spirale_buffer pages;
} page_record;

/* Locks the record and reads it; `flags` are those of open. A missing or short record is an error
 * unless they have O_CREAT. record_close must follow, even after a failure. */
static gpg_error_t record_open(environment *env, page_record *record, const book *key_book,
                               int flags)
{
    record->fd = -1;
    record->pages = (spirale_buffer){0};
    gpg_error_t err = store_path(env, record->path, key_book->id, ".used");
    if (err)
        return err;
    record->fd = open_locked(record->path, flags);
    if (record->fd < 0 && errno != ENOENT)
        return error_set_errno(env, "cannot open %s", record->path);
    if (record->fd >= 0)
        err = buffer_read(env, &record->pages, record->fd, record->path, SPIRALE_SETTING_MAX);
    bool is_cut_short = record->pages.size < key_book->pages && !(flags & O_CREAT);
    if (!err && (record->fd < 0 || is_cut_short))
        return error_set(env, GPG_ERR_NO_KEY,
                         "the record of used pages, %s, is missing or cut short, so no page is "
                         "safe to send on; make a new book",
                         record->path);
    return err;
}

static void record_close(page_record *record)
{
    if (record->fd >= 0)
        close(record->fd);
    spirale_buffer_free(&record->pages);
}

/* Counts the pages that this copy may still send on, and gives the first of them. */
static unsigned count_free_pages(unsigned *first, const page_record *record, const book *key_book)
{
    unsigned count = 0;
    for (unsigned page = key_book->sends_odd ? 1 : 2; page <= key_book->pages; page += 2) {
        if (page > record->pages.size || record->pages.data[page - 1] != UNUSED)
            continue;
        if (count == 0)
            *first = page;
        count++;
    }
    return count;
}

gpg_error_t book_take_page(environment *env, unsigned *page, const book *key_book)
{
    static const char used = USED;
    page_record record;
    gpg_error_t err = record_open(env, &record, key_book, O_RDWR);
    if (!err && !count_free_pages(page, &record, key_book))
        err = error_set_cause(env, SPIRALE_CAUSE_BOOK_USED_UP,
                              "the book %s is used up; make a new one{ with spirale-keygen --book "
                              "NAME}, and keep this one to read old messages",
                              key_book->name);
    if (!err && !write_durably(record.fd, slice_of(&used, 1), *page - 1))
        err = error_set_errno(env, "cannot record the page as used in %s", record.path);
    record_close(&record);
    return err;
}

/* Lists as unused the pages that the record does not know yet. */
static gpg_error_t start_record(environment *env, const void *content)
{
    const book *key_book = content;
    page_record record;
    char unused[PAGES_MAX];
    memset(unused, UNUSED, sizeof unused);
    gpg_error_t err = record_open(env, &record, key_book, O_RDWR | O_CREAT);
    size_t known = smaller(record.pages.size, key_book->pages);
    slice added = slice_of(unused, key_book->pages - known);
    if (!err && (fchmod(record.fd, 0600) != 0 || !write_durably(record.fd, added, known)))
        err = error_set_errno(env, "cannot write %s", record.path);
    record_close(&record);
    return err;
}

gpg_error_t book_describe(environment *env, spirale_buffer *out, const char *name,
                          const book *key_book)
{
    page_record record;
    gpg_error_t err = record_open(env, &record, key_book, O_RDONLY);
    unsigned first;
    unsigned left = count_free_pages(&first, &record, key_book);
    buffer_printf(env, out, "%-16s %s  %-10s  ", name, key_book->id, key_book->alphabet.name);
    if (err)
        buffer_printf(env, out, "%s\n", env->error.text);
    else
        buffer_printf(env, out, "%u page%s left (sends on the %s pages of %u)\n", left,
                      left == 1 ? "" : "s", key_book->sends_odd ? "odd" : "even", key_book->pages);
    record_close(&record);
    return gpg_err_code(err) == GPG_ERR_ENOMEM ? err : 0;
}

/* ---- Books as content of the store ---- */

static gpg_error_t parse_content(environment *env, stored_key *key, slice saved)
{
    book *key_book = NULL;
    gpg_error_t err = book_parse(env, &key_book, saved.start, size_of(saved));
    key->content = key_book;
    if (!err) {
        memcpy(key->id, key_book->id, sizeof key->id);
        key_book->name = key->name;
    }
    return err;
}

static void write_content(environment *env, spirale_buffer *out, const void *content)
{
    const book *key_book = content;
    book_write(env, out, key_book, key_book->sends_odd);
}

static bool has_same_pages(const void *content, const void *other)
{
    const book *a = content, *b = other;
    return compare_slices(contents(&a->keys), contents(&b->keys)) == 0;
}

static void free_content(void *content)
{
    book_free(content);
}

const key_kind book_kind = {.ending = ".book",
                            .noun = "key book",
                            .short_noun = "book",
                            .secret_part = "pages",
                            .missing = SPIRALE_CAUSE_NO_BOOK,
                            .parse = parse_content,
                            .write = write_content,
                            .has_same_secret = has_same_pages,
                            .before_storing = start_record,
                            .free = free_content};

gpg_error_t book_named(spirale *context, const book **found, const char *name)
{
    const stored_key *key;
    gpg_error_t err = store_find_name(&context->env, &key, &context->books, name);
    if (!err)
        *found = key->content;
    return err;
}

gpg_error_t book_with_id(spirale *context, const book **found, const char *id)
{
    const stored_key *key;
    gpg_error_t err = store_find_id(&context->env, &key, &context->books, id);
    if (!err)
        *found = key->content;
    return err;
}

gpg_error_t spirale_book_create(spirale *context, spirale_buffer *out, const char *name,
                                unsigned pages)
{
    environment *env = &context->env;
    size_t rollback_size = out->size;
    book *made = NULL;
    gpg_error_t err = book_generate(env, &made, &context->alphabet, pages);
    /* The correspondent's copy comes first, so that no book is stored without one. */
    if (!err)
        book_write(env, out, made, !made->sends_odd);
    err = buffer_commit(env, out, rollback_size, err);
    if (!err)
        err = store_add(env, &context->books, name, made->id, made);
    book_free(made);
    return buffer_commit(env, out, rollback_size, err);
}
