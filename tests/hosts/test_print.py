"""The sheets in real Chromium: laid out, printed on A4 and Letter, and read back from the PDF."""

import base64
import re

from support import CIPHER, KEYS, PLAIN, Case
from support.browser import Chromium
from support.pencil import KEYSTREAM, LARGEST, MATRIX, ROWS, Pencil, built_in, sample, typed

PAPERS = {"A4": (8.27, 11.69), "Letter": (8.5, 11)}

# Whatever sticks out: of the page, of its card, or of its cell.
OVERFLOWING = """(() => {
    const ink = node => {
        const range = document.createRange();
        range.selectNodeContents(node);
        return range.getBoundingClientRect();
    };
    const outside = (a, b) => a.width > 0 && (a.left < b.left - 1 || a.right > b.right + 1);
    const box = node => node.getBoundingClientRect(), page = box(document.body);
    return [...document.querySelectorAll('table, p, h1, pre, .card, td, th')].filter(node =>
        outside(box(node), box(node.parentNode.closest('.card') || document.body)) ||
        outside(ink(node), node.matches('td, th') ? box(node) : page)
    ).slice(0, 5).map(node => node.outerHTML.slice(0, 200));
})()"""

# Each row of the chosen grids as the eye meets it, from left to right.
AS_SEEN = """[...document.querySelectorAll('%s tr')].map(row => [...row.querySelectorAll('td')]
    .sort((a, b) => a.getBoundingClientRect().left - b.getBoundingClientRect().left)
    .map(cell => cell.innerText))"""


