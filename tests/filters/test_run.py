"""spirale-run: what the command gets, and that nothing runs after a failure."""

import io
import random
import resource
import signal

import dotenv

from support import KEYS, as_bytes, reference
from support.sealed import KEY, OTHER_KEY, PASSPHRASE, Sealed

SAMPLE = r'''# A comment with 'a quote
PLAIN=hunter2
export EXPORTED=yes
  SPACED  =  two words  # and a comment
EMPTY=
HASH=a#b
COLOUR=#fff
URL=postgres://ada:p%40ss@db/app?ssl=1&x=2
DOLLAR=$HOME ${HOME} $(id) `id`
INNER=it's "so"
WINDOWS=C:\new\table

SINGLE='a "b" #c $d \n \' \\ e'
DOUBLE="a 'b' #c $d \n\t\" \\ \$ \q"  # a comment with "quotes"
NOTHING=""
PEM="-----BEGIN-----
# no comment

abc=
-----END-----"
LINES='one
two'
app.dotted-name=1
2FA=grüße €
export=a name like any other
PLAIN=the later one
'''


def loaded(text):
    """What python-dotenv reads, from a file that is opened as it opens one."""
    return dict(dotenv.dotenv_values(stream=io.StringIO(text, newline=None), interpolate=False))


class RunCase(Sealed):
    def variables(self, *arguments, env=None):
        """The command's environment, less what every test has."""
        listed = self.ok("run", *arguments, "env", "-0", env=env).decode(errors="surrogateescape")
        found = dict(entry.split("=", 1) for entry in listed.split("\0")[:-1])
        return {name: value for name, value in found.items() if self.env.get(name) != value}

    def read(self, text):
        return self.variables("--env-file", self.write("app.env", text))

    def stops(self, cause, *arguments, **options):
        line = self.refused(125, cause, "run", *arguments, "echo", "it ran", **options)
        self.assertNotIn("hunter", line)

    def unreadable(self, cause, text):
        self.write("app.env", text)
        self.stops(rf"app\.env.*{cause}", "--env-file", "app.env")


