"""The Vim plugin: its prompts, and what the editor leaves on disk."""

import os

from support import KEYS
from support.editors import EVERY_FILE, MARKER, in_both_editors, keys

CLEAR = f"first\nthe word is {MARKER} today\nlast\n"


@in_both_editors
class Traces:
    def leaks(self, content, *commands):
        """The files that hold the marker, just before the editor exits or after it."""
        self.env["TMPDIR"] = str(self.home)
        snapshot = "call system('mkdir ~/.copy; cp ~/*.sw? ~/.copy')"
        self.edit(content, *commands, "silent! preserve", snapshot, before=[EVERY_FILE],
                  report=False)
        self.assertTrue((self.home / "info").exists())
        return {"undo" if "%" in path.name else path.name for path in self.home.rglob("*")
                if path.is_file() and MARKER.encode() in path.read_bytes()}

    def test_the_search_finds_the_word_without_the_plugin(self):
        found = self.leaks(CLEAR, "preserve", keys("jyy:.!spirale-encrypt\\r"), "write", "undo")
        self.assertEqual(found, {"file.txt.swp", "undo", "info", "file.txt~"})

    def test_encrypting(self):
        self.assertEqual(self.leaks(CLEAR, keys("jA!\\e"), "set nobackup|write|set backup",
                                    "preserve", keys("0fx eiw"),
                                    "set undofile", "write", "undo"), set())
        self.assertEqual(self.decrypt(self.file.read_bytes()).decode(), CLEAR.replace("y\n", "y!\n"))

    def test_the_users_own_yanks_searches_and_commands(self):
        typed = (f'yy/harmless\\\\|^\\r/{MARKER}\\r*\\"ayiw:s/{MARKER}/{MARKER}2/\\r'
                 ':echo 12345\\r0fx eiw')
        self.assertEqual(self.leaks(CLEAR, keys(typed), "write"), set())
        for kept in (b"first", b"harmless", b"12345"):
            self.assertIn(kept, (self.home / "info").read_bytes())

    def test_decrypting_in_place(self):
        self.assertEqual(self.leaks(self.message(CLEAR), "SpiraleDecrypt", keys("jddpfxdwu"),
                                    "silent! write", "%SpiraleEncrypt", "write", "undo"), set())
        self.assertEqual(self.decrypt(self.file.read_bytes())[:11], b"first\nlast\n")

    def test_viewing_and_editing(self):
        self.assertEqual(self.leaks(self.message(CLEAR), "SpiraleView", keys("yG"), "quit",
                                    "SpiraleEdit", keys(f"jddo{MARKER}2\\edd"), "write", "wincmd p",
                                    "write", "wincmd p"), set())
        self.assertEqual(self.decrypt(self.file.read_bytes()), b"first\nlast\n")

    def test_keys_on_the_command_line(self):
        for option in (f"-k {MARKER}", f"--keys={MARKER}"):
            self.assertEqual(self.leaks("a\n", keys(f":SpiraleEncrypt {option}{'a' * 18}\\r"),
                                        "write"), set())
            self.assertIn(b"SPIRALE1[keys", self.file.read_bytes())
        self.assertEqual(self.leaks("a\n", keys(f':SpiraleEncrypt -k \\"{MARKER}\\"\\r')), set())

    def test_a_failure_leaves_the_options_and_success_only_this_buffers(self):
        state = "let g:value = [&swapfile, &undofile, &g:swapfile, &g:undofile, &backup]"
        steps = self.edit("a\n", "SpiraleEncrypt -b nobody", state, "SpiraleEncrypt", "write",
                          state, before=[EVERY_FILE])
        self.assertEqual([steps[1].value, steps[4].value], [[1, 1, 1, 1, 1], [0, 0, 1, 1, 1]])


@in_both_editors
class Writing:
    def content(self):
        one, two = (self.message(text, "--inline") for text in ("top secret", "other"))
        return f"a {one} b\n{two}\nend\n"

    def test_decrypted_text_is_not_written_unasked(self):
        for commands in (["write"], ["write out"], ["1write out"], ["1write >> file.txt"], ["wall"],
                         ["set autowrite nohidden", "next other"],
                         ["s/top secret/retyped/", "write"], ["1move $", "write"],
                         ["2SpiraleDecrypt", "2SpiraleEncrypt", "write"],
                         ["3SpiraleEncrypt", "write"], ["1SpiraleEncrypt", "undo", "write"],
                         ["undo", "write", "redo", "write"],
                         ["undo", "$delete", "1SpiraleDecrypt", "undo", "write", "redo", "write"],
                         ["1SpiraleEncrypt", "write", "undo", keys("A!\\e"), "write"]):
            with self.subTest(commands):
                self.fails("not written|E37", self.content(), "SpiraleDecrypt", *commands)
                self.assertNotIn(b"secret", self.file.read_bytes())
                self.assertFalse((self.home / "out").exists())

    def test_an_autosave_does_not_write_it(self):
        self.write("file.txt", self.content())
        commands = ["1SpiraleDecrypt", "silent! update", "silent! wall", "write! proof", "qall!"]
        self.call(*self.command(), *self.headless(), self.file,
                  *(word for command in commands for word in ("-c", command)), timeout=9)
        self.assertIn("top secret", (self.home / "proof").read_text())
        self.assertEqual(self.file.read_text(), self.content())

    def test_there_is_no_question_once_it_is_gone(self):
        for commands in (["undo"], ["1delete"], ["edit!"], ["%SpiraleEncrypt"],
                         [keys(" e2e")], [keys("cwmy\\eb e2e"), keys("Gosecret\\e")],
                         [keys("Gomore\\egg0w e2e")]):
            with self.subTest(commands):
                self.works(self.content(), "SpiraleDecrypt", *commands, "write")

    def test_allowed_writes_work_as_ever(self):
        steps = self.works("café\n", "SpiraleEncrypt", "SpiraleDecrypt", "call append(1, 'b')",
                           "autocmd BufWritePost * let g:value = get(g:, 'value') + 1",
                           "write! ++enc=latin1 a\\ b", "2write! part", "1write! >> part", "write!",
                           "let g:value = [g:value, &modified]")
        self.assertEqual([(self.home / name).read_bytes() for name in ("a b", "part", "file.txt")],
                         [b"caf\xe9\nb\n", "b\ncafé\n".encode(), "café\nb\n".encode()])
        self.assertEqual(steps[-1].value, [2, 0])

    def test_the_question(self):
        self.start(self.content())
        self.type(":SpiraleDecrypt\r:w\r")
        self.see_match("holds decrypted text. Write it")
        self.type("n")
        self.see_match("not written")
        self.assertEqual(self.file.read_text(), self.content())
        self.type("\r:silent! w\r")
        self.see_match(r"\[N\]o:\s*\Z")
        self.type("y")
        self.until(lambda: "top secret" in self.file.read_text())


