"""Cameras. Each looks down the -z axis of its node, and a subclass need only give its projection."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

import renderer as r
from renderer.pyrender.constants import DEFAULT_Z_FAR as DEFAULT_Z_FAR
from renderer.pyrender.constants import DEFAULT_Z_NEAR as DEFAULT_Z_NEAR
from renderer.pyrender.fields import Array, Field, number, optional, positive, text, within


class Camera(ABC):
    """What all cameras have: the distances `znear` and `zfar`, which may be None for no far plane."""

    name = Field(text)
    znear = Field(within(0))

    def __init__(
        self, znear: float = DEFAULT_Z_NEAR, zfar: float | None = DEFAULT_Z_FAR, name: str | None = None
    ) -> None:
        self.name = name
        self.znear = znear
        self.zfar = zfar

    @property
    def zfar(self) -> float | None:
        return self._zfar

    @zfar.setter
    def zfar(self, value: float | None) -> None:
        far = None if value is None else number(value, "zfar")
        if far is not None and not far > self.znear:
            raise r.RendererError(f"zfar ({far:g}) must be beyond znear ({self.znear:g})")
        self._zfar = far

    @abstractmethod
    def get_projection_matrix(self, width: Any = None, height: Any = None) -> Array:
        """OpenGL's clip_from_view, `(4, 4)`, for a viewport of so many pixels."""


class PerspectiveCamera(Camera):
    """Sees `yfov` radians from top to bottom. Without an `aspectRatio`, it takes the viewport's."""

    yfov = Field(positive)
    aspectRatio = Field(optional(positive))

    def __init__(
        self,
        yfov: float,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float | None = None,
        aspectRatio: float | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(znear, zfar, name)
        self.yfov = yfov
        self.aspectRatio = aspectRatio

    def get_projection_matrix(self, width: Any = None, height: Any = None) -> Array:
        if self.aspectRatio is None and (width is None or height is None):
            raise r.RendererError("a camera without an aspectRatio needs the width and the height")
        zoom = 1 / math.tan(self.yfov / 2)
        return _frustum(self, zoom / (self.aspectRatio or width / height), zoom, 0, 0)


class IntrinsicsCamera(Camera):
    """Focal lengths and a principal point, in pixels from the viewport's top left corner."""

    fx = Field(number)
    fy = Field(number)
    cx = Field(number)
    cy = Field(number)

    def __init__(
        self,
        fx: float,
        fy: float,
        cx: float,
        cy: float,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float | None = DEFAULT_Z_FAR,
        name: str | None = None,
    ) -> None:
        super().__init__(znear, zfar, name)
        self.fx, self.fy, self.cx, self.cy = fx, fy, cx, cy

    def get_projection_matrix(self, width: Any, height: Any) -> Array:  # type: ignore[override]
        x, y = 2 / float(width), 2 / float(height)
        return _frustum(self, self.fx * x, self.fy * y, 1 - self.cx * x, self.cy * y - 1)


class OrthographicCamera(Camera):
    """Parallel rays. It sees `ymag` above and below its axis, and `xmag` counts only without a viewport."""

    xmag = Field(positive)
    ymag = Field(positive)
    znear = Field(positive)

    def __init__(
        self,
        xmag: float,
        ymag: float,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float = DEFAULT_Z_FAR,
        name: str | None = None,
    ) -> None:
        super().__init__(znear, number(zfar, "zfar"), name)
        self.xmag, self.ymag = xmag, ymag

    def get_projection_matrix(self, width: Any = None, height: Any = None) -> Array:
        xmag = self.xmag if width is None or height is None else self.ymag * width / height
        near, far = self.znear, number(self.zfar, "zfar")
        matrix = np.diag([1 / xmag, 1 / self.ymag, -2 / (far - near), 1])
        matrix[2, 3] = -(far + near) / (far - near)
        return matrix


def _frustum(camera: Camera, x_scale: float, y_scale: float, x_shift: float, y_shift: float) -> Array:
    near, far = camera.znear, camera.zfar
    stretch = 1.0 if far is None else 1 / (1 - near / far)
    return np.array(
        [
            [x_scale, 0, x_shift, 0],
            [0, y_scale, y_shift, 0],
            [0, 0, 1 - 2 * stretch, -2 * near * stretch],
            [0, 0, -1, 0],
        ]
    )
