"""spirale-sheet: every cell against the paper's values and a calculation of our own."""

import contextlib
import html.parser
import os
import pty
import re
import subprocess
import unicodedata

from support import CIPHER, KEYS, OTHER_KEYS, PLAIN, ROOT, Case
from support.pencil import (CIPHER_59, COLUMNS, KEYSTREAM, LARGEST, LATIN, MATRIX, PLAIN_59, ROWS,
                            Pencil, built_in, sample, typed)


class Sheet(html.parser.HTMLParser):
    """The grids of a page, as (class, rows); a row is its label, then its cells."""

    def __init__(self, page):
        super().__init__()
        self.source, self.tags, self.grids, self.in_cell = page.decode(), set(), [], False
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "table":
            self.grids.append((dict(attributes)["class"], []))
        elif tag == "tr":
            self.grids[-1][1].append([""])
        elif tag == "td":
            self.grids[-1][1][-1].append("")
        self.in_cell |= tag in ("th", "td")

    def handle_endtag(self, tag):
        self.in_cell &= tag not in ("th", "td")

    def handle_data(self, data):
        if self.in_cell:
            self.grids[-1][1][-1][-1] += data

    def of(self, kind):
        return [[row[1:] for row in rows] for name, rows in self.grids if name == kind]

    def cells(self, label):
        return [cell for _, rows in self.grids for row in rows if row[0] == label
                for cell in row[1:]]

    def line(self, label):
        return "".join(self.cells(label))


def visible(symbols):
    return ["␣" if symbol == " " else symbol for symbol in symbols]


def counted(letters, crossed=""):
    """A line of counting, by the alphabet's letter."""
    return {**{letter: str(number) for number, letter in enumerate(letters, 1)}, **dict(zip(crossed, crossed))}


def columns_of(text):
    return sum(1 + (unicodedata.east_asian_width(c) == "W")
               for c in text if unicodedata.category(c) != "Mn")


def prose(sheet):
    return " ".join(re.sub(r"<[^>]*>", "", " ".join(re.findall(r"(?s)<p>.*?</p>", sheet.source))).split())


class SheetCase(Case):
    def sheet(self, *arguments, **options):
        return Sheet(self.ok("sheet", *arguments, **options))

    def alphabets(self):
        """Pairs of a value for -a and its symbols."""
        for path in sorted((ROOT / "alphabets").glob("*.txt")):
            yield path.stem, built_in(path.stem)
        for number, symbols in enumerate(("01", "<>&\"'%\\/;#", "山川日月火水木", "அஔகஙஞண", LARGEST)):
            yield self.write(f"own{number}", "".join(symbols)), list(symbols)