class EnvFiles(RunCase):
    def test_a_file_is_read_as_a_real_loader_reads_it(self):
        expected = loaded(SAMPLE)
        self.assertEqual((len(expected), expected["SINGLE"]), (18, "a \"b\" #c $d \\n ' \\ e"))
        for name, saved in (("as it is", SAMPLE), ("CRLF", SAMPLE.replace("\n", "\r\n")),
                            ("CR", SAMPLE.replace("\n", "\r")), ("no last line break", SAMPLE[:-1]),
                            ("byte-order mark", "\ufeff" + SAMPLE), ("joined", SAMPLE + "\ufeff" + SAMPLE),
                            ("UTF-16", SAMPLE.encode("utf-16")), ("one message", self.shared(SAMPLE)),
                            ("one block", reference.block(self.shared(SAMPLE), line_end="\r\n"))):
            with self.subTest(name):
                self.assertEqual(self.read(saved), expected)

    def test_random_values_agree_with_the_loader(self):
        chance = random.Random(1)
        common = [*"ab=#$ \té`", " #", "\u00a0", "\\n", "\\\\", "\\x", "${A}"]
        pieces = {"": [*common, "'", '"'], "'": [*common, '"', "\\'x", "\n"], '"': [*common, "'", '\\"', "\n"]}
        clear = locked = ""
        for number in range(300):
            quote = chance.choice(list(pieces))
            value = "x" + "".join(chance.choices(pieces[quote], k=chance.randrange(6))) + "y"
            start = chance.choice(["", " ", "export "]) + f"V{number}" + chance.choice(["=", " = "])
            end = chance.choice(["", " ", " # note"]) + chance.choice(["\n", "\r\n", "\n\n"])
            clear += f"{start}{quote}{value}{quote}{end}"
            marked = chance.choice([f"{quote}<spirale>{value}</spirale>{quote}",
                                    f"<spirale>{quote}{value}{quote}</spirale>"])
            locked += start + marked + end
        expected = loaded(clear)
        self.assertEqual(len(expected), 300)
        self.assertEqual(self.read(clear), expected)
        self.assertEqual(self.read(self.ok("encrypt", "--lock", "--shared", "bob", stdin=locked)), expected)

    def test_where_loaders_differ_it_follows_the_shell(self):
        self.assertEqual(self.read("A= # to do\nB='C:\\data\\'\nC='x'\nexport C\n"),
                         {"A": "", "B": "C:\\data\\", "C": "x"})

    def test_bytes_that_are_not_utf8_stay(self):
        self.assertEqual(self.read(b"A=gr\xfc\xdfe\nB=" + self.shared(b"\xff\xa0").encode()),
                         {"A": "gr\udcfc\udcdfe", "B": "\udcff\udca0"})

    def test_secrets_of_every_layout(self):
        block = reference.block(self.shared("one\ntwo\n"))
        lines = self.shared("old\nINJECTED=1\n")
        ended = self.shared("from echo\n")
        self.assertEqual(
            self.read(f'A="\n{block}"\nB=x{self.shared("1")}y{self.shared("2")}\n# C="{lines}"\n'
                      f"D={ended}\nE={self.shared('')} # {lines}\n{self.shared('F=6')}\nG=7\n"),
            {"A": "\none\ntwo\n", "B": "x1y2", "D": "from echo", "E": "", "F": "6", "G": "7"})

    def test_a_line_that_cannot_be_read_is_named_and_not_quoted(self):
        for line, cause in (("hunter2", "should be NAME=value"), ("=hunter2", "should be NAME=value"),
                            ("A: hunter2", "should be NAME=value"), ("MY NAME=hunter2", "should be NAME=value"),
                            ("A+=hunter2", "should be NAME=value"), ('A="hunter2', "opens a quote"),
                            ("A='hunter'2", "has text after"), ("A=hunter\0", "has a NUL")):
            for text in (line, self.shared(line)):
                with self.subTest(line, locked=text != line):
                    self.unreadable(f"line 3 {cause}", f"# first\r\nOK=1\n{text}\nLAST=1\n")

    def test_line_numbers_are_those_of_the_locked_file(self):
        long, many = reference.block(self.shared("A=" + "x" * 200 + "\n")), self.shared("\n" * 9)
        text = f'{long}B="{many}"\nwrong\n'
        self.unreadable(f"line {text.count(chr(10))} should", text)
        self.unreadable(f"line {text.count(chr(10))}", text.replace("wrong", "C=" + self.shared("x", OTHER_KEY)))

    def test_a_secret_cannot_spill_out_of_its_value(self):
        self.unreadable("line 1 has a secret of several lines", "A=" + self.shared("hunter\nB=2") + "\n")
        self.unreadable("line 1 has text after", 'A="' + self.shared('hunter" #2') + '"\n')
        self.unreadable("line 1 has text after", "A='" + self.shared("hunter'\nB='2") + "'\n")

    def test_a_file_that_was_not_locked_or_is_damaged(self):
        for value in ("<spirale>hunter2</spirale>", '"<spirale shared=bob>hunter2</spirale>"'):
            self.unreadable("line 2 has a mark", f"A=1\nB={value}\n")
        self.assertEqual(self.read("# Put secrets between <spirale> and </spirale>.\nA=1\n"), {"A": "1"})
        message = self.shared("hunter2")
        for damaged in (message[:60], message[:18], message[:50] + message[51:]):
            self.unreadable("line 2", f"A=1\nB={damaged}\n")

    def test_which_value_wins(self):
        message = self.shared("inherited")
        self.write("first", f"A={self.shared('1')}\nB=1\n")
        self.write("second", "B=2\n")
        self.write("empty", "")
        self.assertEqual(self.variables("--env-file", "first", "--env-file=second", "--env-file", "empty",
                                        env={"A": "0", "C": message}), {"A": "1", "B": "2", "C": message})
        self.stops("cannot open missing", "--env-file", "first", "--env-file", "missing")


