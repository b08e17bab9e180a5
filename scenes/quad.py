"""One quadrilateral textured in three ways, and how far two of them are from what a camera sees."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

import renderer as r
from renderer import transforms as tf
from renderer.demo import Demo, Element, Inset, Pointer, View
from renderer.projective import homogenize
from renderer.quad import Bilinear, Homography
from renderer.scenes import diagram
from renderer.scenes.diagram import DIM, MAPPINGS, SQUARE, YELLOW, Array, Region, Size
from renderer.scenes.figure import disc
from renderer.scenes.notes import text_size
from renderer.scenes.quad_parts import (
    FINE,
    Affine,
    Mapping,
    coefficients,
    corner_marks,
    folded,
    heat_map,
    hottest,
    legend,
    picture,
)

PRESETS = {  # corners, as shares of a panel
    "parallelogram": np.array([(0.3, 0.28), (0.9, 0.28), (0.7, 0.88), (0.1, 0.88)]),
    "trapezoid": np.array([(0.33, 0.28), (0.67, 0.28), (0.9, 0.88), (0.1, 0.88)]),
    "strong skew": np.array([(0.45, 0.3), (0.76, 0.22), (0.9, 0.9), (0.09, 0.72)]),
    "not convex": np.array([(0.62, 0.68), (0.76, 0.22), (0.88, 0.9), (0.1, 0.76)]),
}
SECONDS_EACH = 5
SOURCE = 3  # the panels are the three images, the rectangle, and two heat maps
STROKE = r.Mesh(homogenize([(0, 0), (1, 1)]) * 2e-5, [(0, 1)])


class Panel(NamedTuple):
    mapping: Mapping
    scene: r.Scene
    heading: str
    miss: r.Node  # a stroke from the pointer to where it belongs


class Quad(Demo):
    title = "A rectangle seen as a quadrilateral"
    show_caption, background, controls = True, diagram.PAGE, "none"
    duration = SECONDS_EACH * len(PRESETS)

    def __init__(self) -> None:
        self.keys = {str(i + 1): name for i, name in enumerate(PRESETS)}
        self.keys |= {"0": "each in turn", "drag a corner": "reshape it", "drop an image": "map your own"}
        self.paint = r.Material(texture=diagram.chart(diagonals=False), shading="unlit", double_sided=True)
        self.ink = r.Material(shading="unlit", line_width=2)
        self.built: object = None  # what the panels were built for
        self.chosen: Array | None = None  # the user's corners
        self.held: int | None = None  # the one being dragged
        self.pointed: Array | None = None  # the (u, v) under the pointer
        self.panel = 0  # the one under the pointer
        self.aspect = 1.0  # of the texture
        self.update(0)

    def update(self, time: float) -> None:
        step, share = divmod(time / SECONDS_EACH + 1, 1)
        start, end = (list(PRESETS.values())[(int(step) + i) % len(PRESETS)] for i in (0, 1))
        toured = start + (end - start) * diagram.ease((share - 0.6) / 0.4)
        self.corners = toured if self.chosen is None else self.chosen
        try:
            matrix = Homography(self.corners, strict=False).matrix
        except r.RendererError:  # three in a line have no homography, so step a hair aside
            self.corners = self.corners + 1e-4 * np.array([(0, 0), (1, 0.37), (0.21, 1), (-0.83, 0.59)])
            matrix = Homography(self.corners, strict=False).matrix
        self.convex = bool((homogenize(SQUARE) @ matrix[2] > 0).all())
        wandering = 0.5 + 0.3 * np.sin(2 * np.pi * (time / self.duration * np.array([3, 2]) + (0.1, 0)))
        self.uv = wandering if self.pointed is None else self.pointed
        if not self.convex:
            self.caption = "Not convex, so no camera sees this. Perspective tears apart, and bilinear folds."
        elif np.abs(matrix[2, :2]).max() < 1e-9:
            self.caption = "On a parallelogram all three are the same affine map, and the error is zero."
        else:
            self.caption = "Watch the diagonals: straight, bent, kinked. Drag a corner, or press 1 to 4."

    def maps(self, size: Size) -> list[Mapping]:
        """The map from (u, v) to the pixels of each panel of `size`."""
        corners, extent = self.corners * size, np.array([self.aspect, 1])
        upright = (SQUARE - 0.5) * extent * (np.multiply(size, (0.4, 0.6)) / extent).min()
        bilinear, affine = Bilinear(corners, strict=False), Affine(corners)
        rectangle = Affine(upright + np.multiply(size, (0.28, 0.57)))
        return [Homography(corners, strict=False), bilinear, affine, rectangle, bilinear, affine]

    def compose(self, time: float, size: Size, camera: r.Camera) -> Iterator[Element]:
        regions, font = diagram.tiles(size, 3, 2), text_size(size)
        figure = (self.corners.tolist(), size, self.aspect)
        if figure != self.built:  # otherwise only the pointer has moved
            self.built, self.panels = figure, list(self.build(regions[0]))
        # This camera draws the point (x w, y w, w) at the pixel (x, y): it is the division by w.
        camera = r.PerspectiveCamera.from_opencv([[1, 0, -0.5], [0, 1, -0.5], [0, 0, 1.0]], regions[0][2:])
        camera.near = 1e-7
        spots = np.nan_to_num([panel.mapping.forward(self.uv) for panel in self.panels]).clip(-1e6, 1e6)
        for i, (panel, region, spot) in enumerate(zip(self.panels, regions, spots, strict=True)):
            # The stroke starts at the marker's rim, and the marker is no part of the scene. So a right
            # click inspects the picture.
            way = spots[0] - spot
            start = spot + way * min(0.4 * font / (np.linalg.norm(way) or 1), 1)
            slide = tf.shear(xz=start[0], yz=start[1])  # a shear by w translates
            panel.miss.matrix = slide @ np.diag([*(spots[0] - start), 1, 1])
            yield View(panel.scene, camera, region, mapping=MAPPINGS[i % 3])
            yield from corner_marks(panel.mapping.corners + region[:2], font, fixed=i == SOURCE)
            if ((spot >= 0) & (spot < region[2:])).all():
                yield Inset(disc("white", 0.3 * font), spot + region[:2], anchor=(0.5, 0.5))
            yield diagram.note(panel.heading, region, (0, 0), font)
        for region in regions[4:]:
            yield from legend(region, font)
        yield diagram.note("u {:.2f}   v {:.2f}".format(*self.uv), regions[SOURCE], (1, 0), font, DIM)
        yield from coefficients(
            Homography(self.panels[0].mapping.corners, strict=False), regions[SOURCE], font
        )

    def build(self, region: Region) -> Iterator[Panel]:
        """The six panels, each the size of `region`."""
        maps = self.maps(region[2:])
        # A small w puts the outline in front of everything.
        outline = diagram.lines(homogenize(maps[0].corners[[0, 1, 2, 3, 0]]) * 4e-5, YELLOW, name="outline")
        true = maps[0].forward(FINE)
        for i, (mapping, name) in enumerate(zip(maps, MAPPINGS * 2, strict=True)):
            miss = r.Node(STROKE, self.ink, name="miss")
            if i > SOURCE:
                error = np.linalg.norm((points := mapping.forward(FINE)) - true, axis=-1)
                nodes = [heat_map(points, error / hottest(region)), miss]
                heading = f"{name} error: " + (f"up to {error.max():.1f} px" if self.convex else "no limit")
            elif isinstance(mapping, Bilinear) and not self.convex:
                nodes, heading = [folded(mapping, self.paint)], "bilinear: folds over"
            else:
                nodes, heading = [picture(mapping, self.paint)], "the rectangle" if i == SOURCE else name
            scene = r.Scene([*nodes, *[outline] * (i != SOURCE)], background=diagram.PANEL)
            yield Panel(mapping, scene, heading, miss)

    def on_pointer(self, pointer: Pointer) -> bool:
        regions = np.array(diagram.tiles(pointer.size, 3, 2))
        if pointer.action in ("move", "press"):  # a drag stays with the panel where it began
            middles = regions[:, :2] + regions[:, 2:] / 2
            self.panel = int(np.linalg.norm(middles - pointer.position, axis=1).argmin())
        x, y, width, height = regions[self.panel].tolist()
        point = np.subtract(pointer.position, (x, y))
        if pointer.action == "move":
            uv = self.maps((width, height))[self.panel].inverse(point)
            self.pointed = uv if ((uv >= 0) & (uv <= 1)).all() else None
        elif pointer.action == "press":
            away = np.linalg.norm(self.corners * (width, height) - point, axis=1)
            near = self.panel != SOURCE and away.min() < 1.5 * text_size(pointer.size)
            self.held = int(away.argmin()) if near else None
            self.chosen = self.corners.copy() if near else self.chosen
        elif pointer.action == "drag" and self.held is not None and self.chosen is not None:
            margins = text_size(pointer.size) * np.array([(0.5, 3), (0.5, 0.5)])  # clear of the heading
            low, high = np.minimum(margins / (width, height), 0.2)
            self.chosen[self.held] = np.clip(point / (width, height), low, 1 - high)
        return self.held is not None

    def on_key(self, key: str) -> None:
        self.chosen, self.held = PRESETS.get(self.keys[key]), None

    def on_drop(self, path: Path) -> bool:
        if path.suffix.lower() not in Image.registered_extensions():
            return False
        self.paint.texture = texture = r.Texture(path, filter="anisotropic", wrap="clamp")
        self.paint.alpha_mode = "mask"
        self.aspect = texture.size[0] / texture.size[1]
        return True
