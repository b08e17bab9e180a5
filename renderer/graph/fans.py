"""The faces around each vertex, listed once so that normals can be made anew wherever the vertices move."""

import math
from collections.abc import Callable

import numpy as np

from renderer._checks import Array, frozen
from renderer.compiler.lanes import LANES
from renderer.compiler.structs import pointer, span, triple
from renderer.graph import recycling
from renderer.graph.kernels import normals as kernels
from renderer.graph.smoothing import unit

Share = Callable[[Callable[[int, int], object], int], object]
"""`share(step, count)` calls `step(first, end)` for ranges that make up `count`, on any threads."""

_SAME_POSITION = 1e-9  # of the mesh's size
_SAME_NORMAL = math.cos(math.radians(1))
_MAX_NORMALS = 32  # that are looked for at one position; any more stay apart
_MIXERS = np.array([0x2545_F491_4F6C_DD1D, 0x1B87_3593_CC9E_2D51, 0x61C8_8646_80B5_83EB])


class Fans:
    """Which corners make up each normal, as a mesh's own normals show.

    Vertices with one position and one normal, such as the two sides of a texture's seam, stay smooth.
    Those with different normals stay sharp, and one with a zero normal stays flat.

    Eight vertices make a packet. Its rows, from `starts[packet]`, each have a corner of all eight, given by
    the vertices `following`, `preceding` and, in quads, `opposite` it. A vertex with fewer names itself.
    Each is named by the first of its point's four words.
    """

    def __init__(self, positions: Array, normals: Array, faces: Array) -> None:
        is_smooth = np.zeros(len(positions), bool)
        is_smooth[faces] = True
        used = is_smooth.nonzero()[0]
        self._anchor = int(used[len(used) // 2])
        places = _places(positions, used)
        is_smooth &= (normals[:, 0] != 0) | (normals[:, 1] != 0) | (normals[:, 2] != 0)
        arrays = _packets(len(positions), *_corners(faces, places, is_smooth))
        arrays |= _seams(places, normals, is_smooth)
        self._held = {name: np.ascontiguousarray(array, np.int32) for name, array in arrays.items()}
        self._record = kernels.Surface(**{name: span(array) for name, array in self._held.items()})

    def normals(self, positions: Array, largest: float, share: Share) -> Array:
        """`(V, 3)` float32, for positions whose largest magnitude is `largest`."""
        count, packets = len(positions), len(self._held["starts"]) - 1
        points = recycling.empty((count, 4), np.float32)
        normals = recycling.empty((packets * LANES, 3), np.float32)
        lengths = recycling.empty((packets * LANES,), np.float32)
        surface = kernels.Surface.from_buffer_copy(self._record)
        surface.positions, surface.points = span(positions, count), span(points, count)
        surface.words = span(points)
        surface.normals, surface.lengths = span(normals, len(normals)), span(lengths)
        surface.origin, surface.scale = triple(positions[self._anchor]), 2**26 / max(largest, 1e-290)
        vars(surface)["held"] = self, positions, points, normals, lengths  # an interrupted caller may leave
        share(lambda *part: kernels.narrow_positions(pointer(surface), *part), count)
        share(lambda *part: kernels.sum_fans(pointer(surface), *part), packets)
        if seams := len(self._held["seam_starts"]) - 1:
            kernels.join_seams(pointer(surface), 0, seams)
        return frozen(normals)[:count]


def _places(positions: Array, used: Array) -> Array:
    """For each vertex that is used, a number that those at its position share."""
    points = positions[used] - positions[used[0]]
    cells = np.rint(points / max(np.abs(points).max(), 1e-290) / _SAME_POSITION).astype(np.int64)
    places = np.zeros(len(positions), np.int64)
    places[used] = np.unique(cells @ _MIXERS, return_inverse=True)[1]  # the products wrap, as a hash should
    return places


def _corners(faces: Array, places: Array, is_smooth: Array) -> tuple[Array, dict[str, Array]]:
    """The vertex of each corner that counts, and its neighbours."""
    following, preceding = np.roll(faces, -1, axis=1), np.roll(faces, 1, axis=1)
    neighbours, counts = {"following": following, "preceding": preceding}, is_smooth[faces]
    if faces.shape[1] == 4:  # a quad that repeats a corner is a triangle
        opposite, is_repeated = np.roll(faces, 2, axis=1), places[faces] == places[preceding]
        following = np.where(np.roll(is_repeated, -1, axis=1), opposite, following)
        opposite = np.where(is_repeated.any(axis=1, keepdims=True), following, opposite)
        neighbours |= {"following": following, "opposite": opposite}
        counts &= ~is_repeated
    return faces[counts], {name: vertices[counts] for name, vertices in neighbours.items()}


def _packets(count: int, vertices: Array, neighbours: dict[str, Array]) -> dict[str, Array]:
    packets = -(-count // LANES)
    sizes = np.bincount(vertices, minlength=packets * LANES)
    rows = sizes.reshape(-1, LANES).max(axis=1)
    starts = np.append(0, rows.cumsum())
    order = vertices.argsort(kind="stable")
    vertices = vertices[order]
    ranks = np.arange(len(order)) - (sizes.cumsum() - sizes)[vertices]
    slots = (starts[vertices // LANES] + ranks) * LANES + vertices % LANES
    own = np.arange(packets * LANES, dtype=np.int32).clip(max=count - 1).reshape(-1, LANES)
    arrays = {"starts": starts}
    for name, values in neighbours.items():
        arrays[name] = own.repeat(rows, axis=0).ravel()
        arrays[name][slots] = values[order]
        arrays[name] *= 4
    return arrays


def _seams(places: Array, normals: Array, is_smooth: Array) -> dict[str, Array]:
    """Lists of vertices that share a normal."""
    pending = is_smooth.nonzero()[0]
    pending = pending[np.bincount(places[pending], minlength=1)[places[pending]] > 1]
    pending = pending[places[pending].argsort(kind="stable")]
    leaders, directions = np.arange(len(places)), unit(normals[pending].astype(np.float64))
    # In each round, the first vertex left at each place takes those whose normal is like its own.
    for _ in range(_MAX_NORMALS):
        if not len(pending):
            break
        is_first = np.diff(places[pending], prepend=-1) != 0
        first = is_first.nonzero()[0][is_first.cumsum() - 1]
        joins = np.einsum("ij,ij->i", directions, directions[first]) > _SAME_NORMAL
        leaders[pending[joins]] = pending[first[joins]]
        pending, directions = pending[~joins], directions[~joins]
    sizes = np.bincount(leaders)
    shared = (sizes[leaders] > 1).nonzero()[0]
    return {
        "seam_starts": np.append(0, sizes[sizes > 1].cumsum()),
        "seam_vertices": shared[leaders[shared].argsort(kind="stable")],
    }
