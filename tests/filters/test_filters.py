"""spirale-encrypt and spirale-decrypt on good input, however it was saved or mangled."""

import os
import pty
import re
import stat
import subprocess
import textwrap
import tty
import unicodedata

from support import CIPHER, KEYS, PLAIN, STRICT_POSIX, Case

TEXT = "Dear Zoé,\n\nthe key is under the third stone from the gate, as always. Come at 9.\n".encode()
GROUPED = (b"HXYYE QXLUF BJQLA HYTYM HXONC HQKYE AWSJR RREUQ QWNKG IUNWN\n"
           b"MTRSP DXFON SMCJH AEDFK ZQAFL")


def each_line(before, after=""):
    return lambda text: "".join(before + line + after + "\n" for line in text.splitlines())


def replacing(old, new):
    return lambda text: text.replace(old, new)


MANGLINGS = {
    **{f"prefix {prefix!r}": each_line(prefix) for prefix in (
        "> ", ">> ", "> > ", "\t", "    ", "# ", "// ", " * ", "-- ", '" ', "| ", "│ ", "< ", "JD> ",
        "JD>", "REM ", "REM\u00a0", "dnl ", "[jd] ", "<jd> ", "12:01 jd> ", "Zoé> ", "JD&gt; ")},
    "HTML comments": each_line("<!-- ", " -->"),
    "C comments": each_line("/* ", " */"),
    "trailing spaces": each_line("", "  "),
    "HTML": each_line('<div dir="ltr" title="a]:b">', "<br/></div>"),
    "HTML with differing tags": lambda text: '<p class="first">' + text.replace("\n", '\n<p id="x">'),
    "HTML on one line": replacing("\n", "<br>"),
    "entities": replacing(" ", "&nbsp;&#160;&#xA0;"),
    "quoted-printable": lambda text: text.replace("\n", "=20\n").replace(" ", "=C2=A0=\n"),
    "CRLF": replacing("\n", "\r\n"),
    "CR": replacing("\n", "\r"),
    "blank lines": replacing("\n", "\n\n\n"),
    "blank quoted lines": lambda text: each_line("JD> ")(text).replace("\n", "\nJD>\n"),
    "joined": replacing("\n", " "),
    "no spaces": lambda text: re.sub(r"\s", "", text),
    "no-break spaces": replacing(" ", "\u00a0"),
    "zero-width spaces": replacing(" ", "\u200b"),
    "lower case": str.lower,
    "title case": str.title,
    "re-wrapped": lambda text: textwrap.fill(text, 23),
    "re-wrapped comment": lambda text: textwrap.fill("see " + text, 40, initial_indent="REM ",
                                                     subsequent_indent="REM "),
    "typed": lambda text: text.replace(",", " ").replace("SPIRALE1[", "Spirale 1 [ "),
    "head wrapped in a quote": lambda text: each_line("JD> ")(text.replace("keys", "keys\n")),
    "uneven quotes": lambda text: "".join(">" * (n + 1) + line
                                          for n, line in enumerate(text.splitlines(True))),
}


