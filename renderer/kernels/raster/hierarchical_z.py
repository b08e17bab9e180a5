"""Rejects triangles that are wholly behind what a tile already shows, before any of their samples is tested.

There are two levels above the z-buffer: the farthest depth in each block of 8 x 8 pixels, and in the tile.
Either may be out of date, since depths only come nearer. After Greene, Kass and Miller, "Hierarchical
Z-buffer visibility" (1993).
"""

import math
from typing import Any

from renderer.compiler.gathers import gather_fours
from renderer.compiler.kernel import inline
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
    Mask,
    any_lane,
    floats,
    lane_maximum,
    lane_minimum,
    lane_numbers,
    maximum,
    minimum,
    where,
)
from renderer.compiler.memory import load, store
from renderer.compiler.structs import Span
from renderer.kernels.geometry.edge_functions import edges_from
from renderer.kernels.geometry.set_up import Box
from renderer.kernels.raster.edges import depth_at, encloses
from renderer.kernels.records.cells import CELL_HEIGHT, CELL_WIDTH, CELLS, STRIPS
from renderer.kernels.records.inputs import SUBPIXELS
from renderer.kernels.records.job import NON_OPAQUE
from renderer.kernels.records.tile import Cell, Tile

BLOCK = CELL_WIDTH  # pixels along a side
_CELLS_IN_BLOCK = BLOCK // CELL_HEIGHT


@inline
def measure_blocks(tile: Tile) -> None:
    """Bring the blocks' depths up to date."""
    for first in range(0, (tile.height + BLOCK - 1) // BLOCK * STRIPS, WIDE_LANES):
        for block in range(first, first + WIDE_LANES):
            depths, corner = floats(math.inf), (block & -STRIPS) * _CELLS_IN_BLOCK + (block & STRIPS - 1)
            for sample in range(tile.job.samples):
                depths = minimum(_four_rows(tile.cells, sample * CELLS + corner), depths)
            store(tile.transposed, (block - first) * WIDE_LANES, depths)
        # Now with a block in each lane.
        depths = floats(math.inf)
        for start in range(0, WIDE_LANES, 4):
            a, b, c, d = gather_fours(tile.transposed, lane_numbers() * WIDE_LANES + start)
            depths = minimum(_least(a, b, c, d), depths)
        store(tile.block_depths, first, depths)
    tile.has_block_depths = 1


@inline
def farthest_block(tile: Tile) -> float:
    depths = floats(math.inf)
    for first in range(0, STRIPS * STRIPS, WIDE_LANES):
        block = lane_numbers() + first
        is_inside = (block % STRIPS * BLOCK < tile.width) & (block // STRIPS * BLOCK < tile.height)
        depths = minimum(where(is_inside, load(tile.block_depths, first), math.inf), depths)
    return float(lane_minimum(depths))


@inline
def _four_rows(cells: Span[Cell], first: int) -> Any:
    a, b = cells[first].depth, cells[first + STRIPS].depth
    return _least(a, b, cells[first + 2 * STRIPS].depth, cells[first + 3 * STRIPS].depth)


@inline
def _least(a: Floats, b: Floats, c: Floats, d: Floats) -> Any:
    return minimum(minimum(a, b), minimum(c, d))


@inline
def is_behind_blocks(tile: Tile, t: Any, box: Box) -> Mask:
    """For triangles up to four blocks wide."""
    left, more = box.left >> 3, (box.right >> 3) - (box.left >> 3)
    row, last, is_behind = box.top >> 3, box.bottom >> 3, more < 4
    while True:
        a, b, c, d = gather_fours(tile.block_depths, row * STRIPS + left)
        is_behind &= t.max_depth < _least(
            a, where(more > 0, b, a), where(more > 1, c, a), where(more > 2, d, a)
        )
        if not any_lane(is_behind & (row < last)):
            break
        row = minimum(row + 1, last)
    return is_behind


@inline
def is_behind_tile(tile: Tile, t: Any, right: Floats, down: Floats) -> Mask:
    """A triangle that fills the tile sets its depth at once, with no need to read the z-buffer."""
    left, top = right - 0.5, down - 0.5
    right, bottom = left + tile.width, top + tile.height
    rises_x, rises_y = t.depth_step_x > 0.0, t.depth_step_y > 0.0
    least = depth_at(t, where(rises_x, left, right), where(rises_y, top, bottom))
    most = depth_at(t, where(rises_x, right, left), where(rises_y, bottom, top))
    edges = edges_from(t, tile.left * SUBPIXELS, tile.top * SUBPIXELS)
    occluders = where(
        encloses(edges, tile.width, tile.height) & ((t.index & NON_OPAQUE) == 0), least, tile.occluder_depth
    )
    tile.occluder_depth = maximum(lane_maximum(occluders), tile.occluder_depth)
    return most < tile.occluder_depth
