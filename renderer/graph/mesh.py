"""Geometry: vertices, and the faces that join them."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks
from renderer._checks import Array
from renderer._lazy import lazy
from renderer.errors import RendererError
from renderer.graph import mesh_arrays, small_arrays
from renderer.graph.edits import CacheSlot, Guarded
from renderer.graph.mesh_arrays import rows
from renderer.graph.mesh_storage import StoredMesh
from renderer.graph.small_arrays import FLOAT64
from renderer.graph.smoothing import corner_normals
from renderer.graph.tangents import with_tangents_unset

if TYPE_CHECKING:
    from renderer.graph.fans import Fans, Share

_ATTRIBUTES = "uvs", "uvs2", "normals", "colors"
_ARGUMENTS = "faces", "positions", *_ATTRIBUTES, "attributes"
_REPLACEABLE = *_ARGUMENTS, "face_colors"
_STORED = {name: f"_{name}" for name in ("positions", *_ATTRIBUTES)}
_ROWS_AT_ONCE = 2**16


class Topology(Guarded):
    """Shared by meshes with the same faces, to keep what is worked out from those in `CacheSlot`s."""


class _Creases:
    """The arrays of the mesh whose normals say which edges are sharp. Meshes moved from it share this."""

    def __init__(self, *arrays: Array) -> None:
        self._arrays = arrays

    @lazy
    def fans(self) -> "Fans":
        from renderer.graph.fans import Fans  # only now, since it imports the compiler

        return Fans(*self._arrays)


_TOPOLOGY = CacheSlot[Topology]("topology")
_CREASES = CacheSlot[_Creases]("creases")
_LISTED = CacheSlot[Array]("listed")
_PLAIN = CacheSlot["Mesh"]("plain")
_USED = CacheSlot[Array]("used")  # on a topology


class _NormalsToMake(NamedTuple):
    """Stands for a moved mesh's normals until they are read or drawn."""

    creases: _Creases
    largest: float  # magnitude among the positions


