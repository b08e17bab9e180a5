"""Geomview's OFF, with its prefixes for texture coordinates, colours and normals."""

import re
import struct
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import surfaces, text
from renderer.formats.colors import unit_colors
from renderer.formats.source import Source
from renderer.formats.surfaces import Vertices
from renderer.formats.text import Rows
from renderer.graph.node import Node

# No space need follow the keyword: ModelNet's files run it into the counts.
_KEYWORD = re.compile(rb"\s*((?i:ST))?([Cc])?(N)?(C)?(4)?(n)?(?i:OFF)([ \t]+BINARY[^\n]*\n)?")


class _Lines(NamedTuple):
    """The numbers of each vertex or face, and which of them are written as floats."""

    rows: Rows
    floats: Array | None  # None in a binary file


class _Layout(NamedTuple):
    """What the keyword says that each vertex holds."""

    uvs: bool = False
    colors: bool = False
    normals: bool = False
    homogeneous: bool = False

    @property
    def least(self) -> int:
        """Numbers in a vertex, but for its colour."""
        return 3 + self.homogeneous + 3 * self.normals + 2 * self.uvs


def read(source: Source, data: bytes) -> list[Node]:
    """The nodes of an OFF file: its faces, and any lines and points among them."""
    keyword = _KEYWORD.match(data)
    if not (keyword and keyword[7]):
        data = text.without_comments(text.clean(data))
        keyword = _KEYWORD.match(data)
    uvs, colors, normals, late_colors, homogeneous, sized, binary = keyword.groups() if keyword else [b""] * 7
    layout = _Layout(bool(uvs), bool(colors or late_colors), bool(normals), bool(homogeneous))
    start = keyword.end() if keyword else 0
    if not keyword and not re.match(rb"\s*\d+\s+\d+\s", data):
        raise RendererError("it does not start with 'OFF', so it is not an OFF file")
    points, polygons = (_binary if binary else _text)(data, start, layout, bool(sized))
    return _nodes(source, _vertices(points, layout), polygons)


def _text(data: bytes, start: int, layout: _Layout, sized: bool) -> tuple[_Lines, _Lines]:
    skipped = data.count(b"\n", 0, start)
    rows = text.read_rows(data[start:], lambda row: f"line {skipped + row + 1:,}")
    rows = Rows(rows.values, rows.sizes[rows.sizes > 0])
    counts = rows.values[: 2 + sized]
    if len(counts) < 2 + sized or not ((counts >= 0) & (counts < 1e18)).all():
        raise RendererError("the counts of vertices and faces are missing or wrong; is the file truncated?")
    if sized and counts[0] != 3:
        raise RendererError(f"it has {counts[0]:g} dimensions, not 3")
    vertex_count, face_count = int(counts[-2]), int(counts[-1])
    first = int(np.searchsorted(rows.starts, 2 + sized))
    sizes = rows.sizes[first:]
    if len(sizes) != vertex_count + face_count and (
        flowed := _flowed(rows, 3 + sized, vertex_count, face_count, layout.least + 4 * layout.colors)
    ):
        rows, first = flowed, 1
    elif len(sizes) < vertex_count + face_count:
        raise RendererError(
            f"it is truncated: it counts {vertex_count:,} vertices and {face_count:,} faces, "
            f"and has {len(sizes):,} lines for them"
        )
    middle = first + vertex_count
    points, polygons = np.arange(first, middle), np.arange(middle, middle + face_count)
    is_painted = layout.colors or (rows.sizes[polygons] > rows.values[rows.starts[polygons]] + 3).any()
    floats = Rows(text.with_points(data[start:]), rows.sizes) if is_painted else None
    return (
        _Lines(rows.select(points), floats and floats.select(points).values),
        _Lines(rows.select(polygons), floats and floats.select(polygons).values),
    )


def _flowed(lines: Rows, header: int, vertex_count: int, face_count: int, width: int) -> Rows | None:
    """A row for the header, each vertex and each face, if line breaks end nothing but faces' colours."""
    place, total = header + vertex_count * width, len(lines.values)
    if place + face_count > total:
        return None
    sizes = [header, *[width] * vertex_count]
    line_ends = np.repeat(np.cumsum(lines.sizes), lines.sizes)
    for _ in range(face_count):
        if place >= total or not 0 <= lines.values[place] < total - place:
            return None
        end = place + 1 + int(lines.values[place])
        rest = int(line_ends[end - 1]) - end
        is_a_face = rest == 4 and lines.values[end] == 3  # which is likelier than a red of 3
        sizes.append(end - place + (rest if rest <= 4 and not is_a_face else 0))
        place += sizes[-1]
    return Rows(lines.values, np.array(sizes)) if place == total else None


