"""Points around copies of meshes, for cameras to frame. Small meshes are handled in bulk."""

import itertools
from collections.abc import Sequence

import numpy as np

from renderer._checks import Array
from renderer.graph.mesh import Mesh, bounds_of
from renderer.graph.mesh_storage import corners_in, joined_arrays, triangles_in, vertices_in

_BOX_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
_EXACT_OUTLINE = 300_000  # vertices
_CROWD = 16_384  # copies
_SMALL = 1024  # vertices, faces or points: fewer are not worth calls of their own
_AT_ONCE = 512  # small meshes


def outline_of(meshes: Sequence[Mesh], singles: Array, stacks: Sequence[Array]) -> Array:
    """Finite points, `(K, 3)`, whose hull holds every copy.

    The first meshes stand once each, at `singles`. Each of the others has a stack of matrices.
    """
    if not meshes:
        return np.empty((0, 3))
    _, firsts, numbers = np.unique(list(map(id, meshes)), return_index=True, return_inverse=True)
    distinct = [meshes[first] for first in firsts.tolist()]
    copies = np.concatenate([np.ones(len(singles), np.int64), list(map(len, stacks))]).astype(np.int64)
    vertices = np.array(list(map(vertices_in, distinct)))
    points, counts = _hulls(distinct, is_exact=(vertices[numbers] * copies).sum() <= _EXACT_OUTLINE)
    starts, counts = (counts.cumsum() - counts)[numbers], counts[numbers]

    is_small = counts * copies < _SMALL
    found = []
    for row in (~is_small).nonzero()[0].tolist():
        matrices = singles[row : row + 1] if row < len(singles) else stacks[row - len(singles)]
        found.append(_moved(points[starts[row] : starts[row] + counts[row]], matrices))
    small_stacks = itertools.compress(stacks, is_small[len(singles) :])
    matrices = np.concatenate([singles[is_small[: len(singles)]], *small_stacks])
    starts, counts = (values[is_small].repeat(copies[is_small]) for values in (starts, counts))
    for count in np.unique(counts).tolist():
        rows = counts == count
        found.append(_each_moved(points[starts[rows, None] + np.arange(count)], matrices[rows]))
    return np.concatenate(found)


def box_corners(box: Array) -> Array:
    """The eight corners of boxes `(..., 2, 3)`."""
    corners: Array = box[..., _BOX_CORNERS, np.arange(3)]
    return corners


def _hulls(meshes: list[Mesh], *, is_exact: bool) -> tuple[Array, Array]:
    """The vertices that faces use, or the corners of their box, mesh after mesh; and how many each has."""
    parts, counts = [], []
    for is_small, run in itertools.groupby(meshes, lambda m: max(vertices_in(m), triangles_in(m)) < _SMALL):
        while some := list(itertools.islice(run, _AT_ONCE if is_small else 1)):
            if is_exact or is_small:
                points, used = _used_positions(some)
            if is_exact:
                parts.append(points)
                counts.append(used)
                continue
            boxes = _boxes(points, used) if is_small else bounds_of(some[0])
            parts.append(box_corners(boxes).reshape(-1, 3))
            counts.append(np.full(len(some), 8))
    return np.concatenate(parts), np.concatenate(counts)


def _used_positions(meshes: list[Mesh]) -> tuple[Array, Array]:
    positions, corners = joined_arrays(meshes, "positions").reshape(-1, 3), joined_arrays(meshes, "faces")
    starts = np.cumsum([0, *map(vertices_in, meshes)])
    is_used = np.zeros(starts[-1], bool)
    is_used[corners + starts[:-1].repeat(list(map(corners_in, meshes)))] = True
    return positions[is_used], np.add.reduceat(is_used, starts[:-1], dtype=np.int64)


def _boxes(points: Array, counts: Array) -> Array:
    starts = counts.cumsum() - counts
    return np.stack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)], axis=1)


def _each_moved(points: Array, matrices: Array) -> Array:
    """Points `(copies, N, 3)`, each row under its own matrix."""
    with np.errstate(all="ignore"):
        moved = points @ matrices[:, :, :3].transpose(0, 2, 1) + matrices[:, None, :, 3]
        moved = (moved[..., :3] / moved[..., 3:]).reshape(-1, 3)
    is_finite = np.isfinite(moved)
    return np.asarray(moved if is_finite.all() else moved[is_finite.all(axis=1)])


def _moved(points: Array, matrices: Array) -> Array:
    """Points under each matrix. Of a great crowd of copies, just the corners of boxes around them."""
    columns = np.vstack([points.T, np.ones(len(points))])
    found = []
    for first in range(0, len(matrices), _CROWD):
        with np.errstate(all="ignore"):
            moved = (matrices[first : first + _CROWD] @ columns).transpose(1, 0, 2).reshape(4, -1)
            moved = moved[:3] / moved[3]
        moved = moved[:, np.isfinite(moved).all(axis=0)]
        crowded = len(matrices) > _CROWD and moved.size
        found.append(box_corners(np.array([moved.min(axis=1), moved.max(axis=1)])) if crowded else moved.T)
    return np.concatenate(found)