class Mesh(StoredMesh):
    """Immutable geometry, stored once however often it is drawn. To change it, see `moved` and `replace`.

    Args:
        positions: `(V, 3)`.
        faces: rows of vertex indices: `(F, 3)` triangles or `(F, 4)` quads, counter-clockwise from the
            front; `(F, 2)` lines; or `(F, 1)` points. A quad is drawn as the triangles 0-1-2 and 0-2-3,
            so a triangle can stand among quads by repeating its last index. None is a point cloud.
        uvs: `(V, 2)` texture coordinates, `(0, 0)` at the image's top left.
        normals: `(V, 3)`, of any length. Without them, or where they are zero, faces are shaded flat.
        colors: `(V, 3)` or `(V, 4)` sRGB.
        uvs2: a second set of texture coordinates, for textures with `uv_set=1`.
        attributes: your own numbers for shaders to read, by name: each `(V,)` or `(V, 1 to 4)`.
        face_colors: `(F, 3)` or `(F, 4)` sRGB, one for each row of `faces`. They multiply `colors`.
    """

    _is_cloud = False  # made without faces

    def __init__(
        self,
        positions: ArrayLike,
        faces: ArrayLike | None = None,
        *,
        uvs: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs2: ArrayLike | None = None,
        attributes: Mapping[str, ArrayLike] | None = None,
        face_colors: ArrayLike | None = None,
    ) -> None:
        own = self.__dict__  # which is far quicker to write than a `Guarded` attribute
        if type(self) is Mesh and (small := small_arrays.checked(positions, faces, normals, uvs)):
            own["_stored_bytes"] = small
            count, shape = len(positions), faces.shape  # type: ignore[arg-type,union-attr]
        else:
            own["_positions"] = rows(positions, "positions", None, 3, FLOAT64)
            count = len(self._positions)
            own["_faces"], own["_is_cloud"] = mesh_arrays.faces(faces, count), faces is None
            own["_uvs"] = mesh_arrays.attribute(uvs, "uvs", count)
            own["_normals"] = mesh_arrays.attribute(normals, "normals", count)
            shape = self._faces.shape
        if uvs2 is not None:
            own["_uvs2"] = mesh_arrays.attribute(uvs2, "uvs2", count)
        if colors is not None:
            own["_colors"] = mesh_arrays.attribute(colors, "colors", count)
        if attributes is not None:
            own["_attributes"] = mesh_arrays.own_attributes(attributes, count)
        if face_colors is not None:
            own["_face_colors"] = mesh_arrays.face_colors(face_colors, shape[0])
        self._summarise(count, shape, normals is not None, uvs is not None)

    @property
    def positions(self) -> Array:
        """`(V, 3)` float64."""
        return self._positions

    @property
    def faces(self) -> Array:
        """`(F, 1 to 4)` int32."""
        if self._is_cloud:  # whose points are drawn without it
            listed = _LISTED.get(self)
            if listed is None:
                listed = _checks.frozen(np.arange(len(self._faces), dtype=np.int32)).reshape(-1, 1)
            return _LISTED.setdefault(self, listed)
        return self._faces

    @property
    def uvs(self) -> Array | None:
        """`(V, 2)` float32, or None."""
        return self._uvs

    @property
    def uvs2(self) -> Array | None:
        """`(V, 2)` float32, or None."""
        return self._uvs2

    @property
    def normals(self) -> Array | None:
        """`(V, 3)` float32, or None."""
        return normals_of(self, _all_at_once)

    @property
    def colors(self) -> Array | None:
        """`(V, 4)` float32 sRGB, or None."""
        return self._colors

    @property
    def face_colors(self) -> Array | None:
        """`(F, 4)` float32 sRGB, or None."""
        return self._face_colors

    @property
    def attributes(self) -> Mapping[str, Array]:
        """Your own, by name: float32 `(V,)` or `(V, 2 to 4)`."""
        return MappingProxyType(self._attributes)

    def moved(self, positions: ArrayLike, *, normals: ArrayLike | None = None) -> "Mesh":
        """The same faces on new `positions`, `(V, 3)`. This is the fast way to animate vertices.

        Unless `normals` are given, they are made anew: smooth where this mesh is smooth, across the seams of
        its textures too, and sharp where it is sharp. A mesh without normals stays flat, and lines and
        points keep theirs. Stored tangents give way to each triangle's own.
        """
        points, largest = mesh_arrays.measured_positions(positions)
        if len(points) != len(self._positions):
            raise RendererError(
                f"positions has {len(points):,} rows, and the mesh has {len(self._positions):,} vertices"
            )
        changes = {"positions": points, "attributes": with_tangents_unset(self._attributes)}
        if normals is not None:
            return self._with(**changes, normals=mesh_arrays.attribute(normals, "normals", len(points)))
        if self._normals is None or self._faces.shape[1] < 3 or not len(self._faces):
            return self._with(**changes)
        creases = _CREASES.get(self) or _CREASES.setdefault(
            self, _Creases(self._positions, self._normals, self._faces)
        )
        other = self._with(**changes, normals=_NormalsToMake(creases, largest))
        _CREASES.put(other, creases)
        return other

    def replace(self, **changes: ArrayLike | Mapping[str, ArrayLike] | None) -> "Mesh":
        """A new mesh with some of the constructor's arguments changed, such as `colors=painted`."""
        for name in changes.keys() - _REPLACEABLE:
            _checks.choice(name, "an argument of replace", _REPLACEABLE)
        count, faces = len(self._positions), None if self._is_cloud else self._faces
        checked: dict[str, Any] = {}
        if "positions" in changes:
            checked["positions"] = rows(changes["positions"], "positions", None, 3, FLOAT64)
        if (
            changes.get("faces", faces) is not faces
            or len(checked.get("positions", self._positions)) != count
        ):
            arguments: dict[str, Any] = {"faces": faces, "face_colors": self._face_colors}
            arguments.update(self._vertex_arrays(), **changes)
            return Mesh(**arguments)
        for name in _ATTRIBUTES:
            if name in changes:
                checked[name] = mesh_arrays.attribute(changes[name], name, count)
        if "attributes" in changes:
            checked["attributes"] = mesh_arrays.own_attributes(changes["attributes"], count)
        if "face_colors" in changes:
            checked["face_colors"] = mesh_arrays.face_colors(changes["face_colors"], len(self._faces))
        return self._with(**checked)

    def smoothed(self, crease_angle: float = np.pi / 3) -> "Mesh":
        """A mesh with smooth normals, sharp where faces meet at over `crease_angle` radians.

        Vertices at the same position count as one. Faces keep their order.
        """
        angle = _checks.number(crease_angle, "crease_angle", 0)
        if self._faces.shape[1] < 3 or not len(self._faces):
            return self
        sources, normals, faces = corner_normals(self.positions, self.faces, angle)
        arrays = {"faces": faces.astype(np.int32), "normals": normals.astype(np.float32)}
        for name in ("positions", *_ATTRIBUTES):
            if name not in arrays and (old := getattr(self, name)) is not None:
                arrays[name] = old.take(sources, axis=0)
        own = {name: _checks.frozen(old.take(sources, axis=0)) for name, old in self._attributes.items()}
        return self._with(**{name: _checks.frozen(array) for name, array in arrays.items()}, attributes=own)

    def _with(self, **checked: object) -> "Mesh":
        """A mesh that shares the other arrays, and with the faces, the work that was done on them."""
        other = object.__new__(Mesh)
        for name, stored in _STORED.items():
            other.__dict__[stored] = checked[name] if name in checked else getattr(self, name)
        other.__dict__["_faces"] = checked.get("faces", self._faces)
        if own := checked.get("attributes", self._attributes):
            other.__dict__["_attributes"] = own
        if (face_colors := checked.get("face_colors", self._face_colors)) is not None:
            other.__dict__["_face_colors"] = face_colors
        if "faces" not in checked:
            other.__dict__["_is_cloud"] = self._is_cloud
            _TOPOLOGY.put(other, _TOPOLOGY.get(self) or _TOPOLOGY.setdefault(self, Topology()))
        other._summarise_arrays()
        return other

    def _vertex_arrays(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _ARGUMENTS[1:]}

    @lazy
    def _bounds(self) -> Array:
        used = None if self._is_cloud else used_vertices(self)
        boxes: list[list[float]] = []
        for first in range(0, len(self._positions if used is None else used), _ROWS_AT_ONCE):
            band = slice(first, first + _ROWS_AT_ONCE)
            columns = (self._positions[band] if used is None else self._positions.take(used[band], axis=0)).T
            boxes += [column.min() for column in columns], [column.max() for column in columns]
        return np.array([np.min(boxes, axis=0), np.max(boxes, axis=0)]) if boxes else np.zeros((2, 3))

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_normals": self.normals}

    def __repr__(self) -> str:
        kind = ("points", "lines", "triangles", "quads")[self._faces.shape[1] - 1]
        return f"<Mesh of {len(self._faces):,} {kind} on {len(self.positions):,} vertices>"


