"""The attribute that holds a mesh's tangents: `(V, 4)`, the last number being the bitangent's sign."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from renderer._checks import Array, frozen
from renderer.graph.smoothing import unit

TANGENT = "tangent"


def tangents_among(attributes: Mapping[str, Array]) -> Array | None:
    """An attribute of that name and another width is the user's own."""
    found = attributes.get(TANGENT)
    return found if found is not None and found.shape[1:] == (4,) else None


def with_tangents_unset(attributes: Mapping[str, Array]) -> Mapping[str, Array]:
    """A sign of 0 has each triangle derive its own. The attribute stays, since a shader may read it."""
    tangents = tangents_among(attributes)
    if tangents is None or not tangents[:, 3].any():
        return attributes
    return {**attributes, TANGENT: frozen(tangents * np.array([1, 1, 1, 0], np.float32))}


def turned(tangents: Array, directions: Array, is_mirrored: ArrayLike) -> Array:
    """The tangents in new directions. A mirror swaps the side that the bitangent is on."""
    return np.column_stack([unit(directions), np.where(is_mirrored, -tangents[:, 3], tangents[:, 3])])
