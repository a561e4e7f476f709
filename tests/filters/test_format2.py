"""Format 2 and shared keys, held against the second implementation."""

import re
import stat
import string

from support import KEYS, reference
from support.sealed import KEY, OTHER_KEY, PASSPHRASE, SALT, Sealed

NONCE = "ABCDEFGHIJKLMNOPQRST"
QUAY = b"Meet me at the old quay at 9, and bring the map.\n"
KEY_FILE = """SPIRALE2 SHARED KEY
id: LQTOD
key: ABCDE FGHIJ KLMNO PQRST UVWXY ZABCD EFGHI JKLMN OPQRS TUVWX
"""
# Calculated by a third program, which shares nothing with the product or with reference.py.
VECTORS = (
    (b"", "SPIRALE2[pass:THEQUICKBROWNFOXJUMPSOVERKVCBGABCDEFGHIJKLMNOPQRST"
          "LAAAXIJCXOPDZEREQTMEZZLRNCOUKWUIFGBWBJDWGLGKXCYFMGTLPLOUISKTVZDKYNVO]"),
    (b"hunter2", "SPIRALE2[pass:THEQUICKBROWNFOXJUMPSOVERKVCBGABCDEFGHIJKLMNOPQRST"
                 "GLEYTXLWJOPDZEREQTMEZZLRNCOUKWUIFGBWBJDWGLGKXCYFKIMBKHUTQHSYWDHOHFAT]"),
    (QUAY, "SPIRALE2[pass:\n"
           "THEQU ICKBR OWNFO XJUMP SOVER KVCBG ABCDE FGHIJ KLMNO PQRST\n"
           "OGWWV WPYLT NRXZN SJBGS BAWWM QTSYY OSHYP BFDRI VVKRL ATBAN\n"
           "DNMAP YIPDK JJGEM NTQTU YEHZW LGVBE HRQY]\n"),
    (b"hunter2", "SPIRALE2[shared,LQTOD:LHNJDABCDEFGHIJKLMNOPQRST"
                 "NITZFVUQKVOBICGNQWRGCWJYWBRSEIFCFULZKAAPQXFDHMLYCVAKIMYQNIMEGUYGAAKD]"),
    (QUAY, "SPIRALE2[shared,LQTOD:\n"
           "LHNJD ABCDE FGHIJ KLMNO PQRST WAMLT NNRIF ISCUM EYFWX ZSHIH\n"
           "SBMVF KXCXC JXFRI PSSSY GDETE MDGGB NPWOZ KVCSL GFXOS VHLZM\n"
           "ZZYTU PPWC]\n"))


class Agreement(Sealed):
    def test_the_vectors(self):
        self.assertEqual(reference.shared_file(KEY), KEY_FILE)
        for text, message in VECTORS:
            secret = {"passphrase": PASSPHRASE, "salt": SALT} if "pass" in message else {"key": KEY}
            made = reference.exact2(reference.pad(reference.code(text)), NONCE, **secret)
            self.assertEqual(reference.block(made) if "\n" in message else made, message)
            self.assertEqual(self.texts(message), [text])
            self.assertEqual(self.ok("decrypt", *self.by_passphrase, stdin=message), text)

    def samples_of_text(self):
        pieces = [*reference.coding_table(), b" ", b"word", b"J", "слово".encode(), b"\0", b"\xe2\x80"]
        # The longest fills several of the core's pieces of 32 KiB.
        return (b"", b"J", b"\xff", bytes(range(256)), b"".join(self.random.choices(pieces, k=25000)))

    def test_we_write_what_the_second_implementation_would(self):
        for text in self.samples_of_text():
            ours = self.ok("encrypt", "--shared", "bob", stdin=text).decode()
            self.assertEqual(ours, reference.block(
                reference.exact2(reference.pad(reference.code(text)), reference.fields2(ours)[2], KEY)))
        ours = self.ok("encrypt", "--format", "2", "--inline", stdin=QUAY, env={"SPIRALE_PASSPHRASE": "e\u0301té"})
        self.assertRegex(ours, rb"\ASPIRALE2\[pass:[A-Z]+]\Z")
        self.assertEqual(reference.open2(ours.decode(), passphrase="été"), QUAY)

    def test_we_read_what_it_writes(self):
        for text in self.samples_of_text():
            self.assertEqual(self.ok("decrypt", stdin=self.shared(text)), text)
        texts = [b"a" * size + b"\xff" * (size % 3) for size in range(100)]
        self.assertEqual(self.ok("decrypt", *self.by_passphrase, stdin="|".join(map(self.passed, texts))),
                         b"|".join(texts))

    def test_a_frame_is_read_as_forgivingly_as_in_format_1(self):
        message = reference.block(self.shared(QUAY))
        for changed in (message.lower(), message.replace("\n", "\r\n"), message.replace(",", " "),
                        message.replace("\n", "<br>").replace(" ", "&nbsp;").removesuffix("<br>"),
                        message.replace(",", ",\n"), message.encode("utf-16"), message.encode("utf-8-sig")):
            self.assertEqual(self.ok("decrypt", stdin=changed), QUAY, changed)

    def test_the_display_opens_both_kinds(self):
        shown = self.ok("display", stdin=reference.block(self.shared("one\n")) + reference.block(self.passed("two\n")),
                        env={"SPIRALE_PASSPHRASE": PASSPHRASE})
        self.assertRegex(shown, rb"(?s)\none\n.*\ntwo\n")
        self.assertNotIn(b"SPIRALE2[", shown)


