"""OpenCV's models of lens distortion, in its axes: x right, y down and z forward.

They take a ray to a point of the sensor, which `K` then takes to a pixel. The standard model is Brown and
Conrady's, with rational, thin prism and tilt terms. The fisheye model is Kannala and Brandt's.
"""

import math
from typing import NamedTuple

import numpy as np

from renderer import _checks
from renderer import transforms as tf
from renderer._checks import Array
from renderer.errors import RendererError

_COUNTS = 4, 5, 8, 12, 14
_WIDEST = math.radians(89.9)  # for the standard model, which has no point for a right angle
_TOLERANCE, _MAX_STEPS = 1e-11, 30
_AT_ONCE = 2**14  # points, so that the temporaries stay in the cache


def coefficients(value: object, name: str) -> Array:
    """A check for a row or a column of them."""
    given = _checks.floats(value, name)
    if given.size not in _COUNTS or given.size != max(given.shape):
        raise RendererError(
            f"{name} must be 4, 5, 8, 12 or 14 numbers in OpenCV's order (k1, k2, p1, p2, k3, ...), "
            f"not of shape {given.shape}"
        )
    return given.ravel()


class Standard(NamedTuple):
    k1: float
    k2: float
    p1: float
    p2: float
    k3: float = 0.0
    k4: float = 0.0
    k5: float = 0.0
    k6: float = 0.0
    s1: float = 0.0
    s2: float = 0.0
    s3: float = 0.0
    s4: float = 0.0
    tau_x: float = 0.0
    tau_y: float = 0.0

    def distort(self, rays: Array) -> Array:
        """The points `(..., 2)` of rays `(..., 3)`."""
        x, y = self._bent(rays[..., 0] / rays[..., 2], rays[..., 1] / rays[..., 2])
        return _mapped(self._tilt(), np.stack([x, y], axis=-1))

    def undistort(self, points: Array) -> Array:
        """The rays `(N, 3)` of points `(N, 2)`. NaN where there is none before the model folds over."""
        radii = np.tan(np.linspace(0, _WIDEST, 4096))
        table = _rising(radii * self._radial(radii**2), radii)
        goal, rays = _mapped(np.linalg.inv(self._tilt()), points), np.ones((len(points), 3))
        for first in range(0, len(goal), _AT_ONCE):
            rows = slice(first, first + _AT_ONCE)
            rays[rows, :2] = self._solved(goal[rows, 0], goal[rows, 1], table)
        return rays

    def _solved(self, goal_x: Array, goal_y: Array, table: tuple[Array, Array]) -> Array:
        """Newton's method, from where the radial terms alone would have it."""
        radius, step = np.maximum(np.hypot(goal_x, goal_y), 1e-300), 1e-7
        scale = np.interp(radius, *table) / radius
        x, y, rows = goal_x * scale, goal_y * scale, np.arange(len(radius))
        found = np.full((len(rows), 2), np.nan)
        for _ in range(_MAX_STEPS):
            u, v = self._bent(x, y)
            miss_u, miss_v = u - goal_x[rows], v - goal_y[rows]
            miss, reach = np.hypot(miss_u, miss_v), np.hypot(x, y) / table[1][-1]
            done = (miss <= _TOLERANCE) & (reach <= 1)
            found[rows[done]] = np.column_stack([x[done], y[done]])
            left = (miss > _TOLERANCE) & (reach < 2)
            if not left.any():
                break
            x, y, u, v, miss_u, miss_v, rows = (each[left] for each in (x, y, u, v, miss_u, miss_v, rows))
            a, c = np.subtract(self._bent(x + step, y), (u, v)) / step
            b, d = np.subtract(self._bent(x, y + step), (u, v)) / step
            determinant = a * d - b * c
            x, y = x - (d * miss_u - b * miss_v) / determinant, y - (a * miss_v - c * miss_u) / determinant
        return found

    def _radial(self, r2: Array) -> Array:
        above = 1 + r2 * (self.k1 + r2 * (self.k2 + r2 * self.k3))
        return above / (1 + r2 * (self.k4 + r2 * (self.k5 + r2 * self.k6)))

    def _bent(self, x: Array, y: Array) -> tuple[Array, Array]:
        r2 = x * x + y * y
        scale = self._radial(r2) + 2 * (self.p1 * y + self.p2 * x)
        return (
            x * scale + r2 * (self.p2 + self.s1 + self.s2 * r2),
            y * scale + r2 * (self.p1 + self.s3 + self.s4 * r2),
        )

    def _tilt(self) -> Array:
        """The homography onto a tilted sensor."""
        turn = (tf.rotation_y(-self.tau_y) @ tf.rotation_x(-self.tau_x))[:3, :3]
        x, y, z = turn[:, 2]
        return np.asarray(np.array([[z, 0, -x], [0, z, -y], [0, 0, 1]]) @ turn)


class Fisheye(NamedTuple):
    k1: float
    k2: float
    k3: float
    k4: float

    def distort(self, rays: Array) -> Array:
        """The points `(..., 2)` of rays `(..., 3)`, those past a right angle too."""
        across = np.hypot(rays[..., :1], rays[..., 1:2])
        return np.asarray(
            rays[..., :2] / np.maximum(across, 1e-300) * self._radius(np.arctan2(across, rays[..., 2:]))
        )

    def undistort(self, points: Array) -> Array:
        """The rays `(N, 3)` of points `(N, 2)`. NaN where there is none before the model folds over."""
        angles, radius = np.linspace(0, math.pi, 2**14), np.hypot(*points.T)
        table = _rising(self._radius(angles), angles)
        angle = np.asarray(np.interp(radius, *table, right=np.nan))
        angle += angle - np.interp(self._radius(angle), *table)  # takes out the table's own error
        return np.column_stack(
            [points * (np.sin(angle) / np.maximum(radius, 1e-300))[:, None], np.cos(angle)]
        )

    def _radius(self, angle: Array) -> Array:
        a2 = angle * angle
        return np.asarray(angle * (1 + a2 * (self.k1 + a2 * (self.k2 + a2 * (self.k3 + a2 * self.k4)))))


Distortion = Standard | Fisheye


def model_of(values: Array | None, is_fisheye: bool) -> Distortion | None:
    """None for a pinhole."""
    if not is_fisheye:
        return Standard(*values.tolist()) if values is not None and values.any() else None
    if values is not None and len(values) != 4:
        raise RendererError(f"distortion must be 4 numbers for a fisheye (k1 to k4), not {len(values)}")
    return Fisheye(*([0.0] * 4 if values is None else values.tolist()))


def _rising(values: Array, arguments: Array) -> tuple[Array, Array]:
    """A table of a function's inverse, as far as the function rises."""
    end = int(np.argmin(np.append(np.diff(values) > 0, False))) + 1
    return values[:end], arguments[:end]


def _mapped(homography: Array, points: Array) -> Array:
    moved = points @ homography[:, :2].T + homography[:, 2]
    return np.asarray(moved[..., :2] / moved[..., 2:])
