"""Which pixels a triangle covers: edge functions, the top-left rule, clipping and four samples."""

import numpy as np

import renderer as r
from renderer import projective as pj
from renderer.scenes.diagram import BLUE, DIM, FAINT, GREEN, RED, SQUARE
from renderer.scenes.figure import along, clipped, paint
from renderer.scenes.lesson import FINISHED, Page
from renderer.scenes.notes import vector

from . import triangle
from .grid import EMPTY, FILLS, INKS, NEAR, Grid, at

FIRST = [(2, 9.5, 2), (14, 10.5, 2), (9, 1.5, 2)]
COLORS = (RED, GREEN, BLUE)  # of the corners, and of the edges opposite them


def edge_functions(page: Page) -> None:
    grid, notes = Grid(page, page.stage), page.notes
    corners, figure = grid.corners("ABC", FIRST), grid.figure

    # Scan the bounding box row by row, and show the frame as far as the scan has come.
    in_box = (grid.centres >= corners[:, :2].min(axis=0)) & (grid.centres <= corners[:, :2].max(axis=0))
    in_box, share = in_box.all(axis=-1), page.phase / FINISHED
    to_come = in_box & (in_box.cumsum().reshape(in_box.shape) > share * in_box.sum() + 1)
    grid.show(np.where(to_come[..., None], grid.render().color, grid.plain(corners).color))
    for (p, q), color in zip(triangle.edges(corners), COLORS, strict=True):
        figure.line(
            clipped(pj.homogenize([p + 99 * (p - q), q + 99 * (q - p)]), (0, 0), grid.size), color + "50"
        )
        figure.line([p, q], color, 0.16)
    centre = grid.probe(grid.centres[in_box], share) if share < 1 else grid.probe(corners[:, :2].mean(axis=0))
    figure.dot(centre, "white", 0.2)
    grid.handles("ABC", corners, "white")

    notes.write(f"At the centre p = {vector(centre, 1)}", DIM)
    is_clockwise = triangle.twice_area(*corners) < 0
    names = ("CB", "AC", "BA") if is_clockwise else ("BC", "CA", "AB")
    for name, value, color in zip(names, triangle.edge_functions(corners, centre), COLORS, strict=True):
        side = "inside" if value > 0 else "outside" if value < 0 else "on it"
        notes.row(f"E({name[0]}, {name[1]}, p)", value, side, color=color)
    notes.skip()
    notes.write(*(("Covered", INKS[0]) if triangle.covers(corners, centre) else ("Not covered", "white")))
    notes.skip()
    notes.write("E(A, B, p) = (By − Ay)(px − Ax)\n                       − (Bx − Ax)(py − Ay)", DIM)
    if is_clockwise:
        notes.skip()
        notes.write("ABC is clockwise: a back face. It is double-sided, so its edges are reversed.", DIM)


def top_left_rule(page: Page) -> None:
    grid, notes = Grid(page, page.stage), page.notes
    corners = grid.corners("ABCD", [(3.5, 2.5, 2), (3.5, 9.5, 2), (10.5, 2.5, 2), (13.5, 9.5, 2)])
    both = corners[[(0, 1, 2), (2, 1, 3)],]
    grid.show(grid.plain(*both).color)
    values = np.array([triangle.edge_functions(each, grid.centres) for each in both])
    on_edge = values.min(axis=-1) == 0
    for kept in (False, True):
        for each, ink in zip(both, INKS, strict=True):
            chosen = np.isin(triangle.sides(each), ("top", "left")) == kept
            grid.figure.line(triangle.edges(each)[chosen], ink if kept else DIM, 0.22 if kept else 0.07)
    ties = grid.centres[on_edge.any(axis=0)]
    grid.figure.discs(ties, "white", 0.22)
    shared = grid.centres[on_edge.all(axis=0)]
    centre = grid.probe([*shared[1:-1:2], *ties[2::8]])
    grid.handles("ABCD", corners, "white")

    notes.write(f"At the centre p = {vector(centre, 1)}", DIM)
    for name, each, ink in zip(("ABC", "CBD"), both, INKS, strict=True):
        here = triangle.edge_functions(each, centre)
        touched = " and ".join(np.compress(here == 0, triangle.sides(each)))
        where = (
            "inside" if here.min() > 0 else "outside" if here.min() < 0 else f"E = 0 on its {touched} edge"
        )
        notes.skip()
        notes.write(
            f"{name}:  {where}\n" + ("draws it" if triangle.covers(each, centre) else "leaves it"), ink
        )
    notes.skip()
    notes.write("Thick edges keep their centres.", DIM)


