"""The Lua module in the real interpreters: its API, its memory, its builds and its manual."""

import random
import re
import shutil
import subprocess

from support import BUILD, KEYS, ORDINARY, ROOT, SANITIZED
from support.lua import INTERPRETERS, SCRIPTS, LuaCase, example, finding, main_environment, make, module, salts

VALGRIND = ("valgrind", "-q", "--error-exitcode=99", "--leak-check=full")


class Api(LuaCase):
    def test_every_version_of_lua(self):
        for version, interpreter in INTERPRETERS.items():
            with self.subTest(version):
                env = main_environment() if version == "5.4" else finding(module(version))
                self.assertEqual(self.silent(interpreter, SCRIPTS / "api.lua", env=env), b"ok\n")

    def test_no_secret_comes_from_the_environment_or_the_config_file(self):
        message = self.encrypt("x")
        self.write(".config/spirale/spirale.conf",
                   f"passphrase-file {self.write('secret', 'words')}\nalphabet greek\n")
        output = self.lua("""
            print(select(3, spirale.encrypt("x", {})), select(3, spirale.decrypt(io.read("a"))),
                  select(3, spirale.encrypt("x", {bare = true})), #spirale.keygen())""",
                          message, {"SPIRALE_KEYS": KEYS, "SPIRALE_PASSPHRASE": "words"})
        self.assertEqual(output.split(), [b"3", b"3", b"3", b"31"])

    def test_the_benchmark_prints_one_number(self):
        output = self.silent("lua5.4", ROOT / "tests/tools/bench.lua", env=finding(module("5.4")))
        self.assertRegex(output, rb"\A\d+\.\d\n\Z")

    def test_the_benchmarks_context_needs_its_passphrase(self):
        command, env = ("lua5.4", ROOT / "tests/tools/bench.lua", "context", "3"), finding(module("5.4"))
        self.assertEqual(self.silent(*command, env={**env, "SPIRALE_PASSPHRASE": "words"}), b"")
        self.assertEqual(self.call(*command, env=env).returncode, 1)


class Passphrases(LuaCase):
    def counted(self, code, stdin=b""):
        return self.derivations("lua5.4", "-l", "spirale", "-e", code, stdin=stdin, env=finding(module("5.4")))

    def test_a_context_derives_once_and_writes_one_salt(self):
        output, count = self.counted("""
            local context <close> = spirale.context {passphrase = "herons", inline = true}
            for number = 1, 20 do
                local message = context:encrypt("secret " .. number)
                assert(context:decrypt(message) == "secret " .. number)
                print(message)
            end
            local locked = context:lock("<spirale>last</spirale>")
            assert(context:unlock(locked) == "<spirale>last</spirale>")
            print(locked)""")
        self.assertEqual((count, len(salts(output)), len(set(salts(output)))), (1, 21, 1))
        self.assertEqual(self.ok("decrypt", stdin=output, env={"SPIRALE_PASSPHRASE": "herons"}).decode().splitlines(),
                         [f"secret {number}" for number in range(1, 21)] + ["last"])

    def test_a_context_remembers_each_salt_that_it_has_read(self):
        messages = b"".join(self.ok("encrypt", f"--format={version}", stdin=f"{version}\n",
                                    env={"SPIRALE_PASSPHRASE": "herons"}) for version in (1, 2))
        self.assertEqual(self.counted("""
            local context, text = spirale.context {passphrase = "herons"}, io.read("a")
            for _ = 1, 3 do io.write(context:decrypt(text)) end""", messages), (b"1\n2\n" * 3, 2))

    def test_the_first_of_a_list_encrypts_and_all_decrypt(self):
        theirs = self.ok("encrypt", stdin="theirs\n", env={"SPIRALE_PASSPHRASE": "geese"})
        written = self.lua("""
            local context <close> = spirale.context {passphrase = {"herons", "geese"}}
            assert(context:decrypt(io.read("a")) == "theirs\\n")
            io.write(context:encrypt("mine\\n"))""", theirs)
        self.assertEqual(self.ok("decrypt", stdin=written, env={"SPIRALE_PASSPHRASE": "herons"}), b"mine\n")

    def test_only_a_context_writes_format_2_unasked(self):
        output = self.lua("""
            for _, format in ipairs {false, 1, 2} do
                local options = {passphrase = "herons", format = format or nil}
                print(spirale.encrypt("x", options):sub(1, 8), spirale.context(options):encrypt("x"):sub(1, 8))
            end""")
        self.assertEqual(output.replace(b"SPIRALE", b""), b"1\t2\n1\t1\n2\t2\n")

    def test_a_mistyped_passphrase_does_not_split_a_text(self):
        output = self.lua("""
            local text = spirale.lock("<spirale>old</spirale>", {passphrase = "herons"}) .. "<spirale>new</spirale>"
            local typo <close> = spirale.context {passphrase = "herosn"}
            print(select(3, typo:lock(text)))
            print(select(2, typo:lock(text, {force = true}):gsub("SPIRALE2", "")))""")
        self.assertEqual(output, b"3\twrong-secret\n2\n")


