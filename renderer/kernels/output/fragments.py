"""Cut-outs, decals and see-through surfaces, whose fragments must be shaded before visibility is known.

They come after all that is opaque, and roughly from front to back. So most of what is hidden fails the depth
test, and is never shaded. The picture does not depend on that order.
"""

import math

from renderer.compiler.gathers import fetch, gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Mask,
    absolute,
    any_lane,
    clamp,
    floats,
    ints,
    lane_numbers,
    lowest_bit,
    maximum,
    minimum,
    where,
)
from renderer.compiler.memory import load, part, store
from renderer.compiler.structs import Span
from renderer.kernels.cancelling import count_shading, count_work, is_cancelled
from renderer.kernels.raster.edges import at, below, depth_at, depth_origin, rows_of_strips
from renderer.kernels.raster.hierarchical_z import farthest_block, measure_blocks
from renderer.kernels.raster.merge import DEPTH_TOLERANCE, reach_of, shows_lines, surface_tolerance
from renderer.kernels.raster.scan import (
    at_any_sample,
    box_in_tile,
    edges_of,
    plane_of,
    prepare_scans,
    take_links,
)
from renderer.kernels.records.cells import (
    CELL_HEIGHT,
    CELL_ROWS,
    CELL_WIDTH,
    CELLS,
    STRIPS,
    columns_of,
    rows_of,
    slots_of,
)
from renderer.kernels.records.inputs import CUT_OUT
from renderer.kernels.records.tile import DEPTH_BUCKETS, PACKETS, Tile
from renderer.kernels.shading.packets import run_steps

OPAQUE_ENOUGH = 2.0**-12  # so little light comes through that no byte of the picture could show it
MISSED = -math.inf
_CELLS_BETWEEN_MEASURES = 2 * CELLS  # of the hierarchical z-buffer
_DECAL_SLOPE = 1 / 8  # a decal may be behind its surface by as much as that slopes over this much of a pixel


@kernel
def draw_fragments(tile: Tile, alpha_mode: int) -> None:
    """Draw the list of cut-outs and decals, or that of blended surfaces."""
    job, first, chunk = tile.job, tile.listed_count, alpha_mode * tile.job.chunks
    count, _, _ = take_links(tile, first, len(tile.listed), chunk, chunk + job.chunks, 0)
    if count == first:
        return
    tile.listed_count, tile.has_block_depths = count, 0  # a line on a surface may have moved a depth back
    order, tested = _front_to_back(tile, first, count), _CELLS_BETWEEN_MEASURES
    _start_runs(tile, first, count)
    for start in range(0, count - first, WIDE_LANES):
        if tested >= _CELLS_BETWEEN_MEASURES and count - first - start > WIDE_LANES:
            count_work(tile, 10 * tested)
            if is_cancelled(job):
                break
            measure_blocks(tile)
            tested, tile.occluder_depth = 0, farthest_block(tile)
        active = lane_numbers() < count - first - start
        entries = where(active, load(order, start), first)
        wanted = prepare_scans(tile, gather_fours(tile.listed, entries)[0], active)[0]
        lanes = at_any_sample(wanted)
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
            tested += _emit(tile, entries[lane], lane)
    _shade(tile)


@inline
def _front_to_back(tile: Tile, first: int, end: int) -> Span[int]:
    """The entries, by a counting sort on their depths within the tile.

    What lies on a surface must come after it: decals in their order, and then cut-out lines and points.
    """
    depths, buckets, nearest, farthest = tile.listed_depths, tile.buckets, -math.inf, math.inf
    for start in range(first, end, WIDE_LANES):
        triangles = where(lane_numbers() < end - start, load(tile.listed, start), tile.listed[start])
        t = fetch(tile.job.triangles, triangles, False)
        box, (column, row) = box_in_tile(t, tile), depth_origin(t)
        right, down = (
            (box.left + box.right) * 0.5 + (tile.left - column),
            (box.top + box.bottom) * 0.5 + (tile.top - row),
        )
        store(depths, start, depth_at(t, right, down))
    for depth in part(depths, first, end - first):
        nearest, farthest = maximum(depth, nearest), minimum(depth, farthest)
    last = minimum(4 * (end - first), DEPTH_BUCKETS - 3)
    for bucket in range(last + 3):
        buckets[bucket] = 0
    for entry in range(first, end):
        bucket = int(clamp((nearest - depths[entry]) / (nearest - farthest) * last, 0.0, last - 1))
        program = tile.job.draws[tile.listed_draws[entry]].program
        if program.is_decal:
            bucket = last
        elif program.half_width > 0.0 and program.alpha_mode == CUT_OUT:
            bucket = last + 1
            tile.splat_reach = maximum(tile.splat_reach, reach_of(program.half_width))
        tile.listed_runs[entry] = bucket  # until `_start_runs` needs that array
        buckets[bucket + 1] += 1
    for bucket in range(last + 1):
        buckets[bucket + 1] += buckets[bucket]
    for entry in range(first, end):
        bucket = tile.listed_runs[entry]
        tile.order[buckets[bucket]] = entry
        buckets[bucket] += 1
    return tile.order


