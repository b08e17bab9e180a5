"""The five demos of projective geometry: how they look, and that what they claim is true."""

import importlib
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pictures import assert_picture
from PIL import Image
from viewing import pygame, sit  # noqa: F401

import renderer as r
from renderer import transforms as tf
from renderer.demo import Inset, Label, Table, View, draw
from renderer.quad import Bilinear, Homography
from renderer.scenes import diagram
from renderer.scenes import transform_lessons as transforms

MOMENTS = {"quad": 5.0, "rectangles": 1.0, "transforms": 21.0, "frustum": 2.5, "horizon": 2.0}
SIZE = (480, 270)


def build(name):
    return getattr(importlib.import_module(f"renderer.scenes.{name}"), name.title())()


def elements(demo, time, kind, size=SIZE):
    demo.update(time)
    everything = demo.compose(time, size, demo.camera_at("tour", time, size))
    return [element for element in everything if isinstance(element, kind)]


def figures(demo, time=0.0, size=SIZE):
    """The errors, in pixels, that a demo's labels give."""
    text = "\n".join(label.text for label in elements(demo, time, Label, size))
    return [float(number) for number in re.findall(r"([\d.]+) px", text)]


def wordless(demo, time):
    """A picture of the views alone: the shapes of letters depend on Pillow's version."""
    compose = demo.compose
    demo.compose = lambda *arguments: (each for each in compose(*arguments) if isinstance(each, View))
    return draw(demo, time, SIZE, caption=False).color


@pytest.mark.parametrize(("name", "time"), [*MOMENTS.items(), ("quad", 10.0)])
def test_picture(name, time):
    assert_picture(wordless(build(name), time), f"demo_{name}_{time:g}")


@pytest.mark.parametrize("name", MOMENTS)
def test_a_demo_moves_and_depends_on_time_alone(name):
    demo, size = build(name), (240, 135)
    first, other, again = (draw(demo, time, size).color for time in (3.3, 17.1, 3.3))
    assert_array_equal(first, again)
    assert (first != other).any(axis=-1).mean() > 0.01
    assert demo.caption
    assert "\n" not in demo.caption


@pytest.mark.parametrize("name", MOMENTS)
def test_any_time_and_any_window(name):
    demo = build(name)
    for time, size in zip((-3, 9, 14, 1e7), ((1, 1), (7, 90), (300, 9), (90, 160)), strict=True):
        assert draw(demo, time, size).color.shape == (*size[::-1], 4)
    for time in np.linspace(0, demo.duration, 13):
        for x, y, width, height in (view.region or (0, 0, *SIZE) for view in elements(demo, time, View)):
            assert 0 <= x < x + width <= SIZE[0]
            assert 0 <= y < y + height <= SIZE[1]


@pytest.mark.parametrize("name", ["rectangles", "transforms", "frustum", "horizon"])
def test_a_right_click_inspects_and_the_camera_may_go_anywhere(name, sit):  # noqa: F811
    seat = sit(build(name))
    panel = seat.picture.panels[0]
    rows, columns = np.nonzero(np.isfinite(panel.frame.points()[..., 0]))
    middle = len(rows) // 2
    position = (int(panel.region[0] + columns[middle]), int(panel.region[1] + rows[middle]))
    seat.send(pygame.MOUSEBUTTONDOWN, button=3, pos=position)
    assert dict(seat.overlay.finding.rows)["pixel"] == f"{columns[middle]}, {rows[middle]}"
    seat.drag((100, 10), (100, 190))
    assert_allclose(seat.camera.pose[:3, 2], (0, 1, 0), atol=1e-9)  # straight down


def test_quad_the_error_is_zero_on_a_parallelogram_and_true_on_a_trapezoid():
    demo = build("quad")
    demo.on_key("1")
    assert figures(demo) == [0, 0]
    assert "zero" in demo.caption
    demo.on_key("2")
    bilinear, affine = figures(demo)
    panels = draw(demo, 0, SIZE).panels
    true = Homography(demo.corners * panels[0].frame.size)
    for panel, claimed in zip(panels, (0, bilinear, affine), strict=False):
        quad = panel.view.scene.find("quad")
        quad.children = []  # the lines hide the worst places
        uvs = r.render(
            quad, panel.view.camera, panel.frame.size, mapping=panel.frame.mapping, outputs=["uvs"]
        ).uvs
        rows, columns = np.nonzero(np.isfinite(uvs[..., 0]))
        misses = true.forward(uvs[rows, columns]) - np.column_stack([columns, rows]) - 0.5
        assert_allclose(np.linalg.norm(misses, axis=1).max(), claimed, atol=0.5)
    assert min(bilinear, affine) > 10


