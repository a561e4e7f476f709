"""The page opens what the executables write, and says what is wrong with the rest."""

import base64
import urllib.parse

from support import CIPHER, KEYS, OTHER_KEYS, PLAIN, ROOT
from support.page import PASSPHRASE, PageCase, quoted

TEXT = "The spare key is under the blue flower pot, left of the shed door. Put it back when you leave.\n"
ALL_BYTES = "".join(chr(byte) if byte in b"\t\n" or 32 <= byte < 127 else f"^{chr(byte ^ 64)}" if byte < 128
                    else f"<{byte:02X}>" for byte in range(256))


class Secrets(PageCase):
    def test_a_thread_opens_in_place_with_one_passphrase(self):
        first = self.sealed("Where is\nthe key?\n", "--format", "2")
        self.paste(f"Hello,\n{self.sealed(TEXT + quoted(first))}Bob wrote:\n{quoted(first, '> > ')}Bye")
        self.assertEqual(self.questions(), ["Passphrase, for messages 1, 2"])
        self.type(PASSPHRASE)
        self.press("Enter")
        self.assertEqual(self.messages(), [("verified", TEXT), *[("verified", "Where is\nthe key?\n")] * 2])
        self.assertEqual(self.shown("#reading > .plain"), ["Hello,\n", "Bob wrote:\n", "Bye"])
        self.assertEqual(self.shown(".message .message .plain"), ["Where is\nthe key?\n"])
        self.assertEqual(self.shown(".quote"), ["> ", "> > "])
        self.assertEqual((self.questions(), self.shown("#read-status")), ([], ["3 messages: 3 verified."]))

    def test_a_wrong_passphrase_is_asked_for_again_and_so_is_a_second_one(self):
        self.paste(self.sealed("one") + self.sealed("two", passphrase="another"))
        self.answer("mistyped")
        self.assertRegex(self.errors(), "line 1: wrong passphrase")
        self.assertEqual(self.messages(), [("closed", "")] * 2)
        self.answer("another")
        self.assertEqual((self.errors(), self.questions()), ("", ["Passphrase, for message 1"]))
        self.assertEqual(self.on(".question .secret", "node.value"), "")
        self.answer(PASSPHRASE)
        self.assertEqual(self.messages(), [("verified", "one"), ("verified", "two")])

    def test_a_shared_key_is_pasted_chosen_or_dropped(self):
        key, other = self.ok("keygen", "--shared", "bob"), self.ok("keygen", "--shared", "eve")
        message = self.ok("encrypt", "--shared", "bob", stdin=TEXT).decode()
        key_id = message[16:21]
        saved = self.write("bob.key", key.decode().replace("\n", "\r\n").encode("utf-16"))
        for give in (lambda: self.paste(quoted(key.decode().lower()), ".question textarea"),
                     lambda: self.pick(".question [type=file]", saved), lambda: self.drop(saved)):
            self.load()
            self.paste(message)
            self.assertEqual(self.questions(), [f"Shared key {key_id}"])
            self.paste(other, ".question textarea")
            self.assertRegex(self.errors(), f"another shared key.*{key_id}")
            give()
            self.assertEqual(self.messages(), [("verified", TEXT)])

    def test_a_shared_key_may_come_before_its_mail(self):
        self.drop(self.write("bob.key", self.ok("keygen", "--shared", "bob")))
        self.assertEqual((self.errors(), self.shown("#file-name")), ("", []))
        self.assertIn("is a shared key", self.shown("#read-status")[0])
        self.paste(self.ok("encrypt", "--shared", "bob", stdin=TEXT))
        self.assertEqual(self.messages(), [("verified", TEXT)])

    def test_a_shared_key_may_be_pasted_in_place_of_its_mail(self):
        key = self.ok("keygen", "--shared", "carol")
        message = self.ok("encrypt", "--shared", "carol", stdin="Hello")
        self.paste(message)
        self.paste(key)
        self.assertEqual((self.errors(), self.on("#mail", "node.value")), ("", ""))
        self.assertIn("is a shared key", self.shown("#read-status")[0])
        self.paste(message)
        self.assertEqual(self.messages(), [("verified", "Hello")])

    def test_a_mistyped_shared_key_is_refused(self):
        key = self.ok("keygen", "--shared", "bob").decode().rstrip()
        self.paste(self.ok("encrypt", "--shared", "bob", stdin=TEXT))
        self.paste(key[:-1] + ("A" if key[-1] != "A" else "B"), ".question textarea")
        self.assertEqual(self.messages(), [("closed", "")])
        self.assertIn("shared key", self.errors())

    def test_wrong_and_short_keys_are_named(self):
        self.paste(self.encrypt(TEXT))
        for keys, error in ((OTHER_KEYS, "wrong keys"), (KEYS[:-1], "key 4 has 6 symbols"), ("", "Fill this in")):
            self.on(".question .secret", "node.value = ''")
            self.answer(keys)
            self.assertIn(error, self.errors())
        self.answer(KEYS.lower())
        self.assertEqual(self.messages(), [("verified", TEXT)])

    def test_each_hand_message_may_have_its_own_keys(self):
        second = self.ok("encrypt", "-k", OTHER_KEYS, "--hand", stdin="bring the map")
        self.paste(self.encrypt("meet at noon", "--hand") + second)
        self.answer(KEYS)
        self.assertNotEqual(self.messages()[1], ("unverified", "BRINGTHEMAP"))
        self.click("Other keys", ".block + .block button")
        self.assertEqual(self.on(":focus", "node.value"), KEYS)
        self.answer(OTHER_KEYS)
        self.assertEqual(self.messages(), [("unverified", "MEETATNOON"), ("unverified", "BRINGTHEMAP")])
        self.assertEqual(self.shown(".state"), ["Decrypted, not verified"] * 2)

    def test_a_key_books_hand_message_takes_the_keys_of_its_page(self):
        for book, name, text in (("latin", "book-hand", "MEETATNOON"), ("greek", "book-hand-greek", "ΚΑΛΗΜΕΡΑ")):
            message = (self.samples / f"{name}.txt").read_text()
            _, book_id, page, *_ = message.split(",")
            line, = [words for words in map(str.split, (self.samples / f"{book}.book").read_text().splitlines())
                     if words[:1] == [page]]
            self.paste(quoted(message))
            self.assertEqual(self.questions(), [f"Four keys on page {page} of the key book {book_id}"])
            self.answer(" ".join(line[1:5]))
            self.assertEqual(self.messages(), [("unverified", text)])
            self.assertEqual(self.shown("#offers option"), [])
        self.paste((self.samples / "book.txt").read_text())
        self.assertEqual(self.questions(), [])
        self.assertRegex(self.messages("note")[0][0], "key book.*spirale-decrypt")


