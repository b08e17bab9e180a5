"""Triangles from flat polygons, concave ones included."""

import heapq
from bisect import bisect_left, bisect_right
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph.monotone import Triangle, sweep
from renderer.graph.smoothing import unit

_FLAT = 1e-14  # twice an area that is only rounding error, in a polygon scaled to size 1
_FEW = 24  # corners that a Python loop tests sooner than NumPy does
_FRESH_STARTS = 8
_MAX_EAR_CORNERS = 256  # ears make better triangles than a sweep, but cost the square of the corners
_MAX_TESTS_PER_CORNER = 4096  # which only a large outline that crosses itself uses up
_GAP = 1e-10  # opened where an outline touches itself
_TILT = np.array(
    [[np.cos(1), np.sin(1)], [-np.sin(1), np.cos(1)]]
)  # so that no edge lies along the sweep line


def triangulate(points: ArrayLike) -> Array:
    """Indices `(N - 2, 3)` of triangles that fill the polygon `(N, 2)` or `(N, 3)`, wound as it is.

    The outline may touch itself, as where a hole is joined to it by an edge walked both ways. One that
    crosses itself has no inside, and gets some N - 2 triangles all the same.
    """
    corners = _checks.floats(points, "points")
    if corners.ndim != 2 or corners.shape[1] not in (2, 3) or len(corners) < 3:
        raise RendererError(f"points must have shape (N, 2) or (N, 3) with N >= 3, not {corners.shape}")
    triangles: Array = triangulate_many(corners[None])[0]
    return triangles


def triangulate_many(corners: Array) -> Array:
    """Likewise for P polygons of N finite corners each: `(P, N, 2 or 3)` gives `(P, N - 2, 3)`."""
    count, sides = corners.shape[:2]
    fan = np.arange(sides - 2)[:, None] * (0, 1, 1) + (0, 1, 2)
    triangles = np.tile(fan, (count, 1, 1))
    flat = _flattened(corners)
    # A fan is right if none of its triangles is turned over, as in every convex polygon.
    turns = flat[:, 1:-1, 0] * flat[:, 2:, 1] - flat[:, 1:-1, 1] * flat[:, 2:, 0]
    for row in np.flatnonzero((turns <= _FLAT).any(axis=1)):
        triangles[row] = _Outline(flat[row]).triangles()
    return triangles


def _flattened(corners: Array) -> Array:
    """Each polygon in two dimensions, counter-clockwise, of size 1, with its first corner at the origin."""
    local = corners / 2 - corners[:, :1] / 2
    local /= np.maximum(np.abs(local).max(axis=(1, 2), keepdims=True), 1e-300)
    if local.shape[2] == 2:
        local = np.concatenate([local, np.zeros_like(local[..., :1])], axis=-1)
    # Look along the axis nearest to the normal, from the side that the normal points to.
    normal = np.cross(local[:, :-1], local[:, 1:]).sum(axis=1)
    axis = np.abs(normal).argmax(axis=1)[:, None]
    kept = (axis + np.where(np.take_along_axis(normal, axis, axis=1) < 0, (2, 1), (1, 2))) % 3
    return np.take_along_axis(local, kept[:, None], axis=2)


