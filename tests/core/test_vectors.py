"""The vector and the plain cipher, each against the reference, so that any processor tests one."""

import random

from support import BUILD, Case, reference

# How many letters run_cipher does in its second call.
MORE = 49


class BothVersions(Case):
    def agree(self, size, cuts):
        """A cut is an offset from an aligned address, and a length."""
        chance, alphabet = random.Random(size), "".join(map(chr, range(size)))
        keys = "".join(chance.choices(alphabet, k=28))
        plain = "".join(chance.choices(alphabet, k=max(length for _, length in cuts) + MORE))
        cipher = reference.spirale(keys, plain, alphabet)
        numbers = [str(number) for cut in cuts for number in cut]
        for direction, given, expected in (("encrypt", plain, cipher), ("decrypt", cipher, plain)):
            for version in ("found", "plain"):
                result = self.call(BUILD / "tests/run_cipher", str(size), direction, version, *numbers,
                                   stdin=(keys + given).encode("latin-1"))
                self.assertEqual((result.returncode, result.stderr), (0, b""))
                output, at = result.stdout.decode("latin-1"), 0
                for offset, length in cuts:
                    if not output.startswith(expected[:length + MORE], at):
                        self.fail(f"{direction}, {version}: {size} symbols, offset {offset}, length {length}")
                    at += length + MORE

    def test_every_short_length_at_every_alignment(self):
        self.agree(26, [(offset, length) for offset in range(32) for length in range(400)])

    def test_long_texts_in_every_alphabet_that_fits_a_vector(self):
        for size in range(2, 34):
            self.agree(size, [(length // 32 % 32, length) for length in range(size - 2, 6400, 32)])

    def test_larger_alphabets(self):
        for size in (36, 59, 127, 128, 129, 255, 256):
            self.agree(size, [(0, 0), (1, 33), (0, 2100)])
