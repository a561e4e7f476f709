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

    def test_vim_encrypts_a_draft_as_aerc_saves_it_with_its_header(self):
        self.ok("keygen", "--shared", "bob")
        self.write(".config/spirale/spirale.conf", example("recipients"))
        header = b"From: alice@example.org\r\nTo: Bob <bob@example.org>\r\nSubject: plans\r\n\r\n"
        self.write("draft.eml", header + b"Agreed.\r\n")
        self.call("vim", "-u", "NONE", "-N", "-es", "-c", phrase(":%!spirale-mail"), "-c", "wq", "draft.eml")
        draft = (self.home / "draft.eml").read_bytes()
        self.assertRegex(draft.removeprefix(header), rb"\ASPIRALE2\[shared,[^]]+\]\r\n\Z")
        self.assertEqual(self.ok("decrypt", stdin=draft).split(), [*header.split(), b"Agreed."])


class Aerc(support.mail.Client):
    def test_reading_and_replying(self):
        self.share_keys("bob")
        (self.user / "mail").mkdir()
        mailbox.Maildir(self.user / "mail/INBOX").add(mail(self.ok("encrypt", "--shared", "bob", stdin=SECRET)))
        self.write("alice/.config/aerc/aerc.conf", example("aerc") + "editor=vim -u NONE -N\n")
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
        self.press(phrase(":%!spirale-encrypt"), "Enter")
        self.see_match(r"^SPIRALE2\[")
        self.press(":wq", "Enter")
        self.see("Send this email?")
        self.press("y")
        self.until((self.user / "sent").exists, "the mail")
        sent = body((self.user / "sent").read_bytes()).replace("\r", "")
        self.assertNotIn("Agreed", sent)
        self.assertRegex(self.read_as("bob", sent), r"\AAgreed.\n.* wrote:\n" + re.escape(quoted(SECRET)))
