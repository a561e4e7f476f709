"""The Vim plugin: how secrets look in a buffer, and how they are copied unseen."""

import yaml

from support.editors import MARKER, in_both_editors

SHARED = "let g:spirale_options = '--shared home'"


@in_both_editors
class Showing:
    def setUp(self):
        super().setUp()
        self.ok("keygen", "--shared", "home")
        self.content = self.ok("encrypt", "--lock", "--shared", "home",
                               stdin=f"pin: <spirale>{MARKER}</spirale> here\n").decode()

    def test_yank_shows_nothing_and_leaves_no_trace(self):
        self.start_watched(self.content)
        self.type(":SpiraleYank\r")
        self.assertNotIn(MARKER, self.see("for 30 seconds"))
        self.do(":SpiraleYank a\r")
        self.assertEqual(self.value("[@\", @a, &modified]"), [MARKER, MARKER, 0])
        self.leave_no_trace()

    def test_yank_clears_its_register_unless_that_was_filled_again(self):
        self.start(self.content, "let g:spirale_timeout = 0.2")
        self.do(":SpiraleYank b | let @b = 'mine' | SpiraleYank a | let g:was = @a\r")
        self.until(lambda: self.value("@a") == "")
        self.assertEqual(self.value("[g:was, @b]"), [MARKER, "mine"])

    def test_yank_refuses_what_is_no_register(self):
        for name in ("%", "ab", "/"):
            self.fails("name one register", self.content, f"SpiraleYank {name}")

    def test_passages_are_highlighted_under_any_syntax(self):
        groups = "let g:value = map([1, 16], 'synIDattr(synID(1, v:val, 1), \"name\")')"
        steps = self.works(self.content, "syntax on", "SpiraleUnlock", groups, "set filetype=yaml", groups)
        for step in (steps[2], steps[4]):
            self.assertEqual([name == "spiralePassage" for name in step.value], [False, True])

    def test_an_option_conceals_inline_messages(self):
        self.start("top\n" + self.content, "let g:spirale_conceal = 1", "syntax on")
        self.see_match(r"^pin: \* here$")
        self.do(":set filetype=yaml\r")
        self.see_match(r"^pin: \* here$")

    def test_the_windows_take_the_filetype(self):
        for command in ("SpiraleView", "SpiraleEdit"):
            steps = self.works(self.content, "set filetype=yaml", command, "let g:value = &filetype")
            self.assertEqual(steps[-1].value, "yaml")

    def test_a_session_that_was_saved_with_a_window_open(self):
        self.start_watched(self.content)
        self.do(":SpiraleView\r:mksession\r")
        self.leave_no_trace()
        self.launch(*self.command(), "-S", "Session.vim")
        self.type(":wincmd b\r:SpiraleView\r")
        self.see(MARKER)

    def test_comments_stay_comments_and_yaml_stays_yaml(self):
        self.works("# one\n# two\necho ran\n", SHARED, "1,2SpiraleEncrypt", "write")
        ran = self.call("sh", "-e", self.file)
        self.assertEqual((ran.returncode, ran.stdout), (0, b"ran\n"))
        self.works("key: |\n  one\n\n    two\nend: 1\n", SHARED, "2,4SpiraleEncrypt", "write")
        self.assertRegex(yaml.safe_load(self.file.read_text())["key"], r"\ASPIRALE2\[[^]]*\]\n\Z")

    def test_whole_lines_come_back_byte_for_byte(self):
        for text, leader in [("# a\n#\n# b\n", "# "), ("# a\n# \n# b\n", "#"), ("\t// a\n\t//b\n", "\t//"),
                             ("    a\n  b\n", "  "), ("  a\n\n  b\n", "  "), ("  a\n  \n", " "),
                             ("> > a\n> b\n", "> "), ("-- a\r\n-- b\r\n", "-- "), ("# a\nb\n", ""),
                             ("  # é\n", "  # "), ("# <spirale>\n", "# "), ("#\n", "#"), ("  a\rb\n", "")]:
            with self.subTest(text):
                steps = self.works(text, SHARED, "%SpiraleEncrypt", "write", "SpiraleDecrypt", "write! back")
                lines = steps[1].text.split("\n")
                self.assertTrue(lines[0].startswith(leader + "SPIRALE2["), lines[0])
                self.assertRegex(lines[-1], f"^{leader}[A-Z ]*\\]$")
                self.assertEqual(self.ok("decrypt", self.file), text.encode())
                self.assertEqual((self.home / "back").read_bytes(), text.encode())
