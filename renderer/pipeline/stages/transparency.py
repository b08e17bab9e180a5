"""Cut-outs and see-through surfaces, whose fragments must be shaded before visibility is known."""

import math

from renderer.pipeline.jit.kernel import inline, kernel
from renderer.pipeline.jit.lanes import LANES, any_lane, clamp, floats, ints, lane_numbers, where
from renderer.pipeline.jit.memory import call, part
from renderer.pipeline.stages.edges import (
    box_in_tile,
    depth_at,
    depth_origin,
    edges_from,
    rows_of_strips,
    sample_offset,
)
from renderer.pipeline.stages.inputs import CUT_OUT, SUBPIXELS
from renderer.pipeline.stages.scratch import CELLS, LAYERS, PACKETS, STRIPS, Packet, Tile
from renderer.pipeline.stages.set_up import HALF
from renderer.pipeline.stages.shading import run_steps

MISSED = -math.inf


@kernel
def emit_fragments(tile: Tile, number: int) -> None:
    """Make a packet of each cell where a triangle is in front. Triangle -1 shades those that wait."""
    if number < 0:
        _shade(tile)
        return
    t, samples = tile.job.triangles[number], tile.job.samples
    for sample in range(samples):
        offset_x, offset_y = sample_offset(sample, samples)
        a, b, c = edges_from(t, tile.left * SUBPIXELS + offset_x, tile.top * SUBPIXELS + offset_y)
        tile.edges[3 * sample], tile.edges[3 * sample + 1], tile.edges[3 * sample + 2] = (
            a.start,
            b.start,
            c.start,
        )
    box, (origin_x, origin_y) = box_in_tile(t, tile), depth_origin(t)
    edges = edges_from(t, tile.left * SUBPIXELS + HALF, tile.top * SUBPIXELS + HALF)
    a, b, c = edges
    tops, bottoms = rows_of_strips(edges, box, where(samples == 1, 0, 1))
    for strip in range(box.left >> 3, (box.right >> 3) + 1):
        columns = lane_numbers() + strip * LANES
        for row in range(tops[strip], bottoms[strip] + 1):
            p, cell, seen = tile.storage[tile.fragments], row * STRIPS + strip, False
            for sample in range(samples):
                inside = columns * a.step_x + (row * a.step_y + tile.edges[3 * sample])
                inside |= columns * b.step_x + (row * b.step_y + tile.edges[3 * sample + 1])
                inside |= columns * c.step_x + (row * c.step_y + tile.edges[3 * sample + 2])
                offset_x, offset_y = sample_offset(sample, samples)
                right = floats((columns + (tile.left - origin_x)) * SUBPIXELS + (offset_x - HALF))
                down = floats((row + tile.top - origin_y) * SUBPIXELS + offset_y - HALF)
                depth = depth_at(t, right * (1.0 / SUBPIXELS), down * (1.0 / SUBPIXELS))
                wins = (inside >= 0) & (depth >= tile.cells[sample * CELLS + cell].depth)
                p.depths[sample] = where(wins, depth, MISSED)
                seen |= any_lane(wins)
            if seen:
                p.slot, p.triangle = lane_numbers() + cell * LANES, ints(number)
                tile.fragments += 1
                if tile.fragments == PACKETS:
                    _shade(tile)


@inline
def _shade(tile: Tile) -> None:
    if tile.fragments:
        tile.packets, tile.is_solid = part(tile.storage, 0, tile.fragments), 1
        tile.fragments = 0
        look = tile.draw.look
        run_steps(tile, look.cut_out_steps if look.coverage == CUT_OUT else look.steps)


@kernel
def keep_solid_parts(tile: Tile) -> None:
    """The last step of a cut-out: what is not a hole enters the z-buffer."""
    cutoff = tile.draw.look.cutoff
    for p in tile.packets:
        for sample in range(tile.job.samples):
            cell = tile.cells[sample * CELLS + (p.slot[0] >> 3)]
            wins = (p.alpha >= cutoff) & (p.depths[sample] >= cell.depth)
            cell.depth = where(wins, p.depths[sample], cell.depth)
            cell.triangle = where(wins, p.triangle, cell.triangle)


@kernel
def shade_blended(tile: Tile) -> None:
    """Run the tile's see-through triangles into layers."""
    job, draw = tile.job, -1
    for chunk in range(job.chunks, 2 * job.chunks):
        number = job.bins[chunk * job.columns * job.rows + tile.number].first
        while number:
            link = job.links[number]
            if draw < 0:
                for cell in range(CELLS * job.samples):
                    tile.layer_counts[cell] = 0
            if link.draw != draw:
                call(job.emit_fragments, tile, -1)
                draw = link.draw
                tile.draw = job.draws[draw]
            call(job.emit_fragments, tile, link.triangle)
            number = link.next
    call(job.emit_fragments, tile, -1)
    tile.is_layered = draw >= 0


@kernel
def keep_layers(tile: Tile) -> None:
    """The last step of a see-through surface: it takes its place by depth, at each sample."""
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
