"""The first steps of shading: where each pixel is on its triangle, and what the vertices say there."""

from typing import Any

from renderer.compiler.gathers import fetch
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    Floats,
    Vec3,
    absolute,
    all_lanes,
    any_lane,
    clamp,
    cross,
    dot,
    floats,
    minimum,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.structs import Span
from renderer.kernels.geometry.set_up import box_of
from renderer.kernels.raster.edges import depth_at, depth_origin
from renderer.kernels.records.cells import pixel_at
from renderer.kernels.records.inputs import Attribute, View
from renderer.kernels.records.job import BACK_FACING, FLAG_BITS, PROJECTIVE
from renderer.kernels.records.tile import Packet, Tile


@kernel
def barycentrics(tile: Tile) -> None:
    """Find the vertices of each pixel's triangle, and their perspective-correct weights."""
    triangles, at_most = tile.job.triangles, tile.max_triangles
    for p in tile.packets:
        _locate(tile, p, fetch(triangles, p.triangle, at_most))


@kernel
def barycentrics_and_positions(tile: Tile) -> None:
    """Also each pixel's point in space, from its ray and its depth. Both come from the triangle's record."""
    view, triangles, at_most = tile.job.view, tile.job.triangles, tile.max_triangles
    for p in tile.packets:
        t = fetch(triangles, p.triangle, at_most)
        _locate(tile, p, t)
        origin_x, origin_y = depth_origin(t)
        depth = depth_at(t, floats(p.column - origin_x), floats(p.row - origin_y))
        find_position(view, p, depth, t.depth_step_x, t.depth_step_y)


@inline
def _locate(tile: Tile, p: Packet, t: Any) -> None:
    find_pixels(tile, p)
    p.placement, p.index = t.placement, t.index
    find_weights(p, t, t)
    if tile.draw.geometry.corners > 1:
        find_vertices(tile, p)


@inline
def find_vertices(tile: Tile, p: Packet) -> None:
    face = fetch(tile.draw.geometry.faces, p.index >> FLAG_BITS, tile.max_triangles)
    p.a, p.b, p.c = face.a, face.b, face.c


@inline
def find_pixels(tile: Tile, p: Packet) -> None:
    column, row = pixel_at(p.slot)
    p.column, p.row = column + tile.left, row + tile.top


@inline
def find_weights(p: Packet, t: Any, planes: Any) -> None:
    """Weights over w are linear on the screen, and add up to 1/w. Dividing by that gives the weights."""
    box, step_x, step_y = box_of(t), planes.weights_step_x, planes.weights_step_y
    over_w = planes.weights + step_x * floats(p.column - box.left) + step_y * floats(p.row - box.top)
    # With four samples, the pixel's centre can lie far outside a thin triangle. Step back across the edge
    # that it is farthest beyond: clamping the weights would slide it along the triangle's length.
    least, total = minimum(over_w.x, minimum(over_w.y, over_w.z)), over_w.x + over_w.y + over_w.z
    is_far = least < total * -0.5
    if any_lane(is_far):
        across = where(over_w.x == least, step_x.x, where(over_w.y == least, step_x.y, step_x.z))
        down = where(over_w.x == least, step_y.x, where(over_w.y == least, step_y.y, step_y.z))
        size = 1.0 / (absolute(across) + absolute(down))  # or the squares could overflow
        across, down = across * size, down * size
        way = -least * size / (across * across + down * down)
        over_w += where(is_far, (step_x * across + step_y * down) * way, 0.0)
    w = 1.0 / (over_w.x + over_w.y + over_w.z)
    b, c = clamp(over_w.y * w, -1.0, 2.0), clamp(over_w.z * w, -1.0, 2.0)
    p.weight_b, p.weight_c = b, c
    # The quotient rule gives their steps, which choose the mipmap.
    sum_x, sum_y = step_x.x + step_x.y + step_x.z, step_y.x + step_y.y + step_y.z
    p.b_step_x, p.c_step_x = (step_x.y - b * sum_x) * w, (step_x.z - c * sum_x) * w
    p.b_step_y, p.c_step_y = (step_y.y - b * sum_y) * w, (step_y.z - c * sum_y) * w


@inline
def interpolated(p: Packet, a: Any, b: Any, c: Any) -> Any:
    return a + (b - a) * p.weight_b + (c - a) * p.weight_c


@inline
def corners(values: Span[Any], p: Packet, at_most: int) -> tuple[Any, Any, Any]:
    return fetch(values, p.a, at_most), fetch(values, p.b, at_most), fetch(values, p.c, at_most)


@inline
def face_row(tile: Tile, p: Packet) -> Any:
    """In `Mesh.faces`."""
    index, geometry = p.index >> FLAG_BITS, tile.draw.geometry
    return index if geometry.corners == 1 else fetch(geometry.faces, index, tile.max_triangles).row


@inline
def placement_of(tile: Tile, p: Packet) -> Any:
    return fetch(tile.job.placements, p.placement, all_lanes(p.placement == p.placement[0]))


