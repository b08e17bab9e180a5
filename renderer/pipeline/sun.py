"""Finds a panorama's sun.

A prefiltered map holds each lobe as it is seen head on. From any other side it has the wrong shape and the
wrong horizon, which shows most under one small, strong light. So rough surfaces take that light exactly.
"""

import math

import numpy as np

from renderer.compiler.structs import triple
from renderer.kernels.records.environment import Sun
from renderer.pipeline.panoramas import Sphere, directions_of

_RADIUS = 0.08  # radians, which take in the sun and its glare
_MIN_SHARE = 0.1  # of all the light
_TENT_VARIANCE = 0.2  # that resizing has added along each axis, in texels squared


def without_sun(sphere: Sphere) -> tuple[Sphere, Sun | None]:
    """The rest of the light, and the sun if there is one."""
    directions, texel = directions_of(sphere), 2 * math.pi / sphere.width
    solid_angles = np.broadcast_to(sphere.solid_angles[:, None] / sphere.width, directions.shape[:2])
    brightness = sphere.rgb.sum(axis=-1, dtype=np.float64)
    cosines = directions @ directions.reshape(-1, 3)[brightness.argmax()]
    inside = cosines > math.cos(_RADIUS)
    sky = sphere.rgb[~inside & (cosines > math.cos(_RADIUS + 2 * texel))].max(axis=0)
    irradiances = np.maximum(sphere.rgb[inside] - sky, 0) * solid_angles[inside, None]
    weights = irradiances.sum(axis=1)
    if weights.sum() <= _MIN_SHARE * np.sum(brightness * solid_angles):
        return sphere, None
    mean = np.average(directions[inside], axis=0, weights=weights)
    length = math.hypot(*mean)  # which falls short of 1 by the variance along each axis
    variance = max(1 - length - _TENT_VARIANCE * texel**2, 0)
    rest = sphere.rgb.copy()
    rest[inside] = np.minimum(rest[inside], sky)
    return sphere._replace(rgb=rest), Sun(triple(mean / length), triple(irradiances.sum(axis=0)), variance)
