"""The z-buffer for micro-triangles: those of a few samples, which would leave most of a cell's lanes idle.

Here each lane has a triangle of its own, and all step through their boxes together.
"""

from renderer.compiler.kernel import inline
from renderer.compiler.lanes import (
    WIDE_LANES,
    bits,
    count_bits,
    floats,
    lane_numbers,
    maximum,
    where,
)
from renderer.compiler.memory import store_chosen
from renderer.kernels.geometry.edge_functions import Edge
from renderer.kernels.raster.edges import depth_at, signs
from renderer.kernels.records.cells import CELLS, place_of, slot_at
from renderer.kernels.records.tile import MICRO_SIZE, Scan, Tile


@inline
def micro_triangle_lanes(scan: Scan) -> int:
    """A bit for each triangle whose box is small enough."""
    return bits((scan.right - scan.left < MICRO_SIZE) & (scan.bottom - scan.top < MICRO_SIZE))


@inline
def draw_micro_triangles(tile: Tile, sample: int, first_entry: int, lanes: int) -> None:
    scan = tile.scans[sample]
    a, b = Edge(scan.a, scan.a_step_x, scan.a_step_y), Edge(scan.b, scan.b_step_x, scan.b_step_y)
    edges = a, b, Edge(scan.c, scan.c_step_x, scan.c_step_y)
    hits, entries, rows, count = tile.hits, lane_numbers() + first_entry, scan.top, 0
    while lanes:
        columns, across = scan.left, lanes
        while across:
            inside = across & bits(signs(edges, columns, rows) >= 0)
            depth = depth_at(scan, floats(columns) + scan.depth_right, floats(rows) + scan.depth_down)
            store_chosen(hits.slots, count, slot_at(columns, rows) + sample * CELLS * WIDE_LANES, inside)
            store_chosen(hits.depths, count, depth, inside)
            store_chosen(hits.entries, count, entries, inside)
            count, columns = count + count_bits(inside), columns + 1
            across &= bits(columns <= scan.right)
        rows += 1
        lanes &= bits(rows <= scan.bottom)

    # These are not in the order of drawing, so a tie goes to the later entry explicitly.
    depths, winners = tile.cell_depths, tile.cell_entries
    for hit in range(count):
        slot, new, entry = hits.slots[hit], hits.depths[hit], hits.entries[hit]
        place = place_of(slot, 2)
        old, winner = depths[place], winners[place + WIDE_LANES]
        wins = (new > old) | ((new == old) & (entry > winner))
        depths[place], winners[place + WIDE_LANES] = maximum(new, old), where(wins, entry, winner)
