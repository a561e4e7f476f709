"""The sheets in real Chromium: laid out, printed on A4 and Letter, and read back from the PDF."""

import base64
import json
import os
import pathlib
import re
import select
import shutil
import subprocess
import tempfile

from support import CIPHER, KEYS, PLAIN, Case
from support.pencil import KEYSTREAM, LARGEST, MATRIX, ROWS, Pencil, built_in, sample, typed

PAPERS = {"A4": (8.27, 11.69), "Letter": (8.5, 11)}
PATIENCE = 300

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


class Browser:
    """Drives one headless Chromium through its DevTools pipe, so no port is opened."""

    def __init__(self):
        self.profile = tempfile.mkdtemp(prefix="spirale-chromium-")
        # The pipe is on descriptors 3 and 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh",
                   os.environ.get("CHROMIUM", "chromium"), "--headless", "--disable-gpu",
                   "--disable-quic", "--no-first-run", "--disable-background-networking",
                   "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage",
                   "--remote-debugging-pipe", f"--user-data-dir={self.profile}"]
        if os.geteuid() == 0:  # Chromium does not start as root otherwise.
            command.append("--no-sandbox")
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.received, self.events, self.calls, self.tab = b"", [], 0, {}

    def start(self):
        target = self.call("Target.createTarget", url="about:blank")
        self.tab = self.call("Target.attachToTarget", flatten=True, **target)
        self.call("Page.enable")
        self.call("Network.enable")
        self.call("Emulation.setEmulatedMedia", media="print")

    def close(self):
        self.process.stdin.close()
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self.process.stdout.close()
        shutil.rmtree(self.profile, ignore_errors=True)

    def receive(self):
        pipe = self.process.stdout
        while b"\0" not in self.received:
            ready = select.select([pipe], [], [], PATIENCE)[0]
            more = ready and os.read(pipe.fileno(), 1 << 20)
            assert more, "Chromium is missing, has ended or does not answer"
            self.received += more
        message, self.received = self.received.split(b"\0", 1)
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        self.calls += 1
        message = {"id": self.calls, "method": method, "params": params, **self.tab}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        while (answer := self.receive()).get("id") != self.calls:
            pass
        assert "result" in answer, answer
        return answer["result"]

    def heard(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def value(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"]["value"]

    def open(self, url):
        """Returns the addresses that were asked for."""
        self.events.clear()
        self.call("Page.navigate", url=url)
        while not self.value(f"document.URL == {json.dumps(url)} && "
                             "document.readyState == 'complete'"):
            pass
        return [event["request"]["url"] for event in self.heard("Network.requestWillBeSent")]

    def pdf(self, paper):
        width, height = PAPERS[paper]
        answer = self.call("Page.printToPDF", paperWidth=width, paperHeight=height)
        return base64.b64decode(answer["data"])


class Printing(Case):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)
        cls.browser.start()

    def show(self, *arguments, **options):
        name = f"{len(list(self.home.iterdir()))}.html"
        url = pathlib.Path(self.write(name, self.ok("sheet", *arguments, **options))).as_uri()
        self.assertEqual(self.browser.open(url), [url])
        self.assertEqual(self.browser.value(OVERFLOWING), [])

    def show_sample(self, name, symbols, count=60):
        keys, text = sample(symbols, count)
        self.show("-a", name, "-k", typed(keys), stdin="".join(text))
        return Pencil(symbols, keys), text

    def pages(self, paper):
        """The text of each printed page."""
        result = self.call("pdftotext", "-layout", self.write("out.pdf", self.browser.pdf(paper)),
                           "-")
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

    def test_a_book_is_one_sheet_of_instructions_and_whole_cards(self):
        for name in ("latin", "devanagari"):
            self.ok("keygen", "--book", name, "--pages", "20", "-a", name)
            self.show("--book", name)
            for paper in PAPERS:
                instructions, *cards = self.pages(paper)
                self.assertEqual(("ZYY" in instructions, len(cards)), (name == "latin", 2))
                self.assertIn("Pages to cut out", cards[0])
                tops = [re.findall(r"Page (\d+), for", page) for page in cards]
                self.assertEqual(tops, [re.findall(r",(\d+),hand", page) for page in cards])
                self.assertEqual(sum(tops, []), [str(page) for page in range(1, 21)])
