"""What the tests of the real executables and hosts share."""

import fcntl
import os
import pathlib
import shutil
import subprocess
import tempfile
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("SPIRALE_BUILD", ROOT / "build")).resolve()
SANITIZED = BUILD.name == "sanitize"
# The build of `make check-posix` has the fallbacks: fcntl for flock, and no nameless files, ACLs or prctl.
STRICT_POSIX = BUILD.name == "posix"
# For what an instrumented build cannot do: run under `ulimit -v`, give up malloc, or load into any host.
ORDINARY = BUILD.parent if BUILD.name in ("sanitize", "coverage") else BUILD

# The paper's worked example, Appendix D.
KEYS = "NVIKKIH CTSQEOU DNGDKSZ EAIWDSH"
PLAIN = b"SPIRALEISAONETIMEPADCRYPTOSYSTEMDESIGNEDTOREPLACESOLITAIREWHENONEHASNOCARDS"
CIPHER = b"HXYYEQXLUFBJQLAHYTYMHXONCHQKYEAWSJRRREUQQWNKGIUNWNMTRSPDXFONSMCJHAEDFKZQAFL"
OTHER_KEYS = "ABCDEFG HIJKLMN OPQRSTU VWXYZAB"


def as_bytes(text):
    return text.encode() if isinstance(text, str) else text


class Case(unittest.TestCase):
    """Each test gets an empty home, `self.home`, and a clean environment, `self.env`."""

    samples = ROOT / "tests" / "format1"

    def setUp(self):
        self.home = pathlib.Path(tempfile.mkdtemp(prefix="spirale-"))
        self.addCleanup(shutil.rmtree, self.home, ignore_errors=True)
        self.env = {"HOME": str(self.home), "LANG": "C.UTF-8", "TERM": "xterm",
                    "PATH": f"{BUILD}:{os.environ['PATH']}",
                    "ASAN_OPTIONS": "exitcode=99:disable_coredump=0", "UBSAN_OPTIONS": "exitcode=99",
                    "GCOV_ERROR_FILE": os.devnull}

    def write(self, name, content):
        path = self.home / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(as_bytes(content))
        return str(path)

    def call(self, *command, stdin=b"", env=None, timeout=120, **options):
        """Runs any program in the home folder, with no terminal."""
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": self.home,
                   **options}
        return subprocess.run(command, input=as_bytes(stdin), env={**self.env, **(env or {})},
                              timeout=timeout, start_new_session=True, **options)

    def ok(self, tool, *arguments, **options):
        """The output of spirale-TOOL, which must succeed in silence."""
        result = self.call(f"spirale-{tool}", *arguments, **options)
        self.assertEqual((result.returncode, result.stderr), (0, b""))
        return result.stdout

    def refused(self, status, cause, tool, *arguments, **options):
        """The one line of spirale-TOOL, which must fail with no output and match `cause`."""
        result = self.call(f"spirale-{tool}", *arguments, **options)
        line = result.stderr.decode(errors="replace")
        self.assertEqual((result.returncode, result.stdout or b""), (status, b""), line)
        self.assertRegex(line, rf"\Aspirale-{tool}: [^\x00-\x1f]+\n\Z")
        self.assertRegex(line, cause)
        return line

    def encrypt(self, text, *arguments):
        return self.ok("encrypt", "-k", KEYS, *arguments, stdin=text)

    def decrypt(self, text, *arguments):
        return self.ok("decrypt", "-k", KEYS, *arguments, stdin=text)

    def legacy_locale(self, language, charset):
        """The environment of a real locale in an old charset, such as de_DE and ISO-8859-1."""
        folder, name = ORDINARY / "locales", f"{language}.{charset}"
        folder.mkdir(exist_ok=True)
        # Another module may be making the same locale.
        with open(folder / f"{name}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (folder / name / "LC_CTYPE").exists():
                subprocess.run(["localedef", "-i", language, "-f", charset, folder / name], check=True)
        return {"LOCPATH": str(folder), "LANG": name}
