"""The one projective transform that takes n + 2 points, or lines, to n + 2 others, built column by column."""

from collections.abc import Sequence

import numpy as np

import renderer as r
from renderer import projective as pj
from renderer.scenes import diagram
from renderer.scenes.diagram import BLUE, DIM, GREEN, RED, SQUARE, YELLOW, Array, Region
from renderer.scenes.figure import Figure, Flat, along
from renderer.scenes.lesson import FINISHED, Lesson, Page, Step
from renderer.scenes.notes import Notes, number, split

COLORS = (RED, GREEN, BLUE, YELLOW, "#e39bff")
CHART = r.Material("#c4c4c4", texture=diagram.chart(diagonals=False), shading="unlit", double_sided=True)
CORNERS = (2 * SQUARE - 1) * (1, -1)
CUBE = diagram.edges(r.shapes.box(2, 2, 2))
BALL = r.shapes.sphere(0.85)


def scales(rows: Array) -> Array:
    """The multiples of all rows but the last that add up to the last."""
    return np.linalg.solve(rows[:-1].T, rows[-1])


def build(page: Page, source: Array, target: Array, names: str) -> tuple[Array, Array]:
    """P, and Q so far as it is built. It starts as P, gets the targets one by one, and then their scales."""
    n = len(source) - 1
    progress = page.phase / FINISHED * (n + 2.5) - 1
    done = np.array([diagram.ease(progress - i) for i in range(n + 1)])
    k = scales(source) + done[n] * (scales(target) - scales(source))
    columns = (source[:n] + done[:n, None] * (target - source)[:n]).T
    p, q = source[:n].T * scales(source), columns * k

    lines = [f"Column {i + 1} of Q: {name}′" for i, name in enumerate(names[:n])]
    lines.append(f"Scale them to add up to {names[n]}′")
    for i, (line, color) in enumerate(zip(lines, COLORS, strict=False)):
        page.notes.row(line, "✓" * int(done[i] == 1), color=color if done[i] > 0 else "#56627a")
    page.notes.skip()
    sides = (("P", p, scales(source)), ("Q", q, k))
    for region, (name, matrix, factors) in zip(panels(page)[1], sides, strict=True):
        x, y, width, height = region
        under = Notes(region, (x, y + round(page.em / 2), width, height), page.em)
        under.elements = page.notes.elements
        under.matrix(name, matrix, COLORS)
        under.under_columns("scale", [number(factor) for factor in factors], COLORS)
    return p, q


def panels(page: Page) -> list[list[Region]]:
    """Regions for the two figures, and for the matrices under them."""
    return [split(row, 1, 1) for row in split(page.stage, 2.3, 1, down=True)]


def planes(page: Page) -> list[Flat]:
    return [page.flat(region, (-1.9, -1.9), (1.9, 1.9)) for region in panels(page)[0]]


def handles(page: Page, figure: Figure, names: Sequence[str], defaults: Sequence[Sequence[float]]) -> Array:
    places = np.array([page.value(name, at) for name, at in zip(names, defaults, strict=True)])
    for name, place, color in zip(names, places, COLORS, strict=False):
        page.handle(figure, name, place, color)
        outwards = figure.pixel(place) - figure.pixel(0 * place) + (page.em, -page.em)
        figure.text(name, place, color, 1.4 * outwards / (np.linalg.norm(outwards) or 1), 1.1)
    return places


def picture(figure: Flat, matrix: Array) -> None:
    """The chessboard, moved by a 3 x 3 matrix. A node takes any 4 x 4, and the pipeline divides by w."""
    whole = np.zeros((4, 4))
    whole[np.ix_((0, 1, 3), (0, 1, 3))] = matrix
    whole[2] = -whole[3]  # z = -1, beneath all else
    mesh = r.Mesh(pj.homogenize(CORNERS, w=0), [(0, 1, 2, 3)], uvs=SQUARE)
    figure.add(r.Node(mesh, CHART, matrix=whole, name="picture"))


def result(page: Page, matrix: Array, formula: str) -> Array:
    matrix = matrix / (matrix[-1, -1] if abs(matrix[-1, -1]) > 1e-3 else 1)
    page.notes.write(formula, DIM)
    page.notes.skip(0.25)
    page.notes.matrix("M", matrix)
    return matrix


