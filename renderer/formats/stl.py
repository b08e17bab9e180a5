"""STL, text or binary. Its normals are so often zero or wrong that faces are shaded from their corners."""

import re
from collections.abc import Iterator

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import surfaces, text
from renderer.formats.source import Source
from renderer.formats.surfaces import Vertices
from renderer.graph.node import Node

_HEADER, _FACET = 84, 50  # bytes
_SOLID = re.compile(rb"solid((?:(?!facet\s+normal|outer\s+loop).)*)")  # and its name
_SPLIT_END = re.compile(rb"end[\s_-]+(?=loop|facet|solid)")


def read(source: Source, data: bytes) -> list[Node]:
    """A node for each solid."""
    # Many binary files start with "solid" too, so the size is the surer sign.
    room, spare = divmod(len(data) - _HEADER, _FACET)
    counts = {"<": int.from_bytes(data[80:84], "little"), ">": int.from_bytes(data[80:84], "big")}
    for order, count in counts.items():
        if count == room and not spare:
            return _binary(source, data, count, order)
    start = text.clean(data[:4096]).lower()
    if b"\0" not in start[80:] and re.search(rb"(?m)^[ \t]*(solid|facet|color)", start):
        return _text(source, text.clean(data))
    if room < 0:
        raise RendererError(f"it is truncated or not an STL file: {len(data)} bytes cannot hold the header")
    if counts["<"] > room:
        raise RendererError(
            f"it is truncated or not an STL file: it counts {counts['<']:,} triangles, "
            f"and has room for {room:,}"
        )
    if 0 < counts["<"] < room and not spare and data[_HEADER + _FACET * counts["<"] :].strip(b"\0 "):
        source.warn(f"it counts {counts['<']:,} triangles and has room for {room:,}; the rest are left out")
    # A writer that cannot seek leaves the count at zero, and others pad the end.
    return _binary(source, data, counts["<"] or (0 if spare else room), "<")


def _binary(source: Source, data: bytes, count: int, order: str) -> list[Node]:
    layout = np.dtype(
        [("normal", order + "f4", 3), ("corners", order + "f4", (3, 3)), ("color", order + "u2")]
    )
    facets = np.frombuffer(data, layout, count, _HEADER)
    colors = facet_colors(data[:80], facets["color"])
    vertices = Vertices(
        facets["corners"].reshape(-1, 3), colors=None if colors is None else colors.repeat(3, 0)
    )
    return [surfaces.plain_node(source, vertices, np.arange(3 * count).reshape(-1, 3))]


def facet_colors(header: bytes, words: Array) -> Array | None:
    """Each facet's colour, by either of two conventions for its last 16 bits."""
    channels = (words[:, None] >> np.array([0, 5, 10], np.uint16) & 31) / 31
    flagged = words[:, None] >= 0x8000
    if magics := re.search(rb"COLOR=(...).", header, re.DOTALL):  # red is lowest; the flag means "default"
        default = np.array(list(magics[1])) / 255
        return np.where(flagged | (not words.any()), default, channels)
    if flagged.any():  # VisCAM and SolidView: blue is lowest; the flag means "valid"
        return np.where(flagged, channels[:, ::-1], surfaces.PLAIN)
    return None


def _text(source: Source, body: bytes) -> list[Node]:
    nodes = []
    for name, solid, is_closed in _solids(body):
        facets = _SPLIT_END.sub(b"end", text.without_comments(solid)).replace(b"\n", b" ")
        if facets.count(b"endloop") < facets.count(b"endfacet"):  # some writers leave the loops out
            facets = facets.replace(b"endloop", b" ").replace(b"endfacet", b"endloop")
        *loops, rest = facets.split(b"endloop")
        if is_closed and b"vertex" in rest:
            loops.append(rest)
        elif b"vertex" in rest or (
            not is_closed and (loops or name) and rest.split() not in ([], [b"endfacet"])
        ):
            raise RendererError(f"it is truncated after facet {len(loops):,}")
        if not loops:
            continue
        if not is_closed:
            source.warn("there is no 'endsolid', so the file may be truncated")
        nodes.append(_solid(source, loops))
        nodes[-1].name = text.without_comment(name.decode(errors="replace")) or source.path.stem
    return nodes


def _solids(body: bytes) -> Iterator[tuple[bytes, bytes, bool]]:
    """Each stretch between the words `solid` and `endsolid`: its name, its text, and whether it is ended."""
    lower, name, start, searched = body.lower(), b"", 0, 0
    for word in _SOLID.finditer(lower):
        line = lower[max(lower.rfind(b"\n", searched, word.start()) + 1, searched) : word.start()]
        searched = word.end()
        if b"#" in line:
            continue
        before = lower[start : word.start()].rstrip(b" \t_-")
        is_end = before.endswith(b"end")
        yield name, before.removesuffix(b"end"), is_end or b"vertex" not in before
        name, start = b"" if is_end else body[word.start(1) : word.end()], word.end()
    yield name, lower[start:], False


def _solid(source: Source, loops: list[bytes]) -> Node:
    lines = b"\n".join([*(loop.partition(b"vertex")[2] for loop in loops), b""]).replace(b"vertex", b" ")
    rows = text.read_rows(lines, lambda row: f"facet {row + 1:,}")
    if len(wrong := np.flatnonzero((rows.sizes < 9) | (rows.sizes % 3 > 0))):
        raise RendererError(f"facet {wrong[0] + 1:,} does not have three vertices of three numbers")
    positions = rows.values.reshape(-1, 3)
    faces, _ = surfaces.split_polygons(positions, text.Rows(np.arange(len(positions)), rows.sizes // 3))
    return surfaces.plain_node(source, Vertices(positions), faces)
