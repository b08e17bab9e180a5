"""XYZ point clouds: a point a line, perhaps with an intensity, a colour and a normal."""

import re

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import surfaces, text
from renderer.formats.source import Source
from renderer.graph.node import Node

_HEADING = re.compile(rb"(?:[ \t]*(?:(?:#|//|\"?x\b).*|\d*[ \t]*)\n)*+", re.IGNORECASE)  # titles, or a count


def read(source: Source, data: bytes) -> list[Node]:
    """One node of points."""
    body = text.clean(data)
    start = heading.end() if (heading := _HEADING.match(body)) else 0
    skipped, body = body.count(b"\n", 0, start), body[start:]
    # Commas part the numbers only where nothing else does. Otherwise they are decimal commas.
    first = text.without_comments(body[: body.find(b"\n") + 1])
    if b";" in first or len(first.split()) < 3:
        body = body.replace(b";" if b";" in first else b",", b" ")
    rows = text.read_rows(body, lambda row: f"line {skipped + row + 1:,}")
    if len(short := np.flatnonzero((rows.sizes > 0) & (rows.sizes < 3))):
        raise RendererError(f"line {skipped + short[0] + 1:,} has under 3 numbers; is the file truncated?")
    rows = text.Rows(rows.values, rows.sizes[rows.sizes > 0])
    if not len(rows.sizes):
        return []
    extra = int(rows.sizes.min()) - 3
    triples = [rows.columns(3 + extra % 3 + 3 * place, 3) for place in range(min(extra // 3, 2))]
    vertices = surfaces.Vertices(
        rows.columns(0, 3),
        normals=next((triple for triple in triples if _are_normals(triple)), None),
        colors=next((surfaces.unit_colors(triple) for triple in triples if not _are_normals(triple)), None),
    )
    return [surfaces.plain_node(source, vertices, surfaces.all_points(vertices))]


def _are_normals(triples: Array) -> bool:
    return bool((np.abs(np.linalg.norm(triples, axis=1) - 1) < 0.02).mean() > 0.9)
