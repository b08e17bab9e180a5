"""Perspective is a map of space: it turns a camera's frustum into a box, to be seen along parallel rays."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import renderer as r
from renderer import transforms as tf
from renderer.demo import Demo, Element, Label, Table, View
from renderer.scenes import diagram
from renderer.scenes.diagram import BLUE, DIM, RED, YELLOW, Array, Size
from renderer.scenes.notes import text_size

NEAR, FAR = 1.0, 3.0  # the second camera is at the origin, and looks along +z
WIDE, HIGH = 0.8, 0.6  # its screen, at z = 1
BOX = 2.0  # the box is this many screens across
GROUND = -0.28
SCREEN = np.column_stack([(diagram.SQUARE - 0.5) * (WIDE, HIGH), np.ones(4)])

# Each perspective matrix, and an affine one that follows it, as in a camera's projection. The second
# perspective reverses the order of depths, and RESTORE turns its 1 + 1/z round again, into NEAR..FAR.
RESTORE = tf.translation(0, 0, NEAR + FAR + NEAR * FAR) @ tf.scaling(BOX, BOX, -NEAR * FAR)
PERSPECTIVES = {
    "Depth is lost: z′ = 1": (tf.flat_perspective(), tf.scaling(BOX, BOX, 1)),
    "Order is kept: z′ = 4 − 3/z": (tf.z_preserving_perspective(), RESTORE),
}
RECIPES = (
    "flat perspective, made twice as wide",
    "z-preserving perspective, with its 1 + 1/z flipped and stretched",
)
THINGS = {  # nearest first, so that only the z-buffer keeps them in order
    "red": (r.shapes.box(0.26, 0.26, 0.26), RED, (0.12, GROUND + 0.13, 1.35)),
    "yellow": (r.shapes.sphere(0.22), YELLOW, (-0.03, GROUND + 0.22, 1.95)),
    "blue": (r.shapes.cone(0.3, 0.9), BLUE, (-0.22, GROUND + 0.45, 2.6)),
}


def painted(mesh: r.Mesh, color: str) -> tuple[r.Mesh, r.Material]:
    """A mesh with its lighting painted on, since what is flattened has no normals left to light."""
    light = 0.72 + 0.28 * np.asarray(mesh.normals) @ (-0.45, 0.75, -0.48)
    return mesh.replace(colors=np.outer(light, (1, 1, 1))), r.Material(color, shading="unlit")


def contents() -> list[r.Node]:
    """The frustum's edges, a floor of equal tiles, and the things on it."""
    ends = np.array([NEAR, FAR])[:, None, None] * SCREEN
    outline = [
        diagram.lines(ends[:, [0, 1, 2, 3, 0]], "white", 2),
        diagram.lines(ends.swapaxes(0, 1), "white", 2),
    ]
    tile = r.shapes.grid((diagram.lattice(2, 2) - 0.5) @ [(0.2, 0, 0), (0, 0, 0.2)])
    x, z = np.meshgrid(np.linspace(-0.3, 0.3, 4), np.arange(NEAR + 0.1, FAR, 0.2))
    tiles = tf.translation(x.ravel(), GROUND, z.ravel())
    shades = np.where(np.indices(x.shape).sum(axis=0) % 2, "#46537a", "#66759e").ravel().tolist()
    floor = r.Node(
        tile, r.Material(shading="unlit", double_sided=True), instances=tiles, tints=shades, name="floor"
    )
    things = [
        r.Node(*painted(mesh, color), matrix=tf.translation(*at), name=name)
        for name, (mesh, color, at) in THINGS.items()
    ]
    return [r.Node(children=outline, name="frustum"), floor, *things]


class Frustum(Demo):
    title = "From frustum to box"
    caption = "The frustum becomes a sheet, or a box. Watch the insets: only the box knows what is in front."
    show_caption, background, duration = True, diagram.PAGE, 12.0

    def __init__(self) -> None:
        self.camera = r.PerspectiveCamera(pose=tf.look_at((-4.7, 2.2, -1.9), (0, -0.68, 1.55)))
        self.scene = r.Node(children=contents(), name="contents")  # what orbit controls turn around
        self.space = r.Node(children=[self.scene], name="space")
        self.rays = diagram.lines(np.stack([1e-6 * SCREEN, SCREEN], axis=1), DIM, 1, "rays")
        lens = tf.translation(0, 0, -0.05) @ tf.rotation_x(-math.pi / 2)
        body = r.shapes.merge(
            [r.shapes.box(0.2, 0.16, 0.26), r.shapes.cone(0.1, 0.3)],
            matrices=[tf.translation(0, 0, -0.22), lens],
        )
        self.eye = r.Node(*painted(body, DIM), name="camera")
        self.outside = r.Scene([self.eye, self.rays, self.space], background=diagram.PANEL)
        self.inside = r.Scene([self.space], background=diagram.PAGE)
        # It stands on the screen, so that the flattened depths are all exactly 0.
        self.parallel = r.OrthographicCamera(
            HIGH * BOX * 1.02, near=-1, pose=tf.look_at((0, 0, 1), (0, 0, 2))
        )

    def morph(self, perspective: Array, sizing: Array, time: float) -> Array:
        """From the identity to the perspective and back. Every matrix on the way is projective too."""
        share = diagram.ease((0.5 - abs(time / self.duration % 1 - 0.5)) * 3.4 - 0.2)
        return (1 - share) * np.eye(4) + share * sizing @ perspective

    def compose(self, time: float, size: Size, camera: r.Camera) -> Iterator[Element]:
        font = text_size(size)
        for (name, (perspective, sizing)), recipe, region in zip(
            PERSPECTIVES.items(), RECIPES, diagram.tiles(size, 2), strict=True
        ):
            self.space.matrix = self.rays.matrix = matrix = self.morph(perspective, sizing, time)
            # The eye ends with w = 0: at infinity, or under the flat matrix as no point at all.
            *eye, w = self.space.matrix @ (0, 0, 0, 1)
            self.eye.visible, self.eye.matrix = w > 0, tf.translation(*np.divide(eye, w or 1))
            yield View(self.outside, diagram.fitted(camera, region, math.radians(42), 1.1), region)
            corner = diagram.inside(region, (0, 0), font * 0.7)
            yield Label(name, corner, size=font * 1.2)
            yield Label(recipe, np.add(corner, (0, 1.7 * font)), size=font * 0.9, color=DIM)

            height = round(min(region[2:]) * 0.31)
            width = round(height * WIDE / HIGH)
            x, y = diagram.inside(region, (1, 1), font / 2).round().astype(int).tolist()
            inset = (x - width, y - height, width, height)
            yield View(self.inside, self.parallel, inset)
            yield Label("seen along z", (x, y - height - font / 4), size=font, color=DIM, anchor=(1, 1))

            x, y = diagram.inside(region, (0, 1), font / 2)
            small = min(font, (region[2] - width) / 16)
            table = partial(Table, size=small, anchor=(0, 1), background=diagram.PLATE)
            centres = np.array([at for *_, at in THINGS.values()])
            depths = [("", *THINGS), ("z", *centres[:, 2]), ("z′", *tf.apply(matrix, centres)[:, 2])]
            yield table(matrix, (x, y), brackets=True)
            yield table(depths, (x, y - 6.4 * small), align="lr")
