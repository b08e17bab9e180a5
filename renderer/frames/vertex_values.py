"""Numbers at a mesh's vertices, interpolated at each pixel that shows it."""

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.frames import legend
from renderer.graph.node import Node
from renderer.pipeline.snapshot import Snapshot


def interpolate(snapshot: Snapshot, node: Node | str, values: ArrayLike, *outputs: Array) -> Array:
    """`outputs` are a frame's ids, corners and barycentrics."""
    ids, corners, weights = outputs
    given, (draws, count) = _checks.numeric(values, "values"), _draws_of(snapshot, node)
    if given.shape[:1] != (count,):
        raise RendererError(
            f"values must have a row for each of the {count:,} vertices of {node!r}, not shape {given.shape}"
        )
    given = given.astype(np.float32 if given.dtype == np.float32 else np.float64, copy=False)
    seen = ids >= 0
    seen[seen] = np.isin(legend.draws_of(snapshot, ids[seen]), draws)
    a, b, c = (given.take(column, axis=0) for column in corners[seen].T)
    _, weight_b, weight_c = weights[seen].T.reshape(3, len(a), *[1] * (given.ndim - 1))
    result = np.full((*ids.shape, *given.shape[1:]), np.nan, given.dtype)
    with np.errstate(invalid="ignore"):
        result[seen] = a + (b - a) * weight_b + (c - a) * weight_c  # exact where the three are equal
    return result


def _draws_of(snapshot: Snapshot, node: Node | str) -> tuple[Array, int]:
    """Those of the node's mesh, or else of the one beneath it, and that mesh's number of vertices."""
    owners = legend.owners_of(snapshot.placed.layout, node)[0][snapshot.paths]
    own = owners == snapshot.paths
    draws = np.flatnonzero(own if own.any() else owners >= 0)
    meshes = {id(snapshot.meshes[draw]): snapshot.meshes[draw] for draw in draws}
    counts = {len(mesh.positions) for mesh in meshes.values()}
    if not counts:
        raise RendererError(f"{node!r} has no mesh, nor has any node beneath it")
    if len(counts) > 1 or (len(meshes) > 1 and not own.any()):
        raise RendererError(f"{node!r} stands for {len(meshes):,} different meshes: give the node of one")
    return draws, counts.pop()
