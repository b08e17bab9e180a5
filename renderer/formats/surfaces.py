"""From the polygon lists that OBJ, PLY, OFF and STL hold to meshes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats.source import Source
from renderer.formats.text import Rows, spans
from renderer.formats.winding import rewound
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh
from renderer.graph.node import Node
from renderer.graph.polygons import triangulate_many
from renderer.graph.texture import Texture

PLAIN = (0.78, 0.78, 0.78)
"""The colour of a surface that has none, which shows against both white and black."""
_PLAIN_LINES = (0.45, 0.47, 0.5)
_FARTHEST = 1e30
_MAX_SIDES = 50_000


class Vertices(NamedTuple):
    """Arrays with one row a vertex, as `Mesh` takes them, but not yet known to be finite."""

    positions: Array
    uvs: Array | None = None
    normals: Array | None = None
    colors: Array | None = None

    def take(self, rows: Array) -> "Vertices":
        taken = (None if array is None else array.take(rows, axis=0) for array in self[1:])
        return Vertices(self.positions.take(rows, axis=0), *taken)

    def used_by(self, faces: Array) -> tuple["Vertices", Array]:
        """Just the vertices that `faces` use, in their order, and the faces renumbered."""
        rows, renumbered = compact(faces, len(self.positions))
        return self if len(rows) == len(self.positions) else self.take(rows), renumbered


def compact(indices: Array, count: int) -> tuple[Array, Array]:
    """Which of `count` things are used, and `indices` renumbered to count those alone."""
    if indices.size * 16 < count:
        rows, inverse = np.unique(indices, return_inverse=True)
        return rows, inverse.reshape(indices.shape)
    used = np.zeros(count, bool)
    used[indices] = True
    return np.flatnonzero(used), indices if used.all() else (np.cumsum(used) - 1)[indices]


def as_indices(values: Array, count: int, what: str = "a face", of: str = "vertices") -> Array:
    """Numbers from a file as indices of `count` things."""
    if values.size and not (values.min() >= 0 and values.max() < count):
        bad = values[~((values >= 0) & (values < count))][0]
        raise RendererError(f"{what} has the index {bad:.0f}, out of range for {count:,} {of}")
    indices = values.astype(np.intp)
    if values.dtype.kind == "f" and (indices != values).any():
        raise RendererError(f"{what} has the index {values[indices != values][0]}, not a whole number")
    return indices


def groups(keys: Array) -> Iterator[tuple[int, Array]]:
    """Each different key, and the rows that have it."""
    if len(keys):
        order = np.argsort(keys, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            yield int(keys[rows[0]]), rows


def split_polygons(positions: Array, polygons: Rows) -> tuple[Array, Array]:
    """Faces `(F, 3 or 4)` that index `polygons.values`, in order, and the polygon that each is of.

    Quads stay quads, larger polygons become triangles, and lists of under three corners are passed over.
    """
    sizes, starts = polygons.sizes, polygons.starts
    if (sizes == 3).all():
        return np.arange(3 * len(sizes)).reshape(-1, 3), np.arange(len(sizes))
    if sizes.max() > _MAX_SIDES:
        raise RendererError(f"a face has {sizes.max():,} corners, over the limit of {_MAX_SIDES:,}")
    pieces = np.where(sizes == 4, 1, np.maximum(sizes - 2, 0))
    firsts = np.cumsum(pieces) - pieces
    width = 4 if (sizes == 4).any() else 3
    faces = np.empty((pieces.sum(), width), np.intp)
    positions = finite(positions)
    for size, rows in groups(sizes):
        if size < 3:
            continue
        local = np.arange(3)[None, None]
        if size > 3:
            corners = positions[polygons.values[starts[rows, None] + np.arange(size)]]
            local = _quad_order(corners)[:, None] if size == 4 else triangulate_many(corners)
        local = local[..., np.minimum(np.arange(width), local.shape[-1] - 1)]
        faces[spans(firsts[rows], pieces[rows])] = (starts[rows, None, None] + local).reshape(-1, width)
    return faces, np.repeat(np.arange(len(sizes)), pieces)


def _quad_order(corners: Array) -> Array:
    """A quad is drawn split along 0-2, so one with a dent at 1 or 3 must start a corner later."""
    a, b, c, d = corners.transpose(1, 0, 2)
    folded = np.einsum("ij,ij->i", np.cross(b - a, c - a), np.cross(c - a, d - a)) < 0
    order: Array = (np.arange(4) + folded[:, None]) % 4
    return order


def split_vertices(vertex: Array, count: int, *keys: Array) -> tuple[Array, Array, Array]:
    """Copy each of `count` vertices whose corners differ in a key, such as their texture coordinates.

    The vertices keep their numbers, and the copies follow. Returns each one's original, a corner that
    has its keys, and the corners' new vertices.
    """
    example = np.zeros(count, np.intp)
    example[vertex[::-1]] = np.arange(len(vertex) - 1, -1, -1)
    differs = np.zeros(len(vertex), bool)
    for key in keys if len(vertex) else ():
        differs |= key[example][vertex] != key
    others = np.flatnonzero(differs)
    label = vertex[others]
    for key in keys:  # number the combinations, one key at a time, so that the products stay small
        column = key[others]
        if column.dtype.kind == "f":
            column = np.unique(column, return_inverse=True)[1]
        if len(column) and (span := int(column.max() - column.min()) + 1) > 1:
            if int(label.max()) * span >= 2**62:
                label = np.unique(label, return_inverse=True)[1]
            label = label * span + (column - column.min())
    kinds, copy = np.unique(label, return_inverse=True)
    copied = np.empty(len(kinds), np.intp)
    copied[copy] = others
    renumbered = vertex.copy()
    renumbered[others] = count + copy
    return np.append(np.arange(count), vertex[copied]), np.append(example, copied), renumbered


def with_corner_data(
    vertices: Vertices, faces: Array, *, uvs: Array | None = None, colors: Array | None = None
) -> tuple[Vertices, Array]:
    """Vertices that carry `uvs` and `colors` given for each corner of `faces`, and the faces renumbered."""
    given = {name: finite(data) for name, data in (("uvs", uvs), ("colors", colors)) if data is not None}
    if not given or not faces.size:
        return vertices, faces
    keys = [column for data in given.values() for column in data.T]
    originals, corners, renumbered = split_vertices(faces.ravel(), len(vertices.positions), *keys)
    split = vertices.take(originals)._replace(**{name: data[corners] for name, data in given.items()})
    return split, renumbered.reshape(faces.shape)


def segments(polylines: Rows) -> Array:
    """The segments `(F, 2)` of each list of corners, as indices of `polylines.values`."""
    return spans(polylines.starts, np.maximum(polylines.sizes - 1, 0))[:, None] + (0, 1)


def strip_triangles(strip: Array) -> Array:
    """The triangles of a strip, all wound as its first is. A negative index starts a new strip."""
    first = np.arange(max(len(strip) - 2, 0))
    since_break = first - np.maximum.accumulate(np.where(strip[first] < 0, first + 1, 0))
    odd = since_break % 2
    triangles: Array = np.column_stack([strip[first], strip[first + 1 + odd], strip[first + 2 - odd]])
    return triangles[(triangles >= 0).all(axis=1)]


def finite(array: Array) -> Array:
    """Zeros in place of NaN and of values too large to draw."""
    if not array.size or (array.min() > -_FARTHEST and array.max() < _FARTHEST):
        return array
    return np.where(np.abs(array) < _FARTHEST, array, 0)


def flip_v(uvs: Array) -> Array:
    """Texture coordinates counted from the image's top, for ones counted from its bottom."""
    flipped: Array = uvs * (1, -1) + (0, 1)
    return flipped


