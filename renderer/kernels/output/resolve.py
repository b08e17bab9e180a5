"""Stage 9: turns linear light into the frame's bytes.

In a tile with one sample and nothing see-through, shading writes them at once. Otherwise it keeps its
colours in the tile, and `resolve` lays the layers over them and averages the samples.
"""

from typing import Any

from renderer.compiler.gathers import scatter
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
    Ints,
    Vec3,
    all_lanes,
    any_lane,
    clamp,
    floats,
    fma,
    ints,
    maximum,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import load, prefetch, store, store_halves
from renderer.kernels.output.outputs import pixels_of, write_cell
from renderer.kernels.records.cells import CELLS, EACH_STRIP, STRIPS, place_of
from renderer.kernels.records.job import TILE
from renderer.kernels.records.tile import Tile, cell_rows_of, strips_of

OPAQUE_BYTE = -(2**24)  # an alpha of 255, in the top byte
_CACHE_LINE_STARTS = tuple(range(0, TILE, 16))  # in a row of a tile's pixels


@inline
def _srgb_byte(light: Floats) -> Ints:
    """The sRGB byte. A polynomial in the fourth root follows the curve to 0.01 of a level."""
    root = sqrt(sqrt(light))
    curve = fma(fma(fma(fma(root, 20.10823, -83.98983), root, 284.92349), root, 50.50040), root, -16.53516)
    return ints(where(light <= 0.0031308, light * (12.92 * 255), curve) + 0.5)


@inline
def srgb_bytes(color: Vec3) -> Ints:
    light = clamp(color, 0.0, 1.0)
    return _srgb_byte(light.x) | _srgb_byte(light.y) << 8 | _srgb_byte(light.z) << 16


@kernel
def fill_background(tile: Tile) -> None:
    for row in range(tile.top, tile.top + tile.height):  # or shading would wait for each cache line
        for column in _CACHE_LINE_STARTS:
            prefetch(tile.job.color, row * tile.job.view.width + tile.left + column)
    if tile.is_resolved:
        return
    color, background = tile.job.color, ints(tile.job.lights.background_bytes)
    for row in range(cell_rows_of(tile)):
        entries = ints(0)
        for strip in EACH_STRIP:
            entries |= tile.cells[row * STRIPS + strip].entry
        if any_lane(entries < 0):
            for strip in range(strips_of(tile)):
                write_cell(color, tile, row, strip, background)


@kernel
def write_color(tile: Tile) -> None:
    if tile.is_resolved:
        return
    color, are_cells, width = tile.job.color, tile.max_triangles != 0, tile.job.view.width
    for p in tile.packets:
        if are_cells:
            start = p.row[0] * width + p.column[0]
            store_halves(color, start, start + width, srgb_bytes(p.color) | OPAQUE_BYTE)
        else:
            scatter(color, pixels_of(tile, p), srgb_bytes(p.color) | OPAQUE_BYTE)


@kernel
def keep_color(tile: Tile, in_every_tile: int) -> None:
    if not (tile.is_resolved or in_every_tile):
        return
    colors, are_cells, most = tile.colors, tile.max_triangles != 0, 1.0 + tile.job.lights.headroom
    for p in tile.packets:
        color, start = clamp(p.color, 0.0, most), place_of(p.slot, 3)
        if are_cells:
            store(colors, start[0], color.x)
            store(colors, start[0] + WIDE_LANES, color.y)
            store(colors, start[0] + 2 * WIDE_LANES, color.z)
        else:
            scatter(colors, start, color.x)
            scatter(colors, start + WIDE_LANES, color.y)
            scatter(colors, start + 2 * WIDE_LANES, color.z)


@inline
def _kept(tile: Tile, cell: int) -> Vec3:
    start = cell * 3 * WIDE_LANES
    return vec3(
        load(tile.colors, start),
        load(tile.colors, start + WIDE_LANES),
        load(tile.colors, start + 2 * WIDE_LANES),
    )


@inline
def surface_color(tile: Tile, cell: int, sample: int) -> Vec3:
    """That of the opaque surface at one sample, where there is one."""
    own = sample * CELLS + cell
    entry, color = tile.cells[own].entry, _kept(tile, own)
    for back in range(1, sample + 1):  # a triangle's colour is at the first sample that shows it
        earlier = own - back * CELLS
        color = where(tile.cells[earlier].entry == entry, _kept(tile, earlier), color)
    return color


@inline
def under_layers(tile: Tile, own: int, color: Any, alpha: Any) -> tuple[Any, Any]:
    """Lay one sample's see-through surfaces over a colour, which is multiplied by its alpha."""
    if tile.is_layered:
        for number in range(tile.layer_counts[own] - 1, -1, -1):
            layer = tile.layers[number * CELLS * tile.job.samples + own]
            color = color * (1.0 - layer.alpha) + layer.color
            alpha = alpha * (1.0 - layer.alpha) + layer.alpha
    return color, alpha


@inline
def _sample(tile: Tile, cell: int, sample: int) -> tuple[Any, Any]:
    """One sample's colour, times its alpha, and that alpha."""
    lights, own = tile.job.lights, sample * CELLS + cell
    is_empty = tile.cells[own].entry < 0
    color = where(is_empty, lights.background, surface_color(tile, cell, sample))
    return under_layers(tile, own, color, where(is_empty, lights.background_alpha, 1.0))


@inline
def straight_bytes(color: Vec3, alpha: Floats, samples: int, clear: Any) -> Ints:
    """RGBA from the sums over a pixel's samples, or `clear` where it has no alpha."""
    opacity = ints(clamp(alpha * (255.0 / samples) + 0.5, 0.0, 255.0))
    return where(opacity > 0, srgb_bytes(color * (1.0 / maximum(alpha, 1e-30))) | opacity << 24, clear)


@inline
def is_uniform(tile: Tile, cell: int) -> bool:
    """Whether each pixel's samples are all alike."""
    first = tile.cells[cell].entry
    alike, layers = first == first, 0
    for sample in range(tile.job.samples):
        alike &= tile.cells[sample * CELLS + cell].entry == first
        if tile.is_layered:
            layers |= tile.layer_counts[sample * CELLS + cell]
    return layers == 0 and all_lanes(alike)


@kernel
def resolve(tile: Tile) -> None:
    if not tile.is_resolved:
        return
    job, background = tile.job, tile.job.lights.background_bytes
    for row in range(cell_rows_of(tile)):
        for strip in range(strips_of(tile)):
            cell = row * STRIPS + strip
            empty = tile.cells[cell].entry < 0
            if not is_uniform(tile, cell):
                color, alpha = floats(vec3(0.0, 0.0, 0.0)), floats(0.0)
                for sample in range(job.samples):
                    one_color, one_alpha = _sample(tile, cell, sample)
                    color, alpha = color + one_color, alpha + one_alpha
                pixels = straight_bytes(color, alpha, job.samples, background)
            elif all_lanes(empty):
                pixels = ints(background)
            else:
                pixels = where(empty, background, srgb_bytes(_kept(tile, cell)) | OPAQUE_BYTE)
            write_cell(job.color, tile, row, strip, pixels)