class Forms(Case):
    def test_the_papers_example_in_each_folded_form(self):
        text = "Spirale is a one-time pad cryptosystem designed to replace Solitaire\n" \
               "when one has no cards."
        self.assertEqual(self.encrypt(text, "--bare"), GROUPED + b"\n")
        self.assertEqual(self.encrypt(text, "--bare", "--group", "0"), CIPHER + b"\n")
        self.assertEqual(self.encrypt(text, "--bare", "--group=70")[69:73], b"K ZQ")
        self.assertEqual(self.encrypt(text, "--hand"), b"SPIRALE1[keys,hand:\n" + GROUPED + b"]\n")
        self.assertEqual(self.encrypt(text, "--hand", "--inline"),
                         b"SPIRALE1[keys,hand:" + CIPHER + b"]")
        self.assertEqual(self.decrypt(GROUPED.lower().replace(b" ", b" - "), "--bare"), PLAIN + b"\n")
        self.assertEqual(self.encrypt("", "--bare"), b"")

    def test_every_alphabet_goes_there_and_back(self):
        own = self.write("own.txt", "a b c ñ\nन्  東 京\n")
        for name, text, folded, head in (
                ("latin36", "Room 101", "ROOM101", "latin36"), ("greek", "γειά σας", "ΓΕΙΑΣΑΣ", "greek"),
                ("russian", "мой ёж", "МОЙЁЖ", "russian"), ("arabic", "سلام", "سلام", "arabic"),
                ("devanagari", "पापी पं", "पापीपं", "devanagari"), (own, "CÑá東京", "cña東京", "custom"),
                ("latin53", "a + b = 5€ ", "A + B = 5€ ", None), ("latin59", "it’s", "IT’S", None)):
            with self.subTest(name):
                keys = ["--keys-file", self.write("keys", self.ok("keygen", "-a", name))]
                bare = self.ok("encrypt", *keys, "-a", name, "--bare", stdin=text * 40)
                self.assertEqual(self.ok("decrypt", *keys, "-a", name, "--bare", stdin=bare).decode(),
                                 folded * 40 + "\n")
                if head:
                    hand = self.ok("encrypt", *keys, "-a", name, "--hand", stdin=text * 40).decode()
                    self.assertEqual(hand.splitlines()[0], f"SPIRALE1[keys,hand,{head}:")
                    self.assertLessEqual(max(map(len, hand.splitlines())), 72)
                    told = ["-a", own] if head == "custom" else []
                    self.assertEqual(self.ok("decrypt", *keys, *told, stdin=hand).decode(), folded * 40)

    def test_an_alphabet_of_256_symbols(self):
        symbols = "".join(chr(0x4E00 + i) for i in range(256))
        options = ["-a", self.write("big", symbols), "-k", symbols[-28:]]
        message = self.ok("encrypt", "--hand", *options, stdin=symbols)
        self.assertLessEqual(max(len(line) for line in message.decode().splitlines()), 40)
        self.assertEqual(self.ok("decrypt", *options, stdin=message).decode(), symbols)


