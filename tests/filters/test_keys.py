"""Passphrases, the prompt, the config file and spirale-keygen's keys."""

import collections
import fcntl
import os
import pty
import re
import select
import signal
import subprocess
import termios

from support import KEYS, OTHER_KEYS, Case


def secret(passphrase):
    return {"env": {"SPIRALE_PASSPHRASE": passphrase}}


class Passphrase(Case):
    def test_every_source_and_saved_form_is_the_same_passphrase(self):
        message = self.ok("encrypt", stdin="text", **secret("café au lait"))
        for saved in ("cafe\u0301 au lait\n".encode("utf-8-sig"), "café au lait\r\n".encode("utf-16")):
            self.assertEqual(self.ok("decrypt", "--passphrase-file", self.write("p", saved),
                                     stdin=message), b"text")
        self.assertEqual(self.ok("decrypt", "--passphrase-command", "cat; echo noise >&2; cat p",
                                 stdin=message), b"text")
        self.assertEqual(self.ok("decrypt", stdin=message, env={
            "SPIRALE_PASSPHRASE": b"caf\xe9 au lait", **self.legacy_locale("de_DE", "ISO-8859-1")}), b"text")

    def test_a_near_miss_is_wrong(self):
        # A frozen message, since 1 salt in 20,000 makes a wrong key look like damage.
        message = (self.samples / "pass.txt").read_bytes()
        for wrong, hint in (("Crème brûlée", r"\)$"), ("crème brûlée ", "space at its end"),
                            ("crème brûlée\n\n", "second line")):
            self.refused(3, f"wrong passphrase.*{hint}", "decrypt", stdin=message, **secret(wrong))

    def test_a_passphrase_that_cannot_be_read_is_not_called_wrong(self):
        saved = self.write("p", "crème brûlée".encode("cp1252"))
        for more in ([], ["--salvage"]):
            self.refused(3, "passphrase.*not UTF-8", "decrypt", *more, "--passphrase-file", saved,
                         self.samples / "pass.txt")

    def test_the_same_text_twice_shares_nothing(self):
        one, two = (self.ok("encrypt", "--inline", stdin="a" * 5000, **secret("x"))[14:] for _ in "12")
        self.assertLess(sum(a == b for a, b in zip(one, two)), 5000 / 26 * 1.6)
        self.assertNotEqual(one[25:30] + one[:25], two[25:30] + two[:25])

    def test_refusals(self):
        for status, cause, arguments in (
                (3, "failed with status 4", ["--passphrase-command", "echo hunter2; exit 4"]),
                (3, "failed with signal 9", ["--passphrase-command", "echo hunter2; kill -9 $$"]),
                (3, "limit of 64 KiB", ["--passphrase-command", "yes"]),
                (3, "empty", ["--passphrase-command", "echo"]),
                (3, "empty", ["--passphrase-file", "/dev/null"]),
                (2, "cannot open none", ["--passphrase-file", "none"]),
                (2, "no pencil form", ["--passphrase-file", "/dev/null", "--hand"]),
                (2, "no pencil form", ["-p", "--bare"])):
            self.assertNotIn("hunter2", self.refused(status, cause, "encrypt", *arguments, stdin="a"))

    def test_no_source_and_no_terminal_does_not_wait_for_the_input(self):
        with subprocess.Popen(["spirale-encrypt"], env=self.env, start_new_session=True,
                              stdin=subprocess.PIPE, stderr=subprocess.PIPE) as waiting:
            self.assertEqual(waiting.wait(60), 3)
            self.assertRegex(waiting.stderr.read(),
                             b"--passphrase-file, --passphrase-command or SPIRALE_PASSPHRASE")

    def test_one_input_mixes_all_sources_and_asks_once(self):
        self.ok("keygen", "--book", "b")
        messages = [self.ok("encrypt", stdin="1\n", **secret("x")), self.encrypt("2\n"),
                    self.ok("encrypt", "-b", "b", stdin="3\n"), self.ok("encrypt", stdin="4\n", **secret("x"))]
        self.assertEqual(self.decrypt(b"".join(messages), "--passphrase-command", "echo >> runs; echo x"),
                         b"1\n2\n3\n4\n")
        self.assertEqual((self.home / "runs").read_text(), "\n")


