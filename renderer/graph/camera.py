"""Cameras: where the eye is, and how it projects."""

import functools
import math
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks
from renderer import transforms as tf
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph.distortion import Distortion, coefficients, model_of
from renderer.graph.edits import Checked, Guarded, a, distance, optional, within
from renderer.graph.layout import Layout
from renderer.graph.node import Node
from renderer.graph.read_only import ReadOnly

Size = tuple[int, int]

_FLIP_Y_AND_Z = np.diag([1.0, -1.0, -1.0, 1.0])  # between our camera axes and OpenCV's
_PERSPECTIVE = tf.z_preserving_perspective() @ tf.scaling(1, 1, -1)


def _pose(value: object, name: str) -> Array:
    pose = np.eye(4) if value is None else tf.as_matrix(value, name)
    (a, b, c, _), (d, e, f, _), (g, h, i, _), (x, y, z, w) = pose.tolist()
    if max(abs(x), abs(y), abs(z), abs(w - 1)) > 1e-6:
        raise RendererError(f"{name} must have a last row of (0, 0, 0, 1); is it transposed?")
    volume = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
    if not abs(volume) > 1e-9 * math.hypot(a, d, g) * math.hypot(b, e, h) * math.hypot(c, f, i):
        raise RendererError(f"{name} is singular: its axes do not span space")
    pose[3] = 0, 0, 0, 1
    return _checks.frozen(pose).view(ReadOnly)


