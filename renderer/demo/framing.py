"""The shapes that a camera must fit to frame a model."""

import math

import numpy as np

from renderer._checks import Array


def centre_of(points: Array) -> Array:
    """The middle of the box around `(N, 3)` points."""
    centre: Array = (points.min(axis=0) + points.max(axis=0)) / 2
    return centre


def swept_round(points: Array) -> Array:
    """Rings around the y axis that enclose `points` however they turn about it."""
    heights, radii = points[:, 1], np.hypot(points[:, 0], points[:, 2])
    levels = np.linspace(heights.min(), heights.max(), 33)
    below = np.clip(np.searchsorted(levels, heights) - 1, 0, len(levels) - 2)
    widest = np.zeros(len(levels))
    np.maximum.at(widest, below, radii)
    np.maximum.at(widest, below + 1, radii)
    angles = np.linspace(0, math.tau, 48, endpoint=False)[:, None]
    rings = np.broadcast_arrays(widest * np.cos(angles), levels, widest * np.sin(angles))
    return np.stack(rings, axis=-1).reshape(-1, 3)