def drawable(source: Source, positions: Array, faces: Array) -> tuple[Array, Array]:
    """Finite positions, and the faces that need no others. Scanners mark what they missed with NaN."""
    if len(faces) > limits.MAX_MESH_TRIANGLES:
        raise RendererError(f"a mesh is over the limit of {limits.MAX_MESH_TRIANGLES:,} faces")
    cleaned = finite(positions)
    return cleaned, faces if cleaned is positions else faces[finite_faces(source, positions, faces)]


def finite_faces(source: Source, positions: Array, faces: Array) -> Array:
    """Which faces touch no vertex that is NaN or too far away."""
    whole: Array = (finite(positions) == positions).all(axis=1)[faces].all(axis=1)
    if not whole.any():
        raise RendererError("the vertices are NaN, infinite or too far away to draw")
    if not whole.all():
        source.warn("faces with a NaN or infinite vertex are left out")
    return whole


def make_mesh(source: Source, vertices: Vertices, faces: Array, *, rewind: bool = True) -> Mesh:
    """A mesh of all that can be drawn. With `rewind`, its faces are wound to agree with its normals."""
    if faces.shape[1] == 4 and (faces[:, 2] == faces[:, 3]).all():
        faces = faces[:, :3]
    positions, faces = drawable(source, vertices.positions, faces)
    uvs, normals, colors = (None if array is None else finite(array) for array in vertices[1:])
    if normals is not None and not normals.any():
        normals = None
    if rewind and normals is not None and faces.shape[1] > 2:
        faces = rewound(positions, normals, faces)
    return Mesh(positions, faces, uvs=uvs, normals=normals, colors=colors)


def plain_material(mesh: Mesh, texture: Texture | None = None) -> Material:
    """For a mesh whose file has no materials. It is two-sided, since such files wind faces either way."""
    is_surface = mesh.faces.shape[1] > 2
    if texture is None and mesh.colors is None:
        return Material(PLAIN if is_surface or mesh.normals is not None else _PLAIN_LINES, double_sided=True)
    see_through = mesh.colors is not None and mesh.colors[:, 3].min(initial=1) < 0.99
    return Material(
        texture=texture,
        shading="pbr" if is_surface else "unlit",  # a scan's points hold their light already
        roughness=0.8,
        double_sided=True,
        alpha_mode="blend" if see_through else None,
    )


def plain_node(source: Source, vertices: Vertices, faces: Array, texture: Texture | None = None) -> Node:
    """A node named after the file. A texture takes the place of colours, which are a coarser copy of it."""
    texture = None if vertices.uvs is None else texture
    mesh = make_mesh(source, vertices._replace(colors=None) if texture else vertices, faces)
    return Node(mesh, plain_material(mesh, texture), name=source.path.stem)


def all_points(vertices: Vertices) -> Array:
    """The faces `(V, 1)` of a point cloud."""
    return np.arange(len(vertices.positions))[:, None]
