"""Asking again, and never asking while another program has the keyboard."""

import fcntl
import os
import pty
import select
import signal
import subprocess
import termios
import tty

from support import KEYS, OTHER_KEYS
from support.files import FileCase, passphrase

PASSAGE = "<spirale>text</spirale>\n"


class Prompt(FileCase):
    def sealed(self, text, word="sesame"):
        return self.ok("encrypt", "--inline", stdin=text, **passphrase(word)) + b"\n"

    def open_terminal(self):
        self.terminal, self.theirs = pty.openpty()
        self.addCleanup(os.close, self.terminal)
        self.addCleanup(os.close, self.theirs)
        self.seen = b""

    def start(self, tool, *arguments, text=None, raw=False, **options):
        """Runs it with a terminal of its own, which is also its input if there is no text."""
        self.open_terminal()
        if raw:
            tty.setraw(self.theirs)
        with open(self.write("input", text or ""), "rb") as file:
            self.process = subprocess.Popen(
                [f"spirale-{tool}", *arguments], env=self.env, cwd=self.home, start_new_session=True,
                preexec_fn=lambda: fcntl.ioctl(self.theirs, termios.TIOCSCTTY, 0),
                **{"stdin": file if text else self.theirs, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE,
                   **options})
        self.addCleanup(self.process.kill)

    def expect(self, ending):
        """Returns what the terminal has shown since the last call."""
        while not self.seen.endswith(ending):
            self.assertTrue(select.select([self.terminal], [], [], 120)[0], self.seen)
            self.seen += os.read(self.terminal, 1)
        shown, self.seen = self.seen, b""
        return shown.decode()

    def answer(self, typed, question=b"Passphrase: "):
        shown = self.expect(question)
        os.write(self.terminal, typed.encode() + b"\n")
        return shown

    def finish(self, status):
        out, err = self.process.communicate(timeout=120)
        self.assertEqual(self.process.returncode, status, err)
        return out, err.decode()


class Again(Prompt):
    def test_a_file_under_two_passphrases_opens_when_both_are_typed(self):
        self.start("decrypt", text=b"\n" + self.sealed("a") + self.sealed("b", "other") + self.sealed("c"))
        for line, typed in ((2, "slip"), (2, "slop"), (2, "sesame"), (3, "slip"), (3, "other")):
            self.assertIn(f"line {line}.", self.answer(typed))
        self.assertEqual(self.finish(0), (b"\na\nb\nc\n", ""))

    def test_three_tries_or_an_empty_one(self):
        message = (self.samples / "pass.txt").read_bytes()
        for answers in (["one", "two", "three"], ["one", ""]):
            self.start("decrypt", "--report", text=message)
            for typed in answers:
                self.answer(typed)
            self.assertRegex(self.finish(3)[1], r"wrong passphrase.*\nreport: cause wrong-secret\nreport: line 1\n")

    def test_only_a_typed_passphrase_is_asked_for_again(self):
        self.start("decrypt", "--passphrase-command", "echo wrong", text=(self.samples / "pass.txt").read_bytes())
        self.assertIn("wrong passphrase", self.finish(3)[1])
        self.start("decrypt", "-k", OTHER_KEYS, text=self.sealed("a") + self.encrypt("b"))
        self.answer("sesame")
        self.assertIn("line 2: wrong keys", self.finish(3)[1])

    def test_locking_asks_twice_only_for_a_new_passphrase(self):
        old = self.sealed("old")
        for arguments, text, answers, word in (
                ([], b"", ["new", "again"], "new"), ([], old, ["slip", "sesame"], "sesame"),
                (["--force"], old, ["sesame"], "sesame"), (["--force"], old, ["new", "again"], "new")):
            with self.subTest(answers):
                self.start("encrypt", "--lock", *arguments, text=text + PASSAGE.encode())
                for typed in answers:
                    self.answer(*(("new", b"again: ") if typed == "again" else [typed]))
                locked = self.finish(0)[0].removeprefix(text)
                self.assertEqual(self.ok("decrypt", stdin=locked, **passphrase(word)), b"text")
        self.start("encrypt", "--lock", "--force", text=old + PASSAGE.encode())
        self.answer("new")
        self.answer("now", b"again: ")
        self.assertIn("differ", self.finish(3)[1])

    def test_a_passphrase_for_a_replaced_file_is_typed_twice_since_it_may_be_new(self):
        for answers, status, word in ((["sesame"] * 2, 0, "sesame"), (["new"] * 2, 0, "new"), (["new", "now"], 3, "")):
            old = self.ok("encrypt", "--lock", stdin="<spirale>old</spirale>\n", **passphrase("sesame"))
            self.start("encrypt", "--lock", "-o", self.write("out", old), text=PASSAGE.encode())
            for typed, question in zip(answers, (b"Passphrase: ", b"again: ")):
                self.answer(typed, question)
            self.finish(status)
            self.assertEqual(self.ok("decrypt", "out", **passphrase(word or "sesame")), b"text" if word else b"old")

    def test_every_key_asks_again_and_an_empty_answer_leaves_those_closed(self):
        closed, shared = b"a: " + self.sealed("x"), self.lock("b", PASSAGE).read_bytes()
        for answers, first in ((["slip", "sesame"], b"a: <spirale pass>x</spirale>\n"), ([""], closed),
                               (["slip", ""], closed)):
            self.start("decrypt", "--unlock", "--every-key", text=closed + shared)
            for typed in answers:
                self.answer(typed)
            self.assertEqual(self.finish(0)[0], first + b"<spirale shared=team>text</spirale>\n")

    def test_so_does_around(self):
        text = self.ok("encrypt", stdin="old\n", **passphrase("sesame")) + b"reply\n"
        self.start("encrypt", "--around", text=text)
        self.answer("sesame")
        self.assertEqual(self.ok("decrypt", stdin=self.finish(0)[0], **passphrase("sesame")), b"old\nreply\n")
        self.start("encrypt", "--around", text=text)
        self.answer("sesamy")
        self.answer("sesame", b"again: ")
        self.assertIn("differ", self.finish(3)[1])


