"""Which key a passage goes under: named marks, --every-key, the rules for a plain mark, and the output file.

{KEY:TEXT} stands for a message; see support/keyring.py.
"""

import re
import shlex

from support import ROOT, reference
from support.keyring import IDS, KEYS, MESSAGE, PASSPHRASE, Keyring, readers, write_message
from support.terminal import TerminalCase

ONE = "user: ada\npw: {team:hunter2}\n"
TWO = "DEV={team:dev}\nPROD={prod:p-4711}\n"
NAMED = "DEV=<spirale shared=team>dev</spirale>\nPROD=<spirale shared=prod>p-4711</spirale>\n"
WITH_PASSPHRASE = {"SPIRALE_PASSPHRASE": PASSPHRASE}


class NamedMarks(Keyring):
    def test_each_passage_goes_under_the_key_that_its_mark_names(self):
        locked = self.lock(NAMED + "mine: <spirale pass>hunter2</spirale>\n", env=WITH_PASSPHRASE)
        self.assertEqual(readers(locked), TWO + "mine: {pass:hunter2}\n")

    def test_a_name_or_an_id_in_quotes_or_not(self):
        for value in ("prod", '"prod"', "'prod'", IDS["prod"], f'"{IDS["prod"]}"'):
            self.assertEqual(readers(self.lock(f"<spirale shared={value}>x</spirale>")), "{prod:x}", value)

    def test_the_tag_may_be_in_capitals(self):
        self.assertEqual(readers(self.lock("<SPIRALE SHARED=prod>x</SPIRALE>")), "{prod:x}")

    def test_a_block_can_be_named(self):
        for end in ("\n", "\r\n"):
            text = "key: |\n  <spirale shared=prod>\n  one\n  two\n  </spirale>\n".replace("\n", end)
            self.assertEqual(readers(self.lock(text)), "key: |\n  {prod:one\ntwo\n}\n".replace("\n", end))

    def test_a_path_is_never_followed(self):
        path = self.write("keys/other.key", reference.shared_file(KEYS["absent"]))
        for value in (path, f'"{path}"', "keys/other.key", "./keys/other.key", "../../../keys/other"):
            result = self.call("spirale-encrypt", "--lock", "--shared", "team",
                               stdin=f"<spirale shared={value}>x</spirale>")
            self.assertIn(result.returncode, (1, 2, 3), value)
            self.assertEqual(result.stdout, b"")

    def test_an_unknown_name_is_refused_with_its_line(self):
        for options in ([], ["--shared", "team"], ["--force"]):
            self.refused(3, "line 2.*prdo|prdo.*line 2", "encrypt", "--lock", *options,
                         stdin="a\nb=<spirale shared=prdo>x</spirale>\n")

    def test_any_other_attribute_makes_no_mark(self):
        for tag in ("<spirale key=team>", "<spirale shared>", "<spirale shared=team pass>", "<spirale passphrase>",
                    "<spirale pass=hunter2>", '<spirale class="x">', "<spirale shared=\"team>"):
            line = self.refused(1, "line 2", "encrypt", "--lock", "--shared", "team", stdin=f"a\n{tag}x</spirale>\n")
            self.assertNotIn("hunter2", line)

    def test_a_named_mark_needs_its_partner(self):
        self.refused(1, "line 1", "encrypt", "--lock", stdin="<spirale shared=team>x\n")
        self.refused(1, "line 2", "encrypt", "--lock", stdin="<spirale shared=team>\n<spirale shared=prod>x</spirale>")

    def test_a_named_mark_beats_options_variables_and_the_config_file(self):
        self.configure("shared ops")
        for options in ([], ["--shared", "ops"], ["-p"]):
            self.assertEqual(readers(self.lock(NAMED, *options)), TWO)
        self.assertEqual(readers(self.lock(NAMED, env=WITH_PASSPHRASE)), TWO)
        self.assertEqual(readers(self.lock("<spirale pass>x</spirale>", "--shared", "team", env=WITH_PASSPHRASE)),
                         "{pass:x}")

    def test_typing_one_adds_a_secret_under_another_key(self):
        before = self.store(ONE)
        text = self.unlock() + "db: <spirale shared=prod>p-4711</spirale>\n"
        self.assertEqual(self.edit(text), (0, ""))
        self.assertEqual(readers(self.stored()), ONE + "db: {prod:p-4711}\n")
        self.assertTrue(self.stored().startswith(before))

    def test_editing_the_name_moves_the_secret(self):
        before = self.store(TWO)
        locked = self.relock(NAMED.replace("=prod", "=ops"))
        self.assertEqual(readers(locked), TWO.replace("prod:", "ops:"))
        self.assertEqual(locked.splitlines()[0], before.splitlines()[0])

    def test_equal_texts_keep_their_own_keys(self):
        before = self.store("- {team:same}\n- {prod:same}\n")
        swapped = "".join(reversed(self.unlock("--every-key").splitlines(True)))
        self.assertEqual(self.relock(swapped), "".join(reversed(before.splitlines(True))))

    def test_unlock_warns_of_a_named_mark_in_the_locked_text(self):
        self.store(ONE + "new: <spirale shared=ops>fill this in</spirale>\n")
        for options in ([], ["--every-key"]):
            result = self.call("spirale-decrypt", "--unlock", *options, self.file)
            self.assertEqual(result.returncode, 0)
            self.assertRegex(result.stderr.decode(), r"\A[^\n]*line 3[^\n]*\n\Z")
            self.assertIn(b"hunter2</spirale>", result.stdout)
        self.assertRegex(self.edit("user: ada\n")[1], "line 3")

    def test_a_message_whose_text_holds_a_named_mark_stays_closed(self):
        before = self.store("a={team:x</spirale><spirale shared=ops>y}\nb={team:<spirale pass>}\nc={team:z}\n")
        unlocked = self.call("spirale-decrypt", "--unlock", "--every-key", self.file).stdout.decode()
        self.assertEqual(unlocked.splitlines(), [*before.splitlines()[:2], "c=<spirale shared=team>z</spirale>"])