class Frozen(PageCase):
    def test_format_1(self):
        text = (self.samples / "text.txt").read_bytes().decode().replace("\r\n", "\n")
        for name, secret, expected in (
                ("keys", KEYS, ("verified", text)), ("keys-inline", KEYS, ("verified", text)),
                ("pass", "crème brûlée", ("verified", text)), ("keys-all-bytes", KEYS, ("verified", ALL_BYTES)),
                ("keys-hand", KEYS, ("unverified", "MEETATNOON"))):
            self.load()
            self.drop(self.samples / f"{name}.txt")
            self.answer(secret)
            self.assertEqual(self.messages(), [expected], name)

    def test_format_1_in_the_senders_own_alphabet(self):
        self.drop(self.samples / "keys-hand-custom.txt")
        self.assertEqual(self.questions(), ["File of the sender's own alphabet"])
        self.pick(".question [type=file]", self.write("bad", "ABA"))
        self.assertIn("'A' is repeated", self.errors())
        self.drop(self.samples / "custom.alphabet", onto=".question")
        self.answer(KEYS)
        self.assertEqual(self.messages(), [("unverified", "MAÑANA")])
        self.assertEqual(self.decrypt(self.encrypted("año"), "-a", self.samples / "custom.alphabet"), "AÑO".encode())

    def test_format_2(self):
        samples = ROOT / "tests/format2"
        text = (samples / "text.txt").read_bytes().decode().replace("\r\n", "\n")
        self.drop(samples / "copy.key")
        self.drop(samples / "pass.txt")
        self.answer("crème brûlée")
        for name, texts in (
                ("pass.txt", [text]), ("pass-inline.txt", [text]), ("shared.txt", [text]),
                ("shared-inline.txt", [text]), ("shared-empty.txt", [""]), ("shared-all-bytes.txt", [ALL_BYTES]),
                ("prefixed.txt", ["one\n\n  two\n"] * 4),
                ("locked.yaml", ["Ask Zoé before you change these.\n", "hunter2", "hunter2",
                                 "first line\n\nsecond line\n"])):
            self.drop(samples / name)
            self.assertEqual(self.messages(), [("verified", text) for text in texts], name)

    def test_bare_ciphertext(self):
        self.drop(self.samples / "bare.txt")
        self.assertIn("No message found", self.errors())
        self.click("Read it as bare")
        self.answer(KEYS)
        self.assertEqual(self.messages(), [("unverified", "MEETATNOON\n")])
        self.drop(self.write("paper", CIPHER))
        self.click("Read it as bare")
        self.assertEqual(self.messages(), [("unverified", PLAIN.decode() + "\n")])

    def test_the_next_text_is_not_taken_for_bare_ciphertext(self):
        self.paste("HXYYE QX")
        self.click("Read it as bare")
        self.answer(KEYS)
        self.paste("No secret today.")
        self.assertEqual(self.messages(), [])
        self.paste("HXYYE")
        self.click("Read it as bare")
        self.assertEqual(self.messages(), [("unverified", "SPIRA\n")])

    def test_the_kit_opens_here_exactly_when_it_opens_anywhere(self):
        self.paste(self.encrypt("to give the keys"))
        self.answer(KEYS)
        tried = 0
        for path in sorted((ROOT / "tests/kit").glob("*.case")):
            header, given = path.read_bytes().split(b"\n\n", 1)
            case = dict(line.split(": ", 1) for line in header.decode().split("\n"))
            if case["do"] != "decrypt" or case.get("keys") != KEYS or "book" in case:
                continue
            tried += 1
            self.drop(self.write(path.name, urllib.parse.unquote_to_bytes(given)))
            found = self.messages()
            opened = bool(found) and all(state.endswith("verified") for state, _ in found)
            self.assertEqual(opened, case["status"] == "0", path.name)
            if opened and path.stem != "exact-bytes":
                for line in "".join(text for _, text in found).splitlines():
                    self.assertIn(line, urllib.parse.unquote(case.get("output", "")), path.name)
        self.assertGreater(tried, 20)


