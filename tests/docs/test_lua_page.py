"""docs/lua.md: the commands in its prose, and that the tests of the hosts use every block."""

import re

from support import ROOT
from support.lua import example, finding, module
from support.terminal import TerminalCase

PAGE = (ROOT / "docs/lua.md").read_text(encoding="utf-8")


class LuaPage(TerminalCase):
    def test_every_block_is_used_by_a_test(self):
        names = re.findall(r"<!-- example: ([\w-]+) -->\n```", PAGE)
        self.assertEqual(PAGE.count("```"), 2 * len(names))
        tests = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/hosts/test_lua*.py"))
        self.assertEqual([name for name in names if f'"{name}"' not in tests], [])

    def after_vis(self, command, text):
        self.write("note.txt", text)
        self.launch("vis", "note.txt", env=finding(module("5.3")))
        self.see("note.txt")
        self.type(f"{command}\r:wq!\r")
        self.wait_for_exit()
        return (self.home / "note.txt").read_bytes()

    def test_the_words_after_a_command_of_vis(self):
        self.write(".config/vis/visrc.lua", example("vis"))
        (self.home / ".config/vis/vis-spirale.lua").symlink_to(ROOT / "lua/vis-spirale.lua")
        encrypt, decrypt = re.findall(r"`(:spirale-\w+ [^`]+)`", PAGE)
        self.ok("keygen", "--book", "ann")
        self.assertEqual(self.ok("decrypt", stdin=self.after_vis(encrypt, "At noon.\n")).strip(), b"ATNOON")
        message = self.ok("encrypt", stdin="At noon.\n", env={"SPIRALE_PASSPHRASE": "two words"})
        self.assertEqual(self.after_vis(decrypt, message), b"At noon.\n")
