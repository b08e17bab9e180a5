"""Cameras, laid out for the kernels."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from renderer import transforms as tf
from renderer._checks import Array
from renderer.compiler.structs import pointer, triple
from renderer.graph.camera import Camera, PerspectiveCamera, Size, lens_of
from renderer.kernels.geometry.pose import pose_view
from renderer.kernels.records.inputs import SUBPIXELS, Matrix, View

_MAX_DISTANCE = 3e38  # finite in float32


class Shot(NamedTuple):
    """A picture to draw: a whole frame, or one that a frame with lens distortion is resampled from."""

    camera: Camera
    size: Size
    line_scale: float = 1.0  # its pixels across one of the frame's
    shows_image: bool = True  # False leaves a clear background in place of the scene's image

    def view(self) -> View:
        """Its levels of detail go by the frame's pixels."""
        view = view_of(self.camera, self.size)
        view.detail_scale /= self.line_scale
        return view


def view_of(camera: Camera, size: Size) -> View:
    """The view through a perspective or orthographic camera."""
    lens, is_perspective = lens_of(camera, size).tobytes(), isinstance(camera, PerspectiveCamera)
    return _posed(_at_origin(lens, size, is_perspective, camera.near, camera.far), camera.pose)


def light_view(pose: Array, size: Size, far: float) -> View:
    """For a shadow map: with parallel rays and no near plane. One unit of the pose is a texel."""
    lens = np.array([[1, 0, size[0] / 2], [0, -1, size[1] / 2], [0, 0, 1]]).tobytes()
    view = _posed(_at_origin(lens, size, False, -_MAX_DISTANCE, _MAX_DISTANCE), pose)
    view.farthest = -min(far, _MAX_DISTANCE)
    return view


def local_light_view(pose: Array, side: int, focal_length: float, near: float) -> View:
    """For a point or spot light's shadow map: square, and with no far plane."""
    lens = np.array([[focal_length, 0, side / 2], [0, -focal_length, side / 2], [0, 0, 1]]).tobytes()
    return _posed(_at_origin(lens, (side, side), True, near, np.inf), pose)


def _posed(at_origin: View, pose: Array) -> View:
    view, matrix = View.from_buffer_copy(at_origin), Matrix.from_buffer_copy(pose.tobytes())
    pose_view.briefly(pointer(view), pointer(at_origin), pointer(matrix))
    return view


@functools.lru_cache(maxsize=64)
def _at_origin(lens_bytes: bytes, size: Size, is_perspective: bool, near: float, far: float) -> View:
    lens = np.frombuffer(lens_bytes).reshape(3, 3)
    view = View(width=size[0], height=size[1], focal_length=math.hypot(*lens[:2, 0]), forward=(0, 0, -1))
    view.handedness = -1 if np.linalg.slogdet(lens)[0] > 0 else 1  # rows run downwards, unless it mirrors
    with np.errstate(all="ignore"):  # what overflows is not drawn
        screen_from_view = np.eye(4)
        screen_from_view[:2, (0, 1, 3)] = lens[:2] * SUBPIXELS
        screen_from_view[:2, 3] -= np.multiply(size, SUBPIXELS / 2)
        if is_perspective:
            # The z-preserving matrix gives 1 + 1/distance. Less the 1, a float keeps its digits at any range.
            screen_from_view[2, 2:] = near, -near
            screen_from_view = screen_from_view @ tf.z_preserving_perspective() @ tf.scaling(1, 1, -1)
            view.near, view.nearest, view.farthest = near, 1, near / far
        else:
            view.nearest, view.farthest = -near, -min(far, _MAX_DISTANCE)
        x, y, z, w = screen_from_view
        columns: Any = map(tuple, np.transpose([x, y, z, -x, -y, -z, w, w]).tolist())
        view.column_x, view.column_y, view.column_z, view.column_w = columns
        steps = np.linalg.inv(lens[:2, :2])
        view.ray = triple(np.append(steps @ (0.5 - lens[:2, 2]), -1 if is_perspective else 0))
        view.ray_step_x, view.ray_step_y = (triple(np.append(step, 0)) for step in steps.T)
    return view
