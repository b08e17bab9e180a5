"""The z-buffer for micro-triangles: those of a few samples, which would leave most of a cell's lanes idle.

Here each lane has a triangle of its own, and all step through their boxes together.
"""

from typing import Any

from renderer.compiler.kernel import inline
from renderer.compiler.lanes import (
    LANES,
    bits,
    compress,
    count_bits,
    floats,
    lane_numbers,
    maximum,
    where,
)
from renderer.compiler.memory import store
from renderer.kernels.geometry.edge_functions import Edge
from renderer.kernels.raster.edges import depth_at, signs
from renderer.kernels.records.job import TILE
from renderer.kernels.records.tile import CELLS, MICRO_SIZE, Tile


@inline
def micro_triangle_lanes(scan: Any) -> int:
    """A bit for each triangle whose box is small enough."""
    return bits((scan.right - scan.left < MICRO_SIZE) & (scan.bottom - scan.top < MICRO_SIZE))


@inline
def draw_micro_triangles(tile: Tile, sample: int, first_entry: int, lanes: int) -> None:
    scan: Any = tile.scans[sample]  # each field is eight lanes
    a, b = Edge(scan.a, scan.a_step_x, scan.a_step_y), Edge(scan.b, scan.b_step_x, scan.b_step_y)
    edges = a, b, Edge(scan.c, scan.c_step_x, scan.c_step_y)
    hits, entries, rows, count = tile.hits, lane_numbers() + first_entry, scan.top, 0
    while lanes:
        columns, across = scan.left, lanes
        while across:
            inside = across & bits(signs(edges, columns, rows) >= 0)
            depth = depth_at(scan, floats(columns) + scan.depth_right, floats(rows) + scan.depth_down)
            store(hits.slots, count, compress(rows * TILE + columns + sample * CELLS * LANES, inside))
            store(hits.depths, count, compress(depth, inside))
            store(hits.entries, count, compress(entries, inside))
            count, columns = count + count_bits(inside), columns + 1
            across &= bits(columns <= scan.right)
        rows += 1
        lanes &= bits(rows <= scan.bottom)

    # These are not in the order of drawing, so a tie goes to the later entry explicitly.
    depths, winners = tile.cell_depths, tile.cell_entries
    for hit in range(count):
        slot, new, entry = hits.slots[hit], hits.depths[hit], hits.entries[hit]
        place = slot + (slot & -LANES)
        old, winner = depths[place], winners[place + LANES]
        wins = (new > old) | ((new == old) & (entry > winner))
        depths[place], winners[place + LANES] = maximum(new, old), where(wins, entry, winner)