@inline
def normalize(vector: Vec3) -> Vec3:
    """Zero stays zero."""
    return vector * (1.0 / sqrt(dot(vector, vector) + 1e-37))


@inline
def _interpolated_attribute(values: Span[Attribute], p: Packet, at_most: int) -> Any:
    a, b, c = corners(values, p, at_most)
    return interpolated(p, a.value, b.value, c.value)


@inline
def _face_normal(tile: Tile, p: Packet) -> Any:
    a, b, c = corners(tile.draw.geometry.positions, p, tile.max_triangles)
    return cross(b.value - a.value, c.value - a.value)


@inline
def _set_world_normal(tile: Tile, p: Packet, normal: Vec3) -> None:
    """Take a normal to the world, and to the side that is seen."""
    placement = placement_of(tile, p)
    world = vec3(
        dot(placement.normal_x, normal), dot(placement.normal_y, normal), dot(placement.normal_z, normal)
    )
    if any_lane((p.index & PROJECTIVE) != 0):
        position = _interpolated_attribute(tile.draw.geometry.positions, p, False)
        world += placement_of(tile, p).normal_w * dot(normal, position)
    p.normal = world * (where((p.index & BACK_FACING) != 0, -1.0, 1.0) / sqrt(dot(world, world) + 1e-37))


@kernel
def flat_normals(tile: Tile) -> None:
    if tile.draw.geometry.corners < 3:  # a line has no face, and its cross product is only rounding error
        for p in tile.packets:
            p.normal = floats(vec3(0.0, 0.0, 0.0))
        return
    # The last triangle whose normal is the same all over, and its packet.
    flat_triangle, known = -1, tile.packets[0]
    for p in tile.packets:
        if tile.max_triangles == 1 and p.triangle[0] == flat_triangle:
            p.normal = known.normal
        else:
            _set_world_normal(tile, p, _face_normal(tile, p))
            flat_triangle, known = where(p.index[0] & PROJECTIVE != 0, -1, p.triangle[0]), p


@kernel
def smooth_normals(tile: Tile) -> None:
    normals, at_most = tile.draw.geometry.normals, tile.max_triangles
    flat_triangle, known = -1, tile.packets[0]
    for p in tile.packets:
        if at_most == 1 and p.triangle[0] == flat_triangle:
            p.normal = known.normal
            continue
        a, b, c = corners(normals, p, at_most)
        normal = interpolated(p, a.value, b.value, c.value)
        missing = dot(normal, normal) < 1e-12
        if any_lane(missing) and tile.draw.geometry.corners > 2:
            normal = where(missing, _face_normal(tile, p), normal)
        _set_world_normal(tile, p, normal)
        if at_most == 1:
            change = absolute(b.value - a.value) + absolute(c.value - a.value)
            if all_lanes((change.x + change.y + change.z == 0.0) & ((p.index & PROJECTIVE) == 0)):
                flat_triangle, known = p.triangle[0], p


@kernel
def vertex_colors(tile: Tile) -> None:
    colors, at_most = tile.draw.geometry.colors, tile.max_triangles
    for p in tile.packets:
        a, b, c = corners(colors, p, at_most)
        p.color *= clamp(interpolated(p, a.value, b.value, c.value), 0.0, 1.0)
        p.alpha *= clamp(interpolated(p, a.alpha, b.alpha, c.alpha), 0.0, 1.0)


@kernel
def face_colors(tile: Tile) -> None:
    for p in tile.packets:
        face = fetch(tile.draw.geometry.face_colors, face_row(tile, p), False)
        p.color *= face.value
        p.alpha *= face.alpha


@inline
def ray_through(view: View, p: Packet) -> Vec3:
    return view.ray + view.ray_step_x * floats(p.column) + view.ray_step_y * floats(p.row)


@inline
def line_of_sight(view: View, p: Packet) -> Any:
    """Away from the eye, one unit along the view axis."""
    return where(view.near > 0.0, ray_through(view, p), floats(view.forward))


@inline
def find_position(view: View, p: Packet, depth: Floats, step_x: Floats, step_y: Floats) -> None:
    ray = ray_through(view, p)
    if view.near > 0.0:
        scale = 1.0 / depth
        p.distance = scale * view.near
        p.position = ray * p.distance
        p.depth_slope_x, p.depth_slope_y = step_x * scale, step_y * scale
    else:
        p.distance = -depth
        p.position = ray - view.forward * depth
        p.depth_slope_x, p.depth_slope_y = step_x, step_y


@inline
def surface_steps(view: View, p: Packet) -> tuple[Vec3, Vec3]:
    """The ways along the surface that lead to the next pixel and to the next row, up to a common scale."""
    sight, scale = line_of_sight(view, p), view.focal_length
    return (view.ray_step_x - sight * p.depth_slope_x) * scale, (
        view.ray_step_y - sight * p.depth_slope_y
    ) * scale
