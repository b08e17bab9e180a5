"""Water to the horizon, paler where it is shallow."""

import numpy as np

import renderer as r
from renderer import shapes

from . import land
from .parts import mix, only, ramp, texture

_DEEP, _SHALLOW = (0.3, 0.52, 0.68), (0.46, 0.72, 0.72)
_RIPPLES = 110  # metres that their picture covers


def materials() -> tuple[r.Material, r.Material]:
    """One with its ripples painted on, and one that mirrors the sky and glitters in the sun."""
    painted = r.Material(texture=texture("sea.jpg"), shading="unlit", cast_shadows=False)
    return painted, r.Material(
        "#90b4c0",
        roughness=0.13,
        normal_scale=0.65,
        normal_texture=texture("waves.jpg", filter="anisotropic"),
        cast_shadows=False,
    )


def build() -> r.Node:
    """Every other ring and spoke of the land's web, and more rings far beyond. None is drawn under land."""
    ground = land.vertices()
    beyond = ground[-1] * np.array([(far, 1, far) for far in (2, 8, 120)])[:, None]
    ground = np.concatenate([ground, np.repeat(beyond, 2, axis=0)])[::-1]
    lowest = np.lib.stride_tricks.sliding_window_view(ground[..., 1], (3, 3))[::2, ::2].min(axis=(2, 3))
    points = ground[::2, ::2].reshape(-1, 3)
    sheet = shapes.grid(ground[::2, ::2] * (1, 0, 1)).replace(
        uvs=points[:, ::2] / _RIPPLES,
        normals=np.tile((0, 1, 0), (len(points), 1)),
        colors=mix(_DEEP, _SHALLOW, ramp(points[:, 1:2], -8.5, 1)),
    )
    return r.Node(only(sheet, lowest < 0), name="sea")