@inline
def _start_runs(tile: Tile, first: int, end: int) -> None:
    for entry in range(first, end):
        if entry == first or tile.listed_draws[entry] != tile.listed_draws[entry - 1]:
            run = tile.runs[tile.run_count]
            run.draw, run.first, run.touched = tile.listed_draws[entry], entry, 0
            tile.run_count += 1
        tile.runs[tile.run_count - 1].last, tile.listed_runs[entry] = entry, tile.run_count - 1


@inline
def _emit(tile: Tile, entry: int, lane: int) -> int:
    """Make a packet of each cell where a scanned triangle is in front. Returns how many cells were tested."""
    job, triangle, run, tested = tile.job, tile.listed[entry], tile.runs[tile.listed_runs[entry]], 0
    if run.draw != tile.fragments_draw:
        _shade(tile)
    tile.draw, tile.fragments_draw = job.draws[run.draw], run.draw
    t = job.triangles[triangle]
    box, lift = box_in_tile(t, tile), 0.0
    if tile.draw.program.is_decal:
        lift = (absolute(t.depth_step_x) + absolute(t.depth_step_y)) * _DECAL_SLOPE
    tops, bottoms = ints(box.top), ints(box.bottom)
    if box.right - box.left > CELL_WIDTH:
        slack = where(job.samples == 1, 0, 1)  # so that the rows for the first sample serve them all
        tops, bottoms = rows_of_strips(edges_of(tile.scans[0], lane), box.top, box.bottom, slack)
    for strip in range(box.left >> 3, (box.right >> 3) + 1):
        rows, tested = 0, tested + maximum(bottoms[strip] - tops[strip], 0) // CELL_HEIGHT + 2
        for sample in range(job.samples):
            rows |= _test_strip(tile, sample, lane, strip, tops[strip], bottoms[strip], lift)
        while rows:
            p, row = tile.storage[tile.fragments], lowest_bit(rows)
            p.slot = slots_of(row * STRIPS + strip)
            p.triangle, p.entry, p.lift = ints(triangle), ints(entry), floats(lift)
            for sample in range(job.samples):
                p.depths[sample] = tile.strip_depths[sample * CELL_ROWS + row]
            rows &= rows - 1
            run.touched |= tile.touched[lane]
            tile.fragments += 1
            if tile.fragments == PACKETS:
                _shade(tile)
    return tested


@inline
def _test_strip(tile: Tile, sample: int, lane: int, strip: int, top: int, bottom: int, lift: float) -> int:
    """Like the z-buffer, but it only notes the depths that win. Returns a bit for each row that has any."""
    (a, b, c), plane = edges_of(tile.scans[sample], lane), plane_of(tile.scans[sample], lane)
    columns, rows = columns_of(strip), rows_of(top // CELL_HEIGHT)
    cells, program, seen = part(tile.cells, sample * CELLS, CELLS), tile.draw.program, 0
    at_a, at_b, at_c = at(a, columns, rows), at(b, columns, rows), at(c, columns, rows)
    right, down = floats(columns) + plane.right, floats(rows) + plane.down
    for row in range(top // CELL_HEIGHT, bottom // CELL_HEIGHT + 1):
        cell, depth, inside = (
            cells[row * STRIPS + strip],
            depth_at(plane, right, down),
            (at_a | at_b | at_c) >= 0,
        )
        if program.is_decal:
            depth += absolute(depth) * DEPTH_TOLERANCE + lift
        wins = inside & (depth >= cell.depth)
        if program.half_width > 0.0:
            tolerance = surface_tolerance(tile, cell, inside & ~wins, program.half_width)
            wins = inside & (depth + tolerance >= cell.depth)
        elif tile.splat_reach > 0.0 and program.alpha_mode != CUT_OUT:
            # A blended surface does not cover the lines and points that lie on it.
            rise = (absolute(plane.depth_step_x) + absolute(plane.depth_step_y)) * tile.splat_reach
            is_level = depth - rise - absolute(depth) * DEPTH_TOLERANCE <= cell.depth
            is_level &= ~_is_covered(tile, sample * CELLS + row * STRIPS + strip)
            wins &= ~shows_lines(tile, cell, wins & is_level)
        tile.strip_depths[sample * CELL_ROWS + row] = where(wins, depth, MISSED)
        seen |= any_lane(wins) << row
        at_a, at_b, at_c = below(a, at_a), below(b, at_b), below(c, at_c)
        down += CELL_HEIGHT
    return seen


@inline
def _is_covered(tile: Tile, cell: int) -> Mask:
    """Where layers let no light through. The cell then has their depth, but still the entry behind them."""
    if tile.is_layered and tile.layer_counts[cell]:
        return tile.stacks[cell].transmittance < OPAQUE_ENOUGH
    return ints(0) != 0


@inline
def _shade(tile: Tile) -> None:
    if tile.fragments:
        tile.packets, tile.max_triangles = part(tile.storage, 0, tile.fragments), 1
        count_shading(tile, WIDE_LANES * tile.fragments)
        tile.fragments = 0
        program = tile.draw.program
        run_steps(tile, program.cut_out_steps if program.alpha_mode == CUT_OUT else program.steps)
