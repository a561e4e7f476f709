"""spirale-mail by itself: which key a draft gets, and which drafts are refused."""

import itertools
import re

from support import ORDINARY, reference
from support.sealed import KEY, OTHER_KEY, PASSPHRASE, Sealed
from support.terminal import TerminalCase

KEYS = {"bob": KEY, "family": OTHER_KEY, "dave": KEY[1:] + "Q", "mine": KEY[2:] + "QQ"}
LINES = """recipient bob@example.org bob
recipient bob@example.org family
recipient carol@example.org family
recipient Dave@Example.org dave
recipient jörg@example.org dave
"""
BOB, CAROL, DAVE, EVE = (f"{name}@example.org" for name in ("bob", "carol", "dave", "eve"))


def header(to=BOB, more=""):
    return f"From: Alice <alice@example.org>\nTo: {to}\n{more}Subject: plans\n\n"


def quoted(text, quote="> "):
    return "".join(quote + line for line in text.splitlines(keepends=True))


class Drafts(Sealed):
    def setUp(self):
        super().setUp()
        for name in "family", "dave", "mine":
            self.ok("keygen", "--import", name, stdin=reference.shared_file(KEYS[name]))
        self.configure()

    def configure(self, more="", lines=LINES):
        self.write(".config/spirale/spirale.conf", lines + more)

    def under(self, name, text="Hello\n"):
        return self.shared(text, KEYS[name]) + "\n"

    def mail(self, draft, *arguments, **options):
        return self.ok("mail", *arguments, stdin=draft, **options).decode()

    def plan(self, draft):
        return self.mail(draft, "--plan").strip()

    def locked(self, draft):
        """The output for a draft with marks, which must say that the rest is clear."""
        result = self.call("spirale-mail", stdin=draft)
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertRegex(result.stderr, rb"\Aspirale-mail: .*the rest is clear\n\Z")
        return result.stdout.decode()

    def assert_all_refuse(self, status, cause, draft):
        for arguments in (), ("--check",), ("--plan",):
            self.refused(status, cause, "mail", *arguments, stdin=draft)