class Forms(SheetCase):
    def test_the_papers_example(self):
        sheet = self.sheet("-k", KEYS, stdin=PLAIN)
        self.assertEqual(sheet.cells("Count"), "14 22 9 11 11 9 8 3 20 19 17 5 15 21".split())
        self.assertEqual((sheet.line("Rows"), sheet.line("Columns")), (ROWS, COLUMNS))
        self.assertEqual(sheet.cells("New rank")[:6], "20 22 19 10 13 26".split())
        table, = sheet.of("ciphering")
        self.assertEqual([row[4] for row in table[:5]], ["A", "13", "1", "X", "A"])
        self.assertEqual(table[5], ["B", "22", "2", "Q", *LATIN[1:], "A"])
        self.assertEqual(["".join(row[1:]) for row in sheet.of("matrix")[0]], ["EAIWDSH", *MATRIX])
        self.assertEqual(sheet.line("51-75"), KEYSTREAM[49:])
        self.assertEqual([sheet.line(name) for name in ("Plaintext", "Keystream", "Ciphertext")],
                         [PLAIN.decode(), KEYSTREAM, CIPHER.decode()])

    def test_the_papers_extended_example(self):
        sheet = self.sheet("-k", KEYS, "-a", "latin59", stdin=PLAIN_59)
        self.assertEqual(sheet.cells("Plaintext"), visible(PLAIN_59.upper()))
        self.assertEqual(sheet.cells("Ciphertext"), visible(CIPHER_59))

    def test_the_square_is_numbered_in_reading_order(self):
        square = self.sheet("-k", KEYS, stdin="A").source.split('<table class="matrix"')[1]
        cells = re.findall(r'data-place="(\d+)">(.)', square.split("</table>")[0])
        self.assertEqual(sorted((int(place), symbol) for place, symbol in cells),
                         list(enumerate(KEYSTREAM[:49], 1)))

    def test_the_first_picks_are_counted_out(self):
        """Section 5 of the paper counts 2 to Y, 8 to Q and 13 to D."""
        sheet = self.sheet("-k", "BHMAYAA" + KEYS[7:], stdin="A")
        rows = [{letter: cell for letter, cell in zip(LATIN, sheet.cells(label)) if cell}
                for label in ("1st pick", "2nd pick", "3rd pick")]
        self.assertEqual(rows, [counted("ZY"), counted("XWVUTSRQ", "Y"), counted("PONMLKJIHGFED", "QY")])
        self.assertEqual(re.findall(r'"crossed">(.)', sheet.source), list("YQY"))
        self.assertIn("begins with B, so the first count is 2, and the first pick is Y.", prose(sheet))

    def test_counting_wraps_round_and_skips(self):
        sheet = self.sheet("-k", KEYS, stdin="A")
        self.assertEqual({letter: cell for letter, cell in zip(LATIN, sheet.cells("3rd pick")) if cell},
                         counted("PONLKJIHG", "MQ"))
        self.assertEqual(sheet.cells("2nd pick")[25], "13")

    def test_each_rule_has_an_example_from_the_paper(self):
        forth = prose(self.sheet("-k", KEYS, stdin=PLAIN))
        for example in ("D is row 10 and E is column 19. Their sum less 1 is 28, which gives rank 2. So D □ E = B.",
                        "Number 1 is B and number 26 is D, so number 50 is B □ D = W.", "letter is S □ B = H."):
            self.assertIn(example, forth)
        self.assertIn("B, which is column 12. In that column, the ciphertext's H stands in row 23, and that is the "
                      "row of S.", prose(self.sheet("--decrypt", "-k", KEYS, stdin=CIPHER)))

    def test_a_short_text_still_shows_letter_50(self):
        sheet = self.sheet("-k", KEYS, stdin="A")
        self.assertEqual(re.findall(r'data-place="50">(.)', sheet.source), [KEYSTREAM[49]] * 2)

    def test_blank_forms_explain_the_tally_and_word_breaks_but_have_no_example(self):
        text = prose(self.sheet("--blank"))
        self.assertRegex(text, "Tally. .*dot.*NOWXHERE")
        self.assertNotIn("Example", text)
        self.assertNotIn("NOWHERE", prose(self.sheet("--blank", "-a", "latin59")))

    def check_table(self, sheet, pencil):
        shown = dict(zip(visible(pencil.symbols), pencil.symbols))
        found = [(shown[row[3]], shown[column], shown[cell]) for part in sheet.of("ciphering")
                 for row in part[4:] for column, cell in zip(part[3][4:], row[4:])]
        self.assertEqual(len({(a, b) for a, b, _ in found}), len(shown) ** 2)
        self.assertEqual([cell for cell in found if pencil.box(*cell[:2]) != cell[2]], [])

    def test_every_cell_in_every_alphabet(self):
        for name, symbols in self.alphabets():
            with self.subTest(name):
                keys, text = sample(symbols, 130)
                pencil = Pencil(symbols, keys)
                stream, call = visible(pencil.keystream(130)), ("-a", name, "-k", typed(keys))
                sheet = self.sheet(*call, stdin="".join(text))
                self.assertEqual(sheet.cells("Rows"), visible(pencil.rows))
                self.assertEqual(sheet.cells("Columns"), visible(pencil.columns))
                self.assertEqual(sheet.cells("New rank"), [
                    str(order.index(symbol) + 1)
                    for order in (pencil.rows, pencil.columns) for symbol in symbols])
                self.check_table(sheet, pencil)
                rows = [rows[0] for rows in sheet.of("stream")]
                self.assertEqual([cell for row in rows for cell in row[1:]], stream)
                self.assertEqual([row[0] for row in rows], ["", "", *stream[49::25]])
                self.assertEqual(sheet.cells("Ciphertext"), visible(pencil.encrypt(text)))
                back = self.sheet("--decrypt", *call, stdin="".join(pencil.encrypt(text)))
                self.assertEqual(back.cells("Plaintext"), visible(text))
                self.assertEqual(back.grids, sheet.grids)

    def test_blank_forms_have_the_table_and_nothing_of_a_key(self):
        for name, symbols in self.alphabets():
            with self.subTest(name):
                sheet = self.sheet("--blank", "-a", name, env={"SPIRALE_KEYS": KEYS})
                self.assertEqual(sheet.cells("Alphabet"), 2 * visible(symbols))
                for label in ("Key 1", "Key 2", "Count", "Rows", "Columns", "New rank", "376-400"):
                    self.assertEqual(set(sheet.cells(label)), {""})
                self.assertEqual(sheet.cells("Ciphertext"), [""] * 200)
                self.assertEqual({*sum(sheet.of("matrix")[0], [])}, {"", "□"})
                row = sheet.of("ciphering")[0][5]
                self.assertEqual(row[:4], [visible(symbols)[1], "", "2", ""])
                self.assertEqual(row[4:], visible(symbols[1:] + symbols)[:len(row) - 4])

    def test_markup_stays_text_and_nothing_is_fetched(self):
        text = "<SCRIPT SRC=X>&AMP</SCRIPT><IMG SRC=\"X\">"
        sheet = self.sheet("-a", "latin59", "-k", "<<<<<<<&&&&&&&\"\"\"\"\"\"\">>>>>>>", stdin=text)
        self.assertEqual(sheet.cells("Plaintext"), visible(text))
        self.assertEqual(sheet.tags, self.sheet("-k", KEYS, stdin="A").tags)
        self.assertNotRegex(sheet.source, r"(?i)<script|src=|href=|url\(|@import|https?:")

    def test_a_space_is_told_from_its_own_sign(self):
        sheet = self.sheet("--blank", "-a", self.write("own", "A␣ B"))
        self.assertEqual(sheet.cells("Alphabet")[:4], ["A", "␣", "sp", "B"])

    def test_only_right_to_left_scripts_are_turned(self):
        for name, direction in (("arabic", "rtl"), (self.write("own", "012אבג"), "rtl"),
                                ("greek", "ltr"), (self.write("mixed", "ABCא"), "ltr")):
            page = self.sheet("--blank", "-a", name).source
            self.assertEqual(set(re.findall(r'dir="(\w+)"', page)), {direction})

    def test_text_is_folded(self):
        self.assertEqual(self.sheet("-k", KEYS, stdin="Ça, ß!").line("Plaintext"), "CASS")
        self.refused(1, "7.*line 2|line 2.*7", "sheet", "-k", KEYS, stdin="at\n7")
        self.assertEqual(self.sheet("-k", KEYS, "--drop", stdin="at\n7").line("Plaintext"), "AT")

    def test_limits(self):
        self.assertIn(b"19976-20000", self.ok("sheet", "--text", "-k", KEYS, stdin="A" * 20000))
        self.refused(1, "20001 symbols.*limit of 20000", "sheet", "-k", KEYS, stdin="A" * 20001)
        for nothing in ("", "...\n"):
            self.refused(1, "no symbol", "sheet", "-k", KEYS, stdin=nothing)
            self.refused(1, "no symbol", "sheet", "--decrypt", "-k", KEYS, stdin=nothing)

    def test_a_filled_sheet_is_a_private_file(self):
        self.ok("sheet", "-k", KEYS, "-o", "out.html", self.write("in", PLAIN))
        self.assertEqual((self.home / "out.html").stat().st_mode & 0o777, 0o600)


