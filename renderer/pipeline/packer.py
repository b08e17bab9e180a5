"""Packs one batch of meshes: joins their arrays end to end, and has the kernels give each its part."""

import ctypes
import functools
import itertools
import math
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np

from renderer._checks import Array
from renderer.compiler.kernel import Kernel
from renderer.compiler.lanes import WIDE_LANES
from renderer.compiler.structs import dtype_of, pointer, span
from renderer.graph import color, recycling
from renderer.graph.edits import CacheSlot
from renderer.graph.mesh import Mesh, Topology, is_cloud, normals_of, topology_of, used_vertices
from renderer.graph.mesh_storage import joined_arrays, triangles_in, vertices_in
from renderer.kernels.geometry import pack
from renderer.kernels.geometry.batch import Batch, lay_out
from renderer.kernels.records.inputs import CLUSTER, Attribute, Block, Cluster, Geometry
from renderer.pipeline.threads import run_in_parallel

_PER_SHARE = 2**16  # faces and vertices together
_CACHE_LINE = 64
_GEOMETRY = dtype_of(Geometry)
_BLOCK_BYTES, _CLUSTER_BYTES, _ATTRIBUTE_BYTES = map(ctypes.sizeof, (Block, Cluster, Attribute))
_NO_FACES = np.zeros((0, 1), np.int32)

_FACES = CacheSlot[Array]("faces")  # on a topology
_COLORS = CacheSlot[tuple[Array, Array]]("colors")  # likewise: the last that were packed, and in linear light
_FACE_COLORS = CacheSlot[tuple[Array, Array]]("face_colors")  # the same for faces


