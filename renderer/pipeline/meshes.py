"""Meshes, laid out for the kernels. Small ones are packed in bulk, and large ones on several threads."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.compiler.lanes import LANES
from renderer.compiler.structs import dtype_of, empty, pointer, span
from renderer.graph import color, recycling
from renderer.graph.edits import CacheSlot
from renderer.graph.mesh import (
    Mesh,
    has_normals,
    is_cloud,
    kinds_of_array,
    normals_of,
    shape_of_faces,
    topology_of,
    used_vertices,
)
from renderer.kernels.geometry import pack
from renderer.kernels.geometry.batch import Batch, lay_out
from renderer.kernels.records.inputs import CLUSTER, Block, Cluster, Geometry
from renderer.pipeline.threads import run_in_parallel

# The corners of the triangles that each kind of face becomes.
_TRIANGLES = {2: [0, 1, 1], 3: [0, 1, 2], 4: [0, 1, 2, 0, 2, 3]}
# In faces and vertices together. A batch's memory lives as long as any of its meshes.
_SMALL, _BATCH, _PER_SHARE = 2**12, 2**15, 2**16
_BLOCK, _CLUSTER, _GEOMETRY = map(dtype_of, (Block, Cluster, Geometry))


class MeshFormat(NamedTuple):
    """What about a mesh decides its steps of shading, in the order of `kinds_of_array`."""

    corners: int
    has_normals: bool
    has_colors: bool
    has_uvs: bool
    has_uvs2: bool
    attributes: tuple[tuple[str, int], ...] = ()  # the user's own: each name, and how many numbers it has
    has_face_colors: bool = False

    @property
    def is_mapped(self) -> bool:
        """Whether it has texture coordinates of either set."""
        return self.has_uvs or self.has_uvs2


class PackedMesh(NamedTuple):
    """A mesh's `Geometry`."""

    address: int
    diagonal: float  # of the box around its faces
    boxes: Array  # of its batch, each starting with the low corner
    row: int  # in those
    held: list[Array]  # all that it points to

    @property
    def low(self) -> Array:
        return self.boxes[self.row, :3]


_PACKED = CacheSlot[PackedMesh]("packed")
_FACES = CacheSlot[Array]("faces")  # on a topology
_COLORS = CacheSlot[tuple[Array, Array]]("colors")  # likewise: the last that were packed, and in linear light
_FACE_COLORS = CacheSlot[tuple[Array, Array]]("face_colors")  # the same for faces
_shared_format = functools.cache(MeshFormat)


def format_of(mesh: Mesh) -> MeshFormat:
    return _shared_format(*kinds_of_array(mesh))


def triangles_in(mesh: Mesh) -> int:
    """A quad counts as two, and a line or a point as one."""
    count, corners = shape_of_faces(mesh)
    return 2 * count if corners == 4 else count


def packed(meshes: Sequence[Mesh], threads: int = 1) -> list[PackedMesh]:
    """Each must have faces. It is packed once, since a mesh never changes."""
    distinct = dict(zip(map(id, meshes), meshes, strict=True))
    done: dict[int, Any] = dict(zip(distinct, map(_PACKED.get, distinct.values()), strict=True))
    for batch in _batches([distinct[key] for key, result in done.items() if result is None]):
        # Another thread's may be there by now, and in use.
        results = map(_PACKED.setdefault, batch, _Packer(batch, threads).packed())
        done.update(zip(map(id, batch), results, strict=True))
    return list(map(done.__getitem__, map(id, meshes)))


def _batches(meshes: list[Mesh]) -> Iterator[list[Mesh]]:
    """Meshes of one format, or a large one alone."""
    waiting: dict[MeshFormat, list[Mesh]] = {}
    sizes: dict[MeshFormat, int] = {}
    for mesh in meshes:
        if (size := shape_of_faces(mesh)[0] + len(mesh.positions)) > _SMALL:
            yield [mesh]
            continue
        waiting.setdefault(key := format_of(mesh), []).append(mesh)
        sizes[key] = sizes.get(key, 0) + size
        if sizes[key] > _BATCH:
            sizes[key] = 0
            yield waiting.pop(key)
    yield from waiting.values()


