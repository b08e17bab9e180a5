"""Making faces agree with their normals about which side is the front."""

import numpy as np

from renderer._checks import Array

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


def _dot(a: Array, b: Array) -> Array:
    products: Array = np.einsum("ij,ij->i", a, b)
    return products
