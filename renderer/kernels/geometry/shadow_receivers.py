"""Marks the tiles of a shadow map that a receiver lies in. Most of the view is air, or underground."""

import math

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    Doubles,
    Vec3,
    absolute,
    all_lanes,
    clamp,
    cross,
    dot,
    doubles,
    lane_numbers,
    maximum,
    minimum,
    vec3,
    where,
)
from renderer.compiler.memory import part
from renderer.compiler.structs import Span, Struct, constant
from renderer.kernels.geometry.cull import (
    Planes,
    in_object_space,
    is_projective,
    lane_of,
    reach_inside,
    view_rows,
)
from renderer.kernels.geometry.shadow_tiles import FILTER_REACH, TilePlan, model_box, model_end
from renderer.kernels.records.inputs import CLUSTER, SUBPIXELS, Copies, Draw, Geometry, Matrix
from renderer.kernels.records.job import TILE

# Each side of the slice: a corner on it, and three that span it. The near four may be one point.
_SIDES = ((0, 0, 4, 5), (1, 1, 5, 7), (3, 3, 7, 6), (2, 2, 6, 4), (0, 4, 5, 6), (4, 4, 5, 6))
_NEAR, _COLUMN, _ROW = 4, 6, 7  # the lanes after those six measure across and down the map, in tiles
_MAX_BOX = 5.0  # tiles: what is in a wider box is looked at piece by piece
_MAX_PIECE, _MAX_CUTS = 1.0, 12  # tiles across a piece of a triangle, and pieces along its side
_MAX_STEPS = 40_000  # boxes and triangles. Past that, it is quicker to draw the whole slice.


@constant
class Receivers(Struct):
    """What shadows fall on, and one light's maps, nearest first."""

    draws: Span[Draw]
    copies: Span[Copies]
    plans: Span[TilePlan]


@kernel
def mark_receivers(receivers: Receivers) -> int:
    """Fills each plan's `is_read`. Returns 0 if it gave up."""
    for plan in receivers.plans:
        planes = _planes(plan)
        plan.plane_x, plan.plane_y, plan.plane_z = planes.normal.x, planes.normal.y, planes.normal.z
        plan.plane_shift = planes.shift
        for tile in range(len(plan.is_read)):
            plan.is_read[tile] = 0
    draws, first, steps = receivers.draws, 0, 0
    while first < len(draws) - 1 and steps <= _MAX_STEPS:
        matrices = receivers.copies[draws[first].copies].matrices
        end = model_end(draws, receivers.copies, first)
        steps += _mark_model(receivers.plans, part(draws, first, end - first), matrices, _MAX_STEPS - steps)
        first = end
    return int(steps <= _MAX_STEPS)


@inline
def _mark_model(plans: Span[TilePlan], draws: Span[Draw], matrices: Span[Matrix], max_steps: int) -> int:
    """Returns the number of steps that it took, or more than `max_steps` to give up."""
    for draw in draws:
        if draw.geometry.corners < 3:  # it is widened on the screen, beyond any box
            return max_steps + 1
    (centre, half_extent), steps = model_box(draws), len(matrices)
    last = _planes_of(plans[len(plans) - 1])
    every_slice = Planes(last.normal, where(lane_numbers() == _NEAR, doubles(math.inf), last.shift))
    for matrix in matrices:
        if steps > max_steps or is_projective(matrix):
            return max_steps + 1
        if not _is_in_slice(reach_inside(in_object_space(every_slice, matrix), centre, half_extent)):
            continue
        for plan in plans:
            planes = in_object_space(_planes_of(plan), matrix)
            if _mark_box(plan, planes, centre, half_extent):
                for draw in draws:
                    steps += _mark_mesh(plan, planes, draw.geometry, max_steps - steps)
    return steps


@inline
def _planes_of(plan: TilePlan) -> Planes:
    return Planes(vec3(plan.plane_x, plan.plane_y, plan.plane_z), plan.plane_shift)