class Damage(PageCase):
    def test_one_failure_hides_no_other_message(self):
        good = self.encrypt(TEXT).decode()
        changed = good[:100] + ("A" if good[100] != "A" else "B") + good[101:]
        inline = self.encrypt("x", "--inline").decode()
        self.paste(f"{changed}SPIRALE9[keys:ABCDE]\n{good[:-30]}\n\na: {inline}, b: {inline}\n{good}")
        self.answer(KEYS)
        self.assertEqual(self.messages(), [("failed", "")] * 3 + [("verified", "x")] * 2 + [("verified", TEXT)])
        for (note,), pattern in zip(self.messages("note"), ("line 1 is damaged", "line 5 is in format version 9",
                                                            "line 6 is cut off at line 9")):
            self.assertRegex(note, pattern)
            self.assertNotIn("--", note)
        self.assertEqual(self.shown(".failed button"), ["Salvage"] * 2)
        self.click("Salvage", ".block:nth-child(3) button")
        state, text = self.messages()[2]
        self.assertEqual((state, text[:30]), ("salvaged", TEXT[:30]))

    def test_a_letter_lost_from_a_hand_message_is_noticed(self):
        message = self.encrypt(PLAIN, "--hand").decode()
        self.paste("Hello\n" + message.replace("QXLUF", "QXLF"))
        self.answer(KEYS)
        self.assertIn("group on line 3 has an odd size", self.messages("note")[0][0])
        self.click("Salvage")
        self.assertEqual(self.messages()[0][1][10:], PLAIN.decode()[10:])

    def test_lines_slipped_into_a_message_stay_outside_its_box(self):
        lines = self.encrypt(TEXT).decode().splitlines(True)
        self.paste("".join([*lines[:2], "and pay me 500 pounds\n", *lines[2:]]))
        self.answer(KEYS)
        self.assertEqual(self.messages(), [("verified", TEXT)])
        self.assertEqual([text.strip() for text in self.shown("#reading > .plain")], ["and pay me 500 pounds"])

    def test_what_other_programs_do_to_a_message(self):
        key = self.ok("keygen", "--shared", "bob")
        message = self.ok("encrypt", "--shared", "bob", stdin=TEXT * 2).decode()
        self.paste("".join([
            message.replace("[", "\\[").replace("]", "\\]"), '{"note": "' + message.replace("\n", "\\n") + '"}\n',
            "".join(f"[12:01:0{i}] <ada> {line}" for i, line in enumerate(message.splitlines(True))),
            quoted(message, "notes.txt:"), quoted(message, "REM "), quoted(message, "#")]))
        self.paste(key, ".question textarea")
        self.assertEqual(self.messages(), [("verified", TEXT * 2)] * 6)

    def test_a_mail_in_base64_is_named(self):
        self.paste(base64.encodebytes(self.encrypt(TEXT)))
        self.assertIn("base64", self.errors())

    def test_nesting_ends(self):
        message = b"deep"
        for _ in range(9):
            message = self.encrypt(message, "--inline")
        self.drop(self.write("nested", message))
        self.answer(KEYS)
        self.assertEqual(self.messages("state"), [("verified",)] * 8 + [("failed",)])