class EveryKey(Keyring):
    def test_it_names_every_mark(self):
        self.store(TWO + "mine: {pass:hunter2}\n")
        self.assertEqual(self.unlock("--every-key", env=WITH_PASSPHRASE),
                         NAMED + "mine: <spirale pass>hunter2</spirale>\n")
        self.store(ONE)
        self.assertEqual(self.unlock("--every-key"), "user: ada\npw: <spirale shared=team>hunter2</spirale>\n")

    def test_a_key_with_no_name_goes_by_its_id(self):
        before = self.store("a={absent:x}\nb={team:y}\n")
        key_file = self.write("my key.txt", reference.shared_file(KEYS["absent"]))
        for options, env in ((["--shared", key_file], {}), ([], {"SPIRALE_SHARED_KEY": KEYS["absent"]})):
            unlocked = self.unlock("--every-key", *options, env=env)
            self.assertEqual(unlocked,
                             f"a=<spirale shared={IDS['absent']}>x</spirale>\nb=<spirale shared=team>y</spirale>\n")
            self.assertEqual(self.relock(unlocked, *options, env=env), before)

    def test_what_no_key_at_hand_opens_stays_closed(self):
        closed = self.locked("a={absent:x}\nb={pass:y}\n")
        before = self.store(closed + TWO)
        result = self.call("spirale-decrypt", "--unlock", "--every-key", self.file)
        self.assertEqual((result.returncode, result.stdout.decode()), (0, closed + NAMED))
        self.assertEqual(self.relock(closed + NAMED), before)

    def test_one_passphrase_serves_at_a_time(self):
        other = write_message("pass", "y", self.chance, "another long phrase")
        before = self.store(f"a={{pass:x}}\nb={other}\n")
        self.configure(f"passphrase-file {self.write('first', PASSPHRASE)}",
                       f"passphrase-file {self.write('second', 'another long phrase')}")
        unlocked = self.call("spirale-decrypt", "--unlock", "--every-key", self.file).stdout.decode()
        self.assertEqual(unlocked, f"a=<spirale pass>x</spirale>\nb={other}\n")
        self.assertEqual(self.relock(unlocked), before)

    def test_status_3_if_no_sealed_message_opens(self):
        for text, env in (("{absent:x}", {}), ("{pass:x}", {}), ("{absent:x} {pass:y}", {"SPIRALE_PASSPHRASE": "no"})):
            self.store(text)
            self.refused(3, ".", "decrypt", "--unlock", "--every-key", self.file, env=env)

    def test_a_text_with_no_sealed_message_passes_through(self):
        for text in (b"", b"nothing here\n", self.encrypt("under four keys")):
            self.assertEqual(self.ok("decrypt", "--unlock", "--every-key", stdin=text), text)

    def test_without_it_marks_are_plain_and_the_error_suggests_it(self):
        before = self.store(TWO)
        self.assertEqual(self.unlock("--shared", "prod"),
                         before.splitlines(True)[0] + "PROD=<spirale>p-4711</spirale>\n")
        self.refused(2, "--every-key", "decrypt", "--unlock", self.file)

    def test_the_editor_gets_named_marks_only_for_several_keys(self):
        for text, options, shown in ((TWO, [], NAMED), (ONE, [], "user: ada\npw: <spirale>hunter2</spirale>\n"),
                                     (TWO, ["--shared", "prod"], "DEV={team:dev}\nPROD=<spirale>p-4711</spirale>\n")):
            self.store(text)
            self.edit("", *options)
            self.assertEqual(readers(self.shown()), shown)

    def test_locking_what_was_unlocked_gives_the_same_bytes(self):
        texts = [TWO, TWO.replace("\n", "\r\n"), "\ufeff" + TWO, TWO.rstrip(), "{team:a}{prod:a}{team:a}",
                 "{team:}{prod:}",
                 "- {team:a}\n- {prod:a}\n- {team:a}\n- {absent:a}\n", "k: |\n  {prod:a\n\n b\n}\nv: {team:c}\n",
                 "# {team:a\r\nb\r\n}\r\n# {prod:a\r\nb\r\n}\r\n", "> > {team:a\n}\n{prod:b\n}"]
        for text in texts:
            before = self.store(text)
            for options in (["--every-key"], ["--shared", "team"]):
                unlocked = self.call("spirale-decrypt", "--unlock", *options, self.file).stdout
                self.assertEqual(self.relock(unlocked), before, (text, options))

    def test_a_message_in_format_1_comes_back_too(self):
        self.file.write_bytes(self.locked(TWO).encode() + self.ok("encrypt", stdin="old\n", env=WITH_PASSPHRASE))
        self.assertIn("SPIRALE1[pass:", self.stored())
        self.assertEqual(self.relock(self.unlock("--every-key", env=WITH_PASSPHRASE), env=WITH_PASSPHRASE),
                         self.stored())

    def test_a_block_that_starts_after_a_message_on_its_line_comes_back(self):
        for prefix in ("  ", "# ", "> "):
            for first in ("team", "prod"):
                block = reference.block(write_message("team", "one\ntwo\n", self.chance), prefix)
                before = self.store(f"{{{first}:x}}{block}")
                for options in (["--every-key"], ["--shared", "team"]):
                    self.assertEqual(self.relock(self.unlock(*options)), before, (prefix, first, options))

    def test_the_blank_after_the_prefix_of_an_empty_line_is_kept_or_documented(self):
        text = "# <spirale>\n# a\n# \n# b\n# </spirale>\n"
        self.store(self.lock(text, "--shared", "team"))
        manual = " ".join((ROOT / "docs/files.md").read_text().split())
        if self.unlock() != text:
            self.assertEqual(self.unlock(), text.replace("# \n", "#\n"))
            self.assertRegex(manual, r"(?i)empty line[^.]*(blank|space)|(blank|space)[^.]*empty line")


