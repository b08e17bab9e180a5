"""What explains the picture: the scale of depth, the meaning of hatching, and the sides of the wipe."""

import functools

import numpy as np

from renderer._checks import Array
from renderer.demo import Inset, Label, text
from renderer.demo.drawing import PLATE, mapping_title, text_size
from renderer.demo.elements import Region, Size
from renderer.demo.picture import Layer, layer_of, placed
from renderer.frames.false_color import depth_ramp
from renderer.viewer.findings import ACCENT

DEPTH_MARKS = 6
_HATCHING = "Hatched: bilinear falls back to affine"
_CAUSES = "on triangles, and on quads that the near plane cuts or that are not convex"


def depth_scale(depths: Array, region: Region) -> list[Layer]:
    """The ramp at the right of a view, beside the depths at even steps along it, nearest first."""
    _, _, width, height = region
    font = max(text_size((width, height)) - 2, 10)
    if not len(depths) or min(width, height) < 14 * font:
        return []
    bar = _bar(font, height // 2)
    left, top = width - 2 * font - bar.shape[1], height // 4
    elements: list[Label | Inset] = [Inset(bar, (left, top))]
    elements.append(Label("depth", (width - font, top - font), size=font, anchor=(1, 1), background=PLATE))
    for number, words in enumerate(distinct_labels(depths)):
        place = left - font // 3, top + 2 + (height // 2) * number / (len(depths) - 1)
        elements.append(Label(words, place, size=font, anchor=(1, 0.5), background=PLATE))
    return [layer for element in elements for layer in placed(layer_of(element), region)]


def distinct_labels(numbers: Array) -> list[str]:
    """With two significant digits, or as many more as tell them apart."""
    for digits in range(2, 7):
        words = [f"{float(f'{number:.{digits}g}'):,g}" for number in numbers.tolist()]
        if len(set(words)) == len(words):
            break
    return words


def hatching_key(region: Region) -> list[Layer]:
    """At the top right of a view."""
    font = max(text_size(region[2:]) - 2, 10)
    words = f"{_HATCHING} {_CAUSES}" if region[2] > 70 * font else _HATCHING
    place = region[2] - font // 2, 3 * font
    label = Label(words, place, size=font, color=ACCENT, anchor=(1, 0), background=PLATE, width=22 * font)
    return placed(layer_of(label), region)


@functools.lru_cache(4)
def wipe_line(x: int, mapping: str, size: Size) -> list[Layer]:
    """The line at `x`, with a handle, and the name of the mapping on either side."""
    font = text_size(size)
    line, handle = (np.full((*shape, 4), 255, np.uint8) for shape in ((size[1], 2), (2 * font, 2)))
    elements: list[Label | Inset] = [
        Inset(line, (x - 1, 0)),
        Inset(text.on_plate(handle * 0, 4, (255, 255, 255, 255)), (x, size[1] / 2), anchor=(0.5, 0.5)),
    ]
    for name, side in (("perspective", -1), (mapping, 1)):
        place, anchor = (x + side * font / 2, font / 2), (float(side < 0), 0)
        elements.append(Label(mapping_title(name), place, size=font, anchor=anchor, background=PLATE))
    return [layer for element in elements for layer in placed(layer_of(element), (0, 0, *size))]


@functools.lru_cache(4)
def _bar(width: int, height: int) -> Array:
    colors = depth_ramp()[np.linspace(255, 0, height).round().astype(int)]
    return text.on_plate(np.repeat(colors[:, None, None], width, 1).view(np.uint8), 2, (255, 255, 255, 255))
