"""X in the compose menu: what it encrypts, what it says, and that a failure loses and sends nothing."""

import support.mail
from support import KEYS
from support.mail import FAILED, HOOKS, SECRET, body, example


class Tests:
    def test_it_names_the_key_and_what_stays_clear(self):
        self.share_keys("bob")
        (self.home / "notes").mkdir()
        self.compose(SECRET, HOOKS, env={"TMPDIR": self.home / "notes"})
        self.encrypt_draft(example("encrypted"))
        self.assertEqual(list((self.home / "notes").iterdir()), [])
        sent = self.send()
        self.assertIn(b"Subject: plans\n", sent)
        self.assertRegex(body(sent), r"\ASPIRALE2\[shared,[^]]+\]\n\Z")
        self.assertEqual(self.read_as("bob", body(sent)), SECRET)
        self.assertNotIn(b"alone", (self.user / "record").read_bytes())

    def test_it_warns_of_a_pencils_strength(self):
        self.ok("keygen", "--book", "bob")
        for options, key in (("--book bob", "book bob"), ("-b bob --hand", "book bob"), (f"-k '{KEYS}'", "four keys")):
            with self.subTest(options):
                self.compose(SECRET, f'set my_spirale_encrypt="spirale-encrypt {options}"')
                self.encrypt_draft(f"Encrypted with {key}: only a pencil's strength. Clear: subject")

    def test_a_second_x_changes_nothing_and_a_postscript_is_encrypted_by_itself(self):
        self.share_keys("bob")
        self.compose(SECRET, HOOKS)
        self.encrypt_draft()
        first = self.draft()
        self.press(":set my_spirale_encrypt='spirale-encrypt -p'", "Enter")
        self.encrypt_draft("Nothing new to encrypt. The draft stays under shared key bob.")
        self.assertEqual(self.draft(), first)
        self.press(":set noedit_headers editor='echo PS: bring bread. >>'", "Enter", "e")
        self.encrypt_draft()
        sent = body(self.send())
        self.assertRegex(sent.removeprefix(first.decode()), r"\ASPIRALE2\[[^]]+\]\n\Z")
        self.assertEqual(self.read_as("bob", sent), SECRET + "PS: bring bread.\n")

    def test_it_warns_of_a_message_that_is_cut_off(self):
        self.compose(support.mail.quoted(self.encrypt(SECRET).decode())[:-20] + "\n", env={"SPIRALE_KEYS": KEYS})
        self.encrypt_draft("is cut off")

    def test_the_command_may_use_the_shell(self):
        self.compose(SECRET, "set my_spirale_encrypt='SPIRALE_PASSPHRASE=$(printf %s \"a horse\") spirale-encrypt'")
        self.encrypt_draft()
        self.assertEqual(self.ok("decrypt", stdin=body(self.send()), env={"SPIRALE_PASSPHRASE": "a horse"}),
                         SECRET.encode())

    def test_a_typed_passphrase(self):
        self.compose(SECRET)
        self.press("X")
        for prompt in ("Passphrase:", "Passphrase again:"):
            self.see(prompt)
            self.press("horse", "Enter")
        self.see("IN-COMPOSE", "Encrypted with a passphrase.")
        self.assertEqual(self.ok("decrypt", stdin=body(self.send()),
                                 env={"SPIRALE_PASSPHRASE": "horse"}), SECRET.encode())

    def assert_nothing_lost_or_sent(self):
        self.assertNotIn("report:", self.see(FAILED))
        self.press("Enter")
        self.assertNotIn("Encrypted", self.see("IN-COMPOSE"))
        self.assertEqual(self.draft(), SECRET.encode())
        # The user's own editor and headers are back.
        self.write_draft("More.\n", "e")
        self.assertRegex((self.user / "edited").read_text("utf-8"), r"(?s)Subject: .*\nMore.\nThe key")
        self.assert_nothing_sent()

    def test_a_failed_encryption_sends_nothing_even_with_y_typed_ahead(self):
        self.configure("book missing")
        self.compose(SECRET)
        self.press("X", "y")
        self.see("spirale-encrypt: ", "missing")
        self.assert_nothing_lost_or_sent()

    def test_an_interrupted_prompt_sends_nothing(self):
        self.compose(SECRET)
        self.press("X")
        self.see("Passphrase:")
        self.press("C-c")
        self.assert_nothing_lost_or_sent()

    def test_a_missing_program_sends_nothing(self):
        self.compose(SECRET, "set my_spirale_encrypt=no-such-program")
        self.press("X")
        self.assert_nothing_lost_or_sent()

    def test_a_command_that_does_nothing_is_not_believed(self):
        self.compose(SECRET, "set my_spirale_encrypt=true")
        self.press("X")
        self.assert_nothing_lost_or_sent()

    def attach(self):
        self.press("a", self.write("mutt-tips.txt", "bread\n"), "Enter")
        self.see("mutt-tips.txt", "IN-COMPOSE")

    def test_the_draft_is_encrypted_whichever_part_is_selected(self):
        self.compose(SECRET, env={"SPIRALE_KEYS": KEYS})
        self.attach()
        self.encrypt_draft()
        sent = self.send()
        self.assertEqual(self.decrypt(body(sent)), SECRET.encode())
        self.assertIn(b"\nbread\n", sent)

    def test_an_attached_file_is_never_replaced(self):
        self.compose(SECRET, env={"SPIRALE_KEYS": KEYS})
        self.attach()
        self.press("Home", "D")
        if self.program == "mutt":
            self.see("Really delete")
            self.press("y")
        self.press("X")
        self.see("not the draft", FAILED)
        self.assertEqual((self.home / "mutt-tips.txt").read_text(), "bread\n")

    def test_a_postponed_draft_is_clear_and_can_be_encrypted_later(self):
        self.compose(SECRET, env={"SPIRALE_KEYS": KEYS})
        self.press("P")
        self.see("IN-INDEX")
        self.assertIn(b"Come alone", (self.user / "postponed").read_bytes())
        self.write_draft("", "R")
        self.encrypt_draft()
        self.assertEqual(self.decrypt(body(self.send())).rstrip(), SECRET.encode().rstrip())


