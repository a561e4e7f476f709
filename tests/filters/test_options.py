"""The options that choose secrets and formats, their abbreviations, and the help."""

import re

from support import KEYS, ROOT, reference
from support.files import FileCase, messages, passphrase

SECRETS = "passphrase-file= passphrase-command= keys= keys-file= alphabet= output="
# The options of release 1.0; "=" marks those with a value.
RELEASED = {"encrypt": f"hand bare inline drop group= use-passphrase book= charset= {SECRETS}",
            "decrypt": f"bare salvage find book= charset= {SECRETS}",
            "display": f"no-labels {SECRETS}",
            "keygen": "from-page drop book= pages= import= list alphabet= charset= output=",
            "sheet": f"drop blank text decrypt book= use-passphrase charset= {SECRETS}"}
BUILT_IN = "help version warranty dump-options dump-option-table"
TOOLS = [*RELEASED, "edit", "rekey"]
PASSAGE = b"a: <spirale>text</spirale>\n"


class Options(FileCase):
    def configure(self, content):
        self.write(".config/spirale/spirale.conf", content)

    def head(self, *arguments, stdin=b"text\n", **env):
        return re.findall(r"SPIRALE(\d\[[a-z]+)", self.ok("encrypt", *arguments, stdin=stdin, env=env).decode())[-1]


class Help(Options):
    def test_every_abbreviation_of_release_1_0_keeps_its_meaning(self):
        def run(tool, word, value):
            # The last argument makes spirale-keygen fail, where it would print something random.
            result = self.call(f"spirale-{tool}", f"--{word}", *value, *(["none"] if tool == "keygen" else []),
                               stdin=message, env={"SPIRALE_KEYS": KEYS})
            return result.returncode, result.stdout, result.stderr

        message = self.encrypt("text", "--hand")
        for tool, released in RELEASED.items():
            names = f"{released} {BUILT_IN}".split()
            for option in names:
                name, value = option.rstrip("="), ["no/such"] * option.endswith("=")
                whole = run(tool, name, value)
                self.assertNotRegex(whole[2], rb"option --")
                for short in (name[:size] for size in range(1, len(name))):
                    if sum(other.startswith(short) for other in names) == 1:
                        self.assertEqual(run(tool, short, value), whole, (tool, short))

    def test_an_option_of_release_1_2_takes_no_abbreviation_from_an_older_one(self):
        for tool, short, whole in (("rekey", "--o", "--output"), ("decrypt", "--fi", "--find"),
                                   ("display", "--n", "--no-labels"), ("encrypt", "--be", "--beside")):
            results = [self.call(f"spirale-{tool}", option, "no/such", stdin="x") for option in (short, whole)]
            self.assertEqual(*((result.returncode, result.stdout, result.stderr) for result in results))
        self.refused(2, "--b is ambiguous", "encrypt", "--b")

    def test_two_new_options_do_not_share_an_abbreviation(self):
        self.refused(2, "--u is ambiguous; write --unlock or --use-passphrase", "decrypt", "--u")

    def test_a_likely_slip_in_a_call_gets_its_fix(self):
        self.refused(2, "--unlock is unknown; spirale-decrypt has it", "encrypt", "--unlock")
        self.refused(2, "-i is unknown; -o FILE", "encrypt", "--lock", "-i")
        self.write("key.txt", self.ok("keygen", "--shared", "ann"))
        self.refused(2, "--import NAME key.txt", "keygen", "--import", "key.txt")

    def test_help_runs_from_the_usage_to_an_example(self):
        for tool in TOOLS:
            text = self.ok(tool, "--help").decode()
            self.assertRegex(text, rf"(?s)\AUsage: spirale-{tool} .*\nExample:\n  [^\n]*spirale-{tool} [^\n]*\n\Z")
            self.assertLessEqual(max(map(len, text.splitlines())), 79)
            self.assertEqual([self.ok(tool, short).decode() for short in ("-h", "-?")], [text, text])
            self.assertRegex(self.ok(tool, "--version"), rb"\Aspirale-\w+ \(Spirale\) 1\.\d.*\n.*\nLicence: MIT")

    def test_help_lists_only_what_is_of_use(self):
        self.assertNotIn(b"--book", self.ok("decrypt", "--help"))
        self.assertNotIn(b"passphrase", self.ok("sheet", "--help"))
        self.assertIn(b"Exit status: always 0", self.ok("display", "--help"))

    def test_display_tells_of_files_that_it_leaves_out(self):
        shown = self.ok("display", self.write("a", "first"), self.write("b", "second"))
        self.assertRegex(shown, rb"\Afirst\n\[-- Spirale: only one file.*--\]\n\Z")

    def test_a_book_is_not_told_to_change_its_alphabet(self):
        self.ok("keygen", "--book", "zoe")
        self.assertNotRegex(self.refused(1, "'9'.*--drop", "encrypt", "--hand", "-b", "zoe", stdin="at 9"), r" -a\b")

    def test_completions(self):
        def offered(tool, previous, word=""):
            return self.call("bash", "-c", '. "$0"; _spirale "$@"; echo "${COMPREPLY[@]}"; complete -p "$1" >&2',
                             ROOT / "filters/spirale.bash", f"spirale-{tool}", word, previous,
                             check=True).stdout.split()

        self.ok("keygen", "--book", "zoe")
        self.assertEqual([offered("edit", "--shared"), offered("rekey", "--new-shared"), offered("encrypt", "-b"),
                          offered("edit", "x", "wo"), offered("rekey", "x", "--new-passphrase-f")],
                         [[b"team"], [b"team"], [b"zoe"], [b"work"], [b"--new-passphrase-file"]])


