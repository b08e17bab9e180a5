"""Decodes a texture's bytes to linear light, and halves it again and again into mipmaps.

This happens when a level is first read, so the largest, which takes three quarters of the memory, may never
be made. A texel is four 16-bit channels in one 64-bit integer, red lowest. To add or scale texels, every
other channel is masked out, which leaves the remaining two room to grow.
"""

from collections.abc import Callable
from typing import NamedTuple

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import clamp, lowest_bit, maximum, minimum, where
from renderer.compiler.memory import atomic_add, atomic_or, atomic_read, call, part
from renderer.compiler.structs import Span
from renderer.kernels.cancelling import count_work
from renderer.kernels.records.textures import Pyramid, Sampler
from renderer.kernels.records.tile import Tile

_EVERY_OTHER = 0x0000FFFF_0000FFFF
_ONES = 0x00000001_00000001
_WHOLE = 1 << 16  # the sum of a filter's weights
_BAND_TEXELS, _MAX_BANDS = 2**15, 62


class Level(NamedTuple):
    """One mipmap. Its texels start at the corner of its border."""

    texels: Span[int]
    stride: int
    width: int
    height: int


class Pixels(NamedTuple):
    """The image as it came."""

    words: Span[int]
    width: int
    height: int
    decoded: Span[int]
    opaque: int  # under this alpha, the colour is multiplied by it


@inline
def require_levels(tile: Tile, sampler: Sampler, full_image: bool, mipmaps: bool) -> None:
    """Call this before reading them."""
    wanted = full_image | where(mipmaps, (2 << sampler.last_level) - 2, 0)
    while wanted & ~atomic_read(sampler.pyramid.filled_levels):
        count_work(tile, 20 * call(sampler.fill, sampler.pyramid, wanted))


