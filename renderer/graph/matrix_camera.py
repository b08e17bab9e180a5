"""A camera given by its projection matrix, which is factored into a lens and the place of an eye."""

import functools
import math
import operator
import warnings
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks
from renderer import transforms as tf
from renderer._checks import Array
from renderer.errors import RendererError, RendererWarning
from renderer.graph.camera import Camera, OrthographicCamera, Size, pinhole_camera
from renderer.graph.edits import Checked, frozen_copy
from renderer.graph.node import Node
from renderer.graph.read_only import ReadOnly

_PIXELS_FROM_NDC = np.array([[0.5, 0, 0.5], [0, -0.5, 0.5], [0, 0, 1]])  # for an image one pixel square
_ROUNDING = 1e-5  # what a matrix may have lost in float32


def _far(value: object, name: str) -> float:
    """Parallel rays may end behind the camera."""
    return math.inf if isinstance(value, float) and value == math.inf else _checks.number(value, name)


class MatrixCamera(Camera):
    """A camera with any perspective or parallel projection: off-axis, oblique, weak perspective, mirrored ...

    `projection` is clip_from_view, `(4, 4)`, for column vectors and with OpenGL's clip space: divided by w,
    x, y and z run from -1 to 1, rightwards, upwards and away. It is stretched over an image of any size.
    A perspective matrix whose z falls with distance has reversed z: 1 at `near`, and 0 at `far`.
    It is kept as `matrix`, and assigning that sets `near` and `far` to its planes.
    `pose` is world_from_camera, `(4, 4)`.
    """

    far = Checked(_far)
    _matrix: Array

    def __init__(self, projection: ArrayLike, pose: ArrayLike | None = None, *, name: str = "") -> None:
        self._set_matrix(projection, "projection")
        super().__init__(self.near, self.far, pose, name)

    def __setattr__(self, name: str, value: object) -> None:
        if name == "projection":  # which would hide the method, and change no picture
            raise AttributeError("projection is a method: assign the new matrix to `matrix`")
        super().__setattr__(name, value)

    @property
    def matrix(self) -> Array:
        """The projection as it was given, `(4, 4)`."""
        return _checks.frozen(self._matrix).view(ReadOnly)

    @matrix.setter
    def matrix(self, value: ArrayLike) -> None:
        self._set_matrix(value, "matrix")

    def projection(self, size: Size) -> Array:
        clip_from_view: Array = self._standard().projection(size) @ np.linalg.inv(self._factors().eye)
        return clip_from_view

    def project(self, points: ArrayLike, size: Size) -> Array:
        return self._standard().project(points, size)

    def unproject(self, points: ArrayLike, size: Size) -> Array:
        return self._standard().unproject(points, size)

    def frame(
        self,
        root: Node,
        size: Size,
        *,
        node: Node | None = None,
        direction: ArrayLike | None = None,
        margin: float = 0.08,
    ) -> Self:
        """As `Camera.frame`. With parallel rays, it also scales the x and y of `matrix`."""
        standard, eye = self._standard(), self._factors().eye
        if direction is not None:
            turn = np.eye(4)
            turn[:3, :3] = np.column_stack([*eye[:3, :2].T, np.cross(*eye[:3, :2].T)])
            standard.pose = tf.look_at((0, 0, 0), direction) @ turn.T @ eye
        height = getattr(standard, "height", 1.0)
        standard.frame(root, size, node=node, margin=margin)
        zoom = height / getattr(standard, "height", 1.0)
        self._matrix = _checks.frozen(tf.scaling(zoom, zoom, 1) @ self._matrix)
        self.near, self.far, self.pose = standard.near, standard.far, standard.pose @ np.linalg.inv(eye)
        return self

    def _set_matrix(self, value: ArrayLike, name: str) -> None:
        matrix = tf.as_matrix(value, name)
        try:
            standard = _factored(matrix.tobytes()).standard
        except RendererError as error:
            raise RendererError(f"{name} is no camera's: {error}") from None
        if mistake := _likely_mistake(matrix):
            warnings.warn(f"{name} {mistake}", RendererWarning, stacklevel=3 if name == "projection" else 5)
        self._matrix, self.near, self.far = _checks.frozen(matrix), standard.near, standard.far

    def _factors(self) -> "_Factors":
        return _factored(self._matrix.tobytes())

    def _standard(self) -> Camera:
        standard, eye = self._factors()
        camera = frozen_copy(standard)
        camera.near, camera.far, camera.pose = self.near, self.far, self.pose @ eye
        return camera


class _ParallelCamera(OrthographicCamera):
    """With a lens of any shape, which `height` zooms about the middle of the picture."""

    far = Checked(_far)
    _calibration: Array  # the lens, for a height of 1 and an image one pixel square

    def _lens(self, width: int, height: int) -> Array:
        lens: Array = self._calibration * (1 / self.height, 1 / self.height, 1) * [[width], [height], [1]]
        return lens

    def _fit(self, points: Array, size: Size, margin: float) -> Array:
        lens = self._calibration[:2, :2]
        seen, depth = points[:, :2] @ lens.T, np.ptp(points[:, 2])
        self.height = max(np.ptp(seen, axis=0).max(), depth / 100) / (1 - margin)
        middle = np.linalg.solve(lens, (seen.min(axis=0) + seen.max(axis=0)) / 2)
        return np.array([*middle, points[:, 2].max() + np.ptp(points, axis=0).max()])


