"""The Vim plugin: files under several keys, slips, passphrases that fail, and the key of a mail draft."""

from support.editors import MARKER, EditorCase, in_both_editors

MINE = "seven herons"
NAMED = "DEV=<spirale shared=team>dev-1</spirale>\nPROD=<spirale shared=prod>p-4711</spirale>\n"
WITH_PASSPHRASE = NAMED + f"mine: <spirale pass>{MARKER}</spirale>\n"
DRAFT = "From: ada@example.org\nTo: {}\nSubject: door\n\nHello,\ndoor 4711\n"


class Keys:
    def setUp(self):
        super().setUp()
        del self.env["SPIRALE_KEYS"]
        for name in ("team", "prod"):
            self.ok("keygen", "--shared", name)

    def lock(self, text):
        return self.locked(text, MINE, "--lock")

    def opened(self):
        return self.ok("decrypt", "--unlock", "--every-key", self.file, env={"SPIRALE_PASSPHRASE": MINE}).decode()


@in_both_editors
class SeveralKeys(Keys):
    def test_all_open_at_once_and_each_keeps_its_key(self):
        before = self.lock(NAMED)
        steps = self.works(before, "SpiraleUnlock", "write same", "%s/4711/0815/", "write")
        self.assertEqual((steps[0].text + "\n", (self.home / "same").read_text()), (NAMED, before))
        self.assertEqual(self.opened(), NAMED.replace("4711", "0815"))

    def test_a_mark_that_loses_its_name_keeps_the_key_of_its_place(self):
        self.works(self.lock(NAMED), "SpiraleUnlock", "2s/ shared=prod>p/>q/", "write")
        self.assertEqual(self.opened(), NAMED.replace("p-", "q-"))
        self.fails("line 3", None, "SpiraleUnlock", "call append(2, 'NEW=<spirale>new</spirale>')", "write")

    def test_a_named_mark_adds_a_key_and_the_plain_ones_keep_theirs(self):
        first, second = NAMED.splitlines()
        self.works(self.lock(first + "\n"), "SpiraleUnlock", f"call append(1, '{second}')", "write",
                   "%s/-/+/", "write")
        self.assertEqual(self.opened(), NAMED.replace("-", "+"))

    def test_an_option_opens_one_key(self):
        before = self.lock(NAMED)
        steps = self.works(before, "SpiraleUnlock --shared prod", "%s/4711/0815/", "write")
        self.assertEqual(steps[0].text.splitlines(), [before.splitlines()[0], "PROD=<spirale>p-4711</spirale>"])
        self.assertEqual(self.opened(), NAMED.replace("4711", "0815"))

    def test_the_passphrase_is_asked_for_again_and_may_be_left_out(self):
        self.start_watched(self.lock(WITH_PASSPHRASE))
        self.type(":SpiraleUnlock\r")
        self.answer(r"Passphrase \(.*\)", "")
        self.see("p-4711", "mine: SPIRALE2[", "2 unlocked, 1 left closed")
        self.type(":s/dev-1/dev-2/\r:w\r")
        self.see("2 passages locked")
        self.type(":SpiraleUnlock\r")
        self.answer(r"Passphrase \(.*\)", "typo")
        self.see("wrong passphrase")
        self.answer(r"Passphrase \(.*\)", MINE)
        self.see(MARKER)
        self.type("G$F<ix\x1b:w\r")
        self.see("3 passages locked under several keys")
        self.leave_no_trace()
        self.assertEqual(self.opened(), WITH_PASSPHRASE.replace("-1", "-2").replace(MARKER, MARKER + "x"))

    def test_ctrl_c_and_escape_at_the_prompt_cancel(self):
        self.start(self.lock(WITH_PASSPHRASE))
        for key in ("C-c", "Escape"):
            self.type(":SpiraleUnlock\r")
            self.see("Enter leaves its messages closed")
            self.press(key)
            self.see_match("cancelled|interrupted")
            self.assertEqual(self.value("@%"), "file.txt")

    def test_marks_keep_their_names_when_a_hook_changes_the_file(self):
        hook = "autocmd BufWritePre *.txt %s/DEV/dev/e"
        first = NAMED.splitlines()[0]
        steps = self.works(self.lock(NAMED), hook, "SpiraleUnlock", "2delete", "write")
        self.assertEqual(steps[-1].text, first.replace("DEV", "dev"))
        steps = self.works(self.lock(first + "\n"), hook, "SpiraleUnlock", "s/<spirale>/<spirale shared=prod>/",
                           "write")
        self.assertEqual(steps[-1].text, "dev=<spirale shared=prod>dev-1</spirale>")

    def test_slips_are_refused_unless_forced(self):
        before = self.lock("top\n" + NAMED)
        for unlock, slip in [("", "3s/=.*/=typed over/"),
                             ("--shared team", "3s#=.*#=<spirale>moved</spirale>#"),
                             ("", "%delete")]:
            with self.subTest(slip):
                self.fails("spirale-encrypt: .*:w!", before, f"SpiraleUnlock {unlock}", slip, "write")
                self.assertEqual(self.file.read_text(), before)
                self.works(before, f"SpiraleUnlock {unlock}", slip, "write!")
                self.assertNotEqual(self.file.read_text(), before)

    def test_a_warning_of_the_program_is_shown(self):
        self.start(self.lock(NAMED))
        self.type(":SpiraleUnlock\ronew: <spiral>x</spiral>\x1b:w\r")
        self.see_match("warning: .*line 2")


