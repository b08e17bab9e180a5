"""Cut-outs and see-through surfaces, whose fragments must be shaded before visibility is known."""

import math

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    LANES,
    any_lane,
    clamp,
    floats,
    ints,
    lane_numbers,
    lowest_bit,
    where,
)
from renderer.compiler.memory import part, store
from renderer.kernels.raster.edges import at, depth_at, rows_of_strips
from renderer.kernels.raster.scan import box_in_tile, edges_of, plane_of
from renderer.kernels.raster.visibility import FLUSH
from renderer.kernels.records.inputs import CUT_OUT
from renderer.kernels.records.job import TILE
from renderer.kernels.records.tile import CELLS, LAYERS, PACKETS, STRIPS, Packet, Tile
from renderer.kernels.shading.packets import run_steps

MISSED = -math.inf


@kernel
def emit_fragments(tile: Tile, entry: int) -> None:
    """Make a packet of each cell where a triangle that is in the scans is in front."""
    if entry == FLUSH:
        _shade(tile)
        return
    lane, triangle, samples = entry & (LANES - 1), tile.listed[entry], tile.job.samples
    box = box_in_tile(tile.job.triangles[triangle], tile)
    tops, bottoms = ints(box.top), ints(box.bottom)
    if box.right - box.left > LANES:
        slack = where(samples == 1, 0, 1)  # so that the rows for the first sample serve them all
        tops, bottoms = rows_of_strips(edges_of(tile.scans[0], lane), box.top, box.bottom, slack)
    for strip in range(box.left >> 3, (box.right >> 3) + 1):
        rows = 0
        for sample in range(samples):
            rows |= _test_strip(tile, sample, lane, strip, tops[strip], bottoms[strip])
        while rows:
            p, row = tile.storage[tile.fragments], lowest_bit(rows)
            p.slot = lane_numbers() + (row * TILE + strip * LANES)
            p.triangle = ints(triangle)
            p.entry = ints(entry)
            for sample in range(samples):
                p.depths[sample] = tile.strip_depths[sample * TILE + row]
            rows &= rows - 1
            tile.fragments += 1
            if tile.fragments == PACKETS:
                _shade(tile)


@inline
def _test_strip(tile: Tile, sample: int, lane: int, strip: int, top: int, bottom: int) -> int:
    """Like the z-buffer, but it only notes the depths that win. Returns a bit for each row that has any."""
    (a, b, c), plane = edges_of(tile.scans[sample], lane), plane_of(tile.scans[sample], lane)
    columns, cells, seen = lane_numbers() + strip * LANES, part(tile.cells, sample * CELLS, CELLS), 0
    at_a, at_b, at_c = at(a, columns, top), at(b, columns, top), at(c, columns, top)
    right, down = floats(columns) + plane.right, plane.down + top
    for row in range(top, bottom + 1):
        depth = depth_at(plane, right, down)
        wins = ((at_a | at_b | at_c) >= 0) & (depth >= cells[row * STRIPS + strip].depth)
        tile.strip_depths[sample * TILE + row] = where(wins, depth, MISSED)
        seen |= any_lane(wins) << row
        at_a, at_b, at_c, down = at_a + a.step_y, at_b + b.step_y, at_c + c.step_y, down + 1.0
    return seen


@inline
def _shade(tile: Tile) -> None:
    if tile.fragments:
        tile.packets, tile.is_coherent = part(tile.storage, 0, tile.fragments), 1
        tile.fragments = 0
        program = tile.draw.program
        run_steps(tile, program.cut_out_steps if program.alpha_mode == CUT_OUT else program.steps)


@kernel
def alpha_test(tile: Tile) -> None:
    """The last step of a cut-out: what is not a hole enters the z-buffer."""
    cutoff = tile.draw.program.cutoff
    for p in tile.packets:
        for sample in range(tile.job.samples):
            cell = tile.cells[sample * CELLS + (p.slot[0] >> 3)]
            wins = (p.alpha >= cutoff) & (p.depths[sample] >= cell.depth)
            cell.depth = where(wins, p.depths[sample], cell.depth)
            cell.entry = where(wins, p.entry, cell.entry)


@kernel
def insert_layers(tile: Tile) -> None:
    """The last step of a see-through surface: it takes its place by depth, at each sample."""
    if not tile.is_layered:
        tile.is_layered = 1
        for cell in range(0, CELLS * tile.job.samples, LANES):
            store(tile.layer_counts, cell, 0)
    for p in tile.packets:
        for sample in range(tile.job.samples):
            _insert(tile, sample * CELLS + (p.slot[0] >> 3), p, sample)


@inline
def _insert(tile: Tile, cell: int, p: Packet, sample: int) -> None:
    shows = (p.depths[sample] > MISSED) & (p.alpha > 0.0)
    if not any_lane(shows):
        return
    depth, alpha = where(shows, p.depths[sample], MISSED), where(shows, clamp(p.alpha, 0.0, 1.0), 0.0)
    color = clamp(p.color, 0.0, 1.0) * alpha
    count, stride = tile.layer_counts[cell], CELLS * tile.job.samples
    # Carry the farther of each pair on to the next layer.
    for number in range(count):
        layer = tile.layers[number * stride + cell]
        nearer = depth >= layer.depth
        layer.depth, depth = where(nearer, depth, layer.depth), where(nearer, layer.depth, depth)
        layer.color, color = where(nearer, color, layer.color), where(nearer, layer.color, color)
        layer.alpha, alpha = where(nearer, alpha, layer.alpha), where(nearer, layer.alpha, alpha)
    if count == LAYERS:  # no room: the farthest two become one
        layer = tile.layers[(count - 1) * stride + cell]
        layer.color += color * (1.0 - layer.alpha)
        layer.alpha += alpha * (1.0 - layer.alpha)
    elif any_lane(depth > MISSED):
        layer = tile.layers[count * stride + cell]
        layer.depth, layer.color, layer.alpha = depth, color, alpha
        tile.layer_counts[cell] = count + 1