class Damage(Sealed):
    def slips(self, message, start):
        for at in range(start, len(message)):
            yield message[:at] + self.letters(1) + message[at:]
            if message[at] != "]":
                yield message[:at] + message[at + 1:]
                yield message[:at] + self.random.choice(reference.LATIN.replace(message[at], "")) + message[at + 1:]

    def test_any_changed_dropped_or_added_letter_is_refused(self):
        message = self.shared("hunter2")
        for damaged in self.slips(message, message.index(":") + 1):
            self.refused(1, "damaged|short", "decrypt", stdin=damaged)

    def test_the_same_under_a_passphrase(self):
        # Unlocking opens what it can, so one run and one salt try all that leave the salt whole.
        message = self.passed("hunter2")
        damaged = "\n".join(self.slips(message, len("SPIRALE2[pass:" + SALT))).encode()
        self.assertEqual(self.ok("decrypt", "--unlock", *self.by_passphrase, stdin=message.encode() + damaged),
                         b"<spirale>hunter2</spirale>" + damaged)
        self.refused(3, "wrong passphrase", "decrypt", *self.by_passphrase, stdin=message.replace("QUICK", "QUACK"))

    def test_sixteen_letters_more_or_fewer_are_refused(self):
        message = self.shared("a" * 60)
        for damaged in (message[:-37] + message[-21:], message[:-21] + "J" * 16 + message[-21:]):
            self.refused(1, "damaged", "decrypt", stdin=damaged)

    def test_a_message_cannot_change_its_format_or_head(self):
        self.ok("keygen", "--import", "eve", stdin=reference.shared_file(OTHER_KEY))
        for damaged in (self.passed("a").replace("E2[", "E1["), self.passed1("a" * 68).replace("E1[", "E2["),
                        self.shared("a").replace("E2[", "E1["), self.shared("a").replace(":", ",hand:"),
                        self.shared("a").replace("LQTOD", reference.shared_id(OTHER_KEY)),
                        self.shared("a").replace("shared,LQTOD", "book,LQTOD,1")):
            result = self.call("spirale-decrypt", *self.by_passphrase, stdin=damaged)
            self.assertIn((result.returncode, result.stdout), ((1, b""), (3, b"")), damaged)
        self.refused(1, "version 3", "decrypt", stdin=self.shared("a").replace("E2[", "E3["))

    def salvaged(self, message, *arguments):
        result = self.call("spirale-decrypt", "--salvage", *arguments, stdin=message)
        self.assertEqual(result.returncode, 1)
        self.assertIn(b"unverified", result.stderr)
        return result.stdout

    def test_salvage_reads_past_a_slip_and_shows_no_padding(self):
        text = b"walk along the river until you reach the old mill and ask there for the boat of the miller"
        self.assertEqual(self.ok("decrypt", "--salvage", stdin=self.shared(text)), text)
        for make in (self.shared, self.passed):
            message = reference.block(make(text))
            at = message.index("\n", 30) + 13
            for slip in ("AB"[message[at] == "A"], "", message[at] * 2):
                with self.subTest(make=make.__name__, slip=slip):
                    got = self.salvaged(message[:at] + slip + message[at + 1:], *self.by_passphrase)
                    self.assertTrue(got.startswith(text[:10]) and got.endswith(text[50:]), got)

    def test_salvage_of_a_changed_check_or_a_cut_message(self):
        text = b"walk along the river until you reach the old mill " * 4
        message = self.shared(text)
        self.assertEqual(self.salvaged(message[:-2] + "AB"[message[-2] == "A"] + "]"), text)
        # What stands last in a message that is cut off is text, not the check.
        cut = message[:len("SPIRALE2[shared,LQTOD:") + 25 + 100]
        self.refused(1, "cut off", "decrypt", stdin=cut)
        self.assertEqual(self.salvaged(cut), text[:100])


