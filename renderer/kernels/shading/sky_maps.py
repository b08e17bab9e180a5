"""Packs an environment's shadow maps, and looks a point up in one.

A map is drawn from one direction, but stands for a patch of them. So the shadow of a distant caster would be
too sharp, and hundreds of such edges would streak a floor. There, a coarse map of coverage takes over.
"""

from typing import Any

from renderer.compiler.gathers import gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    LANES,
    Floats,
    Ints,
    Vec3,
    any_lane,
    clamp,
    dot,
    floats,
    ints,
    lane_numbers,
    maximum,
    minimum,
    mix,
    vec3,
    where,
)
from renderer.compiler.memory import load, store
from renderer.kernels.records.occlusion import (
    CELL,
    CELL_BORDER,
    COLOR_BITS,
    MAX_COVERAGE,
    MAX_HEIGHT,
    NO_CASTER,
    SkyCascade,
    SkyMap,
    SkyPacking,
)

_DEPTH_BIAS = 0.6  # in texels
_SHARPEST = 0.15  # a penumbra narrower than this share of a cell is left to the fine map


@kernel
def pack_sky_map(job: SkyPacking) -> None:
    """Also finds each cell's coverage and its lowest caster, leaving out a floor."""
    stride = job.columns // CELL + 2 * CELL_BORDER
    for top in range(0, len(job.texels) // job.columns, CELL):
        for left in range(0, job.columns, CELL):
            counts, lowest = ints(0), ints(NO_CASTER)
            for row in range(top, top + CELL):
                for column in range(left, left + CELL, LANES):
                    first = row * job.columns + column
                    height, rgb = load(job.heights, first), load(job.colors, first)
                    level = ints(clamp(height * job.height_scale + job.height_shift, 0.0, MAX_HEIGHT))
                    texel = level << COLOR_BITS | rgb >> 3 & 0x1F | rgb >> 6 & 0x3E0 | rgb >> 9 & 0x7C00
                    store(job.texels, first, texel)
                    place = vec3(floats(lane_numbers() + column), floats(row), height)
                    is_caster = (level > 0) & (dot(job.up, place) > job.floor)
                    counts, lowest = (
                        counts + ints(is_caster),
                        where(is_caster, minimum(lowest, texel), lowest),
                    )
            cell = (top // CELL + CELL_BORDER) * stride + left // CELL + CELL_BORDER
            for lane in range(LANES):
                job.counts[cell] += counts[lane]
                job.lowest[cell] = minimum(job.lowest[cell], lowest[lane])


@inline
def look_up_caster(cascade: SkyCascade, patch: SkyMap, point: Vec3) -> tuple[Floats, Vec3]:
    """The share of a patch that is blocked, and the colour of what blocks it."""
    u, v = dot(patch.u, point) + patch.u_shift, dot(patch.v, point) + patch.v_shift
    height = (dot(patch.towards, point) + patch.texel * _DEPTH_BIAS) * patch.height_scale + patch.height_shift
    blocked, caster = _sharp_shadow(cascade, patch, u, v, height)

    u, v = _in_cells(u, patch.cell_columns), _in_cells(v, patch.cell_rows)
    column, row = ints(u), ints(v)
    a, b, c, d = gather_fours(cascade.cells, patch.cell_start + (row * patch.cell_columns + column) * 4)
    right, down = u - floats(column), v - floats(row)
    lowest = _bilinear(floats(a), floats(b), floats(c), floats(d), right, down) * (1.0 / (1 << COLOR_BITS))
    softness = clamp((lowest - MAX_COVERAGE - height) * patch.penumbra - _SHARPEST, 0.0, 1.0)
    if any_lane(softness > 0.0):
        coverage = _bilinear(_coverage(a), _coverage(b), _coverage(c), _coverage(d), right, down)
        caster = where(blocked > 0.0, caster, minimum(minimum(a, b), minimum(c, d)))
        blocked = mix(blocked, coverage * (1.0 / MAX_COVERAGE), softness)
    return blocked, _albedo(caster)


@inline
def _sharp_shadow(
    cascade: SkyCascade, patch: SkyMap, u: Floats, v: Floats, height: Floats
) -> tuple[Any, Any]:
    """The blocked share of four texels, and the highest of them."""
    u_on_map, v_on_map = clamp(u, 0.0, patch.columns - 2), clamp(v, 0.0, patch.rows - 2)
    column, row = ints(u_on_map), ints(v_on_map)
    start = patch.start + row * patch.columns + column
    a, b, _, _ = gather_fours(cascade.texels, start)
    c, d, _, _ = gather_fours(cascade.texels, start + patch.columns)
    height = where((u == u_on_map) & (v == v_on_map), clamp(height, 0.0, MAX_HEIGHT), MAX_HEIGHT)
    top = ints(height) << COLOR_BITS | (1 << COLOR_BITS) - 1
    right, down = u_on_map - floats(column), v_on_map - floats(row)
    upper = where(a > top, 1.0 - right, 0.0) + where(b > top, right, 0.0)
    lower = where(c > top, 1.0 - right, 0.0) + where(d > top, right, 0.0)
    return mix(upper, lower, down), maximum(maximum(a, b), maximum(c, d))


@inline
def _in_cells(texels: Floats, count: int) -> Floats:
    return clamp((texels + 0.5) * (1.0 / CELL) + (CELL_BORDER - 0.5), 0.0, count - 1)


@inline
def _coverage(cell: Any) -> Any:
    return floats(cell >> COLOR_BITS & MAX_COVERAGE)


@inline
def _bilinear(a: Floats, b: Floats, c: Floats, d: Floats, right: Floats, down: Floats) -> Any:
    return mix(mix(a, b, right), mix(c, d, right), down)


@inline
def _albedo(texel: Ints) -> Vec3:
    """From five bits of sRGB a channel, by a cubic that is near enough."""
    srgb = vec3(floats(texel & 31), floats(texel >> 5 & 31), floats(texel >> 10 & 31)) * (1.0 / 31)
    albedo: Vec3 = srgb * srgb * (srgb * 0.28 + 0.72)
    return albedo