class Camera(Guarded, ABC):
    """What all cameras share. A camera looks down its -z axis, with +y up.

    `pose` is world_from_camera, `(4, 4)`; None is the identity. `near` and `far` are distances along the
    view axis, in scene units. Every argument is assignable later.
    A `size` is the image's `(width, height)`, and pixel `(0, 0)` covers `[0, 1] x [0, 1]` at the top left.
    """

    pose = Checked(_pose)
    near = Checked(within(-1e30, 1e30))
    far = Checked(distance)
    name = Checked(a(str))

    def __init__(self, near: float, far: float, pose: ArrayLike | None, name: str) -> None:
        self.near = near
        self.far = far
        self.pose = pose
        self.name = name
        self._check_range()

    @abstractmethod
    def projection(self, size: Size) -> Array:
        """clip_from_view, `(4, 4)`. Divided by w, x and y run from -1 to 1, rightwards and upwards.

        Nearer is greater: z is 1 on the near plane and 0 on the far one.
        """

    def _standard(self) -> "Camera":
        """The perspective or orthographic camera that sees the same. Only those have the next two methods."""
        return self

    def _lens(self, width: int, height: int) -> Array:
        """`(3, 3)`: pixels from `(x/distance, y/distance, 1)`, or for parallel rays from `(x, y, 1)`."""
        raise NotImplementedError

    def _fit(self, points: Array, size: Size, margin: float) -> Array:
        """Adjust to see `points`, given along the camera's axes. Returns the eye, along the same."""
        raise NotImplementedError

    def project(self, points: ArrayLike, size: Size) -> Array:
        """World points `(..., 3)` as `(x, y, depth)`: pixels, and scene units along the view axis.

        The centre of the top left pixel is `(0.5, 0.5)`. Behind the camera, depth is negative.
        """
        view = (_triples(points, "points") - self.pose[:3, 3]) @ np.linalg.inv(self.pose[:3, :3]).T
        lens, depth = self._lens(*_checks.image_size(size)), -view[..., 2:]
        with np.errstate(divide="ignore", invalid="ignore"):
            if model := distortion_of(self):
                plane = model.distort(view * (1, -1, -1)) * (1, -1)
            else:
                plane = view[..., :2] / depth if isinstance(self, PerspectiveCamera) else view[..., :2]
            return np.concatenate([plane @ lens[:2, :2].T + lens[:2, 2], depth], axis=-1)

    def unproject(self, points: ArrayLike, size: Size) -> Array:
        """The inverse of `project`: world points for `(x, y, depth)`, both `(..., 3)`.

        It is NaN for a pixel that no ray reaches through a lens with distortion.
        """
        screen = _triples(points, "points")
        lens, depth = self._lens(*_checks.image_size(size)), screen[..., 2:]
        plane = (screen[..., :2] - lens[:2, 2]) @ np.linalg.inv(lens[:2, :2]).T
        if model := distortion_of(self):
            with np.errstate(all="ignore"):
                rays = model.undistort(plane.reshape(-1, 2) * (1, -1))
                plane = (rays[:, :2] / rays[:, 2:] * (1, -1)).reshape(plane.shape)
        view = np.concatenate([plane * depth if isinstance(self, PerspectiveCamera) else plane, -depth], -1)
        world: Array = view @ self.pose[:3, :3].T + self.pose[:3, 3]
        return world

    def frame(
        self,
        root: Node,
        size: Size,
        *,
        node: Node | None = None,
        direction: ArrayLike | None = None,
        margin: float = 0.08,
    ) -> Self:
        """Move so that all of `root`, or just `node` within it, fills the picture. Returns the camera.

        It looks along `direction`, `(3,)`, or else the way it already does. `margin` is the share of
        the picture left free. The near and far planes move if they would cut anything.
        """
        size, margin = _checks.image_size(size), _checks.number(margin, "margin", 0, 0.99)
        pose = self.pose.copy() if direction is None else tf.look_at((0, 0, 0), direction)
        points = Layout(_checks.instance(root, "root", Node)).place().outline(node)
        points = points[np.abs(points).max(axis=1, initial=0) < 1e25]
        if not len(points):
            points = np.zeros((1, 3))
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        local = (points - centre) @ np.linalg.inv(pose[:3, :3]).T
        if np.abs(local).max() < 1e-25:  # a lone point has no size to fit
            local = np.array([[-1.0, -1, -1], [1, 1, 1]])
        eye = self._fit(local, size, margin)
        depths = eye[2] - local[:, 2]
        self.near = min(self.near, depths.min() / 100)
        self.far = max(self.far, depths.max() * 2)
        pose[:3, 3] = centre + pose[:3, :3] @ eye
        self.pose = pose
        return self

    def _check_range(self) -> None:
        if self.far <= self.near:
            raise RendererError(f"far ({self.far:g}) must be beyond near ({self.near:g})")

    def _window(self, size: Size) -> Array:
        """The lens as a 4 x 4 that ends in -1..1 instead of in pixels."""
        self._check_range()
        width, height = _checks.image_size(size)
        window = np.eye(4)
        window[:2, (0, 1, 3)] = [[2 / width, 0, -1], [0, -2 / height, 1]] @ self._lens(width, height)
        return window