class Lengths(Sealed):
    def sizes(self, texts):
        locked = self.ok("encrypt", "--lock", "--shared", "bob",
                         stdin=b"".join(b"a <spirale>%s</spirale>\n" % text for text in texts))
        self.assertEqual(self.texts(locked), texts)
        return [len(reference.fields2(message)[3]) for message in self.messages(locked)]

    def test_all_texts_of_up_to_16_bytes_look_alike(self):
        pieces = [bytes([byte]) for byte in range(1, 256)] + [b"\xff~", b"\xffa", b"\xff ", b"\xffabc"]
        texts = [b"", b"yes", b"no", *((piece * 16)[:16] for piece in pieces)]
        texts += [bytes(self.random.choices(b"\xff\x01a1 J\n", k=16)) for _ in range(100)]
        self.assertEqual(set(self.sizes(texts)), {48})

    def test_longer_ones_grow_by_16_letters(self):
        self.assertEqual(self.sizes([b"a" * size for size in (47, 48, 49, 64, 65, 80, 81)]),
                         [48, 48, 64, 64, 80, 80, 96])

    def test_the_same_text_twice_shares_only_the_tag(self):
        one, two = (reference.fields2(self.ok("encrypt", "--shared", "bob", stdin="a" * 5000).decode()) for _ in "12")
        self.assertEqual([a == b for a, b in zip(one[1:], two[1:])], [True, False, False, False])
        self.assertLess(sum(a == b for a, b in zip(one[3], two[3])), 5000 / 26 * 1.6)


class Salts(Sealed):
    def salts(self, text):
        return [message.split(":")[1].replace(" ", "").strip()[:25] for message in self.messages(text)]

    def derivations(self, tool, *arguments, **options):
        result, report = self.reported(tool, *arguments, *self.by_passphrase, **options)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout, sum(line.startswith("deriving") for line in report)

    def test_forty_secrets_have_one_salt_and_take_one_derivation(self):
        locked, runs = self.derivations("encrypt", "--lock", stdin="<spirale>same</spirale>,\n" * 40)
        self.assertEqual((len(set(self.salts(locked))), len(set(self.messages(locked))), runs), (1, 40, 1))
        self.assertEqual(self.derivations("decrypt", stdin=locked), (b"same,\n" * 40, 1))

    def test_two_salts_in_turn_are_derived_once_each(self):
        text = "".join(self.passed("a") + self.passed("b", salt=SALT[::-1]) + self.passed1("c") for _ in range(10))
        self.assertEqual(self.derivations("decrypt", stdin=text), (b"abc" * 10, 2))

    def test_a_writer_takes_the_salt_of_a_message_that_it_opens(self):
        for old in (self.passed("old"), self.passed1("old")):
            for option, new in (("--lock", "<spirale>new</spirale>\n"), ("--around", "new\n")):
                out, runs = self.derivations("encrypt", option, stdin=new + reference.block(old))
                self.assertEqual((self.salts(out), runs), ([SALT, SALT], 1))

    def test_it_never_takes_the_salt_of_another_passphrase(self):
        other = reference.block(self.passed("theirs", "another", SALT[::-1]))
        out = self.ok("encrypt", "--lock", *self.by_passphrase, stdin=f"{other}{self.passed('a')} <spirale>b</spirale>")
        self.assertEqual(self.salts(out), [SALT[::-1], SALT, SALT])
        first, _, last = self.salts(self.ok("encrypt", "--around", *self.by_passphrase, stdin=f"a\n{other}b\n"))
        self.assertEqual(first, last)
        self.assertNotEqual(first, SALT[::-1])

    def test_format_1_never_reuses_a_salt(self):
        out = self.ok("encrypt", "--around", "--format", "1", *self.by_passphrase,
                      stdin=f"a\n{reference.block(self.passed1('old'))}b\n")
        self.assertEqual((out.count(b"SPIRALE1[pass:"), len(set(self.salts(out)))), (3, 3))


