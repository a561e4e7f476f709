"""docs/install.md: its commands, the folders, what the libraries export, and other systems' tools."""

import os
import re
import shlex
import shutil

from support import ORDINARY, ROOT, Case

PAGE = (ROOT / "docs/install.md").read_text()
MAKE = (shutil.which("make"), "-s", "-C", str(ROOT), f"BUILD={ORDINARY}")


class Building(Case):
    def output(self, *command, **options):
        result = self.call(*command, **options)
        self.assertEqual((result.returncode, result.stderr.decode()), (0, ""))
        return result.stdout.decode()

    def files(self, folder):
        return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}

    def tools(self, *real, **scripts):
        """An environment whose PATH has only these programs."""
        folder = self.home / "tools"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for name in real:
            (folder / name).symlink_to(shutil.which(name))
        for name, script in scripts.items():
            (folder / name).write_text(f"#!/bin/sh\n{script}\n")
            (folder / name).chmod(0o755)
        return {"PATH": str(folder)}


class Installing(Building):
    def test_the_page_runs_as_printed(self):
        make = f'make() {{ {shlex.join(MAKE)} "$@"; }}\n'
        install, uninstall, stage = (make + block for block in re.findall(r"(?s)```sh\n(.*?)```", PAGE))
        # sh leaves the ~ of PREFIX=~/.local to make.
        self.assertRegex(self.output("sh", "-ec", install), r"\Aspirale-encrypt .*\d\.\d")
        self.output(self.home / ".local/bin/spirale-keygen", "--book", "mine")
        self.output("sh", "-ec", uninstall)
        self.assertEqual({name for name in self.files(self.home) if not name.endswith(".used")},
                         {".local/share/spirale/mine.book"})
        self.output("sh", "-ec", stage)
        self.assertIn("usr/lib64/lua/5.4/spirale.so", self.files(self.home / "stage"))

    def test_each_folder_can_be_chosen_and_the_stage_is_named_nowhere(self):
        stage = self.home / "stage"
        folders = {"bindir": "/b", "libdir": "/p/lib64", "mandir": "/m", "docdir": "/p/d"}
        settings = (f"DESTDIR={stage}", "PREFIX=/p", "BINDIR=/b", "LIBDIR=lib64", "MANDIR=/m", "DOCDIR=/p/d")
        self.output(*MAKE, "install", *settings, umask=0o077)
        files = self.files(stage)
        self.assertLessEqual({"b/spirale-decrypt", "p/lib64/libspirale.so", "p/lib64/libspirale.a", "p/d/README.md",
                              "m/man1/spirale-decrypt.1", "m/man5/spirale.conf.5", "p/d/docs/install.md"}, files)
        self.assertEqual([name for name in files if re.match("p/(bin|lib|share/man|share/doc)/", name)], [])
        for name, folder in folders.items():
            self.assertEqual(self.output("pkg-config", f"--variable={name}", "spirale",
                                         env={"PKG_CONFIG_PATH": f"{stage}/p/lib64/pkgconfig"}), f"{folder}\n")
        for path in stage.rglob("*"):
            self.assertEqual(path.stat().st_mode & 0o777, 0o755 if path.is_dir() or path.parent.name == "b" else 0o644)
            self.assertFalse(path.is_file() and bytes(stage) in path.read_bytes(), path)
        self.output(*MAKE, "uninstall", *settings)
        self.assertEqual(self.files(stage), set())

    def test_the_installed_manual_has_no_dead_link(self):
        manual = self.home / "share/doc/spirale"
        self.output(*MAKE, "install", f"PREFIX={self.home}")
        links = {page.parent / link for page in manual.rglob("*.md")
                 for link in re.findall(r"\]\(([\w./-]+)[)#]", page.read_text())}
        self.assertIn(manual / "docs/keys.md", links)
        self.assertEqual([link for link in links if not link.exists()], [])
        self.output(*MAKE, "uninstall", f"PREFIX={self.home}")
        self.assertFalse(manual.exists())

    def test_a_prefix_with_awkward_characters(self):
        prefix = self.home / "Zoé's R&D | x"
        self.output(*MAKE, "install", f"PREFIX={prefix}")
        snippet = (prefix / "share/spirale/spirale.muttrc").read_text()
        self.assertIn(f"{prefix}/share/spirale/spirale.muttrc", snippet)
        self.assertNotIn("/usr/local", snippet)
        flags = self.output("sh", "-c", 'eval "printf %s $(pkg-config --libs-only-L spirale)"',
                            env={"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"})
        self.assertEqual(flags, f"-L{prefix}/lib")

    def test_without_lua(self):
        self.output(*MAKE, "install", f"PREFIX={self.home}", "LUA=none")
        self.assertFalse((self.home / "lib/lua").exists())
        self.assertIn(b"finds no Lua 4.0", self.call(*MAKE, "module", "LUA=4.0").stderr)


