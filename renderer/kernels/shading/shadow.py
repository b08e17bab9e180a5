"""The step that looks each pixel up in the shadow maps."""

import math
from typing import Any

from renderer.compiler.gathers import Fours, fetch, gather_rows
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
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
    lane_maximum,
    lane_minimum,
    lane_numbers,
    lowest_bit,
    maximum,
    minimum,
    mix,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import load, prefetch, store
from renderer.kernels.records.inputs import WORD_BITS, Shadow, View
from renderer.kernels.records.tile import Packet, ShadowLookup, Tile
from renderer.kernels.shading.interpolate import surface_steps

# In texels.
_NORMAL_OFFSET = 0.6  # off the surface, along its normal
_DEPTH_BIAS = 0.4  # towards the light
_MAX_SLOPE = 12.0  # the slope that a surface is believed to keep across the filter
# Wherever the normal offset moves a point, its filter lies in a square that starts so far before it.
_SQUARE_START, _SQUARE_SIDE = 2.25, 6

CASCADE_OVERLAP = 0.12
"""Over this last share of its reach, a map gives way to the next, or the last one to full light."""


@kernel
def sample_shadow_maps(tile: Tile) -> None:
    view, shadows = tile.job.view, tile.job.lights.shadows
    for number in range(len(shadows)):
        shadow, pending, overlapping = shadows[number], 0, 0  # bits, one for each packet
        reach = shadow.cascades[len(shadow.cascades) - 1].end
        for place in range(len(tile.packets)):
            p = tile.packets[place]
            p.shadow_factors[number] = floats(1.0)
            matters = (dot(p.normal, shadow.towards) > 0.0) & (p.distance <= reach)
            if any_lane(matters):
                pending |= 1 << place
                overlapping |= _choose_cascade(view, shadow, p, matters) << place
        while pending:  # a second time where two maps overlap
            if tile.max_triangles:  # only a whole cell is likely to be far from all casters
                pending = _near_casters(tile, shadow, pending)
            _read_maps(tile, shadow, number, pending)
            pending = overlapping
            while overlapping:
                lookup = tile.packets[lowest_bit(overlapping)].lookup
                lookup.cascade, lookup.share = lookup.cascade + ints(lookup.rest > 0.0), lookup.rest
                overlapping &= overlapping - 1


@inline
def _near_casters(tile: Tile, shadow: Shadow, packets: int) -> int:
    """Of the packets whose bits are set, those that must read the map."""
    found = 0
    while packets:
        place, packets = lowest_bit(packets), packets & (packets - 1)
        found |= _is_near_caster(shadow, tile.packets[place]) << place
    return found


@inline
def _read_maps(tile: Tile, shadow: Shadow, number: int, packets: int) -> None:
    rest = packets
    while rest:
        _prepare_lookup(tile.job.view, shadow, tile.packets[lowest_bit(rest)])
        rest &= rest - 1
    while packets:
        p, packets = tile.packets[lowest_bit(packets)], packets & (packets - 1)
        shadowed = percentage_closer(shadow, p.lookup) * p.lookup.share
        p.shadow_factors[number] = maximum(p.shadow_factors[number] - shadowed, 0.0)


@inline
def _choose_cascade(view: View, shadow: Shadow, p: Packet, matters: Mask) -> bool:
    """Returns whether any lane needs the next one too."""
    cascade, end, last = ints(0), floats(shadow.cascades[0].end), len(shadow.cascades) - 1
    for nearer in range(last):
        is_beyond = p.distance > end
        cascade, end = cascade + ints(is_beyond), where(is_beyond, shadow.cascades[nearer + 1].end, end)
    share = clamp((end - p.distance) / (end * CASCADE_OVERLAP), 0.0, 1.0) if view.near > 0.0 else floats(1.0)
    p.lookup.cascade, p.lookup.share = cascade, where(matters, share, 0.0)
    p.lookup.rest = where(matters & (cascade < last), 1.0 - share, 0.0)
    return any_lane(p.lookup.rest > 0.0)


@inline
def _is_near_caster(shadow: Shadow, p: Packet) -> bool:
    """False if surely none is in the box of texels that the packet's filters reach, as on open ground."""
    number = p.lookup.cascade
    cascade = shadow.cascades[number[0]]
    u, v = dot(cascade.u, p.position) + cascade.u_shift, dot(cascade.v, p.position) + cascade.v_shift
    x = ints(clamp(u - _SQUARE_START, 0.0, shadow.size - 1))
    y = ints(clamp(v - _SQUARE_START, 0.0, shadow.size - 1))
    left, top = lane_minimum(x), lane_minimum(y)
    width, height = lane_maximum(x) - left + _SQUARE_SIDE, lane_maximum(y) - top + _SQUARE_SIDE
    is_in_doubt = (width > WORD_BITS) | (height > WIDE_LANES) | any_lane(number != number[0])

    # A row of the box in each lane. It may lie across two words.
    start = cascade.occupancy_start + left // WORD_BITS * shadow.size + top
    columns = ((1 << minimum(width, WORD_BITS)) - 1) << left % WORD_BITS
    found = load(shadow.occupancy, start) & columns
    found |= load(shadow.occupancy, start + shadow.size) & columns >> WORD_BITS
    return is_in_doubt | any_lane((found != 0) & (lane_numbers() < height))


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
    for corner in (0, WIDE_LANES - 1):  # the lanes between read much the same lines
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
