/* Growing buffers that leave no copy of their contents behind. */
#include "base/base.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static gpg_error_t out_of_memory(environment *env)
{
    return error_set(env, GPG_ERR_ENOMEM, "out of memory");
}

void buffer_truncate(spirale_buffer *buffer, size_t size)
{
    size_t written_end = smaller(buffer->size + BUFFER_PADDING, buffer->capacity);
    if (buffer->data)
        sodium_memzero(buffer->data + size, written_end - size);
    buffer->size = size;
}

void spirale_buffer_free(spirale_buffer *buffer)
{
    buffer_truncate(buffer, 0);
    free(buffer->data);
    *buffer = (spirale_buffer){0};
}

/* Moves the data to a block of this capacity; false if memory is short. It is not realloc, which
 * would free the old block unwiped. */
static bool resize(spirale_buffer *buffer, size_t capacity)
{
    spirale_buffer moved = {malloc(capacity), buffer->size, capacity};
    if (!moved.data)
        return false;
    prefer_huge_pages(moved.data, capacity);
    if (buffer->size)
        memcpy(moved.data, buffer->data, buffer->size);
    spirale_buffer_free(buffer);
    *buffer = moved;
    return true;
}

/* Makes room for `extra` more bytes and the padding; false if memory is short. Doubling keeps the
 * time for many small additions linear. */
static bool grow(spirale_buffer *buffer, size_t extra)
{
    if (extra > SIZE_MAX / 2 - BUFFER_PADDING - buffer->size)
        return false;
    size_t needed = buffer->size + extra + BUFFER_PADDING;
    return needed <= buffer->capacity || resize(buffer, larger(needed, 2 * buffer->capacity + 64));
}

gpg_error_t buffer_reserve(environment *env, spirale_buffer *buffer, size_t extra)
{
    return grow(buffer, extra) ? 0 : out_of_memory(env);
}

void buffer_put(environment *env, spirale_buffer *out, const void *data, size_t size)
{
    if (!grow(out, size)) {
        env->memory_ran_out = true;
    } else if (size) {
        memcpy(out->data + out->size, data, size);
        out->size += size;
    }
}

void buffer_put_slice(environment *env, spirale_buffer *out, slice text)
{
    buffer_put(env, out, text.start, size_of(text));
}

void buffer_puts(environment *env, spirale_buffer *out, const char *string)
{
    buffer_put(env, out, string, strlen(string));
}

void buffer_printf(environment *env, spirale_buffer *out, const char *format, ...)
{
    va_list measuring, writing;
    va_start(measuring, format);
    va_copy(writing, measuring);
    int size = vsnprintf(NULL, 0, format, measuring);
    if (size >= 0 && grow(out, (size_t)size))
        out->size += (size_t)vsnprintf(out->data + out->size, (size_t)size + 1, format, writing);
    else
        env->memory_ran_out = true;
    va_end(writing);
    va_end(measuring);
}

gpg_error_t buffer_commit(environment *env, spirale_buffer *out, size_t rollback_size,
                          gpg_error_t err)
{
    if (env->memory_ran_out)
        err = out_of_memory(env);
    env->memory_ran_out = false;
    if (err && gpg_err_code(err) != GPG_ERR_NOT_TRUSTED)
        buffer_truncate(out, rollback_size);
    return err;
}

/* The error for a file that is over its limit (TOO_LARGE), or too large for the memory (ENOMEM). */
static gpg_error_t refuse_size(environment *env, gpg_err_code_t code, const char *name,
                               size_t limit)
{
    const char *problem =
        code == GPG_ERR_TOO_LARGE ? "is over" : "does not fit in memory, though within";
    const char *hint =
        limit == SPIRALE_INPUT_MAX ? " (a message holds at most 256 MiB of text)" : "";
    bool in_kib = limit < (1 << 20);
    return error_set(env, code, "%s %s the limit of %zu %s%s", name, problem,
                     limit >> (in_kib ? 10 : 20), in_kib ? "KiB" : "MiB", hint);
}

/* How many bytes are left in a regular file; 0 for any other. */
static uintmax_t bytes_left(int fd)
{
    struct stat file;
    off_t position = lseek(fd, 0, SEEK_CUR);
    if (position < 0 || fstat(fd, &file) != 0 || !S_ISREG(file.st_mode) || file.st_size < position)
        return 0;
    return (uintmax_t)(file.st_size - position);
}

/* Appends what one read gives, which is nothing only at the end. The buffer must have room. */
static gpg_error_t read_once(environment *env, spirale_buffer *out, int fd, const char *name,
                             size_t most)
{
    ssize_t got;
    do
        got = read(fd, out->data + out->size, most);
    while (got < 0 && errno == EINTR);
    if (got < 0)
        return error_set_errno(env, "cannot read %s", name);
    out->size += (size_t)got;
    return 0;
}

gpg_error_t buffer_read(environment *env, spirale_buffer *out, int fd, const char *name,
                        size_t limit)
{
    limit = smaller(limit, SIZE_MAX / 4);
    uintmax_t left = bytes_left(fd);
    if (left > limit)
        return refuse_size(env, GPG_ERR_TOO_LARGE, name, limit);
    size_t wanted = out->size + (left ? (size_t)left : CHUNK_SIZE);
    while (out->size <= limit) {
        bool is_full = out->size + BUFFER_PADDING >= out->capacity;
        /* One byte more shows the end of the file, or that it is past the limit. */
        if (is_full && !resize(out, smaller(wanted, limit) + 1 + BUFFER_PADDING))
            return refuse_size(env, GPG_ERR_ENOMEM, name, limit);
        size_t before = out->size;
        gpg_error_t err = read_once(env, out, fd, name, out->capacity - BUFFER_PADDING - before);
        if (err || out->size == before)
            return err;
        wanted = 2 * out->size + CHUNK_SIZE;
    }
    return refuse_size(env, GPG_ERR_TOO_LARGE, name, limit);
}

gpg_error_t buffer_read_piece(environment *env, spirale_buffer *out, int fd, const char *name,
                              size_t wanted)
{
    size_t full_size = out->size + wanted;
    gpg_error_t err = buffer_reserve(env, out, wanted);
    while (!err && out->size < full_size) {
        size_t before = out->size;
        err = read_once(env, out, fd, name, full_size - before);
        if (!err && out->size == before)
            return error_set(env, GPG_ERR_BAD_DATA, "%s got shorter while it was being read", name);
    }
    return err;
}

gpg_error_t read_file(environment *env, spirale_buffer *out, const char *path, size_t limit)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return error_set_errno(env, "cannot open %s", path);
    gpg_error_t err = buffer_read(env, out, fd, path, limit);
    close(fd);
    return err;
}

gpg_error_t spirale_buffer_read(spirale *context, spirale_buffer *out, int fd, const char *name,
                                size_t limit)
{
    return buffer_read(environment_of(context), out, fd, name, limit);
}
