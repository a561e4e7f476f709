"""Messages that went through another program open if their check passes, and lose no line."""

import base64
import html
import json
import quopri
import re
import urllib.parse

from support import KEYS, OTHER_KEYS, ROOT, Case

MANGLED = ROOT / "tests" / "mangled"
SPARE = b"The spare key is under the blue flower pot, left of the shed door. Put it back when you leave.\n"
TEXT = "Walk along the river until you reach the old mill; the miller keeps a boat behind his shed. " * 2 + "End."


def each_line(prefix, message):
    return "".join(prefix(number) + line for number, line in enumerate(message.splitlines(True), 8))


def after_line(count, added, message):
    lines = message.splitlines(True)
    return "".join(lines[:count] + [added] + lines[count:])


ESCAPES = {
    "Markdown": lambda m: re.sub(r"[][]", r"\\\g<0>", m),
    "hard breaks": lambda m: re.sub(r"[][]", r"\\\g<0>", m).rstrip().replace("\n", "\\\n"),
    "JSON": json.dumps,
    "JSON with CRLF": lambda m: json.dumps(m.replace("\n", "\r\n")),
    "JSON twice": lambda m: json.dumps(json.dumps(m)),
    "JSON with escaped quote marks": lambda m: json.dumps(each_line(lambda n: "> ", m)).replace(">", "\\u003e"),
    "C": lambda m: each_line(lambda n: '    "', m).replace("\n", '\\n"\n'),
    "octal": lambda m: m.replace("\n", "\\012"),
    "rsyslog": lambda m: m.replace("\n", "#015#012"),
    "cat -v": lambda m: m.replace("\n", "^M\n"),
    "HTML in JSON": lambda m: json.dumps(m.replace("\n", "\\u003cbr /\\u003e")).replace("\\\\", "\\"),
    "URL": urllib.parse.quote,
    "form": urllib.parse.quote_plus,
    "decimal entities": lambda m: re.sub(r"[][:,\n]", lambda c: f"&#{ord(c[0])};", m),
    "hexadecimal entities": lambda m: re.sub(r"[][:,\n ]", lambda c: f"&#x{ord(c[0]):X};", m),
    "named entities": lambda m: m.replace("[", "&lbrack;").replace("]", "&rsqb;").replace(":", "&colon;"),
    "LaTeX": lambda m: re.sub(r"[][]", r"{\g<0>}", m),
    "quoted-printable": lambda m: m.replace("[", "=5B").replace("]", "=5D"),
}
PREFIXES = {
    "grep -Hn": lambda n: f"notes.txt:{n}:",
    "grep -A": lambda n: f"README-{n}-",
    "cat -n": lambda n: f"{n:6}\t",
    "chat": lambda n: f"[2026-03-01 12:{n:02}] <ADA> ",
    "nick in capitals": lambda n: f"12:{n:02} ALICE: ",
    "syslog": lambda n: f"Mar  1 12:00:{n:02} host app[{n}]: ",
    "level of five letters": lambda n: f"12:00:{n:02} ERROR ",
    "key and value": lambda n: f"line={n} msg=",
    "initials on some lines": lambda n: "JD> " if n % 2 else "",
    "box": lambda n: f"{n:3} │",
}


