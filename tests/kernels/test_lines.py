"""Lines and points: their width in pixels, depth, clipping and colour."""

import numpy as np
import oracle
import pytest
from oracle import levels
from staging import SIZE, assert_levels, card, centres, draw, eye_at, lambert, on_screen, unlit

import renderer as r
from renderer import transforms as tf

CAMERA = r.PerspectiveCamera(np.pi / 2, near=0.1)  # its focal length is 36 pixels


def line(ends, material=None, **attributes):
    return r.Node(r.Mesh(ends, [(0, 1)], **attributes), material or unlit(line_width=4))


def points(positions, material, **attributes):
    return r.Node(r.Mesh(positions, np.arange(len(positions))[:, None], **attributes), material)


@pytest.mark.parametrize("width", [1, 2.5, 9])
@pytest.mark.parametrize("angle", [0, 0.3, np.pi / 4, np.pi / 2, 2, 4, 5.5])
def test_a_line_covers_what_is_within_half_its_width(angle, width):
    (x, y), cos, sin = centres(), np.cos(angle), np.sin(angle)
    ends = on_screen([(47.3 - 25 * cos, 35.6 - 25 * sin), (47.3 + 25 * cos, 35.6 + 25 * sin)])
    drawn = draw([line(ends, unlit(line_width=width))]).color[..., 3] > 0
    along, across = np.abs((x - 47.3) * cos + (y - 35.6) * sin), np.abs((y - 35.6) * cos - (x - 47.3) * sin)
    assert drawn[(along < 25) & (across < width / 2 - 0.01)].all()
    assert not drawn[(along > 25.01 + width / 2) | (across > width / 2 + 0.01)].any()


@pytest.mark.parametrize("distance", [0.2, 5, 1e5])
def test_widths_are_in_pixels_at_any_distance(distance):
    bar = line([(-distance, 0, -distance), (distance, 0, -distance)])
    dot = points([(0, distance / 2, -distance)], unlit(point_size=6))
    frame = draw([bar, dot], CAMERA, outputs=("ids", "depth"))
    assert np.flatnonzero(frame.ids[:, 48] == 0).tolist() == [34, 35, 36, 37]
    assert np.flatnonzero(frame.ids[:, 48] == 1).tolist() == [15, 16, 17, 18, 19, 20]
    assert np.flatnonzero(frame.ids[18] == 1).tolist() == [45, 46, 47, 48, 49, 50]
    np.testing.assert_allclose(frame.depth[frame.ids >= 0], distance, rtol=1e-5)


def test_depth_and_colour_along_a_line_are_in_perspective():
    frame = draw(
        [line([(-1, 0, -1), (5, 0, -5)], colors=["black", "white"])], CAMERA, outputs=("color", "depth")
    )
    slope = (np.arange(16, 80) + 0.5 - 48) / 36
    share = (1 + slope) / (6 - 4 * slope)  # where (-1 + 6 t) / (1 + 4 t) is the slope
    np.testing.assert_allclose(frame.depth[36, 16:80], 1 + 4 * share, rtol=1e-3)
    assert_levels(frame.color[36, 16:80, 0], levels(share))


def test_a_line_is_hidden_where_it_passes_behind_a_surface():
    rod = line(on_screen([(0, 36), (96, 36)], np.array([-10, 10])))
    for nodes in ([rod, card(unlit())], [card(unlit()), rod]):
        ids = draw(nodes, outputs=("ids",)).ids
        np.testing.assert_array_equal(ids[36] == nodes.index(rod), np.arange(96) >= 48)


@pytest.mark.parametrize("order", [1, -1])
def test_a_line_that_passes_behind_the_eye_is_cut(order):
    frame = draw([line([(0, -1, -4), (0, -1, 50)][::order])], CAMERA, outputs=("depth",))
    drawn = np.isfinite(frame.depth)
    assert drawn[45:, 46:50].all()
    assert drawn.sum() == drawn[43:, 46:50].sum()
    np.testing.assert_allclose(frame.depth[45:, 48], 36 / (np.arange(45, 72) + 0.5 - 36), rtol=1e-3)


def test_a_line_far_longer_than_the_window_keeps_its_place():
    drawn = draw([line(on_screen([(-1e7, 20), (1e7, 20)]))]).color[..., 3] > 0
    np.testing.assert_array_equal(drawn, np.abs(centres()[1] - 20) < 2)


