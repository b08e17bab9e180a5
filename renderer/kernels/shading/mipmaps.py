"""Decodes a texture's bytes to linear light, and halves it again and again into mipmaps.

This happens when a level is first read. The full image takes three quarters of the memory, so of that only
the bands of rows that are read are made. A texel is four 16-bit channels in one 64-bit integer, red lowest.
To add or scale texels, they are split into `Channels`, which have room to grow.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import clamp, lowest_bit, maximum, minimum, where
from renderer.compiler.memory import atomic_or, atomic_read, call, part
from renderer.compiler.structs import Span
from renderer.kernels.cancelling import count_work
from renderer.kernels.records.textures import Pyramid, Sampler
from renderer.kernels.records.tile import Tile

_EVERY_OTHER = 0x0000FFFF_0000FFFF
_ONES = 0x00000001_00000001
_WHOLE = 1 << 16  # the sum of a filter's weights
_BAND_TEXELS, _MAX_BANDS = 2**15, 62


Channels: TypeAlias = tuple[int, int]
"""Red and blue, and green and alpha, each in 32 bits."""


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
def require_levels(tile: Tile, sampler: Sampler, mipmaps: bool, first_row: int, last_row: int) -> None:
    """Call this before reading the mipmaps, or any of these rows of the full image and its border."""
    wanted = (first_row <= last_row) | where(mipmaps, (2 << sampler.last_level) - 2, 0)
    while wanted & ~atomic_read(sampler.pyramid.filled_levels):
        texels = call(sampler.fill, sampler.pyramid, wanted, first_row, last_row)
        if not texels:
            break
        count_work(tile, 20 * texels)


@kernel
def fill_band(pyramid: Pyramid, wanted: int, first_row: int, last_row: int) -> int:
    """Fill some rows of the largest level that is wanted and missing. Returns their texels, or 0 if none is.

    Threads that need a level at once share its bands. None waits: it does again what is unfinished.
    """
    levels = wanted & ~atomic_read(pyramid.filled_levels)
    while levels:
        number, levels = lowest_bit(levels), levels & (levels - 1)
        level, filled = _level(pyramid, number), part(pyramid.filled_bands, number, 1)
        rows = level.height + 2
        band_rows = maximum(_BAND_TEXELS // level.width, rows // _MAX_BANDS + 1)
        bands = all_bands = _bands(0, rows - 1, band_rows)
        if number == 0:
            bands = _bands(first_row, minimum(last_row, rows - 1), band_rows)
        missing = bands & ~atomic_read(filled)
        if missing:
            band = _take_band(part(pyramid.taken_bands, number, 1), missing)
            for row in range(band * band_rows, minimum((band + 1) * band_rows, rows)):
                _fill_row(pyramid, number, level, row)
            if atomic_or(filled, 1 << band) | 1 << band == all_bands:
                atomic_or(pyramid.filled_levels, 1 << number)
            return band_rows * level.width
    return 0


@inline
def _bands(first_row: int, last_row: int, band_rows: int) -> int:
    """A bit for each."""
    return (2 << last_row // band_rows) - (1 << first_row // band_rows)


@inline
def _take_band(taken: Span[int], missing: int) -> int:
    """One that no thread has begun, if there is one."""
    free = missing & ~atomic_read(taken)
    while free:
        if not atomic_or(taken, free & -free) & free & -free:
            return lowest_bit(free)
        free &= free - 1
    return lowest_bit(missing)


@inline
def _level(pyramid: Pyramid, number: int) -> Level:
    width, height, stride = pyramid.width >> number, pyramid.height >> number, pyramid.stride
    start = where(number, (pyramid.height + 2) * stride + pyramid.width - 2 * width + 3 * number, 0)
    texels = part(pyramid.texels, start, len(pyramid.texels) - start)
    return Level(texels, stride, maximum(width, 1), maximum(height, 1))


@inline
def _fill_row(pyramid: Pyramid, number: int, level: Level, bordered_row: int) -> None:
    """The border repeats the opposite edge if the texture repeats, and else the edge itself."""
    width, start = level.width, bordered_row * level.stride
    row = (
        (bordered_row - 1) % level.height
        if pyramid.repeats_v
        else clamp(bordered_row - 1, 0, level.height - 1)
    )
    texels = part(level.texels, start + 1, width)
    pixels = Pixels(
        pyramid.pixels, pyramid.width, pyramid.height, pyramid.decoded, 255 * pyramid.is_premultiplied
    )
    if number > 1 or (number == 1 and not len(pixels.words)):
        _halve(_texel, _level(pyramid, number - 1), row, texels)
    elif number == 1:
        _halve(_decoded, pixels, row, texels)
    elif len(pixels.words):
        for column in range(width):
            texels[column] = _joined(_decoded(pixels, row, column))
    elif row != bordered_row - 1:
        for column in range(width):
            texels[column] = _joined(_texel(level, row, column))
    left = where(pyramid.repeats_u, width - 1, 0)
    level.texels[start], level.texels[start + width + 1] = texels[left], texels[width - 1 - left]


@inline
def _split(texel: int) -> Channels:
    return texel & _EVERY_OTHER, texel >> 16 & _EVERY_OTHER


@inline
def _joined(channels: Channels) -> int:
    return channels[0] | channels[1] << 16


@inline
def _texel(level: Level, row: int, column: int) -> Channels:
    return _split(level.texels[(row + 1) * level.stride + column + 1])


@inline
def _decoded(pixels: Pixels, row: int, column: int) -> Channels:
    pixel, table = pixels.words[row * pixels.width + column], pixels.decoded
    red, green, blue = table[pixel & 255], table[pixel >> 8 & 255], table[pixel >> 16 & 255]
    alpha = pixel >> 24 & 255
    if alpha < pixels.opaque:
        red, green, blue = _times(red, alpha), _times(green, alpha), _times(blue, alpha)
    return red | blue << 32, green | alpha * (257 << 32)


@inline
def _halve(read: Callable[..., Channels], larger: Level | Pixels, row: int, texels: Span[int]) -> None:
    """Each texel is the mean of just the area that it covers in the larger image."""
    if (larger.width | larger.height) & 1 == 0:  # the usual case, and several times quicker
        for column in range(len(texels)):
            a, b = read(larger, 2 * row, 2 * column), read(larger, 2 * row, 2 * column + 1)
            c, d = read(larger, 2 * row + 1, 2 * column), read(larger, 2 * row + 1, 2 * column + 1)
            texels[column] = _joined(_scaled_down((a[0] + b[0] + c[0] + d[0], a[1] + b[1] + c[1] + d[1]), 2))
        return
    for column in range(len(texels)):
        total = 0, 0
        for down in range(2 + (larger.height & 1)):
            y, line = minimum(2 * row + down, larger.height - 1), (0, 0)
            for across in range(2 + (larger.width & 1)):
                texel = read(larger, y, minimum(2 * column + across, larger.width - 1))
                line = _add_share(line, texel, _box_filter(column, larger.width)[across])
            total = _add_share(total, _scaled_down(line, 16), _box_filter(row, larger.height)[down])
        texels[column] = _joined(_scaled_down(total, 16))


@inline
def _times(light: int, alpha: int) -> int:
    return (light * alpha + 127) * 0x1010102 >> 32  # over 255


@inline
def _box_filter(place: int, size: int) -> tuple[int, int, int]:
    """The shares of three texels from `2 * place`. When an odd size is halved, each covers a bit over two."""
    if size & 1 == 0:
        return _WHOLE // 2, _WHOLE // 2, 0
    first, last = int((size // 2 - place) * (_WHOLE / size) + 0.5), int((place + 1) * (_WHOLE / size) + 0.5)
    return first, _WHOLE - first - last, last


@inline
def _add_share(sums: Channels, texel: Channels, share: int) -> Channels:
    return sums[0] + texel[0] * share, sums[1] + texel[1] * share


@inline
def _scaled_down(sums: Channels, bits: int) -> Channels:
    """Rounded to the nearest."""
    half = _ONES << bits - 1
    return sums[0] + half >> bits & _EVERY_OTHER, sums[1] + half >> bits & _EVERY_OTHER