class Addresses(Drafts):
    def test_every_way_to_write_bob(self):
        for to in ("BOB@Example.ORG", f"Bob <{BOB}>", f"<{BOB}>", f'"Smith, Bob" <{BOB}>', f"Bob J. Smith <{BOB}>",
                   f"{BOB} (Smith, Bob (or {EVE}))", f'"{EVE}" <{BOB}>', rf'"a \" <{EVE}>, \\" <{BOB}>',
                   rf"(\) {EVE}) {BOB}", f"=?UTF-8?Q?Smith=2C_B=C3=B6b?= <{BOB}>", f"Böb <{BOB}>",
                   f"=?utf-8?B?Qm9i?=\n =?utf-8?B?Qm9i?= <{BOB}>", f"\n\t{BOB}", f", {BOB},,", f"{BOB}, {BOB}",
                   f"friends: {BOB};", f"nobody:;, {BOB}", f'"a;b": , Bob <{BOB}>, ; (end)', '"bob"@example.org',
                   "bob (x) @ example . org", f"<@relay.example,@other.example:{BOB}>", f"{BOB}, ALICE@example.org"):
            with self.subTest(to):
                self.assertEqual(self.plan(header(to, "Cc:\nBcc: \n")), "shared bob")

    def test_an_address_is_compared_whole(self):
        for to in ("jimbob@example.org", "bob@example.org.example", "bob@example-org", "bob+x@example.org",
                   f'"{BOB}" <{EVE}>', f'"{BOB}"@example.com', f"{EVE} ({BOB})", "bob@[192.0.2.1]", "", "nobody:;"):
            with self.subTest(to):
                self.assertEqual(self.plan(header(to)), "pass")
        self.assertEqual(self.plan(header("JÖRG@example.org")), "shared dave")
        self.configure("recipient kim@strasse.example dave\n")
        for to in "\u212aim@strasse.example", "kim@straße.example":
            self.assertEqual(self.plan(header(to)), "pass")

    def test_every_recipient_counts(self):
        for more in (f"Cc: {CAROL}\n", f"Bcc: {CAROL}\n", f"To: {CAROL}\n", f"bCC : {CAROL}\n", f"Cc:\nCc:{CAROL}\n",
                     f" , {CAROL}\n", f"Cc: a: ;,\n b: Carol\n\t<{CAROL}>;\n"):
            with self.subTest(more):
                self.assertEqual(self.plan(header(BOB, more)), "shared family")

    def test_other_fields_and_the_body_do_not(self):
        draft = header(BOB, f"Reply-To: {EVE}\nX-To: {EVE}\nComments: a\n Cc: {EVE}\n") + f"Cc: {EVE}\n"
        self.assertEqual(self.plan(draft), "shared bob")

    def test_a_list_that_cannot_be_read_is_named(self):
        for to in ("bob", f"Smith, Bob <{BOB}>", f"{BOB} {CAROL}", f"{BOB}; {CAROL}", f"Bob {BOB}", f"Bob <{BOB}",
                   f'"Bob <{BOB}>', f"{BOB} (Bob", f"{BOB})", f"{BOB} <{EVE}>", f"<{BOB}> <{EVE}>", "<>", "bob@",
                   "@example.org", f"{BOB}.", f"{BOB}@example.com", f"friends: {BOB}", f"a: b: {BOB};;", "bob@[1",
                   "=?utf-8?q?bob=40example.org?=", "=?utf-8?q?bob?=@example.org", f"<{BOB}, {CAROL}>"):
            with self.subTest(to):
                self.refused(1, rf"line 3 \(Bcc: {re.escape(to)}\)", "mail", stdin=header(DAVE, f"Bcc: {to}\n") + "a\n")
        self.assert_all_refuse(1, "control character", header("bob\0@example.org"))

    def test_no_line_of_the_body_passes_as_header(self):
        for draft, cause in (("", "header"), ("Dear Bob,\n\nhello\n", "header"), ("PIN: 4711\n\nBye\n", "header"),
                             ("\n" + header(), "header"), (f"To: {BOB}\nDear Bob,\n\nBye\n", "line 2 is no header"),
                             (f"To: {BOB}\n \nPIN: 4711\n\nBye\n", "line 2 has only spaces"),
                             (header().encode("utf-16"), "UTF-16|header")):
            with self.subTest(draft):
                self.assert_all_refuse(1, cause, draft)

    def test_the_header_passes_unchanged(self):
        for head in (header(more="X-Odd:\t a \n  b\nIn-Reply-To: <1@x>\n").encode(), header().encode("utf-8-sig"),
                     header().replace("\n", "\r\n").encode(), header(f"B\xf6b <{BOB}>").encode("latin-1"),
                     b"From alice@example.org Mon Dec 21 09:00:00 2026\n" + header().encode()):
            with self.subTest(head):
                result = self.ok("mail", stdin=head + b"PIN: 4711\r\n")
                self.assertTrue(result.startswith(head + b"SPIRALE2["))
                self.assertEqual(self.texts(result), [b"PIN: 4711\r\n"])
        for draft in header(), header().rstrip():
            self.assertEqual(self.mail(draft), draft)

    def test_a_bad_recipient_line(self):
        for value in BOB, "bob bob", f"bob {BOB}", f"{BOB} bob family", f"{BOB}, {CAROL} family", f"{BOB} ./key":
            with self.subTest(value):
                self.configure(f"recipient {value}\n")
                self.refused(2, "recipient", "mail", stdin=header() + "a\n")


