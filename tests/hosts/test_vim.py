"""The Vim plugin: what a selection becomes, and that it comes back."""

import random
import re

from support import CIPHER, KEYS, OTHER_KEYS, PLAIN
from support.editors import FRAME, EditorCase, in_both_editors, keys, outline

GRID = "abcdef\nghijkl\nmnopqr"
BLOCK = "\\<C-V>"

# A text, a setting, the keys, and the result with @ for an inline message and # for a block.
SELECTIONS = [
    ("one two three", "", "w eiw", "one @ three"),
    ("one two three", "", " e2w", "@three"),
    ("one two three", "", "$ eb", "one two @e"),
    ("say (a b) now", "", "fa;fb ei(", "say (@) now"),
    ("one two\nthree", "", "w ew", "one @\nthree"),
    ("one two\nthree", "", "wv$ e", "one @\nthree"),
    ("one two\n\nthree", "", "wvj e", "one @\n\nthree"),
    ("one\n\ntwo three", "", "jvjl e", "one\n@o three"),
    ("one two\nthree four", "", "wvj0e e", "one @ four"),
    ("one\ntwo\nthree", "", "vj$ e", "#\nthree"),
    ("one\ntwo\nthree", "", "j e_", "one\n#\nthree"),
    ("one\n\n\ntwo", "", "jVj e", "one\n#\ntwo"),
    ("one\n\n", "", "VG e", "#"),
    ("", "", "V e", "#"),
    ("\tone\n  two \n\nthree", "", " eip", "#\n\nthree"),
    ("a é€😀 b", "", "llvll e", "a @ b"),
    ("ae\u0301\u0302b", "", "lv e", "a@b"),
    ("a\n\u0301b\nc", "", "Vj e", "#\nc"),
    ("a\0\u0301b\0\nc\0", "", "Vj e", "#"),
    ("a\rb\r\nc", "", "v$ e", "@\nc"),
    ("one two", "selection=exclusive", "vlll e", "@ two"),
    ("日本語 b", "selection=exclusive", "vll e", "@語 b"),
    ("one two\nx", "selection=old", "wv$ e", "one @\nx"),
    ("one two", "virtualedit=all", "wv20l e", "one @"),
    ("one two three", "", " eiwW.", "@ @ three"),
    ("ab cd ef", "", "vl eW.", "@ @ ef"),
    ("a\nb\nc", "", " e_G.", "#\nb\n#"),
    (GRID, "", f"l{BLOCK}jjl e", "a@def\ng@jkl\nm@pqr"),
    (GRID, "", f"Glll{BLOCK}khh e", "abcdef\ng@kl\nm@qr"),
    (GRID, "", f"lll{BLOCK}jhh e", "a@ef\ng@kl\nmnopqr"),
    (GRID, "", f"l e{BLOCK}j", "a@cdef\ng@ijkl\nmnopqr"),
    (GRID, "selection=exclusive", f"l{BLOCK}jll e", "a@def\ng@jkl\nmnopqr"),
    ("abcdef\n\ng\nhijk", "", f"ll{BLOCK}3j$ e", "ab@\n\ng\nhi@"),
    ("abcdef\nghi", "virtualedit=block", f"l{BLOCK}j3l e", "a@f\ng@"),
    ("abcd\n日本語\n\tx\nefgh", "", f"l{BLOCK}3jl e", "a@d\n@語\n@x\ne@h"),
    ("abcd\nef\nghijkl\nmn", "", f"l{BLOCK}j$ ejj.", "a@\ne@\ng@\nm@"),
    ("abcd\nefgh\nijkl\nmn", "", f"l{BLOCK}jl ejj.", "a@d\ne@h\ni@l\nm@"),
    ("one two", "ignorecase nomagic cpoptions+=C", "w eiw", "one @"),
]

