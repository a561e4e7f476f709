"""A second Spirale, written from docs/format.md and sharing no code or library with the first.
It writes messages; the tests compare them with ours."""

import hashlib
import itertools
import pathlib
import re
import string
import unicodedata

from argon2.low_level import Type, hash_secret_raw
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms

LATIN = string.ascii_uppercase
FORMAT = pathlib.Path(__file__).resolve().parents[2] / "docs" / "format.md"


def permute(alphabet, key):
    left, order, at = list(alphabet), [], len(alphabet)
    for symbol in itertools.islice(itertools.cycle(key), len(alphabet)):
        at = (at - alphabet.index(symbol) - 1) % len(left)
        order.append(left.pop(at))
    return order


def spirale(keys, plain, alphabet=LATIN):
    """`keys` is 28 symbols in a row."""
    rows, columns = permute(alphabet, keys[:7]), permute(alphabet, keys[7:14])

    def box(a, b):
        return alphabet[(rows.index(a) + columns.index(b)) % len(alphabet)]

    cells = sorted(itertools.product(range(7), repeat=2), key=lambda cell: (sum(cell), cell[1]))
    stream = [box(keys[14 + p], keys[21 + q]) for p, q in cells]
    while len(stream) < len(plain):
        stream.append(box(stream[-49], stream[-24]))
    return "".join(map(box, plain, stream))


def coding_table():
    names = {"CR": "\r", "LF": "\n", "tab": "\t"}
    block = FORMAT.read_text().split("```table\n")[1].split("```")[0]
    return {names.get(text, text).encode(): letters
            for letters, text in re.findall(r"(Z[A-Y]{1,2}) (\S+)", block)}


def code(text):
    table = {b" ": "X"}
    for letter in LATIN:
        table[letter.lower().encode()], table[letter.encode()] = letter, "Q" + letter
    table.update(coding_table())
    out, at, in_run = [], 0, False
    while at < len(text):
        ahead = [text[i:i + 1] for i in range(at, min(at + 3, len(text)))]
        if in_run and (ahead[0] in b" \n" or all(byte in table for byte in ahead)):
            out.append("" if table[ahead[0]][0] in "JQXZ" else "Y")
            in_run = False
        piece = next((text[at:at + n] for n in (1, 2, 3) if text[at:at + n] in table), None)
        if piece and not in_run:
            out.append(table[piece])
            at += len(piece)
            continue
        out.append("" if in_run else "J")
        out += ["ABCDEFGHIKLMNOPR"[digit] for digit in divmod(text[at], 16)]
        at, in_run = at + 1, True
    return "".join(out)


def positions(letters):
    return bytes(map(LATIN.index, letters))


def blake(data, key=b"", size=32):
    return hashlib.blake2b(data, key=key, digest_size=size).digest()


def letters(key, count):
    stream = Cipher(algorithms.ChaCha20(key, bytes(16)), None).encryptor()
    return "".join(LATIN[byte % 26] for byte in stream.update(bytes(2 * count + 256))
                   if byte < 234)[:count]


def stretch(passphrase, salt):
    return hash_secret_raw(unicodedata.normalize("NFC", passphrase).encode(),
                           blake(positions(salt), size=16), time_cost=3, memory_cost=65536,
                           parallelism=1, hash_len=32, type=Type.ID)


def exact(coded, keys=None, head="keys", passphrase=None, salt=""):
    """An inline exact message, for the letters of a coded text."""
    master = stretch(passphrase, salt) if passphrase else blake(positions(keys))

    def subkey(label):
        return blake(b"SPIRALE1 " + label, master)

    body = spirale(letters(subkey(b"keys"), 28) if passphrase else keys, coded)
    if passphrase:
        head, seal = "pass", letters(subkey(b"seal"), len(body))
        body = "".join(LATIN[(a + b) % 26] for a, b in zip(positions(body), positions(seal)))
    opening = f"SPIRALE1[{head}:"
    check = letters(blake(opening.encode() + positions(salt + body), subkey(b"check")), 20)
    return f"{opening}{salt}{letters(subkey(b'tag'), 5)}{check}{body}]"


def page_check(alphabet, book_id, sends_odd, page, keys):
    total = 0
    for value in [*"".join(alphabet).encode(), *book_id.encode(), sends_odd, *divmod(page, 100),
                  *map(alphabet.index, keys)]:
        total = (total * 5 + value) % 673
    return LATIN[total // 26] + LATIN[total % 26]
