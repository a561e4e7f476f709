"""Secrets that live in a file: --unlock, --lock, --previous and --around."""

import itertools
import re

import yaml

from support import KEYS, as_bytes, reference
from support.sealed import KEY, MESSAGE, OTHER_KEY, PASSPHRASE, Sealed
from support.terminal import TerminalCase

block = reference.block


class Locking(Sealed):
    def unlock(self, text, *arguments, **options):
        return self.ok("decrypt", "--unlock", *arguments, stdin=text, **options)

    def lock(self, text, *arguments, **options):
        return self.ok("encrypt", "--lock", *arguments, stdin=text, **options)

    def for_bob(self, text):
        return self.lock(text, "--shared", "bob")

    def previous(self, text):
        return "--previous", self.write("previous", text)

    def outline(self, text):
        """The text with M in place of each message."""
        return MESSAGE.sub(b"M", text).decode("latin1")

    def damaged(self, message):
        return message[:-30] + "AB"[message[-30] == "A"] + message[-29:]

    def by_keys(self, text):
        return reference.exact(reference.code(as_bytes(text)), KEYS.replace(" ", ""))


class OneSecret(Locking):
    def setUp(self):
        super().setUp()
        self.ok("keygen", "--import", "eve", stdin=reference.shared_file(OTHER_KEY))
        self.three = [self.shared("b"), self.shared("e", OTHER_KEY), self.passed("p")]

    def test_an_option_names_it(self):
        self.env["SPIRALE_PASSPHRASE"] = PASSPHRASE
        text = " ".join(self.three)
        for i, option in enumerate((["--shared", "bob"], ["--shared", "eve"], ["-p"])):
            unlocked = self.unlock(text, *option)
            self.assertEqual(unlocked.decode(), text.replace(self.three[i], f"<spirale>{'bep'[i]}</spirale>"))
            *kept, new = self.messages(self.lock(unlocked + b" <spirale>new</spirale>", *option, *self.previous(text)))
            self.assertEqual((kept, new.split(":")[0]), (self.three, self.three[i].split(":")[0]))

    def test_else_the_heads_decide_whatever_is_configured(self):
        self.write(".config/spirale/spirale.conf", "shared eve\npassphrase-file ~/pass\n")
        for old in (self.three[0], self.three[2]):
            for env in ({}, {"SPIRALE_PASSPHRASE": PASSPHRASE}, {"SPIRALE_KEYS": KEYS}):
                with self.subTest(old=old[:14], env=env):
                    self.assertRegex(self.unlock(old, env=env), rb"\A<spirale>[bp]</spirale>\Z")
                    for locked in (self.lock(f"{old} <spirale>new</spirale>", env=env),
                                   self.lock("<spirale>new</spirale>", *self.previous(old), env=env)):
                        self.assertEqual(self.messages(locked)[-1].split(":")[0], old.split(":")[0])

    def test_the_previous_text_outweighs_a_pasted_message(self):
        locked = self.lock(f"{self.three[1]} <spirale>new</spirale>", *self.previous(self.three[0]))
        self.assertEqual(self.texts(self.messages(locked)[1]), [b"new"])

    def test_heads_that_differ_are_an_error_that_names_the_choices(self):
        text = " ".join(self.three)
        for call in (["decrypt", "--unlock"], ["encrypt", "--lock"], ["encrypt", "--lock", *self.previous(text)]):
            line = self.refused(2, r"-p\b", *call, stdin=text + " <spirale>a</spirale>" * ("--lock" in call))
            self.assertRegex(line, "--shared bob.*--shared eve")
        self.assertIn("cause several-secrets", self.reported("decrypt", "--unlock", stdin=text)[1])

    def test_only_a_text_with_no_sealed_message_takes_the_usual_source(self):
        text = f"{self.by_keys('k')} <spirale>a</spirale>"
        self.write(".config/spirale/spirale.conf", "shared bob\nformat 1\n")
        self.assertRegex(self.lock(text), rb"] SPIRALE2\[shared,LQTOD:")
        self.assertRegex(self.lock(text, env={"SPIRALE_PASSPHRASE": "x"}), rb"] SPIRALE2\[pass:")

    def test_it_must_be_a_passphrase_or_a_shared_key(self):
        self.ok("keygen", "--book", "b", "--pages", "2")
        for arguments in (["-k", KEYS], ["-b", "b"], ["--shared", "bob", "--format", "1"],
                          ["--shared", "bob", "--hand"], ["--shared", "bob", "--around"],
                          [*self.by_passphrase, "--format", "1"]):
            self.refused(2, "format|passphrase|--", "encrypt", "--lock", *arguments, stdin="<spirale>a</spirale>")
        self.write(".config/spirale/spirale.conf", "book b\n")
        self.refused(2, "passphrase.*shared", "encrypt", "--lock", stdin="<spirale>a</spirale>")
        self.assertIn(b"1 page left", self.ok("keygen", "--list"))


