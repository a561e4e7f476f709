"""The pandoc filter of docs/lua.md, in real pandoc."""

import re

from support.lua import LuaCase, example, finding, module, salts

HERONS = {"SPIRALE_PASSPHRASE": "herons"}


class Pandoc(LuaCase):
    def setUp(self):
        super().setUp()
        self.write("secret.lua", example("pandoc"))
        self.env.update(finding(module("5.3")))

    def convert(self, markdown, *arguments):
        return self.silent("pandoc", "--lua-filter", "secret.lua", *arguments, stdin=markdown, env=HERONS)

    def texts(self, output):
        messages = b"\0".join(re.findall(rb"SPIRALE2\[[^]]*\]", output))
        return self.ok("decrypt", stdin=messages + b"\0", env=HERONS).decode().split("\0")[:-1]

    def test_the_manuals_command_derives_one_key_for_all_spans(self):
        self.write("notes.md", "".join(f"Door {n}: [code {n}]{{.secret}} and [open]{{.other}}\n\n" for n in range(9)))
        count = self.derivations(*example("pandoc-run").split(), env=HERONS)[1]
        page = (self.home / "notes.html").read_bytes()
        self.assertEqual(self.texts(page), [f"code {n}" for n in range(9)])
        self.assertEqual((count, len(set(salts(page))), page.count(b">open<"), page.count(b"code")), (1, 1, 9, 0))

    def test_markup_inside_a_span_is_part_of_its_message(self):
        inner = ["*hunter* **2** `hunter_3`", "[hunter](https://example.org/hunter) é€", "a [hunter]{.secret} b",
                 "hunter " * 30 + "end"]
        page = self.convert("\n\n".join(f"[{text}]{{#hunter .secret title=hunter}}" for text in inner))
        self.assertEqual(self.texts(page), inner)
        self.assertNotIn(b"hunter", page)

    def test_spans_are_found_everywhere(self):
        span = "[hunter]{.secret}"
        page = self.convert(f"---\ntitle: 'T {span}'\n---\n\n> - *a {span}*[^1]\n\n| h |\n|---|\n| {span} |\n\n"
                            f"![{span}](x.png)\n\n[{span}](x)\n\n[a^[hunter]]{{.secret}}\n\n[^1]: {span}\n", "-s")
        self.assertGreaterEqual(len(salts(page)), 7)
        self.assertNotIn(b"hunter", page)

    def test_each_writers_output_decrypts(self):
        for writer in ("markdown", "gfm", "html", "latex", "plain"):
            with self.subTest(writer):
                output = self.convert("The code is [4711]{.secret}.", "-t", writer, "--wrap=none")
                self.assertIn(b"The code is 4711.", self.ok("decrypt", stdin=output, env=HERONS))

    def fails(self, markdown, cause, *arguments, env=HERONS):
        result = self.call("pandoc", "--lua-filter", "secret.lua", "-o", "out.html", *arguments,
                           stdin=markdown, env=env)
        self.assertNotEqual(result.returncode, 0)
        self.assertIn(cause, result.stderr)
        self.assertNotIn(b"hunter", result.stdout + result.stderr)
        self.assertFalse((self.home / "out.html").exists())

    def test_a_missing_or_unfit_passphrase_fails_the_run(self):
        self.fails("[hunter]{.secret}", b"set SPIRALE_PASSPHRASE", env={})
        self.fails("[hunter]{.secret}", b"empty", env={"SPIRALE_PASSPHRASE": ""})
        self.fails("[hunter]{.secret}", b"space", env={"SPIRALE_PASSPHRASE": "herons "})

    def test_a_secret_that_would_stay_in_the_clear_fails_the_run(self):
        for markdown in ("# A [hunter]{.secret}", "`hunter`{.secret}", "[hunter](x){.secret}",
                         "::: secret\nhunter\n:::", "```secret\nhunter\n```", "[hunter] {.secret}", "hunter]{.secret}"):
            with self.subTest(markdown):
                self.fails(markdown, b"in the clear")
        self.fails("[hunter]{.secret}", b"in the clear", "-f", "gfm")

    def test_a_class_that_pandoc_takes_for_text_fails_the_run(self):
        for markdown in ("[hunter]{ .secret }", "[hunter]{#a .b\n.secret}", '[hunter]{class="a secret"}',
                         "[*hunter*]{ .Secret }", '<span class="secret">hunter</span>', "::: secret\nhunter\n:::",
                         '<div class="secret">\nhunter\n</div>', "| a |\n|---|\n| [hunter]{ .secret } |"):
            with self.subTest(markdown):
                self.fails(markdown, b"block 1 after the start: a .secret would stay in the clear", "-f", "gfm")
        for markdown in ("[hunter] { .secret }", "[hunter]{secret}", "[hunter]{.secret", "> # [hunter]{.secret}"):
            with self.subTest(markdown):
                self.fails(markdown, b"in the clear")

    def test_the_refusal_names_the_place(self):
        self.fails("# Keys\n\na\n\n## Doors\n\n[b]{.secret}\n\n- [hunter] { .secret }\n",
                   b"block 2 after the heading 'Doors'")
        self.fails("---\ntitle: '[hunter] { .secret }'\n---\n", b"the metadata")

    def test_other_talk_of_secrets_passes(self):
        page = self.convert("Write `[x]{ .secret }` in the .secret file {a secret} [y]{.secretary} {.secret-ish}.\n\n"
                            "    [x]{.secret}\n\n[4711]{ .secret } [0815]{.Secret}\n")
        self.assertEqual(self.texts(page), ["4711", "0815"])
