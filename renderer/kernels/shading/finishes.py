"""Steps that say what a surface's finishes are at each pixel. Each `apply` takes the texel just sampled."""

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Floats, Vec3, clamp, dot, floats, maximum, minimum, sqrt, where
from renderer.kernels.records.finishes import Finishes
from renderer.kernels.records.tile import Tile
from renderer.kernels.shading.interpolate import normalize
from renderer.kernels.shading.tangents import tilted


@kernel
def load_finishes(tile: Tile, material: Finishes) -> None:
    """It comes before the normal map, which a clear coat does not follow."""
    for p in tile.packets:
        f = p.finish
        f.specular, f.specular_color = floats(material.specular), material.specular_color
        f.transmission, f.thickness = floats(material.transmission), floats(material.thickness)
        f.iridescence, f.film = floats(material.iridescence), floats(1.0)
        f.anisotropy, f.grain_x, f.grain_y = floats(material.anisotropy), floats(1.0), floats(0.0)
        f.sheen_color, f.sheen_roughness = material.sheen_color, floats(material.sheen_roughness)
        f.clearcoat, f.clearcoat_roughness = floats(material.clearcoat), floats(material.clearcoat_roughness)
        f.clearcoat_normal = p.mesh_normal = p.normal


@kernel
def apply_specular(tile: Tile) -> None:
    for p in tile.packets:
        p.finish.specular *= p.texel_alpha


@kernel
def apply_specular_color(tile: Tile) -> None:
    for p in tile.packets:
        p.finish.specular_color *= p.texel


@kernel
def apply_transmission(tile: Tile) -> None:
    for p in tile.packets:
        p.finish.transmission *= p.texel.x


@kernel
def apply_thickness(tile: Tile) -> None:
    for p in tile.packets:
        p.finish.thickness *= p.texel.y


@kernel
def apply_iridescence(tile: Tile) -> None:
    for p in tile.packets:
        p.finish.iridescence *= p.texel.x


@kernel
def apply_iridescence_thickness(tile: Tile) -> None:
    for p in tile.packets:
        p.finish.film = p.texel.y


@kernel
def apply_anisotropy(tile: Tile) -> None:
    for p in tile.packets:
        p.finish.grain_x, p.finish.grain_y = p.texel.x * 2.0 - 1.0, p.texel.y * 2.0 - 1.0
        p.finish.anisotropy *= p.texel.z


@kernel
def apply_sheen_color(tile: Tile) -> None:
    for p in tile.packets:
        p.finish.sheen_color *= p.texel


@kernel
def apply_sheen_roughness(tile: Tile) -> None:
    for p in tile.packets:
        p.finish.sheen_roughness *= p.texel_alpha


@kernel
def apply_clearcoat(tile: Tile) -> None:
    for p in tile.packets:
        p.finish.clearcoat *= p.texel.x


@kernel
def apply_clearcoat_roughness(tile: Tile) -> None:
    for p in tile.packets:
        p.finish.clearcoat_roughness *= p.texel.y


@kernel
def apply_clearcoat_normal(tile: Tile) -> None:
    """It stays in tangent space until `tilt_clearcoat`."""
    for p in tile.packets:
        p.finish.clearcoat_normal = p.texel * 2.0 - 1.0


@kernel
def tilt_clearcoat(tile: Tile, material: Finishes) -> None:
    for p in tile.packets:
        lean, depth = p.finish.clearcoat_normal, material.clearcoat_normal_scale
        p.finish.clearcoat_normal = tilted(p, p.tangent, p.bitangent, p.mesh_normal, lean, depth)


@kernel
def aim_grain(tile: Tile, material: Finishes) -> None:
    cos, sin = material.anisotropy_cos, material.anisotropy_sin
    for p in tile.packets:
        x, y = p.finish.grain_x, p.finish.grain_y
        grain = p.tangent * (x * cos - y * sin) + p.bitangent * (x * sin + y * cos)
        grain -= p.normal * dot(p.normal, grain)
        p.finish.grain = normalize(grain)
        p.finish.anisotropy = where(sqrt(dot(grain, grain)) > 1e-6, p.finish.anisotropy, 0.0)


@kernel
def find_reflectance(tile: Tile, material: Finishes) -> None:
    """An index of 1 is no boundary at all, so towards it even grazing light is not reflected."""
    grazing = minimum(material.ior_f0 * 50.0, 1.0)
    for p in tile.packets:
        f = p.finish
        f.f0, f.f90 = minimum(f.specular_color * material.ior_f0, 1.0) * f.specular, f.specular * grazing
        f.metal_f0 = clamp(p.color, 0.0, 1.0)


@kernel
def load_opacity(tile: Tile) -> None:
    """For passes in which glass is a hole."""
    for p in tile.packets:
        p.alpha = 1.0 - p.finish.transmission * (1.0 - p.metallic)


@inline
def brightest(color: Vec3) -> Floats:
    return maximum(color.x, maximum(color.y, color.z))