class Exercises(SheetCase):
    def test_only_keys_and_ciphertext_are_given(self):
        sheet = self.sheet("--exercise", "-k", KEYS, stdin=PLAIN)
        square, = sheet.of("matrix")
        self.assertEqual([sheet.line("Key 1"), sheet.line("Key 2"), "".join(row[0] for row in square[1:]),
                          "".join(square[0][1:])], KEYS.split())
        self.assertEqual(sheet.line("Ciphertext"), CIPHER.decode())
        for label in ("Count", "Tally", "Rows", "Columns", "New rank", "1-25", "51-75", "Keystream", "Plaintext"):
            self.assertEqual(set(sheet.cells(label)), {""}, label)
        self.assertEqual({cell for row in square[1:] for cell in row[1:]}, {""})
        self.assertEqual(sheet.of("ciphering"), self.sheet("--blank").of("ciphering"))

    def test_nothing_else_depends_on_the_keys_or_the_text(self):
        def without_givens(keys, text):
            page = self.sheet("--exercise", "-k", keys, stdin=text).source
            return re.sub(r'(class="(given|margin)">)\w', r"\1", page)
        self.assertEqual(without_givens(KEYS, PLAIN), without_givens(OTHER_KEYS, PLAIN[::-1]))

    def test_a_ciphertext_gives_the_same_exercise(self):
        for form in ((), ("--text",)):
            self.assertEqual(self.ok("sheet", "--exercise", *form, "--decrypt", "-k", KEYS, stdin=CIPHER),
                             self.ok("sheet", "--exercise", *form, "-k", KEYS, stdin=PLAIN))

    def test_plain_text_gives_no_answer_away(self):
        text = self.ok("sheet", "--exercise", "--text", "-k", KEYS, stdin=PLAIN).decode()
        self.assertEqual(re.findall(r"(?m)^[\w ]+: ([A-Z]+)$", text), [*KEYS.split(), CIPHER.decode()])
        for answer in (PLAIN.decode(), KEYSTREAM, ROWS, COLUMNS):
            self.assertNotIn(answer[:5], text.replace(" ", ""))

    def test_wrong_calls(self):
        self.ok("keygen", "--book", "ada")
        for call in (["--exercise", "--blank"], ["--exercise", "--book", "ada"]):
            self.refused(2, "exercise", "sheet", *call)
        for call in (["-k", KEYS], ["--blank", "--book", "ada"], ["--decrypt", "--book", "ada"]):
            self.refused(2, "--tables.*--book", "sheet", "--tables", *call, stdin="A")


