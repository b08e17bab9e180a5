"""pyrender's picture of a surface, as a shader.

Its model is glTF's metallic-roughness one, with Schlick's approximation of Smith's shadowing (Karis 2013).
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from renderer.shaders import clamp, cross, dFdx, dFdy, dot, mix, normalize, sign, vec3

GAMMA = 2.2
DIELECTRIC_REFLECTANCE = 0.04
MIN_ROUGHNESS = 0.04
MIN_COSINE = 0.001  # so a little light reaches even the far side

# What a shader gives as its colour.
LINEAR_LIGHT = 0  # which our sRGB turns into pyrender's bytes
GAMMA_ENCODED = 1  # pyrender's own value, to be blended as it is and read back as radiance
ALPHA = 2  # as a grey, likewise


class Variant(NamedTuple):
    """All that is compiled into a shader. The rest is in uniforms."""

    output: int
    is_lit: bool
    has_colors: bool
    has_normals: bool = True
    has_back_faces: bool = False


def encode_srgb(light: float) -> float:
    return light * 12.92 if light <= 0.0031308 else min(1.055 * float(light ** (1 / 2.4)) - 0.055, 1.0)


def decode_srgb(value: Any) -> Any:
    curve = ((value + 0.055) * (1 / 1.055)) ** 2.4
    return vec3(*[low * (1 / 12.92) if low < 0.04045 else high for low, high in zip(value, curve)])  # noqa: B905


def reflectance(normal: Any, to_eye: Any, to_light: Any, diffuse: Any, f0: Any, roughness: Any) -> Any:
    """The share of one light that reaches the eye."""
    half = normalize(to_light + to_eye)
    n_dot_l = clamp(dot(normal, to_light), MIN_COSINE, 1.0)
    n_dot_v = clamp(abs(dot(normal, to_eye)), MIN_COSINE, 1.0)
    n_dot_h = clamp(dot(normal, half), 0.0, 1.0)
    grazing = 1.0 - clamp(dot(to_eye, half), 0.0, 1.0)
    fresnel = f0 + (1.0 - f0) * (grazing * grazing * grazing * grazing * grazing)

    alpha_squared = roughness * roughness * roughness * roughness
    ggx = n_dot_h * n_dot_h * (alpha_squared - 1.0) + 1.0  # GGX's distribution is alpha² / (π ggx²)
    k = (roughness + 1.0) * (roughness + 1.0) * 0.125
    smith = mix(n_dot_l, 1.0, k) * mix(n_dot_v, 1.0, k)  # the shadowing is both cosines over this
    cosines = n_dot_l * n_dot_v
    specular = alpha_squared * cosines / (ggx * ggx * smith * (4.0 * cosines + 0.001))
    return mix(diffuse, specular, fresnel) * (n_dot_l * (1 / math.pi))


def perturbed_normal(normal: Any, texel: Any, position: Any, uv: Any) -> Any:
    """By a normal map. Unlike glTF's, pyrender's bitangent does not turn over where the image is mirrored."""
    across, down = dFdx(uv), dFdy(uv)
    area = across.x * down.y - down.x * across.y
    tangent = (dFdx(position) * down.y - dFdy(position) * across.y) * sign(area)
    tangent = normalize(tangent - normal * dot(normal, tangent))
    x, y, z = texel * 2.0 - 1.0
    return normalize(tangent * x + cross(normal, tangent) * y + normal * z)


@functools.cache
def shader_for(variant: Variant) -> Callable[..., None]:
    """Textures are filtered as they are stored, and decoded afterwards."""
    output, is_lit, has_colors, has_normals, has_back_faces = variant

    def shade(
        surface: Any,
        base: Any,
        metallic: float = 0.0,
        roughness: float = 1.0,
        ambient: Any = None,
        emissive: Any = None,
        eye: Any = None,  # where highlights are seen from, if not along the rays
        light_mask: Any = None,  # 1 or 0 for each light, where there are too many
        base_map: Any = None,
        roughness_metallic_map: Any = None,
        occlusion_map: Any = None,
        emissive_map: Any = None,
        normal_map: Any = None,
    ) -> None:
        color, alpha = base.rgb, base.a
        if base_map is not None:
            texel = base_map.sample(surface.uv, srgb=False)
            color *= decode_srgb(texel.rgb) if is_lit else texel.rgb
            alpha *= texel.a
        if is_lit:
            if roughness_metallic_map is not None:
                texel = roughness_metallic_map.sample(surface.uv, srgb=False)
                roughness, metallic = roughness * texel.r, metallic * texel.g
            roughness = max(roughness, MIN_ROUGHNESS)
            to_eye = surface.view if eye is None else normalize(eye - surface.position)
            normal = surface.normal if has_normals else to_eye
            if has_normals and has_back_faces:  # which are lit as their fronts are
                normal = normal if surface.front else -normal
            if normal_map is not None:
                texel = normal_map.sample(surface.uv, srgb=False)
                normal = perturbed_normal(normal, texel.rgb, surface.position, surface.uv)
            diffuse = color * ((1.0 - DIELECTRIC_REFLECTANCE) * (1.0 - metallic))
            f0 = mix(vec3(DIELECTRIC_REFLECTANCE), color, metallic)
            color *= ambient
            number = 0
            for light in surface.lights:
                share = reflectance(normal, to_eye, light.direction, diffuse, f0, roughness)
                color += share * (light.color if light_mask is None else light.color * light_mask[number])
                number += 1  # noqa: SIM113
            if occlusion_map is not None:
                color *= occlusion_map.sample(surface.uv, srgb=False).r
            if emissive_map is None:
                color += emissive
            else:
                color += emissive * decode_srgb(emissive_map.sample(surface.uv, srgb=False).rgb)
        if has_colors:
            color, alpha = color * surface.tint.rgb, alpha * surface.tint.a
        color = clamp(color, 0.0, 1.0)
        if is_lit:
            color = color ** (1 / GAMMA)
        surface.alpha = alpha = clamp(alpha, 0.0, 1.0)
        if output == LINEAR_LIGHT:
            color = decode_srgb(color)
        surface.color = vec3(alpha) if output == ALPHA else color

    return shade
