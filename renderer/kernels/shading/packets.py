"""Stage 8: gathers each draw's visible samples into packets, and runs its shading program on them.

A triangle is shaded once in a pixel, at the first sample that shows it.
"""

from renderer.compiler.gathers import gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    Ints,
    any_lane,
    bit_length,
    bits,
    count_bits,
    ints,
    lowest_bit,
)
from renderer.compiler.memory import call, load, part, store, store_chosen
from renderer.compiler.structs import Span
from renderer.kernels.cancelling import count_shading, is_cancelled
from renderer.kernels.records.cells import ALL_LANES, CELL_HEIGHT, CELLS, STRIPS, TILE_LANES, slots_of
from renderer.kernels.records.inputs import Step
from renderer.kernels.records.job import FIRST_SPLAT
from renderer.kernels.records.tile import BAND_SHIFT, PACKETS, Queue, Run, Tile

_FULL = PACKETS * TILE_LANES
_BAND_ROWS = tuple(range((1 << BAND_SHIFT) // CELL_HEIGHT))  # a loop over a tuple is unrolled


@kernel
def shade_runs(tile: Tile) -> None:
    for run in part(tile.runs, 0, tile.run_count):
        tile.draw = tile.job.draws[run.draw]
        before, after = ints(run.first - 1), ints(run.last + 1)
        coherent = mixed = 0  # the lengths of the two queues
        for cell in _find(tile, run, before, after):
            entries, slots = tile.cells[cell].entry, slots_of(cell)
            chosen = bits((entries > before) & (entries < after))
            for earlier in range(cell & (CELLS - 1), cell, CELLS):
                chosen &= bits(entries != tile.cells[earlier].entry)
            # Writing to both queues, and moving on in one, is quicker than a mispredicted branch.
            _write(tile.coherent, coherent, slots, entries)
            store_chosen(tile.mixed.slots, mixed, slots, chosen)
            store_chosen(tile.mixed.entries, mixed, entries, chosen)
            is_coherent = chosen & bits(entries == entries[0]) == ALL_LANES
            coherent, mixed = (
                coherent + is_coherent * TILE_LANES,
                mixed + (1 - is_coherent) * count_bits(chosen),
            )
            if coherent == _FULL:
                _shade(tile, tile.coherent, _FULL, 1)
                coherent = 0
            if mixed >= _FULL:
                slots, entries = load(tile.mixed.slots, _FULL), load(tile.mixed.entries, _FULL)
                _shade(tile, tile.mixed, _FULL, 0)
                _write(tile.mixed, 0, slots, entries)
                mixed -= _FULL
        _shade(tile, tile.coherent, coherent, 1)
        _shade(tile, tile.mixed, mixed, 0)


@inline
def _find(tile: Tile, run: Run, before: Ints, after: Ints) -> Span[int]:
    """The cells with an entry between two."""
    strips, bands, cells, count = run.touched & 0xFF, run.touched >> STRIPS, tile.cells, 0
    left, right = lowest_bit(strips), bit_length(strips)
    for sample in range(tile.job.samples):
        for band in range(lowest_bit(bands), bit_length(bands)):
            start, shown = sample * CELLS + band * len(_BAND_ROWS) * STRIPS, 0
            for strip in range(left, right):
                for row in _BAND_ROWS:
                    entries = cells[start + row * STRIPS + strip].entry
                    shown |= any_lane((entries > before) & (entries < after)) << row * STRIPS + strip
            while shown:
                tile.found[count], count, shown = start + lowest_bit(shown), count + 1, shown & (shown - 1)
    return part(tile.found, 0, count)


@inline
def _write(queue: Queue, place: int, slots: Ints, entries: Ints) -> None:
    store(queue.slots, place, slots)
    store(queue.entries, place, entries)


@inline
def _shade(tile: Tile, queue: Queue, length: int, is_coherent: int) -> None:
    if length == 0 or is_cancelled(tile.job):
        return
    # Spare lanes of the last packet repeat a sample, which does no harm.
    _write(queue, length, ints(queue.slots[length - 1]), ints(queue.entries[length - 1]))
    tile.packets, tile.is_coherent = (
        part(tile.storage, 0, (length + TILE_LANES - 1) // TILE_LANES),
        is_coherent,
    )
    start = 0
    for p in tile.packets:
        p.slot = load(queue.slots, start)
        if queue.entries[0] >= FIRST_SPLAT:
            p.triangle = load(queue.entries, start)
        elif is_coherent:
            p.triangle = ints(tile.listed[queue.entries[start]])
        else:
            p.triangle, _, _, _ = gather_fours(tile.listed, part(queue.entries, start, TILE_LANES))
        start += TILE_LANES
    run_steps(tile, tile.draw.program.steps)
    count_shading(tile, length)


@inline
def run_steps(tile: Tile, steps: Span[Step]) -> None:
    for step in steps:
        call(step.kernel, tile, step.argument)