class Terminal(SheetCase):
    def test_each_sequence_is_in_order(self):
        lines = self.ok("sheet", "--text", "-k", KEYS, stdin=PLAIN).decode().splitlines()
        for line in (f"Rows: {ROWS}", f"Columns: {COLUMNS}", f"Long key: {KEYSTREAM[:49]}",
                     f"Keystream: {KEYSTREAM}", f"Plaintext: {PLAIN.decode()}",
                     f"Ciphertext: {CIPHER.decode()}", " N | H B Y G Q V Z",
                     "Ciphertext  " + " ".join(CIPHER.decode()[25:50])):
            self.assertIn(line, lines)

    def test_symbols_are_not_escaped(self):
        text = self.ok("sheet", "--text", "-a", "latin59", "-k", KEYS, stdin=PLAIN_59).decode()
        self.assertIn(f"\nCiphertext: {CIPHER_59}\n", text)
        self.assertIn("S P I R A L E ␣ I S", text)

    def test_columns_line_up(self):
        for name, symbols in self.alphabets():
            keys, text = sample(symbols, 75)
            page = self.ok("sheet", "--text", "-a", name, "-k", typed(keys), stdin="".join(text))
            grids = [block.strip("\n").split("\n") for block in page.decode().split("\n\n")
                     if re.match(r"Pick |Plaintext | +□ \|", block)]
            self.assertGreater(len(grids), 6)
            for rows in grids:
                ends = {tuple(columns_of(row[:cell.end()]) for cell in re.finditer(r"\S+", row)
                              if cell.start() > 10 or "|" in rows[0]) for row in rows}
                self.assertEqual(len(ends), 1, rows)

    def test_blank_forms_fit_80_columns(self):
        text = self.ok("sheet", "--text", "--blank", "-a", "latin59").decode()
        self.assertRegex(text, r"\nKey 1( +_){7}\n")
        self.assertLessEqual(max(map(len, text.splitlines())), 80)

    def test_a_terminal_gets_its_own_charset(self):
        reader, writer = pty.openpty()
        self.addCleanup(os.close, reader)
        command = ["spirale-sheet", "--text", "-a", self.write("own", "ÄÖ"), "-k", "Ä" * 28,
                   self.write("text", "Ö")]
        shown = b""
        with subprocess.Popen(command, stdout=writer,
                              env={**self.env, "LANG": "de_DE.ISO-8859-1"}) as process:
            os.close(writer)
            with contextlib.suppress(OSError):  # A terminal ends with an error.
                while more := os.read(reader, 1 << 16):
                    shown += more
        self.assertEqual(process.returncode, 0)
        self.assertIn("Plaintext: Ö".encode("latin-1"), shown)


