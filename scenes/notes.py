"""The words and numbers beside a lesson's figures, and the room that each of them gets."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from renderer.demo import Element, Label, Table
from renderer.scenes import diagram
from renderer.scenes.diagram import DIM, Region, Size

PROSE = "#c3ccdd"
LINE, PITCH = 1.45, 3.5  # in ems: from row to row, and from one column of a matrix to the next


class Notes:
    """A heading and a paragraph in the region `words`, and rows one below another in `numbers`."""

    def __init__(self, words: Region, numbers: Region, em: float) -> None:
        self.words, self.em = words, em
        self.x, self.y, self.width = float(numbers[0]), float(numbers[1]), numbers[2]
        self.elements: list[Element] = []

    def begin(self, count: str, title: str, text: str) -> None:
        (x, y, width, _), em = self.words, self.em
        text = text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
        self.elements += [
            Label(count, (x, y + 0.35 * em), size=em, color=DIM),
            Label(title, (x + 2.8 * em, y), size=1.35 * em),
            Label(text, (x, y + 2.3 * em), size=em, color=PROSE, width=width),
        ]

    def write(self, text: str, color: str = "white") -> None:
        self.elements.append(Label(text, (self.x, self.y), size=self.em, color=color, width=self.width))
        self.skip(1 + text.count("\n"))

    def row(self, name: str, *cells: str | float, color: str = "white", pitch: float = 4.2) -> None:
        """A name on the left, and cells `pitch` ems apart on the right."""
        for i, cell in enumerate(reversed(cells)):
            text = cell if isinstance(cell, str) else number(cell)
            position = (self.x + self.width - i * pitch * self.em, self.y)
            self.elements.append(Label(text, position, size=self.em, color=color, anchor=(1, 0)))
        self.write(name, color)

    def matrix(self, name: str, matrix: ArrayLike, colors: Sequence[str] = ("white",) * 4) -> None:
        """A matrix in brackets, with a colour for each column."""
        columns, em = np.transpose(matrix), self.em
        put = partial(Table, size=em, anchor=(1, 0.5))
        right, middle = self.x + (3 + PITCH * len(columns)) * em, self.y + len(columns[0]) * 0.675 * em
        blank = [[" " * round((PITCH * len(columns) - 0.7) / 0.28)]] * len(columns[0])
        self.elements += [
            Label(f"{name} =", (self.x, middle), size=em, anchor=(0, 0.5)),
            put(blank, (right, middle), brackets=True),
        ]
        for i, (column, color) in enumerate(zip(columns, colors, strict=False)):
            x = self.x + (2.3 + PITCH * (i + 1)) * em
            self.elements.append(put([[number(value)] for value in column], (x, middle), color=color))
        self.skip(len(columns[0]) + 0.1)

    def under_columns(self, name: str, cells: Sequence[str], colors: Sequence[str]) -> None:
        self.elements.append(Label(name, (self.x, self.y), size=0.9 * self.em, color=DIM))
        for i, (cell, color) in enumerate(zip(cells, colors, strict=False)):
            position = (self.x + (2.3 + PITCH * (i + 1)) * self.em, self.y)
            self.elements.append(Label(cell, position, size=0.9 * self.em, color=color, anchor=(1, 0)))

    def skip(self, lines: float = 0.5) -> None:
        self.y += lines * LINE * self.em

    def room(self, ems: float) -> Region:
        """A region for a small figure, in place of rows."""
        top, self.y = self.y, self.y + (ems + 0.4) * self.em
        return round(self.x), round(top), max(self.width, 1), max(round(ems * self.em), 1)


def layout(size: Size, wide: bool) -> tuple[Region, Notes]:
    """The stage for figures, and the notes: beside it, or if `wide` or in a tall picture, above it."""
    em = text_size(size)
    x, y, width, height = diagram.tiles(size, 1)[0]
    left, top, column = x + round(em / 2), y + round(em / 2), round(19.5 * em)
    if wide and size[0] >= size[1]:
        band = round(7.5 * em)
        words = (left, top, width - column - round(4 * em), band)
        numbers = (x + width - column - round(em / 2), top + round(em / 3), column, band)
        return (x, y + band, width, max(height - band, 1)), Notes(words, numbers, em)
    notes = Notes((left, top, column, 0), (left, top + round(10.2 * em), column, 0), em)
    if size[0] < size[1]:
        band = min(round(27 * em), height // 2)
        return (x, y + band, width, max(height - band, 1)), notes
    side = column + round(1.8 * em)
    return (x + side, y, max(width - side, 1), height), notes


def text_size(size: Size) -> float:
    """A size of text at which a page is at least 58 ems across. Small pictures get all that they can."""
    across, down = (58, 32) if size[0] >= size[1] else (24, 58)
    most = min(size[0] / across, size[1] / down)
    return max(most * 0.9, min(most, 12), 6)


def split(region: Region, *shares: float, down: bool = False) -> list[Region]:
    """Regions side by side, or one below another, with sizes in the proportion of `shares`."""
    x, y, width, height = region
    gap = max(width, height) // 120
    ends = np.cumsum([0, *shares]) / sum(shares) * ((height if down else width) + gap)
    spans = [(round(a), max(round(b) - round(a) - gap, 1)) for a, b in pairwise(ends)]
    return [(x, y + at, width, span) if down else (x + at, y, span, height) for at, span in spans]


def number(value: float, decimals: int = 2) -> str:
    """With fewer places if it is large, so that it keeps to its column."""
    style = f"z.{decimals}f" if abs(value) < 100 else ".0f" if abs(value) < 1e5 else ".0e"
    return format(value, style).replace("-", "−")


def vector(values: Sequence[float] | ArrayLike, decimals: int = 2) -> str:
    return "(" + ", ".join(number(value, decimals) for value in np.asarray(values)) + ")"