class PerspectiveCamera(Camera):
    """A pinhole camera that sees `fov_y` radians from the top of the image to the bottom.

    `near` and `far` are in scene units, and `pose` is world_from_camera, `(4, 4)`: see `Camera`.
    `distortion` and `fisheye` are as `from_opencv` takes them. `fov_y` and `projection` leave them out.
    """

    near = Checked(within(1e-30, 1e30))
    distortion = Checked(optional(coefficients))
    fisheye = Checked(_checks.flag)

    def __init__(
        self,
        fov_y: float = math.radians(45),
        *,
        near: float = 0.01,
        far: float = math.inf,
        pose: ArrayLike | None = None,
        name: str = "",
    ) -> None:
        self._calibration: Array | None = None  # the lens, for an image one pixel square
        self.fov_y = fov_y
        self.distortion, self.fisheye = None, False
        super().__init__(near, far, pose, name)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"distortion": None, "fisheye": False, **state})  # older pickles lack these

    @property
    def fov_y(self) -> float:
        """The vertical field of view in radians. Setting it zooms about the principal point."""
        return self._fov_y

    @fov_y.setter
    def fov_y(self, value: float) -> None:
        angle = _checks.number(value, "fov_y (in radians)", 1e-9, math.pi - 1e-9)
        if self._calibration is not None:
            zoom = math.tan(self._fov_y / 2) / math.tan(angle / 2)
            self._calibration = self._calibration * (zoom, zoom, 1)
        self._fov_y: float = angle

    @classmethod
    def from_opencv(
        cls,
        K: ArrayLike,
        size: Size,
        R: ArrayLike | None = None,
        t: ArrayLike | None = None,
        *,
        near: float = 0.01,
        far: float = math.inf,
        distortion: ArrayLike | None = None,
        fisheye: bool = False,
    ) -> Self:
        """A calibrated camera, which draws the world point `X` at `K @ (R @ X + t)`.

        As in OpenCV, the camera's x is right, y down and z forward, and pixel centres are integers.
        `K` is `(3, 3)` for an image of `size`; at another size the same picture is stretched to fit.
        `R` is `(3, 3)` or a Rodrigues vector, and `t` has three numbers.
        `distortion` is 4, 5, 8, 12 or 14 coefficients in OpenCV's order, `(k1, k2, p1, p2, k3, ...)`;
        or with `fisheye=True`, the four of `cv2.fisheye`.
        """
        k = _checks.floats(K, "K", (3, 3))
        width, height = _checks.image_size(size)
        if k[1, 0] or not np.array_equal(k[2], (0, 0, 1)) or min(k[0, 0], k[1, 1]) <= 0:
            raise RendererError("K must be [[fx, s, cx], [0, fy, cy], [0, 0, 1]] with fx and fy above zero")
        world_from_opencv = np.eye(4)
        if R is not None:
            world_from_opencv[:3, :3] = np.linalg.inv(_rotation(R))
        if t is not None:
            shift = _checks.floats(_checks.numeric(t, "t").ravel(), "t", (3,))
            world_from_opencv[:3, 3] = -world_from_opencv[:3, :3] @ shift
        fov_y = 2 * math.atan2(height / 2, k[1, 1])
        camera = cls(fov_y, near=near, far=far, pose=world_from_opencv @ _FLIP_Y_AND_Z)
        k[:2, 2] += 0.5
        camera._calibration = k * (1, -1, 1) / [[width], [height], [1]]
        camera.distortion, camera.fisheye = distortion, fisheye
        distortion_of(camera)  # raises if the two do not go together
        return camera

    def to_opencv(self, size: Size) -> tuple[Array, Array, Array]:
        """`K (3, 3)`, `R (3, 3)` and `t (3,)` for an image of `size`, as `from_opencv` takes them."""
        k = self._lens(*_checks.image_size(size)) * (1, -1, 1) + 0.0
        k[:2, 2] -= 0.5
        opencv_from_world = _FLIP_Y_AND_Z @ np.linalg.inv(self.pose)
        return k, opencv_from_world[:3, :3], opencv_from_world[:3, 3]

    def projection(self, size: Size) -> Array:
        # The z-preserving matrix gives 1 + 1/distance. Stretch that to run from 1 at near to 0 at far.
        window = self._window(size)
        scale = self.near / (1 - self.near / self.far)
        window[2, 2:] = scale, -scale * (1 + 1 / self.far)
        clip_from_view: Array = window @ _PERSPECTIVE
        return clip_from_view

    def _lens(self, width: int, height: int) -> Array:
        if self._calibration is not None:
            return self._calibration * [[width], [height], [1]]
        return _centred_lens(height / 2 / math.tan(self._fov_y / 2), width, height)

    def _fit(self, points: Array, size: Size, margin: float) -> Array:
        # Push each side of the frustum in until it touches. Two opposite sides then fix a line of eyes.
        x, y, _, w = self.projection(size)[:, :3]
        keep = 1 - margin
        eyes = []
        for row in (x, y):
            low, high = (points @ (keep * w + row)).min(), (points @ (keep * w - row)).min()
            eyes.append(((low - high) / 2, -(low + high) / (2 * keep)))
        back = max(eyes[0][1], eyes[1][1], points[:, 2].max() + np.ptp(points, axis=0).max() / 10)
        return np.linalg.solve([x, y, -w], [eyes[0][0], eyes[1][0], back])