class _Packer:
    """Joins the arrays of a batch's meshes end to end. The kernels give each `Geometry` its part."""

    def __init__(self, meshes: list[Mesh], threads: int) -> None:
        self._meshes, self._threads = meshes, threads
        self._shares = 1 + (shape_of_faces(meshes[0])[0] + len(meshes[0].positions)) // _PER_SHARE
        self._batch = Batch()
        self._held: list[Array] = []
        self._inputs: list[Array] = []  # held only while it packs

    def packed(self) -> list[PackedMesh]:
        meshes, batch, whole, kind = self._meshes, self._batch, self._batch.whole, format_of(self._meshes[0])
        topology = topology_of(meshes[0]) if len(meshes) == 1 else None
        is_unlisted = len(meshes) == 1 and is_cloud(meshes[0])
        lists = [np.zeros((0, 1), np.int32)] if is_unlisted else [mesh.faces for mesh in meshes]
        faces, positions = _joined(lists), _joined([mesh.positions for mesh in meshes])
        sizes = [(len(m.positions), triangles_in(m), own.size) for m, own in zip(meshes, lists, strict=True)]
        used = faces.reshape(-1)
        if topology is not None and kind.corners > 1:  # a shorter list, worth making for a mesh that moves
            used = used_vertices(meshes[0])
            sizes = [(*sizes[0][:2], len(used))]
        normals = _joined([normals_of(mesh, self._share) for mesh in meshes]) if kind.has_normals else None
        colors = _joined([mesh.colors for mesh in meshes]) if kind.has_colors else None
        geometries, boxes = np.zeros(len(meshes), _GEOMETRY), np.empty((len(meshes), 7))

        inputs = self._held if kind.corners == 1 else self._inputs
        batch.sizes, batch.boxes = _span(np.array(sizes, np.int64), self._inputs), _span(boxes, self._inputs)
        batch.used, batch.positions, batch.normals = (_span(a, inputs) for a in (used, positions, normals))
        batch.geometries, whole.corners = _span(geometries, self._held), kind.corners
        if kind.has_uvs:
            whole.uvs[0] = _span(_joined([mesh.uvs for mesh in meshes]), self._held)
        if kind.has_uvs2:
            whole.uvs[1] = _span(_joined([mesh.uvs2 for mesh in meshes]), self._held)
        clusters = sum(-(-triangles // CLUSTER) for _, triangles, _ in sizes)
        whole.clusters = _span(recycling.empty((clusters,), _CLUSTER), self._held)
        if kind.corners == 1:  # points are read in place
            cloud = whole.cloud
            cloud.vertices = cloud.vertex_records = span(used)
            cloud.positions, cloud.normals = span(positions), batch.normals
            cloud.colors = _span(colors, self._held)
            lay_out(pointer(batch))
        else:
            self._pack_faces(faces, colors, [triangles for _, triangles, _ in sizes], topology)

        if kind.attributes:
            geometries["attributes"] = [_span(_own_attributes(mesh), self._held) for mesh in meshes]
        if kind.has_face_colors:
            geometries["face_colors"] = [
                _span(_linear(mesh.face_colors, _FACE_COLORS, topology), self._held) for mesh in meshes
            ]
        first, step = geometries.ctypes.data, _GEOMETRY.itemsize
        return [
            PackedMesh(first + row * step, diagonal, boxes, row, self._held)
            for row, diagonal in enumerate(boxes[:, -1].tolist())
        ]

    def _pack_faces(self, faces: Array, colors: Array | None, triangles: list[int], topology: Any) -> None:
        batch, whole, held = self._batch, self._batch.whole, self._held
        rows = None if topology is None else _FACES.get(topology)
        if rows is None:
            rows = _triangles(faces, [len(mesh.faces) for mesh in self._meshes])
            rows = rows if topology is None else _FACES.put(topology, rows)
        whole.faces = _span(rows, held)
        if colors is not None:
            whole.colors = _span(_linear(colors, _COLORS, topology), held)

        count, blocks = batch.positions.length, sum(-(-number // LANES) for number in triangles)  # type: ignore[attr-defined]
        whole.blocks = _span(
            recycling.empty((blocks,), _BLOCK) if blocks > 2048 else empty(Block, blocks), held
        )
        whole.positions = _span(recycling.empty((count, 4), np.float32), held)
        if has_normals(self._meshes[0]):
            whole.normals = _span(recycling.empty((count, 4), np.float32), held)
        lay_out(pointer(batch))
        # These hold `self`, and so the arrays: an interrupted caller may leave while helpers still pack.
        self._in_shares(lambda share: pack.pack_vertices(pointer(self._batch), share, self._shares))
        self._in_shares(lambda share: pack.pack_clusters(pointer(self._batch), share, self._shares))

    def _share(self, step: Callable[[int, int], object], count: int) -> None:
        shares = self._shares
        self._in_shares(lambda share: step(count * share // shares, count * (share + 1) // shares))

    def _in_shares(self, step: Callable[[int], object]) -> None:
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


def _linear(colors: Any, slot: CacheSlot[tuple[Array, Array]], topology: Any) -> Array:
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


def _triangles(faces: Array, counts: list[int]) -> Array:
    """`(T, 4)`: three vertices, and the row of its own mesh's faces, of which each mesh has so many."""
    corners = _TRIANGLES[faces.shape[1]]
    rows = np.empty((len(faces), len(corners) // 3, 4), np.int32)
    for place, corner in enumerate(corners):
        rows[:, place // 3, place % 3] = faces[:, corner]
    numbers = np.arange(len(faces), dtype=np.int32)
    if len(counts) > 1:
        numbers -= (np.cumsum(counts) - counts).astype(np.int32).repeat(counts)
    for half in range(len(corners) // 3):
        rows[:, half, 3] = numbers
    return rows.reshape(-1, 4)
