"""A place in a scene, which may hold a mesh, a camera and a light."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

import renderer as r
from renderer.pyrender.camera import Camera
from renderer.pyrender.fields import Array, Field, instance_of, optional, shaped, text
from renderer.pyrender.light import Light
from renderer.pyrender.mesh import Mesh

_ROUNDING = 1e-4  # what a rotation may have lost in float32 or in print


class _Parts(NamedTuple):
    translation: Array
    rotation: Array  # a unit quaternion: x, y, z, w
    scale: Array


class Node:
    """It is placed by `matrix`, or else scaled by `scale`, turned by `rotation` and moved by `translation`.

    `rotation` is a unit quaternion, `(x, y, z, w)`. As in pyrender, a `matrix` is taken apart into those
    three, which loses a shear or a mirror. `Scene.set_pose` keeps them.

    Also as in pyrender, the translation is read from the caller's array only when the pose is first needed.
    Many programs add three lights by editing one array, and their pictures have all three at the last place.

    Attributes:
        skin, weights: kept, and as in pyrender not drawn.
    """

    name = Field(text)
    camera = Field(optional(instance_of(Camera)))
    mesh = Field(optional(instance_of(Mesh)))
    light = Field(optional(instance_of(Light)))
    children = Field(lambda value, name: [] if value is None else list(value))

    def __init__(
        self,
        name: str | None = None,
        camera: Camera | None = None,
        children: Iterable["Node"] | None = None,
        skin: Any = None,
        matrix: Any = None,
        mesh: Mesh | None = None,
        rotation: Any = None,
        scale: Any = None,
        translation: Any = None,
        weights: Any = None,
        light: Light | None = None,
    ) -> None:
        self.name, self.camera, self.mesh, self.light = name, camera, mesh, light
        self.children, self.skin, self.weights = children, skin, weights
        self.matrix = np.eye(4) if matrix is None else matrix
        if matrix is not None:
            return
        for part, value in ("translation", translation), ("rotation", rotation), ("scale", scale):
            if value is not None:
                setattr(self, part, value)

    @property
    def matrix(self) -> Array:
        """A copy of parent_from_node, `(4, 4)`."""
        return self._matrix.copy()

    @matrix.setter
    def matrix(self, value: Any) -> None:
        matrix = shaped(4, 4)(value, "matrix")
        x, y, z, w = matrix[3].tolist()
        if not max(abs(x), abs(y), abs(z), abs(w - 1)) < _ROUNDING:
            raise r.RendererError("matrix must have a last row of (0, 0, 0, 1); is it transposed?")
        self._matrix = matrix.astype(np.float64)
        self._unread_translation: Array | None = matrix[:3, 3]
        if not _is_scaled_rotation(matrix):
            self._set_parts()

    @property
    def translation(self) -> Array:
        return self._parts().translation

    @translation.setter
    def translation(self, value: Any) -> None:
        self._set_parts(translation=shaped(3)(value, "translation"))

    @property
    def rotation(self) -> Array:
        return self._parts().rotation

    @rotation.setter
    def rotation(self, value: Any) -> None:
        quaternion = shaped(4)(value, "rotation")
        if not abs(math.hypot(*quaternion) - 1) < 1e-3:
            raise r.RendererError("rotation must be a quaternion of length 1")
        self._set_parts(rotation=quaternion)

    @property
    def scale(self) -> Array:
        return self._parts().scale

    @scale.setter
    def scale(self, value: Any) -> None:
        self._set_parts(scale=shaped(3)(value, "scale"))

    @property
    def _matrix(self) -> Array:
        """Not a copy. `Scene.set_pose` assigns it, and so do some programs."""
        if (translation := self._unread_translation) is not None:
            self._pose[:3, 3], self._unread_translation = translation, None
        return np.asarray(self._pose, np.float64)

    @_matrix.setter
    def _matrix(self, value: Array) -> None:
        self._pose, self._unread_translation = value, None
        self._known_parts: _Parts | None = None

    def _parts(self) -> _Parts:
        if self._known_parts is None:
            pose, unread = np.array(self._pose, np.float64), self._unread_translation
            axes = pose[:3, :3]
            scale = np.linalg.norm(axes, axis=0)
            rotation = _nearest_quaternion(axes / np.where(scale > 0, scale, 1))
            self._known_parts = _Parts(pose[:3, 3] if unread is None else unread, rotation, scale)
        return self._known_parts

    def _set_parts(self, **changes: Array) -> None:
        parts = self._parts()._replace(**changes)
        self._pose = np.eye(4)
        self._pose[:3, :3] = _rotation_matrix(parts.rotation) * parts.scale
        self._known_parts, self._unread_translation = parts, parts.translation


def determinant(matrix: Array) -> float:
    """Of its upper left 3 x 3. It is negative for a mirror."""
    (a, b, c, _), (d, e, f, _), (g, h, i, _), _ = matrix.tolist()
    return float(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g))


def _is_scaled_rotation(matrix: Array) -> bool:
    """Whether its axes are at right angles, and right-handed: only then do they span most volume."""
    most = math.prod(map(math.hypot, *matrix[:3, :3].tolist()))  # of the columns' lengths
    return not determinant(matrix) < most * (1 - _ROUNDING**2)


def _nearest_quaternion(axes: Array) -> Array:
    """Bar-Itzhack (2000): the leading eigenvector of a symmetric matrix."""
    twist = (axes - axes.T)[(2, 0, 1), (1, 2, 0)]
    symmetric = np.empty((4, 4))
    symmetric[:3, :3] = axes + axes.T - np.trace(axes) * np.eye(3)
    symmetric[3, :3] = symmetric[:3, 3] = twist
    symmetric[3, 3] = np.trace(axes)
    values, vectors = np.linalg.eigh(symmetric)
    quaternion: Array = vectors[:, values.argmax()]
    return -quaternion if quaternion[3] < 0 else quaternion


def _rotation_matrix(quaternion: Array) -> Array:
    """Quicker than `transforms.from_quaternion`, which counts when programs move many nodes."""
    x, y, z, w = quaternion.astype(np.float64) / math.hypot(*quaternion)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix: Array = np.eye(3) + 2 * (w * cross + cross @ cross)
    return matrix
