"""The rasterizer's arithmetic, in plain NumPy.

A triangle is three corners `(x, y, w)`: pixels from the top left, and the distance along the view axis.
The corners run counter-clockwise on the screen, and edge `i` is the one opposite corner `i`.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from renderer.scenes.diagram import Array

SAMPLES = np.array([(3, 1), (7, 3), (1, 5), (5, 7)]) / 8  # from a pixel's top left corner


def snapped(corners: ArrayLike) -> Array:
    """Corners on the nearest 1/256 of a pixel, where the edge functions are exact."""
    return np.asarray(np.round(np.multiply(corners, 256)) / 256)


def edges(corners: Array) -> Array:
    """`(3, 2, 2)`: where each edge starts and ends. A triangle that runs the other way has them reversed."""
    ends = snapped(corners)[[(1, 2), (2, 0), (0, 1)], :2]
    return ends if twice_area(ends[0, 0], ends[0, 1], ends[1, 1]) >= 0 else ends[:, ::-1]


def twice_area(p: Array, q: Array, points: Array) -> Array:
    """Of the triangle from p to q to each point: positive if that is counter-clockwise on the screen."""
    return np.asarray((q[1] - p[1]) * (points[..., 0] - p[0]) - (q[0] - p[0]) * (points[..., 1] - p[1]))


def edge_functions(corners: Array, points: Array) -> Array:
    """`(..., 3)` for points `(..., 2)`. All three are positive inside."""
    return np.stack([twice_area(p, q, points) for p, q in edges(corners)], axis=-1)


def sides(corners: Array) -> list[str]:
    """Which side of the triangle each edge is. Only a level edge is a top or a bottom."""
    steps = [q - p for p, q in edges(corners)]
    return ["left" if dy > 0 else "right" if dy < 0 else "top" if dx < 0 else "bottom" for dx, dy in steps]


def covers(corners: Array, points: Array) -> NDArray[np.bool_]:
    """Whether each point is inside, or exactly on an edge that is a top or a left one."""
    values, is_top_left = edge_functions(corners, points), np.isin(sides(corners), ("top", "left"))
    return np.asarray(((values > 0) | ((values == 0) & is_top_left)).all(axis=-1))


def weights(corners: Array, points: Array) -> Array:
    """`(..., 3)`: the barycentric weights on the screen. NaN if the triangle has no area."""
    values = edge_functions(corners, points)
    total = values.sum(axis=-1, keepdims=True)
    return np.asarray(values / np.where(total > 0, total, np.nan))


def one_over_w(corners: Array, points: Array) -> Array:
    """What the z-buffer compares, since it is linear on the screen. 0 where the triangle is not."""
    return np.where(covers(corners, points), weights(corners, points) @ (1 / corners[:, 2]), 0)


def nearest(triangles: Array, points: Array) -> NDArray[np.intp]:
    """The z-test: which triangle each point shows, or -1. The later one wins a tie."""
    buffer, winner = np.zeros(points.shape[:-1]), np.full(points.shape[:-1], -1)
    for i, corners in enumerate(triangles):
        candidate = one_over_w(corners, points)
        winner = np.where((candidate > 0) & (candidate >= buffer), i, winner)
        buffer = np.maximum(buffer, candidate)
    return winner


def clip(polygon: Array, near: float) -> Array:
    """Sutherland and Hodgman's walk: what is left of corners `(x, y, w)`, undivided, where w >= near."""
    kept = []
    for here, there in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
        if here[2] >= near:
            kept.append(here)
        if (here[2] >= near) != (there[2] >= near):
            kept.append(here + (there - here) * (near - here[2]) / (there[2] - here[2]))
    return np.reshape(kept, (-1, 3))