class Page(Building):
    def test_only_a_page_that_is_newer_than_its_sources_is_installed(self):
        checkout, installed = self.home / "checkout", self.home / "share/spirale/spirale.html"
        for folder in ("alphabets", "core", "filters", "vim"):
            shutil.copytree(ROOT / folder, checkout / folder)
        for name in ("Makefile", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, checkout)
        # The rest is taken as built.
        shutil.copytree(ORDINARY, checkout / "build", symlinks=True, ignore=lambda folder, names: [
            name for name in names if not name.startswith(("spirale-", "libspirale", "iconv"))])
        install = ("make", "-C", checkout, "-o", "all", "install", "LUA=none", f"PREFIX={self.home}")
        page = checkout / "build/spirale.html"
        page.write_text("the page")
        for source in ("core/cipher/cipher.c", "alphabets/greek.txt", "filters/web/page/read.js"):
            self.output(*install)
            self.assertEqual(installed.read_text(), "the page")
            os.utime(checkout / source, (0, page.stat().st_mtime + 2))
            result = self.call(*install)
            self.assertEqual((result.returncode, installed.exists()), (0, False))
            self.assertIn(b"run `make web install`", result.stderr)
            os.utime(checkout / source, (0, 0))

    def test_missing_tools_are_named_in_place_of_a_compilers_error(self):
        for missing in ("WASM_CC=absent", "WASM_CC=clang --sysroot=/absent", "WASM_CC=gcc", "WASM_AR=absent"):
            result = self.call(*MAKE, "web", f"BUILD={self.home}", missing)
            self.assertRegex(result.stderr.decode(), r"\A[^\n]*run `make setup web`\.\nmake: [^\n]*\n\Z", missing)


class Libraries(Building):
    def exported(self, *arguments):
        listing = self.output("nm", "--defined-only", *arguments, cwd=ORDINARY)
        return set(re.findall(r"(?m)^\w+ \w (\S+)$", listing))

    def test_only_the_public_functions_are_exported(self):
        header = re.sub(r"(?s)/\*.*?\*/|typedef[^;]*;", "", (ROOT / "core/spirale.h").read_text())
        declared = set(re.findall(r"\b(spirale_\w+)\(", header))
        self.assertIn("spirale_encrypt", declared)
        self.assertEqual(self.exported("-D", "libspirale.so"), declared)
        self.assertEqual(self.exported("-g", "libspirale.a"), declared)
        self.assertEqual(self.exported("-D", "lua/5.4/spirale.so"), {"luaopen_spirale"})

    def test_a_program_may_reuse_an_inner_name_and_another_compiler(self):
        self.assertIn("buffer_put", self.exported("obj/core/base/buffer.o"))
        source = self.write("program.c", """#include <spirale.h>
            int buffer_put = 7;
            int main(void) { return spirale_new() ? buffer_put : 1; }""")
        flags = self.output("pkg-config", "--cflags", "--libs", "gpg-error", "libsodium", "libutf8proc").split()
        self.output("clang", f"-I{ROOT}/core", source, ORDINARY / "libspirale.a", *flags)
        self.assertEqual(self.call("./a.out").returncode, 7)


class OtherSystems(Building):
    def test_setup_prints_the_pages_commands(self):
        commands = dict(re.findall(r"(?m)^\| (\w+) \| `(.*)` \|$", PAGE))
        for system, kernel, manager in (("macOS", "Darwin", "brew"), ("FreeBSD", "FreeBSD", "pkg"),
                                        ("OpenBSD", "OpenBSD", "pkg_add"), ("Fedora", "Linux", "dnf"),
                                        ("Arch", "Linux", "pacman")):
            env = self.tools("sh", "sed", uname=f"echo {kernel}", **{manager: "echo ran >&2"})
            printed = self.output(*MAKE, "setup", env=env)
            self.assertRegex(commands[system], f"^{manager} ")
            self.assertEqual(printed.split("\n\n")[1:], [f"    {commands[system]}", ""])
        self.assertIn("libsodium-dev", self.output(*MAKE, "setup", env=self.tools("sh", "sed", "uname")))

    def test_installing_needs_no_gnu_options(self):
        env = self.tools("sed", "uname", "cat", "rm", "ln", "mkdir", "chmod",
                         install=f'[ "$1 $#" = "-m 4" ] && exec {shutil.which("install")} "$@"')
        self.output(*MAKE, "install", f"PREFIX={self.home}/p", env=env)
        self.assertIn("lib/lua/5.4/spirale.so", self.files(self.home / "p"))

    def test_an_od_that_pads_its_lines(self):
        env = self.tools("sed", "uname", "mkdir", "basename",
                         od=f'{shutil.which("od")} "$@" | sed "s/ /   /g; s/$/    /"; echo')
        self.output(*MAKE, f"BUILD={self.home}", self.home / "alphabets.inc", env=env)
        octal = "".join(f"\\{byte:03o}" for byte in (ROOT / "alphabets/greek.txt").read_bytes())
        self.assertIn(f'{{"greek", "{octal}"}},\n', (self.home / "alphabets.inc").read_text())

    def test_the_commands_for_macos_and_the_bsds(self):
        def commands(system):
            return self.output(*MAKE, "-n", "install", f"BUILD={self.home}/build", f"SYSTEM={system}")
        macos = commands("Darwin")
        self.assertNotRegex(macos, r"objcopy|-z,|-soname|--exclude-libs|--version-script|ldconfig|libspirale\.so")
        self.assertRegex(macos, r"(?s)-undefined dynamic_lookup.*-id \"/usr/local/lib/libspirale.1.dylib")
        for system in ("FreeBSD", "OpenBSD"):
            self.assertEqual(re.findall(r"ldconfig ?\S*", commands(system)), ["ldconfig -R"])
