"""Vertices, the faces that join them, and one material."""

from typing import Any, Generic

import numpy as np

import renderer as r
from renderer.pyrender.bounds import Bounded, box_around
from renderer.pyrender.constants import GLTF, BufFlags
from renderer.pyrender.drawing.topology import face_normals, smooth_mesh
from renderer.pyrender.fields import Array, Field, T, instance_of, one_of, optional
from renderer.pyrender.material import Material, MetallicRoughnessMaterial
from renderer.pyrender.utils import format_color_array


class _Geometry(Field[T], Generic[T]):
    """A field that the drawn mesh is made from."""

    def __set__(self, holder: Any, value: Any) -> None:
        holder._before_edit()
        super().__set__(holder, value)


def _rows(width: int, may_be_wider: bool = False) -> Any:
    def check(value: Any, name: str) -> Array:
        rows = np.asarray(value)
        if rows.ndim != 2 or rows.shape[1] < width or (rows.shape[1] > width and not may_be_wider):
            raise r.RendererError(f"{name} must have shape (N, {width}), not {rows.shape}")
        return np.ascontiguousarray(rows[:, :width], np.float32)

    return check


def _poses(value: Any, name: str) -> Array:
    poses = np.array(np.asarray(value), np.float32, ndmin=3)
    if poses.shape[1:] != (4, 4):
        raise r.RendererError(f"{name} must have shape (N, 4, 4), not {poses.shape}")
    return poses


class Primitive(Bounded):
    """Every argument is assignable later.

    Args:
        positions, normals: `(V, 3)`. Without normals, each point is lit as if it faced the camera.
        texcoord_0: `(V, 2)`, from a texture's bottom left corner.
        color_0: `(V, 3)` or `(V, 4)`, or one colour. It multiplies the lit colour, in linear light.
        indices: of vertices, in any shape. None takes the vertices in order.
        mode: how they are joined: one of `GLTF.POINTS` to `GLTF.TRIANGLE_FAN`. None is triangles.
        poses: `(N, 4, 4)` draws so many copies.
        tangents, texcoord_1: kept, and as in pyrender not drawn.

    Attributes:
        joints_0, weights_0, targets: kept, and as in pyrender not drawn.
        revision: counts the edits to its geometry.
        implied_normals: "smooth" or "flat" while its normals are those of its triangles, and are not yet
            worked out. Drawing has a quicker way than the array.
    """

    positions: _Geometry[Array] = _Geometry(_rows(3))
    texcoord_0: _Geometry[Array | None] = _Geometry(optional(_rows(2, may_be_wider=True)))
    indices = _Geometry(optional(lambda value, name: np.asarray(value).astype(np.int32)))
    mode = _Geometry(lambda value, name: GLTF.TRIANGLES if value is None else one_of(*range(7))(value, name))
    poses = Field(optional(_poses))
    tangents: Field[Array | None] = Field(optional(_rows(4)))
    texcoord_1: Field[Array | None] = Field(optional(_rows(2, may_be_wider=True)))
    material = Field(
        lambda value, name: (
            MetallicRoughnessMaterial() if value is None else instance_of(Material)(value, name)
        )
    )

    def __init__(
        self,
        positions: Any,
        normals: Any = None,
        tangents: Any = None,
        texcoord_0: Any = None,
        texcoord_1: Any = None,
        color_0: Any = None,
        joints_0: Any = None,
        weights_0: Any = None,
        indices: Any = None,
        material: Material | None = None,
        mode: int | None = None,
        targets: Any = None,
        poses: Any = None,
    ) -> None:
        self.revision = 0
        self.implied_normals: str | None = None
        self._stored_normals: Array | None = None
        self.positions, self.indices, self.mode = positions, indices, mode
        self.normals, self.tangents, self.color_0 = normals, tangents, color_0
        self.texcoord_0, self.texcoord_1 = texcoord_0, texcoord_1
        self.joints_0, self.weights_0, self.targets = joints_0, weights_0, targets
        self.material, self.poses = material, poses

    @property
    def normals(self) -> Array | None:
        if self.implied_normals == "flat":
            self.normals = face_normals(self.positions.reshape(-1, 3, 3)).repeat(3, axis=0)
        elif self.implied_normals and self.indices is not None:
            self.normals = np.array(
                smooth_mesh(np.nan_to_num(self.positions, posinf=0, neginf=0), self.indices).normals
            )
        return self._stored_normals

    @normals.setter
    def normals(self, value: Any) -> None:
        normals: Array | None = None if value is None else _rows(3)(value, "normals")
        if normals is not None and len(normals) != len(self.positions):
            raise r.RendererError(f"there are {len(normals):,} normals and {len(self.positions):,} positions")
        self._stored_normals, self.implied_normals = normals, None
        self.revision += 1

    _normals = normals

    @property
    def color_0(self) -> Array | None:
        return self._color_0

    @color_0.setter
    def color_0(self, value: Any) -> None:
        self._color_0 = None if value is None else format_color_array(value, (len(self.positions), 4))
        self.revision += 1

    @property
    def bounds(self) -> Array:
        """The box around its vertices, `(2, 3)`. Of `poses`, only the translations count."""
        box = box_around([self.positions])
        return box if self.poses is None else box + box_around([self.poses[:, :3, 3]])

    @property
    def is_transparent(self) -> bool:
        return self.material.is_transparent or (
            self.color_0 is not None and bool((self.color_0[:, 3] < 1).any())
        )

    @property
    def buf_flags(self) -> int:
        """The `BufFlags` of the arrays that it has."""
        normals = self.implied_normals or self._stored_normals
        arrays = normals, self.tangents, self.texcoord_0, self.texcoord_1, self.color_0, self.joints_0
        return sum(
            BufFlags.NORMAL << n for n, array in enumerate((*arrays, self.weights_0)) if array is not None
        )

    def _before_edit(self) -> None:
        """Settle the normals, which stay as they are when the vertices move."""
        self.normals  # noqa: B018
        self.revision += 1

    def delete(self) -> None:
        """Have the arrays read anew when it is next drawn."""
        self.revision += 1
