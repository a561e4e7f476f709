"""The Vim plugin: the view of an unlocked file feels like the file, and follows it."""

import itertools
import os

from support.editors import EDIT, EDITED, MARKED, MARKER, Unlocking, in_both_editors, keys

# The block is much longer locked than unlocked, and the second inline message has two lines.
LONG = (f"top\nkey: |\n  <spirale>\n  {MARKER * 30}\n  </spirale>\n"
        "a: <spirale>x</spirale> after\nb: <spirale>one\ntwo</spirale> after\n"
        "outer:\n  inner:\n    p\n    q\n  r\nopen:\n  s\n  t\nlast\n")
FILES_BUFFER = "getbufline(bufnr('^' . getcwd() . '/file.txt$'), 1, '$')"


@in_both_editors
class Feel(Unlocking):
    def long(self):
        return self.ok("encrypt", "--lock", "--shared", "home", stdin=LONG)

    def test_the_view_has_a_name_of_its_own_and_the_files_settings(self):
        state = "let g:value = [@%, &filetype, &shiftwidth, &wrap, winnr('$'), expand('#:t')]"
        steps = self.works(self.before, "edit other | edit file.txt | setlocal filetype=yaml shiftwidth=3 nowrap",
                           "SpiraleUnlock", state, f"let g:value = {FILES_BUFFER}", "SpiraleLock", state,
                           "let g:value = [&modified, len(getbufinfo())]")
        self.assertEqual(steps[2].value, [f"spirale://{self.file}", "yaml", 3, 0, 1, "other"])
        self.assertEqual(steps[3].value, self.before.splitlines())
        self.assertEqual(steps[5].value, ["file.txt", "yaml", 3, 0, 1, "other"])
        self.assertEqual(steps[6].value, [0, 2])

    def test_the_cursor_and_marks_stay_on_their_text_both_ways(self):
        places = """let g:value = map(['.', "'a", "'b", "'C"], 'getline(v:val)[col(v:val) - 1 :]')"""
        steps = self.works(self.long(), keys("/after\\rmanmb/inner\\rmCG0l"), places, "SpiraleUnlock", places,
                           "call append(3, repeat(['  more'], 9))", "SpiraleLock", places)
        for at in (1, 3, 6):
            self.assertEqual(steps[at].value, ["ast", "after", "after", "inner:"])

    def test_folds_stay_on_their_text_both_ways(self):
        folds = ("let g:value = map(filter(range(search('^outer', 'cn'), line('$')), 'foldlevel(v:val)'), "
                 "'[getline(v:val), foldlevel(v:val), foldclosed(v:val) > 0]')")
        by_hand = keys("/inner\\rzf3jzojzfj/  s$\\rzfjzo")
        by_indent = "setlocal shiftwidth=2 foldmethod=indent foldlevel=9 | /  p$/foldclose"
        for make in (by_hand, by_indent):
            with self.subTest(make):
                steps = self.works(self.long(), make, folds, "SpiraleUnlock", folds, "SpiraleLock", folds)
                expected = [["  inner:", 1, 0], ["    p", 2, 1], ["    q", 2, 1], ["  r", 1, 0],
                            ["  s", 1, 0], ["  t", 1, 0]]
                self.assertEqual([steps[at].value for at in (1, 3, 5)], [expected] * 3)

    def test_quitting_minds_unsaved_changes(self):
        self.unlock()
        self.assertIn("file.txt", self.screen())
        self.type(f"{EDIT}:q\r")
        self.see("E37")
        self.do("")
        self.leave_no_trace(":q!")
        self.assertEqual(self.file.read_text(), self.before)

    def test_edit_with_a_bang_drops_the_changes_and_stays_unlocked(self):
        steps = self.works(self.before, "autocmd BufRead *.txt set filetype=yaml", "SpiraleUnlock", "silent! undo",
                           "2delete", "edit!", "silent! undo", "let g:value = [&modified, &filetype]", "write")
        self.assertEqual([steps[at].text + "\n" for at in (2, 4, 5)], [MARKED] * 3)
        self.assertEqual((steps[6].value, self.file.read_text()), ([0, "yaml"], self.before))

    def test_changes_from_before_unlocking_are_the_views(self):
        typed = f"call append('$', 'pin: <spirale>{MARKER}</spirale>')"
        steps = self.works(self.before, "set hidden", typed, "SpiraleUnlock", "let g:value = &modified", "wall")
        self.assertEqual((steps[3].value, self.opened()), (1, MARKED + f"pin: <spirale>{MARKER}</spirale>\n"))
        steps = self.works(self.before, typed, "SpiraleUnlock", "edit!")
        self.assertEqual(steps[-1].text + "\n", MARKED)
        steps = self.works(self.before, "1delete", "SpiraleUnlock", "SpiraleLock", "let g:value = &modified")
        self.assertEqual(steps[-1].value, 1)

    def test_splits_and_leaving_the_view_for_another_file(self):
        names = "let g:value = map(range(1, winnr('$')), 'bufname(winbufnr(v:val))')"
        steps = self.works(self.before, "set nohidden", "SpiraleUnlock", "edit other", "buffer #", "split",
                           "2s/-1/-1x/", "close", "split", "SpiraleLock", names, "write")
        self.assertEqual((steps[3].text + "\n", steps[9].value), (MARKED, ["file.txt", "file.txt"]))
        self.assertEqual(self.opened(), EDITED)

    def test_unlocking_twice_finds_the_same_view(self):
        steps = self.works(self.before, "set hidden", "SpiraleUnlock", "2s/-1/-1x/", "SpiraleUnlock",
                           "edit file.txt", "SpiraleUnlock", "bwipeout 1", "write")
        self.assertEqual([steps[5].text + "\n", self.opened()], [EDITED, EDITED])

    def test_saveas_moves_the_file_and_minds_one_that_exists(self):
        self.write("taken", "mine\n")
        self.fails("E13", self.before, "SpiraleUnlock", "saveas taken")
        self.fails("E13", self.before, "SpiraleUnlock", "write taken")
        self.assertEqual((self.home / "taken").read_text(), "mine\n")
        steps = self.works(self.before, "SpiraleUnlock", "2s/-1/-1x/", "saveas! taken",
                           "let g:value = [@%, &modified]", "SpiraleLock", "let g:value = [@%, &modified]")
        self.assertEqual([steps[3].value, steps[5].value], [[f"spirale://{self.home}/taken", 0], ["taken", 0]])
        self.assertEqual((self.opened("taken"), self.file.read_text()), (EDITED, self.before))

    def test_a_refused_saveas_changes_nothing(self):
        self.write("taken", "mine\n")
        for slip, saveas, cause in [("", "saveas taken", "E13"), ("2s/<.*/clear/", "saveas new", "in the clear")]:
            with self.subTest(saveas):
                steps = self.edit(self.before, "SpiraleUnlock", slip, saveas, "let g:value = @%",
                                  f"call setline(2, '{EDITED.splitlines()[1]}')", "write", "saveas! new")
                self.assertIn(cause, steps[2].error)
                self.assertEqual([step.error for step in steps[3:]], [""] * 4)
                self.assertEqual([steps[3].value, self.opened(), self.opened("new")],
                                 [f"spirale://{self.file}", EDITED, EDITED])
                (self.home / "new").unlink()
        self.unlock()
        self.type(":saveas taken\r")
        self.see("E13")
        self.do(f"{EDIT}:w!\r")
        self.assertEqual([self.opened(), (self.home / "taken").read_text()], [EDITED, "mine\n"])
        self.do(":saveas! taken\r")
        self.assertEqual(self.opened("taken"), EDITED)

    def test_file_renames_the_files_buffer_at_once(self):
        steps = self.works(self.before, "SpiraleUnlock", "file new", "SpiraleLock", "let g:value = @%")
        self.assertEqual(steps[-1].value, "new")

    def test_writing_a_copy_names_it(self):
        self.unlock()
        for typed, said in [(":w copy\r", '"copy" written; 3 passages'), (":2w part\r", '"part" written'),
                            (":3w >> part\r", '"part" appended to')]:
            self.type(typed)
            self.see(said)

    def test_a_file_with_an_odd_name(self):
        name = "a [b] #%$x é.txt"
        self.write(name, self.before)
        self.works("", f"execute 'edit' fnameescape('{name}')", "SpiraleUnlock", "edit!", "2s/-1/-1x/", "write",
                   "SpiraleLock")
        self.assertEqual(self.opened(name), EDITED)

    def test_a_secret_that_comes_back_by_undo_keeps_its_key(self):
        self.ok("keygen", "--shared", "other")
        self.write(".config/spirale/spirale.conf", "shared other\n")
        self.works(self.before, "SpiraleUnlock", "2,8delete", "write", "undo", "write")
        self.assertEqual(self.ok("decrypt", "--unlock", "--shared", "home", self.file).decode(), MARKED)

    def test_a_filter_gets_no_secret_through_a_temporary_file(self):
        self.unlock("set shelltemp", "nnoremap Q <Cmd>w !cat > x<CR>")
        for typed in ("Q", ":6!sort\r"):
            self.type(typed)
            self.see("would go into a temporary file")
            self.do("")
            self.do("\x0c")
        self.do(":$!tr 0 1\r")
        self.assertEqual(self.value("getline('$')"), "end: 1")
        self.leave_no_trace()

    def test_no_unsaved_secret_is_in_the_previous_text(self):
        real = self.call("sh", "-c", "command -v spirale-encrypt").stdout.decode().strip()
        self.fake("spirale-encrypt", f'for last; do :; done; cat "$last" >> seen; exec {real} "$@"')
        self.works(self.before, f"call append(1, 'pin: {MARKER}')", "3,4join", "3", "SpiraleDecrypt",
                   "SpiraleUnlock", r"2,3s#xyz\S*#<spirale>&</spirale>#", "write!")
        self.assertIn("SPIRALE2[", (self.home / "seen").read_text())
        self.assertNotIn("seen", self.marked_files())

    def test_events(self):
        log = [f"autocmd User Spirale{name} call add(g:value, ['{name}', getline(2)[:12]])"
               for name in ("Unlocked", "Locked")]
        steps = self.works(self.before, "let g:value = []", *log, "SpiraleUnlock", "write", "SpiraleLock")
        self.assertEqual(steps[-1].value, [["Unlocked", "password: <sp"], ["Locked", "password: SPI"]])

    def test_unlocking_by_itself(self):
        for setting in ("let g:spirale_auto_unlock = 1", "autocmd BufReadPost file.txt SpiraleUnlock"):
            with self.subTest(setting):
                self.start_watched(self.before, setting)
                self.see(f"{MARKER}-1")
                self.do(f"{EDIT}:w\r:e!\r:SpiraleLock\r:split\r")
                self.assertEqual([self.value("@%"), self.opened()], ["file.txt", EDITED])
                self.leave_no_trace()

    def test_a_file_in_another_window_unlocks_when_that_is_entered(self):
        self.write("other.txt", self.before)
        self.start_watched("clear\n", "let g:spirale_auto_unlock = 1",
                           "autocmd VimEnter * ++nested split other.txt | wincmd p")
        self.see("SPIRALE2[")
        self.type("\x17p")
        self.see(f"{MARKER}-1")
        self.leave_no_trace()

    def test_a_secret_that_was_never_written_leaves_the_history(self):
        self.unlock()
        self.type(":2s/>[^<]*</>swordfish</\r:2s/>[^<]*</>marlin</\r:echo 'harmless'\r")
        self.leave(":qa!")
        saved = b"".join(path.read_bytes() for path in self.home.rglob("*") if path.is_file())
        self.assertIn(b"harmless", saved)
        self.assertNotRegex(saved, b"swordfish|marlin")

    def test_edit_drops_the_changes_after_a_write_that_failed(self):
        steps = self.edit(self.before, "autocmd BufWritePre *.txt throw 'no'", "SpiraleUnlock", "2s/-1/-1x/",
                          "write", "edit!", "let g:value = &modified")
        self.assertIn("no", steps[3].error)
        self.assertEqual((steps[4].text + "\n", steps[5].value), (MARKED, 0))

    def test_secrets_are_converted_with_their_file(self):
        text = "café: <spirale shared=home>sécret</spirale>\né: <spirale shared=away>two\nlines</spirale>\n"
        forms = {"fenc=utf-8 ff=unix": text.encode(), "fenc=latin1 ff=unix": text.encode("latin1"),
                 "fenc=utf-8 ff=dos": text.replace("\n", "\r\n").encode()}
        self.ok("keygen", "--shared", "away")
        for old, new in itertools.permutations(forms, 2):
            with self.subTest(old=old, new=new):
                self.works(self.ok("encrypt", "--lock", stdin=forms[old]), "SpiraleUnlock",
                           f"set {new}", "write", "write")
                self.assertEqual(self.ok("decrypt", "--unlock", "--every-key", "file.txt"), forms[new])


