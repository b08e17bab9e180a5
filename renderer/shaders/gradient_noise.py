"""Perlin's gradient noise, with a hash in place of his table, which lanes would have to gather from."""

import itertools
from typing import Any

from renderer.shaders import scalars
from renderer.shaders.functions import clamp
from renderer.shaders.scalars import fma
from renderer.shaders.vectors import components_of, operand

_AXIS_FACTORS = 0x1B56C4E9, 0x6C8E9CF5, 0x3D4D51CB, 0x52DCE729  # any large odd numbers will do
_SEED, _SCRAMBLER = 0x2545F491, 0x2C1B3C6D
_SCALES = 2.0, 1.4, 1.3, 1.2  # by dimension, so that each nearly fills -1 to 1


def noise(point: Any) -> Any:
    """Smooth noise from -1 to 1, of a number or a vector. It is 0 at whole coordinates."""
    coordinates = [scalars.to_float(x) for x in components_of([operand(point)])]
    hashes, offsets = [], []  # along each axis, for the cell's two sides
    for x, factor in zip(coordinates, _AXIS_FACTORS, strict=False):
        cell = scalars.floor(x)
        hashed, inside = scalars.to_int(cell) * factor + _SEED, x - cell
        hashes.append((hashed, hashed + factor))
        offsets.append((inside, inside - 1.0))
    heights = list(map(_ramp, itertools.product(*hashes), itertools.product(*offsets)))
    for t, _ in reversed(offsets):
        fade = t * t * t * fma(t, fma(t, 6.0, -15.0), 10.0)
        heights = [fma(far - near, fade, near) for near, far in zip(heights[::2], heights[1::2], strict=True)]
    return clamp(heights[0] * (_SCALES[len(coordinates) - 1] / 2**31), -1.0, 1.0)


def _ramp(hashes: tuple[Any, ...], offset: tuple[Any, ...]) -> Any:
    """The height of a plane through a corner. Its slopes are different bits of the corner's hash."""
    bits = hashes[0]
    for other in hashes[1:]:
        bits ^= other
    bits = (bits ^ bits >> 15) * _SCRAMBLER
    height = scalars.to_float(bits) * offset[0]
    for axis in range(1, len(offset)):
        height = fma(scalars.to_float(bits << 5 * axis), offset[axis], height)
    return height
