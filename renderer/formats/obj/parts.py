"""Cutting an OBJ file's faces into a mesh for each object, group and material.

There may be tens of thousands, so all that can be is worked out for all of them at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.formats import surfaces
from renderer.formats.obj.mtl import Library
from renderer.formats.obj.statements import Statements
from renderer.formats.source import Source
from renderer.formats.surfaces import Vertices
from renderer.graph.edits import frozen_copy
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh
from renderer.graph.node import Node


class Elements(NamedTuple):
    """All the file's faces, lines or points."""

    vertices: Vertices
    faces: Array
    lines: Array  # where in the file each face is
    has_uvs: Array  # for each face
    has_colors: Array


class _Part(NamedTuple):
    vertices: Vertices
    faces: Array


def nodes_of(
    source: Source, statements: Statements, elements: Elements, library: Library
) -> Iterator[tuple[str, str, Node]]:
    """Each part's object, group and node, in the order of their first faces."""
    if not len(elements.faces):
        return
    if surfaces.finite(elements.vertices.positions) is not elements.vertices.positions:
        whole = surfaces.finite_faces(source, elements.vertices.positions, elements.faces)
        elements = Elements(elements.vertices, *(array[whole] for array in elements[1:]))
    names, part_of_face = _names(statements, elements.lines, library)
    parts = list(_cut(elements, part_of_face))
    uvs: dict[int, list[Array]] = {}
    for (_, _, use), part in zip(names, parts, strict=True):
        if part.vertices.uvs is not None:
            uvs.setdefault(use, []).append(part.vertices.uvs)

    plain: dict[bool, Material] = {}  # with and without normals
    for (owner, group, use), (vertices, faces) in zip(names, parts, strict=True):
        painted = vertices.colors is not None
        material = library.material(use, None if vertices.uvs is None else uvs[use], painted=painted)
        if painted and material and material.texture:  # scanners save a coarser copy of it as colours
            vertices = vertices._replace(colors=None)
        mesh = Mesh(
            vertices.positions, faces, uvs=vertices.uvs, normals=vertices.normals, colors=vertices.colors
        )
        if material is None and not painted:
            if (lit := vertices.normals is not None) not in plain:
                plain[lit] = surfaces.plain_material(mesh)
            material = frozen_copy(plain[lit])  # so that each part can be given a colour of its own
        yield owner, group, Node(mesh, material or surfaces.plain_material(mesh), name=library.name(use))


def _names(
    statements: Statements, lines: Array, library: Library
) -> tuple[list[tuple[str, str, int]], Array]:
    """The objects, groups and materials that occur together, and which of these parts each face is in."""
    # Faces that no such statement stands between are a run, and only the first of each is looked at.
    changes = np.searchsorted(lines, np.concatenate([statements.lines[key] for key in ("o", "g", "usemtl")]))
    runs = np.unique(np.append(0, changes[changes < len(lines)]))
    firsts = lines[runs]
    (owners, owner), (groups, group) = (statements.in_force(keyword, firsts) for keyword in "og")
    # A new object ends the group, unless the group was named for it just before.
    group_line, owner_line = (
        np.append(-1, statements.lines[key])[statements.latest(key, firsts)] for key in "go"
    )
    group[np.searchsorted(lines, group_line) < np.searchsorted(lines, owner_line)] = 0
    use = library.uses[statements.latest("usemtl", firsts)]
    numbers: dict[tuple[str, str, int], int] = {}
    part = [
        numbers.setdefault((owners[a], groups[b], c), len(numbers))
        for a, b, c in zip(owner.tolist(), group.tolist(), use.tolist(), strict=True)
    ]
    return list(numbers), np.repeat(part, np.diff(runs, append=len(lines)))


def _cut(elements: Elements, part: Array) -> Iterator[_Part]:
    """Each part's faces, and just the vertices and attributes that they use."""
    vertices, faces, _, has_uvs, has_colors = elements
    if (part[1:] < part[:-1]).any():
        order = np.argsort(part, kind="stable")
        part, faces, has_uvs, has_colors = part[order], faces[order], has_uvs[order], has_colors[order]
    count, numbers = len(vertices.positions), np.arange(part[-1] + 2)
    # A vertex is copied for each part that uses it, and the copies are sorted by part.
    used, faces = surfaces.compact(faces + count * part[:, None] if part[-1] else faces, count * numbers[-1])
    face_starts, vertex_starts = np.searchsorted(part, numbers), np.searchsorted(used, count * numbers)
    if part[-1]:
        faces = faces - vertex_starts[part, None]
    if part[-1] or len(used) < count:
        vertices = vertices.take(used % count)
    positions = vertices.positions
    uvs, normals, colors = (None if array is None else surfaces.finite(array) for array in vertices[1:])

    def in_part(flags: Array, starts: Array) -> list[bool]:
        return list(np.logical_or.reduceat(flags, starts[:-1]).tolist())

    mapped, painted = in_part(has_uvs, face_starts), in_part(has_colors, face_starts)
    lit = in_part(
        np.zeros(len(positions), bool) if normals is None else np.abs(normals) @ np.ones(3) > 0, vertex_starts
    )
    has_quads = in_part(faces[:, -1] != faces[:, min(2, faces.shape[1] - 1)], face_starts)
    for at, (first, last, low, high) in enumerate(
        np.column_stack([face_starts[:-1], face_starts[1:], vertex_starts[:-1], vertex_starts[1:]]).tolist()
    ):
        own = Vertices(
            positions[low:high],
            uvs[low:high] if uvs is not None and mapped[at] else None,
            normals[low:high] if normals is not None and lit[at] else None,
            colors[low:high] if colors is not None and painted[at] else None,
        )
        yield _Part(own, faces[first:last, : 4 if has_quads[at] else 3])