class Mutt(Tests, support.mail.Client):
    program = "mutt"

    def test_a_failure_shows_though_the_editor_runs_in_the_background(self):
        self.configure("book missing")
        self.compose(SECRET)
        self.press(":set background_edit", "Enter", "X")
        self.see(FAILED)
        self.press("Enter")
        self.see("IN-COMPOSE")
        self.press(":set ?background_edit", "Enter")
        self.see("background_edit is set")

    def test_the_status_line_tells_how_much_is_encrypted(self):
        self.share_keys("bob")
        self.compose(SECRET, HOOKS + "set compose_format='IN-COMPOSE %a'")
        self.see("\n[not encrypted] IN-COMPOSE 1")
        self.encrypt_draft("\n[encrypted] IN-COMPOSE 1")
        message = self.draft().decode()
        self.press(":set noedit_headers editor='cp ~/next'", "Enter")
        clear_lines = ("Thanks", "YES", "4711", "> OK", "[A]", "MEET ME AT THE OLD BRIDGE AT NOON AND BRING THE MONEY")
        for text in (*(f"{message}{line}\n" for line in clear_lines), "PIN " + message, message[:-1] + " NOW\n"):
            for draft, label in (text, "partly "), (message + "\n>\n" + support.mail.quoted(message), ""):
                with self.subTest(draft):
                    self.write("alice/next", draft)
                    self.press("e")
                    self.assertIn(f"\n[{label}encrypted] IN-COMPOSE 1", self.settle())

    def test_a_status_line_that_comes_from_a_command(self):
        self.compose(SECRET, "set compose_format='echo IN-COMPOSE %a|'", env={"SPIRALE_KEYS": KEYS})
        self.see("\n[not encrypted] IN-COMPOSE 1")
        self.encrypt_draft("\n[encrypted] IN-COMPOSE 1")


class NeoMutt(Tests, support.mail.Client):
    program = "neomutt"