@in_both_editors
class Following(Unlocking):
    def change_outside(self):
        self.write("file.txt", self.before + "from: elsewhere\n")
        os.utime(self.file, (1, 1))

    def test_autoread_reloads_an_unchanged_view(self):
        self.unlock("set autoread")
        self.change_outside()
        self.type(":checktime\r")
        self.see(f"{MARKER}-1", "from: elsewhere")
        self.do(f"{EDIT}:w\r")
        self.assertEqual(self.opened(), EDITED + "from: elsewhere\n")

    def test_without_autoread_the_editor_asks(self):
        self.unlock("set noautoread")
        self.change_outside()
        self.type(":checktime\r")
        self.see("W11")
        self.type("l")
        self.see(f"{MARKER}-1", "from: elsewhere")

    def test_a_changed_view_replaces_the_file_only_when_the_user_agrees(self):
        self.unlock("set autoread", "nnoremap Q <Cmd>w!<CR>")
        self.do(EDIT)
        self.change_outside()
        self.type(":checktime\r")
        self.see("the file has changed")
        self.type("Q")
        self.see("not written")
        self.do("")
        self.type(":w!\r")
        self.see("Replace it?")
        self.assertIn("elsewhere", self.file.read_text())
        self.type("y")
        self.see("3 passages locked")
        self.assertEqual(self.opened(), EDITED)

    def test_a_script_is_refused_unless_it_uses_a_bang(self):
        meddle = "call writefile(['new'], 'file.txt', 'a') | call system('touch -t 200001010000 file.txt')"
        self.fails("changed since reading", self.before, "SpiraleUnlock", "2s/-1/-1x/", meddle, "write")
        self.works(self.before, "SpiraleUnlock", "2s/-1/-1x/", meddle, "write!")
        self.assertEqual(self.opened(), EDITED)

    def test_the_view_follows_a_write_hook(self):
        for hook in ("BufWritePre *.txt %s/ada/bea/e", "BufWritePost *.txt %s/ada/bea/e | update"):
            with self.subTest(hook):
                steps = self.works(self.before, f"autocmd {hook}", "SpiraleUnlock", "2s/-1/-1x/", "write",
                                   "let g:value = &modified")
                self.assertEqual((steps[3].text + "\n", steps[4].value), (EDITED.replace("ada", "bea"), 0))
                self.assertEqual(self.opened(), EDITED.replace("ada", "bea"))

    def test_the_view_follows_a_hook_that_makes_one_change_to_an_unchanged_file(self):
        for event in ("BufWritePre", "BufWritePost"):
            with self.subTest(event):
                steps = self.works(self.before, f"autocmd {event} *.txt call setline(1, 'user: bea')",
                                   "SpiraleUnlock", "write")
                self.assertEqual(steps[2].text + "\n", MARKED.replace("ada", "bea"))

    def test_an_error_in_a_hook_does_not_stop_the_write(self):
        self.unlock("autocmd BufWritePre *.txt %s/not there//")
        self.type(f"{EDIT}:w\r")
        self.see("3 passages locked")
        self.assertEqual(self.opened(), EDITED)
