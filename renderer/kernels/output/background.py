"""Fills a tile's `backdrop` with an environment or an image, wherever some sample shows no surface."""

from renderer.compiler.gathers import gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    LANES,
    Floats,
    Ints,
    any_lane,
    floats,
    ints,
    lane_numbers,
    minimum,
    vec3,
    where,
)
from renderer.compiler.memory import load, part
from renderer.kernels.output.outputs import strips_of
from renderer.kernels.records.inputs import Display
from renderer.kernels.records.job import TILE
from renderer.kernels.records.tile import CELLS, PACKETS, STRIPS, Tile
from renderer.kernels.shading.interpolate import find_pixels, line_of_sight
from renderer.kernels.shading.panorama import light_lobes


@kernel
def paint_environment(tile: Tile) -> None:
    """Parallel rays all see the same point of it."""
    view, rows = tile.job.view, PACKETS // STRIPS
    footprint = floats(where(view.near > 0.0, 1.0 / view.focal_length, 0.0))
    for top in range(0, tile.height, rows):
        count = 0
        for row in range(top, minimum(top + rows, tile.height)):
            for strip in range(strips_of(tile)):
                if _is_open(tile, row * STRIPS + strip):
                    p, count = tile.storage[count], count + 1
                    p.slot = lane_numbers() + (row * TILE + strip * LANES)
                    find_pixels(tile, p)
                    p.lobe.direction, p.lobe.roughness, p.footprint = (
                        line_of_sight(view, p),
                        floats(0.0),
                        footprint,
                    )
        packets = part(tile.storage, 0, count)
        light_lobes(tile.job.lights.display.environment, packets)
        for p in packets:
            backdrop = tile.backdrop[p.slot[0] >> 3]
            backdrop.color, backdrop.alpha = p.lobe.light, floats(1.0)


@kernel
def paint_image(tile: Tile) -> None:
    display = tile.job.lights.display
    for row in range(tile.height):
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
    start = (tile.top + row) * tile.job.view.width + tile.left + strip * LANES
    return load(tile.job.lights.display.image, start)


@inline
def _linear(display: Display, byte: Ints) -> Floats:
    return gather_fours(display.linear, byte & 0xFF)[0]


@inline
def _is_open(tile: Tile, cell: int) -> bool:
    entries = ints(0)
    for sample in range(tile.job.samples):
        entries |= tile.cells[sample * CELLS + cell].entry
    return any_lane(entries < 0)
