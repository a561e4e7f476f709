/* The folder of key books and shared keys. NAME.book and NAME.key never change. ID.used has a byte
 * for each page, and belongs to the id, so that importing a copy again frees no page. */
#include "keys/keys.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

/* By whether it is a shared key. */
static const char *const endings[] = {".book", ".key"};
static const char *const kinds[] = {"book", "shared key"};
static const char *const long_kinds[] = {"key book", "shared key"};

enum {
    UNUSED = '.',
    USED = 'x'
};

/* With an empty name and ending, the folder itself. */
static gpg_error_t path_of(spirale *context, char path[PATH_MAX], const char *name,
                           const char *ending)
{
    const char *data = getenv("XDG_DATA_HOME"), *home = getenv("HOME");
    bool has_data = data && *data == '/';
    if (!has_data && !(home && *home))
        return error_set(&context->env, GPG_ERR_INV_ARG,
                         "key books need XDG_DATA_HOME or HOME to be set");
    int size = snprintf(path, PATH_MAX, "%s%s/spirale/%s%s", has_data ? data : home,
                        has_data ? "" : "/.local/share", name, ending);
    return size >= 0 && size < PATH_MAX
               ? 0
               : error_set(&context->env, GPG_ERR_INV_ARG, "the key books' path is too long");
}

static bool is_book_name(const char *name)
{
    size_t size = strlen(name);
    int32_t point;
    for (size_t i = 0, step; i < size; i += step) {
        step = point_read(&point, name + i, size - i);
        if (!step ||
            !(is_alphanumeric(point) || (i && (is_combining(point) || strchr("-_.@+", name[i])))))
            return false;
    }
    return size > 0 && size <= BOOK_NAME_MAX;
}

static gpg_error_t book_path(spirale *context, char path[PATH_MAX], bool shared, const char *name)
{
    if (!is_book_name(name))
        return error_set(
            &context->env, GPG_ERR_INV_ARG,
            "'%.100s' cannot name a %s; use up to %d letters and digits, with - _ . @ + "
            "after the first",
            name, kinds[shared], BOOK_NAME_MAX);
    return path_of(context, path, name, endings[shared]);
}

/* ---- Finding books ---- */

static gpg_error_t load(spirale *context, const book **found, bool shared, const char *name)
{
    for (*found = context->books; *found; *found = (*found)->next)
        if ((*found)->shared == shared && !strcmp((*found)->name, name))
            return 0;
    environment *env = &context->env;
    char path[PATH_MAX];
    spirale_buffer saved = {0};
    book *key_book = NULL;
    gpg_error_t err = book_path(context, path, shared, name);
    if (!err)
        err = read_file(env, &saved, path, SPIRALE_BOOK_MAX);
    if (!err)
        err = error_prefix(
            env, (shared ? shared_key_parse : book_parse)(env, &key_book, saved.data, saved.size),
            GPG_ERR_BAD_KEY, "the %s %s is damaged", kinds[shared], path);
    spirale_buffer_free(&saved);
    if (err || !key_book) {
        book_free(key_book);
        return err;
    }
    snprintf(key_book->name, sizeof key_book->name, "%s", name);
    key_book->next = context->books;
    *found = context->books = key_book;
    return 0;
}

typedef gpg_error_t visitor(spirale *context, void *opaque, const char *name, const book *key_book);

/* Visits the books in order of name. One that cannot be read comes as NULL, with its sentence
 * set: it must not lock the user out of the others. */
static gpg_error_t each_book(spirale *context, bool shared, visitor *visit, void *opaque)
{
    char path[PATH_MAX];
    struct dirent **entries = NULL;
    gpg_error_t err = path_of(context, path, "", "");
    int count = err ? 0 : scandir(path, &entries, NULL, alphasort);
    if (count < 0)
        return errno == ENOENT ? 0 : error_set_errno(&context->env, "cannot read %s", path);
    for (int i = 0; i < count; i++) {
        char *name = entries[i]->d_name, *ending = strrchr(name, '.');
        if (!err && ending && !strcmp(ending, endings[shared])) {
            const book *key_book;
            *ending = 0;
            err = load(context, &key_book, shared, name);
            if (gpg_err_code(err) != GPG_ERR_ENOMEM)
                err = visit(context, opaque, name, err ? NULL : key_book);
        }
        free(entries[i]);
    }
    free(entries);
    return err;
}

