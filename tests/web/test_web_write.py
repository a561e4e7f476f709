"""The executables open what the page writes."""

import re

from support import CIPHER, KEYS, PLAIN, ROOT
from support.page import PASSPHRASE, PageCase
from support.pencil import Pencil, built_in, sample, typed

ANSWER = "Très bien, 5 € 🙂\n\tSee <spirale>you</spirale>.\n"


def salt(message):
    return re.sub(r"\s", "", message.split(":")[1])[:25]


class Answers(PageCase):
    def opened(self, message, passphrase=PASSPHRASE):
        return self.ok("decrypt", stdin=message, env={"SPIRALE_PASSPHRASE": passphrase}).decode()

    def test_an_answer_takes_the_threads_passphrase_and_salt(self):
        for text, version in (("Hello", "2"), ("Hello", "1"), ("a <spirale> and a \0", "2")):
            message = self.sealed(text, "--format", version)
            self.paste(message)
            if self.questions():
                self.answer(PASSPHRASE)
            self.assertEqual(bool(self.shown("#old-format-choice")), version == "1")
            answer = self.encrypted(ANSWER)
            self.assertEqual((answer[:14], salt(answer)), ("SPIRALE2[pass:", salt(message)))
            self.assertEqual(self.opened(answer), ANSWER)
        self.assertNotEqual(self.encrypted(), answer)

    def test_an_answer_in_format_1_has_a_salt_of_its_own(self):
        message = self.sealed("Hello", passphrase="outer space ")
        self.paste(message)
        self.answer("outer space ")
        self.assertEqual(self.opened(self.encrypted(ANSWER), "outer space "), ANSWER)
        self.click("Answer in format 1")
        answer = self.encrypted()
        self.assertEqual((answer[:14], self.opened(answer, "outer space ")), ("SPIRALE1[pass:", ANSWER))
        self.assertNotEqual(salt(answer), salt(message))

    def test_an_answer_follows_the_mail_that_is_open(self):
        for name in ("bob", "eve"):
            key = self.ok("keygen", "--shared", name)
            message = self.ok("encrypt", "--shared", name, stdin="Hello").decode()
            self.paste(message)
            self.assertEqual(self.shown("#result"), [])
            self.assertEqual(self.on("#source", "node.value"), "pass")
            self.paste(key, ".question textarea")
            answer = self.encrypted(ANSWER)
            self.assertEqual((answer[:22], self.ok("decrypt", stdin=answer).decode()), (message[:22], ANSWER))

    def test_an_answer_under_four_keys_keeps_the_form_and_warns(self):
        keys = self.ok("keygen", "-a", "greek").decode().strip()
        self.paste(self.ok("encrypt", "-k", keys, "--hand", "-a", "greek", stdin="Καλημέρα"))
        self.answer(keys)
        self.assertRegex(self.on("#pencil .warning", "node.innerText"), "used already.*pencil.*Never use them twice")
        self.assertEqual(self.ok("decrypt", "-k", keys, stdin=self.encrypted("Ναι")).decode(), "ΝΑΙ")
        self.click("Make new random keys")
        self.assertEqual((self.shown("#result"), self.shown("#reuse-warning")), ([], []))
        fresh = self.on("#new-keys .secret", "node.value")
        self.assertRegex(fresh, r"\A([Α-Ω]{7} ){3}[Α-Ω]{7}\Z")
        self.assertEqual(self.ok("decrypt", "-k", fresh, stdin=self.encrypted()).decode(), "ΝΑΙ")

    def test_a_new_passphrase_is_typed_twice(self):
        first, again = "#new-pass .field:first-child .secret", "#new-pass .field + .field .secret"
        self.click("Encrypt", "#encrypt")
        self.assertIn("no text", self.errors())
        self.type(ANSWER, "#draft")
        for passphrase, repeated, error in (("", "", "Give the passphrase"), ("one", "", "again"),
                                            ("one", "two", "differ"), ("one ", "one ", "new passphrase has")):
            self.type(passphrase, first)
            self.type(repeated, again)
            self.press("Enter")
            self.assertIn(error, self.errors())
            self.assertEqual((self.shown("#result"), self.on("#draft", "node.value")), ([], ANSWER))
        for field in (first, again):
            self.type("cre\u0300me brûlée", field)
        self.assertEqual(self.opened(self.encrypted(), "crème brûlée"), ANSWER)

    def test_a_first_message_under_a_shared_key(self):
        key = self.write("bob.key", self.ok("keygen", "--shared", "bob"))
        self.choose("#source", "shared")
        self.drop(key, onto="#new-shared")
        self.assertEqual(self.ok("decrypt", stdin=self.encrypted(ANSWER)).decode(), ANSWER)
        self.type("more", "#draft")
        self.assertEqual(self.shown("#result"), [])