class Prompt(Case):
    def take_terminal(self):
        fcntl.ioctl(self.theirs, termios.TIOCSCTTY, 0)
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Tests that run in the background ignore it.

    def start(self, tool, text):
        self.terminal, self.theirs = pty.openpty()
        self.addCleanup(os.close, self.terminal)
        self.addCleanup(os.close, self.theirs)
        self.seen = b""
        self.process = subprocess.Popen(
            [f"spirale-{tool}"], env=self.env, start_new_session=True, stdin=subprocess.PIPE,
            stdout=subprocess.PIPE, stderr=subprocess.PIPE,
            preexec_fn=self.take_terminal)
        self.addCleanup(self.process.kill)
        self.process.stdin.write(text)
        self.process.stdin.close()

    def answer(self, question, typed):
        while not self.seen.endswith(question):
            self.assertTrue(select.select([self.terminal], [], [], 60)[0], self.seen)
            self.seen += os.read(self.terminal, 100)
        self.assertFalse(self.echoes())
        os.write(self.terminal, typed)

    def echoes(self):
        return termios.tcgetattr(self.theirs)[3] & termios.ECHO

    def finish(self, status):
        self.assertEqual(self.process.wait(60), status)
        self.assertTrue(self.echoes())
        while select.select([self.terminal], [], [], 0)[0]:
            self.seen += os.read(self.terminal, 100)
        self.assertNotIn(b"sesame", self.seen)
        with self.process.stdout as out, self.process.stderr as err:
            return out.read(), err.read()

    def test_twice_to_encrypt_and_once_for_many_messages(self):
        self.start("encrypt", b"text\n")
        self.answer(b"Passphrase: ", b"sesame\r")
        self.answer(b"again: ", b"sesame\r")
        message, _ = self.finish(0)
        self.start("decrypt", message + self.ok("encrypt", stdin="more", **secret("sesame")))
        self.answer(b"Passphrase: ", b"sesame\n")
        self.assertEqual(self.finish(0), (b"text\nmore\n", b""))
        self.assertEqual(self.seen.count(b"Passphrase"), 1)

    def test_a_typing_error_is_caught(self):
        self.start("encrypt", b"text")
        self.answer(b"Passphrase: ", b"sesame\n")
        self.answer(b"again: ", b"sesamy\n")
        self.assertEqual(self.finish(3),
                         (b"", b"spirale-encrypt: the two passphrases differ, so nothing was encrypted\n"))

    def test_nothing_typed_is_refused(self):
        for typed in (b"\n", b"\x04"):
            self.start("encrypt", b"text")
            self.answer(b"Passphrase: ", typed)
            self.assertIn(b"empty", self.finish(3)[1])

    def test_ctrl_c_restores_the_terminal(self):
        self.start("encrypt", b"text")
        self.answer(b"Passphrase: ", b"sesame\x03")
        self.assertEqual(self.finish(-signal.SIGINT), (b"", b""))


