"""Vertex normals from faces, with creases."""

import math

import numpy as np

from renderer._checks import Array
from renderer.graph import recycling

_PAIRS_AT_ONCE = 2**21
_FEW_CORNERS = 2**14  # are not worth loading the compiler for
_MAX_FAN = 2**12  # corners at one position; a kernel would take too long over more to be interrupted


def corner_normals(positions: Array, faces: Array, crease_angle: float) -> tuple[Array, Array, Array]:
    """Split vertices at creases. Returns each new vertex's source and normal, and the new faces.

    A corner's normal is the mean of the faces at its position that are within the crease angle of its
    own face, each weighted by its angle there, so that how a surface is triangulated does not matter.
    """
    found = _by_kernels(positions, faces, crease_angle) if faces.size > _FEW_CORNERS else None
    return found or _by_numpy(positions, faces, crease_angle)


def _by_numpy(positions: Array, faces: Array, crease_angle: float) -> tuple[Array, Array, Array]:
    corners = positions[faces] / max(np.abs(positions).max(), 1e-300)
    # The diagonals' cross product serves quads and triangles alike.
    facing = unit(np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1]))
    ahead = unit(np.roll(corners, -1, axis=1) - corners)
    # A quad that repeats a corner is a triangle: an edge of no length takes the next one's direction.
    ahead = np.where(ahead.any(axis=-1, keepdims=True), ahead, np.roll(ahead, -1, axis=1))
    behind = np.roll(ahead, 1, axis=1)
    repeated = (corners == np.roll(corners, 1, axis=1)).all(axis=-1)
    angles = np.where(repeated, 0, np.arccos(np.clip(-(ahead * behind).sum(axis=-1), -1, 1)))
    own = np.repeat(facing, faces.shape[1], axis=0)
    weighted = own * angles.reshape(-1, 1)

    place = _group_rows(positions + 0.0)[1][faces.ravel()]
    order = np.argsort(place, kind="stable")
    sizes = np.bincount(place)
    starts = np.cumsum(sizes) - sizes
    normals = np.zeros_like(own)
    threshold = np.cos(min(crease_angle, np.pi)) - 1e-9
    # Positions with equally many corners are handled together, as a stack of small matrices.
    for size in sorted(set(sizes[sizes > 0].tolist())):  # `np.unique` would import `numpy.ma`
        members = order[starts[sizes == size, None] + np.arange(size)]
        groups, rows = max(1, _PAIRS_AT_ONCE // size**2), max(1, _PAIRS_AT_ONCE // size)
        for first in range(0, len(members), groups):
            fan = members[first : first + groups]
            for row in range(0, size, rows):
                part = fan[:, row : row + rows]
                smooth = own[part] @ own[fan].transpose(0, 2, 1) >= threshold
                normals[part] = smooth @ weighted[fan]
    normals = unit(normals)

    kept, new_index = _group_rows(np.column_stack([faces.ravel(), normals.round(6) + 0.0]))
    return faces.ravel()[kept], normals[kept], new_index.reshape(faces.shape)


def _by_kernels(positions: Array, faces: Array, crease_angle: float) -> tuple[Array, Array, Array] | None:
    """The same."""
    from renderer.compiler.structs import pointer, span
    from renderer.graph.kernels import smoothing as kernels

    count, corners, crease_angle = len(positions), faces.size, min(crease_angle, math.pi)
    scaled = recycling.empty((count, 3), np.float64)
    np.multiply(positions, 2.0 ** -max(math.frexp(max(positions.max(), -positions.min()))[1], -1000), scaled)
    scaled += 0.0  # no negative zeros
    arrays = {
        "positions": scaled,
        "position_bits": scaled.reshape(-1),
        "faces": faces.reshape(-1),
        "table": np.full(2 << count.bit_length(), -1, np.int32),
        "places": np.empty(count, np.int32),
        "starts": np.empty(count + 2, np.int32),
        "angles": recycling.empty((corners,), np.float64),
    }
    arrays |= {name: recycling.empty((corners, 3), np.float64) for name in ("facings", "normals")}
    for name in ("order", "keys", "chosen", "kept", "new_faces"):
        arrays[name] = recycling.empty((corners,), np.int32)
    work = kernels.Smoothing(**{name: span(array, len(array)) for name, array in arrays.items()})
    work.width, work.min_cosine = faces.shape[1], math.cos(crease_angle) - 1e-9
    work.half_cosine = math.cos(crease_angle / 2) + 1e-9

    kernels.measure_corners(pointer(work))
    if kernels.sort_corners(pointer(work)) > _MAX_FAN:
        return None
    np.arccos(arrays["angles"], out=arrays["angles"])
    kernels.sum_corners(pointer(work))
    work.keys = work.faces
    kernels.sort_corners(pointer(work))
    kept = arrays["kept"][: kernels.split_vertices(pointer(work))]
    normals = arrays["normals"].take(arrays["chosen"].take(kept), axis=0)
    return faces.take(kept), normals, arrays["new_faces"].reshape(faces.shape)


def _group_rows(rows: Array) -> tuple[Array, Array]:
    """One row's index for each group of equal rows, and each row's group."""
    order = np.lexsort(rows.T[::-1])
    is_first = np.append(True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1))
    group = np.empty(len(rows), dtype=np.intp)
    group[order] = np.cumsum(is_first) - 1
    return order[is_first], group


def unit(vectors: Array) -> Array:
    """Vectors `(..., n)` at length 1. Those of no length stay zero."""
    lengths = np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
    return np.asarray(vectors / np.maximum(lengths, 1e-300)[..., None])
