"""What a covered pixel gets from the corners: weights, a depth, and texture coordinates."""

import numpy as np

import renderer as r
from renderer import projective as pj
from renderer.quad import Homography
from renderer.scenes import diagram
from renderer.scenes.diagram import DIM, GREEN, RED, SQUARE
from renderer.scenes.figure import CIRCLE, paint
from renderer.scenes.lesson import Page
from renderer.scenes.notes import split, vector

from . import triangle
from .coverage import COLORS, FIRST
from .grid import INKS, Grid, at

HALVES = np.array([(0, 1, 2), (0, 2, 3)])
CHECKS = np.where(np.indices((4, 4, 1)).sum(axis=0) % 2, (47, 104, 168), (226, 214, 186)).astype(np.uint8)
FLOOR = r.Material(
    texture=r.Texture(CHECKS, filter="nearest", wrap="clamp"), shading="unlit", double_sided=True
)


def weights(page: Page) -> None:
    grid, notes = Grid(page, page.stage), page.notes
    corners, figure = grid.corners("ABC", FIRST), grid.figure
    frame = grid.render(r.Node(grid.mesh(corners).replace(colors=np.eye(3)), paint("#c0c0c0")))
    grid.show(frame.color, centres=False)
    figure.outline(corners[:, :2], "white", 0.12)
    centre = grid.probe((0.33 + 0.2 * CIRCLE[::4] @ [(1, -0.5, -0.5), (0, 0.87, -0.87)]) @ corners[:, :2])
    figure.line([(centre, corner[:2]) for corner in corners], "white", 0.07)
    figure.dot(centre, "white", 0.2)
    grid.handles("ABC", corners, COLORS)

    values, shares = triangle.edge_functions(corners, centre), triangle.weights(corners, centre)
    if values.sum() == 0:
        notes.write("The corners are in a line. With no area, there are no weights and no pixels.", RED)
        return
    notes.write(f"At the centre p = {vector(centre, 1)}", DIM)
    notes.row("", "E", "weight", color=DIM)
    for name, part, value, share, color in zip(
        "ABC", ("pBC", "pCA", "pAB"), values, shares, COLORS, strict=True
    ):
        notes.row(f"{name}, from {part}", value, share, color=color)
    notes.row("sum", values.sum(), shares.sum())
    notes.skip()
    if triangle.covers(corners, centre):
        for edge, name, share in zip(triangle.edges(corners), "ABC", shares, strict=True):
            figure.text(f"{name} {share:.0%}", (edge.sum(axis=0) + centre) / 3, "white")
        bar, ends = page.flat(notes.room(1.2), (0, 0), (1, 0.01)), np.cumsum([0, *shares])
        for start, end, color in zip(ends[:-1], ends[1:], COLORS, strict=True):
            bar.fill([(start, -1), (end, -1), (end, 1), (start, 1)], color)
    else:
        notes.write("p is not covered.", DIM)


def z_test(page: Page) -> None:
    grid, notes = Grid(page, page.stage), page.notes
    first = grid.corners("ABC", [(1, 9, 2), (14, 11, 5), (6, 1, 3)])
    second = grid.corners("DEF", np.add([(3, 4, 4.6), (12, 9.5, 2.6), (15, 1.5, 2.8)], (0, 0, page.wave())))
    frame = grid.plain(first, second)
    grid.show(frame.color, centres=False)
    for each, ink in zip((first, second), INKS, strict=True):
        grid.figure.outline(each[:, :2], ink, 0.07)
    for place, depth in zip(grid.centres[frame.ids >= 0], frame.depth[frame.ids >= 0], strict=True):
        grid.figure.text(f"{1 / depth:.2f}"[1:], place, "white", size=0.85)
    centre = grid.probe((8, 6))
    grid.handles("ABC", first, INKS[0])
    grid.handles("DEF", second, INKS[1])

    notes.write(f"At the centre p = {vector(centre, 1)}", DIM)
    notes.row("", "w", "1/w", "", color=DIM)
    notes.row("at first", "∞", "0.000", "", color=DIM)
    buffer = 0.0
    for name, each, ink in zip(("ABC", "DEF"), (first, second), INKS, strict=True):
        value = float(triangle.one_over_w(each, centre))
        cells = (
            (1 / value, f"{value:.3f}", "passes" if value >= buffer else "fails") if value else ("misses",)
        )
        notes.row(name, *cells, color=ink)
        buffer = max(buffer, value)
    notes.skip()
    notes.row("z-buffer", f"{1 / at(frame.depth, centre):.3f}", "")


def dividing_by_w(page: Page) -> None:
    grids = [Grid(page, region, (56, 21), 1.5) for region in split(page.stage, 1, 1, down=True)]
    far = 11 + 5 * page.wave(0.5)
    places = grids[1].corners(
        "ABCD", triangle.snapped([(28 - far, 2, 0), (28 + far, 2, 0), (54, 20, 0), (2, 20, 0)])
    )
    grids[1].handles("ABCD", places, "white")
    # The w at which a flat rectangle in space has these corners on the screen.
    w = pj.homogenize(SQUARE) @ Homography(places[:, :2]).matrix[2]
    corners = np.column_stack([places[:, :2], 2 * w / w.min()])
    floor = r.Node(grids[0].mesh(corners[HALVES]).replace(uvs=SQUARE[HALVES.ravel()]), FLOOR)

    pointed = [pixel for grid in grids if (pixel := grid.pointed()) is not None]
    for grid, mapping, title in zip(grids, ("affine", "perspective"), ("u, v", "u/w, v/w, 1/w"), strict=True):
        grid.show(grid.render(floor, mapping=mapping).color, centres=False, rules=False)
        grid.figure.line(corners[[0, 1, 2, 3, 0, 2], :2], diagram.YELLOW, 0.07)
        grid.figure.title(f"blending\n{title}", RED if mapping == "affine" else GREEN)
        centre = grid.probe(pointed or (34, 10))

    notes, half = page.notes, int(triangle.nearest(corners[HALVES], centre))
    notes.row("w of A to D", *corners[:, 2], color=DIM, pitch=3)
    notes.write(f"At the centre p = {vector(centre, 1)}", DIM)
    if half >= 0:
        shares, uvs = triangle.weights(corners[HALVES[half]], centre), SQUARE[HALVES[half]]
        over_w = shares / corners[HALVES[half], 2]
        notes.skip()
        notes.row("blend u, v", *shares @ uvs, color=RED)
        notes.skip()
        notes.row("blend u/w, v/w", *(f"{value:.3f}" for value in over_w @ uvs))
        notes.row("blend 1/w", *[f"{over_w.sum():.3f}"] * 2)
        notes.row("divide", *over_w @ uvs / over_w.sum(), color=GREEN)