def test_quad_breaks_up_when_not_convex_and_says_why():
    demo = build("quad")
    demo.on_key("4")
    exact, _, affine = (panel.frame.mask("quad") for panel in draw(demo, 0, SIZE).panels[:3])
    assert (exact & ~affine).mean() > 0.2
    assert "Not convex" in demo.caption


def spot(seat, panel, share):
    """The pixel of the window that lies at a share of a panel."""
    x, y, width, height = seat.picture.panels[panel].region
    return int(x + share[0] * width), int(y + share[1] * height)


@pytest.mark.parametrize("panel", [0, 2, 4])
def test_quad_a_corner_follows_the_mouse_and_stays(panel, sit):  # noqa: F811
    seat = sit(build("quad"), SIZE)
    before = seat.demo.corners.copy()
    seat.drag(spot(seat, panel, (0.5, 0.6)), spot(seat, panel, (0.1, 0.3)))  # no corner is there
    assert_array_equal(seat.demo.corners, before)
    seat.drag(spot(seat, panel, before[0]), spot(seat, panel, (0.1, 0.3)))
    seat.send(pygame.MOUSEMOTION, pos=spot(seat, panel, (0.6, 0.6)), rel=(0, 0), buttons=(0, 0, 0))
    seat.wait(4)
    assert_allclose(seat.demo.corners, [(0.1, 0.3), *before[1:]], atol=0.01)
    x, y = spot(seat, 1, (0.1, 0.3))
    assert f"#{bytes(seat.screen()[y, x]).hex()}" == diagram.YELLOW
    seat.press("0")
    assert_allclose(seat.demo.corners[2], (0.9, 0.89), atol=0.01)  # on with the tour


def test_quad_survives_corners_dragged_onto_each_other(sit):  # noqa: F811
    seat = sit(build("quad"), SIZE)
    for corner in seat.demo.corners.copy()[:3]:
        seat.drag(spot(seat, 0, corner), (0, 0))
        seat.send(pygame.MOUSEMOTION, pos=spot(seat, 2, (0.2, 0.5)), rel=(0, 0), buttons=(0, 0, 0))
    assert np.ptp(seat.demo.corners[:3], axis=0).max() < 1e-3


@pytest.mark.parametrize("beyond", [(0.15, -0.01), (-0.01, 0.08), (1.2, 1.2)])
def test_quad_a_corner_stays_in_sight(beyond, sit):  # noqa: F811
    seat = sit(build("quad"), SIZE)
    seat.drag(spot(seat, 0, seat.demo.corners[0]), spot(seat, 0, beyond))
    x, y = spot(seat, 0, seat.demo.corners[0])
    assert {f"#{bytes(pixel).hex()}" for pixel in seat.screen()[y - 2 : y + 2, x]} == {diagram.YELLOW}


def test_quad_keeps_its_scenes_while_the_corners_rest():
    demo = build("quad")
    first, later = draw(demo, 0, SIZE), draw(demo, 1, SIZE)
    assert later.panels[4].view.scene is first.panels[4].view.scene
    assert_array_equal(later.color, draw(build("quad"), 1, SIZE).color)


@pytest.mark.parametrize("panel", range(4))
def test_quad_the_pointers_point_is_marked_in_every_image(panel, sit):  # noqa: F811
    seat = sit(build("quad"), SIZE)
    x, y = spot(seat, panel, (0.4, 0.6))
    seat.send(pygame.MOUSEMOTION, pos=(x, y), rel=(0, 0), buttons=(0, 0, 0))
    size = seat.picture.panels[0].frame.size
    marks = [each for each in elements(seat.demo, 0, Inset) if (each.image == 255).all(axis=-1).any()]
    for i, (each, mapping) in enumerate(zip(seat.picture.panels, seat.demo.maps(size), strict=True)):
        mark = marks[i].position - each.region[:2] - 0.5
        column, row = marks[i].position.astype(int)
        assert (seat.picture.color[row, column] == 255).all()
        assert_allclose(mark + 0.5, mapping.forward(seat.demo.uv), atol=0.6)
        assert np.allclose(mark + each.region[:2], (x, y), atol=0.6) or i != panel