class _Factors(NamedTuple):
    standard: Camera  # at the origin
    eye: Array  # where the matrix puts that camera in view space


def _likely_mistake(matrix: Array) -> str:
    """Some mistakes leave a valid projection, which shows nothing that was meant."""
    x, y, z, w = matrix.tolist()
    if any(w[:3]):
        is_frustum = (z[3], w[3]) == (-1, 0) and not math.isclose(math.hypot(*w[:3]), 1, rel_tol=_ROUNDING)
        if is_frustum or (x[3], y[3], z[3], w[3]) == (0, 0, 0, 1):
            return "looks transposed: it must be for column vectors, so try its .T"
    elif z[:2] == [0, 0] and min(z[2], z[3], w[3], x[0] * y[1] - x[1] * y[0]) > 0:
        return (
            "looks backwards, since its z grows towards the camera, as in `camera.projection(size)`. "
            "OpenGL's grows away: use translation(0, 0, 1) @ scaling(1, 1, -2) @ matrix, and then set far"
        )
    return ""


@functools.lru_cache(maxsize=64)
def _factored(matrix_bytes: bytes) -> _Factors:
    matrix = np.frombuffer(matrix_bytes).reshape(4, 4)
    with np.errstate(all="ignore"):
        is_parallel = np.abs(matrix[3, :3]).max() <= 1e-15 * abs(matrix[3, 3])
        if is_parallel and not matrix[3, 3]:
            raise RendererError("its last row is zero")
        return _parallel(matrix / matrix[3, 3]) if is_parallel else _perspective(matrix)


def _perspective(matrix: Array) -> _Factors:
    matrix = matrix / np.linalg.norm(matrix[3, :3])  # now w is the distance from the eye
    eye, rows = np.eye(4), matrix[[0, 1, 3]]
    _check_spans(rows[:, :3])
    eye[:3, 3] = np.linalg.solve(rows[:, :3], -rows[:, 3])  # x, y and w are all zero there
    eye[:3, :3] = _axes(rows[1, :3], rows[2, :3])
    x, y, z, _ = matrix @ eye
    if math.hypot(*z[:2]) > _ROUNDING * abs(z[2]):
        raise RendererError("its near plane is not parallel to the picture; is it transposed?")
    if abs(z[3]) <= 1e-14 * abs(matrix[2, 3]):
        raise RendererError("it is singular, since z / w is the same at every distance")
    # z / w is z[3] / distance - z[2]. These are the reciprocals of the distances where that is -1 and 1.
    low, high = sorted(((z[2] - 1) / z[3], (z[2] + 1) / z[3]))
    if high <= -low / 1000:  # both planes are behind the eye, so the matrix has been negated
        return _perspective(-matrix)
    if z[3] > 0:  # reversed z ends at 0
        low = z[2] / z[3]
    lens = _PIXELS_FROM_NDC @ np.array([x[:3], y[:3], (0, 0, -1)]) * (1, 1, -1)
    lens[1, 0] = 0  # but for rounding, it is already
    far = 1 / low if low > high * 1e-15 else math.inf
    return _Factors(pinhole_camera(lens, (1, 1), None, 1 / high, far), eye)


def _parallel(matrix: Array) -> _Factors:
    _check_spans(matrix[:3, :3])
    eye, rate = np.eye(4), math.hypot(*matrix[2, :3].tolist())
    eye[:3, :3] = _axes(matrix[1, :3], matrix[2, :3] / rate)
    # Oblique rays shear the z axis. The eye slides across the plane of depth 0 to the picture's middle.
    rows = matrix[:2] @ eye
    eye[:3, 2:] -= eye[:3, :2] @ np.linalg.solve(rows[:, :2], rows[:, 2:])
    camera = _ParallelCamera(1.0, near=(-1 - matrix[2, 3]) / rate, far=(1 - matrix[2, 3]) / rate)
    camera.height = 2 / math.hypot(*rows[1, :2])
    ndc = np.eye(3)
    ndc[:2, :2] = rows[:, :2] * camera.height
    camera._calibration = _PIXELS_FROM_NDC @ ndc
    return _Factors(camera, eye)


def _axes(upwards: Array, forward: Array) -> Array:
    """The rotation that looks along `forward`, and keeps rows of pixels level. A mirror stays in the lens."""
    ahead, top = forward.tolist(), upwards.tolist()
    right = _cross(ahead, top)
    if math.hypot(*right) <= 1e-9 * math.hypot(*top):  # very oblique rays
        right = _cross(ahead, np.eye(3)[np.abs(forward).argmin()].tolist())
    up = _cross(right, ahead)
    sign = -1 if right[0] + up[1] < -1e-9 * math.hypot(*right) else 1  # the way up that turns less
    scale = sign / math.hypot(*right)
    return np.array([(x * scale, y * scale, -z) for x, y, z in zip(right, up, ahead, strict=True)])


def _cross(a: list[float], b: list[float]) -> list[float]:
    """Much quicker than `np.cross`."""
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]


def _check_spans(rows: Array) -> None:
    a, b, c = ([x / (math.hypot(*row) or 1) for x in row] for row in rows.tolist())
    if not abs(sum(map(operator.mul, a, _cross(b, c)))) > 1e-9:
        raise RendererError("it is singular, or has neither an eye nor parallel rays")
