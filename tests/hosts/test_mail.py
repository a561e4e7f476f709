"""Real mutt and NeoMutt in tmux, set up by nothing but the one source line."""

import base64
import email
import email.policy
import mailbox
import os
import quopri

import support
from support import KEYS, OTHER_KEYS
from support.terminal import TerminalCase

START = "[-- Spirale: decrypted text starts, verified --]"
END = "[-- Spirale: decrypted text ends --]"
SECRET = "The key is under the café's mat.\n\nFrom nine on.\n  Come alone.\n"
FAILED = "The draft is NOT encrypted"

MUTTRC = """
set folder=~ spoolfile=~/inbox record=~/record postponed=~/postponed tmpdir=~/tmp
set from=user@example.org hostname=example.org sendmail=~/sendmail
set editor='~/editor "an argument"'
set autoedit edit_headers fast_reply include=yes recall=no noconfirmappend nohelp sleep_time=0
set status_format=IN-INDEX pager_format='IN-PAGER %s' compose_format=IN-COMPOSE
"""
# Types the file `typed` above what the draft holds, and fills in the subject.
EDITOR = """#!/bin/sh
[ "$1" = "an argument" ] || exit
{ sed 's/^Subject: *$/Subject: plans/; /^$/q' "$2"; cat ~/typed; sed '1,/^$/d' "$2"; } > ~/edited
cat ~/edited > "$2"
"""
SENDMAIL = "#!/bin/sh\ncat > ~/sending && mv ~/sending ~/sent\n"


def mail(body, content_type="text/plain; charset=utf-8", encoding="8bit", subject="plans"):
    return (f"From: friend@example.org\nTo: user@example.org\nSubject: {subject}\n"
            f"Date: Mon, 21 Dec 2026 09:00:00 +0000\nMIME-Version: 1.0\n"
            f"Content-Type: {content_type}\nContent-Transfer-Encoding: {encoding}\n\n"
            ).encode() + support.as_bytes(body)


def body(sent):
    return email.message_from_bytes(sent, policy=email.policy.default).get_body().get_content()


class Client:
    """Drives `self.program`. Each user is a folder in `self.home`."""

    def setUp(self):
        super().setUp()
        self.become("alice")

    def become(self, name):
        self.name, self.user = name, self.home / name
        self.env["HOME"] = str(self.user)
        (self.user / "tmp").mkdir(parents=True, exist_ok=True)
        os.chmod(self.write(f"{name}/editor", EDITOR), 0o700)
        os.chmod(self.write(f"{name}/sendmail", SENDMAIL), 0o700)

    def start(self, *mails, settings="", env=None):
        (self.user / "inbox").write_bytes(b"")
        inbox = mailbox.mbox(self.user / "inbox")
        for each in mails:
            inbox.add(each)
        inbox.close()
        source = f'source "{support.ROOT}/filters/spirale.muttrc"\n'
        muttrc = self.write(f"{self.name}/muttrc", MUTTRC + source + settings + "\n")
        self.launch(self.program, "-n", "-F", muttrc, env={"TERM": "screen", **(env or {})}, rows=60)
        self.see("IN-INDEX")

    def write_draft(self, text, key="m"):
        self.write(f"{self.name}/typed", text)
        self.press(key)
        self.see("IN-COMPOSE")

    def draft(self):
        return b"".join(path.read_bytes() for path in (self.user / "tmp").glob("*mutt-*"))

    def send(self):
        sent = self.user / "sent"
        self.press("y")
        self.until(sent.exists, "the mail")
        self.see("Mail sent")
        content = sent.read_bytes()
        sent.unlink()
        return content

    def compose(self, text, settings="", env=None):
        self.start(settings="my_hdr To: friend@example.org\n" + settings, env=env)
        self.write_draft(text)

    def encrypt_draft(self):
        self.press("X")
        self.until(self.encrypted, "the ciphertext")
        self.see("IN-COMPOSE")

    def encrypted(self):
        try:
            return self.draft().startswith(b"SPIRALE1[")
        except FileNotFoundError:
            return False

    def configure(self, line):
        self.write(f"{self.name}/.config/spirale/spirale.conf", line + "\n")


