"""The slips that locking refuses, and the like edits that it must let through.

{KEY:TEXT} stands for a message; see support/keyring.py.
"""

import re

from support import reference
from support.keyring import KEYS, MESSAGE, PASSPHRASE, Keyring, read_message, readers

ONE = "user: ada\npw: {team:hunter2}\n"
TWO = "DEV={team:dev}\nPROD={prod:p-4711}\n"
LONG = "MIIEvQIBADANBgkqhkiG9w0B"
BLOCK = f"key: |\n  {{team:top-1\n{LONG}\nmid-2\nlow-3\n}}\nport: 80\n"
SECRETS = f"hunter2|p-4711|marlin|top-1|mid-2|low-3|{LONG}"
WITH_PASSPHRASE = {"SPIRALE_PASSPHRASE": PASSPHRASE}


def block(*lines):
    """BLOCK as the user has left it."""
    return "key: |\n" + "".join(f"  {line}\n" for line in lines) + "port: 80\n"


class Slips(Keyring):
    """In a text to lock, @ stands for the previous text's first message."""

    def edits(self, previous, text):
        """Stores the previous text and gives the edit, once with each kind of line end."""
        for end in ("\n", "\r\n"):
            before = self.store(previous.replace("\n", end))
            yield before, text.replace("\n", end).replace("@", MESSAGE.search(before)[0])

    def assert_slip(self, status, line, previous, text, *options):
        """Lock and spirale-edit refuse it and write nothing, unless they are forced."""
        for before, typed in self.edits(previous, text):
            with self.subTest(previous=previous, typed=typed):
                error = self.refused(status, rf"line {line}\b" if line else ".", "encrypt", "--lock", "--previous",
                                     self.file, "-o", self.file, *options, stdin=typed)
                self.assertNotRegex(error, SECRETS)
                self.assertEqual(self.stored(), before)
                if not options:
                    self.assertEqual(self.edit(typed)[0], status)
                    self.assertEqual(self.stored(), before)
                    self.assertNotRegex("".join(self.take_rescued()), SECRETS)
                forced = self.call("spirale-encrypt", "--lock", "--previous", self.file, "--force", *options,
                                   stdin=typed)
                self.assertEqual(forced.returncode, 0, forced.stderr)
                self.assertNotEqual(forced.stdout.decode(), before)

    def assert_no_slip(self, previous, text, *options):
        for _, typed in self.edits(previous, text):
            with self.subTest(previous=previous, typed=typed):
                locked = self.relock(typed, *options)
                self.assertEqual(re.sub(r"\{\w+:[^}]*}", "*", readers(locked)),
                                 re.sub(r"(?s)<spirale.*?</spirale>", "*", MESSAGE.sub("*", typed)))


class WrongSecret(Slips):
    def test_a_passphrase_that_opens_no_message(self):
        before = self.store("a: {pass:hunter2}\n")
        mistyped = {"SPIRALE_PASSPHRASE": "seven tall herrings"}
        for mark in ("<spirale>", "<spirale pass>"):
            text = f"{before}b: {mark}marlin</spirale>\n"
            for options in ([], ["--previous", self.file]):
                error = self.refused(3, r"line \d", "encrypt", "--lock", *options, stdin=text, env=mistyped)
                self.assertNotRegex(error, SECRETS)
        forced = self.lock(text, "--force", env=mistyped)
        self.assertEqual(reference.open2(forced.splitlines()[1], passphrase="seven tall herrings"), b"marlin")

    def test_it_does_no_harm_if_no_mark_needs_it(self):
        before = self.store("a: {pass:hunter2}\n")
        locked = self.relock(before + "b: <spirale shared=team>x</spirale>\n", env={"SPIRALE_PASSPHRASE": "mistyped"})
        self.assertEqual(readers(locked), "a: {pass:hunter2}\nb: {team:x}\n")

    def test_a_shared_key_that_opens_no_message(self):
        self.assert_slip(3, 3, ONE, "user: ada\npw: @\nnew: <spirale>marlin</spirale>\n", "--shared", "prod")

    def test_a_first_passphrase_mark_in_a_file_under_a_shared_key(self):
        before = self.store(ONE)
        locked = self.relock(before + "mine: <spirale pass>x</spirale>\n", env=WITH_PASSPHRASE)
        self.assertEqual(readers(locked), ONE + "mine: {pass:x}\n")


