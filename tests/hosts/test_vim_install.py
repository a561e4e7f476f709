"""The Vim plugin: how it is found, and how it finds the executables."""

import re
import shutil

from support import BUILD, ROOT
from support.editors import in_both_editors, keys, outline


@in_both_editors
class Getting:
    def hide_executables(self):
        folder = self.aside / "path"
        folder.mkdir()
        (folder / self.editor).symlink_to(shutil.which(self.editor))
        self.env["PATH"] = str(folder)

    def test_a_checkout_with_and_without_its_build(self):
        self.hide_executables()
        self.plugin = shutil.copytree(ROOT / "vim", self.aside / "checkout/vim")
        self.fails("spirale-.* is not on PATH or in .*/checkout/build/", "a\n", "SpiraleEncrypt")
        (self.aside / "checkout/build").symlink_to(BUILD)
        self.assertEqual(outline(self.works("a\n", "SpiraleEncrypt")[0].text), "#")

    def test_a_package_under_a_prefix_that_is_not_on_path(self):
        self.hide_executables()
        site = self.aside / "share" / {"vim": "vim/vimfiles", "nvim": "nvim/site"}[self.editor]
        shutil.copytree(ROOT / "vim", site / "pack/spirale/start/spirale")
        (self.aside / "bin").symlink_to(BUILD)
        self.plugin = self.aside / "nowhere"
        steps = self.works("a\n", "SpiraleEncrypt", "help :SpiraleEdit",
                           before=[f"set packpath={site}", "packloadall!"])
        self.assertEqual(outline(steps[0].text), "#")

    def test_a_plain_clone_as_a_package(self):
        self.hide_executables()
        clone = self.aside / "a site/pack/mine/start/spirale"
        for folder in ("plugin", "vim"):
            shutil.copytree(ROOT / folder, clone / folder)
        (clone / "build").symlink_to(BUILD)
        self.plugin = self.aside / "nowhere"
        steps = self.works("a\n", "SpiraleEncrypt", "help :SpiraleUnlock", "let g:value = @%",
                           before=[f"let &packpath = '{self.aside}/a site'", "packloadall!"])
        self.assertEqual(outline(steps[0].text), "#")
        self.assertRegex(steps[-1].value, "spirale.txt$")

    def test_the_examples_in_the_help(self):
        self.ok("keygen", "--book", "alice")
        self.fake("pass", "echo seven herons")
        manual = (ROOT / "vim/doc/spirale.txt").read_text().split("\n8. Installing\t\t\t\t\t")[0]
        lines = re.findall(r"(?m)^\t(.*)", "".join(re.findall(r" >\n((?:\t.*\n)+)", manual)))
        self.assertEqual(len(lines), 11)
        steps = self.works("one two\n", "let g:mapleader = ','", *lines, keys(",dip,eiw,v"),
                           "let g:value = getbufline(1, 1)", env={"SPIRALE_PASSPHRASE": "seven herons"})
        self.assertRegex(steps[-3].text, r"^SPIRALE2\[pass")
        self.assertEqual(steps[-1].text, "one")
        self.assertRegex(steps[-1].value[0], r"^SPIRALE1\[book.*\] two$")

    def test_the_help_tags_are_current(self):
        folder = shutil.copytree(ROOT / "vim/doc", self.home / "doc")
        self.works("", "helptags doc")
        self.assertEqual((folder / "tags").read_text(), (ROOT / "vim/doc/tags").read_text())

    def test_no_key_is_mapped(self):
        step = self.works("", "unmap <Space>e", "unmap <Space>d",
                          "let g:value = execute('map')")[-1]
        mapped = [line.split()[1] for line in step.value.splitlines() if "spirale" in line.lower()]
        self.assertEqual(set(mapped), {"<Plug>(SpiraleEncrypt)", "<Plug>(SpiraleDecrypt)"})
