"""Stage 2: takes triangles to the screen, sixteen at a time, and queues those that may show.

Most face away or fall between samples. Sifting those out first keeps the lanes of later stages full.
"""

import math
from typing import Any, NamedTuple

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
    Lanes,
    Mask,
    Vec3,
    absolute,
    bits,
    count_bits,
    floats,
    floor,
    fma,
    ints,
    lane_numbers,
    lowest_bit,
    maximum,
    minimum,
    rounded,
    vec3,
    where,
)
from renderer.compiler.memory import call, prefetch, store, store_chosen
from renderer.kernels.geometry.pack import BLOCKS, cluster_blocks
from renderer.kernels.geometry.set_up import GUARD_BAND, HALF_PIXEL, sample_radius
from renderer.kernels.records.inputs import CLUSTER, SUBPIXELS, View
from renderer.kernels.records.job import BACK_FACING, FLAG_BITS
from renderer.kernels.records.worker import QUEUE_SIZE, CornerQueue, GeometryWorker

SAFE_BAND = GUARD_BAND - 2.0


class Projected(NamedTuple):
    """Points in homogeneous screen coordinates."""

    x: Lanes
    y: Lanes
    z: Lanes
    w: Lanes


class Divided(NamedTuple):
    """Points after the perspective division."""

    x: Lanes
    y: Lanes
    depth: Lanes
    over_w: Lanes


