"""The cells of a line, and the numbers in them as any country writes them."""

import math
import re
from typing import NamedTuple

from renderer.formats import text

BLANKS, ANY = " ", "any"
"""Separators that stand for a run of spaces and tabs, and for a run of any separators at all."""
_SEPARATORS = (";", "|", "\t", ", ", BLANKS, ",", ANY)  # a comma comes late, as it may be a decimal one
_MISSING = frozenset(("", "na", "n/a", "#n/a", "null", "none", "-", "--", "?"))
_GROUP_MARKS = " '\N{RIGHT SINGLE QUOTATION MARK}"
_GROUPED = re.compile(
    rf"[-+\N{{MINUS SIGN}}]?[1-9]\d{{0,2}}([{_GROUP_MARKS},.])\d{{3}}(?:\1\d{{3}})*(?:(?!\1)[.,]\d*)?"
)
_NUMERIC = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?\d")


class Dialect(NamedTuple):
    """How a table is written."""

    separator: str
    thousands: str = ""  # "," or ".", where the file shows that this is not its decimal mark

    def split(self, line: str) -> list[str]:
        """The cells of a line, without their quotes."""
        mark = self.separator
        if '"' in line or (line.lstrip().startswith("'") and (line := line.replace("'", '"'))):
            pieces = line.split('"')  # every other one is quoted, and must stay whole
            cells = [""]
            for place, piece in enumerate(pieces):
                first, *others = [piece or "\0"] if place % 2 else _PATTERNS[mark].split(piece)
                cells[-1] += first
                cells += others
            cells = [cell for cell in cells if cell or mark not in (BLANKS, ANY)]
            return [cell.replace("\0", "").strip() for cell in cells]
        if mark == BLANKS:
            return line.split()
        if mark == ANY:
            return [cell for cell in _PATTERNS[ANY].split(line) if cell]
        return [cell.strip() for cell in line.split(mark)]

    def number(self, cell: str) -> float | None:
        """NaN for an empty cell, and None for a word."""
        if not self.thousands or self.thousands not in cell:
            try:
                return float(cell)
            except ValueError:
                if cell.lower() in _MISSING:
                    return math.nan
        if (grouped := _GROUPED.fullmatch(cell)) and (grouped[1] == self.thousands or not is_ambiguous(cell)):
            cell = cell.replace(grouped[1], "")
        return text.number(cell)


_PATTERNS = {mark: re.compile(re.escape(mark)) for mark in _SEPARATORS}
_PATTERNS |= {BLANKS: re.compile(r"\s+"), ANY: re.compile(r"[\s;,|]+")}


def is_ambiguous(cell: str) -> bool:
    """Whether it is like `1,234` or `1.234`."""
    return bool(re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell))


def looks_numeric(cell: str) -> bool:
    """Whether a cell starts as a number does, so that it is hardly a label."""
    return bool(_NUMERIC.match(cell))


def dialect_of(lines: list[str]) -> Dialect:
    """The dialect in which most of some lines are rows of numbers."""

    def fit(dialect: Dialect) -> float:
        rows = 0
        for cells in map(dialect.split, lines):
            words = [cell for cell in cells if dialect.number(cell) is None]
            is_split = not any(
                re.search(r"\d[\s;|]+[-+.]?\d|\d,.*,|^[-\d.,]*,[-\d.,]*$", word[:99]) for word in words
            )
            is_split &= dialect.separator != BLANKS or not any(cell.endswith((",", ";")) for cell in cells)
            rows += is_split and len(cells) - len(words) >= 3
        return rows / 2 if dialect.separator == ANY else rows  # which hides empty cells, and fits titles too

    dialect = max(map(Dialect, _SEPARATORS), key=fit)
    cells = [cell for line in lines for cell in dialect.split(line) if dialect.number(cell) is not None]
    decimal = {mark for cell in cells if not is_ambiguous(cell) for mark in _decimal_mark(cell)}
    if len(decimal) == 1 and any(is_ambiguous(cell) and not decimal & set(cell) for cell in cells):
        return dialect._replace(thousands="," if "." in decimal else ".")
    return dialect


def _decimal_mark(cell: str) -> list[str]:
    """The last point or comma of a number, unless it is one of several that part thousands."""
    return [mark for mark in re.findall("[.,]", cell.rstrip(","))[-1:] if cell.count(mark) == 1]
