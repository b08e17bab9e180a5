"""Stage 6, the z-buffer: finds the nearest triangle at each sample of a tile. Nothing is shaded yet."""

import math

from renderer.pipeline.jit.kernel import inline, kernel
from renderer.pipeline.jit.lanes import LANES, floats, ints, lane_numbers, maximum, minimum, where
from renderer.pipeline.jit.memory import call, part, prefetch
from renderer.pipeline.stages.edges import (
    at,
    box_in_tile,
    depth_at,
    depth_origin,
    edges_from,
    rows_of_strips,
    sample_offset,
)
from renderer.pipeline.stages.inputs import CUT_OUT, SUBPIXELS
from renderer.pipeline.stages.scratch import CELLS, PAGE_SHIFT, STRIPS, TILE, Tile
from renderer.pipeline.stages.set_up import HALF, Box

_LARGE = 2 * LANES  # wider than this, it pays to find where each strip's rows begin and end


@kernel
def find_nearest(tile: Tile) -> None:
    """Also notes the runs of triangles, which tell shading where to look for each draw."""
    job = tile.job
    _clear(tile)
    count, run, is_cut_out = 0, tile.runs[0], False
    for chunk in range(job.chunks):
        number = job.bins[chunk * job.columns * job.rows + tile.number].first
        while number:
            link = job.links[number]
            number, triangle = link.next, link.triangle
            prefetch(job.triangles, job.links[number].triangle)
            box = box_in_tile(job.triangles[triangle], tile)
            # Only within a page do the numbers between two triangles belong to the same draw.
            if count == 0 or link.draw != run.draw or (triangle ^ run.first) >> PAGE_SHIFT:
                if is_cut_out:
                    call(job.emit_fragments, tile, -1)
                tile.draw = job.draws[link.draw]
                is_cut_out = tile.draw.look.coverage == CUT_OUT
                run = tile.runs[count]
                count += 1
                run.draw, run.first = link.draw, triangle
                run.left, run.top, run.right, run.bottom = box
            run.last = triangle
            run.left, run.top = minimum(run.left, box.left), minimum(run.top, box.top)
            run.right, run.bottom = maximum(run.right, box.right), maximum(run.bottom, box.bottom)
            if is_cut_out:
                call(job.emit_fragments, tile, triangle)
            else:
                for sample in range(job.samples):
                    _rasterize(tile, triangle, box, sample)
    if is_cut_out:
        call(job.emit_fragments, tile, -1)
    tile.run_count = count


@inline
def _clear(tile: Tile) -> None:
    farthest = floats(tile.job.view.farthest)
    for cell in part(tile.cells, 0, CELLS * tile.job.samples):
        cell.depth, cell.triangle = farthest, ints(-1)
    if tile.width % LANES:  # nothing can be nearer than the lanes beyond the image's edge
        depth = where(lane_numbers() < tile.width % LANES, farthest, math.inf)
        for row in range(TILE * tile.job.samples):
            tile.cells[row * STRIPS + tile.width // LANES].depth = depth


@inline
def _rasterize(tile: Tile, number: int, box: Box, sample: int) -> None:
    t = tile.job.triangles[number]
    offset_x, offset_y = sample_offset(sample, tile.job.samples)
    edges = edges_from(t, tile.left * SUBPIXELS + offset_x, tile.top * SUBPIXELS + offset_y)
    a, b, c = edges
    origin_x, origin_y = depth_origin(t)
    shift_x = floats((tile.left - origin_x) * SUBPIXELS + offset_x - HALF) * (1.0 / SUBPIXELS)
    shift_y = floats((tile.top - origin_y) * SUBPIXELS + offset_y - HALF) * (1.0 / SUBPIXELS)
    tops, bottoms = ints(box.top), ints(box.bottom)
    if box.right - box.left > _LARGE:
        tops, bottoms = rows_of_strips(edges, box, 0)
    cells = part(tile.cells, sample * CELLS, CELLS)
    for strip in range(box.left >> 3, (box.right >> 3) + 1):
        columns, top = lane_numbers() + strip * LANES, tops[strip]
        edge_a, edge_b, edge_c = at(a, columns, top), at(b, columns, top), at(c, columns, top)
        right, down = floats(columns) + shift_x, shift_y + top
        for row in range(top, bottoms[strip] + 1):
            cell, depth = cells[row * STRIPS + strip], depth_at(t, right, down)
            # Of two at one depth, the later wins.
            wins = ((edge_a | edge_b | edge_c) >= 0) & (depth >= cell.depth)
            cell.depth, cell.triangle = where(wins, depth, cell.depth), where(wins, number, cell.triangle)
            edge_a, edge_b, edge_c = edge_a + a.step_y, edge_b + b.step_y, edge_c + c.step_y
            down += 1.0
