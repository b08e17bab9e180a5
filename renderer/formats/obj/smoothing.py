"""Normals for the faces of smoothing groups."""

import numpy as np

from renderer._checks import Array
from renderer.formats import surfaces
from renderer.formats.surfaces import Vertices
from renderer.formats.text import Rows
from renderer.formats.winding import against_the_grain


def smoothed(lists: Vertices, polygons: Rows, group: Array, normal: Array) -> tuple[Array, Array]:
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
