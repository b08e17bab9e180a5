"""Wavefront OBJ: a node for each object or group, and under it one for each further material."""

import copy
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import surfaces
from renderer.formats.obj.mtl import Library
from renderer.formats.obj.statements import Statements
from renderer.formats.source import Source
from renderer.formats.surfaces import Vertices
from renderer.formats.text import Rows
from renderer.formats.winding import against_the_grain, rewound
from renderer.graph.material import Material
from renderer.graph.node import Node

_LISTS = {"v": "vertices", "vt": "texture coordinates", "vn": "normals"}


class _Elements(NamedTuple):
    """All the file's faces, lines or points."""

    vertices: Vertices
    faces: Array
    lines: Array  # where in the file each face is
    has_uvs: Array  # for each face


def read(source: Source, data: bytes) -> list[Node]:
    """The nodes of an OBJ file."""
    statements = Statements(data)
    lists = _vertex_lists(statements)
    if statements.names["curv"] or statements.names["surf"]:
        if not len(statements.lines["f"]):
            raise RendererError("it holds only free-form curves or surfaces; export it as polygons")
        source.warn("free-form curves and surfaces are left out")
    found = [_elements(source, statements, lists, key) for key in "flp" if len(statements.lines[key])]
    if not len(lists.positions):
        raise RendererError("it has no vertices, so it is not a Wavefront OBJ model")
    if not found:
        if lists.uvs is not None or statements.names["usemtl"]:
            source.warn("it has no faces, and is drawn as points; is the file truncated?")
        matched = lists.normals is not None and len(lists.normals) == len(lists.positions)
        cloud = lists._replace(uvs=None, normals=lists.normals if matched else None)
        return [surfaces.plain_node(source, cloud, surfaces.all_points(cloud))]

    library = Library(source, statements.names["mtllib"], statements.names["usemtl"])
    objects: dict[str, dict[str, list[Node]]] = {}
    for elements in found:
        plain: dict[bool, Material] = {}
        for (owner, group, material), rows in _parts(statements, elements.lines):
            node = _node(source, elements, rows, library, material, plain)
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


def _vertex_lists(statements: Statements) -> Vertices:
    """What the `v`, `vt` and `vn` lines hold. The three lists need not be equally long."""
    points, uvs, normals = statements.rows("v", 3), statements.rows("vt", 1), statements.rows("vn", 3)
    colors = None
    if (painted := points.sizes >= 6).any():
        colors = np.tile(surfaces.PLAIN, (len(painted), 1))
        colors[painted] = surfaces.unit_colors(points.columns(3, 3)[painted])
    return Vertices(
        np.ascontiguousarray(points.columns(0, 3)),
        surfaces.flip_v(uvs.columns(0, 2)) if len(uvs.sizes) else None,
        normals.columns(0, 3) if len(normals.sizes) else None,
        colors,
    )


def _elements(source: Source, statements: Statements, lists: Vertices, keyword: str) -> _Elements:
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
            normals, normal = _smoothed(lists, polygons, group, normal)
    else:
        corners = surfaces.segments(polygons) if keyword == "l" else np.arange(len(vertex))[:, None]
        owners = np.repeat(np.arange(len(sizes)), sizes)[corners[:, 0]]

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
    return _Elements(vertices, faces, lines[owners], uv[corners[:, 0]] >= 0)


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


def _numbered(statements: Statements, keyword: str, lines: Array) -> tuple[list[str], Array]:
    """The different names after a keyword, `""` first, and which is in force on each of `lines`."""
    numbers = {"": 0}
    in_turn = [0, *(numbers.setdefault(name, len(numbers)) for name in statements.names[keyword])]
    return list(numbers), np.array(in_turn)[statements.latest(keyword, lines)]


def _smoothing_groups(statements: Statements, lines: Array) -> Array:
    """A number for each face's smoothing group, 0 for none."""
    names, group = _numbered(statements, "s", lines)
    is_on = np.array([name.lower() not in ("", "0", "off") for name in names])
    groups: Array = group * is_on[group]
    return groups