class Unlock(Locking):
    def test_what_stays_closed(self):
        self.ok("keygen", "--book", "b")
        closed = "\n".join([
            self.shared("other", OTHER_KEY), self.passed("pass"), self.by_keys("keys"), self.damaged(self.shared("a")),
            self.ok("encrypt", "-b", "b", stdin="book").decode(), self.encrypt("hand", "--hand").decode(),
            *map(self.shared, ("a\0b", "a <spirale> b", "a </SPIRALE>", "<spirale>a</spirale>")),
            self.shared("cut off")[:-9], ""])
        text = f"{self.shared('a')}\n{closed}{self.shared('z')}\n"
        unlocked = self.unlock(text, "--shared", "bob", env={"SPIRALE_KEYS": KEYS, "SPIRALE_PASSPHRASE": PASSPHRASE})
        self.assertEqual(unlocked.decode(), f"<spirale>a</spirale>\n{closed}<spirale>z</spirale>\n")
        self.assertEqual(self.lock(unlocked, "--shared", "bob", *self.previous(text)).decode(), text)

    def test_a_text_with_no_sealed_message_passes_through_and_needs_no_key(self):
        for text in (b"", b"caf\xe9\r\n\0 SPIRALE2[ no head", self.by_keys("a").encode(), "é\n".encode("utf-8-sig")):
            self.assertEqual(self.unlock(text), text)

    def test_it_is_an_error_if_none_opens(self):
        for status, cause, text, env in (
                (3, "wrong passphrase", self.passed("a"), {"SPIRALE_PASSPHRASE": "wrong"}),
                (3, "passphrase", self.passed("a"), {}),
                (3, reference.shared_id(OTHER_KEY), self.shared("a", OTHER_KEY), {}),
                (1, "line 2.*damaged", "\n" + self.damaged(self.shared("a")), {})):
            self.refused(status, cause, "decrypt", "--unlock", stdin=text, env=env)
        self.refused(3, "bob|passphrase", "decrypt", "--unlock", "--shared", "bob", stdin=self.passed("a"))

    def test_block_marks_need_lines_of_their_own_and_a_final_line_break(self):
        lines, word = self.shared("a\n\nb\n"), self.shared("a")
        for text, expected in (
                (block(lines), "<spirale>\na\n\nb\n</spirale>\n"),
                (block(lines, "# "), "# <spirale>\n# a\n#\n# b\n# </spirale>\n"),
                (block(lines, "  ")[:-1], "  <spirale>\n  a\n\n  b\n  </spirale>"),
                (block(word), "<spirale>a</spirale>\n"),
                (f"x: {lines}\n", "x: <spirale>a\n\nb\n</spirale>\n"),
                (block(lines)[:-1] + " x\n", "<spirale>a\n\nb\n</spirale> x\n")):
            self.assertEqual(self.unlock(text).decode(), expected)

    def test_format_1_gets_its_prefix_on_every_line_too(self):
        self.assertEqual(self.unlock(block(self.passed1("a\nb\n"), "> "), *self.by_passphrase),
                         b"> <spirale>\n> a\n> b\n> </spirale>\n")


