"""spirale-check on files: what it finds, and what it leaves in peace."""

import json
import re

from support import ROOT, reference
from support.sealed import KEY, OTHER_KEY, Sealed


class CheckCase(Sealed):
    def findings(self, text, *arguments):
        """Each as (line, cause). None may quote a secret."""
        self.write("my file", text)
        result = self.call("spirale-check", *arguments, "my file")
        said = result.stdout.decode()
        self.assertEqual((result.returncode, result.stderr), (int(bool(said)), b""))
        self.assertRegex(said, r"\A(my file:\d+: .+\n)*\Z")
        self.assertNotRegex(said, "hunter|ABCDE|[A-Z]{10}")
        return [(int(line), cause) for line, cause in re.findall(r":(\d+): (.*)", said)]

    def finds(self, lines, cause, text, *arguments):
        found = self.findings(text, *arguments)
        self.assertEqual([line for line, _ in found], lines, (text, found))
        for _, said in found:
            self.assertRegex(said, cause)

    def passes(self, text, *arguments):
        self.assertEqual(self.findings(text, *arguments), [], text)


class Findings(CheckCase):
    def test_marks(self):
        text = ("a: <spirale>hunter2</spirale>\nb:\n  <SPIRALE>\n  hunter2\n  </SPIRALE>\n"
                "c: <spirale shared=prod>hunter2</spirale> <spirale pass>x</spirale>\nd: </spirale>\ne: <spirale>\n")
        for saved in (text, text.replace("\n", "\r\n"), text.replace("\n", "\r"), text.encode("utf-16"),
                      text.encode() + b"gr\xfc\xdfe"):
            self.finds([1, 3, 6, 7, 8], "mark", saved)

    def test_near_misses(self):
        for name in ("spiral", "spirals", "sprale", "spiralee", "psirale", "spriale"):
            self.finds([2], "one letter", f"a: 1\nb: <{name}>hunter2</{name}>\n")
        self.passes("<span>a</span> <spiral/> vector<spiral> v; <spine>b</spine> a < spirale > b\n")

    def test_damaged_messages(self):
        message = self.shared("hunter2")
        for damaged, cause in ((message[:-1], "cut off"), (message[:18], "cut off"), (message[:9], "cut off"),
                               (message[:50] + message[51:], "lost or gained"),
                               (message[:50] + "7" + message[51:], "lost or gained"),
                               (message[:22] + "]", "no letters"), ("SPIRALE1[keys:ABC]", "lost or gained"),
                               (message.replace("shared", "shred"), "head"), (message.replace("E2[", "E9["), "format")):
            self.finds([2], cause, f"a={message}\nb={damaged}\nc={message}\n")
        self.finds([1], "cut off", "SP\n" + message[2:60])
        block = reference.block(self.shared("x" * 200), "# ").splitlines(True)
        self.finds([1], "lost or gained", "".join(block[:2] + block[3:]))

    def test_whole_messages_of_every_kind_pass(self):
        block = reference.block(self.shared("x" * 200), "  # ")
        self.passes(block + json.dumps(reference.block(self.shared("y"))) + self.shared("", OTHER_KEY))
        samples = [path for folder in ("format1", "format2") for path in (ROOT / "tests" / folder).iterdir()
                   if path.is_file() and re.search(rb"SPIRALE[12]\[", path.read_bytes()) and path.name != "README"]
        self.assertGreater(len(samples), 10)
        self.ok("check", *samples)

    def test_a_shared_key(self):
        text, name = reference.shared_file(KEY), reference.shared_id(KEY)
        for written in (text, text.lower(), text.replace("\n", "\r\n# "), json.dumps({"k": text}),
                        text.replace(" ", "").replace("MNO", "M NO"),
                        text.replace("ABCDE", "ABCDF"), f"id: {name} key: {KEY}", f"SPIRALE_SHARED_KEY={KEY}",
                        f'  SPIRALE_SHARED_KEY: "{reference.in_fives(KEY)}"', text.encode("utf-16")):
            with self.subTest(written):
                (_, cause), = self.findings(written)
                self.assertIn("shared key", cause)
        self.finds([3, 6], "shared key", "Hello,\n\n" + text + reference.shared_file(OTHER_KEY))

    def test_a_key_book(self):
        book = self.ok("keygen", "--book", "zoe", "--pages", "2")
        for written in (book, book.lower(), json.dumps(book.decode()),
                        (self.samples / "greek.book").read_bytes()):
            self.finds([1], "key book", written)
        self.assertIn("key book", str(self.findings(self.ok("sheet", "--book", "zoe"))))

    def test_writing_about_spirale_is_no_finding(self):
        self.passes("A message starts with `SPIRALE2[`, as in SPIRALE2[shared,...] or SPIRALE2[pass:...].\n"
                    "SPIRALE2 SHARED KEY\nid: ...\nkey: ...\nA file that starts with SPIRALE1 KEY BOOK or with\n"
                    "SPIRALE2 SHARED KEY must never be committed, since everybody could then read all our secrets.\n"
                    "SPIRALE_SHARED_KEY: ${{ secrets.SPIRALE_SHARED_KEY }}\nx = SPIRALE1[i];\n"
                    f"api_key: {KEY}\nAAAID BBBBB CCKEY {reference.in_fives(KEY)}\nAAAAA IDAAA BBKEY {KEY}\n")

    def test_binary_files_are_passed_over(self):
        for start in (b"\x89PNG\r\n\0", b"\xff\xfe\0\xd8\0\0"):
            self.passes(start + b"<spirale>hunter2</spirale>")
        self.finds([9001], "mark", b"\n" * 9000 + b"<spirale>hunter2</spirale>\0")
        with open(self.home / "huge", "wb") as huge:
            huge.truncate(3 << 30)
        self.ok("check", "huge")

    def test_clear_text_in_a_messages_place(self):
        a, b, c = (self.shared("hunter2", OTHER_KEY) for _ in range(3))
        self.write("old", f"user=ada\nA={a}\nB={b}\nC={c}\n")
        self.finds([2, 4], "clear text", f"user=ada\nA=hunter2\nB={b}\nC=hunter2\n", "--previous", "old")
        self.finds([2], "mark", f"user=ada\nA=<spirale>hunter2</spirale>\nB={b}\n", "--previous", "old")
        self.finds([2], "clear text", f"user=ada\nA=hunter2\nB={b}\n".encode("utf-16"), "--previous", "old")
        for harmless in (f"user=bob\nC={c}\nA={a}\n", f'A=\nB=""\nC={self.shared("new")}\nD=clear\n', ""):
            self.passes(harmless, "--previous", "old")

    def test_only_the_named_keys_are_allowed(self):
        other = reference.shared_id(OTHER_KEY)
        text = f"{self.shared('1')}\n{self.shared('2', OTHER_KEY)}\nSPIRALE2[pass:{'A' * 118}]\n"
        self.passes(text)
        self.finds([2, 3], f"shared key {other},|a passphrase", text, "--shared", "bob")
        self.finds([1, 3], "shared key bob,|a passphrase", text, "--shared", other)
        self.finds([3], "a passphrase", text, "--shared", "bob", "--shared", other)
        self.refused(3, "no shared key named bbo", "check", "--shared", "bbo", stdin="no message")

    def test_a_default_key_forbids_nothing(self):
        self.write(".config/spirale/spirale.conf", "shared bob\n")
        self.env["SPIRALE_SHARED_KEY"] = KEY
        self.passes(self.shared("2", OTHER_KEY))


class Files(CheckCase):
    def test_standard_input(self):
        for arguments in ([], ["-"]):
            result = self.call("spirale-check", *arguments, stdin="\n<spirale>")
            self.assertEqual((result.returncode, result.stdout[:5]), (1, b"-:2: "))

    def test_a_file_that_cannot_be_read_does_not_hide_the_others(self):
        self.write("folder/a\x1b[2J\nb", "<spirale>")
        result = self.call("spirale-check", "missing", "folder", "folder/a\x1b[2J\nb")
        self.assertEqual(result.returncode, 2)
        self.assertRegex(result.stderr, rb"\Aspirale-check: .*missing.*\nspirale-check: .*folder.*\n\Z")
        self.assertRegex(result.stdout, rb"\Afolder/a\?\[2J\?b:1: .*\n\Z")

    def test_wrong_calls(self):
        self.write("a", "")
        self.refused(2, "one file", "check", "--previous", "a", "a", "a")
        self.refused(2, "--staged", "check", "--previous", "a", "--staged")
        self.refused(2, "missing", "check", "--previous", "missing", "a")
