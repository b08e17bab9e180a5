"""The demos that go in steps: how they look, that they can be dragged, and that their numbers are true."""

import importlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pictures import assert_picture
from viewing import pygame, sit  # noqa: F401

import renderer as r
from renderer import projective as pj
from renderer.demo import Label, Pointer, Table, draw
from renderer.scenes.figure import paint
from renderer.scenes.rasterizer import triangle
from renderer.scenes.rasterizer.grid import EMPTY, FILLS, Grid

SIZE = (640, 360)
COUNTS = {"rasterizer": 7, "projection": 3, "duality": 4, "correspondences": 3}
STEPS = [(name, step) for name, count in COUNTS.items() for step in range(1, count + 1)]


def build(name, step=0):
    demo = getattr(importlib.import_module(f"renderer.scenes.{name}"), name.title())()
    demo.on_key(str(step))
    return demo


def page_at(demo, phase, size=SIZE):
    demo.update(demo.since + phase * demo.steps[demo.index].seconds)
    list(demo.compose(demo.time, size, None))
    return demo.page


def words(page):
    return [each.text.replace("−", "-") for each in page.notes.elements if isinstance(each, Label)]


def row(page, name, count):
    """The numbers in a row of the notes, whose cells are put down from the right, and then its name."""
    end = words(page).index(name)
    return [float(cell) for cell in words(page)[end - count : end][::-1] if cell[-1:].isdigit()]


def last_matrix(page, n):
    columns = [each.rows for each in page.notes.elements if isinstance(each, Table) and not each.brackets]
    return np.array([[float(cell.replace("−", "-")) for (cell,) in column] for column in columns[-n:]]).T


def pixel_of(seat, name):
    return tuple(int(at) for at in seat.demo.page.handles[name].pixel)


def point_at(demo, figure, point):
    demo.on_pointer(Pointer("move", tuple(demo.page.figures[figure].pixel(point)), SIZE))


@pytest.mark.parametrize("name", COUNTS)
def test_picture(name):
    """Each step, without its words: the shapes of letters depend on FreeType's version."""
    pictures = []
    for step in range(1, COUNTS[name] + 1):
        demo = build(name, step)
        demo.compose = lambda *given, compose=demo.compose: (
            each for each in compose(*given) if not isinstance(each, Label | Table)
        )
        pictures.append(draw(demo, 0.44 * demo.steps[step - 1].seconds, (384, 216), caption=False).color)
    assert_picture(np.vstack(pictures), f"demo_{name}")


@pytest.mark.parametrize("name", COUNTS)
def test_the_tour_visits_every_step_and_depends_on_time_alone(name):
    demo, visited = build(name), set()
    first = draw(demo, 3.3, (240, 135)).color
    for time in np.linspace(0, demo.duration, 23):
        demo.update(time)
        list(demo.compose(time, SIZE, None))
        visited.add(demo.index)
        assert not any(text.startswith("No answer") for text in words(demo.page))
        assert demo.page.notes.y < SIZE[1] - 50  # clear of the caption
    assert visited == set(range(COUNTS[name]))
    for time, size in zip((-3, 9, 24, 1e7), ((1, 1), (7, 90), (300, 9), (90, 160)), strict=True):
        assert draw(demo, time, size).color.shape == (*size[::-1], 4)
    assert_array_equal(draw(demo, 3.3, (240, 135)).color, first)


@pytest.mark.parametrize(("name", "step"), STEPS)
def test_a_step_moves_by_itself_and_a_point_follows_the_mouse(name, step, sit):  # noqa: F811
    seat = sit(build(name), SIZE)
    seat.press(str(step))
    before = seat.picture.color
    seat.wait(4)
    assert (seat.picture.color != before).any(axis=-1).sum() > 200
    handle = list(seat.demo.page.handles)[-1 if name != "projection" else 0 if step == 1 else 1]
    x, y = pixel_of(seat, handle)
    goal = (x + (20 if name == "correspondences" else -20), y - 10)  # away from the figure's edge
    seat.drag((x, y), goal)
    seat.wait(100)
    assert seat.demo.index == step - 1
    assert_allclose(pixel_of(seat, handle), goal, atol=8 if name == "rasterizer" else 1)  # half a cell
    seat.press("0")
    seat.wait(seat.demo.steps[step - 1].seconds + 1)
    assert (seat.demo.index, seat.demo.moved) == (step % COUNTS[name], {})