class Keyboard(Prompt):
    OTHER_WAYS = "another program.*--passphrase-file, --passphrase-command or SPIRALE_PASSPHRASE"

    def test_a_raw_terminal_is_left_alone(self):
        for tool, text in (("encrypt", b"text"), ("decrypt", self.sealed("a"))):
            self.start(tool, "--report", text=text, raw=True)
            self.assertRegex(self.finish(3)[1], self.OTHER_WAYS + "\nreport: cause no-passphrase")
            self.assertEqual(select.select([self.terminal], [], [], 0)[0], [])
            self.assertFalse(termios.tcgetattr(self.theirs)[3] & termios.ICANON)

    def test_a_terminal_that_is_taken_during_the_prompt_stays_with_its_taker(self):
        self.start("encrypt", text=b"text")
        self.expect(b"Passphrase: ")
        tty.setraw(self.theirs)
        taken = termios.tcgetattr(self.theirs)
        self.assertRegex(self.finish(3)[1], self.OTHER_WAYS)
        self.assertEqual(termios.tcgetattr(self.theirs), taken)

    def test_under_less(self):
        self.write("note", self.sealed("a"))
        self.launch("sh", "-c", "(spirale-decrypt note 2>&1; echo status $?) | less")
        self.see("another program", "status 3")

    def test_a_pager_that_starts_during_the_prompt_does_not_leave_the_echo_off(self):
        self.write("note", self.sealed("a"))
        pipe = "spirale-decrypt note 2>&1 | (until [ -e go ]; do sleep 0.02; done; less)"
        # In a script, a child puts the echo back, and needs a moment.
        for line in (pipe, f"sh -c '{pipe}; while stty | grep -qw -e -echo; do :; done'"):
            self.launch("bash", "--norc")
            self.press(line, "Enter")
            self.see("Passphrase:")
            self.write("go", "")
            self.see("another program", "(END)")
            self.press("q", "clear; stty -a", "Enter")
            self.assertNotRegex(self.see("speed", "echoke"), r"-echo\b")
            (self.home / "go").unlink()

    def test_any_signal_that_ends_a_prompt_puts_the_echo_back(self):
        for number in (signal.SIGALRM, signal.SIGUSR1, signal.SIGUSR2, signal.SIGTERM, signal.SIGXCPU, signal.SIGABRT,
                       signal.SIGRTMAX):
            self.start("encrypt", text=b"text", stdout=subprocess.DEVNULL)
            self.expect(b"Passphrase: ")
            self.assertFalse(termios.tcgetattr(self.theirs)[3] & termios.ECHO)
            self.process.send_signal(number)
            self.finish(-number)
            self.assertTrue(termios.tcgetattr(self.theirs)[3] & termios.ECHO, number)

    def test_under_kakoune(self):
        self.write("note", "text\n")
        self.launch("kak", "-n", "note")
        self.see("text")
        self.press("%|", "spirale-encrypt 2>&1; echo status $?", "Enter")
        self.assertNotIn("Passphrase:", self.see("another program", "status 3"))

    def test_under_vims_bang_the_prompt_works(self):
        self.write("note", self.sealed("marigold"))
        self.launch("vim", "-u", "NONE", "-N", "note")
        self.see("SPIRALE1")
        self.press(":%!spirale-decrypt", "Enter")
        self.see("Passphrase:")
        self.press("sesame", "Enter")
        self.see("marigold")

    def test_a_background_job_asks_when_it_is_brought_forward(self):
        self.write("note", self.sealed("marigold"))
        self.launch("bash", "--norc", "-b")
        self.press("spirale-decrypt note &", "Enter")
        self.see("Stopped")
        self.press("fg", "Enter")
        self.see("Passphrase:")
        self.press("sesame", "Enter")
        self.see("marigold")

    def test_two_prompts_take_turns(self):
        self.write("note", self.sealed("marigold"))
        self.launch("sh", "-c", "spirale-decrypt note -o a & spirale-decrypt note -o b; wait; stty; cat a b; read x")
        for count in (1, 2):
            self.until(lambda: self.screen().count("Passphrase:") == count)
            self.press("sesame", "Enter")
        self.assertNotRegex(self.see("marigoldmarigold"), r"sesame|-echo\b")


