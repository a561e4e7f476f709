"""Drives real Vim and Neovim, from a script or through a terminal."""

import collections
import json
import pathlib
import re
import sys
import tempfile

from support import KEYS, ROOT
from support.terminal import TerminalCase

FRAME = re.compile(r"SPIRALE[12]\[[^]]*\]")
# Tests put this word into each secret, and search for it in every file that the editor wrote.
MARKER = "xyzzyplugh"
EVERY_FILE = ("set swapfile undofile backup directory=~ undodir=~ backupdir=~ backupskip= "
              "viminfo='100,<50,:50,/50,@50,!,n~/info")
AUTOSAVE = "autocmd TextChanged,InsertLeave * silent! update"
NESTED_AUTOSAVE = "autocmd TextChanged,InsertLeave * ++nested silent! update"
MARKED = (f"user: ada\npassword: <spirale>{MARKER}-1</spirale>\ntoken: <spirale>{MARKER}-2</spirale>\n"
          f"key: |\n  <spirale>\n  {MARKER}-3\n  more\n  </spirale>\nend: 0\n")
EDITED = MARKED.replace("-1<", "-1x<")
EDIT = "2G$F<ix\x1b"
Step = collections.namedtuple("Step", "error text value")


def quoted(text):
    return "'" + text.replace("'", "''") + "'"


def keys(typed):
    """The command that types keys, such as `vjl e\\<Esc>`; ` e` encrypts and ` d` decrypts."""
    return f'call feedkeys("{typed}", "tx")'


def outline(text):
    """The text with @ for each inline message and # for each block."""
    return FRAME.sub(lambda frame: "#" if "\n" in frame[0] else "@", text)


def in_both_editors(cases):
    """Turns a class of tests into one Case for each editor, in the class's module."""
    module = sys.modules[cases.__module__]
    for editor in ("vim", "nvim"):
        name = f"{cases.__name__}_{editor}"
        members = {"editor": editor, "__module__": cases.__module__}
        setattr(module, name, type(name, (cases, EditorCase), members))
    return cases


class EditorCase(TerminalCase):
    editor = None

    def setUp(self):
        super().setUp()
        self.env["SPIRALE_KEYS"] = KEYS
        self.plugin = ROOT / "vim"
        self.file = self.home / "file.txt"
        # Apart from the home, which is searched for leaks.
        folder = tempfile.TemporaryDirectory(prefix="spirale-")
        self.addCleanup(folder.cleanup)
        self.aside = pathlib.Path(folder.name)

    def command(self, *settings):
        settings = [f"set runtimepath^={self.plugin}", *settings]
        return [self.editor, "-N", "-u", str(ROOT / "tests/hosts/vim/vimrc"),
                *(word for setting in settings for word in ("--cmd", setting))]

    def headless(self):
        return ["--headless" if self.editor == "nvim" else "-es"]

    def edit(self, content, *commands, before=(), report=True, env=None):
        """Opens a file with that content, and returns a Step for each command."""
        if content is not None:
            self.write(self.file.name, content)
        lines = [f"edit {self.file.name}", "call cursor(1, 1)"]
        lines += [f"call Step({quoted(command)})" for command in commands]
        lines += ["call Report()" if report else "", "qall!"]
        script, results = self.aside / "script.vim", self.aside / "report.json"
        script.write_text("\n".join([*before, *lines, ""]), encoding="utf-8")
        results.write_text("[]")
        done = self.call(*self.command(), *self.headless(), "-S", script,
                         env={"REPORT": str(results), **(env or {})})
        self.assertEqual(done.returncode, 0, done.stdout[-2000:] + done.stderr[-2000:])
        return [Step(*(bytes(part).decode(errors="surrogateescape") for part in step[:2]), step[2])
                for step in json.loads(results.read_text())]

    def works(self, content, *commands, **options):
        """As edit(), where no command may fail."""
        steps = self.edit(content, *commands, **options)
        self.assertEqual([step.error for step in steps], [""] * len(commands))
        return steps

    def fails(self, cause, content, *commands, **options):
        """The last command must fail with that cause and leave the buffer as it was."""
        steps = self.edit(content, "", *commands, **options)
        self.assertEqual([step.error for step in steps[:-1]], [""] * len(commands))
        self.assertRegex(steps[-1].error, cause)
        self.assertEqual(steps[-1].text, steps[-2].text)

    def message(self, text, *arguments):
        return self.encrypt(text, *arguments).decode()

    def locked(self, text, passphrase, *arguments):
        secret = {"SPIRALE_PASSPHRASE": passphrase}
        return self.ok("encrypt", *arguments, stdin=text, env=secret).decode()

    def fake(self, name, script):
        """Puts a shell script first on PATH."""
        path = self.aside / "bin" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        self.env["PATH"] = f"{path.parent}:{self.env['PATH']}"

    # ---- Through a terminal ----

    def start(self, content, *settings):
        self.write(self.file.name, content)
        self.launch(*self.command("set laststatus=2", *settings), self.file.name)
        self.see(self.file.name)

    def start_watched(self, content, *settings):
        """Starts with every kind of file switched on and kept in the home, the swap file eagerly."""
        self.env["TMPDIR"] = str(self.home)
        self.start(content, EVERY_FILE, "set updatecount=1", *settings)

    def do(self, typed):
        """Types keys that ask no question, and waits until the editor has acted on them all."""
        done = self.aside / "done"
        done.unlink(missing_ok=True)
        self.type(f"{typed}:call writefile([], '{done}')\r")
        self.until(done.exists, f"the end of {typed!r}")

    def value(self, expression):
        self.do(f":call writefile([json_encode({expression})], '{self.aside}/value')\r")
        return json.loads((self.aside / "value").read_text())

    def marked_files(self):
        return [path.name for path in self.home.rglob("*")
                if path.is_file() and MARKER.encode() in path.read_bytes()]

    def leave_no_trace(self, command=":qa!"):
        """Looks for the marker before the exit, when swap files still exist, and after it."""
        self.do(":silent! preserve\r")
        self.assertEqual(self.marked_files(), [])
        self.leave(command)
        self.assertTrue((self.home / "info").exists())
        self.assertEqual(self.marked_files(), [])

    def answer(self, prompt, text):
        self.see_match(rf"^{prompt}:\s*\Z")
        self.type(text + "\r")

    def leave(self, command=":wq"):
        self.type(command + "\r")
        self.wait_for_exit()


class Unlocking:
    """For tests that start from MARKED, locked under the shared key "home"."""

    autosave = ""

    def setUp(self):
        super().setUp()
        del self.env["SPIRALE_KEYS"]
        self.ok("keygen", "--shared", "home")
        self.before = self.ok("encrypt", "--lock", "--shared", "home", stdin=MARKED).decode()

    def unlock(self, *settings):
        self.start_watched(self.before, self.autosave, *settings)
        self.type(":SpiraleUnlock\r")
        self.see(f"{MARKER}-1", "3 unlocked")

    def opened(self, name="file.txt"):
        return self.ok("decrypt", "--unlock", name).decode()