class WithTheFilters(LuaCase):
    def module_does(self, verb, text, options):
        return self.lua(f"io.write((assert(spirale.{verb}(io.read('a'), {{{options}}}))))", text)

    def agree(self, text, **options):
        """Both sides make the same ciphertext, and read the same text from it."""
        table = ", ".join(f"{name} = [==[{value}]==]" if isinstance(value, str) else
                          f"{name} = {str(value).lower()}" for name, value in options.items())
        flags = {name: f"--{name}" if value is True else f"--{name}={value}"
                 for name, value in options.items()}
        message = self.ok("encrypt", *flags.values(), stdin=text)
        self.assertEqual(self.module_does("encrypt", text, table), message)
        reading = [flags[name] for name in ("keys", "bare", "alphabet", "charset") if name in flags]
        self.assertEqual(self.module_does("decrypt", message, table),
                         self.ok("decrypt", *reading, stdin=message))

    def test_every_form(self):
        self.agree(random.Random(1).randbytes(200_000), keys=KEYS)
        self.agree(b"\0one\r\n", keys=KEYS, inline=True)
        self.agree("Grüße um 7\n", keys=KEYS, hand=True, drop=True, group=4)
        self.agree("Grüße\n".encode("latin-1"), keys=KEYS, bare=True, charset="ISO-8859-1", group=0)

    def test_every_alphabet(self):
        names = [path.stem for path in (ROOT / "alphabets").glob("*.txt")]
        for name in names + [self.write("own.txt", "zyxé01")]:
            with self.subTest(name):
                keys = self.lua(f"io.write(spirale.keygen {{alphabet = '{name}'}})").decode()
                text = self.lua(f"io.write(spirale.permute(io.read('a'), '{name}'))", keys)
                self.agree(text, keys=keys, alphabet=name, bare=True)
                if name not in ("latin53", "latin59"):
                    self.agree(text, keys=keys, alphabet=name, hand=True)

    def test_a_passphrase(self):
        env, options = {"SPIRALE_PASSPHRASE": "clé"}, "passphrase = 'cle\\u{301}\\n'"
        message = self.module_does("encrypt", b"there\0", options)
        self.assertEqual(self.ok("decrypt", stdin=message, env=env), b"there\0")
        message = self.ok("encrypt", stdin=b"back\n", env=env)
        self.assertEqual(self.module_does("decrypt", message, options), b"back\n")

    def test_a_stored_shared_key_is_found_by_the_heads(self):
        self.ok("keygen", "--shared", "bob")
        locked = self.module_does("lock", "pin: <spirale>4711</spirale>\n", "shared = 'bob'")
        self.assertEqual(self.ok("decrypt", stdin=locked), b"pin: 4711\n")
        locked += self.ok("encrypt", "--shared", "bob", stdin="two\n")
        self.assertEqual(self.module_does("decrypt", locked, ""), b"pin: 4711\ntwo\n")
        self.assertEqual(self.module_does("unlock", locked, ""), self.ok("decrypt", "--unlock", stdin=locked))

    def test_the_version(self):
        self.assertIn(self.lua("io.write(spirale.version)"), self.ok("encrypt", "--version").splitlines()[0].split())

    def test_a_mail_is_displayed_alike(self):
        self.ok("keygen", "--shared", "bob")
        message = self.ok("encrypt", "--shared", "bob", stdin="Grüße\x1b[2J\n")
        mail = b"[-- Spirale: verified --]\n" + message + message[:-9] + b"\n\nBye\n" + self.encrypt("closed")
        for options, flags in (("", []), ("no_labels = true", ["--no-labels"])):
            # Only the program's advice names options and variables.
            ours, theirs = (re.sub(rb"cannot open.*", b"", shown) for shown in (
                self.module_does("display", mail, options), self.ok("display", *flags, stdin=mail)))
            self.assertEqual(ours, theirs)
            self.assertIn("Grüße^[[2J".encode(), ours)

    def test_a_book_gives_each_page_once(self):
        self.ok("keygen", "--book", "bob", "--pages", "6")
        messages = (self.module_does("encrypt", "one\n", "book = 'bob'") +
                    self.ok("encrypt", "--book", "bob", stdin="two\n") +
                    self.module_does("encrypt", "three", "book = 'bob', hand = true"))
        self.assertEqual(re.findall(rb"book,\w+,(\d+)", messages), [b"1", b"3", b"5"])
        self.assertEqual(self.ok("decrypt", stdin=messages), b"one\ntwo\nTHREE\n")
        self.assertEqual(self.module_does("decrypt", messages, ""), b"one\ntwo\nTHREE\n")
        self.assertEqual(self.lua("print((spirale.encrypt('four', {book = 'bob'})))"), b"nil\n")