class OnATerminal(Keyring, TerminalCase):
    def answer(self, typed):
        """What --every-key prints, and its status, when this is typed at its prompt."""
        self.store("a={pass:x}\nb={team:y}\n")
        self.launch("sh", "-c", f"spirale-decrypt --unlock --every-key {shlex.quote(str(self.file))} > out; "
                                "echo status $?; read line")
        self.see_match("(?i)passphrase.*:")
        self.type(typed + "\n")
        status = int(self.see_match(r"status (\d)")[1])
        return readers((self.home / "out").read_text()), status

    def test_it_asks_for_the_passphrase(self):
        self.assertEqual(self.answer(PASSPHRASE),
                         ("a=<spirale pass>x</spirale>\nb=<spirale shared=team>y</spirale>\n", 0))

    def test_an_empty_answer_leaves_those_messages_closed(self):
        self.assertEqual(self.answer(""), ("a={pass:x}\nb=<spirale shared=team>y</spirale>\n", 0))


class PlainMarks(Keyring):
    def assert_relocks(self, previous, text, expected, *options):
        for end in ("\n", "\r\n"):
            self.store(previous.replace("\n", end))
            locked = self.relock(self.with_closed(text).replace("\n", end), *options)
            self.assertEqual(readers(locked), expected.replace("\n", end))

    def with_closed(self, text):
        """Puts the file's first message in the place of each @."""
        return re.sub("@", lambda _: MESSAGE.search(self.stored())[0], text)

    def test_1_the_option(self):
        self.configure("shared ops")
        self.assert_relocks(ONE, "user: ada\npw: @\nnew: <spirale>x</spirale>\n", ONE + "new: {prod:x}\n",
                            "--shared", "prod", "--force")
        self.assert_relocks(TWO, "DEV=@\nNEW=<spirale>x</spirale>\n", "DEV={team:dev}\nNEW={prod:x}\n", "--shared",
                            "prod")

    def test_2_the_key_of_the_message_that_had_the_place(self):
        self.configure("shared ops")
        self.assert_relocks(TWO, "DEV=@\nPROD=<spirale>new</spirale>\n", "DEV={team:dev}\nPROD={prod:new}\n")
        self.assert_relocks(TWO, "PROD=<spirale>a</spirale>\nDEV=<spirale>b</spirale>\n",
                            "PROD={prod:a}\nDEV={team:b}\n")

    def test_2_other_messages_and_passages_on_the_line_count_as_one_sign(self):
        previous = "url=db://{team:ann}:{prod:pw}/\n"
        self.assert_relocks(previous, "url=db://@:<spirale>b</spirale>/\n", "url=db://{team:ann}:{prod:b}/\n")
        self.assert_relocks(previous, "url=db://<spirale>a</spirale>:<spirale>b</spirale>/\n",
                            "url=db://{team:a}:{prod:b}/\n")

    def test_2_with_no_letter_or_digit_the_lines_around_are_the_place(self):
        for start in ("- ", "# ", "", "  * "):
            previous = f"dev\n{start}{{team:a}}\nprod\n{start}{{prod:b}}\nend\n"
            self.assert_relocks(previous, f"dev\n{start}<spirale>c</spirale>\nprod\n{start}<spirale>d</spirale>\nend\n",
                                previous.replace(":a", ":c").replace(":b", ":d"))

    def test_2_a_changed_block_keeps_its_key(self):
        self.assert_relocks("a: {team:x}\nkey: |\n  {prod:one\n}\nend: 1\n",
                            "a: @\nkey: |\n  <spirale>\n  two\n  </spirale>\nend: 1\n",
                            "a: {team:x}\nkey: |\n  {prod:two\n}\nend: 1\n")

    def test_2_a_renamed_or_moved_passage_keeps_its_message(self):
        before = self.store(TWO)
        first, second = MESSAGE.findall(before)
        self.assertEqual(self.relock("LIVE=<spirale>p-4711</spirale>\nTEST=<spirale>dev</spirale>\n"),
                         f"LIVE={second}\nTEST={first}\n")
        # The text outranks the start of the line.
        self.assertEqual(self.relock("DEV=<spirale>p-4711</spirale>\nPROD=<spirale>dev</spirale>\n"),
                         f"DEV={second}\nPROD={first}\n")

    def test_2_a_copy_with_a_named_mark_leaves_the_original_its_key(self):
        self.assert_relocks(TWO, "DEV=@\nA=<spirale shared=prod>p-4711</spirale>\nB=<spirale>p-4711</spirale>\n",
                            "DEV={team:dev}\nA={prod:p-4711}\nB={prod:p-4711}\n")

    def test_2_a_message_that_is_still_there_gives_no_key(self):
        self.store("pw={team:a}\npw={prod:b}\n")
        self.assertEqual(readers(self.relock(self.with_closed("pw=@\npw=<spirale>c</spirale>\n"))),
                         "pw={team:a}\npw={prod:c}\n")

    def test_2_several_under_different_keys_are_an_error(self):
        self.store("[dev]\npw={team:a-1}\n[prod]\npw={prod:b-1}\n")
        self.refused(2, r"line 2.*<spirale shared=", "encrypt", "--lock", "--previous", self.file,
                     stdin="[dev]\npw=<spirale>a-2</spirale>\n[prod]\npw=<spirale>b-2</spirale>\n")

    def test_3_the_one_secret_of_the_previous_text(self):
        self.configure("shared ops")
        self.assert_relocks(ONE, "user: ada\nnew: <spirale>x</spirale>\n", "user: ada\nnew: {team:x}\n")
        self.assert_relocks(ONE, "user: ada\nb: <spirale shared=prod>y</spirale>\nc: <spirale>x</spirale>\n",
                            "user: ada\nb: {prod:y}\nc: {team:x}\n")

    def test_3_the_one_secret_of_the_text_itself(self):
        self.configure("shared ops")
        self.assertEqual(readers(self.lock(self.locked(ONE) + "new: <spirale>x</spirale>\n")), ONE + "new: {team:x}\n")

    def test_4_the_usual_key_source(self):
        self.assertEqual(readers(self.lock("<spirale>x</spirale>", env=WITH_PASSPHRASE)), "{pass:x}")
        self.configure("shared ops")
        self.assertEqual(readers(self.lock("<spirale>x</spirale>")), "{ops:x}")
        self.assert_relocks("a: 1\n", "a: 1\nb: <spirale>x</spirale>\n", "a: 1\nb: {ops:x}\n")

    def test_with_no_rule_the_error_names_the_line_and_shows_a_named_mark(self):
        self.configure("shared team")
        before = self.store(TWO)
        for text in (before, NAMED):
            line = self.refused(2, r"line 3.*<spirale shared=", "encrypt", "--lock", "--previous", self.file,
                                stdin=text + "NEW=<spirale>marlin</spirale>\n")
            self.assertNotIn("marlin", line)
        self.refused(2, r"line 3.*<spirale shared=", "encrypt", "--lock", stdin=before + "NEW=<spirale>x</spirale>\n")


