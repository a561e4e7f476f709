"""The Lua module in real vis, Neovim and NeoMutt."""

import re
import shutil

from support import KEYS, OTHER_KEYS, ROOT
from support.lua import SCRIPTS, LuaCase, example, finding, module, salts
from support.terminal import TerminalCase

MESSAGE = rb"SPIRALE[12]\[[^]]+\]"
HERONS = {"SPIRALE_PASSPHRASE": "herons"}


class Host(LuaCase, TerminalCase):
    def start(self, version, *command):
        self.launch(*command, env=finding(module(version)), columns=200, rows=20)


class Vis(Host):
    def edit(self, text, options=f"{{ keys = '{KEYS}' }}", visrc=None):
        visrc = visrc or f"require 'vis'; require('vis-spirale').options = {options}\n"
        # A terminal's Escape is told from a key sequence by timing, so the tests use another key.
        self.write(".config/vis/visrc.lua", visrc + """
            vis:map(vis.modes.VISUAL, "Q", function() vis:feedkeys("<Escape><Escape><Escape>") end)
            vis:command_register("snapshot", function()
                local file = assert(io.open("partial", "wb"))
                file:write(vis.win.file:content(0, vis.win.file.size) or ""):close()
                return os.rename("partial", "snapshot")
            end)""")
        (self.home / ".config/vis/vis-spirale.lua").symlink_to(ROOT / "lua/vis-spirale.lua")
        self.write("note.txt", text)
        self.start("5.3", "vis", "note.txt")
        self.see("note.txt")

    def after(self, keys):
        """The buffer after these keys."""
        path = self.home / "snapshot"
        path.unlink(missing_ok=True)
        self.type(keys + ":snapshot\r")
        self.until(path.exists)
        return path.read_bytes()

    def refuses(self, keys, cause, text):
        self.type(keys)
        self.see(cause)
        self.assertEqual(self.after(""), text)

    def test_the_manuals_visrc_with_several_selections(self):
        self.ok("keygen", "--shared", "bob")
        text = "a pin=1234 b pin=clé c\npin=x\nlast".encode()
        self.edit(text, visrc=example("vis"))
        hidden = self.after(":x/pin=[^ \\n]+/\r:spirale-encrypt\r")
        self.assertEqual(re.sub(MESSAGE, b"#", hidden), b"a # b # c\n#\nlast")
        self.assertEqual(hidden.count(b"SPIRALE2[shared,"), 3)
        self.assertEqual(self.ok("decrypt", stdin=hidden), text)
        self.assertEqual(self.after(":spirale-decrypt\r"), text)
        self.assertEqual(self.after("Qu"), hidden)
        self.assertEqual(self.after("u"), text)

    def test_each_selection_takes_a_page_of_a_book(self):
        self.ok("keygen", "--book", "bob")
        self.edit("abc", "{ book = 'bob' }")
        hidden = self.after(":x/./\r:spirale-encrypt\r")
        self.assertEqual(re.findall(rb"SPIRALE1\[book,\w+,(\d+)", hidden), [b"1", b"3", b"5"])
        self.assertEqual(self.after(":spirale-decrypt\r"), b"abc")

    def test_a_passphrase_writes_format_2_on_the_files_salt(self):
        block = self.ok("encrypt", "--lock", stdin="rem <spirale>\nrem old\nrem </spirale>\n", env=HERONS)
        other = self.ok("encrypt", "--format=2", stdin="other\n", env={"SPIRALE_PASSPHRASE": "geese"})
        rest = b"pin=1 pin=<spirale>\0\n"
        self.edit(other + block + rest, "{ passphrase = 'herons' }")
        hidden = self.after(":x/pin=[^ \\n]+/\r:spirale-encrypt\r")
        self.assertEqual(salts(hidden), salts(other) + salts(block) * 3)
        self.assertNotIn("opens none", self.screen())
        self.assertEqual(self.after(":spirale-decrypt\r"), other + block + rest)
        self.assertEqual(self.after("Q:x/(rem .*\\n)+/\r:spirale-decrypt\r"), other + b"rem old\n" + rest)

    def test_a_passphrase_that_is_new_to_the_file_gets_a_warning(self):
        text = self.ok("encrypt", "--format=2", stdin="old\n", env=HERONS) + b"pin=1\n"
        self.edit(text, "{ passphrase = 'herosn' }")
        self.type(":x/pin=1/\r:spirale-encrypt\r")
        self.see("opens none")
        self.assertEqual(len(set(salts(self.after("")))), 2)
        self.assertEqual(self.after("Qu"), text)

    def test_format_1_on_request(self):
        self.edit("text\n", "{ passphrase = 'herons' }")
        self.assertRegex(self.after(":spirale-encrypt format=1\r"), rb"\ASPIRALE1\[pass:")
        self.write(".config/spirale/spirale.conf", "format 1\n")
        self.assertRegex(self.after("u:spirale-encrypt\r"), rb"\ASPIRALE1\[pass:")
        self.assertRegex(self.after("u:spirale-encrypt format=2\r"), rb"\ASPIRALE2\[pass:")
        self.write(".config/spirale/spirale.conf", "fromat 1\n")
        self.refuses("u:spirale-encrypt\r", "spirale.conf, line 1", b"text\n")

    def test_without_the_filters(self):
        self.env["PATH"] = str(self.home / "bin")
        (self.home / "bin").mkdir()
        for program in ("tmux", "env", "vis"):
            (self.home / "bin" / program).symlink_to(shutil.which(program))
        self.edit("text\n", "{ passphrase = 'herons' }")
        self.assertRegex(self.after(":spirale-encrypt\r"), rb"\ASPIRALE2\[pass:")

    def test_selections_that_touch(self):
        self.edit("abc")
        self.type(":x/./\r:spirale-encrypt\r")
        self.see("share their keys")
        self.assertEqual(self.after(""), b"".join(self.encrypt(c, "--inline") for c in "abc"))
        self.assertEqual(self.after(":spirale-decrypt\r"), b"abc")

    def test_lines_come_back_whatever_the_layout(self):
        text = b"one\ntwo\nthree\n\nfive\n"
        self.edit(text)
        self.assertEqual(self.after("jVj:spirale-encrypt\r"),
                         b"one\n" + self.encrypt("two\nthree\n") + b"\nfive\n")
        self.assertEqual(self.after(":spirale-decrypt\r"), text)
        self.assertEqual(self.after(":spirale-encrypt inline\r"),
                         b"one\n" + self.encrypt("two\nthree\n", "--inline") + b"\n\nfive\n")
        self.assertEqual(self.after(":spirale-decrypt\r"), text)

    def test_a_word_decrypted_with_its_line_keeps_the_line_break(self):
        self.edit(self.encrypt("word", "--inline") + b"\nnext\n")
        self.assertEqual(self.after("V:spirale-decrypt\r"), b"word\nnext\n")

    def test_an_empty_plaintext(self):
        self.edit(b"a" + self.encrypt("", "--inline") + b"b\n")
        self.assertEqual(self.after("lvf]:spirale-decrypt\r"), b"ab\n")

    def test_the_whole_file_with_any_bytes(self):
        text = bytes(range(256)) + b"\r\n"
        self.edit(text)
        self.assertEqual(self.after(":spirale-encrypt\r"), self.encrypt(text))
        self.assertEqual(self.after(":spirale-decrypt\r"), text)

    def test_words_after_the_command(self):
        self.edit("- spirale -\n", "function() return { passphrase = 'configured' } end")
        bare = f"bare group=3 'keys={KEYS}'\r"
        self.assertEqual(self.after("wve:spirale-encrypt " + bare), b"- HXYYEQX -\n")
        self.assertEqual(self.after(":spirale-decrypt " + bare), b"- SPIRALE -\n")
        hidden = self.after(":spirale-encrypt\r")
        self.assertEqual(self.ok("decrypt", stdin=hidden, env={"SPIRALE_PASSPHRASE": "configured"}),
                         b"- SPIRALE -\n")

    def test_one_failure_leaves_every_selection_alone(self):
        other = self.ok("encrypt", "-k", OTHER_KEYS, "--inline", stdin="two")
        text = self.encrypt("one", "--inline") + b"\n" + other + b"\n"
        self.edit(text)
        self.refuses(":x/.+/\r:spirale-decrypt\r", "selection 2: ", text)
        self.refuses(":spirale-encrypt hand\r", "selection 1: ", text)
        self.refuses(":spirale-encrypt passphrase=two words\r", "word 2 is no option", text)
        self.refuses(":spirale-encrypt passphrase='quoted'\r", "word 1 is no option", text)
        self.refuses("Q:x/.+/ spirale-encrypt\r", "select the text first", text)

    def test_damage_and_a_missing_key_leave_the_text_alone(self):
        text = self.encrypt("some text").replace(b"]", b"")
        self.edit(text, "{ salvage = true }")
        self.refuses(":spirale-encrypt\r", "none was given", text)
        self.refuses(f":spirale-decrypt 'keys={KEYS}'\r", "cut off", text)

    def test_a_warning_of_the_core_is_shown(self):
        self.edit("3.5 ml\n")
        self.type(":spirale-encrypt hand alphabet=latin36\r")
        self.see_match("^spirale: .*line 1")
        self.assertEqual(self.decrypt(self.after("")), b"35ML")

    def saved(self):
        return (self.home / "note.txt").read_bytes()

    def write_is_refused(self, keys):
        before = self.saved()
        self.type(keys)
        self.see("decrypted text is not written")
        self.after("")
        self.until(lambda: "not written" not in self.screen())
        self.assertEqual(self.saved(), before)

    def test_decrypted_text_is_written_only_by_force(self):
        self.edit(b"pin: " + self.encrypt("4711", "--inline") + b"\n")
        self.write_is_refused(":spirale-decrypt\r:wq\r")
        self.write_is_refused(":x/4711/ c/0815/\r:w\r")
        self.write_is_refused(":w copy\r")
        self.assertFalse((self.home / "copy").exists())
        self.after(":w! copy\r")
        self.write_is_refused(":w\r")
        self.after(":w!\r")
        self.assertEqual(self.saved(), b"pin: 0815\n")
        self.type(":wq\r")
        self.wait_for_exit()

    def test_a_file_is_written_once_all_is_encrypted_again(self):
        text = b"a=" + self.encrypt("one", "--inline") + b"\nb=" + self.encrypt("two", "--inline") + b"\nc=3\n"
        self.edit(text)
        self.write_is_refused(":spirale-decrypt\r:x/one|3/\r:spirale-encrypt\rQ:w\r")
        hidden = self.after(":x/two/\r:spirale-encrypt\rQ:w\r")
        self.assertEqual((self.saved(), len(re.findall(MESSAGE, hidden))), (hidden, 3))
        self.write_is_refused("u:w\r")
        self.assertEqual(self.after("uu:w\r"), text)
        self.assertEqual(self.saved(), text)
        self.type(":spirale-decrypt\r:spirale-encrypt\r:wq\r")
        self.wait_for_exit()
        self.assertEqual(self.saved(), self.encrypt("a=one\nb=two\nc=3\n"))


