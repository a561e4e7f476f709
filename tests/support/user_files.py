"""Random files of the usual kinds, for the model of a hurried user: lines, some of which hold secrets."""

import dataclasses
import itertools
import re

from support import reference

NAMES = ["password", "token", "user", "host", "port", "api_key", "secret", "url", "pin", "name", "db_password"]
CLEAR_VALUES = ["ada", "localhost", "8080", "true", "postgres", "example.org", "none", "see the wiki", "3.5"]
REMARKS = ["# rotate in May", "# TODO", "# do not commit", "#", ""]

# The shapes of a line. N stands for a name, and each V for a value: a secret or clear text.
SHAPES = {
    "yaml": ["N: V", "N: V", "  N: V", "  N: V", '  N: "V"', "  - V", "N: V  # ours", "# N: V",
             '  N: {user: "V", pw: "V"}'],
    "env": ["N=V", "N=V", "N=V", 'N="V"', "export N='V'", "# N=V", "N=db://V:V@localhost/main"],
    "json": ['  "N": "V"', '  "N": "V"', '    "N": "V"', '    "V"', '  "N": ["V", "V"]',
             '  "N": {"user": "V", "pw": "V"}'],
    "markdown": ["- V", "- V", "- V", "  * V", "- N: V", "- [ ] V", "1. V", "- **N**: `V`", "The N is V, for now.",
                 "| N | V |"],
}
# The line before a block, and the block's prefix.
BLOCKS = {"yaml": [("N: |", "  "), ("  N: |", "    "), ("# N", "# ")], "env": [("# N", "# ")], "json": [],
          "markdown": [("- N:", "  "), ("## N", ""), ("N:", "> ")]}
FILLERS = {"yaml": ["N:", "N:", *REMARKS], "env": REMARKS, "json": ['  "N": {', '  "N": [', "  }", "  ]"],
           "markdown": ["## N", "## N", "", "", "---", "Some words on the N."]}


@dataclasses.dataclass
class Secret:
    key: str
    lines: list
    message: str = ""  # as it stands in the file; empty once the secret has been changed
    named: bool = False  # The user has typed the key's name in the mark.
    typed: list = None  # what a slip has left of it: lines, in which < and > stand for the marks


@dataclasses.dataclass(eq=False)
class Line:
    shape: str
    name: str
    values: list  # of Secret and str
    prefix: str = None  # The line is followed by a block with this prefix, which is its one value.
    number: int = dataclasses.field(default_factory=itertools.count().__next__)  # the same in each version of a file

    def repeated(self, **changes):
        """Another line like this one."""
        fields = {"shape": self.shape, "name": self.name, "values": self.values[:], "prefix": self.prefix}
        return Line(**{**fields, **changes})

    @property
    def start(self):
        """What stands before its first value, less indentation and any opening quote."""
        return self.shape.split("V")[0].replace("N", self.name).rstrip("\"' ").lstrip()

    @property
    def starts_with_name(self):
        return self.prefix is None and bool(re.search(r"\w", self.start))

    @property
    def secrets(self):
        return [value for value in self.values if isinstance(value, Secret)]


class UserFile:
    def __init__(self, chance, keys):
        self.chance, self.keys = chance, keys
        self.kind = chance.choice(list(SHAPES))
        self.line_end = chance.choice(["\n", "\n", "\r\n"])
        self.ends_in_break = chance.random() < 0.9
        self.lines = []
        for key in keys + chance.choices(keys, k=chance.randint(1, 4)):
            self.insert(self.secret_line(key))
        for _ in range(chance.randint(2, 10)):
            self.insert(self.clear_line())

    @property
    def secrets(self):
        return [secret for line in self.lines for secret in line.secrets]

    def insert(self, line):
        self.lines.insert(self.chance.randint(0, len(self.lines)), line)

    def find(self, line):
        """This version of a line, or None if it has been deleted."""
        return next((other for other in self.lines if other.number == line.number), None)

    def new_name(self):
        """Names repeat, as they do in the sections of a real file."""
        name = self.chance.choice(NAMES) + self.chance.choice(["", "", "_old", "2"])
        return name.upper() if self.kind == "env" else name

    def new_text(self):
        """A secret's text, or one line of it. The ~ tells it from all clear text."""
        size = self.chance.choice([3, 4, 7, 7, 12, 16, 40])
        return "~" + "".join(self.chance.choices("abcdefghijkmnpqrstuvwxyz0123456789", k=size - 1))

    def secret_line(self, key):
        if BLOCKS[self.kind] and self.chance.random() < 0.25:
            shape, prefix = self.chance.choice(BLOCKS[self.kind])
            secret = Secret(key, [self.new_text() for _ in range(self.chance.randint(1, 4))])
            return Line(shape, self.new_name(), [secret], prefix)
        shape = self.chance.choice(SHAPES[self.kind])
        values = [Secret(key, [self.new_text()]) for _ in range(shape.count("V"))]
        if len(values) > 1 and self.chance.random() < 0.5:
            values[0] = self.chance.choice(CLEAR_VALUES)
        return Line(shape, self.new_name(), values)

    def clear_line(self):
        shape = self.chance.choice(SHAPES[self.kind] + FILLERS[self.kind])
        return Line(shape, self.new_name(), self.chance.choices(CLEAR_VALUES, k=shape.count("V")))

    def text_of(self, line, secret):
        """The text that the secret's message holds."""
        if line.prefix is None:
            return secret.lines[0]
        return "".join(text + self.line_end for text in secret.lines)

    def lay_out(self, line, message):
        """An inline message, as it stands in that line."""
        if line.prefix is None:
            return message
        return reference.block(message, line.prefix, self.line_end).removeprefix(line.prefix).rstrip()

    def place(self, line):
        """What a secret in this line is known by once its text has changed: the start of the line and how often
        that repeats, or if the start has no letter or digit, the lines around."""
        def signed(other):
            return other.shape.replace("N", other.name), [isinstance(value, Secret) or value for value in other.values]

        if line.starts_with_name:
            return line.start, sorted(len(other.secrets) for other in self.lines if other.start.startswith(line.start))
        lines = [other for other in self.lines if other.shape]
        at = lines.index(line)
        return [signed(other) for other in lines[max(at - 1, 0):at + 2]]

    def render(self, show):
        """The file's text. `show` gives the text for a secret in a line, from its first byte to its last."""
        rendered = []
        for line in self.lines:
            values = iter([show(line, value) if isinstance(value, Secret) else value for value in line.values])
            text = re.sub("[NV]", lambda found: line.name if found[0] == "N" else next(values), line.shape)
            rendered.append(text if line.prefix is None else text + self.line_end + line.prefix + next(values))
        if self.kind == "json":
            rendered = ["{", *with_commas(rendered), "}"]
        # Without its last line break, an empty line or a block would not read the same.
        ends_in_break = self.ends_in_break or not rendered[-1] or self.lines[-1].prefix is not None
        return self.line_end.join(rendered) + self.line_end * ends_in_break


def with_commas(lines):
    """So adding, moving or deleting a line of JSON may change the line before it."""
    return [line if line.endswith(("{", "[")) or after.strip() in ("}", "]") else line + ","
            for line, after in zip(lines, lines[1:] + ["}"])]
