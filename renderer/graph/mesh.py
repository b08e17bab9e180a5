"""Geometry: vertices, and the faces that join them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks, limits
from renderer._checks import Array
from renderer._lazy import lazy
from renderer.errors import RendererError
from renderer.graph import color
from renderer.graph.edits import Guarded
from renderer.graph.smoothing import corner_normals

_MAX_COORDINATE = 1e36  # stays finite in float32, with room to subtract


class Mesh(Guarded):
    """Immutable geometry, stored once however often it is drawn. To change it, see `replace`.

    Args:
        positions: `(V, 3)`.
        faces: rows of vertex indices: `(F, 3)` triangles or `(F, 4)` quads, counter-clockwise from the
            front; `(F, 2)` lines; or `(F, 1)` points. A quad is drawn as the triangles 0-1-2 and 0-2-3,
            so a triangle can stand among quads by repeating its last index.
        uvs: `(V, 2)` texture coordinates, `(0, 0)` at the image's top left.
        normals: `(V, 3)`, of any length. Without them, or where they are zero, faces are shaded flat.
        colors: `(V, 3)` or `(V, 4)` sRGB.
        uvs2: a second set of texture coordinates, for textures with `uv_set=1`.
    """

    def __init__(
        self,
        positions: ArrayLike,
        faces: ArrayLike,
        *,
        uvs: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs2: ArrayLike | None = None,
    ) -> None:
        self._positions = _checks.frozen(_vertex_data(positions, "positions", None, 3))
        count = len(self._positions)
        self._faces = _checks.frozen(_faces(faces, count))
        self._uvs = _attribute(uvs, "uvs", count, 2)
        self._uvs2 = _attribute(uvs2, "uvs2", count, 2)
        self._normals = _attribute(normals, "normals", count, 3)
        self._colors = _attribute(
            None if colors is None else color.parse_many(colors, "colors"), "colors", count, 4
        )

    @property
    def positions(self) -> Array:
        """`(V, 3)` float64."""
        return self._positions

    @property
    def faces(self) -> Array:
        """`(F, 1 to 4)` int32."""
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
        return self._normals

    @property
    def colors(self) -> Array | None:
        """`(V, 4)` float32 sRGB, or None."""
        return self._colors

    def _used_positions(self) -> Array:
        used = np.zeros(len(self._positions), dtype=bool)
        used[self._faces] = True
        return self._positions if used.all() else self._positions[used]

    @lazy
    def _bounds(self) -> Array:
        """The box around all faces, `(2, 3)`."""
        columns = self._used_positions().T if len(self._faces) else np.zeros((3, 1))
        return np.array([[column.min() for column in columns], [column.max() for column in columns]])

    def replace(self, **changes: ArrayLike | None) -> "Mesh":
        """A new mesh with some of the constructor's arguments changed, such as `positions=moved`."""
        arguments: dict[str, Any] = {"faces": self.faces, **self._vertex_arrays()}
        for name in changes:
            _checks.choice(name, "an argument of replace", list(arguments))
        arguments.update(changes)
        return Mesh(**arguments)

    def smoothed(self, crease_angle: float = np.pi / 3) -> "Mesh":
        """A mesh with smooth normals, sharp where faces meet at over `crease_angle` radians.

        Vertices at the same position count as one. Faces keep their order.
        """
        angle = _checks.number(crease_angle, "crease_angle", 0)
        if self.faces.shape[1] < 3 or not len(self.faces):
            return self
        sources, normals, faces = corner_normals(self.positions, self.faces, angle)
        arrays = {name: None if old is None else old[sources] for name, old in self._vertex_arrays().items()}
        return self.replace(**(arrays | {"faces": faces, "normals": normals}))

    def _vertex_arrays(self) -> dict[str, Array | None]:
        return {name: getattr(self, name) for name in ("positions", "uvs", "uvs2", "normals", "colors")}

    def __repr__(self) -> str:
        kind = ("points", "lines", "triangles", "quads")[self.faces.shape[1] - 1]
        return f"<Mesh of {len(self.faces):,} {kind} on {len(self.positions):,} vertices>"


def bounds_of(mesh: Mesh) -> Array:
    """The box around all faces, `(2, 3)`. It is found once."""
    return mesh._bounds


def _vertex_data(value: object, name: str, count: int | None, width: int) -> Array:
    raw = _checks.numeric(value, name)
    if raw.size > limits.MAX_MESH_TRIANGLES * width:
        raise RendererError(f"{name}: over the limit of {limits.MAX_MESH_TRIANGLES:,} vertices in a mesh")
    array = _checks.floats(raw, name, (None, width))
    if count is not None and len(array) != count:
        raise RendererError(f"{name} has {len(array):,} rows, and there are {count:,} positions")
    if array.size and max(array.max(), -array.min()) > _MAX_COORDINATE:
        raise RendererError(f"{name} holds values beyond {_MAX_COORDINATE:g}")
    return array


def _attribute(value: object, name: str, count: int, width: int) -> Array | None:
    if value is None:
        return None
    return _checks.frozen(_vertex_data(value, name, count, width).astype(np.float32))


def _faces(value: object, vertex_count: int) -> Array:
    faces = _checks.numeric(value, "faces")
    if faces.shape == (0,):
        faces = faces.reshape(0, 3)
    if faces.ndim != 2 or not 1 <= faces.shape[1] <= 4:
        raise RendererError(f"faces must have shape (F, 1 to 4), not {faces.shape}")
    if len(faces) * (2 if faces.shape[1] == 4 else 1) > limits.MAX_MESH_TRIANGLES:
        raise RendererError(f"faces: over the limit of {limits.MAX_MESH_TRIANGLES:,} triangles in a mesh")
    if faces.size:
        if faces.dtype.kind not in "iu":
            raise RendererError(f"faces must hold integers, not {faces.dtype}")
        for index in (faces.min(), faces.max()):
            if not 0 <= index < vertex_count:
                raise RendererError(f"faces: index {index} is out of range for {vertex_count:,} positions")
    return np.array(faces, dtype=np.int32, order="C")