class TextInTheClear(Slips):
    def test_marks_deleted(self):
        self.assert_slip(1, 2, ONE, "user: ada\npw: hunter2\n")
        self.assert_slip(1, 3, ONE, "user: ada\n\nrenamed = 'hunter2'\n")
        self.assert_slip(1, 1, ONE, "# was hunter2\nuser: ada\npw: <spirale>marlin</spirale>\n")

    def test_under_any_key_at_hand(self):
        for options in ([], ["--shared", "team"], ["--shared", "prod"]):
            self.assert_slip(1, 2, TWO, "DEV=@\nLIVE=p-4711\n", *options)

    def test_under_a_passphrase_at_hand(self):
        before = self.store("a={team:x}\nb={pass:hunter2}\n")
        self.refused(1, "line 2", "encrypt", "--lock", "--previous", self.file,
                     stdin=before.splitlines()[0] + "\nrenamed=hunter2\n", env=WITH_PASSPHRASE)

    def test_a_closing_mark_moved_up(self):
        self.assert_slip(1, 7, BLOCK, block("<spirale>", "top-1", LONG, "mid-2", "</spirale>", "low-3"))
        self.assert_slip(1, "[567]", BLOCK, block("<spirale>", "top-1", "</spirale>", LONG, "mid-2", "low-3"))

    def test_an_opening_mark_moved_down(self):
        self.assert_slip(1, 2, BLOCK, block("top-1", "<spirale>", LONG, "mid-2", "low-3", "</spirale>"))

    def test_a_short_line_between_two_halves(self):
        self.assert_slip(1, 6, BLOCK, block("<spirale>", "top-1", LONG, "</spirale>", "mid-2",
                                            "<spirale>", "low-3", "</spirale>"))

    def test_a_long_line_anywhere(self):
        rest = block("<spirale>", "top-1", "mid-2", "low-3", "</spirale>")
        self.assert_slip(1, 9, BLOCK, f"{rest}\nnote: {LONG}\n")
        self.assert_slip(1, 1, BLOCK, f"# {LONG}\nport: 80\n")

    def test_sixteen_bytes_make_a_line_long(self):
        previous = "a\n{team:0123456789abcdef\nfedcba987654321\n}\nb\nc\n"
        self.assert_slip(1, 4, previous, "a\nb\nc\n0123456789abcdef\n")
        self.assert_no_slip(previous, "a\nb\nc\nfedcba987654321\n")

    def test_a_short_line_far_away_is_chance(self):
        self.assert_no_slip(BLOCK, block("<spirale>", "top-1", LONG, "mid-2", "</spirale>") + "other: 1\nlow-3\n")

    def test_a_text_that_was_in_the_clear_before_is_not_new(self):
        self.assert_no_slip("user: postgres\npw: {team:postgres}\n", "user: postgres\npw: <spirale>better</spirale>\n")

    def test_a_short_text_inside_a_longer_word_is_chance(self):
        self.assert_no_slip("a\npin: {team:1234}\n", "a\npin: <spirale>9999</spirale>\nport: 12345\n")
        self.assert_no_slip("a\npw: {team:test}\n", "a\npw: <spirale>better</spirale>\nimage: latest\n")

    def test_a_copy_of_a_passage_that_is_still_there_is_the_users_choice(self):
        self.assert_no_slip(ONE, "user: ada\npw: <spirale>hunter2</spirale>\nhint: hunter2\n")

    def test_many_equal_lines_in_a_passage_and_beside_it(self):
        rows = "0,0,0,0\n" * 20000
        self.store(self.lock(f"<spirale>\n{rows}pw1\n</spirale>\n{rows}", "--shared", "team"))
        locked = self.relock(f"<spirale>\n{rows}pw2\n</spirale>\n{rows}")
        self.assertEqual(self.ok("decrypt", stdin=locked).decode(), f"{rows}pw2\n{rows}")
        self.assertEqual(MESSAGE.sub("", locked), "\n" + rows)
        self.refused(1, r"line \d", "encrypt", "--lock", "--previous", self.file,
                     stdin=f"<spirale>\n{rows}</spirale>\npw1\n{rows}")