class OrthographicCamera(Camera):
    """A camera with parallel rays that sees `height` scene units from top to bottom.

    `near`, which may be negative, and `far` are in scene units too. `pose` is world_from_camera, `(4, 4)`.
    """

    height = Checked(within(1e-30, 1e30))

    def __init__(
        self,
        height: float,
        *,
        near: float = 0.0,
        far: float = math.inf,
        pose: ArrayLike | None = None,
        name: str = "",
    ) -> None:
        self.height = height
        super().__init__(near, far, pose, name)

    def projection(self, size: Size) -> Array:
        window = self._window(size)
        # No scale can bring an infinite far plane to 0, so z then just falls by 1 a unit.
        scale = 1.0 if math.isinf(self.far) else 1 / (self.far - self.near)
        window[2, 2:] = scale, 1 + self.near * scale
        return window

    def _lens(self, width: int, height: int) -> Array:
        return _centred_lens(height / self.height, width, height)

    def _fit(self, points: Array, size: Size, margin: float) -> Array:
        low, high = points.min(axis=0), points.max(axis=0)
        extent = high - low
        self.height = max(extent[1], extent[0] * size[1] / size[0], extent[2] / 100) / (1 - margin)
        return np.array([*(low + high)[:2] / 2, high[2] + extent.max()])


def standard_camera(camera: Camera) -> Camera:
    """The perspective or orthographic camera that sees the same, which is all that the pipeline knows."""
    return camera._standard()


def pinhole_camera(lens: Array, size: Size, pose: Array | None, near: float, far: float) -> PerspectiveCamera:
    """The one whose `lens_of` at `size` is `lens`."""
    camera = PerspectiveCamera(2 * math.atan2(size[1] / 2, abs(lens[1, 1])), near=near, far=far, pose=pose)
    camera._calibration = lens / [[size[0]], [size[1]], [1]]
    return camera


def distortion_of(camera: Camera) -> Distortion | None:
    """None unless its lens bends rays."""
    return model_of(camera.distortion, camera.fisheye) if isinstance(camera, PerspectiveCamera) else None


def lens_of(camera: Camera, size: Size) -> Array:
    """The `(3, 3)` intrinsic matrix, to draw with. Raises if edits have left `far` before `near`."""
    camera._check_range()
    return camera._lens(*size)


@functools.lru_cache(maxsize=16)
def _centred_lens(scale: float, width: int, height: int) -> Array:
    return _checks.frozen(np.array([[scale, 0, width / 2], [0, -scale, height / 2], [0, 0, 1]]))


def _triples(value: object, name: str) -> Array:
    points = _checks.floats(value, name)
    if points.shape[-1:] != (3,):
        raise RendererError(f"{name} must have shape (..., 3), not {points.shape}")
    return points


def _rotation(value: object) -> Array:
    matrix = _checks.floats(tf.without_pyrr(value), "R")
    if matrix.size == 3:
        vector = matrix.ravel()
        return tf.rotation(vector, math.hypot(*vector))[:3, :3] if vector.any() else np.eye(3)
    if matrix.shape == (4, 4) and np.array_equal(matrix[:, 3], (0, 0, 0, 1)):
        matrix = matrix[:3, :3]
    matrix = _checks.floats(matrix, "R", (3, 3))
    if np.abs(matrix).max() > 2 or np.abs(matrix @ matrix.T - np.eye(3)).max() > 1e-2:
        raise RendererError("R is not a rotation: its rows must be unit vectors at right angles")
    return matrix