class Prefixes(Sealed):
    def test_every_line_of_the_text_gets_the_prefix(self):
        for prefix in ("  ", "\t", "# ", "> ", "> > ", ">>", "    // ", "#", "//", " * ", "-- "):
            for end in ("\n", "\r\n"):
                with self.subTest(prefix=prefix, end=end):
                    message = reference.block(self.shared(f"one{end}{end}  two{end}"), prefix, end)
                    self.assertEqual(self.ok("decrypt", stdin=f"before{end}{message}after").decode(),
                                     end.join(["before", prefix + "one", prefix.rstrip(), prefix + "  two", "after"]))

    def test_an_empty_first_or_last_line_and_a_missing_last_break(self):
        for text, expected in (("\none\n\n", "#\n# one\n#\n"), ("one\ntwo", "# one\n# two\n")):
            self.assertEqual(self.ok("decrypt", stdin=reference.block(self.shared(text), "# ") + "x").decode(),
                             expected + "x")

    def test_an_inline_message_has_no_prefix(self):
        message = self.shared("one\ntwo")
        self.assertEqual(self.ok("decrypt", stdin=f"# {message}\n# x\n"), b"# one\ntwo\n# x\n")

    def test_format_1_gives_it_to_the_first_line_only(self):
        self.assertEqual(self.ok("decrypt", *self.by_passphrase, stdin=reference.block(self.passed1("a\nb\n"), "# ")),
                         b"# a\nb\n")

    def test_rekeying_from_format_1_gives_it_to_every_line_as_the_manual_says(self):
        old = reference.block(self.passed1("a\nb\n"), "# ")
        new = self.ok("rekey", *self.by_passphrase, "--new-shared", "bob", stdin=old)
        self.assertEqual(self.ok("decrypt", stdin=new), b"# a\n# b\n")

    def test_find_needs_no_key_and_no_version(self):
        def found(text):
            return self.ok("decrypt", "--find", stdin=text, env={"XDG_DATA_HOME": str(self.home / "none")})

        text = f"é {self.passed('a')} b\n" + reference.block(self.passed("b\n"), "> ")
        self.assertEqual(found(text).count(b"pass\n"), 2)
        self.assertEqual(found(text), found(text.replace("E2[", "E1[")))
        text = f"é {self.shared('a')} b\n" + reference.block(self.shared("b\n"), "> ")
        self.assertEqual(found(text).replace(b"shared,LQTOD", b"book,QWERT,7"),
                         found(text.replace("2[shared,LQTOD", "1[book,QWERT,7")))
        self.assertEqual(found(text).count(b"shared,LQTOD\n"), 2)