static gpg_error_t note_unreadable(spirale *context, void *opaque, const char *name,
                                   const book *key_book)
{
    (void)name;
    if (!key_book)
        memcpy(opaque, context->env.error.text, ERROR_TEXT_SIZE);
    return 0;
}

static const book *loaded_with_id(const spirale *context, bool shared, const char *id)
{
    const book *key_book = context->books;
    while (key_book && (key_book->shared != shared || strcasecmp(key_book->id, id) != 0))
        key_book = key_book->next;
    return key_book;
}

gpg_error_t book_store_by_id(spirale *context, const book **found, bool shared, const char *id)
{
    char unreadable[ERROR_TEXT_SIZE] = "";
    if (!loaded_with_id(context, shared, id) && !context->folder_read[shared]) {
        gpg_error_t err = each_book(context, shared, note_unreadable, unreadable);
        /* A shared key may be given by its text, so it needs no folder. */
        if (err && !(shared && gpg_err_code(err) == GPG_ERR_INV_ARG))
            return err;
        context->folder_read[shared] = true;
    }
    if ((*found = loaded_with_id(context, shared, id)))
        return 0;
    return error_set_cause(
        &context->env, shared ? SPIRALE_CAUSE_NO_SHARED_KEY : SPIRALE_CAUSE_NO_BOOK,
        "there is no %s with the id %s here; {store your copy with spirale-keygen --import "
        "NAME|import your copy}%s%s",
        long_kinds[shared], id, *unreadable ? ", or mend this: " : "", unreadable);
}

gpg_error_t book_store_by_name(spirale *context, const book **found, bool shared, const char *name)
{
    gpg_error_t err = load(context, found, shared, name);
    if (gpg_err_code(err) != GPG_ERR_ENOENT)
        return err;
    /* A name is not taken for an id unless it is written as one. */
    if (strspn(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ID_LETTERS) {
        context->folder_read[shared] = false;
        err = book_store_by_id(context, found, shared, name);
        if (gpg_err_code(err) != GPG_ERR_NO_KEY)
            return err;
    }
    return error_set_cause(
        &context->env, shared ? SPIRALE_CAUSE_NO_SHARED_KEY : SPIRALE_CAUSE_NO_BOOK,
        shared && access(name, F_OK) == 0
            ? "there is no %s named %s; for the file, put ./ before its name"
            : "there is no %s named %s{; spirale-keygen --list shows those that you have}",
        long_kinds[shared], name);
}

/* ---- The record of used pages ---- */

static bool write_at(int fd, const char *data, size_t size, size_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t written = pwrite(fd, data + done, size - done, (off_t)(offset + done));
        if (written == 0 || (written < 0 && errno != EINTR))
            return false;
        done += written > 0 ? (size_t)written : 0;
    }
    return sync_file(fd);
}

/* A file that is only read gets a shared lock, since NFS gives no other without write access. */
static int open_locked(const char *path, int flags)
{
    int fd = open(path, flags | O_CLOEXEC, 0600);
    while (fd >= 0 && !lock_file(fd, flags != O_RDONLY)) {
        if (errno != EINTR) {
            int cause = errno;
            close(fd);
            errno = cause;
            return -1;
        }
    }
    return fd;
}

typedef struct {
    char path[PATH_MAX];
    int fd;
    spirale_buffer pages;
} record;

static gpg_error_t record_open(spirale *context, record *used, const book *key_book, int flags)
{
    used->fd = -1;
    used->pages = (spirale_buffer){0};
    gpg_error_t err = path_of(context, used->path, key_book->id, ".used");
    if (err)
        return err;
    used->fd = open_locked(used->path, flags);
    if (used->fd < 0 && errno != ENOENT)
        return error_set_errno(&context->env, "cannot open %s", used->path);
    if (used->fd >= 0)
        err = spirale_buffer_read(context, &used->pages, used->fd, used->path, SPIRALE_SETTING_MAX);
    if (!err && (used->fd < 0 || (used->pages.size < key_book->pages && !(flags & O_CREAT))))
        return error_set(
            &context->env, GPG_ERR_NO_KEY,
            "the record of used pages, %s, is missing or cut short, so no page is safe to "
            "send on; make a new book",
            used->path);
    return err;
}

static void record_close(record *used)
{
    if (used->fd >= 0)
        close(used->fd);
    spirale_buffer_free(&used->pages);
}

