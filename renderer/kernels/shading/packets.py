"""Stage 8: gathers each draw's visible samples into packets, and runs its shading program on them.

A cell that one or two triangles fill is a packet as it is, and their records are quick to load. The samples
of mixed cells are packed together. A triangle is shaded once in a pixel, at the first sample that shows it.
"""

from renderer.compiler.gathers import gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    ALL_LANES,
    WIDE_LANES,
    Ints,
    all_lanes,
    bit_length,
    bits,
    count_bits,
    ints,
    lowest_bit,
    minimum,
    where,
)
from renderer.compiler.memory import call, load, part, store, store_chosen
from renderer.compiler.structs import Span
from renderer.kernels.cancelling import count_shading, is_cancelled
from renderer.kernels.records.cells import CELL_HEIGHT, CELLS, STRIPS, slots_of
from renderer.kernels.records.inputs import Step
from renderer.kernels.records.job import FIRST_SPLAT
from renderer.kernels.records.tile import BAND_SHIFT, PACKETS, Queue, Run, Tile

_FULL = PACKETS * WIDE_LANES
_BAND_ROWS = tuple(range((1 << BAND_SHIFT) // CELL_HEIGHT))  # a loop over a tuple is unrolled


@kernel
def shade_runs(tile: Tile) -> None:
    for run in part(tile.runs, 0, tile.run_count):
        tile.draw = tile.job.draws[run.draw]
        singles, mixed = _find_cells(tile, run)
        _shade_cells(tile, part(tile.whole_cells, 0, singles), 1)
        pairs, mixed = _take_pairs(tile, mixed) if run.first < FIRST_SPLAT else (0, mixed)
        _shade_cells(tile, part(tile.whole_cells, 0, pairs), 2)
        _shade_mixed(tile, part(tile.mixed_cells, 0, mixed))


@inline
def _find_cells(tile: Tile, run: Run) -> tuple[int, int]:
    """List and count the cells that one triangle of the run fills, and the others that show any."""
    strips, bands, cells = run.touched & (1 << STRIPS) - 1, run.touched >> STRIPS, tile.cells
    left, right, first, last = lowest_bit(strips), bit_length(strips), ints(run.first), ints(run.last)
    singles = mixed = 0
    for sample in range(tile.job.samples):
        for band in range(lowest_bit(bands), bit_length(bands)):
            for strip in range(left, right):
                for row in _BAND_ROWS:
                    cell = (band * len(_BAND_ROWS) + row) * STRIPS + strip
                    entries = cells[sample * CELLS + cell].entry
                    shows = (entries >= first) & (entries <= last)
                    if sample:
                        chosen, is_full = bits(shows & (entries != cells[cell].entry)), False
                    else:
                        chosen, is_full = bits(shows), all_lanes(shows & (entries == entries[0]))
                    # Writing to both lists, and moving on in one, is quicker than a mispredicted branch.
                    tile.whole_cells[singles], tile.mixed_cells[mixed] = (
                        cell,
                        (sample * CELLS + cell) << WIDE_LANES | chosen,
                    )
                    singles, mixed = singles + is_full, mixed + ((chosen != 0) - is_full)
    return singles, mixed


@inline
def _take_pairs(tile: Tile, count: int) -> tuple[int, int]:
    """Of the mixed cells, list apart those that two triangles fill. Returns the lengths of both lists."""
    pairs = mixed = 0
    for cell_and_lanes in part(tile.mixed_cells, 0, count):
        cell = cell_and_lanes >> WIDE_LANES
        entries = tile.cells[cell].entry
        lanes = cell_and_lanes & bits((entries == entries[0]) | (entries == _other_entry(tile, cell)))
        is_pair = (lanes == ALL_LANES) & (cell < CELLS)
        tile.whole_cells[pairs], tile.mixed_cells[mixed] = cell, cell_and_lanes
        pairs, mixed = pairs + is_pair, mixed + 1 - is_pair
    return pairs, mixed


@inline
def _other_entry(tile: Tile, cell: int) -> int:
    """One that differs from the cell's first, if any does."""
    entries = tile.cells[cell].entry
    lane = lowest_bit(bits(entries != entries[0])) % WIDE_LANES
    return tile.cell_entries[(2 * cell + 1) * WIDE_LANES + lane]


@inline
def _shade_cells(tile: Tile, cells: Span[int], max_triangles: int) -> None:
    for first in range(0, len(cells), PACKETS):
        count = minimum(len(cells) - first, PACKETS)
        for number in range(count):
            p, cell = tile.storage[number], cells[first + number]
            entries = tile.cells[cell].entry
            triangle = ints(entries[0] if entries[0] >= FIRST_SPLAT else tile.listed[entries[0]])
            if max_triangles == 2:
                triangle = where(entries == entries[0], triangle, tile.listed[_other_entry(tile, cell)])
            p.slot, p.triangle = slots_of(cell), triangle
        _shade(tile, count, max_triangles)


@inline
def _shade_mixed(tile: Tile, found: Span[int]) -> None:
    queue, length = tile.queue, 0
    for cell_and_lanes in found:
        cell, chosen = cell_and_lanes >> WIDE_LANES, cell_and_lanes & ALL_LANES
        entries = tile.cells[cell].entry
        for earlier in range(cell % CELLS + CELLS, cell, CELLS):
            chosen &= bits(entries != tile.cells[earlier].entry)
        store_chosen(queue.slots, length, slots_of(cell), chosen)
        store_chosen(queue.entries, length, entries, chosen)
        length += count_bits(chosen)
        if length >= _FULL:
            slots, entries = load(queue.slots, _FULL), load(queue.entries, _FULL)
            _shade_queued(tile, _FULL)
            _write(queue, 0, slots, entries)
            length -= _FULL
    if length:
        _shade_queued(tile, length)


@inline
def _write(queue: Queue, place: int, slots: Ints, entries: Ints) -> None:
    store(queue.slots, place, slots)
    store(queue.entries, place, entries)


@inline
def _shade_queued(tile: Tile, length: int) -> None:
    # Spare lanes of the last packet repeat a sample, which does no harm.
    queue, count = tile.queue, (length + WIDE_LANES - 1) // WIDE_LANES
    _write(queue, length, ints(queue.slots[length - 1]), ints(queue.entries[length - 1]))
    for number in range(count):
        p, entries = tile.storage[number], part(queue.entries, number * WIDE_LANES, WIDE_LANES)
        p.slot = load(queue.slots, number * WIDE_LANES)
        p.triangle = load(entries, 0) if entries[0] >= FIRST_SPLAT else gather_fours(tile.listed, entries)[0]
    _shade(tile, count, 0)


@inline
def _shade(tile: Tile, packets: int, max_triangles: int) -> None:
    if not is_cancelled(tile.job):
        tile.packets, tile.max_triangles = part(tile.storage, 0, packets), max_triangles
        run_steps(tile, tile.draw.program.steps)
        count_shading(tile, packets * WIDE_LANES)


@inline
def run_steps(tile: Tile, steps: Span[Step]) -> None:
    for step in steps:
        call(step.kernel, tile, step.argument)