class PencilForms(PageCase):
    def setUp(self):
        super().setUp()
        self.choose("#source", "keys")
        self.type(KEYS, "#new-keys .secret")

    def test_the_papers_example_and_an_exact_message(self):
        self.assertEqual(self.encrypted(ANSWER), self.encrypt(ANSWER).decode())
        self.click("Bare")
        self.assertEqual("".join(self.encrypted(PLAIN.decode()).split()), CIPHER.decode())

    def test_random_keys_differ_on_every_visit(self):
        made = set()
        for _ in range(2):
            self.load()
            self.choose("#source", "keys")
            self.click("Make new random keys")
            made.add(self.on("#new-keys .secret", "node.value"))
        self.assertEqual(len(made), 2)

    def test_what_the_alphabet_lacks_is_named_or_dropped(self):
        self.click("Hand")
        self.type("Route 66", "#draft")
        self.click("Encrypt", "#encrypt")
        self.assertRegex(self.errors(), r"\ALine 1 has '6'[^-]*\Z")
        self.click("Drop the letters")
        self.assertEqual(self.decrypt(self.encrypted()), b"ROUTE")

    def test_numbers_that_folding_joins_get_a_warning(self):
        self.click("Hand")
        self.choose("#alphabet", "latin36")
        self.assertEqual(self.decrypt(self.encrypted("Take\n3.5 ml")), b"TAKE35ML")
        warning, = self.shown("#write-warnings .warning")
        self.assertRegex(warning, r"(?i)line 2")
        self.assertNotIn("--", warning)
        self.encrypted("Take 35 ml")
        self.assertEqual(self.shown("#write-warnings .warning"), [])

    def test_every_alphabet_in_both_directions(self):
        names = sorted(path.stem for path in (ROOT / "alphabets").glob("*.txt"))
        self.click("Bare")
        self.assertEqual(sorted(self.on("#alphabet", "[...node.options].map(option => option.value)")), names)
        for name in names:
            self.load()
            self.choose("#source", "keys")
            self.click("Bare")
            symbols = built_in(name)
            keys, text = sample(symbols, 60)
            expected, text = "".join(Pencil(symbols, keys).encrypt(text)), "".join(text)
            self.choose("#alphabet", name)
            self.type(typed(keys), "#new-keys .secret")
            bare = self.encrypted(text)
            self.assertEqual(bare[:-1] if " " in symbols else "".join(bare.split()), expected, name)

            self.paste(bare)
            self.click("Read it as bare")
            self.choose(".question select", name)
            self.answer(typed(keys))
            self.assertEqual(self.messages(), [("unverified", text + "\n")], name)

            self.click("Hand")
            if name in ("latin53", "latin59"):
                self.click("Encrypt", "#encrypt")
                self.assertIn("use the bare form", self.errors())
                continue
            hand = self.encrypted()
            self.assertEqual(hand, self.ok("encrypt", "-k", typed(keys), "--hand", "-a", name, stdin=text).decode())
            self.paste(hand)
            self.assertEqual(self.messages(), [("unverified", text)], name)
