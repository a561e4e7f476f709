"""The Vim plugin: which passphrase it asks for, and which one a secret goes under."""

import re

from support.editors import MARKER, in_both_editors, keys

MINE, BOBS = "seven herons", "bobs own words"


@in_both_editors
class Passphrases:
    def setUp(self):
        super().setUp()
        del self.env["SPIRALE_KEYS"]

    def line(self, text, passphrase, version="2"):
        return self.locked(text, passphrase, "--inline", "--format", version) + "\n"

    def opened(self, passphrase=MINE):
        return self.ok("decrypt", self.file, env={"SPIRALE_PASSPHRASE": passphrase}).decode()

    def view_bobs_mail_and_encrypt(self, notes):
        self.write("mail", self.line("hello", BOBS))
        self.start_watched(notes)
        self.type(":split mail\r:SpiraleView\r")
        self.answer("Passphrase", BOBS)
        self.see_match("^hello$")
        self.type(":q\r:q\rG0 eiw")

    def test_a_remembered_one_that_opens_nothing_here_is_asked_about(self):
        self.view_bobs_mail_and_encrypt(self.line("old", MINE) + MARKER + "\n")
        self.see("opens none of the messages here")
        self.type("n")
        self.see("cancelled")
        self.do("")
        self.type("0 eiw")
        self.answer("Passphrase", MINE)
        self.do(":w\r")
        self.leave_no_trace()
        self.assertEqual(self.opened(), f"old\n{MARKER}\n")
        self.assertEqual(len(set(re.findall(r"SPIRALE2\[pass:(.{25})", self.file.read_text()))), 1)

    def test_one_that_was_typed_for_another_buffer_is_asked_about_once(self):
        self.view_bobs_mail_and_encrypt(f"first\n{MARKER}\n")
        self.see("typed for another buffer")
        self.type("y")
        self.do("gg eiw:w\r")
        self.leave_no_trace()
        self.assertEqual(self.opened(BOBS), f"first\n{MARKER}\n")

    def test_a_typo_that_is_entered_twice_is_asked_about(self):
        for version in "12":
            self.start(self.line("old", MINE, version) + "new\n")
            self.type("G:SpiraleEncrypt\r")
            self.answer("Passphrase", "seven herosn")
            self.answer("Passphrase again", "seven herosn")
            self.see("opens none of the messages here")
            self.type("\r")
            self.see("cancelled")
            self.assertEqual(self.value("&modified"), 0)

    def test_entries_that_differ_are_asked_for_again(self):
        for command in (":SpiraleEncrypt\r", ":SpiraleUnlock\rI<spirale>\x1bA</spirale>\x1b:w\r"):
            with self.subTest(command):
                self.start("text\n")
                self.type(command)
                self.answer("Passphrase", "one\rtwo\rthree\rfour\rfive\rsix")
                self.until(lambda: self.screen().rstrip().endswith("the two entries differ"))
                self.assertNotRegex(self.screen(), "Error|ENTER")
                self.type(":w\r" if ":w" in command else command)
                self.answer("Passphrase", "one\rtwo")
                self.see("differ; try again")
                self.answer("Passphrase", f"{MINE}\r{MINE}")
                self.leave()
                self.assertEqual(self.opened().strip(), "text")

    def test_a_wrong_one_for_typed_marks_is_asked_for_again(self):
        self.start(self.line("old", MINE))
        self.type("o<spirale>new</spirale>\x1b:SpiraleLock\r")
        self.answer("Passphrase", BOBS)
        self.see("wrong passphrase; try again")
        self.answer("Passphrase", MINE)
        self.leave()
        self.assertEqual(self.opened(), "old\nnew\n")

    def test_a_script_with_no_terminal_is_not_asked(self):
        self.works(self.line("old", MINE) + "new\n", "2SpiraleEncrypt", "2,$write! part",
                   env={"SPIRALE_PASSPHRASE": BOBS})
        self.assertEqual(self.ok("decrypt", "part", env={"SPIRALE_PASSPHRASE": BOBS}), b"new\n")

    def test_under_two_passphrases_the_prompt_and_the_error_name_the_line(self):
        self.start("top\n" + self.line("a", MINE) + self.line("b", BOBS) + self.line("c", MINE))
        for answers, result in [(["typo"] * 3, "line 3.*wrong passphrase"), ([BOBS], "^top\na\nb\nc$")]:
            self.type(":SpiraleForget\r:%SpiraleDecrypt\r")
            self.answer("Passphrase for line 2", MINE)
            self.answer("Passphrase for line 3", "\r".join(answers))
            self.see_match(result)

    def test_the_rest_of_a_mapping_is_no_part_of_the_passphrase(self):
        self.start(self.line("text", MINE), "nnoremap Q :SpiraleDecrypt<CR>zzA!<Esc>")
        self.type("Q")
        self.answer("Passphrase", MINE)
        self.see_match("^text!$")

    def test_keys_that_come_right_behind_an_answer_are_not_lost(self):
        self.start("text\n")
        self.type(":SpiraleEncrypt\r")
        self.answer("Passphrase", f"{MINE}\r{MINE}\r:wq")
        self.wait_for_exit()
        self.assertEqual(self.opened(), "text\n")

    def test_an_unlocked_buffer_asks_once_and_keeps_its_own(self):
        self.write("mail", self.line("hello", BOBS))
        self.start_watched(self.line(MARKER, MINE, "1"))
        self.type(":SpiraleUnlock\r")
        self.answer("Passphrase", MINE)
        self.type(":split mail\r:SpiraleView\r")
        self.answer("Passphrase", BOBS)
        self.do(":q\r:q\ro<spirale>new</spirale>\x1b:w\r")
        self.assertEqual(self.opened(), f"{MARKER}\nnew\n")
        self.assertEqual(re.findall(r"SPIRALE(\d)", self.file.read_text()), ["1", "2"])
        self.type(":SpiraleForget\r:w\r")
        for typed, said in [(BOBS, "wrong passphrase"), (MINE, "2 passages locked")]:
            self.answer("Passphrase", typed)
            self.see(said)
        self.leave_no_trace()

    def test_the_config_file_keeps_format_1(self):
        self.write(".config/spirale/spirale.conf", "format 1\n")
        steps = self.works("  # a\n", "SpiraleEncrypt", "SpiraleDecrypt",
                           env={"SPIRALE_PASSPHRASE": MINE})
        self.assertEqual([steps[0].text[:13], steps[1].text], ["SPIRALE1[pass", "  # a"])

    def test_many_secrets_cost_one_derivation(self):
        for name in ("spirale-encrypt", "spirale-decrypt"):
            real = self.call("sh", "-c", f"command -v {name}").stdout.decode().strip()
            self.fake(name, f'{real} "$@" 2> errors; status=$?; tee -a log < errors >&2; exit $status')
        count = "let g:value = count(join(readfile('log')), 'deriving')"
        steps = self.works("secret\n" * 40, keys("\\<C-V>G$ e"), count, "SpiraleUnlock", count, "SpiraleLock",
                           "%SpiraleDecrypt", count, env={"SPIRALE_PASSPHRASE": MINE})
        self.assertEqual([steps[at].value for at in (1, 3, 6)], [1, 2, 4])
        self.assertEqual(steps[-1].text + "\n", "secret\n" * 40)

    def test_work_on_old_messages_shows_progress(self):
        self.env["SPIRALE_PASSPHRASE"] = MINE
        self.start("".join(self.line(text, MINE, "1") for text in "abc"))
        self.tmux("pipe-pane", f"cat > {self.aside}/shown")
        self.do(":SpiraleUnlock\r")
        self.until(lambda: b"working out key" in (self.aside / "shown").read_bytes())
