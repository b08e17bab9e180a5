"""The wipe, the hatching of bilinear mapping's fallback, and the depth view."""

# ruff: noqa: F811  (the fixture `sit` is imported)

import numpy as np
import pytest
from viewing import SIZE, Floor, checkered_floor, sit  # noqa: F401

import renderer as r
from renderer import transforms as tf
from renderer.demo import draw
from renderer.demo.picture import unflattened
from renderer.frames.false_color import depth_ramp, equalized_depth
from renderer.viewer.fallback import fallen_back
from renderer.viewer.legends import distinct_labels


def test_the_wipe_shows_one_view_under_two_mappings_and_can_be_dragged(sit):
    seat = sit(Floor())
    exact, affine = (draw(Floor(), 0, SIZE, mapping=name).color[40:] for name in ("perspective", "affine"))
    seat.press("v")
    for start, x in ((160, 160), (163, 130), (128, 200)):
        seat.drag((start, 100), (x, 100))
        shown = seat.picture.color[40:]
        np.testing.assert_array_equal(shown[:, : x - 6], exact[:, : x - 6])
        np.testing.assert_array_equal(shown[:, x + 6 :], affine[:, x + 6 :])
        assert (shown[:, x] == 255).all()
        assert [seat.picture.panel_at(x + n, 100).frame.mapping for n in (-1, 0)] == ["perspective", "affine"]
    seat.drag((200, 100), (-50, 100))
    assert seat.picture.frame.mapping == "affine"


def test_the_fallback_is_found_where_the_kernels_fall_back():
    material = checkered_floor().children[0].material
    uvs = [(0, 1), (1, 1), (1, 0), (0, 0)]
    whole, dart = ([(-1, 0, 0), (1, 0, 0), third, (-1, 0, -4)] for third in ((1, 0, -4), (-0.4, 0, -1.5)))
    places = tf.translation([0, 0], 0, [0, 4.5])  # the second copy reaches behind the eye
    nodes = [
        r.Node(r.Mesh(whole, [[0, 1, 2, 3]], uvs=uvs), material, instances=places),
        r.Node(r.Mesh(dart, [[2, 3, 0, 1]], uvs=uvs), material, matrix=tf.translation(-2.5, 0, 0)),
        r.Node(r.Mesh(whole, [[0, 1, 2], [0, 2, 3]], uvs=uvs), material, matrix=tf.translation(2.5, 0, 0)),
    ]
    scene, camera = r.Scene(nodes), r.PerspectiveCamera(1.2, pose=tf.look_at((0, 1.5, 3), (0, 0, -1)))
    bilinear, affine = (
        r.render(scene, camera, SIZE, mapping=name, outputs=("uvs", "ids", "faces"))
        for name in ("bilinear", "affine")
    )
    mask = fallen_back(bilinear)
    assert [mask[bilinear.ids == n].mean() for n in range(4)] == [0, 1, 1, 1]
    is_same = (bilinear.uvs == affine.uvs).all(axis=-1)
    assert is_same[mask].all()
    assert is_same[bilinear.ids == 0].mean() < 0.05
    nodes[2].material = r.Material()  # with no texture, there is nothing to map
    assert not fallen_back(r.render(scene, camera, SIZE, outputs=("ids", "faces")))[bilinear.ids == 3].any()


def test_the_window_hatches_the_fallback_and_says_what_that_means(sit):
    seat = sit(Floor())
    seat.press("t", "t")
    np.testing.assert_array_equal(seat.picture.color, seat.picture.frame.color)
    seat.demo.camera = r.PerspectiveCamera(pose=tf.look_at((0, 1, 1), (0, 0, -2)))
    seat.wait(0.1)
    view, legend = unflattened(seat.picture)[0]
    marked, floor = (view.image != seat.picture.frame.color).any(axis=-1), seat.picture.frame.mask("floor")
    assert marked[floor].mean() == pytest.approx(1 / 16, rel=0.1)
    assert marked[~floor].mean() < 0.003
    assert legend.x > SIZE[0] / 4


def levels_of(image):
    order = {color: level for level, color in enumerate(depth_ramp().tolist())}
    return np.array(
        [[order.get(color, -1) for color in row] for row in image.view(np.uint32)[..., 0].tolist()]
    )


def test_a_far_sky_leaves_the_colours_to_the_ground_and_the_scale_reads_true():
    depth = np.full((100, 600), 1e6, np.float32)
    depth[30:] = np.geomspace(5, 50, 600)
    image, marks = equalized_depth(depth, 6)
    ground = levels_of(image)[50]
    assert np.ptp(ground) > 190  # a logarithmic scale gives it 48
    assert marks[[0, -1]] == pytest.approx((5, 50), rel=0.01)
    np.testing.assert_allclose(np.interp(marks, depth[50], ground), [255, 204, 153, 102, 51, 0], atol=2)
    assert (levels_of(image) < 0).any(axis=1).nonzero()[0].tolist() == list(range(30))  # off the scale


def test_a_far_wall_is_on_the_scale_and_outlined():
    depth = np.full((100, 600), 2000, np.float32)
    depth[30:] = np.geomspace(5, 50, 600)
    image, marks = equalized_depth(depth, 6)
    assert marks[[0, -1]] == pytest.approx((5, 2000), rel=1e-3)
    assert (levels_of(image) < 0).any(axis=1).nonzero()[0].tolist() == [29]  # the outline


@pytest.mark.parametrize("values", [(np.inf, np.inf), (3, 3), (-2, 0), (1e-30, 1e30), (np.inf, 1)])
def test_any_depths_have_a_picture(values):
    depth = np.tile(np.array(values, np.float32).repeat(4), (3, 1))
    image, marks = equalized_depth(depth, 6)
    assert (image[..., :3].any(axis=-1) == np.isfinite(depth)).all()
    assert np.isfinite(marks).all()


def test_the_depth_view_has_a_scale_whose_numbers_differ(sit):
    seat = sit(Floor())
    seat.press("z")
    assert levels_of(seat.picture.color[52:152, 293:294])[[0, 50, -1], 0] == pytest.approx(
        [255, 127, 0], abs=2
    )
    assert distinct_labels(np.array([3.14159, 27.2, 1234.5])) == ["3.1", "27", "1,200"]
    assert distinct_labels(np.array([100.04, 100.26, 100.5])) == ["100", "100.3", "100.5"]