@pytest.mark.parametrize(("name", "step"), STEPS)
def test_every_point_may_be_dragged_into_one_corner(name, step):
    demo = build(name, step)
    for handle in list(page_at(demo, 0.1).handles):
        if np.isfinite(start := demo.page.handles[handle].pixel).all():
            demo.on_pointer(Pointer("press", tuple(start), SIZE))
            demo.on_pointer(Pointer("drag", (-5000, 5000), SIZE))
            page_at(demo, 0.75)
            demo.on_pointer(Pointer("release", (0, 0), SIZE))
    assert np.isfinite(list(map(np.sum, demo.moved.values()))).all()
    assert set(page_at(demo, 0.4).handles) == set(demo.moved) != set()


def test_dragging_beside_a_figure_in_space_turns_it(sit):  # noqa: F811
    seat = sit(build("duality"), SIZE)
    before = seat.picture.panels[2].frame.camera.pose
    seat.drag((320, 280), (360, 280))
    assert (seat.picture.panels[2].frame.camera.pose[0, 3] - before[0, 3]) < -1


def test_rasterizer_the_arithmetic_gives_the_pipelines_frames():
    page, random = page_at(build("rasterizer", 1), 0), np.random.default_rng(0)
    grid, ties = Grid(page, page.stage), 0
    fills = np.array([list(bytes.fromhex(color[1:])) for color in (*FILLS, EMPTY)]) / 255
    linear = np.where(fills < 0.04045, fills / 12.92, ((fills + 0.055) / 1.055) ** 2.4)
    for _ in range(40):
        # On half pixels, as dragged corners are, many centres lie exactly on an edge.
        both = np.dstack([random.integers(0, (33, 25), (2, 3, 2)) / 2, random.uniform(1.5, 6, (2, 3))])
        frame, winner = grid.plain(*both), triangle.nearest(both, grid.centres)
        assert_array_equal(frame.ids, winner)
        buffer = np.max([triangle.one_over_w(each, grid.centres) for each in both], axis=0)
        assert_allclose(1 / frame.depth, buffer, atol=1e-4)  # the notes show three places
        ties += np.sum(triangle.edge_functions(both[0], grid.centres).min(axis=-1) == 0)

        node = r.Node(grid.mesh(both[0]).replace(uvs=np.eye(3)[:, :2]), paint("white"))
        uvs = r.render(node, grid.camera, grid.size, mapping="affine", outputs=["uvs"]).uvs
        inside = triangle.covers(both[0], grid.centres)
        assert_allclose(uvs[inside], triangle.weights(both[0], grid.centres)[inside][:, :2], atol=1e-4)

        owners = triangle.nearest(both, grid.centres[:, :, None] - 0.5 + triangle.SAMPLES)
        mean = 1.055 * linear[owners].mean(axis=2) ** (1 / 2.4) - 0.055
        assert_allclose(grid.plain(*both, samples=4).color[..., :3], 255 * mean, atol=1.01)
    assert ties > 40


def test_rasterizer_clipping_leaves_the_pixels_that_the_pipeline_draws():
    page = page_at(build("rasterizer", 1), 0)
    grid = Grid(page, page.stage)
    for w, pieces in (
        ((2.6, 1.5, 2.8), 1),
        ((2.6, -0.6, 2.8), 2),
        ((0.2, -0.6, 2.8), 1),
        ((0.2, -1, 0.5), 0),
    ):
        corners = np.column_stack([(-1.8, 0.3, 1.6), 1.53 - np.array(w), w])
        kept = grid.camera.project(triangle.clip(corners, 1), grid.size)
        fan = [kept[[0, i, i + 1]] for i in range(1, len(kept) - 1)]
        frame = grid.render(r.Node(r.Mesh(corners, [(0, 1, 2)]), paint("white")))
        assert len(fan) == pieces
        assert_array_equal(frame.ids >= 0, triangle.nearest(np.array(fan), grid.centres) >= 0)


def test_rasterizer_the_notes_speak_of_the_pixel_under_the_pointer(monkeypatch):
    frames, render = [], r.render
    monkeypatch.setattr(r, "render", lambda *a, **k: frames.append(render(*a, **k)) or frames[-1])

    def pointing(step, point):
        page_at(demo := build("rasterizer", step), 0.2)
        point_at(demo, 0, point)
        return page_at(demo, 0.2)

    page = pointing(2, (9.2, 6.9))
    shown = [row(page, name, 2)[1] for name in ("A, from pBC", "B, from pCA", "C, from pAB")]
    assert_allclose(shown, frames[-1].inspect(9, 6).weights, atol=0.005)
    page = pointing(4, (8.5, 6.5))
    assert_allclose(min(row(page, name, 3)[0] for name in ("ABC", "DEF")), frames[-1].depth[6, 8], atol=0.005)
    page = pointing(7, (22.5, 8.5))
    uvs = frames[-1].inspect(22, 8).uvs
    assert_allclose(
        [row(page, "blend u, v", 2), row(page, "divide", 2)], [uvs["affine"], uvs["perspective"]], atol=0.005
    )
    assert "CBD:  E = 0 on its left edge\ndraws it" in words(pointing(3, (7.5, 5.5)))
    assert frames[-1].ids[5, 7] == 1


