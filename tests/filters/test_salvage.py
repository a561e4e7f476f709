"""spirale-decrypt --salvage."""

import os
import random
import re

from support import KEYS, OTHER_KEYS, Case

TEXT = (b"When the evening train has gone, walk along the river until you reach the old mill. "
        b"The miller keeps a boat behind his shed, and he will lend it if you mention my name.\n")
FOLDED = re.sub(b"[^A-Z]", b"", TEXT.upper())
FORMS = {"exact": ([], [], TEXT), "hand": (["--hand"], [], FOLDED),
         "bare": (["--bare"], ["--bare"], FOLDED + b"\n")}


def spoiled(text, expected):
    """How much of `expected` lies between the parts that both share at the start and the end."""
    start = len(os.path.commonprefix([text, expected]))
    return len(expected) - start - len(os.path.commonprefix([text[start:][::-1], expected[start:][::-1]]))


class Salvage(Case):
    def salvage(self, message, *arguments):
        result = self.call("spirale-decrypt", "-k", KEYS, "--salvage", *arguments, stdin=message)
        self.assertEqual(result.returncode, 1, message)
        self.assertRegex(result.stderr, rb"\Aspirale-decrypt: .*unverified.*\n\Z")
        return result.stdout, result.stderr.decode()

    def test_a_dropped_or_doubled_letter_anywhere_spoils_only_its_neighbourhood(self):
        for name, (form, back, expected) in FORMS.items():
            message = self.encrypt(TEXT, *form)
            places = [found.start() for found in re.finditer(rb"[A-Z](?=[A-Z]*\s[A-Z\s]{7})", message)]
            for at in places:
                line = message[:at].count(b"\n") + 1
                for copies in (0, 2):
                    with self.subTest(name, at=at, copies=copies):
                        slipped = message[:at] + message[at:at + 1] * copies + message[at + 1:]
                        text, warning = self.salvage(slipped, *back)
                        self.assertLessEqual(spoiled(text, expected), 16 if name == "exact" else 5)
                        self.assertIn(f"line {line} has a group of {4 + copies}", warning)

    def test_several_slips_in_a_quoted_and_rewrapped_message(self):
        for name, (form, back, expected) in FORMS.items():
            lines = self.encrypt(TEXT, *form).split(b"\n")
            lines[-3] = lines[-3][1:8] + b"\n" + lines[-3][8:20] + lines[-3][19:]
            text, warning = self.salvage(b"\n".join(b"> " + line for line in lines[:-1]), *back)
            self.assertIn(expected[-12:], text)
            self.assertRegex(warning, "group of 4, line . has a group of 6$")

    def test_initials_that_only_some_lines_have_are_passed_over(self):
        quoted = self.encrypt(TEXT).rstrip().replace(b"\n", b"\nJD> ")
        self.assertEqual(self.decrypt(quoted), TEXT)
        damaged = quoted[:-8] + quoted[-7:]
        self.refused(1, "line 2 has a group of 2", "decrypt", "-k", KEYS, stdin=damaged)
        self.assertEqual(self.salvage(damaged)[0][:100], TEXT[:100])

    def test_a_changed_letter(self):
        message, generator = self.encrypt(TEXT), random.Random(7)
        for found in generator.sample(list(re.finditer(rb"[A-Z]", message))[11:], 60):
            other = generator.choice(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ0".replace(found[0], b""))
            text, _ = self.salvage(message[:found.start()] + bytes([other]) + message[found.end():])
            self.assertLessEqual(spoiled(text, TEXT), 16)

    def test_a_digit_for_a_letter_keeps_its_place(self):
        text, warning = self.salvage("SPIRALE1[keys,hand:\nHXYYE QXLUF BJQLA HYTYM HX0NC HQKYE]")
        self.assertRegex(text, b"^SPIRALEISAONETIMEPADCR.PTOSYST$")
        self.assertIn("line 2 has a character", warning)

    def test_a_cut_message_keeps_what_follows(self):
        for form, start in (([], TEXT[:40]), (["--hand"], FOLDED[:60])):
            quoted = re.sub(b"(?m)^", b"JD> ", self.encrypt(TEXT, *form)[:125])
            text, warning = self.salvage(quoted + b"\n\nYours, Z.\n" + self.encrypt("next\n"))
            self.assertRegex(text, b"(?s)^JD> " + start + rb".*\n\nYours, Z.\nnext\n\Z")
            self.assertIn("cut off at line 3", warning)

    def test_a_passphrase_message(self):
        env = {"SPIRALE_PASSPHRASE": "crème brûlée"}
        message = (self.samples / "pass.txt").read_bytes()
        self.env.update(env)
        text, _ = self.salvage(message[:83] + message[84:])
        self.assertLessEqual(spoiled(text, (self.samples / "text.txt").read_bytes()), 16)
        self.refused(1, "salt.*line 2 has a group of 4", "decrypt", stdin=message[:16] + message[17:])
        self.assertEqual(self.salvage(message[:17] + message[16:])[0], (self.samples / "text.txt").read_bytes())
        self.refused(3, "wrong passphrase", "decrypt", "--salvage", stdin=message[:83] + message[84:],
                     env={"SPIRALE_PASSPHRASE": "other"})

    def test_a_sound_message_passes_and_a_wrong_key_does_not(self):
        for form, back, expected in FORMS.values():
            for group in ("5", "4", "0"):
                sound = self.encrypt(TEXT, *form, "--group", group)
                self.assertEqual(self.decrypt(sound, "--salvage", *back), expected)
        message = self.encrypt(TEXT)
        for damaged in (message, message[:90], message[:90] + message[91:]):
            self.refused(3, "wrong keys", "decrypt", "-k", OTHER_KEYS, "--salvage", stdin=damaged)

    def test_what_cannot_be_read_stays(self):
        result = self.call("spirale-decrypt", "-k", KEYS, "--salvage",
                           stdin=b"SPIRALE1[keys:AB] " + self.encrypt("ok\n"))
        self.assertEqual((result.returncode, result.stdout), (1, b"SPIRALE1[keys:AB] ok\n"))

    def test_salvaged_text_never_replaces_its_input(self):
        damaged = self.encrypt(TEXT)[:120]
        path = self.write("message", damaged)
        self.refused(1, "drop -o", "decrypt", "-k", KEYS, "--salvage", path, "-o", path)
        self.assertEqual((self.home / "message").read_bytes(), damaged)
        self.salvage("", path, "-o", "text")
        self.assertTrue((self.home / "text").read_bytes().startswith(TEXT[:40]))
