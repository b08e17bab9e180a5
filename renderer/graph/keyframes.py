"""A vector that changes with time, interpolated as in glTF."""

import bisect
import math

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError

INTERPOLATIONS = ("step", "linear", "cubic")


class Keyframes:
    """`(K, width)` values at K times. Cubic ones are `(K, 3, width)`: slope in, value and slope out.

    With `spherical` the values are quaternions, and linear motion takes the short way at an even speed.
    """

    def __init__(
        self, times: ArrayLike, values: ArrayLike, width: int, interpolation: str, *, spherical: bool
    ) -> None:
        self.interpolation = _checks.choice(interpolation, "interpolation", INTERPOLATIONS)
        self.times: list[float] = _checks.floats(times, "times", (None,)).tolist()
        if not self.times or sorted(self.times) != self.times:
            raise RendererError("times must be one or more numbers, in rising order")
        self.spherical = spherical
        if interpolation == "cubic":
            keys = _checks.floats(values, "values", (len(self.times), 3, width))
            self.arriving, self.values, self.leaving = keys.transpose(1, 0, 2)
        else:
            self.values = _checks.floats(values, "values", (len(self.times), width))
            if spherical:
                self.values /= np.maximum(np.hypot.reduce(self.values, axis=1, keepdims=True), 1e-300)

    def at(self, time: float) -> Array:
        """The value at a time. The first and last hold before and after."""
        key = bisect.bisect_right(self.times, time) - 1
        value: Array = self.values[max(key, 0)]
        if key < 0 or key == len(self.times) - 1 or self.interpolation == "step":
            return value
        following: Array = self.values[key + 1]
        span = self.times[key + 1] - self.times[key]
        t = (time - self.times[key]) / span
        if self.interpolation == "cubic":  # Hermite's spline
            bend = span * t * (1 - t) * ((1 - t) * self.leaving[key] - t * self.arriving[key + 1])
            curved: Array = value + t * t * (3 - 2 * t) * (following - value) + bend
            return curved
        return _slerp(value, following, t) if self.spherical else value + t * (following - value)


def _slerp(start: Array, end: Array, t: float) -> Array:
    """A quaternion between two unit ones. It is not itself of unit length."""
    cosine = float(start @ end)
    angle = max(math.acos(min(abs(cosine), 1.0)), 1e-9)
    # q and -q are one rotation, and the nearer of the two is the short way.
    mixed: Array = math.sin(angle * (1 - t)) * start + math.copysign(math.sin(angle * t), cosine) * end
    return mixed