class Memory(LuaCase):
    def test_the_api_under_valgrind(self):
        output = self.silent(*VALGRIND, "lua5.4", SCRIPTS / "api.lua", env=finding(module("5.4")))
        self.assertEqual(output, b"ok\n")

    def test_an_allocator_that_fails_at_each_call_in_turn(self):
        output = self.silent(*(() if SANITIZED else VALGRIND), BUILD / "tests/lua_failing",
                             SCRIPTS / "starve.lua", env=main_environment())
        self.assertEqual(output, b"ok\n")

    def within_48_mib(self, code, version="5.4"):
        return self.silent("prlimit", f"--as={48 << 20}", INTERPRETERS[version], "-e",
                           "spirale = require 'spirale'", "-e", code, env=finding(module(version)))

    def test_the_core_runs_out_of_memory(self):
        output = self.within_48_mib("""
            print(spirale.encrypt("x", {passphrase = "words"}))
            print(spirale.cipher(spirale.keygen()):keystream(100 << 20))""")
        self.assertRegex(output, rb"\A(nil\t.*memory.*\t2\n){2}\Z")

    def test_unclosed_objects_do_not_pile_up(self):
        for version in INTERPRETERS:
            with self.subTest(version):
                self.within_48_mib(f"""
                    local ballast = {{}}
                    for i = 1, 50000 do ballast[i] = {{}} end
                    for _ = 1, 10000 do assert(assert(spirale.cipher("{KEYS}")):encrypt("x")) end
                    for _ = 1, 10000 do assert(assert(spirale.context {{keys = "{KEYS}"}}):encrypt("x")) end
                    """, version)

    def heap_has_keys_after(self, code):
        """Lua gets the keys in UTF-16, so that only the module has them in UTF-8."""
        self.write("keys", (" " * 100 + KEYS).encode("utf-16"))
        script = f"local keys = io.open('keys'):read('a'); {code}; print(); io.flush(); io.read()"
        with subprocess.Popen(["lua5.4", "-l", "spirale", "-e", script], cwd=self.home,
                              env={**self.env, **finding(module("5.4"))},
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE) as lua:
            self.assertEqual(lua.stdout.readline(), b"\n")
            with open(f"/proc/{lua.pid}/maps") as maps, open(f"/proc/{lua.pid}/mem", "rb") as mem:
                start, end = (int(address, 16) for address in
                              re.search(r"^(\w+)-(\w+).*\[heap\]", maps.read(), re.M).groups())
                mem.seek(start)
                return KEYS.encode() in mem.read(end - start)

    def test_keys_are_wiped(self):
        self.assertTrue(self.heap_has_keys_after("local open = spirale.cipher(keys)"))
        for code in ("local c = spirale.cipher(keys); c:close()",
                     "do local c <close> = spirale.cipher(keys) end",
                     "spirale.cipher(keys); collectgarbage()",
                     "do local c <close> = spirale.context {keys = keys}; assert(c:encrypt('x')) end",
                     "spirale.context {keys = keys}; collectgarbage()",
                     "assert(spirale.encrypt('x', {keys = keys}))",
                     "assert(not spirale.cipher(keys, 'greek'))"):
            with self.subTest(code):
                self.assertFalse(self.heap_has_keys_after(code))