class InPlace(Case):
    def test_mangled_messages_open(self):
        for form, text, expected in (([], TEXT, TEXT), (["--hand"], PLAIN, PLAIN)):
            message = self.encrypt(text, *form).decode()
            for name, mangle in MANGLINGS.items():
                with self.subTest(name, form=form):
                    opened = self.decrypt(mangle(message))
                    self.assertRegex(opened, re.escape(expected) + rb"(?!\w{5})")

    def test_other_bytes_pass_through(self):
        word, lines = self.encrypt("word", "--inline"), self.encrypt("two\nlines\n")
        noise = b"\xff\xfe\x00 SPIRALE1[ is a marker; SPIRALE1[keys are listed: here] [x]\r\n"
        self.assertEqual(self.decrypt(noise + b"a" + word + word + b"z\n" + lines + b"\n" + noise),
                         noise + b"awordwordz\ntwo\nlines\n\n" + noise)

    def test_the_line_break_after_a_message(self):
        for text in (b"", b"a", b"a\n", b"a\n\n", b"a\r\n", b"a\r", b"\n"):
            frame = self.encrypt(text).rstrip()
            for ending in (b"", b"\n", b"\r\n"):
                self.assertEqual(self.decrypt(frame + ending), text)
            kept = b"" if text.endswith(b"\n") else b"\n"
            self.assertEqual(self.decrypt(frame + b"\nnext"), text + kept + b"next")

    def test_messages_under_the_same_keys_joined_on_one_line(self):
        for form, text in (([], b"hi"), (["--hand"], b"HI")):
            message = self.encrypt(text, *form).rstrip()
            self.assertEqual(self.decrypt(b" ".join([message] * 3)), b" ".join([text] * 3))

    def test_a_nested_message_opens_one_layer(self):
        inner = self.encrypt("inner")
        self.assertEqual(self.decrypt(self.encrypt(inner)), inner)

    def test_find_lists_places_without_a_key(self):
        text = "a\né SPIRALE1[pass:AB] x\n> SPIRALE1[keys hand:\n> CD]\n"
        self.assertEqual(self.ok("decrypt", "--find", stdin=text),
                         b"2 4 2 20 0 pass\n3 3 4 5 2 keys,hand\n")

    def test_no_tag_or_prefix_hides_a_marker_from_an_unclosed_frame(self):
        # Otherwise each frame would be searched to the end of the input, in quadratic time.
        in_tags = self.ok("decrypt", "--find", stdin="<a SPIRALE1[keys:A>\n" * 2 + "]")
        self.assertEqual(in_tags, b"1 4 1 18 0 keys\n2 4 3 1 0 keys\n")
        in_prefix = self.ok("decrypt", "--find", stdin="SPIRALE1[keys:A SPIRALE1[keys:A\nSPIRALE1[keys:A ]")
        self.assertEqual(in_prefix.count(b"\n"), 3)

    def test_a_terminal_gets_no_escape(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        tty.setraw(theirs)
        self.ok("decrypt", "-k", KEYS, stdin=self.encrypt("a\x1b[2Jb"), stdout=theirs)
        os.close(theirs)
        self.assertEqual(os.read(ours, 100), b"a^[[2Jb\n")


def as_people_save(text):
    yield text.encode("utf-8-sig")
    yield text.replace("\n", "\r\n").encode("utf-16")
    yield ("\ufeff" + text).encode("utf-16-be")
    yield text.replace("\n", "\r").encode()
    yield unicodedata.normalize("NFD", text).encode()
    yield text.rstrip("\n").encode()


class Saved(Case):
    def test_text_keys_alphabet_and_ciphertext(self):
        files = {"text": "Мой ёж,\n\nйод\n", "keys": "\nйёжикии, ЙОДЙОДЙ\n\nдомиком\nмоймойё\n",
                 "alphabet": "Й Ё Ж И\n\nК О Д М\n"}

        def run(tool, form, **changed):
            paths = {name: self.write(name, content) for name, content in {**files, **changed}.items()}
            return self.ok(tool, *form, "-a", paths["alphabet"], "--keys-file", paths["keys"],
                           paths["text"])

        bare, hand = run("encrypt", ["--bare"]), run("encrypt", ["--hand"])
        for name, content in files.items():
            for saved in as_people_save(content):
                self.assertEqual(run("encrypt", ["--hand"], **{name: saved}), hand)
        for form, clean in ((["--bare"], bare), ([], hand)):
            for saved in as_people_save(clean.decode()):
                self.assertEqual(run("decrypt", form, text=saved).decode().strip(), "МОЙЁЖЙОД")

    def test_an_exact_message_in_any_saved_form_gives_the_same_bytes(self):
        for saved in as_people_save(self.encrypt(b"\xff\xfe\0raw").decode()):
            self.assertEqual(self.decrypt(saved), b"\xff\xfe\0raw")

    def test_a_byte_order_mark_stays_only_with_other_text(self):
        mark, word = "\ufeff".encode(), self.encrypt("word", "--inline")
        self.assertEqual(self.decrypt(mark + b"\n" + word + b" \n\n"), b"\nword \n\n")
        self.assertEqual(self.decrypt(mark + word + b" and more"), mark + b"word and more")

    def test_keys_with_any_separators(self):
        for keys in (KEYS.lower(), KEYS.replace(" ", ""), KEYS.replace(" ", " | "), f'"{KEYS}"\n',
                     KEYS.replace(" ", "\u00a0"), "1. NVIKKIH 2. CTSQEOU 3. DNGDKSZ 4. EAIWDSH",
                     "NVIKK IHCTS QEOUD NGDKS ZEAIW DSH"):
            self.assertEqual(self.ok("encrypt", "--bare", stdin=PLAIN, env={"SPIRALE_KEYS": keys}),
                             GROUPED + b"\n")
        for keys in (KEYS, KEYS.replace(" ", "|"), KEYS.replace(" ", ",  ") + " "):
            self.assertEqual(self.ok("encrypt", "--bare", "-a", "latin59", "-k", keys, stdin="SPIRALE"),
                             b'DY2R"S7\n')
        spaced = [self.ok("encrypt", "--bare", "-a", "latin53", "-k", joint.join(["A 1,B+C"] * 4),
                          stdin="SPIRALE") for joint in ("", " ", "|")]
        self.assertEqual(len(set(spaced)), 1)

    def test_an_old_charset_follows_the_option_or_the_locale(self):
        latin1, expected = self.legacy_locale("de_DE", "ISO-8859-1"), self.encrypt("GRUSSE", "--bare")
        self.assertEqual(self.encrypt("Grüße".encode("latin1"), "--bare", "--charset", "latin1"), expected)
        self.assertEqual(self.encrypt("Grüße".encode("utf-16-le"), "--bare", "--charset=UTF-16LE"), expected)
        for charset in ("latin1", "utf-8"):
            self.assertEqual(self.ok("encrypt", "-k", KEYS, "--bare", stdin="Grüße".encode(charset),
                                     env=latin1), expected)
        keys = ["--keys-file", self.write("keys", ("ЖУКЖУКИ" * 4).encode("koi8-r")), "--charset", "KOI8-R"]
        self.assertEqual(self.ok("encrypt", *keys, "--bare", "-a", "russian", stdin="мир".encode("koi8-r")),
                         self.ok("encrypt", "-k", "ЖУКЖУКИ" * 4, "--bare", "-a", "russian", stdin="мир"))
        keys = ["-k", "ЖУКЖУКИ" * 4]
        hand = self.ok("encrypt", *keys, "--hand", "-a", "russian", stdin="мир").decode().encode("koi8-r")
        self.assertEqual(self.ok("decrypt", *keys, "--charset", "KOI8-R", stdin=hand).decode(), "МИР")
        self.refused(1, "line 2 is not UTF-8", "decrypt", *keys, stdin=hand)


class OutputFile(Case):
    def mode(self, name):
        return stat.S_IMODE((self.home / name).stat().st_mode)

    def test_it_may_be_the_input_and_keeps_its_mode(self):
        for form, back in (([], PLAIN), (["--bare"], PLAIN + b"\n")):
            for mode in (0o600, 0o640, 0o755):
                path = self.write("note", PLAIN)
                os.chmod(path, mode)
                self.assertEqual(self.encrypt("", *form, path, "-o", path), b"")
                self.assertNotIn(PLAIN[:12], (self.home / "note").read_bytes())
                self.decrypt("", *form, "-o", "note", "note")
                self.assertEqual(((self.home / "note").read_bytes(), self.mode("note")), (back, mode))
        self.assertEqual(os.listdir(self.home), ["note"])

    def test_a_new_plaintext_file_is_private(self):
        self.ok("encrypt", "-k", KEYS, "-o", "message", stdin="a", umask=0o022)
        self.ok("decrypt", "-k", KEYS, "-o", "text", "message", umask=0o022)
        self.assertEqual((self.mode("message"), self.mode("text")), (0o644, 0o600))

    def test_a_link_is_followed_and_a_device_written_to(self):
        self.write("sub/real", "old")
        (self.home / "sub/link").symlink_to("real")
        self.encrypt(PLAIN, "--bare", "-o", "sub/link")
        self.assertTrue((self.home / "sub/link").is_symlink())
        self.assertEqual((self.home / "sub/real").read_bytes(), GROUPED + b"\n")
        self.assertEqual(self.encrypt("a", "-o", "/dev/null"), b"")
        self.assertTrue(stat.S_ISCHR(os.stat("/dev/null").st_mode))

    def test_an_access_list_is_kept(self):
        path = self.write("note", "a")
        subprocess.run(["setfacl", "-m", "u:12345:rw,g::-,o::-", path], check=True)
        before = self.call("getfacl", "note").stdout
        self.encrypt("b", "-o", path)
        # POSIX has no access lists, so there only the mode is kept, and the mask stands in its group bits.
        self.assertEqual(self.call("getfacl", "note").stdout == before, not STRICT_POSIX)