@pytest.mark.parametrize("c", [(9, 1.5), (9, 12)], ids=["counter-clockwise", "clockwise"])
def test_rasterizer_each_edge_function_is_what_the_formula_gives_for_its_name(c):
    demo, corners = build("rasterizer", 1), {"A": (2, 9.5), "B": (14, 10.5), "C": c}
    demo.moved = {"C": np.array(c, float)}
    page_at(demo, 0.2)
    point_at(demo, 0, (8.5, 10.5))
    page = page_at(demo, 0.2)
    names = [text for text in words(page) if text.startswith("E(") and "=" not in text]
    assert len(names) == 3
    for name in names:
        (ax, ay), (bx, by) = corners[name[2]], corners[name[5]]
        assert row(page, name, 2) == [(by - ay) * (8.5 - ax) - (bx - ax) * (10.5 - ay)]


def test_rasterizer_a_triangle_with_no_area_has_no_weights():
    demo = build("rasterizer", 2)
    demo.moved = {"C": np.array([8.0, 10])}
    assert words(page_at(demo, 0.2))[-1].startswith("The corners are in a line")


def test_projection_the_matrix_puts_a_point_where_its_ray_crosses_the_screen():
    page = page_at(build("projection", 2), 0.1)
    eye, point = (page.handles[name].value for name in ("eye", "P"))
    crossing = eye + (point - eye) * eye[2] / (eye[2] - point[2])
    assert_allclose(pj.dehomogenize(last_matrix(page, 3) @ (point[0], -point[2], 1)), crossing[:2])


@pytest.mark.parametrize(("z", "conic"), [(2, "an ellipse"), (0.2, "a parabola"), (-1, "a hyperbola")])
def test_projection_names_the_conic(z, conic):
    demo = build("projection", 3)
    demo.moved = {"P": np.array([0, 0, -z])}
    assert words(page_at(demo, 0))[-1].endswith(f"{conic}.")


def test_duality_a_point_is_dragged_through_infinity_and_in_from_the_other_side(sit):  # noqa: F811
    seat = sit(build("duality", 1), SIZE)
    (x, y), (left, _, width, _) = pixel_of(seat, "P"), seat.picture.panels[0].region
    seat.send(pygame.MOUSEBUTTONDOWN, button=1, pos=(x, y))
    path = []
    for further in range(0, 110, 10):
        seat.send(pygame.MOUSEMOTION, pos=(x + further, y), rel=(10, 0), buttons=(1, 0, 0))
        path.append(seat.demo.moved["P"])
    angles = np.arctan2(*np.transpose(path)[[0, 2]])  # of the ray, from straight up
    assert (np.diff(angles) > 0).all()
    assert angles[0] < np.pi / 2 < angles[-1]
    assert left + 20 < pixel_of(seat, "P")[0] < left + width / 2


@pytest.mark.parametrize(("step", "names"), [(1, "ABCD"), (2, "abcd"), (3, "ABCDE")])
def test_correspondences_the_matrix_grows_from_the_identity_to_the_librarys(step, names):
    demo, n = build("correspondences", step), len(names) - 1
    assert_allclose(last_matrix(page_at(demo, 0), n), np.eye(n))
    page = page_at(demo, 0.75)
    source, target = (np.array([page.handles[name + prime].value for name in names]) for prime in ("", "′"))
    if step == 2:
        lines = [
            pj.join(pj.homogenize(f), pj.homogenize(f[:, ::-1] * (1, -1), w=0)) for f in (source, target)
        ]
        expected = pj.from_hyperplanes(*lines)
    else:
        expected = pj.from_points(pj.homogenize(source), pj.homogenize(target))
    assert_allclose(last_matrix(page, n), expected, atol=0.0051)


def test_correspondences_three_points_in_a_line_have_no_answer():
    demo = build("correspondences", 1)
    demo.moved = {"B": np.zeros(2)}
    assert words(page_at(demo, 0.5))[-1].startswith("No answer: three of the points")
