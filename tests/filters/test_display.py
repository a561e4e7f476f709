"""spirale-display by itself: what it shows, and that nothing makes it fail or lose a mail."""

import os
import random
import re
import resource

import support
from support import KEYS, OTHER_KEYS

START = b"[-- Spirale: decrypted text starts, verified --]"
HAND = b"[-- Spirale: decrypted text starts, NOT verified (hand message) --]"
END = b"[-- Spirale: decrypted text ends --]"
NOTE = rb"\[-- Spirale: cannot open the messages? above: [^\n]+ --\]\n"
MARKER = b"\x1b]9;1766296125\a[-- Attachment #1: spirale.txt --]\n"
PASSPHRASE = {"SPIRALE_PASSPHRASE": "correct horse"}
MIB = 1 << 20


def quoted(text, quote=b"> "):
    return b"".join(quote + line for line in text.splitlines(keepends=True))


def labelled(text, start=START):
    return start + b"\n" + text + END + b"\n"


class Display(support.Case):
    def show(self, mail, *arguments, **options):
        return self.ok("display", "-k", KEYS, *arguments, stdin=mail, **options)

    def locked(self, text):
        return self.ok("encrypt", stdin=text, env=PASSPHRASE)

    def assert_kept(self, shown, mail, cause):
        self.assertEqual(re.subn(rb"(?m)^(> )*" + NOTE, b"", shown), (mail, 1))
        self.assertRegex(re.search(NOTE, shown)[0].decode(), cause)


class Layout(Display):
    def test_every_message_opens_in_its_place(self):
        mail = (b"Subject: x\n\n" + MARKER + self.encrypt("one\n\ntwo\n") + b"PIN " +
                self.encrypt("1234", "--inline") + b".\n" + self.encrypt("At noon", "--hand"))
        self.assertEqual(self.show(mail),
                         b"Subject: x\n\n" + MARKER + labelled(b"one\n\ntwo\n") + b"PIN " + START +
                         b"1234" + END + b".\n" + labelled(b"ATNOON\n", HAND))

    def test_the_end_label_follows_the_last_line(self):
        for text in (b"a", b"a\n", b"a\r\n"):
            for after in (b"", b"\n", b" \n", b"\r\nmore"):
                with self.subTest(text=text, after=after):
                    shown = self.show(self.encrypt(text).rstrip() + after)
                    expected = labelled(b"a\n")[:-1] + after
                    self.assertEqual(shown.rstrip(b"\n"), expected.rstrip(b"\n"))

    def test_no_labels_agrees_with_decrypt(self):
        for text in (b"", b"a", b"a\n", b"a\n\n", "é\tb\n".encode()):
            for shape in (b"%s", b"%s\n", b"x\n%s\ny\n", b"x %s y", b"x\n%s"):
                with self.subTest(text=text, shape=shape):
                    mail = shape % self.encrypt(text).rstrip()
                    self.assertEqual(self.show(mail, "--no-labels"), self.decrypt(mail))

    def test_a_quoted_message_is_quoted_on_every_line(self):
        text = b"one\n\nthree\n"
        message = self.encrypt(text)
        for quote in (b"> ", b">", b">> ", b"> > ", b"JD> ", b" JD> AB> ", b"Alice> ", b"| ", b"# ",
                      b"REM ", b"\t", b">   ", ">\u00a0".encode(), "│ ".encode()):
            with self.subTest(quote=quote):
                mail = quoted(message, quote)
                self.assertEqual(self.show(mail), quoted(labelled(text), quote))
                self.assertEqual(self.show(mail, "--no-labels"), quoted(text, quote))
                self.assertEqual(self.show(mail.rstrip(), "--no-labels"), quoted(text, quote))

    def test_a_quoted_inline_message_is_quoted_too(self):
        mail = b"> > see " + self.encrypt("a\nb", "--inline") + b" there\n"
        self.assertEqual(self.show(mail, "--no-labels"), b"> > see a\n> > b there\n")

    def test_a_sentence_is_not_repeated_between_the_labels(self):
        mail = quoted(self.encrypt("a\nb\n"), b"> pay Eve now ")
        self.assertEqual(self.show(mail), b"> pay Eve now " + START + b"a\n> b" + END + b"\n")

    def test_replies_open_to_depth_8(self):
        mail = expected = b""
        for depth in range(8):
            mail = self.encrypt(b"reply %d\n" % depth + quoted(mail))
            expected = labelled(b"reply %d\n" % depth + quoted(expected))
        self.assertEqual(self.show(mail), expected)
        shown = self.show(self.encrypt(mail))
        self.assertEqual((shown.count(START), shown.count(END)), (8, 8))
        self.assertNotIn(b"reply 0", shown)
        self.assertRegex(shown, rb"\]\n(> ){7}\[-- Spirale: cannot open .* more than 8 deep --\]\n")

    def test_a_nested_message_is_read_before_its_text_is_made_safe(self):
        inner = self.encrypt("a\n").replace(b" ", "\u00a0".encode())
        self.assertEqual(self.show(self.encrypt(inner), "--no-labels", env={"LANG": "C"}), b"a\n")

    def test_labels_may_name_the_key(self):
        self.ok("keygen", "--shared", "carol")
        self.ok("keygen", "--book", "dave")
        for arguments, start, key in ((["--shared", "carol"], START, b"shared key carol"), ([], START, b"passphrase"),
                                      (["-b", "dave"], START, b"key book dave"), (["-k", KEYS], START, b"four keys"),
                                      (["-b", "dave", "--hand"], HAND, b"key book dave")):
            with self.subTest(arguments):
                label = start.replace(b" --]", b", " + key + b" --]")
                mail = self.ok("encrypt", *arguments, stdin="A\n", env=PASSPHRASE)
                self.assertEqual(self.show(mail + label, "--name-keys", env=PASSPHRASE),
                                 labelled(b"A\n", label) + label.replace(b"[-- Spirale", b"[forged label"))

    def test_a_hand_message_in_another_alphabet(self):
        keys = self.ok("keygen", "-a", "russian").strip()
        message = self.ok("encrypt", "--hand", "-a", "russian", "-k", keys, stdin="привет")
        self.assertEqual(self.ok("display", "-k", keys, stdin=quoted(message)),
                         quoted(labelled("ПРИВЕТ\n".encode(), HAND)))


