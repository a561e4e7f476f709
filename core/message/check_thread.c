/* Hashing a long message's letters on a second thread. The hash cannot be split, and takes as long
 * as all the other steps together. This is the only file that knows of threads. */
#include "message/message.h"

#if !defined(SPIRALE_STRICT_POSIX) && !defined(__wasm__)
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

enum {
    RING_SIZE = 4 << 20,
    HASHED_AT_ONCE = RING_SIZE / 16
};

/* The caller copies letters into a ring, and the thread hashes them from there. The letters are
 * ciphertext, so the ring needs no wiping. */
struct check_thread {
    pthread_t id;
    message_secrets *secrets; /* Until the thread ends, it alone uses their check. */
    pthread_mutex_t mutex;    /* guards the next four */
    pthread_cond_t changed;
    size_t added, hashed; /* letters since the start; the ring holds those in between */
    bool all_added;
    uint8_t ring[RING_SIZE];
};

/* The thread's work: adds the ring's letters to the check as they come, until all are done. */
static void *hash_letters(void *argument)
{
    check_thread *self = argument;
    pthread_mutex_lock(&self->mutex);
    while (self->hashed < self->added || !self->all_added) {
        if (self->hashed == self->added) {
            pthread_cond_wait(&self->changed, &self->mutex);
            continue;
        }
        size_t offset = self->hashed % RING_SIZE;
        size_t count = smaller(self->added - self->hashed, RING_SIZE - offset);
        count = smaller(count, HASHED_AT_ONCE);
        pthread_mutex_unlock(&self->mutex);
        check_add(self->secrets, self->ring + offset, count);
        pthread_mutex_lock(&self->mutex);
        self->hashed += count;
        /* Waking the caller takes time from the hash, so it waits until there is much to do. */
        if (self->added - self->hashed <= RING_SIZE / 4)
            pthread_cond_signal(&self->changed);
    }
    pthread_mutex_unlock(&self->mutex);
    return NULL;
}

/* Starts the thread, or returns false. It blocks every signal, so that the host's handlers run
 * where the host expects them. */
static bool create_thread(check_thread *self)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool created = pthread_create(&self->id, NULL, hash_letters, self) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return created;
}

check_thread *check_thread_start(const spirale *context, message_secrets *secrets, size_t count)
{
    if (!context->may_use_thread || count < THREADED_LETTERS_MIN)
        return NULL;
    check_thread *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->secrets = secrets;
    if (pthread_mutex_init(&self->mutex, NULL) == 0) {
        if (pthread_cond_init(&self->changed, NULL) == 0) {
            if (create_thread(self))
                return self;
            pthread_cond_destroy(&self->changed);
        }
        pthread_mutex_destroy(&self->mutex);
    }
    free(self);
    return NULL;
}

void check_thread_add(check_thread *self, const uint8_t *letters, size_t count)
{
    pthread_mutex_lock(&self->mutex);
    for (size_t done = 0; done < count;) {
        size_t room = RING_SIZE - (self->added - self->hashed);
        if (!room) {
            pthread_cond_wait(&self->changed, &self->mutex);
            continue;
        }
        size_t offset = self->added % RING_SIZE;
        size_t length = smaller(count - done, smaller(room, RING_SIZE - offset));
        pthread_mutex_unlock(&self->mutex);
        memcpy(self->ring + offset, letters + done, length);
        pthread_mutex_lock(&self->mutex);
        self->added += length;
        done += length;
        pthread_cond_signal(&self->changed);
    }
    pthread_mutex_unlock(&self->mutex);
}

void check_thread_finish(check_thread *self)
{
    if (!self)
        return;
    pthread_mutex_lock(&self->mutex);
    self->all_added = true;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->mutex);
    pthread_join(self->id, NULL);
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->mutex);
    free(self);
}

#else

check_thread *check_thread_start(const spirale *context, message_secrets *secrets, size_t count)
{
    (void)context, (void)secrets, (void)count;
    return NULL;
}

void check_thread_add(check_thread *self, const uint8_t *letters, size_t count)
{
    (void)self, (void)letters, (void)count;
}

void check_thread_finish(check_thread *self)
{
    (void)self;
}

#endif
