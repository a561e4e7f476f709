"""The hooks of release 1.1 keep working: each draft goes under its recipient's key, and y stops one that is clear."""

import support.mail
from support.mail import GUARD, HOOKS, SECRET, body, mail, quoted

STOPPED = "Not sent: the draft has clear text"


class Tests:
    def setUp(self):
        super().setUp()
        self.share_keys("bob", "carol")
        self.configure("shared bob\npassphrase-command echo correct horse")

    def compose_to(self, to, settings=""):
        self.compose(SECRET, HOOKS + GUARD + settings, to=to)

    def assert_only_for(self, name):
        self.encrypt_draft(f"Encrypted with shared key {name}.")
        sent = body(self.send())
        self.assertEqual({each: (self.read_as(each, sent) or "").rstrip() for each in ("bob", "carol")},
                         {"bob": "", "carol": "", name: SECRET.rstrip()})

    def assert_stopped(self):
        self.press("y", "y")
        self.see("IN-COMPOSE", STOPPED)
        self.assertIn("IN-COMPOSE", self.settle())
        self.assert_nothing_sent()

    def test_a_copy_of_the_old_muttrc(self):
        self.compose_to("carol@example.org", f'source "{support.ROOT}/tests/hosts/release-1.1.muttrc"\n' + GUARD)
        self.assert_stopped()
        self.assert_only_for("carol")

    def test_a_recalled_draft(self):
        self.compose_to("carol@example.org")
        self.press("P")
        self.see("IN-INDEX")
        self.write_draft(SECRET, to="bob@example.org")
        self.assert_only_for("bob")
        self.write_draft("", "R")
        self.assert_only_for("carol")

    def test_a_recipient_typed_in_the_editor_or_at_the_prompt(self):
        self.compose_to("Carol Smith <Carol@Example.org>")
        self.assert_only_for("carol")
        self.press(":set noautoedit", "Enter", "m", "bob@example.org", "Enter", "plans", "Enter")
        self.see("IN-COMPOSE")
        self.assert_only_for("bob")

    def test_a_changed_recipient(self):
        self.compose_to("bob@example.org")
        self.change("t", "carol@example.org")
        self.assert_only_for("carol")
        self.write_draft(SECRET)
        self.press(":set editor='sed -i.old s/^To:.*/To:carol@example.org/'", "Enter", "E")
        self.assert_only_for("carol")

    def test_any_other_mail_gets_a_passphrase(self):
        self.start(settings=HOOKS + GUARD)
        for to, cc in (("jimbob@example.org", ""), ("bob@example.org.example", ""), ("bob@example-org", ""),
                       ('"bob@example.org" <eve@example.org>', ""), ("", ""),
                       ("bob@example.org, carol@example.org", ""), ("bob@example.org", "dave@example.org")):
            with self.subTest(to=to, cc=cc):
                self.write_draft(SECRET, to=to)
                if cc:
                    self.change("c", cc)
                self.encrypt_draft("Encrypted with a passphrase.")
                self.press("P")
                self.see("IN-INDEX")

    def test_y_stops_a_clear_draft(self):
        self.compose_to("bob@example.org", "set text_flowed")
        draft = self.draft()
        self.assert_stopped()
        self.assertEqual(self.draft(), draft)
        self.assert_only_for("bob")

    def test_y_stops_a_clear_answer_to_a_message_and_a_postscript(self):
        message = self.ok("encrypt", "--shared", "bob", stdin=SECRET)
        self.start(mail(message), settings=HOOKS + GUARD)
        self.write_draft("Agreed.\n", "r")
        self.assert_stopped()
        self.encrypt_draft()
        self.write_draft("OK\n", "e")
        self.assert_stopped()
        self.encrypt_draft()
        self.assertEqual(self.read_as("bob", body(self.send())),
                         "OK\nAgreed.\nbob@example.org wrote:\n" + quoted(SECRET))

    def test_y_follows_the_recipients(self):
        self.compose_to("dave@example.org")
        self.change("c", "carol@example.org")
        self.assert_stopped()
        self.change("c", "jimbob@example.org")
        self.assertEqual(body(self.send()), SECRET)

    def test_a_clear_draft_can_be_sent_on_purpose(self):
        self.compose_to("bob@example.org")
        self.assert_stopped()
        self.assertEqual(body(self.send(":exec send-message", "Enter")), SECRET)

    def test_a_muttrc_for_the_first_release(self):
        self.ok("keygen", "--book", "dave")
        self.compose(SECRET, """set text_flowed
            my_hdr To: dave@example.org
            send-hook ~A 'set my_spirale_encrypt="spirale-encrypt"'
            send-hook '~t dave@' 'set my_spirale_encrypt="spirale-encrypt --book dave --inline"'""")
        self.encrypt_draft("book dave")
        sent = body(self.send())
        self.assertRegex(sent, r"\ASPIRALE1\[book,")
        self.assertEqual(self.read_as("alice", sent), SECRET)


class Mutt(Tests, support.mail.Client):
    program = "mutt"


class NeoMutt(Tests, support.mail.Client):
    program = "neomutt"
