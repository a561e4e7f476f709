/* Running the user's editor, and outliving it whatever signal comes. */
#include "editing.h"

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    LINE_SIZE = 2 * PATH_MAX,
    STEP_MILLISECONDS = 20,
    ENDING_MILLISECONDS = 3000, /* for an editor that was told to end */
    READING_SECONDS = 8
};

/* Swap, viminfo, undo and backup files may lie outside the private folder. */
static const char quiet_vim[] = " -n -i NONE -c 'set noundofile nobackup nowritebackup'";

static volatile sig_atomic_t ending, editor_runs;
static sigset_t open_mask;

/* Remembers a signal that is to end the program, in `ending`. */
static void note_signal(int number, siginfo_t *details, void *unused)
{
    (void)unused;
    /* The terminal sends Ctrl-C to us as well, but it is meant for the editor. */
    bool typed = (number == SIGINT || number == SIGQUIT) && details->si_code != SI_USER;
    if (number != SIGCHLD && !(typed && editor_runs))
        ending = number;
}

void editor_defer_signals(void)
{
    open_mask = signals_hold();
    sigdelset(&open_mask, SIGCHLD);
    signals_catch(note_signal);
    sigaction(SIGCHLD, &(struct sigaction){.sa_sigaction = note_signal, .sa_flags = SA_SIGINFO},
              NULL);
}

int editor_resume_signals(void)
{
    sigprocmask(SIG_SETMASK, &open_mask, NULL);
    return (int)ending;
}

/* Whether the path's last part is a name of Vim or Neovim. A script such as vim.sh does not
 * count. */
static bool has_vims_name(const char *path)
{
    static const char *const names[] = {"vim", "vimx", "gvim", "mvim", "nvim"};
    const char *name = path + folder_size(path);
    size_t size = strcspn(name, "."); /* as in vim.basic and nvim.appimage */
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (size == strlen(names[i]) && !strncmp(name, names[i], size))
            return strcmp(name + size, ".sh") != 0;
    return false;
}

/* Where the shell would find the program `name`. */
static void search_path(char path[PATH_MAX], const char *name, int name_size)
{
    snprintf(path, PATH_MAX, "%.*s", name_size, name);
    const char *folders = strchr(path, '/') ? NULL : variable("PATH");
    while (folders && *folders) {
        size_t size = strcspn(folders, ":");
        snprintf(path, PATH_MAX, "%.*s/%.*s", (int)size, folders, name_size, name);
        if (access(path, X_OK) == 0)
            return;
        folders += size;
        folders += strspn(folders, ":");
    }
}

/* Whether this word of a shell command, quoted or not, runs Vim or Neovim. A link such as `vi` or
 * `editor` is followed, since it is Vim on one system and not on another. */
static bool is_vim(const char *word, size_t size)
{
    char path[PATH_MAX], target[PATH_MAX];
    if (size > 2 && strchr("'\"", *word))
        search_path(path, word + 1, (int)size - 2);
    else
        search_path(path, word, (int)size);
    return has_vims_name(path) || (follow_links(target, path) && has_vims_name(target));
}

/* The size of a shell command's first word, with its quotes. */
static size_t first_word_size(const char *line)
{
    const char *closing = *line == '\'' || *line == '"' ? strchr(line + 1, *line) : NULL;
    size_t size = closing ? (size_t)(closing - line) : 0;
    return size + strcspn(line + size, " \t");
}

/* The offset just past the first word that runs a Vim, as in "env TERM=xterm vim -N"; or 0. */
static size_t past_vim(const char *editor)
{
    for (const char *word = editor; *word; word += strspn(word, " \t")) {
        size_t size = first_word_size(word);
        if (is_vim(word, size))
            return (size_t)(word - editor) + size;
        /* Past a program's own name, a word is one of its arguments. */
        bool goes_on = memchr(word, '=', size) || !strncmp(word, "env ", 4) ||
                       !strncmp(word, "exec ", 5) || strpbrk(word, ";&|");
        if (!goes_on)
            break;
        word += size;
    }
    return 0;
}

/* Makes the shell command that runs the editor on "$1", with `quiet_vim` added for a Vim; false if
 * it is too long. A single program takes the shell's place, so that our signals reach it. Otherwise
 * the shell stays, and must not end at a Ctrl-C that the editor survives. */
