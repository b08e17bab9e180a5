"""Making faces agree, with their normals or with each other, about which side is the front."""

import numpy as np

from renderer._checks import Array
from renderer.formats.text import Rows

_OPPOSED = -0.25  # a cosine; smooth normals on a thin part can lie almost in its faces
_AT_ONCE = 8192  # faces whose corners stay in the cache


def rewound(positions: Array, normals: Array, faces: Array) -> Array:
    """`faces`, with those reversed that point away from their normals.

    A face seen from behind is lit with its normals turned round, so these would otherwise be dark.
    """
    opposed = np.zeros(len(faces), bool)
    for first in range(0, len(faces), _AT_ONCE):
        batch = faces[first : first + _AT_ONCE].T
        corners = positions.take(batch, axis=0)
        facing = np.cross(corners[2] - corners[0], corners[-1] - corners[1])  # of triangles and quads alike
        given = normals.take(batch, axis=0).sum(axis=0)
        lengths = np.sqrt(_dot(facing, facing) * _dot(given, given))
        opposed[first : first + _AT_ONCE] = _dot(facing, given) < _OPPOSED * lengths
    if not opposed.any():
        return faces
    # The first corner stays, and so does a quad's diagonal.
    turned = np.roll(faces[opposed, ::-1], 1, axis=1)
    if faces.shape[1] == 4:
        triangles = turned[:, 1] == turned[:, 2]
        turned[triangles, 2] = turned[triangles, 3]
    faces = faces.copy()
    faces[opposed] = turned
    return faces


def against_the_grain(polygons: Rows) -> Array:
    """Which polygons to reverse, so that any two that share an edge walk it in opposite directions."""
    count, tails = len(polygons.sizes), polygons.values
    heads, real = np.roll(tails, -1), polygons.sizes > 0
    heads[(polygons.starts + polygons.sizes - 1)[real]] = tails[polygons.starts[real]]
    span = tails.max(initial=0) + 1
    if np.diff(np.sort(tails * span + heads)).all():  # no edge is walked twice in one direction
        return np.zeros(count, bool)

    edges = np.minimum(tails, heads) * span + np.maximum(tails, heads)
    order = np.argsort(edges)
    shared = np.concatenate([[False], np.diff(edges[order]) == 0, [False]])
    pairs = np.flatnonzero(shared[1:-1] & ~shared[:-2] & ~shared[2:])  # of exactly two polygons
    one, other = order[pairs], order[pairs + 1]
    owners = np.repeat(np.arange(count), polygons.sizes)
    return _parities(count, owners[one], owners[other], tails[one] == tails[other])


def _parities(count: int, one: Array, other: Array, differs: Array) -> Array:
    """Whether each thing differs from the first that it is linked to, given that for each linked pair."""
    # A union-find in bulk. A link is twice its parent's number, plus 1 if it differs from that parent.
    links = 2 * np.arange(count)
    while (apart := links[one] >> 1 != links[other] >> 1).any():
        one, other, differs = one[apart], other[apart], differs[apart]
        low, high = np.minimum(links[one], links[other]), np.maximum(links[one], links[other])
        np.minimum.at(links, high >> 1, low ^ (high & 1) ^ differs)
        while not np.array_equal(shorter := links[links >> 1] ^ (links & 1), links):
            links = shorter
    return (links & 1).astype(bool)


def _dot(a: Array, b: Array) -> Array:
    products: Array = np.einsum("ij,ij->i", a, b)
    return products