@pytest.mark.parametrize(("panel", "name"), [(0, "quad"), (1, "quad"), (3, "quad"), (4, "error")])
def test_quad_the_inspector_sees_through_the_marker(panel, name, sit):  # noqa: F811
    seat = sit(build("quad"), (640, 360))
    size = seat.picture.panels[0].frame.size
    position = spot(seat, panel, seat.demo.maps(size)[panel].forward(np.array([0.44, 0.81])) / size)
    seat.send(pygame.MOUSEMOTION, pos=position, rel=(0, 0), buttons=(0, 0, 0))
    seat.send(pygame.MOUSEBUTTONDOWN, button=3, pos=position)
    assert dict(seat.overlay.finding.rows)["path"].startswith(f"scene > {name}")
    assert dict(seat.overlay.finding.rows)["uv perspective"]


def test_quad_names_its_corners_and_shows_the_matrix_that_reaches_them():
    demo = build("quad")
    table = next(table for table in elements(demo, 5, Table) if table.brackets)
    shown = [[float(cell.replace("−", "-")) for cell in row] for row in table.rows]
    corners = demo.corners * elements(demo, 5, View)[0].region[2:]
    assert_allclose(
        r.projective.dehomogenize(r.projective.homogenize(diagram.SQUARE) @ np.transpose(shown)),
        corners,
        atol=4,
    )
    names = [label for label in elements(demo, 5, Label) if label.text.startswith("P")][:4]
    assert [label.text for label in names] == ["P₀", "P₁", "P₂", "P₃"]
    assert_allclose([label.position for label in names], corners, atol=15)


def test_quad_bilinear_folds_where_its_jacobian_vanishes():
    demo = build("quad")
    demo.on_key("4")
    _, bilinear, affine = draw(demo, 0, SIZE).panels[:3]
    assert (bilinear.frame.mask("quad") & ~affine.frame.mask("quad")).mean() > 0.01  # it spills over
    crease = r.projective.dehomogenize(bilinear.view.scene.find("fold").mesh.positions)[4:-4]
    mapping = Bilinear(demo.corners * bilinear.frame.size, strict=False)
    # On one side of the crease a point has two sources, and on the other it has none.
    sides = [np.isnan(mapping.inverse(crease + step)).all(axis=-1) for step in (-0.1, 0.1)]
    assert sides[0].all()
    assert not sides[1].any()


def test_quad_a_dropped_image_becomes_the_texture(sit, tmp_path):  # noqa: F811
    seat = sit(build("quad"), (960, 540))
    Image.new("RGB", (8, 4), (1, 200, 3)).save(tmp_path / "green.PNG")
    (tmp_path / "broken.png").write_text("no image")
    for name in ("green.PNG", "broken.png"):
        seat.send(pygame.DROPFILE, file=str(tmp_path / name))
        for panel in seat.picture.panels[:4]:
            assert (panel.frame.color[panel.frame.mask("quad"), :3] == (1, 200, 3)).all(axis=-1).mean() > 0.5
    assert not seat.demo.on_drop(tmp_path / "model.obj")


def test_rectangles_a_key_subdivides_and_the_error_shrinks(sit):  # noqa: F811
    seat = sit(build("rectangles"), SIZE)
    claimed, seen = [], []
    for _ in range(5):
        claimed.append(figures(seat.demo)[2])
        exact, _, affine = (panel.frame.color.astype(int) for panel in seat.picture.panels[1::2])
        seen.append(np.abs(exact - affine).mean())
        seat.press("=")
    assert (np.diff([claimed, seen]) < 0).all()
    assert claimed[-1] < claimed[0] / 20
    assert seen[-1] < seen[0] / 5
    seat.press(*"-" * 7)
    assert figures(seat.demo)[2] == claimed[0]


