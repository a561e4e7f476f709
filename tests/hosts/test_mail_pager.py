"""X in the pager shows the original text, and does no harm wherever else it can be pressed."""

import support.mail
from support import KEYS
from support.mail import mail, phrase

LESS = "set pager=less; setenv LESSHISTFILE -"


class Tests:
    def start_with_two_mails(self, before="", settings="", env=None):
        self.start(*(mail(self.encrypt(f"secret {name}\n"), subject=name) for name in "ab"),
                   before="ignore date\nset index_format='%Z %s'\n" + before, settings=settings,
                   env={"SPIRALE_KEYS": KEYS} if env is None else env)
        self.files = set(self.home.rglob("*"))

    def step_through(self, key="X"):
        for pressed, text in (("Enter", "secret a"), (key, "SPIRALE1["), (key, "secret a"), (key, "SPIRALE1["),
                              ("J", "secret b"), (key, "SPIRALE1["), (key, "secret b")):
            self.press(pressed)
            self.assertNotIn("Date:", self.see("IN-PAGER", text))

    def assert_no_harm(self):
        """From the index: no mail is marked, no file is made, and a mail opens as it did at first."""
        self.see("IN-INDEX")
        self.assertRegex(self.settle(), r"(?m)\A[ NOT+]+ a *\n[ NOT+]+ b *$")
        self.assertEqual(set(self.home.rglob("*")) - self.files, set())
        self.press(":set pager=builtin", "Enter", "End", "Enter")
        self.assertNotIn("Date:", self.see("IN-PAGER b", "secret b"))

    def test_it_keeps_the_options_and_does_not_outlast_the_mail(self):
        self.start_with_two_mails(settings=f"set display_filter=\"spirale-display -k '{KEYS}'\"", env={})
        self.step_through()

    def test_a_hook_may_set_the_filter(self):
        hook = f"message-hook '~f bob' 'set display_filter=\"spirale-display -k {KEYS.replace(' ', '')}\"'"
        for place in "before", "settings":
            with self.subTest(place):
                self.start_with_two_mails(**{place: hook}, env={})
                self.step_through()

    def test_hooks_may_be_removed_and_added_later(self):
        self.start_with_two_mails()
        self.press("Enter", "X", "X", "q", ":unhook message-hook", "Enter",
                   ":message-hook ~A 'set display_filter=spirale-display'", "Enter")
        self.step_through()

    def test_a_filter_set_while_the_original_shows_is_kept(self):
        self.start_with_two_mails()
        self.press("Enter", "X", ":set display_filter='spirale-display | sed s/secret/open/'", "Enter", "J")
        self.see("open b")

    def test_another_key_leaves_x_to_the_user(self):
        self.start_with_two_mails(before="macro pager,compose X '<enter-command>echo \"my \"own<enter>'\n" +
                                  phrase("set my_spirale_key"))
        self.step_through("C-x")
        self.press("X")
        self.see("my own", "secret b")
        self.write_draft("Hello\n")
        self.press("X")
        self.see("my own")
        self.press("C-x")
        self.see("Encrypted with")

    def test_in_the_help(self):
        self.start_with_two_mails()
        self.press("Enter", "?")
        self.see("Help for pager")
        self.press("X", *["q"] * (self.program == "neomutt"), "q")  # mutt leaves the help itself.
        self.assert_no_harm()

    def test_in_an_attachment(self):
        self.start_with_two_mails()
        self.press("v", "Enter", "X")
        self.see("SPIRALE1[")
        self.press("q", "q")
        self.assert_no_harm()

    def test_in_the_view_of_a_draft(self):
        self.compose("Hello Bob\n")
        self.press("Enter")
        self.see("Hello Bob")
        self.press("X", "q")
        self.assertIn("IN-COMPOSE", self.settle())
        self.assert_nothing_sent()
        self.assertEqual(self.draft(), b"Hello Bob\n")

    def test_after_less(self):
        self.start_with_two_mails(settings=LESS)
        for key, text in ("Enter", "secret a"), ("X", "SPIRALE1["), ("X", "secret a"), ("X", "SPIRALE1["):
            self.press(key)
            self.see(text, "(END)")
            self.press("q")
            self.see("Command:")
        self.press("i")
        self.assert_no_harm()

    def test_a_question_before_the_mail_gets_none_of_the_macro(self):
        parts = (b"--b\n\n" + self.encrypt("secret a\n") +
                 b"\n--b\nContent-Type: application/pgp-signature\n\nnone\n--b--\n")
        self.start(mail(parts, 'multipart/signed; protocol="application/pgp-signature"; boundary=b'),
                   settings="set crypt_verify_sig=ask-no", env={"SPIRALE_KEYS": KEYS})
        for key, text in ("Enter", "secret a"), ("X", "SPIRALE1["), ("X", "secret a"):
            self.press(key)
            self.see_match("^Verify signature")
            self.press("n")
            self.until(lambda: "Verify signature" not in self.see("IN-PAGER", text))

    def test_x_encrypts_after_less_has_shown_the_draft(self):
        self.start_with_two_mails(settings=LESS)
        self.write_draft("Hello Bob\n")
        self.press("Enter")
        self.see("Hello Bob", "(END)")
        self.press("q")
        self.see("IN-COMPOSE")
        self.encrypt_draft()
        self.assert_nothing_sent()


class Mutt(Tests, support.mail.Client):
    program = "mutt"


class NeoMutt(Tests, support.mail.Client):
    program = "neomutt"
