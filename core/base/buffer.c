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
    if (buffer->data)
        sodium_memzero(buffer->data + size,
                       smaller(buffer->size + BUFFER_PADDING, buffer->capacity) - size);
    buffer->size = size;
}

void spirale_buffer_free(spirale_buffer *buffer)
{
    buffer_truncate(buffer, 0);
    free(buffer->data);
    *buffer = (spirale_buffer){0};
}

/* Not realloc, which would free the old block unwiped. */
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

static bool grow(spirale_buffer *buffer, size_t extra)
{
    if (extra > SIZE_MAX / 2 - BUFFER_PADDING - buffer->size)
        return false;
    size_t needed = buffer->size + extra + BUFFER_PADDING, doubled = 2 * buffer->capacity + 64;
    return needed <= buffer->capacity || resize(buffer, needed > doubled ? needed : doubled);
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

static gpg_error_t refuse_size(environment *env, gpg_err_code_t code, const char *name,
                               size_t limit)
{
    bool small = limit < (1 << 20);
    return error_set(
        env, code, "%s %s the limit of %zu %s%s", name,
        code == GPG_ERR_TOO_LARGE ? "is over" : "does not fit in memory, though within",
        limit >> (small ? 10 : 20), small ? "KiB" : "MiB",
        limit == SPIRALE_INPUT_MAX ? " (a message holds at most 256 MiB of text)" : "");
}

gpg_error_t buffer_read(environment *env, spirale_buffer *out, int fd, const char *name,
                        size_t limit)
{
    limit = smaller(limit, SIZE_MAX / 4);
    size_t wanted = out->size + CHUNK_SIZE;
    struct stat file;
    off_t position = lseek(fd, 0, SEEK_CUR);
    if (position >= 0 && !fstat(fd, &file) && S_ISREG(file.st_mode) && file.st_size > position) {
        if ((uintmax_t)(file.st_size - position) > limit)
            return refuse_size(env, GPG_ERR_TOO_LARGE, name, limit);
        wanted = out->size + (size_t)(file.st_size - position);
    }
    while (out->size <= limit) {
        if (out->size + BUFFER_PADDING >= out->capacity) {
            /* One byte more shows the end of the file, or that it is past the limit. */
            if (!resize(out, smaller(wanted, limit) + 1 + BUFFER_PADDING))
                return refuse_size(env, GPG_ERR_ENOMEM, name, limit);
        }
        ssize_t got = read(fd, out->data + out->size, out->capacity - BUFFER_PADDING - out->size);
        if (got == 0)
            return 0;
        if (got < 0 && errno != EINTR)
            return error_set_errno(env, "cannot read %s", name);
        out->size += got > 0 ? (size_t)got : 0;
        wanted = 2 * out->size + CHUNK_SIZE;
    }
    return refuse_size(env, GPG_ERR_TOO_LARGE, name, limit);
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
