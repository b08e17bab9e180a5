"""Geomview's OFF, with its prefixes for texture coordinates, colours and normals."""

import re
import struct
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import surfaces, text
from renderer.formats.source import Source
from renderer.formats.surfaces import Vertices
from renderer.formats.text import Rows
from renderer.graph.node import Node

# No space need follow the keyword: ModelNet's files run it into the counts.
_KEYWORD = re.compile(rb"\s*(ST)?(C)?(N)?(C)?(4)?(n)?(?i:OFF)([ \t]+BINARY[^\n]*\n)?")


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
    points, polygons = (
        _binary(data, start, layout, bool(sized)) if binary else _text(data, start, bool(sized))
    )
    return _nodes(source, _vertices(points, layout), polygons)


def _text(data: bytes, start: int, sized: bool) -> tuple[Rows, Rows]:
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
    if first + vertex_count + face_count > len(rows.sizes):
        raise RendererError(
            f"it is truncated: it counts {vertex_count:,} vertices and {face_count:,} faces, "
            f"and has {len(rows.sizes) - first:,} lines for them"
        )
    middle = first + vertex_count
    return rows.select(np.arange(first, middle)), rows.select(np.arange(middle, middle + face_count))


def _binary(data: bytes, start: int, layout: _Layout, sized: bool) -> tuple[Rows, Rows]:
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
    return Rows(reals[:end].astype(float), np.full(vertex_count, width)), polygons


def _vertices(rows: Rows, layout: _Layout) -> Vertices:
    if len(short := np.flatnonzero(rows.sizes < layout.least)):
        raise RendererError(f"vertex {short[0]:,} has under {layout.least} numbers; is the file truncated?")
    positions = rows.columns(0, 3) / (rows.columns(3, 1) if layout.homogeneous else 1)
    after = 3 + layout.homogeneous
    channels = int(rows.sizes.min(initial=layout.least + 4)) - layout.least
    return Vertices(
        positions,
        surfaces.flip_v(rows.columns(rows.sizes - 2, 2)) if layout.uvs else None,
        rows.columns(after, 3) if layout.normals else None,
        surfaces.unit_colors(rows.columns(after + 3 * layout.normals, channels))
        if layout.colors and channels >= 3
        else None,
    )


def _face_colors(rows: Rows, sizes: Array) -> Array | None:
    """`(F, 4)`, from the numbers after the corners. A lone one indexes a colour map that we do not have."""
    channels = rows.sizes - sizes - 1
    if not (channels >= 3).any():
        return None
    colors = np.tile((*surfaces.PLAIN, 1), (len(sizes), 1))
    values = rows.columns(sizes + 1, 4)
    for chosen, width in ((channels == 3, 3), (channels > 3, 4)):
        found = surfaces.unit_colors(values[chosen, :width])
        colors[chosen, : found.shape[1]] = found
    return colors


def _nodes(source: Source, vertices: Vertices, rows: Rows) -> list[Node]:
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
    colors = _face_colors(rows, sizes)
    nodes = []
    for corners, owners in kinds:
        if len(corners):
            painted = None if colors is None else colors[owners].repeat(corners.shape[1], axis=0)
            split, faces = surfaces.with_corner_data(vertices, indices[corners], colors=painted)
            nodes.append(surfaces.plain_node(source, split, faces))
    return nodes
