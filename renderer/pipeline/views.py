"""Cameras, laid out for the kernels."""

import functools

import numpy as np

from renderer import transforms as tf
from renderer._checks import Array
from renderer.graph.camera import Camera, PerspectiveCamera, Size
from renderer.pipeline.stages.inputs import SUBPIXELS, View

_ENDLESS = 3e38  # finite in float32
_LANES = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]] * 2 + [[0, 0, 0, 1]] * 2, np.float64)
_LANES[3:6] *= -1
_COLUMNS, _RAYS = View.column_x.offset, View.ray.offset  # type: ignore[attr-defined]


def view_of(camera: Camera, size: Size) -> View:
    """The view through a camera."""
    camera._check_range()
    if isinstance(camera, PerspectiveCamera):
        view = View(near=camera.near, nearest=1, farthest=camera.near / camera.far)
    else:
        view = View(near=0, nearest=-camera.near, farthest=-min(camera.far, _ENDLESS))
    lens = camera._lens(*size)
    view.focal_length = lens[0, 0]
    rows, rays = _optics(lens.tobytes(), size, camera.near if view.near else 0.0)
    (a, b, c, _), (d, e, f, _), (g, h, i, _), _ = camera.pose.tolist()
    view.handedness = -1 if a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g) < 0 else 1
    view.width, view.height = size
    with np.errstate(all="ignore"):  # what overflows is not drawn
        _fields(view, np.float64, (4, 8), _COLUMNS)[:] = np.linalg.inv(camera.pose).T @ rows.T
        _fields(view, np.float32, (4, 3), _RAYS)[:] = rays @ camera.pose[:3, :3].T
    return view


def sun_view(view_from_world: Array, side: int, far: float) -> View:
    """For a shadow map: square, with parallel rays and no near plane. The `(3, 4)` matrix gives texels."""
    view = View(nearest=_ENDLESS, farthest=-min(far, _ENDLESS), handedness=1, width=side, height=side)
    columns = _fields(view, np.float64, (4, 8), _COLUMNS)
    columns[:] = view_from_world.T @ (_LANES[:, :3] * (SUBPIXELS, -SUBPIXELS, 1)).T
    columns[3] += _LANES[:, 3]
    return view


def _fields(view: View, kind: type, shape: tuple[int, int], offset: int) -> Array:
    return np.ndarray(shape, kind, memoryview(view), offset)


@functools.lru_cache(maxsize=64)
def _optics(lens_bytes: bytes, size: Size, near: float) -> tuple[Array, Array]:
    """The `View`'s rows and rays, for a camera at the origin. A `near` of 0 means parallel rays."""
    lens = np.frombuffer(lens_bytes).reshape(3, 3)
    screen_from_view = np.eye(4)
    screen_from_view[:2, (0, 1, 3)] = lens[:2] * SUBPIXELS
    screen_from_view[:2, 3] -= np.multiply(size, SUBPIXELS / 2)
    if near:
        # The z-preserving matrix gives 1 + 1/distance. Less the 1, a float keeps all its digits at any range.
        screen_from_view[2, 2:] = near, -near
        screen_from_view = screen_from_view @ tf.z_preserving_perspective() @ tf.scaling(1, 1, -1)
    rays = np.zeros((4, 3))
    steps = np.linalg.inv(lens[:2, :2])
    rays[0, :2], rays[1:3, :2] = steps @ (0.5 - lens[:2, 2]), steps.T
    rays[0, 2], rays[3, 2] = -1 if near else 0, -1
    return _LANES @ screen_from_view, rays
