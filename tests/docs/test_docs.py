"""The manual agrees with the product."""

import re

from support import ORDINARY, ROOT, Case

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / page).read_text())


class Docs(Case):
    def run_shell(self, script):
        result = self.call("sh", "-ec", script)
        self.assertEqual((result.returncode, result.stderr), (0, b""))
        return result.stdout

    def test_the_readme_runs_as_printed(self):
        self.assertRegex(self.run_shell(*blocks("README.md", "sh")), rb"hand:\n[A-Z]{5} [A-Z]{5}\]")
        self.env["SPIRALE_PASSPHRASE"] = "seven tall herons wade upstream"
        session, = blocks("README.md", "console")
        self.assertEqual(self.ok("decrypt", stdin=re.search(r"(?s)SPIRALE1.*?\]", session)[0]), b"Meet at noon.\n")
        printed = self.run_shell("\n".join(re.findall(r"(?m)^\$ (.*)", session)))
        self.assertEqual(printed.decode().splitlines()[-1], session.splitlines()[-1])
        lua = self.call("lua5.4", "-", stdin=blocks("README.md", "lua")[0],
                        env={"LUA_CPATH": f"{ORDINARY}/lua/5.4/?.so"})
        self.assertEqual(lua.stdout, b"Meet at noon.\n")

    def test_the_keys_page_runs_as_printed(self):
        self.assertRegex(self.run_shell("".join(blocks("docs/keys.md", "sh"))),
                         rb"\AMeet at noon.\nzoe .* 49 pages left.*\nSPIRALE1\[keys,hand:")

    def test_every_option_is_in_its_man_page(self):
        pages = sorted(ROOT.glob("docs/man/*.1"))
        self.assertEqual({page.stem for page in pages}, {path.stem for path in ROOT.glob("filters/spirale-*.c")})
        for page in pages:
            options = re.findall(r"(?m)^ (?:-.,| {3}) --([a-z-]+)", self.ok(page.stem[8:], "--help").decode())
            self.assertIn("output", options)
            for option in options:
                self.assertRegex(page.read_text(), rf" -{option}\b", page.name)

    def test_every_link_leads_somewhere(self):
        for page in PAGES:
            for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
                path = page.parent / target if target else page
                self.assertTrue(path.exists(), (page.name, target))
                if anchor:
                    titles = re.findall(r"(?m)^#+ (.*)", path.read_text().lower())
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles])

    def test_the_architecture_names_every_source_file(self):
        named = set(re.findall(r"`(\w+\.c)`", (ROOT / "docs/architecture.md").read_text()))
        core, filters, lua = ({path.name for path in (ROOT / folder).rglob("*.c")}
                              for folder in ("core", "filters", "lua"))
        required = {name for name in core | filters if not name.startswith("spirale-")}
        self.assertEqual(required - named, set(), "not named")
        self.assertEqual(named - required - lua, set(), "named, but not there")