class Marks(Locking):
    def test_a_block_has_the_lines_between_less_their_prefix(self):
        for prefix, end in itertools.product(("", "  ", "\t", "# ", "> > ", "//", "REM "), ("\n", "\r\n")):
            with self.subTest(prefix=prefix, end=end):
                text = end.join(["x", prefix + "<spirale>", prefix + "a", prefix.rstrip(), prefix + "  b ",
                                 prefix + "</spirale>", "y"])
                locked = self.for_bob(text)
                first, *lines, last = locked.decode().split(end)
                self.assertEqual((first, lines[0], last), ("x", prefix + "SPIRALE2[shared,LQTOD:", "y"))
                for line in lines[1:]:
                    self.assertRegex(line, rf"\A{prefix}([A-Z]{{5}} )*[A-Z]{{1,5}}]?\Z")
                self.assertEqual(self.texts(locked.replace(b"\nREM ", b"\n")), [f"a{end}{end}  b {end}".encode()])
                self.assertEqual(self.unlock(locked).decode(), text)

    def test_a_line_that_lacks_the_prefix_keeps_all_lines_whole(self):
        locked = self.for_bob("x\n# <spirale>\n# a\nb\n# </spirale>\ny\n")
        self.assertEqual(self.texts(locked), [b"# a\nb\n"])
        self.assertRegex(locked, rb"\Ax\nSPIRALE2\[shared,LQTOD:\n[A-Z \n]+]\ny\n\Z")

    def test_any_other_passage_is_inline(self):
        for before, text, after in (("a: ", "b", ""), ("", "", ""), ("", "a\nb", ""), ("x ", "\na\n", ""),
                                    ("", "\na\n", " x"), ("# ", "\n# a\n> ", ""), ("", "a\n", ""), ("", "\na", "")):
            with self.subTest(before=before, text=text, after=after):
                locked = self.for_bob(f"{before}<spirale>{text}</spirale>{after}\n")
                self.assertRegex(locked.decode(), rf"\A{before}SPIRALE2\[shared,LQTOD:[A-Z]+]{after}\n\Z")
                self.assertEqual(self.texts(locked), [text.encode()])

    def test_marks_are_read_in_any_case_and_have_no_attributes(self):
        locked = self.for_bob("<SPIRALE>a</Spirale><spirale>b</spirale> <spirale/> <spirales> <spirale id=1>")
        self.assertEqual((self.outline(locked), self.texts(locked)),
                         ("MM <spirale/> <spirales> <spirale id=1>", [b"a", b"b"]))

    def test_a_stray_mark_is_named_by_its_line_and_nothing_is_written(self):
        for line, text in ((2, "a\n<spirale>b\nc\n"), (3, "a\r\nb\r\nc</spirale>"), (2, "\n<spirale id=1>a</spirale>"),
                           (2, "<spirale>a\n<spirale>b</spirale>\n</spirale>"),
                           (2, "<spirale>a</spirale>\n</spirale>")):
            for force in ([], ["--force"]):
                self.refused(1, f"line {line}", "encrypt", "--lock", *force, "--shared", "bob", "-o",
                             self.write("out", "old"), stdin=text)
                self.assertEqual((self.home / "out").read_text(), "old")
            self.assertEqual(self.reported("encrypt", "--lock", "--shared", "bob", stdin=text)[1],
                             ["cause stray-mark", f"line {line}"])

    def test_a_text_with_nothing_to_lock_must_not_pass_for_encrypted(self):
        for text in ("password: hunter2\n", ""):
            self.refused(1, "<spirale>", "encrypt", "--lock", "--shared", "bob", stdin=text)
        message = self.shared("hunter2")
        self.assertEqual(self.lock(message).decode(), message)
        self.assertEqual(self.lock("no secret left\n", *self.previous(f"no secret left\n{message}")),
                         b"no secret left\n")

    def test_a_message_inside_a_passage_is_part_of_its_text(self):
        inner = f"see {self.shared('inner')}"
        self.assertEqual(self.texts(self.for_bob(f"<spirale>{inner}</spirale>")), [inner.encode()])

    def test_utf16_comes_back_or_is_refused_by_name(self):
        marked, locked = "é: <spirale>hunter2</spirale>\r\n", f"é: {self.shared('hunter2')}\r\n"
        for codec in ("utf-16-le", "utf-16-be"):
            saved = ("\ufeff" + locked).encode(codec)
            self.refused(1, "UTF-16", "decrypt", "--unlock", stdin=saved)
            self.refused(1, "UTF-16", "encrypt", "--lock", *self.previous(saved), "--shared", "bob", stdin=marked)
            # Unseen marks would stay in the clear, so UTF-16 with no byte-order mark counts too.
            for text in ("\ufeff" + marked, marked):
                self.refused(1, "UTF-16", "encrypt", "--lock", *self.previous(locked), stdin=text.encode(codec))


