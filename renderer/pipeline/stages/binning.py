"""Stage 5: stores each triangle, and lists it in the tiles that it touches."""

from renderer.pipeline.jit.kernel import inline, kernel
from renderer.pipeline.jit.lanes import LANES, bits, count_bits, lane_numbers, lowest_bit, maximum, minimum
from renderer.pipeline.jit.memory import Span, atomic_add, copy_lane, prefetch
from renderer.pipeline.stages.edges import box_of, edges_from, may_touch
from renderer.pipeline.stages.inputs import SUBPIXELS
from renderer.pipeline.stages.scratch import PAGE, TILE, TILE_SHIFT, Job, Setter, Staged

_AHEAD = 16  # records: enough to hide the wait for memory


@kernel
def bin_triangles(setter: Setter, staged: Staged, kept: int) -> None:
    job = setter.job
    setter.binned += count_bits(kept)
    while kept:
        lane = lowest_bit(kept)
        kept &= kept - 1
        number = free_record(job, setter.triangle, job.counters.triangle_pages, len(job.triangles))
        setter.triangle = number + 1
        triangle = job.triangles[number]
        prefetch(job.triangles, number + _AHEAD)
        copy_lane(triangle, staged.triangles, lane)
        if len(job.flat_weights):
            copy_lane(job.flat_weights[number], staged.flat, lane)

        box = box_of(triangle)
        left, top = maximum(box.left >> TILE_SHIFT, job.left), maximum(box.top >> TILE_SHIFT, job.top)
        right = minimum(box.right >> TILE_SHIFT, job.left + job.columns - 1)
        bottom = minimum(box.bottom >> TILE_SHIFT, job.top + job.rows - 1)
        if left == right and top == bottom:
            _append(setter, left, top, number)
            continue
        for row in range(top, bottom + 1):
            for first in range(left, right + 1, LANES):
                columns = lane_numbers() + first
                edges = edges_from(triangle, columns * (TILE * SUBPIXELS), row * TILE * SUBPIXELS)
                touched = bits(may_touch(edges, TILE, TILE) & (columns <= right))
                while touched:
                    _append(setter, first + lowest_bit(touched), row, number)
                    touched &= touched - 1


@inline
def free_record(job: Job, following: int, pages: Span[int], capacity: int) -> int:
    """`following`, or the start of a new page if that would cross into another thread's.

    When a pool runs out, everyone writes on page 0 and goes on counting. Python then tries again with room.
    """
    if following & (PAGE - 1):
        return following
    start = (atomic_add(pages, 1) + 1) * PAGE
    if start < capacity:
        return start
    atomic_add(job.counters.overflows, 1)
    return 0


@inline
def _append(setter: Setter, column: int, row: int, triangle: int) -> None:
    job = setter.job
    number = free_record(job, setter.link, job.counters.link_pages, len(job.links))
    setter.link = number + 1
    link = job.links[number]
    link.triangle, link.draw, link.next = triangle, setter.draw_number, 0
    entry = setter.bins[(row - job.top) * job.columns + column - job.left]
    if entry.first:
        job.links[entry.last].next = number
    else:
        entry.first = number
    entry.last = number