class WayBack(SheetCase):
    HAND = b"SPIRALE1[keys,hand:\n" + CIPHER + b"]\n"

    def back(self, message, *arguments):
        return self.sheet("--decrypt", "-k", KEYS, *arguments, stdin=message)

    def test_hand_and_bare_messages_as_people_save_them(self):
        quoted = b"Dear you,\r\n> " + self.HAND.lower().replace(b"\n", b"\r\n> ") + b"Yours"
        for saved in (CIPHER, self.HAND, quoted, self.HAND.decode().encode("utf-16"),
                      CIPHER.decode().encode("utf-16")):
            sheet = self.back(saved)
            self.assertEqual(sheet.line("Plaintext"), PLAIN.decode())
            self.assertIn("4. Decryption", sheet.source)

    def test_the_head_names_the_alphabet(self):
        message = self.encrypt("Gate 7", "--hand", "-a", "latin36")
        self.assertEqual(self.back(message).line("Plaintext"), "GATE7")

    def test_an_exact_message_comes_with_its_table(self):
        message = self.encrypt("No, thanks.")
        sheet = self.back(message)
        self.assertEqual(sheet.line("Plaintext"), "QNOZCXTHANKSZP")
        self.assertIn("ZC", sheet.cells("Letters"))
        self.refused(3, "wrong keys", "sheet", "--decrypt", "-k", OTHER_KEYS, stdin=message)

    def test_refusals_give_cause_and_place(self):
        for cause, message in (("second message starts on line 3", self.HAND * 2),
                               ("line 1.*cut off", self.HAND[:-9]),
                               ("version 2", self.HAND.replace(b"1[", b"2[")),
                               ("line 2 has no head", b"\nSPIRALE1[ ABCDE"),
                               ("no symbol", self.encrypt("")),
                               ("line 2", b"ABCDE\nAB3DE")):
            self.refused(1, cause, "sheet", "--decrypt", "-k", KEYS, stdin=message)


class KeySources(SheetCase):
    def test_a_passphrase_has_no_pencil_form(self):
        variable = {"SPIRALE_PASSPHRASE": "open sesame"}
        message = self.ok("encrypt", stdin="hello", env=variable)
        for way in ((), ("--decrypt",)):
            for option in (["-p"], ["--passphrase-file", "none"], ["--passphrase-command", "true"]):
                self.refused(2, "no pencil form", "sheet", *way, *option, stdin="A")
            self.refused(2, "no pencil form", "sheet", *way, stdin="A", env=variable)
        self.refused(2, "no pencil form", "sheet", "--decrypt", "-k", KEYS, stdin=message)

    def test_keys_come_as_for_the_other_commands(self):
        both = {"SPIRALE_KEYS": KEYS, "SPIRALE_PASSPHRASE": "open sesame"}
        for way in ((), ("--decrypt",)):
            self.assertEqual(self.sheet(*way, stdin="A", env=both).line("Rows"), ROWS)
            sheet = self.sheet(*way, "--keys-file", self.write("keys", KEYS), stdin="A")
            self.assertEqual(sheet.line("Rows"), ROWS)
            self.refused(3, "four keys are needed", "sheet", *way, stdin="A")
            self.refused(3, "key", "sheet", *way, "-k", "ABC", stdin="A")

    def test_a_configured_book_is_never_printed(self):
        self.ok("keygen", "--book", "ada")
        self.write(".config/spirale/spirale.conf", "book ada\nalphabet greek\n")
        self.refused(3, "four keys are needed", "sheet", stdin="A")
        self.assertEqual(self.sheet("--blank").cells("Alphabet")[:24], built_in("greek"))
        self.assertEqual(self.sheet("--book", "ada").line("Alphabet"), LATIN)

    def test_wrong_calls(self):
        self.ok("keygen", "--book", "ada")
        self.refused(2, "--blank takes no keys", "sheet", "--blank", "-k", KEYS)
        self.refused(2, "--book takes no keys and no text", "sheet", "--book", "ada", "file")
        self.refused(2, "its own alphabet", "sheet", "--book", "ada", "-a", "greek")
        self.refused(3, "bob", "sheet", "--book", "bob")


