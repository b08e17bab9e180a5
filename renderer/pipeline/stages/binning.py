"""Stage 5: stores each triangle, and lists it in the tiles that it touches."""

from renderer.pipeline.jit.kernel import inline, kernel
from renderer.pipeline.jit.lanes import LANES, bits, count_bits, lane_numbers, lowest_bit, maximum, minimum
from renderer.pipeline.jit.memory import Span, atomic_add, copy_lane, prefetch
from renderer.pipeline.stages.edges import box_of, edges_from, may_touch
from renderer.pipeline.stages.inputs import SUBPIXELS
from renderer.pipeline.stages.scratch import LINKED, PAGE, TILE, TILE_SHIFT, Job, Setter, Staged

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
                touched = (1 << minimum(right + 1 - first, LANES)) - 1
                if left < right and top < bottom:  # its box may then hold tiles that it misses
                    x = (lane_numbers() + first) * (TILE * SUBPIXELS)
                    touched &= bits(may_touch(edges_from(triangle, x, row * TILE * SUBPIXELS), TILE, TILE))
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
    entry = setter.bins[(row - job.top) * job.columns + column - job.left]
    link = job.links[entry.last]
    count = link.count
    if entry.first == 0 or link.draw != setter.draw_number or count >= LINKED:
        number = free_record(job, setter.link, job.counters.link_pages, len(job.links))
        if entry.first:
            link.next = number
        else:
            entry.first = number
        setter.link, entry.last, link, count = number + 1, number, job.links[number], 0
        link.draw, link.next = setter.draw_number, 0
        prefetch(job.links, number + 4)
    link.triangles[count], link.count = triangle, count + 1
