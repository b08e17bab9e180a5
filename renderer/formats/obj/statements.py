"""The statements of an OBJ file, sorted by kind, so that each kind is parsed in bulk."""

import re
from collections.abc import Iterator

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import text
from renderer.formats.text import NEWLINE, SPACE, Rows

_BULK = ("v", "vt", "vn", "f", "l", "p")
_NAMED = re.compile(rb"(usemtl|mtllib|curv|surf|[ogs])(?:[ \t](.*))?$", re.IGNORECASE)
# A comment may end in a folder's name, and in East Asian code pages a letter may end in a backslash's byte.
_NOT_CONTINUED = re.compile(rb"(^|\s)#(?!\d)|[\x80-\xff]\\\s*$")
_SLASH = ord("/")
_LINES_AT_ONCE = 4096  # so that the temporary arrays stay in the cache


def join_lines(data: bytes) -> bytes:
    """Clean text with one statement a line, at the line's very start. Line numbers are kept."""
    body = text.clean(data)
    if b"\\" not in body or not re.search(rb"\\[ \t]*\n", body):
        return body
    lines = body.split(b"\n")
    held: list[bytes] = []
    for number, line in enumerate(lines):
        if line.rstrip().endswith(b"\\") and not _NOT_CONTINUED.search(line):
            held.append(line.rstrip()[:-1].strip())
            lines[number] = b""
        elif held:
            lines[number], held = b" ".join([*held, line.lstrip()]), []
    return b"\n".join([*lines, b""] if lines[-1] else lines)


class Statements:
    """An OBJ file's lines. Those of numbers are read a keyword at a time.

    Attributes:
        lines: for each keyword, the numbers of its lines, from 0.
        names: for the keywords that are followed by words, those words on each of its lines.
            A material's name keeps what looks like a comment, since it may be `Paint #ff0000`.
    """

    def __init__(self, data: bytes) -> None:
        body = join_lines(data)
        self._bounds = _line_bounds(body)
        if np.isin(np.frombuffer(body, np.uint8)[self._bounds[:-1]], (SPACE, ord("\t"))).any():
            body = re.sub(rb"\n[ \t]+", b"\n", body.lstrip(b" \t"))
            self._bounds = _line_bounds(body)
        self._body = body
        codes = np.frombuffer(body, np.uint8)
        letters = [codes.take(self._bounds[:-1] + place, mode="clip") for place in range(3)]
        lower = [letter | 32 for letter in letters]
        self.lines: dict[str, Array] = {}
        for keyword in _BULK:
            matches = letters[len(keyword)] <= SPACE
            for place, letter in enumerate(keyword.encode()):
                matches &= lower[place] == letter
            self.lines[keyword] = np.flatnonzero(matches)

        named: dict[str, dict[int, str]] = {key: {} for key in ("usemtl", "mtllib", "curv", "surf", *"ogs")}
        lines = np.flatnonzero(np.isin(lower[0], list(b"umcogs")))
        for line, start, end in np.column_stack(
            [lines, self._bounds[lines], self._bounds[lines + 1]]
        ).tolist():
            if match := _NAMED.match(body, start, end - 1):
                keyword, words = match[1].decode().lower(), (match[2] or b"").decode(errors="replace")
                is_bare = keyword == "usemtl" or "#" not in words
                named[keyword][line] = words.strip(" \t") if is_bare else text.without_comment(" " + words)
        self.names = {keyword: list(found.values()) for keyword, found in named.items()}
        self.lines |= {keyword: np.array(list(found), np.intp) for keyword, found in named.items()}

    def latest(self, keyword: str, lines: Array) -> Array:
        """How many statements with `keyword` come before each of `lines`."""
        return np.searchsorted(self.lines[keyword], lines)

    def in_force(self, keyword: str, lines: Array) -> tuple[list[str], Array]:
        """The different names after a keyword, `""` first, and which is in force on each of `lines`."""
        numbers = {"": 0}
        in_turn = [0, *(numbers.setdefault(name, len(numbers)) for name in self.names[keyword])]
        return list(numbers), np.array(in_turn)[self.latest(keyword, lines)]

    def rows(self, keyword: str, fewest: int) -> Rows:
        """The numbers after each `keyword`."""
        where = self._where(keyword)
        rows = text.read_rows(self._arguments(keyword), where)
        if len(short := np.flatnonzero(rows.sizes < fewest)):
            raise RendererError(f"{where(short[0])}: '{keyword}' has too few numbers; is the file truncated?")
        return rows

    def corners(self, keyword: str) -> tuple[Array, Array]:
        """`(3, corners)` indices as written in `v/vt/vn`, 0 where left out, and each line's corner count."""
        where, line = self._where(keyword), 0
        found, sizes = [np.empty((3, 0), np.int64)], [np.empty(0, np.intp)]
        for block in map(text.without_comments, self._arguments(keyword)):
            # A field starts each word and follows each slash. It may be empty, as in 1//2.
            codes = np.frombuffer(block, np.uint8)
            words = text.word_starts(codes)
            marks = words.copy()
            marks[1:] |= codes[:-1] == _SLASH
            fields = np.flatnonzero(marks)
            lead = codes[fields]
            filled = (lead > SPACE) & (lead != _SLASH)
            values = text.numbers(block.replace(b"/", b" "), int(filled.sum()), np.int64, where, line)
            first = np.flatnonzero(words[fields])
            found.append(_by_field(values, filled, first))
            sizes.append(text.per_line(codes, fields[first]))
            line += len(sizes[-1])
        return np.concatenate(found, axis=1), np.concatenate(sizes)

    def _where(self, keyword: str) -> text.Where:
        return lambda row: f"line {self.lines[keyword][row] + 1:,}"

    def _arguments(self, keyword: str) -> Iterator[bytes]:
        """All lines with one keyword, which is blanked out, a few thousand at a time."""
        for first in range(0, len(self.lines[keyword]), _LINES_AT_ONCE):
            lines = self.lines[keyword][first : first + _LINES_AT_ONCE]
            starts, ends = self._bounds[lines], self._bounds[lines + 1]
            breaks = starts[1:] != ends[:-1]
            runs = map(
                slice, starts[np.append(True, breaks)].tolist(), ends[np.append(breaks, True)].tolist()
            )
            joined = bytearray(b"".join(map(self._body.__getitem__, runs)))
            offsets = np.cumsum(ends - starts) - (ends - starts)
            for place in range(len(keyword)):
                np.frombuffer(joined, np.uint8)[offsets + place] = SPACE
            yield bytes(joined)


def _by_field(values: Array, filled: Array, first: Array) -> Array:
    """`(3, corners)`, from the numbers in the `filled` fields and each corner's `first` field."""
    if not filled.all():
        values, written = np.zeros(len(filled), np.int64), values
        values[filled] = written
    widths = np.diff(first, append=len(filled))
    table = np.zeros((3, len(first)), np.int64)
    if len(first) and widths.min() == widths.max():
        table[: widths[0]] = values.reshape(len(first), -1).T[:3]
    else:
        for field in range(3):
            table[field] = values.take(first + field, mode="clip") * (widths > field)
    return table


def _line_bounds(body: bytes) -> Array:
    return np.append(0, np.flatnonzero(np.frombuffer(body, np.uint8) == NEWLINE) + 1)
