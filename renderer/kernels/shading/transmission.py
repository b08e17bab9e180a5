"""Glass: follows the eye's ray through it, and looks up where that leads in the picture of what is behind."""

from typing import Any

from renderer.compiler.elementary import exp2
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
from renderer.kernels.records.finishes import Finishes
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.behind import (
    Place,
    distance_of,
    level_for,
    pixel_width,
    place_of,
    seen_at,
    share_in_frame,
)
from renderer.kernels.shading.brdf import ggx_distribution, inverse_smith_visibility
from renderer.kernels.shading.environment import facing, normal_step
from renderer.kernels.shading.finished_base import ambient_fresnel, dielectric_albedo
from renderer.kernels.shading.finishes import brightest
from renderer.kernels.shading.incidence import distant_incidence, open_local_incidence
from renderer.kernels.shading.interpolate import normalize, placement_of
from renderer.kernels.shading.panorama import glossy_light
from renderer.kernels.shading.tangents import world_from_object

_MIN_GLOWING_ALPHA = 1e-3  # smoother glass would show a light as a point, as open air does not


@inline
def refract(way: Vec3, normal: Vec3, ratio: Any) -> Any:
    """Snell's law, for a normal that faces the ray, and the outer index over the inner."""
    cosine = clamp(-dot(way, normal), 0.0, 1.0)
    inner_cosine = sqrt(maximum(1.0 - ratio * ratio * (1.0 - cosine * cosine), 0.0))
    return normalize(way * ratio + normal * (ratio * cosine - inner_cosine))


@inline
def beer_lambert(absorption: Vec3, distance: Floats) -> Vec3:
    """The share of light that is left after a distance."""
    halvings = maximum(-absorption * distance, -100.0)
    return vec3(exp2(halvings.x), exp2(halvings.y), exp2(halvings.z))


@kernel
def pass_straight(tile: Tile) -> None:
    """A thin wall bends no ray."""
    for p in tile.packets:
        p.finish.way_out, p.finish.exit, p.finish.thickness = -p.to_eye, p.position, floats(0.0)


@kernel
def cross_volume(tile: Tile, material: Finishes) -> None:
    """The far side is not known. It is taken to be a slab's where this is flat, and a ball's where curved."""
    view = tile.job.view
    for p in tile.packets:
        thickness, roundness = p.finish.thickness * _scale_along_normal(tile, p), floats(0.0)
        if material.is_curved:
            pixel = pixel_width(view, p.distance) / maximum(facing(p), 0.05)
            roundness = clamp(normal_step(tile, p) / pixel * thickness * 2.0 - 0.4, 0.0, 1.0)
        inside = refract(-p.to_eye, p.normal, 1.0 / material.ior)
        cosine = maximum(-dot(inside, p.normal), 0.05)
        length = thickness * mix(1.0 / cosine, cosine, roundness)
        # A slab undoes the first bend, and a ball repeats it.
        bent_twice = inside * (2.0 * dot(inside, -p.to_eye)) + p.to_eye
        p.finish.way_out = normalize(mix(-p.to_eye, bent_twice, roundness))
        p.finish.exit, p.finish.thickness = p.position + inside * length, length


@kernel
def look_behind(tile: Tile, material: Finishes) -> None:
    """Leaves the light that comes through in the packets' `texel`, times its alpha."""
    view, behind = tile.job.view, tile.behind
    for p in tile.packets:
        f, spread = p.finish, 2.0 * _transmitted_alpha(material, p)
        # Guess how far the ray goes from what is behind its exit, and then look there.
        place, start = place_of(view, f.exit), dot(f.exit, view.forward)
        widest = level_for(spread * where(view.near > 0.0, view.focal_length, view.height) * 0.5)
        distance = distance_of(view, seen_at(behind, place.x, place.y, widest), p)
        gap = maximum(distance - start, 0.0) / maximum(dot(f.way_out, view.forward), 0.1)
        target = place_of(view, f.exit + f.way_out * gap)
        blur = spread * (gap + f.thickness * 0.5) / pixel_width(view, maximum(distance, p.distance))
        seen = seen_at(behind, target.x, target.y, level_for(blur))
        is_in_front = distance_of(view, seen, p) < p.distance - pixel_width(view, p.distance) * (blur + 2.0)
        if any_lane(is_in_front):  # which the glass cannot show, so it looks straight on instead
            target = Place(
                where(is_in_front, floats(p.column), target.x), where(is_in_front, floats(p.row), target.y)
            )
            seen = seen_at(behind, target.x, target.y, level_for(blur))
        share = share_in_frame(view, target) if material.has_environment else floats(1.0)
        p.texel, p.texel_alpha = seen.color * share, seen.alpha * share


