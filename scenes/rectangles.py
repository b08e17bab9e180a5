"""Rectangles, a cube and a corridor, turning in space under the three mappings at once."""

import math
from collections.abc import Iterator

import numpy as np

import renderer as r
from renderer import transforms as tf
from renderer.demo import Demo, Element, View
from renderer.scenes import diagram
from renderer.scenes.diagram import PANEL, Array, Size

MOST_CUTS = 32
QUARTER = math.pi / 2
TINTS = ["#ffd98a", "#8cc8ff", "#9cf0cd", "#ff9d94"]


def sheet(cuts: int) -> r.Mesh:
    """A unit square that faces +z, made of `cuts` x `cuts` quads."""
    u, v = np.moveaxis(diagram.lattice(cuts + 1, cuts + 1), -1, 0)
    return r.shapes.grid(np.stack([u - 0.5, 0.5 - v, 0 * u], axis=-1))


class Rectangles(Demo):
    title = "Three mappings in space"
    show_caption, background, duration = True, diagram.PAGE, 24.0

    def __init__(self) -> None:
        self.keys = {"+": "subdivide each rectangle", "-": "undo that"}
        self.camera = r.PerspectiveCamera(pose=tf.look_at((0, 1.1, 3.3), (0, -0.1, 0)))
        paint = r.Material(texture=diagram.chart(), shading="unlit", double_sided=True)
        grey = r.Material(texture=diagram.chart(colored=False), shading="unlit", double_sided=True)
        around = tf.rotation_y(np.arange(4) * QUARTER)
        sides = np.concatenate([around, tf.rotation_x([QUARTER, -QUARTER])]) @ tf.translation(0, 0, 0.5)
        walls = tf.rotation_z(np.arange(4) * QUARTER) @ tf.translation(0, -0.5, 0) @ tf.rotation_x(-QUARTER)
        bays = tf.scaling(2.2, 1.5, 2.4) @ tf.translation(0, 0, -0.5 - np.arange(4))

        # Everything is a copy of one square.
        self.floor = r.Node(None, paint, name="floor")
        self.door = r.Node(None, paint, name="door")
        self.cube = r.Node(None, grey, instances=sides, tints=[*TINTS, "white", "#d2a8ff"], name="cube")
        self.walls = r.Node(None, grey, instances=walls, tints=TINTS, name="wall")
        self.corridor = r.Node(children=[self.walls], instances=bays, name="corridor")
        self.scene = r.Scene([self.floor, self.door, self.cube], background=PANEL)
        self.indoors = r.Scene([self.corridor], background=PANEL, fog=r.Fog(PANEL, start=2, end=9))
        self.subdivide(1)

    def subdivide(self, cuts: int) -> None:
        self.cuts, self.square = cuts, sheet(cuts)
        for node in (self.floor, self.door, self.cube, self.walls):
            node.mesh = self.square
        self.caption = (
            "Affine kinks and bilinear bends as a rectangle turns away. Press + to subdivide."
            if cuts == 1
            else f"Each rectangle is {cuts} x {cuts} quads, and the error shrinks. Press + or -."
        )

    def on_key(self, key: str) -> None:
        self.subdivide(min(self.cuts * 2, MOST_CUTS) if key == "+" else max(self.cuts // 2, 1))

    def update(self, time: float) -> None:
        turn = 2 * math.pi * time / self.duration
        sway, lying = math.sin(2 * turn), tf.rotation_x(-QUARTER) @ tf.scaling(2.3)
        self.floor.matrix = tf.translation(0, -0.65, -0.1) @ tf.rotation_y(turn + 0.15) @ lying
        self.door.matrix = (
            tf.translation(-0.9, 0.4, 0.4) @ tf.rotation_y(2 * turn - 0.5) @ tf.scaling(1.3, 1, 1)
        )
        self.cube.matrix = (
            tf.translation(0.85, 0.5, 0.55) @ tf.rotation((1, 2, 0.5), 2 * turn + 0.1) @ tf.scaling(0.8)
        )
        facing = tf.translation(0, 0.58, 1.9) @ tf.rotation_x(-0.35)
        self.corridor.matrix = facing @ tf.rotation_y(0.3 * sway) @ tf.rotation_z(0.2 * math.sin(turn))

    def compose(self, time: float, size: Size, camera: r.Camera) -> Iterator[Element]:
        regions, font = diagram.tiles(size, 3, 2), diagram.font(size)
        camera = diagram.fitted(camera, regions[0], math.radians(50), 1.4)
        errors = self.errors(camera, regions[0][2:])
        for mapping, above, below in zip(diagram.MAPPINGS, regions[:3], regions[3:], strict=True):
            yield View(self.scene, camera, above, mapping=mapping)
            yield View(self.indoors, camera, below, mapping=mapping)
            yield diagram.note(mapping, above, (0, 0), font)
            yield diagram.note(f"off by {errors[mapping]:.1f} px", below, (0, 0), font, diagram.YELLOW)

    def errors(self, camera: r.Camera, size: Size) -> dict[str, float]:
        """How far from its true place each mapping puts the middle of a corridor's quad, at worst."""
        placed = self.indoors.world_matrices(self.walls)[:, None, None]
        quads = tf.apply(placed, self.square.positions[self.square.faces])
        corners, true = camera.project(quads, size), camera.project(quads.mean(axis=-2), size)
        ahead = (corners[..., 2] > camera.near).all(axis=-1)

        def worst(middles: Array) -> float:
            return float(np.linalg.norm((middles - true)[ahead, :2], axis=-1).max(initial=0))

        bilinear, affine = corners.mean(axis=-2), corners[..., ::2, :].mean(axis=-2)
        return {"perspective": 0, "bilinear": worst(bilinear), "affine": worst(affine)}
