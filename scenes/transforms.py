"""Transforms built up one matrix at a time, with their product on screen."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

import renderer as r
from renderer import transforms as tf
from renderer.demo import Demo, Element, Label, Table, View
from renderer.scenes import diagram
from renderer.scenes.diagram import BLUE, DIM, FAINT, GREEN, RED, YELLOW, Array, Size

# A step is its symbol, what it does, and its matrix when a share `s` of it is done.
Step = tuple[str, str, Callable[[float], Array]]

STEP, REST = 2.0, 2.5  # seconds
F = np.array([(0, 0), (1, 0), (1, 2), (2.4, 2), (2.4, 3), (1, 3), (1, 4), (3, 4), (3, 5), (0, 5)]) * 0.3
P = np.array([1.2, 0.0, 0.15])  # the letter's heel
NORMAL = (1, 0, 0.15)  # of the mirror
YAW, PITCH, ANGLE = np.radians([35, 50, -150])
AXIS = tf.apply(tf.rotation_y(YAW) @ tf.rotation_z(PITCH), (1, 0, 0))


@dataclass
class Lesson:
    name: str
    caption: str
    chains: list[list[Step]]  # side by side
    carried: list[r.Node] = field(default_factory=list)  # guides that move with the letter
    fixed: list[r.Node] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return len(self.chains[0]) * STEP + REST


def about_p(step: Step) -> list[Step]:
    there: Step = ("T(-p)", "move p to the origin", lambda s: tf.translation(*(-s * P)))
    return [there, step, ("T(p)", "move it back", lambda s: tf.translation(*(s * P)))]


def lessons() -> list[Lesson]:
    five: list[Step] = [
        ("Ry(-a)", "swing the axis into the xy plane", lambda s: tf.rotation_y(-s * YAW)),
        ("Rz(-b)", "lower it onto x", lambda s: tf.rotation_z(-s * PITCH)),
        ("Rx(t)", "turn about x", lambda s: tf.rotation_x(s * ANGLE)),
        ("Rz(b)", "raise it again", lambda s: tf.rotation_z(s * PITCH)),
        ("Ry(a)", "swing it back", lambda s: tf.rotation_y(s * YAW)),
    ]
    turn: Step = ("R", "turn 90° about z", lambda s: tf.rotation_z(s * math.pi / 2))
    move: Step = ("T", "move -1 along x", lambda s: tf.translation(-s, 0, 0))
    grow: Step = ("S", "scale by 1.7", lambda s: tf.scaling(1 + 0.7 * s))
    flip: Step = ("S", "scale by -1 across the mirror", lambda s: tf.scaling_along(NORMAL, 1 - 2 * s))
    slant: Step = ("Hxy", "add 0.6 y to x", lambda s: tf.shear(xy=0.6 * s))
    lift: Step = ("Hzx", "take 0.5 x from z", lambda s: tf.shear(zx=-0.5 * s))

    line, pivot = [-0.8 * AXIS, 3 * AXIS], diagram.dots(P, "white", 11, "p")
    axis, was = diagram.lines(line, "white", 3, "axis"), diagram.lines(line, DIM, 1, "axis")
    glass = r.Material("#8fd0ff18", shading="unlit", double_sided=True)
    upright = tf.rotation_y(math.atan2(NORMAL[0], NORMAL[2])) @ tf.translation(0, 1.1, 0)
    mirror = r.Node(r.shapes.rectangle(3, 2.2), glass, matrix=upright, name="mirror")
    cage = diagram.lines(
        diagram.edges(r.shapes.box(0.9, 1.5, 0.9)) + np.array([1.65, 0.75, 0]), "white", 1, "cage"
    )
    return [
        Lesson(
            "Rotation about any axis",
            "Lay the axis on x, turn about x, and put the axis back.",
            [five],
            [axis],
            [was],
        ),
        Lesson(
            "Rotation about a point",
            "R keeps only the origin still, so take p there first.",
            [about_p(turn)],
            [pivot],
        ),
        Lesson(
            "Scaling about a point", "The same three steps: p ends where it began.", [about_p(grow)], [pivot]
        ),
        Lesson(
            "Reflection", "The determinant passes through 0, where space is flat.", [[flip]], fixed=[mirror]
        ),
        Lesson("Shear", "Layers slide, and the volume stays: the determinant is 1.", [[slant, lift]], [cage]),
        Lesson(
            "Order matters",
            "The matrix on the right acts first: T @ R is not R @ T.",
            [[turn, move], [move, turn]],
        ),
    ]


def product(chain: list[Step], done: float) -> Array:
    """The matrix after `done` steps. Each new step multiplies on the left."""
    matrix = np.eye(4)
    for i, (_, _, step) in enumerate(chain):
        matrix = step(diagram.ease(done - i)) @ matrix
    return matrix


class Transforms(Demo):
    title = "Transforms"
    show_caption, background = True, diagram.PAGE

    def __init__(self) -> None:
        self.lessons = lessons()
        self.starts = np.cumsum([0] + [lesson.seconds for lesson in self.lessons])
        self.duration, self.skipped = float(self.starts[-1]), 0.0
        self.keys = {str(i + 1): lesson.name.lower() for i, lesson in enumerate(self.lessons)}
        self.camera = r.PerspectiveCamera(pose=tf.look_at((2.6, 3.1, 7), (0.5, 1.05, 0)))

        self.letter = r.Node(r.shapes.extrusion(F + P[:2], 0.3), r.Material("#ffa53d"), name="letter")
        outline = np.column_stack([F, np.zeros(len(F))]) + P
        self.outline = np.vstack([outline, outline[:1]])
        rules = np.array([[(i, -0.01, -4), (i, -0.01, 4)] for i in range(-4, 5)])
        floor = diagram.lines([rules, rules[..., ::-1]], FAINT, 1, "floor")
        axes = [
            diagram.lines([0 * e, 3 * e], c, 2.5, "axes")
            for e, c in zip(np.eye(3), (RED, GREEN, BLUE), strict=True)
        ]
        self.scene = r.Node(
            children=[floor, *axes, diagram.lines(self.outline, DIM, 1.5, "start")], name="stage"
        )

    def update(self, time: float) -> None:
        self.time, clock = time, (time + self.skipped) % self.duration
        index = int(np.searchsorted(self.starts[1:-1], clock + 1e-9, side="right"))
        self.lesson, self.done = self.lessons[index], (clock - self.starts[index] - 0.5) / STEP
        self.caption = f"{self.lesson.caption} Keys 1 to {len(self.lessons)} choose."

    def on_key(self, key: str) -> None:
        self.skipped = self.starts[int(key) - 1] - self.time

    def compose(self, time: float, size: Size, camera: r.Camera) -> Iterator[Element]:
        lesson, font = self.lesson, diagram.font(size)
        for chain, region in zip(lesson.chains, diagram.tiles(size, len(lesson.chains)), strict=True):
            matrix = product(chain, self.done)
            moved = r.Node(children=[self.letter, *lesson.carried], matrix=matrix, name="moved")
            goal = diagram.lines(tf.apply(product(chain, len(chain)), self.outline), YELLOW, 1.5, "goal")
            scene = r.Scene([self.scene, goal, moved, *lesson.fixed], background=diagram.PANEL)
            # The working stands beside the view where there is room, and else above it.
            x, y, width, height = region
            band = font * max(len(chain) * 1.5 + 5.5, 10)
            left, top = (
                (round(font * 22), 0)
                if width > max(font * 45, height * 1.4)
                else (0, round(min(band, height / 2)))
            )
            stage = (x + left, y + top, width - left, height - top)
            seen = diagram.fitted(camera, stage, math.radians(38), 1.25)
            yield View(scene, seen, stage)
            for name, end, color in zip("xyz", 3 * np.eye(3), (RED, GREEN, BLUE), strict=True):
                yield diagram.tag(name, end, seen, stage, font * 1.2, color)
            if lesson.name.endswith("point"):
                yield diagram.tag("p    ", tf.apply(matrix, P), seen, stage, font * 1.2, "white")
            yield from self.steps(chain, (x + font / 2, y + font / 2), font)
            across, down = (x + font / 2, y + band + font) if left else (x + width - font * 16, y + font / 2)
            yield Table(matrix, (across, down), size=font * (1.3 if left else 1.05), brackets=True)
            determinant = f"determinant {np.linalg.det(matrix):z.2f}"
            yield Label(determinant, (across, down + font * (8 if left else 6.5)), size=font, color=DIM)

    def steps(self, chain: list[Step], corner: tuple[float, float], font: float) -> Iterator[Label]:
        """A list of the steps with the current one lit, and the formula of their product."""
        x, y = corner
        yield Label(self.lesson.name, corner, size=font * 1.4)
        for i, (symbol, words, _) in enumerate(chain):
            color = DIM if self.done < i else YELLOW if self.done < i + 1 else "white"
            yield Label(symbol, (x, y + font * (2.4 + 1.5 * i)), size=font, color=color)
            yield Label(words, (x + font * 3.7, y + font * (2.4 + 1.5 * i)), size=font, color=color)
        formula = " @ ".join(symbol for symbol, _, _ in reversed(chain))
        yield Label(f"M = {formula}", (x, y + font * (3.2 + 1.5 * len(chain))), size=font, color=BLUE)
