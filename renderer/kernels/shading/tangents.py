"""Steps that find tangent space: the tangent is the way that u grows, and the bitangent that v falls."""

from typing import Any

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Vec3, absolute, any_lane, cross, dot, vec3, where
from renderer.compiler.memory import part
from renderer.kernels.records.finishes import StoredTangents
from renderer.kernels.records.inputs import View
from renderer.kernels.records.job import BACK_FACING
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.interpolate import corners, interpolated, normalize, placement_of, surface_steps


@kernel
def derive_tangents(tile: Tile) -> None:
    """From each triangle's texture coordinates."""
    for p in tile.packets:
        p.tangent, p.bitangent = derived_frame(tile.job.view, p, p.mesh_normal)


@kernel
def lathe_tangents(tile: Tile) -> None:
    """For a mesh with no texture coordinates: around the world's y axis."""
    for p in tile.packets:
        normal = p.mesh_normal
        around = vec3(normal.z, 0.0, -normal.x)
        p.tangent = normalize(where(absolute(normal.y) > 0.99999, vec3(1.0, 0.0, 0.0), around))
        p.bitangent = cross(normal, p.tangent)


@kernel
def load_tangents(tile: Tile, stored: StoredTangents) -> None:
    """A triangle whose corners have none, or disagree on whether the map is mirrored, derives its own."""
    attributes = tile.draw.geometry.attributes
    vertices = len(attributes) // stored.attribute_count
    for p in tile.packets:
        a, b, c = corners(part(attributes, stored.attribute * vertices, vertices), p, tile.max_triangles)
        placement, own = placement_of(tile, p), interpolated(p, a.value, b.value, c.value)
        x, y, z = world_from_object(placement)
        mirror = where(dot(x, placement.normal_x) < 0.0, -1.0, 1.0)
        world = vec3(dot(x, own), dot(y, own), dot(z, own)) * mirror
        flat = world - p.normal * dot(p.normal, world)
        handedness = where((a.alpha < 0.0) ^ ((p.index & BACK_FACING) != 0), -mirror, mirror)
        p.tangent = normalize(flat)
        p.bitangent = cross(p.normal, p.tangent) * handedness
        is_valid = (a.alpha * b.alpha > 0.0) & (a.alpha * c.alpha > 0.0)
        is_valid &= dot(flat, flat) > dot(world, world) * 1e-4
        if stored.is_mapped and any_lane(~is_valid):
            tangent, bitangent = derived_frame(tile.job.view, p, p.normal)
            p.tangent, p.bitangent = (
                where(is_valid, p.tangent, tangent),
                where(is_valid, p.bitangent, bitangent),
            )


@kernel
def apply_normal_in_tangent_space(tile: Tile) -> None:
    depth = tile.draw.program.normal_scale
    for p in tile.packets:
        p.normal = tilted(p, p.tangent, p.bitangent, p.normal, p.texel * 2.0 - 1.0, depth)


@inline
def derived_frame(view: View, p: Packet, normal: Vec3) -> tuple[Vec3, Vec3]:
    step_x, step_y = surface_steps(view, p)
    area = p.u_step_x * p.v_step_y - p.u_step_y * p.v_step_x
    scale = where(area < 0.0, -1e6, 1e6)  # steps of uv are tiny, and are about to be squared
    along_u = (step_x * p.v_step_y - step_y * p.v_step_x) * scale
    along_v = (step_y * p.u_step_x - step_x * p.u_step_y) * scale
    tangent = normalize(along_u - normal * dot(normal, along_u))
    up = cross(normal, tangent)
    return tangent, where(dot(up, along_v) > 0.0, -up, up)


@inline
def tilted(p: Packet, tangent: Vec3, bitangent: Vec3, normal: Vec3, lean: Vec3, depth: float) -> Any:
    """A normal under a normal map. Seen from behind, a bump is a dent."""
    sideways = tangent * lean.x + bitangent * lean.y
    leaning = sideways * where((p.index & BACK_FACING) != 0, -depth, depth) + normal * lean.z
    return where(dot(leaning, leaning) > 1e-12, normalize(leaning), normal)


@inline
def world_from_object(placement: Any) -> tuple[Vec3, Vec3, Vec3]:
    """The rows of a copy's matrix, times some number that is negative if the matrix mirrors."""
    x, y, z = placement.normal_x, placement.normal_y, placement.normal_z
    return cross(y, z), cross(z, x), cross(x, y)