# A file, and how to open it.
FILES = [
    (b"one\r\ntwo\r\r\n\r\nthree\r\n", ""),
    (b"one\rtwo\rthree\r", "++ff=mac"),
    (b"caf\xe9\nna\xefve\n\xa4\n", ""),
    (b"a\n\xd0\xd2\xc9\xd7\xc5\xd4\nb\n", "++enc=koi8-r"),
    (b"a\n\x93\xfa\x96\x7b\nb\n", "++enc=sjis"),
    (b"one\ntwo\nno end", "+set\\ nofixeol"),
    (b"\xef\xbb\xbfone\ntwo \xc3\xa9\n", ""),
    (bytes(range(256)) * 2, "++bin"),
]


@in_both_editors
class Selections:
    def test_table(self):
        commands = []
        for number, (text, setting, typed, _) in enumerate(SELECTIONS):
            self.write(f"{number}", text + "\n")
            commands += [f"set selection& virtualedit& magic& ic& cpo&vim {setting}|edit! {number}",
                         keys(typed), "%SpiraleDecrypt"]
        steps = self.edit("", *commands)
        for number, (_, _, typed, expected) in enumerate(SELECTIONS):
            opened, encrypted, decrypted = steps[3 * number:3 * number + 3]
            with self.subTest(text=opened.text, typed=typed):
                self.assertEqual((encrypted.error, outline(encrypted.text)), ("", expected))
                self.assertEqual((decrypted.error, decrypted.text), ("", opened.text))

    def test_random_selections_take_what_vims_own_operator_takes(self):
        dice, commands = random.Random(1), []
        characters = [*"abcdefgh   ", "\t", "é", "日", "😀", "1\u0301", "]", "\x02"]
        moves = [*"hjkllljjweb0$", "3l", "2j"]
        for number in range(50):
            lines = ("".join(dice.choices(characters, k=dice.choice([0, 2, 9, 14])))
                     for _ in range(6))
            self.write(f"{number}", "\n".join(lines) + "\n")
            # Each move is a command of its own, as one that fails would cancel the rest.
            typed = [*dice.choices(moves, k=3), dice.choice(["v", "V", BLOCK, BLOCK]),
                     *dice.choices(moves, k=3)]
            select = "".join(f'silent! execute "normal! {move}"|' for move in ["gg0", *typed])
            settings = (f"selection={dice.choice(['inclusive', 'exclusive'])} "
                        f"virtualedit={dice.choice(['', '', 'block', 'all'])}")
            commands += [f"set {settings}|edit! {number}", select + keys("gU"), "edit!",
                         select + keys(" e"), "silent! %SpiraleDecrypt"]
        steps = self.edit("", *commands)
        for at in range(0, len(steps), 5):
            opened, raised, _, encrypted, decrypted = steps[at:at + 5]
            with self.subTest(text=opened.text, how=commands[at:at + 2]):
                self.assertRegex(encrypted.error, "^$|nothing is selected")
                self.assertEqual(re.findall("[a-hé]", outline(encrypted.text)),
                                 re.findall("[a-hé]", raised.text))
                self.assertEqual(decrypted.text, opened.text)

    def test_files_come_back_in_a_later_session_and_through_the_filter(self):
        for content, how in FILES:
            for encrypt in ("2,$SpiraleEncrypt", keys("2G0v$ e")):
                with self.subTest(content=content, encrypt=encrypt):
                    self.works(content, f"edit {how} file.txt", encrypt, "write")
                    self.assertIn(b"SPIRALE1[", self.file.read_bytes())
                    if "mac" not in how and not (b"\r\r" in content and "feedkeys" in encrypt):
                        self.assertEqual(self.decrypt(self.file.read_bytes()), content)
                    self.works(None, f"edit {how} file.txt", "%SpiraleDecrypt", "write!")
                    self.assertEqual(self.file.read_bytes(), content)

    def test_encodings_whose_bytes_a_message_does_not_hold(self):
        for content, name in [("é😀\nb\n".encode("utf-16-le"), "utf-16le"),
                              (b"\xc3\xa9\n", "latin1")]:
            self.works(content, f"edit ++enc={name}", "%SpiraleEncrypt", "%SpiraleDecrypt", "w!")
            self.assertEqual(self.file.read_bytes(), content)

    def test_a_text_from_elsewhere_takes_the_files_encoding(self):
        self.works(self.message("café\n"), "edit ++enc=latin1", "SpiraleDecrypt", "write!")
        self.assertEqual(self.file.read_bytes(), b"caf\xe9\n")

    def test_text_that_the_file_cannot_hold_is_refused(self):
        for text, name in [("5 €", "latin1"), ("é", "koi8-r"), ("😀", "ucs-2"), (b"\xff", "utf-16")]:
            self.fails("cannot hold", self.message(text), f"set fenc={name}", "SpiraleDecrypt")
        self.fails("cannot hold", "да\n", "set fenc=latin1",
                   "SpiraleEncrypt --hand -a russian -k " + "абвгдеж" * 4)

    def test_the_c_locale(self):
        for content in ("é € Ā\0\n".encode(), b"caf\xe9\n"):
            self.works(content, "SpiraleEncrypt", "write", "SpiraleDecrypt", "write! back",
                       env={"LANG": "C"})
            self.assertEqual(self.decrypt(self.file.read_bytes()), content)
            self.assertEqual((self.home / "back").read_bytes(), content)

    def test_three_megabytes(self):
        content = "".join(f"línea {number} of a long text, " * 8 + "\n" for number in range(14000))
        self.edit(content, keys("lvGl e") + "|write! inline|undo", "%SpiraleEncrypt|write! block",
                  "$SpiraleDecrypt|write! back", report=False)
        for name in ("block", "inline"):
            self.assertTrue(self.decrypt((self.home / name).read_bytes()) == content.encode())
        self.assertTrue((self.home / "back").read_bytes() == content.encode())

    def test_a_filter_that_streams_more_than_its_pipes_hold(self):
        content = ("a long line " * 100 + "\n") * 500
        self.edit(content, "%SpiraleEncrypt --bare", "write", report=False)
        self.assertTrue(self.file.read_bytes() == self.encrypt(content, "--bare"))

    def test_one_undo(self):
        steps = self.works(GRID, keys(f"l{BLOCK}jj e"), "%SpiraleDecrypt", "undo", "undo")
        self.assertEqual([step.text for step in steps[2:]], [steps[0].text, GRID])

    def test_registers_marks_and_options_stay(self):
        state = ("let g:value = [map(split('\"0a-/', '\\zs'), 'getreg(v:val)'), getpos(\"'a\"), "
                 "getpos(\"'b\"), getpos(\"'<\"), getpos(\"'>\"), "
                 "execute('set sel? ve? lbr? paste? et? ai? tw? cpo? ul?')]")
        steps = self.works(
            "one two\nthree\nfour\n", "set linebreak expandtab autoindent tw=50",
            keys('yiw\\"ayl/four\\rmbggmavl\\e'), state, "2SpiraleEncrypt",
            keys("ggw eiw"), "%SpiraleDecrypt", state)
        self.assertEqual(steps[-1].value, steps[2].value)


