"""The Vim plugin: :SpiraleView and :SpiraleEdit."""

import re

from support import KEYS, OTHER_KEYS
from support.editors import in_both_editors, keys, outline

CHANGE = "call setline(1, 'new')"
BACK = "wincmd p"


@in_both_editors
class Windows:
    def test_view_leaves_the_file_alone(self):
        content = "a\n" + self.message("one\ntwo\n")
        steps = self.works(content, "2", "SpiraleView", "silent! undo", "edit", "quit",
                           "let g:value = [&modified, len(getbufinfo())]")
        self.assertEqual([step.text for step in steps[1:]], ["one\ntwo"] * 3 + [content[:-1]] * 2)
        self.assertEqual(steps[-1].value, [0, 1])
        self.fails("E21", content, "2", "SpiraleView", "normal! x")

    def test_a_failure_opens_no_window(self):
        steps = self.edit(self.message("a", "-k", OTHER_KEYS), "SpiraleEdit",
                          "let g:value = winnr('$')")
        self.assertIn("wrong keys", steps[0].error)
        self.assertEqual(steps[1].value, 1)

    def test_the_text_is_written_to_no_file(self):
        for command in ("write out", "write! out", "1write out", "write! >> out", "saveas out"):
            self.fails("not written to a file", self.message("a\nb\n"), "SpiraleEdit", command)
            self.assertFalse((self.home / "out").exists())

    def test_edit_twice_while_lines_move(self):
        steps = self.works(f"a {self.message('old', '--inline')} b\n", "SpiraleEdit", "silent! undo",
                           CHANGE, "write", BACK, "call append(0, 'top')", BACK, keys("Aer\\e"),
                           "wq", "%SpiraleDecrypt")
        self.assertEqual(steps[1].text, "old")
        self.assertEqual(outline(steps[-2].text), "top\na @ b")
        self.assertEqual(steps[-1].text, "top\na newer b")

    def test_unchanged_text_keeps_its_ciphertext(self):
        content = self.locked("text\n", "secret")
        steps = self.works(content, "SpiraleEdit", keys("Ax\\ex"), "wq", "let g:value = &modified",
                           env={"SPIRALE_PASSPHRASE": "secret"})
        self.assertEqual((steps[-1].text + "\n", steps[-1].value), (content, 0))

    def test_indentation_and_leader_stay(self):
        for first, rest in [("    ", "    "), ("\t# ", "\t# "), ("REM ", "REM "), ("> > ", "> > "),
                            ("/* ", " * "), ("key: ", "  "), ("//", "//"), ("→ ", "→ ")]:
            with self.subTest(first):
                content = first + self.message("old\n")[:-1].replace("\n", "\n" + rest)
                step = self.works(content, "SpiraleEdit", "call setline(1, repeat('x', 200))",
                                  "wq")[-1]
                leaders = re.findall(r"(?m)^(.*?)(?:SPIRALE1|[A-Z]{5}|[A-Z]*\])", step.text)
                self.assertEqual((leaders[0], set(leaders[1:])), (first, {rest}))
                self.assertEqual(self.decrypt(step.text).decode(), first + "x" * 200 + "\n")

    def test_the_key_source_stays(self):
        self.ok("keygen", "--book", "bob")
        self.ok("keygen", "--book", "eve")
        self.write(".config/spirale/spirale.conf", "book eve\nalphabet greek\n")
        first_page = self.ok("encrypt", "-b", "bob", stdin="old").decode()
        for content, head, text in [
                (self.message("old"), "keys", "new"), (self.locked("old", "secret"), "pass", "new"),
                (self.message("old", "--hand", "-a", "latin"), "keys,hand", "NEW"),
                (self.message("old", "--hand", "-a", "latin36"), "keys,hand,latin36", "NEW"),
                (first_page, f"book,{first_page.split(',')[1]},3", "new")]:
            with self.subTest(head):
                steps = self.works(content, "let g:spirale_options = '-b eve --inline'",
                                   "SpiraleEdit", CHANGE, "wq", "SpiraleDecrypt",
                                   env={"SPIRALE_PASSPHRASE": "secret"})
                opening = f"SPIRALE{2 if head == 'pass' else 1}[{head}:\n"
                self.assertTrue(steps[-2].text.startswith(opening), steps[-2].text)
                self.assertEqual(steps[-1].text, text)

    def test_the_passphrase_stays_when_another_is_remembered(self):
        content = self.locked("old", "one", "--inline") + "\n" + self.locked("b", "two", "--inline")
        steps = self.works(content, keys(":SpiraleEdit\\rone\\r"), CHANGE, BACK,
                           keys("j:SpiraleView\\rtwo\\r:q\\r"), "1wincmd w", keys(":wq\\rone\\r"))
        self.assertEqual(self.ok("decrypt", stdin=steps[-1].text.splitlines()[0],
                                 env={"SPIRALE_PASSPHRASE": "one"}), b"new")

    def test_typed_keys_are_asked_for_again_and_checked(self):
        self.env["SPIRALE_KEYS"] = ""
        content, opening = self.message("old", "--hand"), keys(f":SpiraleEdit\\r{KEYS}\\r")
        self.fails("another text", content, opening, CHANGE, keys(f":w\\r{OTHER_KEYS}\\r"))
        steps = self.works(content, opening, CHANGE, keys(f":wq\\r{KEYS}\\r"))
        self.assertEqual(self.decrypt(steps[-1].text), b"NEW")

    def test_of_equal_messages_the_right_one_changes(self):
        steps = self.works(self.message("old\n") * 3, "3", "SpiraleEdit", CHANGE, "wq",
                           "%SpiraleDecrypt")
        self.assertEqual(steps[-1].text, "old\nnew\nold")

    def test_a_changed_message_is_not_overwritten(self):
        for meddle in ("%delete", "2s/^/A/", "bwipeout!", "%SpiraleDecrypt", "set nomodifiable"):
            with self.subTest(meddle):
                steps = self.edit(self.message("old\n"), "SpiraleEdit", CHANGE, BACK, meddle,
                                  "1wincmd w", "wq", "let g:value = &modified", BACK)
                self.assertRegex(steps[5].error, "your edit is kept|modifiable")
                self.assertEqual((steps[6].text, steps[6].value), ("new", 1))
                self.assertEqual(steps[7].text, steps[3].text)
