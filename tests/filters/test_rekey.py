"""spirale-rekey: several files, all or nothing, and the same again after a failure."""

import itertools
import os
import re

from support import KEYS, OTHER_KEYS, STRICT_POSIX
from support.files import FileCase, messages, passphrase

TEXT = b"pin: <spirale>4711</spirale>\r\nkey: |\r\n  <spirale>\r\n  one\r\n  two\r\n  </spirale>\r\nend \xe9"
NEW = ("--new-shared", "new")


class Rekey(FileCase):
    def setUp(self):
        super().setUp()
        self.new_id = re.search(rb"id: (\w+)", self.ok("keygen", "--shared", "new"))[1]
        self.files = [self.lock(name, TEXT) for name in "abc"]
        self.before = self.contents()

    def contents(self):
        return [path.read_bytes() for path in self.files]

    def assert_new(self, *paths):
        for path in paths:
            self.assertEqual(self.ok("decrypt", "--unlock", "--shared", "new", path), TEXT)


class Files(Rekey):
    def test_files_keep_their_layout_and_mode_and_a_second_run_does_nothing(self):
        self.files[0].chmod(0o640)
        self.write("work/plain", "no message")
        result = self.call("spirale-rekey", "-i", "--report", *NEW, *self.files, "work/plain")
        self.assertEqual(re.findall(r"report: (.*)", result.stderr.decode()),
                         ["opened 6", "written 6", "kept 0", "secret shared new"])
        self.assert_new(*self.files)
        self.assertEqual((self.files[0].stat().st_mode & 0o777, self.listing()), (0o640, ["a", "b", "c", "plain"]))
        inodes = [path.stat().st_ino for path in self.files]
        self.assertEqual(self.ok("rekey", "-i", *NEW, *self.files), b"")
        self.assertEqual([path.stat().st_ino for path in self.files], inodes)

    def test_only_retires_one_key_of_several(self):
        self.ok("keygen", "--shared", "prod")
        others = self.ok("encrypt", "--shared", "prod", stdin="a\n")
        others += self.ok("encrypt", stdin="b\n", **passphrase("x"))
        self.files[0].write_bytes(others + self.before[0])
        self.refused(2, "--only goes with --shared NAME or", "rekey", "-i", "--only", *NEW, self.files[0])
        self.ok("rekey", "-i", "--only", "--shared", "team", *NEW, self.files[0])
        self.assertEqual(self.ok("decrypt", "--unlock", "--shared", "new", self.files[0]), others + TEXT)

    def test_only_takes_four_keys_or_a_passphrase_as_the_old_secret(self):
        by_keys, by_passphrase = self.encrypt("a\n"), self.ok("encrypt", stdin="b\n", **passphrase("x"))
        for old, left in ((["-k", KEYS], by_passphrase), (["--passphrase-command", "echo x"], by_keys)):
            result = self.ok("rekey", "--only", *old, *NEW, stdin=by_keys + by_passphrase + self.before[0])
            self.assertIn(left, result)
            self.assertTrue(result.endswith(self.before[0]))
            self.assertEqual(result.count(b"shared," + self.new_id), 1)

    def test_a_wrong_file_is_not_passed_over_in_silence(self):
        result = self.call("spirale-rekey", "-i", *NEW, self.write("plain", "text"))
        self.assertEqual((result.returncode, b"no message" in result.stderr), (0, True))

    def test_without_i_it_is_a_filter(self):
        self.assert_new(self.write("piped", self.ok("rekey", *NEW, stdin=self.before[0])))
        self.assertEqual(len(messages(self.ok("rekey", *NEW, *self.files))), 6)
        self.ok("rekey", *NEW, "-o", "copy", self.files[0])
        self.assert_new("copy")
        self.assertEqual(self.contents(), self.before)

    def test_one_file_under_many_names(self):
        (self.work / "link").symlink_to("a")
        os.link(self.files[0], self.work / "hard")
        self.ok("rekey", "-i", *NEW, "work/link", "work/a", "work/../work/a", "work/hard")
        self.assert_new("work/a", "work/hard")
        self.assertTrue((self.work / "link").is_symlink())
        os.link(self.files[1], self.work / "forgotten")
        result = self.call("spirale-rekey", "-i", *NEW, "work/b", "work/b")
        self.assertEqual((result.returncode, result.stderr),
                         (0, b"spirale-rekey: work/b: other hard links to it keep the old messages\n"))

    def test_nothing_is_written_unless_every_file_can_be(self):
        damaged = self.write("damaged", re.sub(rb"[A-Z]\]", b"]", self.before[0]))
        foreign = self.write("foreign", b"\n" + self.encrypt("x"))
        for status, cause, more in ((1, "damaged: the message on line 1", [damaged]),
                                    (3, "foreign: the message on line 2.*four keys", [foreign]),
                                    (2, "cannot open none", ["none"]), (2, "not a regular file", ["work"])):
            self.refused(status, cause, "rekey", "-i", *NEW, *self.files, *more)
        self.files[2].chmod(0o444)
        self.refused(2, "cannot write .*c: Permission", "rekey", "-i", *NEW, *self.files, **self.without_root("rekey"))
        self.assertEqual(self.contents(), self.before)

    def test_a_file_that_changes_meanwhile_stops_all(self):
        self.refused(1, "work/c has changed meanwhile", "rekey", "-i", "--new-passphrase-command",
                     "echo more >> work/c; echo sesame", *self.files)
        self.assertEqual(self.contents(), [*self.before[:2], self.before[2] + b"more\n"])

    def test_hand_and_nested_messages_are_told_of(self):
        hand = self.encrypt("pencil", "--hand")
        nested = self.ok("encrypt", "--shared", "team", stdin=self.before[0])
        path = self.write("work/odd", hand + nested)
        result = self.call("spirale-rekey", "-i", *NEW, path)
        self.assertRegex(result.stderr, rb"\A.*odd: hand messages stay.*\n.*odd: messages inside other.*\n\Z")
        self.assertEqual((result.returncode, self.decrypt("", path)), (0, b"PENCIL\n" + self.before[0] + b"\n"))
        self.assertTrue((self.work / "odd").read_bytes().startswith(hand + b"SPIRALE2[shared," + self.new_id))

    def test_wrong_calls(self):
        for status, cause, arguments in (
                (2, "-i needs", ["-i", *NEW]), (2, "choose one", ["-i", "-o", "x", "work/a"]),
                (2, "-i replaces several", ["-o", "work/a", *NEW, *self.files]),
                (2, "choose one", [*NEW, "--new-passphrase-file", "x"]),
                (2, "only format 2", [*NEW, "--format", "1"]), (3, "nobody", ["--new-shared", "nobody"]),
                (3, "no terminal.*--new-passphrase-file", []),
                (3, "new passphrase.*empty", ["--new-passphrase-file", "/dev/null"]),
                (3, "new passphrase.*status 1", ["--new-passphrase-command", "false"]),
                (3, "new passphrase has a space", ["--new-passphrase-command", "echo 'stray '"])):
            with self.subTest(cause):
                self.refused(status, cause, "rekey", *arguments, stdin=self.before[0], **passphrase("not the new one"))


