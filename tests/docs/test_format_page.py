"""The examples of docs/format.md, given to the programs and to the second implementation."""

import re
import textwrap

from support import CIPHER, PLAIN, ROOT, Case, reference

PAGE = (ROOT / "docs/format.md").read_text(encoding="utf-8")
PROSE = " ".join(PAGE.split())


def example(start):
    """The indented block that starts so."""
    return textwrap.dedent(re.search(rf"(?m)^    {re.escape(start)}.*\n(?:\n?    .*\n)*", PAGE)[0])


class FormatPage(Case):
    def folded(self, text, alphabet):
        options = ("--bare", "-a", alphabet)
        return self.decrypt(self.encrypt(text, *options), *options).decode().rstrip("\n")

    def test_the_frame(self):
        keys = re.search(r"under the keys `(.*?)`", PROSE)[1]
        frame = example("SPIRALE1[keys,hand:")
        self.assertEqual(self.ok("encrypt", "--hand", "-k", keys, stdin=PLAIN).decode(), frame)
        self.assertEqual(self.ok("decrypt", "-k", keys, stdin=frame).strip(), PLAIN)

    def test_the_shared_key_and_its_message(self):
        key, message = example("SPIRALE2 SHARED KEY"), example("SPIRALE2[shared,")
        nonce, text = re.search(r"the nonce `(\w+)` and the text `(\w+)`", PROSE).groups()
        padded = reference.pad(reference.code(text.encode()))
        self.assertEqual(reference.exact2(padded, nonce, reference.read_shared(key)) + "\n", message)
        self.ok("keygen", "--import", "page", stdin=key)
        self.assertEqual(self.ok("decrypt", stdin=message).decode(), text)

    def test_the_key_book(self):
        self.ok("keygen", "--import", "page", stdin=example("SPIRALE1 KEY BOOK"))
        self.assertEqual(self.ok("decrypt", stdin=b"SPIRALE1[book,QWERT,1,hand:" + CIPHER + b"]").strip(), PLAIN)
        self.assertIn(b"[book,QWERT,2:", self.ok("encrypt", "--book", "page", stdin="x"))

    def test_the_exact_coding(self):
        text, letters = re.search(r"`([^`]+)` is `(Q[A-Z]+)`", PROSE).groups()
        body = self.encrypt(text, "--inline").split(b":")[1][25:-1]
        self.assertEqual(self.decrypt(body, "--bare").decode().strip(), letters)

    def test_numbers_fold_as_the_table_shows(self):
        table = re.search(r"(?s)\| Where it stands .*?\n\n", PAGE)[0]
        *spelled, refused = (line.split("|")[3] for line in table.strip().splitlines()[2:])
        pairs = re.findall(r"`([^`]+)` ([A-Z\d][A-Z\d/^ ]*?) *(?:[,;]|$)", ",".join(spelled))
        self.assertEqual(len(pairs), 6)
        alphabet = self.write("signs", reference.LATIN + "0123456789^/ ")
        for text, result in pairs:
            self.assertEqual(self.folded(text, alphabet), result)
        for text in re.findall(r"`(.*?)`", refused):
            self.refused(1, "line 1", "encrypt", "--bare", "-a", alphabet, "-k", "A" * 28, stdin=text)

    def test_an_alphabet_with_a_conjunct(self):
        symbols = re.search(r"conjuncts, as in `(.*?)`", PROSE)[1].split()
        alphabet = self.write("conjuncts", " ".join(symbols))
        message = self.ok("encrypt", "--bare", "--group", "1", "-a", alphabet, "-k", symbols[0] * 28,
                          stdin="".join(symbols))
        self.assertEqual(len(message.split()), len(symbols))
