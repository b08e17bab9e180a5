"""Finds the samples that opaque points and lines cover. To splat one is to draw it so, with no triangles."""

from typing import NamedTuple, TypeVar

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
    Ints,
    Lanes,
    Mask,
    absolute,
    any_lane,
    bits,
    clamp,
    count_bits,
    doubles,
    float_bits,
    floats,
    floor,
    from_float_bits,
    ints,
    lane_numbers,
    lowest_bit,
    maximum,
    minimum,
    mix,
    rounded,
    sqrt,
    where,
)
from renderer.kernels.cancelling import is_cancelled
from renderer.kernels.geometry.lines import clipped_lines
from renderer.kernels.geometry.pack import cluster_blocks
from renderer.kernels.geometry.points import gather_points, points_at
from renderer.kernels.geometry.set_up import GUARD_BAND, HALF_PIXEL, Box, Corner
from renderer.kernels.geometry.transform import divided, is_past_near, project
from renderer.kernels.raster.edges import sample_offset
from renderer.kernels.raster.splat_buffer import key_at, queue_samples, write_queued
from renderer.kernels.records.inputs import CLUSTER, SUBPIXELS
from renderer.kernels.records.job import FIRST_SPLAT, TILE, Job
from renderer.kernels.records.worker import GeometryWorker

T = TypeVar("T", int, Ints)
_DEPTH_STEP = 64  # a line's depth is rounded to this many float32 steps, so that lines along each other tie


class End(NamedTuple):
    """Of a line, in subpixels from the image's corner."""

    x: Ints
    y: Ints
    depth: Floats


class Lines(NamedTuple):
    """One in each lane. Its major axis is called x, and it runs the way that x grows."""

    is_steep: Ints  # x and y have changed places
    start: End
    end: End
    slope: Floats
    half_height: Floats


@kernel
def splat_points(worker: GeometryWorker, cluster: int) -> None:
    """Each lane has a square of its own, and all step through their samples together."""
    job, half_width, region = worker.job, worker.draw.program.half_width, _region(worker.job)
    count, first_entry, queued = gather_points(worker, cluster), _first_entry(worker, cluster), 0
    for first in range(0, count, WIDE_LANES):
        point = project(worker.screen_from_object, points_at(worker, first))
        centre, entries = divided(point), lane_numbers() + (first_entry + first)
        depth = floats(centre.depth)
        shows = (
            is_past_near(point, job.view) & (lane_numbers() < count - first) & (depth >= job.view.farthest)
        )
        left, right = (
            _snap(centre.x - half_width, job.view.width),
            _snap(centre.x + half_width, job.view.width),
        )
        top, bottom = (
            _snap(centre.y - half_width, job.view.height),
            _snap(centre.y + half_width, job.view.height),
        )
        _count(worker, shows & (right > 0) & (left < job.view.width * SUBPIXELS))
        for sample in range(job.samples):
            x, y = sample_offset(sample, job.samples)
            first_column, end_column = _between(left - x, right - x, region.left, region.right)
            rows, end_row = _between(top - y, bottom - y, region.top, region.bottom)
            going = shows & (first_column < end_column) & (rows < end_row)
            while any_lane(going) and not is_cancelled(job):
                columns, inside = first_column, going
                while any_lane(inside):
                    places = key_at(job, columns, rows, sample)
                    queued = queue_samples(worker, queued, inside, places, depth, entries)
                    columns += 1
                    inside &= columns < end_column
                rows += 1
                going &= rows < end_row
    write_queued(worker, queued)


@kernel
def splat_lines(worker: GeometryWorker, cluster: int) -> None:
    job, geometry = worker.job, worker.draw.geometry
    entry, left, queued = _first_entry(worker, cluster), len(geometry.faces) - cluster * CLUSTER, 0
    for block in cluster_blocks(geometry, cluster):
        a, b, shows = clipped_lines(worker, doubles(block.a), doubles(block.b))
        x0, x1 = _snap(a.x, job.view.width), _snap(b.x, job.view.width)
        y0, y1 = _snap(a.y, job.view.height), _snap(b.y, job.view.height)
        shows &= (lane_numbers() < left) & ((x0 != x1) | (y0 != y1))
        _count(worker, shows)
        start, end = End(x0, y0, _snapped_depth(a, b)), End(x1, y1, _snapped_depth(b, a))
        lanes, lines = bits(shows), _along_major_axes(start, end, worker.draw.program.half_width)
        while lanes and not is_cancelled(job):
            lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
            queued = _line(worker, queued, lines, lane, entry + lane)
        entry, left = entry + WIDE_LANES, left - WIDE_LANES
    write_queued(worker, queued)


