"""What a demo's picture is made of. Positions are in pixels from the picture's top left corner."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import TypeAlias

from renderer._checks import Array
from renderer.graph.camera import Camera
from renderer.graph.color import Color
from renderer.graph.node import Node

Size: TypeAlias = tuple[int, int]
Region: TypeAlias = tuple[int, int, int, int]
"""`(x, y, width, height)`, in pixels."""


@dataclass(frozen=True, eq=False)
class View:
    """A scene seen by a camera.

    Args:
        region: `(x, y, width, height)`, or None for the whole picture. An empty one is skipped.
        mapping: a fixed texture mapping, or None for the one that the user chose.
    """

    scene: Node
    camera: Camera
    region: Region | None = None
    _: KW_ONLY
    mapping: str | None = None


@dataclass(frozen=True, eq=False)
class Label:
    """Text, of one line or several. The font has Latin, Greek, Cyrillic and common mathematical signs.

    Args:
        position: `(x, y)` of the anchor. A label that is nowhere (NaN, infinite) is skipped.
        size: the font's size in pixels.
        anchor: the point of the text's box that lies at `position`, from `(0, 0)`, its top left corner,
            to `(1, 1)`, its bottom right.
        background: the colour of a rounded plate behind the text, or None for a soft shadow.
        width: wrap lines that are longer than this many pixels.
    """

    text: str
    position: Sequence[float] | Array
    _: KW_ONLY
    size: float = 16
    color: Color = "white"
    anchor: tuple[float, float] = (0, 0)
    background: Color | None = None
    width: float | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of text or numbers in aligned columns, such as a live matrix. The rest is as for `Label`.

    Args:
        rows: cells that are numbers are written with `decimals` places, in columns that do not jitter.
        align: `"l"` or `"r"` for each column; the last letter serves for the rest.
        brackets: draw a matrix's square brackets.
    """

    rows: Sequence[Sequence[str | float]] | Array
    position: Sequence[float] | Array
    _: KW_ONLY
    size: float = 16
    color: Color = "white"
    anchor: tuple[float, float] = (0, 0)
    background: Color | None = None
    decimals: int = 2
    align: str = "r"
    brackets: bool = False


@dataclass(frozen=True, eq=False)
class Inset:
    """A ready image, `(H, W, 3)` or `(H, W, 4)` uint8, laid over the picture pixel for pixel."""

    image: Array
    position: Sequence[float] | Array
    _: KW_ONLY
    anchor: tuple[float, float] = (0, 0)


Element: TypeAlias = View | Label | Table | Inset


def columns(size: Size, count: int, *, gap: int = 0) -> list[Region]:
    """`count` regions side by side that fill a picture of `size`, with `gap` pixels between them."""
    width, height = size
    edges = [(width + gap) * i // count for i in range(count + 1)]
    return [(left, 0, max(right - left - gap, 0), height) for left, right in pairwise(edges)]
