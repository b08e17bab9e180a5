"""The step that looks each pixel up in the shadow maps."""

import math
from typing import Any

from renderer.compiler.gathers import Fours, fetch, gather_fours, gather_rows
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
    Ints,
    Mask,
    Vec3,
    absolute,
    all_lanes,
    any_lane,
    clamp,
    cross,
    dot,
    floats,
    ints,
    lowest_bit,
    maximum,
    mix,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import prefetch, store
from renderer.kernels.records.cells import CELL_WIDTH
from renderer.kernels.records.inputs import Shadow, View
from renderer.kernels.records.tile import Packet, ShadowLookup, Tile
from renderer.kernels.shading.interpolate import surface_steps

# In texels.
_NORMAL_OFFSET = 0.6  # off the surface, along its normal
_DEPTH_BIAS = 0.4  # towards the light
_MAX_SLOPE = 12.0  # the slope that a surface is believed to keep across the filter

CASCADE_OVERLAP = 0.12
"""Over this last share of its reach, a map gives way to the next, or the last one to full light."""


@kernel
def sample_shadow_maps(tile: Tile) -> None:
    view, shadows = tile.job.view, tile.job.lights.shadows
    for number in range(len(shadows)):
        shadow, pending = shadows[number], 0  # a bit for each packet that has a map to read
        for place in range(len(tile.packets)):
            tile.packets[place].shadow_factors[number] = floats(1.0)
            pending |= _choose_cascade(view, shadow, tile.packets[place]) << place
        while pending:  # a second time where two maps overlap
            rest = pending
            while rest:
                _prepare_lookup(view, shadow, tile.packets[lowest_bit(rest)])
                rest &= rest - 1
            rest, pending = pending, 0
            while rest:
                place = lowest_bit(rest)
                p = tile.packets[place]
                p.shadow_factors[number] = maximum(
                    p.shadow_factors[number] - percentage_closer(shadow, p.lookup) * p.lookup.share, 0.0
                )
                pending |= _choose_next(p.lookup) << place
                rest &= rest - 1


@inline
def _choose_cascade(view: View, shadow: Shadow, p: Packet) -> bool:
    """Returns whether any lane needs one."""
    cascade, end, last = ints(0), floats(shadow.cascades[0].end), len(shadow.cascades) - 1
    for nearer in range(last):
        is_beyond = p.distance > end
        cascade, end = cascade + ints(is_beyond), where(is_beyond, shadow.cascades[nearer + 1].end, end)
    matters = (dot(p.normal, shadow.towards) > 0.0) & (p.distance <= end)
    if not any_lane(matters):
        return False
    share = clamp((end - p.distance) / (end * CASCADE_OVERLAP), 0.0, 1.0) if view.near > 0.0 else floats(1.0)
    p.lookup.cascade, p.lookup.share = cascade, where(matters, share, 0.0)
    p.lookup.rest = where(matters & (cascade < last), 1.0 - share, 0.0)
    if any_lane(matters & _is_occupied(shadow, cascade, p)):
        return True
    needs_next = p.lookup.rest > 0.0
    return any_lane(needs_next) and any_lane(needs_next & _is_occupied(shadow, cascade + ints(needs_next), p))


@inline
def _choose_next(lookup: ShadowLookup) -> bool:
    needs_next = lookup.rest > 0.0
    lookup.cascade, lookup.share, lookup.rest = lookup.cascade + ints(needs_next), lookup.rest, floats(0.0)
    return any_lane(needs_next)


@inline
def _is_occupied(shadow: Shadow, number: Ints, p: Packet) -> Mask:
    """Whether any caster is within the filter's reach. On open ground, none is."""
    cascade = fetch(shadow.cascades, number, all_lanes(number == number[0]))
    u, v = dot(cascade.u, p.position) + cascade.u_shift, dot(cascade.v, p.position) + cascade.v_shift
    x, y = ints(clamp(u - 3.5, 0.0, shadow.size - 1)) >> 3, ints(clamp(v - 3.5, 0.0, shadow.size - 1)) >> 3
    occupied, _, _, _ = gather_fours(shadow.occupancy, cascade.occupancy_start + y * shadow.blocks + x)
    return occupied != 0


@inline
def face_normal(view: View, p: Packet) -> Vec3:
    """The triangle's own, on the side of the shading normal."""
    step_x, step_y = surface_steps(view, p)
    face = cross(step_x, step_y)
    face *= where(dot(face, p.normal) < 0.0, -1.0, 1.0) / sqrt(dot(face, face) + 1e-37)
    return face


@inline
def _prepare_lookup(view: View, shadow: Shadow, p: Packet) -> None:
    lookup, face = p.lookup, face_normal(view, p)
    cascade = fetch(shadow.cascades, lookup.cascade, all_lanes(lookup.cascade == lookup.cascade[0]))
    point = p.position + face * (cascade.texel * _NORMAL_OFFSET)
    u, v = dot(cascade.u, point) + (cascade.u_shift - 1.5), dot(cascade.v, point) + (cascade.v_shift - 1.5)
    u_on_map, v_on_map = clamp(u, 0.0, shadow.size - 4), clamp(v, 0.0, shadow.size - 4)
    column, row = ints(u_on_map), ints(v_on_map)
    right, down = u_on_map - floats(column), v_on_map - floats(row)
    store(lookup.start, 0, cascade.start + row * shadow.size + column)

    # Each texel is compared with where the surface's own plane would be in it. So a surface does not
    # shade itself, and needs no large bias that would part a shadow from its caster.
    tilt = vec3(dot(cascade.u, face), dot(cascade.v, face), dot(cascade.height, face))
    scale = -1.0 / maximum(tilt.z, maximum(absolute(tilt.x), absolute(tilt.y)) * (1.0 / _MAX_SLOPE))
    slope_u, slope_v = tilt.x * scale, tilt.y * scale
    height = dot(cascade.height, point) + (cascade.height_shift + _DEPTH_BIAS)
    height -= slope_u * (right + 1.0) + slope_v * (down + 1.0)
    lookup.height = where((u == u_on_map) & (v == v_on_map), height, math.inf)
    lookup.right, lookup.down, lookup.slope_u, lookup.slope_v = right, down, slope_u, slope_v
    for corner in (0, CELL_WIDTH - 1, CELL_WIDTH, WIDE_LANES - 1):  # the lanes between read the same lines
        for rows_down in (0, 1, 2, 3):
            prefetch(shadow.heights, lookup.start[corner] + rows_down * shadow.size)


@inline
def percentage_closer(shadow: Any, lookup: ShadowLookup) -> Floats:
    """Percentage-closer filtering: the shadowed share of a square three texels wide."""
    a, b, c, d = gather_rows(shadow.heights, lookup.start, shadow.size, 4)
    inner = _filter_row(b, lookup, 1) + _filter_row(c, lookup, 2)
    return (inner + mix(_filter_row(a, lookup, 0), _filter_row(d, lookup, 3), lookup.down)) * (1.0 / 9)


@inline
def _filter_row(heights: Fours, lookup: ShadowLookup, row: int) -> Floats:
    a, b, c, d = heights
    height, step = lookup.height + lookup.slope_v * row, lookup.slope_u
    inner = where(b > height + step, 1.0, 0.0) + where(c > height + step * 2.0, 1.0, 0.0)
    return (
        inner + where(a > height, 1.0 - lookup.right, 0.0) + where(d > height + step * 3.0, lookup.right, 0.0)
    )
