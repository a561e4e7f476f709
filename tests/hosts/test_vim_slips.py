"""The Vim plugin: slips that span several writes of a view, as they do under an autosave."""

from support import BUILD
from support.editors import MARKER, NESTED_AUTOSAVE, in_both_editors, keys

DEV, PROD = "<spirale shared=dev>ZEBRAdev</spirale>", f"<spirale shared=prod>{MARKER}</spirale>"
TEXT = f"dev: {DEV}\nprod: {PROD}\nend: 1\n"
BLOCK = f"key: |\n  <spirale shared=prod>\n  {MARKER}\n  more\n  </spirale>\n"
CUT = keys("2G0f<D")
IN_THE_CLEAR = "spirale-encrypt: line .* in the clear"


@in_both_editors
class AcrossWrites:
    def setUp(self):
        super().setUp()
        del self.env["SPIRALE_KEYS"]
        for name in ("dev", "prod"):
            self.ok("keygen", "--shared", name)

    def lock(self, text=TEXT):
        return self.ok("encrypt", "--lock", stdin=text).decode()

    def opened(self):
        return self.ok("decrypt", "--unlock", "--every-key", self.file).decode()

    def refused(self, text, first, second):
        self.fails(IN_THE_CLEAR, self.lock(text), "SpiraleUnlock", first, "write", "write", second, "write")

    def test_clear_text_in_the_place_of_a_deleted_secret(self):
        for text, first, second in [
                (TEXT, CUT, "2s/$/p4/"),
                (TEXT, "2delete", "call append(2, 'prod: p4')"),
                (TEXT, f"2s/<.*// | call append(3, 'new: {DEV}')", "2s/$/p4/"),
                (f"both: {DEV} and {PROD}\n", "s/and .*/and /", "s/$/p4/"),
                (f"list:\n- {DEV}\n- {PROD}\nend: 1\n", "3delete", "call append(2, '- p4')"),
                (BLOCK + TEXT, "2,5delete", "call append(1, '  p4')"),
                (TEXT + BLOCK, "5,8delete", "call append(4, '  p4')"),
                (TEXT + BLOCK + "last: 1\n", "4,8delete", "call append(3, ['key: |', '  p4'])")]:
            with self.subTest(text=text, first=first):
                self.refused(text, first, second)

    def test_the_text_of_a_secret_that_was_cut_out(self):
        for cut in ("2delete", keys("2G$hdit")):
            with self.subTest(cut):
                self.refused(TEXT, cut, f"call append(0, 'note: {MARKER}')")

    def test_a_plain_mark_gets_the_key_of_the_deleted_secret(self):
        for cut in (CUT, "%s/<.*//"):
            with self.subTest(cut):
                self.works(self.lock(), "SpiraleUnlock", cut, "write", "2s#$#<spirale>p3</spirale>#", "write")
                self.assertIn("prod: <spirale shared=prod>p3<", self.opened())

    def test_an_undone_deletion_gets_its_message_back(self):
        self.works(self.lock(), "SpiraleUnlock", "2s#<.*#<spirale>x</spirale>#", "write", "write copy", "2delete",
                   "write", "undo", "write")
        self.assertEqual(self.opened(), TEXT.replace(MARKER, "x"))
        self.assertEqual(self.file.read_text(), (self.home / "copy").read_text())
        before = self.lock(TEXT + BLOCK.replace(MARKER, "other"))
        self.works(before, "SpiraleUnlock", "2,$delete", "write", "undo", "write", "write")
        self.assertEqual(self.file.read_text(), before)

    def test_other_edits_go_through_and_other_messages_stay(self):
        before = self.lock(f"both: {DEV} and {PROD}\n" + BLOCK + "end: 1\n")
        self.works(before, "SpiraleUnlock", "1s/ and .*// | 2,6delete", "write",
                   "call append(1, 'new: clear')", "write", "$s/1/2/", "write")
        self.assertEqual(self.file.read_text(), before.split(" and ")[0] + "\nnew: clear\nend: 2\n")

    def test_a_bang_ends_the_memory(self):
        for forget in ("write!", "edit!"):
            with self.subTest(forget):
                self.works(self.lock(), "SpiraleUnlock", CUT, "write", forget, "2s/$/public/", "write")
                self.assertIn("prod: public\n", self.file.read_text())

    def test_a_byte_order_mark_and_crlf(self):
        before = self.lock("\ufeff" + TEXT.replace("\n", "\r\n"))
        for edit in ("edit", "edit ++bin"):
            with self.subTest(edit):
                self.fails(IN_THE_CLEAR, before, edit, "SpiraleUnlock", "2delete", "write", "1s/<.*>/d4/", "write")
                self.fails(IN_THE_CLEAR, before, edit, "SpiraleUnlock", "1s/<.*>//", "write", "2delete", "write",
                           "1s/: /: d4/", "write")

    def test_a_refused_autosave_says_why_once_and_asks_nothing(self):
        # Leaving Insert mode saves twice, and Vim runs timers while it waits for a slow program.
        self.fake("spirale-encrypt", f'sleep 0.1; exec "{BUILD}/spirale-encrypt" "$@"')
        self.start_watched(self.lock(), NESTED_AUTOSAVE)
        self.tmux("resize-window", "-x", "80")
        self.type(":SpiraleUnlock\r")
        self.see(MARKER)
        self.type("2G0f<D")
        self.until(lambda: "prod: \n" in self.file.read_text())
        self.type(f"A{MARKER}-4\x1b")
        self.assertNotIn("ENTER", self.see("not written: line 2 has text in the clear"))
        self.type(":echo 'next'\rA5\x1b")
        self.assertNotIn("not written", self.see(f"{MARKER}-45"))
        self.leave_no_trace()
