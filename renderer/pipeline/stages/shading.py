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
from renderer.pipeline.jit.memory import Span, call, load, part, store
from renderer.pipeline.stages.inputs import Step
from renderer.pipeline.stages.scratch import BAND_SHIFT, CELLS, PACKETS, STRIPS, Queue, Run, Tile

_ENOUGH = (PACKETS - STRIPS) * LANES  # so that one more row always fits


@kernel
def shade_runs(tile: Tile) -> None:
    solid = mixed = 0
    for number in range(tile.run_count):
        run = tile.runs[number]
        tile.draw = tile.job.draws[run.draw]
        solid, mixed = _gather(tile, run, solid, mixed)
        if number + 1 == tile.run_count or tile.runs[number + 1].draw != run.draw:
            _shade(tile, tile.solid, solid, 1)
            _shade(tile, tile.mixed, mixed, 0)
            solid = mixed = 0


@inline
def _gather(tile: Tile, run: Run, solid: int, mixed: int) -> tuple[int, int]:
    """Queue the samples that show a run. Takes and returns the lengths of the two queues."""
    cells, before, after = tile.cells, ints(run.first - 1), ints(run.last + 1)
    left, right = _set_range(run.touched & 0xFF)
    top, bottom = _set_range(run.touched >> STRIPS)
    for sample in range(tile.job.samples):
        for row in range(top << BAND_SHIFT, bottom << BAND_SHIFT):
            for cell in range(row * STRIPS + left, row * STRIPS + right):
                triangles = cells[sample * CELLS + cell].triangle
                chosen = bits((triangles > before) & (triangles < after))
                if chosen == 0:
                    continue
                for earlier in range(cell, sample * CELLS, CELLS):
                    chosen &= bits(triangles != cells[earlier].triangle)
                # Writing to both queues, and moving on in one, is quicker than guessing wrong.
                slots = lane_numbers() + (sample * CELLS + cell) * LANES
                store(tile.solid.slots, solid, slots)
                store(tile.solid.triangles, solid, triangles)
                store(tile.mixed.slots, mixed, compress(slots, chosen))
                store(tile.mixed.triangles, mixed, compress(triangles, chosen))
                is_solid = chosen & bits(triangles == triangles[0]) == 0xFF
                solid, mixed = solid + is_solid * LANES, mixed + (1 - is_solid) * count_bits(chosen)
            if solid >= _ENOUGH:
                _shade(tile, tile.solid, solid, 1)
                solid = 0
            if mixed >= _ENOUGH:
                whole = mixed & -LANES
                slots, triangles = load(tile.mixed.slots, whole), load(tile.mixed.triangles, whole)
                _shade(tile, tile.mixed, whole, 0)
                store(tile.mixed.slots, 0, slots)
                store(tile.mixed.triangles, 0, triangles)
                mixed -= whole
    return solid, mixed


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
    store(queue.triangles, length, ints(queue.triangles[length - 1]))
    tile.packets, tile.is_solid = part(tile.storage, 0, (length + LANES - 1) >> 3), is_solid
    start = 0
    for p in tile.packets:
        p.slot, p.triangle = load(queue.slots, start), load(queue.triangles, start)
        start += LANES
    run_steps(tile, tile.draw.look.steps)


@inline
def run_steps(tile: Tile, steps: Span[Step]) -> None:
    for step in steps:
        call(step.kernel, tile, step.argument)
