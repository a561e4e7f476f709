"""The options that let an editor's plugin leave all decisions to the core."""

import json

from support import KEYS
from support.sealed import PASSPHRASE, SALT, Sealed


class Find(Sealed):
    def test_json_has_the_place_and_the_head(self):
        text = ("é SPIRALE2[shared,ABCDE:AAAAA]\n> SPIRALE1[book,QWERT,7,hand,greek:\n> ΑΒΓ]\n"
                'SPIRALE9[pass:AAAAA] SPIRALE1[keys,hand,a"b:AAAAA]\nSPIRALE1[pass:AAAAA')
        found = [json.loads(line) for line in self.ok("decrypt", "--find", "--json", stdin=text).splitlines()]
        usual = {"prefix": 0, "closed": True, "format": 0, "source": "", "id": "", "page": 0, "hand": False,
                 "alphabet": ""}
        self.assertEqual(found[:3], [
            {**usual, "line": 1, "column": 4, "last_line": 1, "last_column": 31, "format": 2, "source": "shared",
             "id": "ABCDE"},
            {**usual, "line": 2, "column": 3, "last_line": 3, "last_column": 9, "prefix": 2, "format": 1,
             "source": "book", "id": "QWERT", "page": 7, "hand": True, "alphabet": "greek"},
            {**usual, "line": 4, "column": 1, "last_line": 4, "last_column": 20}])
        self.assertEqual((found[-1]["source"], found[-1]["closed"]), ("pass", False))
        self.assertEqual(self.ok("decrypt", "--find", "--json", stdin="none"), b"")
        self.refused(2, "--json goes with --find", "decrypt", "--json")

    def test_first_line_shifts_the_line_of_an_error(self):
        result, report = self.reported("decrypt", "--first-line", "40", stdin=b"\n" + self.encrypt("a"))
        self.assertEqual((result.returncode, report), (3, ["cause no-keys", "line 41"]))
        self.assertIn(b"line 41", result.stderr)
        for number in ("0", "x", ""):
            self.refused(2, "--first-line takes a number", "decrypt", "--first-line", number)


class Beside(Sealed):
    def setUp(self):
        super().setUp()
        self.beside = ("--inline", "--beside", self.write("text", f"a: {self.passed('old')}\n"))

    def test_the_passphrase_that_opens_the_file_encrypts_with_its_salt(self):
        made = self.ok("encrypt", *self.beside, *self.by_passphrase, "--passphrase-command", "echo other", stdin="new")
        self.assertEqual(self.texts(made), [b"new"])
        self.assertIn(SALT.encode(), made)

    def test_one_that_opens_nothing_needs_force(self):
        wrong = {"SPIRALE_PASSPHRASE": PASSPHRASE + "s"}
        result, report = self.reported("encrypt", *self.beside, stdin="new", env=wrong)
        self.assertEqual((result.returncode, result.stdout, report[-2]), (3, b"", "cause wrong-secret"))
        made = self.ok("encrypt", *self.beside, "--force", "--format", "1", stdin="new", env=wrong)
        self.assertEqual((made[:8], self.ok("decrypt", stdin=made, env=wrong)), (b"SPIRALE1", b"new"))

    def test_other_key_sources_need_no_proof(self):
        self.assertEqual(self.texts(self.ok("encrypt", *self.beside, "--shared", "bob", stdin="new")), [b"new"])
        self.assertEqual(self.decrypt(self.ok("encrypt", *self.beside, "-k", KEYS, stdin="new")), b"new")