class Slips(Locking):
    def test_a_secret_that_opens_nothing_cannot_split_a_file(self):
        self.ok("keygen", "--import", "eve", stdin=reference.shared_file(OTHER_KEY))
        typo = ("--passphrase-file", self.write("typo", "seven tall heron"))
        for old, secret in ((self.passed("old"), typo), (self.shared("old"), ("--shared", "eve")),
                            (self.shared("old"), typo)):
            new = "<spirale>new</spirale>"
            for text, previous in ((old + new, ()), (new, self.previous(old))):
                result, report = self.reported("encrypt", "--lock", *secret, *previous, stdin=text)
                self.assertEqual((result.returncode, result.stdout), (3, b""))
                self.assertIn("cause wrong-secret", report)
                self.assertIn(b"--force", result.stderr)
            locked = self.lock(new, "--force", *secret, *previous)
            self.assertEqual(self.ok("decrypt", *secret, stdin=locked), b"new")

    def test_deleting_both_marks_saves_no_plaintext(self):
        for old in (f"a\npin: {self.shared('1234')}\n", "a\n" + block(self.shared("one\n\ntwo\n"), "# "),
                    "a\r\n" + block(self.shared("one\r\ntwo\r\n"), "  ", "\r\n"), "a\n" + block(self.shared("1234\n"))):
            with self.subTest(old):
                text = re.sub(rb"(?m)^\W*</?spirale>\r?\n|</?spirale>", b"", self.unlock(old))
                for shown in (text, text + b"<spirale>other</spirale>\n", b"moved:\n" + text[2:] + b"a\n"):
                    line = self.refused(1, "--force", "encrypt", "--lock", *self.previous(old), stdin=shown)
                    self.assertNotRegex(line, "1234|two")
                self.assertIn("cause exposed", self.reported("encrypt", "--lock", *self.previous(old), stdin=text)[1])
                self.assertEqual(self.lock(text, "--force", *self.previous(old)), text)

    def test_also_when_the_editor_indents_the_lines_anew_or_changes_their_ends(self):
        old = "key: |\n" + block(self.shared("line one\nline two\n"), "  ")
        for text in ("key: |\n    line one\n    line two\n", "key: |\r\n  line one\r\n  line two\r\n"):
            self.refused(1, "--force", "encrypt", "--lock", *self.previous(old), stdin=text)

    def test_one_of_two_equal_passages_is_missed_too(self):
        old = f"a: {self.shared('hunter2')}\nb: {self.shared('hunter2')}\n"
        self.refused(1, "--force", "encrypt", "--lock", *self.previous(old),
                     stdin="a: <spirale>hunter2</spirale>\nb: hunter2\n")

    def test_a_text_that_stood_in_the_clear_before_can_be_newly_exposed(self):
        old = f"user: admin\npassword: {self.shared('admin')}\n"
        self.assertEqual(self.lock("user: admin\n", *self.previous(old)), b"user: admin\n")
        self.refused(1, "--force", "encrypt", "--lock", *self.previous(old), stdin="user: admin\npassword: admin\n")

    def test_a_message_under_a_book_or_four_keys_is_guarded_too(self):
        self.ok("keygen", "--book", "b")
        for message in (self.by_keys("hunter2"), self.ok("encrypt", "--inline", "-b", "b", stdin="hunter2").decode()):
            self.refused(1, "line 2", "encrypt", "--lock", *self.previous(f"a\npw: {message}\n"),
                         stdin="a\nrenamed: hunter2\n", env={"SPIRALE_KEYS": KEYS})

    def test_a_pass_mark_moves_no_secret_to_another_passphrase(self):
        other = {"SPIRALE_PASSPHRASE": "other"}
        theirs = self.ok("encrypt", "--inline", "--format", "2", stdin="theirs", env=other).decode()
        old = f"a: {self.passed('mine')}\nb: {theirs}\n"
        unlocked = self.unlock(old, "--every-key", env=other)
        self.refused(3, "line 2.*another passphrase", "encrypt", "--lock", *self.previous(old), *self.by_passphrase,
                     stdin=unlocked)
        self.assertEqual(self.lock(unlocked, *self.previous(old), env=other).decode(), old)

    def test_replacing_a_file_under_a_passphrase_at_hand_gets_a_warning(self):
        path = self.write("file", f"pw: {self.passed('hunter2')}\n")
        result = self.call("spirale-encrypt", "--lock", "--shared", "bob", "-o", path,
                           stdin="pw: <spirale>hunter2</spirale>\n", env={"SPIRALE_PASSPHRASE": PASSPHRASE})
        self.assertEqual(result.returncode, 0)
        self.assertRegex(result.stderr, b"line 1 moves from a passphrase to the shared key bob")

    def test_what_is_no_slip(self):
        old = f"a: {self.shared('yes')}\nb: {self.shared('hunter2')}\n"
        for text, outline in (("c: yes\nb: <spirale>hunter2</spirale>\n", "c: yes\nb: M\n"),
                              ("<spirale>a: yes\nb: hunter2</spirale>\n", "M\n"),
                              ("b: <spirale>hunter2</spirale> hunter2\n", "b: M hunter2\n")):
            self.assertEqual(self.outline(self.lock(text, *self.previous(old))), outline)