class Packer:
    """Meshes that have the same kinds of array.

    Attributes:
        addresses: of each one's `Geometry`.
        boxes: `(meshes, 7)`: the low and high corners around each one's faces, and the diagonal.
        held: all that the geometries point to.
    """

    def __init__(self, meshes: list[Mesh], threads: int) -> None:
        triangles = list(map(triangles_in, meshes))
        self._meshes, self._triangles, self._threads = meshes, triangles, threads
        self._shares = 1 + (triangles[0] + vertices_in(meshes[0])) // _PER_SHARE
        self._topology = topology_of(meshes[0]) if len(meshes) == 1 else None
        self._batch = Batch()
        self._inputs: list[Array] = []  # held only while it packs
        self._counts = array("q", map(vertices_in, meshes)), array("q", triangles)
        self._geometries = np.zeros(len(meshes) * _GEOMETRY.itemsize, np.uint8)
        self.boxes = np.empty((len(meshes), 7))
        self.held: list[Array] = [self._geometries]
        first = span(self._geometries)[0]
        self.addresses = range(first, first + len(self._geometries), _GEOMETRY.itemsize)

    def pack(self) -> None:
        meshes, batch, whole, first = self._meshes, self._batch, self._batch.whole, self._meshes[0]
        faces = _NO_FACES if len(meshes) == 1 and is_cloud(first) else self._rows("faces", first.faces)
        positions, uvs = self._rows("positions", first.positions), self._rows("uvs", first.uvs)
        normals = self._rows("normals", normals_of(first, self._share))
        colors = None if first.colors is None else _joined([mesh.colors for mesh in meshes])

        whole.corners = faces.shape[1]
        inputs = self.held if whole.corners == 1 else self._inputs  # points are read in place
        batch.vertex_counts, batch.triangle_counts = map(array.buffer_info, self._counts)  # type: ignore[assignment]
        batch.geometries, batch.boxes = span(self._geometries, len(meshes)), span(self.boxes, len(meshes))
        inputs.append(faces)
        batch.corners, batch.positions, batch.normals = (
            span(faces),
            _span(positions, inputs),
            _span(normals, inputs),
        )
        whole.uvs[0] = _span(uvs, self.held)
        if first.uvs2 is not None:
            whole.uvs[1] = _span(_joined([mesh.uvs2 for mesh in meshes]), self.held)
        if whole.corners == 1:
            self._pack_points(faces, positions, colors)
        else:
            self._pack_faces(len(positions), normals is not None, colors)

        if first.attributes:
            self._geometries.view(_GEOMETRY)["attributes"] = [
                _span(_own_attributes(mesh), self.held) for mesh in meshes
            ]
        if first.face_colors is not None:
            self._geometries.view(_GEOMETRY)["face_colors"] = [
                _span(_linear(mesh.face_colors, _FACE_COLORS, self._topology), self.held) for mesh in meshes
            ]

    def _rows(self, name: str, first: Array | None) -> Any:
        """One of their arrays, end to end, given the first mesh's."""
        if first is None or len(self._meshes) == 1:
            return first
        return joined_arrays(self._meshes, name).reshape(-1, first.shape[1])

    def _pack_points(self, faces: Array, positions: Array, colors: Array | None) -> None:
        batch, cloud = self._batch, self._batch.whole.cloud
        self._make_room(0, 0, 0)
        cloud.vertices = cloud.vertex_records = span(faces)
        cloud.positions, cloud.normals = span(positions), batch.normals
        cloud.colors = _span(colors, self.held)
        lay_out(pointer(batch))

    def _pack_faces(self, vertices: int, has_normals: bool, colors: Array | None) -> None:
        batch, whole, topology = self._batch, self._batch.whole, self._topology
        self._make_room(self._groups_of(WIDE_LANES), vertices, vertices if has_normals else 0)
        if colors is not None:
            whole.colors = _span(_linear(colors, _COLORS, topology), self.held)
        rows = None if topology is None else _FACES.get(topology)
        batch.has_faces = rows is not None
        if rows is None:
            rows = recycling.empty((sum(self._triangles), 4), np.int32)
        whole.faces = _span(rows, self.held)
        if topology is not None:  # a shorter list than its corners, worth making for a mesh that moves
            batch.used = _span(used_vertices(self._meshes[0]), self._inputs)
        lay_out(pointer(batch))
        if topology is not None and not batch.has_faces:
            _FACES.put(topology, rows)
        self._in_shares(functools.partial(self._run, pack.pack_vertices))
        self._in_shares(functools.partial(self._run, pack.pack_clusters))

    def _run(self, kernel: Kernel, share: int) -> None:
        # A method, to hold the arrays: an interrupted caller may leave while helpers still pack.
        kernel(pointer(self._batch), share, self._shares)

    def _groups_of(self, size: int) -> int:
        """How many the triangles make, if no two meshes share one."""
        return sum([(count + size - 1) // size for count in self._triangles])

    def _make_room(self, blocks: int, positions: int, normals: int) -> None:
        """For so many of each, and for the clusters, in one allocation that starts on a cache line."""
        whole, clusters = self._batch.whole, self._groups_of(CLUSTER)
        sizes = (
            blocks * _BLOCK_BYTES,
            positions * _ATTRIBUTE_BYTES,
            normals * _ATTRIBUTE_BYTES,
            clusters * _CLUSTER_BYTES,
        )
        start = _span(recycling.empty((sum(sizes) + _CACHE_LINE,), np.uint8), self.held)[0]
        starts = itertools.accumulate(sizes, initial=start + -start % _CACHE_LINE)
        spans: Any = zip(starts, (blocks, positions, normals, clusters), strict=False)
        whole.blocks, whole.positions, whole.normals, whole.clusters = spans

    def _share(self, step: Callable[[int, int], object], count: int) -> None:
        shares = self._shares
        self._in_shares(lambda share: step(count * share // shares, count * (share + 1) // shares))

    def _in_shares(self, step: Callable[[int], object]) -> None:
        if self._shares == 1:
            step(0)
            return
        shares = iter(range(self._shares))

        def work(_thread: int) -> None:
            for share in shares:
                step(share)

        run_in_parallel(work, min(self._threads, self._shares))


def _joined(arrays: list[Any]) -> Array:
    joined: Array = arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
    return joined


def _span(rows: Array | None, held: list[Array]) -> Any:
    if rows is None:
        return 0, 0
    held.append(rows)
    return span(rows, len(rows))


def _linear(colors: Any, slot: CacheSlot[tuple[Array, Array]], topology: Topology | None) -> Array:
    """Colours in linear light. A mesh that moves converts them once."""
    last = None if topology is None else slot.get(topology)
    if last is None or last[0] is not colors:
        last = colors, color.linear_rgba(colors)
        last = last if topology is None else slot.put(topology, last)
    return last[1]


def _own_attributes(mesh: Mesh) -> Array:
    """As `Attribute` records."""
    rows = np.zeros((len(mesh.attributes), len(mesh.positions), 4), np.float32)
    for padded, values in zip(rows, mesh.attributes.values(), strict=True):
        padded[:, : math.prod(values.shape[1:])] = values.reshape(len(values), -1)
    return rows.reshape(-1, 4)
