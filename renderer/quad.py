"""Two ways to lay the unit square on a quadrilateral.

The corners, `(4, 2)`, are the images of `(0, 0)`, `(1, 0)`, `(1, 1)` and `(0, 1)`, and may wind either
way. `forward` and `inverse` take and return points `(..., 2)`, inside the figure or out, in float64.
"""

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError

__all__ = ["Bilinear", "Homography"]


class _Quadrilateral:
    """Corners, kept also as offsets from the first in a unit near their size, where products are safe."""

    def __init__(self, corners: ArrayLike, *, strict: bool = True) -> None:
        self._corners = _checks.frozen(_checks.floats(corners, "corners", (4, 2)))
        largest = np.abs(self._corners).max()
        if largest > 1e300:
            raise RendererError("corners holds values beyond 1e300")
        offsets = self._corners - self._corners[0]
        self._unit: float = np.ldexp(1.0, np.frexp(np.abs(offsets).max())[1])  # a power of two is exact
        self._offsets: Array = offsets / self._unit
        _check_shape(self._offsets, 1e-12 + 1e-15 * largest / self._unit, _checks.flag(strict, "strict"))

    @property
    def corners(self) -> Array:
        """`(4, 2)`, read-only."""
        return self._corners

    def _local(self, xy: ArrayLike) -> Array:
        local: Array = (_pairs(xy, "xy") - self._corners[0]) / self._unit
        return local

    def _placed(self, local: Array) -> Array:
        xy: Array = self._corners[0] + local * self._unit
        return xy

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._corners.tolist()})"


class Homography(_Quadrilateral):
    """The projective map: how a camera sees a rectangle. Every straight line stays straight.

    Three corners in a line are refused. So are corners that are not convex, unless `strict=False`: a line
    across the square then goes to infinity. A point that goes there comes back infinite or NaN.
    """

    def __init__(self, corners: ArrayLike, *, strict: bool = True) -> None:
        super().__init__(corners, strict=strict)
        # P(u, v) = P0 + (u (1 + g) Q1 + v (1 + h) Q3) / (g u + h v + 1) meets three of the corners for
        # any g and h. The fourth asks that g (Q1 - Q2) + h (Q3 - Q2) = Q2 - Q1 - Q3: Cramer's rule.
        _, q1, q2, q3 = self._offsets
        a, b, twist = q1 - q2, q3 - q2, q2 - q1 - q3
        g, h = _cross(twist, b) / _cross(a, b), _cross(a, twist) / _cross(a, b)
        self._slope = np.array([g, h])
        self._axes = np.array([(1 + g) * q1, (1 + h) * q3])

    @property
    def matrix(self) -> Array:
        """`(3, 3)`, which takes `(u, v, 1)` to `(x w, y w, w)`. Its last row is `(g, h, 1)`."""
        last_row = np.append(self._slope, 1)
        matrix = np.outer(np.append(self._corners[0], 1), last_row)
        matrix[:2, :2] += self._axes.T * self._unit
        return np.asarray(matrix + 0.0)  # no negative zeros

    def forward(self, uv: ArrayLike) -> Array:
        """Where points of the square land."""
        points = _pairs(uv, "uv")
        with np.errstate(all="ignore"):
            return self._placed(points @ self._axes / (points @ self._slope + 1)[..., None])

    def inverse(self, xy: ArrayLike) -> Array:
        """The points of the square that land on `xy`."""
        with np.errstate(all="ignore"):
            # Along the two axes the point is (s, t) = (u, v) / w, and then 1 / w = 1 - g s - h t.
            point, (e, f) = self._local(xy), self._axes
            along = np.stack([_cross(point, f), _cross(e, point)], axis=-1) / _cross(e, f)
            uv: Array = along / (1 - along @ self._slope)[..., None]
        return uv


class Bilinear(_Quadrilateral):
    """The map that interpolates along one pair of sides, and then across.

    Lines of constant u or v stay straight and evenly spaced, and other lines bend. Three corners in a line
    are refused. So are corners that are not convex, unless `strict=False`: the square then folds over.
    """

    def forward(self, uv: ArrayLike) -> Array:
        """Where points of the square land."""
        u, v = np.split(_pairs(uv, "uv"), 2, axis=-1)
        _, q1, q2, q3 = self._offsets
        return self._placed(u * (1 - v) * q1 + u * v * q2 + (1 - u) * v * q3)

    def inverse(self, xy: ArrayLike) -> Array:
        """The points of the square that land on `xy`.

        Outside the quadrilateral the map folds back on itself. The answer is on the square's side of the
        fold, and NaN where that side does not reach.
        """
        _, e, q2, f = self._offsets
        twist, winding = q2 - e - f, 1.0 if _cross(q2, f - e) >= 0 else -1.0
        with np.errstate(all="ignore"):
            point = self._local(xy)
            u, v = _across(point, f, e, twist, -winding), _across(point, e, f, twist, winding)
            uv = np.stack([u, v], axis=-1)
        return np.where(np.isfinite(uv).all(axis=-1, keepdims=True), uv, np.nan) + 0.0


def _across(point: Array, e: Array, f: Array, twist: Array, winding: float) -> Array:
    """Solve `point = u e + v f + u v twist` for v.

    Crossing both sides with `e + v twist` removes u, and leaves `a v^2 + b v + c = 0`. Its slope at a root
    is the map's Jacobian, so the root that we want is the one where the slope has the winding's sign.
    """
    a, c = winding * _cross(twist, f), winding * _cross(point, e)
    b = winding * (_cross(e, f) + _cross(point, twist))
    slope = np.sqrt(b * b - 4 * a * c)
    # Two forms of one root, each where it subtracts nothing. Parallel sides make `a` zero, and the first
    # then becomes the linear equation's -c / b.
    return np.asarray(np.where(b > 0, -2 * c / (b + slope), (slope - b) / (2 * a)))


def _check_shape(corners: Array, tolerance: float, strict: bool) -> None:
    """Refuse what no camera could see a rectangle as. `tolerance` is a distance."""
    for i in range(4):
        for j in range(i + 1, 4):
            if np.abs(corners[i] - corners[j]).max() <= tolerance:
                raise RendererError(f"corners {i} and {j} coincide, which leaves three in a line (collinear)")
    arriving, leaving = corners - corners[[3, 0, 1, 2]], corners[[1, 2, 3, 0]] - corners
    turns = _cross(arriving, leaving)
    straight = np.abs(turns) <= tolerance * (np.hypot(*arriving.T) + np.hypot(*leaving.T))
    if straight.any():
        i, j, k = sorted((straight.argmax() + np.arange(-1, 2)) % 4)
        raise RendererError(f"corners {i}, {j} and {k} are collinear (three in a line)")
    left = turns > 0
    if strict and left.sum() == 2:
        raise RendererError("corners are not convex: two sides cross; list them in order around the outline")
    if strict and left.sum() in (1, 3):
        inward = left.argmax() if left.sum() == 1 else left.argmin()
        raise RendererError(f"corners are not convex: corner {inward} points inwards")


def _cross(a: Array, b: Array) -> Array:
    area: Array = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    return area


def _pairs(value: ArrayLike, name: str) -> Array:
    points = _checks.floats(value, name)
    if points.shape == (0,):
        return points.reshape(0, 2)
    if points.shape[-1:] != (2,):
        raise RendererError(f"{name} must have shape (..., 2), not {points.shape}")
    return points
