"""Conversations: replies stay small and secret, and what is quoted can be answered and edited."""

import support.mail
from support import KEYS
from support.mail import END, HOOKS, SECRET, body, example, labelled, mail, phrase, quoted

QUESTIONS = "Shall we meet at noon?\nAnd where?\n"


class Thread:
    def converse(self, replies, programs, settings=""):
        """Alice and Bob answer each other in turn. Returns the last mail and the text it should hold."""
        received, text = [], ""
        for number in range(replies + 1):
            writer, reader = ("bob", "alice") if number % 2 else ("alice", "bob")
            self.become(writer)
            self.program = programs[number % 2]
            if number < 2:
                self.start(*received, settings=settings)
            else:
                self.resume(*received)
            said = f"This is letter {number}, about the café.\nIt has two lines.\n"
            self.write_draft(said, "r" if received else "m", f"{reader}@example.org")
            self.encrypt_draft()
            received = [self.send()]
            self.assertNotRegex(body(received[0]), "letter|wrote")
            text = said + (f"{reader}@example.org wrote:\n" + quoted(text) if text else "")
        self.become(reader)
        return received[0], text

    def assert_small_and_whole(self, last, text, derivations):
        self.assertLess(len(last), 30000)
        opened = self.call("spirale-decrypt", "--report", stdin=body(last))
        self.assertEqual(opened.stderr.count(b"report: deriving"), derivations)
        # A flowed mail has no spaces between its quote marks.
        self.assertEqual(opened.stdout.decode().replace("> ", ">"), text.replace("> ", ">"))
        self.start(last, rows=200)
        self.press("Enter")
        screen = self.see("This is letter 20,", "> " * 20 + "This is letter 0,")
        self.assertEqual((screen.count("starts, verified"), screen.count(END)), (21, 21))


