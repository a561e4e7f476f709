"""Texts long enough to be read in pieces, and to be hashed on a second thread."""

import os
import subprocess

from support import KEYS, ORDINARY, Case

TEXT = ("The 9:15 train — it’s late!\n".encode() + b"\xff\x00") * 50000


class LongTexts(Case):
    def setUp(self):
        super().setUp()
        self.ok("keygen", "--shared", "team")
        self.path = self.home / "text"
        self.path.write_bytes(TEXT)

    def shell(self, script):
        result = self.call("sh", "-ec", script)
        self.assertEqual((result.returncode, result.stderr), (0, b""))

    def test_a_file_gives_the_same_message_as_a_pipe(self):
        for options in ([], ["--inline"], ["--group", "4"]):
            self.ok("encrypt", "-k", KEYS, *options, "text", "-o", "message")
            self.assertEqual((self.home / "message").read_bytes(), self.encrypt(TEXT, *options))

    def test_a_file_is_encrypted_from_where_it_was_left(self):
        with open(self.path, "rb") as text, open(self.home / "message", "wb") as message:
            os.lseek(text.fileno(), 5, os.SEEK_SET)
            subprocess.run(["spirale-encrypt", "--shared", "team"], stdin=text, stdout=message, env=self.env,
                           check=True)
        self.assertEqual(self.ok("decrypt", "message"), TEXT[5:])

    def test_no_text_is_lost_when_the_message_goes_over_its_own_file(self):
        for output in ("-o text", "1<> text", '| { read -r line; { echo "$line"; cat; } > text; }'):
            with self.subTest(output=output):
                self.path.write_bytes(TEXT)
                self.shell(f"spirale-encrypt --shared team text {output}")
                self.assertEqual(self.ok("decrypt", "text"), TEXT)

    def test_nothing_comes_out_of_a_message_whose_end_is_changed(self):
        message = bytearray(self.ok("encrypt", "--shared", "team", "--inline", "text"))
        message[-100] = ord("A") if message[-100] != ord("A") else ord("B")
        self.refused(1, "fails its check", "decrypt", stdin=bytes(message))

    def test_a_foreign_line_far_into_a_message_is_passed_over(self):
        lines = self.ok("encrypt", "--shared", "team", "text").splitlines(keepends=True)
        lines.insert(len(lines) - 100, "Page 2 de l’été\n".encode())
        self.assertEqual(self.call("spirale-decrypt", stdin=b"".join(lines)).stdout,
                         TEXT + "\nPage 2 de l’été\n".encode())

    def test_the_programs_work_where_no_thread_can_start(self):
        """A thread's stack is as large as the limit on the stack, and here there is no room for it."""
        self.shell(f"ulimit -s 2000000; ulimit -v 1000000; PATH={ORDINARY}:$PATH\n"
                   "spirale-encrypt --shared team text > message; spirale-decrypt message | cmp - text")
