"""Text that a library, a version of Unicode or a typist could silently turn into something else."""

import re

from support import KEYS, Case, reference

# U+110000 as UTF-8 would write it, and as UCS-4.
BEYOND = {"UTF-8": b"\xf4\x90\x80\x80", "UCS-4BE": b"\0\x11\0\0"}


class Charsets(Case):
    def test_a_point_beyond_unicode_is_refused_wherever_text_is_decoded(self):
        for charset, point in BEYOND.items():
            codec = "utf-8" if charset == "UTF-8" else "utf-32-be"
            text = "a long first line\nand ".encode(codec) + point + " the last line\n".encode(codec)
            for tool, *arguments in (("keygen", "--from-page"), ("encrypt", "-k", KEYS, "--bare"),
                                     ("encrypt", "-k", KEYS, "--hand"), ("decrypt", "-k", KEYS, "--bare")):
                with self.subTest(charset=charset, arguments=arguments):
                    self.refused(1, f"line 2 is not valid {charset}", tool, *arguments, "--charset", charset,
                                 stdin=text)

    def test_such_a_point_does_not_empty_a_passphrase_or_hang_the_keys(self):
        for variable, secret in (("SPIRALE_PASSPHRASE", b"one"), ("SPIRALE_KEYS", KEYS.encode())):
            self.refused(3, "not valid UTF-8", "encrypt", "--charset", "UTF-8", stdin="text",
                         env={variable: secret + BEYOND["UTF-8"]})

    def test_the_charset_also_decodes_a_passphrase(self):
        self.assertEqual(self.ok("decrypt", "--charset", "CP1252", self.samples / "pass.txt",
                                 env={"SPIRALE_PASSPHRASE": "crème brûlée".encode("cp1252")}),
                         (self.samples / "text.txt").read_bytes())

    def test_a_letter_that_waits_for_its_accent_is_not_lost(self):
        # The longer text ends just where the core's pieces of 32 KiB do.
        for text in ("MEETATNOON", "A" * 32768):
            for form in ("--bare", "--hand"):
                for charset in ("CP1258", "TCVN5712-1"):
                    self.assertEqual(self.encrypt(text, form, "--charset", charset), self.encrypt(text, form))
        cipher = self.encrypt("MEETATNOON", "--bare", "--inline")
        self.assertEqual(self.decrypt(cipher, "--bare", "--charset", "CP1258"), b"MEETATNOON\n")


class Numbers(Case):
    def test_a_number_is_spelled_faithfully_or_refused(self):
        self.assertEqual(self.decrypt(self.encrypt("1½ kg, 10²", "--bare", "-a", "latin53"), "--bare", "-a", "latin53"),
                         b"1 1/2 KG, 10^2\n")
        for text, cause in (("\n1½ kg", "line 2 has '½'"), ("10²", "line 1 has '²' in a number.*plain digits")):
            self.refused(1, cause, "encrypt", "-k", KEYS, "--hand", "-a", "latin36", stdin=text)

    def test_a_book_is_not_told_to_take_another_alphabet(self):
        self.ok("keygen", "--book", "b")
        self.assertNotIn(" -a", self.refused(1, "'9'.*spell it out", "encrypt", "-b", "b", "--hand", stdin="at 9"))


