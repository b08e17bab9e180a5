"""Meshes, laid out for the kernels."""

import math
from typing import Any, NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.compiler.lanes import LANES
from renderer.compiler.structs import dtype_of, empty, pointer, span, triple
from renderer.graph import color
from renderer.graph.edits import CacheSlot
from renderer.graph.mesh import Mesh, bounds_of
from renderer.kernels.geometry.pack import pack
from renderer.kernels.records.inputs import CLUSTER, Block, Cluster, Geometry

# The corners of the triangles that each kind of face becomes.
_TRIANGLES = {2: [0, 1, 1], 3: [0, 1, 2], 4: [0, 1, 2, 0, 2, 3]}
# Positions are scaled to about 2**20, so that a normal's square neither overflows nor vanishes.
_SCALE_BITS = 20


class MeshFormat(NamedTuple):
    """What about a mesh decides its steps of shading."""

    corners: int
    has_normals: bool
    has_colors: bool
    has_uvs: bool
    has_uvs2: bool

    @property
    def is_mapped(self) -> bool:
        """Whether it has texture coordinates of either set."""
        return self.has_uvs or self.has_uvs2


class PackedMesh:
    """A mesh's `Geometry`, with the arrays that it points to."""

    def __init__(self, mesh: Mesh) -> None:
        corners = mesh.faces.shape[1]
        optional = mesh.normals, mesh.colors, mesh.uvs, mesh.uvs2
        self.mesh_format = MeshFormat(corners, *(array is not None for array in optional))
        self.triangles = len(mesh.faces) * (2 if corners == 4 else 1)
        self.clusters = -(-self.triangles // CLUSTER)
        origin, scale = _origin_and_scale(bounds_of(mesh))
        self._record = geometry = Geometry(scale=scale, corners=corners, origin=triple(origin))
        self.address = pointer(geometry)
        low, high = ((bounds_of(mesh) - origin) / scale).astype(np.float32).astype(np.float64)
        geometry.centre, geometry.half_extent = triple((low + high) / 2), triple((high - low) / 2)
        self._held: list[Array] = []
        for number, uvs in enumerate((mesh.uvs, mesh.uvs2)):
            geometry.uvs[number] = self._span(uvs)
        if corners == 1:
            self._refer_to_points(mesh, (low + high) / 2, (high - low) / 2)
            return
        geometry.blocks = self._span(empty(Block, -(-self.triangles // LANES)))
        geometry.clusters = self._span(empty(Cluster, self.clusters))
        geometry.faces = self._span(_triangles(mesh.faces))
        with np.errstate(over="ignore"):  # a vertex that no face uses may be anywhere
            geometry.positions = self._span(_four_wide((mesh.positions - origin) / scale))
        if mesh.normals is not None:
            geometry.normals = self._span(_four_wide(_unit(mesh.normals)))
        if mesh.colors is not None:
            geometry.colors = self._span(np.ascontiguousarray(color.linear_rgba(mesh.colors), np.float32))
        pack(self.address)

    def _refer_to_points(self, mesh: Mesh, centre: Array, half_extent: Array) -> None:
        """Points are not copied. They come in any order, so each cluster gets the box of them all."""
        clusters, cloud = np.zeros(self.clusters, dtype_of(Cluster)), self._record.cloud
        clusters["centre"], clusters["half_extent"] = centre, half_extent * 1.00001 + abs(centre) * 1e-6
        self._record.clusters = self._span(clusters)
        cloud.vertices = cloud.vertex_records = self._span(mesh.faces)
        cloud.positions = self._span(mesh.positions.reshape(-1))
        cloud.normals, cloud.colors = self._span(mesh.normals), self._span(mesh.colors)

    def _span(self, rows: Array | None) -> Any:
        if rows is None:
            return 0, 0
        self._held.append(rows)
        return span(rows, len(rows))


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
