"""Steps that find how much of the environment's light the scene blocks, and how much it bounces back.

Each patch of the environment has a shadow map. The light of those that are seen, over that of all, scales the
light from the prefiltered maps. So an open surface is lit as it is without shadows (Heitz et al. 2018).
"""

from typing import Any, NamedTuple

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    Floats,
    Vec3,
    any_lane,
    clamp,
    dot,
    floats,
    maximum,
    minimum,
    mix,
    sqrt,
    vec3,
    where,
)
from renderer.kernels.records.occlusion import SkyMap
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.brdf import ggx_distribution
from renderer.kernels.shading.shadow import face_normal
from renderer.kernels.shading.sky_maps import look_up_caster

_NORMAL_OFFSET = 1.1  # in texels
_SAMPLE_OFFSET = 0.6  # in pixels
_OVERLAP = 0.2  # over this last share of its radius, a cascade gives way to the next
_TINY = 1e-20


class Sums(NamedTuple):
    """Over the patches, each weighted by a lobe."""

    light: Vec3
    blocked_light: Vec3
    area: Floats
    bounce: Vec3  # off what blocks them, were that itself in the open


@kernel
def occlude_matte(tile: Tile) -> None:
    for p in tile.packets:
        _occlude(tile, p, False)


@kernel
def occlude_glossy(tile: Tile) -> None:
    for p in tile.packets:
        _occlude(tile, p, True)


@inline
def _occlude(tile: Tile, p: Packet, is_glossy: bool) -> None:
    face, black, rest = face_normal(tile.job.view, p), floats(vec3(0.0, 0.0, 0.0)), floats(1.0)
    diffuse = specular = Sums(black, black, floats(0.0), black)
    blocked_area, blocker_albedo = floats(0.0), black
    # With four samples, a pixel's centre may be off its triangle, and so under the next one.
    view, pixels = tile.job.view, tile.job.samples // 4 * _SAMPLE_OFFSET
    least_offset = where(view.near > 0.0, p.distance, 1.0) * pixels / view.focal_length
    for cascade in tile.job.lights.sky_cascades:
        point = p.position + cascade.eye
        share = rest * clamp((1.0 - sqrt(dot(point, point)) / cascade.radius) * (1.0 / _OVERLAP), 0.0, 1.0)
        rest -= share
        if not any_lane(share > 0.0):
            continue
        for patch in cascade.maps:
            n_dot_l = dot(p.normal, patch.towards)
            weight = maximum(n_dot_l, 0.0) * share
            if not any_lane(weight > 0.0):
                continue
            offset = maximum(least_offset, patch.texel * _NORMAL_OFFSET)
            blocked, albedo = look_up_caster(cascade, patch, point + face * offset)
            diffuse = _added(diffuse, patch, weight, blocked, albedo)
            blocked_area += weight * patch.area * blocked
            blocker_albedo += albedo * (weight * patch.area * blocked)
            if is_glossy:
                specular = _added(specular, patch, weight * _lobe(p, patch, n_dot_l), blocked, albedo)
    hidden = minimum(blocked_area / maximum(diffuse.area, _TINY), 1.0)
    gain = _bounce_gain(hidden, blocker_albedo * (1.0 / maximum(blocked_area, _TINY)))
    gain *= tile.job.lights.environment.intensity
    p.irradiance, p.diffuse_occlusion = _occluded(p.irradiance, diffuse, gain)
    if is_glossy:
        p.lobe.light, p.specular_occlusion = _occluded(p.lobe.light, specular, gain)


@inline
def _added(sums: Sums, patch: SkyMap, weight: Floats, blocked: Floats, albedo: Vec3) -> Sums:
    return Sums(
        sums.light + patch.light * weight,
        sums.blocked_light + patch.light * (weight * blocked),
        sums.area + patch.area * weight,
        sums.bounce + albedo * patch.backlight * (patch.area * weight * blocked),
    )


@inline
def _lobe(p: Packet, patch: SkyMap, n_dot_l: Floats) -> Floats:
    """GGX's D times V, up to a factor. It is widened by the patch, so that it cannot fall between two."""
    n_dot_v, alpha = maximum(dot(p.normal, p.to_eye), 0.0), p.roughness * p.roughness
    n_dot_l = maximum(n_dot_l, 0.0)
    n_dot_h = (n_dot_l + n_dot_v) / sqrt(maximum(2.0 + 2.0 * dot(p.to_eye, patch.towards), 1e-6))
    alpha_squared = minimum(alpha * alpha + (patch.variance * 0.5 + 1e-5), 1.0)
    numerator, denominator = ggx_distribution(minimum(n_dot_h, 1.0), alpha_squared)
    return numerator / (denominator * (mix(2.0 * n_dot_l * n_dot_v, n_dot_l + n_dot_v, alpha) + 0.02))


@inline
def _bounce_gain(hidden: Floats, albedo: Vec3) -> Any:
    """The light on a blocker over that in the open: a geometric series of bounces, which is 1 for white.

    Nothing says how open a blocker is. Most are more open than the surface that they hide.
    """
    seen = sqrt(1.0 - hidden)
    return seen / maximum(1.0 - albedo * (1.0 - seen), 1e-3)


@inline
def _occluded(light: Vec3, sums: Sums, gain: Vec3) -> tuple[Any, Any]:
    """What arrives, as a light and a share of it. The light changes only if bounces more than make it up."""
    seen = maximum(1.0 - sums.blocked_light / maximum(sums.light, _TINY), 0.0)
    bounce = sums.bounce * gain * (1.0 / maximum(sums.area, _TINY))
    return maximum(light, light * seen + bounce), minimum(seen + bounce / maximum(light, _TINY), 1.0)
