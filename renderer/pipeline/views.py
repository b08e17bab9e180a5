"""Cameras, laid out for the kernels."""

import functools

import numpy as np

from renderer import transforms as tf
from renderer._checks import Array
from renderer.graph.camera import Camera, PerspectiveCamera, Size
from renderer.pipeline.stages.inputs import SUBPIXELS, View

ENDLESS = 3e38  # finite in float32
_LANES = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]] * 2 + [[0, 0, 0, 1]] * 2, np.float64)
_LANES[3:6] *= -1
_COLUMNS, _RAYS = View.column_x.offset, View.ray.offset  # type: ignore[attr-defined]


def view_of(camera: Camera, size: Size) -> View:
    camera._check_range()
    lens = camera._lens(*size)
    if isinstance(camera, PerspectiveCamera):
        return _view(camera.pose, lens, size, camera.near, 1.0, camera.near / camera.far)
    return parallel_view(camera.pose, lens, size, camera.near, camera.far)


def parallel_view(pose: Array, lens: Array, size: Size, near: float, far: float) -> View:
    return _view(pose, lens, size, 0.0, -near, -min(far, ENDLESS))


def _view(pose: Array, lens: Array, size: Size, near: float, nearest: float, farthest: float) -> View:
    rows, rays = _optics(lens.tobytes(), size, near)
    (a, b, c, _), (d, e, f, _), (g, h, i, _), _ = pose.tolist()
    is_mirrored = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g) < 0
    view = View(near=near, nearest=nearest, farthest=farthest, handedness=-1 if is_mirrored else 1)
    view.width, view.height = size
    with np.errstate(all="ignore"):  # what overflows is not drawn
        np.frombuffer(memoryview(view), np.float64, 32, _COLUMNS)[:] = (np.linalg.inv(pose).T @ rows.T).ravel()
        np.frombuffer(memoryview(view), np.float32, 12, _RAYS)[:] = (rays @ pose[:3, :3].T).ravel()
    return view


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
