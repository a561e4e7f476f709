"""The Vim plugin beside ALE, fugitive, gitgutter and a language server, with every write to a file watched."""

import re
import sys

from support import BUILD, ROOT
from support.editors import EDIT, EDITED, EVERY_FILE, MARKED, MARKER, Unlocking, in_both_editors, quoted

# See vim.mk.
PLUGINS = BUILD / "vim-plugins" if (BUILD / "vim-plugins").exists() else BUILD.parent / "vim-plugins"
SERVER = ROOT / "tests/hosts/vim/logging_server.py"
TRAILING_BLANK = "ggA \x1b"


@in_both_editors
class Plugins(Unlocking):
    def setUp(self):
        super().setUp()
        self.assertTrue(PLUGINS.exists(), "run `make test-programs`")
        self.file = self.home / "app.yaml"
        self.file.write_text(self.before)
        self.write(".gitconfig", "[user]\nname = Ada\nemail = ada@example.org\n")
        for command in ("init -q", "add app.yaml", "commit -q -m first"):
            self.git(*command.split())
        self.trace = self.aside / "trace"
        self.server_log = self.aside / "server"
        self.server_log.touch()

    def git(self, *arguments):
        result = self.call("git", *arguments)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout.decode(errors="replace")

    def begin(self, plugins, *settings):
        """Starts the editor under strace, which also sees the files that exist only for a moment."""
        paths = [f"set runtimepath+={PLUGINS}/vim-{plugin}" for plugin in plugins]
        script = self.aside / "settings.vim"
        script.write_text("\n".join([*paths, EVERY_FILE, "set laststatus=2 updatecount=1 updatetime=50",
                                     "filetype plugin on", *settings]))
        # The sanitizers' search for leaks does not work in a traced process.
        self.launch("strace", "-f", "--seccomp-bpf", "-qq", "-y", "-s", "100000", "-o", self.trace,
                    "-e", "trace=write,writev,pwrite64,pwritev", "-e", "signal=none",
                    *self.command(f"source {script}"), "app.yaml",
                    env={"TMPDIR": self.aside, "ASAN_OPTIONS": "detect_leaks=0:exitcode=99"})
        self.see("password: SPIRALE2[")

    def begin_unlocked(self, plugins, *settings):
        self.begin(plugins, *settings)
        self.type(":SpiraleUnlock\r")
        self.see(f"{MARKER}-1")

    def leaks(self):
        """Ends the editor, and returns all that got a secret: files, git's objects, the language server."""
        self.leave(":qa!")
        found = re.findall(rf"write\w*\(\d+<(/(?!dev/)[^>]*)>.*{MARKER}", self.trace.read_text(errors="replace"))
        found = [path for path in found if path != f"{self.aside}/value"]
        if MARKER in self.git("cat-file", "--batch-all-objects", "--batch"):
            found.append("git")
        return found

    def linter(self):
        """Settings for a linter that, like most, gets a temporary copy of the buffer."""
        return ["let g:ale_linters_explicit = 1", "let g:ale_linters = {'yaml': ['copy']}",
                "let g:ale_lint_on_text_changed = 'always'", "let g:ale_lint_delay = 0",
                "call ale#linter#Define('yaml', {'name': 'copy', 'executable': 'cat', 'callback': {-> []},"
                f"'command': 'cat %t >> {self.aside}/linted'}})"]

    def linted(self, text):
        path = self.aside / "linted"
        self.until(lambda: path.exists() and text in path.read_text(), f"the linter to get {text!r}")

    def test_the_watch_sees_a_secret_in_a_file_that_is_gone_at_once(self):
        self.begin_unlocked([])
        self.do(":call writefile(getline(1, '$'), 'brief') | call delete('brief')\r")
        self.assertIn(f"{self.home}/brief", self.leaks())

    def test_ale_lints_and_fixes_the_locked_file(self):
        self.begin_unlocked(["ale"], *self.linter(), "let g:ale_fix_on_save = 1",
                            "let g:ale_fixers = {'*': ['trim_whitespace']}")
        self.do(f"{EDIT}gg0cwlogin\x1b{TRAILING_BLANK}:w\r")
        self.linted("login: ada\n")
        self.assertEqual(self.opened("app.yaml"), EDITED.replace("user", "login"))
        self.assertEqual(self.value("[getline(1), &modified]"), ["login: ada", 0])
        self.do(":ALELint\r:silent! ALEFix\r")
        self.assertEqual(self.leaks(), [])

    def test_a_slow_fixer_ends_after_the_user_has_moved_on(self):
        self.fake("slow", f"until [ -e {self.aside}/go ]; do sleep 0.02; done; rm {self.aside}/go; sed 's/ *$//'")
        self.begin_unlocked(["ale"], "set noautoread hidden", "let g:ale_fix_on_save = 1",
                            "let g:ale_linters_explicit = 1",
                            "let g:ale_fixers = {'*': [{buffer -> {'command': 'slow'}}]}")
        for away, back in [(":e other\r", ":buffer #\r"), ("", "")]:
            self.do(f"{TRAILING_BLANK}:w\r{away}")
            self.assertIn("ada \n", self.file.read_text())
            (self.aside / "go").touch()
            self.until(lambda: self.file.read_text() == self.before)
            self.do(back)
            self.until(lambda: self.value("[getline(1, '$'), &modified]") == [MARKED.splitlines(), 0])
        self.do(f":let g:ale_fix_on_save = 0\r{EDIT}:w\r")
        self.assertEqual((self.opened("app.yaml"), self.leaks()), (EDITED, []))

    def test_ale_and_fugitive_get_no_text_that_is_decrypted_in_place(self):
        self.begin(["ale", "fugitive"], *self.linter(), "let g:ale_fix_on_save = 1",
                   "let g:ale_fixers = {'*': ['trim_whitespace']}")
        self.linted("user: ada")
        self.do(f"{TRAILING_BLANK}3G:SpiraleEdit\rA2\x1b:wq\r:2SpiraleDecrypt\r")
        self.type(":Gwrite\r")
        # Vim's timers run while fugitive waits for git, and then the write may pass for an autosave.
        if "Write it?" in self.see("holds decrypted text"):
            self.type("n")
        self.see("not written")
        self.do("")
        self.do(":w! copy.yaml\r")
        self.assertEqual(set(self.leaks()), {f"{self.home}/copy.yaml"})

    def test_a_language_server_gets_only_the_locked_file(self):
        command = [sys.executable, str(SERVER), str(self.server_log)]
        if self.editor == "nvim":
            start = f"lua client = vim.lsp.start_client({{cmd = {{{', '.join(map(quoted, command))}}}}})"
            self.begin_unlocked([], start, "autocmd FileType yaml lua vim.lsp.buf_attach_client(0, client)")
        else:
            define = ("call ale#linter#Define('yaml', {'name': 'log', 'lsp': 'stdio', 'project_root': getcwd(),"
                      f"'executable': '{command[0]}', 'command': '{' '.join(command)}'}})")
            self.begin_unlocked(["ale"], define, "let g:ale_linters = {'yaml': ['log']}")
        self.until(lambda: "didOpen" in self.server_log.read_text())
        self.do(f":set filetype=yaml\r{EDIT}gg0cwlogin\x1b:w\r")
        self.until(lambda: "login: ada" in self.server_log.read_text())
        self.do(":e!\r:SpiraleLock\r2G:SpiraleView\r")
        self.assertEqual(self.leaks(), [])

    def test_gwrite_stages_the_locked_file(self):
        self.begin_unlocked(["fugitive", "gitgutter"], "set noautoread")
        for _ in range(2):
            self.do(f"{EDIT}:Gwrite\r")
            self.assertEqual(self.git("show", ":app.yaml"), self.file.read_text())
            self.assertEqual(self.value("[getline(3), &modified]"), [MARKED.splitlines()[2], 0])
        self.assertEqual(self.opened("app.yaml"), MARKED.replace("-1<", "-1xx<"))
        # Git would take the keys that follow as its input.
        self.type(f":execute 'silent Git commit -q -m second %' | call writefile([], '{self.aside}/back')\r")
        self.until((self.aside / "back").exists)
        self.assertEqual(self.git("log", "--format=%s"), "second\nfirst\n")
        self.assertEqual(self.leaks(), [])

    def test_gread_says_how_to_open_what_it_read_and_loses_nothing(self):
        self.begin_unlocked(["fugitive"])
        self.do(f"{EDIT}:w\r")
        for then, expected in [("", MARKED), ("u", EDITED), (f":SpiraleUnlock\r{EDIT}", EDITED)]:
            self.type(":Gread\r")
            self.see("password: SPIRALE2[", ":SpiraleUnlock opens it")
            self.do(f"{then}:w\r")
            self.assertEqual(self.opened("app.yaml"), expected)
            self.do("" if then else "u:w\r")
        self.assertEqual(self.leaks(), [])

    def test_gwrite_asks_before_it_replaces_an_outside_change(self):
        self.begin_unlocked(["fugitive"], "set autoread")
        self.do(EDIT)
        self.file.write_text(self.before + "from: elsewhere\n")
        self.call("touch", "-t", "200001010000", self.file)
        self.type(":checktime\r")
        self.see("the file has changed")
        self.type(":Gwrite\r")
        self.see("Replace it?")
        self.type("n")
        self.see("not written")
        self.do("")
        self.assertEqual((self.file.read_text(), self.leaks()), (self.before + "from: elsewhere\n", []))

    def test_a_hunk_beside_a_secret_is_staged_from_a_diff(self):
        self.begin_unlocked(["fugitive"])
        self.do(f"{EDIT}gg0cwlogin\x1b:Gvdiffsplit\r:wincmd p\rggdp:wincmd p\r:w\r")
        self.write("staged", self.git("show", ":app.yaml"))
        self.assertEqual((self.opened("staged"), self.leaks()), (EDITED.replace("user", "login"), []))

    def test_blame_on_a_changed_view(self):
        self.begin_unlocked(["fugitive"])
        self.type(f"{EDIT}:Git blame\r")
        self.see("Ada", "password: SPIRALE2[")
        self.assertEqual(self.leaks(), [])

    def test_gitgutter_has_signs_and_stages_in_the_files_buffer(self):
        self.begin(["gitgutter"])
        self.until(lambda: self.value("get(b:gitgutter, 'tick')"), "gitgutter's first diff")
        self.do(f":SpiraleUnlock\r{EDIT}:w\r:SpiraleLock\r")
        self.see_match(r"^~ +password: SPIRALE2\[")
        self.do(":GitGutterStageHunk\r")
        self.assertEqual((self.git("show", ":app.yaml"), self.leaks()), (self.file.read_text(), []))
