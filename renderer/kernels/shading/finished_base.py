"""Steps that light the base of a surface whose reflectance, grain or transmission is not the plain one."""

from typing import Any

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Vec3, clamp, dot, maximum, minimum, mix, where
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.anisotropy import alphas_of, anisotropic_specular
from renderer.kernels.shading.brdf import ggx_distribution, inverse_smith_visibility, schlick_fresnel
from renderer.kernels.shading.environment import facing
from renderer.kernels.shading.finishes import brightest
from renderer.kernels.shading.interpolate import normalize
from renderer.kernels.shading.lighting import ambient_reflection, direct_light, hemisphere_light
from renderer.kernels.shading.split_sum import Albedo, specular_albedo


@kernel
def base_environment(tile: Tile) -> None:
    """Like `pbr_environment`."""
    for p in tile.packets:
        dielectric = dielectric_albedo(p)
        metal = specular_albedo(Albedo(p.albedo_scale, p.albedo_bias), p.finish.metal_f0, 1.0, p.roughness)
        p.radiance += _diffuse(p) * (1.0 - brightest(dielectric)) * p.irradiance * p.diffuse_occlusion
        p.radiance += mix(dielectric, metal, p.metallic) * p.lobe.light * p.specular_occlusion


@kernel
def base_lights(tile: Tile, is_anisotropic: int) -> None:
    """Like `pbr` and `pbr_local_lights` together."""
    lights = tile.job.lights
    for p in tile.packets:
        dielectric = ambient_fresnel(p, p.finish.f0, p.finish.f90)
        fresnel = mix(dielectric, ambient_fresnel(p, p.finish.metal_f0, 1.0), p.metallic)
        ambient = _diffuse(p) * (1.0 - brightest(dielectric)) * hemisphere_light(lights, p.normal.y)
        p.radiance += (ambient + fresnel * mirrored_ambient(tile, p)) * p.occlusion
        p.radiance += direct_light(tile, p, _base_brdf, is_anisotropic)


@inline
def dielectric_albedo(p: Packet) -> Any:
    return specular_albedo(Albedo(p.albedo_scale, p.albedo_bias), p.finish.f0, p.finish.f90, p.roughness)


@inline
def ambient_fresnel(p: Packet, f0: Any, f90: Any) -> Any:
    """A rough surface gains less at a grazing angle."""
    return schlick_fresnel(f0, maximum(f0, minimum(1.0 - p.roughness, f90)), facing(p))


@inline
def mirrored_ambient(tile: Tile, p: Packet) -> Any:
    upwards = p.normal.y * facing(p) * 2.0 - p.to_eye.y
    return ambient_reflection(tile.job.lights, upwards, p.roughness * p.roughness)


@inline
def isotropic_specular(p: Packet, to_light: Vec3, halfway: Vec3) -> Any:
    """D V times pi."""
    alpha = alphas_of(p).across
    n_dot_l, n_dot_v = maximum(dot(p.normal, to_light), 0.0), maximum(facing(p), 1e-4)
    numerator, denominator = ggx_distribution(dot(p.normal, halfway), alpha * alpha)
    return numerator / (denominator * inverse_smith_visibility(n_dot_l, n_dot_v, alpha * alpha))


@inline
def _diffuse(p: Packet) -> Any:
    return p.color * ((1.0 - p.metallic) * (1.0 - p.finish.transmission))


@inline
def _base_brdf(p: Packet, to_light: Vec3, is_anisotropic: int) -> Any:
    f, halfway = p.finish, normalize(p.to_eye + to_light)
    v_dot_h = clamp(dot(p.to_eye, halfway), 0.0, 1.0)
    specular = isotropic_specular(p, to_light, halfway)
    if is_anisotropic:
        specular = where(f.anisotropy > 0.0, anisotropic_specular(p, to_light, alphas_of(p)), specular)
    dielectric = schlick_fresnel(f.f0, f.f90, v_dot_h)
    fresnel = mix(dielectric, schlick_fresnel(f.metal_f0, 1.0, v_dot_h), p.metallic)
    return _diffuse(p) * (1.0 - brightest(dielectric)) + fresnel * specular
