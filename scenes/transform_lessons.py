"""What the `transforms` demo shows: chains of simple matrices, and the guides that go with them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

import renderer as r
from renderer import transforms as tf
from renderer.scenes import diagram
from renderer.scenes.diagram import BLUE, DIM, GREEN, RED, Array

STEP, REST = 2.0, 2.5  # seconds
F = np.array([(0, 0), (1, 0), (1, 2), (2.4, 2), (2.4, 3), (1, 3), (1, 4), (3, 4), (3, 5), (0, 5)]) * 0.3
P = np.array([1.2, 0.0, 0.15])  # the letter's heel
NORMAL = (1, 0, 0.15)  # of the mirror
YAW, PITCH, ANGLE = np.radians([35, 50, -150])
AXIS = tf.apply(tf.rotation_y(YAW) @ tf.rotation_z(PITCH), (1, 0, 0))
FORMULA = [("cos θ", "−sin θ"), ("sin θ", "cos θ")]


class Factor(NamedTuple):
    """One matrix of a product."""

    symbol: str
    words: str
    matrix: Callable[[float], Array]  # when a share of it is done
    angle: float = 0.0


@dataclass
class Topic:
    name: str
    caption: str
    chains: list[list[Factor]]  # side by side
    carried: list[r.Node] = field(default_factory=list)  # guides that move with the letter
    fixed: list[r.Node] = field(default_factory=list)
    eye: tuple[float, float, float] = (2.6, 3.1, 7)
    flat: bool = False  # it happens in the xy plane

    @property
    def seconds(self) -> float:
        return len(self.chains[0]) * STEP + REST * (1 + self.flat)


def about(axis: str, angle: float, symbol: str, words: str) -> Factor:
    return Factor(symbol, words, lambda s: tf.rotation(np.eye(3)["xyz".index(axis)], s * angle), angle)


def about_p(step: Factor) -> list[Factor]:
    there = Factor("T(−p)", "move p to the origin", lambda s: tf.translation(*(-s * P)))
    return [there, step, Factor("T(p)", "move it back", lambda s: tf.translation(*(s * P)))]


def curl(axis: int) -> r.Node:
    """An arrow around an axis, the way that a positive angle turns."""
    turn = np.append(np.linspace(0, 5.2, 30), (4.75, 5.2, 4.6))  # and then its two barbs
    radius = np.append(np.full(30, 0.35), (0.48, 0.35, 0.26))
    points = np.column_stack([np.full(33, 2.6), radius * np.cos(turn), radius * np.sin(turn)])
    return diagram.lines(np.roll(points, axis, axis=1), (RED, GREEN, BLUE)[axis], 2.5, "curl")


def lessons() -> list[Topic]:
    five = [
        about("y", -YAW, "Ry(−α)", "swing the axis into the xy plane"),
        about("z", -PITCH, "Rz(−β)", "lower it onto x"),
        about("x", ANGLE, "Rx(θ)", "turn about x"),
        about("z", PITCH, "Rz(β)", "raise it again"),
        about("y", YAW, "Ry(α)", "swing it back"),
    ]
    three = [about(a, math.pi / 2, f"R{a}", f"turns {b} towards {c}") for a, b, c in ("zxy", "xyz", "yzx")]
    units = [
        diagram.lines([0 * e, e], c, 6, "unit") for e, c in zip(np.eye(3), (RED, GREEN, BLUE), strict=True)
    ]
    circle = diagram.lines(tf.rotation_z(np.linspace(0, 2 * math.pi, 65))[:, :3, 0], DIM, 1, "circle")
    turn = about("z", math.pi / 2, "R", "turn 90° about z")
    move = Factor("T", "move −1 along x", lambda s: tf.translation(-s, 0, 0))
    grow = Factor("S", "scale by 1.7", lambda s: tf.scaling(1 + 0.7 * s))
    flip = Factor("S", "scale by −1 across the mirror", lambda s: tf.scaling_along(NORMAL, 1 - 2 * s))
    slant = Factor("Hxy", "add 0.6 y to x", lambda s: tf.shear(xy=0.6 * s))
    lift = Factor("Hzx", "take 0.5 x from z", lambda s: tf.shear(zx=-0.5 * s))

    line, pivot = [-0.8 * AXIS, 3 * AXIS], diagram.dots(P, "white", 11, "p")
    axis, was = diagram.lines(line, "white", 3, "axis"), diagram.lines(line, DIM, 1, "axis")
    glass = r.Material("#8fd0ff18", shading="unlit", double_sided=True)
    upright = tf.rotation_y(math.atan2(NORMAL[0], NORMAL[2])) @ tf.translation(0, 1.1, 0)
    mirror = r.Node(r.shapes.rectangle(3, 2.2), glass, matrix=upright, name="mirror")
    cage = diagram.lines(
        diagram.edges(r.shapes.box(0.9, 1.5, 0.9)) + np.array([1.65, 0.75, 0]), "white", 1, "cage"
    )
    return [
        Topic(
            "Rotation in the plane",
            "The first two columns are where the unit steps along x and y land.",
            [[about("z", math.pi / 3, "R(θ)", "turn counter-clockwise by θ")]],
            units[:2],
            [circle],
            eye=(0.5, 1.05, 7.5),
            flat=True,
        ),
        Topic(
            "Right-handed axes",
            "With your right thumb along an axis, your fingers curl the way that it turns.",
            [three],
            units,
            [curl(axis) for axis in range(3)],
            eye=(4.9, 4.7, 5.9),
        ),
        Topic(
            "Rotation about any axis",
            "Lay the axis on x, turn about x, and put the axis back.",
            [five],
            [axis],
            [was],
        ),
        Topic(
            "Rotation about a point",
            "R turns about an axis through the origin, so take p there first.",
            [about_p(turn)],
            [pivot],
        ),
        Topic(
            "Scaling about a point", "The same three steps: p ends where it began.", [about_p(grow)], [pivot]
        ),
        Topic(
            "Reflection", "The determinant passes through 0, where space is flat.", [[flip]], fixed=[mirror]
        ),
        Topic("Shear", "Layers slide, and the volume stays: the determinant is 1.", [[slant, lift]], [cage]),
        Topic(
            "Order matters",
            "The matrix on the right acts first: T @ R is not R @ T.",
            [[turn, move], [move, turn]],
        ),
    ]


def product(chain: list[Factor], done: float) -> Array:
    """The matrix after `done` steps. Each new step multiplies on the left."""
    matrix = np.eye(4)
    for i, step in enumerate(chain):
        matrix = step.matrix(diagram.ease(done - i)) @ matrix
    return matrix
