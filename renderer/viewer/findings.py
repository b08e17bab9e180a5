"""The inspector as the window shows it: the pixel, its triangle's outline, and the way that it came."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw

from renderer._checks import Array
from renderer.demo import Inset, Table, text
from renderer.demo.drawing import text_size
from renderer.demo.elements import Size
from renderer.frames.inspector import Inspection, written

Rows = Sequence[tuple[str, str]]

PANEL, ACCENT, DIM = "#151a24", "#ffd479", "#c9d1de"
_MATRICES = {"world": "world_from_object", "view": "view_from_world", "clip": "clip_from_view"}
_SPACES = ("object", "world", "view", "clip", "ndc", "screen")


@dataclass(frozen=True)
class Finding:
    """What the inspector found in the view that fills `region` of the picture."""

    inspection: Inspection
    region: tuple[int, int, int, int]

    @property
    def rows(self) -> Rows:
        return [*self.inspection.rows(), ("", ""), ("click", "to resume")]


def insets(finding: Finding, size: Size) -> list[Inset]:
    """All that shows a finding in a window of `size`."""
    found, region = finding.inspection, finding.region
    x, y = region[0] + found.pixel[0], region[1] + found.pixel[1]
    card = _card(found, finding.rows, size, max(x, size[0] - x) - 28)
    height, width = card.shape[:2]
    left = size[0] - width if x < size[0] / 2 else 0  # as far from the face as it goes
    corner = np.clip((left, y - height / 2), 4, np.maximum(np.subtract(size, (width, height)) - 4, 4))
    return [
        Inset(_outline(found.outline, region[2:]), region[:2]),
        Inset(card, corner),
        Inset(_ring(), (x + 0.5, y + 0.5), anchor=(0.5, 0.5)),
    ]


def columns(rows: Rows, font: int) -> Array:
    """Headings and their values, side by side."""
    names, _ = text.table_image(Table([row[:1] for row in rows], (0, 0), size=font, color=ACCENT))
    values, _ = text.table_image(Table([row[1:] for row in rows], (0, 0), size=font, align="l"))
    return _joined([names, values], 1, font // 2)


def _card(found: Inspection, rows: Rows, size: Size, room: int) -> Array:
    """The steps and their matrices beside the other facts, in the largest type that fits."""
    steps = {**dict(rows), "ndc": written(found.ndc)}
    facts = [row for row in rows if row[0] not in _SPACES]
    facts.insert(3, ("weights", written(found.weights)))
    if color := tuple(found.color.tolist()):
        facts.insert(0, ("colour", "  ".join(map(str, color))))
    for font in range(max(text_size(size) - 2, 10), 6, -1):
        chain = []
        for space in _SPACES:
            if space in _MATRICES:
                chain.append(_matrix(_MATRICES[space], getattr(found, _MATRICES[space]), font))
            chain.append(_joined([_name(space, ACCENT, font), _value(steps[space], font)], 1, 0))
        beside = [columns(facts, font)]
        if color:
            swatch = np.zeros((font, beside[0].shape[1] - font, 4), np.uint8)
            beside.insert(0, text.on_plate(swatch, font // 2, color))
        both = _joined([_joined(chain, 0, 0), _joined(beside, 0, font // 2)], 1, font)
        card = text.on_plate(both, font, text.rgba_bytes(PANEL, "panel"))
        if card.shape[1] <= (room if font > 8 else size[0]) and card.shape[0] <= size[1] * 0.95:
            break
    return card


def _matrix(name: str, matrix: Array, font: int) -> Array:
    cells = [[f"{value:z.3f}" if abs(value) < 1e5 else f"{value:.2e}" for value in row] for row in matrix]
    table, _ = text.table_image(Table(cells, (0, 0), size=font, color=DIM, brackets=True))
    return _joined([_name(name.replace("_", "\n"), DIM, font), table], 1, 0)


def _name(name: str, color: str, font: int) -> Array:
    """Text of a fixed width, so that what follows it lines up."""
    image, _ = text.table_image(Table([[line] for line in name.split()], (0, 0), size=font, color=color))
    return np.pad(image, ((0, 0), (max(4 * font - image.shape[1], 0), font // 2), (0, 0)))


def _value(value: str, font: int) -> Array:
    return text.table_image(Table([[value]], (0, 0), size=font))[0]


def _joined(images: list[Array], axis: int, gap: int) -> Array:
    """Images one below another (axis 0) or side by side (axis 1)."""
    across = max(image.shape[1 - axis] for image in images)
    padded = []
    for image in images:
        extra = (gap, across - image.shape[1]) if axis == 0 else (across - image.shape[0], gap)
        padded.append(np.pad(image, ((0, extra[0]), (0, extra[1]), (0, 0))))
    whole = np.concatenate(padded, axis)
    return whole[: len(whole) - gap] if axis == 0 else whole[:, : whole.shape[1] - gap]


def _outline(corners: Array, size: Size) -> Array:
    """A polygon's sides, bright on dark, drawn at twice the size to be smooth."""
    image = Image.new("RGBA", (2 * size[0], 2 * size[1]))
    path = (2 * np.vstack([corners, corners[:1]])).ravel().tolist()
    for color, width in (("black", 8), (ACCENT, 4)):
        ImageDraw.Draw(image).line(path, color, width)
    return np.asarray(image.reduce(2))


@functools.cache
def _ring() -> Array:
    """A marker that shows on any colour: a bright ring within a dark one."""
    from_ring = np.abs(np.hypot(*np.mgrid[-12:13, -12:13]) - 8)[..., None]
    color = np.clip(1.7 - from_ring, 0, 1) * text.rgba_bytes(ACCENT, "ring")[:3]
    return np.dstack([color, np.clip(3 - from_ring, 0, 1) * 255]).astype(np.uint8)