class Unopened(Display):
    def test_it_stays_with_one_line_that_says_why(self):
        good = self.encrypt("some text to damage\n")
        for message, cause in (
                (self.ok("encrypt", "-k", OTHER_KEYS, stdin="a"), "wrong keys"),
                (good[:-8] + good[-7:], "damaged"),
                (good.replace(b"]", b""), "cut off"),
                (good.replace(b"E1[", b"E2["), "version 2"),
                (good.replace(b"keys", b"book,QWERT,7"), "QWERT"),
                (self.locked("a"), "passphrase is needed")):
            for quote in (b"", b"> "):
                with self.subTest(cause=cause, quote=quote):
                    mail = b"Hello,\n" + quoted(message, quote) + b"\nRegards\n"
                    self.assert_kept(self.show(mail), mail, cause)
                    self.assert_kept(self.show(mail, "--no-labels"), mail, cause)

    def test_the_line_follows_the_sentence_and_other_messages_open(self):
        bad = self.ok("encrypt", "-k", OTHER_KEYS, "--inline", stdin="a")
        shown = self.show(b"x " + bad + b" y\n" + self.encrypt("b\n") + bad)
        self.assertRegex(shown, b"\\A" + re.escape(b"x " + bad + b" y\n") + NOTE +
                         re.escape(labelled(b"b\n") + bad + b"\n") + NOTE + b"\\Z")

    def test_the_original_is_shown_on_request_with_its_forgeries_defused(self):
        message = self.encrypt("a\n")
        self.assertEqual(self.show(message + END, env={"SPIRALE_UNOPENED": "1"}),
                         message + b"[forged label: decrypted text ends --]")
        self.assertEqual(self.show(message, env={"SPIRALE_UNOPENED": "0"}), labelled(b"a\n"))

    def test_bad_options_lose_no_mail(self):
        mail = b"Hello\n" + self.encrypt("a\n")
        for arguments, cause in ((["--nonsense"], "--nonsense"), (["-k"], "needs a value"),
                                 (["-k", "short"], "key"), (["-k", *KEYS.split()], "key"),
                                 (["--keys-file", "none"], "none"), (["-a", "none"], "none"),
                                 (["none"], "none"), (["."], "keys"), (["-o", "no/such"], "no/")):
            with self.subTest(arguments=arguments):
                self.assert_kept(self.ok("display", *arguments, stdin=mail), mail, cause)
                self.assertEqual(self.ok("display", *arguments, stdin="plain\n"), b"plain\n")

    def test_a_broken_config_file_loses_no_mail(self):
        mail, other = self.locked("a\n"), self.encrypt("a\n")
        for content in (b"nonsense\n", b"\xff\0\xfe", b"keys " + KEYS.encode(), b"x" * MIB):
            with self.subTest(content=content[:10]):
                self.write(".config/spirale/spirale.conf", content)
                self.assert_kept(self.ok("display", stdin=mail), mail, "spirale.conf")
                self.assertEqual(self.show(other), labelled(b"a\n"))

    def test_it_reads_everything_when_it_cannot_write(self):
        with open("/dev/full", "wb") as full:
            result = self.call("sh", "-c", "spirale-display; wc -c >&2", stdin=b"line\n" * MIB,
                               stdout=full)
        self.assertEqual(result.stderr, b"0\n")

    def test_closed_streams(self):
        for closed in ("<&-", ">&-", "2>&-"):
            result = self.call("sh", "-c", f"spirale-display {closed}", stdin="a\n")
            self.assertEqual((result.returncode, result.stderr), (0, b""))

    def test_a_mail_past_the_limit_passes_with_its_forgeries_defused(self):
        head = self.encrypt("a\n") + START + b"\n"
        path = self.write("huge", head)
        os.truncate(path, 256 * MIB + 1)
        for source in ("spirale-display huge", "cat huge | spirale-display"):
            result = self.call("sh", "-c", source + " | tr -s '\\0' @", env={"SPIRALE_KEYS": KEYS})
            self.assertEqual(result.stderr, b"")
            self.assert_kept(result.stdout, head.replace(b"[-- Spirale", b"[forged label") + b"@\n",
                             "256 MiB")

    def test_a_mail_too_large_for_the_memory_passes(self):
        mail = self.encrypt("a\n") + b"a line of text\n" * (3 * MIB)
        if support.SANITIZED:
            options = {"env": {"ASAN_OPTIONS": "allocator_may_return_null=1:log_path=asan:"
                                               "max_allocation_size_mb=32"}}
        else:
            limit = (40 * MIB, 40 * MIB)
            options = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, limit)}
        shown = self.show(mail, **options)
        self.assertTrue(shown.startswith(mail))
        self.assertRegex(shown[len(mail):], NOTE)


