"""What the tests of format 2 and of locking share: secrets, and messages from the second implementation."""

import random
import re

from support import Case, as_bytes, reference

PASSPHRASE = "seven tall herons"
SALT = "THEQUICKBROWNFOXJUMPSOVER"
KEY = (reference.LATIN * 2)[:50]
OTHER_KEY = KEY[::-1]
MESSAGE = re.compile(rb"SPIRALE[12]\[[^]]*]")


class Sealed(Case):
    """KEY is stored as bob, and the file `pass` holds PASSPHRASE."""

    def setUp(self):
        super().setUp()
        self.random = random.Random(0)
        self.folder = self.home / ".local/share/spirale"
        self.ok("keygen", "--import", "bob", stdin=reference.shared_file(KEY))
        self.by_passphrase = ("--passphrase-file", self.write("pass", PASSPHRASE + "\n"))

    def letters(self, count):
        return "".join(self.random.choices(reference.LATIN, k=count))

    def shared(self, text, key=KEY):
        return reference.exact2(reference.pad(reference.code(as_bytes(text))), self.letters(20), key)

    def passed(self, text, passphrase=PASSPHRASE, salt=SALT):
        return reference.exact2(reference.pad(reference.code(as_bytes(text))), self.letters(20),
                                passphrase=passphrase, salt=salt)

    def passed1(self, text, salt=SALT):
        return reference.exact(reference.code(as_bytes(text)), passphrase=PASSPHRASE, salt=salt)

    def messages(self, text):
        return [message.decode() for message in MESSAGE.findall(as_bytes(text))]

    def texts(self, text, key=KEY):
        """What the second implementation reads in each message, all of which must be in format 2."""
        return [reference.open2(message, key, PASSPHRASE if "[pass:" in message else None)
                for message in self.messages(text)]

    def reported(self, tool, *arguments, **options):
        """The result of a run with --report, and its lines of that kind less their first word."""
        result = self.call(f"spirale-{tool}", "--report", *arguments, **options)
        return result, re.findall(r"(?m)^report: (.*)$", result.stderr.decode())
