"""Bad input gets its status and one line with the cause; output and files stay as they were."""

import os
import resource

from support import KEYS, OTHER_KEYS, Case

K = ["-k", KEYS]


class BadInput(Case):
    def assert_all_refused(self, rows):
        kept = self.write("kept/file", "precious")
        for status, cause, tool, arguments, stdin in rows:
            with self.subTest(cause, arguments=arguments):
                line = self.refused(status, cause, tool, *arguments, stdin=stdin)
                self.assertNotIn("NVIKK", line)
                self.refused(status, cause, tool, "-o", kept, *arguments, stdin=stdin)
                self.assertEqual(os.listdir(self.home / "kept"), ["file"])
                self.assertEqual((self.home / "kept/file").read_text(), "precious")

    def test_messages(self):
        good = self.encrypt("A text that is long enough to fill two lines of groups.\n").decode()
        changed = good[:-4] + ("A" if good[-4] != "A" else "B") + good[-3:]
        rows = [
            (1, "line 1.*fails its check.*--salvage", changed),
            (1, "line 6.*fails its check", good + "\n\n" + changed),
            (1, "line 3 has a group of 4.*--salvage", good[:80] + good[80:].replace(good[82], "", 1)),
            (1, "line 2 has a character", good[:16] + "0" + good[17:]),
            (1, "cut off at line 2.*--salvage", good[:60]),
            (1, "cut off at line 2", good[:60] + "\nYours,\nZ.\n" + good),
            (1, "cut short", "SPIRALE1[keys:ABCDE]"),
            (1, "format version 2", good.replace("SPIRALE1", "SPIRALE2")),
            (1, "format version 12", "SPIRALE12[new,thing:ABCDE]"),
            (1, "head is damaged", good.replace("keys", "keys,hnad")),
            (1, "head is damaged", good.replace("keys", "pass,hand")),
            (1, "no message.*line 2.*--bare", "\n" + good.replace("keys", "kays")),
            (1, "no message.*--bare", "HXYYE QXLUF"),
            (1, "no message.*--bare", "\n"),
            (1, "no letters", "SPIRALE1[keys,hand: ]"),
            (1, "line 2 has '0'", "SPIRALE1[keys,hand:\nHXYY0]"),
            (1, "cut off", "SPIRALE1[keys,hand:HXYYE\nand a [link] in the mail"),
            (1, "alphabet 'klingon'", "SPIRALE1[keys,hand,klingon:AB]"),
            (1, "alphabet 'latin59'", "SPIRALE1[keys,hand,latin59:AB]"),
            (3, "own alphabet.*-a", "SPIRALE1[keys,hand,custom:AB]"),
            (3, "no key book with the id ABCDE.*--import", "SPIRALE1[book,ABCDE,1,hand:AB]"),
            (3, "--passphrase-file", good.replace("keys", "pass")),
        ]
        self.assert_all_refused([(status, cause, "decrypt", K, text) for status, cause, text in rows] + [
            (3, "wrong keys", "decrypt", ["-k", OTHER_KEYS], good),
            (3, "four keys are needed.*SPIRALE_KEYS", "decrypt", [], good),
            (1, "line 1 has '1'.*leave out --bare", "decrypt", K + ["--bare"], good),
            (1, "has 'É'", "decrypt", K + ["--bare"], "HXYYÉ")])

    def test_texts(self):
        self.assert_all_refused([(status, cause, "encrypt", K + [form] + more, text)
                                 for form in ("--hand", "--bare")
                                 for status, cause, more, text in (
            (1, "line 2 has '9'.*latin36.*--drop", [], "at\n9"),
            (1, "line 3 is not UTF-8.*--charset", [], b"a\r\n\r\ncaf\xe9 noir"),
            (1, "line 1 is not UTF-8", [], b"cut \xe2\x82"),
            (1, "NUL.*UTF-16", [], "text".encode("utf-16-le")),
            (1, "not valid UTF-16", [], "text".encode("utf-16") + b"\0"),
            (1, "not valid ascii", ["--charset", "ascii"], "é"),
            (1, "no symbol", [], "?!"),
            (1, "no symbol", ["--drop"], "мир"))])

    def test_keys(self):
        self.assert_all_refused([(status, cause, "encrypt", arguments, "a") for status, cause, arguments in (
            (3, "key 4 has 6 symbols", ["-k", KEYS[:-1]]),
            (3, "key 1 has 6 symbols", ["-k", "NVIKKI HCTSQEOU DNGDKSZ EAIWDSH"]),
            (3, "21 symbols", ["-k", KEYS[:23]]),
            (3, "2800 symbols", ["-k", KEYS * 100]),
            (3, "0 symbols of the alphabet greek", K + ["--bare", "-a", "greek"]),
            (3, "keys.*not UTF-8", ["--keys-file", self.write("latin1", b"\xe9" * 28)]),
            (3, "four keys are needed", ["--hand"]),
            (2, "cannot open nowhere", ["--keys-file", "nowhere"]),
            (2, "limit of 64 KiB", ["--keys-file", "/dev/zero"]),
            (2, "keys in quotes", ["-k", *KEYS.split()]),
            (2, "choose one", K + ["--keys-file", "x"]),
            (2, "one key source", K + ["-b", "x"]))])

    def test_alphabets(self):
        self.assert_all_refused([
            (2, cause, "encrypt", K + ["--bare", "-a", self.write(f"alphabet{i}", content)], "a")
            for i, (cause, content) in enumerate((
                ("'B' is repeated", "ABCB"), ("'é' is repeated", "ée\u0301"), ("one symbol", "A\n"),
                ("no symbols", ""), ("more than 256", "".join(map(chr, range(0x4E00, 0x4F01)))),
                (r"U\+001B", "AB\x1b"), ("lone accent", "\u0301AB"), ("join", "\u1100\n\u1161"),
                ("not UTF-8", b"AB\xc4"), ("limit of 64 KiB", " " * 70000)))])

    def test_calls(self):
        self.assert_all_refused([(2, cause, "encrypt", K + arguments, "a") for cause, arguments in (
            ("no alphabet 'elvish'.*russian", ["-a", "elvish"]),
            ("add --hand or --bare", ["-a", "latin36"]),
            ("use --bare", ["--hand", "-a", "latin53"]),
            ("--hand and --bare", ["--hand", "--bare"]),
            ("not '5x'", ["--group", "5x"]),
            ("not '-1'", ["--group=-1"]),
            ("not '9+'", ["--group", "9" * 30]),
            ("charset 'nope'", ["--charset", "nope"]),
            ("charset", ["--charset", "ascii//IGNORE"]),
            ("--key-file is unknown", [f"--key-file={KEYS}"]),
            ("-x is unknown", ["-x"]),
            ("--group needs a value", ["--group"]),
            ("--hand takes no value", ["--hand=no"]),
            ("ambiguous", ["--pass", "x"]),
            ("cannot open a.b.*No such file", ["a\nb\x1b[2J\u202e"]),
            ("cannot read .*directory", ["."]),
            ("cannot write no/where", ["-o", "no/where"]))])

    def test_a_full_disk_and_a_closed_pipe(self):
        reader, writer = os.pipe()
        os.close(reader)
        with open("/dev/full", "wb") as full, open(writer, "wb") as pipe:
            for form in ([], ["--bare"]):
                self.refused(2, "No space left", "encrypt", *K, *form, stdin="a", stdout=full)
                self.refused(2, "Broken pipe", "encrypt", *K, *form, stdin="a", stdout=pipe)

    def test_a_failure_spares_the_input_that_is_the_output(self):
        def small_files():
            resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 18, 1 << 18))

        text = b"word " * 100000 + b"9"
        path = self.write("note", text)
        self.refused(1, "has '9'", "encrypt", *K, "--bare", path, "-o", path)
        self.refused(2, "too large", "encrypt", *K, path, "-o", path, preexec_fn=small_files)
        with open(path, "ab") as same:
            self.refused(2, "use -o", "encrypt", *K, "--bare", path, stdout=same)
        self.assertEqual((os.listdir(self.home), (self.home / "note").read_bytes()), (["note"], text))