/* Counts the pages that this copy may still send on, and gives the first. */
static unsigned pages_left(unsigned *first, const record *used, const book *key_book)
{
    unsigned left = 0;
    for (unsigned page = key_book->sends_odd ? 1 : 2; page <= key_book->pages; page += 2)
        if (page <= used->pages.size && used->pages.data[page - 1] == UNUSED && !left++)
            *first = page;
    return left;
}

gpg_error_t book_store_take_page(spirale *context, unsigned *page, const book *key_book)
{
    static const char mark = USED;
    record used;
    gpg_error_t err = record_open(context, &used, key_book, O_RDWR);
    if (!err && !pages_left(page, &used, key_book))
        err = error_set_cause(
            &context->env, SPIRALE_CAUSE_BOOK_USED_UP,
            "the book %s is used up; make a new one{ with spirale-keygen --book NAME}, and "
            "keep this one to read old messages",
            key_book->name);
    if (!err && !write_at(used.fd, &mark, 1, *page - 1))
        err = error_set_errno(&context->env, "cannot record the page as used in %s", used.path);
    record_close(&used);
    return err;
}

static gpg_error_t list_book(spirale *context, void *out, const char *name, const book *key_book)
{
    if (!is_book_name(name))
        return 0;
    if (!key_book) {
        buffer_printf(&context->env, out, "%-16s %s\n", name, context->env.error.text);
        return 0;
    }
    if (key_book->shared) {
        buffer_printf(&context->env, out, "%-16s %s  shared key\n", name, key_book->id);
        return 0;
    }
    record used;
    gpg_error_t err = record_open(context, &used, key_book, O_RDONLY);
    unsigned first, left = pages_left(&first, &used, key_book);
    buffer_printf(&context->env, out, "%-16s %s  %-10s  ", name, key_book->id,
                  key_book->alphabet.name);
    if (err)
        buffer_printf(&context->env, out, "%s\n", context->env.error.text);
    else
        buffer_printf(&context->env, out, "%u page%s left (sends on the %s pages of %u)\n", left,
                      left == 1 ? "" : "s", key_book->sends_odd ? "odd" : "even", key_book->pages);
    record_close(&used);
    return gpg_err_code(err) == GPG_ERR_ENOMEM ? err : 0;
}

gpg_error_t spirale_book_list(spirale *context, spirale_buffer *out)
{
    size_t rollback_size = out->size;
    gpg_error_t err = each_book(context, false, list_book, out);
    return buffer_commit(&context->env, out, rollback_size,
                         err ? err : each_book(context, true, list_book, out));
}

/* ---- Storing books ---- */

/* Makes any missing folder, private; one that exists keeps its mode. The lock keeps out another
 * process that stores a key. */
static gpg_error_t open_folder(spirale *context, int *fd)
{
    char path[PATH_MAX];
    gpg_error_t err = path_of(context, path, "", "");
    for (char *slash = path; !err && (slash = strchr(slash + 1, '/'));) {
        *slash = 0;
        if (mkdir(path, 0700) == 0 ? chmod(path, 0700) != 0
                                   : errno != EEXIST && access(path, F_OK) != 0)
            err = error_set_errno(&context->env, "cannot make the folder %s", path);
        *slash = '/';
    }
    if (!err && (*fd = open_locked(path, O_RDONLY | O_DIRECTORY)) < 0)
        err = error_set_errno(&context->env, "cannot use the folder %s", path);
    return err;
}

static gpg_error_t start_record(spirale *context, const book *key_book)
{
    record used;
    char unused[PAGES_MAX];
    memset(unused, UNUSED, sizeof unused);
    gpg_error_t err = record_open(context, &used, key_book, O_RDWR | O_CREAT);
    size_t known = smaller(used.pages.size, key_book->pages);
    if (!err &&
        (fchmod(used.fd, 0600) || !write_at(used.fd, unused, key_book->pages - known, known)))
        err = error_set_errno(&context->env, "cannot write %s", used.path);
    record_close(&used);
    return err;
}