@in_both_editors
class Prompts:
    def setUp(self):
        super().setUp()
        del self.env["SPIRALE_KEYS"]

    def test_a_passphrase_is_asked_twice_and_remembered_until_forgotten(self):
        self.start("one\ntwo\n", EVERY_FILE, "cabbrev sésame spoiled")
        self.type(":SpiraleEncrypt | wq\r")
        self.answer("Passphrase", "sésame")
        self.answer("Passphrase again", "sesame")
        self.see_match("differ")
        self.answer("Passphrase", "")
        self.see("cancelled")
        self.type(":normal! gg\r eiw")
        self.see_match("^Passphrase:")
        self.type("sésame ouvre")
        self.see_match(r"^Passphrase: \*{12}")
        self.type("\r")
        self.answer("Passphrase again", "sésame ouvre")
        self.type("j0.")
        self.see_match(r"(?s)SPIRALE2\[pass.*SPIRALE2\[pass")
        self.type(":SpiraleForget\r:SpiraleView\r")
        self.answer("Passphrase", "sésame ouvre")
        self.see_match("^two$")
        self.leave(":q\r:wq")
        self.assertEqual(self.ok("decrypt", self.file, env={"SPIRALE_PASSPHRASE": "sésame ouvre"}),
                         b"one\ntwo\n")
        self.assertNotIn(b"ouvre", (self.home / "info").read_bytes())

    def test_a_wrong_passphrase_is_not_remembered_and_a_right_one_expires(self):
        self.start(self.locked("text", "right") + "more\n", "let g:spirale_timeout = 0.05")
        self.type(":SpiraleDecrypt\r")
        self.answer("Passphrase", "right")
        self.see_match("^text$")
        self.type(":call timer_start(60, {-> setline(2, 'later')})\r")
        self.see_match("^later$")
        self.type("u:undo 0 | unlet g:spirale_timeout | 1\r:SpiraleDecrypt\r")
        self.answer("Passphrase", "wrong")
        self.see_match("wrong passphrase")
        self.type("\r")
        self.see("cancelled")
        self.type(":$SpiraleEncrypt\r")
        self.see_match(r"^Passphrase:\s*\Z")
        self.type("\x03")
        self.see_match("spirale: (cancelled|interrupted)")
        self.type(":echo 'state' &paste &modified\r")
        self.see_match("state 0 0")

    def test_four_keys_are_never_remembered(self):
        self.start("text\n")
        self.type(":SpiraleEncrypt -k\r")
        self.answer("Four keys", KEYS)
        self.answer("Four keys again", KEYS)
        self.type(":SpiraleDecrypt\r")
        self.answer("Four keys", KEYS)
        self.see_match("^text$")
        self.type(":SpiraleEncrypt --hand\r")
        self.see_match("^Four keys:")

    def test_no_prompt_where_it_would_not_help_or_be_recorded(self):
        self.fails("no key book named", "abc\ndef\nghi\n", keys(":SpiraleEncrypt -b bob\\r0"))
        self.fails("recorded", "abc\n", keys("qa:SpiraleEncrypt\\r0"))

    def test_a_script_with_no_key_goes_on(self):
        self.write("file.txt", "text\n")
        self.write("script", 'SpiraleEncrypt\nexecute "normal 0 eiw"\nwrite! proof\nquit!\n')
        self.call("sh", "-c", '"$@" < /dev/null', "sh", *self.command(), *self.headless(),
                  self.file, "-S", "script")
        self.assertEqual((self.home / "proof").read_text(), "text\n")

    def test_ctrl_c_stops_the_filter(self):
        self.fake("spirale-encrypt", "cat > /dev/null; echo $$ > pid; mv pid running; exec sleep 99")
        self.start("text\n")
        self.type(":SpiraleEncrypt\r")
        self.until((self.home / "running").exists)
        self.type("\x03")
        self.see_match("spirale: interrupted")
        self.type(":echo 'state' &modified\r")
        self.see_match("state 0")
        process = f"/proc/{int((self.home / 'running').read_text())}/cwd"
        self.until(lambda: not os.path.exists(process))