def _binary(data: bytes, start: int, layout: _Layout, sized: bool) -> tuple[_Lines, _Lines]:
    """The same rows that a text file would give. Geomview writes big-endian, and others do not."""
    header = 4 * (3 + sized)
    if len(data) < start + header:
        raise RendererError("it is truncated in its header")
    order = min("><", key=lambda order: sum(struct.unpack_from(order + "2I", data, start)))
    *dimensions, vertex_count, face_count, _ = struct.unpack_from(f"{order}{3 + sized}I", data, start)
    if dimensions not in ([], [3]):
        raise RendererError(f"it has {dimensions[0]} dimensions, not 3")
    body = data[start + header :]
    reals, whole = (np.frombuffer(body, order + kind, len(body) // 4) for kind in ("f4", "u4"))
    width = layout.least + 4 * layout.colors
    end = vertex_count * width
    truncated = RendererError(
        f"it is truncated: it counts {vertex_count:,} vertices and {face_count:,} faces"
    )
    if end + 2 * face_count > len(whole):
        raise truncated
    # A face is its number of corners, the corners, its number of colour values, and those.
    words, place, faces = whole[end:].tolist(), 0, []
    for _ in range(face_count):
        if place >= len(words) or (middle := place + 1 + words[place]) >= len(words):
            raise truncated
        corners, place = words[place:middle], middle + 1 + words[middle]
        if place > len(words):
            raise truncated
        faces.append(corners + reals[end + middle + 1 : end + place].tolist())
    polygons = Rows(
        np.array([x for face in faces for x in face], float), np.array(list(map(len, faces)), int)
    )
    return _Lines(Rows(reals[:end].astype(float), np.full(vertex_count, width)), None), _Lines(polygons, None)


def _vertices(lines: _Lines, layout: _Layout) -> Vertices:
    rows = lines.rows
    if len(short := np.flatnonzero(rows.sizes < layout.least)):
        raise RendererError(f"vertex {short[0]:,} has under {layout.least} numbers; is the file truncated?")
    positions = rows.columns(0, 3) / (rows.columns(3, 1) if layout.homogeneous else 1)
    after = 3 + layout.homogeneous
    first = np.full(len(positions), after + 3 * layout.normals)
    return Vertices(
        positions,
        surfaces.flip_v(rows.columns(rows.sizes - 2, 2)) if layout.uvs else None,
        rows.columns(after, 3) if layout.normals else None,
        _colors(lines, first, rows.sizes - layout.least) if layout.colors else None,
    )


def _colors(lines: _Lines, first: Array, channels: Array) -> Array | None:
    """`(N, 4)`, from so many numbers of each row. A lone one indexes a colour map that we do not have."""
    if not (painted := channels >= 3).any():
        return None
    values = lines.rows.columns(first, 4)
    floats: Array | None = None
    if lines.floats is not None:
        floats = Rows(lines.floats, lines.rows.sizes).columns(first, 3).sum(axis=1) > 0
    colors = np.tile((*surfaces.PLAIN, 1), (len(channels), 1))
    for chosen, width in ((channels > 3, 4), (painted, 3)):  # alpha; then the colours, all together
        found = unit_colors(values[chosen, :width], floats=None if floats is None else floats[chosen])
        colors[chosen, : found.shape[1]] = found
    return colors


def _nodes(source: Source, vertices: Vertices, lines: _Lines) -> list[Node]:
    rows = lines.rows
    if not len(rows.sizes):
        return [surfaces.plain_node(source, vertices, surfaces.all_points(vertices))]
    counted = rows.values[rows.starts]
    if len(short := np.flatnonzero(~((counted >= 0) & (counted < rows.sizes)))):
        raise RendererError(f"face {short[0]:,} has fewer corners than it counts; is the file truncated?")
    sizes = counted.astype(np.intp)
    indices = surfaces.as_indices(rows.values[text.spans(rows.starts + 1, sizes)], len(vertices.positions))
    polygons = Rows(indices, sizes)
    kinds = [surfaces.split_polygons(vertices.positions, polygons)]
    for size in (2, 1):
        owners = np.flatnonzero(sizes == size)
        kinds.append((polygons.starts[owners, None] + np.arange(size), owners))
    channels = rows.sizes - sizes - 1
    colors = _colors(lines, sizes + 1, channels)
    nodes = []
    for corners, owners in kinds:
        if len(corners):
            painted = None if colors is None else colors[owners].repeat(corners.shape[1], axis=0)
            if painted is not None and vertices.colors is not None:
                bare = (channels[owners] < 3).repeat(corners.shape[1])
                painted[bare] = vertices.colors[indices[corners].ravel()[bare]]
            split, faces = surfaces.with_corner_data(vertices, indices[corners], colors=painted)
            nodes.append(surfaces.plain_node(source, split, faces))
    return nodes