/* Where the system has nameless files, the book gets its name only when it is whole. */
static gpg_error_t write_new(spirale *context, int folder_fd, const char *path,
                             const spirale_buffer *text)
{
    int fd = open_nameless(folder_fd);
    bool nameless = fd >= 0;
    if (!nameless && (fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600)) < 0)
        return error_set_errno(&context->env, "cannot write %s", path);
    char handle[32];
    snprintf(handle, sizeof handle, "/proc/self/fd/%d", fd);
    bool whole = !fchmod(fd, 0600) && write_at(fd, text->data, text->size, 0);
    bool named =
        !nameless || (whole && !linkat(AT_FDCWD, handle, AT_FDCWD, path, AT_SYMLINK_FOLLOW));
    gpg_error_t err = 0;
    if (!whole || !named || !sync_file(folder_fd))
        err = error_set_errno(&context->env, "cannot write %s", path);
    if (err && named)
        unlink(path);
    close(fd);
    return err;
}

static gpg_error_t check_id(spirale *context, void *opaque, const char *name, const book *other)
{
    const book *key_book = opaque;
    if (!other || strcmp(other->id, key_book->id) != 0 ||
        (other->pages == key_book->pages &&
         !memcmp(other->keys.data, key_book->keys.data, key_book->keys.size)))
        return 0;
    return error_set(&context->env, GPG_ERR_BAD_DATA, "the %s %s has the same id, %s, but other %s",
                     kinds[other->shared], name, other->id, other->shared ? "letters" : "pages");
}

static void write_copy(environment *env, spirale_buffer *out, const book *key_book, bool sends_odd)
{
    if (key_book->shared)
        shared_key_write(env, out, key_book);
    else
        book_write(env, out, key_book, sends_odd);
}

static gpg_error_t store(spirale *context, const char *name, book *key_book)
{
    char path[PATH_MAX];
    spirale_buffer text = {0};
    struct stat existing;
    int folder_fd = -1;
    bool shared = key_book->shared;
    write_copy(&context->env, &text, key_book, key_book->sends_odd);
    gpg_error_t err =
        buffer_commit(&context->env, &text, 0, book_path(context, path, shared, name));
    if (!err)
        err = open_folder(context, &folder_fd);
    if (!err && lstat(path, &existing) == 0)
        err = error_set(&context->env, GPG_ERR_EEXIST,
                        "the %s %s already exists, and is never overwritten; choose another name",
                        kinds[shared], name);
    if (!err)
        err = each_book(context, shared, check_id, key_book);
    if (!err && !shared)
        err = start_record(context, key_book);
    if (!err)
        err = write_new(context, folder_fd, path, &text);
    if (folder_fd >= 0)
        close(folder_fd);
    spirale_buffer_free(&text);
    return err;
}

/* Writes the correspondent's copy of what was just made, stores ours, and frees it. */
static gpg_error_t hand_over(spirale *context, spirale_buffer *out, const char *name, book *made,
                             gpg_error_t err)
{
    size_t rollback_size = out->size;
    if (!err)
        write_copy(&context->env, out, made, !made->sends_odd);
    err = buffer_commit(&context->env, out, rollback_size, err);
    if (!err)
        err = store(context, name, made);
    book_free(made);
    return buffer_commit(&context->env, out, rollback_size, err);
}

gpg_error_t spirale_book_create(spirale *context, spirale_buffer *out, const char *name,
                                unsigned pages)
{
    book *made = NULL;
    gpg_error_t err = book_generate(&context->env, &made, &context->alphabet, pages);
    return hand_over(context, out, name, made, err);
}

gpg_error_t spirale_shared_create(spirale *context, spirale_buffer *out, const char *name)
{
    book *made = NULL;
    gpg_error_t err = shared_key_generate(&context->env, &made);
    return hand_over(context, out, name, made, err);
}

gpg_error_t spirale_book_import(spirale *context, const char *name, const char *copy, size_t size)
{
    environment *env = &context->env;
    book *parsed = NULL;
    char path[PATH_MAX];
    gpg_error_t err = book_path(context, path, false, name);
    if (err)
        return err;
    err = size > SPIRALE_BOOK_MAX ? gpg_error(GPG_ERR_NO_DATA)
                                  : shared_key_parse(env, &parsed, copy, size);
    if (gpg_err_code(err) == GPG_ERR_NO_DATA)
        err = error_prefix(env, book_parse(env, &parsed, copy, size), 0, "in the book");
    else
        err = error_prefix(env, err, 0, "in the key");
    if (!err)
        err = store(context, name, parsed);
    book_free(parsed);
    return err;
}
