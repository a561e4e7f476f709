"""The rest of docs/mail.md: aerc, and that no example on the page goes untried."""

import mailbox
import pathlib
import re

import support.mail
from support.mail import EXAMPLES, MANUAL, SECRET, body, example, labelled, mail, phrase, quoted


class Manual(support.Case):
    def test_every_example_is_used_by_a_test(self):
        sources = [*pathlib.Path(__file__).parent.glob("test_mail_*.py"), pathlib.Path(support.mail.__file__)]
        used = {name for path in sources for name in re.findall(r'example\("([\w-]+)"\)', path.read_text("utf-8"))}
        self.assertEqual(used, set(EXAMPLES))
        self.assertEqual(MANUAL.count("```"), 2 * len(EXAMPLES))
        self.assertNotRegex(MANUAL, r"\n\n {4}")

    def test_an_attachment_is_encrypted_by_itself(self):
        self.ok("keygen", "--shared", "bob")
        self.write("report.pdf", bytes(range(256)))
        self.assertEqual(self.call("sh", "-c", re.search(r"Attachments \| Run `(.*?)`", MANUAL)[1]).returncode, 0)
        self.assertEqual(self.ok("decrypt", "report.txt"), bytes(range(256)))


class AercDraftInVim(support.Case):
    """Debian's aerc is too old to show the header, so these take a draft as aerc 0.20 saves it."""

    HEADER = b"To: <bob@example.org>\r\nFrom: Alice <alice@example.org>\r\nSubject: plans\r\n\r\n"

    def setUp(self):
        super().setUp()
        for name in ("bob", "family"):
            self.ok("keygen", "--shared", name)
        self.write(".config/spirale/spirale.conf", example("recipients"))
        self.write("vimrc", example("aerc-vimrc"))

    def saved(self, draft):
        self.write("a draft.eml", draft)
        self.call("vim", "-u", "vimrc", "-N", "-es", "-c", "EncryptDraft", "-c", "wq", "a draft.eml")
        return (self.home / "a draft.eml").read_bytes()

    def test_the_body_is_encrypted(self):
        draft = self.saved(self.HEADER + b"Agreed.\r\n")
        self.assertRegex(draft.removeprefix(self.HEADER), rb"\ASPIRALE2\[shared,[^]]+\]\r\n\Z")
        self.assertEqual(self.ok("decrypt", stdin=draft).split(), [*self.HEADER.split(), b"Agreed."])

    def test_a_warning_stays_out_of_the_draft(self):
        draft = self.saved(self.HEADER + b"PIN <spirale>4711</spirale>\r\n")
        self.assertRegex(draft.removeprefix(self.HEADER), rb"\APIN SPIRALE2\[shared,[^]]+\]\r\n\Z")

    def test_a_refusal_leaves_the_draft(self):
        draft = b"Cc: dave@example.org\r\n" + self.HEADER + b"Agreed.\r\n"
        self.assertEqual(self.saved(draft), draft)


class Aerc(support.mail.Client):
    def test_reading_and_replying(self):
        self.share_keys("bob")
        (self.user / "mail").mkdir()
        mailbox.Maildir(self.user / "mail/INBOX").add(mail(self.ok("encrypt", "--shared", "bob", stdin=SECRET)))
        self.write("alice/.config/aerc/aerc.conf", example("aerc") + "editor=vim -u ~/vimrc -N\n")
        self.write("alice/vimrc", example("aerc-vimrc").replace("spirale-mail", phrase("spirale-encrypt --around")))
        accounts = self.write("alice/.config/aerc/accounts.conf",
                              f"[home]\nsource=maildir://{self.user}/mail\noutgoing={self.user}/sendmail\n"
                              "from=Alice <alice@example.org>\n")
        pathlib.Path(accounts).chmod(0o600)
        self.launch("aerc", env={"TERM": "screen", "XDG_RUNTIME_DIR": self.user / "tmp"}, rows=60)
        self.see("plans")
        self.press("Enter")
        self.see(labelled(SECRET, "shared key bob"))
        self.press("rq")
        self.see("> SPIRALE2[")
        self.press("OAgreed.", "Escape")
        self.see("Agreed.")
        self.press(":EncryptDraft", "Enter")
        self.see("Press ENTER")
        self.press("Enter")
        self.see_match(r"^SPIRALE2\[")
        self.press(":wq", "Enter")
        self.see("Send this email?")
        self.press("y")
        self.until((self.user / "sent").exists, "the mail")
        sent = body((self.user / "sent").read_bytes()).replace("\r", "")
        self.assertNotIn("Agreed", sent)
        self.assertRegex(self.read_as("bob", sent), r"\AAgreed.\n.* wrote:\n" + re.escape(quoted(SECRET)))