class Terminal(Prompt):
    def test_reading_from_it_is_announced_there(self):
        for form in ([], ["--bare"]):
            self.start("encrypt", "-k", KEYS, *form)
            self.assertRegex(self.expect(b"\n"), "spirale-encrypt: type or paste the text.*Ctrl-D")
            os.write(self.terminal, b"text\n\x04")
            self.assertEqual(self.finish(0), (self.encrypt("text\n", *form), ""))

    def test_a_run_of_many_derivations_shows_its_progress(self):
        self.open_terminal()
        self.call("spirale-decrypt", "--unlock", stdin=b"".join(self.sealed(text) for text in "abc"),
                  stderr=self.theirs, **passphrase("sesamy"))
        self.assertRegex(self.expect(b"\n"), r"\A\rspirale-decrypt: trying .* line 3 *\r +\rspirale-decrypt: .*wrong")

    def shown(self, tool, *arguments, stdin):
        self.open_terminal()
        result = self.call(f"spirale-{tool}", *arguments, stdin=stdin, stdout=self.theirs)
        self.assertEqual(result.returncode, 0)
        os.write(self.theirs, b"$")
        return self.expect(b"$"), result.stderr.decode()

    def test_output_ends_its_line_once(self):
        for tool, arguments, text in (
                ("encrypt", ["-k", KEYS, "--inline"], "a"), ("encrypt", ["-k", KEYS], "a"),
                ("encrypt", ["-k", KEYS, "--inline", "--bare"], "a"), ("display", [], "a"),
                ("encrypt", ["--lock", "--shared", "team"], "\x1b[2J<spirale>a</spirale>"),
                ("decrypt", ["--unlock"], "\x1b[2Ja"), ("rekey", ["--new-shared", "team"], "\x1b[2Ja")):
            self.assertRegex(self.shown(tool, *arguments, stdin=text)[0], r"\A[^\x1b]*\S\r\n\$\Z")

    def test_a_hand_message_with_an_uneven_group_points_to_salvage(self):
        good = self.encrypt("Meet me at the old mill at noon tomorrow", "--hand")
        slipped = good[:27] + good[28:]
        self.assertEqual(self.shown("decrypt", "-k", KEYS, stdin=good)[1], "")
        self.assertRegex(self.shown("decrypt", "-k", KEYS, stdin=slipped)[1], r"\A.*line 2 .*--salvage\n\Z")
        self.assertTrue(self.decrypt(slipped).startswith(b"MEETME"))
