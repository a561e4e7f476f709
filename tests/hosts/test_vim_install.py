"""The Vim plugin: how it is found, and how it finds the executables."""

import shutil

from support import BUILD, ROOT
from support.editors import in_both_editors, outline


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

    def test_the_help_tags_are_current(self):
        folder = shutil.copytree(ROOT / "vim/doc", self.home / "doc")
        self.works("", "helptags doc")
        self.assertEqual((folder / "tags").read_text(), (ROOT / "vim/doc/tags").read_text())

    def test_no_key_is_mapped(self):
        step = self.works("", "unmap <Space>e", "unmap <Space>d",
                          "let g:value = execute('map')")[-1]
        mapped = [line.split()[1] for line in step.value.splitlines() if "spirale" in line.lower()]
        self.assertEqual(set(mapped), {"<Plug>(SpiraleEncrypt)", "<Plug>(SpiraleDecrypt)"})
