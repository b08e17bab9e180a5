"""Stage 8: gathers each draw's visible samples into packets, and runs its shading program on them.

A cell that one triangle fills (a single), or two (a pair), is a packet as it is, and their records are quick
to load. The samples of other, mixed cells are packed together. A triangle is shaded once in a pixel, at the
first sample that shows it.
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
    maximum,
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
# So few cells are not worth a batch of their own: singles then go with the pairs, and pairs with the mixed.
_FEW_SINGLES, _FEW_PAIRS = 8, 2
_BAND_ROWS = tuple(range((1 << BAND_SHIFT) // CELL_HEIGHT))  # a loop over a tuple is unrolled


@kernel
def shade_runs(tile: Tile) -> None:
    for run in part(tile.runs, 0, tile.run_count):
        tile.draw = tile.job.draws[run.draw]
        full, mixed = _find_cells(tile, run)
        singles, full = _take_singles(tile, full)
        if singles > _FEW_SINGLES or full == 0 or run.first >= FIRST_SPLAT:
            _shade_cells(tile, part(tile.whole_cells, 0, singles), 1)
            singles = 0
        pairs, mixed = _take_pairs(tile, run, full, singles, mixed)
        if pairs <= _FEW_PAIRS and mixed:
            for cell in part(tile.whole_cells, 0, pairs):
                tile.mixed_cells[mixed], mixed = cell << WIDE_LANES | ALL_LANES, mixed + 1
            pairs = 0
        _shade_cells(tile, part(tile.whole_cells, 0, pairs), 2)
        _shade_mixed(tile, part(tile.mixed_cells, 0, mixed))


@inline
def _find_cells(tile: Tile, run: Run) -> tuple[int, int]:
    """List and count the cells that the run fills, and the others that show any of it."""
    strips, bands, cells = run.touched & (1 << STRIPS) - 1, run.touched >> STRIPS, tile.cells
    left, right, first, last = lowest_bit(strips), bit_length(strips), ints(run.first), ints(run.last)
    top, bottom, full, mixed = lowest_bit(bands), bit_length(bands), 0, 0
    for band in range(top, bottom):
        for strip in range(left, right):
            for row in _BAND_ROWS:
                cell = (band * len(_BAND_ROWS) + row) * STRIPS + strip
                chosen = bits((cells[cell].entry >= first) & (cells[cell].entry <= last))
                # Writing to both lists, and moving on in one, is quicker than a mispredicted branch.
                tile.full_cells[full], tile.mixed_cells[mixed] = cell, cell << WIDE_LANES | chosen
                is_full, is_any = (chosen + 1) >> WIDE_LANES, (chosen + ALL_LANES) >> WIDE_LANES
                full, mixed = full + is_full, mixed + is_any - is_full
    for sample in range(1, tile.job.samples):
        for row in range(top * len(_BAND_ROWS), bottom * len(_BAND_ROWS)):
            for cell in range(row * STRIPS + left, row * STRIPS + right):
                entries = cells[sample * CELLS + cell].entry
                chosen = bits((entries >= first) & (entries <= last) & (entries != cells[cell].entry))
                tile.mixed_cells[mixed] = (sample * CELLS + cell) << WIDE_LANES | chosen
                mixed += chosen != 0
    return full, mixed


@inline
def _take_singles(tile: Tile, count: int) -> tuple[int, int]:
    """Of the full cells, list apart those that one triangle fills. Returns the lengths of both lists."""
    cells, singles, full = tile.cells, 0, 0
    for cell in part(tile.full_cells, 0, count):
        is_single = all_lanes(cells[cell].entry == cells[cell].entry[0])
        tile.whole_cells[singles] = tile.full_cells[full] = cell
        singles, full = singles + is_single, full + 1 - is_single
    return singles, full


@inline
def _take_pairs(tile: Tile, run: Run, count: int, pairs: int, mixed: int) -> tuple[int, int]:
    """Add each of the rest to the pairs, if two triangles fill it, or to the mixed. Returns both lengths."""
    has_triangles = run.first < FIRST_SPLAT
    for cell in part(tile.full_cells, 0, count):
        entries = tile.cells[cell].entry
        is_pair = all_lanes((entries == entries[0]) | (entries == _other_entry(tile, cell))) & has_triangles
        tile.whole_cells[pairs], tile.mixed_cells[mixed] = cell, cell << WIDE_LANES | ALL_LANES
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
    """Queue the cells' samples, and shade them a queueful at a time."""
    queue, length, number = tile.queue, 0, 0
    while number < len(found) or length:
        while number < len(found) and length < _FULL:
            cell, chosen = found[number] >> WIDE_LANES, found[number] & ALL_LANES
            entries = tile.cells[cell].entry
            for earlier in range(cell % CELLS + CELLS, cell, CELLS):
                chosen &= bits(entries != tile.cells[earlier].entry)
            store_chosen(queue.slots, length, slots_of(cell), chosen)
            store_chosen(queue.entries, length, entries, chosen)
            length, number = length + count_bits(chosen), number + 1
        if length:
            slots, entries = load(queue.slots, _FULL), load(queue.entries, _FULL)  # the next batch's first
            _shade_queued(tile, minimum(length, _FULL))
            _write(queue, 0, slots, entries)
            length = maximum(length - _FULL, 0)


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
