"""A photographer's studio as a panorama: soft boxes in a grey room."""

import math
from typing import NamedTuple

import numpy as np

from renderer._checks import Array

_WIDTH = 512
_SOFT_EDGE = 0.25  # of a box's half width


class SoftBox(NamedTuple):
    """A glowing rectangle that faces the middle of the room. Angles are in degrees."""

    azimuth: float  # from +z towards +x. The default camera is at 29.
    elevation: float
    width: float
    height: float
    radiance: tuple[float, float, float]


_SOFT_BOXES = (
    SoftBox(-12, 38, 44, 34, (5.6, 5.45, 5.2)),  # the key light
    SoftBox(88, 14, 26, 48, (1.7, 1.78, 1.9)),  # the fill
    SoftBox(-112, 22, 14, 56, (4.2, 4.2, 4.3)),  # two rim lights
    SoftBox(162, 30, 16, 46, (3.0, 3.0, 3.0)),
    SoftBox(-150, 74, 40, 30, (1.3, 1.3, 1.3)),  # overhead
)
# The room's own radiance, by height on the unit sphere: a floor, a dark skirting, and walls.
_ROOM = ((-1.0, 0.30), (-0.35, 0.26), (-0.04, 0.13), (0.06, 0.30), (0.4, 0.36), (1.0, 0.24))


def studio_pixels() -> Array:
    """`(H, W, 3)` float32."""
    angles = ((np.arange(_WIDTH) + 0.5) * (2 * math.pi / _WIDTH)).astype(np.float32)
    polar, around = angles[: _WIDTH // 2, None], angles - np.float32(math.pi)
    x, y, z = np.sin(polar) * np.cos(around), np.cos(polar), np.sin(polar) * np.sin(around)
    channels = np.empty((3, *x.shape), np.float32)
    channels[:] = np.interp(y, *np.transpose(_ROOM))
    for box in _SOFT_BOXES:
        channels += _glow(box, x, y, z) * np.array(box.radiance, np.float32)[:, None, None]
    return np.dstack(tuple(channels))


def _glow(box: SoftBox, x: Array, y: Array, z: Array) -> Array:
    """1 in the middle of a box, a little less towards its edges, and 0 outside."""
    azimuth, elevation, width, height = map(math.radians, box[:4])
    level = x * math.sin(azimuth) + z * math.cos(azimuth)
    ahead = np.maximum(level * math.cos(elevation) + y * math.sin(elevation), 1e-6)
    across = (x * math.cos(azimuth) - z * math.sin(azimuth)) / (ahead * math.tan(width / 2))
    up = (y * math.cos(elevation) - level * math.sin(elevation)) / (ahead * math.tan(height / 2))
    return np.asarray(_edge(across) * _edge(up) / (1 + 0.2 * (across * across + up * up)))


def _edge(offset: Array) -> Array:
    inside = np.clip((1 - np.abs(offset)) / _SOFT_EDGE + 0.5, 0, 1)
    return np.asarray(inside * inside * (3 - 2 * inside))