class Reread(Case):
    def setUp(self):
        super().setUp()
        self.env["SPIRALE_KEYS"] = KEYS
        self.ok("keygen", "--shared", "bob")

    def messages(self, *more):
        return [self.ok("encrypt", *source, *more, stdin=TEXT).decode() for source in ([], ["--shared", "bob"])]

    def test_the_samples(self):
        for name, before, after in (
                ("markdown.txt", b"", b""), ("string.json", b'{"note": "', b'\\n"}\n'),
                ("grep.txt", b"notes.txt:", b""), ("chat.txt", b"[12:01:00] <ada> ", b""),
                ("printed.txt", b"", b"1/2\n\fLetter to Ada\n")):
            self.assertEqual(self.ok("decrypt", MANGLED / name), before + SPARE + after)
        self.assertTrue(self.ok("decrypt", MANGLED / "soft-break.eml").endswith(
            b'"EN-US">' + SPARE + b"<o:p></o:p></span></p>\n"))
        self.refused(1, "base64, so decode it first", "decrypt", MANGLED / "base64.eml")
        self.refused(1, "cut off at line 3", "decrypt", MANGLED / "clipped.txt")

    def test_escapes_leave_nothing_behind(self):
        for message in self.messages() + self.messages("--inline"):
            for name, escape in ESCAPES.items():
                with self.subTest(name, message=message):
                    opened = self.ok("decrypt", stdin=escape(message.rstrip())).decode()
                    self.assertEqual(re.sub(r'\A[ "\\]*(u003e )?|\\*"?"?\Z', "", opened), TEXT)

    def test_prefixes_that_vary(self):
        for message in self.messages():
            for name, prefix in PREFIXES.items():
                with self.subTest(name, message=message):
                    opened = self.ok("decrypt", stdin=each_line(prefix, message)).decode()
                    self.assertEqual(opened.rstrip("\n"), prefix(8) + TEXT)

    def test_foreign_lines_come_out_after_the_text_and_outside_the_labels(self):
        for message in self.messages():
            for added in ("Page 2 of 3\n", "DRAFT\n", "[Page 2]\nLETTER TO ALICE\n", "I agree, see you.\n", "Été\n",
                          "C:\\reports\\notes.txt\n", "\\newpage\n", "=== Page 2 ===\n", "Room #012\n",
                          "https://example.org/?q=\n"):
                given = after_line(3, "\f\n" + added, message)
                self.assertEqual(self.ok("decrypt", stdin=given).decode(), f"{TEXT}\n{added}")
                self.assertTrue(self.ok("display", stdin=given).decode().endswith(f"text ends --]\n{added}"))

    def test_words_typed_after_the_groups_are_not_dropped(self):
        lines = self.messages()[0].splitlines(True)
        lines[2] = lines[2].rstrip() + " yes, at 9\n"
        self.assertEqual(self.ok("decrypt", stdin="".join(lines)).decode(), TEXT + "\nyes, at 9\n")

    def test_a_soft_break_at_any_place_of_a_tag_or_entity(self):
        for line_break in ('<br class="x">', "<BR/>&gt; ", "</div><div>JD&gt; "):
            body = self.messages()[0].replace(" ", "&nbsp;").replace("\n", line_break)
            encoded = quopri.encodestring(body.encode()).replace(b"=\n", b"").decode()
            for width in range(60, 77):
                lines = re.findall(rf".{{1,{width}}}(?<!=)(?<!=.)", encoded)
                self.assertIn(TEXT, self.ok("decrypt", stdin="=\r\n".join(lines)).decode())

    def test_every_markdown_writer_of_pandoc_and_its_latex(self):
        message = self.messages()[1]
        for writer in ("markdown", "gfm", "commonmark", "markdown_strict", "latex", "html", "rst", "json"):
            written = self.call("pandoc", "-f", "html", "-t", writer, stdin=f"<p>{html.escape(message)}</p>").stdout
            if writer == "json":
                written = self.call("pandoc", "-f", "json", "-t", "markdown", "--wrap=none", stdin=written).stdout
            self.assertRegex(self.ok("decrypt", stdin=written).decode(), rf"\A(<p>)?{TEXT}(</p>)?\n?\Z", writer)

    def test_the_true_cause_is_named(self):
        message = self.messages()[0]
        for mangle in (ESCAPES["JSON"], ESCAPES["URL"], lambda m: each_line(PREFIXES["chat"], m),
                       lambda m: each_line(lambda n: "ada" + "x" * (n % 2) + " ", m)):
            self.refused(3, "wrong keys", "decrypt", "-k", OTHER_KEYS, stdin=mangle(message))
            changed = message[:100] + ("A" if message[100] != "A" else "B") + message[101:]
            self.refused(1, "is damaged", "decrypt", stdin=mangle(changed))
        self.refused(1, "damaged at its start", "decrypt", stdin=message.replace("\n", "`r`n"))
        self.refused(1, r"SPIRALE1 on line 1 has no \[", "decrypt", stdin=ESCAPES["URL"](ESCAPES["URL"](message)))
        for shift in range(3):
            self.refused(1, "base64", "decrypt", stdin=base64.encodebytes(b" " * shift + message.encode()))

    def test_a_hand_message_gets_no_guess(self):
        message = self.ok("encrypt", "--hand", stdin=TEXT).decode()
        for name in ("JSON", "URL"):
            self.refused(1, "no check", "decrypt", stdin=ESCAPES[name](message))
        self.refused(1, "lacks", "decrypt", stdin=each_line(PREFIXES["cat -n"], message))

    def test_unlock_leaves_such_a_message_alone(self):
        message = self.messages()[1]
        mangled = after_line(3, "Page 2\n", message) + ESCAPES["Markdown"](message)
        self.assertEqual(self.ok("decrypt", "--unlock", stdin=mangled + message).decode(),
                         f"{mangled}<spirale>{TEXT}</spirale>\n")

    def test_code_that_looks_like_a_marker_is_ordinary_text(self):
        code = b"y = spirale2[0:10] + spirale3[i:j] + spirale1[a,b:c] + SPIRALE3[1:2]\n"
        self.assertEqual(self.ok("display", stdin=code), code)
