"""Stage 8: gathers each draw's visible samples into packets, and runs its look's steps on them.

A triangle is shaded once in a pixel, at the first sample that shows it.
"""

from renderer.pipeline.jit.kernel import inline, kernel
from renderer.pipeline.jit.lanes import (
    LANES,
    bit_length,
    bits,
    compress,
    count_bits,
    ints,
    lane_numbers,
    lowest_bit,
)
from renderer.pipeline.jit.memory import Span, call, gather_fours, load, part, store
from renderer.pipeline.stages.inputs import Step
from renderer.pipeline.stages.scratch import BAND_SHIFT, CELLS, PACKETS, STRIPS, Queue, Run, Tile

_ENOUGH = (PACKETS - STRIPS) * LANES  # so that one more row always fits


@kernel
def shade_runs(tile: Tile) -> None:
    for run in part(tile.runs, 0, tile.run_count):
        tile.draw = tile.job.draws[run.draw]
        _shade_run(tile, run)


@inline
def _shade_run(tile: Tile, run: Run) -> None:
    solid = mixed = 0  # the lengths of the two queues
    cells, before, after = tile.cells, ints(run.first - 1), ints(run.last + 1)
    left, right = _set_range(run.touched & 0xFF)
    top, bottom = _set_range(run.touched >> STRIPS)
    for sample in range(tile.job.samples):
        for row in range(top << BAND_SHIFT, bottom << BAND_SHIFT):
            for cell in range(row * STRIPS + left, row * STRIPS + right):
                entries = cells[sample * CELLS + cell].entry
                chosen = bits((entries > before) & (entries < after))
                if chosen == 0:
                    continue
                for earlier in range(cell, sample * CELLS, CELLS):
                    chosen &= bits(entries != cells[earlier].entry)
                # Writing to both queues, and moving on in one, is quicker than guessing wrong.
                slots = lane_numbers() + (sample * CELLS + cell) * LANES
                store(tile.solid.slots, solid, slots)
                store(tile.solid.entries, solid, entries)
                store(tile.mixed.slots, mixed, compress(slots, chosen))
                store(tile.mixed.entries, mixed, compress(entries, chosen))
                is_solid = chosen & bits(entries == entries[0]) == 0xFF
                solid, mixed = solid + is_solid * LANES, mixed + (1 - is_solid) * count_bits(chosen)
            if solid >= _ENOUGH:
                _shade(tile, tile.solid, solid, 1)
                solid = 0
            if mixed >= _ENOUGH:
                whole = mixed & -LANES
                slots, entries = load(tile.mixed.slots, whole), load(tile.mixed.entries, whole)
                _shade(tile, tile.mixed, whole, 0)
                store(tile.mixed.slots, 0, slots)
                store(tile.mixed.entries, 0, entries)
                mixed -= whole
    _shade(tile, tile.solid, solid, 1)
    _shade(tile, tile.mixed, mixed, 0)


@inline
def _set_range(number: int) -> tuple[int, int]:
    """The lowest set bit, and the one after the highest."""
    return lowest_bit(number), bit_length(number)


@inline
def _shade(tile: Tile, queue: Queue, length: int, is_solid: int) -> None:
    if length == 0:
        return
    # Spare lanes of the last packet repeat a sample, which does no harm.
    store(queue.slots, length, ints(queue.slots[length - 1]))
    store(queue.entries, length, ints(queue.entries[length - 1]))
    tile.packets, tile.is_solid = part(tile.storage, 0, (length + LANES - 1) >> 3), is_solid
    start = 0
    for p in tile.packets:
        p.slot = load(queue.slots, start)
        if is_solid:
            p.triangle = ints(tile.listed[queue.entries[start]])
        else:
            p.triangle, _, _, _ = gather_fours(tile.listed, part(queue.entries, start, LANES))
        start += LANES
    run_steps(tile, tile.draw.look.steps)


@inline
def run_steps(tile: Tile, steps: Span[Step]) -> None:
    for step in steps:
        call(step.kernel, tile, step.argument)
