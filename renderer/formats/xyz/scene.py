"""From a table's columns to points, by their names if they have any, and otherwise by what they hold."""

import re
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.formats import surfaces
from renderer.formats.colors import is_sixteen_bit, unit_colors
from renderer.formats.source import Source
from renderer.formats.xyz.cells import ANY, BLANKS
from renderer.formats.xyz.header import Header, find_header
from renderer.formats.xyz.table import Table, read_table
from renderer.graph.node import Node

_ADVICE = "name the columns in a first line, such as 'x y z red green blue intensity'"
_XYZ = {"x": 0, "y": 1, "z": 2}
_MAX_GUESSED = 12  # columns in which to look for a colour and a normal


class _Columns(NamedTuple):
    position: list[int]
    color: list[int]
    normal: list[int]


def read(source: Source, data: bytes) -> list[Node]:
    """One node of points."""
    table = read_table(source, data)
    if table is None or not len(table.values):
        return []
    values = table.values
    filled = np.flatnonzero(~np.isnan(values).all(axis=0)).tolist()
    width = max(filled, default=2) + 1
    header = find_header(table.heading, table.dialect, range(width, values.shape[1] + 1))
    columns = header and _named(source, header, table, width)
    if not columns:
        columns = _guessed(source, table, filled if len(filled) >= 3 else [0, 1, 2])
    vertices = surfaces.Vertices(
        values[:, columns.position],
        normals=values[:, columns.normal] if columns.normal else None,
        colors=_colors(values[:, columns.color]) if columns.color else None,
    )
    return [surfaces.plain_node(source, vertices, surfaces.all_points(vertices))]


def _colors(values: Array) -> Array:
    if values.shape[1] == 4 and np.isnan(values[:, 3]).any():
        values[np.isnan(values[:, 3]), 3] = np.fmax.reduce(values[:, 3])
    colors = unit_colors(values, 65535 if is_sixteen_bit(values[:, :3]) else None)
    colors[np.isnan(values[:, :3]).any(axis=1), :3] = surfaces.PLAIN
    return colors


def _named(source: Source, header: Header, table: Table, width: int) -> _Columns | None:
    names, values, shift = header.names, table.values, 0
    may_end_empty = table.dialect.separator not in (BLANKS, ANY)
    if len(names) == width - 1 and _counts_rows(values[:, 0]):  # as R saves a table
        shift = 1
    elif len(names) == 3 < width and header.columns == _XYZ and table.dialect.separator != ",":
        return None  # it leaves the rest to be guessed; but with commas, those may be decimals
    elif not width <= len(names) <= values.shape[1] + may_end_empty:
        source.warn(f"the header names {len(names)} columns and the rows have {width}, so it is ignored")
        return None

    def triple(*roles: str) -> list[int]:
        found = [header.columns.get(role, width) + shift for role in roles]
        return found if max(found) < width else []

    color = triple("red", "green", "blue", "alpha") or triple("red", "green", "blue")
    columns = _Columns(triple("x", "y", "z"), color, triple("nx", "ny", "nz"))
    if not columns.position:
        if width > 3:
            source.warn(f"the header does not name x, y and z, so they are taken to come first; {_ADVICE}")
        first = [column for column in range(width) if not np.isnan(values[:, column]).all()][:3]
        is_apart = color and len(first) == 3 and set(first).isdisjoint(color)
        return columns._replace(position=first) if is_apart else None
    if header.may_be_prose and columns.position != [0, 1, 2]:
        is_shuffle = max(columns.position) == 2
        taken = "is not taken" if is_shuffle else "is taken"
        source.warn(f"the comment with {' '.join(names)[:60]!r} {taken} for the columns' names; {_ADVICE}")
        if is_shuffle:
            return None
    if not color and len(header.columns.keys() & {"red", "green", "blue"}) > 1:
        source.warn("the colours are left out, since red, green or blue is missing")
    unknown = {column + shift: names[column] for column in header.unknown if column + shift < width}
    return _with_unknown(source, columns, values[:, :width], unknown)


