"""The step that looks each pixel up in the shadow maps."""

from typing import Any

from renderer.pipeline.jit.kernel import inline, kernel
from renderer.pipeline.jit.lanes import (
    Floats,
    Ints,
    Vec3,
    absolute,
    all_lanes,
    any_lane,
    clamp,
    cross,
    dot,
    floats,
    ints,
    maximum,
    minimum,
    vec3,
    where,
)
from renderer.pipeline.jit.memory import fetch, gather_fours
from renderer.pipeline.stages.inputs import Shadow, View
from renderer.pipeline.stages.interpolate import surface_steps, unit
from renderer.pipeline.stages.scratch import Packet, Tile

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
        shadow = shadows[number]
        reach = shadow.cascades[len(shadow.cascades) - 1].end
        for p in tile.packets:
            matters = (dot(p.normal, shadow.towards) > 0.0) & (p.distance < reach)
            p.sunlit[number] = floats(1.0)
            if any_lane(matters):
                p.sunlit[number] = 1.0 - where(matters, _blended_shade(view, shadow, p), 0.0)


@inline
def _blended_shade(view: View, shadow: Shadow, p: Packet) -> Floats:
    step_x, step_y = surface_steps(view, p)
    face = unit(cross(step_x, step_y))
    face = where(dot(face, p.normal) < 0.0, -face, face)
    last, number, end = len(shadow.cascades) - 1, ints(0), floats(shadow.cascades[0].end)
    for nearer in range(last):
        is_beyond = p.distance > shadow.cascades[nearer].end
        number, end = number + ints(is_beyond), where(is_beyond, shadow.cascades[nearer + 1].end, end)
    share = clamp((end - p.distance) / (end * OVERLAP), 0.0, 1.0) if view.near > 0.0 else floats(1.0)
    shade = floats(0.0)
    for _ in range(2):
        shade += _shade(shadow, minimum(number, last), p, face) * share
        number, share = number + 1, where(number < last, 1.0 - share, 0.0)
        if not any_lane(share > 0.0):
            break
    return shade


@inline
def _shade(shadow: Shadow, number: Ints, p: Packet, face: Vec3) -> Any:
    """The shaded share of a square three texels wide, around the pixel's place on one of the maps."""
    cascade = fetch(shadow.cascades, number, all_lanes(number == number[0]))
    point = p.position + face * (cascade.texel * _LIFT)
    u, v = dot(cascade.u, point) + (cascade.u_shift - 1.5), dot(cascade.v, point) + (cascade.v_shift - 1.5)
    last = shadow.size - 4
    column, row = ints(clamp(u, 0.0, last)), ints(clamp(v, 0.0, last))
    right, down = u - floats(column), v - floats(row)

    # Each texel is compared with where the surface's own plane would be in it. So a surface does not
    # shade itself, and needs no large bias that would part a shadow from its caster.
    tilt = vec3(dot(cascade.u, face), dot(cascade.v, face), dot(cascade.height, face))
    scale = -1.0 / maximum(tilt.z, maximum(absolute(tilt.x), absolute(tilt.y)) * (1.0 / _STEEPEST))
    slope_u, slope_v = tilt.x * scale, tilt.y * scale
    height = dot(cascade.height, point) + (cascade.height_shift + _BIAS)
    height -= slope_u * (right + 1.0) + slope_v * (down + 1.0)

    start, total = cascade.start + row * shadow.size + column, floats(0.0)
    for line in range(4):
        a, b, c, d = gather_fours(shadow.heights, start)
        across = where(a > height, 1.0 - right, 0.0) + _one_if_above(b, height + slope_u)
        across += _one_if_above(c, height + slope_u * 2.0) + where(d > height + slope_u * 3.0, right, 0.0)
        total += across * where(line == 0, 1.0 - down, where(line == 3, down, 1.0))
        start, height = start + shadow.size, height + slope_v
    on_map = (absolute(right - 0.5) <= 0.5) & (absolute(down - 0.5) <= 0.5)
    return where(on_map, total * (1.0 / 9), 0.0)


@inline
def _one_if_above(caster: Floats, height: Floats) -> Any:
    return where(caster > height, 1.0, 0.0)
