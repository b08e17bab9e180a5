"""Stage 9 in place of `resolve`, where layers may be brighter than 1, or the background is a picture.

Each sample is tone mapped before a pixel's are averaged, or one bright sample would turn the whole pixel
white, and edges would be jagged. The `radiance` output is their plain mean.
"""

from typing import Any

from renderer.compiler.gathers import store_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
    Ints,
    Vec3,
    all_lanes,
    any_lane,
    floats,
    ints,
    maximum,
    minimum,
    vec3,
    where,
)
from renderer.compiler.memory import load, store
from renderer.kernels.output.background import image_bytes
from renderer.kernels.output.outputs import first_pixel, write_cell
from renderer.kernels.output.resolve import (
    OPAQUE_BYTE,
    is_uniform,
    srgb_bytes,
    straight_bytes,
    surface_color,
    under_layers,
)
from renderer.kernels.output.tone_mapping import tone_map
from renderer.kernels.records.cells import CELL_HEIGHT, CELL_WIDTH, CELLS, STRIPS
from renderer.kernels.records.inputs import COLOR, IMAGE
from renderer.kernels.records.tile import Tile, cell_rows_of, strips_of


@kernel
def resolve_tone_mapped(tile: Tile) -> None:
    job, display = tile.job, tile.job.lights.display
    for row in range(cell_rows_of(tile)):
        for strip in range(strips_of(tile)):
            cell, pixels = row * STRIPS + strip, _background_bytes(tile, row, strip)
            if not is_uniform(tile, cell):
                color, alpha, covered = floats(vec3(0.0, 0.0, 0.0)), floats(0.0), floats(0.0)
                for sample in range(job.samples):
                    one_color, one_alpha, coverage = _displayed(tile, cell, sample)
                    color, alpha, covered = color + one_color, alpha + one_alpha, covered + coverage
                pixels = where(covered > 0.0, straight_bytes(color, alpha, job.samples, pixels), pixels)
            elif display.is_background_light or not all_lanes(tile.cells[cell].entry < 0):
                light, coverage = _light(tile, cell, 0)
                pixels = where(coverage > 0.0, srgb_bytes(tone_map(display, light)) | OPAQUE_BYTE, pixels)
            write_cell(job.color, tile, row, strip, pixels)


@kernel
def write_radiance(tile: Tile) -> None:
    job = tile.job
    for row in range(cell_rows_of(tile)):
        for strip in range(strips_of(tile)):
            cell, color, alpha = row * STRIPS + strip, floats(vec3(0.0, 0.0, 0.0)), floats(0.0)
            behind, behind_alpha = _background(tile, cell)
            samples = 1 if is_uniform(tile, cell) else job.samples
            for sample in range(samples):
                light, coverage = _light(tile, cell, sample)
                light, coverage = under_layers(tile, sample * CELLS + cell, light, coverage)
                light, coverage = _over(light, coverage, behind, behind_alpha)
                color, alpha = color + light, alpha + coverage
            color, alpha = color / maximum(alpha, 1e-30), alpha / samples
            store_fours(tile.transposed, 0, color.x, color.y, color.z, alpha)
            _copy_radiance(tile, row, strip)


@inline
def _copy_radiance(tile: Tile, row: int, strip: int) -> None:
    """From `transposed`, where the cell's pixels have four numbers each, to the frame."""
    image, count = tile.job.radiance, 4 * minimum(tile.width - strip * CELL_WIDTH, CELL_WIDTH)
    for line in range(minimum(tile.height - row * CELL_HEIGHT, CELL_HEIGHT)):
        source = 4 * CELL_WIDTH * line
        target = 4 * (first_pixel(tile, row, strip) + line * tile.job.view.width)
        if count == 4 * CELL_WIDTH:
            for start in (0, WIDE_LANES):
                store(image, target + start, load(tile.transposed, source + start))
        else:
            for number in range(count):
                image[target + number] = tile.transposed[source + number]


@inline
def _displayed(tile: Tile, cell: int, sample: int) -> tuple[Vec3, Floats, Floats]:
    """A sample's tone-mapped colour times its alpha, that alpha, and the share that is not background."""
    display = tile.job.lights.display
    light, coverage = _light(tile, cell, sample)
    if tile.is_layered:
        light, coverage = under_layers(tile, sample * CELLS + cell, light, coverage)
        light *= 1.0 / maximum(coverage, 1e-30)
    color, alpha = tone_map(display, light) * coverage, coverage
    if any_lane(coverage < 1.0):  # a colour or an image goes behind as it is
        behind, behind_alpha = _background(tile, cell)
        color, alpha = _over(color, coverage, behind, behind_alpha)
    return color, alpha, coverage


@inline
def _light(tile: Tile, cell: int, sample: int) -> tuple[Any, Any]:
    """The radiance of the opaque surface or the environment at a sample, and 1; or else black and 0."""
    lights, is_empty = tile.job.lights, tile.cells[sample * CELLS + cell].entry < 0
    color = surface_color(tile, cell, sample)
    if lights.display.is_background_light:
        return where(is_empty, minimum(_background(tile, cell)[0], lights.headroom), color), floats(1.0)
    return where(is_empty, 0.0, color), where(is_empty, 0.0, floats(1.0))


@inline
def _over(color: Vec3, alpha: Floats, behind: Vec3, behind_alpha: Floats) -> tuple[Any, Any]:
    """Porter and Duff's operator. What is wholly hidden may never have been painted, and is not read."""
    rest = 1.0 - alpha
    return where(rest > 0.0, color + behind * rest, color), where(
        rest > 0.0, alpha + behind_alpha * rest, 1.0
    )


@inline
def _background(tile: Tile, cell: int) -> tuple[Any, Any]:
    """Its linear colour times its alpha, and that alpha."""
    lights = tile.job.lights
    if lights.display.background == COLOR:
        return floats(lights.background), floats(lights.background_alpha)
    return tile.backdrop[cell].color, tile.backdrop[cell].alpha


@inline
def _background_bytes(tile: Tile, row: int, strip: int) -> Ints:
    if tile.job.lights.display.background == IMAGE:
        return image_bytes(tile, row, strip)
    return ints(tile.job.lights.background_bytes)
