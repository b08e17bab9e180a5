"""Stage 3, for the few triangles that need it: cuts them at the near plane and at the guard band.

A window's edge cuts nothing: the rasterizer just leaves out the pixels beyond it. Only coordinates too
large for its integers are cut, far outside. All this is in float64, and before the division by w.
"""

import math

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    LANES,
    Vec3,
    absolute,
    all_lanes,
    clamp,
    dot,
    doubles,
    maximum,
    mix,
    rounded,
    vec3,
    where,
)
from renderer.compiler.memory import Span, call, part
from renderer.kernels.geometry.set_up import GUARD_BAND, Corner, set_up, source_of
from renderer.kernels.geometry.transform import SAFE_BAND, divided, is_before, project
from renderer.kernels.records.setter import Setter, Vertex

_ROOM = 16  # vertices: each of four cuts adds at most half as many again, even to NaN


@kernel
def clip_triangle(setter: Setter, index: int) -> None:
    block, lane = setter.draw.geometry.blocks[index // LANES], index % LANES
    triangle = part(setter.polygons, 0, 3)
    for corner in range(3):
        point = where(corner == 0, block.a, where(corner == 1, block.b, block.c))
        _start(setter, triangle[corner], point, lane)
        triangle[corner].weights = vec3(corner == 0, corner == 1, corner == 2) * 1.0
    front = _cut(triangle, vec3(0.0, 0.0, -1.0), setter.job.view.nearest * 1.0, part(setter.polygons, 4, 4))
    # The affine mapping is linear over each piece of what the near plane leaves.
    for vertex in front:
        vertex.flat = vertex.weights * vertex.w
    for piece in range(1, len(front) - 1):
        polygon = part(setter.polygons, _ROOM, 3)
        polygon[0], polygon[1], polygon[2] = front[0], front[piece], front[piece + 1]
        for side in range(4):
            inwards = vec3((side == 0) - (side == 1), (side == 2) - (side == 3), 0.0)
            polygon = _cut(polygon, inwards, GUARD_BAND, part(setter.polygons, (2 - side % 2) * _ROOM, _ROOM))
        for fan in range(1, len(polygon) - 1):
            a, b, c = _corner(polygon[0]), _corner(polygon[fan]), _corner(polygon[fan + 1])
            if all_lanes((a.depth + b.depth + c.depth) * 0.0 == 0.0):  # all finite
                kept = set_up(setter, setter.cut, a, b, c, source_of(setter, index)) & 1
                call(setter.job.bin, setter, setter.cut, kept)
                setter.is_placed |= kept


@inline
def _start(setter: Setter, vertex: Vertex, point: Vec3, lane: int) -> None:
    """A vertex that needs no clipping must land exactly where it does in its uncut triangles."""
    quick, exact = project(setter.quick_matrix, point), project(setter.screen_from_object, doubles(point))
    landed = divided(quick)
    in_band = (absolute(rounded(landed.x)) < SAFE_BAND) & (absolute(rounded(landed.y)) < SAFE_BAND)
    safe = is_before(quick, setter.job.view) & in_band & (quick.w < math.inf)
    vertex.clip, vertex.w = vec3(exact.x[lane], exact.y[lane], exact.z[lane]), exact.w[lane]
    vertex.is_safe = safe[lane]
    vertex.screen_x = where(safe, landed.x, exact.x / exact.w)[lane]
    vertex.screen_y = where(safe, landed.y, exact.y / exact.w)[lane]


@inline
def _height(vertex: Vertex, normal: Vec3, limit: float) -> float:
    """How far inside a plane. A vertex that its uncut triangles take to be inside is so here too."""
    height = dot(normal, vertex.clip) + limit * vertex.w
    return maximum(height, 0.0) if vertex.is_safe else height


@inline
def _cut(polygon: Span[Vertex], normal: Vec3, limit: float, room: Span[Vertex]) -> Span[Vertex]:
    """The part of a polygon where `normal . (x, y, z) + limit * w >= 0`."""
    count = 0
    for number in range(len(polygon)):
        here, there = polygon[number], polygon[where(number + 1 < len(polygon), number + 1, 0)]
        height_here, height_there = _height(here, normal, limit), _height(there, normal, limit)
        if height_here >= 0.0:
            room[count] = here
            count += 1
        if (height_here >= 0.0) != (height_there >= 0.0):
            # Always from the inside out, so that both triangles on an edge find the same point.
            inside, outside = (here, there) if height_here >= 0.0 else (there, here)
            _cross(room[count], inside, outside, normal, limit)
            count += 1
    return part(room, 0, count)


@inline
def _cross(vertex: Vertex, inside: Vertex, outside: Vertex, normal: Vec3, limit: float) -> None:
    """Where an edge meets the plane."""
    above = _height(inside, normal, limit)
    share = above / (above - _height(outside, normal, limit))
    clip, w = mix(inside.clip, outside.clip, share), mix(inside.w, outside.w, share)
    if normal.z != 0.0 and limit == 1.0:  # on the near plane w is z, however long the edge
        w = clip.z
    vertex.clip, vertex.w, vertex.is_safe = clip, w, 0
    vertex.weights = mix(inside.weights, outside.weights, share)
    vertex.flat = mix(inside.flat, outside.flat, share)
    vertex.screen_x, vertex.screen_y = clip.x / w, clip.y / w


@inline
def _corner(vertex: Vertex) -> Corner:
    scale = doubles(1.0 / vertex.w)
    x = clamp(doubles(vertex.screen_x), -GUARD_BAND, GUARD_BAND)
    y = clamp(doubles(vertex.screen_y), -GUARD_BAND, GUARD_BAND)
    return Corner(x, y, scale * vertex.clip.z, vertex.weights * scale, vertex.flat * scale)