@kernel
def fill_band(pyramid: Pyramid, wanted: int) -> int:
    """Fill some rows of the largest level that is wanted and missing. Returns their texels, or 0 if none is.

    Threads that need a level at once share its bands. None waits: it does again what is unfinished.
    """
    missing = wanted & ~atomic_read(pyramid.filled_levels)
    if not missing:
        return 0
    number = lowest_bit(missing)
    level, filled = _level(pyramid, number), part(pyramid.filled_bands, number, 1)
    bands = clamp(level.width * level.height // _BAND_TEXELS, 1, _MAX_BANDS)
    band = atomic_add(part(pyramid.taken_bands, number, 1), 1)
    if band >= bands:
        band = minimum(lowest_bit(~atomic_read(filled)), bands - 1)
    for row in range(band * level.height // bands, (band + 1) * level.height // bands):
        _fill_row(pyramid, number, level, row)
    atomic_or(filled, 1 << band)
    if lowest_bit(~atomic_read(filled)) == bands:
        _add_border(level, pyramid.repeats_u, pyramid.repeats_v)
        atomic_or(pyramid.filled_levels, 1 << number)
    return level.width * level.height // bands


@inline
def _level(pyramid: Pyramid, number: int) -> Level:
    width, height, stride = pyramid.width >> number, pyramid.height >> number, pyramid.stride
    start = where(number, (pyramid.height + 2) * stride + pyramid.width - 2 * width + 3 * number, 0)
    texels = part(pyramid.texels, start, len(pyramid.texels) - start)
    return Level(texels, stride, maximum(width, 1), maximum(height, 1))


@inline
def _fill_row(pyramid: Pyramid, number: int, level: Level, row: int) -> None:
    texels = part(level.texels, (row + 1) * level.stride + 1, level.width)
    pixels = Pixels(
        pyramid.pixels, pyramid.width, pyramid.height, pyramid.decoded, 255 * pyramid.is_premultiplied
    )
    if number > 1 or (number == 1 and not len(pixels.words)):
        _halve(_texel, _level(pyramid, number - 1), row, texels)
    elif number == 1:
        _halve(_decoded, pixels, row, texels)
    elif len(pixels.words):
        for column in range(level.width):
            texels[column] = _decoded(pixels, row, column)


@inline
def _texel(level: Level, row: int, column: int) -> int:
    return level.texels[(row + 1) * level.stride + column + 1]


@inline
def _decoded(pixels: Pixels, row: int, column: int) -> int:
    pixel, table = pixels.words[row * pixels.width + column], pixels.decoded
    color = table[pixel & 255] | table[256 + (pixel >> 8 & 255)] | table[512 + (pixel >> 16 & 255)]
    alpha = pixel >> 24 & 255
    if alpha < pixels.opaque:
        color = (
            _times(color & 0xFFFF, alpha)
            | _times(color >> 16 & 0xFFFF, alpha) << 16
            | _times(color >> 32, alpha) << 32
        )
    return color | table[768 + alpha]


@inline
def _halve(read: Callable[..., int], larger: Level | Pixels, row: int, texels: Span[int]) -> None:
    """Each texel is the mean of just the area that it covers in the larger image."""
    if (larger.width | larger.height) & 1 == 0:  # the usual case, and several times quicker
        for column in range(len(texels)):
            a, b = read(larger, 2 * row, 2 * column), read(larger, 2 * row, 2 * column + 1)
            c, d = read(larger, 2 * row + 1, 2 * column), read(larger, 2 * row + 1, 2 * column + 1)
            texels[column] = _mean(a, b, c, d)
        return
    for column in range(len(texels)):
        total = 0, 0
        for down in range(2 + (larger.height & 1)):
            y, line = minimum(2 * row + down, larger.height - 1), (0, 0)
            for across in range(2 + (larger.width & 1)):
                texel = read(larger, y, minimum(2 * column + across, larger.width - 1))
                line = _add_share(line, texel, _box_filter(column, larger.width)[across])
            total = _add_share(total, _rounded(line), _box_filter(row, larger.height)[down])
        texels[column] = _rounded(total)


@inline
def _add_border(level: Level, repeats_u: int, repeats_v: int) -> None:
    """Repeat the opposite edge if the texture repeats, and else the edge itself."""
    texels, stride, width, height = level
    left, top = where(repeats_u, width, 1), where(repeats_v, height, 1)
    for start in range(stride, (height + 1) * stride, stride):
        texels[start], texels[start + width + 1] = texels[start + left], texels[start + width + 1 - left]
    for column in range(width + 2):
        texels[column] = texels[top * stride + column]
        texels[(height + 1) * stride + column] = texels[(height + 1 - top) * stride + column]


@inline
def _times(light: int, alpha: int) -> int:
    return (light * alpha + 127) * 0x1010102 >> 32  # over 255


@inline
def _mean(a: int, b: int, c: int, d: int) -> int:
    mean = 0
    for shift in (0, 16):
        total = 2 * _ONES
        for texel in (a, b, c, d):
            total += texel >> shift & _EVERY_OTHER
        mean |= (total >> 2 & _EVERY_OTHER) << shift
    return mean


@inline
def _box_filter(place: int, size: int) -> tuple[int, int, int]:
    """The shares of three texels from `2 * place`. When an odd size is halved, each covers a bit over two."""
    if size & 1 == 0:
        return _WHOLE // 2, _WHOLE // 2, 0
    first, last = int((size // 2 - place) * (_WHOLE / size) + 0.5), int((place + 1) * (_WHOLE / size) + 0.5)
    return first, _WHOLE - first - last, last


@inline
def _add_share(sums: tuple[int, int], texel: int, share: int) -> tuple[int, int]:
    return sums[0] + (texel & _EVERY_OTHER) * share, sums[1] + (texel >> 16 & _EVERY_OTHER) * share


@inline
def _rounded(sums: tuple[int, int]) -> int:
    half = _WHOLE // 2 * _ONES
    return sums[0] + half >> 16 & _EVERY_OTHER | sums[1] + half & ~_EVERY_OTHER