class Prompt(Locking, TerminalCase):
    def test_a_passphrase_that_opens_a_message_is_asked_for_once_and_a_new_one_twice(self):
        for old, questions in ((self.passed("old"), ["Passphrase"]), ("", ["Passphrase", "again"])):
            path = self.home / "file"
            path.write_text(f"{old} <spirale>new</spirale>")
            self.launch("spirale-encrypt", "--lock", "-o", path, path)
            for question in questions:
                self.see(question)
                self.type(PASSPHRASE + "\r")
            self.wait_for_exit()
            self.assertEqual(self.texts(path.read_text()), [b"old"] * bool(old) + [b"new"])

    def test_a_typing_error_never_locks_the_file_that_is_replaced(self):
        for old in (f"a: {self.passed('old')}\n", f"a: {self.passed('old')}\nb: {self.shared('b')}\n"):
            path = self.write("file", old)
            text = self.write("text", self.unlock(old, "--every-key", *self.by_passphrase))
            self.launch("spirale-encrypt", "--lock", "-o", path, text)
            for question, answer in (("Passphrase", "mistyped"), ("again", PASSPHRASE)):
                self.see(question)
                self.type(answer + "\r")
            self.wait_for_exit()
            self.assertEqual((self.home / "file").read_text(), old)

    def test_a_person_is_warned_where_a_script_is_not(self):
        path = self.write("file", f"a: {self.passed('old')}\nb: {self.shared('b')}\n")
        self.launch("sh", "-c", "spirale-decrypt --unlock --shared bob file > text; cat")
        self.see("marks name no key")
        self.write("file", f"a: {self.passed('old')}\n")
        self.launch("sh", "-c", f"echo 'a: <spirale>x</spirale>' | spirale-encrypt --lock -o {path}; cat",
                    env={"SPIRALE_PASSPHRASE": "another"})
        self.see("was under another passphrase")