class Keys(Drafts):
    def test_the_first_key_that_all_hold(self):
        self.configure("shared mine\npassphrase-command false\n")
        for to, name in (BOB, "bob"), (CAROL, "family"), (f"{CAROL}, {BOB}", "family"), (DAVE, "dave"):
            result = self.mail(header(to) + "Hello\n", env={"SPIRALE_PASSPHRASE": "x"})
            self.assertEqual(self.texts(result, KEYS[name]), [b"Hello\n"])

    def test_a_key_may_be_listed_by_its_id(self):
        key_id = re.search(r"shared,(\w+)", self.under("family"))[1]
        self.configure(lines=f"recipient {BOB} family\nrecipient <{CAROL}> {key_id}\n")
        self.assertEqual(self.plan(header(f"{BOB}, {CAROL}") + self.under("family")), "shared family")

    def test_no_key_in_common(self):
        self.assert_all_refuse(3, f"in common.*{BOB} has bob, family; {DAVE} has dave", header(BOB, f"Bcc: {DAVE}\n"))
        self.assert_all_refuse(3, f"{EVE} has none; {BOB} has bob", header(EVE, f"Bcc: {BOB}\n"))

    def test_a_listed_key_that_is_not_stored(self):
        self.configure(f"recipient {EVE} eve\n")
        self.refused(3, "eve", "mail", stdin=header(EVE) + "Hello\n")
        self.refused(1, "clear", "mail", "--check", stdin=header(EVE) + "Hello\n")
        self.assertEqual(self.plan(header(BOB)), "shared bob")

    def test_a_reply_to_someone_unlisted_takes_the_newest_key_that_opens(self):
        self.configure(lines="")
        lost = self.shared("x", KEY[3:] + "QQQ") + "\n"
        for body, name in ((quoted(self.under("dave"), "> > ") + quoted(self.under("mine")), "mine"),
                           (quoted(self.under("dave") + self.under("mine")), "dave"),
                           (quoted(self.under("dave"), ">> ") + quoted(self.under("mine"), ">    "), "mine"),
                           (lost + quoted(self.under("bob")), "bob")):
            with self.subTest(name):
                result = self.mail(header(EVE) + "Yes.\n" + body)
                self.assertTrue(result.endswith(body))
                self.assertEqual(self.texts(result.removesuffix(body), KEYS[name]), [b"Yes.\n"])

    def test_a_reply_takes_the_passphrase_of_the_newest_message(self):
        self.configure(f"passphrase-command echo private\npassphrase-command echo {PASSPHRASE}\n")
        body = quoted(self.passed("Old", "private", "A" * 25) + "\n", "> > ") + quoted(self.passed("Well?") + "\n")
        for result in (self.mail(header(EVE) + "Yes.\n" + body),
                       self.ok("encrypt", "--around", stdin="Yes.\n" + body).decode()):
            self.assertEqual(self.texts(result.removesuffix(body)), [b"Yes.\n"])

    def test_a_usual_secret_never_serves_unasked(self):
        draft = header(EVE) + "Hello\n"
        self.configure("shared mine\n")
        self.refused(3, "passphrase", "mail", stdin=draft, env={"SPIRALE_PASSPHRASE": PASSPHRASE})
        self.configure(f"passphrase-command echo {PASSPHRASE}\n")
        self.refused(3, "passphrase", "mail", stdin=draft)
        self.refused(3, "passphrase", "mail", stdin=draft + quoted(self.passed("Well?", "other") + "\n"))
        for arguments in ("-p",), self.by_passphrase:
            self.assertEqual(self.texts(self.mail(draft, *arguments)), [b"Hello\n"])
        self.assertIn("[shared,", self.mail(header(BOB) + "Hello\n", "-p"))


class OldKeys(Drafts):
    def test_a_message_that_a_recipient_cannot_read(self):
        for to, stranger in (CAROL, CAROL), (f"{BOB}, {CAROL}", CAROL), (EVE, EVE):
            for body in self.under("bob"), quoted(self.under("bob")):
                with self.subTest(to=to, body=body):
                    self.assert_all_refuse(3, f"line 5 .*shared key bob.*{stranger}", header(to) + body)

    def test_a_message_that_all_can_read_or_that_is_not_listed_stays(self):
        draft = header(BOB) + self.under("family") + quoted(self.under("mine") + self.passed("x") + "\n")
        self.assertEqual(self.mail(draft), draft)
        self.assertEqual(self.mail(draft, "--check"), "")

    def test_the_report_names_a_secret_that_a_message_stays_under(self):
        for old, arguments, other in ((self.under("family"), (), [b"shared family"]), (self.under("bob"), (), []),
                                      (self.passed("x") + "\n", (), [b"pass"]),
                                      (self.under("dave"), ("--reencrypt", "dave"), [])):
            result = self.call("spirale-mail", "--report", *arguments, stdin=header() + "New.\n" + old)
            self.assertEqual(result.returncode, 0, result.stderr)
            self.assertEqual(re.findall(rb"report: other-secret (.*)", result.stderr), other)

    def test_reencrypting_keeps_each_place(self):
        block = self.ok("encrypt", "--shared", "bob", stdin="Two\nlines\n").decode()
        stays = self.under("mine")
        draft = header(CAROL) + "See this.\n" + quoted(block) + stays + self.under("dave", "Three\n")
        self.refused(3, "shared key dave", "mail", "--reencrypt", "bob", stdin=draft)
        result = self.mail(draft, "--reencrypt", "bob", "--reencrypt", "dave")
        self.assertIn(stays, result)
        self.assertRegex(result, r"\]\n> SPIRALE2\[shared,\w+:\n> [A-Z]")
        self.assertEqual(self.ok("decrypt", stdin=result), self.ok("decrypt", stdin=draft))
        self.assertEqual(self.texts(result.replace(stays, "").replace("> ", ""), KEYS["family"]),
                         [b"See this.\n", b"Two\nlines\n", b"Three\n"])
        self.assertEqual(self.mail(result, "--check"), "")

    def test_reencrypting_reaches_a_message_inside_a_message(self):
        draft = header(CAROL) + self.under("bob", f"PIN {self.shared('4711')}\n")
        outer, = self.texts(self.mail(draft, "--reencrypt", "bob"), KEYS["family"])
        self.assertEqual(self.texts(outer, KEYS["family"]), [b"4711"])

    def test_reencrypting_for_someone_unlisted_needs_a_passphrase(self):
        draft = header(EVE) + self.under("bob")
        self.refused(3, "passphrase", "mail", "--reencrypt", "bob", stdin=draft)
        result = self.mail(draft, "--reencrypt", "bob", *self.by_passphrase)
        self.assertRegex(result, r"\n\nSPIRALE2\[pass:[^]]+\]\n\Z")
        self.assertEqual(self.texts(result), [b"Hello\n"])

    def test_what_cannot_be_reencrypted(self):
        self.refused(3, "nobody", "mail", "--reencrypt", "nobody", stdin=header() + "a\n")
        damaged = self.under("bob", "x" * 99)[:-12] + "A" * 10 + "]\n"
        self.refused(1, "line 5.*damaged", "mail", "--reencrypt", "bob", stdin=header(CAROL) + damaged)
        self.refused(2, "--check", "mail", "--reencrypt", "bob", "--check", stdin=header())