@in_both_editors
class Messages:
    def test_the_cursor_picks_one_and_a_range_all_that_it_touches(self):
        one, two = self.message("one", "--inline"), self.message("two", "--inline")
        content = f"a {one} b {two} c\n" + self.message("long\n" * 99) + f"{one}\n"
        long = "long\n" * 99
        for command, expected in [
                ("SpiraleDecrypt", "a one b @ c\n#\n@"),
                (keys("f]l:SpiraleDecrypt\\r"), "a @ b two c\n#\n@"),
                (keys("$:SpiraleDecrypt\\r"), "a @ b two c\n#\n@"),
                (keys("9G:SpiraleDecrypt\\r"), f"a @ b @ c\n{long}@"),
                ("1,2SpiraleDecrypt", f"a one b two c\n{long}@"),
                (keys("f] dlf]."), "a one b two c\n#\n@"),
                (keys(f"3G{BLOCK}G d"), f"a @ b @ c\n{long}one")]:
            with self.subTest(command):
                self.assertEqual(outline(self.works(content, command)[0].text), expected)

    def test_a_quoted_and_rewrapped_message(self):
        content = "".join(f"JD> {line}\n" for line in self.message("hello " * 20).splitlines())
        self.assertEqual(self.works(content, "2SpiraleDecrypt")[0].text, "JD> " + "hello " * 20)
        steps = self.works(self.message("hello " * 20), "set tw=20", keys("gqG"), "SpiraleDecrypt")
        self.assertEqual(steps[-1].text, "hello " * 20)

    def test_no_message_and_no_selection(self):
        self.fails("no message under the cursor", "text\n" + self.message("a"), "SpiraleDecrypt")
        self.fails("no message in the selection", "text\n", "%SpiraleDecrypt")
        self.fails("nothing is selected", "a () b\n", keys("f( ei("))

    def test_a_message_is_not_encrypted_again_by_mistake(self):
        content = "before\n" + self.message("text\n" * 300) + "\nafter\n"
        for span in ("1,2", "20,21", "$-2,$"):
            self.fails("cuts into the message on line 2", content, f"{span}SpiraleEncrypt")
        for span in ("2,$-2", "2,$-1"):
            self.fails("already encrypted", content, f"{span}SpiraleEncrypt")
        inline = f"a {self.message('b', '--inline')} c\n"
        self.fails("already encrypted", inline, keys("w eiW"))
        self.fails("cuts into", inline, keys("w eiw"))
        self.fails("already encrypted", re.sub("(?m)^(?=.)", "# ", self.message("a")),
                   "%SpiraleEncrypt")
        for command in ("20,21SpiraleEncrypt!", "2,$-2SpiraleEncrypt!", "%SpiraleEncrypt"):
            steps = self.works(content, command, "SpiraleDecrypt")
            self.assertEqual(steps[-1].text + "\n", content)

    def test_one_bad_message_stops_them_all(self):
        good = self.message("good\n")
        self.fails("spirale-decrypt: .*damaged", good + good.replace("]", "A]"), "%SpiraleDecrypt")
        self.fails("spirale-decrypt: .*wrong keys", good + self.message("a", "-k", OTHER_KEYS),
                   "%SpiraleDecrypt")
        self.fails("version", good.replace("E1[", "E2["), "SpiraleDecrypt")

    def test_a_filter_that_fails_changes_nothing(self):
        self.fails("spirale-encrypt: .*passphrase is needed", "text\n" * 99999, "%SpiraleEncrypt",
                   env={"SPIRALE_KEYS": ""})
        self.fails("modifiable", "text\n", "set nomodifiable", "SpiraleEncrypt")
        for script, cause in [("echo part; exit 7", "status 7"), ("exit 0", "no ciphertext"),
                              ("echo part; kill -9 $$", "ended with status")]:
            self.fake("spirale-encrypt", script)
            self.fails(cause, "text\n", "SpiraleEncrypt")