def plain_mesh(mesh: Mesh) -> Mesh:
    """A `Mesh` itself, for one of a subclass. Kernels trust its arrays, so those overridden are checked."""
    if (plain := _PLAIN.get(mesh)) is None:
        overridden = [name for name in _REPLACEABLE if getattr(type(mesh), name) is not getattr(Mesh, name)]
        plain = Mesh.replace(mesh, **{name: getattr(mesh, name) for name in overridden})
    return _PLAIN.setdefault(mesh, plain)


def bounds_of(mesh: Mesh) -> Array:
    """The box around all faces, `(2, 3)`. It is found once."""
    return mesh._bounds


def topology_of(mesh: Mesh) -> Topology | None:
    """None unless it was made from another mesh with the same faces, or another from it."""
    return _TOPOLOGY.get(mesh)


def used_vertices(mesh: Mesh) -> Array:
    """The rising int32 numbers of the vertices that faces use."""
    topology = _TOPOLOGY.get(mesh)
    if topology is not None and (known := _USED.get(topology)) is not None:
        return known
    is_used = np.zeros(len(mesh.positions), bool)
    for first in range(0, len(mesh.faces), _ROWS_AT_ONCE):
        is_used[mesh.faces[first : first + _ROWS_AT_ONCE]] = True
    used = np.arange(len(is_used), dtype=np.int32)
    used = used if is_used.all() else used[is_used]
    return used if topology is None else _USED.put(topology, used)


def shape_of_faces(mesh: Mesh) -> tuple[int, ...]:
    """Without listing a cloud's."""
    return mesh._faces.shape


def is_cloud(mesh: Mesh) -> bool:
    """Whether it was made without faces."""
    return mesh._is_cloud


def normals_of(mesh: Mesh, share: "Share") -> Array | None:
    """A mesh's normals. If they are still to be made, `share` shares out that work."""
    normals: Array | _NormalsToMake | None = mesh._normals
    if isinstance(normals, _NormalsToMake):
        normals = normals.creases.fans.normals(mesh._positions, normals.largest, share)
        mesh.__dict__["_normals"] = normals
    return normals


def _all_at_once(step: Callable[[int, int], object], count: int) -> None:
    step(0, count)
