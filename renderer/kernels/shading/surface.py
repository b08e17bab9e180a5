"""Steps that say what a surface is like at each pixel. Each `apply` takes the texel just sampled."""

from renderer.compiler.kernel import kernel
from renderer.compiler.lanes import clamp, floats, maximum, minimum, mix, sqrt, vec3
from renderer.kernels.records.tile import Tile
from renderer.kernels.shading.interpolate import placement_of
from renderer.kernels.shading.tangents import derived_frame, tilted


@kernel
def load_material(tile: Tile) -> None:
    program = tile.draw.program
    for p in tile.packets:
        p.color, p.alpha, p.occlusion = program.color, floats(program.alpha), floats(1.0)


@kernel
def load_textured_material(tile: Tile) -> None:
    """`load_material` and `apply_color` at once."""
    program = tile.draw.program
    for p in tile.packets:
        p.color, p.alpha, p.occlusion = program.color * p.texel, floats(program.alpha), floats(1.0)


@kernel
def load_metallic_roughness(tile: Tile) -> None:
    program = tile.draw.program
    for p in tile.packets:
        p.metallic, p.roughness = floats(program.metallic), floats(program.roughness)


@kernel
def tint(tile: Tile) -> None:
    for p in tile.packets:
        placement = placement_of(tile, p)
        p.color *= placement.tint
        p.alpha *= placement.alpha


@kernel
def apply_color(tile: Tile) -> None:
    for p in tile.packets:
        p.color *= p.texel


@kernel
def apply_color_and_alpha(tile: Tile, is_premultiplied: int) -> None:
    """Texels that are filtered have premultiplied alpha, so that clear ones do not bleed their colour."""
    for p in tile.packets:
        p.color *= p.texel * (1.0 / maximum(p.texel_alpha, 1e-6)) if is_premultiplied else p.texel
        p.alpha *= p.texel_alpha


@kernel
def load_texel_alpha(tile: Tile) -> None:
    for p in tile.packets:
        p.alpha = p.texel_alpha


@kernel
def apply_metallic_roughness(tile: Tile) -> None:
    for p in tile.packets:
        p.roughness *= p.texel.y
        p.metallic *= p.texel.z


@kernel
def apply_occlusion(tile: Tile) -> None:
    for p in tile.packets:
        p.occlusion = mix(1.0, p.texel.x, tile.draw.program.occlusion_strength)


@kernel
def keep_mesh_normal(tile: Tile) -> None:
    for p in tile.packets:
        p.mesh_normal = p.normal


@kernel
def apply_normal(tile: Tile) -> None:
    """Tilt the normal: red leans it the way that u grows, and green the way that v falls."""
    view, depth = tile.job.view, tile.draw.program.normal_scale
    for p in tile.packets:
        tangent, bitangent = derived_frame(view, p, p.normal)
        p.normal = tilted(p, tangent, bitangent, p.normal, p.texel * 2.0 - 1.0, depth)


@kernel
def emit(tile: Tile) -> None:
    for p in tile.packets:
        p.radiance = tile.draw.program.emissive


@kernel
def apply_emissive(tile: Tile) -> None:
    for p in tile.packets:
        p.radiance *= p.texel


@kernel
def draw_wires(tile: Tile, tenths: int) -> None:
    """Dim the surface, and trace its triangles. A weight over its slope is the distance to an edge."""
    for p in tile.packets:
        weights = vec3(1.0 - p.weight_b - p.weight_c, p.weight_b, p.weight_c)
        step_x = vec3(p.b_step_x + p.c_step_x, p.b_step_x, p.c_step_x)
        step_y = vec3(p.b_step_y + p.c_step_y, p.b_step_y, p.c_step_y)
        pixels = weights / (sqrt(step_x * step_x + step_y * step_y) * (tenths / 10.0))  # `line_scale`
        wire = clamp(1.0 - minimum(pixels.x, minimum(pixels.y, pixels.z)), 0.0, 1.0)
        color = clamp(p.color, 0.0, 1.0)
        p.color = mix(color * 0.12, color * 0.5 + 0.5, wire * wire)