class OnlyInVim(EditorCase):
    """Neovim is always in UTF-8, and runs no timer while it waits for a job."""

    editor = "vim"

    def test_an_editor_in_latin1(self):
        latin1 = ["set encoding=latin1"]
        self.works(b"caf\xe9 " + self.encrypt("thé\n"), "SpiraleDecrypt", "SpiraleEncrypt", "write",
                   before=latin1)
        self.assertEqual(self.decrypt(self.file.read_bytes()), b"caf\xe9 th\xe9\n")
        self.fails("cannot hold", self.message("€"), "SpiraleDecrypt", before=latin1)

    def test_a_buffer_that_changes_meanwhile_is_left_alone(self):
        self.fake("slow", "touch asked; until [ -e changed ]; do sleep 0.02; done; echo secret")
        meddle = "filereadable('asked') && setline(1, 'new') + writefile([], 'changed')"
        steps = self.edit("old\n", f"call timer_start(10, {{-> {meddle}}}, {{'repeat': -1}})",
                          "SpiraleEncrypt --passphrase-command slow")
        self.assertIn("changed while", steps[-1].error)
        self.assertEqual(steps[-1].text, "new")


@in_both_editors
class Arguments:
    def test_the_papers_example(self):
        for given in (KEYS, f"'{KEYS}'", KEYS.replace(" ", "\\ "), KEYS.replace(" ", ",")):
            steps = self.works(PLAIN, f"SpiraleEncrypt --bare --group=0 -k {given}",
                               f"SpiraleDecrypt -k {given} --bare", env={"SPIRALE_KEYS": ""})
            self.assertEqual([step.text.encode() for step in steps], [CIPHER, PLAIN])

    def test_hand_messages(self):
        greek = "-k " + "αβγδεζη" * 4
        steps = self.works("Meet me.\nκαλή μέρα\n", "let g:spirale_options = ['--hand']",
                           keys(" eiw"), "SpiraleDecrypt", f"2SpiraleEncrypt -a greek {greek}",
                           f"SpiraleDecrypt {greek}")
        self.assertEqual(steps[-1].text, "MEET me.\nΚΑΛΗΜΕΡΑ")

    def test_arguments_beat_the_variable_which_beats_the_environment(self):
        self.ok("keygen", "--book", "bob")
        self.write("pass word", "open sesame\n")
        steps = self.works("a\nb\nc\nd\n", "4SpiraleEncrypt", "let g:spirale_options = '-b bob'",
                           "3SpiraleEncrypt", "2SpiraleEncrypt --passphrase-file ~/pass\\ word",
                           f"1SpiraleEncrypt -k {KEYS}",
                           "%SpiraleDecrypt --passphrase-command 'echo open sesame'",
                           env={"SPIRALE_PASSPHRASE": "open sesame"})
        self.assertEqual(re.findall(r"\[(\w+)", steps[-2].text), ["keys", "pass", "book", "pass"])
        self.assertEqual(steps[-1].text, "a\nb\nc\nd")

    def test_arguments_that_would_lose_the_text_are_refused(self):
        for argument in ("-o out", "--output=out", "--out x", "file.txt", "--help", "--version",
                         "--find", "--salvage", "--hand=1", "-", "--", "-pk"):
            self.fails("cannot be used here", "text\n", f"SpiraleEncrypt {argument}")
        self.fails("needs a value", "text\n", "SpiraleEncrypt --book")
        self.fails("one key source", "text\n", f"SpiraleEncrypt -b bob -k {KEYS}")

    def test_secrets_are_in_no_argument_list(self):
        real = self.call("sh", "-c", "command -v spirale-encrypt").stdout.decode().strip()
        self.fake("spirale-encrypt", f'echo "$@" >> arguments; exec {real} "$@"')
        steps = self.works("a\n", "set shell=/nowhere", f"SpiraleEncrypt --inline -k {OTHER_KEYS}",
                           "let g:value = $SPIRALE_KEYS")
        self.assertEqual((self.home / "arguments").read_text(), "--report --inline\n")
        self.assertEqual(steps[-1].value, KEYS)
        self.assertRegex(steps[-1].text, FRAME)

    def test_completion(self):
        self.ok("keygen", "--book", "bob")
        for typed, expected in [("Encrypt --h", "--hand"), ("Encrypt -b ", "bob"),
                                ("Encrypt --book=b", "--book=bob"), ("Encrypt -a gr", "greek"),
                                ("Decrypt --b", "--bare --book"), ("View --h", "--h"),
                                ("Edit --keys-file fi", "file.txt")]:
            step, = self.works("", keys(f":Spirale{typed}\\<C-A>\\<C-B>let g:value='\\<C-E>'\\r"))
            self.assertEqual(step.value.rstrip("\x01").split(" ", typed.count(" "))[-1], expected)
