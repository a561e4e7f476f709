"""Every example of README.md, run as it is printed."""

import re

from support import ORDINARY, ROOT
from support.lua import main_environment
from support.mail import EXAMPLES
from support.walkthrough import WalkthroughCase, blocks

README = (ROOT / "README.md").read_text(encoding="utf-8")
PASSPHRASE = re.search(r"passphrase, here `(.*?)`", README)[1]


def examples(kind):
    """The blocks in that language, or under that comment."""
    return [text for comment, language, text in blocks("../README.md") if kind == (comment or language)]


LOCKED, = examples("locked")
UNLOCKED, = examples("unlocked")


class Readme(WalkthroughCase):
    def test_no_kind_of_example_goes_untried(self):
        self.assertEqual({comment or language for comment, language, _ in blocks("../README.md")},
                         {"locked", "unlocked", "console", "vim", "muttrc", "lua"})

    def test_the_commands(self):
        for session in examples("console"):
            self.follow(session)
        self.assertIn("A worked example", (self.home / "book.html").read_text(encoding="utf-8"))

    def test_any_other_editor(self):
        self.write("app.yaml", LOCKED)
        self.ok("edit", "app.yaml", env={"SPIRALE_PASSPHRASE": PASSPHRASE, "EDITOR": "cat > ~/seen <"})
        self.assertEqual((self.home / "seen").read_text(), UNLOCKED)

    def test_the_muttrc_has_only_lines_that_the_mail_tests_use(self):
        muttrc, = examples("muttrc")
        self.assertEqual(muttrc, EXAMPLES["source"])
        self.assertIn(f"`{EXAMPLES['recipients'].splitlines()[0]}`", README)

    def test_lua(self):
        script, = examples("lua")
        result = self.call("lua5.4", "-", stdin=script, env=main_environment())
        self.assertEqual((result.stdout, result.stderr), (b"Meet at noon.\n", b""))

    def test_it_names_every_program_every_page_and_the_version(self):
        for path in ROOT.glob("filters/spirale-*"):
            self.assertIn(f"| `{path.stem}` |" if path.suffix == ".c" else f"`{path.stem}`", README)
        for path in ROOT.glob("docs/*.md"):
            self.assertIn(f"| [{path.stem}](docs/{path.name}) |", README)
        self.assertIn(f"release {self.ok('encrypt', '--version').decode().split()[2]}.", README)


class Vim(WalkthroughCase):
    """The installed plugin on a terminal, with no settings but those of the README."""

    editor = "vim"

    def configure(self, prefix, lines):
        self.write(".vimrc", "".join(lines).replace("/usr/local", str(prefix)))

    def setUp(self):
        super().setUp()
        prefix = self.home / "prefix"
        installed = self.call("make", "-s", "-C", ROOT, f"BUILD={ORDINARY}", "install", f"PREFIX={prefix}")
        self.assertEqual(installed.returncode, 0, installed.stderr)
        lines, = examples("vim")
        self.configure(prefix, lines.splitlines(True))
        self.file = self.home / "app.yaml"

    def open(self, text):
        self.file.write_text(text)
        self.launch(self.editor, self.file.name)
        self.see(text.splitlines()[0])

    def answer(self, *prompts):
        for prompt in prompts:
            self.see_match(rf"^{prompt}[^:\n]*:\s*\Z")
            self.type(PASSPHRASE + "\r")

    def saved(self):
        """Saves and quits, and returns the file unlocked."""
        self.type(":wq\r")
        self.wait_for_exit()
        return self.ok("decrypt", "--unlock", self.file, env={"SPIRALE_PASSPHRASE": PASSPHRASE}).decode()

    def assert_nowhere_in_the_home(self, word):
        files = [path for path in self.home.rglob("*") if path.is_file() and "prefix" not in path.parts]
        self.assertEqual([path for path in files if word in path.read_bytes()], [])

    def test_the_first_screen(self):
        self.open(LOCKED)
        self.type(":SpiraleUnlock\r")
        self.answer("Passphrase")
        self.see(UNLOCKED)
        self.type("Gopin: <spirale>swordfish</spirale>\x1b")
        self.assertEqual(self.saved(), UNLOCKED + "pin: <spirale>swordfish</spirale>\n")
        self.assertRegex(self.file.read_text(), rf"\A{re.escape(LOCKED)}pin: SPIRALE2\[pass:[A-Z]+\]\n\Z")
        self.assert_nowhere_in_the_home(b"hunter2")
        self.assert_nowhere_in_the_home(b"swordfish")

    def test_a_first_secret(self):
        self.launch(self.editor, self.file.name)
        self.see(self.file.name)
        self.type(f":SpiraleUnlock\ri{UNLOCKED.strip()}\x1b")
        self.see(UNLOCKED)
        self.type(":w\r")
        self.answer("Passphrase", "Passphrase again")
        self.see("written")
        self.assertEqual(self.saved(), UNLOCKED)
        self.assertIn("password: SPIRALE2[pass:", self.file.read_text())
        self.assert_nowhere_in_the_home(b"hunter2")

    def test_a_word_is_encrypted_inside_its_sentence(self):
        self.open("The code is hunter2 today.\n")
        self.type("fh;\\eiw")
        self.answer("Passphrase", "Passphrase again")
        self.see("The code is SPIRALE2[pass:")
        self.assertEqual(self.saved(), "The code is <spirale>hunter2</spirale> today.\n")
        self.assert_nowhere_in_the_home(b"hunter2")

    def test_yank_and_view(self):
        self.open(LOCKED)
        self.type("G$:SpiraleYank\r")
        self.answer("Passphrase")
        self.see_match(r"(?i)yanked|copied|register")
        self.assertNotIn("hunter2", self.screen())
        self.type(":echo 'holds' toupper(@\")\r")
        self.see("holds HUNTER2")
        self.type(":SpiraleView\r")
        self.see_match("^hunter2")
        self.type(":qa\r")
        self.wait_for_exit()
        self.assert_nowhere_in_the_home(b"hunter2")


class Neovim(Vim):
    editor = "nvim"

    def configure(self, prefix, lines):
        # By default this variable holds /usr/local/share.
        self.env["XDG_DATA_DIRS"] = str(prefix / "share")
        self.write(".config/nvim/init.vim", "".join(lines[1:]))
