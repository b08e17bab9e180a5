"""One quadrilateral textured in three ways, and how far two of them are from what a camera sees."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

import renderer as r
from renderer import transforms as tf
from renderer.demo import Demo, Element, Inset, Pointer, Table, View
from renderer.projective import homogenize
from renderer.quad import Bilinear, Homography
from renderer.scenes import diagram
from renderer.scenes.diagram import MAPPINGS, SQUARE, YELLOW, Array, Region, Size

PRESETS = {  # corners, as shares of a panel
    "parallelogram": np.array([(0.3, 0.2), (0.92, 0.2), (0.7, 0.9), (0.08, 0.9)]),
    "trapezoid": np.array([(0.33, 0.2), (0.67, 0.2), (0.93, 0.9), (0.07, 0.9)]),
    "strong skew": np.array([(0.45, 0.24), (0.78, 0.17), (0.93, 0.92), (0.06, 0.72)]),
    "not convex": np.array([(0.5, 0.58), (0.78, 0.17), (0.9, 0.9), (0.08, 0.76)]),
}
SECONDS_EACH = 5
SOURCE = 3  # the panels are the three images, the rectangle, and two heat maps
HEAT = np.array([(40, 48, 110), (135, 50, 145), (230, 85, 85), (252, 175, 55), (255, 250, 190)], np.uint8)
FINE = diagram.lattice(33, 33)
RULES = np.concatenate([FINE[::4], FINE.swapaxes(0, 1)[::4]])[:, ::4]
DIAGONALS = np.linspace(SQUARE[:2], SQUARE[2:], 33, axis=1)
STROKE = r.Mesh(homogenize([(0, 0), (1, 1)]) * 2e-5, [(0, 1)])


class Affine:
    """One affine map for each of the triangles 0-1-2 and 0-2-3."""

    def __init__(self, corners: Array) -> None:
        self.corners = corners

    def forward(self, uv: Array) -> Array:
        u, v = np.split(uv, 2, axis=-1)
        both, (p0, p1, p2, p3) = np.minimum(u, v), self.corners
        return np.asarray(p0 + both * (p2 - p0) + (u - both) * (p1 - p0) + (v - both) * (p3 - p0))

    def inverse(self, xy: Array) -> Array:
        p0, p1, p2, p3 = self.corners
        u, v = np.linalg.solve(np.column_stack([p1 - p0, p2 - p1]), xy - p0)
        return np.array([u, v]) if u >= v else np.linalg.solve(np.column_stack([p2 - p3, p3 - p0]), xy - p0)


class Panel(NamedTuple):
    mapping: Homography | Bilinear | Affine
    scene: r.Scene
    heading: str
    pointer: r.Node
    miss: r.Node  # a stroke from the pointer to where it belongs


class Quad(Demo):
    title = "A rectangle seen as a quadrilateral"
    show_caption, background, controls = True, diagram.PAGE, "none"
    duration = SECONDS_EACH * len(PRESETS)

    def __init__(self) -> None:
        self.keys = {str(i + 1): name for i, name in enumerate(PRESETS)}
        self.keys |= {"0": "each in turn", "drag a corner": "reshape it", "drop an image": "map your own"}
        self.paint = r.Material(texture=diagram.chart(diagonals=False), shading="unlit", double_sided=True)
        ramp = r.Texture(HEAT[None], filter="linear", wrap="clamp")
        self.heat = r.Material(texture=ramp, shading="unlit", double_sided=True)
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
            self.caption = "Not convex, so no camera sees this: a line across the rectangle goes to infinity."
        elif np.abs(matrix[2, :2]).max() < 1e-9:
            self.caption = "On a parallelogram all three are the same affine map, and the error is zero."
        else:
            self.caption = "Watch the diagonals: straight, bent, kinked. Drag a corner, or press 1 to 4."

    def maps(self, size: Size) -> list[Homography | Bilinear | Affine]:
        """The map from (u, v) to the pixels of each panel of `size`."""
        corners, extent = self.corners * size, np.array([self.aspect, 1])
        upright = (SQUARE - 0.5) * extent * (np.multiply(size, (0.86, 0.7)) / extent).min()
        affine = Affine(corners)
        bilinear = Bilinear(corners) if self.convex else affine  # as the pipeline does
        rectangle = Affine(upright + np.multiply(size, (0.5, 0.55)))
        return [Homography(corners, strict=False), bilinear, affine, rectangle, bilinear, affine]

    def compose(self, time: float, size: Size, camera: r.Camera) -> Iterator[Element]:
        regions, font = diagram.tiles(size, 3, 2), diagram.font(size)
        figure = (self.corners.tolist(), size, self.aspect)
        if figure != self.built:  # otherwise only the pointer has moved
            self.built, self.panels = figure, list(self.build(regions[0], font))
        # This camera draws the point (x w, y w, w) at the pixel (x, y): it is the division by w.
        camera = r.PerspectiveCamera.from_opencv([[1, 0, -0.5], [0, 1, -0.5], [0, 0, 1.0]], regions[0][2:])
        camera.near = 1e-7
        spots = np.nan_to_num([panel.mapping.forward(self.uv) for panel in self.panels]).clip(-1e6, 1e6)
        for panel, spot in zip(self.panels, spots, strict=True):
            slide, (dx, dy) = tf.shear(xz=spot[0], yz=spot[1]), spots[0] - spot  # a shear by w translates
            panel.pointer.matrix, panel.miss.matrix = slide, slide @ tf.scaling(dx, dy, 1)
        for panel, region, name in zip(self.panels, regions, MAPPINGS * 2, strict=True):
            yield View(panel.scene, camera, region, mapping=name)
            yield diagram.note(panel.heading, region, (0, 0), font)
        for region in regions[4:]:
            yield from legend(region, font)
        yield diagram.note("u {:.2f}   v {:.2f}".format(*self.uv), regions[SOURCE], (1, 0), font, diagram.DIM)

    def build(self, region: Region, font: float) -> Iterator[Panel]:
        """The six panels, each the size of `region`."""
        maps = self.maps(region[2:])
        # Marks have a small w, which puts them in front of everything.
        ring = homogenize(maps[0].corners[[0, 1, 2, 3, 0]])
        handles = diagram.dots(ring[:4] * 3e-5, YELLOW, font * 0.7, "corners")
        outline = [diagram.lines(ring * 4e-5, YELLOW, name="outline"), handles]
        mark = [
            diagram.dots((0, 0, 1e-5), "black", font * 0.85),
            diagram.dots((0, 0, 9e-6), "white", font * 0.55),
        ]
        true = maps[0].forward(FINE)
        for i, (mapping, name) in enumerate(zip(maps, MAPPINGS * 2, strict=True)):
            pointer, miss = r.Node(children=mark, name="pointer"), r.Node(STROKE, self.ink, name="miss")
            if i < 4:
                nodes, heading = [self.picture(mapping)], "the rectangle" if i == SOURCE else name
                heading += ": falls back to affine" * (i == 1 and not self.convex)
            else:
                error = np.linalg.norm((points := mapping.forward(FINE)) - true, axis=-1)
                nodes = [self.heat_map(points, error / hottest(region)), miss]
                heading = f"{name} error: " + (f"up to {error.max():.1f} px" if self.convex else "no limit")
            scene = r.Scene([*nodes, pointer, *outline * (i != SOURCE)], background=diagram.PANEL)
            yield Panel(mapping, scene, heading, pointer, miss)

    def picture(self, mapping: Homography | Bilinear | Affine) -> r.Node:
        """The textured quad, with a grid and both diagonals."""

        def placed(uv: Array) -> Array:
            if isinstance(mapping, Homography):
                return np.asarray(homogenize(uv) @ mapping.matrix.T)
            return homogenize(mapping.forward(uv))

        # A multiple of a point is drawn in the same place: nearer if it is smaller, and if it is
        # negative, only where w was negative too.
        rules = diagram.lines(placed(RULES) * 0.9, diagram.PAGE, 1, "grid")
        diagonals = diagram.lines(placed(DIAGONALS) * 0.8, "white", 2.5, "diagonals")
        mesh, signs = r.Mesh(placed(SQUARE), [(0, 1, 2, 3)], uvs=SQUARE), tf.scaling([1, -1])
        return r.Node(mesh, self.paint, instances=signs, children=[rules, diagonals], name="quad")

    def heat_map(self, points: Array, heat: Array) -> r.Node:
        """A sheet through `points`, coloured by `heat` from 0 to 1."""
        along = (0.5 + np.fmin(heat, 1).reshape(-1, 1) * (len(HEAT) - 1)) / len(HEAT)
        return r.Node(
            r.shapes.grid(homogenize(points)).replace(uvs=np.tile(along, 2)), self.heat, name="error"
        )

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
            near = self.panel != SOURCE and away.min() < 1.5 * diagram.font(pointer.size)
            self.held = int(away.argmin()) if near else None
            self.chosen = self.corners.copy() if near else self.chosen
        elif pointer.action == "drag" and self.held is not None and self.chosen is not None:
            margins = diagram.font(pointer.size) * np.array([(0.5, 3), (0.5, 0.5)])  # clear of the heading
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


def hottest(region: Region) -> int:
    """The error, in pixels, at the top of the heat scale."""
    return max(round(min(region[2:]) / 24) * 10, 10)


def legend(region: Region, font: float) -> Iterator[Element]:
    """The heat scale, down the right side of a region."""
    ramp = Image.fromarray(HEAT[::-1, None]).resize((int(font / 2), int(font * 4)), Image.Resampling.BILINEAR)
    x, y = diagram.inside(region, (1, 0), font * 0.7)
    yield Inset(np.asarray(ramp), (x, y), anchor=(1, 0))
    rows = [[f"{hottest(region)}"], [""], [""], ["0"]]
    yield Table(rows, (x - font, y), size=font * 0.75, color=diagram.DIM, anchor=(1, 0))
