"""A late afternoon: the sun, the haze and the sky."""

import math

import numpy as np

import renderer as r
from renderer import shapes

from .parts import Array, linear, mix, texture

SUN_BEARING, SUN_ELEVATION = math.radians(200), math.radians(19)
SUN_COLOR, SUN_INTENSITY = "#ffdfb4", 2.5
SKY_LIGHT, GROUND_LIGHT, AMBIENT_INTENSITY = "#b4ccff", "#7d745f", 0.68
SUN_RADIANCE = SUN_INTENSITY * linear(SUN_COLOR)
SKY_RADIANCE, GROUND_RADIANCE = (AMBIENT_INTENSITY * linear(color) for color in (SKY_LIGHT, GROUND_LIGHT))
HAZE = "#c9d5e6"
_FAR = 1e6  # so far that no flight changes the view of the sky


def direction(bearing: Array | float, elevation: Array | float) -> Array:
    """Unit vectors, `(..., 3)`, at a bearing from +x towards +z."""
    level = np.cos(elevation)
    parts = level * np.cos(bearing), np.sin(elevation), level * np.sin(bearing)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


TO_SUN = direction(SUN_BEARING, SUN_ELEVATION)


def dome(columns: int, rows: int) -> Array:
    """What each point of the sky's picture shows, `(rows, columns, 3)`. The horizon gets the most rows."""
    up = np.linspace(1, 0, rows)[:, None]
    return direction(np.linspace(0, 2 * np.pi, columns), np.pi / 2 * (0.3 * up + 0.7 * up**3))


def sun() -> r.DirectionalLight:
    return r.DirectionalLight(-TO_SUN, color=SUN_COLOR, intensity=SUN_INTENSITY, shadows=True)


def ambient() -> r.Ambient:
    return r.Ambient(SKY_LIGHT, GROUND_LIGHT, intensity=AMBIENT_INTENSITY)


def light_on(normals: Array, sunlit: Array | float = 1.0) -> Array:
    """What those two give a matte surface, `(..., 3)`, for baking into pictures and vertex colours."""
    around = mix(GROUND_RADIANCE, SKY_RADIANCE, normals[..., 1:2] / 2 + 0.5)
    direct = np.maximum(normals @ TO_SUN, 0) * sunlit
    return np.asarray(around + SUN_RADIANCE * direct[..., None])


def haze() -> r.Fog:
    return r.Fog(HAZE, start=90, end=13_000)


def build() -> r.Node:
    """The sky, whose foot has the colour of the haze."""
    clouds = texture("sky.jpg", filter="linear", wrap=("repeat", "clamp"))
    air = r.Material(texture=clouds, shading="unlit", fog=False, cast_shadows=False)
    return r.Node(shapes.grid(_FAR * dome(49, 21)), air, name="sky")