class OutputFile(Keyring):
    def test_it_supplies_keys_and_old_messages(self):
        before = self.store(TWO)
        for options in ([], ["--shared", "prod"]):
            self.assertEqual(self.save(self.unlock("--shared", "prod"), *options), (0, ""))
            self.assertEqual(self.stored(), before)
        self.assertEqual(self.save(self.unlock("--shared", "prod").replace("p-4711", "p-0815")), (0, ""))
        self.assertEqual(readers(self.stored()), TWO.replace("p-4711", "p-0815"))

    def test_its_key_beats_a_configured_one_with_a_warning_that_names_both(self):
        before = self.store(ONE)
        self.configure("shared prod")
        status, warning = self.save(self.unlock())
        self.assertEqual((status, self.stored()), (0, before))
        self.assertRegex(warning, r"\A[^\n]*(team.*prod|prod.*team)[^\n]*\n\Z")
        self.configure("shared team")
        self.assertEqual(self.save(self.unlock()), (0, ""))

    def test_its_key_beats_a_passphrase_in_a_variable(self):
        self.store(ONE)
        status, warning = self.save("user: ada\npw: <spirale>new</spirale>\n", env=WITH_PASSPHRASE)
        self.assertEqual((status, readers(self.stored())), (0, "user: ada\npw: {team:new}\n"))
        self.assertRegex(warning, "team.*passphrase|passphrase.*team")

    def test_its_slips_are_warnings(self):
        for text, options, expected in (("pw: hunter2\n<spirale>x</spirale>", [], "pw: hunter2\n{team:x}"),
                                        ("pw: marlin\n<spirale>x</spirale>", [], "pw: marlin\n{team:x}"),
                                        ("new: <spirale>x</spirale>\n", [], "new: {team:x}\n"),
                                        ("user: ada\npw: <spirale>hunter2</spirale>\n", ["--shared", "prod"],
                                         "user: ada\npw: {prod:hunter2}\n")):
            self.store(ONE)
            status, warning = self.save(text, *options)
            self.assertEqual((status, readers(self.stored())), (0, expected), warning)
            self.assertRegex(warning, r"\Aspirale-encrypt: .+\n")
            self.assertNotRegex(warning, "hunter2|marlin")

    def test_it_warns_of_a_move_from_a_passphrase_at_hand_to_a_shared_key(self):
        self.store("pw: {pass:hunter2}\n")
        status, warning = self.save("pw: <spirale>hunter2</spirale>\n", "--shared", "prod", env=WITH_PASSPHRASE)
        self.assertEqual((status, readers(self.stored())), (0, "pw: {prod:hunter2}\n"))
        self.assertRegex(warning, "warning: .*line 1")

    def test_it_does_not_serve_if_it_holds_marks(self):
        self.configure("shared ops")
        self.store(ONE + "b: <spirale>y</spirale>\n")
        self.assertEqual(self.save("pw: <spirale>hunter2</spirale>\n"), (0, ""))
        self.assertEqual(readers(self.stored()), "pw: {ops:hunter2}\n")

    def test_it_does_not_serve_if_no_key_at_hand_opens_it(self):
        self.configure("shared ops")
        for old in ("pw: {absent:x}\n", "pw: {pass:x}\n", "pw: clear\n", "", "\0\xff binary"):
            self.store(old)
            self.assertEqual(self.save("pw: <spirale>y</spirale>\n"), (0, ""), old)
            self.assertEqual(readers(self.stored()), "pw: {ops:y}\n")

    def test_a_script_may_write_it_anew_under_another_passphrase(self):
        self.store("pw: {pass:x}\n")
        self.assertEqual(self.save("pw: <spirale>y</spirale>\n", env={"SPIRALE_PASSPHRASE": "a new phrase"}), (0, ""))
        self.assertEqual(reference.open2(self.stored(), passphrase="a new phrase"), b"y")

    def test_previous_outranks_it(self):
        self.store(ONE)
        previous = self.write("previous", self.locked(ONE.replace("team", "prod")))
        self.assertEqual(self.save("user: ada\npw: <spirale>x</spirale>\n", "--previous", previous), (0, ""))
        self.assertEqual(readers(self.stored()), "user: ada\npw: {prod:x}\n")

    def test_an_output_that_is_no_regular_file_is_not_read(self):
        locked = self.lock("<spirale>x</spirale>", "--shared", "team", "-o", "/dev/stdout", timeout=30)
        self.assertEqual(readers(locked), "{team:x}")


