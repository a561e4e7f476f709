"""What becomes of a file that is replaced: its other names, its attributes, and the key that it may hold."""

import os
import re
import signal

from support import KEYS, STRICT_POSIX
from support.files import FileCase

NO_LEAK_CHECK = {"ASAN_OPTIONS": "detect_leaks=0"}


class Replacing(FileCase):
    def setUp(self):
        super().setUp()
        self.file = self.lock("one", "pw: <spirale>hunter2</spirale>\n")

    def test_names_that_a_killed_process_left_are_passed_over(self):
        self.write("work/out", "old")
        self.call("sh", "-ec", "for end in XXXXXX 1 2; do : > work/.spirale-$$-$end; done;"
                  "exec spirale-decrypt work/one -o work/out", check=True)
        self.assertEqual((self.work / "out").read_text(), "pw: hunter2\n")
        self.assertEqual([path.stat().st_size for path in self.work.glob(".spirale-*")], [0, 0, 0])

    def test_a_kill_at_the_last_step_leaves_no_second_file_beside_a_new_one(self):
        for call in ("linkat", "rename"):
            self.call("strace", "-o", "trace", "-e", f"inject={call}:signal={signal.SIGKILL:d}", "spirale-decrypt",
                      self.file, "-o", "work/out", env=NO_LEAK_CHECK)
            (self.work / "out").unlink(missing_ok=True)
        # Without nameless files there is always a temporary one.
        self.assertEqual(len(self.listing()), 2 if STRICT_POSIX else 1)

    def test_another_hard_link_is_warned_of(self):
        self.write("work/note", "clear")
        os.link(self.work / "note", self.work / "other")
        result = self.call("spirale-encrypt", "--shared", "team", "work/note", "-o", "work/note")
        self.assertEqual((result.returncode, result.stderr.decode()),
                         (0, "spirale-encrypt: warning: other hard links to work/note keep the old text\n"))
        self.assertEqual(self.ok("decrypt", "work/note"), b"clear")
        os.link(self.work / "note", self.work / "third")
        result = self.call("spirale-decrypt", "--report", "work/note", "-o", "work/note")
        self.assertRegex(result.stderr.decode(), r"\Areport: warning other hard links .*\n(report: .*\n)+\Z")

    def test_extended_attributes_are_kept(self):
        attributes = {"user.comment": b"the shop's", "user.empty": b"", "user.binary": b"\0\xff"}
        for name, value in attributes.items():
            os.setxattr(self.file, name, value)
        self.ok("keygen", "--shared", "next")
        self.ok("edit", self.file, env={"EDITOR": "echo more >>"})
        self.ok("rekey", "-i", "--new-shared", "next", self.file)
        self.ok("decrypt", self.file, "-o", self.file)
        self.assertEqual({name: os.getxattr(self.file, name) for name in os.listxattr(self.file)},
                         {} if STRICT_POSIX else attributes)

    def test_keygen_never_overwrites_a_shared_key_or_a_book(self):
        key, book = self.ok("keygen", "--shared", "ann"), self.ok("keygen", "--book", "zoe", "--pages", "2")
        stored = self.ok("keygen", "--list")
        for old in (key, book, b"Dear Bob,\r\n" + key.lower(), key.decode().encode("utf-16"), key[:-9]):
            path = self.write("old", old)
            for arguments in (["--shared", "new"], ["--book", "new"], ["--list"], []):
                self.refused(2, "old holds a shared key or a key book", "keygen", *arguments, "-o", path)
                self.assertEqual((self.home / "old").read_bytes(), old)
        self.assertEqual(self.ok("keygen", "--list"), stored)

    def test_keygen_still_overwrites_other_files(self):
        for number, old in enumerate(("", "Spirale is a key book cipher", KEYS)):
            self.ok("keygen", "--shared", f"key{number}", "-o", self.write("old", old))
            self.assertTrue(re.match("SPIRALE2 SHARED KEY", (self.home / "old").read_text()))