@inline
def _snapped_depth(end: Corner, other: Corner) -> Floats:
    """The line's depth where an end is snapped to, so that lines along each other have the same."""
    dx, dy = other.x - end.x, other.y - end.y
    share = ((rounded(end.x) - end.x) * dx + (rounded(end.y) - end.y) * dy) / (dx * dx + dy * dy)
    depth = mix(end.depth, other.depth, share)
    return floats(where(absolute(depth - end.depth) < absolute(end.depth) * 2.0**-10, depth, end.depth))


@inline
def _along_major_axes(a: End, b: End, half_width: float) -> Lines:
    is_steep = absolute(b.y - a.y) > absolute(b.x - a.x)
    if is_steep:
        a, b = End(a.y, a.x, a.depth), End(b.y, b.x, b.depth)
    start, end = (a, b) if a.x < b.x else (b, a)
    slope = floats(end.y - start.y) / floats(end.x - start.x)
    return Lines(ints(is_steep), start, end, slope, sqrt(slope * slope + 1.0) * half_width)


@inline
def _line(worker: GeometryWorker, queued: int, lines: Lines, lane: int, entry: int) -> int:
    """Cover one line's rectangle, sixteen pixels at a time along x."""
    job, region, is_steep = worker.job, _region(worker.job), lines.is_steep[lane] != 0
    if is_steep:
        region = Box(region.top, region.left, region.bottom, region.right)
    x0, y0, depth0 = lines.start.x[lane], lines.start.y[lane], floats(lines.start.depth[lane])
    x1, y1, depth1 = lines.end.x[lane], lines.end.y[lane], floats(lines.end.depth[lane])
    dx, dy, slope, half_height = floats(x1 - x0), floats(y1 - y0), lines.slope[lane], lines.half_height[lane]
    squared_length, overhang = dx * dx + dy * dy, int(worker.draw.program.half_width) * (y0 != y1)
    for sample in range(job.samples):
        x, y = sample_offset(sample, job.samples)
        x, y = (y, x) if is_steep else (x, y)
        first, end = _between(x0 - overhang - x, x1 + overhang - x, region.left, region.right)
        for start in range(first, end, WIDE_LANES):
            columns = lane_numbers() + start
            right = floats(columns * SUBPIXELS + (x - x0))
            middle = right * slope
            top, bottom = _ceiling(middle - half_height) + (y0 - y), _ceiling(middle + half_height) + (y0 - y)
            rows, end_row = _between(top, bottom, region.top, region.bottom)
            going = (columns < end) & (rows < end_row)
            while any_lane(going):
                along = right * dx + floats(rows * SUBPIXELS + (y - y0)) * dy
                share = along / squared_length
                depth = (1.0 - share) * depth0 + share * depth1
                depth = clamp(depth, minimum(depth0, depth1), maximum(depth0, depth1))
                depth = from_float_bits(float_bits(depth) + _DEPTH_STEP // 2 & -_DEPTH_STEP)
                places = key_at(job, where(is_steep, rows, columns), where(is_steep, columns, rows), sample)
                inside = going & (along >= 0.0) & (along < squared_length)
                queued = queue_samples(worker, queued, inside, places, depth, ints(entry))
                rows += 1
                going &= rows < end_row
    return queued


@inline
def _first_entry(worker: GeometryWorker, cluster: int) -> int:
    """Entries count up through the job's clusters. Notes what shading needs to trace them back."""
    number = worker.first_cluster + cluster
    origin = worker.job.splat_origins[number]
    origin.draw, origin.placement, origin.index = worker.draw_number, worker.placement, cluster * CLUSTER
    worker.is_placed = 1
    return FIRST_SPLAT + number * CLUSTER


@inline
def _count(worker: GeometryWorker, shows: Mask) -> None:
    worker.binned += 2 * count_bits(bits(shows))  # as if each were a rectangle


@inline
def _region(job: Job) -> Box:
    """The job's pixels, with the right and the bottom just beyond them."""
    right, bottom = (job.left + job.columns) * TILE, (job.top + job.rows) * TILE
    return Box(
        job.left * TILE, job.top * TILE, minimum(right, job.view.width), minimum(bottom, job.view.height)
    )


@inline
def _snap(coordinate: Lanes, size: int) -> Ints:
    """In subpixels from the image's corner."""
    return ints(rounded(clamp(floats(coordinate), -GUARD_BAND, GUARD_BAND))) + size * HALF_PIXEL


@inline
def _ceiling(x: Floats) -> Ints:
    return -ints(floor(-x))


@inline
def _between(low: T, high: T, first: int, end: int) -> tuple[T, T]:
    """The range of pixels whose sample is from `low` up to but not at `high`: the top-left rule."""
    return maximum((low + (SUBPIXELS - 1)) >> 8, first), minimum((high + (SUBPIXELS - 1)) >> 8, end)