class Choice(Sealed):
    def opening(self, *arguments, **env):
        return self.ok("encrypt", *arguments, stdin="a\n", env=env).decode().split(":")[0]

    def test_which_format_is_written(self):
        self.assertEqual([self.opening(*self.by_passphrase, *more) for more in ([], ["--format", "2"], ["--around"])],
                         ["SPIRALE1[pass", "SPIRALE2[pass", "SPIRALE2[pass"])
        self.write(".config/spirale/spirale.conf", "format 1\n")
        self.assertEqual([self.opening(*self.by_passphrase, "--around"), self.opening("--shared", "bob"),
                          self.opening(*self.by_passphrase, "--format", "2")],
                         ["SPIRALE1[pass", "SPIRALE2[shared,LQTOD", "SPIRALE2[pass"])
        self.write(".config/spirale/spirale.conf", "format 2\n")
        self.assertEqual([self.opening(*self.by_passphrase), self.opening(*self.by_passphrase, "--format", "1"),
                          self.opening("-k", KEYS)], ["SPIRALE2[pass", "SPIRALE1[pass", "SPIRALE1[keys"])

    def test_forms_that_do_not_exist(self):
        self.ok("keygen", "--book", "b", "--pages", "2")
        for arguments in (["--shared", "bob", "--format", "1"], ["--shared", "bob", "--hand"],
                          ["--shared", "bob", "--bare"], ["-k", KEYS, "--format", "2"], ["-b", "b", "--format", "2"],
                          [*self.by_passphrase, "--format", "3"], ["--shared", "bob", "-k", KEYS]):
            self.refused(2, "format|pencil|key source", "encrypt", *arguments, stdin="a")
        self.assertIn(b"1 page left", self.ok("keygen", "--list"))

    def test_the_config_prefers_a_shared_key_but_not_for_a_pencil(self):
        self.ok("keygen", "--book", "b")
        self.write(".config/spirale/spirale.conf", "passphrase-command echo x\nshared bob\nbook b\n")
        self.assertEqual(self.opening(), "SPIRALE2[shared,LQTOD")
        self.assertRegex(self.opening("--hand"), r"SPIRALE1\[book,\w+,1,hand")

    def test_a_new_passphrase_that_would_be_hard_to_type_again_is_refused(self):
        for saved, cause in ((" herons\n", "space"), ("herons \n", "space"), ("herons\t\n", "space"),
                             ("herons\u00a0", "space"), ("herons\n\n", "line"), ("tall\nherons\n", "line"),
                             ("tall\rherons", "line"), ("herons\U00050000", "unassigned|Unicode")):
            for writer in (["--format", "2"], ["--lock"], ["--around"]):
                with self.subTest(saved=saved, writer=writer):
                    self.assertNotIn("herons", self.refused(3, cause, "encrypt", *writer, "--passphrase-file",
                                                            self.write("p", saved), stdin="<spirale>a</spirale>"))
        self.assertIn("cause unfit-passphrase", self.reported("encrypt", "--format", "2", "--passphrase-file", "p")[1])

    def test_such_a_passphrase_still_serves_where_it_is_not_new(self):
        odd = {"SPIRALE_PASSPHRASE": "herons "}
        self.assertEqual(self.opening(**odd), "SPIRALE1[pass")
        old = self.passed("old", "herons ")
        locked = self.ok("encrypt", "--lock", stdin=old + " <spirale>new</spirale>", env=odd)
        self.assertEqual(self.ok("decrypt", stdin=locked, env=odd), b"old new")


