"""A frame of a few pixels, drawn by the real pipeline, and shown large."""

import numpy as np
from numpy.typing import ArrayLike

import renderer as r
from renderer.scenes import diagram
from renderer.scenes.diagram import SQUARE, Array, Region, Size
from renderer.scenes.figure import paint
from renderer.scenes.lesson import Page

NEAR = 1.0
EMPTY = "#1f2839"
FILLS, INKS = ("#a8702a", "#2f68a8"), ("#ffc46b", "#8cc6ff")  # of the two triangles


class Grid:
    """A figure whose unit is one pixel of a frame of `size`, with y downwards."""

    def __init__(self, page: Page, region: Region, size: Size = (16, 12), margin: float = 0.4) -> None:
        self.page, self.size = page, size
        width, height = size
        self.figure = page.flat(region, (-margin, height + margin), (width + margin, -margin))
        self.centres: Array = np.indices(size, float).T + 0.5
        # A lens that is as long as the frame is half wide. OpenCV's y runs down, and its z is our w.
        lens = [(width / 2, 0, (width - 1) / 2), (0, width / 2, (height - 1) / 2), (0, 0, 1)]
        self.camera = r.PerspectiveCamera.from_opencv(lens, size, near=NEAR)

    def corners(self, names: str, defaults: ArrayLike) -> Array:
        """`(n, 3)`: pixels, which the user may have moved, and w."""
        given = np.asarray(defaults, float)
        places = [self.page.value(name, at[:2]) for name, at in zip(names, given, strict=True)]
        return np.column_stack([places, given[:, 2]])

    def mesh(self, triangles: Array) -> r.Mesh:
        """The triangles in space that the camera sees at these corners, `(n, 3, 3)`."""
        positions = self.camera.unproject(np.reshape(triangles, (-1, 3)), self.size)
        return r.Mesh(positions, np.arange(len(positions)).reshape(-1, 3))

    def render(self, *nodes: r.Node, samples: int = 1, mapping: str = "perspective") -> r.Frame:
        scene, outputs = r.Scene(nodes, background=EMPTY), ("color", "depth", "ids")
        return r.render(scene, self.camera, self.size, samples=samples, mapping=mapping, outputs=outputs)

    def plain(self, *triangles: Array, samples: int = 1) -> r.Frame:
        """Render triangles in a flat colour each."""
        nodes = [r.Node(self.mesh(each), paint(fill)) for each, fill in zip(triangles, FILLS, strict=False)]
        return self.render(*nodes, samples=samples)

    def show(self, image: Array, *, centres: bool = True, rules: bool = True) -> None:
        """Draw the pixels as squares, each with a dot where it is sampled."""
        (width, height), figure = self.size, self.figure
        sheet = r.Mesh(figure.placed(SQUARE * self.size), [(0, 1, 2, 3)], uvs=SQUARE)
        texture = r.Texture(image, filter="nearest", wrap="clamp")
        figure.add(
            r.Node(sheet, r.Material(texture=texture, shading="unlit", double_sided=True), name="pixels")
        )
        if rules:
            down = [[(x, 0), (x, height)] for x in range(width + 1)]
            figure.line(down + [[(0, y), (width, y)] for y in range(height + 1)], diagram.PAGE, 0.08)
        if centres:
            figure.discs(self.centres, "#ffffff38", 0.1)

    def handles(self, names: str, corners: Array, colors: ArrayLike) -> None:
        """Name the corners, and let them be dragged in steps of half a pixel."""
        middle = corners[:, :2].mean(axis=0)
        for name, at, color in zip(
            names, corners[:, :2], np.resize(colors, len(names)).tolist(), strict=True
        ):
            self.page.handle(self.figure, name, at, color, limit=self.snap)
            self.figure.text(name, at, color, 1.25 * (at - middle) / (np.linalg.norm(at - middle) or 1), 1.1)

    def snap(self, point: Array) -> Array:
        return np.asarray(np.clip(np.round(point * 2) / 2, 0, self.size))

    def pointed(self) -> Array | None:
        """The centre of the pixel under the pointer, if there is one."""
        if self.page.pointer is None:
            return None
        point = self.figure.ray(self.page.pointer)[0][:2]
        return np.floor(point) + 0.5 if ((point >= 0) & (point < self.size)).all() else None

    def probe(self, tour: ArrayLike, share: float | None = None) -> Array:
        """Mark a pixel, and return its centre: the one under the pointer, or each of `tour` in turn."""
        centre, stops = self.pointed(), np.reshape(tour, (-1, 2))
        if centre is None:
            stop = min(int((self.page.phase if share is None else share) * len(stops)), len(stops) - 1)
            centre = np.floor(stops[stop]) + 0.5 if len(stops) else self.centres[0, 0]
        self.figure.outline(centre + SQUARE - 0.5, "white", 0.14)
        return centre


def at(array: ArrayLike, centre: Array) -> Array:
    """What a frame's array holds at a pixel."""
    return np.asarray(np.asarray(array)[int(centre[1]), int(centre[0])])