class Properties(Locking):
    """A file is a list of entries. Each starts with a label such as @7, which no text contains."""

    TEXTS = [b"same"] * 4 + [b"same\n"] * 4 + [
        b"", b"\n", b"x", b"caf\xe9", "é\n".encode(), b"two\nlines", b"one\n\n  three\n", b"\nfirst empty\n",
        b"crlf\r\n\r\nlines\r\n", b"lone\rcr\r", b"blanks \n \n\t\n", b"# \n#\n> x\n", b"<spiral", b"]", b"a <",
        b"\xef\xbb\xbfmark\n", b"last empty\n\n", b"SPIRALE2[shared,LQTOD:", b"long " * 40 + b"\n"]
    PREFIXES = ("", "", "  ", "\t", "# ", "> > ", "#", "// ", "\xbb ")

    def entry(self, label, writers, end):
        text = self.random.choice(self.TEXTS)
        message, prefix = self.random.choice(writers)(text), self.random.choice(self.PREFIXES)
        while message in self.made:  # Format 1 has no nonce, and all these messages have one salt.
            message = writers[0](text)
        self.made.add(message)
        return f"@{label}" + self.random.choice([
            f": {message}{end}", f": {message}{end}", f' = "{message}" # caf\xe9{end}', f"{end}{prefix}{message}{end}",
            end + block(message, prefix, end), end + block(message, prefix, end), ": " + block(message, "", end),
            end + block(message, prefix, end).rstrip() + f"  {end}", end + block(message, prefix, end).lower(),
            f": {self.by_keys(text)}{end}", f" plain text{end}{end}"])

    def files(self, count, writers):
        for seed in range(count):
            self.random.seed(seed)
            self.made = set()
            ends = self.random.choice((["\n"], ["\n"], ["\r\n"], ["\r"], ["\n", "\r\n"]))
            entries = [self.entry(i, writers, self.random.choice(ends)) for i in range(self.random.randrange(12))]
            start = self.random.choice(("", "\xef\xbb\xbf"))
            start += self.random.choice(("", block(writers[0]("top\n"), "# ")))
            text = f"{start}{''.join(entries)}@last {writers[0]('same')}{self.random.choice(('', ends[0]))}"
            yield seed, text.encode("latin1")

    def entries(self, text):
        return re.split(b"(?=@)", text)

    def check_law(self, files, *secret):
        for seed, text in files:
            with self.subTest(seed=seed):
                unlocked = self.unlock(text, *secret)
                self.assertNotRegex(unlocked, rb"(?i)SPIRALE\d\[(pass|shared,LQTOD):[^<\]]{60}")
                self.assertEqual(self.lock(unlocked, *secret, *self.previous(text)), text)

    def test_locking_what_was_unlocked_gives_the_same_bytes(self):
        self.check_law(self.files(120, [self.shared]))

    def test_also_with_both_formats_mixed(self):
        self.check_law(self.files(6, [self.passed, self.passed1]), *self.by_passphrase)

    def check_change(self, text, secret, change):
        old, entries = self.entries(text), self.entries(self.unlock(text, *secret))
        at = self.random.choice([i for i, entry in enumerate(entries[:-1]) if i and b"<spirale>" in entry] or [0])
        if not at:
            return
        expected, place = list(old), self.random.randrange(1, len(old) - 1)
        if change == "edit":
            # Where the passage has another text, it becomes equal to many others.
            entries[at] = (entries[at].replace(b"same", b"new") if b"same" in entries[at] else
                           re.match(rb"@\d+", entries[at])[0] + b": <spirale>same</spirale>\n")
            expected[at] = None
        elif change == "addition":
            entries.insert(place, re.sub(rb"@\d+", b"@new", entries[at]))
            expected.insert(place, None)
        else:
            for items in (entries, expected):
                taken = items.pop(at)
                items[place:place] = [taken] * (change == "move")
        locked = self.lock(b"".join(entries), *secret, *self.previous(text))
        for got, wanted in itertools.zip_longest(self.entries(locked), expected, fillvalue=b""):
            if wanted is None:
                message, = self.messages(got.replace(b"\xbb", b">"))
                self.assertNotIn(reference.fields2(message)[2].encode(), re.sub(b"[^A-Z]", b"", text.upper()))
            else:
                self.assertEqual(got, wanted)
        self.assertEqual(re.findall(rb"@\w+|new|same", self.unlock(locked, *secret)),
                         re.findall(rb"@\w+|new|same", b"".join(entries)))

    def test_one_change_leaves_every_other_message_as_it_was(self):
        changes = itertools.cycle(("edit", "addition", "move", "removal"))
        for count, writers, secret in ((160, [self.shared], ()), (4, [self.passed, self.passed1], self.by_passphrase)):
            for (seed, text), change in zip(self.files(count, writers), changes):
                with self.subTest(seed=seed, change=change, secret=secret):
                    self.check_change(text, secret, change)


