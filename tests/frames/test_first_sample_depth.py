"""Depth at the first of four samples, against a pinhole picture whose pixels are centred there."""

import pickle

import numpy as np
import pytest
from PIL import Image

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = 90, 70


def camera(right=0.0, down=0.0, **more):
    return r.PerspectiveCamera.from_opencv([[80, 0, 45 - right], [0, 80, 35 - down], [0, 0, 1]], SIZE, **more)


@pytest.mark.parametrize("outputs", [("depth",), ("color", "depth", "ids"), ("radiance", "depth")])
@pytest.mark.parametrize("options", [{}, {"color": (1, 0, 0, 0.5)}, {"transmission": 1.0}])
def test_depth_is_taken_at_the_first_sample_and_nothing_else_changes(options, outputs):
    ball = r.Node(shapes.sphere(), r.Material(**options), matrix=tf.translation(0.2, 0, 4))
    wall = r.Node(shapes.box(3, 3, 1), matrix=tf.translation(-1, 0, 7) @ tf.rotation_y(0.8))
    scene = r.Scene([ball, wall], background=(0, 0, 0, 0))
    frame = r.Renderer(SIZE, samples=4, first_sample_depth=True).render(scene, camera(), outputs=outputs)
    centred = r.render(scene, camera(), SIZE, outputs=outputs)
    shifted = r.render(scene, camera(-1 / 8, -3 / 8), SIZE, outputs=("depth",))
    assert np.isclose(frame.depth, shifted.depth, rtol=1e-4).mean() > 0.999
    assert np.isclose(frame.depth, centred.depth, rtol=1e-4).mean() < 0.9
    for name in set(outputs) - {"depth"}:
        assert np.array_equal(getattr(frame, name), getattr(centred, name))


def test_points_and_inspect_use_the_centre_and_pictures_show_the_frames_own_depth(tmp_path):
    scene = r.Scene([r.Node(shapes.sphere(), matrix=tf.translation(0.2, 0, 4))])
    frame = r.Renderer(SIZE, samples=4, first_sample_depth=True).render(scene, camera(), outputs=("depth",))
    centred, is_drawn = r.render(scene, camera(), SIZE, outputs=("depth",)), np.isfinite(frame.depth)
    for each in frame, pickle.loads(pickle.dumps(frame)):
        assert np.array_equal(each.points(), centred.points(), equal_nan=True)
    row, column = np.argwhere(np.isfinite(centred.depth) & ~is_drawn)[0]
    assert frame.inspect(column, row).depth == pytest.approx(centred.depth[row, column], rel=1e-3)
    assert np.array_equal(frame.picture()[..., :3].any(axis=2), is_drawn)
    frame.save(tmp_path / "depth.png", depth_unit=0.001)
    with Image.open(tmp_path / "depth.png") as image:
        assert np.array_equal(np.asarray(image) > 0, is_drawn)


def test_a_lens_is_refused_only_for_depth_with_four_samples():
    renderer, lens = r.Renderer(SIZE, samples=4, first_sample_depth=True), camera(distortion=(0.1, 0, 0, 0))
    assert renderer.first_sample_depth
    assert renderer.render(r.Scene(), lens).outputs == ("color",)
    single = r.Renderer(SIZE, first_sample_depth=True)
    assert np.isinf(single.render(r.Scene(), lens, outputs=("depth",)).depth).all()
    with pytest.raises(r.RendererError, match=r"first_sample_depth.*distortion"):
        renderer.render(r.Scene(), lens, outputs=("depth",))
