"""What a GGX surface makes of light from all around: how much it reflects, and from where.

The integral of light times BRDF is taken as the mean light in the lobe times the lobe's albedo (Karis 2013).
"""

import math
from typing import Any, NamedTuple

from renderer.compiler.gathers import gather_fours
from renderer.compiler.kernel import inline
from renderer.compiler.lanes import (
    Floats,
    Ints,
    Vec3,
    clamp,
    dot,
    floats,
    ints,
    maximum,
    minimum,
    mix,
    mix_halves,
    sqrt,
)
from renderer.kernels.records.environment import ALBEDO_SIDE, EnvironmentMaps
from renderer.kernels.shading.brdf import ggx_distribution, inverse_correlated_visibility, schlick_fresnel
from renderer.kernels.shading.interpolate import normalize


class Albedo(NamedTuple):
    """After one bounce off the facets, a surface reflects `f0 * scale + f90 * bias`."""

    scale: Floats
    bias: Floats


@inline
def directional_albedo(environment: EnvironmentMaps, n_dot_v: Floats, roughness: Floats) -> Albedo:
    """The environment BRDF, from a table (Karis 2013)."""
    x, y = _in_table(n_dot_v), _in_table(roughness)
    a, b, c, d = gather_fours(environment.albedos, ((y >> 16) * ALBEDO_SIDE + (x >> 16)) * 4)
    right, down = x & 0xFFFF | x << 16, y & 0xFFFF | y << 16
    both = mix_halves(mix_halves(a, b, right), mix_halves(c, d, right), down)
    return Albedo(floats(both & 0xFFFF) * (1.0 / 65535), floats(both >> 16 & 0xFFFF) * (1.0 / 65535))


@inline
def average_albedo(roughness: Floats) -> Floats:
    """A white metal's albedo after one bounce, averaged over all views. A fit, within 0.005."""
    return 1.0 - roughness * roughness * roughness * (0.9472 + roughness * (0.3684 - roughness * 0.7292))


@inline
def average_fresnel(f0: Any, f90: Any) -> Any:
    """Schlick's Fresnel term, averaged over all views (Kulla and Conty 2017)."""
    return mix(f0, f90, 1.0 / 21)


@inline
def specular_albedo(albedo: Albedo, f0: Any, f90: Any, roughness: Floats) -> Any:
    """With multiple scattering: what one bounce loses comes back in the same lobe (Turquin 2019).

    Each further bounce tints it (Kulla and Conty 2017).
    """
    single, fresnel, average = albedo.scale + albedo.bias, average_fresnel(f0, f90), average_albedo(roughness)
    regained = fresnel * (average * (1.0 - single)) / ((1.0 - fresnel * (1.0 - average)) * single)
    return (f0 * albedo.scale + f90 * albedo.bias) * (1.0 + regained)


@inline
def dominant_direction(
    normal: Vec3, to_eye: Vec3, n_dot_v: Floats, roughness: Floats, metallic: Any = 0.0
) -> Vec3:
    """The middle of the lobe, which roughness draws towards the normal (Lagarde and de Rousiers 2014).

    This and `lobe_roughness` are fitted so that a prefiltered map's round lobe overlaps the true one most.
    A dielectric's stays nearer the mirrored ray, where its Fresnel term is far stronger.
    """
    alpha = roughness * roughness
    ramp = clamp((alpha - 0.21) * (1.0 / 0.9), 0.0, 1.0)
    grazing = (1.0 - n_dot_v) * alpha * mix(0.25, 1.0, metallic)
    lean = mix(ramp * ramp * (3.0 - 2.0 * ramp), 1.0, grazing)
    return mix(normal * (2.0 * n_dot_v) - to_eye, normal, lean)


@inline
def lobe_roughness(n_dot_v: Floats, roughness: Floats, metallic: Any = 0.0) -> Floats:
    """That of the round lobe which is most like the true one, which narrows at a grazing angle."""
    return roughness * sqrt(sqrt(mix(roughness * roughness * mix(0.375, 1.0, metallic), 1.0, n_dot_v)))


@inline
def sun_share(environment: EnvironmentMaps, level: Floats) -> Floats:
    """How much of the sun a lookup at this level has left out."""
    return clamp(level - environment.last_sunlit_level, 0.0, 1.0)


@inline
def sunlight(
    environment: EnvironmentMaps, normal: Vec3, to_eye: Vec3, roughness: Floats, albedo: Albedo, f0: Any
) -> Vec3:
    """What the sun adds to the mean light in a lobe: its exact reflection, over the lobe's albedo."""
    sun, alpha = environment.sun, roughness * roughness
    halfway, alpha_squared = normalize(to_eye + sun.towards), minimum(alpha * alpha + sun.variance, 1.0)
    n_dot_l, n_dot_v = maximum(dot(normal, sun.towards), 0.0), maximum(dot(normal, to_eye), 1e-3)
    numerator, denominator = ggx_distribution(dot(normal, halfway), alpha_squared)
    numerator *= schlick_fresnel(f0, 1.0, minimum(dot(to_eye, halfway), 1.0)) * n_dot_l
    denominator *= inverse_correlated_visibility(n_dot_l, n_dot_v, alpha_squared)
    denominator *= math.pi * (f0 * albedo.scale + albedo.bias)
    return sun.irradiance * (numerator / maximum(denominator, 1e-20) * environment.intensity)


@inline
def _in_table(value: Floats) -> Ints:
    """In 65536ths of a cell."""
    return ints(clamp(value, 0.0, 1.0) * (ALBEDO_SIDE * 65536 - 1))
