"""Follows a page of the manual from top to bottom, as its reader would."""

import re

from support import ROOT
from support.terminal import TerminalCase

BLOCK = re.compile(r"(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)```", re.S)


def blocks(page):
    """Each fenced block as (the comment above it, its language, its text)."""
    return BLOCK.findall((ROOT / "docs" / page).read_text(encoding="utf-8"))


def steps(session):
    """Each command of a console block, with what it prints."""
    return re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", session)


class WalkthroughCase(TerminalCase):
    def install(self, name, script):
        """Puts a shell script on the PATH."""
        self.write(f"bin/{name}", f"#!/bin/sh\n{script}\n")
        (self.home / "bin" / name).chmod(0o755)
        self.env["PATH"] = f"{self.home}/bin:{self.env['PATH']}"

    def shell(self, command, env=None):
        """The output of a command line, of which every part must succeed."""
        result = self.call("bash", "-e", "-o", "pipefail", "-c", command, env=env)
        differs = command.startswith("diff ")
        self.assertEqual(result.returncode, int(differs), (command, result.stderr))
        return result.stdout.decode()

    def follow(self, session, env=None):
        """Each command must print what the page shows, where "..." stands for any part of a line."""
        for command, shown in steps(session):
            pattern = ".*".join(map(re.escape, shown.split("...")))
            # On a terminal, the commands end their last line.
            printed = re.sub(r"(?<=[^\n])\Z", "\n", self.shell(command, env))
            self.assertRegex(printed, rf"\A{pattern}\Z", command)

    def walk(self, page, special):
        """`special` maps the comment above a block to the function that runs that block."""
        for comment, language, text in blocks(page):
            if comment.startswith("file: "):
                self.write(comment.removeprefix("file: "), text)
            else:
                self.assertEqual(language, "console")
                (special[comment] if comment else self.follow)(text)
