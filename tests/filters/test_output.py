"""What -o promises where the system or the caller is unusual."""

import os
import re
import signal
import subprocess
import tempfile
import time

from support import KEYS, STRICT_POSIX, Case


class Output(Case):
    def test_an_empty_pipe_never_replaces_content(self):
        path = self.write("note", self.encrypt("precious"))
        self.ok("keygen", "--book", "zoe", "--pages", "2")
        self.env["SPIRALE_PASSPHRASE"] = "new"
        for command in ("encrypt", "encrypt /dev/stdin", "encrypt -b zoe", f"encrypt --bare -k '{KEYS}'",
                        "encrypt --around", "encrypt --lock --previous note", "decrypt --unlock", "decrypt --find",
                        "rekey --new-passphrase-command 'echo x'", "display"):
            with self.subTest(command):
                result = self.call("sh", "-c", f"spirale-decrypt note 2> /dev/null | spirale-{command} -o note")
                self.assertEqual((result.returncode, b"empty" in result.stderr),
                                 (0, False) if command == "display" else (1, True))
                self.assertEqual(self.decrypt("", path), b"precious")
        self.assertIn(b"1 page left", self.ok("keygen", "--list"))

    def test_an_empty_text_can_still_be_encrypted(self):
        for name, *more in (("new",), (self.write("empty", ""),), (self.write("full", "x"), self.write("nothing", ""))):
            self.encrypt("", "-o", name, *more)
            self.assertEqual(self.decrypt("", name), b"")

    def test_a_descriptor_is_written_where_it_is(self):
        message = self.encrypt("text")
        for make in (tempfile.TemporaryFile, tempfile.NamedTemporaryFile):
            for name in ("/dev/fd/{fd}", "/proc/self/fd/{fd}", "link")[:3 if make is tempfile.TemporaryFile else 2]:
                with self.subTest(name), make(dir=self.home, buffering=0) as file:
                    file.write(b"older and longer")
                    (self.home / "link").unlink(missing_ok=True)
                    (self.home / "link").symlink_to(f"/dev/fd/{file.fileno()}")
                    call = ("decrypt", "-k", KEYS, "-o", name.format(fd=file.fileno()))
                    self.refused(1, "no message", *call, stdin="none", pass_fds=[file.fileno()])
                    self.assertEqual(os.pread(file.fileno(), 99, 0), b"older and longer")
                    self.ok(*call, stdin=message, pass_fds=[file.fileno()])
                    self.assertEqual(os.pread(file.fileno(), 99, 0), b"text")
                self.assertEqual(os.listdir(self.home), ["link"])

    def test_a_descriptor_that_appends_or_is_the_input(self):
        self.env["SPIRALE_KEYS"] = KEYS
        self.write("log", "kept ")
        self.write("note", self.encrypt("text"))
        self.call("sh", "-ec", "spirale-decrypt note -o /dev/fd/3 3>> log; spirale-decrypt note -o /dev/fd/3 3<> note",
                  check=True)
        self.assertEqual([(self.home / name).read_text() for name in ("log", "note")], ["kept text", "text"])
        result = self.call("sh", "-c", "exec 3<> note; rm note; spirale-encrypt /dev/fd/3 -o /dev/fd/3 || cat <&3")
        self.assertEqual((result.stdout, os.listdir(self.home)), (b"text", ["log"]))

    def test_the_file_is_synced_before_its_rename_and_the_folder_after(self):
        self.write("sub/note", "text")
        for arguments in (["sub/note", "-o", "sub/note"], ["-o", "sub/new"]):
            self.call("strace", "-y", "-o", "trace", "spirale-encrypt", "-k", KEYS, *arguments,
                      env={"ASAN_OPTIONS": "detect_leaks=0"}, check=True)
            self.assertRegex((self.home / "trace").read_text(),
                             r"(?s)fsync\(\d+<[^>]*sub/.*rename.*fsync\(\d+<[^>]*/sub>")

    def test_no_core_dump_even_through_a_pipe(self):
        self.call("strace", "-o", "trace", "spirale-keygen", env={"ASAN_OPTIONS": "detect_leaks=0"}, check=True)
        trace = (self.home / "trace").read_text()
        self.assertIn("RLIMIT_CORE, {rlim_cur=0, rlim_max=0}", trace)
        self.assertEqual(bool(re.search(r"PR_SET_DUMPABLE, (0|SUID_DUMP_DISABLE)", trace)), not STRICT_POSIX)


class WithoutNamelessFiles(Case):
    def start(self, number, disposition):
        """Returns a run that waits for its input, with a named temporary file, and the executable's process id."""
        (self.home / "out").mkdir(exist_ok=True)
        process = subprocess.Popen(
            ["strace", "-o", "trace", "-P", "out/.", "-e", "inject=openat:error=EOPNOTSUPP",
             "spirale-encrypt", "-k", KEYS, "-o", "out/note"], cwd=self.home, stdin=subprocess.PIPE,
            stderr=subprocess.DEVNULL, env={**self.env, "ASAN_OPTIONS": "detect_leaks=0"},
            preexec_fn=lambda: signal.signal(number, disposition))
        self.addCleanup(process.kill)
        self.addCleanup(process.stdin.close)
        deadline = time.monotonic() + 120
        while not (names := os.listdir(self.home / "out")):
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)
        return process, int(names[0].split("-")[1])

    def test_a_signal_leaves_nothing(self):
        for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1):
            process, pid = self.start(number, signal.SIG_DFL)
            os.kill(pid, number)
            self.assertEqual((process.wait(120), os.listdir(self.home / "out")), (-number, []))

    def test_nohup_is_heeded(self):
        process, pid = self.start(signal.SIGHUP, signal.SIG_IGN)
        os.kill(pid, signal.SIGHUP)
        process.communicate(b"text", 120)
        self.assertEqual((os.listdir(self.home / "out"), self.decrypt("", "out/note")), (["note"], b"text"))
