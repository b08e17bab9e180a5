"""Meshes, laid out for the kernels. Small ones are packed in bulk, and large ones on several threads."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, repeat
from typing import Any, NamedTuple

from renderer._checks import Array
from renderer.graph.edits import CacheSlot
from renderer.graph.mesh import Mesh
from renderer.graph.mesh_storage import kinds_of_array, triangles_in, vertices_in
from renderer.pipeline.packer import Packer

# In triangles and vertices together. A batch's memory, about 500 kB, lives as long as any of its meshes.
_SMALL, _BATCH = 2**12, 2**13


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


def format_of(mesh: Mesh) -> MeshFormat:
    return _shared_format(kinds_of_array(mesh))


@functools.cache
def _shared_format(kinds: tuple[Any, ...]) -> MeshFormat:
    return MeshFormat(*kinds)


def packed(meshes: Sequence[Mesh], threads: int = 1) -> list[PackedMesh]:
    """Each must have faces. It is packed once, since a mesh never changes."""
    found: list[Any] = _PACKED.get_each(meshes)
    if all(found):
        return found
    new = {id(mesh): mesh for mesh, known in zip(meshes, found, strict=True) if known is None}
    for batch in _batches(new.values()):
        packer = Packer(batch, threads)
        packer.pack()
        boxes, rows = packer.boxes, range(len(batch))
        fields = zip(packer.addresses, boxes[:, -1].tolist(), repeat(boxes), rows, repeat(packer.held))
        # Another thread's may be there by now, and in use.
        _PACKED.setdefault_each(batch, map(tuple.__new__, repeat(PackedMesh), fields))
    return _PACKED.get_each(meshes)  # type: ignore[return-value]


def _batches(meshes: Iterable[Mesh]) -> Iterator[list[Mesh]]:
    """Meshes of one format, or a large one alone."""
    by_format: dict[tuple[Any, ...], list[Mesh]] = {}
    for kinds, run in groupby(meshes, kinds_of_array):
        by_format.setdefault(kinds, []).extend(run)
    for alike in by_format.values():
        batch, total = [], 0
        for mesh, triangles, vertices in zip(
            alike, map(triangles_in, alike), map(vertices_in, alike), strict=True
        ):
            if (size := triangles + vertices) > _SMALL:
                yield [mesh]
                continue
            batch.append(mesh)
            if (total := total + size) > _BATCH:
                yield batch
                batch, total = [], 0
        if batch:
            yield batch