def four_points(page: Page) -> None:
    left, right = planes(page)
    source = pj.homogenize(handles(page, left, "ABCD", CORNERS.tolist()))
    images = [(-0.7, 1.1), (0.6, 1.35), (1.4, -1.4), (-1.45, -0.7)]
    target = pj.homogenize(handles(page, right, ("A′", "B′", "C′", "D′"), images))
    picture(left, np.eye(3))
    pj.from_points(source, target)  # which refuses three in a line
    p, q = build(page, source, target, "ABCD")
    matrix = result(page, q @ np.linalg.inv(p), "M = Q P⁻¹, scaled to end in 1")
    picture(right, matrix)
    for image, goal, color in zip(source @ matrix.T, target, COLORS, strict=False):
        if image[2]:
            right.arrow(image[:2] / image[2], goal[:2], color, 0.08)


def four_lines(page: Page) -> None:
    left, right = planes(page)
    # A line's handle is its point nearest to the origin, f. The line is then f . (x, y) = f . f.
    feet = handles(page, left, "abcd", [(0, 1), (1, 0), (0, -1), (-1, 0)])
    images = handles(
        page, right, ("a′", "b′", "c′", "d′"), [(-0.1, 1.2), (1, 0.35), (-0.2, -1.1), (-0.9, 0.3)]
    )
    source, target = (np.column_stack([-f, (f * f).sum(axis=1)]) for f in (feet, images))
    picture(left, np.eye(3))
    for figure, lines in ((left, source), (right, target)):
        for line, color in zip(lines, COLORS, strict=False):
            figure.line(figure.visible(along(line)), color, 0.14)
    pj.from_hyperplanes(source, target)  # which refuses three through one point
    p, q = build(page, source, target, "abcd")
    # Lines move by Q P⁻¹, so points move by the transpose of its inverse.
    picture(right, result(page, (p @ np.linalg.pinv(q)).T, "M = (P Q⁻¹)ᵀ, scaled to end in 1"))


def five_points(page: Page) -> None:
    left, right = (page.space(region, (0, 0, 0), 2.2, 0.45, 0.3) for region in panels(page)[0])
    corners = np.array([(1, -1, 1), (-1, -1, 1), (1, 1, 1), (1, -1, -1), (-1, 1, -1)])
    images = [(1.2, -1.1, 1.2), (-1.2, -1.1, 1.1), (0.8, 1.0, 0.7), (1.1, -1.0, -1.2), (-0.3, 1.1, -0.5)]
    source = pj.homogenize(handles(page, left, "ABCDE", corners.tolist()))
    target = pj.homogenize(handles(page, right, ("A′", "B′", "C′", "D′", "E′"), images))
    left.add(cube(page, np.eye(4)))
    pj.from_points(source, target)  # which refuses four in a plane
    p, q = build(page, source, target, "ABCDE")
    right.add(cube(page, result(page, q @ np.linalg.inv(p), "M = Q P⁻¹, scaled to end in 1")))


def cube(page: Page, matrix: Array) -> r.Node:
    """A ball in a cage, moved by a 4 x 4 matrix."""
    cage = diagram.lines(CUBE, "white", max(0.09 * page.em, 1), "cube")
    return r.Node(children=[cage, r.Node(BALL, CHART, name="ball")], matrix=matrix)


class Correspondences(Lesson):
    title = "A transform from correspondences"
    steps = (
        Step(
            "Four points",
            "The columns of P are A, B and C, scaled to add up to D. Q is the same for their images. "
            "So P⁻¹ takes the points to (1,0,0), (0,1,0), (0,0,1) and (1,1,1), "
            "and Q takes those to the images.",
            "Drag a point or its image.",
            four_points,
            14,
            no_answer="three of the points, or of their images, are in a line",
        ),
        Step(
            "Four lines",
            "A line is three numbers too, so by duality the same steps work. "
            "Q P⁻¹ now moves lines, and points move by the transpose of its inverse.",
            "Drag a line or its image by the ring.",
            four_lines,
            14,
            no_answer="three lines of one figure meet in a point, or a ring is at the origin",
        ),
        Step(
            "Five points in space",
            "One more dimension takes one more point. Four of them fix an affine map, "
            "and the fifth gives it its perspective: watch the last row of M.",
            "Drag a point or its image, or turn the figures.",
            five_points,
            16,
            no_answer="four of the points, or of their images, are in a plane",
        ),
    )
