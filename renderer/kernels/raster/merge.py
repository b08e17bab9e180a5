"""Brings the points and lines that `splats` drew into a tile's z-buffer."""

from renderer.compiler.gathers import fetch, gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    LANES,
    Floats,
    Ints,
    Mask,
    absolute,
    any_lane,
    bits,
    floats,
    from_float_bits,
    lane_numbers,
    lowest_bit,
    maximum,
    where,
)
from renderer.compiler.memory import load, store
from renderer.kernels.raster.splats import in_order
from renderer.kernels.records.inputs import CLUSTER, SUBPIXELS
from renderer.kernels.records.job import FIRST_SPLAT
from renderer.kernels.records.tile import BAND_SHIFT, CELLS, STRIPS, Cell, Run, Tile

DEPTH_TOLERANCE = 2.0**-14  # of the distance: what is this near to a surface lies on it


@kernel
def merge_splats(tile: Tile) -> None:
    """Leaves the frame's buffer empty, for the next pass."""
    job, first_run = tile.job, tile.run_count
    for row in range(tile.height):
        first_cell = ((tile.top + row) * job.splat_stride + tile.left) // LANES
        strips = bits(load(job.splatted_cells, first_cell) != 0)
        if strips:
            store(job.splatted_cells, first_cell, 0)
        while strips:
            strip, strips = lowest_bit(strips), strips & (strips - 1)
            first, touched = (
                (first_cell + strip) * LANES * job.samples,
                1 << strip | 1 << STRIPS + (row >> BAND_SHIFT),
            )
            for sample in range(job.samples):
                key = fetch(job.splat_words, lane_numbers() * job.samples + (first + sample), False)
                depth = from_float_bits(in_order((key.high << 1 | key.low >> 31 & 1) ^ -(2**31)))
                cell = tile.cells[sample * CELLS + row * STRIPS + strip]
                _merge(tile, cell, depth, key.low & 0x7FFFFFFF, first_run, touched)
            for place in range(first, first + LANES * job.samples):
                job.splats[place] = 0
    if job.samples > 1:
        tile.is_resolved |= tile.run_count


@inline
def _merge(tile: Tile, cell: Cell, depth: Floats, entries: Ints, first_run: int, touched: int) -> None:
    lanes = bits(entries != 0)
    while lanes:  # a draw at a time
        run = _run_of(tile, entries[lowest_bit(lanes)], first_run)
        chosen = (entries >= run.first) & (entries <= run.last)
        half_width = tile.job.draws[run.draw].program.half_width
        wins = chosen & (
            depth + surface_tolerance(tile, cell, chosen & (depth < cell.depth), half_width) >= cell.depth
        )
        cell.depth, cell.entry = where(wins, depth, cell.depth), where(wins, entries, cell.entry)
        run.touched |= touched
        lanes &= ~bits(chosen)


@inline
def _run_of(tile: Tile, entry: int, first_run: int) -> Run:
    """The run of an entry's draw. `run_of_draw` is never cleared, so what it says is checked."""
    job = tile.job
    draw = job.splat_origins[(entry - FIRST_SPLAT) // CLUSTER].draw
    number = tile.run_of_draw[draw]
    if not (first_run <= number < tile.run_count and tile.runs[number].draw == draw):
        number = tile.run_of_draw[draw] = tile.run_count
        run, tile.run_count = tile.runs[number], number + 1
        run.draw, run.touched = draw, 0
        tile.splat_reach = maximum(tile.splat_reach, _reach(job.draws[draw].program.half_width))
        run.first = FIRST_SPLAT + job.draws[draw].start * CLUSTER
        run.last = FIRST_SPLAT + job.draws[draw + 1].start * CLUSTER - 1
    return tile.runs[number]


@inline
def surface_tolerance(tile: Tile, cell: Cell, wanted: Mask, half_width: float) -> Floats:
    """How far behind the triangles in a cell a line or a point may be, and yet lie on them.

    It has one depth across its width, while they slope. So half of it would sink in.
    """
    wanted &= (cell.entry >= 0) & (cell.entry < FIRST_SPLAT)
    if not any_lane(wanted):
        return floats(0.0)
    entries = where(wanted, cell.entry, cell.entry[lowest_bit(bits(wanted))])
    t = fetch(tile.job.triangles, gather_fours(tile.listed, entries)[0], False)
    rise = (absolute(t.depth_step_x) + absolute(t.depth_step_y)) * _reach(half_width)
    return where(wanted, rise + absolute(cell.depth) * DEPTH_TOLERANCE, 0.0)


@inline
def _reach(half_width: float) -> float:
    """In pixels, with a margin for surfaces that curve."""
    return half_width / SUBPIXELS + 0.5
