"""For the tests of files in which secrets live."""

import os
import re
import shutil

from support import BUILD
from support.terminal import TerminalCase

NOBODY = 65534


def messages(text):
    return re.findall(rb"SPIRALE\d\[[^\]]*\]", text)


def passphrase(text):
    return {"env": {"SPIRALE_PASSPHRASE": text}}


class FileCase(TerminalCase):
    """The shared key `team` is stored, and the files are in the folder `work`."""

    def setUp(self):
        super().setUp()
        self.ok("keygen", "--shared", "team")
        self.work = self.home / "work"
        self.work.mkdir()

    def lock(self, name, text, *source, **options):
        """Stores the locked text as work/NAME, and returns its path."""
        source = source or ([] if "env" in options else ["--shared", "team"])
        self.write(f"work/{name}", self.ok("encrypt", "--lock", *source, stdin=text, **options))
        return self.work / name

    def listing(self):
        return sorted(os.listdir(self.work))

    def without_root(self, tool):
        """Options for `call` under which spirale-TOOL must heed permissions, even if the tests run as root."""
        if os.geteuid():
            return {}
        shutil.copy(BUILD / f"spirale-{tool}", self.home)
        self.env["PATH"] = f"{self.home}:{self.env['PATH']}"
        # A coverage build would complain that it cannot add to root's counts.
        self.env["GCOV_PREFIX"] = str(self.home / "counts")
        for path in [self.home, *self.home.rglob("*")]:
            os.chown(path, NOBODY, NOBODY)
        return {"user": NOBODY, "group": NOBODY}
