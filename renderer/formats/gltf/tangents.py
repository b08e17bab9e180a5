"""Smooth tangents for a primitive that stores none, after the manner of MikkTSpace (Mikkelsen 2008)."""

import numpy as np

from renderer._checks import Array
from renderer.formats.gltf.entry import Entry

_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


def guide(material: Entry) -> Entry | None:
    """The reference to the texture whose coordinates tangents follow. None if the material needs none."""
    grain = material.extension("KHR_materials_anisotropy")
    coat = material.extension("KHR_materials_clearcoat").child("clearcoatNormalTexture")
    found = material.child("normalTexture") or coat or grain.child("anisotropyTexture")
    return found if (found or grain) and not material.has_extension("KHR_materials_unlit") else None


def smooth(positions: Array, normals: Array, uvs: Array, faces: Array) -> Array:
    """`(V, 4)`: the way that u grows, and -1 where the map is mirrored or else 1.

    Each is a mean over the faces that meet there, weighted by their angles. A vertex that mirrored faces
    share with others gets zeros, so that those faces use their own.
    """
    count, corners = len(positions), np.ascontiguousarray(faces.T)
    scale = np.abs(positions - positions[0]).max() or 1
    points = ((positions - positions[0]) / scale).T.astype(np.float32)[:, corners]  # by axis, corner and face
    u, v = uvs.T.astype(np.float32)[:, corners]
    edges, u_steps, v_steps = np.roll(points, -1, 1) - points, np.roll(u, -1, 0) - u, np.roll(v, -1, 0) - v
    signs = np.sign(u_steps[1] * v_steps[0] - u_steps[0] * v_steps[1])  # v runs downwards
    along_u = _unit((edges[:, 1] * v_steps[0] - edges[:, 0] * v_steps[1]) * signs)
    ways = _unit(edges)
    angles = np.arccos(np.clip(-(ways * np.roll(ways, 1, 1)).sum(axis=0), -1, 1))

    has_plain, has_mirrored = np.zeros((2, count), bool)
    has_plain[corners[:, signs > 0]], has_mirrored[corners[:, signs < 0]] = True, True
    handedness = has_plain.astype(np.float32) - has_mirrored
    groups = _alike(np.column_stack([positions, normals, uvs, handedness]))
    members = groups[corners].ravel()
    sums = [np.bincount(members, (angles * axis).ravel(), count)[groups] for axis in along_u]
    return np.nan_to_num(np.column_stack([*_unit(np.array(sums)), handedness]))


def _unit(vectors: Array) -> Array:
    """The first axis is x, y and z."""
    return np.asarray(vectors / np.maximum(np.sqrt((vectors * vectors).sum(axis=0)), 1e-30))


def _alike(rows: Array) -> Array:
    """A number that equal rows share, since a file may repeat a vertex for each of its faces."""
    hashes = np.zeros(len(rows), np.uint64)
    for column in (rows.astype(np.float32) + np.float32(0)).view(np.uint32).T:
        hashes = (hashes ^ hashes >> np.uint64(29) ^ column) * _SCRAMBLE
    return np.unique(hashes, return_inverse=True)[1]
