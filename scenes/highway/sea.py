"""Water to the horizon."""

from typing import Any

import numpy as np

import renderer as r
from renderer import shapes
from renderer.shaders import clamp, dFdy, dot, fract, length, mix, normalize, smoothstep, vec2, vec3

from . import land, sky
from .gloss import fresnel, glint, sky_along, surroundings
from .parts import linear, only, texture
from .traffic import PERIOD

_DEEP, _SHALLOW = vec3(*linear("#1f6488")), vec3(*linear("#58b0a8"))
_RIPPLES = 85  # metres that their picture covers
_SWELL, _DRIFT = vec2(260, 330) / PERIOD, vec2(14, 9) / PERIOD  # waves and pictures that pass in a second


def water(surface: Any, fisheye: Any, waves: Any, layers: int, time: float) -> None:
    """The material's picture says where the sun reaches, in red, and where it is shallow, in green."""
    point, sun = surface.position.xz, surface.lights[0]
    bend = _fast_sine(point * vec2(0.013, 0.017) + 0.3 * _fast_sine(point.yx * 0.004))
    swell = _fast_sine(
        point * vec2(0.06, 0.09) + point.yx * vec2(0.04, -0.05) + 0.3 * bend.yx - time * _SWELL
    )
    slope = swell * max(0.035 - 0.007 * length(dFdy(surface.position)), 0)  # before it is too fine to draw
    for layer in range(layers):
        place = (point + 0.3 * swell) * (1 + 1.7 * layer) / _RIPPLES + time * _DRIFT * (1 - 3 * layer)
        slope += (waves.sample(place, srgb=False).xy - 0.5) / (1 + layer)
    normal = vec3(slope.x, 1, slope.y)
    facing = clamp(dot(normal, surface.view) + 0.1, 0.1, 1)  # a wave shows the eye more of its near side
    ray = normalize(normal * (2 * facing) - surface.view)
    sunlit, shallow = min(surface.color.r, sun.color.r / sky.SUN_INTENSITY), surface.color.g
    body = mix(_DEEP, _SHALLOW, shallow) * mix(0.36, 1, sunlit) * (1 + 2.2 * dot(slope, sun.direction.xz))
    body += smoothstep(0.86, 1.0, shallow + slope.x) * (0.15 + 0.35 * sunlit)  # foam
    seen = sky_along(fisheye, ray) * mix(0.55, 0.9, sunlit)
    sparkle = glint(sun.direction, ray, 400) * sun.color * sunlit
    surface.color = mix(body, seen, fresnel(0.05, facing)) + sparkle


def _fast_sine(turns: Any) -> Any:
    """Two parabolas, which are nearly a sine and cost far less."""
    phase = fract(turns) - 0.5
    return phase * (8 - 16 * abs(phase))


def materials() -> tuple[r.Material, r.Material]:
    """Water with one layer of ripples on its swell, and with two.

    Its picture lies on the web as the ground's does, and holds the shallows and the bridge's shadow.
    """
    shallows = texture("shallows.jpg", filter="linear", wrap=("repeat", "clamp"))
    waves = texture("waves.jpg")
    plain, fine = (
        r.Material(
            texture=shallows,
            shading="unlit",
            shader=water,
            uniforms={"fisheye": surroundings(), "waves": waves, "layers": layers, "time": 0.0},
            cast_shadows=False,
        )
        for layers in (1, 2)
    )
    return plain, fine


def build() -> r.Node:
    """Every other ring and spoke of the land's web, and more rings far beyond. None is drawn under land."""
    ground = land.vertices()
    beyond = ground[-1] * np.array([(far, 1, far) for far in (2, 8, 120)])[:, None]
    web = np.concatenate([ground, np.repeat(beyond, 2, axis=0)])[::-1]
    lowest = np.lib.stride_tricks.sliding_window_view(web[..., 1], (3, 3))[::2, ::2].min(axis=(2, 3))
    sheet = shapes.grid(web[::2, ::2] * (1, 0, 1))
    stretch = (len(web) - 1) / (len(ground) - 1)
    sheet = sheet.replace(uvs=np.array(sheet.uvs) * (1, stretch) + (0, 1 - stretch), normals=None)
    return r.Node(only(sheet, lowest < 0), name="sea")


def update(sea: r.Node, time: float) -> None:
    """Set the clock of whichever water it has."""
    if sea.material:
        sea.material.uniforms |= {"time": float(time % PERIOD)}
