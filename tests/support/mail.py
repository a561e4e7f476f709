"""Real mutt and NeoMutt in tmux, set up as docs/mail.md says. Mail goes to a file, never out."""

import email
import email.policy
import mailbox
import os
import re

import support
from support.terminal import TerminalCase

START = "[-- Spirale: decrypted text starts, verified, {} --]"
END = "[-- Spirale: decrypted text ends --]"
SECRET = "The key is under the café's mat.\n\nFrom nine on.\n  Come alone.\n"
FAILED = "The draft is NOT encrypted"

MANUAL = (support.ROOT / "docs/mail.md").read_text("utf-8")
EXAMPLES = dict(re.findall(r"(?s)<!-- example: ([\w-]+) -->\n```\w+\n(.*?)```", MANUAL))

# How release 1.1 chose a key for each recipient, and stopped clear text.
HOOKS = """
send2-hook ~A 'set my_spirale_encrypt="spirale-encrypt -p"'
send2-hook '~C . ^~C ^bob@example[.]org$'   'set my_spirale_encrypt="spirale-encrypt --shared bob"'
send2-hook '~C . ^~C ^carol@example[.]org$' 'set my_spirale_encrypt="spirale-encrypt --shared carol"'
"""
GUARD = """
send2-hook ~A 'bind compose y send-message'
send2-hook '~C "^(bob|carol)@example[.]org$"' 'macro compose y $my_spirale_send'
"""

MUTTRC = """
set folder=~ spoolfile=~/inbox record=~/record postponed=~/postponed tmpdir=~/tmp
set hostname=example.org sendmail=~/sendmail
set editor='~/editor "an argument"'
set autoedit edit_headers fast_reply include=yes recall=no noconfirmappend nohelp sleep_time=0
set status_format=IN-INDEX pager_format='IN-PAGER %s' compose_format=IN-COMPOSE
set abort_unmodified=no sort=mailbox-order attribution='%a wrote:'
"""
# Types the file `typed` above what the draft holds, and fills in the subject and the file `to`.
# It is so quick that the client, which compares whole seconds, could miss the edit without `touch`.
EDITOR = """#!/bin/sh
[ "$1" = "an argument" ] || exit
{ sed "s/^Subject: *$/Subject: plans/; s/^To: *$/To: $(cat ~/to)/; /^$/q" "$2"
  cat ~/typed; sed '1,/^$/d' "$2"; } > ~/editing
cat ~/editing > "$2"; touch -d yesterday "$2"; mv ~/editing ~/edited
"""
SENDMAIL = "#!/bin/sh\ncat > ~/sending && mv ~/sending ~/sent\n"


def example(name):
    """A block of the manual, with the checkout in place of the installed files."""
    return EXAMPLES[name].replace("/usr/local/share/spirale/spirale.muttrc",
                                  f'"{support.ROOT}/filters/spirale.muttrc"')


def phrase(pattern):
    """The code in the manual's prose that starts like this."""
    return re.search(f"`({pattern}[^`]*)`", MANUAL)[1]


def mail(body, content_type="text/plain; charset=utf-8", encoding="8bit", subject="plans", sender="bob"):
    return (f"From: {sender}@example.org\nTo: alice@example.org\nSubject: {subject}\n"
            f"Date: Mon, 21 Dec 2026 09:00:00 +0000\nMIME-Version: 1.0\n"
            f"Content-Type: {content_type}\nContent-Transfer-Encoding: {encoding}\n\n"
            ).encode() + support.as_bytes(body)


def body(sent):
    return email.message_from_bytes(sent, policy=email.policy.default).get_body().get_content()


def quoted(text):
    return "".join(f"> {line}".rstrip() + "\n" for line in text.splitlines())


def labelled(text, key="four keys"):
    return f"{START.format(key)}\n{text}{END}\n"


class Client(TerminalCase):
    """Drives `self.program`. Each user is a folder in `self.home`, and Alice comes first."""

    def setUp(self):
        super().setUp()
        self.terminals = {}
        self.become("alice")

    def become(self, name):
        self.name, self.user = name, self.home / name
        self.env["HOME"] = str(self.user)
        (self.user / "tmp").mkdir(parents=True, exist_ok=True)
        os.chmod(self.write(f"{name}/editor", EDITOR), 0o700)
        os.chmod(self.write(f"{name}/sendmail", SENDMAIL), 0o700)

    def configure(self, line):
        self.write(f"{self.name}/.config/spirale/spirale.conf", line + "\n")

    def share_keys(self, *names):
        """Alice gives each of them a shared key."""
        for name in names:
            for user, step in ("alice", example("make-key")), (name, example("import-key")):
                self.become(user)
                result = self.call("sh", "-ec", step.replace("bob", name))
                self.assertEqual(result.returncode, 0, result.stderr)
        self.become("alice")

    def list_recipients(self, *names):
        """Each of them holds the key of their own name."""
        self.configure("".join(f"recipient {name}@example.org {name}\n" for name in names))

    def read_as(self, name, text):
        """What that user's keys make of a text, or None if they do not open all of it."""
        result = self.call("spirale-decrypt", stdin=text, env={"HOME": str(self.home / name)})
        return None if result.returncode else result.stdout.decode()

    def deliver(self, mails):
        inbox = mailbox.mbox(self.user / "inbox")
        for each in mails:
            inbox.add(each)
        inbox.close()

    def start(self, *mails, before="", settings="", env=None, rows=60):
        """`before` and `settings` stand before and after the source line."""
        (self.user / "inbox").write_bytes(b"")
        self.deliver(mails)
        muttrc = self.write(f"{self.name}/muttrc", "\n".join(
            [MUTTRC, f"set from={self.name}@example.org", before, example("source"), settings, ""]))
        self.launch(self.program, "-n", "-F", muttrc, env={"TERM": "screen", **(env or {})}, rows=rows)
        self.terminals[self.name] = self._tmux
        self.see("IN-INDEX")

    def resume(self, *mails):
        """Goes back to this user's running client, and selects the last of the new mails."""
        self._tmux = self.terminals[self.name]
        self.deliver(mails)
        self.press("c", "C-u", "!", "Enter", "End")

    def write_draft(self, text, key="m", to="bob@example.org"):
        edited = self.user / "edited"
        edited.unlink(missing_ok=True)
        self.write(f"{self.name}/typed", text)
        self.write(f"{self.name}/to", to)
        self.press(key)
        self.until(edited.exists, "the editor")
        self.see("IN-COMPOSE")

    def compose(self, text, settings="", to="bob@example.org", **options):
        self.start(settings=settings, **options)
        self.write_draft(text, to=to)

    def change(self, key, addresses):
        """Replaces the addresses that the compose menu edits with this key."""
        self.press(key, "C-u", addresses, "Enter")

    def draft(self):
        return b"".join(path.read_bytes() for path in (self.user / "tmp").glob("*mutt-*"))

    def settle(self):
        """Waits until the client has dealt with every key so far. It replaces the last line."""
        self.settled = getattr(self, "settled", 0) + 1
        self.press(f':echo "settled "{self.settled}.', "Enter")
        return self.see(f"settled {self.settled}.")

    def encrypt_draft(self, said="Encrypted with"):
        self.press("X")
        return self.see("IN-COMPOSE", said)

    def send(self, *keys):
        sent = self.user / "sent"
        self.press(*keys or "y")
        self.until(sent.exists, "the mail")
        self.see("Mail sent")
        content = sent.read_bytes()
        sent.unlink()
        return content

    def assert_nothing_sent(self):
        self.assertFalse((self.user / "sent").exists() or (self.user / "record").exists())
