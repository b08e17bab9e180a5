"""Stage 9 of the pass that draws what is behind glass: it keeps the light as it is, with its depth."""

from renderer.compiler.kernel import kernel
from renderer.compiler.lanes import LANES, floats, lane_numbers, where
from renderer.kernels.output.outputs import strips_of
from renderer.kernels.output.resolve import surface_color, under_layers
from renderer.kernels.records.tile import STRIPS, Tile
from renderer.kernels.shading.behind import Seen, keep_seen


@kernel
def keep_behind(tile: Tile) -> None:
    behind = tile.behind
    for row in range(tile.height):
        for strip in range(strips_of(tile)):
            cell = row * STRIPS + strip
            is_empty = tile.cells[cell].entry < 0
            color, coverage = (
                where(is_empty, 0.0, surface_color(tile, cell, 0)),
                where(is_empty, 0.0, floats(1.0)),
            )
            alpha = coverage
            if behind.has_image:
                color = where(is_empty, tile.backdrop[cell].color, color)
                alpha = where(is_empty, tile.backdrop[cell].alpha, alpha)
            color, alpha = under_layers(tile, cell, color, alpha)
            columns = lane_numbers() + strip * LANES
            pixels = columns + ((tile.top + row) * tile.job.view.width + tile.left)
            seen = Seen(color, alpha, where(is_empty, 0.0, tile.cells[cell].depth), coverage)
            keep_seen(behind, where(columns < tile.width, pixels, behind.spare_pixel), seen)