def clipping(page: Page) -> None:
    grid, notes = Grid(page, page.stage), page.notes
    above = page.flat(notes.room(11), (-2.6, -1.2), (2.6, 3.3))
    plan = {"A": (-1.8, 2.6), "B": (0.3, 0.45 + 1.1 * page.wave(0.25)), "C": (1.6, 2.8)}
    x, w = np.transpose([page.value(name, place) for name, place in plan.items()])
    corners = np.column_stack([x, 1.5 - w - 0.08 * x, w])  # in space, before the division by w
    kept = triangle.clip(corners, NEAR)

    grid.show(grid.render(r.Node(r.Mesh(corners, [(0, 1, 2)]), paint(FILLS[0]))).color)
    screen = grid.camera.project(kept, grid.size)[:, :2]
    is_new = np.isclose(kept[:, 2], NEAR)
    grid.figure.outline(screen, INKS[0], 0.14)
    if len(kept) == 4:
        grid.figure.line(screen[[0, 2]], INKS[0], 0.06)
    if is_new.sum() == 2:
        grid.figure.line(screen[is_new], RED, 0.2)

    above.fill([(-NEAR, NEAR), (NEAR, NEAR), (9, 9), (-9, 9)], EMPTY)
    above.line([(-9, 9), (0, 0), (9, 9)], FAINT)
    above.fill(kept[:, ::2], FILLS[0])
    above.outline(corners[:, ::2], INKS[0], 0.08)
    above.line(above.visible(along((0, 1, -NEAR))), RED, 0.1)
    above.text("near plane", (above.low[0], NEAR), RED, (2.8, 0.8), 0.9)
    above.dot((0, 0), "white", 0.2)
    above.text("eye", (0, 0), "white", (-1.3, 0.2), 0.9)
    for new, place in zip(kept[is_new], screen[is_new], strict=True):
        above.dot(new[::2], RED, 0.2)
        grid.figure.dot(place, RED)
    for name, corner in zip(plan, corners, strict=True):
        page.handle(above, name, corner[::2], "white")
        above.text(name, corner[::2], "white", (1.1, 0))
        if corner[2] >= NEAR:
            place = grid.camera.project(corner, grid.size)[:2]
            grid.figure.dot(place, "white")
            grid.figure.text(name, place, "white", (0, -1.1), 1.1)
    notes.row("w of A, B, C", *w, pitch=3.2)
    notes.row("triangles after the cut", str(max(len(kept) - 2, 0)), color=INKS[0])


def four_samples(page: Page) -> None:
    grid, notes = Grid(page, page.stage, (12, 9), 0.3), page.notes
    swing = page.wave()
    first = grid.corners("ABC", triangle.snapped([(1, 6.5 + swing / 2, 2), (9, 8, 2), (5 + swing, 1, 2)]))
    second = grid.corners("DEF", [(4, 4, 3), (11, 6.5, 3), (10.5, 1, 3)])
    frame = grid.plain(first, second, samples=4)
    grid.show(frame.color, centres=False)
    places = grid.centres[:, :, None] - 0.5 + triangle.SAMPLES
    owners = triangle.nearest(np.array([first, second]), places)
    for each, ink in ((second, INKS[1]), (first, INKS[0])):
        grid.figure.outline(each[:, :2], ink, 0.07)
    for owner, ink in enumerate(("#ffffff28", *INKS), -1):
        grid.figure.discs(places[owners == owner], ink, 0.13)
    centre = grid.probe([(7, 4), (3, 3), (6, 3), (8, 6), (9, 1)])
    grid.handles("ABC", first, INKS[0])
    grid.handles("DEF", second, INKS[1])

    here, color = at(owners, centre), at(frame.color, centre)
    close = page.flat(notes.room(8), (-0.05, 1.08), (2.45, -0.08))
    close.fill(SQUARE, EMPTY)
    close.fill(np.add(SQUARE, (1.4, 0)), f"#{color.tobytes().hex()}")
    close.arrow((1.07, 0.5), (1.33, 0.5), DIM)
    for place, owner in zip(triangle.SAMPLES, here, strict=True):
        close.dot(place, (*FILLS, FAINT)[owner], 0.6)
    for name, owner, ink in (("ABC", 0, INKS[0]), ("DEF", 1, INKS[1]), ("background", -1, DIM)):
        notes.row(name, f"{np.sum(here == owner)} of 4", color=ink)
    notes.row("their mean, in sRGB", *map(str, color[:3]), pitch=2.4)