def book(symbols, pages=2, name="custom"):
    """The text of a book, and the keys of each page. Any symbol comes to stand after any other."""
    keys = [[symbols[(page + i * i // 3 + i * page) % len(symbols)] for i in range(28)] for page in range(pages)]
    lines = ["SPIRALE1 KEY BOOK", "id: QWERT", f"alphabet: {name}"]
    lines += [f"symbols: {' '.join(symbols)}"] * (name == "custom") + ["sends: odd", f"pages: {pages}", ""]
    for page, row in enumerate(keys, 1):
        four = " ".join("".join(row[i:i + 7]) for i in range(0, 28, 7))
        lines.append(f"{page:5}  {four}  {reference.page_check(symbols, 'QWERT', 1, page, row)}")
    return "\n".join(lines) + "\n", keys


class UnicodeVersions(Case):
    # Unicode 15.0 and 15.1 cut the first three differently. The last has characters that no version has yet.
    ALPHABETS = ("क ख ग क् अ इ", "क ष क्ष त्र ज्ञ क्ष्म", "क क्ष", "A B \U00050000 A\U00050001 \U00050000\U00050001")

    def test_a_stored_book_opens_and_writes_the_same_messages(self):
        for i, listed in enumerate(self.ALPHABETS):
            with self.subTest(listed):
                symbols = listed.split()
                text, keys = book(symbols)
                self.write(f"{i}/spirale/b.book", text)
                self.write(f"{i}/spirale/QWERT.used", "..")
                self.env["XDG_DATA_HOME"] = str(self.home / str(i))
                plain = [symbol for a in symbols for b in symbols for symbol in (a, b)]
                message = self.ok("encrypt", "-b", "b", "--hand", "--inline", stdin="".join(plain))
                self.assertEqual(message.decode().split(":")[1], reference.spirale(keys[0], plain, symbols) + "]")
                self.assertEqual(self.ok("decrypt", stdin=message).decode(), "".join(plain))

    def test_an_alphabet_file_and_its_keys(self):
        for listed in self.ALPHABETS[:2]:
            symbols = listed.split()
            keys, plain = book(symbols)[1][1], symbols * 3
            for saved in (listed, "\r\n".join(symbols)):
                self.assertEqual(self.ok("encrypt", "--bare", "--inline", "-a", self.write("own", saved), "-k",
                                         "".join(keys), stdin="".join(plain)).decode(),
                                 reference.spirale(keys, plain, symbols))

    def test_words_that_cannot_be_one_symbol_are_cut_into_clusters(self):
        for saved, symbols in (("ABC DE F", "A B C D E F"), ("कखगक्अइ", "क ख ग क् अ इ"), ("क्ख्ग्", "क् ख् ग्"),
                               ("अइ क्ख ग", "अ इ क् ख ग")):
            self.assertIn(f"\nsymbols: {symbols}\n", self.ok(
                "keygen", "--book", symbols.replace(" ", ""), "-a", self.write("own", saved)).decode())

    def test_symbols_that_could_be_read_in_two_ways_are_refused(self):
        for saved in ("क् ष क्ष", "क् ष् म क्ष्म"):
            self.refused(2, "'क्' is repeated", "keygen", "-a", self.write("own", saved))


class TypedBooks(Case):
    RETYPINGS = {
        "a space after every character": lambda text: " ".join(text),
        "no space at all": lambda text: text.replace(" ", ""),
        "dots": lambda text: re.sub(r"(\w)", r"\1.", text),
        "small letters": lambda text: re.sub("(?m)^(?!symbols).*", lambda line: " ".join(line[0].lower()), text),
        "groups of three": lambda text: re.sub(r"(\w{3})", r"\1-", text.replace(" ", "")),
        "four uneven parts": lambda text: re.sub(r"(\w{6})(\w) (\w{7} \w{7} \w{7})", r"\1 \2\3", text),
        "a table": lambda text: re.sub(r"(?m)^| +|$", " | ", text),
        "typographic": lambda text: re.sub(r"(?m)^(.+)$", r"• “\1”", text).replace(" ", "\u202f–\u200b"),
        "commas": lambda text: text.replace(" ", ", "),
    }

    def test_spacing_and_punctuation_do_not_matter(self):
        for name, symbols in (("latin", reference.LATIN), ("latin36", "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"),
                              ("greek", "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ"), ("custom", "AÑ7Z")):
            clean = book(symbols, 36, name)[0]
            self.ok("keygen", "--import", name, stdin=clean, env={"XDG_DATA_HOME": str(self.home / name)})
            for i, (how, retype) in enumerate(self.RETYPINGS.items()):
                with self.subTest(name=name, how=how):
                    self.ok("keygen", "--import", "b", stdin=retype(clean),
                            env={"XDG_DATA_HOME": str(self.home / f"{name}{i}-")})
                    self.assertEqual((self.home / f"{name}{i}-/spirale/b.book").read_text(),
                                     (self.home / f"{name}/spirale/{name}.book").read_text())

    def test_what_is_missing_or_too_much_is_still_refused(self):
        clean = book(reference.LATIN, 12, "latin")[0]
        for cause, old, new in (("line 2", "QWERT", "QW ER"), ("line 2", "QWERT", "QW ERTY"),
                                ("line 3", "latin", "latin99"), ("line 4", "odd", "oddly"),
                                ("no title", "BOOK", "BOOKS"), (r"page 1 \(line 7\)", "    1  A", "    1  0")):
            self.refused(1, cause, "keygen", "--import", "b", stdin=clean.replace(old, new))
