"""Water to the horizon."""

from typing import Any

import numpy as np

import renderer as r
from renderer import shapes
from renderer.shaders import dFdy, dot, fract, length, mix, normalize, smoothstep, vec2, vec3

from . import land, sky
from .gloss import fresnel, glint, sky_along, surroundings
from .parts import linear, only, texture
from .traffic import PERIOD

_DEEP, _SHALLOW = vec3(*linear("#1f6488")), vec3(*linear("#58b0a8"))
_LENGTHS, _HEADINGS = 23 * 0.47 ** np.arange(6), np.array([0.9, -0.2, 1.4, 0.3, -0.7, 0.8])
_CYCLES = np.round(PERIOD * 0.75 / np.sqrt(_LENGTHS)) / PERIOD  # whole ones in a period
_WAVES = np.column_stack([np.cos(_HEADINGS), np.sin(_HEADINGS), 1 / _LENGTHS, _CYCLES])
"""For each: the way that it runs, and its crests a metre and a second. Long waves run faster."""


def water(surface: Any, around: Any, waves: Any, time: float) -> None:
    """The material's picture says where the sun reaches, in red, and where it is shallow, in green."""
    point, sun = surface.position.xz, surface.lights[0]
    footprint = length(dFdy(surface.position))
    bend = _swing(dot(point, vec2(-0.011, 0.014))) + _swing(dot(point, vec2(0.0063, 0.0047)))
    slope = vec2(0)
    for wave in waves:
        strength = 1 - 2 * footprint * wave.z  # it dies away before it is too fine for the pixels
        if strength <= 0:
            break
        height = _swing(dot(point, wave.xy) * wave.z - time * wave.w + 0.4 * bend)
        slope, bend = slope + wave.xy * (height * strength * 0.045), 0.6 * bend + height
    normal = vec3(slope.x, 1, slope.y)
    facing = max(dot(normal, surface.view), 0) + 0.08  # a wave shows the eye more of its near side
    ray = normalize(normal * (2 * facing) - surface.view)
    sunlit, shallow = min(surface.color.r, sun.color.r / sky.SUN_INTENSITY), surface.color.g
    body = mix(_DEEP, _SHALLOW, shallow) * (0.35 + sunlit * (0.65 + 2.5 * dot(slope, sun.direction.xz)))
    body += smoothstep(0.86, 1.0, shallow + 1.5 * slope.x) * (0.15 + 0.35 * sunlit)  # foam
    seen = sky_along(around, ray) * (0.45 + 0.45 * sunlit)
    sparkle = glint(sun.direction, ray, 400) * sun.color * sunlit
    surface.color = mix(body, seen, fresnel(0.05, facing)) + sparkle


def _swing(turns: Any) -> Any:
    """Two parabolas, which are nearly a sine and cost far less."""
    phase = fract(turns) - 0.5
    return phase * (8 - 16 * abs(phase))


def materials() -> tuple[r.Material, r.Material]:
    """Water with five sizes of wave, and with all six.

    Its picture lies on the web as the ground's does, and holds the shallows and the bridge's shadow.
    """
    shallows = texture("shallows.jpg", filter="linear", wrap=("repeat", "clamp"))
    plain, fine = (
        r.Material(
            texture=shallows,
            shading="unlit",
            shader=water,
            uniforms={"around": surroundings(), "waves": _WAVES[:count], "time": 0.0},
            cast_shadows=False,
        )
        for count in (5, 6)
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


def update(material: r.Material, time: float) -> None:
    material.uniforms = {**material.uniforms, "time": float(time % PERIOD)}
