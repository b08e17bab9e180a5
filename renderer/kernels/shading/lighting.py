"""Steps that light a surface: Lambert's law, glTF's metallic-roughness model, and fog."""

from typing import Any

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    Floats,
    absolute,
    any_lane,
    clamp,
    dot,
    floats,
    maximum,
    mix,
    sqrt,
    vec3,
    where,
)
from renderer.kernels.records.inputs import Lights
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.brdf import brdf, microfacets, schlick_fresnel
from renderer.kernels.shading.incidence import distant_incidence, local_incidence


@kernel
def lambert(tile: Tile) -> None:
    lights = tile.job.lights
    for p in tile.packets:
        irradiance = hemisphere_light(lights, p.normal.y) * p.occlusion
        for light in lights.distant_lights:
            irradiance += light.color * distant_incidence(light, p)
        p.color *= irradiance


@kernel
def lambert_local_lights(tile: Tile) -> None:
    for p in tile.packets:
        for light in tile.job.lights.local_lights:
            _, strength = local_incidence(light, p)
            p.radiance += p.color * light.color * strength


@kernel
def pbr(tile: Tile) -> None:
    lights = tile.job.lights
    for p in tile.packets:
        facets = microfacets(tile, p)
        reflection = ambient_reflection(
            lights, p.normal.y * facets.n_dot_v * 2.0 - facets.to_eye.y, facets.alpha
        )
        # A rough surface gains less at a grazing angle.
        fresnel = schlick_fresnel(facets.f0, maximum(facets.f0, 1.0 - p.roughness), facets.n_dot_v)
        color = mix(facets.diffuse * hemisphere_light(lights, p.normal.y), reflection, fresnel) * p.occlusion
        for light in lights.distant_lights:
            strength = distant_incidence(light, p)
            if any_lane(strength > 0.0):
                color += brdf(facets, p.normal, light.towards) * light.color * strength
        p.color = color


@kernel
def pbr_local_lights(tile: Tile) -> None:
    for p in tile.packets:
        facets = microfacets(tile, p)
        for light in tile.job.lights.local_lights:
            to_light, strength = local_incidence(light, p)
            if any_lane(strength > 0.0):
                p.radiance += brdf(facets, p.normal, to_light) * light.color * strength


@kernel
def add_radiance(tile: Tile) -> None:
    for p in tile.packets:
        p.color += p.radiance


@kernel
def take_radiance(tile: Tile) -> None:
    for p in tile.packets:
        p.color = p.radiance


@kernel
def fog(tile: Tile) -> None:
    lights = tile.job.lights
    for p in tile.packets:
        fog_factor = clamp((sqrt(dot(p.position, p.position)) - lights.fog_start) * lights.fog_rate, 0.0, 1.0)
        p.color = mix(clamp(p.color, 0.0, 1.0 + lights.headroom), lights.fog_color, fog_factor)
        if lights.headroom > 0.0:  # rounding would let a very bright surface through
            p.color = where(fog_factor < 1.0, p.color, lights.fog_color)


@inline
def direct_light(tile: Tile, p: Packet, brdf: Any, argument: Any) -> Any:
    """What `brdf(p, to_light, argument)` reflects of all the distant and local lights."""
    total = floats(vec3(0.0, 0.0, 0.0))
    for light in tile.job.lights.distant_lights:
        strength = distant_incidence(light, p)
        if any_lane(strength > 0.0):
            total += brdf(p, floats(light.towards), argument) * light.color * strength
    for lamp in tile.job.lights.local_lights:
        to_light, strength = local_incidence(lamp, p)
        if any_lane(strength > 0.0):
            total += brdf(p, to_light, argument) * lamp.color * strength
    return total


@inline
def hemisphere_light(lights: Lights, upwards: Floats) -> Any:
    return mix(lights.ground, lights.sky, upwards * 0.5 + 0.5)


@inline
def ambient_reflection(lights: Lights, upwards: Floats, alpha: Floats) -> Any:
    """The ambient light in a reflection. Roughness blurs the horizon, where sky and ground differ most."""
    side, level = clamp(upwards / (alpha * 0.94 + 0.06), -1.0, 1.0), 1.0 - absolute(upwards)
    contrast = level * level * (1.0 - alpha) * side
    # Towards the horizon the sky brightens and the ground darkens, each as far as the two differ.
    gap = absolute(lights.sky - lights.ground) / (maximum(lights.sky, lights.ground) + 1e-30)
    return hemisphere_light(lights, side) * (gap * (contrast * where(side > 0.0, 1.2, 0.5)) + 1.0)