class Config(Case):
    def configure(self, content):
        self.write(".config/spirale/spirale.conf", content)

    def head(self, *arguments, **env):
        message = self.ok("encrypt", *arguments, stdin="a", env=env)
        return re.match(rb"SPIRALE1\[([a-z]+)", message)[1].decode()

    def test_options_beat_the_environment_which_beats_the_config(self):
        self.ok("keygen", "--book", "b")
        self.configure("book b\npassphrase-command echo configured\n")
        self.assertEqual([self.head(), self.head("-p"), self.head(SPIRALE_KEYS=KEYS),
                          self.head(SPIRALE_PASSPHRASE="x"), self.head("-b", "b", SPIRALE_KEYS=KEYS),
                          self.head("-k", KEYS, SPIRALE_PASSPHRASE="x"), self.head(SPIRALE_KEYS=""),
                          self.head("--hand", SPIRALE_KEYS=KEYS, SPIRALE_PASSPHRASE="x")],
                         ["book", "pass", "keys", "pass", "book", "keys", "book", "keys"])
        message = self.ok("encrypt", stdin="a", **secret("variable"))
        self.assertEqual(self.ok("decrypt", stdin=message, **secret("variable")), b"a")
        self.assertEqual(self.ok("decrypt", "--passphrase-command", "echo variable", stdin=message,
                                 **secret("other")), b"a")
        self.assertEqual(self.ok("decrypt", "-k", KEYS, stdin=self.encrypt("a"),
                                 env={"SPIRALE_KEYS": OTHER_KEYS}), b"a")

    def test_as_people_write_it(self):
        self.write("my pass", "x\n")
        message = self.ok("encrypt", stdin="a", **secret("x"))
        for content in ("# note\r\n\r\npassphrase-file ~/my pass\r\n".encode("utf-16"),
                        "passphrase-command = echo 'x' | head -n 1".encode("utf-8-sig"),
                        '  passphrase-command "echo x"  \n', "passphrase-command=echo x\n",
                        'passphrase-command echo "x"\n'):
            with self.subTest(content):
                self.configure(content)
                self.assertEqual(self.ok("decrypt", stdin=message), b"a")

    def test_a_configured_alphabet_leaves_exact_messages_alone(self):
        self.write("elsewhere/spirale/spirale.conf", "alphabet latin36\ngroup 0\n")
        self.env["XDG_CONFIG_HOME"] = str(self.home / "elsewhere")
        self.assertRegex(self.encrypt("agent 007", "--hand"), rb"latin36:\n\w{8}]")
        self.assertEqual(self.decrypt(self.encrypt("agent 007")), b"agent 007")

    def test_refusals(self):
        for cause, content in (("line 2: four keys are refused.*same", f"\nkeys {KEYS}\n"),
                               ("line 1: four keys are refused", f"keys={KEYS}\n"),
                               ("line 1: four keys are refused", "keys-file k\n"),
                               ("line 3: .*unknown", "\n\ncolour red\n"), ("line 1: .*value", "book\n"),
                               ("not UTF-8", b"# caf\xe9\n"), ("limit of 64 KiB", "#" * 70000),
                               ("line 1: recipient takes an address and", "recipient bob@example.org\n"),
                               ("line 1: format takes 1 or 2", "format 3\n")):
            with self.subTest(cause):
                self.configure(content)
                line = self.refused(2, f"spirale.conf.*{cause}", "encrypt", "-k", KEYS)
                self.assertNotIn("NVIKK", line)


class Keygen(Case):
    def test_keys_are_fresh_and_use_the_whole_alphabet(self):
        runs = [self.ok("keygen").decode() for _ in range(40)]
        self.assertRegex("".join(runs), r"\A(([A-Z]{7} ){3}[A-Z]{7}\n){40}\Z")
        self.assertEqual((len(set(runs)), len(collections.Counter("".join(runs)))), (40, 28))

    def test_a_page_as_people_paste_it(self):
        page = "\r\n  81\r\n\r\n“Wé got — in 1917 — into Milan; they unloaded us in\r\nmiddle ж\r\n" \
               "said, ‘this had … around his 2 neck.’\r\n* * *\r\n\r\n"
        for saved in (page.encode(), page.encode("utf-16")):
            self.assertEqual(self.ok("keygen", "--from-page", stdin=saved).decode(), KEYS + "\n")

    def test_refusals(self):
        for status, cause, arguments, page in (
                (1, "line 3 is too short: it has 6", ["--from-page"], "a long first line\n\nthe end 12\n"),
                (1, "first and a last line", ["--from-page"], "only one line of text\n"),
                (1, "first and a last line", ["--from-page"], ""),
                (1, "line 1 has 'ж'", ["--from-page"], "a first ж line\nand the last line"),
                (2, "choose one", ["--list", "--from-page"], ""),
                (2, "goes with --book", ["--pages", "4"], ""),
                (2, "read a file", ["page.txt"], "")):
            self.refused(status, cause, "keygen", *arguments, stdin=page)

    def test_help_warns_of_keys_on_the_command_line(self):
        self.assertRegex(self.ok("encrypt", "--help"), rb"other users of\s+this machine can see")