class Passages(Drafts):
    def test_only_the_passages_are_encrypted(self):
        theirs = "> a <spirale> b\n>> <spirale>c</spirale>\n"
        result = self.locked(header() + theirs + "PIN <spirale>4711</spirale>.\n<spirale>\n> <spirale>\n</spirale>\n")
        self.assertEqual(re.sub(r"SPIRALE2\[[^]]+\]", "M", result), header() + theirs + "PIN M.\nM\n")
        self.assertEqual(self.texts(result), [b"4711", b"> <spirale>\n"])

    def test_quoted_marks_are_text(self):
        body = "Yes.\n> <spirale>4711</spirale>\n"
        self.assertEqual(self.texts(self.mail(header() + body)), [body.encode()])
        self.assertEqual(self.mail(header(EVE) + body, "--check"), "")

    def test_a_mark_may_name_only_the_drafts_key(self):
        self.assertEqual(self.texts(self.locked(header() + "<spirale shared=bob>a</spirale>\n")), [b"a"])
        for mark, named in ("shared=family", "family.*bob"), ("shared=nobody", "nobody"), ("pass", "passphrase.*bob"):
            self.refused(3, f"line 5.*{named}", "mail", stdin=header() + f"<spirale {mark}>a</spirale>\n")

    def test_a_stray_mark(self):
        for body in "<spirale>4711\n> </spirale>\n", "> <spirale>\r4711</spirale>", "<spirale>a<spirale>b</spirale>":
            self.refused(1, "mark on line [67]", "mail", stdin=header() + "Hello\n" + body)

    def test_mistyped_marks_beside_right_ones(self):
        result = self.call("spirale-mail", stdin=header() + "<spirale>a</spirale>\n<spiral>b</spiral>\n")
        self.assertIn(b"line 6 are not quite marks", result.stderr)

    def test_marks_in_the_subject_hide_nothing(self):
        draft = f"To: {BOB}\nSubject: PIN <spirale>4711</spirale>\n\nHello\n"
        result = self.call("spirale-mail", stdin=draft)
        self.assertRegex(result.stderr, b"line 2.*header")
        self.refused(1, "line 2.*header", "mail", "--check", stdin=result.stdout)


