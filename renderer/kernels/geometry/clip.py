"""Stage 3, for the few triangles that need it: cuts them at the near plane and at the guard band.

A window's edge cuts nothing: the rasterizer just leaves out the pixels beyond it. Only coordinates too
large for its integers are cut, far outside. All this is in float64, and before the division by w.
"""

import math

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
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
from renderer.compiler.memory import call, part
from renderer.compiler.structs import Span
from renderer.kernels.geometry.set_up import GUARD_BAND, Corner, set_up, source_of
from renderer.kernels.geometry.transform import SAFE_BAND, divided, is_past_near, project
from renderer.kernels.records.worker import GeometryWorker, Vertex

_MAX_VERTICES = 16  # vertices: each of four cuts adds at most half as many again, even to NaN


@kernel
def clip_triangle(worker: GeometryWorker, index: int) -> None:
    block, lane = worker.draw.geometry.blocks[index // WIDE_LANES], index % WIDE_LANES
    triangle = part(worker.polygons, 0, 3)
    for corner in range(3):
        point = where(corner == 0, block.a, where(corner == 1, block.b, block.c))
        _project_vertex(worker, triangle[corner], point, lane)
        triangle[corner].weights = vec3(corner == 0, corner == 1, corner == 2) * 1.0
    front = _clip_polygon(
        triangle, vec3(0.0, 0.0, -1.0), worker.job.view.nearest * 1.0, part(worker.polygons, 4, 4)
    )
    # The affine mapping is linear over each piece of what the near plane leaves.
    for vertex in front:
        vertex.affine = vertex.weights * vertex.w
    for piece in range(1, len(front) - 1):
        polygon = part(worker.polygons, _MAX_VERTICES, 3)
        polygon[0], polygon[1], polygon[2] = front[0], front[piece], front[piece + 1]
        for side in range(4):
            inwards = vec3((side == 0) - (side == 1), (side == 2) - (side == 3), 0.0)
            polygon = _clip_polygon(
                polygon,
                inwards,
                GUARD_BAND,
                part(worker.polygons, (2 - side % 2) * _MAX_VERTICES, _MAX_VERTICES),
            )
        for fan in range(1, len(polygon) - 1):
            a, b, c = _corner(polygon[0]), _corner(polygon[fan]), _corner(polygon[fan + 1])
            if all_lanes((a.depth + b.depth + c.depth) * 0.0 == 0.0):  # all finite
                kept = set_up(worker, worker.cut, a, b, c, source_of(worker, index)) & 1
                call(worker.job.bin, worker, worker.cut, kept)
                worker.is_placed |= kept


@inline
def _project_vertex(worker: GeometryWorker, vertex: Vertex, point: Vec3, lane: int) -> None:
    """A vertex that needs no clipping must land exactly where it does in its uncut triangles."""
    single, double = (
        project(worker.screen_from_object32, point),
        project(worker.screen_from_object, doubles(point)),
    )
    on_screen = divided(single)
    in_band = (absolute(rounded(on_screen.x)) < SAFE_BAND) & (absolute(rounded(on_screen.y)) < SAFE_BAND)
    safe = is_past_near(single, worker.job.view) & in_band & (single.w < math.inf)
    vertex.clip, vertex.w = vec3(double.x[lane], double.y[lane], double.z[lane]), double.w[lane]
    vertex.is_safe = safe[lane]
    vertex.screen_x = where(safe, on_screen.x, double.x / double.w)[lane]
    vertex.screen_y = where(safe, on_screen.y, double.y / double.w)[lane]


@inline
def _plane_distance(vertex: Vertex, normal: Vec3, limit: float) -> float:
    """How far inside a plane. A vertex that its uncut triangles take to be inside is so here too."""
    distance = dot(normal, vertex.clip) + limit * vertex.w
    return maximum(distance, 0.0) if vertex.is_safe else distance


@inline
def _clip_polygon(polygon: Span[Vertex], normal: Vec3, limit: float, output: Span[Vertex]) -> Span[Vertex]:
    """Sutherland-Hodgman: the part of a polygon where `normal . (x, y, z) + limit * w >= 0`."""
    count = 0
    for number in range(len(polygon)):
        here, there = polygon[number], polygon[where(number + 1 < len(polygon), number + 1, 0)]
        distance_here, distance_there = (
            _plane_distance(here, normal, limit),
            _plane_distance(there, normal, limit),
        )
        if distance_here >= 0.0:
            output[count] = here
            count += 1
        if (distance_here >= 0.0) != (distance_there >= 0.0):
            # Always from the inside out, so that both triangles on an edge find the same point.
            inside, outside = (here, there) if distance_here >= 0.0 else (there, here)
            _intersect(output[count], inside, outside, normal, limit)
            count += 1
    return part(output, 0, count)


@inline
def _intersect(vertex: Vertex, inside: Vertex, outside: Vertex, normal: Vec3, limit: float) -> None:
    """Where an edge meets the plane."""
    above = _plane_distance(inside, normal, limit)
    t = above / (above - _plane_distance(outside, normal, limit))
    clip, w = mix(inside.clip, outside.clip, t), mix(inside.w, outside.w, t)
    if normal.z != 0.0 and limit == 1.0:  # on the near plane w is z, however long the edge
        w = clip.z
    vertex.clip, vertex.w, vertex.is_safe = clip, w, 0
    vertex.weights = mix(inside.weights, outside.weights, t)
    vertex.affine = mix(inside.affine, outside.affine, t)
    vertex.screen_x, vertex.screen_y = clip.x / w, clip.y / w


@inline
def _corner(vertex: Vertex) -> Corner:
    scale = doubles(1.0 / vertex.w)
    x = clamp(doubles(vertex.screen_x), -GUARD_BAND, GUARD_BAND)
    y = clamp(doubles(vertex.screen_y), -GUARD_BAND, GUARD_BAND)
    return Corner(x, y, scale * vertex.clip.z, vertex.weights * scale, vertex.affine * scale)