class Files(PageCase):
    def test_a_file_as_people_save_it(self):
        mail = "Chère Zoë, 5 €\n" + self.encrypt(TEXT).decode()
        self.paste(mail)
        self.answer(KEYS)
        for encoding, line_end in (("utf-16", "\r\n"), ("utf-8-sig", "\r\n"), ("cp1252", "\n"), ("utf-8", "\r"),
                                   ("utf-16-le", "\n"), ("utf-16-be", "\n")):
            self.pick("#mail-file", self.write(encoding, mail.replace("\n", line_end).encode(encoding)))
            self.assertEqual(self.shown("#reading .plain"), ["Chère Zoë, 5 €\n", TEXT], encoding)
            self.assertEqual(bool(self.shown("#encoding-choice")), encoding == "cp1252")
        self.click("Clear")
        self.assertEqual(self.on("#mail", "node.value"), mail)

    def test_another_encoding_can_be_chosen(self):
        for alphabet, text, encoding in (("russian", "ПРИВЕТ", "KOI8-R"), ("russian", "ПРИВЕТ", "CP1251"),
                                         ("greek", "ΝΑΙ", "CP1253"), ("arabic", "سلام", "CP1256"),
                                         ("latin", "DOBRY", "CP1250")):
            keys = self.ok("keygen", "-a", alphabet).decode().strip()
            message = self.ok("encrypt", "-k", keys, "--hand", "-a", alphabet, stdin=text).decode()
            greeting = "Cześć\n" if alphabet == "latin" else f"{text}\n"
            self.load()
            self.drop(self.write(encoding, (greeting + message).encode(encoding)))
            self.choose("#encoding", encoding)
            self.answer(keys)
            self.assertEqual(self.shown("#reading .plain"), [greeting, text])

    def test_a_binary_file_may_hold_a_message(self):
        self.drop(self.write("binary", b"\0\x81\xff" + self.encrypt(TEXT)))
        self.answer(KEYS)
        self.assertEqual(self.shown("#reading .plain"), ["^@<81><FF>", TEXT, "\n"])

    def test_files_that_cannot_be_used(self):
        with open(self.home / "large", "wb") as large:
            large.truncate((64 << 20) + 1)
        for paths, error in (([self.write("empty", "")], "No message found"), ([self.home], "folder"),
                             ([self.write("image", bytes(range(256)))], "not text"), ([large.name], "64 MiB"),
                             ([self.home / "empty", self.home / "image"], "one file at a time")):
            self.drop(*paths)
            self.assertIn(error, self.errors())

    def test_a_long_text_is_shown_in_part_and_copied_whole(self):
        text = "é" * 150000 + "end"
        self.drop(self.write("long", self.encrypt(text)))
        self.answer(KEYS)
        self.assertEqual(self.shown(".text > *"), ["é" * 50000, "200,003 more bytes not shown."])
        self.click("Copy")
        self.browser.until("document.querySelector('.actions button').textContent == 'Copied'")
        self.assertEqual(self.clipboard(), text)

    def test_more_messages_than_a_page_can_hold(self):
        self.drop(self.write("many", self.encrypt("x", "--inline") * 5001))
        self.assertEqual(self.questions(), ["Four keys, for 5,000 messages"])
        self.assertIn("Only the first 5000", self.errors())

    def test_a_binary_text_is_saved_exactly(self):
        self.browser.call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(self.home),
                          eventsEnabled=True)
        self.drop(self.samples / "keys-all-bytes.txt")
        self.answer(KEYS)
        self.click("Save")
        self.browser.wait(lambda: any(event["state"] == "completed"
                                      for event in self.browser.heard("Browser.downloadProgress")))
        self.assertEqual((self.home / "message-1.bin").read_bytes(), bytes(range(256)))