class Builds(LuaCase):
    def test_only_the_opener_is_exported_and_lua_is_not_linked(self):
        for version in INTERPRETERS:
            symbols = self.silent("nm", "-D", "--defined-only", module(version))
            self.assertEqual(symbols.split()[2::3], [b"luaopen_spirale"])
            self.assertNotRegex(self.silent("readelf", "-d", module(version)), rb"NEEDED.*liblua")

    def test_a_build_for_another_lua_is_an_error_not_a_crash(self):
        for built in INTERPRETERS:
            for host, interpreter in INTERPRETERS.items():
                fits = built == host or {built, host} == {"5.1", "jit"}
                with self.subTest(built=built, host=host):
                    output = self.silent(interpreter, "-e", "print((pcall(require, 'spirale')))",
                                         env=finding(module(built)))
                    self.assertEqual(output, b"true\n" if fits else b"false\n")

    def loads(self, interpreter, folder):
        output = self.silent(interpreter, "-e", "print(require('spirale').permute('BHMAY'))",
                             env={"LUA_CPATH": f"{self.home}/{folder}/?.so"})
        self.assertEqual(output, b"YQDCZWNVUKITAXSPEMLFRHGBOJ\n")

    def test_installing(self):
        make("install-module", f"PREFIX={self.home}")
        self.loads("lua5.4", "lib/lua/5.4")
        make("install-module", f"PREFIX={self.home}", "LUA=jit")
        self.loads("luajit", "lib/lua/5.1")

    def test_luarocks_from_the_top_and_then_for_another_lua_from_its_folder(self):
        checkout = self.home / "a checkout"
        for folder in ("core", "alphabets", "lua"):
            shutil.copytree(ROOT / folder, checkout / folder)
        shutil.copy(ROOT / "Makefile", checkout)
        # Only the cipher is compiled anew: the rest of the core would take longer than all these tests.
        module("5.4")
        shutil.copytree(ORDINARY / "obj/core", checkout / "build/obj/core", copy_function=shutil.copy,
                        ignore=shutil.ignore_patterns("*.d", "cipher"))
        env = {"CFLAGS": "-O0", "USER": "tester"}
        tree = f"--tree={self.home}/rocks"
        result = self.call(*example("luarocks").split(), tree, cwd=checkout, env=env)
        self.assertEqual(result.returncode, 0, result.stderr)
        self.loads("lua5.4", "rocks/lib/lua/5.4")
        result = self.call("luarocks", "--lua-version", "5.3", "make", tree, cwd=checkout / "lua",
                           env=env)
        self.assertEqual(result.returncode, 0, result.stderr)
        self.loads("lua5.3", "rocks/lib/lua/5.3")


class Manual(LuaCase):
    def test_the_scripts_print_what_their_comments_say(self):
        for name in ("script", "warnings", "marks", "named", "context", "cipher"):
            code = example(name)
            output = self.silent("lua5.4", self.write("example.lua", code), env=main_environment())
            self.assertEqual(output.decode().replace("\t", "  ").splitlines(),
                             re.findall(r"--> (.*)", code))

    def test_the_annotations_and_the_manual_cover_the_api(self):
        annotations = (ROOT / "lua/spirale.d.lua").read_text()
        manual = (ROOT / "docs/lua.md").read_text(encoding="utf-8")
        functions = self.lua(f"""
            for name in pairs(spirale) do print("spirale." .. name) end
            for name in pairs(getmetatable(spirale.cipher("{KEYS}")).__index) do
                print("Cipher:" .. name)
            end
            for name in pairs(getmetatable(spirale.context()).__index) do
                print("Context:" .. name)
            end""").decode().split()
        self.assertCountEqual(re.findall(r"^(?:function )?(\w+[.:]\w+)(?:\(| =)", annotations, re.M), functions)
        options = re.findall(r'\] = {"(\w+)"', (ROOT / "lua/arguments.c").read_text())
        self.assertEqual(set(re.findall(r"@field (\w+)", annotations)), set(options))
        for name in functions + options:
            self.assertRegex(manual, rf"`{name.split(':')[-1]}[`(]")
        causes = re.findall(r"SPIRALE_CAUSE_(\w+) = [1-9]", (ROOT / "core/spirale.h").read_text())
        words = [cause.lower().replace("_", "-") for cause in causes]
        self.assertCountEqual(re.findall(r'^---\| "([\w-]+)" #', annotations, re.M), words)
        for word in words:
            self.assertIn(f"`{word}`", manual)
