"""Text as small RGBA images. Each is drawn once and kept."""

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from renderer import _checks
from renderer._checks import Array
from renderer.demo import font
from renderer.demo.elements import Label, Table
from renderer.graph import color as colors

Rgba = tuple[int, ...]
Run = tuple[str, float, float]  # a piece of text, and its top left corner


def rgba_bytes(color: object, name: str) -> Rgba:
    """A colour as four numbers in 0..255."""
    return _named(color, name) if isinstance(color, str) else _named.__wrapped__(color, name)


def label_image(label: Label) -> tuple[Array, int]:
    """A label as `(H, W, 4)` uint8, and the margin, in pixels, between the image's edge and its box."""
    width = None if label.width is None else round(_checks.number(label.width, "a label's width"))
    return _paragraph(str(label.text), width, label.anchor[0], *_style(label))


def table_image(table: Table) -> tuple[Array, int]:
    """The same for a table."""
    rows = tuple(tuple(_cell(cell, table.decimals) for cell in row) for row in table.rows)
    numeric = not any(isinstance(cell, str) for row in table.rows for cell in row)
    narrowest = _cell(-1, table.decimals) if numeric else ""
    return _grid(rows, narrowest, table.align or "r", table.brackets, *_style(table))


def on_plate(image: Array, margin: int, color: Rgba) -> Array:
    """An RGBA image on a rounded plate that is `margin` pixels larger all round."""
    plate = _tinted(_rounded((image.shape[1] + 2 * margin, image.shape[0] + 2 * margin), margin), color)
    plate.alpha_composite(Image.fromarray(image), (margin, margin))
    return np.asarray(plate)


@functools.lru_cache(256)
def _named(color: object, name: str) -> Rgba:
    return tuple(round(channel * 255) for channel in colors.parse(color, name))


def _style(text: Label | Table) -> tuple[int, Rgba, Rgba | None]:
    size = max(round(_checks.number(text.size, "the size of text", 0, 2048)), 6)
    plate = None if text.background is None else rgba_bytes(text.background, "the background of text")
    return size, rgba_bytes(text.color, "the colour of text"), plate


def _cell(value: str | float, decimals: int) -> str:
    return value if isinstance(value, str) else f"{float(value):z.{decimals}f}"


def _words(text: str, size: int) -> Iterator[tuple[str, float, float]]:
    """Each word, with where it starts and ends."""
    x = 0.0
    for word in text.split(" "):
        end = x + font.word(word, size)[1]
        yield word, x, end
        x = end + size * 0.28


def _length(text: str, size: int) -> float:
    return max(end for _, _, end in _words(text, size))


def _wrapped(text: str, size: int, width: int | None) -> Iterator[str]:
    for paragraph in text.split("\n"):
        line, *words = paragraph.split(" ")
        for word in words:
            if width is not None and _length(f"{line} {word}", size) > width:
                yield line
                line = word
            else:
                line = f"{line} {word}"
        yield line


@functools.lru_cache(256)
def _paragraph(
    text: str, width: int | None, justify: float, size: int, color: Rgba, plate: Rgba | None
) -> tuple[Array, int]:
    lines = [(line, _length(line, size)) for line in _wrapped(text, size, width)]
    longest, step = max(length for _, length in lines), round(size * font.LEADING)
    justify = 0.5 if justify == 0.5 else 0
    runs = [(line, (longest - length) * justify, i * step) for i, (line, length) in enumerate(lines)]
    return _finished(_written(runs, longest, len(lines) * step, size), size, color, plate)


@functools.lru_cache(32)
def _grid(
    rows: tuple[tuple[str, ...], ...],
    narrowest: str,
    align: str,
    brackets: bool,
    size: int,
    color: Rgba,
    plate: Rgba | None,
) -> tuple[Array, int]:
    step, gap, side = round(size * font.LEADING), size * 0.9, size * 0.6 * brackets
    runs: list[Run] = []
    x = side
    for column in range(max(map(len, rows), default=0)):
        cells = [(row[column], i * step) for i, row in enumerate(rows) if column < len(row)]
        width = max(_length(narrowest, size), *(_length(cell, size) for cell, _ in cells))
        right = align[min(column, len(align) - 1)] == "r"
        runs += [(cell, x + right * (width - _length(cell, size)), y) for cell, y in cells]
        x += width + gap
    mask = _written(runs, max(x - gap, 0) + side, len(rows) * step, size)
    if brackets:
        bottom, pen = mask.height - 1, ImageDraw.Draw(mask)
        for edge, serif in ((0, size // 3), (mask.width - 1, -(size // 3))):
            corners = [(edge + serif, 0), (edge, 0), (edge, bottom), (edge + serif, bottom)]
            pen.line(corners, 200, max(size // 12, 1))
    return _finished(mask, size, color, plate)


def _written(runs: Sequence[Run], width: float, height: int, size: int) -> Image.Image:
    mask = Image.new("L", (math.ceil(width) + 1, max(height, 1)))
    for text, x, y in runs:
        for word, start, _ in _words(text, size):
            mask.paste(255, (round(x + start) - size // 4, round(y)), font.word(word, size)[0])
    return mask


def _finished(mask: Image.Image, size: int, color: Rgba, plate: Rgba | None) -> tuple[Array, int]:
    """Colour the text, and put it on its plate or its shadow."""
    margin = size // 5 + 2
    pad = (margin, margin) if plate is None else (round(size * 0.7), round(size * 0.3))
    coverage = Image.new("L", (mask.width + 2 * pad[0], mask.height + 2 * pad[1]))
    coverage.paste(mask, pad)
    if plate is not None:
        under, margin = _tinted(_rounded(coverage.size, size // 2), plate), 0
    else:
        shade = (0, 0, 0) if max(color[:3]) > 110 else (255, 255, 255)
        under = _tinted(coverage.filter(ImageFilter.BoxBlur(max(size / 12, 1))), (*shade, color[3]))
    return np.asarray(Image.alpha_composite(under, _tinted(coverage, color))), margin


def _tinted(coverage: Image.Image, color: Rgba) -> Image.Image:
    image, alpha = Image.new("RGBA", coverage.size, color), Image.new("L", coverage.size)
    alpha.paste(color[3], mask=coverage)
    image.putalpha(alpha)
    return image


@functools.lru_cache(32)
def _rounded(size: tuple[int, int], radius: int) -> Image.Image:
    """A rounded rectangle's coverage: drawn three times too large, for smooth corners."""
    large = Image.new("L", (size[0] * 3, size[1] * 3))
    ImageDraw.Draw(large).rounded_rectangle((0, 0, large.width - 1, large.height - 1), radius * 3, 255)
    return large.reduce(3)
