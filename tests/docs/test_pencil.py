"""docs/pencil.md, followed from top to bottom as a new user would."""

import re

from support import ROOT, Case
from support.pencil import LATIN, Pencil

GUIDE = (ROOT / "docs" / "pencil.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```$", GUIDE, re.M | re.S)


def blocks(kind):
    return [text for name, text in BLOCKS if name == kind]


def page(number):
    return Pencil(LATIN, re.search(rf"^{number}  (.{{31}})", GUIDE, re.M)[1].split())


def form_4(text):
    return [line.split()[1:] for line in text.splitlines()]


class Guide(Case):
    def test_the_commands_print_what_the_guide_shows(self):
        for (kind, commands), (next_kind, shown) in zip(BLOCKS, BLOCKS[1:] + [("", "")]):
            if kind != "sh":
                continue
            result = self.call("sh", "-ec", commands)
            self.assertEqual(result.stdout.decode().split(),
                             shown.split() if next_kind == "text" else [], commands)
            warns = "--salvage" in commands
            self.assertEqual(result.returncode, int(warns), result.stderr)
            self.assertRegex(result.stderr, rb"unverified.*line 1" if warns else rb"\A\Z")
        for name in ("book.html", "forms.html", "exercise.html", "solution.html"):
            self.assertIn(b"</html>", (self.home / name).read_bytes())
        steps = (self.home / "steps.txt").read_text(encoding="utf-8")
        self.assertEqual(len(blocks("steps")), 4)
        for line in "".join(blocks("steps")).splitlines():
            self.assertIn(line, steps.splitlines())

    def test_a_typed_letter_keeps_words_apart(self):
        typed = re.search(r"as in `(\w+)`", GUIDE)[1]
        self.assertEqual(self.decrypt(self.encrypt("now here", "--hand")).strip(), b"NOWHERE")
        self.assertEqual(self.decrypt(self.encrypt(typed, "--hand")).strip(), b"NOWXHERE")

    def test_the_pencil_work_is_right(self):
        for pencil, form in ((page(1), blocks("steps")[-1]), (page(2), blocks("answer")[0])):
            plaintext, keystream, ciphertext = form_4(form)
            self.assertEqual(keystream, pencil.keystream(0)[:len(plaintext)])
            self.assertEqual(ciphertext, pencil.encrypt(plaintext))
        a, b, result = re.search(r"`(\w) □ (\w) = (\w)`", GUIDE).groups()
        self.assertEqual(page(1).box(a, b), result)
        self.assertIn(f"{a} is row {page(1).rows.index(a) + 1} and {b} is column "
                      f"{page(1).columns.index(b) + 1};", " ".join(GUIDE.split()))
