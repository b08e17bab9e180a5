"""The z-buffer for opaque points and lines, which are too many and too small to be worth binning.

Every thread writes them straight to one buffer of the whole frame. Each sample there is a 63-bit key, the
depth above the entry, so one atomic maximum keeps the nearest, and of two at one depth the later.
"""

from renderer.compiler.gathers import fetch
from renderer.compiler.kernel import inline
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
    Ints,
    Mask,
    bits,
    count_bits,
    float_bits,
    lane_numbers,
    lowest_bit,
    minimum,
    where,
)
from renderer.compiler.memory import atomic_max, load, part, prefetch, store_chosen
from renderer.kernels.cancelling import count_work
from renderer.kernels.records.cells import CELL_HEIGHT, slot_at
from renderer.kernels.records.job import Job
from renderer.kernels.records.worker import SPLAT_QUEUE_SIZE, GeometryWorker, SplatQueue


@inline
def key_at(job: Job, columns: Ints, rows: Ints, sample: int) -> Ints:
    """Pixels lie cell by cell, as in a tile."""
    cells_above = (rows & -CELL_HEIGHT) * job.splat_stride
    return (cells_above + slot_at(columns, rows & CELL_HEIGHT - 1)) * job.samples + sample


@inline
def in_order(word: Ints) -> Ints:
    """Turns a float's bits into an integer that sorts as the float does, and back."""
    return word ^ (word >> 31 & 0x7FFFFFFF)


@inline
def queue_samples(
    worker: GeometryWorker, count: int, inside: Mask, places: Ints, depth: Floats, entry: Ints
) -> int:
    queue, chosen = worker.splats, bits(inside)
    store_chosen(queue.places, count, places, chosen)
    store_chosen(queue.depths, count, in_order(float_bits(depth + 0.0)), chosen)  # -0.0 ties with 0.0
    store_chosen(queue.entries, count, entry, chosen)
    count += count_bits(chosen)
    for lane in range(WIDE_LANES):
        prefetch(worker.job.splats, places[lane])
    if count > SPLAT_QUEUE_SIZE - WIDE_LANES:
        write_queued(worker, count)
        return 0
    return count


@inline
def write_queued(worker: GeometryWorker, count: int) -> None:
    keys, marks, queue = worker.job.splats, worker.job.splatted_cells, worker.splats
    cell_shift = lowest_bit(WIDE_LANES * worker.job.samples)
    for first in range(0, count, 64):
        # A bit for each that may be nearer. Most are not, and this test is far cheaper than the atomic.
        nearer = 0
        for start in range(first, minimum(first + 64, count), WIDE_LANES):
            is_queued = lane_numbers() < count - start
            old = fetch(worker.job.splat_words, where(is_queued, load(queue.places, start), 0), False)
            nearer |= (
                bits(is_queued & ((load(queue.depths, start) >> 1) + 2**30 >= old.high)) << start - first
            )
        while nearer:
            number, nearer = first + lowest_bit(nearer), nearer & (nearer - 1)
            place = queue.places[number]
            if not marks[place >> cell_shift]:
                marks[place >> cell_shift] = 1
            atomic_max(part(keys, place, 1), _key(queue, number))
    count_work(worker, 5 * count)


@inline
def _key(queue: SplatQueue, number: int) -> int:
    return (queue.depths[number] + 2**31) << 31 | queue.entries[number]
