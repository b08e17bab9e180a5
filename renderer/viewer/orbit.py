"""A camera that turns around a point. Every move is in proportion to its distance from that point."""

import copy
import math

import numpy as np

from renderer._checks import Array
from renderer.graph.camera import Camera, OrthographicCamera, PerspectiveCamera, standard_camera
from renderer.viewer.helicopter import angles_of, turned
from renderer.viewer.sticks import Sticks

_TURN_RATE = 1.6  # radians a second
_SPEED = 0.6  # distances a second
_STEP = 1 / 120  # seconds
_ZOOM_RANGE = 1e4
_FARTHEST_ASIDE = 0.25  # distances


class Orbit:
    """Starts as `camera`, and turns around the middle of `bounds`, which keeps its place in the picture.

    If that is far to one side, the nearest point of the camera's axis serves instead.
    `bounds` is `(2, 3)`, low and high, or None if there is nothing to look at.
    """

    def __init__(self, camera: Camera, bounds: Array | None) -> None:
        self._start = camera = standard_camera(camera)
        square = camera.pose.copy()  # oblique rays shear the z axis
        square[:3, 2] = np.cross(*square[:3, :2].T) * np.sign(np.linalg.det(square))
        self._angles = angles_of(square)
        eye, axes = camera.pose[:3, 3], turned(*self._angles)[:3, :3]
        self._shear, ray = np.eye(4), camera.pose[:3, 2] @ axes
        self._shear[:2, 2] = ray[:2] / ray[2]
        self._distance, self._aside = 1.0, np.zeros(2)  # where the pivot is, along the camera's axes
        if bounds is not None:
            x, y, z = (bounds.mean(axis=0) - eye) @ axes
            self._distance = -z if z < 0 else float(np.linalg.norm(bounds[1] - bounds[0])) / 8 or 1.0
            if math.hypot(x, y) < -z * _FARTHEST_ASIDE:
                self._aside = np.array([x, y])
        self._target = eye + axes @ (*self._aside, -self._distance)
        self._zoom = 1.0

    def advance(self, seconds: float, sticks: Sticks) -> None:
        """Move with the sticks held. The arrows turn the model the way that a drag would."""
        if not any(sticks):
            return
        steps = max(math.ceil(seconds / _STEP), 1)
        for _ in range(steps):
            angle, length = _TURN_RATE * seconds / steps, _SPEED * seconds / steps * self._reach()
            self.turn(sticks.yaw * angle, sticks.pitch * angle)
            self._angles[2] += sticks.roll * angle
            self._shift(sticks.right * length, sticks.up * length, -sticks.forward * length)

    def turn(self, yaw: float, pitch: float) -> None:
        """Go round by these radians, as far as straight above or below."""
        self._angles[0] += yaw
        self._angles[1] = np.clip(self._angles[1] + pitch, -math.pi / 2, math.pi / 2)

    def pan(self, right: float, down: float) -> None:
        """Slide the model across the picture, by these shares of the picture's height."""
        if isinstance(self._start, OrthographicCamera):
            height = self._start.height / self._zoom
        else:
            height = 2 * self._reach() * math.tan(getattr(self._start, "fov_y", 1.0) / 2)
        self._shift(-right * height, down * height, 0)

    def zoom(self, factor: float) -> None:
        """Make the model look `factor` times as large."""
        self._zoom = min(max(self._zoom * factor, 1 / _ZOOM_RANGE), _ZOOM_RANGE)

    def camera(self) -> Camera:
        """The camera as it now is."""
        camera, pose = copy.copy(self._start), turned(*self._angles)
        camera.far = math.inf
        distance = self._distance
        if isinstance(camera, PerspectiveCamera):
            distance = self._reach()
            camera.near = max(min(camera.near, distance / 1000), 1e-30)
        elif isinstance(camera, OrthographicCamera):
            camera.height /= self._zoom
        pose[:3, 3] = self._target + pose[:3, :3] @ (*-self._aside / self._zoom, distance)
        camera.pose = pose @ self._shear
        return camera

    def _reach(self) -> float:
        return self._distance / self._zoom

    def _shift(self, x: float, y: float, z: float) -> None:
        self._target = self._target + turned(*self._angles)[:3, :3] @ (x, y, z)
