"""A clear coat: a second GGX lobe over the lit surface, which gets the light that the coat lets through."""

from typing import Any

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Vec3, clamp, dot, floats
from renderer.kernels.records.finishes import Finishes
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.brdf import DIELECTRIC_F0, schlick_fresnel
from renderer.kernels.shading.finished_base import ambient_fresnel, isotropic_specular, mirrored_ambient
from renderer.kernels.shading.interpolate import normalize
from renderer.kernels.shading.lighting import direct_light
from renderer.kernels.shading.split_sum import Albedo, specular_albedo


@kernel
def enter_clearcoat(tile: Tile) -> None:
    """From here on the coat is the surface, so the steps that looked up the base's lobe serve again."""
    for p in tile.packets:
        p.normal, p.roughness, p.metallic = (
            p.finish.clearcoat_normal,
            p.finish.clearcoat_roughness,
            floats(0.0),
        )


@kernel
def clearcoat_environment(tile: Tile) -> None:
    for p in tile.packets:
        albedo = specular_albedo(Albedo(p.albedo_scale, p.albedo_bias), DIELECTRIC_F0, 1.0, p.roughness)
        p.color += (p.lobe.light * p.specular_occlusion - p.color) * (albedo * p.finish.clearcoat)


@kernel
def clearcoat_lights(tile: Tile, material: Finishes) -> None:
    for p in tile.packets:
        fresnel = ambient_fresnel(p, floats(DIELECTRIC_F0), 1.0)
        if not material.has_environment:  # whose step has dimmed the base
            p.color *= 1.0 - fresnel * p.finish.clearcoat
        ambient = mirrored_ambient(tile, p) * (fresnel * p.occlusion)
        p.color += (ambient + direct_light(tile, p, _clearcoat_brdf, DIELECTRIC_F0)) * p.finish.clearcoat


@inline
def _clearcoat_brdf(p: Packet, to_light: Vec3, f0: float) -> Any:
    halfway = normalize(p.to_eye + to_light)
    fresnel = schlick_fresnel(f0, 1.0, clamp(dot(p.to_eye, halfway), 0.0, 1.0))
    return isotropic_specular(p, to_light, halfway) * fresnel