class TypedOver(Slips):
    def test_a_value_typed_over_with_its_marks(self):
        for line in ("pw: %s", "PW=%s", 'export PW="%s"', "pw = '%s' # ours", '  "pw": "%s",', "- Wi-Fi: %s",
                     "# pw: %s",
                     "url: db://ann:%s/main", "пароль: %s", "1. %s", "| pw | %s |"):
            self.assert_slip(1, 2, f"first\n{line % '{team:hunter2}'}\nlast\n", f"first\n{line % 'marlin'}\nlast\n")

    def test_with_the_lines_around_as_its_place(self):
        for line in ("- %s", "# %s", "%s", '  "%s",'):
            self.assert_slip(1, 2, f"first\n{line % '{team:hunter2}'}\nlast\n", f"first\n{line % 'marlin'}\nlast\n")
        self.assert_slip(1, 2, "codes:\n- {team:hunter2}\n", "codes:\n- marlin\n")
        self.assert_slip(1, 1, "- {team:hunter2}\nlast\n", "- marlin\nlast\n")
        self.assert_slip(1, 3, "codes:\n- {team:a}\n- {team:b}\n- {team:c}\n",
                         "codes:\n- <spirale>a</spirale>\n- marlin\n- <spirale>c</spirale>\n")

    def test_a_block(self):
        self.assert_slip(1, 2, BLOCK, block("marlin"))
        self.assert_slip(1, "[23]", BLOCK, block("marlin", "and more"))

    def test_one_of_two_on_a_line(self):
        previous = "a\nurl={team:ann}:{team:hunter2}\n"
        self.assert_slip(1, 2, previous, "a\nurl=<spirale>ann</spirale>:marlin\n")
        self.assert_slip(1, 2, previous, "a\nurl=marlin:<spirale>hunter2</spirale>\n")

    def test_a_secret_too_short_to_be_known_by_its_text(self):
        self.assert_slip(1, 2, "a\ncvc: {team:123}\n", "a\ncvc: 123\n")

    def test_a_message_whose_key_is_not_at_hand(self):
        self.assert_slip(1, 2, "a={team:x}\nb={absent:y}\n", "a=@\nb=marlin\n")

    def test_on_a_line_that_has_moved(self):
        self.assert_slip(1, 1, ONE, "pw: marlin\nuser: ada\n")

    def test_with_new_indentation_or_another_bullet(self):
        self.assert_slip(1, 2, ONE, "user: ada\n  pw: marlin\n")
        self.assert_slip(1, 2, "a\n- {team:hunter2}\nb\n", "a\n* marlin\nb\n")

    def test_a_value_typed_beside_its_marks(self):
        self.assert_slip(1, 2, ONE, "user: ada\npw: <spirale></spirale>marlin\n")
        self.assert_slip(1, 2, ONE, "user: ada\npw: <spirale>hunt</spirale>er2\n")
        self.assert_slip(1, 2, "a\ncvc: {team:123}\n", "a\ncvc: <spirale>1</spirale>23\n")
        self.assert_slip(1, "[234]", BLOCK, block("<spirale>", "</spirale>", "marlin"))

    def test_a_value_typed_between_emptied_marks_and_the_rest_of_the_line(self):
        self.assert_slip(1, 2, "a\nurl={team:hunter2}/main\n", "a\nurl=<spirale></spirale>$marlin/main\n")

    def test_in_a_list_of_secrets_while_a_line_further_off_is_edited(self):
        self.assert_slip(1, 3, "codes\n- {team:a}\n- {team:hunter2}\nend\n",
                         "our codes\n- <spirale>a</spirale>\n- marlin\nend\n")

    def test_a_clear_line_may_be_added_beside_a_changed_secret_of_a_list(self):
        self.assert_no_slip("codes\n- {team:a}\n- {team:hunter2}\nend\n",
                            "codes\n- <spirale>a</spirale>\n- <spirale>marlin</spirale>\n- milk\nend\n")

    def test_a_value_that_starts_as_the_rest_of_the_line_did(self):
        self.assert_slip(1, 2, "a\npw: {team:hunter2} mar\n", "a\npw: marlin mar\n")

    def test_a_numbered_list_may_move_up(self):
        self.assert_no_slip("1. {team:hunter2}\n2. milk\n3. tea\n", "1. milk\n2. tea\n")

    def test_a_bullet_may_get_a_name_or_a_tick(self):
        self.assert_no_slip("a\n- {team:hunter2}\nb\n", "a\n- door: <spirale>marlin</spirale>\nb\n")
        self.assert_no_slip("a\n- [ ] {team:hunter2}\nb\n", "a\n- [x] <spirale>marlin</spirale>\nb\n")

    def test_a_block_may_change_with_the_line_after_it(self):
        self.assert_no_slip("## a\n{team:one\n}\n\n- url: {team:hunter2}\nend\n",
                            "## a\n<spirale>\ntwo\n</spirale>\n\n- url: \nend\n")

    def test_nothing_and_empty_quotes_are_no_text(self):
        for old, new in (("PW=%s", "PW="), ("pw: %s", "pw: "), ("pw: %s", "pw:"), ("pw: %s", 'pw: ""'),
                         ("pw: %s", "pw: ''"),
                         ('PW="%s"', 'PW=""'), ("PW='%s'", "PW=''"), ('"pw": "%s",', '"pw": "",'),
                         ("pw: %s # ours", "pw:  # ours"), ("- %s", "- "), ("- %s", '- ""')):
            self.assert_no_slip(f"first\n{old % '{team:hunter2}'}\nlast\n", f"first\n{new}\nlast\n")

    def test_empty_quotes_are_no_text_whatever_follows(self):
        self.assert_no_slip('a\n"pw": "{team:hunter2}", // old\n', 'a\n"pw": "", // new\n')

    def test_places_that_repeat_are_counted(self):
        previous = "[a]\npw=none\n[b]\npw={team:hunter2}\n[c]\npw={team:p-4711}\n"
        self.assert_no_slip(previous, "[a]\npw=none\n[c]\npw=<spirale>p-4711</spirale>\n")
        self.assert_no_slip(previous, "[b]\npw=@\n[a]\npw=other\n")
        self.assert_no_slip(previous, "[a]\npw=none\npw=none\n[b]\npw=@\n[c]\npw=<spirale>changed</spirale>\n")
        self.assert_slip(1, "[246]", previous, "[a]\npw=none\n[b]\npw=@\n[c]\npw=marlin\n")

    def test_deleting_a_secret_with_its_line_is_no_slip(self):
        self.assert_no_slip(ONE, "user: ada\n")
        self.assert_no_slip(BLOCK, "port: 80\n")
        self.assert_no_slip(BLOCK, "key: |\nport: 80\n")
        self.assert_no_slip("- milk\n- {team:hunter2}\n- eggs\n- tea\n", "- milk\n- eggs\n- tea\n")
        self.assert_no_slip("- milk\n- {team:hunter2}\n- milk\n- milk\n", "- milk\n- milk\n- milk\n")
        self.assert_no_slip('{\n  "a": "b",\n  "pw": "{team:hunter2}"\n}\n', '{\n  "a": "b"\n}\n')


