"""How a mesh keeps its arrays, and what the pipeline can learn of many meshes without touching those."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping
from operator import attrgetter
from types import MappingProxyType
from typing import Any

import numpy as np

from renderer import _checks
from renderer._checks import Array
from renderer._lazy import lazy
from renderer.graph.edits import Guarded
from renderer.graph.small_arrays import FLOAT32, FLOAT64, INT32, as_array

_NOT_PICKLED = "_stored_bytes", "_stored_kinds", "_stored_vertices", "_stored_triangles"
_IN_BYTES: dict[str, tuple[int, Any]] = {
    "positions": (0, FLOAT64),
    "faces": (1, INT32),
    "normals": (2, FLOAT32),
    "uvs": (3, FLOAT32),
}


class StoredMesh(Guarded):
    """The base of `Mesh`, which fills it in."""

    # A small mesh's positions, faces, normals and uvs. Their arrays are made only if they are read.
    _stored_bytes: tuple[Any, ...] = ()
    _stored_vertices: int  # how many
    _stored_triangles: int
    _stored_kinds: tuple[Any, ...]  # see `kinds_of_array`
    _uvs2: Array | None = None
    _colors: Array | None = None
    _attributes: Mapping[str, Array] = MappingProxyType({})
    _face_colors: Array | None = None

    @lazy
    def _positions(self) -> Array:
        return as_array(self._stored_bytes[0], 3, FLOAT64, self._stored_vertices)

    @lazy
    def _faces(self) -> Array:
        return as_array(self._stored_bytes[1], self._stored_kinds[0], INT32, self._stored_vertices)

    @lazy
    def _normals(self) -> Any:
        data = self._stored_bytes[2]
        return as_array(data, 3, FLOAT32, self._stored_vertices) if data else None

    @lazy
    def _uvs(self) -> Array | None:
        data = self._stored_bytes[3]
        return as_array(data, 2, FLOAT32, self._stored_vertices) if data else None

    def _summarise(self, vertex_count: int, shape: tuple[int, ...], has_normals: bool, has_uvs: bool) -> None:
        """Note what the pipeline asks of every mesh. `shape` is that of the faces."""
        own, (faces, corners), attributes = self.__dict__, shape, self._attributes
        own["_stored_vertices"] = vertex_count
        own["_stored_triangles"] = 2 * faces if corners == 4 else faces
        own["_stored_kinds"] = _shared(
            corners,
            has_normals,
            self._colors is not None,
            has_uvs,
            self._uvs2 is not None,
            tuple([(key, math.prod(it.shape[1:])) for key, it in attributes.items()]) if attributes else (),
            self._face_colors is not None,
        )

    def _summarise_arrays(self) -> None:
        self._summarise(
            len(self._positions), self._faces.shape, self._normals is not None, self._uvs is not None
        )

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in super().__getstate__().items() if name not in _NOT_PICKLED}
        return state | {
            "_positions": self._positions,
            "_faces": self._faces,
            "_uvs": self._uvs,
            "_normals": self._normals,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if self._attributes:
            self._attributes = {name: _checks.frozen(values) for name, values in self._attributes.items()}
        self._summarise_arrays()


triangles_in: Callable[[StoredMesh], int] = attrgetter("_stored_triangles")
"""A quad counts as two, and a line or a point as one."""
vertices_in: Callable[[StoredMesh], int] = attrgetter("_stored_vertices")
kinds_of_array: Callable[[StoredMesh], tuple[Any, ...]] = attrgetter("_stored_kinds")
"""The corners of a face, and which of the optional arrays it has."""


def corners_in(mesh: StoredMesh) -> int:
    """Of all its faces."""
    corners: int = mesh._stored_kinds[0]
    return mesh._stored_triangles * (2 if corners == 4 else corners)


def joined_arrays(meshes: Iterable[StoredMesh], name: str) -> Array:
    """The numbers of their positions, faces, normals or uvs, end to end in one dimension."""
    place, dtype = _IN_BYTES[name]
    parts = [mesh._stored_bytes[place] if mesh._stored_bytes else getattr(mesh, name) for mesh in meshes]
    numbers: Array = np.frombuffer(b"".join(parts), dtype)
    return numbers


@functools.lru_cache(maxsize=256)
def _shared(*kinds: Any) -> tuple[Any, ...]:
    """One tuple for all meshes that are alike, which saves memory and compares at once."""
    return kinds
