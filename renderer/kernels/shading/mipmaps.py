"""Once for a texture: decodes its bytes to linear light, and halves it again and again into mipmaps.

A texel is four 16-bit channels in one 64-bit integer, red lowest. To add or scale texels, every other channel
is masked out, which leaves the remaining two room to grow.
"""

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import minimum, where
from renderer.compiler.memory import part
from renderer.compiler.structs import Span, Struct, constant, i32, i64

_EVERY_OTHER = 0x0000FFFF_0000FFFF
_ONES = 0x00000001_00000001
_WHOLE = 1 << 16  # the sum of a filter's weights


@constant
class Source(Struct):
    """An image of RGBA bytes, and how to read them."""

    pixels: Span[i32]
    linear: Span[i64]  # for each byte, from 0 to 65535
    is_premultiplied: i64


@constant
class Level(Struct):
    """One mipmap. Its texels start at the corner of its border."""

    texels: Span[i64]
    stride: i64
    width: i64
    height: i64
    repeats_u: i64
    repeats_v: i64


@kernel
def decode(source: Source, level: Level) -> None:
    """Fill the full-size level."""
    linear = source.linear
    for row in range(level.height):
        pixels, texels = part(source.pixels, row * level.width, level.width), _row(level, row)
        for column in range(level.width):
            pixel = pixels[column]
            red, green, blue = linear[pixel & 255], linear[pixel >> 8 & 255], linear[pixel >> 16 & 255]
            alpha = pixel >> 24 & 255
            if source.is_premultiplied and alpha < 255:
                red, green, blue = _times(red, alpha), _times(green, alpha), _times(blue, alpha)
            texels[column] = red | green << 16 | blue << 32 | alpha * 257 << 48


@kernel
def halve(larger: Level, level: Level) -> None:
    """Fill a level from the one before it. Each texel is the mean of just the area that it covers."""
    for row in range(level.height):
        texels, upper = _row(level, row), _row(larger, 2 * row)
        middle = _row(larger, minimum(2 * row + 1, larger.height - 1))
        if (larger.width | larger.height) & 1 == 0:  # the usual case, and several times quicker
            for column in range(level.width):
                left, right = 2 * column, 2 * column + 1
                texels[column] = _mean(upper[left], upper[right], middle[left], middle[right])
        else:
            lower = _row(larger, minimum(2 * row + 2, larger.height - 1))
            down = _box_filter(row, larger.height)
            for column in range(level.width):
                across = _box_filter(column, larger.width)
                a, b = _across(upper, column, across), _across(middle, column, across)
                texels[column] = _weighted(a, b, _across(lower, column, across), down)


@kernel
def add_border(level: Level) -> None:
    """Repeat the opposite edge if the texture repeats, and else the edge itself."""
    texels, width, height, stride = level.texels, level.width, level.height, level.stride
    left, top = where(level.repeats_u, width, 1), where(level.repeats_v, height, 1)
    for start in range(stride, (height + 1) * stride, stride):
        texels[start], texels[start + width + 1] = texels[start + left], texels[start + width + 1 - left]
    for column in range(width + 2):
        texels[column] = texels[top * stride + column]
        texels[(height + 1) * stride + column] = texels[(height + 1 - top) * stride + column]


@inline
def _row(level: Level, row: int) -> Span[int]:
    return part(level.texels, (row + 1) * level.stride + 1, level.width)


@inline
def _times(light: int, alpha: int) -> int:
    return (light * alpha + 127) // 255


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
def _across(row: Span[int], column: int, shares: tuple[int, int, int]) -> int:
    second, third = minimum(2 * column + 1, len(row) - 1), minimum(2 * column + 2, len(row) - 1)
    return _weighted(row[2 * column], row[second], row[third], shares)


@inline
def _weighted(a: int, b: int, c: int, shares: tuple[int, int, int]) -> int:
    mean = 0
    for shift in (0, 16):
        total = _WHOLE // 2 * _ONES
        for texel, share in ((a, shares[0]), (b, shares[1]), (c, shares[2])):
            total += (texel >> shift & _EVERY_OTHER) * share
        mean |= (total >> 16 & _EVERY_OTHER) << shift
    return mean
