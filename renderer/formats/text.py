"""Text as people save it, and its numbers in bulk."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats.digits import plain_numbers
from renderer.formats.encodings import as_utf8

SPACE, NEWLINE = ord(" "), ord("\n")
_BLOCK = 2**18  # bytes worked on at once, so that the temporary arrays stay in the cache
_WINDOWS_NAN = re.compile(rb"[-+]?1\.#(?:IND|INF|QNAN|SNAN)\d*|-?nan\(\w*\)", re.IGNORECASE)
ODD_SPACE = rb"(?:\xc2\xa0|\xe2\x80[\x80-\x8b\xaf]|\xe3\x80\x80|\xef\xbb\xbf)"
# After a letter beyond ASCII, what looks like a no-break space may be half of a character in a code page.
_ODD_SPACES = re.compile(rb"(?=[\xc2\xe2\xe3\xef])(?<![\x80-\xff])" + ODD_SPACE + b"+")

Where = Callable[[int], str]
"""Names the place of a line, counted from 0, for a message."""


def clean(data: bytes) -> bytes:
    """A text file in UTF-8, with every line ended by a line feed and nothing invisible left in it."""
    text = as_utf8(data).rstrip(b"\0\x1a")
    if b"\r" in text:  # twice, since a file that Windows converted twice has two returns a line
        text = text.replace(b"\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not text.isascii():
        text = _ODD_SPACES.sub(b" ", text)
    return text if text.endswith(b"\n") else text + b"\n"


def without_comment(line: str) -> str:
    """A statement less its trailing comment. 3ds Max's names, such as `Material #25`, are left whole."""
    return re.split(r"\s#(?!\d)", line, maxsplit=1)[0].strip()


def without_comments(text: bytes) -> bytes:
    """Lines of numbers, less everything after a `#`."""
    return re.sub(rb"#.*", b"", _WINDOWS_NAN.sub(b"nan", text)) if b"#" in text else text


class Rows(NamedTuple):
    """Lists of any lengths, end to end."""

    values: Array
    sizes: Array

    @property
    def starts(self) -> Array:
        starts: Array = np.cumsum(self.sizes) - self.sizes
        return starts

    def columns(self, first: int | Array, count: int, fill: float = 0.0) -> Array:
        """`count` values of each row from its `first`, `(rows, count)`, with `fill` where it has none."""
        if isinstance(first, int) and len(self.sizes):
            width = self.sizes[0]
            if first + count <= width and (self.sizes == width).all():
                return self.values.reshape(-1, width)[:, first : first + count]
        column = np.reshape(first, (-1, 1)) + np.arange(count)
        padded = np.append(self.values, fill)
        return padded[np.where(column < self.sizes[:, None], self.starts[:, None] + column, -1)]

    def select(self, rows: Array) -> "Rows":
        return Rows(self.values[spans(self.starts[rows], self.sizes[rows])], self.sizes[rows])


def spans(starts: Array, sizes: Array, step: int = 1) -> Array:
    """The ranges that begin at `starts` and have `sizes` members, end to end."""
    offsets: Array = np.repeat(starts - (np.cumsum(sizes) - sizes) * step, sizes)
    return offsets + np.arange(0, len(offsets) * step, step)


def _blocks(text: bytes) -> Iterator[bytes]:
    """A text in pieces of whole lines."""
    start = 0
    while start < len(text):
        end = text.find(b"\n", start + _BLOCK) + 1 or len(text)
        yield text[start:end]
        start = end


def word_starts(codes: Array) -> Array:
    """Which bytes begin a word."""
    solid = codes > SPACE
    solid[1:] &= ~solid[:-1]
    return solid


def per_line(codes: Array, offsets: Array) -> Array:
    """How many of the sorted `offsets` lie on each line."""
    return np.diff(np.searchsorted(offsets, np.flatnonzero(codes == NEWLINE)), prepend=0)


def with_points(text: bytes) -> Array:
    """Which words of a text are written with a decimal point or an exponent."""
    codes = np.frombuffer(text, np.uint8)
    starts = np.flatnonzero(word_starts(codes))
    marked = np.zeros(len(starts), bool)
    marked[np.searchsorted(starts, np.flatnonzero(np.isin(codes, list(b".eE"))), "right") - 1] = True
    return marked


def read_rows(text: bytes | Iterable[bytes], where: Where) -> Rows:
    """The numbers on each line of a text or of its pieces, as float64. Lines must end in a line feed."""
    values, sizes, line = [np.empty(0)], [np.empty(0, np.intp)], 0
    for block in map(without_comments, _blocks(text) if isinstance(text, bytes) else text):
        codes = np.frombuffer(block, np.uint8)
        words = np.flatnonzero(word_starts(codes))
        sizes.append(per_line(codes, words))
        values.append(numbers(block, len(words), np.float64, where, line))
        line += len(sizes[-1])
    return Rows(np.concatenate(values), np.concatenate(sizes))


def numbers(text: bytes, count: int, dtype: type[np.number], where: Where, first_line: int) -> Array:
    """The `count` words of a text as numbers."""
    if (plain := plain_numbers(text, whole=dtype is not np.float64)) is not None:
        return plain
    for written in (text, text.replace(b", ", b" ").replace(b",", b".")) if b"," in text else (text,):
        try:  # older NumPy stops at a bad word without raising, and then misses the last zero
            values: Array = np.fromstring(written + b" 0", dtype, sep=" ")
            if len(values) == count + 1:
                return values[:-1]
        except (ValueError, DeprecationWarning):
            pass
    found = []
    for line, words in enumerate(text.split(b"\n"), first_line):
        for word in re.findall(rb"[^\0- ]+", words):
            value = number(word.decode(errors="replace"))
            if value is None or (dtype is not np.float64 and not (value.is_integer() and abs(value) < 1e18)):
                kind = "a number" if dtype is np.float64 else "an index"
                raise RendererError(f"{where(line)}: {word[:40].decode(errors='replace')!r} is not {kind}")
            found.append(value)
    return np.array(found, dtype)


def number(word: str) -> float | None:
    """One number, or None. It may have a decimal comma, a comma after it, or Fortran's `D` exponent."""
    word = unicodedata.normalize("NFKC", word)  # for full-width digits
    word = word.rstrip(",").lower().replace(",", ".").replace("\N{MINUS SIGN}", "-")
    try:
        return float("nan" if "nan(" in word else word.replace("d", "e"))
    except ValueError:
        return None
