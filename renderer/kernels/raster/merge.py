"""Brings the points and lines that `splats` drew into a tile's z-buffer."""

from typing import Any

from renderer.compiler.gathers import fetch, gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
    Ints,
    Mask,
    absolute,
    any_lane,
    bits,
    floats,
    from_float_bits,
    ints,
    lane_numbers,
    lowest_bit,
    maximum,
    minimum,
    where,
)
from renderer.kernels.raster.splat_buffer import in_order
from renderer.kernels.records.cells import CELL_HEIGHT, CELL_WIDTH, CELLS, STRIPS
from renderer.kernels.records.inputs import CLUSTER, SUBPIXELS
from renderer.kernels.records.job import FIRST_SPLAT, ON_SURFACE
from renderer.kernels.records.tile import BAND_SHIFT, Cell, Run, Tile, cell_rows_of

DEPTH_TOLERANCE = 2.0**-14  # of the distance: what is this near to a surface lies on it
_MAX_SLOPE = 64.0  # a facet within a degree of edge-on would let through what is far behind it


@kernel
def merge_splats(tile: Tile) -> None:
    """Leaves the frame's buffer empty, for the next pass."""
    job, first_run = tile.job, tile.run_count
    for row in range(cell_rows_of(tile)):
        first_cell = ((tile.top // CELL_HEIGHT + row) * job.splat_stride + tile.left) // CELL_WIDTH
        for strip in range(STRIPS):
            if not job.splatted_cells[first_cell + strip]:
                continue
            job.splatted_cells[first_cell + strip] = 0
            first = (first_cell + strip) * WIDE_LANES * job.samples
            touched = 1 << strip | 1 << STRIPS + (row * CELL_HEIGHT >> BAND_SHIFT)
            for sample in range(job.samples):
                key = fetch(job.splat_words, lane_numbers() * job.samples + (first + sample), False)
                depth = from_float_bits(in_order((key.high << 1 | key.low >> 31 & 1) ^ -(2**31)))
                cell = tile.cells[sample * CELLS + row * STRIPS + strip]
                _merge(tile, cell, depth, key.low & 0x7FFFFFFF, first_run, touched)
            for place in range(first, first + WIDE_LANES * job.samples):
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
        tile.splat_reach = maximum(tile.splat_reach, reach_of(job.draws[draw].program.half_width))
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
    t, view = _triangles_in(tile, cell, wanted), tile.job.view
    pixel_size = where(view.near > 0.0, cell.depth, 1.0) / absolute(view.focal_length)  # as a step in depth
    slope, reach = absolute(t.depth_step_x) + absolute(t.depth_step_y), reach_of(half_width)
    rise = minimum(slope * reach, maximum(cell.depth - t.min_depth, pixel_size * (_MAX_SLOPE * reach)))
    wanted &= ~_is_rectangle(tile, cell, wanted, t)
    return where(wanted, rise + absolute(cell.depth) * DEPTH_TOLERANCE, 0.0)


@inline
def shows_lines(tile: Tile, cell: Cell, wanted: Mask) -> Mask:
    """Where a cell has a line or a point, whether splatted or drawn as a rectangle."""
    is_splat = wanted & (cell.entry >= FIRST_SPLAT)
    wanted &= (cell.entry >= 0) & ~is_splat
    if not any_lane(wanted):
        return is_splat
    return is_splat | _is_rectangle(tile, cell, wanted, _triangles_in(tile, cell, wanted))


@inline
def _triangles_in(tile: Tile, cell: Cell, wanted: Mask) -> Any:
    entries = where(wanted, cell.entry, cell.entry[lowest_bit(bits(wanted))])
    return fetch(tile.job.triangles, gather_fours(tile.listed, entries)[0], False)


@inline
def _is_rectangle(tile: Tile, cell: Cell, wanted: Mask, t: Any) -> Mask:
    """Whether the cell's triangles belong to lines or points. Decals have the same flag."""
    lanes, found = bits(wanted & ((t.index & ON_SURFACE) != 0)), 0
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
        found |= (tile.job.draws[tile.listed_draws[cell.entry[lane]]].program.half_width > 0.0) << lane
    return (ints(found) >> lane_numbers() & 1) != 0


@inline
def reach_of(half_width: float) -> float:
    """How many pixels a line or a point reaches from its middle, with a margin for surfaces that curve."""
    return half_width / SUBPIXELS + 0.5
