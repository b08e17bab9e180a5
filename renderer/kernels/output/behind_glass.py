"""Stage 9 of the pass that draws what is behind glass: it keeps the light as it is, with its depth."""

from renderer.compiler.kernel import kernel
from renderer.compiler.lanes import floats, where
from renderer.kernels.output.resolve import surface_color, under_layers
from renderer.kernels.records.cells import STRIPS, columns_of, rows_of
from renderer.kernels.records.tile import Tile, cell_rows_of, is_in_image, strips_of
from renderer.kernels.shading.behind import Seen, keep_seen


@kernel
def keep_behind(tile: Tile) -> None:
    behind = tile.behind
    for row in range(cell_rows_of(tile)):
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
            pixels = (rows_of(row) + tile.top) * tile.job.view.width + columns_of(strip) + tile.left
            seen = Seen(color, alpha, where(is_empty, 0.0, tile.cells[cell].depth), coverage)
            keep_seen(behind, where(is_in_image(tile, row, strip), pixels, behind.spare_pixel), seen)
