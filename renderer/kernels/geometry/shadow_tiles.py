"""Chooses the tiles of a shadow map to draw: those that the view can see into, unless they still hold."""

import math
from typing import Annotated

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    LANES,
    Doubles,
    absolute,
    all_lanes,
    clamp,
    dot,
    doubles,
    lane_numbers,
    maximum,
    minimum,
    vec3,
    where,
)
from renderer.compiler.memory import address_of, part
from renderer.compiler.structs import Pointer, Span, Struct, Triple64, i32, i64, struct
from renderer.kernels.geometry.cull import Planes, in_object_space, is_projective, reach_inside, view_rows
from renderer.kernels.geometry.levels_of_detail import Bounds, bounds_of
from renderer.kernels.records.inputs import SUBPIXELS, Copies, Draw, Matrix, View
from renderer.kernels.records.job import TILE

EVERY_TILE, IN_SLICE, WITH_RECEIVERS = range(3)  # which to choose among
FILTER_REACH = 8  # texels, with some to spare
# The frustum's edges that run in different directions, by their corners.
_EDGE_STARTS, _EDGE_ENDS = (4, 4, 0, 1, 2, 3), (5, 6, 4, 5, 6, 7)


@struct
class TilePlan(Struct):
    """One map's tiles, and the casters now and when it was last drawn."""

    view: Pointer[View]
    side: i64  # in tiles
    is_current: Span[i32]  # for each tile
    is_read: Span[i32]  # for each tile: whether a receiver lies in it
    corners: Annotated[Span[Triple64], 8]  # of a slice of the view, in the world: the near four first
    # For `shadow_receivers` to keep the slice's planes in.
    plane_x: Doubles
    plane_y: Doubles
    plane_z: Doubles
    plane_shift: Doubles
    draws: Span[Draw]
    copies: Span[Copies]
    old_draws: Span[Draw]  # as many
    old_copies: Span[Copies]
    # The result: a job's `wanted_tiles`, and the rectangle around them.
    wanted: Span[i32]
    left: i64
    top: i64
    right: i64
    bottom: i64


@kernel
def expire_tiles(plan: TilePlan) -> None:
    """A tile is out of date where a caster that has changed is, or was."""
    first = 0
    while first < len(plan.draws) - 1:
        end = minimum(
            model_end(plan.draws, plan.copies, first), model_end(plan.old_draws, plan.old_copies, first)
        )
        _expire_model(plan, part(plan.draws, first, end - first), part(plan.old_draws, first, end - first))
        first = end


@inline
def model_end(draws: Span[Draw], copies: Span[Copies], first: int) -> int:
    """After the last draw that shares the first's matrices, as a model's parts and levels of detail do."""
    matrices, end = copies[draws[first].copies].matrices, first + 1
    while end < len(draws) - 1 and _is_same(copies[draws[end].copies].matrices, matrices):
        end += 1
    return end


@inline
def model_box(draws: Span[Draw]) -> Bounds:
    """One box around all of their meshes."""
    low, high = vec3(math.inf, math.inf, math.inf), vec3(-math.inf, -math.inf, -math.inf)
    for draw in draws:
        centre, half_extent = bounds_of(draw.geometry)
        low, high = minimum(low, centre - half_extent), maximum(high, centre + half_extent)
    return Bounds((low + high) * 0.5, (high - low) * 0.5)


@inline
def _expire_model(plan: TilePlan, draws: Span[Draw], old_draws: Span[Draw]) -> None:
    matrices = plan.copies[draws[0].copies].matrices
    old_matrices = plan.old_copies[old_draws[0].copies].matrices
    is_alike = len(matrices) == len(old_matrices)
    for number in range(len(draws)):
        draw, old = draws[number], old_draws[number]
        is_tinted_alike = _is_same(plan.copies[draw.copies].tints, plan.old_copies[old.copies].tints)
        is_alike = is_alike and is_tinted_alike and _is_same_draw(draw, old)
    if is_alike and _is_same(matrices, old_matrices):
        return
    box, old_box, rows = model_box(draws), model_box(old_draws), view_rows(plan.view)
    # The lanes are x, y, z, -x and -y, in tiles from where each enters the map, with a texel to spare.
    sides = Planes(
        rows.normal / (SUBPIXELS * TILE), (rows.shift / SUBPIXELS + plan.view.width / 2 + 1.0) / TILE
    )
    for copy in range(maximum(len(matrices), len(old_matrices))):
        if is_alike and _is_same_matrix(matrices[copy], old_matrices[copy]):
            continue
        if copy < len(matrices):
            _expire(plan, sides, box, matrices[copy])
        if copy < len(old_matrices):
            _expire(plan, sides, old_box, old_matrices[copy])