class EqualPassages(Locking):
    def relocked(self, old, change):
        """For each message after the change, its place in the old text, or None if it is new."""
        before = self.messages(old)
        after = self.messages(self.lock(change(self.unlock(old).decode()), *self.previous(old)))
        self.assertEqual(len(set(after)), len(after))
        return [before.index(message) if message in before else None for message in after]

    def test_the_text_on_their_lines_tells_them_apart(self):
        for form in ("{}: {}\n", "{1} # {0}\n", "{}={}; "):
            old = "".join(form.format(name, self.shared("same")) for name in "abc")
            a, b, c, d = (form.format(name, "<spirale>same</spirale>") for name in "abcd")
            for text, places in ((c + b + a, [2, 1, 0]), (b + c, [1, 2]), (d + a + b + c, [None, 0, 1, 2]),
                                 (a.replace("same", "other") + b + c, [None, 1, 2])):
                with self.subTest(text):
                    self.assertEqual(self.relocked(old, lambda _: text), places)

    def test_blocks_are_told_apart_by_the_lines_near_them(self):
        old = "".join(f"{name}: |\n" + block(self.shared("same\n"), "  ") for name in "abc")
        a, b, c, d = (f"{name}: |\n  <spirale>\n  same\n  </spirale>\n" for name in "abcd")
        for text, places in ((b + c, [1, 2]), (a.replace("same", "other") + b + c, [None, 1, 2]),
                             (d + a + b + c, [None, 0, 1, 2]), (c + a + b, [2, 0, 1])):
            with self.subTest(text):
                self.assertEqual(self.relocked(old, lambda _: text), places)

    def test_lines_that_are_alike_keep_their_order(self):
        old = "".join(f"- name: {name}\n  password: {self.shared('same')}\n" for name in "abc")
        self.assertEqual(self.relocked(old, lambda text: text.replace("same", "other", 1)), [None, 1, 2])
        self.assertEqual(self.relocked(old, lambda text: text.split("\n", 2)[2]), [1, 2])
        old = "".join(f"{self.shared('same')}\n" for _ in "abc")
        self.assertEqual(self.relocked(old, lambda text: text.replace("same", "other", 1)), [None, 1, 2])

    def test_a_passage_edited_to_equal_another_gets_its_own_message(self):
        old = f"a: {self.shared('first')}\nb: {self.shared('second')}\n"
        self.assertEqual(self.relocked(old, lambda text: text.replace("first", "second")), [None, 1])

    def test_a_closed_message_is_not_handed_to_a_passage(self):
        old = f"a: {self.shared('same')}\n"
        self.assertEqual(self.relocked(old, lambda _: f"b: <spirale>same</spirale>\n{old}"), [None, 0])

    def test_an_edit_beside_a_passage_keeps_its_message(self):
        old = f"a: {self.shared('one')}\n" + block(self.shared("two\n"), "  ")
        self.assertEqual(self.relocked(old, lambda text: "x\n" + text.replace("a:", "renamed:")), [0, 1])
        locked = self.lock(self.unlock(old).replace(b"  ", b"# "), *self.previous(old))
        self.assertEqual(self.ok("decrypt", stdin=locked), b"a: one\n# two\n")
        self.assertNotRegex(locked, b"(?m)^ ")


class Around(Locking):
    def around(self, text, *arguments):
        return self.ok("encrypt", "--around", *(arguments or ("--shared", "bob")), stdin=text)

    def test_frames_stay_and_each_run_of_other_lines_becomes_one_block(self):
        kept = [block(self.shared("theirs\n", OTHER_KEY), "> "), block(self.by_keys("keys\n"), "> > "),
                self.encrypt("hand", "--hand").decode(), f"> {self.shared('inline')}\n"]
        runs = ["On Monday, Bob wrote:\n", "\nYes.\n\nAnd no.\n", "> quoted\n", "-- \nZ\xe9\n"]
        out = self.around("".join(run + frame for run, frame in zip(runs, kept))).decode()
        new = re.fullmatch("".join(r"\s*(SPIRALE2\[shared,LQTOD:\n[A-Z \n]+])\s*\n" + re.escape(frame)
                                   for frame in kept), out).groups()
        self.assertEqual([text.strip() for text in self.texts("".join(new))], [run.strip().encode() for run in runs])

    def test_decrypting_gives_what_it_gave_before(self):
        for end in ("\n", "\r\n"):
            for text in ("a{0}{1}{0}b{0}{0}{1}c", "{1}{1}", "{0}a{0}{0}", "> {0}{1}>{0} {0}{1}a{0}"):
                text = text.format(end, block(self.shared("old" + end), "> ", end))
                out = self.around(text)
                self.assertEqual(self.ok("decrypt", stdin=out),
                                 self.ok("decrypt", stdin=text) if "SPIRALE" in text else text.encode())
                self.assertEqual(self.around(out), out)

    def test_spaces_and_quote_marks_alone_stay(self):
        frame = block(self.shared("a\n"), "> ")
        text = f"\n>\n{frame}> >  \n\t\n{frame}\n"
        self.assertEqual(self.around(text).decode(), text)

    def test_what_only_looks_like_a_frame_is_ordinary_text(self):
        message = self.shared("a" * 99)
        first, second, *rest = block(message, "> ").splitlines(keepends=True)
        rest = "".join(rest)
        for text in (first + second + "my reply\n" + rest, first + second + "> my reply\n" + rest,
                     first + second + "> MY REPLY IS NO\n" + rest, first + second[:-1] + " no\n" + rest,
                     first + second + rest[:-1] + " my reply\n", first + second, f"my reply {message}\n",
                     first + second + "> 4711\n" + rest, first + second + "> <my reply>\n" + rest,
                     "SPIRALE2[pass: my reply]\n", f"{message} 4711\n"):
            with self.subTest(text):
                out = self.around(text)
                self.assertEqual((self.outline(out), self.texts(out)), ("M\n", [text.encode()]))

    def test_it_takes_any_key_source_but_four_keys_serve_one_block(self):
        frame = block(self.shared("old\n"))
        self.ok("keygen", "--book", "b")
        out = self.around(f"a\n{frame}b\n", "-b", "b")
        self.assertEqual(re.findall(rb"book,\w+,(\d)", out), [b"1", b"3"])
        self.assertEqual(self.ok("decrypt", stdin=out), b"a\nold\nb\n")
        self.assertEqual(self.around(f"a\n{frame}", "-k", KEYS).decode(), block(self.by_keys("a\n")) + frame)
        self.refused(2, "keys", "encrypt", "--around", "-k", KEYS, stdin=f"a\n{frame}b\n")