@kernel
def transmit_environment(tile: Tile, material: Finishes) -> None:
    """The environment shows wherever nothing else is behind."""
    environment = tile.job.lights.environment
    for p in tile.packets:
        light = p.texel
        if any_lane(p.texel_alpha < 0.999):
            roughness = sqrt(_transmitted_alpha(material, p))
            footprint = p.footprint if material.thickness > 0.0 else floats(0.0)
            beyond = glossy_light(environment, p.finish.way_out, roughness, footprint)
            light += beyond * maximum(1.0 - p.texel_alpha, 0.0)
        p.radiance += light * _transmittance(material, p, dielectric_albedo(p))


@kernel
def transmit_background(tile: Tile, material: Finishes) -> None:
    """The background shows wherever nothing else is behind. Where that is clear, so is the glass."""
    lights = tile.job.lights
    for p in tile.packets:
        rest = maximum(1.0 - p.texel_alpha, 0.0) * (1 - tile.behind.has_image)
        share = _transmittance(material, p, ambient_fresnel(p, p.finish.f0, p.finish.f90))
        clear = maximum(1.0 - p.texel_alpha - rest * lights.background_alpha, 0.0)
        # Alpha has no colour. What tinted glass passes beyond its least is shown as if over white.
        least = minimum(share.x, minimum(share.y, share.z))
        # So is what a bent ray finds in front of a surface, which alpha would uncover unbent.
        if any_lane(clear > 0.0):
            least *= 1.0 - seen_at(tile.behind, floats(p.column), floats(p.row), floats(0.0)).alpha
        p.radiance += (p.texel + lights.background * rest) * share + (share - least) * clear
        p.finish.clearness = least * clear


@kernel
def transmit_lights(tile: Tile, material: Finishes) -> None:
    """A light behind rough glass makes it glow: the BTDF is a reflection's lobe, mirrored in the surface."""
    lights = tile.job.lights
    for p in tile.packets:
        front, alpha = p.normal, _transmitted_alpha(material, p)
        if not any_lane(alpha > _MIN_GLOWING_ALPHA):
            continue
        p.normal, glow = -front, floats(vec3(0.0, 0.0, 0.0))  # for the incidence
        for light in lights.distant_lights:  # which any surface behind the glass hides
            strength = distant_incidence(light, p) * maximum(1.0 - p.texel_alpha, 0.0)
            glow += light.color * (strength * _btdf(p, floats(light.towards), alpha))
        for lamp in lights.local_lights:  # whose shadows are known only for a side that faces them
            to_light, strength = open_local_incidence(lamp, p)
            glow += lamp.color * (strength * _btdf(p, to_light, alpha))
        p.normal = front
        share = _transmittance(material, p, ambient_fresnel(p, p.finish.f0, p.finish.f90))
        p.radiance += where(alpha > _MIN_GLOWING_ALPHA, glow * share, 0.0)


@kernel
def fade_glass(tile: Tile, is_blended: int) -> None:
    """Turn its clearness into alpha, but keep enough of that for its highlights."""
    for p in tile.packets:
        alpha = maximum(1.0 - p.finish.clearness, minimum(brightest(p.color), 1.0))
        p.color, p.alpha = p.color / maximum(alpha, 1e-6), alpha * p.alpha if is_blended else alpha


@inline
def _btdf(p: Packet, to_light: Vec3, alpha: Floats) -> Any:
    """D V times pi, for a normal on the light's side (Walter et al. 2007, for a thin wall)."""
    n_dot_v, n_dot_l = maximum(-dot(p.normal, p.to_eye), 1e-4), maximum(dot(p.normal, to_light), 0.0)
    halfway = normalize(p.to_eye + p.normal * (2.0 * n_dot_v) + to_light)
    numerator, denominator = ggx_distribution(dot(p.normal, halfway), alpha * alpha)
    return numerator / maximum(denominator * inverse_smith_visibility(n_dot_l, n_dot_v, alpha * alpha), 1e-30)


@inline
def _transmittance(material: Finishes, p: Packet, reflectance: Vec3) -> Any:
    share = p.finish.transmission * (1.0 - p.metallic) * (1.0 - brightest(reflectance))
    return p.color * beer_lambert(material.absorption, p.finish.thickness) * share


@inline
def _transmitted_alpha(material: Finishes, p: Packet) -> Any:
    """That of a reflection as blurred. Each of two faces turns a ray by ior - 1 times its slope."""
    return p.roughness * p.roughness * minimum((material.ior - 1.0) * 0.5**0.5, 1.0)


@inline
def _scale_along_normal(tile: Tile, p: Packet) -> Any:
    """How much the copy's matrix thickens the mesh. Its row for depth has the scale along the view axis."""
    view, placement = tile.job.view, placement_of(tile, p)
    x, y, z = world_from_object(placement)
    normal, forward = p.mesh_normal, view.forward
    across, ahead = x * normal.x + y * normal.y + z * normal.z, x * forward.x + y * forward.y + z * forward.z
    row = where(view.near > 0.0, placement.w, placement.z) * (1.0 / tile.draw.geometry.scale)
    return sqrt(dot(row, row) * dot(across, across) / maximum(dot(ahead, ahead), 1e-30))