class Sources(Options):
    def test_the_plan_and_the_message_agree_on_the_source(self):
        self.ok("keygen", "--book", "zoe")
        everything = "passphrase-command echo x\nbook zoe\nshared team\nformat 1\n"
        for config, arguments, env, plan in (
                (everything, [], {}, "shared 2 team"), (everything, ["--hand"], {}, "book 1 zoe"),
                (everything, ["-p"], {}, "pass 1"), (everything, ["-p", "--format", "2"], {}, "pass 2"),
                (everything, [], {"SPIRALE_KEYS": KEYS}, "keys 1"), ("book zoe", [], {}, "book 1 zoe"),
                ("shared team", [], {"SPIRALE_PASSPHRASE": "x"}, "pass 2"),
                ("", ["--format", "1"], {"SPIRALE_PASSPHRASE": "x"}, "pass 1"),
                ("book zoe", ["--shared", "team"], {"SPIRALE_PASSPHRASE": "x"}, "shared 2 team")):
            with self.subTest(plan, arguments=arguments):
                self.configure(config)
                self.assertEqual(self.ok("encrypt", "--plan", *arguments, env=env).decode(), plan + "\n")
                source, version = plan.split()[:2]
                self.assertEqual(self.head("--around", *arguments, **env), f"{version}[{source}")

    def test_the_plan_needs_no_secret_and_no_input(self):
        self.assertEqual(self.ok("encrypt", "--plan", "no-such-file"), b"pass 2\n")
        self.assertEqual(self.ok("encrypt", "--plan", "--passphrase-command", "touch ran"), b"pass 2\n")
        self.assertFalse((self.home / "ran").exists())

    def test_a_plain_passphrase_still_writes_format_1_and_locking_only_2(self):
        self.configure("format 1\npassphrase-command echo x")
        self.assertEqual([self.head(), self.head("--lock", stdin=PASSAGE)], ["1[pass", "2[pass"])

    def test_wrong_calls(self):
        shared = ["--shared", "team"]
        for cause, tool, arguments in (
                ("format 2", "encrypt", [*shared, "--format", "1"]), ("1 or 2", "encrypt", ["--format", "3"]),
                ("format 2", "encrypt", [*shared, "--format", "1", "--plan"]),
                ("format 2", "encrypt", [*shared, "--format", "1", "--lock"]),
                ("format", "encrypt", ["-k", KEYS, "--format", "2"]), ("one key source", "encrypt", [*shared, "-p"]),
                ("no pencil form", "encrypt", [*shared, "--hand"]),
                ("-p or --shared", "encrypt", ["--lock", "-k", KEYS]),
                ("goes with --lock", "encrypt", ["--force"]), ("goes with --lock", "encrypt", ["--previous", "x"]),
                ("choose one", "encrypt", ["--lock", "--around"]), ("choose one", "encrypt", ["--lock", "--inline"]),
                ("cannot open none", "encrypt", [*shared, "--lock", "--previous", "none"]),
                ("choose one", "decrypt", ["--unlock", "--salvage"]),
                ("one key source", "decrypt", ["--unlock", "-p", *shared]),
                ("choose one", "keygen", ["--shared", "x", "--book", "y"]),
                ("goes with --book", "sheet", ["--tables"])):
            with self.subTest(arguments):
                self.refused(2, cause, tool, *arguments, stdin=PASSAGE)

    def test_key_files_serve_decryption_from_options_and_the_config(self):
        for name in ("ann", "bob"):
            self.ok("keygen", "--shared", name, "-o", f"{name}.key", env={"XDG_DATA_HOME": str(self.home / "other")})
        ann, bob = (self.ok("encrypt", "--lock", "--shared", f"./{name}.key", stdin=PASSAGE) for name in ("ann", "bob"))
        self.refused(3, "--import", "decrypt", stdin=ann)
        self.assertEqual(self.ok("decrypt", "--shared", "./ann.key", "--shared", "./bob.key", stdin=ann + bob),
                         b"a: text\n" * 2)
        self.configure("shared ~/ann.key")
        self.assertEqual(self.ok("display", "--no-labels", "--shared", "./bob.key", stdin=ann + bob), b"a: text\n" * 2)
        self.assertEqual(self.ok("decrypt", "--unlock", stdin=ann, **passphrase("x")), PASSAGE)
        self.assertEqual(self.head("--lock", stdin=PASSAGE, SPIRALE_PASSPHRASE="x"), "2[pass")
        self.assertEqual(self.ok("decrypt", stdin=self.ok("rekey", "--new-shared", "team", stdin=ann)), b"a: text\n")

    def test_a_configured_key_file_that_is_gone_matters_only_where_it_is_needed(self):
        team = self.lock("a", PASSAGE).read_bytes()
        self.configure("shared ~/gone.key")
        self.assertEqual(self.ok("decrypt", stdin=team), b"a: text\n")
        self.assertEqual(self.ok("decrypt", "--unlock", stdin=team), PASSAGE)
        self.assertEqual(self.ok("encrypt", "--lock", "--previous", "work/a", stdin=PASSAGE), team)
        self.refused(2, "gone.key", "encrypt", "--lock", stdin=PASSAGE)

    def test_the_heads_decide_unless_an_option_does(self):
        team = self.lock("a", PASSAGE).read_bytes()
        self.env["SPIRALE_PASSPHRASE"] = "x"
        self.assertEqual(self.head("--lock", stdin=team + PASSAGE), "2[shared")
        self.refused(3, "--force", "encrypt", "--lock", "-p", stdin=team + PASSAGE)
        both = self.ok("encrypt", "--lock", "-p", "--force", stdin=team + PASSAGE)
        self.refused(2, "--shared team or -p", "decrypt", "--unlock", stdin=both)
        self.assertEqual(self.ok("decrypt", "--unlock", "-p", stdin=both), team + PASSAGE)

    def test_the_previous_text_may_come_through_a_pipe_and_the_report_counts(self):
        old = self.lock("a", PASSAGE).read_bytes()
        result = self.call("bash", "-c", "spirale-encrypt --lock --report --previous <(cat work/a)",
                           stdin=PASSAGE + b"<spirale>more</spirale>")
        self.assertEqual(messages(result.stdout)[0], messages(old)[0])
        self.assertEqual(re.findall(r"report: (.*)", result.stderr.decode()),
                         ["opened 0", "written 1", "kept 1", "secret shared team"])