class Inherited(RunCase):
    def test_each_message_gives_its_bytes(self):
        odd = "it's \"$HOME\" #1\r\n\\n "
        self.assertEqual(self.variables(env={"A": self.shared(odd), "B": f"db://{self.shared('x')}@{self.shared('y')}",
                                             "C": "SPIRALE2 <b>", "D": self.shared("")}),
                         {"A": odd, "B": "db://x@y", "C": "SPIRALE2 <b>", "D": ""})

    def test_a_failure_names_the_variable(self):
        self.stops("TOKEN.*no shared key", env={"A": self.shared("1"), "TOKEN": self.shared("hunter2", OTHER_KEY)})
        self.stops("TOKEN.*cut off", env={"TOKEN": self.shared("hunter2")[:70]})
        self.stops("TOKEN.*NUL", env={"TOKEN": self.shared("hunter\0")})

    def test_keys_serve_and_are_not_passed_on(self):
        keys = {"SPIRALE_SHARED_KEY": OTHER_KEY, "SPIRALE_PASSPHRASE": PASSPHRASE, "SPIRALE_KEYS": KEYS}
        locked = {"A": self.shared("1", OTHER_KEY), "B": self.shared("2", KEY), "C": self.passed("3"),
                  "D": self.encrypt("4", "--inline").decode().strip()}
        expected = {"A": "1", "B": "2", "C": "3", "D": "4"}
        self.assertEqual(self.variables(env={**keys, **locked}), expected)
        self.write("app.env", "".join(f"{name}={value}\n" for name, value in locked.items()))
        self.assertEqual(self.variables("--env-file", "app.env", env=keys), expected)
        self.stops("passphrase", "--env-file", "app.env", env={**keys, "SPIRALE_PASSPHRASE": "hunter3"})
        key_file = self.write("other.key", reference.shared_file(OTHER_KEY))
        self.assertEqual(self.variables("--shared", key_file, env={"A": locked["A"]}), {"A": "1"})


class Command(RunCase):
    def test_statuses(self):
        self.assertEqual(self.call("spirale-run", "sh", "-c", "exit 7").returncode, 7)
        self.assertEqual(self.call("spirale-run", "sh", "-c", "kill $$").returncode, -signal.SIGTERM)
        self.refused(127, "no-such-command", "run", "no-such-command")
        self.refused(126, "plain", "run", self.write("plain", "text"))
        self.refused(125, "command", "run")
        self.stops("--nonsense", "--nonsense")

    def test_arguments_and_input_are_the_commands(self):
        words = ["--env", "--help", "-k", "", "--", "a b", "--s", "-"]
        for start in ([], ["--"]):
            self.assertEqual(self.ok("run", *start, "printf", "%s\n", *words), as_bytes("\n".join(words) + "\n"))
        self.assertEqual(self.ok("run", "--env-file", self.write("app.env", "A=1"), "cat", stdin="input"), b"input")

    def test_the_command_starts_as_it_would_under_env(self):
        def allow_core_dumps():
            hard = resource.getrlimit(resource.RLIMIT_CORE)[1]
            resource.setrlimit(resource.RLIMIT_CORE, (hard, hard))
        self.write("app.env", f"A={self.shared('1')}\n")
        probe = ("sh", "-c", "ulimit -c; ls /proc/self/fd; exec grep -E '^Sig(Ign|Blk)' /proc/self/status")
        for ignoring in (False, True):
            options = {"preexec_fn": allow_core_dumps, "restore_signals": not ignoring}
            self.assertEqual(self.ok("run", "--env-file", "app.env", *probe, **options),
                             self.call("env", *probe, **options).stdout)
