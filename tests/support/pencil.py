"""The cipher worked by pencil, and the samples that worksheets are checked with."""

import collections
import random

from support import ROOT

LATIN = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
# Appendix D.
ROWS, COLUMNS = "MQGVIYOWRDLUEPKNTJCAXBSZHF", "XDJQLTSOMIHBANFPUWECVGKZYR"
MATRIX = "BVSAKPT HBYGQVZ UOLTDIM BVSAKPT GAXFPUY OIFNXCG PJGOYDH".split()
KEYSTREAM = "BHVUBSBOYAGVLGKOASTQPPIXADVTJFFKIZGNPPMOXUTYCYDGHWSINJKRPCOPSZKVGJBOULOZEKP"
# The start of Appendix G3.
PLAIN_59 = "SPIRALE is a one-time pad cryptosystem designed in 2015/05 to replace SOLITAIRE"
CIPHER_59 = "DY2R\"S7->EQFS@MT&1T@X%*\"AHE:9QR@F@@TDT€£0DECK$N\"’NO8>P:E£*H0 X'C 4FI7YC693&=&-£"

LARGEST = [chr(0x400 + i) for i in range(130)] + [chr(0x100 + i) for i in range(126)]


def built_in(name):
    text = (ROOT / "alphabets" / f"{name}.txt").read_text(encoding="utf-8").strip("\n")
    return text.split() if text.count(" ") > 1 else list(text)


def sample(symbols, count):
    """Four keys and a text, the same on every run. Neither starts or ends with a space."""
    source, inked = random.Random(count), [symbol for symbol in symbols if symbol != " "]
    text = [inked[0], *source.choices(symbols, k=count - 2), inked[-1]]
    return [source.choices(inked, k=7) for _ in range(4)], text


def typed(keys):
    return "".join(sum(keys, []))


class Pencil:
    """The cipher, as the instructions describe it."""

    def __init__(self, symbols, keys):
        self.symbols, self.keys = list(symbols), keys
        self.rows, self.columns = self.shuffle(keys[0]), self.shuffle(keys[1])

    def shuffle(self, key):
        picks, waiting = [], collections.deque(reversed(self.symbols))
        while waiting:
            waiting.rotate(-self.symbols.index(key[len(picks) % 7]))
            picks.append(waiting.popleft())
        return picks

    def box(self, a, b):
        return self.symbols[(self.rows.index(a) + self.columns.index(b)) % len(self.symbols)]

    def keystream(self, count):
        cells = sorted((p + q, q, p) for p in range(7) for q in range(7))
        stream = [self.box(self.keys[2][p], self.keys[3][q]) for _, q, p in cells]
        while len(stream) < count:
            stream.append(self.box(stream[-49], stream[-24]))
        return stream

    def encrypt(self, text):
        return [self.box(a, b) for a, b in zip(text, self.keystream(len(text)))]

    def decrypt(self, text):
        return [next(a for a in self.symbols if self.box(a, b) == c)
                for c, b in zip(text, self.keystream(len(text)))]