class OldSecrets(Rekey):
    def test_several_must_each_be_named(self):
        self.ok("keygen", "--book", "zoe")
        paged = self.write("paged", self.ok("encrypt", "-b", "zoe", stdin="1\n"))
        sealed = self.write("sealed", self.ok("encrypt", stdin="2\n", **passphrase("old")))
        keyed = self.write("keyed", self.encrypt("3\n"))
        self.env.update(SPIRALE_PASSPHRASE="old", SPIRALE_KEYS=KEYS)
        names = {"--shared team": ["--shared", "team"], "--book zoe": ["-b", "zoe"], "-p": ["-p"]}
        files = [paged, sealed, keyed, self.files[0]]
        for missing in names:
            others = itertools.chain(*(options for name, options in names.items() if name != missing))
            self.refused(2, f"add {missing} if", "rekey", "-i", *NEW, *others, *files)
        self.ok("rekey", "-i", *NEW, *itertools.chain(*names.values()), *files)
        self.env.update(SPIRALE_PASSPHRASE="", SPIRALE_KEYS=OTHER_KEYS)
        self.assertEqual([self.ok("decrypt", path) for path in files[:3]], [b"1\n", b"2\n", b"3\n"])

    def test_two_configured_passphrases_are_two_secrets(self):
        both = b"".join(self.ok("encrypt", stdin=word, **passphrase(word)) for word in ("ann", "bob"))
        self.write(".config/spirale/spirale.conf", "passphrase-command echo ann\npassphrase-command echo bob\n")
        self.refused(2, "name each old secret.*add -p", "rekey", *NEW, stdin=both)
        for named in (["-p"], ["--passphrase-command", "echo ann", "--passphrase-command", "echo bob"]):
            self.assertEqual(self.ok("decrypt", stdin=self.ok("rekey", *NEW, *named, stdin=both)), b"ann\nbob\n")

    def test_the_old_passphrase_is_asked_for_before_the_new_one(self):
        self.lock("a", TEXT, **passphrase("old"))
        self.launch("spirale-rekey", "-i", "work/a", "work/a")
        for prompt, typed in ((r"old passphrase.*line 1 of work/a.\nPassphrase:", "old"),
                              (r"new passphrase.\nPassphrase:", "new"), ("again:", "new")):
            self.see_match(prompt)
            self.press(typed, "Enter")
        self.wait_for_exit()
        self.assertEqual(self.ok("decrypt", "--unlock", "work/a", **passphrase("new")), TEXT)

    def test_a_mistyped_new_passphrase_ends_the_run_and_invites_no_more_typing(self):
        self.launch("sh", "-c", "spirale-rekey -i work/a; echo status $?; read -r line")
        for prompt, typed in (("Passphrase:", "new"), ("again:", "now")):
            self.see(prompt)
            self.press(typed, "Enter")
        self.see("differ, so nothing was encrypted (no file was changed)\nstatus 3")
        self.assertEqual(self.contents(), self.before)

    def test_at_a_terminal_one_prompt_brings_format_1_files_to_one_salt(self):
        for name in "ab":
            self.write(f"work/{name}",
                       b"".join(self.ok("encrypt", stdin=f"{name}\n", **passphrase("same")) for _ in "12"))
        self.launch("script", "-qfec", "spirale-rekey -i work/a work/b", "typescript")
        for prompt, typed in ((r"line 1 of work/a.\nPassphrase:", "sane"),
                              (r"does not open.*\nPassphrase:", "same"),
                              (r"new passphrase.\nPassphrase:", "same"), ("again:", "same")):
            self.see_match(prompt)
            self.press(typed, "Enter")
        self.wait_for_exit()
        self.assertRegex((self.home / "typescript").read_text(), r"(?s)opening file 2, line 4.*work/b: 2 rekeyed")
        result = self.call("spirale-decrypt", "--report", stdin=b"".join(self.contents()[:2]), **passphrase("same"))
        self.assertEqual((result.stdout, result.stderr.count(b"deriving")), (b"a\na\nb\nb\n", 1))


