"""The attacks of docs/security.md, narrowed to take seconds.

The sieve is told how K1 starts, and the beam is narrow. Every search depends only on its input, so
fixed or seeded keys make every run alike.
"""

import random
import re
import string

from support import BUILD, CIPHER, KEYS, OTHER_KEYS, PLAIN, ROOT, Case, reference

PAGE = (ROOT / "docs/security.md").read_text(encoding="utf-8")
K1, K2 = KEYS.split()[:2]
OPENING = "There is a boat waiting for you at the end of the old harbour wall"
LETTER = OPENING + (
    ". The man who owns it will not ask your name, and you should not ask for his. Bring the "
    "papers with you and leave everything else in the house, so that the neighbours will think "
    "that you have only gone out for the evening. If the weather turns, we will try again on the "
    "following night at the same time.\n")
SIGNATURE = (
    "This letter and any papers that came with it are meant only for the person to whom it is "
    "addressed. If it has reached you by mistake, please tell the sender at once and then destroy "
    "it, together with every copy that you may have made. The harbour office is open on weekdays "
    "between nine and five, and at other times a note can be left with the keeper of the eastern "
    "gate, who will see that it is answered on the next morning.\n")


def spell(numbers):
    return "".join(string.ascii_uppercase[number % 26] for number in numbers)


class AttackCase(Case):
    def attack(self, *arguments, status=0, **options):
        result = self.call(BUILD / "attack", *arguments, **options)
        self.assertEqual(result.returncode, status, result.stdout + result.stderr)
        return result.stdout.decode()

    def with_known(self, message, known, k1_start, *arguments, status=0):
        return self.attack("--message", "-", "--known", self.write("known", known),
                           "--k1", k1_start, *arguments, stdin=message, status=status)

    def with_passage(self, message, known, place, status=0):
        return self.attack("--message", "-", "--known", self.write("known", known), "--at", place,
                           stdin=message, status=status)

    def keys_in(self, report):
        return re.findall(r"^  keys: (.*)", report, re.M)


class KnownText(AttackCase):
    def test_the_papers_example_falls_to_its_first_49_letters(self):
        [keys] = self.keys_in(self.with_known(CIPHER, PLAIN[:49], K1[:2]))
        self.assertEqual(self.ok("decrypt", "--bare", "-k", keys, stdin=CIPHER).strip(), PLAIN)

    def test_an_exact_message_gives_the_senders_own_keys(self):
        report = self.with_known(b"Hello,\n" + self.encrypt(LETTER), OPENING + "\n", K1[:3])
        self.assertEqual(self.keys_in(report), [KEYS])
        self.assertIn(f"text: {OPENING[:60]}", report)

    def test_a_hand_message(self):
        message = self.encrypt(LETTER, "--hand")
        [keys] = self.keys_in(self.with_known(message, OPENING, K1[:3]))
        self.assertEqual(self.ok("decrypt", "-k", keys, stdin=message), self.decrypt(message))

    def test_seeded_keys(self):
        chance = random.Random(1)
        for _ in range(20):
            keys = " ".join(spell(chance.choices(range(26), k=7)) for _ in range(4))
            with self.subTest(keys=keys):
                report = self.attack("known-text", "--keys", keys, "--k1", keys[:4])
                self.assertEqual(self.keys_in(report), [keys])

    def test_the_portable_sieve_lets_the_same_keys_through(self):
        fast, portable = (self.with_known(CIPHER, PLAIN, K1[:3], *option).split("  time:")[0]
                          for option in ([], ["--portable"]))
        self.assertEqual(fast, portable)
        self.assertIn(f"{26 ** 4} tried", fast)

    def test_a_wrong_guess_finds_nothing(self):
        self.assertIn("no keys found", self.with_known(CIPHER, OPENING, K1[:3], status=1))

    def test_a_text_of_one_letter_stops_the_search(self):
        report = self.with_known(self.encrypt("A" * 60, "--bare"), "A" * 60, K1[:1], status=1)
        self.assertIn("stopped early", report)


