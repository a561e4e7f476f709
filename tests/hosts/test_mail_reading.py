"""What mutt and NeoMutt show of a mail that holds messages."""

import base64
import os
import quopri

import support.mail
from support import KEYS, OTHER_KEYS
from support.mail import END, SECRET, example, labelled, mail, quoted

START = support.mail.START.format("four keys")


class Tests:
    def test_every_kind_of_mail(self):
        self.share_keys("bob")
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
                       ["[forged label: decrypted text starts, verified, four keys --]\nPay."]),
            "ordinary": (["y = spirale2[0:10]\ntool [--decrypted-text FILE]\nBye\n"], {},
                         ["\ny = spirale2[0:10]\ntool [--decrypted-text FILE]\nBye\n"]),
            "quoted": ([quoted(self.ok("encrypt", "--shared", "bob", stdin="The key is under the mat.\n").decode())],
                       {}, [example("labels")]),
            "hand": ([self.encrypt("Pay", "--hand")], {}, ["NOT verified (hand message), four keys --]\nPAY"]),
            "a PDF": ([self.encrypt(b"%PDF-1.7\n" + bytes(range(256)) * 40)], {},
                      [labelled("[10249 bytes that are not text; save them with spirale-decrypt]\n")]),
            "controls": ([self.encrypt("no\b\b\x1b[8m\u202e\0 end\n")], {},
                         ["no^H^H^[[8m<U+202E>^@ end"])}
        auto_view, mailcap = example("html").splitlines(keepends=True)
        self.write("alice/.mailcap", mailcap)
        html = auto_view if self.program == "neomutt" else ""  # mutt shows it raw.
        self.start(*(mail(*given, **named, subject=kind)
                     for kind, (given, named, _) in kinds.items()),
                   settings=html, env={"SPIRALE_KEYS": KEYS})
        self.press("Enter")
        for kind, (_, _, texts) in kinds.items():
            with self.subTest(kind):
                self.see(f"IN-PAGER {kind}", *texts)
            self.press("J")

    def test_a_reader_with_two_correspondents(self):
        self.share_keys("bob", "carol")
        letters = {}
        for name in "bob", "carol":
            self.become(name)
            letters[name] = self.ok("encrypt", "--shared", "alice", stdin=f"This is {name}.\n")
        self.become("alice")
        self.start(*(mail(text, sender=name) for name, text in letters.items()),
                   mail(letters["carol"] + quoted(letters["bob"].decode()).encode()))
        bob, carol = labelled("This is bob.\n", "shared key bob"), labelled("This is carol.\n", "shared key carol")
        for key, text in ("Enter", bob), ("J", carol), ("J", carol + quoted(bob)):
            self.press(key)
            self.see(text)

    def test_a_passphrase_file_is_named_after_the_source_line(self):
        self.write("alice/.mail-passphrase", "correct horse\n")
        self.start(mail(self.ok("encrypt", stdin=SECRET, env={"SPIRALE_PASSPHRASE": "correct horse"})),
                   settings='set display_filter="spirale-display --passphrase-file ~/.mail-passphrase"')
        self.press("Enter")
        self.see(f"[-- Spirale: decrypted text starts, verified --]\n{SECRET}{END}")

    def test_the_users_own_filter_stays_in_the_chain_once(self):
        self.start(mail(b"Dear Alice\n" + self.encrypt("Alice again\n")), env={"SPIRALE_KEYS": KEYS},
                   before="set display_filter=\"cd /; sed 's/Alice/& $ Co/' # hers\"", settings=example("source"))
        self.press("Enter")
        self.see("Dear Alice $ Co\n" + labelled("Alice $ Co again\n"))
        self.press("X")
        self.see("Dear Alice $ Co\nSPIRALE1[")

    def test_the_users_own_filter_may_be_a_script_in_the_mail_folder_or_the_current_one(self):
        for name in "alice/shout", "shout":
            with self.subTest(name):
                script = self.write(name, "#!/bin/sh\nsed s/alone/ALONE/\n")
                os.chmod(script, 0o700)
                self.start(mail(self.encrypt(SECRET)), env={"SPIRALE_KEYS": KEYS},
                           before=f"set display_filter={script}")
                self.press("Enter")
                self.see("Come ALONE")

    def test_a_filter_with_two_slashes_never_blanks_a_mail(self):
        letter = mail(self.encrypt("EXTERNAL: hello\n"))
        self.start(letter, env={"SPIRALE_KEYS": KEYS},
                   before=example("own-filter").replace("spirale-display --name-keys |", ""))
        self.press("Enter")
        self.see(labelled("hello\n") if self.program == "neomutt" else
                 labelled("EXTERNAL: hello\n") + "\nYour own display_filter is left out.")
        self.start(letter, env={"SPIRALE_KEYS": KEYS}, settings=example("own-filter"))
        for key, text in ("Enter", labelled("hello\n")), ("X", "SPIRALE1["), ("X", labelled("hello\n")):
            self.press(key)
            self.see(text)

    def test_a_mail_is_saved_decrypted(self):
        encoded = base64.encodebytes(self.encrypt(SECRET))
        self.start(mail(encoded, encoding="base64"), settings=example("save"), env={"SPIRALE_KEYS": KEYS})
        self.press("M-S", "~/saved", "Enter")
        self.until((self.user / "saved").exists, "the file")
        self.assertIn("\n\n" + SECRET, (self.user / "saved").read_text("utf-8"))

    def test_mail_opens_with_or_without_a_folder_in_memory(self):
        memory = self.home / "in memory"
        memory.mkdir()
        for folder, expected in (memory, memory.name), (None, "/tmp"), ("", "/tmp"), (memory / "gone", "/tmp"):
            with self.subTest(folder=folder):
                self.start(mail(self.encrypt(SECRET)), settings=example("tmpdir"),
                           env={"SPIRALE_KEYS": KEYS, **({} if folder is None else {"XDG_RUNTIME_DIR": folder})})
                self.press("Enter", ":set ?tmpdir", "Enter")
                self.see(labelled(SECRET), f'{expected}"')
                self.press("q", "x")
                self.wait_for_exit()

    def test_a_latin1_terminal(self):
        """tmux takes only UTF-8, so this looks at the file that the pager shows."""
        self.start(mail(self.encrypt("café 5€\n")), settings="set pager='tee ~/paged <'",
                   env={"SPIRALE_KEYS": KEYS, **self.legacy_locale("de_DE", "ISO-8859-1")})
        self.press("Enter")
        paged = self.user / "paged"
        self.until(lambda: paged.exists() and b"\ncaf\xe9 5<U+20AC>\n" in paged.read_bytes(), "é")


class Mutt(Tests, support.mail.Client):
    program = "mutt"


class NeoMutt(Tests, support.mail.Client):
    program = "neomutt"