class KeyVariable(Options):
    def setUp(self):
        super().setUp()
        self.key = self.ok("keygen", "--shared", "ci", env={"XDG_DATA_HOME": str(self.home / "other")}).decode()
        self.id = re.search(r"id: (\w+)", self.key)[1]
        self.env["SPIRALE_SHARED_KEY"] = self.key

    def made_under(self, *arguments, **env):
        return re.search(r"\[([^:]*):", self.ok("encrypt", *arguments, stdin=PASSAGE, env=env).decode())[1]

    def test_it_takes_the_file_or_the_letters_and_stored_keys_still_decrypt(self):
        text = self.ok("encrypt", stdin="a\n") + self.ok("encrypt", "--shared", "team", stdin="b\n")
        letters = self.key.split("key:")[1]
        for value in (self.key, self.key.replace("\n", " "), letters, "".join(letters.split()).lower()):
            self.assertEqual(self.ok("decrypt", stdin=text, env={"SPIRALE_SHARED_KEY": value}), b"a\nb\n")
        self.assertEqual(self.ok("display", "--no-labels", stdin=text), b"a\nb\n")
        self.refused(3, self.id, "decrypt", stdin=text, env={"SPIRALE_SHARED_KEY": ""})

    def test_it_ranks_below_options_and_above_the_config_file(self):
        self.configure("shared team")
        ours = f"shared,{self.id}"
        self.assertEqual([self.made_under(), self.made_under("--lock"), self.made_under("--shared", self.id),
                          self.made_under(SPIRALE_PASSPHRASE="x"), self.made_under("-k", KEYS),
                          self.made_under("--hand", SPIRALE_KEYS=KEYS)], [ours] * 4 + ["keys", "keys,hand"])
        self.assertNotEqual(self.made_under("--shared", "team"), ours)
        self.assertEqual(self.ok("encrypt", "--plan").decode(), f"shared 2 {self.id}\n")

    def test_a_file_under_it_can_be_edited_and_rekeyed(self):
        path = self.lock("a", PASSAGE, env={})
        self.ok("edit", path, env={"EDITOR": "sed -i s/text/new/"})
        self.ok("rekey", "-i", "--new-shared", "team", path)
        self.assertEqual(self.ok("decrypt", path, env={"SPIRALE_SHARED_KEY": ""}), b"a: new\n")

    def test_a_damaged_one_is_named_and_not_quoted(self):
        letters = "".join(self.key.split("key:")[1].split())
        for value in (letters[:-1], self.key[:-9]):
            for call in (["encrypt"], ["encrypt", "--lock"], ["decrypt"]):
                line = self.refused(3, "SPIRALE_SHARED_KEY", *call, stdin=PASSAGE, env={"SPIRALE_SHARED_KEY": value})
                self.assertNotIn(letters[:5], line)


