"""The step that looks each pixel up in the shadow maps."""

import math

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    Floats,
    Ints,
    Mask,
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
from renderer.compiler.memory import fetch, gather_fours, part, store
from renderer.kernels.records.inputs import Shadow, View
from renderer.kernels.records.tile import Packet, Probe, Tile
from renderer.kernels.shading.interpolate import surface_steps

# In texels.
_LIFT = 0.6  # off the surface, along its normal
_BIAS = 0.4  # towards the light
_STEEPEST = 12.0  # the slope that a surface is believed to keep across the filter

OVERLAP = 0.12
"""Over this last share of its reach, a map gives way to the next, or the last one to sunlight."""


@kernel
def find_sunlight(tile: Tile) -> None:
    view, shadows = tile.job.view, tile.job.lights.shadows
    for number in range(len(shadows)):
        shadow, pending = shadows[number], 0  # a bit for each packet that has a map to read
        for place in range(len(tile.packets)):
            tile.packets[place].sunlit[number] = floats(1.0)
            pending |= _choose_map(view, shadow, tile.packets[place]) << place
        while pending:  # a second time where two maps overlap
            rest = pending
            while rest:
                _aim(view, shadow, tile.packets[lowest_bit(rest)])
                rest &= rest - 1
            rest, pending = pending, 0
            while rest:
                place = lowest_bit(rest)
                p = tile.packets[place]
                p.sunlit[number] = maximum(p.sunlit[number] - _shade(shadow, p.probe) * p.probe.share, 0.0)
                pending |= _choose_next(p.probe) << place
                rest &= rest - 1


@inline
def _choose_map(view: View, shadow: Shadow, p: Packet) -> bool:
    """Returns whether any lane needs one."""
    cascade, end, last = ints(0), floats(shadow.cascades[0].end), len(shadow.cascades) - 1
    for nearer in range(last):
        is_beyond = p.distance > end
        cascade, end = cascade + ints(is_beyond), where(is_beyond, shadow.cascades[nearer + 1].end, end)
    matters = (dot(p.normal, shadow.towards) > 0.0) & (p.distance <= end)
    if not any_lane(matters):
        return False
    share = clamp((end - p.distance) / (end * OVERLAP), 0.0, 1.0) if view.near > 0.0 else floats(1.0)
    p.probe.cascade, p.probe.share = cascade, where(matters, share, 0.0)
    p.probe.rest = where(matters & (cascade < last), 1.0 - share, 0.0)
    if any_lane(matters & _is_marked(shadow, cascade, p)):
        return True
    goes_on = p.probe.rest > 0.0
    return any_lane(goes_on) and any_lane(goes_on & _is_marked(shadow, cascade + ints(goes_on), p))


@inline
def _choose_next(probe: Probe) -> bool:
    goes_on = probe.rest > 0.0
    probe.cascade, probe.share, probe.rest = probe.cascade + ints(goes_on), probe.rest, floats(0.0)
    return any_lane(goes_on)


@inline
def _is_marked(shadow: Shadow, number: Ints, p: Packet) -> Mask:
    """Whether any caster is within the filter's reach. On open ground, none is."""
    cascade = fetch(shadow.cascades, number, all_lanes(number == number[0]))
    u, v = dot(cascade.u, p.position) + cascade.u_shift, dot(cascade.v, p.position) + cascade.v_shift
    x, y = ints(clamp(u - 3.5, 0.0, shadow.size - 1)) >> 3, ints(clamp(v - 3.5, 0.0, shadow.size - 1)) >> 3
    mark, _, _, _ = gather_fours(shadow.marks, cascade.first_mark + y * shadow.blocks + x)
    return mark != 0


@inline
def _aim(view: View, shadow: Shadow, p: Packet) -> None:
    step_x, step_y = surface_steps(view, p)
    probe, face = p.probe, cross(step_x, step_y)  # the triangle's own normal
    face *= where(dot(face, p.normal) < 0.0, -1.0, 1.0) / sqrt(dot(face, face) + 1e-37)
    cascade = fetch(shadow.cascades, probe.cascade, all_lanes(probe.cascade == probe.cascade[0]))
    point = p.position + face * (cascade.texel * _LIFT)
    u, v = dot(cascade.u, point) + (cascade.u_shift - 1.5), dot(cascade.v, point) + (cascade.v_shift - 1.5)
    u_on_map, v_on_map = clamp(u, 0.0, shadow.size - 4), clamp(v, 0.0, shadow.size - 4)
    column, row = ints(u_on_map), ints(v_on_map)
    right, down = u_on_map - floats(column), v_on_map - floats(row)
    store(probe.start, 0, cascade.start + row * shadow.size + column)

    # Each texel is compared with where the surface's own plane would be in it. So a surface does not
    # shade itself, and needs no large bias that would part a shadow from its caster.
    tilt = vec3(dot(cascade.u, face), dot(cascade.v, face), dot(cascade.height, face))
    scale = -1.0 / maximum(tilt.z, maximum(absolute(tilt.x), absolute(tilt.y)) * (1.0 / _STEEPEST))
    slope_u, slope_v = tilt.x * scale, tilt.y * scale
    height = dot(cascade.height, point) + (cascade.height_shift + _BIAS)
    height -= slope_u * (right + 1.0) + slope_v * (down + 1.0)
    probe.height = where((u == u_on_map) & (v == v_on_map), height, math.inf)
    probe.right, probe.down, probe.slope_u, probe.slope_v = right, down, slope_u, slope_v


@inline
def _shade(shadow: Shadow, probe: Probe) -> Floats:
    """The shaded share of a square three texels wide."""
    inner = _across(shadow, probe, 1) + _across(shadow, probe, 2)
    return (inner + mix(_across(shadow, probe, 0), _across(shadow, probe, 3), probe.down)) * (1.0 / 9)


@inline
def _across(shadow: Shadow, probe: Probe, row: int) -> Floats:
    skipped = row * shadow.size
    a, b, c, d = gather_fours(part(shadow.heights, skipped, len(shadow.heights) - skipped), probe.start)
    height, step = probe.height + probe.slope_v * row, probe.slope_u
    inner = where(b > height + step, 1.0, 0.0) + where(c > height + step * 2.0, 1.0, 0.0)
    return (
        inner + where(a > height, 1.0 - probe.right, 0.0) + where(d > height + step * 3.0, probe.right, 0.0)
    )
