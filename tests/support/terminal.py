"""Drives a full-screen program, such as an editor or a mail client, through tmux."""

import re
import shlex
import tempfile
import time

from support import Case

# In seconds. Only a failing test waits this long, so it can allow for a heavily loaded machine.
PATIENCE = 120


class TerminalCase(Case):
    """The methods act on the program that was launched last."""

    def launch(self, *command, env=None, columns=160, rows=24):
        """Starts a program in the home folder, on a terminal that lasts until the test ends."""
        # The socket stays out of the home, which some tests search for leaks.
        folder = tempfile.TemporaryDirectory(prefix="spirale-")
        self.addCleanup(folder.cleanup)
        self._tmux = ("tmux", "-u", "-f", "/dev/null", "-S", f"{folder.name}/tmux")
        self.addCleanup(self.call, *self._tmux, "kill-server")
        variables = [f"{name}={value}" for name, value in (env or {}).items()]
        started = self.tmux("new-session", "-d", "-x", str(columns), "-y", str(rows),
                            shlex.join(["exec", "env", *variables, *map(str, command)]))
        self.assertEqual(started.returncode, 0, started.stderr)

    def tmux(self, *arguments):
        return self.call(*self._tmux, *arguments)

    def type(self, text):
        """Types the text as it is."""
        self.tmux("send-keys", "-l", "--", text)

    def press(self, *keys):
        """Presses keys by tmux's names, such as Enter or C-c. Any other word is typed."""
        self.tmux("send-keys", "--", *keys)

    def screen(self):
        return self.tmux("capture-pane", "-p").stdout.decode()

    def until(self, condition, what="a condition"):
        """Polls until the condition gives a true value, and returns that."""
        deadline, pause = time.monotonic() + PATIENCE, 0.05
        while not (result := condition()):
            if time.monotonic() > deadline:
                self.fail(f"waited in vain for {what}, with this on the screen:\n{self.screen()}")
            time.sleep(pause)
            # Each look at the screen starts a process, which would slow a busy machine further.
            pause = min(pause * 1.4, 0.5)
        return result

    def see(self, *texts):
        """Waits for a screen that has all the texts, and returns it."""
        def screen_if_ready():
            screen = self.screen()
            return all(text in screen for text in texts) and screen
        return self.until(screen_if_ready, repr(texts))

    def see_match(self, pattern):
        """Waits for a regular expression, in which ^ and $ match on every line."""
        return self.until(lambda: re.search(pattern, self.screen(), re.M), repr(pattern))

    def wait_for_exit(self):
        self.until(lambda: self.tmux("has-session").returncode, "the program's end")
