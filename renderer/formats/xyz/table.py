"""A text table: the lines of its heading, and the numbers beneath."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import text
from renderer.formats.encodings import as_utf8
from renderer.formats.source import Source
from renderer.formats.text import Rows
from renderer.formats.xyz.cells import ANY, BLANKS, Dialect, dialect_of, is_ambiguous, looks_numeric

_SAMPLE = 64  # lines from the start, and as many from all over, that show how the table is written
_MAX_COLUMNS = 256  # that are kept
_ERROR_CELL = r"#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)"  # a spreadsheet's
_COMMENT = re.compile(rf"\s*(?!{_ERROR_CELL})(#|//|%|!)")
_ODD_THOUSANDS = re.compile(rb"(?<![\d.,])[1-9]\d{0,2}(?:" + text.ODD_SPACE + rb"\d{3})+(?!\d)")


class Table(NamedTuple):
    heading: list[str]
    dialect: Dialect
    values: Array  # (rows, columns), with NaN for an empty cell or a label
    first_rows: list[list[str]]  # as they are written


def read_table(source: Source, data: bytes) -> Table | None:
    """The table in a file, if it has any rows."""
    body = text.clean(_without_odd_thousands(as_utf8(data)))
    sample = _sample(body)
    if not sample:
        return None
    dialect = dialect_of(sample)
    rows = [cells for cells in map(dialect.split, sample) if _numbers_in(dialect, cells) >= 3]
    labels = Counter(_labels(dialect, cells) for cells in rows[::-1]).most_common(1)[0][0] if rows else ()

    heading: list[str] = []
    start, doubtful = 0, ""
    for match in re.finditer(rb".*\n", body):
        cells = [] if _COMMENT.match(line := match[0].decode()) else dialect.split(_bare(line))
        words = [cells[at] for at in _labels(dialect, cells) if at not in labels]
        # A mistyped number does not make a row a title, so it counts.
        count = len(cells) - len(_labels(dialect, cells)) + len(words)
        if _numbers_columns(dialect, cells, rows):
            doubtful = f"line {len(heading) + 1:,} is taken to number the columns, and not for a point"
        elif count >= 3 and _numbers_in(dialect, cells) >= 2 and all(map(looks_numeric, words)):
            break
        elif len(words) == 1 and rows and _numbers_in(dialect, cells) >= len(rows[-1]) - 1:
            doubtful = (
                f"line {len(heading) + 1:,} is taken for a title, since {words[0][:40]!r} is not a number"
            )
        heading.append(line.rstrip("\n"))
        start = match.end()
    else:
        raise RendererError("no line holds three numbers; is the file truncated, or not an XYZ file?")

    if doubtful:
        source.warn(doubtful)
    _warn_of_thousands(source, dialect, rows)
    lines = None if labels else _in_bulk(body[start:], dialect)
    if lines is None:
        lines = _cell_by_cell(source, body[start:].decode().split("\n"), len(heading) + 1, dialect, labels)
    return Table(heading, dialect, _rectangle(source, lines, len(heading) + 1, dialect), rows)


def _without_odd_thousands(body: bytes) -> bytes:
    """A no-break or thin space parts thousands, unless the line has nothing else to part its numbers."""
    if body.isascii() or not re.search(rb"\d" + text.ODD_SPACE + rb"\d{3}", body):
        return body
    lines = body.splitlines()
    for at, line in enumerate(lines):
        joined = _ODD_THOUSANDS.sub(lambda number: re.sub(text.ODD_SPACE, b"", number[0]), line)
        if re.search(rb"\d[ \t;|]|,\d+[.,]", joined) and not re.search(rb"\d" + text.ODD_SPACE, joined):
            lines[at] = joined
    return b"\n".join(lines)


def _sample(body: bytes) -> list[str]:
    lines = [match[0] for match in islice(re.finditer(rb".+", body), _SAMPLE)]
    end = sum(map(len, lines)) + _SAMPLE
    for place in range(end, len(body), len(body) // _SAMPLE + 1):
        if place >= end and (start := body.find(b"\n", place) + 1):
            end = body.find(b"\n", start) + 1 or len(body)
            lines.append(body[start:end].rstrip(b"\n"))
    if end < len(body):
        lines.append(body[-8192:].rstrip().rpartition(b"\n")[2])
    decoded = (line[:8192].decode(errors="replace") for line in lines)
    return [_bare(line) for line in decoded if line.strip() and not _COMMENT.match(line)]


def _bare(line: str) -> str:
    """Less its comment, and with other spellings of NaN put right."""
    if "#" in line:
        line = text.without_comments(re.sub(_ERROR_CELL, "nan", line).encode()).decode()
    return line.partition("//")[0].rstrip("\n")


def _labels(dialect: Dialect, cells: list[str]) -> tuple[int, ...]:
    return tuple(at for at, cell in enumerate(cells) if dialect.number(cell) is None)


def _numbers_in(dialect: Dialect, cells: list[str]) -> int:
    return sum(cell not in ("", "-") and dialect.number(cell) is not None for cell in cells)


def _numbers_columns(dialect: Dialect, cells: list[str], rows: list[list[str]]) -> bool:
    """Whether a line is `0,1,2` above rows of floats, as pandas heads columns that have no names."""
    named = cells[1:] if cells[:1] == [""] else cells
    if dialect.separator == BLANKS or len(named) < 3 or named != [str(at) for at in range(len(named))]:
        return False
    return len(rows) > 1 and (not cells[0] or all("." in cell for row in rows[1:] for cell in row[:3]))


def _warn_of_thousands(source: Source, dialect: Dialect, rows: list[list[str]]) -> None:
    cells = [cell for row in rows for cell in row]
    if dialect.thousands:
        example = next((cell for cell in cells if dialect.thousands in cell and is_ambiguous(cell)), "")
        is_sure = any(cell.count(",") + cell.count(".") > 1 for cell in cells)
        if example and not is_sure:
            source.warn(f"'{example}' is read as thousands, since other numbers have another decimal mark")
        return
    commas = [cell for cell in cells if "," in cell]
    if commas and all(map(is_ambiguous, commas)) and any(cell.isdigit() for row in rows for cell in row[:3]):
        source.warn(f"'{commas[0]}' is read as having a decimal comma; if it is thousands, remove the comma")


def _in_bulk(body: bytes, dialect: Dialect) -> Rows | None:
    """The numbers on each line, if all cells hold plain ones."""
    if dialect.thousands or re.search(_ERROR_CELL.encode(), body):
        return None
    body, mark = (
        text.without_comments(body),
        b"" if dialect.separator == BLANKS else dialect.separator.encode(),
    )
    if dialect.separator == ANY:
        body, mark = body.translate(bytes.maketrans(b";,|", b"   ")), b""
    if mark:
        body = body.replace(mark + b"\n", b"\n")
        tight, bare = b"\n" + body.replace(b" ", b""), mark[:1]
        if any(empty in tight for empty in (bare + bare, b"\n" + bare, bare + b"\n")):
            return None
    try:
        lines = text.read_rows(body.replace(mark, b" ") if mark else body, str)
    except RendererError:
        return None
    filled = lines.sizes[lines.sizes > 0]
    is_regular = filled.min(initial=3) >= 3 and (not mark or (filled - 1).sum() == body.count(mark))
    return lines if is_regular else None


def _cell_by_cell(
    source: Source, lines: list[str], first: int, dialect: Dialect, labels: tuple[int, ...]
) -> Rows:
    values: list[float] = []
    sizes, first_words = [0] * len(lines), ""
    for at, line in enumerate(lines):
        cells = [] if _COMMENT.match(line) else dialect.split(_bare(line))
        if not any(cells):
            continue
        numbers = list(map(dialect.number, cells))
        if None in numbers:
            words = [
                cell for place, cell in enumerate(cells) if numbers[place] is None and place not in labels
            ]
            if words and not looks_numeric(line.strip(' \t"')) and _numbers_in(dialect, cells) < 2:
                first_words = first_words or f"line {first + at:,}, {line.strip()[:40]!r}"
                continue
            if words:
                raise RendererError(f"line {first + at:,}: {words[0][:40]!r} is not a number")
        values += [np.nan if number is None else number for number in numbers]
        sizes[at] = len(cells)
    if first_words:
        source.warn(f"lines of text are skipped, such as {first_words}")
    rows = Rows(np.array(values), np.array(sizes))
    return _unpadded(rows) if dialect.separator == "\t" else rows


def _unpadded(rows: Rows) -> Rows:
    """Without empty cells, if they are only more tabs that line the columns up."""
    filled = ~np.isnan(rows.values)
    sizes = np.bincount(np.repeat(np.arange(len(rows.sizes)), rows.sizes)[filled], minlength=len(rows.sizes))
    used = rows.sizes > 0
    is_ragged = used.any() and np.ptp(rows.sizes[used]) > 0 and np.ptp(sizes[used]) == 0
    columns = text.spans(np.zeros_like(rows.sizes), rows.sizes)
    is_doubled = not (columns[filled] % 2).any()
    return Rows(rows.values[filled], sizes) if is_ragged or is_doubled else rows


def _rectangle(source: Source, lines: Rows, first: int, dialect: Dialect) -> Array:
    used = np.flatnonzero(lines.sizes)
    rows = Rows(lines.values, lines.sizes[used])
    if len(short := used[rows.sizes < 3]):
        raise RendererError(f"line {first + short[0]:,} has under 3 numbers; is the file truncated?")
    if not len(used):
        return np.empty((0, 3))
    usual = int(np.bincount(rows.sizes).argmax())
    if dialect.separator in (BLANKS, ANY) and len(odd := np.flatnonzero(rows.sizes != usual)):
        source.warn(
            f"line {first + used[odd[0]]:,} has {rows.sizes[odd[0]]} numbers where others have {usual}; "
            "if a cell is empty or spaces separate thousands, save it with commas or semicolons between cells"
        )
    widest = min(int(rows.sizes.max()), usual + 16, _MAX_COLUMNS)
    return rows.columns(0, widest, np.nan)
