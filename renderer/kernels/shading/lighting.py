"""Steps that light a surface: Lambert's law, glTF's metallic-roughness model, and fog."""

from typing import Any, NamedTuple

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    Floats,
    Vec3,
    absolute,
    any_lane,
    clamp,
    dot,
    maximum,
    mix,
    sqrt,
    where,
)
from renderer.kernels.records.inputs import Lamp, Lights, Sun
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.interpolate import line_of_sight, unit

_SMOOTHEST = 0.03  # a perfect mirror would show a sun as a point, which no pixel hits
_DIELECTRIC = 0.04  # what glass or plastic reflects, head on


class Microfacets(NamedTuple):
    """What the metallic-roughness model needs of a pixel, whatever the light."""

    to_eye: Vec3
    cosine: Floats  # between that and the normal
    width: Floats  # of the spread of facets: the roughness squared
    diffuse: Vec3
    mirror: Vec3  # the reflectance, head on


@kernel
def lambert(tile: Tile) -> None:
    lights = tile.job.lights
    for p in tile.packets:
        light = _surroundings(lights, p.normal.y) * p.occlusion
        for sun in lights.suns:
            light += sun.color * _sunlight(sun, p)
        p.color *= light


@kernel
def lambert_lamps(tile: Tile) -> None:
    for p in tile.packets:
        for lamp in tile.job.lights.lamps:
            _, strength = _lamplight(lamp, p)
            p.glow += p.color * lamp.color * strength


@kernel
def pbr(tile: Tile) -> None:
    lights = tile.job.lights
    for p in tile.packets:
        facets = _microfacets(tile, p)
        mirrored = _mirrored(lights, p.normal.y * facets.cosine * 2.0 - facets.to_eye.y, facets.width)
        # A rough surface gains less at a grazing angle.
        fresnel = mix(facets.mirror, maximum(facets.mirror, 1.0 - p.roughness), _schlick(facets.cosine))
        color = mix(facets.diffuse * _surroundings(lights, p.normal.y), mirrored, fresnel) * p.occlusion
        for sun in lights.suns:
            strength = _sunlight(sun, p)
            if any_lane(strength > 0.0):
                color += _reflected(facets, p.normal, sun.towards) * sun.color * strength
        p.color = color


@kernel
def pbr_lamps(tile: Tile) -> None:
    for p in tile.packets:
        facets = _microfacets(tile, p)
        for lamp in tile.job.lights.lamps:
            towards, strength = _lamplight(lamp, p)
            if any_lane(strength > 0.0):
                p.glow += _reflected(facets, p.normal, towards) * lamp.color * strength


@kernel
def add_glow(tile: Tile) -> None:
    for p in tile.packets:
        p.color += p.glow


@kernel
def fog(tile: Tile) -> None:
    lights = tile.job.lights
    for p in tile.packets:
        haze = clamp((sqrt(dot(p.position, p.position)) - lights.fog_start) * lights.fog_rate, 0.0, 1.0)
        p.color = mix(clamp(p.color, 0.0, 1.0), lights.fog_color, haze)


@inline
def _surroundings(lights: Lights, upwards: Floats) -> Any:
    return mix(lights.ground, lights.sky, upwards * 0.5 + 0.5)


@inline
def _mirrored(lights: Lights, upwards: Floats, width: Floats) -> Any:
    """The surroundings in a reflection. Roughness blurs the horizon, where sky and ground differ most."""
    side, level = clamp(upwards / (width * 0.94 + 0.06), -1.0, 1.0), 1.0 - absolute(upwards)
    contrast = level * level * (1.0 - width) * side
    # Towards the horizon the sky brightens and the ground darkens, each as far as the two differ.
    gap = absolute(lights.sky - lights.ground) / (maximum(lights.sky, lights.ground) + 1e-30)
    return _surroundings(lights, side) * (gap * (contrast * where(side > 0.0, 1.2, 0.5)) + 1.0)


@inline
def _sunlight(sun: Sun, p: Packet) -> Any:
    """The share of a sun that falls on the surface."""
    share = maximum(dot(p.normal, sun.towards), 0.0)
    return share if sun.shadow < 0 else share * p.sunlit[sun.shadow]


@inline
def _lamplight(lamp: Lamp, p: Packet) -> tuple[Vec3, Floats]:
    """The way to a lamp, and the share of it that falls on the surface."""
    offset = lamp.position - p.position
    squared = maximum(dot(offset, offset), 1e-30)
    towards = offset * (1.0 / sqrt(squared))
    reach = squared * lamp.inverse_range * lamp.inverse_range
    cone = clamp(lamp.cone_shift - dot(towards, lamp.direction) * lamp.cone_scale, 0.0, 1.0)
    fading = clamp(1.0 - reach * reach, 0.0, 1.0) * cone * cone / squared
    return towards, maximum(dot(p.normal, towards), 0.0) * fading


@inline
def _microfacets(tile: Tile, p: Packet) -> Microfacets:
    to_eye, roughness = -unit(line_of_sight(tile.job.view, p)), maximum(p.roughness, _SMOOTHEST)
    cosine = clamp(absolute(dot(p.normal, to_eye)), 1e-4, 1.0)
    diffuse, mirror = p.color * (1.0 - p.metallic), mix(_DIELECTRIC, p.color, p.metallic)
    return Microfacets(to_eye, cosine, roughness * roughness, diffuse, mirror)


@inline
def _schlick(cosine: Floats) -> Floats:
    """How far reflectance has risen from its head-on value towards 1."""
    slant = 1.0 - cosine
    return slant * slant * (slant * slant) * slant


@inline
def _reflected(facets: Microfacets, normal: Vec3, towards: Vec3) -> Any:
    """glTF's BRDF times pi, so that its diffuse part is as bright as Lambert's."""
    halfway = unit(facets.to_eye + towards)
    lit, seen, squared = maximum(dot(normal, towards), 0.0), facets.cosine, facets.width * facets.width
    # Trowbridge and Reitz: how many facets face halfway. Smith: how many of those are lit and seen.
    aligned = dot(normal, halfway)
    spread = maximum(1.0 - aligned * aligned, 0.0) + aligned * aligned * squared
    hidden = (lit + sqrt(mix(lit * lit, 1.0, squared))) * (seen + sqrt(mix(seen * seen, 1.0, squared)))
    grazing = _schlick(clamp(dot(facets.to_eye, halfway), 0.0, 1.0))
    fresnel, dielectric = mix(facets.mirror, 1.0, grazing), mix(_DIELECTRIC, 1.0, grazing)
    return facets.diffuse * (1.0 - dielectric) + fresnel * (squared / (spread * spread * hidden))
