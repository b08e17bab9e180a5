"""Stage 5: stores each triangle, and lists it in the tiles that it touches."""

from typing import Any

from renderer.compiler.gathers import copy_lane, copy_lanes
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    bits,
    count_bits,
    lane_numbers,
    lowest_bit,
    maximum,
    minimum,
    where,
)
from renderer.compiler.memory import atomic_add, load, prefetch, store_chosen
from renderer.compiler.structs import Span
from renderer.kernels.cancelling import count_work
from renderer.kernels.geometry.edge_functions import edges_from, may_touch
from renderer.kernels.geometry.set_up import Box, box_of
from renderer.kernels.records.inputs import OPAQUE, SUBPIXELS
from renderer.kernels.records.job import LINK_CAPACITY, PAGE, TILE, TILE_SHIFT, Job
from renderer.kernels.records.worker import GeometryWorker, Staged

_FEW = 2  # records, which are quicker to copy one by one


@kernel
def bin_triangles(worker: GeometryWorker, staged: Staged, kept: int) -> None:
    job = worker.job
    number = free_record(job, worker.triangle, job.counters.triangle_pages, len(job.triangles))
    worker.triangle, worker.binned = number + count_bits(kept), worker.binned + count_bits(kept)
    tiles = _tiles_of(staged.triangles, job)
    is_in_one = (tiles.left == tiles.right) & (tiles.top == tiles.bottom)
    homes = where(is_in_one, tiles.top * job.columns + tiles.left, -1 - lane_numbers())
    _store(job.triangles, number, staged.triangles, kept)
    if len(job.affine_weights):
        _store(job.affine_weights, number, staged.affine, kept)
    # Neighbours that lie within the same tile are listed together, a link's worth at most.
    count, first = count_bits(kept), 0
    store_chosen(worker.homes, 0, homes, kept)
    # A bit for each kept triangle that starts a new group.
    group_ends = bits(load(worker.homes, 0) != load(worker.homes, 1)) << 1 | 1 << LINK_CAPACITY
    while first < count:
        home, end = worker.homes[first], minimum(lowest_bit(group_ends), count)
        if home >= 0:
            _append(worker, home, number + first, number + end)
        else:
            lane = -1 - home
            box = Box(tiles.left[lane], tiles.top[lane], tiles.right[lane], tiles.bottom[lane])
            _bin_across_tiles(worker, number + first, box)
        first, group_ends = end, group_ends & (group_ends - 1)


@inline
def _store(pool: Span[Any], number: int, staged: Any, kept: int) -> None:
    if count_bits(kept) > _FEW:
        for ahead in range(number + WIDE_LANES, number + WIDE_LANES + count_bits(kept)):
            prefetch(pool, ahead)
        copy_lanes(pool, number, staged, kept)
    else:
        while kept:
            copy_lane(pool[number], staged, lowest_bit(kept))
            number, kept = number + 1, kept & (kept - 1)


@inline
def free_record(job: Job, following: int, pages: Span[int], capacity: int) -> int:
    """`following`, if one more for each lane fits on its page, or else the second record of a new page.

    The first would pass for the end of a full page, and a caller that stored nothing would take another.
    When a pool runs out, all threads write to page 0 and keep counting. Python then retries with more.
    """
    if 0 < following & (PAGE - 1) <= PAGE - WIDE_LANES:
        return following
    start = (atomic_add(pages, 1) + 1) * PAGE
    if start < capacity:
        return start + 1
    atomic_add(job.counters.overflows, 1)
    return 1


@inline
def _tiles_of(t: Any, job: Job) -> Box:
    """Counted from the corner of the job's region."""
    box = box_of(t)
    left, top = (box.left >> TILE_SHIFT) - job.left, (box.top >> TILE_SHIFT) - job.top
    right, bottom = (box.right >> TILE_SHIFT) - job.left, (box.bottom >> TILE_SHIFT) - job.top
    return Box(
        maximum(left, 0), maximum(top, 0), minimum(right, job.columns - 1), minimum(bottom, job.rows - 1)
    )


@inline
def _bin_across_tiles(worker: GeometryWorker, number: int, tiles: Box) -> None:
    job = worker.job
    count_work(worker, 10 * (tiles.right - tiles.left + 1) * (tiles.bottom - tiles.top + 1))
    # A box of 2 x 2 tiles seldom repays the test. It is made there too for what is not opaque: being
    # listed in a tile changes the order of its fragments and its `splat_reach`.
    inner_corners = (tiles.right - tiles.left) * (tiles.bottom - tiles.top)
    tests_tiles = inner_corners > where(worker.draw.program.alpha_mode == OPAQUE, 1, 0)
    for row in range(tiles.top, tiles.bottom + 1):
        for first in range(tiles.left, tiles.right + 1, WIDE_LANES):
            touched = (1 << minimum(tiles.right + 1 - first, WIDE_LANES)) - 1
            if tests_tiles:
                x, y = (lane_numbers() + job.left + first) * TILE, (job.top + row) * TILE
                edges = edges_from(job.triangles[number], x * SUBPIXELS, y * SUBPIXELS)
                touched &= bits(may_touch(edges, TILE, TILE))
            while touched:
                _append(worker, row * job.columns + first + lowest_bit(touched), number, number + 1)
                touched &= touched - 1


@inline
def _append(worker: GeometryWorker, tile: int, first: int, end: int) -> None:
    """List consecutive triangles, at most a link's worth."""
    job, ends = worker.job, worker.bins[tile]
    link = job.links[ends.last]
    count = link.count
    if ends.first == 0 or link.draw != worker.draw_number or not 0 <= count <= LINK_CAPACITY - (end - first):
        number = free_record(job, worker.link, job.counters.link_pages, len(job.links))
        if ends.first:
            link.next = number
        else:
            ends.first = number
        worker.link, ends.last, link, count = number + 1, number, job.links[number], 0
        link.draw, link.next = worker.draw_number, 0
        prefetch(job.links, number + 4)
    link.count = count + end - first
    for triangle in range(first, end):
        link.triangles[count + triangle - first] = triangle
