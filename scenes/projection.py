"""Perspective from the beginning: similar triangles, and then one plane projected onto another."""

import numpy as np

from renderer import projective as pj
from renderer.scenes.diagram import BLUE, DIM, FAINT, GREEN, RED, SQUARE, YELLOW, Array
from renderer.scenes.figure import CIRCLE, Figure, Flat, along, clipped
from renderer.scenes.lesson import Lesson, Page, Step
from renderer.scenes.notes import vector

# Both planes have coordinates of their own, and share the x axis. The ground's (x, z) is (x, 0, -z) in space.
GROUND, SCREEN = np.array([(1, 0, 0), (0, 0, -1)]), np.array([(1, 0, 0), (0, 1, 0)])
LOW, HIGH = np.array([-2.6, -0.8]), np.array([2.6, 2.8])  # of the part of the screen that is drawn
BOARD = np.array([np.add(SQUARE, (x, z)) for x in range(-2, 2) for z in range(4) if (x + z) % 2])
GLASS, TILE = "#5aaeff08", "#38445f"
RADIUS = 1.4


def similar_triangles(page: Page) -> None:
    side, notes = page.flat(page.stage, (-0.7, -1.3), (6.7, 3.7)), page.notes
    z, y = top = page.value("P", (4.6 + 1.4 * page.wave(), 2.6))
    d, _ = foot = page.value("screen", (2, 0))
    origin, image = np.zeros(2), np.array([d, d * y / z])

    side.line([(-9, 0), (9, 0)], FAINT)
    side.fill([(0, 0), (z, 0), (z, y)], "#5aaeff14")
    side.fill([origin, foot, image], "#ffd16630")
    side.line([(d, -0.25), (d, 9)], DIM, 0.16)
    side.line([[origin, top], [origin, image]], "white", 0.08)
    for (across, up), color, names, below in ((image, YELLOW, ("d", "y′"), -0.4), (top, BLUE, "zy", -0.85)):
        side.arrow((across, 0), (across, up), color, 0.2)
        side.text(names[1], (across, up / 2), color, (0.9, 0), 1.2)
        side.arrow((across / 2, below), (0, below), color, 0.07)
        side.arrow((across / 2, below), (across, below), color, 0.07)
        side.text(names[0], (across / 2, below), color, (0, -0.8), 1.2)
    side.dot((0, 0), "white", 0.4)
    side.text("eye", (0, 0), "white", (-0.6, -1.3))
    side.text("screen", (d, 3.4), DIM, (-2, 0))
    side.text("P", top, BLUE, (0, -1.3), 1.2)
    side.dot(image, YELLOW)
    page.handle(side, "P", top, BLUE, limit=lambda at: np.clip(at, (0.3, -0.2), 9))
    page.handle(side, "screen", foot, YELLOW, limit=lambda at: np.array([max(at[0], 0.3), 0]))

    notes.row("y / z", f"{y:z.2f} / {z:.2f}  =", y / z, color=BLUE, pitch=2.6)
    notes.row("y′ / d", f"{image[1]:z.2f} / {d:.2f}  =", image[1] / d, color=YELLOW, pitch=2.6)
    notes.skip()
    notes.write("y′ = d y / z")
    notes.skip()
    notes.write(
        "Twice as far is half as tall. With the screen at d = 1, perspective is just a division by z.", DIM
    )


def screen_from_ground(height: float, distance: float) -> Array:
    """The projection from an eye that is `height` above the ground, and `distance` before the screen."""
    return np.array([(distance, 0, 0), (0, height, 0), (0, 1, distance)])