class Faults(Rekey):
    def interrupt(self, call, fault):
        """Yields the result of a run with this fault at each use of the system call in turn."""
        for number in itertools.count(1):
            for path, content in zip(self.files, self.before):
                path.write_bytes(content)
            result = self.call("strace", "-o", "trace", "-e", f"inject={call}:{fault}:when={number}", "spirale-rekey",
                               "-i", *NEW, *self.files, env={"ASAN_OPTIONS": "detect_leaks=0"})
            if not re.search("INJECTED|killed by", (self.home / "trace").read_text()):
                self.assertGreater(number, len(self.files))
                return
            yield result

    def finish(self):
        """Returns how many files were done, each of which must be wholly old or wholly new."""
        done = [path for path, old in zip(self.files, self.before) if path.read_bytes() != old]
        self.assert_new(*done)
        self.assertEqual(done, self.files[:len(done)])
        self.ok("rekey", "-i", *NEW, *self.files)
        self.assert_new(*self.files)
        return len(done)

    def test_each_failed_write(self):
        for call in ("write", "fsync", "rename", *(() if STRICT_POSIX else ["linkat"])):
            for result in self.interrupt(call, "error=ENOSPC"):
                self.assertEqual(self.listing(), ["a", "b", "c"])
                done = self.finish()
                self.assertEqual(result.returncode, 0 if done == 3 else 2)
                self.assertEqual(b"finishes the rest" in result.stderr, done in (1, 2))

    def test_a_kill_at_each_step(self):
        done = set()
        for call in ("write", "fsync", "rename"):
            for _ in self.interrupt(call, "signal=KILL"):
                for path in self.work.iterdir():
                    self.assertNotRegex(path.read_bytes(), rb"4711|two")
                done.add(self.finish())
        self.assertEqual(done, {0, 1, 2, 3})