def test_transforms_each_chain_ends_at_the_matrix_it_teaches():
    expected = [
        [tf.rotation_z(np.pi / 3)],
        [tf.rotation_y(np.pi / 2) @ tf.rotation_x(np.pi / 2) @ tf.rotation_z(np.pi / 2)],
        [tf.rotation(transforms.AXIS, transforms.ANGLE)],
        [tf.rotation((0, 0, 1), np.pi / 2, about=transforms.P)],
        [tf.scaling(1.7, about=transforms.P)],
        [tf.reflection((*transforms.NORMAL, 0))],
        [tf.shear(zx=-0.5) @ tf.shear(xy=0.6)],
        [
            tf.translation(-1, 0, 0) @ tf.rotation_z(np.pi / 2),
            tf.rotation_z(np.pi / 2) @ tf.translation(-1, 0, 0),
        ],
    ]
    demo = build("transforms")
    for number, matrices in enumerate(expected):
        demo.update(100)
        demo.on_key(str(number + 1))
        assert_allclose(elements(demo, 100, Table)[0].rows, np.eye(4), atol=1e-12)
        end = 99.5 + demo.lesson.seconds
        assert_allclose(
            [table.rows for table in elements(demo, end, Table) if len(table.rows) == 4], matrices, atol=1e-12
        )
        assert_allclose(
            [view.scene.find("moved").matrix for view in elements(demo, end, View)], matrices, atol=1e-12
        )


def test_transforms_the_letter_stays_in_sight():
    demo = build("transforms")
    for time in np.arange(0, demo.duration, 0.5):
        for view in elements(demo, time, View):
            corners = tf.apply(view.scene.find("moved").matrix, demo.letter.mesh.positions)
            pixels = view.camera.project(corners, view.region[2:])[:, :2]
            assert ((pixels > 0) & (pixels < view.region[2:])).all(), time


def test_transforms_shows_each_angle_as_it_grows():
    demo = build("transforms")
    angles = [label.text for label in elements(demo, demo.starts[2] + 5.5, Label) if label.text.endswith("°")]
    assert angles == ["−35°", "−50°", "−75°", "0°", "0°"]


@pytest.mark.parametrize("time", [0, 2.5, 6])
def test_frustum_shows_the_matrix_that_it_applies(time):
    demo, applied = build("frustum"), None
    for element in demo.compose(time, SIZE, demo.camera):
        if isinstance(element, View):
            applied = element.scene.find("space").matrix
        elif isinstance(element, Table) and element.brackets:
            assert_array_equal(element.rows, applied)
        elif isinstance(element, Table):
            z, new_z = (np.array(row[1:]) for row in element.rows[1:])
            assert_allclose(new_z, tf.apply(applied, np.outer(z, (0, 0, 1)))[:, 2])
    assert (np.diff(new_z) > 0).all()  # on the right, the order is kept
    assert np.allclose(new_z, 4 - 3 / z) == (time == 6)


def test_frustum_the_box_seen_along_z_is_the_cameras_picture_only_if_depth_is_kept():
    demo = build("frustum")
    _, flat, _, kept = (panel.frame for panel in draw(demo, demo.duration / 2, (640, 360)).panels)
    demo.space.matrix = None
    fov_y = 2 * np.arctan(demo.parallel.height / 2 / 2)
    camera = r.PerspectiveCamera(fov_y, pose=tf.look_at((0, 0, 0), (0, 0, 1)))
    true = r.render(demo.inside, camera, kept.size)
    for name in ("red", "yellow", "blue"):
        assert true.mask(name).sum() > 100
        assert (true.mask(name) ^ kept.mask(name)).sum() <= 2
    assert np.ptp(flat.points()[flat.mask("space"), 2]) == 0
    assert (true.mask("red") & flat.mask("yellow")).sum() > 20
    assert (true.mask("yellow") & flat.mask("blue")).sum() > 20


@pytest.mark.parametrize("time", [0, 4, 13])
def test_horizon_the_computed_marks_are_where_the_drawn_lines_end(time):
    demo = build("horizon")
    frame = draw(demo, time, SIZE).frame
    marks = np.argwhere(frame.mask("vanishing point"))[:, ::-1] + 0.5
    horizon = frame.camera.project(demo.marks.find("horizon").mesh.positions, SIZE)[:, :2]
    above = []
    for rays in (node for node in demo.world.children if node.name.endswith("rays")):
        ends = frame.camera.project(rays.mesh.positions[1::2], SIZE)[:, :2]
        assert np.ptp(ends, axis=0).max() < 0.5
        assert_allclose(marks[np.linalg.norm(marks - ends[0], axis=1) < 8].mean(axis=0), ends[0], atol=0.8)
        above.append(np.polyval(np.polyfit(*horizon.T, 1), ends[0, 0]) - ends[0, 1])
    assert_allclose(above[:-1], 0, atol=0.5)
    assert above[-1] > 30  # the ramp