class KnownAnywhere(AttackCase):
    def test_a_signature_gives_the_senders_own_keys_and_the_beginning(self):
        report = self.with_passage(self.encrypt(LETTER + SIGNATURE), SIGNATURE, "end")
        self.assertEqual(self.keys_in(report), [KEYS])
        self.assertIn(f"text: {OPENING[:60]}", report)

    def test_a_passage_at_any_place_of_a_hand_message(self):
        for before in ("", "A", LETTER * 40):
            message = self.encrypt(before + SIGNATURE + LETTER, "--hand")
            place = 1 + sum(map(str.isalpha, before))
            [keys] = self.keys_in(self.with_passage(message, SIGNATURE, str(place)))
            self.assertEqual(self.ok("decrypt", "-k", keys, stdin=message), self.decrypt(message))

    def test_a_quoted_ciphertext_opens_the_reply(self):
        earlier = self.ok("encrypt", "-k", OTHER_KEYS, stdin=OPENING * 2).decode()
        quoted = "".join(f"> {line}\n" for line in earlier.splitlines())
        report = self.with_passage(self.encrypt(LETTER + quoted), quoted, "end")
        self.assertEqual(self.keys_in(report), [KEYS])

    def test_a_wrong_place_finds_nothing(self):
        message = self.encrypt(SIGNATURE + LETTER)
        self.assertIn("no keys found", self.with_passage(message, SIGNATURE, "2", status=1))

    def test_seeded_keys(self):
        chance = random.Random(2)
        for _ in range(10):
            keys = " ".join(spell(chance.choices(range(26), k=7)) for _ in range(4))
            with self.subTest(keys=keys):
                report = self.attack("known-anywhere", "--keys", keys, "--characters", "500")
                self.assertEqual(self.keys_in(report), [keys, keys])


class Sealed(AttackCase):
    def test_the_seal_alone_stops_the_attack(self):
        """A narrowed search proves something only if it includes the real K1, so derive that."""
        message = self.ok("encrypt", "--inline", stdin=LETTER, env={"SPIRALE_PASSPHRASE": "owl"})
        letters = message.decode().split(":")[1].rstrip("]\n")
        master = reference.stretch("owl", letters[:25])
        keys = reference.letters(reference.blake(b"SPIRALE1 keys", master), 28)
        self.assertIn("no keys found", self.with_known(message, OPENING, keys[:3], status=1))

        # Without the seal, what is left is Spirale's output under those very keys.
        sealed = letters[50:]
        seal = reference.letters(reference.blake(b"SPIRALE1 seal", master), len(sealed))
        unsealed = spell(ord(letter) - ord(added) for letter, added in zip(sealed, seal))
        open_to_attack = self.ok("encrypt", "--inline", "-k", keys, stdin=LETTER)
        self.assertEqual(open_to_attack.split(b":")[1][25:].rstrip(b"]\n").decode(), unsealed)

    def test_in_format_2_too_only_the_seal_hides_the_text_and_its_padding(self):
        text = LETTER + SIGNATURE
        message = self.ok("encrypt", "--inline", "--format", "2", stdin=text, env={"SPIRALE_PASSPHRASE": "owl"})
        letters = message.decode().split(":")[1].rstrip("]\n")
        salt, nonce, sealed = letters[:25], letters[30:50], letters[50:-20]
        master = reference.blake(b"SPIRALE2 " + reference.positions(nonce), reference.stretch("owl", salt))
        keys, seal = (reference.letters(reference.blake(b"SPIRALE2 " + name, master), count)
                      for name, count in ((b"keys", 28), (b"seal", len(sealed))))
        unsealed = spell(ord(letter) - ord(added) for letter, added in zip(sealed, seal))
        padded = reference.code(text.encode()).ljust(len(sealed), "J")
        self.assertTrue(padded.endswith("J"))

        self.assertIn("no keys found", self.with_known(message, OPENING, keys[:3], status=1))
        self.assertIn("no keys found", self.with_passage(sealed, padded, "end", status=1))
        [found] = self.keys_in(self.with_passage(unsealed, padded[-500:], "end"))
        self.assertEqual(self.ok("decrypt", "--bare", "-k", found, stdin=unsealed).decode().strip(), padded)

    def test_the_demonstration(self):
        report = self.attack("sealed", "--k1", "ABCD", "--keys", KEYS)
        self.assertRegex(report, r"(?s)format 1.*padding: 0.*format 2.*padding: [1-9]")
        self.assertEqual(report.count("no keys found"), 4)
        self.assertNotIn("stopped early", report)


