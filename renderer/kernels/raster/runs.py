"""Tells shading where each draw is in a tile."""

from renderer.compiler.gathers import prefetch_lanes
from renderer.compiler.kernel import inline
from renderer.compiler.lanes import bit_length, bits, ints, lane_numbers, lane_or, lowest_bit, where
from renderer.compiler.memory import load
from renderer.kernels.records.tile import Tile


@inline
def note_runs(tile: Tile, first: int, lanes: int) -> None:
    """Add the scanned triangles whose bits are set to their draws' runs, and ask for their faces."""
    draws, is_chosen = load(tile.listed_draws, first), ints(lanes) >> lane_numbers() & 1 != 0
    while lanes:
        entry = first + lowest_bit(lanes)
        draw = tile.listed_draws[entry]
        if tile.run_count == 0 or draw != tile.runs[tile.run_count - 1].draw:
            run = tile.runs[tile.run_count]
            run.draw, run.first, run.touched = draw, entry, 0
            tile.run_count += 1
        run, own = tile.runs[tile.run_count - 1], lanes & bits(draws == draw)
        run.last = first + bit_length(own) - 1
        run.touched |= lane_or(where(is_chosen & (draws == draw), tile.touched, 0))
        lanes ^= own
        if len(tile.job.draws[draw].program.steps):
            prefetch_lanes(tile.job.draws[draw].geometry.faces, tile.faces, 0)
