"""The Vim plugin: decrypting, encrypting and editing in a terminal, with and without autosave."""

from support.editors import AUTOSAVE, MARKER, NESTED_AUTOSAVE, in_both_editors

QUESTION = "holds decrypted text. Write it"


class InPlace:
    autosave = ""

    def begin(self, text=MARKER, *settings):
        self.before = f"token: {self.message(text, '--inline')} here\nplain words\n"
        self.start_watched(self.before, self.autosave, *settings)

    def refuse(self, typed):
        self.type(typed)
        self.see(QUESTION)
        self.type("n")
        self.see("not written")

    def test_decrypted_text_is_not_saved_and_no_question_takes_a_key(self):
        self.begin()
        self.type(":SpiraleDecrypt\r")
        self.assertNotIn(QUESTION, self.see(MARKER))
        self.do("yiwA!\x1b")
        self.assertEqual(self.value("[@0, getline(1)]"), [MARKER, f"token: {MARKER} here!"])
        self.do(":noautocmd w\r")
        self.leave_no_trace()
        self.assertEqual(self.file.read_text(), self.before)

    def test_text_that_is_encrypted_again_is_saved_with_no_question(self):
        self.begin()
        self.do(":SpiraleDecrypt\rea2\x1b eiw")
        self.leave_no_trace(":wq")
        self.assertEqual(self.decrypt(self.file.read_bytes()).decode(),
                         f"token: {MARKER}2 here\nplain words\n")

    def test_encrypting_leaves_no_backup(self):
        self.start_watched("first\n", self.autosave)
        self.do(f"o{MARKER}\x1b:w\roend\x1b:w\r")
        self.assertIn("file.txt~", self.marked_files())
        self.do("k eiw")
        self.do(":w\r")
        self.leave_no_trace()

    def test_a_part_that_is_left_in_the_clear_is_noticed(self):
        self.begin(f"sk-{MARKER}")
        self.refuse(":SpiraleDecrypt\r eiw:w\r")
        self.leave_no_trace()

    def test_a_changed_text_is_noticed_though_another_message_is_new(self):
        self.begin("old value")
        self.refuse(f":SpiraleDecrypt\rc2e{MARKER}\x1bj0 eiw:w\r")
        self.leave_no_trace()

    def test_the_bang_that_confirm_makes_up_is_not_the_users(self):
        self.write("existing", "old\n")
        self.begin(MARKER, "set confirm")
        self.type(":SpiraleDecrypt\r:w existing\r")
        # Older Neovim puts its own question second.
        first = self.see_match(f"Overwrite existing file|{QUESTION}")[0]
        self.refuse("" if first == QUESTION else "y")
        self.leave_no_trace()

    def test_an_edit_in_the_window_reaches_the_file(self):
        for way in (":wqa", ":xa", ":wa\r:qa", ":w\r:wqa", ":wq\r:wq"):
            for unsaved in ("", "jA!\x1bk"):
                with self.subTest(way=way, unsaved=unsaved):
                    self.begin()
                    self.do(f"{unsaved}:SpiraleEdit\rA2\x1b")
                    self.leave_no_trace(way)
                    self.assertEqual(self.decrypt(self.file.read_bytes()).decode(),
                                     f"token: {MARKER}2 here\nplain words{'!' * bool(unsaved)}\n")


@in_both_editors
class WithNoAutosave(InPlace):
    pass


@in_both_editors
class WithAutosave(InPlace):
    autosave = AUTOSAVE


@in_both_editors
class WithNestedAutosave(InPlace):
    autosave = NESTED_AUTOSAVE