class AnotherKey(Slips):
    def test_the_wrong_key_named(self):
        for value in ("p-4711", "marlin"):
            self.assert_slip(3, 2, TWO, f"DEV=@\nPROD=<spirale>{value}</spirale>\n", "--shared", "team")
        self.assert_slip(3, 2, TWO, "DEV=@\n  PROD=<spirale>marlin</spirale>\n", "--shared", "team")
        self.assert_slip(3, 1, TWO, "LIVE=<spirale>p-4711</spirale>\nDEV=@\n", "--shared", "team")
        self.assert_slip(3, 2, ONE, "user: ada\npw: <spirale>hunter2</spirale>\n", "--shared", "prod")

    def test_from_and_to_a_passphrase(self):
        before = self.store("a={team:x}\nb={pass:hunter2}\n").splitlines(True)
        for text, options in ((before[0] + "b=<spirale>hunter2</spirale>\n", ["--shared", "team"]),
                              ("a=<spirale>x</spirale>\n" + before[1], ["-p"])):
            self.refused(3, "line [12]", "encrypt", "--lock", "--previous", self.file, *options, stdin=text,
                         env=WITH_PASSPHRASE)

    def test_the_advice_names_the_key_that_the_secret_had(self):
        before = self.store(TWO)
        error = self.refused(3, "prod", "encrypt", "--lock", "--previous", self.file, "--shared", "team",
                             stdin=self.unlock("--shared", "prod"))
        self.assertNotRegex(error, "(--shared |shared=)team")
        self.assertEqual(self.relock(self.unlock("--shared", "prod"), "--shared", "prod"), before)

    def test_with_no_previous_text_the_advice_is_not_to_name_the_other_key(self):
        self.store(TWO)
        result = self.call("spirale-encrypt", "--lock", "--shared", "prod", stdin=self.unlock("--shared", "prod"))
        self.assertNotRegex(result.stderr.decode(), "(--shared |shared=)team")
        self.assertIn((result.returncode, readers(result.stdout.decode())), [(0, TWO), (3, "")])

    def test_a_place_whose_key_is_not_at_hand_gives_no_other(self):
        before = self.store("a={team:x}\nb={absent:y}\n")
        for options in ([], ["--shared", "team"]):
            self.refused(3, "line 2", "encrypt", "--lock", "--previous", self.file, *options,
                         stdin=before.splitlines()[0] + "\nb=<spirale>marlin</spirale>\n")


