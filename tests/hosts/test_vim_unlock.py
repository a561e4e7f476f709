"""The Vim plugin: a file of secrets that is unlocked, edited and saved, typed into a terminal."""

import os

from support import KEYS
from support.editors import (AUTOSAVE, EDIT, EDITED, MARKED, MARKER, NESTED_AUTOSAVE, Unlocking, in_both_editors,
                             outline)


class WaysOfWriting(Unlocking):
    def test_each_way_writes_the_locked_text_and_the_buffer_stays_unlocked(self):
        self.unlock()
        ways = [":w", ":w!", ":wa", ":update", ":%w", ":silent! w", ":w ++enc=utf-8 %",
                ":set autowrite | silent !true", ":set noautowrite confirm | w"]
        for number, way in enumerate(ways, 1):
            with self.subTest(way):
                self.do(f"{EDIT}{way}\r")
                self.assertEqual(self.opened(), MARKED.replace("-1<", f"-1{'x' * number}<"))
                self.assertEqual(self.value("[getline(3), &modified]"), [MARKED.split("\n")[2], 0])
                self.assertEqual(self.file.read_text().split("\n")[2:], self.before.split("\n")[2:])
        self.leave_no_trace()

    def test_other_files_and_ranges(self):
        self.unlock()
        self.do(f"{EDIT}:w other\r:2,3w part\r:4,8w >> part\r:saveas moved\r")
        self.assertEqual([self.opened("other"), self.opened("moved")], [EDITED, EDITED])
        self.assertEqual(self.opened("part"), "".join(EDITED.splitlines(True)[1:8]))
        self.do(f"{EDIT}:w\r")
        self.assertEqual(self.opened("moved"), MARKED.replace("-1<", "-1xx<"))
        self.leave_no_trace()

    def test_ways_that_cannot_lock_write_nothing(self):
        self.unlock()
        self.do(":autocmd! TextChanged,InsertLeave\r")
        for way in (":noautocmd w", ":noautocmd w!", ":noautocmd wa", ":noautocmd w other",
                    ":noautocmd 2w other", ":noautocmd w >> file.txt", ":noautocmd saveas other",
                    ":5,6w other", ":6w other", ":7,9w other", ":w !cat > other",
                    ":set noshelltemp | %write !cat > other", ":silent noa keepalt w! other"):
            with self.subTest(way):
                self.do(EDIT)
                self.type(f"{way}\r")
                self.see_match("not written|E676|spirale-encrypt: ")
                self.do("")
                self.do("\x0c")
                self.assertEqual(self.marked_files(), [])
        self.leave_no_trace()

    def test_leaving(self):
        for way in (":x", ":wq", "ZZ", ":wqa", ":xa", ":set autowriteall | q"):
            with self.subTest(way):
                self.unlock()
                self.do(EDIT)
                self.leave_no_trace(way)
                self.assertEqual(self.opened(), EDITED)

    def test_a_stray_or_lost_mark_stops_the_write(self):
        self.unlock()
        for slip, said in [("2G$F<D", "line 2"), ("8Gdd", "line 5"), ("3G:s/<[^>]*>//g\r", "line 3")]:
            with self.subTest(slip):
                self.type(f"{slip}:w\r")
                self.see("spirale-encrypt: ", said)
                self.do("")
                self.assertEqual(self.file.read_text(), self.before)
                self.do("u\x0c")
        self.leave_no_trace(":wq")
        self.assertEqual(self.file.read_text(), self.before)

    def test_the_protection_outlasts_locking(self):
        self.unlock()
        self.type(f"{EDIT}:SpiraleLock\r")
        self.assertNotIn(MARKER, self.see("password: SPIRALE2["))
        self.do(":w\r")
        saved = self.file.read_text()
        self.do("u:w\r\x12:w\r:e!\r:w\r")
        self.assertEqual((self.file.read_text(), self.opened()), (saved, EDITED))
        self.do(f"Gopin: <spirale>{MARKER}</spirale>\x1b:w\ru:w\r")
        self.assertEqual(self.marked_files(), [])
        self.leave_no_trace()

    def test_a_secret_typed_into_a_file_with_no_message(self):
        self.start_watched("user: ada\n", self.autosave)
        self.do(f":SpiraleUnlock\ropin: <spirale>{MARKER}</spirale>\x1byy")
        self.type(":w\r")
        self.answer("Passphrase", "seven herons")
        self.answer("Passphrase again", "seven herons")
        self.see("1 passage locked under the passphrase")
        self.leave_no_trace("p:wq")
        self.env["SPIRALE_PASSPHRASE"] = "seven herons"
        self.assertEqual(self.opened(), "user: ada\n" + f"pin: <spirale>{MARKER}</spirale>\n" * 2)
        self.assertEqual(len(set(self.file.read_text().splitlines())), 3)