def _smoothed(lists: Vertices, polygons: Rows, group: Array, normal: Array) -> tuple[Array, Array]:
    """More normals and new indices into them, for the corners that have none and are in a group.

    Each is the mean of the group's faces at that vertex, weighted by their angles there.
    """
    corner_group = np.repeat(group, polygons.sizes)
    originals, _, shared = surfaces.split_vertices(polygons.values, len(lists.positions), corner_group)
    axes = surfaces.finite(lists.positions).T
    sums = np.zeros((3, len(originals)))
    starts = polygons.starts
    signs = np.where(against_the_grain(Rows(shared, polygons.sizes)), -1.0, 1.0)  # or neighbours would cancel
    for size, rows in surfaces.groups(polygons.sizes):
        if size < 3:
            continue
        corners = starts[rows] + np.arange(size)[:, None]
        weighted = np.empty((3, *corners.shape))
        for first in range(0, len(rows), 8192):  # a few at a time, to stay in the cache
            batch = np.s_[..., first : first + 8192]
            weighted[batch] = _corner_normals(axes[:, polygons.values[corners[batch]]]) * signs[rows[batch]]
        targets = shared[corners].ravel()
        sums += [np.bincount(targets, axis.ravel(), len(originals)) for axis in weighted]
    made = (sums / np.maximum(np.linalg.norm(sums, axis=0), 1e-300)).T
    known = np.empty((0, 3)) if lists.normals is None else lists.normals
    return np.vstack([known, made]), np.where((normal < 0) & (corner_group > 0), shared + len(known), normal)


def _corner_normals(points: Array) -> Array:
    """For polygons `(3, corners, P)`, each one's unit normal times its angle at each corner."""
    x, y, z = points - points[:, :1]
    a, b = np.s_[1:-1], np.s_[2:]
    facing = np.array([y[a] * z[b] - z[a] * y[b], z[a] * x[b] - x[a] * z[b], x[a] * y[b] - y[a] * x[b]])
    facing = facing.sum(axis=1, keepdims=True)
    ahead = np.roll(points, -1, axis=1) - points
    for vectors in (facing, ahead):
        vectors /= np.maximum(np.sqrt((vectors * vectors).sum(axis=0)), 1e-300)
    weighted: Array = facing * np.arccos(-(ahead * np.roll(ahead, 1, axis=1)).sum(axis=0).clip(-1, 1))
    return weighted


def _parts(statements: Statements, lines: Array) -> Iterator[tuple[tuple[str, str, str], Array]]:
    """The names of each object, group and material that occur together, and the faces that have them."""
    (owners, owner), (groups, group), (materials, material) = (
        _numbered(statements, keyword, lines) for keyword in ("o", "g", "usemtl")
    )
    # A new object ends the group, unless the group was named for it just before.
    group_line, owner_line = (
        np.append(-1, statements.lines[key])[statements.latest(key, lines)] for key in "go"
    )
    group[np.searchsorted(lines, group_line) < np.searchsorted(lines, owner_line)] = 0
    keys = (owner * len(groups) + group) * len(materials) + material
    for _, rows in sorted(surfaces.groups(keys), key=lambda part: part[1][0]):
        yield (owners[owner[rows[0]]], groups[group[rows[0]]], materials[material[rows[0]]]), rows


def _node(
    source: Source, elements: _Elements, rows: Array, library: Library, name: str, plain: dict[bool, Material]
) -> Node:
    """One part. `plain` keeps the default material, with and without normals, since copying it is quick."""
    faces = elements.faces if len(rows) == len(elements.faces) else elements.faces[rows]
    vertices, faces = elements.vertices.used_by(faces)
    if not elements.has_uvs[rows].any():
        vertices = vertices._replace(uvs=None)
    material = library.material(name, mapped=vertices.uvs is not None, painted=vertices.colors is not None)
    if material and material.texture:  # scanners save colours too, as a coarser copy of the texture
        vertices = vertices._replace(colors=None)
    mesh = surfaces.make_mesh(source, vertices, faces, rewind=False)
    if material is None and mesh.colors is None:
        if (lit := mesh.normals is not None) not in plain:
            plain[lit] = surfaces.plain_material(mesh)
        material = copy.copy(plain[lit])  # so that each part can be given a colour of its own
    return Node(mesh, material or surfaces.plain_material(mesh), name=name)
