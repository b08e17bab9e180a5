"""Sheen: fibres that stand up from the lit surface, and catch light at grazing angles, as velvet's do."""

import math
from typing import Any

from renderer.compiler.elementary import cos, exp, pow
from renderer.compiler.gathers import gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    LANES,
    Floats,
    Vec3,
    clamp,
    dot,
    floats,
    ints,
    lane_numbers,
    maximum,
    minimum,
    mix,
    sqrt,
    where,
)
from renderer.compiler.memory import store
from renderer.kernels.records.finishes import SHEEN_SIDE, Finishes, SheenTable
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.environment import facing
from renderer.kernels.shading.finishes import brightest
from renderer.kernels.shading.interpolate import normalize
from renderer.kernels.shading.lighting import direct_light, hemisphere_light

_MIN_ROUGHNESS = 0.07  # smoother fibres would show only in the last pixel of an outline
_RINGS, _SPOKES = 32, 12  # of the half of the hemisphere that the table sums over


@inline
def charlie_distribution(n_dot_h: Floats, alpha: Floats) -> Any:
    """D times pi (Conty and Kulla 2017)."""
    return (1.0 + 0.5 / alpha) * pow(maximum(1.0 - n_dot_h * n_dot_h, 1e-12), 0.5 / alpha)


@inline
def charlie_visibility(n_dot_l: Floats, n_dot_v: Floats, alpha: Floats) -> Any:
    """V, by the same paper's fit."""
    hidden = _charlie_lambda(n_dot_l, alpha) + _charlie_lambda(n_dot_v, alpha)
    return 1.0 / maximum((1.0 + hidden) * 4.0 * n_dot_l * n_dot_v, 1e-6)


@kernel
def add_sheen(tile: Tile, material: Finishes) -> None:
    """The base is dimmed by what the fibres reflect: albedo scaling. Their lobe is as wide as Lambert's."""
    lights = tile.job.lights
    for p in tile.packets:
        alpha = _alpha(p.finish.sheen_roughness)
        albedo = _sheen_albedo(material, facing(p), p.finish.sheen_roughness)
        excess = maximum(albedo, 1.0)  # the fit reflects more than all, when smooth and seen edge on
        light = hemisphere_light(lights, p.normal.y) * (albedo * p.occlusion)
        light += direct_light(tile, p, _sheen_brdf, alpha)
        if material.has_environment:
            sun = lights.environment.sun
            incidence = maximum(dot(p.normal, sun.towards), 0.0) * (lights.environment.intensity / math.pi)
            sunlight = minimum(sun.irradiance * incidence, p.irradiance)
            reflected = (p.irradiance - sunlight) * albedo + sunlight * _sheen_brdf(p, sun.towards, alpha)
            light += reflected * p.diffuse_occlusion
        color = p.finish.sheen_color / excess
        p.color = p.color * (1.0 - brightest(color) * albedo) + color * light


@kernel
def tabulate_sheen(table: SheenTable) -> None:
    """The share of even light that white fibres reflect. Rings crowd at the horizon, as the lobe does."""
    for start in range(0, SHEEN_SIDE * SHEEN_SIDE, LANES):
        root = floats(lane_numbers() + start % SHEEN_SIDE) * (1.0 / (SHEEN_SIDE - 1))
        n_dot_v, alpha = maximum(root * root, 1e-3), _alpha(floats(start // SHEEN_SIDE / (SHEEN_SIDE - 1)))
        total = floats(0.0)
        for ring in range(_RINGS):
            root = floats((ring + 0.5) / _RINGS)
            n_dot_l, facets = root * root, floats(0.0)
            sines = sqrt((1.0 - n_dot_l * n_dot_l) * (1.0 - n_dot_v * n_dot_v))
            for spoke in range(_SPOKES):
                v_dot_l = n_dot_l * n_dot_v + sines * cos(floats((spoke + 0.5) * (math.pi / _SPOKES)))
                facets += charlie_distribution((n_dot_l + n_dot_v) / sqrt(2.0 + 2.0 * v_dot_l), alpha)
            total += facets * charlie_visibility(n_dot_l, n_dot_v, alpha) * n_dot_l * root
        store(table.albedos, start, total * (4.0 / (_RINGS * _SPOKES)))


@inline
def _sheen_brdf(p: Packet, to_light: Vec3, alpha: Floats) -> Any:
    n_dot_l = clamp(dot(p.normal, to_light), 1e-3, 1.0)
    distribution = charlie_distribution(dot(p.normal, normalize(p.to_eye + to_light)), alpha)
    return distribution * charlie_visibility(n_dot_l, maximum(facing(p), 1e-3), alpha)


@inline
def _sheen_albedo(material: Finishes, n_dot_v: Floats, roughness: Floats) -> Any:
    x, y = sqrt(n_dot_v) * (SHEEN_SIDE - 1.001), clamp(roughness, 0.0, 1.0) * (SHEEN_SIDE - 1.001)
    start, right = ints(y) * SHEEN_SIDE + ints(x), x - floats(ints(x))
    upper = gather_fours(material.sheen_albedos, start)
    lower = gather_fours(material.sheen_albedos, start + SHEEN_SIDE)
    return mix(mix(upper[0], upper[1], right), mix(lower[0], lower[1], right), y - floats(ints(y)))


@inline
def _alpha(roughness: Floats) -> Floats:
    return maximum(roughness * roughness, _MIN_ROUGHNESS * _MIN_ROUGHNESS)


@inline
def _charlie_lambda(cosine: Floats, alpha: Floats) -> Any:
    fit = _charlie_fit(clamp(minimum(cosine, 1.0 - cosine), 1e-6, 0.5), alpha)
    return exp(where(cosine < 0.5, fit, 2.0 * _charlie_fit(floats(0.5), alpha) - fit))


@inline
def _charlie_fit(x: Floats, alpha: Floats) -> Any:
    smooth = (1.0 - alpha) * (1.0 - alpha)
    power = pow(x, mix(0.19823, 0.16801, smooth))
    curve = mix(21.5473, 25.3245, smooth) / (1.0 + mix(3.82987, 3.32435, smooth) * power)
    return curve + mix(-1.97760, -1.27393, smooth) * x + mix(-4.32054, -4.85967, smooth)