def two_planes(page: Page) -> tuple[Figure, Flat, Array, Array]:
    """Draw the planes in space, and the screen face on. Returns those figures, the eye and the matrix."""
    _, height, distance = eye = page.value("eye", (0, 1.2, 1.2))
    matrix = screen_from_ground(height, distance)
    space = page.space(page.stage, (0, 0.35, -0.6), 3.3, 1.02, 0.5)
    page.notes.matrix("M", matrix)
    screen = page.flat(page.notes.room(9), (-3.6, -0.6), (3.6, 2.8))

    ground, pane = SQUARE * (5.2, 6.8) - (2.6, 2.8), LOW + SQUARE * (HIGH - LOW)
    space.outline(ground @ GROUND, FAINT)
    space.fill(BOARD @ GROUND - (0, 0.01, 0), TILE)
    space.fill(pane @ SCREEN, GLASS)
    space.outline(pane @ SCREEN, DIM)
    space.line([(-2.6, 0, 0), (2.6, 0, 0)], DIM)
    tiles = pj.dehomogenize(pj.homogenize(BOARD) @ matrix.T)
    space.fill(tiles @ SCREEN, "#4a7fc0")
    screen.fill(tiles, "#35598a")

    # The rays that are parallel to one plane meet the other in a line, which has no finite partner.
    for y, z, color in ((height, 0, YELLOW), (0, distance, RED)):
        ends = np.array([(-2.6, y, z), (2.6, y, z)])
        space.line(ends, color, 0.16)
        space.fill([eye, *ends], color + "08")
    screen.line(screen.visible(along((0, 1, -height))), YELLOW, 0.12)
    screen.title("face on")
    space.text("horizon", (-2.6, height, 0), YELLOW, (-2.1, -0.3))
    space.text("goes to ∞", (2.6, 0, distance), RED, (0, 1))
    space.text("ground", (2.6, 0, -2.2), DIM, (1.2, 1))
    space.text("screen", (-2.6, 2.8, 0), DIM, (-2, 0.5))
    space.text("eye", eye, "white", (-1.4, -0.5))
    low, high = (0, 0.3, 0.4), (0, 2.3, 2.6)
    page.handle(space, "eye", eye, "white", normal=(1, 0, 0), limit=lambda at: np.clip(at, low, high))
    return space, screen, eye, matrix


def on_the_ground(page: Page, space: Figure, default: tuple[float, float]) -> Array:
    """A point (x, z) of the ground that can be dragged."""
    point = page.value("P", default @ GROUND)
    low, high = (-2.6, 0, -4), (2.6, 0, 2.8)
    page.handle(space, "P", point, GREEN, normal=(0, 1, 0), limit=lambda at: np.clip(at, low, high))
    return np.asarray(GROUND @ point)


def plane_onto_plane(page: Page) -> None:
    space, screen, eye, matrix = two_planes(page)
    point = on_the_ground(page, space, (1.4 * page.wave(), 2 + 1.5 * page.wave(0.25)))
    image = matrix @ (*point, 1)
    space.line([eye, point @ GROUND], "white", 0.08)
    space.text("P", point @ GROUND, GREEN, (1.1, -0.4), 1.1)
    if abs(image[2]) > 1e-6:
        seen = pj.dehomogenize(image)
        screen.dot(seen, GREEN)
        if ((seen > LOW) & (seen < HIGH)).all():
            space.line([eye, seen @ SCREEN], "white", 0.08)
            space.dot(seen @ SCREEN, GREEN)
    page.notes.write(f"M {vector((*point, 1), 1)} = {vector(image, 1)}", GREEN)


def line_at_infinity(page: Page) -> None:
    space, screen, eye, matrix = two_planes(page)
    _, z = centre = on_the_ground(page, space, (0, 0.6 + 1.8 * page.wave(0.25)))
    circle = centre + CIRCLE * RADIUS
    image = pj.homogenize(circle) @ matrix.T
    space.line(circle @ GROUND, GREEN, 0.16)
    on_screen = clipped(image, LOW, HIGH)
    ends = [*circle[::6] @ GROUND, *on_screen[on_screen[:, 0, 1] > eye[1]][::4, 0] @ SCREEN]
    space.line([(eye, end) for end in ends], "#ffffff28", 0.05)  # some rays go on through the eye
    space.line(on_screen @ SCREEN + (0, 0, 0.01), GREEN, 0.16)
    screen.line(screen.visible(image), GREEN, 0.14)
    gap = abs(z + eye[2]) - RADIUS  # between the circle and the red line
    verdict = "misses the line: an ellipse" if gap > 0 else "crosses the line: a hyperbola"
    verdict = "touches the line: a parabola" if abs(gap) < 0.02 else verdict
    page.notes.write(f"The circle {verdict}.", GREEN)


class Projection(Lesson):
    title = "Projection"
    steps = (
        Step(
            "Similar triangles",
            "The eye sees P where the ray to it crosses the screen. The small triangle and the large one "
            "have the same angles, so their sides are in the same ratio.",
            "Drag P, or the screen.",
            similar_triangles,
        ),
        Step(
            "Plane onto plane",
            "Rays from the eye pair each point (x, z) of the ground with one of the screen. "
            "That map is a 3 × 3 matrix, and a division by w. "
            "The ground's line at infinity lands on the horizon.",
            "Drag P or the eye, or turn the figure.",
            plane_onto_plane,
        ),
        Step(
            "A line goes to infinity",
            "Rays to the red line are parallel to the screen and never meet it: there w = 0. "
            "What crosses that line leaves the screen at the bottom, and comes back from the top.",
            "Drag the circle's centre or the eye, or turn the figure.",
            line_at_infinity,
            16,
        ),
    )
