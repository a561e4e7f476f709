"""The test kit, the frozen samples of both formats, and agreement with the second implementation."""

import random
import re
import urllib.parse

from support import KEYS, ROOT, Case, as_bytes, reference

KEY_LETTERS = KEYS.replace(" ", "")


class Kit(Case):
    def test_every_scenario(self):
        for path in sorted((ROOT / "tests/kit").glob("*.case")):
            header, given = path.read_bytes().split(b"\n\n", 1)
            case = dict(line.split(": ", 1) for line in header.decode().split("\n"))
            env = {"XDG_DATA_HOME": str(self.home / path.stem), "SPIRALE_KEYS": case.get("keys", ""),
                   "SPIRALE_PASSPHRASE": case.get("passphrase", "")}
            with self.subTest(path.name):
                if "book" in case:
                    self.ok("keygen", "--import", "book", path.parent / case["book"], env=env)
                tool, *options = case["do"].split()
                result = self.call(f"spirale-{tool}", *options, env=env,
                                   stdin=urllib.parse.unquote_to_bytes(given))
                self.assertEqual((result.returncode, result.stdout),
                                 (int(case["status"]), urllib.parse.unquote_to_bytes(case.get("output", ""))))


class Frozen(Case):
    def test_format_1_still_opens(self):
        self.env.update(SPIRALE_KEYS=KEYS, SPIRALE_PASSPHRASE="crème brûlée")
        for book in ("latin", "greek", "custom"):
            self.ok("keygen", "--import", book, self.samples / f"{book}.book")
        text = (self.samples / "text.txt").read_bytes()
        own = ["-a", self.samples / "custom.alphabet"]
        for name, options, expected in (
                ("keys", [], text), ("keys-inline", [], text), ("pass", [], text), ("book", [], text),
                ("keys-all-bytes", [], bytes(range(256))), ("keys-hand", [], "MEETATNOON"),
                ("keys-hand-custom", own, "MAÑANA"), ("book-hand", [], "MEETATNOON"),
                ("book-hand-greek", [], "ΚΑΛΗΜΕΡΑ"), ("book-hand-custom", [], "MAÑANA"),
                ("bare", ["--bare"], "MEETATNOON\n")):
            self.assertEqual(self.ok("decrypt", *options, self.samples / f"{name}.txt"), as_bytes(expected))

    def test_a_stored_book_goes_on_from_its_next_page(self):
        for path in (self.samples / "stored").iterdir():
            self.write(f".local/share/spirale/{path.name}", path.read_bytes())
        self.assertRegex(self.ok("encrypt", "-b", "latin"), rb"^SPIRALE1\[book,[A-Z]{5},5:")


class Frozen2(Case):
    samples = ROOT / "tests/format2"

    def setUp(self):
        super().setUp()
        self.write(".local/share/spirale/bob.key", (self.samples / "stored/bob.key").read_bytes())
        self.write(".config/spirale/spirale.conf", (self.samples / "spirale.conf").read_bytes())

    def test_format_2_still_opens(self):
        text = (self.samples / "text.txt").read_bytes()
        key = reference.read_shared((self.samples / "copy.key").read_text())
        for name, expected in (("pass", text), ("pass-inline", text), ("shared", text), ("shared-inline", text),
                               ("shared-empty", b""), ("shared-all-bytes", bytes(range(256)))):
            path = self.samples / f"{name}.txt"
            self.assertEqual(self.ok("decrypt", path), expected)
            self.assertEqual(reference.open2(path.read_text(), key, "crème brûlée" * ("pass" in name)), expected)

    def test_blocks_keep_their_prefixes(self):
        self.assertEqual(self.ok("decrypt", self.samples / "prefixed.txt"),
                         b"> > one\n> >\n> >   two\n\tone\n\n\t  two\n//one\n//\n//  two\n# one\r\n#\r\n#   two\r\n")

    def test_a_locked_file_unlocks_and_locks_as_it_was(self):
        locked, unlocked = self.samples / "locked.yaml", self.samples / "unlocked.yaml"
        self.assertEqual(self.ok("decrypt", "--unlock", locked), unlocked.read_bytes())
        self.assertEqual(self.ok("encrypt", "--lock", "--previous", locked, unlocked), locked.read_bytes())

    def test_the_config_and_both_copies_of_the_key_still_serve(self):
        far = {"XDG_DATA_HOME": str(self.home / "far")}
        self.ok("keygen", "--import", "alice", self.samples / "copy.key", env=far)
        message = self.ok("encrypt", stdin="a")
        self.assertRegex(message, rb"\ASPIRALE2\[shared,")
        self.assertEqual(self.ok("decrypt", stdin=message, env=far), b"a")
        self.assertRegex(self.ok("encrypt", "-p", "--around", stdin="a"), rb"\ASPIRALE1\[pass:")


class SecondImplementation(Case):
    def test_four_keys_give_the_same_message(self):
        generator = random.Random(1)
        pieces = [*reference.coding_table(), b" ", b"word", b"Word", "слово".encode(), b"\0", b"\xe2\x80"]
        self.assertEqual(len(pieces), 85 + 6)
        for text in (b"", generator.randbytes(3000), b"".join(generator.choices(pieces, k=30000))):
            self.assertEqual(self.encrypt(text, "--inline").decode(),
                             reference.exact(reference.code(text), KEY_LETTERS))

    def test_a_passphrase_gives_the_same_message(self):
        text = b"A text longer than one refill of the seal. " * 40
        ours = self.ok("encrypt", "--inline", stdin=text, env={"SPIRALE_PASSPHRASE": "e\u0301té"}).decode()
        self.assertEqual(ours, reference.exact(reference.code(text), passphrase="été", salt=ours[14:39]))

    def test_a_book_has_the_same_checks_and_messages(self):
        copy = self.ok("keygen", "--book", "b", "--pages", "120").decode()
        book_id = re.search(r"id: (\w+)", copy)[1]
        pages = [line.split() for line in copy.splitlines()[-120:]]
        for number, *keys, check in pages:
            self.assertEqual(check, reference.page_check(reference.LATIN, book_id, 0, int(number), "".join(keys)))
        self.assertEqual(self.ok("encrypt", "-b", "b", "--inline", stdin="hi").decode(),
                         reference.exact("HI", "".join(pages[0][1:5]), f"book,{book_id},1"))

    def test_the_formats_own_example_book_imports(self):
        example = re.search(r"(?s)    SPIRALE1 KEY BOOK.*?\n\n\S", reference.FORMAT.read_text())[0]
        self.ok("keygen", "--import", "example", stdin=example)
        self.assertIn(b"QWERT", self.ok("keygen", "--list"))