@inline
def _is_same(a: object, b: object) -> bool:
    return address_of(a) == address_of(b)


@inline
def _is_same_draw(a: Draw, b: Draw) -> bool:
    is_same_level = (
        _is_same(a.finest, b.finest) and a.min_pixels == b.min_pixels and a.max_pixels == b.max_pixels
    )
    return (
        _is_same(a.geometry, b.geometry)
        and _is_same(a.program, b.program)
        and a.first_id == b.first_id
        and is_same_level
    )


@inline
def _is_same_matrix(a: Matrix, b: Matrix) -> bool:
    change = absolute(a.x - b.x) + absolute(a.y - b.y) + absolute(a.z - b.z) + absolute(a.w - b.w)
    shift = (
        absolute(a.x_shift - b.x_shift) + absolute(a.y_shift - b.y_shift) + absolute(a.z_shift - b.z_shift)
    )
    return bool(change.x + change.y + change.z + shift + absolute(a.w_shift - b.w_shift) == 0.0)


@inline
def _expire(plan: TilePlan, sides: Planes, box: Bounds, world: Matrix) -> None:
    reach = reach_inside(in_object_space(sides, world), box.centre, box.half_extent)
    reach = where(is_projective(world), doubles(plan.side), reach)
    starts, ends = clamp(plan.view.width / TILE - reach, 0.0, plan.side), clamp(reach + 1.0, 0.0, plan.side)
    left, right, top, bottom = int(starts[3]), int(ends[0]), int(starts[4]), int(ends[1])
    for row in range(top, bottom):
        for column in range(left, right):
            plan.is_current[row * plan.side + column] = 0


@kernel
def choose_tiles(plan: TilePlan, which: int) -> int:
    """Returns how many are wanted. From now on they count as current."""
    # A tile misses the slice if their shadows on one of eight axes do not overlap.
    lane, side, rows = lane_numbers(), plan.side, view_rows(plan.view)
    x = y = doubles(0.0)  # of each corner, in texels from the map's middle
    for corner in range(LANES):
        place = (dot(rows.normal, plan.corners[corner]) + rows.shift) / SUBPIXELS
        x, y = where(lane == corner, place[0], x), where(lane == corner, -place[1], y)
    axis_x, axis_y = doubles(where(lane == 6, 1.0, 0.0)), doubles(where(lane == 7, 1.0, 0.0))
    for edge in range(len(_EDGE_STARTS)):
        start, end = _EDGE_STARTS[edge], _EDGE_ENDS[edge]
        axis_x = where(lane == edge, y[end] - y[start], axis_x)
        axis_y = where(lane == edge, x[start] - x[end], axis_y)
    low, high = _extent(x, y, axis_x, axis_y)
    slack = (absolute(axis_x) + absolute(axis_y)) * (TILE / 2 + FILTER_REACH)

    plan.left = plan.top = side
    plan.right = plan.bottom = 0
    first = (TILE - plan.view.width) / 2
    for row in range(side):
        in_row = 0
        for column in range(side):
            middle = axis_x * (first + column * TILE) - axis_y * (first + row * TILE)
            is_seen = which == EVERY_TILE or all_lanes((middle >= low - slack) & (middle <= high + slack))
            is_read = plan.is_read[row * side + column] or which != WITH_RECEIVERS
            if is_seen and is_read and not plan.is_current[row * side + column]:
                plan.is_current[row * side + column], in_row = 1, in_row + 1
                plan.left, plan.right = minimum(plan.left, column), maximum(plan.right, column + 1)
                plan.top, plan.bottom = minimum(plan.top, row), row + 1
            place = row * (side + 1) + column + 1
            plan.wanted[place + side + 1] = plan.wanted[place] + in_row
    return plan.wanted[len(plan.wanted) - 1]


@inline
def _extent(x: Doubles, y: Doubles, axis_x: Doubles, axis_y: Doubles) -> tuple[Doubles, Doubles]:
    low = high = axis_x * x[0] + axis_y * y[0]
    for corner in range(1, LANES):
        along = axis_x * x[corner] + axis_y * y[corner]
        low, high = minimum(low, along), maximum(high, along)
    return low, high
