"""With recipient lines: who can read what was sent, what y stops, and that the header survives."""

import email
import os

import support.mail
from support.mail import FAILED, SECRET, body, example, mail, phrase, quoted

BOB, CAROL, DAVE, EVE = (f"{name}@example.org" for name in ("bob", "carol", "dave", "eve"))
CLEAR = "Not sent: the draft has clear text. Encrypt it, or use :exec send-message"
ANYWAY = ":exec send-message", "Enter"
# Stands in for gpg and openssl: the client only wraps what they print.
SIGNING = """set crypt_use_gpgme=no pgp_use_gpg_agent pgp_sign_command='echo a PGP signature'
set smime_sign_command='echo an SMIME signature' smime_default_key=alice"""


class Tests:
    def setUp(self):
        """Alice has a key with Bob, one with Dave, and one with both Bob and Carol. Eve has none."""
        super().setUp()
        self.share_keys("bob", "dave")
        family = self.ok("keygen", "--shared", "family")
        for name in "bob", "carol":
            self.ok("keygen", "--import", "family", stdin=family, env={"HOME": str(self.home / name)})
        self.ok("keygen", "--shared", "private")
        self.configure(example("recipients") + f"recipient {DAVE} dave\nshared private")

    def from_bob(self, key="bob", more=b""):
        return more + mail(self.ok("encrypt", "--shared", key, stdin=SECRET))

    def assert_read_by(self, readers, *keys, text="Come alone."):
        """Sends the draft. The others can read no part of it, and the saved copy is encrypted."""
        sent = self.send(*keys)
        for name in "alice", "bob", "carol", "dave":
            if name == "alice" or name in readers.split():
                self.assertIn(text, self.read_as(name, body(sent)) or "", name)
            else:
                shown = self.ok("display", stdin=body(sent), env={"HOME": str(self.home / name)})
                self.assertNotIn(b"decrypted text starts", shown, name)
        for copy in sent, (self.user / "record").read_bytes():
            self.assertNotIn(text.encode(), copy)
        return sent

    def assert_goes_under(self, key, readers, **options):
        self.encrypt_draft(f"Encrypted with shared key {key}.")
        return self.assert_read_by(readers, **options)

    def last_word(self):
        """The screen, once it shows all of a refusal: on the menu's last line, or before a pause."""
        screen = self.screen()
        return "send-message" in screen and ("IN-COMPOSE" in screen or "Press Enter." in screen) and screen

    def assert_stopped(self, *why):
        draft = self.draft()
        self.press("y")
        self.see("Not sent: ", *why)
        if "Press Enter." in self.until(self.last_word):
            self.press("Enter")
        self.assertIn("IN-COMPOSE", self.settle())
        self.assertFalse((self.user / "sent").exists())
        self.assertEqual(self.draft(), draft)

    def assert_x_fails(self, *why):
        draft = self.draft()
        self.press("X", "y")
        self.see(FAILED, *why)
        self.press("Enter")
        self.assertIn("IN-COMPOSE", self.settle())
        self.assertEqual(self.draft(), draft)
        self.assert_nothing_sent()

    def answer_about(self, key, answer):
        self.press("X")
        self.see(f"under shared key {key}? (y/N)")
        self.press(answer, "Enter")

    def test_a_new_mail(self):
        (self.home / "work").mkdir()
        self.compose(SECRET, "set text_flowed", to=f'"Smith, Bob" <{BOB.upper()}>', env={"TMPDIR": self.home / "work"})
        self.assert_stopped(CLEAR)
        self.encrypt_draft(example("encrypted"))
        self.encrypt_draft("Nothing new to encrypt. The draft stays under shared key bob.")
        self.assert_read_by("bob")
        self.assertEqual([*(self.home / "work").iterdir(), *(self.user / "tmp").iterdir()], [])

    def test_cc_bcc_and_a_copy_to_oneself(self):
        self.start(settings="unset write_bcc")
        for field, address, key, readers in (("c", CAROL, "family", "bob carol"), ("b", CAROL, "family", "bob carol"),
                                             ("c", "alice@example.org", "bob", "bob")):
            self.write_draft(SECRET)
            self.change(field, address)
            self.assert_goes_under(key, readers)

    def test_aliases_and_groups(self):
        self.start(settings=f"alias both {BOB}, Carol <{CAROL}>")
        for to in "both", f"Us: {BOB}, {CAROL};":
            self.write_draft(SECRET, to=to)
            self.assert_goes_under("family", "bob carol")
        self.write_draft(SECRET, to="undisclosed-recipients:;")
        self.change("b", DAVE)
        self.assert_goes_under("dave", "dave")

    def test_a_reply_and_a_reply_to_all(self):
        self.start(self.from_bob(), self.from_bob("family", f"Cc: {CAROL}\n".encode()))
        self.write_draft("Agreed.\n", "r")
        self.assert_stopped(CLEAR)
        self.assert_goes_under("bob", "bob", text="Agreed.")
        self.press("End")
        self.write_draft("Agreed.\n", "g")
        self.assert_goes_under("family", "bob carol", text="Agreed.")

    def test_a_forward(self):
        self.start(self.from_bob())
        self.write_draft("See this.\n", "f", to=DAVE)
        draft = self.draft()
        self.answer_about("bob", "")
        self.see("IN-COMPOSE", FAILED)
        self.assertEqual(self.draft(), draft)
        self.answer_about("bob", "y")
        self.see("Encrypted with shared key dave.")
        self.assert_read_by("dave")

    def test_a_changed_recipient(self):
        self.compose(SECRET)
        self.encrypt_draft()
        self.change("t", DAVE)
        self.assert_stopped("shared key bob", DAVE)
        self.answer_about("bob", "yes")
        self.see("Encrypted with shared key dave.")
        self.assert_read_by("dave")

    def test_a_y_typed_ahead_gives_no_consent(self):
        self.start(self.from_bob())
        self.write_draft("See this.\n", "f", to=DAVE)
        draft = self.draft()
        self.press("X", "y")
        self.see("(y/N)")
        self.press("Enter")
        self.see("IN-COMPOSE", FAILED)
        self.assertEqual(self.draft(), draft)

    def test_x_says_when_part_keeps_another_key(self):
        self.start(self.from_bob("family", f"Cc: {CAROL}\n".encode()))
        self.write_draft("Agreed.\n", "r")
        self.encrypt_draft("Encrypted with shared key bob. Note: part stays under shared key family.")
        self.encrypt_draft("The draft stays under shared key bob and shared key family.")

    def test_a_postponed_draft(self):
        self.compose(SECRET)
        self.change("b", CAROL)
        self.encrypt_draft()
        self.press("P")
        self.see("IN-INDEX")
        self.assertNotIn(b"alone", (self.user / "postponed").read_bytes())
        self.write_draft("PS: at nine.\n", "R")
        self.assert_stopped(CLEAR)
        self.assert_goes_under("family", "bob carol", text="PS: at nine.")

    def test_recipients_with_no_key_in_common(self):
        self.compose(SECRET, to=EVE)
        self.change("b", BOB)
        self.assert_stopped(CLEAR)
        self.assert_x_fails(f"{EVE} has none")
        self.change("b", "")
        self.assertEqual(body(self.send()), SECRET)

    def test_someone_unlisted_gets_a_typed_passphrase(self):
        self.configure(example("recipients") + "passphrase-command echo private")
        self.compose(SECRET, to=EVE)
        self.press("X")
        for prompt in ("Passphrase:", "Passphrase again:"):
            self.see(prompt)
            self.press("horse", "Enter")
        self.see("IN-COMPOSE", "Encrypted with a passphrase.")
        self.assertEqual(self.ok("decrypt", stdin=body(self.send()), env={"SPIRALE_PASSPHRASE": "horse"}),
                         SECRET.encode())

    def test_a_marked_passage(self):
        self.compose("The PIN is <spirale>4711 0815</spirale>.\n", to=EVE)
        self.assert_stopped("mark")
        self.change("t", BOB)
        self.encrypt_draft("the rest is clear")
        self.assert_stopped(CLEAR)
        self.assertIn(b"The PIN is SPIRALE2[", self.assert_read_by("bob", *ANYWAY, text="4711 0815"))

    def test_a_quoted_message_that_is_cut_off(self):
        self.compose(quoted(self.ok("encrypt", "--shared", "bob", stdin=SECRET * 3).decode())[:-20] + "\n")
        self.assert_x_fails("cut off")
        self.assert_stopped("cut off")

    def test_a_slip_in_the_config_file_sends_nothing(self):
        self.configure(f"recipient {BOB}")
        self.compose(SECRET)
        self.assert_x_fails("recipient")
        self.assert_stopped("recipient")

    def test_without_a_temporary_folder_nothing_happens(self):
        self.compose(SECRET, env={"TMPDIR": self.home / "missing"})
        for key in "Xy":
            self.press(key)
            self.see("Nothing was done")
            self.settle()
        self.assertEqual(self.draft(), SECRET.encode())
        self.assert_nothing_sent()

    def test_an_address_stays_text_in_what_y_says(self):
        address = "`id`%s%n$home'@a.org"
        self.start(self.from_bob(more=f"Reply-To: {address}\n".encode()), settings="set reply_to attribution=")
        self.write_draft("", "r")
        self.press("y")
        self.see("IN-COMPOSE", f"not listed for {address}. Encrypt it anew")

    def test_the_header_survives(self):
        """The same reply is sent twice: once as it is, and once after X and the check at y."""
        thread = b"Message-ID: <2@example.org>\nReferences: <1@example.org>\n"
        self.start(self.from_bob("family", thread), settings="\n".join([
            "my_hdr X-Mine: café, too", "my_hdr Reply-To: Älice <other@example.org>", SIGNING]))
        os.chmod(self.write("alice/sendmail", support.mail.SENDMAIL.replace("cat", '{ echo "X-Envelope: $*"; cat; }')),
                 0o700)
        headers = []
        for untouched in True, False:
            self.write_draft("Agreed.\n", "r")
            self.change("b", f"Carol <{CAROL}>")
            self.change("s", "Grüße  aus Köln " * 6)
            self.change("f", "~/kept")
            self.press("a", self.write("list.txt", "bread\n"), "Enter", "p", "s")
            self.see("list.txt", "Sign")
            if not untouched:
                self.encrypt_draft()
            sent = email.message_from_bytes(self.send(*ANYWAY if untouched else "y"))
            self.assertEqual([part.get_content_subtype() for part in sent.walk()],
                             ["signed", "mixed", "plain", "plain", "pgp-signature"])
            headers.append([field for field in sent.items() if field[0] not in ("Date", "Message-ID", "Content-Type")])
        self.assertEqual(headers[0], headers[1])
        self.assertEqual(sent["References"].split(), ["<1@example.org>", "<2@example.org>"])
        self.assertLessEqual({"In-Reply-To", "X-Mine", "Reply-To"}, set(sent.keys()))
        self.assertIn(f"{BOB} {CAROL}", sent["X-Envelope"])
        self.assertEqual((self.user / "kept").read_bytes().count(b"Agreed."), 1)

    def test_the_choice_of_smime_survives(self):
        self.compose(SECRET, SIGNING + "\nset smime_is_default crypt_autosign")
        self.see("Sign (S/MIME)")
        self.assertIn("Sign (S/MIME)", self.encrypt_draft())
        self.press("y")
        self.see_match("(?i)S/MIME passphrase")

    def test_the_users_own_keys_and_command_win(self):
        self.ok("keygen", "--book", "dave")
        self.compose(SECRET, "\n".join(map(phrase, ("macro compose S", "macro compose y", "set my_spirale_encrypt"))))
        self.press("S")
        self.see(CLEAR)
        self.change("t", EVE)
        self.assert_stopped(CLEAR)
        self.encrypt_draft("Encrypted with book dave")
        self.assertEqual(self.read_as("alice", body(self.send("S"))), SECRET)


class Mutt(Tests, support.mail.Client):
    program = "mutt"


class NeoMutt(Tests, support.mail.Client):
    program = "neomutt"

    def test_grouped_alternatives(self):
        self.compose(SECRET)
        self.encrypt_draft()
        self.press("a", self.write("same.html", "<p>Come alone.</p>\n"), "Enter", "Home", "T", "Down", "T", "&")
        self.see("multipa/alternativ")
        self.assert_x_fails("grouped with other parts")
        self.assert_stopped("grouped parts stay clear")