class NothingLeft(Slips):
    def test_nothing_of_the_previous_text_is_left(self):
        for text in ("", "\n", " \n\n", "new: <spirale>abcd</spirale>\n", "Segmentation fault\n"):
            self.assert_slip(1, None, ONE, text)
            self.assert_slip(1, None, "pw: {team:hunter2}\n", text)

    def test_even_force_does_not_put_an_empty_input_into_the_file(self):
        before = self.store(ONE)
        self.assertEqual((self.save("", "--force")[0], self.stored()), (1, before))

    def test_a_line_or_a_secret_that_is_left_is_enough(self):
        self.assert_no_slip(ONE, "user: ada\n")
        self.assert_no_slip(ONE, "renamed: <spirale>hunter2</spirale>\n")
        self.assert_no_slip(ONE, "renamed: @\n")
        self.assert_no_slip("pw: {team:hunter2}\n", "pw: <spirale>marlin</spirale>\n")

    def test_a_text_that_is_one_secret_may_be_rewritten(self):
        self.assert_no_slip("{team:hunter2}\n", "<spirale>marlin</spirale>\n")
        self.assert_no_slip("\n{team:hunter2\n}\n\n", "<spirale>\nmarlin\n</spirale>\n")

    def test_a_text_with_no_message_may_be_replaced(self):
        self.store("user: ada\n")
        self.assertEqual(self.relock(""), "")


class MarkedTwice(Slips):
    def test_a_marked_message_is_left_as_it_is(self):
        self.configure("shared ops")
        before = self.store("A={team:one}\nB={team:two}\n")
        marked = re.sub("=(.+)", r"=<spirale>\1</spirale>", before)
        for options in ([], ["--shared", "team"], ["--previous", self.file]):
            self.assertEqual(self.lock(marked, *options), before)
        self.assertEqual(self.lock(marked.replace("<spirale>", "<spirale shared=team>")), before)
        self.assertEqual(readers(self.lock(marked + "C=<spirale>three</spirale>\n")),
                         "A={team:one}\nB={team:two}\nC={team:three}\n")

    def test_in_a_file_under_two_keys(self):
        before = self.store(TWO)
        self.assertEqual(self.relock(re.sub("=(.+)", r"=<spirale>\1</spirale>", before)), before)

    def test_a_marked_block(self):
        before = self.store(BLOCK)
        marked = before.replace("  SPIRALE2", "  <spirale>\n  SPIRALE2").replace("]\n", "]\n  </spirale>\n")
        self.assertEqual(self.lock(marked), before)

    def test_under_another_key_or_with_more_text_it_is_encrypted(self):
        inner = self.locked("{team:x}")
        self.assertEqual(read_message(self.lock(f"<spirale shared=prod>{inner}</spirale>")), ("prod", inner))
        self.assertEqual(read_message(self.lock(f"<spirale shared=team>{inner} y</spirale>")), ("team", inner + " y"))

    def test_a_message_that_was_inside_a_message_stays_inside(self):
        inner = self.locked("{team:x}")
        before = self.store(f"a={{team:{inner}}}\n")
        self.assertEqual(self.relock(self.unlock()), before)


