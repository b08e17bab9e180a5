"""The first steps of shading for points and lines, which have no triangles to say where a pixel is."""

from typing import Any

from renderer.compiler.gathers import fetch, gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
    Mask,
    Vec3,
    absolute,
    any_lane,
    clamp,
    dot,
    doubles,
    floats,
    lane_numbers,
    maximum,
    mix,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import prefetch
from renderer.kernels.geometry.points import position_of, stored
from renderer.kernels.geometry.transform import project
from renderer.kernels.records.cells import place_of
from renderer.kernels.records.inputs import CLUSTER, SUBPIXELS
from renderer.kernels.records.job import BACK_FACING, FIRST_SPLAT, FLAG_BITS, PROJECTIVE
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.interpolate import (
    find_pixels,
    find_position,
    find_vertices,
    normalize,
    placement_of,
)


@kernel
def locate_splats(tile: Tile) -> None:
    for p in tile.packets:
        find_pixels(tile, p)
        number = p.triangle - FIRST_SPLAT
        origin = fetch(tile.job.splat_origins, number // CLUSTER, False)
        p.placement, p.index = origin.placement, origin.index + (number & (CLUSTER - 1)) << FLAG_BITS


@kernel
def line_vertices(tile: Tile) -> None:
    for p in tile.packets:
        find_vertices(tile, p)


@kernel
def point_vertices(tile: Tile) -> None:
    vertices, zero = tile.draw.geometry.cloud.vertex_records, floats(0.0)
    for p in tile.packets:
        row = p.index >> FLAG_BITS
        p.a = p.b = p.c = fetch(vertices, row, False).vertex if len(vertices) else row
        p.weight_b = p.weight_c = p.b_step_x = p.b_step_y = p.c_step_x = p.c_step_y = zero


@kernel
def line_weights(tile: Tile) -> None:
    """The point of the line that is nearest on the screen. Homogeneous coordinates keep it in perspective."""
    view, positions, colors = tile.job.view, tile.draw.geometry.positions, tile.draw.geometry.colors
    for p in tile.packets:  # lines may come in any order
        for lane in range(WIDE_LANES):
            prefetch(positions, p.a[lane])
            prefetch(colors, p.a[lane])
    for p in tile.packets:
        matrix = placement_of(tile, p)
        a = project(matrix, doubles(fetch(positions, p.a, False).value))
        b = project(matrix, doubles(fetch(positions, p.b, False).value))
        dx, dy = b.x * a.w - a.x * b.w, b.y * a.w - a.y * b.w
        x, y = doubles(p.column) - (view.width - 1) / 2, doubles(p.row) - (view.height - 1) / 2
        pixel = (dx * x + dy * y) * SUBPIXELS
        past_a, past_b = dx * a.x + dy * a.y - pixel * a.w, dx * b.x + dy * b.y - pixel * b.w
        scale = 1.0 / (past_a - past_b)
        share = clamp(past_a * scale, 0.0, 1.0)
        rate = (share * (a.w - b.w) - a.w) * scale * SUBPIXELS
        p.weight_b, p.b_step_x, p.b_step_y = share, rate * dx, rate * dy
        p.weight_c = p.c_step_x = p.c_step_y = floats(0.0)
        is_projective = _is_projective(matrix)
        if any_lane(is_projective):
            p.index |= where(is_projective, PROJECTIVE | where(mix(a.w, b.w, share) < 0.0, BACK_FACING, 0), 0)


@kernel
def splat_positions(tile: Tile) -> None:
    for p in tile.packets:
        depth = gather_fours(tile.cell_depths, place_of(p.slot, 2))[0]
        find_position(tile.job.view, p, depth, floats(0.0), floats(0.0))


@kernel
def point_colors(tile: Tile) -> None:
    for p in tile.packets:
        color = fetch(tile.draw.geometry.cloud.colors, p.a, False)
        p.color *= vec3(_linear(color.value.x), _linear(color.value.y), _linear(color.value.z))
        p.alpha *= color.alpha


@kernel
def point_normals(tile: Tile) -> None:
    normals = tile.draw.geometry.cloud.normals
    for p in tile.packets:
        normal = fetch(normals, p.a, False).value if len(normals) else floats(vec3(0.0, 0.0, 0.0))
        size, matrix = absolute(normal), placement_of(tile, p)
        normal *= 1.0 / maximum(size.x + size.y + size.z, 1e-37)  # or the squares could overflow
        world = vec3(dot(matrix.normal_x, normal), dot(matrix.normal_y, normal), dot(matrix.normal_z, normal))
        if any_lane(_is_projective(matrix)):
            position = _point_positions(tile, p)
            world += matrix.normal_w * dot(normal, position)
            world *= where(project(matrix, position).w < 0.0, -1.0, 1.0)
        p.normal = normalize(world)


@inline
def _is_projective(placement: Any) -> Mask:
    """Such a copy is drawn once for each sign of w, and its splats remember one placement for both.

    Where that one leaves w negative, its normals are the wrong way round.
    """
    size = absolute(placement.normal_w)
    return floats(size.x + size.y + size.z) > 0.0


@inline
def _point_positions(tile: Tile, p: Packet) -> Vec3:
    geometry, found = tile.draw.geometry, doubles(vec3(0.0, 0.0, 0.0))
    for lane in range(WIDE_LANES):
        found = where(lane_numbers() == lane, position_of(geometry, p.a[lane]), found)
    return floats(stored(geometry, found))


@inline
def _linear(srgb: Floats) -> Floats:
    """The power of 2.4 is a square times a polynomial in the root, to within 0.05 of a level."""
    base = (srgb + 0.055) * (1.0 / 1.055)
    root = sqrt(base)
    curve = ((-0.0803350 * root + 0.3021723) * root - 0.5195543) * root + 1.2523597
    return where(srgb <= 0.04045, srgb * (1.0 / 12.92), base * base * (curve * root + 0.0453573))