class Passphrases(Options):
    def setUp(self):
        super().setUp()
        self.ann, self.bob = (self.ok("encrypt", stdin=f"{word}\n", **passphrase(word)) for word in ("ann", "bob"))
        self.write("ann", "ann\n")

    def test_each_is_tried_and_one_that_cannot_be_had_hides_none(self):
        sources = [("passphrase-command", "false"), ("passphrase-file", "ann"), ("passphrase-file", "/dev/null"),
                   ("passphrase-command", "echo bob"), ("passphrase-file", "none")]
        options = [f"--{name}={value}" for name, value in sources]
        self.assertEqual(self.ok("decrypt", *options, stdin=self.ann + self.bob), b"ann\nbob\n")
        self.configure("".join(f"{name} {value}\n" for name, value in sources))
        self.assertEqual(self.ok("display", "--no-labels", stdin=self.ann + self.bob), b"ann\nbob\n")
        self.refused(3, "wrong passphrase.*not tried: .*status 1", "decrypt", *options[:2], self.samples / "pass.txt")

    def test_the_last_option_encrypts_and_the_first_configured_one(self):
        made = self.ok("encrypt", "--passphrase-command", "touch ran", "--passphrase-file", "ann", stdin="1\n")
        self.configure("passphrase-file ann\npassphrase-command touch ran\n")
        self.assertEqual(self.ok("decrypt", stdin=made + self.ok("encrypt", stdin="2\n"), **passphrase("ann")),
                         b"1\n2\n")
        self.assertFalse((self.home / "ran").exists())

    def test_no_other_stands_in_for_the_one_that_encrypts(self):
        self.configure("passphrase-command false\npassphrase-file ann\n")
        for arguments, text in (([], b"a"), (["--lock"], PASSAGE), (["--around"], self.ann + b"a"),
                                (["--lock", "--force"], self.bob + PASSAGE)):
            self.refused(3, "status 1", "encrypt", *arguments, stdin=text)

    def test_a_reply_is_under_the_one_that_opens_the_quote(self):
        for config, options in (("passphrase-file ann\npassphrase-command echo bob\n", []),
                                ("", ["--passphrase-command", "echo bob", "--passphrase-file", "ann"])):
            self.configure(config)
            reply = self.ok("encrypt", "--around", *options, stdin=self.bob + b"yes\n").removeprefix(self.bob)
            self.assertEqual(self.ok("decrypt", stdin=reply, **passphrase("bob")), b"yes\n")

    def test_a_wrong_one_with_nearly_the_right_tag_hides_no_other(self):
        # With this salt, the two passphrases have the tags YYGPH and YGXPH.
        sealed = reference.exact(reference.code(b"hello"), passphrase="word83", salt=reference.LATIN[:25])
        self.refused(1, "damaged", "decrypt", stdin=sealed, **passphrase("word25"))
        self.configure("passphrase-command echo word25\npassphrase-command echo word83\n")
        self.assertEqual(self.ok("decrypt", stdin=sealed), b"hello")
        reply = self.ok("encrypt", "--around", stdin=sealed + "\nyes\n")
        self.assertEqual(self.ok("decrypt", stdin=reply, **passphrase("word83")), b"hello\nyes\n")

    def test_a_damaged_tag_is_salvaged_under_the_passphrase_that_it_is_near(self):
        sealed = reference.exact(reference.code(b"hello"), passphrase="word25", salt=reference.LATIN[:25])
        self.configure("passphrase-command echo word25\npassphrase-command echo other\n")
        cut_off = sealed.replace("YYYGPH", "YYYGPA")[:-2]
        self.assertEqual(self.call("spirale-decrypt", "--salvage", stdin=cut_off).stdout, b"hell")

    def test_a_reply_warns_of_a_passphrase_that_could_not_be_tried(self):
        self.configure("passphrase-file ann\npassphrase-command false\n")
        result = self.call("spirale-encrypt", "--around", stdin=self.bob + b"yes\n")
        self.assertEqual(result.returncode, 0)
        self.assertRegex(result.stderr, b"warning: one passphrase was not tried: .*status 1")

    def test_the_report_names_a_command_that_failed(self):
        result = self.call("spirale-decrypt", "--report", "--passphrase-command", "read x < /dev/tty", stdin=self.ann,
                           env={"SPIRALE_REPORT_COMMAND": "1"})
        self.assertRegex(result.stderr, rb"(?s)no terminal to ask on.*\nreport: command read x < /dev/tty\n\Z")

    def test_a_replaced_file_keeps_the_one_that_opens_it(self):
        path = self.lock("a", PASSAGE, **passphrase("bob"))
        self.configure("passphrase-file ann\npassphrase-command echo bob\n")
        self.call("spirale-encrypt", "--lock", "-o", path, stdin=PASSAGE.replace(b"text", b"new"), check=True)
        self.assertEqual(self.ok("decrypt", path, **passphrase("bob")), b"a: new\n")

    def test_a_replaced_file_keeps_its_shared_key_over_a_configured_one_with_a_warning(self):
        path = self.lock("a", PASSAGE)
        before = path.read_bytes()
        self.configure("passphrase-file ann\n")
        result = self.call("spirale-encrypt", "--lock", "-o", path, stdin=PASSAGE)
        self.assertRegex(result.stderr, b"warning: .*team.*(passphrase|-p)")
        self.assertEqual((result.returncode, path.read_bytes()), (0, before))

    def test_locking_takes_the_one_that_opens_the_text(self):
        self.configure("passphrase-file ann\npassphrase-command echo bob\n")
        locked = self.ok("encrypt", "--lock", stdin=self.bob + PASSAGE)
        self.assertEqual(self.ok("decrypt", stdin=locked, **passphrase("bob")), b"bob\na: text\n")