class Books(SheetCase):
    def setUp(self):
        super().setUp()
        self.copy = self.ok("keygen", "--book", "ada", "--pages", "6")
        self.elsewhere = {"XDG_DATA_HOME": str(self.home / "elsewhere")}

    def test_the_text_copy_can_be_imported(self):
        printed = self.ok("sheet", "--text", "--book", "ada")
        self.assertTrue(printed.endswith(self.copy))
        self.ok("keygen", "--import", "me", stdin=printed, env=self.elsewhere)
        self.assertIn(b"sends: odd", self.ok("sheet", "--text", "--book", "me", env=self.elsewhere))
        page = self.ok("sheet", "--book", "me", env=self.elsewhere)
        self.assertIn(b"Page 1, for sending", page)
        self.assertIn(b"first unused odd", page)

    def test_the_worked_example_is_right_and_uses_no_page(self):
        for number, name in enumerate(("latin", "latin36", "greek", "arabic", self.write("own", "01"))):
            self.ok("keygen", "--book", f"b{number}", "--pages", "2", "-a", name)
            sheet = self.sheet("--book", f"b{number}")
            square, = sheet.of("matrix")
            keys = [*(grid[0] for grid in sheet.of("key")), [row[0] for row in square[1:]], square[0][1:]]
            pencil = Pencil(sheet.cells("Alphabet"), keys)
            self.assertEqual((sheet.cells("Rows"), sheet.cells("Columns")), (pencil.rows, pencil.columns))
            self.assertEqual([cell for grid in sheet.of("stream") for cell in grid[0][1:]], pencil.keystream(51))
            self.assertEqual(sheet.cells("Ciphertext"), pencil.encrypt(sheet.cells("Plaintext")))
            self.assertIn(f'"crossed">{pencil.rows[0]}<', sheet.source)
            self.assertNotIn(keys, sheet.of("keys"))

    def test_the_instructions_warn_and_the_coding_comes_last(self):
        sheet = self.sheet("--book", "ada")
        self.assertRegex(prose(sheet), "NOWXHERE.*in its middle or at its end.*never send back")
        spelled, text = re.search(r'So (\w+) reads "(.*?)"', prose(sheet).replace("&#34;", '"')).groups()
        self.assertEqual(self.sheet("--decrypt", "-k", KEYS, stdin=self.encrypt(text)).line("Plaintext"), spelled)
        self.assertEqual([">ZYY<" in part for part in sheet.source.split("<section")[-2:]], [False, True])

    def test_with_tables_a_message_needs_only_look_ups(self):
        for name in ("latin", "latin36", "arabic"):
            self.ok("keygen", "--book", name, "--pages", "4", "-a", name)
            page = self.ok("sheet", "--book", name, "--tables")
            table, = Sheet(page).of("numbered")
            cards = [Sheet(card) for card in page.split(b'<div class="card">')[1:]]
            self.assertEqual(len(cards), 4)
            for card in cards:
                pencil = Pencil(built_in(name), card.of("keys")[0])
                self.assertEqual([card.cells(label) for label in ("Rows", "Columns", "Long key")],
                                 [pencil.rows, pencil.columns, pencil.keystream(49)])
            _, text = sample(built_in(name), 49)
            rows, columns = (dict(zip(cards[0].cells(label), cards[0].cells("New rank")))
                             for label in ("Rows", "Columns"))
            cells = {(row[0], column): cell for row in table for column, cell in zip(table[0], row)}
            looked_up = [cells[rows[a], columns[b]] for a, b in zip(text, cards[0].cells("Long key"))]
            message = self.ok("encrypt", "--hand", "--inline", "-b", name, stdin="".join(text)).decode()
            self.assertEqual(message.split(":")[1].rstrip("]\n"), "".join(looked_up))

    def test_tables_in_plain_text_can_still_be_imported(self):
        printed = self.ok("sheet", "--text", "--book", "ada", "--tables")
        first = Pencil(LATIN, re.search(r"(?m)^ +1  (.{31})", self.copy.decode())[1].split())
        self.assertIn("Long key" + "".join(first.keystream(49)[:25]),
                      re.sub(r" +(?=[A-Z])", "", printed.decode()))
        self.assertLessEqual(max(map(len, printed.decode().splitlines())), 80)
        self.ok("keygen", "--import", "me", stdin=printed, env=self.elsewhere)

    def test_every_topic_is_printed_somewhere_with_its_values(self):
        pages = [self.ok("sheet", *call, stdin=text) for call, text in (
            (["--book", "ada", "--tables"], ""), (["--book", "ada", "--text"], ""),
            (["--exercise", "-k", KEYS, "-a", "latin59"], "A"), (["--decrypt", "-k", KEYS], self.encrypt("A")))]
        printed = " ".join(html.unescape(re.sub(r"<[^>]*>", "", b"".join(pages).decode())).split())
        topics = (ROOT / "core/sheet/wording.txt").read_text(encoding="utf-8").split("\n[", 1)[1]
        for paragraph in re.sub(r"(?m)^\[?[\w-]+\]\n", "", topics).split("\n\n"):
            pieces = re.split(r"\{\w+\}", " ".join(paragraph.split()))
            self.assertRegex(printed, r"[^{}]{1,40}".join(map(re.escape, pieces)))

    def test_the_printed_copy_can_be_typed_in_again(self):
        for number, name in enumerate(("latin", "arabic", "devanagari", self.write("own", "אבג1"))):
            self.ok("keygen", "--book", f"b{number}", "--pages", "4", "-a", name)
            sheet = self.sheet("--book", f"b{number}")
            cards = re.findall(r"Page (\d+), for (\w+).*?<code>(..)<.*?<code>(.*?)<", sheet.source,
                               re.S)
            self.assertEqual([card[1] for card in cards], ["reading", "sending"] * 2)
            lines = [f"{page} {' '.join(map(''.join, keys))} {check}\n"
                     for (page, _, check, _), keys in zip(cards, sheet.of("keys"))]
            header = re.search("<pre>(.*)</pre>", sheet.source, re.S)[1]
            self.ok("keygen", "--import", f"b{number}", stdin=header + "".join(lines),
                    env=self.elsewhere)
            text = sheet.cells("Alphabet")[0]
            answer = self.ok("encrypt", "--hand", "-b", f"b{number}", stdin=text,
                             env=self.elsewhere)
            self.assertEqual(answer.decode().splitlines()[0], cards[1][3])

    def test_paper_alone_reads_an_exact_message(self):
        sheet = self.sheet("--book", "ada")
        names = {"NL": "\n", "CR": "\r", "TAB": "\t"}
        table = {code: names.get(text, text)
                 for code, text in zip(sheet.cells("Letters"), sheet.cells("Stand for"))}
        values = dict(zip(sheet.cells("In a run"), map(int, sheet.cells("Value"))))
        text = "".join(map(chr, range(32, 127))) + "".join(table.values()) + " Привет and 山then"
        body = self.ok("encrypt", "-b", "ada", stdin=text).decode().split(":")[1]
        letters = re.findall("[A-Z]", body)[25:]
        spelled = "".join(Pencil(LATIN, sheet.of("keys")[0]).decrypt(letters))
        read = b""
        for word in re.findall("|".join([*table, "Q.", "J[^JQXYZ]+Y?", "."]), spelled):
            if word[0] == "J":
                read += bytes(16 * values[a] + values[b] for a, b in zip(word[1::2], word[2::2]))
            else:
                read += table.get(word, " " if word == "X" else word[1:] or word.lower()).encode()
        self.assertEqual(read.decode(), text)

    def test_no_sheet_uses_up_a_page(self):
        message = self.ok("encrypt", "--hand", "-b", "ada", stdin="first")
        before = self.ok("keygen", "--list")
        self.ok("sheet", "--book", "ada")
        self.ok("sheet", "--book", "ada", "--text")
        for book in ((), ("--book", "ada")):
            sheet = self.sheet("--decrypt", *book, stdin=message, env={"SPIRALE_PASSPHRASE": "x"})
            self.assertEqual(sheet.line("Plaintext"), "FIRST")
        self.assertEqual(self.ok("keygen", "--list"), before)
        self.assertRegex(self.ok("encrypt", "--hand", "-b", "ada", stdin="next"), rb",3,hand:")

    def test_blank_forms_in_a_books_alphabet(self):
        self.ok("keygen", "--book", "nikos", "-a", "greek")
        self.assertEqual(self.ok("sheet", "--blank", "--book", "nikos"),
                         self.ok("sheet", "--blank", "-a", "greek"))
