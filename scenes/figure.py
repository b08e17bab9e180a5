"""A figure of strokes, fills, dots and words, flat or in space, that the renderer itself draws."""

import functools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from PIL import ImageColor

import renderer as r
from renderer import projective as pj
from renderer import transforms as tf
from renderer.demo import Element, Inset, Label, View
from renderer.scenes import diagram
from renderer.scenes.diagram import Array, Region

TURN = np.linspace(0, 2 * math.pi, 97)
CIRCLE = np.column_stack([np.cos(TURN), np.sin(TURN)])


class Figure:
    """What a camera sees in a region of the picture. Points are `(x, y, z)`, or `(x, y)` in a flat figure,
    where each thing lies over those before it. Sizes are in ems, so that they grow with the text."""

    def __init__(self, region: Region, camera: r.Camera, em: float) -> None:
        self.region, self.camera, self.em = region, camera, em
        self.nodes: list[r.Node] = []
        self.marks: list[Element] = []  # over the view, where the inspector does not hit them

    def add(self, node: r.Node) -> None:
        self.nodes.append(node)

    def line(self, paths: ArrayLike, color: str, width: float = 0.1, name: str = "lines") -> None:
        """Strokes through points, `(..., N, 2 or 3)`."""
        if np.size(paths):
            self.add(diagram.lines(self.placed(paths), color, max(width * self.em, 1), name))

    def outline(self, corners: ArrayLike, color: str, width: float = 0.1) -> None:
        """The sides of polygons, `(..., N, 2 or 3)`."""
        points = np.asarray(corners)
        self.line(np.concatenate([points, points[..., :1, :]], axis=-2), color, width)

    def fill(self, corners: ArrayLike, color: str, name: str = "fill") -> None:
        """Convex polygons, `(..., N, 2 or 3)`. The colour may have an alpha."""
        points = self.placed(corners)
        fan = [(0, i, i + 1) for i in range(1, points.shape[-2] - 1)]
        if points.size and fan:
            faces = np.arange(points.size // 3).reshape(-1, points.shape[-2])[:, fan]
            self.add(r.Node(r.Mesh(points.reshape(-1, 3), faces.reshape(-1, 3)), paint(color), name=name))

    def dot(self, point: ArrayLike, color: str, radius: float = 0.28, *, ring: bool = False) -> None:
        """A round mark, with a ring around it if it can be dragged."""
        self.marks.append(Inset(disc(color, radius * self.em, ring), self.pixel(point), anchor=(0.5, 0.5)))

    def text(
        self, text: str, point: ArrayLike, color: str, offset: ArrayLike = (0, 0), size: float = 1
    ) -> None:
        """Words centred on a point, or `offset` ems to its right and below it."""
        position = self.pixel(point) + np.multiply(offset, self.em)
        low, (right, _) = self.bounds(0.6)
        position = np.clip(position, low, (right, math.inf))  # or the next figure would cut them off
        self.marks.append(Label(text, position, size=size * self.em, color=color, anchor=(0.5, 0.5)))

    def title(self, text: str, color: str = diagram.DIM) -> None:
        self.marks.append(diagram.note(text, self.region, (0, 0), 0.9 * self.em, color))

    def bounds(self, margin: float) -> tuple[Array, Array]:
        """The top left and bottom right pixels that are `margin` ems within the region."""
        low, high = (diagram.inside(self.region, anchor, margin * self.em) for anchor in ((0, 0), (1, 1)))
        return low, high

    def placed(self, points: ArrayLike) -> Array:
        """Points in space. Flat ones get a z that puts them over all that is drawn so far."""
        array = np.asarray(points, float)
        return array if array.shape[-1] == 3 else pj.homogenize(array, w=len(self.nodes))

    def pixel(self, point: ArrayLike) -> Array:
        """Where a point is in the picture, or NaN if it is out of sight."""
        *position, depth = self.camera.project(self.placed(point), self.region[2:])
        seen = depth > 0 and all(0 <= at <= side for at, side in zip(position, self.region[2:], strict=True))
        return np.add(position, self.region[:2]) if seen else np.full(2, math.nan)

    def ray(self, pixel: ArrayLike) -> tuple[Array, Array]:
        """The start and the direction of the line of sight through a pixel of the picture."""
        x, y = np.subtract(pixel, self.region[:2])
        start, end = self.camera.unproject([(x, y, 0), (x, y, 1)], self.region[2:])
        return start, end - start

    def elements(self) -> Iterator[Element]:
        scene = r.Scene(self.nodes, background=diagram.PANEL)
        yield View(scene, self.camera, self.region, mapping="perspective")
        yield from self.marks


class Flat(Figure):
    """A flat figure that shows the rectangle from `low`, at the bottom left, to `high`, and maybe more."""

    def __init__(self, region: Region, low: ArrayLike, high: ArrayLike, em: float) -> None:
        size, middle = np.subtract(high, low), np.add(low, high) / 2
        self.unit = float(np.min(region[2:] / abs(size)))  # in pixels
        self.low, self.high = (middle + side * np.divide(region[2:], self.unit) / 2 for side in (-1, 1))
        pose = tf.translation(middle[0], middle[1], 1000) @ np.diag([*np.sign(size), 1, 1])
        super().__init__(region, r.OrthographicCamera(region[3] / self.unit, pose=pose), em)

    def arrow(self, start: ArrayLike, end: ArrayLike, color: str, width: float = 0.14) -> None:
        start, end = np.asarray(start, float), np.asarray(end, float)
        along = end - start
        along = along / max(np.linalg.norm(along) * self.unit / (0.7 * self.em), 1)  # the head's length
        neck, aside = end - along, 0.4 * along[::-1] * (1, -1)
        self.line([start, neck], color, width)
        self.fill([end, neck + aside, neck - aside], color)

    def discs(self, centres: ArrayLike, color: str, radius: float) -> None:
        """Many small dots at once."""
        self.fill(np.reshape(centres, (-1, 1, 2)) + CIRCLE[:-1:8] * radius * self.em / self.unit, color)

    def visible(self, paths: ArrayLike) -> Array:
        """`(n, 2, 2)`: the pieces in sight of homogeneous paths, which may pass through infinity."""
        return clipped(paths, self.low, self.high)


def clipped(paths: ArrayLike, low: ArrayLike, high: ArrayLike) -> Array:
    """`(n, 2, 2)`: the pieces of homogeneous paths, `(..., N, 3)`, that lie in a rectangle."""
    points, (left, bottom), (right, top) = np.asarray(paths), np.asarray(low), np.asarray(high)
    pieces = np.stack([points[..., :-1, :], points[..., 1:, :]], axis=-2).reshape(-1, 2, 3)
    pieces = np.concatenate([pieces, -pieces])  # the same points, for the parts where w is negative
    for border in ((1, 0, -left), (-1, 0, right), (0, 1, -bottom), (0, -1, top)):
        pieces = pieces[(pieces @ border > 0).any(axis=1)]
        for end in (0, 1):
            cut = pieces[:, end] @ border < 0
            outer, inner = pieces[cut, end], pieces[cut, 1 - end]
            pieces[cut, end] += (inner - outer) * (outer @ border / ((outer - inner) @ border))[:, None]
    pieces = pieces[(pieces[..., 2] > 0).all(axis=1)]
    return np.asarray(pieces[..., :2] / pieces[..., 2:])


def along(line: ArrayLike, steps: int = 24) -> Array:
    """Homogeneous points all the way along a line `(a, b, c)`: a great circle of the unit sphere."""
    _, _, (_, *across) = np.linalg.svd(np.reshape(line, (1, 3)))
    return np.asarray(CIRCLE[::steps] @ across)


@functools.lru_cache(64)
def paint(color: str) -> r.Material:
    """One colour on both sides, with no lighting."""
    return r.Material(color, shading="unlit", double_sided=True)


@functools.lru_cache(64)
def disc(color: str, radius: float, ring: bool = False) -> Array:
    """A smooth round mark of `radius` pixels, as an image for an `Inset`."""
    reach = math.ceil(2 * radius) + 2
    distance = np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1])[..., None]
    ink, backing = (np.clip(edge + 0.5 - distance, 0, 1) for edge in (radius, radius + 1))
    if ring:
        ink = np.maximum(ink, np.clip(0.5 + radius / 7 - abs(distance - 1.8 * radius), 0, 1))
        backing = np.maximum(ink, 0.7 * np.clip(2 * radius + 1 - distance, 0, 1))
    rgb = ink * ImageColor.getrgb(color) + (1 - ink) * ImageColor.getrgb(diagram.PAGE)
    return np.dstack([rgb, 255 * backing]).round().astype(np.uint8)
