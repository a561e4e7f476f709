"""The manual agrees with the product. Other modules run each page's examples."""

import re

from support import ROOT, Case

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MAN_PAGES = sorted(ROOT.glob("docs/man/*.1"))


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


class Docs(Case):
    def test_every_option_is_in_its_man_page(self):
        self.assertEqual({page.stem for page in MAN_PAGES}, {path.stem for path in ROOT.glob("filters/spirale-*.c")})
        for page in MAN_PAGES:
            options = re.findall(r"(?m)^ (?:-.,| {3}) --([a-z-]+)", self.ok(page.stem[8:], "--help").decode())
            self.assertGreater(len(options), 0, page.name)
            for option in options:
                self.assertRegex(read(page), rf" -{option}\b", page.name)

    def test_every_link_leads_somewhere(self):
        for page in PAGES:
            for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", read(page)):
                path = page.parent / target if target else page
                self.assertTrue(path.exists(), (page.name, target))
                if anchor:
                    titles = re.findall(r"(?m)^#+ (.*)", read(path).lower())
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles])

    def test_every_make_goal_exists(self):
        rules = read("Makefile") + read("tests/tests.mk") + read("filters/web/web.mk") + read("debian/deb.mk")
        goals = set(re.findall(r"(?m)^([a-z-]+):", rules))
        lines = re.findall(r"(?m)(?:^ {4}|`)(?:sudo )?make((?: [a-z-]+\b)+)", "".join(map(read, PAGES)))
        self.assertIn(" setup demo", lines)
        self.assertEqual(set("".join(lines).split()) - goals, set())

    def test_the_paper_is_cited_where_a_page_first_speaks_of_it(self):
        for page in PAGES:
            text = " ".join(read(page).split())
            if first := re.search(r"(?i)\b(the|a|'s) paper\b", text):
                self.assertRegex(text[max(first.start() - 40, 0):first.end() + 80],
                                 r"Philippe Allard.*Spirale: A One-Time-Pad Cipher", page.name)

    def test_the_architecture_names_every_source_file(self):
        named = set(re.findall(r"`(\w+\.(?:c|vim))`", read("docs/architecture.md")))
        files = {path.name for folder in ("core", "filters", "lua", "vim") for pattern in ("*.c", "*.vim")
                 for path in (ROOT / folder).rglob(pattern) if not path.name.startswith("spirale-")}
        self.assertEqual(files - named, set(), "not named")
        self.assertEqual(named - files, set(), "named, but not there")
