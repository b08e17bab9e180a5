"""The projective plane three times over: as it looks, as rays and planes in (x, y, w), and as its dual."""

import math

import numpy as np
from numpy.typing import ArrayLike

import renderer as r
from renderer import projective as pj
from renderer.scenes.diagram import BLUE, DIM, FAINT, GREEN, RED, SQUARE, YELLOW, Array
from renderer.scenes.figure import Flat, along, clipped, paint
from renderer.scenes.lesson import Handle, Lesson, Page, Step
from renderer.scenes.notes import split, vector

REACH = 1.6  # of the part of each plane that is drawn
UPRIGHT = np.array([(1, 0, 0), (0, 0, -1), (0, 1, 0)])  # from (x, y, w) to a space where w is up
SPHERE = r.shapes.sphere(0.99, segments=40, rings=20)
BALL = SPHERE.replace(
    colors=np.outer(0.62 + 0.38 * np.asarray(SPHERE.normals) @ (-0.3, 0.6, 0.74), (1, 1, 1))
)


class Views:
    """The three figures. Each point or line is drawn in all of them."""

    def __init__(self, page: Page) -> None:
        left, middle, right = split(page.stage, 1, 1.4, 1, down=page.stage[3] > page.stage[2])
        self.page = page
        self.plane, self.dual = (page.flat(at, (-REACH, -REACH), (REACH, REACH)) for at in (left, right))
        self.space = space = page.space(middle, (0, 0.35, 0), 2.2, 0.55, 0.33)
        rules = np.array([[(at, -9), (at, 9)] for at in range(-3, 4)])
        for flat, title in ((self.plane, "the plane"), (self.dual, "its dual")):
            flat.line([rules, rules[..., ::-1]], "#242e43", 0.05)
            flat.line([rules[3], rules[3, :, ::-1]], "#46537a", 0.05)
            flat.title(title)
        sheet = pj.homogenize((2 * SQUARE - 1) * REACH) @ UPRIGHT
        space.add(r.Node(BALL, paint("#5670b048"), name="sphere"))
        space.fill(sheet - (0, 0.01, 0), "#8e9bb30a")
        space.outline(sheet, "#56627a", 0.07)
        lattice = np.clip([rules[2:5], rules[2:5, :, ::-1]], -REACH, REACH)
        space.line(pj.homogenize(lattice, w=0.995) @ UPRIGHT, FAINT, 0.05)
        space.line(along((0, 0, 1), 1) @ UPRIGHT, DIM, 0.08)
        space.text("w = 1", sheet[3], DIM, (0, -0.8), 0.9)
        space.text("w = 0", (-0.85, 0, 0.52), DIM, (-1.9, 0), 0.9)
        space.dot((0, 0, 0), "white", 0.14)
        space.title("in (x, y, w)")

    def point(self, name: str, point: Array, color: str) -> None:
        """A point is a line through the origin of space, and in the dual it is a line."""
        point = point / np.linalg.norm(point) * (-1 if point[2] < 0 else 1)
        length = 1 / max(point[2], *abs(point[:2]) / REACH)  # to the plane w = 1, or to the figure's edge
        self.space.line(np.outer([-1, length], point) @ UPRIGHT, color, 0.12)
        for end in (point, -point):
            self.space.dot(end @ UPRIGHT, color, 0.17)
        if length * point[2] > 0.999:
            self.space.dot(length * point @ UPRIGHT, color)
        mark(self.plane, name, point, color)
        stroke(self.dual, name, point, color)
        self.page.notes.row(f"point {name}", vector(point / (point[2] if point[2] > 0.2 else 1)), color=color)

    def line(self, name: str, line: Array, color: str) -> None:
        """A line is a plane through the origin of space, and in the dual it is a point."""
        stroke(self.plane, name, line, color)
        circle, pieces = along(line, 1) @ UPRIGHT, clipped(along(line), (-REACH, -REACH), (REACH, REACH))
        self.space.line(circle, color, 0.1)
        if len(pieces):
            ends = pj.homogenize(pieces) @ UPRIGHT
            self.space.line(ends, color, 0.14)
            self.space.fill(np.concatenate([ends, 0 * ends[:, :1]], axis=1), color + "0e")
        mark(self.dual, name, line, color)
        self.page.notes.row(f"line {name}", vector(line / np.linalg.norm(line)), color=color)

    def handle(self, name: str, default: ArrayLike, color: str) -> Array:
        """A point that can be dragged, out through infinity and back in from the other side."""
        plane, point = self.plane, self.page.value(name, default)

        def follow(pixel: Array) -> Array:
            # Within the figure the point is under the pointer. Beyond, w falls through zero and on to -1.
            xy = plane.ray(pixel)[0][:2]
            outside = max(*abs(xy) / border(plane), 1)
            return np.array([*xy / outside, max(1 - 4 * (outside - 1), -4)])

        place = in_sight(plane, point)
        plane.dot(place, color, ring=True)
        self.page.handles[name] = Handle(point, plane.pixel(place), follow)
        return point