@in_both_editors
class WithNoAutosave(WaysOfWriting):
    pass


@in_both_editors
class WithAutosave(WaysOfWriting):
    autosave = AUTOSAVE


@in_both_editors
class WithNestedAutosave(WaysOfWriting):
    autosave = NESTED_AUTOSAVE

    def test_it_saves_the_locked_text_by_itself(self):
        self.unlock()
        self.do(EDIT)
        self.assertEqual(self.opened(), EDITED)


@in_both_editors
class Buffers(Unlocking):
    def test_an_unchanged_file_is_written_as_it_was_and_the_news_names_the_key(self):
        self.unlock()
        self.assertEqual(self.value("&modified"), 0)
        self.type(":w\r")
        self.see("3 passages locked under the shared key home")
        self.assertEqual(self.file.read_text(), self.before)

    def test_a_hook_that_writes_again_writes_no_secret(self):
        hook = r"autocmd BufWritePost *.txt %s/\s\+$//e | update"
        self.edit(self.before, hook, "SpiraleUnlock", "1s/$/ /", "write")
        self.assertEqual(self.opened(), MARKED)
        self.assertEqual(self.marked_files(), [])
        self.edit(self.before, hook, "2SpiraleDecrypt", "write! copy.txt")
        self.assertEqual(self.marked_files(), ["copy.txt"])

    def test_marks_that_were_typed_without_unlocking_get_a_warning(self):
        self.start(self.before)
        self.type("opin: <spirale>1234</spirale>\x1b:w\r")
        self.see("written in the clear")
        self.do(":SpiraleLock\r:w\r")
        self.assertNotIn("<spirale>", self.file.read_text())
        self.assertEqual(self.opened(), MARKED.replace("\n", "\npin: <spirale>1234</spirale>\n", 1))

    def test_marks_that_were_saved_in_the_clear_are_locked_with_the_rest(self):
        self.works(self.before + f"pin: <spirale>{MARKER}</spirale>\n", "SpiraleUnlock", "SpiraleLock",
                   "silent! undo", "noautocmd write")
        self.assertEqual(self.marked_files(), [])

    def test_a_bang_lets_a_former_secret_stand_in_the_clear(self):
        self.unlock()
        self.type("3G:s/<[^>]*>//g\r:w\r")
        self.see("use :w!")
        self.do(":w!\r")
        self.assertIn(f"token: {MARKER}-2\n", self.file.read_text())
        self.assertEqual(outline(self.file.read_text()).count("@"), 1)

    def test_writing_leaves_undo_redo_marks_and_the_cursor(self):
        self.unlock()
        self.do(f"Gma{EDIT}:w\r{EDIT}:w\ru:w\r")
        self.assertEqual(self.value("[getline(2), line('.'), line(\"'a\"), line('$')]"),
                         [EDITED.split("\n")[1], 2, 9, 9])
        self.do("\x12")
        self.assertIn("-1xx<", self.value("getline(2)"))
        self.do("uu")
        self.assertEqual(self.value("getline(1, '$')"), MARKED.splitlines())

    def test_a_file_that_changed_meanwhile_is_not_overwritten_unasked(self):
        self.unlock()
        self.do(EDIT)
        self.write("file.txt", self.before + "from: elsewhere\n")
        os.utime(self.file, (1, 1))
        self.type(":w\r")
        self.see("changed since reading")
        self.type("n")
        self.see("not written")
        self.assertEqual(self.value("&modified"), 1)
        self.assertIn("elsewhere", self.file.read_text())

    def test_a_write_that_fails_keeps_the_edit(self):
        self.unlock()
        self.do(f"{EDIT}:w nowhere/file\r:set readonly\r:wq\r")
        self.assertEqual(self.value("[getline(1, '$'), &modified]"), [EDITED.splitlines(), 1])
        self.assertEqual(self.file.read_text(), self.before)

    def test_the_file_stays_the_same_after_cd(self):
        (self.home / "folder").mkdir()
        self.unlock()
        self.do(f":cd folder\r{EDIT}:w\r")
        self.assertEqual((self.opened(), os.listdir(self.home / "folder")), (EDITED, []))

    def test_a_reloaded_vimrc_and_a_session(self):
        self.unlock()
        self.do(f":set undofile backup\r{EDIT}:w\r:mksession\r")
        self.leave_no_trace()
        self.launch(*self.command(), "-S", "Session.vim")
        self.see("password: SPIRALE2[")
        self.type(":SpiraleUnlock\r")
        self.see(f"{MARKER}-1x")

    def test_two_unlocked_buffers_under_two_secrets(self):
        self.write("second", self.locked("old", "seven herons", "--inline") + "\n")
        self.unlock("set hidden")
        self.type(f"{EDIT}:edit second\r:SpiraleUnlock\r")
        self.answer("Passphrase", "seven herons")
        self.do(f"f>cit{MARKER}\x1b")
        self.leave_no_trace(":wqa")
        self.env["SPIRALE_PASSPHRASE"] = "seven herons"
        self.assertEqual([self.opened(), self.opened("second")], [EDITED, f"<spirale>{MARKER}</spirale>\n"])

    def test_new_and_renamed_files(self):
        secret = f"call setline(1, '<spirale>{MARKER}</spirale>')"
        for name, before, after in [("a", "edit a", ["write"]), ("b", "enew", ["write b"]),
                                    ("c", "enew", ["file c", "write"]), ("d", "edit x", ["saveas d"])]:
            steps = self.works("", before, "SpiraleUnlock --shared home", secret, *after,
                               "let g:value = [expand('%:t'), &modified]")
            self.assertEqual((self.opened(name), steps[-1].value), (steps[-1].text + "\n", [name, 0]))
        self.assertEqual(self.marked_files(), [])

    def test_secrets_may_be_removed_and_the_file_read_again(self):
        steps = self.works(self.before, "SpiraleUnlock", "3delete", "write", "edit!", "SpiraleUnlock",
                           "2,7delete", "write", "undo", "write! back")
        self.assertEqual(self.file.read_text(), "user: ada\nend: 0\n")
        self.assertEqual(self.opened("back"), steps[1].text + "\n")
        self.assertEqual(self.marked_files(), [])

    def test_text_that_is_decrypted_beside_passages_is_still_guarded(self):
        self.env["SPIRALE_KEYS"] = KEYS
        self.fails("holds decrypted text", self.before + self.message(MARKER, "--inline"),
                   "SpiraleUnlock", "$SpiraleDecrypt", "write")
        self.works(None, "SpiraleUnlock", "$SpiraleDecrypt", "$s#.*#<spirale>&</spirale>#", "write")
        self.assertEqual(self.opened(), f"{MARKED}<spirale>{MARKER}</spirale>\n")

    def test_files_as_people_save_them(self):
        text = "café: <spirale>thé</spirale>\n# <spirale>\n# a\n#\n# </spirale>\nend"
        for content, how in [(text.replace("\n", "\r\n").encode() + b"\r\n", ""),
                             (text.encode("utf-8-sig") + b"\n", ""),
                             (text.encode("latin1") + b"\0\n", ""),
                             (text.encode(), "+set\\ nofixeol")]:
            with self.subTest(content):
                locked = self.ok("encrypt", "--lock", "--shared", "home", stdin=content)
                steps = self.works(locked, f"edit {how} file.txt", "SpiraleUnlock", "write same",
                                   "%s/# a/# b/", "write")
                self.assertIn("café: <spirale>thé</spirale>", steps[1].text)
                self.assertEqual((self.home / "same").read_bytes(), locked)
                self.assertEqual(self.ok("decrypt", "--unlock", self.file),
                                 content.replace(b"# a", b"# b"))
                (self.home / "same").unlink()

    def test_messages_under_another_secret_stay_closed(self):
        other = self.locked("other", "seven herons", "--inline") + "\n"
        steps = self.works(self.before + other, "SpiraleUnlock --shared home", "2s/-1/-1x/", "write")
        self.assertEqual(steps[0].text + "\n", MARKED + other)
        self.assertEqual(self.ok("decrypt", "--unlock", "--shared", "home", self.file).decode(),
                         EDITED + other)