def _with_unknown(source: Source, columns: _Columns, values: Array, unknown: dict[int, str]) -> _Columns:
    """Columns whose names say nothing may still hold the normal or the colour."""
    position, color, normal = columns
    free = [column for column in range(min(values.shape[1], _MAX_GUESSED)) if column not in position + color]
    if not normal:  # `i j k` has a name that is known for something else
        triples = (triple for triple in _triples(free) if not unknown.keys().isdisjoint(triple))
        normal = next((triple for triple in triples if _are_normals(values[:, triple])), [])
    rest = [column for column in free if column in unknown and column not in normal]
    if not color and len(rest) >= 3:
        color = next((triple for triple in _triples(rest) if _color_rank(values[:, triple])), [])
        names = ", ".join(repr(unknown[column][:20]) for column in color or rest[:6])
        fate = "taken for the colour" if color else "left out"
        source.warn(f"the columns {names} are {fate}; name a colour's columns red, green and blue")
    return _Columns(position, color, normal)


def _guessed(source: Source, table: Table, filled: list[int]) -> _Columns:
    values, position, rest = table.values, filled[:3], filled[3:_MAX_GUESSED]
    if position[2] - position[0] > 2:
        source.warn(f"a column among the first three is empty, and the next one is used; {_ADVICE}")
    elif len(rest) % 3 == 1 and len(values) > 4 and _counts_rows(values[:, position[0]]):
        source.warn(f"the first column is used as x, but may be a point index; {_ADVICE}")
    elif rest and (example := _split_thousands(table)):
        source.warn(f"'{example}' is read as two numbers; if it is one, remove the spaces between thousands")

    normals = [triple for triple in _triples(rest) if _are_normals(values[:, triple])]
    normal = normals[0] if normals else []
    rest = [column for column in rest if column not in normal]
    ranks = {
        tuple(triple): _color_rank(values[:, triple]) for triple in _triples(rest) if triple not in normals
    }
    best = [list(triple) for triple, rank in ranks.items() if rank == max(ranks.values()) and rank]
    if len(best) > 1 and len(rest) == 4 and (values[:, rest[3]] == values[:, rest].max()).all():
        best = [rest[:3]]  # the last is an alpha that is always full
    if len(best) > 1:
        taken, other = (f"{triple[0] + 1} to {triple[2] + 1}" for triple in best[:2])
        source.warn(f"the colour is taken from columns {taken}, but may be in {other}; {_ADVICE}")
    return _Columns(position, best[0] if best else [], normal)


def _triples(columns: list[int]) -> list[list[int]]:
    """Each three neighbours, the likeliest first: an intensity usually comes before them."""
    firsts = sorted(range(len(columns) - 2), key=lambda first: (len(columns) - first) % 3 > 0)
    return [columns[first : first + 3] for first in firsts if columns[first + 2] - columns[first] == 2]


def _are_normals(triples: Array) -> bool:
    lengths = np.linalg.norm(triples, axis=1)
    return bool((np.abs(lengths - 1) < 0.02).sum() > 0.9 * np.isfinite(lengths).sum())


def _color_rank(triples: Array) -> int:
    """How much three columns look like a colour, from 0 for not at all."""
    triples = triples[np.isfinite(triples).all(axis=1)]
    if not len(triples) or triples.min() < -0.01 or triples.max() > 65535:
        return 0
    is_whole, peak = not (triples % 1).any(), triples.max()
    if peak <= 1 or (is_whole and peak <= 255):
        return 3
    return 2 if is_whole else int(peak < 256)


def _counts_rows(column: Array) -> bool:
    return bool(column[0] in (0, 1) and (np.diff(column) == 1).all())


def _split_thousands(table: Table) -> str | None:
    """Two cells that would make one number, if the same two would in every row."""
    if table.dialect.separator in (BLANKS, ANY) and table.first_rows:
        for at in range(min(3, *(len(row) - 1 for row in table.first_rows))):
            pairs = [" ".join(row[at : at + 2]) for row in table.first_rows]
            if all(re.fullmatch(r"-?[1-9]\d{0,2} \d{3}([.,]\d+)?", pair) for pair in pairs) and any(
                re.search(r" 0|[.,]", pair) for pair in pairs
            ):
                return pairs[0]
    return None