def border(flat: Flat) -> Array:
    """How far from the middle a mark may be."""
    return np.asarray(np.maximum(flat.high - 0.8 * flat.em / flat.unit, 0.1))


def in_sight(flat: Flat, point: Array) -> Array:
    """Where a homogeneous point is, or the place on the border in its direction."""
    x, y, w = point * (-1 if point[2] < 0 else 1)
    return np.asarray(np.array([x, y]) / max(w, *np.abs([x, y]) / border(flat)))


def stroke(flat: Flat, name: str, line: Array, color: str) -> None:
    """A line, with its name near one end."""
    flat.line(pieces := flat.visible(along(line)), color, 0.14)
    if not len(pieces):
        words = "is out of sight" if line[:2].any() else "is the line at ∞"
        flat.text(f"{name} {words}", (0, 0.9 * flat.low[1]), color, (0, -0.2 - 1.3 * (name in "QK")), 0.9)
    ends = clipped(along(line), -0.75 * flat.high, 0.75 * flat.high).reshape(-1, 2)
    if len(ends):
        aside = line[:2] / np.linalg.norm(line[:2]) * (1, -1) * np.copysign(1.1, line[1])
        flat.text(name, ends[ends.sum(axis=1).argmin()], color, aside, 1.1)


def mark(flat: Flat, name: str, point: Array, color: str) -> None:
    """A dot, or an arrow towards a point that is out of sight: both ways, if it is at infinity."""
    place = in_sight(flat, point)
    if (abs(point[:2]) <= abs(point[2]) * border(flat) * 1.001).all():
        flat.dot(place, color)
        flat.text(name, place, color, (0.9 + len(name) / 4, -0.7), 1.1)
        return
    infinite = abs(point[2]) < 0.005 * np.linalg.norm(point)
    for end in (place, -place)[: 1 + infinite]:
        flat.arrow(0.8 * end, 0.95 * end, color)
        flat.text(name + " at ∞" * bool(infinite), 0.75 * end, color, (0, -1), 1.1)


def points(page: Page) -> None:
    views = Views(page)
    views.point("P", views.handle("P", (1.25 * page.wave(0.25), page.wave(), 1), YELLOW), YELLOW)


def join(page: Page) -> None:
    views = Views(page)
    p = views.handle("P", (-1.1, -0.5 + 0.4 * page.wave(), 1), YELLOW)
    q = views.handle("Q", (0.9, -1.1 + 0.25 * page.wave(0.25), 1), GREEN)
    views.point("P", p, YELLOW)
    views.point("Q", q, GREEN)
    views.line("L", pj.join(p, q), RED)


def through_infinity(page: Page) -> None:
    views, angle = Views(page), math.pi * page.phase
    # Half a turn of the ray is the whole way round the line.
    start, direction = np.array([0, -0.9, 1]), np.array([1.2, 0.25, 0])
    p = views.handle("P", math.cos(angle) * start + math.sin(angle) * direction, YELLOW)
    views.point("P", p, YELLOW)
    if not page.moved:
        views.line("L", pj.join(start, direction), BLUE)


def meet(page: Page) -> None:
    views = Views(page)
    tilt = 0.55 * page.wave() ** 3  # which lingers at 0
    a, b = views.handle("A", (0.6, 1.0, 1), BLUE), views.handle("B", (0.6, -0.8 + tilt, 1), GREEN)
    first, second = pj.join((-1, 0.7, 1), a), pj.join((-1, -1.1, 1), b)
    views.line("L", first, BLUE)
    views.line("K", second, GREEN)
    views.point("P", pj.meet(first, second), RED)


class Duality(Lesson):
    title, wide = "Duality", True
    steps = (
        Step(
            "A point is a ray",
            "The non-zero multiples of (x, y, w) are all one point: a ray through the origin, "
            "seen where it crosses w = 1. Its dual is the same three numbers, read as a line.",
            "Drag P, or turn the sphere.",
            points,
        ),
        Step(
            "A line is a plane",
            "Two rays span a plane, which cuts w = 1 in a line and the sphere in a great circle. "
            "Two points join in a line, and in the dual two lines meet in a point: both are L = P × Q.",
            "Drag P or Q, or turn the sphere.",
            join,
            no_answer="P and Q are the same point",
        ),
        Step(
            "Through infinity",
            "As P runs off, its ray only tips through the equator, w = 0, and P comes back "
            "from the other side. A line is a closed loop. "
            "In the dual, P's line just swings across the origin.",
            "Drag P out of its figure, and keep going.",
            through_infinity,
            12,
        ),
        Step(
            "Parallel lines meet",
            "Any two planes through the origin share a ray, so any two lines meet, at P = L × K. "
            "If they are parallel, that ray lies in the equator, which is the line at infinity.",
            "Drag a line by its ring, or turn the sphere.",
            meet,
            14,
            no_answer="L and K are the same line, or a ring is on its line's pivot",
        ),
    )