class Printing(Case):
    @classmethod
    def setUpClass(cls):
        cls.browser = Chromium()
        cls.addClassCleanup(cls.browser.close)
        cls.browser.start()
        cls.browser.call("Emulation.setEmulatedMedia", media="print")

    def show(self, *arguments, **options):
        name = f"{len(list(self.home.iterdir()))}.html"
        path = self.write(name, self.ok("sheet", *arguments, **options))
        self.assertEqual(self.browser.open(path), [(self.home / name).as_uri()])
        self.assertEqual(self.browser.value(OVERFLOWING), [])

    def show_sample(self, name, symbols, count=60):
        keys, text = sample(symbols, count)
        self.show("-a", name, "-k", typed(keys), stdin="".join(text))
        return Pencil(symbols, keys), text

    def pages(self, paper):
        """The text of each printed page."""
        width, height = PAPERS[paper]
        pdf = self.browser.call("Page.printToPDF", paperWidth=width, paperHeight=height)["data"]
        result = self.call("pdftotext", "-layout", self.write("out.pdf", base64.b64decode(pdf)), "-")
        self.assertEqual(result.returncode, 0)
        return result.stdout.decode().split("\f")[:-1]

    def assert_titles(self, *titles):
        """One page for each title, on both papers."""
        for paper in PAPERS:
            firsts = [re.search(r"\d\.( [\w,]+)+", page)[0] for page in self.pages(paper)]
            self.assertEqual(firsts, list(titles), paper)

    def assert_forms(self, last="4. Encryption", table_pages=1):
        self.assert_titles("1. Alphabet permutations", "2. Ciphering table",
                           *["2. Ciphering table, continued"] * (table_pages - 1),
                           "3. Long key and keystream", last)

    def seen(self, grid):
        return self.browser.value(AS_SEEN % grid)

    def test_the_papers_values_are_in_their_cells(self):
        self.show("-k", KEYS, stdin=PLAIN)
        self.assert_forms()
        self.assertEqual("".join(row[3] for row in self.seen(".ciphering")[4:]), ROWS)
        self.assertEqual(["".join(row[1:]) for row in self.seen(".matrix")[1:]], MATRIX)
        rows = ["".join(row) for row in self.seen(".text")]
        self.assertEqual(["".join(rows[i::3]) for i in range(3)],
                         [PLAIN.decode(), KEYSTREAM, CIPHER.decode()])
        self.assertIn(CIPHER.decode(), re.sub(r"\s", "", self.pages("A4")[3]))

    def test_keystream_rows_share_their_columns(self):
        self.show("-k", KEYS, stdin=PLAIN)
        left = self.browser.value("""[2, 27, 52, 1, 26, 51].map(place => document.querySelector(
            `.stream .written[data-place="${place}"]`).getBoundingClientRect().left)""")
        self.assertLess(max(left[:3]) - min(left[:3]), 1.5)
        self.assertLess(max(left[3:]), min(left[:3]))

    def test_frames_mark_how_letter_50_arises(self):
        self.show("-k", KEYS, stdin="A")
        framed = self.browser.value("""[...document.querySelectorAll('td')].filter(cell =>
            getComputedStyle(cell).outlineStyle != 'none').map(cell => cell.dataset.place)""")
        self.assertEqual(framed, ["1", "26", "50", "50"])

    def test_exercises(self):
        for name, table_pages in (("latin", 1), ("latin59", 2), ("arabic", 1)):
            keys, text = sample(built_in(name), 60)
            self.show("--exercise", "-a", name, "-k", typed(keys), stdin="".join(text))
            self.assert_forms("4. Decryption", table_pages)

    def test_filled_forms_in_other_alphabets(self):
        for name, table_pages in (("latin59", 2), ("greek", 1)):
            with self.subTest(name):
                self.show_sample(name, built_in(name))
                self.assert_forms(table_pages=table_pages)

    def test_arabic_runs_right_to_left_unjoined(self):
        pencil, text = self.show_sample("arabic", built_in("arabic"))
        self.assert_forms()
        self.assertEqual(self.seen(".text")[0], text[:25][::-1])
        self.assertEqual(self.seen(".matrix")[0], [*pencil.keys[3][::-1], "□"])
        # Letters do not join across boxes.
        boxes = self.browser.value("""[...document.querySelectorAll('.sequence i')].map(box =>
            [box.innerText, getComputedStyle(box).display, box.getBoundingClientRect().left])""")
        self.assertEqual([box[:2] for box in boxes],
                         [[letter, "inline-block"] for letter in pencil.encrypt(text)])
        lefts = [box[2] for box in boxes[:10]]
        self.assertEqual(lefts, sorted(lefts, reverse=True))

    def test_devanagari_symbols_are_whole_and_full_size(self):
        _, text = self.show_sample("devanagari", built_in("devanagari"))
        self.assert_forms()
        self.assertEqual(self.seen(".text")[0], text[:25])
        size = "parseFloat(getComputedStyle(document.querySelector('.text td')).fontSize)"
        self.assertGreater(self.browser.value(size), 14)

    def test_own_alphabets_stay_in_their_cells(self):
        for symbols in ("01", "அஔகஙஞண", LARGEST[:101]):
            self.show_sample(self.write("own", "".join(symbols)), list(symbols))

    def test_blank_forms(self):
        for name, table_pages in (("latin", 1), ("latin59", 2)):
            self.show("--blank", "-a", name)
            self.assert_forms("4. Encryption or decryption", table_pages)

    def test_a_page_break_cuts_no_band(self):
        self.show("-k", KEYS, stdin="A" * 700)
        for paper in PAPERS:
            counts = [[len(re.findall(rf"^ *{label} +\w", page, re.M))
                       for label in ("Plaintext", "Ciphertext")] for page in self.pages(paper)]
            self.assertEqual([top for top, _ in counts], [bottom for _, bottom in counts])
            self.assertEqual(sum(top for top, _ in counts), 700 // 25)
            self.assertGreater(sum(top > 0 for top, _ in counts), 2)

    def test_a_book_is_instructions_whole_cards_and_a_last_sheet(self):
        for name, tables, sheets in (("latin", [], 2), ("devanagari", [], 2), ("latin", ["--tables"], 5),
                                     ("arabic", ["--tables"], 5)):
            book = f"{name}{sheets}"
            self.ok("keygen", "--book", book, "--pages", "20", "-a", name)
            self.show("--book", book, *tables)
            for paper in PAPERS:
                pages = self.pages(paper)
                start = next(i for i, page in enumerate(pages) if "Pages to cut out" in page)
                cards, last = pages[start:-1], pages[-1]
                if name != "devanagari":
                    titles = ["How to use", "Form 1.", "Form 3."] + ["The ciphering table"] * len(tables)
                    for page, title in zip(pages, titles):
                        self.assertIn(title, page.strip().splitlines()[0])
                    self.assertEqual(start, len(titles))
                self.assertEqual(("ZYY" in last, len(cards)), (name == "latin", sheets))
                tops = [re.findall(r"Page (\d+), for", page) for page in cards]
                self.assertEqual(tops, [re.findall(r",(\d+),hand", page) for page in cards])
                self.assertEqual(sum(tops, []), [str(page) for page in range(1, 21)])
