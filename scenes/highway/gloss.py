"""Paint and glass: a shader that mirrors the sky, at half the cost of `"pbr"`."""

from functools import cache
from typing import Any

import numpy as np

import renderer as r
from renderer.shaders import dot, mix, smoothstep, vec3

from . import sky
from .parts import Array, linear, picture

_SKY, _GROUND = vec3(*sky.SKY_RADIANCE), vec3(*sky.GROUND_RADIANCE)
_ASPHALT = vec3(*linear("#4c4a50"))


@cache
def surroundings() -> Array:
    """The sky and the mountains, as a fisheye lens sees them from the bay. A texel is one whole number."""
    texels = picture("surroundings.jpg")
    return np.frombuffer(texels.tobytes("raw", "RGBX"), "<i4").reshape(texels.size)


@cache
def glass() -> r.Material:
    """Dark and opaque. Each material with a shader costs a little in every frame, so this one is shared."""
    return gloss("#1a2430", 0.3, tinted=False)


def gloss(color: str = "white", mirror: float = 0.1, **options: Any) -> r.Material:
    """Paint or glass, which mirrors that share of the sky head on."""
    uniforms = {"fisheye": surroundings(), "mirror": mirror}
    return r.Material(color, shading="unlit", shader=glossy, uniforms=uniforms, **options)


def glossy(surface: Any, fisheye: Any, mirror: float) -> None:
    """A matte colour under a clear coat."""
    sun, normal = surface.lights[0], surface.normal
    light = mix(_GROUND, _SKY, normal.y * 0.5 + 0.5) + sun.color * max(dot(normal, sun.direction), 0)
    facing = max(dot(normal, surface.view), 0)
    ray = normal * (2 * facing) - surface.view
    seen = mix(_ASPHALT, sky_along(fisheye, ray), smoothstep(-0.06, 0.02, ray.y))
    coated = mix(surface.color * light * (1 - 2 * mirror), seen, fresnel(mirror, facing))
    surface.color = coated + glint(sun.direction, ray, 150) * sun.color + surface.emissive


def sky_along(fisheye: Any, ray: Any) -> Any:
    """The sky along a ray, by stereographic projection."""
    place = (ray.xz / (1 + abs(ray.y)) * 0.5 + 0.5) * len(fisheye)
    texel = fisheye[int(place.y), int(place.x)]
    srgb = vec3(texel & 255, texel >> 8 & 255, texel >> 16 & 255) / 255
    return srgb * srgb * (0.7 + 0.3 * srgb)  # close to linear light


def fresnel(head_on: Any, facing: Any) -> Any:
    """Schlick's approximation."""
    return mix(head_on, 1, (1 - facing) ** 5)


def glint(to_sun: Any, ray: Any, sharpness: float) -> Any:
    return 1.5 / (1 + sharpness * (1 - dot(ray, to_sun))) ** 2
