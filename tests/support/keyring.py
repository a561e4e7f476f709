"""For tests of files under several keys. The second implementation writes and reads their messages."""

import functools
import random
import re

from support import Case, reference

PASSPHRASE = "seven tall herons"
SALT = "THEQUICKBROWNFOXJUMPSOVER"
# All but the last are stored.
KEYS = {name: "".join(random.Random(name).choices(reference.LATIN, k=50)) for name in ("team", "prod", "ops", "absent")}
IDS = {name: reference.shared_id(key) for name, key in KEYS.items()}
MESSAGE = re.compile(r"SPIRALE2\[[^]]*]")


@functools.lru_cache(maxsize=None)
def read_message(message):
    """The name of the key that opens a message, or "pass", and its text."""
    if message.startswith("SPIRALE2[pass:"):
        return "pass", reference.open2(message, passphrase=PASSPHRASE).decode()
    [name] = [name for name in KEYS if message.startswith(f"SPIRALE2[shared,{IDS[name]}:")]
    return name, reference.open2(message, KEYS[name]).decode()


def write_message(key, text, chance, passphrase=PASSPHRASE):
    """An inline message under the shared key of that name, or under "pass"."""
    padded = reference.pad(reference.code(text.encode()))
    nonce = "".join(chance.choices(reference.LATIN, k=20))
    if key == "pass":
        return reference.exact2(padded, nonce, passphrase=passphrase, salt=SALT)
    return reference.exact2(padded, nonce, KEYS[key])


def readers(text):
    """The text with each message as {KEY:TEXT}."""
    return MESSAGE.sub(lambda found: "{%s:%s}" % read_message(found[0]), text)


class Keyring(Case):
    """The shared keys team, prod and ops are stored. Texts are strings, and `self.file` is the file at stake."""

    def setUp(self):
        super().setUp()
        self.chance = random.Random(0)
        for name in ("team", "prod", "ops"):
            self.ok("keygen", "--import", name, stdin=reference.shared_file(KEYS[name]))
        for folder in ("work", "run"):
            (self.home / folder).mkdir(mode=0o700)
        self.env["XDG_RUNTIME_DIR"] = str(self.home / "run")
        self.file = self.home / "work" / "file"

    def locked(self, text):
        """The opposite of `readers`. A text that ends in a line break becomes a block."""
        def message(found):
            prefix, key, secret = found["prefix"] or "", found["key"], found["text"]
            inline = write_message(key, secret, self.chance)
            if not secret.endswith("\n"):
                return prefix + inline
            line_end = "\r\n" if secret.endswith("\r\n") else "\n"
            return reference.block(inline, prefix, line_end).removesuffix(line_end)
        return re.sub(r"(?m)(?P<prefix>^[ #>]*)?\{(?P<key>team|prod|ops|absent|pass):(?P<text>[^}]*)}", message, text)

    def store(self, text):
        """Makes the file from a text with {KEY:TEXT} for each message, and returns what it holds."""
        self.file.write_bytes(self.locked(text).encode())
        return self.stored()

    def stored(self):
        return self.file.read_bytes().decode()

    def configure(self, *lines):
        self.write(".config/spirale/spirale.conf", "".join(line + "\n" for line in lines))

    def unlock(self, *options, **more):
        return self.ok("decrypt", "--unlock", *options, self.file, **more).decode()

    def lock(self, text, *options, **more):
        """The locked text, which must come with no warning."""
        return self.ok("encrypt", "--lock", *options, stdin=text, **more).decode()

    def relock(self, text, *options, **more):
        return self.lock(text, "--previous", self.file, *options, **more)

    def save(self, text, *options, **more):
        """Locks the text into the file. Returns the status and the messages."""
        result = self.call("spirale-encrypt", "--lock", *options, "-o", self.file, stdin=text, **more)
        return result.returncode, result.stderr.decode()

    def edit(self, text, *options, env=None):
        """Runs spirale-edit with an editor that saves the text. Returns the status and the messages."""
        self.write("typed", text)
        (self.home / "shown").unlink(missing_ok=True)
        editor = 'f() { [ -e shown ] || cp "$1" shown; cp typed "$1"; }; f'
        result = self.call("spirale-edit", *options, self.file, env={"EDITOR": editor, **(env or {})})
        return result.returncode, result.stderr.decode()

    def shown(self):
        """What the editor was given at first."""
        return (self.home / "shown").read_bytes().decode()

    def take_rescued(self):
        """Removes the files that spirale-edit has left beside the file, and returns their texts."""
        paths = sorted(path for path in self.file.parent.iterdir() if path != self.file)
        texts = [path.read_bytes().decode() for path in paths]
        for path in paths:
            path.unlink()
        return texts