@inline
def _planes(plan: TilePlan) -> Planes:
    """In the world: the slice's sides, and then the two rows that give a point's tile."""
    lane, corners, rows = lane_numbers(), plan.corners, view_rows(plan.view)
    normal = where(lane == _COLUMN, doubles(lane_of(rows.normal, 0)), doubles(lane_of(rows.normal, 1)))
    normal *= 1.0 / (SUBPIXELS * TILE)
    shift = where(lane == _COLUMN, doubles(rows.shift[0]), doubles(rows.shift[1])) / (SUBPIXELS * TILE)
    shift += plan.view.width / 2 / TILE
    inside = (corners[0] + corners[4] + corners[7]) / 3.0
    for side in range(len(_SIDES)):
        on, a, b, c = _SIDES[side]
        across = cross(corners[b] - corners[a], corners[c] - corners[a])
        across *= where(dot(across, inside - corners[on]) < 0.0, -1.0, 1.0)
        normal = where(lane == side, doubles(across), normal)
        shift = where(lane == side, doubles(-dot(across, corners[on])), shift)
    return Planes(normal, shift)


@inline
def _mark_mesh(plan: TilePlan, in_object: Planes, mesh: Geometry, max_steps: int) -> int:
    """Returns the number of steps that it took, or would have."""
    planes = Planes(in_object.normal * mesh.scale, in_object.shift + dot(in_object.normal, mesh.origin))
    steps = len(mesh.clusters)
    for number in range(len(mesh.clusters)):
        if steps > max_steps:
            break
        if _mark_box(plan, planes, mesh.clusters[number].centre, mesh.clusters[number].half_extent):
            first = number * CLUSTER
            for face in part(mesh.faces, first, minimum(len(mesh.faces) - first, CLUSTER)):
                a, b, c = (
                    mesh.positions[face.a].value,
                    mesh.positions[face.b].value,
                    mesh.positions[face.c].value,
                )
                corner = dot(planes.normal, a) + planes.shift
                steps += _mark_triangle(plan, corner, dot(planes.normal, b - a), dot(planes.normal, c - a))
    return steps


@inline
def _mark_triangle(plan: TilePlan, corner: Doubles, u: Doubles, v: Doubles) -> int:
    """A large one is cut along `u` and `v` into parallelograms, with triangles along its third side."""
    low, high = minimum(minimum(u, v), 0.0), maximum(maximum(u, v), 0.0)
    if not _is_in_slice(corner + high):
        return 1
    cuts = int(clamp(maximum((high - low)[_COLUMN], (high - low)[_ROW]) / _MAX_PIECE + 1.0, 1.0, _MAX_CUTS))
    share = 1.0 / cuts
    u, v, low, high = u * share, v * share, low * share, high * share
    for i in range(cuts):
        for j in range(cuts - i):
            start, opposite = corner + u * i + v * j, (u + v) * where(i + j < cuts - 1, 1.0, 0.0)
            most = start + maximum(high, opposite)
            if _is_in_slice(most):
                _mark(plan, start + minimum(low, opposite), most)
    return cuts * (cuts + 1) >> 1


@inline
def _mark_box(plan: TilePlan, planes: Planes, centre: Vec3, half_extent: Vec3) -> bool:
    """Returns True, and marks nothing, if it is in the slice but too large."""
    middle, radius = dot(planes.normal, centre) + planes.shift, dot(absolute(planes.normal), half_extent)
    if not _is_in_slice(middle + radius):
        return False
    if maximum(radius[_COLUMN], radius[_ROW]) > _MAX_BOX / 2:
        return True
    _mark(plan, middle - radius, middle + radius)
    return False


@inline
def _is_in_slice(most: Doubles) -> bool:
    return all_lanes((most >= 0.0) | (lane_numbers() >= _COLUMN))


@inline
def _mark(plan: TilePlan, least: Doubles, most: Doubles) -> None:
    starts = clamp(least - FILTER_REACH / TILE, 0.0, plan.side)
    ends = clamp(most + (FILTER_REACH / TILE + 1), 0.0, plan.side)
    for row in range(int(starts[_ROW]), int(ends[_ROW])):
        for column in range(int(starts[_COLUMN]), int(ends[_COLUMN])):
            plan.is_read[row * plan.side + column] = 1