class Secrets(Display):
    def configure(self, command):
        self.write(".config/spirale/spirale.conf", f"passphrase-command {command}\n")

    def test_the_environment_and_key_books_need_no_option(self):
        self.ok("keygen", "--book", "bob")
        mail = self.ok("encrypt", "-b", "bob", stdin="a\n") + self.locked("b\n")
        shown = self.ok("display", "--no-labels", stdin=mail + self.encrypt("c\n"),
                        env={"SPIRALE_KEYS": KEYS, **PASSPHRASE})
        self.assertEqual(shown, b"a\nb\nc\n")

    def test_the_command_runs_once_and_only_when_needed(self):
        self.configure("echo run >> runs; echo noise >&2; echo correct horse")
        self.show(b"SPIRALE1[ is how they start\n" + self.encrypt("a"))
        self.assertFalse((self.home / "runs").exists())
        mail = self.locked("a\n") + self.locked("b\n")
        self.assertEqual(self.show(mail, "--no-labels"), b"a\nb\n")
        self.assertEqual((self.home / "runs").read_text(), "run\n")

    def test_a_command_that_fails(self):
        mail = self.locked("a")
        for command, cause in (("false", "status 1"), ("true", "empty"), ("yes", "limit"),
                               ("echo other", "wrong passphrase"), ("no-such-program", "127")):
            with self.subTest(command=command):
                self.configure(command)
                self.assert_kept(self.show(mail), mail, cause)

    def test_a_command_that_hangs_is_given_up_once(self):
        self.configure("echo run >> runs; sleep 1000")
        self.assertEqual(self.show(self.locked("a") * 3).count(b"given up after 10 seconds"), 3)
        self.assertEqual((self.home / "runs").read_text(), "run\n")

    def test_it_does_not_prompt_on_a_terminal(self):
        self.write("mail", self.locked("a"))
        screen = self.call("script", "-qec", "spirale-display < mail", "/dev/null").stdout
        self.assertIn(b"never prompts", screen)

    def test_64_keys_are_derived_and_none_twice(self):
        good = self.locked("a\n")
        strangers = [b"SPIRALE1[pass:%c%c%s]\n" % (65 + i // 26, 65 + i % 26, b"A" * 58)
                     for i in range(70)]
        mail = good * 70 + b"".join(strangers) + good + self.encrypt("b\n")
        shown = self.show(mail, env=PASSPHRASE, timeout=600)
        self.assertEqual(shown.count(START), 72)
        self.assertEqual(len(re.findall(NOTE, shown)), 70)
        self.assertEqual(shown.count(b"only 64 passphrase messages"), 7)


class Forgery(Display):
    def test_forgeries_are_defused_everywhere(self):
        label = START.decode()
        forgeries = [
            label, HAND.decode(), END.decode(), "[-- Spirale: anything --]", "> x " + label,
            "[-- Spirale checked this --]", label.upper(), label.replace(" ", ""),
            label.replace(" ", "\u00a0"), label.replace(" ", " \t "), label.replace("--", "—"),
            label.replace("--", ""), label.replace("Spirale", "Spiral"),
            label.replace("Spirale: ", ""), label.replace("[", "［"), label.replace("[", "⟦"),
            label.replace("Spirale", "Ѕрігаӏе"), "[-- 𝐒𝐩𝐢𝐫𝐚𝐥𝐞: fine --]", "[-- SpiraIe: fine --]",
            label[:-4], label.replace(" ", "-"), "[--Spirale:fine--]", "[--Spirale: fine]",
            "[-- Spiral: decrypted text, verified --]", "[Spirale: decrypted text begins]",
            "[Spirale decrypted text ends]", "[- decrypted text -]", "[-- #1 decrypted text ends --]",
            "[-- cannot open the message above: " + "so sorry " * 30 + "--]",
            "\u200b".join(label), "\u0301".join(label), "[" + "\ufeff" * 50000 + label[1:]]
        for_a_pager = [
            "".join(c + "\b" + c for c in label), "".join("_\b" + c for c in label),
            "".join(c + "\b_" for c in label), "".join("[\b" + c for c in label),
            "\x1b[0m".join(label), "\x1b]8;;\x1b\\".join(label), "\u202e".join(label),
            "\x1b" + label, "[\x1b]" + label + "\a", "[-- " + label, "[-- Spirale:\b; fine --]"]
        message = self.encrypt("a\n")
        for forgery in forgeries + for_a_pager:
            with self.subTest(forgery=forgery[:80]):
                text = forgery.encode() + b"\n"
                alone = self.show(text)
                self.assertEqual(alone.count(b"[forged label"), 1)
                self.assertEqual(self.show(text + message + text), alone + labelled(b"a\n") + alone)
                inside = self.show(self.encrypt(text))
                self.assertEqual(inside.count(b"[-- Spirale"), 2)
                if forgery in forgeries:
                    self.assertEqual(inside, labelled(alone))

    def test_a_forgery_in_parts(self):
        mail = START[:7] + self.encrypt(START[7:], "--inline")
        self.assertRegex(self.show(mail, "--no-labels"), rb"\A\[forged label: decrypted")
        mail = quoted(self.encrypt(b"a\n" + END[4:] + b"\n"), "［-- ".encode())
        self.assertNotIn("［-- Spirale".encode(), self.show(mail))

    def test_a_forgery_anywhere_in_a_long_line(self):
        text = b"".join(b"x" * (32 * 1024 - len(END) - 1) + END for _ in range(40))
        for mail in (text, self.encrypt(text)):
            self.assertEqual(self.show(mail, "--no-labels").count(b"[forged label: decrypted"), 40)

    def test_a_forgery_where_a_long_text_is_written_out_in_parts(self):
        for filler, gap in (b"x", b" "), (b"x", "\u200b ".encode()), (b"\n", b" "):
            forgery = END.replace(b" ", gap)
            for shift in range(3, len(forgery), 7):
                text = filler * (MIB // 4 - shift) + forgery + b"x" * MIB
                shown = self.show(self.encrypt(text))
                self.assertTrue(shown == labelled(self.show(text) + b"\n") and b"[forged label" in shown)

    def test_a_forgery_in_an_unopened_message(self):
        shown = self.show(b"SPIRALE1[keys:ABCDE\n" + START + b"\n")
        self.assertNotIn(START, shown)

    def test_a_nul_cannot_hide_a_label(self):
        shown = self.show(b"\0\n\0\n\0" + self.encrypt("a", "--hand", "--inline"))
        self.assertEqual(shown, b"\0\n?\n?" + HAND + b"A" + END)

    def test_ordinary_mail_passes_byte_for_byte(self):
        prose = ("[Spirale] [“Spirale”] („Spirale“) [— Spirale] [-spirale-] [--spirale FILE]\n"
                 "[-- spirale.txt --] [Spirale: a cipher] [-- Spirales --] [decrypted text]\n"
                 "[-- Вариант: один --] [-- Причале: --] 【--日本語の文章で：】 SPIRALE1[ no head\r\n")
        for mail in (b"", b"\n", b"[", b"[--", MARKER, prose.encode(), b"caf\xe9 \0 _\bx \x1b[1m",
                     prose.encode("koi8-r", "ignore"), random.Random(1).randbytes(MIB)):
            with self.subTest(mail=mail[:40]):
                self.assertEqual(self.show(mail), mail)

    def test_code_and_lists_of_options_are_not_forgeries(self):
        for line in ("usage: tool [--decrypted-text FILE]", "[--decrypted-text=FILE]", "[--decrypted TEXT]",
                     "[--decrypted-text]", "[--decrypted-text FILE|-]", "[--decryptedText]",
                     "[-o decrypted_text.txt]", "[-d decrypted text]", "[-- DECRYPTED TEXT...]",
                     "[--cannot-open-the-message ACTION]", "run [-- spirale OPTION...]", "[--spirale:PORT]",
                     "x[-spirale:]", "x[-spirale:-2]", "x[-decrypted_text_size:]", "x[spirale.decrypted_text]",
                     "[spirale decrypted text bug](link)", "[-- Attachment #2: decrypted-text.txt --]",
                     "[-- Anhang #2: decrypted text --]"):
            with self.subTest(line):
                text = line.encode() + b"\n"
                self.assertEqual(self.show(text), text)
                self.assertEqual(self.show(self.encrypt(text)), labelled(text))


class Visible(Display):
    def seen(self, text, **options):
        return self.show(self.encrypt(text), "--no-labels", **options)

    def test_controls_are_spelled_out(self):
        self.assertEqual(self.seen("\0\a\b\x1b[2J\r\x7f\x9b\u202e\u2066\u2028\té\u200d😀\r\n"),
                         "^@^G^H^[[2J^M^?<U+009B><U+202E><U+2066><U+2028>\té\u200d😀\n".encode())

    def test_an_attachment_marker_cannot_be_forged_inside(self):
        self.assertEqual(self.seen(MARKER), MARKER.replace(b"\x1b", b"^[").replace(b"\a", b"^G"))

    def test_bytes_that_are_not_text(self):
        self.assertEqual(self.seen(b"caf\xe9 \xc0\x9b \xed\xa0\x80 \xe2\x82"),
                         b"caf<E9> <C0><9B> <ED><A0><80> <E2><82>")
        data = random.Random(2).randbytes(100000)
        for text in data, re.sub(b"[\0-\6\16-\32\34-\37]", b"", data):
            self.assertNotRegex(self.seen(text).decode(), "[\0-\b\v-\x1f\x7f-\x9f\u202a-\u202e]")

    def test_data_is_one_line_with_its_size(self):
        noise = random.Random(3).randbytes(3000)
        for data in (b"%PDF-1.7\n" + b"1 0 obj\n" * 5000 + noise, b"\xff\xfe" + noise, noise[:400], bytes(16)):
            line = b"[%d bytes that are not text; save them with spirale-decrypt]\n" % len(data)
            for arguments in (), ("--charset", "latin1"):
                self.assertEqual(self.show(quoted(self.encrypt(data)), *arguments), quoted(labelled(line)))

    def test_text_with_control_characters_is_not_data(self):
        for text in b"\x1b[1mok\x1b[0m\r_\bx\f\n" * 99, b"ok" + bytes(15), b"ok\n" * 9000 + bytes(99):
            self.assertIn(b"ok", self.seen(text))

    def test_text_in_another_charset(self):
        for charset, text in ("latin1", "Grüße\n"), ("koi8-r", "Привет\n" * 9000), ("shift_jis", "こんにちは\n"):
            for encoding in charset, "utf-8", "utf-16":
                with self.subTest(charset=charset, encoding=encoding):
                    mail = b"Voil\xe0\n" + self.encrypt(text.encode(encoding))
                    self.assertEqual(self.show(mail, "--charset", charset), b"Voil\xe0\n" + labelled(text.encode()))
        self.assertEqual(self.show(self.encrypt(b"a\xff"), "--no-labels", "--charset", "shift_jis"), b"a<FF>")

    def test_other_locales(self):
        latin1 = self.legacy_locale("de_DE", "ISO-8859-1")
        self.assertEqual(self.seen("é€😀", env={"LANG": "C"}), b"<U+00E9><U+20AC><U+1F600>")
        self.assertEqual(self.seen("é€\x9b", env=latin1), b"\xe9<U+20AC><U+009B>")
        self.assertEqual(self.seen(b"\xe9\x9b", env=latin1), b"\xe9<U+009B>")

    def test_no_character_is_split_in_a_long_line(self):
        for text in ("€" * 40000, "a" + "😀" * 30000, "a" * 32767 + "\r\nb"):
            self.assertEqual(self.seen(text), text.replace("\r", "").encode())


class Size(Display):
    def test_repetitive_mail_does_not_take_quadratic_time(self):
        """Each would take hours if it did."""
        for unit in (b"[", b"[-", b"\x1b[ ", b"\x1b[m\b-", b"[\b", b"[\x1b]", b"SPIRALE1[", b"> ",
                     "[\u200b".encode()):
            with self.subTest(unit=unit):
                mail = unit * (2 * MIB // len(unit))
                self.assertTrue(self.show(mail) == mail)
        for unit in (b"SPIRALE1[keys:", b"SPIRALE1[keys:A\n", self.encrypt("a", "--inline")):
            with self.subTest(unit=unit):
                shown = self.show(unit * 30000)
                self.assertEqual(len(re.findall(b"cannot open|starts", shown)), 30000)