class Tests(Thread):
    def test_twenty_replies_under_a_shared_key(self):
        self.share_keys("bob")
        for name, other in ("alice", "bob"), ("bob", "alice"):
            self.become(name)
            self.list_recipients(other)
        last, text = self.converse(20, [self.program] * 2)
        self.assert_small_and_whole(last, text, 0)

    def test_a_reply_under_a_book_encrypts_no_quoted_message(self):
        copy = self.ok("keygen", "--book", "bob")
        self.become("bob")
        self.ok("keygen", "--import", "alice", stdin=copy)
        letter = self.ok("encrypt", "--book", "alice", stdin=SECRET).decode()
        self.become("alice")
        self.start(mail(letter), settings="set my_spirale_encrypt='spirale-encrypt --book bob'")
        self.write_draft("Agreed.\n", "r")
        self.encrypt_draft("pencil")
        reply = body(self.send())
        self.assertRegex(reply.removesuffix(quoted(letter)), r"\ASPIRALE1\[book,\w+,1:[^]]+\]\n\Z")
        self.become("bob")
        self.start(mail(reply))
        self.press("Enter")
        self.see(labelled("Agreed.\nbob@example.org wrote:\n", "key book alice") +
                 quoted(labelled(SECRET, "key book alice")))

    def test_a_reply_takes_the_passphrase_that_it_answers(self):
        theirs = {"SPIRALE_PASSPHRASE": "ours"}
        self.configure("passphrase-command echo private\npassphrase-command echo ours")
        self.start(mail(self.ok("encrypt", "--format", "2", stdin=SECRET, env=theirs)))
        self.write_draft("Agreed.\n", "r")
        self.encrypt_draft("Encrypted with a passphrase.")
        self.assertIn(b"Agreed.", self.ok("decrypt", stdin=body(self.send()), env=theirs))

    def test_nested_mail_of_the_first_release_opens_and_is_answered(self):
        nested = self.encrypt("Agreed.\n" + quoted(self.encrypt(SECRET).decode()))
        expected = labelled("Agreed.\n" + quoted(labelled(SECRET)))
        self.share_keys("bob")
        self.start(mail(nested), settings=HOOKS, env={"SPIRALE_KEYS": KEYS})
        self.press("Enter")
        self.see(expected)
        self.write_draft("Good.\n", "r")
        self.encrypt_draft()
        self.start(self.send(), env={"SPIRALE_KEYS": KEYS})
        self.press("Enter")
        self.see(labelled("Good.\nbob@example.org wrote:\n", "shared key bob") + quoted(expected))

    def start_with_vim(self, settings=""):
        """Alice has Bob's questions, and Vim as her editor, with the plugin or through the macro."""
        self.share_keys("bob", "carol")
        self.list_recipients("bob", "carol")
        vimrc = self.write("vimrc", f"set nocompatible runtimepath^={support.ROOT}/vim\n")
        self.start(mail(self.ok("encrypt", "--shared", "bob", stdin=QUESTIONS)), env={"EDITOR": "vim -u NONE -N"},
                   settings=f"set editor='vim -u {vimrc}' attribution='Bob wrote:'\n" +
                   example("edit") + settings)

    def leave_vim(self):
        self.press("Escape", ":wq", "Enter")
        self.see("IN-COMPOSE")

    def unlock_with_the_plugin(self):
        self.see("SPIRALE2[", "Subject:")
        self.press(":SpiraleUnlock", "Enter")
        self.see("<spirale>")

    def unlock_with_the_macro(self):
        self.see("SPIRALE2[", "Subject:")
        self.press("G:s/$//", "Enter")
        self.leave_vim()
        self.press("Z")
        self.see("<spirale>")

    def answer_between_the_lines(self, unlock):
        self.start_with_vim()
        self.press("r")
        unlock()
        self.press("/noon", "Enter", "oMake it one.", "Escape", "j", "oAt the bridge.")
        self.see(example("between"))
        self.leave_vim()
        self.assertNotIn(b"bridge", self.draft())
        self.encrypt_draft("Encrypted with shared key bob.")
        self.assertEqual(self.read_as("bob", body(self.send())).strip().splitlines(),
                         [line for line in example("between").splitlines() if "spirale>" not in line])

    def test_answering_between_the_lines_with_the_plugin(self):
        self.answer_between_the_lines(self.unlock_with_the_plugin)

    def test_answering_between_the_lines_with_any_editor(self):
        self.answer_between_the_lines(self.unlock_with_the_macro)

    def edit_a_recalled_draft(self, unlock):
        self.start_with_vim("my_hdr To: carol@example.org")
        self.press("m")
        self.see("Subject:")
        self.press("/^Subject", "Enter", "Aplans", "Escape", "GoCome at nine.")
        self.leave_vim()
        self.encrypt_draft()
        self.press("P")
        self.see("IN-INDEX")
        self.assertNotIn(b"nine", (self.user / "postponed").read_bytes())
        self.press("R")
        unlock()
        self.press(":%s/nine/ten/", "Enter")
        self.leave_vim()
        self.assertEqual(self.read_as("carol", body(self.send())).strip(), "Come at ten.")

    def test_editing_a_recalled_draft_with_the_plugin(self):
        self.edit_a_recalled_draft(self.unlock_with_the_plugin)

    def test_editing_a_recalled_draft_with_any_editor(self):
        self.edit_a_recalled_draft(self.unlock_with_the_macro)

    def test_forwarding_to_someone_else(self):
        self.start_with_vim("my_hdr To: carol@example.org")
        self.press("f")
        self.see("SPIRALE2[")
        self.press(phrase(":%!spirale-display"), "Enter")
        self.see(QUESTIONS)
        self.leave_vim()
        self.encrypt_draft("Encrypted with shared key carol.")
        self.assertIn(QUESTIONS, self.read_as("carol", body(self.send())))

    def encrypt_a_passage_in_vim(self, to, config, *send_keys):
        self.start_with_vim(f"my_hdr To: {to}")
        self.configure(config)
        self.press("m")
        self.see("Subject:")
        self.press("/^Subject", "Enter", "Aplans", "Escape", "GoHello,\rdoor 4711\rBye")
        self.see("Bye", "-- INSERT --")
        self.press("Escape")
        self.until(lambda: "-- INSERT --" not in self.screen(), "Normal mode")
        self.press("kV:SpiraleEncrypt", "Enter")
        self.until(lambda: "4711" not in self.see("SPIRALE2["), "the message")
        self.leave_vim()
        sent = self.send(*send_keys)
        self.assertRegex(body(sent), r"Hello,\nSPIRALE2\[[^]]+\]\nBye\n")
        return sent

    def test_a_passage_is_encrypted_in_vim(self):
        sent = self.encrypt_a_passage_in_vim("dave@example.org", "shared bob")
        self.start(sent)
        self.press("Enter")
        self.see("Hello,\n" + labelled("door 4711\n", "shared key bob") + "Bye\n")

    def test_a_passage_takes_the_recipients_key_in_vim(self):
        sent = self.encrypt_a_passage_in_vim("carol@example.org", "shared bob\nrecipient carol@example.org carol",
                                             ":exec send-message", "Enter")
        self.assertIn("door 4711", self.read_as("carol", body(sent)))


class Mutt(Tests, support.mail.Client):
    program = "mutt"


class NeoMutt(Tests, support.mail.Client):
    program = "neomutt"


class Both(Thread, support.mail.Client):
    def test_twenty_flowed_replies_under_a_passphrase_need_one_derivation(self):
        for name in "alice", "bob":
            self.become(name)
            self.configure("passphrase-command echo correct horse")
        last, text = self.converse(20, ["mutt", "neomutt"],
                                   "set text_flowed\nsend2-hook ~A 'set my_spirale_encrypt=spirale-encrypt'")
        self.assert_small_and_whole(last, text, 1)
