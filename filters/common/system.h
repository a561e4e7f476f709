/* What the programs need of the operating system. */
#ifndef SPIRALE_FILTERS_SYSTEM_H
#define SPIRALE_FILTERS_SYSTEM_H

#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>

/* ---- system.c: what POSIX lacks, or what its systems do not all do alike ---- */

/* Zeroes memory, even if it is never read again. */
void wipe(void *bytes, size_t size);
/* Keeps our memory from debuggers, and from a core dump that is piped to a program. */
void hide_memory(void);
/* Waits for POLLIN or POLLOUT; false if the time ran out. A negative time has no end. */
bool descriptor_ready(int fd, short event, int milliseconds);
/* Makes a pipe hold at least `size` bytes, if `fd` is one and the system allows it. */
void widen_pipe(int fd, int size);
/* Like fsync, but past the drive's own cache where fsync stops short of it. */
int sync_to_disk(int fd);
/* A private file in `folder` that has no name yet, or -1 where the system makes none. */
int nameless_create(const char *folder);
/* Gives such a file a name, which must be free. Returns as linkat does. */
int nameless_link(int fd, const char *path);
/* Gives `fd` the access list of `path`, or none if that has none. */
bool copy_access_list(int fd, const char *path);
/* Gives `fd` the extended attributes that users have put on `path`, such as tags and comments. */
bool copy_user_attributes(int fd, const char *path);

/* ---- process.c ---- */

/* Forbids core dumps, and turns SIGPIPE and SIGXFSZ into failed writes. Unless it is
 * done `reversibly`, no child can allow core dumps again. */
void process_protect(bool reversibly);
/* Undoes that, just before an exec. */
void process_restore(void);
/* In a child: runs a shell command with one argument, which may be NULL. */
_Noreturn void become_shell(const char *line, const char *argument);
/* A variable's value; NULL if it is unset or empty. */
const char *variable(const char *name);
/* Whether the `size` bytes at `name` name a variable that holds one of our secrets. */
bool is_secret_variable(const char *name, size_t size);
/* Wipes the variables that hold Spirale's secrets, and takes them out of the environment. */
void secret_variables_remove(void);

/* ---- signals.c ---- */

enum {
    SIGNAL_MAX = 128
};

/* Handles each signal that would end the process, but none that is ignored, as under nohup. */
void signals_catch(void (*handler)(int, siginfo_t *, void *));
/* The signals that would end the process and are no fault of its own. None is above SIGNAL_MAX. */
sigset_t signals_that_end(void);
/* Holds back every signal, and gives the mask to put back. */
sigset_t signals_hold(void);
/* Ends the process as that signal would have. */
void signal_obey(int number);
/* Counts from an arbitrary start, and never goes back. */
long long milliseconds_now(void);
void pause_for(int milliseconds);

/* ---- paths.c ---- */

/* The size of a path up to and with its last slash. */
int folder_size(const char *path);
/* The folder that holds `path`, in a form that can be opened. */
void folder_of(char folder[PATH_MAX + 1], const char *path);
/* The path of the file that `name` leads to, which need not exist. */
bool follow_links(char path[PATH_MAX], const char *name);
/* Whether both are one regular file. */
bool same_file(const struct stat *a, const struct stat *b);

#endif
