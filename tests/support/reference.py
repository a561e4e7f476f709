"""A second Spirale, written from docs/format.md and sharing no code or library with the first.
It writes both formats and reads format 2; the tests hold the two against each other."""

import functools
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


@functools.lru_cache(maxsize=None)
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


# ---- Format 2 and shared keys ----

def unspirale(keys, cipher):
    rows = permute(LATIN, keys[:7])
    # The first of the rows has rank 0, so its ciphertext shows what the keystream adds.
    added = positions(spirale(keys, rows[0] * len(cipher)))
    return "".join(rows[(a - b) % 26] for a, b in zip(positions(cipher), added))


def decode(coded):
    table = {"X": b" ", **{spelling: text for text, spelling in coding_table().items()}}
    for letter in set(LATIN) - set("JQXZ"):
        table[letter], table["Q" + letter] = letter.lower().encode(), letter.encode()
    digits = str.maketrans("ABCDEFGHIKLMNOPR", "0123456789abcdef")
    return b"".join(bytes.fromhex(run.translate(digits)) if run else table[piece] for run, piece in
                    re.findall(r"J((?:[A-IK-PR]{2})+)Y?|(Z[BDY].|[QZ].|.)", coded))


def pad(coded):
    return coded.ljust(max(48, -(-len(coded) // 16) * 16), "J")


def in_fives(text):
    return " ".join(text[i:i + 5] for i in range(0, len(text), 5))


def shared_id(key):
    return letters(blake(b"SPIRALE2 id", blake(positions(key))), 5)


def shared_file(key):
    return f"SPIRALE2 SHARED KEY\nid: {shared_id(key)}\nkey: {in_fives(key)}\n"


def read_shared(text):
    """The 50 letters of a key file, as the product writes it."""
    name, key = re.search(r"(?m)^SPIRALE2 SHARED KEY\nid: (\w{5})\nkey: ([A-Z ]{59})$", text).groups()
    key = key.replace(" ", "")
    if shared_id(key) != name:
        raise ValueError("the id is not the key's")
    return key


def secrets2(nonce, key, passphrase, salt):
    """The opening, the tag, and the function that gives this message's subkeys."""
    root = stretch(passphrase, salt) if passphrase else blake(positions(key))
    master = blake(b"SPIRALE2 " + positions(nonce), root)
    return (f"SPIRALE2[{'pass' if passphrase else 'shared,' + shared_id(key)}:",
            letters(blake(b"SPIRALE2 tag", root), 5), lambda name: blake(b"SPIRALE2 " + name, master))


def add_seal(body, key, sign):
    return "".join(LATIN[(a + sign * b) % 26] for a, b in zip(positions(body), positions(letters(key, len(body)))))


def exact2(padded, nonce, key=None, passphrase=None, salt=""):
    """An inline message in format 2, for the letters of a coded and padded text."""
    opening, tag, subkey = secrets2(nonce, key, passphrase, salt)
    body = salt + tag + nonce + add_seal(spirale(letters(subkey(b"keys"), 28), padded), subkey(b"seal"), 1)
    return f"{opening}{body}{letters(blake(opening.encode() + positions(body), subkey(b'check')), 20)}]"


def fields2(message):
    """The salt, tag, nonce, rest and check of one message, whose prefix holds no capital."""
    head, body = re.search(r"SPIRALE2\[(pass|shared,\w{5}):([^]]*)]", message).groups()
    return re.fullmatch(r"(.{%d})(.{5})(.{20})(.*)(.{20})" % (25 * (head == "pass")),
                        re.sub("[^A-Z]", "", body)).groups()


def open2(message, key=None, passphrase=None):
    """The text of a message, which must be just what this writer would make of it."""
    salt, _, nonce, rest, _ = fields = fields2(message)
    subkey = secrets2(nonce, key, passphrase, salt)[2]
    coded = unspirale(letters(subkey(b"keys"), 28), add_seal(rest, subkey(b"seal"), -1)).rstrip("J")
    if fields2(exact2(pad(coded), nonce, key, passphrase, salt)) != fields:
        raise ValueError("the tag, the padding or the check is wrong")
    return decode(coded)


def block(message, prefix="", line_end="\n"):
    """An inline message laid out in lines."""
    opening, body = message[:-1].split(":")
    lines = [opening + ":", *(in_fives(body[i:i + 50]) for i in range(0, len(body), 50))]
    return line_end.join(prefix + line for line in lines) + "]" + line_end