class CiphertextOnly(AttackCase):
    def with_table(self, message, k2=K2, beam="10000", status=0):
        return self.attack("--message", self.write("message", message), "--k1", K1, "--k2", k2,
                           "--beam", beam, status=status)

    def test_a_bare_ciphertext(self):
        message = self.encrypt(LETTER, "--bare")
        [keys] = self.keys_in(self.with_table(message))
        self.assertEqual(self.ok("decrypt", "--bare", "-k", keys, stdin=message),
                         self.decrypt(message, "--bare"))

    def test_an_exact_message_gives_the_senders_own_keys(self):
        self.assertEqual(self.keys_in(self.with_table(self.encrypt(LETTER))), [KEYS])

    def test_a_wrong_table_finds_nothing(self):
        report = self.with_table(self.encrypt(LETTER, "--bare"), "ABCDEFG", "1000", status=1)
        self.assertIn("no keys found", report)

    def test_the_demonstration(self):
        sample = self.write("sample", LETTER * 30)
        report = self.attack("ciphertext-only", "--keys", OTHER_KEYS, "--sample", sample)
        self.assertIn("  shown", report)


class Weaknesses(AttackCase):
    def test_26_different_keys_give_the_papers_ciphertext(self):
        found = set(re.findall(r"^  ([A-Z ]{31}) gives",
                               self.attack("equivalent-keys", "--keys", KEYS), re.M))
        self.assertEqual(len(found), 26)
        for keys in found:
            cipher = self.ok("encrypt", "--bare", "--group", "0", "-k", keys, stdin=PLAIN)
            self.assertEqual(cipher.strip(), CIPHER)

    def test_reused_keys_show_agreement_and_share_a_tag(self):
        report = self.attack("reused-keys")
        one, other = re.findall(r"^  text: +(.+)", report, re.M)
        self.assertIn("".join("=" if a == b else "." for a, b in zip(one, other)), report)
        first_tag, second_tag = re.findall(r"key tag: +(\w+)", report)
        self.assertEqual(first_tag, second_tag)


class Warnings(AttackCase):
    """What the page says of key books and of lengths."""

    def setUp(self):
        super().setUp()
        self.ok("keygen", "--import", "ada", stdin=(
            "SPIRALE1 KEY BOOK\nid: QWERT\nalphabet: latin\nsends: odd\npages: 2\n" + "".join(
                f"{page} {keys} {reference.page_check(reference.LATIN, 'QWERT', True, page, keys.replace(' ', ''))}\n"
                for page, keys in ((1, KEYS), (2, OTHER_KEYS)))))

    def test_the_nonsense_of_a_forged_message_gives_its_page_away(self):
        forged = f"SPIRALE1[book,QWERT,1,hand:{spell(random.Random(3).choices(range(26), k=60))}]"
        nonsense = self.ok("decrypt", stdin=forged)
        [keys] = self.keys_in(self.with_known(forged, nonsense, K1[:3]))
        real = self.ok("encrypt", "--hand", "--inline", "-b", "ada", stdin="At dawn").split(b":")[1]
        self.assertEqual(self.ok("decrypt", "--bare", "-k", keys, stdin=real).strip(), b"ATDAWN")

    def test_an_exact_message_can_be_relabelled_and_changed(self):
        head, letters = self.ok("encrypt", "--inline", "-b", "ada", stdin="pay ten").decode().split(":")
        self.assertEqual(self.ok("decrypt", stdin=f"{head},hand:{letters[25:]}").strip(), b"PAYXTEN")
        changed = spell([ord(letters[25]) - ord("A") + 1]) + letters[26:]
        self.assertRegex(self.ok("decrypt", stdin=f"{head},hand:{changed}"), rb"\A[^P]AYXTEN")

    def test_only_format_1_tells_short_texts_apart(self):
        texts = re.search(r"So `(\w+)` differs from `(\w+)`, and `(\w+)` from `(\w+)`", PAGE).groups()
        self.ok("keygen", "--shared", "bob")
        self.assertEqual(len({len(self.encrypt(text, "--inline")) for text in texts}), 4)
        self.assertEqual(len({len(self.ok("encrypt", "--inline", "--shared", "bob", stdin=text))
                              for text in (*texts, "9" * 16)}), 1)