class Neovim(Host):
    def test_the_api(self):
        output = self.silent("nvim", "--clean", "--headless", "-c", f"luafile {SCRIPTS}/api.lua",
                             "-c", "quit", env=finding(module("jit")))
        self.assertEqual(output, b"ok\n")

    def test_the_repository_on_the_runtime_path_does_not_hide_the_module(self):
        output = self.silent("nvim", "--clean", "--headless", "--cmd", "let &runtimepath .= ',' . $CHECKOUT",
                             "-c", "lua io.write(require('spirale').permute('BHMAY'))", "-c", "quit",
                             env={**finding(module("jit")), "CHECKOUT": str(ROOT)})
        self.assertEqual(output, b"YQDCZWNVUKITAXSPEMLFRHGBOJ")

    def test_the_manuals_example(self):
        self.write(".config/nvim/init.lua", example("neovim"))
        self.write("note.txt", b"The code is " + self.ok(
            "encrypt", "--inline", stdin="4711", env={"SPIRALE_PASSPHRASE": "herons"}) + b".\n")
        self.start("jit", "nvim", "note.txt")
        self.see("SPIRALE1[")
        self.type(":Peek\rgeese\r")
        self.see("wrong passphrase")
        self.type(":Peek\rherons\r")
        self.see("The code is 4711.")


class NeoMutt(LuaCase):
    def neomutt(self, script, *arguments):
        config = self.write("neomuttrc", f"set folder=~\nlua-source {script}\n")
        return self.silent("neomutt", "-n", "-F", config, *arguments, env=finding(module("5.4")))

    def test_the_api(self):
        self.assertIn(b"ok\n", self.neomutt(SCRIPTS / "api.lua", "-Q", "folder"))

    def test_the_manuals_example(self):
        self.ok("keygen", "--shared", "self")
        self.ok("encrypt", "--shared", "self", "-o", ".imap-password", stdin="s3cret word\n")
        self.write("password.lua", example("neomutt"))
        self.assertIn(b'"s3cret word"', self.neomutt("~/password.lua", "-Q", "imap_pass"))
