"""Wavefront OBJ: a node for each object or group, and under it one for each further material."""

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import surfaces
from renderer.formats.colors import unit_colors
from renderer.formats.images import ModelSource
from renderer.formats.obj.mtl import Library
from renderer.formats.obj.parts import Elements, nodes_of
from renderer.formats.obj.smoothing import smoothed
from renderer.formats.obj.statements import Statements
from renderer.formats.source import Source
from renderer.formats.surfaces import Vertices
from renderer.formats.text import Rows
from renderer.formats.winding import rewound
from renderer.graph.node import Node

_LISTS = {"v": "vertices", "vt": "texture coordinates", "vn": "normals"}


def read(source: ModelSource, data: bytes) -> list[Node]:
    """The nodes of an OBJ file."""
    statements = Statements(data)
    lists, painted = _vertex_lists(statements)
    if statements.names["curv"] or statements.names["surf"]:
        if not len(statements.lines["f"]):
            raise RendererError("it holds only free-form curves or surfaces; export it as polygons")
        source.warn("free-form curves and surfaces are left out")
    found = [
        _elements(source, statements, lists, painted, key) for key in "flp" if len(statements.lines[key])
    ]
    if not len(lists.positions):
        raise RendererError("it has no vertices, so it is not a Wavefront OBJ model")
    if not found:
        if lists.uvs is not None or statements.names["usemtl"]:
            source.warn("it has no faces, and is drawn as points; is the file truncated?")
        matched = lists.normals is not None and len(lists.normals) == len(lists.positions)
        cloud = lists._replace(uvs=None, normals=lists.normals if matched else None)
        return [surfaces.plain_node(source, cloud, surfaces.all_points(cloud))]

    library = Library(source, statements)
    objects: dict[str, dict[str, list[Node]]] = {}
    for elements in found:
        for owner, group, node in nodes_of(source, statements, elements, library):
            objects.setdefault(owner, {}).setdefault(group, []).append(node)
    nodes = []
    for owner, parts in objects.items():
        members = [_gathered(group or owner or source.path.stem, part) for group, part in parts.items()]
        nodes += [_gathered(owner, members, rename=list(parts) == [""])] if owner else members
    return nodes


def _gathered(name: str, nodes: list[Node], *, rename: bool = True) -> Node:
    if len(nodes) > 1 or not rename:
        return Node(children=nodes, name=name)
    nodes[0].name = name
    return nodes[0]


def _vertex_lists(statements: Statements) -> tuple[Vertices, Array]:
    """What the `v`, `vt` and `vn` lines hold, in lists of any lengths; and which vertices have colours."""
    points, uvs, normals = statements.rows("v", 3), statements.rows("vt", 1), statements.rows("vn", 3)
    colors = None
    if (painted := points.sizes >= 6).any():
        colors = np.tile(surfaces.PLAIN, (len(painted), 1))
        colors[painted] = unit_colors(points.columns(3, 3)[painted])
    return Vertices(
        np.ascontiguousarray(points.columns(0, 3)),
        surfaces.flip_v(uvs.columns(0, 2)) if len(uvs.sizes) else None,
        normals.columns(0, 3) if len(normals.sizes) else None,
        colors,
    ), painted


def _elements(
    source: Source, statements: Statements, lists: Vertices, painted: Array, keyword: str
) -> Elements:
    lines = statements.lines[keyword]
    written, sizes = statements.corners(keyword)
    vertex, uv, normal = (
        _resolve(source, statements, key, Rows(indices, sizes), lines)
        for key, indices in zip(_LISTS, written, strict=True)
    )
    polygons = Rows(vertex, sizes)
    normals = lists.normals
    if keyword == "f":
        if sizes[-1] < 3:
            raise RendererError(f"line {lines[-1] + 1:,}: a face needs 3 corners; is the file truncated?")
        if sizes.min() < 3:
            source.warn(f"faces of under 3 corners are left out, as on line {lines[sizes.argmin()] + 1:,}")
        corners, owners = surfaces.split_polygons(lists.positions, polygons)
        if normal.min() < 0 and (group := _smoothing_groups(statements, lines)).any():
            normals, normal = smoothed(lists, polygons, group, normal)
    else:
        corners = surfaces.segments(polygons) if keyword == "l" else np.arange(len(vertex))[:, None]
        owners = np.repeat(np.arange(len(sizes)), sizes)[corners[:, 0]]

    has_colors = painted[vertex[corners]].max(axis=1) if painted.any() else np.zeros(len(corners), bool)
    given = {
        name: (table, index)
        for name, table, index in (("uvs", lists.uvs, uv), ("normals", normals, normal))
        if table is not None and index.max(initial=-1) >= 0
    }
    vertices = Vertices(lists.positions, colors=lists.colors)
    if given:
        keys = (index for _, index in given.values())
        originals, examples, vertex = surfaces.split_vertices(vertex, len(lists.positions), *keys)
        vertices = vertices.take(originals)
        for name, (table, index) in given.items():  # -1 picks the row of zeros
            padded = np.vstack([table, np.zeros_like(table[:1])])
            vertices = vertices._replace(**{name: padded.take(index[examples], axis=0)})
    faces = vertex[corners]
    if keyword == "f" and vertices.normals is not None:  # all at once, since there may be very many groups
        faces = rewound(surfaces.finite(vertices.positions), surfaces.finite(vertices.normals), faces)
    return Elements(vertices, faces, lines[owners], uv[corners[:, 0]] >= 0, has_colors)


def _resolve(source: Source, statements: Statements, keyword: str, written: Rows, lines: Array) -> Array:
    """Indices from 0, and -1 for none. In the file they count from 1, or back from the latest line."""
    count, numbers = len(statements.lines[keyword]), written.values
    indices: Array = numbers - 1
    lowest, highest = numbers.min(initial=1), numbers.max(initial=0)
    if keyword != "v" and not count and (lowest < 0 or highest > 0):
        source.warn(f"faces refer to {_LISTS[keyword]}, and the file has none")
        return np.full_like(indices, -1)
    if lowest < 0:
        before = np.repeat(statements.latest(keyword, lines), written.sizes)
        indices = np.where(numbers < 0, before + numbers, indices)
    if lowest < (keyword == "v") or highest > count:
        wrong = ((indices < 0) | (indices >= count)) & ((numbers != 0) | (keyword == "v"))
        if wrong.any():
            line = np.repeat(lines, written.sizes)[wrong.argmax()] + 1
            raise RendererError(
                f"line {line:,}: the index {numbers[wrong.argmax()]} is out of range for {count:,} "
                f"{_LISTS[keyword]}, which count from 1"
            )
    return indices


def _smoothing_groups(statements: Statements, lines: Array) -> Array:
    """A number for each face's smoothing group, 0 for none."""
    names, group = statements.in_force("s", lines)
    is_on = np.array([name.lower() not in ("", "0", "off") for name in names])
    groups: Array = group * is_on[group]
    return groups