class Examples(AttackCase):
    def shell(self, script):
        (self.home / "build").unlink(missing_ok=True)
        (self.home / "build").symlink_to(BUILD)
        result = self.call("sh", "-ec", script)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        return result.stdout.decode()

    def test_the_licence_gives_the_readme_away(self):
        for name in ("README.md", "LICENSE"):
            self.write(name, (ROOT / name).read_bytes())
        [script] = re.findall(r"(?s)```sh\n(.*?)```", PAGE)
        self.assertEqual(self.keys_in(self.shell(script)), [KEYS])

    def test_the_agreement_of_two_notes(self):
        report = self.attack("reused-keys")
        for line in re.search(r"(?s)```text\n(.*?)```", PAGE)[1].splitlines():
            self.assertIn(line, report)

    def test_the_commands_for_the_challenges_on_texts_of_our_own(self):
        third_keys = f"{K1} {K2} {OTHER_KEYS[16:]}"
        self.write("known.txt", PLAIN)
        self.write("1.txt", self.encrypt(PLAIN.decode() + LETTER, "--bare"))
        self.write("2.txt", self.encrypt(SIGNATURE, "--bare"))
        self.write("3.txt", self.ok("encrypt", "--bare", "-k", third_keys, stdin=LETTER + SIGNATURE))
        first, second, third = re.findall(r"(?m)^\| \d \| `(.*)`", PAGE)
        [keys] = self.keys_in(self.shell(f"{first} --k1 {K1[:3]}"))
        self.assertIn("THISLETTERANDANYPAPERS", self.shell(second.replace("KEYS OF 1", keys)))
        self.assertIn("THEREISABOAT", self.shell(third.replace("K1 OF 1", keys[:7]).replace("K2 OF 1", keys[8:15])))

    def test_the_page_names_every_demonstration(self):
        names = re.findall(r"(?m)^  ([a-z][a-z-]+) ", self.attack("--help"))
        self.assertEqual(len(names), 6)
        for name in names:
            self.assertIn(f"`{name}`", PAGE)


class WrongCalls(AttackCase):
    def test_each_gets_one_sentence(self):
        self.write("cipher", CIPHER)
        self.write("long", CIPHER * 3)
        self.write("plain", PLAIN)
        self.write("short", PLAIN[:48])
        self.write("empty", "")
        self.write("greek", self.ok("encrypt", "--hand", "-a", "greek", "-k", "α" * 28, stdin="β"))
        self.write("cut", "SPIRALE1[keys:ABCDE]")
        table = f"--k1 {K1} --k2 {K2}"
        for call, cause in {
            "--nonsense": "unknown",
            "--k1": "needs a value",
            "known-text nonsense": "no demonstration called nonsense",
            "--keys ABC": "28 letters, not 3",
            "--k1 A1": "letters from A to Z",
            "--beam 5000": "power of ten",
            "--known plain": "need --message",
            "--message cipher": "needs either",
            "--message cipher --known plain sealed": "neither",
            "--message missing --known plain": "cannot read missing",
            "--message cipher --known short": "49 letters, and gives 48",
            "--message cipher --known empty": "49 letters, and gives 0",
            "--message empty --known plain": "49 letters, and has 0",
            "--message greek --known plain": "only the alphabet from A to Z",
            "--characters 601": "from 1 to 600",
            "--message cipher --at 1": "--at needs --known",
            "--message cipher --known plain --at middle": "from 1 to 75",
            "--message cipher --known plain --at 2": "75 known letters do not fit",
            "--message cipher --known long --at end": "225 known letters do not fit",
            "--message cipher --known short --at 1": "over 49 letters, and gives 48",
            "--message cut --known plain": "cut off",
            f"--message cipher --known plain --k1 {K1}": "at most 5",
            f"--message cipher {table}": "200 letters, and has 75",
            f"--message long {table} --english missing": "no English text at missing",
            f"--message long {table} --english plain": "at least 10000",
        }.items():
            with self.subTest(call=call):
                result = self.call(BUILD / "attack", *call.split())
                self.assertEqual((result.returncode, result.stdout), (2, b""), result.stderr)
                self.assertRegex(result.stderr.decode(), rf"\Aattack: .*{cause}.*\n\Z")