class NearMisses(Slips):
    def warnings(self, line):
        result = self.call("spirale-encrypt", "--lock", "--shared", "team", stdin=f"a=<spirale>x</spirale>\n{line}\n")
        self.assertEqual((result.returncode, readers(result.stdout.decode())), (0, f"a={{team:x}}\n{line}\n"))
        return result.stderr.decode()

    def test_a_pair_one_letter_away_gets_a_warning(self):
        for tag in ("spiral", "pirale", "spirle", "spirales", "spiralle", "spirala", "Spyrale", "SPIRAL"):
            warning = self.warnings(f"b=<{tag}>marlin</{tag}>")
            self.assertRegex(warning, r"\Aspirale-encrypt: [^\n]*line 2[^\n]*\n\Z", tag)
            self.assertNotIn("marlin", warning)
        self.assertRegex(self.warnings("<spiral shared=team>marlin</spiral>"), "line 2")
        self.assertRegex(self.warnings("<spiral>\nmarlin\n</spiral>"), "line 2")
        for opening, closing in (("spirale ", "spirale "), (" spirale", " spirale"), ("spiralé", "spiralé"),
                                 ("spirale\u0301", "spirale\u0301"), (" spirale pass", "spiral ")):
            self.assertRegex(self.warnings(f"<{opening}>marlin</{closing}>"), "line 2")

    def test_other_tags_and_single_ones_do_not(self):
        for line in ("<span>x</span>", "<spire>x</spire>", "<spiral>", "</spiral>", "a spiral <b>staircase</b>"):
            self.assertEqual(self.warnings(line), "")

    def test_spirale_edit_warns_too(self):
        self.store(ONE)
        self.assertRegex(self.edit(self.unlock() + "b=<spiral>x</spiral>\n")[1], "line 3")


class Editing(Slips):
    def layers(self, rescued):
        """The keys that a rescue file takes, from the outside in, and the text inside."""
        keys = []
        while MESSAGE.fullmatch(rescued.strip()):
            key, rescued = read_message(rescued.strip())
            keys.append(key)
        return keys, rescued

    def test_a_failed_edit_is_kept_under_all_the_keys_that_were_opened(self):
        for previous, options, keys in ((ONE, [], ["team"]), (TWO, [], ["prod", "team"]),
                                        (TWO, ["--shared", "prod"], ["prod"]),
                                        (TWO + "a={ops:x}\nb={absent:y}\n", [], ["ops", "prod", "team"])):
            before = self.store(previous)
            typed = "a stray <spirale> and marlin\n"
            self.assertEqual(self.edit(typed, *options)[0], 1)
            [rescued] = self.take_rescued()
            layers, text = self.layers(rescued)
            self.assertEqual((sorted(layers), text, self.stored()), (keys, typed, before))

    def test_a_secret_typed_for_another_key_is_kept_under_that_too(self):
        self.store(ONE)
        self.assertEqual(self.edit("pw: hunter2\nnew: <spirale shared=prod>marlin</spirale>\n")[0], 1)
        self.assertEqual(sorted(self.layers(*self.take_rescued())[0]), ["prod", "team"])

    def test_force_overrides_a_slip(self):
        self.store(ONE)
        self.assertEqual(self.edit("user: ada\npw: hunter2\n", "--force")[0], 0)
        self.assertEqual(self.stored(), "user: ada\npw: hunter2\n")

    def test_the_clear_parts_can_be_edited_without_the_shared_key(self):
        before = self.store("port: 80\npw: {absent:hunter2}\n")
        status, warning = self.edit(before.replace("80", "443"))
        self.assertEqual((status, self.shown(), self.stored()), (0, before, before.replace("80", "443")))
        self.assertRegex(warning, reference.shared_id(KEYS["absent"]))

    def test_but_not_under_a_wrong_passphrase(self):
        before = self.store("port: 80\npw: {pass:hunter2}\n")
        self.assertEqual(self.edit(before.replace("80", "443"), env={"SPIRALE_PASSPHRASE": "mistyped"})[0], 3)
        self.assertEqual((self.stored(), (self.home / "shown").exists()), (before, False))