@kernel
def transform_triangles(worker: GeometryWorker, cluster: int) -> None:
    job, geometry, matrix = worker.job, worker.draw.geometry, worker.screen_from_object32
    view, index = job.view, cluster * CLUSTER
    # An area of this sign faces away. Zero keeps both sides.
    away = floats(
        where(worker.draw.program.double_sided != 0, 0, where(worker.flags & BACK_FACING != 0, -1, 1))
    )
    for block in cluster_blocks(geometry, cluster):
        prefetch(geometry.blocks, index // WIDE_LANES + BLOCKS)  # the next cluster's
        a, b, c = project(matrix, block.a), project(matrix, block.b), project(matrix, block.c)
        on_a, on_b, on_c = divided(a), divided(b), divided(c)
        xs, ys = rounded(vec3(on_a.x, on_b.x, on_c.x)), rounded(vec3(on_a.y, on_b.y, on_c.y))
        one_way, other_way = (xs.y - xs.x) * (ys.z - ys.x), (xs.z - xs.x) * (ys.y - ys.x)
        area = one_way - other_way
        half_extent = maximum(maximum(_highest(xs), _highest(ys)), -minimum(_lowest(xs), _lowest(ys)))
        is_in_band = (half_extent < SAFE_BAND) & (area + a.w + b.w + c.w < math.inf)  # which NaN is not
        whole = bits(is_in_band & is_past_near(a, view) & is_past_near(b, view) & is_past_near(c, view))
        shows = _is_sampled(xs, view.width, job.samples) & _is_sampled(ys, view.height, job.samples)
        shows &= area * away <= absolute(one_way) * 1e-6  # where float32 is in doubt, set-up decides
        active = (1 << minimum(len(geometry.faces) - index, WIDE_LANES)) - 1
        kept, cut = bits(shows) & whole & active, ~whole & active
        if cut:
            cut &= ~bits(_is_behind(a, view) & _is_behind(b, view) & _is_behind(c, view))
        if kept and job.samples == 1:
            kept &= ~bits(
                _is_empty_micro_triangle(_from_sample(xs, view.width), _from_sample(ys, view.height), area)
            )
        while kept | cut:  # whole and cut triangles in turn, to keep the order of drawing
            lane = lowest_bit(cut | 1 << WIDE_LANES)
            _queue(worker, on_a, on_b, on_c, index, kept & ((1 << lane) - 1))
            if cut:
                call(job.set_up, worker)
                call(job.clip, worker, index + lane)
            kept, cut = kept >> lane << lane, cut & (cut - 1)
        index += WIDE_LANES
    if worker.queued >= QUEUE_SIZE - CLUSTER - WIDE_LANES:
        call(job.set_up, worker)


@inline
def _row_times(row: Vec3, shift: Any, point: Vec3) -> Any:
    # With `fma`, a vertex comes out the same in every triangle that shares it, so no crack can open.
    return fma(point.x, row.x, fma(point.y, row.y, fma(point.z, row.z, shift)))


@inline
def project(m: Any, point: Vec3) -> Projected:
    """A matrix times points, in the points' precision."""
    x, y = _row_times(m.x, m.x_shift, point), _row_times(m.y, m.y_shift, point)
    return Projected(x, y, _row_times(m.z, m.z_shift, point), _row_times(m.w, m.w_shift, point))


@inline
def is_past_near(point: Projected, view: View) -> Mask:
    """Whether it is on the visible side of the near plane."""
    return (point.z <= point.w * view.nearest) & (point.w > 0.0)


@inline
def _is_behind(point: Projected, view: View) -> Mask:
    """Surely so: a point that has overflowed is neither behind the near plane nor past it."""
    return point.z > point.w * view.nearest


@inline
def divided(point: Projected) -> Divided:
    scale = 1.0 / point.w
    return Divided(point.x * scale, point.y * scale, point.z * scale, scale)


@inline
def _lowest(three: Vec3) -> Floats:
    return minimum(three.x, minimum(three.y, three.z))


@inline
def _highest(three: Vec3) -> Floats:
    return maximum(three.x, maximum(three.y, three.z))


@inline
def _is_sampled(corners: Vec3, size: int, samples: int) -> Mask:
    """Whether, along one axis, a pixel of the image has a sample between the corners."""
    first, radius = floats(HALF_PIXEL - size * HALF_PIXEL), floats(sample_radius(samples))
    last = floor((minimum(_highest(corners) + radius, -first) - first) * (1.0 / SUBPIXELS))
    return last * SUBPIXELS + first >= maximum(_lowest(corners) - radius, first)


@inline
def _from_sample(corners: Vec3, size: int) -> Vec3:
    """Along one axis, measured from the first sample that is not before them all."""
    first = floats(HALF_PIXEL - size * HALF_PIXEL)
    return corners - (first - floor((first - _lowest(corners)) * (1.0 / SUBPIXELS)) * SUBPIXELS)


@inline
def _is_empty_micro_triangle(xs: Vec3, ys: Vec3, area: Floats) -> Mask:
    """Whether a triangle lies within a block of 2 x 2 samples, and covers none of them."""
    # The three edge functions, which at this size are exact in float32.
    winding = where(area > 0.0, 1.0, -1.0)
    next_xs, next_ys = vec3(xs.y, xs.z, xs.x), vec3(ys.y, ys.z, ys.x)
    edges, down = (xs * next_ys - next_xs * ys) * winding, (next_xs - xs) * (winding * SUBPIXELS)
    right = edges + (ys - next_ys) * (winding * SUBPIXELS)
    best = maximum(
        maximum(_lowest(edges), _lowest(right)), maximum(_lowest(edges + down), _lowest(right + down))
    )
    return (best < 0.0) & (maximum(_highest(xs), _highest(ys)) < 2 * SUBPIXELS)


@inline
def _queue(worker: GeometryWorker, a: Divided, b: Divided, c: Divided, index: int, chosen: int) -> None:
    place = worker.queued
    _queue_corner(worker.a, place, a, chosen)
    _queue_corner(worker.b, place, b, chosen)
    _queue_corner(worker.c, place, c, chosen)
    store_chosen(worker.indices, place, lane_numbers() + index << FLAG_BITS | worker.flags, chosen)
    store(worker.placements, place, ints(worker.placement))
    worker.queued = place + count_bits(chosen)
    worker.is_placed |= chosen


@inline
def _queue_corner(queue: CornerQueue, place: int, point: Divided, chosen: int) -> None:
    store_chosen(queue.x, place, point.x, chosen)
    store_chosen(queue.y, place, point.y, chosen)
    store_chosen(queue.depth, place, point.depth, chosen)
    store_chosen(queue.over_w, place, point.over_w, chosen)
