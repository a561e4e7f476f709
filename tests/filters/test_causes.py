"""A program can tell why a call failed without reading the sentence, and is given no flags to type."""

import re

from support import KEYS, ORDINARY, OTHER_KEYS, Case


class Causes(Case):
    def reported(self, tool, *arguments, **options):
        result = self.call(f"spirale-{tool}", "--report", *arguments, **options)
        return result.returncode, dict(re.findall(r"(?m)^report: (\w+) (.*)", result.stderr.decode()))

    def test_each_way_of_lacking_a_key_has_its_word(self):
        message = b"\n\n" + self.encrypt("text")
        sealed = self.ok("encrypt", stdin="text", env={"SPIRALE_PASSPHRASE": "right"})
        self.ok("keygen", "--book", "short", "--pages", "2")
        paged = self.ok("encrypt", "-b", "short")
        for expected, call, options in (
                ({"cause": "no-keys", "line": "3"}, ["decrypt"], {"stdin": message}),
                ({"cause": "wrong-secret", "line": "3"}, ["decrypt", "-k", OTHER_KEYS], {"stdin": message}),
                ({"cause": "no-passphrase", "line": "1"}, ["decrypt"], {"stdin": sealed}),
                ({"cause": "wrong-secret", "line": "1", "deriving": "1"}, ["decrypt"],
                 {"stdin": sealed, "env": {"SPIRALE_PASSPHRASE": "wrong"}}),
                ({"cause": "other", "line": "1"}, ["decrypt", "--passphrase-command", "false"], {"stdin": sealed}),
                ({"cause": "no-book", "line": "1"}, ["decrypt"], {"stdin": paged, "env": {"XDG_DATA_HOME": "/none"}}),
                ({"cause": "no-passphrase"}, ["encrypt"], {}),
                ({"cause": "no-keys"}, ["encrypt", "--hand"], {}),
                ({"cause": "other"}, ["encrypt", "-k", "SHORT"], {}),
                ({"cause": "book-used-up"}, ["encrypt", "-b", "short"], {})):
            self.assertEqual(self.reported(*call, **options), (3, expected), call)

    def test_lua_gets_the_cause_and_no_flag(self):
        script = f"""local spirale, keys = require "spirale", "{KEYS}"
            print(spirale.decrypt(spirale.encrypt("text", {{keys = keys}})))
            print(spirale.decrypt("no message"))
            print(spirale.decrypt("SPIRALE1[keys:ABC", {{keys = keys}}))
            print(spirale.decrypt("SPIRALE1[book,QWERT,1,hand:ABC]"))
            print(spirale.encrypt("R2D2", {{keys = keys, hand = true}}))
            print(spirale.encrypt("\\255", {{keys = keys, bare = true}}))
            print(spirale.encrypt("text", {{keys = keys, alphabet = "greek"}}))
            print(spirale.encrypt("text", {{keys = keys, group = -1}}))"""
        lines = self.call("lua5.4", "-", stdin=script, env={"LUA_CPATH": f"{ORDINARY}/lua/5.4/?.so"}).stdout.decode()
        self.assertEqual(re.findall(r"(?m)^nil\t.*\t(.*)", lines),
                         ["no-keys", "1", "1", "no-book", "1", "1", "2", "2"])
        self.assertNotRegex(lines, r" -[-a-z]|spirale-|[{|}]")

    def test_an_old_abbreviation_keeps_its_meaning(self):
        self.assertRegex(self.ok("keygen", "--alpha", "greek").decode(), r"\A([Α-Ω]{7}\s){4}\Z")
        self.assertRegex(self.ok("keygen", "--a=greek").decode(), r"\A([Α-Ω]{7}\s){4}\Z")
        self.assertIn(b"\nlatin36\n", self.ok("keygen", "--alphabets"))
