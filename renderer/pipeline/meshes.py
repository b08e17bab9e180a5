"""Meshes, laid out for the kernels."""

import math
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.compiler.lanes import LANES
from renderer.compiler.structs import empty, pointer, span, triple
from renderer.graph import color
from renderer.graph.edits import CacheSlot
from renderer.graph.mesh import Mesh, bounds_of
from renderer.kernels.geometry.lines import transform_lines
from renderer.kernels.geometry.pack import pack
from renderer.kernels.geometry.transform import transform_triangles
from renderer.kernels.records.inputs import CLUSTER, Block, Cluster, Geometry

# The corners of the triangles that each kind of face becomes.
_TRIANGLES = {1: [0, 0, 0], 2: [0, 1, 1], 3: [0, 1, 2], 4: [0, 1, 2, 0, 2, 3]}
_SCALE_BITS = (
    20  # positions are scaled to about 2**20, so that a normal's square neither overflows nor vanishes
)


class MeshFormat(NamedTuple):
    """What about a mesh decides its steps of shading."""

    corners: int
    has_normals: bool
    has_colors: bool
    has_uvs: bool
    has_uvs2: bool


class PackedMesh:
    """A mesh's `Geometry`, with the arrays that it points to."""

    def __init__(self, mesh: Mesh) -> None:
        corners = mesh.faces.shape[1]
        optional = mesh.normals, mesh.colors, mesh.uvs, mesh.uvs2
        self.mesh_format = MeshFormat(corners, *(array is not None for array in optional))
        faces = _triangles(mesh.faces)
        self.triangles = len(faces)
        self.clusters = -(-len(faces) // CLUSTER)
        origin, scale = _origin_and_scale(bounds_of(mesh))
        with np.errstate(over="ignore"):  # a vertex that no face uses may be anywhere
            positions = _four_wide((mesh.positions - origin) / scale)
        self._arrays = {
            "blocks": empty(Block, -(-len(faces) // LANES)),
            "clusters": empty(Cluster, self.clusters),
            "faces": faces,
            "positions": positions,
        }
        if mesh.normals is not None:
            self._arrays["normals"] = _four_wide(_unit(mesh.normals))
        if mesh.colors is not None:
            self._arrays["colors"] = np.ascontiguousarray(color.linear_rgba(mesh.colors), np.float32)

        self._record = geometry = Geometry(scale=scale, corners=corners, origin=triple(origin))
        for name, array in self._arrays.items():
            setattr(geometry, name, span(array, len(array)))
        self._uvs = mesh.uvs, mesh.uvs2
        for number, uvs in enumerate(self._uvs):
            if uvs is not None:
                geometry.uvs[number] = span(uvs, len(uvs))
        low, high = ((bounds_of(mesh) - origin) / scale).astype(np.float32).astype(np.float64)
        geometry.centre, geometry.half_extent = triple((low + high) / 2), triple((high - low) / 2)
        geometry.transform = (transform_triangles if corners > 2 else transform_lines).address
        self.address = pointer(geometry)
        pack(self.address)


_PACKED = CacheSlot[PackedMesh]("packed")


def packed(mesh: Mesh) -> PackedMesh:
    """Made once, since a mesh never changes."""
    return _PACKED.get(mesh) or _PACKED.put(mesh, PackedMesh(mesh))


def _triangles(faces: Array) -> Array:
    """`(T, 4)`: three vertices, and the row of `faces`."""
    corners = _TRIANGLES[faces.shape[1]]
    rows = np.empty((len(faces), len(corners) // 3, 4), np.int32)
    for place, corner in enumerate(corners):
        rows[:, place // 3, place % 3] = faces[:, corner]
    rows[..., 3] = np.arange(len(faces), dtype=np.int32)[:, None]
    return rows.reshape(-1, 4)


def _origin_and_scale(bounds: Array) -> tuple[Array, float]:
    """An origin and a scale that suit float32.

    A power of two changes no digit, and the origin moves only if it is far off, so two meshes that share
    vertices still meet exactly.
    """
    centre, size = bounds.mean(axis=0), float((bounds[1] - bounds[0]).max())
    origin = centre if np.abs(centre).max() > 16 * size else np.zeros(3)
    largest = float(np.abs(bounds - origin).max())
    return origin, math.ldexp(1.0, max(math.frexp(largest)[1], -900) - _SCALE_BITS)


def _unit(vectors: Array) -> Array:
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors, dtype=np.float64))
    unit: Array = vectors / np.where(lengths > 0, lengths, 1)[:, None]
    return unit


def _four_wide(vectors: Array) -> Array:
    rows = np.zeros((len(vectors), 4), np.float32)
    rows[:, :3] = vectors
    return rows
