"""Fills a tile's `backdrop` with an environment or an image, wherever some sample shows no surface."""

from renderer.compiler.gathers import gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
    Ints,
    any_lane,
    floats,
    ints,
    minimum,
    vec3,
    where,
)
from renderer.compiler.memory import load_halves, part
from renderer.kernels.output.outputs import first_pixel
from renderer.kernels.records.cells import CELL_HEIGHT, CELLS, STRIPS, slots_of
from renderer.kernels.records.inputs import Display
from renderer.kernels.records.tile import PACKETS, Tile, cell_rows_of, strips_of
from renderer.kernels.shading.interpolate import find_pixels, line_of_sight
from renderer.kernels.shading.panorama import light_lobes


@kernel
def paint_environment(tile: Tile) -> None:
    """Parallel rays all see the same point of it."""
    view, rows = tile.job.view, PACKETS // STRIPS
    footprint = floats(where(view.near > 0.0, 1.0 / view.focal_length, 0.0))
    for top in range(0, cell_rows_of(tile), rows):
        count = 0
        for row in range(top, minimum(top + rows, cell_rows_of(tile))):
            for strip in range(strips_of(tile)):
                if _is_open(tile, row * STRIPS + strip):
                    p, count = tile.storage[count], count + 1
                    p.slot = slots_of(row * STRIPS + strip)
                    find_pixels(tile, p)
                    p.lobe.direction, p.lobe.roughness, p.footprint = (
                        line_of_sight(view, p),
                        floats(0.0),
                        footprint,
                    )
        packets = part(tile.storage, 0, count)
        light_lobes(tile.job.lights.display.environment, packets)
        for p in packets:
            backdrop = tile.backdrop[p.slot[0] // WIDE_LANES]
            backdrop.color, backdrop.alpha = p.lobe.light, floats(1.0)


@kernel
def paint_image(tile: Tile) -> None:
    display = tile.job.lights.display
    for row in range(cell_rows_of(tile)):
        for strip in range(strips_of(tile)):
            if _is_open(tile, row * STRIPS + strip):
                rgba, backdrop = image_bytes(tile, row, strip), tile.backdrop[row * STRIPS + strip]
                color = vec3(
                    _linear(display, rgba), _linear(display, rgba >> 8), _linear(display, rgba >> 16)
                )
                backdrop.alpha = floats(rgba >> 24 & 0xFF) * (1.0 / 255)
                backdrop.color = color * backdrop.alpha


@inline
def image_bytes(tile: Tile, row: int, strip: int) -> Ints:
    start = first_pixel(tile, row, strip)
    down = where((row + 1) * CELL_HEIGHT <= tile.height, tile.job.view.width, 0)
    return load_halves(tile.job.lights.display.image, start, start + down)


@inline
def _linear(display: Display, byte: Ints) -> Floats:
    return gather_fours(display.linear, byte & 0xFF)[0]


@inline
def _is_open(tile: Tile, cell: int) -> bool:
    entries = ints(0)
    for sample in range(tile.job.samples):
        entries |= tile.cells[sample * CELLS + cell].entry
    return any_lane(entries < 0)
