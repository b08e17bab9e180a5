"""Triangles from flat polygons, concave ones included."""

from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError

_FLAT = 1e-14  # twice an area that is only rounding error, in a polygon scaled to size 1
_FEW = 24  # corners that a Python loop tests sooner than NumPy does
_FRESH_STARTS = 8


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
        triangles[row] = _Outline(flat[row]).clip_ears()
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

    def clip_ears(self) -> list[tuple[int, int, int]]:
        count = len(self.points)
        triangles: list[tuple[int, int, int]] = []
        waiting = deque(sorted(range(count), key=lambda corner: not self._is_spike(corner)))
        fresh_starts = _FRESH_STARTS
        while len(triangles) < count - 2:
            if waiting:
                corner = waiting.popleft()
                if self.turns[corner] == np.inf or not (self._is_spike(corner) or self._is_ear(corner)):
                    continue
            elif fresh_starts:
                fresh_starts -= 1
                waiting.extend(range(count))
                continue
            else:  # the outline crosses itself or has no area, so give up the corner that matters least
                corner = int(np.abs(self.turns).argmin())
            before, after = self.before[corner], self.after[corner]
            triangles.append((before, corner, after))
            self.after[before], self.before[after], self.turns[corner] = after, before, np.inf
            # Only the two neighbours can have become ears. Spikes go first, for they look like edges.
            for neighbour in (before, after):
                self.turns[neighbour] = self._turn(neighbour)
                (waiting.appendleft if self._is_spike(neighbour) else waiting.append)(neighbour)
        return triangles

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
        if self.turns[corner] <= _FLAT:
            return False
        triangle = a, b, c = self._triangle(corner)
        dents = self.array[self.turns <= _FLAT]  # if any corner is inside, then one of these is
        if len(dents) > _FEW:
            x, y = dents.T
            (left, _, right), (low, _, high) = map(sorted, zip(*triangle, strict=True))
            dents = dents[(x >= left) & (x <= right) & (y >= low) & (y <= high)]
        return not any(
            _left_of(c, a, point) and _left_of(a, b, point) and _left_of(b, c, point)
            for point in dents.tolist()
            if point not in triangle
        )


def _left_of(start: list[float], end: list[float], point: list[float]) -> bool:
    return (end[0] - start[0]) * (point[1] - start[1]) - (end[1] - start[1]) * (point[0] - start[0]) >= -_FLAT
