"""`shade`: runs a shader on each patch of a picture, and writes the bytes."""

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import LANES, clamp, ints, minimum, vec3
from renderer.compiler.memory import atomic_add, call, load, store
from renderer.kernels.output.resolve import srgb_bytes
from renderer.kernels.records.shaders import PATCH_ROWS, Painter
from renderer.kernels.shading.shaders import must_stop

SHARE = 16 * LANES  # threads take so many columns of patches at a time


@kernel
def paint(painter: Painter) -> None:
    picture = painter.picture
    across = (picture.width + SHARE - 1) // SHARE
    while True:
        share = atomic_add(picture.counters.tiles_taken, 1)
        start, top = share % across * SHARE, share // across * PATCH_ROWS
        if top >= picture.height:
            return
        for left in range(start, minimum(start + SHARE, picture.width), LANES):
            call(picture.shade_patch, painter, left, top)
            if must_stop(picture.call, painter, picture, 0):
                return
            for row in range(minimum(PATCH_ROWS, picture.height - top)):
                first = (top + row) * picture.width + left
                _write_row(painter, row * LANES, first, minimum(LANES, picture.width - left))


@inline
def _write_row(painter: Painter, start: int, first: int, count: int) -> None:
    picture = painter.picture
    color = vec3(load(painter.red, start), load(painter.green, start), load(painter.blue, start))
    alpha = load(painter.alpha, start)
    if len(picture.linear):
        for lane in range(count):
            place = 4 * (first + lane)
            for channel in (color.x, color.y, color.z, alpha):
                picture.linear[place] = channel[lane]
                place += 1
        return
    pixels = srgb_bytes(color) | ints(clamp(alpha, 0.0, 1.0) * 255.0 + 0.5) << 24
    if count == LANES:
        store(picture.pixels, first, pixels)
    else:
        for lane in range(count):
            picture.pixels[first + lane] = pixels[lane]