class _Outline:
    """A ring of corners, from which ears are cut: triangles of three neighbours with no corner inside."""

    def __init__(self, points: Array) -> None:
        count = len(points)
        self.array = points
        self.points: list[list[float]] = points.tolist()
        self.before = [(corner - 1) % count for corner in range(count)]
        self.after = [(corner + 1) % count for corner in range(count)]
        self.turns = np.array([self._turn(corner) for corner in range(count)])  # infinite once cut off
        self.cut: list[Triangle] = []
        self.tests_left = _MAX_TESTS_PER_CORNER * count
        self._sort_corners()

    def triangles(self) -> list[Triangle]:
        if len(self.points) > _MAX_EAR_CORNERS:
            self._clip_spikes()
            ring = np.flatnonzero(self.turns < np.inf)
            if len(ring) > 2 and (swept := _swept(self.array[ring])) is not None:
                return self.cut + list(map(tuple, ring[swept].tolist()))
        self._clip_ears()
        return self.cut

    def _clip_spikes(self) -> None:
        waiting = list(range(len(self.points)))
        while waiting and len(self.cut) < len(self.points) - 2:
            if self._is_spike(corner := waiting.pop()):
                waiting += self._clip(corner)

    def _clip_ears(self) -> None:
        count = len(self.points)
        waiting = deque(sorted(range(count), key=lambda corner: not self._is_spike(corner)))
        smallest: list[tuple[float, int]] = []  # a heap, made once there are no ears left
        fresh_starts = _FRESH_STARTS
        while len(self.cut) < count - 2:
            if waiting:
                corner = waiting.popleft()
                if self.turns[corner] == np.inf or not (self._is_spike(corner) or self._is_ear(corner)):
                    continue
            elif fresh_starts and self.tests_left > 0:
                fresh_starts -= 1
                waiting.extend(self._sort_corners())
                continue
            else:  # the outline crosses itself or has no area, so give up the corner that matters least
                smallest = smallest or sorted(zip(np.abs(self.turns).tolist(), range(count), strict=True))
                turn, corner = heapq.heappop(smallest)
                if turn != abs(self.turns[corner]):
                    continue
            # Only the two neighbours can have become ears. Spikes go first, for they look like edges.
            for neighbour in self._clip(corner):
                (waiting.appendleft if self._is_spike(neighbour) else waiting.append)(neighbour)
                if smallest:
                    heapq.heappush(smallest, (abs(self.turns[neighbour]), neighbour))
            if len(self.by_x) > max(2 * (count - len(self.cut)), _FEW):
                self._sort_corners()

    def _sort_corners(self) -> list[int]:
        """Sort the corners that are left by x, so that those near a triangle are a slice; and list them."""
        ring = np.flatnonzero(self.turns < np.inf)
        self.by_x = ring[np.argsort(self.array[ring, 0])]
        self.xs: list[float] = self.array[self.by_x, 0].tolist()
        self.ys = self.array[self.by_x, 1]
        return list(ring.tolist())

    def _clip(self, corner: int) -> tuple[int, int]:
        """Cut a corner off, and return its neighbours."""
        before, after = self.before[corner], self.after[corner]
        self.cut.append((before, corner, after))
        self.after[before], self.before[after], self.turns[corner] = after, before, np.inf
        self.turns[before], self.turns[after] = self._turn(before), self._turn(after)
        return before, after

    def _triangle(self, corner: int) -> tuple[list[float], list[float], list[float]]:
        return self.points[self.before[corner]], self.points[corner], self.points[self.after[corner]]

    def _turn(self, corner: int) -> float:
        (ax, ay), (bx, by), (cx, cy) = self._triangle(corner)
        return (bx - ax) * (cy - by) - (by - ay) * (cx - bx)

    def _is_spike(self, corner: int) -> bool:
        """Whether the outline stands still or doubles back here, so that cutting it off loses nothing."""
        (ax, ay), (bx, by), (cx, cy) = self._triangle(corner)
        return abs(self.turns[corner]) <= _FLAT and (bx - ax) * (cx - bx) + (by - ay) * (cy - by) <= 0

    def _is_ear(self, corner: int) -> bool:
        if self.turns[corner] <= _FLAT or self.tests_left <= 0:
            return False
        triangle = a, b, c = self._triangle(corner)
        near = self.by_x
        if len(near) > _FEW:
            (left, _, right), (low, _, high) = map(sorted, zip(*triangle, strict=True))
            slab = slice(bisect_left(self.xs, left), bisect_right(self.xs, right))
            near = near[slab][(self.ys[slab] >= low) & (self.ys[slab] <= high)]
            self.tests_left -= slab.stop - slab.start
        dents = self.array[near[self.turns[near] <= _FLAT]]  # if any corner is inside, then one of these is
        if len(dents) > _FEW:
            dents = dents[_left_of(c, a, dents.T) & _left_of(a, b, dents.T) & _left_of(b, c, dents.T)][:_FEW]
        return not any(
            _left_of(c, a, point) and _left_of(a, b, point) and _left_of(b, c, point)
            for point in dents.tolist()
            if point not in triangle
        )


def _left_of(start: list[float], end: list[float], point: Any) -> Any:
    """Whether a point `(x, y)`, or each of the points `(2, N)`, is on a line or to its left."""
    return (end[0] - start[0]) * (point[1] - start[1]) - (end[1] - start[1]) * (point[0] - start[0]) >= -_FLAT


def _swept(points: Array) -> Array | None:
    """The triangles of an outline with no spikes, or None if it crosses itself."""
    ahead = unit(np.roll(points, -1, axis=0) - points)
    inward = unit(ahead + np.roll(ahead, 1, axis=0))[:, ::-1] * (-1, 1)
    # Shrinking parts the edges that lead to a hole, and growing widens a neck of no width.
    for gap in (_GAP, -_GAP):
        triangles = np.array(sweep((points + gap * inward) @ _TILT) or [])
        if len(triangles) == len(points) - 2:
            a, b, c = points[triangles.T]
            areas = (b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0]
            if areas.min() > -10 * _GAP:
                return triangles
    return None
