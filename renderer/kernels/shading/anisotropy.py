"""A GGX lobe that is rougher along the grain than across it, as on brushed metal."""

import math
from typing import Any, NamedTuple

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Floats, Vec3, clamp, cross, dot, floats, maximum, mix, sqrt, vec3, where
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.brdf import DIELECTRIC_F0, MIN_ROUGHNESS, schlick_fresnel
from renderer.kernels.shading.environment import facing, lift_lobe
from renderer.kernels.shading.finishes import brightest
from renderer.kernels.shading.interpolate import normalize
from renderer.kernels.shading.panorama import light_lobes
from renderer.kernels.shading.split_sum import (
    directional_albedo,
    dominant_direction,
    lobe_roughness,
    sun_share,
)

_TAPS = 12
_TAP_WIDTH = 1.3 / _TAPS  # as a share of the stretch, so that neighbours overlap


class Alphas(NamedTuple):
    """The roughness squared, along the grain and across it."""

    along: Floats
    across: Floats


@inline
def alphas_of(p: Packet) -> Alphas:
    roughness = maximum(p.roughness, MIN_ROUGHNESS)
    alpha = roughness * roughness
    return Alphas(mix(alpha, 1.0, p.finish.anisotropy * p.finish.anisotropy), alpha)


@inline
def anisotropic_ggx_distribution(halfway: Vec3, alphas: Alphas) -> Any:
    """D times pi, for a vector in the frame of grain, cross grain and normal (Burley 2012)."""
    stretched = vec3(halfway.x / alphas.along, halfway.y / alphas.across, halfway.z)
    squared = maximum(dot(stretched, stretched), 1e-6)
    return 1.0 / (alphas.along * alphas.across * squared * squared)


@inline
def anisotropic_smith_visibility(to_light: Vec3, to_eye: Vec3, alphas: Alphas) -> Any:
    """V, height-correlated, in the same frame (Heitz 2014)."""
    scale = vec3(alphas.along, alphas.across, 1.0)
    light, eye = to_light * scale, to_eye * scale
    n_dot_l, n_dot_v = maximum(to_light.z, 0.0), maximum(to_eye.z, 1e-3)
    return 0.5 / maximum(n_dot_l * sqrt(dot(eye, eye)) + n_dot_v * sqrt(dot(light, light)), 1e-7)


@inline
def anisotropic_specular(p: Packet, to_light: Vec3, alphas: Alphas) -> Any:
    """D V times pi."""
    light, eye = _along_grain(p, to_light), _along_grain(p, p.to_eye)
    distribution = anisotropic_ggx_distribution(normalize(light + eye), alphas)
    return distribution * anisotropic_smith_visibility(light, eye, alphas)


@kernel
def look_up_stretched_lobe(tile: Tile, has_normal_map: int) -> None:
    """A row of round lobes, mirrored in facets that lean along the grain as GGX's slopes do."""
    for p in tile.packets:
        p.finish.lobe_sum, p.finish.lobe_weights = floats(vec3(0.0, 0.0, 0.0)), floats(0.0)
    for tap in range(_TAPS):
        sine = (tap + 0.5) * (2.0 / _TAPS) - 1.0
        for p in tile.packets:
            _aim_tap(p, sine / sqrt(1.0 - sine * sine))
            if has_normal_map:
                lift_lobe(p)
        light_lobes(tile.job.lights.environment, tile.packets)
        for p in tile.packets:
            p.finish.lobe_sum += p.lobe.light * p.finish.tap_weight
            p.finish.lobe_weights += p.finish.tap_weight
    for p in tile.packets:
        p.lobe.light = p.finish.lobe_sum / p.finish.lobe_weights


@kernel
def add_stretched_sunlight(tile: Tile) -> None:
    """Like `split_sum.sunlight`."""
    environment = tile.job.lights.environment
    sun = environment.sun
    for p in tile.packets:
        along, across = alphas_of(p)
        alphas = Alphas(sqrt(along * along + sun.variance), sqrt(across * across + sun.variance))
        albedo = directional_albedo(
            environment, facing(p), sqrt(sqrt((along * along + across * across) * 0.5))
        )
        f0 = mix(DIELECTRIC_F0, brightest(p.finish.metal_f0), p.metallic)
        fresnel = schlick_fresnel(f0, 1.0, clamp(dot(p.to_eye, normalize(p.to_eye + sun.towards)), 0.0, 1.0))
        reflected = anisotropic_specular(p, floats(sun.towards), alphas) * fresnel
        reflected *= maximum(dot(p.normal, sun.towards), 0.0) * sun_share(environment, p.lobe.level)
        reflected /= maximum(math.pi * (f0 * albedo.scale + albedo.bias), 1e-6)
        p.lobe.light += sun.irradiance * (reflected * environment.intensity)


@inline
def _aim_tap(p: Packet, slope: float) -> None:
    along, across = alphas_of(p)
    stretch = sqrt(maximum(along * along - across * across, 0.0))
    leaning = p.normal + p.finish.grain * (stretch * slope)
    facet = normalize(leaning)
    cosine, roughness = clamp(dot(facet, p.to_eye), 0.0, 1.0), sqrt(maximum(across, stretch * _TAP_WIDTH))
    p.lobe.direction = dominant_direction(facet, p.to_eye, cosine, roughness, p.metallic)
    p.lobe.roughness = lobe_roughness(facing(p), roughness, p.metallic)
    # A facet counts by its area as the eye sees it, and by how much of its reflection clears the others.
    rise = maximum(dot(p.normal, p.lobe.direction), 0.0)
    unshadowed = where(rise > 0.0, rise / (rise + sqrt(mix(rise * rise, 1.0, stretch * stretch))), 0.0)
    p.finish.tap_weight = maximum(dot(leaning, p.to_eye), 0.0) * unshadowed + 1e-6


@inline
def _along_grain(p: Packet, way: Vec3) -> Vec3:
    return vec3(dot(way, p.finish.grain), dot(way, cross(p.normal, p.finish.grain)), dot(way, p.normal))