class Check(Drafts):
    def test_marks(self):
        for to in BOB, EVE:
            for body in "PIN <spirale>4711</spirale>\n", "<spirale pass>4711\n", "4711</spirale>\n":
                self.assertNotIn("4711", self.refused(1, "line 5", "mail", "--check", stdin=header(to) + body))

    def test_clear_text_to_a_listed_recipient(self):
        message = self.under("bob")
        for body, line in (("Hello\n", 5), (message + "\nPS\n", 7), ("PIN " + message, 5),
                           (message + "-- \nAlice\n", 6), (message[:40] + " noon " + message[40:], 5)):
            with self.subTest(body):
                self.refused(1, f"line {line}.*{BOB}", "mail", "--check", stdin=header() + body)
        self.refused(1, BOB, "mail", "--check", stdin=header(EVE, f"Bcc: {BOB}\n") + "Hello\n")

    def test_what_may_go(self):
        self.configure("passphrase-command touch ran\n")
        for draft in (header(EVE) + "Hello\n" + self.passed("x") + "\n", header("") + "Hello\n", header(),
                      header() + self.under("bob") + "\n>\n" + quoted(self.under("bob"))):
            self.assertEqual(self.mail(draft, "--check"), "")
        self.assertFalse((self.home / "ran").exists())

    def test_a_quoted_message_that_has_lost_a_line(self):
        lines = quoted(self.ok("encrypt", "--shared", "mine", stdin="word " * 60).decode()).splitlines(keepends=True)
        cut_off, damaged = "".join(lines[:-1]), "".join(lines[:2] + lines[3:])
        for to in BOB, EVE:
            for arguments in (), ("--check",):
                self.refused(1, "line 6 is cut off", "mail", *arguments, stdin=header(to) + "\n" + cut_off)
        result = self.call("spirale-mail", stdin=header() + damaged)
        self.assertEqual(result.returncode, 0)
        self.assertIn(b"line 5 is damaged", result.stderr)

    def test_a_refusal_leaves_the_file(self):
        draft = header(f"{BOB}, {EVE}") + "Hello\n"
        self.refused(3, "in common", "mail", "-o", "draft", self.write("draft", draft))
        self.assertEqual((self.home / "draft").read_text(), draft)

    def test_no_failing_allocation_lets_text_out(self):
        for body, arguments, status in (("PIN 4711\n" + quoted(self.under("dave")), ["--reencrypt", "dave"], 0),
                                        ("PIN <spirale>4711</spirale>\n", [], 0), ("PIN 4711\n", ["--check"], 1)):
            for number in itertools.count(1):
                result = self.call(ORDINARY / "spirale-mail", *arguments, stdin=header(BOB, f"Bcc: {CAROL}\n") + body,
                                   env={"LD_PRELOAD": str(ORDINARY / "tests/fail_malloc.so"),
                                        "FAIL_ALLOCATION": str(number)})
                self.assertIn(result.returncode, (status, 2), (number, result.stderr))
                if result.returncode == 0:
                    self.assertIn(b"4711", self.texts(result.stdout.replace(b"> ", b""), KEYS["family"])[0])
                    self.assertNotIn(b"4711", result.stdout)
                if not (self.home / "failed").exists():
                    break
                (self.home / "failed").unlink()
            self.assertGreater(number, 10)

    def test_a_large_draft_takes_linear_time(self):
        """Each would take hours if it did not."""
        many = ", ".join(f"u{number}@example.org" for number in range(50000))
        self.assertEqual(self.mail(header(many) + (self.shared("x", KEYS["mine"]) + " ") * 20000, "--check"), "")
        self.assertEqual(self.plan(header(", ".join([BOB] * 50000)) + self.under("bob") * 20000), "shared bob")
        self.assertEqual(self.plan(header(EVE) + "> " * 500000 + "<spirale> " * 100000), "pass")


class Prompt(Drafts, TerminalCase):
    def answer(self, draft, *prompts):
        self.configure("passphrase-command echo private\n")
        self.write("draft", draft)
        self.launch("sh", "-c", "spirale-mail -o sent draft; echo status $?; cat")
        for prompt in prompts:
            self.see(prompt)
            self.press(PASSPHRASE, "Enter")
        self.see("status 0")
        return self.texts((self.home / "sent").read_text().replace("> ", ""))

    def test_a_new_passphrase_is_typed_twice(self):
        self.assertEqual(self.answer(header(EVE) + "Hello\n", "Passphrase:", "again:"), [b"Hello\n"])

    def test_one_that_opens_the_quoted_message_is_typed_once(self):
        draft = header(EVE) + "Yes.\n" + quoted(self.passed("Well?") + "\n")
        self.assertEqual(self.answer(draft, "Passphrase:"), [b"Yes.\n", b"Well?"])