class KeysInErrors(Keyring):
    def test_a_key_that_is_given_as_a_name_is_not_printed(self):
        key = KEYS["absent"]
        groups = reference.in_fives(key)
        for given in (reference.shared_file(key), reference.shared_file(key).strip(), key, groups, groups.lower(),
                      "key: " + groups, groups.replace(" ", "-"), key[:45]):
            calls = [("encrypt", "--shared", given), ("encrypt", "--lock", "--shared", given),
                     ("decrypt", "--unlock", "--shared", given),
                     ("encrypt", "--book", given), ("rekey", "--new-shared", given),
                     ("edit", "--shared", given, self.file)]
            self.store(ONE)
            for program, *options in calls:
                result = self.call(f"spirale-{program}", *options, stdin=self.stored() + "<spirale>x</spirale>",
                                   env={"EDITOR": "false"})
                self.assert_refused_without(key, result)
            if "\n" not in given:
                self.assert_refused_without(key, self.call("spirale-encrypt", "--lock",
                                                           stdin=f'<spirale shared="{given}">x</spirale>'))
                self.configure(f"shared {given}")
                self.assert_refused_without(key, self.call("spirale-encrypt", stdin="x"))
                self.configure()

    def assert_refused_without(self, key, result):
        self.assertNotEqual(result.returncode, 0, result.args)
        printed = re.sub("[^A-Z]", "", result.stderr.decode().upper())
        for start in range(0, 45, 5):
            self.assertNotIn(key[start:start + 10], printed, result.args)
