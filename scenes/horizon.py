"""Parallel lines meet at vanishing points, and those of level lines lie on the horizon.

The coloured lines are drawn in space. The marks and the horizon are computed from the camera's matrix alone.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import renderer as r
from renderer import projective as pj
from renderer import transforms as tf
from renderer.demo import Demo, Element, Table, View
from renderer.scenes import diagram
from renderer.scenes.diagram import BLUE, GREEN, RED, YELLOW, Array, Size

FAR = 2e4

# Each block's colour, place and heading, and its height at the front and at the back.
BLOCKS = {
    "tall block": (RED, (-4.4, 0, 0), 0.42, 2.4, 2.4),
    "low block": (BLUE, (4.4, 0, 0.5), -0.45, 1.2, 1.2),
    "ramp": (GREEN, (0, 0, 2), 0, 0, 1.3),
}
LENGTH = 6


def surroundings() -> list[r.Node]:
    """A chequered plain under an evening sky."""
    checks = np.kron([[0.3, 0.36], [0.36, 0.3]], np.ones((32, 32)))[..., None] * (0.85, 0.95, 1.2)
    paving = r.Texture(checks, filter="anisotropic", transform=np.diag([FAR / 2, FAR / 2, 1]))
    plain = r.Node(
        r.shapes.rectangle(2 * FAR, 2 * FAR), r.Material(texture=paving, shading="lambert"), name="ground"
    )
    plain.matrix = tf.translation(0, -0.03, 0) @ tf.rotation_x(-math.pi / 2)
    dome = r.shapes.sphere(FAR, segments=24, rings=48)
    glow = np.exp(-6 * abs(dome.positions[:, 1:2]) / FAR)
    dome = dome.replace(colors=(1 - glow) * (0.05, 0.08, 0.18) + glow * (0.36, 0.3, 0.42))
    return [
        plain,
        r.Node(dome, r.Material(shading="unlit", double_sided=True, cast_shadows=False), name="sky"),
    ]


class Horizon(Demo):
    title = "Vanishing points"
    caption = "Parallel lines meet at a vanishing point. Watch those of level lines slide along the horizon."
    show_caption, duration = True, 20.0

    def __init__(self) -> None:
        self.scene = r.Node(name="blocks")  # what orbit controls turn around
        self.directions: list[tuple[Array, str]] = []
        rays = []
        for name, (color, place, heading, front, back) in BLOCKS.items():
            pose = tf.translation(*place) @ tf.rotation_y(heading + math.pi / 2)
            mesh = r.shapes.extrusion([(0, 0), (LENGTH, 0), (LENGTH, back), (0, front)], 2)
            self.scene.add(r.Node(mesh, r.Material(color), matrix=pose, tints="#b0b0b8", name=name))
            for height, rise in ((0, 0), (front, back - front)):  # carry on its bottom and top edges
                direction = pose[:3, :2] @ (LENGTH, rise) / math.hypot(LENGTH, rise)
                starts = tf.apply(pose, [(0, height + 0.02, -1.02), (0, height + 0.02, 1.02)])
                paths = starts[:, None] + np.outer([0, FAR / 2], direction)
                rays.append(diagram.lines(paths, color, 2, f"{name}'s rays"))
                if height == 0:  # a level top adds no new direction
                    self.directions.append((direction, color))
        self.marks = r.Node(name="computed")
        sun = r.DirectionalLight((0.5, -0.7, -0.45), intensity=0.75, shadows=True, shadow_distance=40)
        sun.shadow_slices = 2  # nothing stands near the eye
        self.world = r.Scene([*surroundings(), self.scene, *rays, self.marks], lights=[sun], ambient=0.3)

    def camera_at(self, name: str, time: float, size: Size) -> r.Camera:
        turn = 2 * math.pi * time / self.duration
        eye = (4 * math.sin(turn), 4.6 - 1.4 * math.sin(2 * turn), 14)
        pose = tf.look_at(eye, (0, 2.2, -8)) @ tf.rotation_z(0.09 * math.sin(turn))
        return diagram.fitted(r.PerspectiveCamera(pose=pose), (0, 0, *size), math.radians(50), 1.6)

    def compose(self, time: float, size: Size, camera: r.Camera) -> Iterator[Element]:
        (width, height), font = size, diagram.font(size)
        window = np.array([[width / 2, 0, 0, width / 2], [0, -height / 2, 0, height / 2], [0, 0, 0, 1]])
        image_from_world = window @ camera.projection(size) @ np.linalg.inv(camera.pose)

        # A direction is a point at infinity, with w = 0, and projects like any other point.
        vanishing = pj.homogenize([direction for direction, _ in self.directions], w=0) @ image_from_world.T
        horizon = pj.join(image_from_world[:, 0], image_from_world[:, 2])  # where x and z vanish
        borders = np.array([(1, 0, width), (1, 0, -2 * width), (0, 1, height), (0, 1, -2 * height)])
        ends = pj.meet(horizon, borders[:2] if abs(horizon[1]) > abs(horizon[0]) else borders[2:])

        def before_the_eye(points: Array, depth: float) -> Array:
            return camera.unproject(pj.homogenize(pj.dehomogenize(points), w=depth * camera.near), size)

        marks, tags = [], []
        if (abs(ends[:, :2]) < 1e6 * abs(ends[:, 2:])).all():  # looking straight down, it is at infinity
            line = before_the_eye(ends, 4)
            marks.append(diagram.lines(line, YELLOW, 2, "horizon"))
            spot = line[0] + 0.64 * (line[1] - line[0])
            label = diagram.tag("horizon", spot, camera, (0, 0, *size), font, YELLOW)
            tags.append(replace(label, anchor=(0.5, -0.8)))  # beneath it, clear of the other labels
        for point, (direction, color) in zip(vanishing, self.directions, strict=True):
            if (abs(point[:2]) < 1e6 * abs(point[2])).all():
                marks.append(diagram.dots(before_the_eye(point, 3), "white", font * 0.8, "vanishing point"))
                marks.append(diagram.dots(before_the_eye(point, 2), color, font * 0.55, "vanishing point"))
                text = "({:z.2f}, {:z.2f}, {:z.2f}, 0)".format(*direction * np.sign(point[2]))
                tags.append(diagram.tag(text, before_the_eye(point, 2), camera, (0, 0, *size), font, "white"))
        self.marks.children = marks
        yield View(self.world, camera)
        yield from tags
        rows = [("vanishing point", "P @ (direction, 0)"), ("horizon", "join of two level ones")]
        yield Table(rows, (font / 2, font / 2), size=font, align="l", background=diagram.PLATE)
