"""Steps that light a surface from the environment, in the order that they run."""

from renderer.compiler.elementary import exp2, pow
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    Floats,
    Vec3,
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
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.brdf import DIELECTRIC_F0
from renderer.kernels.shading.interpolate import corners, line_of_sight, normalize
from renderer.kernels.shading.panorama import diffuse_tap, keep_tap, light_lobes, read_tap
from renderer.kernels.shading.split_sum import (
    Albedo,
    directional_albedo,
    dominant_direction,
    lobe_roughness,
    specular_albedo,
    sun_share,
    sunlight,
)

_BLURRED = 0.4  # from this roughness on, the lobe is wider than any pixel's footprint
_LIFT = 1.05  # over 1, so that a ray aimed straight into the surface still has a direction


@kernel
def view_directions(tile: Tile) -> None:
    view = tile.job.view
    for p in tile.packets:
        p.to_eye = -normalize(line_of_sight(view, p))


@kernel
def reflection_footprints(tile: Tile, is_curved: int) -> None:
    """From pixel to pixel, a mirrored ray turns as far as the eye's, and twice as far as the normal."""
    view = tile.job.view
    pixel = where(view.near > 0.0, 1.0 / view.focal_length, 0.0)
    for p in tile.packets:
        footprint = floats(pixel)
        if is_curved and any_lane(p.roughness < _BLURRED):
            footprint += 2.0 * normal_step(tile, p)
        p.footprint = where(p.roughness < _BLURRED, footprint, 0.0)


@kernel
def look_up_irradiance(tile: Tile) -> None:
    environment = tile.job.lights.environment
    for p in tile.packets:
        keep_tap(p.panorama_tap, diffuse_tap(environment, p.normal))
    for p in tile.packets:
        p.irradiance = read_tap(environment, p.panorama_tap)


@kernel
def aim_reflection(tile: Tile) -> None:
    for p in tile.packets:
        n_dot_v = facing(p)
        p.lobe.direction = dominant_direction(p.normal, p.to_eye, n_dot_v, p.roughness, p.metallic)
        p.lobe.roughness = lobe_roughness(n_dot_v, p.roughness, p.metallic)


@kernel
def lift_reflection(tile: Tile) -> None:
    for p in tile.packets:
        lift_lobe(p)


@inline
def lift_lobe(p: Packet) -> None:
    """A mapped normal can mirror the eye's ray into the surface. That ray skims it instead."""
    rise = dot(p.lobe.direction, p.mesh_normal)
    lifted = normalize(p.lobe.direction - p.mesh_normal * (rise * _LIFT))
    p.lobe.direction = where(rise < 0.0, lifted, p.lobe.direction)


@kernel
def look_up_lobe(tile: Tile) -> None:
    light_lobes(tile.job.lights.environment, tile.packets)


@kernel
def look_up_albedo(tile: Tile) -> None:
    environment = tile.job.lights.environment
    for p in tile.packets:
        p.albedo_scale, p.albedo_bias = directional_albedo(environment, facing(p), p.roughness)


@kernel
def add_sunlight(tile: Tile) -> None:
    environment = tile.job.lights.environment
    for p in tile.packets:
        share = sun_share(environment, p.lobe.level)
        if any_lane(share > 0.0):
            albedo, f0 = Albedo(p.albedo_scale, p.albedo_bias), mix(DIELECTRIC_F0, _grey(p.color), p.metallic)
            p.lobe.light += sunlight(environment, p.normal, p.to_eye, p.roughness, albedo, f0) * share


@kernel
def load_occlusion(tile: Tile, is_glossy: int) -> None:
    """From the material's occlusion map."""
    for p in tile.packets:
        diffuse = specular = p.occlusion
        if is_glossy and any_lane(diffuse < 1.0):
            specular = where(diffuse < 1.0, specular_occlusion(facing(p), diffuse, p.roughness), 1.0)
        p.diffuse_occlusion = vec3(diffuse, diffuse, diffuse)
        p.specular_occlusion = vec3(specular, specular, specular)


@kernel
def lambert_environment(tile: Tile) -> None:
    for p in tile.packets:
        p.radiance += p.color * p.irradiance * p.diffuse_occlusion


@kernel
def pbr_environment(tile: Tile) -> None:
    """A mix of a metal and a dielectric, whose base gets the light that its surface does not reflect."""
    for p in tile.packets:
        albedo = Albedo(p.albedo_scale, p.albedo_bias)
        dielectric = specular_albedo(albedo, DIELECTRIC_F0, 1.0, p.roughness)
        specular = vec3(dielectric, dielectric, dielectric)
        if any_lane(p.metallic > 0.0):
            metal = specular_albedo(albedo, clamp(p.color, 0.0, 1.0), 1.0, p.roughness)
            specular = mix(specular, metal, p.metallic)
        diffuse = p.color * ((1.0 - p.metallic) * (1.0 - dielectric))
        p.radiance += diffuse * p.irradiance * p.diffuse_occlusion
        p.radiance += specular * p.lobe.light * p.specular_occlusion


@inline
def facing(p: Packet) -> Floats:
    """n.v, which a smooth or mapped normal could take below zero."""
    return clamp(dot(p.normal, p.to_eye), 0.0, 1.0)


@inline
def specular_occlusion(n_dot_v: Floats, occlusion: Floats, roughness: Floats) -> Floats:
    """A narrow lobe near the normal escapes more often than a wide one (Lagarde and de Rousiers 2014)."""
    exponent = exp2(-16.0 * roughness * roughness - 1.0)
    return clamp(pow(n_dot_v + occlusion, exponent) - 1.0 + occlusion, 0.0, 1.0)


@inline
def _grey(color: Vec3) -> Floats:
    return (color.x + color.y + color.z) * (1.0 / 3)


@inline
def normal_step(tile: Tile, p: Packet) -> Floats:
    """The longer of the vertex normal's steps to the next pixel and to the next row."""
    a, b, c = corners(tile.draw.geometry.normals, p, tile.max_triangles)
    to_b, to_c = b.value - a.value, c.value - a.value
    step_x, step_y = to_b * p.b_step_x + to_c * p.c_step_x, to_b * p.b_step_y + to_c * p.c_step_y
    return sqrt(maximum(dot(step_x, step_x), dot(step_y, step_y)))