@in_both_editors
class Passphrases(Keys):
    def setUp(self):
        super().setUp()
        self.before = self.lock(f"mine: <spirale>{MARKER}</spirale>\n")

    def test_a_wrong_one_is_asked_for_again_with_no_trace(self):
        self.start(self.before)
        self.type(":SpiraleUnlock\r")
        self.answer("Passphrase", "one\rtwo\rthree")
        self.assertNotRegex(self.see("spirale-decrypt: "), "Error detected|Error in")
        self.do("")
        self.type(":SpiraleUnlock\r")
        self.answer("Passphrase", "typo")
        self.see("wrong passphrase")
        self.answer("Passphrase", MINE)
        self.assertNotRegex(self.see(MARKER, "1 unlocked"), "Error|ENTER")

    def test_a_command_that_asks_on_the_terminal(self):
        self.fake("vault", f'printf "PIN: " > /dev/tty && read pin < /dev/tty && [ "$pin" = 4711 ] && echo {MINE}')
        self.write(".config/spirale/spirale.conf", "passphrase-command vault\n")
        self.start_watched(self.before)
        self.type(":SpiraleUnlock\r")
        self.answer("PIN", "0815")
        self.see("failed, also on a terminal")
        self.type(":SpiraleUnlock\r")
        self.answer("PIN", "4711")
        self.see(MARKER)
        self.leave_no_trace("$F<ix\x1b:wq")
        self.assertIn(f"{MARKER}x<", self.opened())


@in_both_editors
class Drafts(Keys):
    def setUp(self):
        super().setUp()
        self.ok("keygen", "--shared", "private")
        self.write(".config/spirale/spirale.conf",
                   "shared private\nrecipient bob@example.org team\nrecipient carol@example.org prod\n")

    def test_the_recipients_decide_the_key(self):
        by_marks = ["SpiraleUnlock", "$s#.*#<spirale>&</spirale>#"]
        for to, commands, key in [("Bob <bob@example.org>", ["$SpiraleEncrypt"], "team"),
                                  ("bob@example.org", ["let g:spirale_options = '-p'", "$SpiraleEncrypt"], "team"),
                                  ("carol@example.org", by_marks, "prod"),
                                  ("bob@example.org", ["$SpiraleEncrypt --shared prod"], "prod"),
                                  ("dave@example.org", ["$SpiraleEncrypt"], "private")]:
            with self.subTest(to=to, commands=commands):
                self.works(DRAFT.format(to), "set filetype=mail", *commands, "write")
                self.assertRegex(self.opened(), rf"Hello,\n<spirale shared={key}>\s*door 4711")

    def test_a_write_warns_of_a_key_that_a_recipient_lacks(self):
        quoted = self.ok("encrypt", "--shared", "team", "--inline", stdin="old").decode().strip()
        for to, warns in (("carol@example.org", True), ("bob@example.org", False)):
            with self.subTest(to):
                steps = self.works(DRAFT.format(to) + f"> {quoted}\n", "set filetype=mail", "SpiraleUnlock",
                                   "call append('$', '<spirale>new</spirale>')", "let g:value = execute('write')")
                self.assertEqual("team, which is not listed for" in steps[-1].value, warns)

    def test_recipients_with_no_key_in_common_are_refused(self):
        self.fails("spirale-mail: .*bob@example.org", DRAFT.format("bob@example.org, carol@example.org"),
                   "$SpiraleEncrypt")


class OnlyInNeovim(EditorCase):
    editor = "nvim"

    def test_checkhealth(self):
        report = self.works("", "checkhealth spirale")[0].text
        self.assertRegex(report, r"OK.*spirale-decrypt.*\d\.\d")
        self.assertNotIn("ERROR", report)
        report = self.works("", "let g:spirale_options = '--output x'", "checkhealth spirale")[1].text
        self.assertRegex(report, "ERROR.*--output cannot be used")