static bool compose(char line[LINE_SIZE], const char *editor)
{
    size_t vim = past_vim(editor);
    bool single = !strpbrk(editor, ";&|()\n") && strncmp(editor, "exec ", 5) != 0 &&
                  strcspn(editor, "=:") >= first_word_size(editor);
    return snprintf(line, LINE_SIZE, "%s %.*s%s%s \"$1\"", single ? "exec" : "trap : INT QUIT;",
                    (int)vim, editor, vim ? quiet_vim : "", editor + vim) < LINE_SIZE;
}

/* Asks the editor to end, kills it if it has not after a while, and waits for it. */
static void end_editor(pid_t child)
{
    long long deadline = milliseconds_now() + ENDING_MILLISECONDS;
    kill(child, ending == SIGHUP ? SIGHUP : SIGTERM);
    kill(child, SIGCONT);
    while (waitpid(child, NULL, WNOHANG) == 0) {
        if (milliseconds_now() > deadline)
            kill(child, SIGKILL);
        pause_for(STEP_MILLISECONDS);
    }
}

/* Records the error for the signal that is ending the program. */
static gpg_error_t refuse_ending(program *self)
{
    return fail(self, GPG_ERR_CANCELED, "ended by signal %d", (int)ending);
}

/* Waits for the editor, and fails if it does. If a signal comes first, it ends the editor and
 * fails. */
static gpg_error_t wait_for(program *self, pid_t child, const char *editor)
{
    int status = 0;
    editor_runs = true;
    pid_t ended = waitpid(child, &status, WNOHANG);
    while (!ended && !ending) {
        sigsuspend(&open_mask);
        ended = waitpid(child, &status, WNOHANG);
    }
    editor_runs = false;
    if (!ended)
        end_editor(child);
    if (ending)
        return refuse_ending(self);
    if (!status)
        return 0;
    return fail(self, GPG_ERR_CANCELED, "the editor '%s' failed with %s %d", editor,
                WIFEXITED(status) ? "status" : "signal",
                WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
}

static const char *chosen_editor(void)
{
    const char *editor = variable("VISUAL");
    if (!editor)
        editor = variable("EDITOR");
    if (editor)
        editor += strspn(editor, " \t");
    return editor && *editor ? editor : "vi";
}

/* In a child: runs the shell command with `path` as "$1" and as SPIRALE_EDIT. */
_Noreturn static void become_editor(const char *line, const char *path)
{
    secret_variables_remove(); /* The editor's plugins and children have no business with them. */
    setenv("SPIRALE_EDIT", path, true);
    sigprocmask(SIG_SETMASK, &open_mask, NULL);
    become_shell(line, path);
}

gpg_error_t editor_run(program *self, bool *lives_on, const char *path)
{
    char line[LINE_SIZE];
    const char *editor = chosen_editor();
    *lives_on = false;
    if (ending)
        return refuse_ending(self);
    if (!compose(line, editor))
        return fail(self, GPG_ERR_INV_ARG, "the editor's command is too long");
    /* The editor and its children inherit one end of a pipe, which closes with the last of them. */
    int ends[2];
    if (pipe(ends) != 0)
        return fail_errno(self, "run", "the editor");
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    progress_clear();
    pid_t child = fork();
    if (child == 0)
        become_editor(line, path);
    gpg_error_t err = child < 0 ? fail_errno(self, "run", "the editor") : 0;
    close(ends[1]);
    if (!err)
        err = wait_for(self, child, editor);
    *lives_on = !descriptor_ready(ends[0], POLLIN, 0);
    close(ends[0]);
    return err;
}

void editor_announce_return(const program *self)
{
    int fd = isatty(STDERR_FILENO) ? open("/dev/tty", O_RDONLY | O_NOCTTY | O_CLOEXEC) : -1;
    if (fd < 0)
        return;
    say(self, "the editor reopens on Enter or in %d seconds; to give up, leave it unchanged",
        READING_SECONDS);
    sigset_t held;
    char line[TYPED_SIZE];
    sigprocmask(SIG_SETMASK, &open_mask, &held);
    if (!ending)
        descriptor_ready(fd, POLLIN, READING_SECONDS * 1000);
    /* The Enter is not meant for the editor. */
    if (!ending && descriptor_ready(fd, POLLIN, 0) && read(fd, line, sizeof line) > 0)
        wipe(line, sizeof line);
    sigprocmask(SIG_SETMASK, &held, NULL);
    close(fd);
}