def test_what_is_centred_outside_the_window_still_reaches_in():
    dot = points(on_screen([(-3, 30)]), unlit(point_size=20))
    bar = line(on_screen([(30, -3), (60, -3)]), unlit(line_width=10))
    drawn = draw([dot, bar]).color[..., 3] > 0
    assert np.flatnonzero(drawn[30]).tolist() == list(range(7))
    assert np.flatnonzero(drawn[:, 45]).tolist() == [0, 1]


def test_what_is_behind_the_eye_beyond_far_or_without_width_is_not_drawn():
    nodes = [
        line([(-1, 0, 1), (1, 0, 2)]),
        points([(0, 0, 1), (0, 0, 0), (0, 0, -0.05), (0, 0, -20)], unlit(point_size=9)),
        line([(-1, 0, -1), (1, 0.3, -1)], unlit(line_width=0)),
    ]
    assert not draw(nodes, r.PerspectiveCamera(near=0.1, far=10), samples=4).color.any()


def test_each_point_has_its_own_face_id_and_colour_even_in_a_mirror():
    cloud = points(on_screen([(10, 10), (20, 10), (30, 10)]), unlit(), colors=["red", "lime", "blue"])
    cloud.instances = [np.eye(4), tf.scaling(-1, 1, 1, about=(48, 0, 0))]
    frame = draw([cloud], outputs=("color", "ids", "faces"))
    columns = [10, 20, 30, 86, 76, 66]
    assert frame.ids[10, columns].tolist() == [0, 0, 0, 1, 1, 1]
    assert frame.faces[10, columns].tolist() == [0, 1, 2] * 2
    assert_levels(frame.color[10, columns, :3], np.tile(255 * np.eye(3), (2, 1)), 0)


def test_lines_are_lit_only_if_they_have_normals():
    ends, material = on_screen([(0, 36), (96, 36)]), lambert(line_width=4)
    for normals, light in ((None, 1), ([(0, 0.6, 0.8)] * 2, 0.4)):
        scene = r.Scene([line(ends, material, normals=normals)], ambient=0)
        scene.lights = [r.DirectionalLight((0, 0, -1), intensity=0.5)]
        assert_levels(draw(scene).color[36, :, :3], levels(light))


@pytest.mark.parametrize("color", ["white", "#ffffff80"])
@pytest.mark.parametrize("normals", [None, np.zeros((20, 3))])
def test_lines_without_normals_output_none(color, normals):
    ends = np.random.default_rng(0).uniform(-1, 1, (20, 3))
    node = r.Node(r.Mesh(ends, np.arange(20).reshape(-1, 2), normals=normals), unlit(color))
    frame = draw([node], eye_at(0, 0, 3), outputs=("ids", "normals"))
    assert (frame.ids == 0).sum() > 100
    assert not frame.normals.any()


def test_a_see_through_line_covers_each_sample_once_and_has_its_area():
    ends = on_screen([(-50, 10), (150, 60)])
    alpha = draw([line(ends, unlit((1, 1, 1, 0.4), line_width=3))], samples=4).color[..., 3]
    assert alpha.max() == 102
    assert alpha.sum() / 102 == pytest.approx(3 * np.hypot(SIZE[0], SIZE[0] / 4), rel=0.02)


def test_a_line_seen_end_on_is_at_most_a_dot():
    alpha = draw([line([(0, 0, 0), (0, 0, -3)])], eye_at(0, 0, 3)).color[..., 3]
    alpha[34:38, 46:50] = 0
    assert not alpha.any()


@pytest.mark.parametrize("eye", [(0, 0, 3), (1, -2.5, 0.8)])
def test_a_wireframe_traces_each_edge_and_dims_the_rest(eye):
    corners, camera = np.array([(-1, -1, 0), (1, -1, 0), (0, 1, 0)]), eye_at(*eye)
    frame = draw([r.Node(r.Mesh(corners, [(0, 1, 2)]), unlit("gray"))], camera, wireframe=True)
    starts = camera.project(corners, SIZE)[:, :2]
    sides = oracle.unit(np.roll(starts, -1, axis=0) - starts)
    inset = oracle.cross(np.dstack(centres())[:, :, None] - starts, sides).min(axis=-1)
    assert frame.color[(inset > 0.01) & (inset < 0.3), 0].min() > 128
    assert frame.color[inset > 2, 0].max() < 100
