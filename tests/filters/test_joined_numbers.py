"""The warning for numbers that folding joins, as 3.5 becomes 35 in latin36."""

from support import KEYS, Case, reference

LATIN36 = reference.LATIN + "0123456789"
FORMS = [("encrypt", "--hand"), ("encrypt", "--bare"), ("sheet", "--text")]


class JoinedNumbers(Case):
    def warning(self, text, *options, form=FORMS[0], alphabet="latin36", keys=KEYS):
        program, *form_options = form
        result = self.call(f"spirale-{program}", "-k", keys, "-a", alphabet, *form_options, *options, stdin=text)
        self.assertEqual(result.returncode, 0, result.stderr)
        self.output = result.stdout.decode()
        return result.stderr.decode()

    def test_each_form_warns_once_with_the_line_and_writes_the_same_letters(self):
        ciphertext = reference.spirale(KEYS.replace(" ", ""), "BUYSOME47119KILOS", LATIN36)
        for form in FORMS:
            warning = self.warning("Buy\nsome 4711.9 kilos\n", form=form)
            self.assertRegex(warning, rf"\Aspirale-{form[0]}: warning: two numbers .* line 2\b.*latin36.*\n\Z")
            self.assertNotIn("4711", warning)
            self.assertIn(ciphertext, self.output.replace(" ", ""))

    def test_whatever_is_dropped_between_them(self):
        for text in ("3,5", "3 5", "12:30", "1/2", "2-3", "3 + 5", "10 % 7", "3\t5", "3\u00a05", "3–5", "3×5", "３．５"):
            self.assertRegex(self.warning(text), "line 1", text)
        self.assertRegex(self.warning("3д5", "--drop"), "line 1")

    def test_across_any_line_end_it_names_the_second_line(self):
        for text in ("a 3\n5", "a 3\r\n5", "a 3\r5", "a 3\r\n5".encode("utf-16")):
            self.assertRegex(self.warning(text), r"line 2\b", text)

    def test_numbers_that_stay_apart_or_were_one_get_none(self):
        for text in ("35", "3 point 5", "3x5", "3 é 5", "3.", ".5", "3. A 5", "3\u200b5", "3\u00ad5"):
            self.assertEqual(self.warning(text), "", text)

    def test_an_alphabet_that_has_the_separator_or_no_digits_gets_none(self):
        for text in ("3.5", "3 5", "3\n5", "3\t5", "3–5"):
            self.assertEqual(self.warning(text, form=FORMS[1], alphabet="latin59"), "", text)
        self.assertRegex(self.warning("3;5", form=FORMS[1], alphabet="latin59"), "line 1")
        self.assertEqual(self.warning("a 3.5", "--drop", alphabet="latin"), "")

    def test_digits_of_another_script(self):
        alphabet, keys = self.write("own", "٠١٢٣٤٥"), "٠١٢٣٤٥٠" * 4
        self.assertRegex(self.warning("٣٫٥", alphabet=alphabet, keys=keys), "line 1")
        self.assertEqual(self.warning("٣٥", alphabet=alphabet, keys=keys), "")

    def test_several_are_counted(self):
        self.assertRegex(self.warning("a\n1.2 and\n3.4.5\n"), r"\A[^\n]*line 2 .*first of 3[^\n]*\n\Z")

    def test_a_pair_that_two_chunks_share(self):
        for form in FORMS[:2]:
            for size in (32766, 32767):
                self.assertRegex(self.warning("\n" * size + "3.5", form=form), rf"line {size + 1}\b")

    def test_groups_of_ciphertext_are_no_numbers(self):
        self.ok("decrypt", "--bare", "-k", KEYS, "-a", "latin36", stdin="ABCD3 5EFGH")
        self.assertEqual(self.warning("ABCD3 5EFGH", "--decrypt", form=FORMS[2]), "")
