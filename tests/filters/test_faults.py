"""Each allocation and each write of the executables fails in turn, and no file is harmed."""

import itertools
import os
import re
import shutil

from support import BUILD, KEYS, ORDINARY, PLAIN, STRICT_POSIX, Case

WRITES = ("write", "pwrite64", "fsync", "rename", "mkdir", *(() if STRICT_POSIX else ("linkat", "flock")))


class Faults(Case):
    def scenarios(self):
        """A command, the content of the file `note` before it, and a test of its success."""
        note, message = self.home / "work/note", self.encrypt(PLAIN)
        self.env["XDG_DATA_HOME"] = str(self.home / "work/data")
        self.write(".config/spirale/spirale.conf", "group 5\n")

        def opens(*form):
            return lambda: self.decrypt(note.read_bytes(), *form).strip() == PLAIN

        def listed():
            return re.search(rb"(?m)^new .* page left", self.ok("keygen", "--list"))

        in_place = ["work/note", "-o", "work/note"]
        yield ["encrypt", "-k", KEYS, *in_place], PLAIN, opens()
        yield ["encrypt", "-k", KEYS, "--bare", *in_place], PLAIN, opens("--bare")
        yield ["encrypt", "-b", "old", "--hand", *in_place], PLAIN, opens()
        yield ["decrypt", "-k", KEYS, *in_place], message, lambda: note.read_bytes() == PLAIN
        yield ["keygen", "--import", "new", "work/note"], (self.samples / "greek.book").read_bytes(), listed

    def attempt(self, runner, command, before, succeeded, env, build):
        shutil.rmtree(self.home / "work", ignore_errors=True)
        self.write("work/note", before)
        self.ok("keygen", "--book", "old", "--pages", "2")
        result = self.call(*runner, build / f"spirale-{command[0]}", *command[1:], env=env)
        if result.returncode == 0:
            self.assertTrue(succeeded(), (runner, env))
        else:
            self.assertEqual(result.returncode, 2, (runner, env, result.stderr))
            self.assertRegex(result.stderr, rb"\Aspirale-\w+: .*(memory|No space).*\n\Z")
            self.assertEqual((self.home / "work/note").read_bytes(), before)
            self.assertRegex(self.ok("keygen", "--list"), rb"\Aold .* left.*\n\Z")
        self.assertEqual(sorted(os.listdir(self.home / "work")), ["data", "note"])

    def test_each_allocation(self):
        for scenario in self.scenarios():
            for number in itertools.count(1):
                self.attempt([], *scenario, {"LD_PRELOAD": str(ORDINARY / "tests/fail_malloc.so"),
                                             "FAIL_ALLOCATION": str(number)}, ORDINARY)
                if not (self.home / "failed").exists():
                    break
                (self.home / "failed").unlink()
            self.assertGreater(number, 5)

    def test_each_write(self):
        failed = set()
        for scenario, call in itertools.product(list(self.scenarios()), WRITES):
            for number in itertools.count(1):
                self.attempt(["strace", "-o", "trace", "-e", f"inject={call}:error=ENOSPC:when={number}"],
                             *scenario, {"ASAN_OPTIONS": "detect_leaks=0"}, BUILD)
                if "INJECTED" not in (self.home / "trace").read_text():
                    break
                failed.add(call)
        self.assertEqual(failed, set(WRITES))
