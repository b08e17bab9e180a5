"""Transforms built up one matrix at a time, with their product on screen."""

import math
from collections.abc import Iterator

import numpy as np

import renderer as r
from renderer import transforms as tf
from renderer.demo import Demo, Element, Label, Table, View
from renderer.scenes import diagram
from renderer.scenes.diagram import BLUE, DIM, FAINT, GREEN, RED, YELLOW, Size
from renderer.scenes.notes import number, text_size
from renderer.scenes.transform_lessons import FORMULA, STEP, F, Factor, P, lessons, product


class Transforms(Demo):
    title = "Transforms"
    show_caption, background = True, diagram.PAGE

    def __init__(self) -> None:
        self.lessons = lessons()
        self.starts = np.cumsum([0] + [lesson.seconds for lesson in self.lessons])
        self.duration, self.skipped = float(self.starts[-1]), 0.0
        self.keys = {str(i + 1): lesson.name.lower() for i, lesson in enumerate(self.lessons)}

        self.letter = r.Node(r.shapes.extrusion(F + P[:2], 0.3), r.Material("#ffa53d"), name="letter")
        outline = np.column_stack([F, np.zeros(len(F))]) + P
        self.outline = np.vstack([outline, outline[:1]])
        rules = np.array([[(i, -0.01, -4), (i, -0.01, 4)] for i in range(-4, 5)])
        self.floor = floor = diagram.lines([rules, rules[..., ::-1]], FAINT, 1, "floor")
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
        self.camera = r.PerspectiveCamera(pose=tf.look_at(self.lesson.eye, (0.5, 1.05, 0)))
        self.floor.matrix = tf.rotation_x(math.pi / 2 * self.lesson.flat)
        self.caption = f"{self.lesson.caption} Keys 1 to {len(self.lessons)} choose."

    def on_key(self, key: str) -> None:
        self.skipped = self.starts[int(key) - 1] - self.time

    def compose(self, time: float, size: Size, camera: r.Camera) -> Iterator[Element]:
        lesson, font = self.lesson, text_size(size)
        for chain, region in zip(lesson.chains, diagram.tiles(size, len(lesson.chains)), strict=True):
            matrix = product(chain, self.done)
            moved = r.Node(children=[self.letter, *lesson.carried], matrix=matrix, name="moved")
            goal = diagram.lines(tf.apply(product(chain, len(chain)), self.outline), YELLOW, 1.5, "goal")
            scene = r.Scene([self.scene, goal, moved, *lesson.fixed], background=diagram.PANEL)
            arc = 0.6 * tf.rotation_z(np.linspace(0, math.atan2(matrix[1, 0], matrix[0, 0]), 17))[:, :3, 0]
            if lesson.flat:
                scene.add(diagram.lines(arc, YELLOW, 2, "angle"))
            # The working stands beside the view where there is room, and else above it.
            x, y, width, height = region
            band = font * max(len(chain) * 1.5 + 5.5, 10)
            left, top = (
                (round(font * 23.5), 0)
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
            across, down = (
                (x + font / 2, y + band + font) if left else (x + width - font * 15.2, y + font / 2)
            )
            yield Table(matrix, (across, down), size=font * (1.3 if left else 1.05), brackets=True)
            determinant = f"determinant {np.linalg.det(matrix):z.2f}"
            yield Label(determinant, (across, down + font * (8 if left else 6.5)), size=font, color=DIM)
            if lesson.flat:
                yield diagram.tag("θ", 1.3 * arc[8] - (0, 0.18, 0), seen, stage, font * 1.2, YELLOW)
                corner = (x + font * 6, y + font * 4.65)
                yield Table(FORMULA, corner, size=font * 1.1, color=BLUE, brackets=True)

    def steps(self, chain: list[Factor], corner: tuple[float, float], font: float) -> Iterator[Label]:
        """A list of the steps with the current one lit, and the formula of their product."""
        x, y = corner
        yield Label(self.lesson.name, corner, size=font * 1.4)
        for i, (symbol, words, _, angle) in enumerate(chain):
            color = DIM if self.done < i else YELLOW if self.done < i + 1 else "white"
            yield Label(symbol, (x, y + font * (2.4 + 1.5 * i)), size=font, color=color)
            yield Label(words, (x + font * 3.7, y + font * (2.4 + 1.5 * i)), size=font, color=color)
            if angle and len(self.lesson.chains) == 1:
                so_far = number(math.degrees(angle) * diagram.ease(self.done - i), 0) + "°"
                yield Label(
                    so_far,
                    (x + font * 21.8, y + font * (2.4 + 1.5 * i)),
                    size=font,
                    color=color,
                    anchor=(1, 0),
                )
        formula = " @ ".join(step.symbol for step in reversed(chain))
        yield Label(
            f"M = {formula}" + " =" * self.lesson.flat,
            (x, y + font * (3.2 + 1.5 * len(chain))),
            size=font,
            color=BLUE,
        )