class SharedKeys(Sealed):
    def test_two_people_exchange_messages(self):
        far = {"XDG_DATA_HOME": str(self.home / "far")}
        copy = self.ok("keygen", "--shared", "zoé", umask=0).decode()
        key = reference.read_shared(copy)
        self.assertEqual(self.ok("keygen", "--import", "home", stdin=copy, env=far, umask=0), b"")
        sent = [self.ok("encrypt", "--shared", "zoé", stdin="1\n"),
                self.ok("encrypt", "--shared", "home", stdin="2\n", env=far),
                self.ok("encrypt", "--shared", reference.shared_id(key), stdin="3\n")]
        self.assertEqual(self.texts(b"".join(sent), key), [b"1\n", b"2\n", b"3\n"])
        for env in ({}, far):
            self.assertEqual(self.ok("decrypt", stdin=b"".join(sent), env=env), b"1\n2\n3\n")
        self.assertRegex(self.ok("keygen", "--list").decode(),
                         rf"\Abob +LQTOD +shared key\nzoé +{reference.shared_id(key)} +shared key\n\Z")
        for path in (self.folder / "zoé.key", self.home / "far/spirale/home.key"):
            self.assertEqual([stat.S_IMODE(place.stat().st_mode) for place in (path, path.parent)], [0o600, 0o700])
            self.assertEqual(reference.read_shared(path.read_text()), key)

    def test_keys_are_fresh_and_use_all_letters(self):
        keys = [reference.read_shared(self.ok("keygen", "--shared", f"k{i}").decode()) for i in range(20)]
        self.assertEqual((len(set(keys)), set("".join(keys))), (20, set(string.ascii_uppercase)))

    def test_names_stay_in_the_folder_and_nothing_is_overwritten(self):
        other = reference.shared_file(OTHER_KEY)
        (self.folder / "link.key").symlink_to(self.home / "target")
        before = sorted(self.home.rglob("*"))
        for option in ("--shared", "--import"):
            for name in ("../x", str(self.home / "x"), "a/b", "..", ".x", "", "a\nb", "x" * 65):
                self.refused(2, "cannot name", "keygen", option, name, stdin=other)
            for name in ("bob", "link"):
                self.refused(2, "never overwritten", "keygen", option, name, stdin=other)
        self.assertEqual(sorted(self.home.rglob("*")), before)
        self.assertEqual(reference.read_shared((self.folder / "bob.key").read_text()), KEY)

    def test_a_key_as_people_type_or_paste_it(self):
        for i, typed in enumerate((
                KEY_FILE.lower(), KEY_FILE.replace(" ", ""), " ".join(KEY_FILE), KEY_FILE.replace(" ", "\u00a0"),
                KEY_FILE.replace("\n", "\r\n\r\n").encode("utf-16"), KEY_FILE.encode("utf-8-sig"), KEY_FILE.strip(),
                KEY_FILE.replace(" ", "-"), KEY_FILE.replace(":", ""), KEY_FILE.replace(" ZABCD", "\nZABCD"),
                KEY_FILE.replace("\n", " "), KEY_FILE.replace("\n", "\r"), KEY_FILE.replace("LQTOD", "LQ TOD"),
                "Hello,\n" + re.sub("(?m)^", "> ", KEY_FILE.replace(" OPQRS", "\nOPQRS")) + "\nYours, Z.\n",
                "Here is the Spirale key, with its id:\n\n```\n" + KEY_FILE + "```\nkey rings are on the shelf\n")):
            with self.subTest(typed):
                self.ok("keygen", "--import", "k", stdin=typed, env={"XDG_DATA_HOME": str(self.home / str(i))})
                self.assertEqual(reference.read_shared((self.home / f"{i}/spirale/k.key").read_text()), KEY)

    def test_a_typing_error_is_caught_and_the_key_is_not_shown(self):
        typed = [KEY_FILE[:at] + slip + KEY_FILE[at + 1:] for at in range(KEY_FILE.index("LQTOD"), len(KEY_FILE))
                 if KEY_FILE[at].isupper() for slip in ("AB"[KEY_FILE[at] == "A"], "", KEY_FILE[at] * 2)]
        typed.pop()  # What follows the fiftieth letter may be a signature.
        typed += [KEY_FILE.replace("FGHIJ", "FGHJI"), KEY_FILE.replace("KLMNO", "KLMN0"),
                  KEY_FILE.replace("id: LQTOD\n", ""), KEY_FILE.split("key:")[0]]
        for text in typed:
            self.assertNotIn("PQRST", self.refused(1, "id|50", "keygen", "--import", "k", stdin=text))
        self.refused(1, "version 3", "keygen", "--import", "k", stdin=KEY_FILE.replace("E2", "E3"))
        self.assertEqual([path.name for path in self.folder.iterdir()], ["bob.key"])

    def test_a_missing_key_is_named_by_its_id(self):
        message = self.shared("a", OTHER_KEY)
        self.refused(3, f"{reference.shared_id(OTHER_KEY)}.*spirale-keygen --import", "decrypt", stdin=message)
        self.assertIn("cause no-shared-key", self.reported("decrypt", stdin=message)[1])
        self.refused(3, "nobody", "encrypt", "--shared", "nobody", stdin="a")

    def test_a_path_serves_both_ways_and_stores_nothing(self):
        self.write("k", reference.shared_file(OTHER_KEY).lower().encode("utf-16"))
        message = self.ok("encrypt", "--shared", "./k", stdin="a\n")
        self.assertEqual(self.texts(message, OTHER_KEY), [b"a\n"])
        self.assertEqual(self.ok("decrypt", "--shared", "./k", stdin=message + self.shared("b").encode()), b"a\nb")
        self.refused(3, "no shared key", "encrypt", "--shared", "k", stdin="a")
        self.refused(3, "import", "decrypt", stdin=message)

    def test_a_damaged_key_stops_only_what_it_must(self):
        self.write(self.folder / "a.key", KEY_FILE.replace("ABCDE", "ABCDF"))
        self.refused(3, "a.key", "encrypt", "--shared", "a", stdin="a")
        self.assertRegex(self.ok("keygen", "--list"), rb"\Aa .*damaged.*\nbob ")
        self.assertEqual(self.ok("decrypt", stdin=self.shared("b")), b"b")