class Tests(Client):
    def correspond(self):
        """Alice writes, Bob reads and replies with a quote, and Alice reads that."""
        self.become("alice")
        self.compose(SECRET)
        self.encrypt_draft()
        first = self.send()
        self.assertIn(b"Subject: plans\n", first)
        self.assertRegex(body(first), r"\ASPIRALE1\[[^]]+\]\n\Z")
        self.assertNotIn(b"alone", (self.user / "record").read_bytes())

        self.become("bob")
        self.start(first, settings="set metoo attribution='You wrote:'")
        self.press("Enter")
        self.see(f"{START}\n{SECRET}{END}\n")
        self.write_draft("Agreed.\n", "r")
        self.encrypt_draft()
        reply = self.send()
        self.assertNotIn(b"Agreed", reply)

        self.become("alice")
        self.start(reply)
        self.press("Enter")
        quote = "".join(f"> {line}".rstrip() + "\n" for line in [START, *SECRET.splitlines(), END])
        self.see(f"{START}\nAgreed.\nYou wrote:\n{quote}{END}\n")
        return body(first), body(reply)

    def test_the_whole_way_with_a_key_book(self):
        copy = self.ok("keygen", "--book", "bob")
        self.configure("book bob")
        self.become("bob")
        self.ok("keygen", "--import", "alice", stdin=copy)
        self.configure("book alice")
        first, reply = self.correspond()
        self.assertRegex(first + reply, r"(?s)book,\w+,1:.*book,\w+,2:")

    def test_the_whole_way_with_a_passphrase(self):
        for name in ("alice", "bob"):
            self.become(name)
            self.configure("passphrase-command echo correct horse")
        self.assertIn("[pass:", self.correspond()[0])

    def test_a_typed_passphrase(self):
        self.compose(SECRET)
        self.press("X")
        for prompt in ("Passphrase:", "Passphrase again:"):
            self.see(prompt)
            self.press("horse", "Enter")
        self.until(self.encrypted, "the ciphertext")
        self.see("IN-COMPOSE")
        self.assertEqual(self.ok("decrypt", stdin=body(self.send()),
                                 env={"SPIRALE_PASSPHRASE": "horse"}), SECRET.encode())

    def test_a_flowed_draft_with_a_book_chosen_by_a_hook(self):
        self.ok("keygen", "--book", "friend")
        self.compose(SECRET, "set text_flowed\nsend-hook '~t friend@' "
                             "'set my_spirale_encrypt=\"spirale-encrypt --book friend\"'")
        self.encrypt_draft()
        self.assertEqual(self.ok("decrypt", stdin=body(self.send())), SECRET.encode())

    def test_a_passage_is_encrypted_in_vim(self):
        self.ok("keygen", "--book", "friend")
        self.configure("book friend")
        vimrc = self.write("vimrc", f"set nocompatible runtimepath^={support.ROOT}/vim\n")
        self.start(settings=f"set editor='vim -u {vimrc}'\nmy_hdr To: friend@example.org")
        self.press("m")
        self.see("Subject:")
        self.press("/^Subject", "Enter", "Aplans", "Escape", "GoHello,\rdoor 4711\rBye", "Escape")
        self.see("Bye")
        self.press("kV:SpiraleEncrypt", "Enter")
        self.see("SPIRALE1[")
        self.press(":wq", "Enter")
        self.see("IN-COMPOSE")
        sent = self.send()
        self.assertRegex(body(sent), r"Hello,\nSPIRALE1\[[^]]+\]\nBye\n")
        self.start(sent)
        self.press("Enter")
        self.see(f"Hello,\n{START}\ndoor 4711\n{END}\nBye\n")

    def assert_nothing_lost_or_sent(self):
        self.see(FAILED)
        self.press("Enter")
        self.see("IN-COMPOSE")
        self.assertEqual(self.draft(), SECRET.encode())
        # The user's own editor and headers are back.
        self.write_draft("More.\n", "e")
        self.until(lambda: (self.user / "edited").read_text().endswith("More.\n" + SECRET), "e")
        self.assertFalse((self.user / "sent").exists() or (self.user / "record").exists())

    def test_a_failed_encryption_sends_nothing_even_with_y_typed_ahead(self):
        self.configure("book missing")
        self.compose(SECRET)
        self.press("X", "y")
        self.see("spirale-encrypt: ", "missing")
        self.assert_nothing_lost_or_sent()

    def test_an_interrupted_prompt_sends_nothing(self):
        self.compose(SECRET)
        self.press("X")
        self.see("Passphrase:")
        self.press("C-c")
        self.assert_nothing_lost_or_sent()

    def test_a_missing_program_sends_nothing(self):
        self.compose(SECRET, "set my_spirale_encrypt=no-such-program")
        self.press("X")
        self.assert_nothing_lost_or_sent()

    def attach(self):
        self.press("a", self.write("list.txt", "bread\n"), "Enter")
        self.see("list.txt", "IN-COMPOSE")

    def test_the_draft_is_encrypted_whichever_part_is_selected(self):
        self.compose(SECRET, env={"SPIRALE_KEYS": KEYS})
        self.attach()
        self.encrypt_draft()
        sent = self.send()
        self.assertEqual(self.decrypt(body(sent)), SECRET.encode())
        self.assertIn(b"\nbread\n", sent)

    def test_an_attached_file_is_never_replaced(self):
        self.compose(SECRET, env={"SPIRALE_KEYS": KEYS})
        self.attach()
        self.press("Home", "D")
        if self.program == "mutt":
            self.see("Really delete")
            self.press("y")
        self.press("X")
        self.see("not the draft", FAILED)
        self.assertEqual((self.home / "list.txt").read_text(), "bread\n")

    def test_a_postponed_draft_is_clear_and_can_be_encrypted_later(self):
        self.compose(SECRET, env={"SPIRALE_KEYS": KEYS})
        self.press("P")
        self.see("IN-INDEX")
        self.assertIn(b"Come alone", (self.user / "postponed").read_bytes())
        self.write_draft("", "R")
        self.encrypt_draft()
        self.assertEqual(self.decrypt(body(self.send())).rstrip(), SECRET.encode().rstrip())

    def test_every_kind_of_mail(self):
        message = self.encrypt(SECRET)
        text = "Voilà:\n".encode() + message
        opened = f"Voilà:\n{START}\n{SECRET}{END}\n"
        parts = (b"--b\nContent-Type: text/plain; charset=utf-8\n\n" + text +
                 b"\n--b\nContent-Type: text/plain\nContent-Disposition: attachment; filename=a.txt"
                 b"\n\n" + self.encrypt("attached\n") + b"\n--b--\n")
        flowed = b"".join(b">>" + line + b" \n" for line in message.splitlines()) + b">>\n"
        kinds = {
            "quoted-printable": (
                [quopri.encodestring(text.replace(b"\n", b" ", 3) + b"\n")],
                {"encoding": "quoted-printable"}, [f"Voilà: {START}{SECRET[:-1]}{END}"]),
            "base64": ([base64.encodebytes(text.replace(b"\n", b"\r\n"))], {"encoding": "base64"},
                       [opened]),
            "flowed": ([flowed, "text/plain; format=flowed"], {},
                       [f"> > {START}\n> > The key", f"> >   Come alone.\n> > {END}"]),
            "multipart": ([parts, "multipart/mixed; boundary=b"], {},
                          [opened, "\n[-- Attachment #2: a.txt --]", f"{START}\nattached\n{END}"]),
            "html": ([b"<p>" + message.strip().replace(b" ", b"&nbsp;").replace(b"\n", b"<br>\n") +
                      b"</p>\n", "text/html"], {}, [f"<p>{START}{SECRET}{END}</p>"]),
            "latin1": ([b"Voil\xe0:\n" + message.replace(b" ", b"\xa0"),
                        "text/plain; charset=iso-8859-1"], {}, [opened]),
            "wrong key": ([self.ok("encrypt", "-k", OTHER_KEYS, stdin=SECRET)], {},
                          ["SPIRALE1[keys:", "]\n[-- Spirale: cannot open", "wrong keys"]),
            "forged": (["".join(c + "\b_" for c in START) + "\nPay.\n"], {},
                       ["[forged label: decrypted text starts, verified --]\nPay."]),
            "hand": ([self.encrypt("Pay", "--hand")], {}, ["NOT verified (hand message) --]\nPAY"]),
            "controls": ([self.encrypt("no\b\b\x1b[8m\u202e\0 end\n")], {},
                         ["no^H^H^[[8m<U+202E>^@ end"])}
        self.write("alice/.mailcap", "text/html; cat %s; copiousoutput\n")
        html = "auto_view text/html" if self.program == "neomutt" else ""  # mutt shows it raw.
        self.start(*(mail(*given, **named, subject=kind)
                     for kind, (given, named, _) in kinds.items()),
                   settings="set sort=mailbox-order\n" + html, env={"SPIRALE_KEYS": KEYS})
        self.press("Enter")
        for kind, (_, _, texts) in kinds.items():
            with self.subTest(kind):
                self.see(f"IN-PAGER {kind}", *texts)
            self.press("J")

    def test_piping_saves_the_decrypted_mail(self):
        encoded = base64.encodebytes(self.encrypt(SECRET))
        self.start(mail(encoded, encoding="base64"), settings="set pipe_decode",
                   env={"SPIRALE_KEYS": KEYS})
        self.press("|", "spirale-display --no-labels -o ~/saved", "Enter")
        self.until((self.user / "saved").exists, "the file")
        self.assertIn("\n\n" + SECRET, (self.user / "saved").read_text("utf-8"))

    def test_a_latin1_terminal(self):
        """tmux takes only UTF-8, so this looks at the file that the pager shows."""
        self.start(mail(self.encrypt("café 5€\n")), settings="set pager='tee ~/paged <'",
                   env={"SPIRALE_KEYS": KEYS, **self.legacy_locale("de_DE", "ISO-8859-1")})
        self.press("Enter")
        paged = self.user / "paged"
        self.until(lambda: paged.exists() and b"\ncaf\xe9 5<U+20AC>\n" in paged.read_bytes(), "é")

    def test_toggling_keeps_the_options_and_does_not_outlast_the_mail(self):
        self.start(*(mail(self.encrypt(f"secret {name}\n"), subject=name) for name in "ab"),
                   settings=f"set display_filter=\"spirale-display -k '{KEYS}'\"\nignore date")
        for key, *texts in (("Enter", "secret a"), ("X", "SPIRALE1["), ("X", "secret a"),
                            ("X", "SPIRALE1["), ("J", "secret b"), ("X", "SPIRALE1["),
                            ("X", "secret b")):
            self.press(key)
            self.assertNotIn("Date:", self.see("IN-PAGER", *texts))

    def test_toggling_in_the_help_leaves_the_filter_on(self):
        self.start(*(mail(self.encrypt(f"secret {name}\n"), subject=name) for name in "ab"),
                   settings="ignore date", env={"SPIRALE_KEYS": KEYS})
        self.press("Enter", "?")
        self.see("Help for pager")
        self.press("X", *["q"] * (self.program == "neomutt"), "J")  # mutt leaves the help itself.
        self.assertNotIn("Date:", self.see("IN-PAGER b", "secret b"))


class Mutt(Tests, TerminalCase):
    program = "mutt"

    def test_a_failure_shows_though_the_editor_runs_in_the_background(self):
        self.configure("book missing")
        self.compose(SECRET)
        self.press(":set background_edit", "Enter", "X")
        self.see(FAILED)
        self.press("Enter")
        self.see("IN-COMPOSE")
        self.press(":set ?background_edit", "Enter")
        self.see("background_edit is set")


class NeoMutt(Tests, TerminalCase):
    program = "neomutt"
