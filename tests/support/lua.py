"""What the Lua module's tests share: its builds, and the examples of its manual."""

import fcntl
import functools
import os
import re
import subprocess

from support import BUILD, ORDINARY, ROOT, SANITIZED, Case

SCRIPTS = ROOT / "tests/hosts/lua"
INTERPRETERS = {"5.4": "lua5.4", "5.3": "lua5.3", "5.2": "lua5.2", "5.1": "lua5.1", "jit": "luajit"}


def make(*arguments):
    """Test modules run side by side, and must not build the same file at once."""
    with open(ORDINARY / "lua.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        subprocess.run(["make", "-s", "-C", ROOT, f"BUILD={ORDINARY}", *arguments],
                       env={"PATH": os.environ["PATH"]}, check=True)


@functools.cache
def module(version):
    """The path of an unsanitized module for this version of Lua."""
    make("module", f"LUA={version}")
    return ORDINARY / "lua" / version / "spirale.so"


def finding(path):
    return {"LUA_CPATH": f"{path.parent}/?.so;;"}


@functools.cache
def main_environment():
    """For lua5.4 and the module of the build under test."""
    env = finding(BUILD / "lua/5.4/spirale.so")
    if SANITIZED:
        env["LD_PRELOAD"] = subprocess.check_output(["gcc", "-print-file-name=libasan.so"],
                                                    text=True).strip()
    return env


def example(name):
    manual = (ROOT / "docs/lua.md").read_text(encoding="utf-8")
    return re.search(rf"<!-- example: {name} -->\n```\w+\n(.*?)```", manual, re.S)[1]


def salts(text):
    """The salt of each format-2 passphrase message."""
    return [re.sub(rb"[^A-Z]", b"", body)[:25] for body in re.findall(rb"SPIRALE2\[pass:([^]]*)", text)]


class LuaCase(Case):
    def silent(self, *command, **options):
        """The output of a program that must succeed with nothing on standard error."""
        result = self.call(*command, **options)
        self.assertEqual((result.returncode, result.stderr.decode(errors="replace")), (0, ""))
        return result.stdout

    def lua(self, code, stdin=b"", env=None):
        return self.silent("lua5.4", "-l", "spirale", "-e", code, stdin=stdin,
                           env={**main_environment(), **(env or {})})

    def derivations(self, *command, **options):
        """A program's output, and how often it ran Argon2id, which maps 64 MiB."""
        output = self.silent("strace", "-f", "-e", "trace=mmap", "-o", "trace", *command, **options)
        maps = re.findall(r"mmap\(NULL, (\d+), PROT_READ\|PROT_WRITE", (self.home / "trace").read_text())
        return output, sum(int(size) >> 20 == 64 for size in maps)