class RealParsers(Locking):
    YAML = """\
# <spirale>
# a note: with a colon
#
# - and a dash
# </spirale>
password: <spirale>hunter2</spirale>
quoted: "<spirale>a: b # c</spirale>"
flow: {token: "<spirale>abc</spirale>"}
server:
  tls_key: |
    <spirale>
    first line

      second line
    </spirale>
  users:
    - <spirale>bob</spirale>
  port: 443
"""
    SHELL = """\
PASSWORD='<spirale>it is $ecret</spirale>'
TOKEN=<spirale>abc</spirale>
if true; then
    # <spirale>
    # don't (ever) tell
    #
    # "anyone
    # </spirale>
    cat <<'END'
<spirale>
`a key`
</spirale>
END
fi
echo "$PASSWORD" $TOKEN
"""

    def test_yaml_stays_yaml(self):
        for end in ("\n", "\r\n"):
            locked = self.for_bob(self.YAML.replace("\n", end))
            values = yaml.safe_load(locked)
            self.assertEqual((list(values), values["server"]["port"]), (["password", "quoted", "flow", "server"], 443))
            self.assertEqual(self.ok("decrypt", stdin=values["flow"]["token"]), b"abc")
            self.assertEqual(self.ok("decrypt", stdin=values["server"]["tls_key"]).decode(),
                             "first line\n\n  second line\n".replace("\n", end))
            self.assertEqual(yaml.safe_load(self.ok("decrypt", stdin=locked)), {
                "password": "hunter2", "quoted": "a: b # c", "flow": {"token": "abc"},
                "server": {"tls_key": "first line\n\n  second line\n", "users": ["bob"], "port": 443}})

    def test_a_script_stays_a_script(self):
        locked = self.for_bob(self.SHELL)
        self.assertEqual(self.call("sh", "-n", stdin=locked).returncode, 0)
        self.assertEqual(self.texts(self.call("sh", stdin=locked).stdout, KEY), [b"`a key`\n", b"it is $ecret", b"abc"])
        self.assertEqual(self.call("sh", stdin=self.ok("decrypt", stdin=locked)).stdout, b"`a key`\nit is $ecret abc\n")

    def test_a_file_is_locked_in_place_with_its_previous_text_from_a_pipe(self):
        old = self.for_bob(self.YAML)
        self.write("old", old)
        self.write("file", self.unlock(old).replace(b"hunter2", b"hunter3"))
        result = self.call("sh", "-c", "cat old | spirale-encrypt --lock --previous /dev/fd/3 -o file file 3<&0")
        self.assertEqual((result.returncode, result.stderr), (0, b""))
        lines = zip(old.splitlines(), (self.home / "file").read_bytes().splitlines(), strict=True)
        self.assertEqual([self.texts(new) for was, new in lines if new != was], [[b"hunter3"]])
