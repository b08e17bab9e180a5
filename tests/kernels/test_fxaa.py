"""The edge filter, against the share of each pixel that a straight edge really covers."""

import numpy as np
import pytest

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = 203, 150
CAMERA = r.OrthographicCamera(SIZE[1], pose=tf.translation(0, 0, 10))


def half_plane(angle, color="white", background="black"):
    """All that is below a line through the middle of the picture."""
    matrix = tf.rotation_z(angle) @ tf.translation(0, -500, 0)
    sheet = r.Node(shapes.box(1000, 1000, 1), r.Material(color, shading="unlit"), matrix=matrix)
    return r.Scene([sheet], background=background)


def coverage(angle, fine=16):
    x, y = ((np.arange(side * fine) + 0.5) / fine - side / 2 for side in SIZE)
    is_below = x * np.sin(angle) + y[:, None] * np.cos(angle) > 0
    return is_below.reshape(SIZE[1], fine, SIZE[0], fine).mean(axis=(1, 3))


@pytest.mark.parametrize("angle", [0.12, -0.3, 1.4, 1.8, 3.0, 4.5])
def test_an_edge_comes_nearer_to_its_true_coverage(angle):
    def error(fxaa):
        alpha = r.render(half_plane(angle, background=None), CAMERA, SIZE, samples=1, fxaa=fxaa).color[..., 3]
        return np.square(alpha / 255 - coverage(angle))[1:-1, 1:-1].sum()

    assert error(True) < 0.3 * error(False)


def test_colours_mix_in_linear_light():
    gray = r.render(half_plane(0.12), CAMERA, SIZE, samples=1, fxaa=True).color[..., 0] / 255
    light = np.where(gray < 0.04045, gray / 12.92, ((gray + 0.055) / 1.055) ** 2.4)
    expected = coverage(0.12)
    assert np.abs(light - expected)[(expected > 0.3) & (expected < 0.7)].mean() < 0.1


def test_an_outline_against_nothing_keeps_its_colour():
    color = r.render(half_plane(0.3, "#ff8000", None), CAMERA, SIZE, samples=1, fxaa=True).color
    partial = color[(color[..., 3] > 0) & (color[..., 3] < 255)]
    assert len(partial) > 100
    assert (partial[:, :3] == (255, 128, 0)).all()


def test_only_colours_at_edges_change():
    plain, smooth = (
        r.render(half_plane(0.3), CAMERA, SIZE, samples=1, fxaa=fxaa, outputs=("color", "ids"))
        for fxaa in (False, True)
    )
    rows, columns = (plain.color != smooth.color).any(axis=2).nonzero()
    distances = (columns + 0.5 - SIZE[0] / 2) * np.sin(0.3) + (rows + 0.5 - SIZE[1] / 2) * np.cos(0.3)
    assert np.abs(distances).max() < 1
    np.testing.assert_array_equal(plain.ids, smooth.ids)


@pytest.mark.parametrize("quarters", range(4))
def test_a_straight_edge_does_not_flare_at_the_border(quarters):
    color = r.render(half_plane(quarters * np.pi / 2), CAMERA, (202, 150), samples=1, fxaa=True).color
    inner = color[1:-1, 1:-1]
    assert len(np.unique(inner, axis=1 - quarters % 2).swapaxes(0, 1 - quarters % 2)) == 1


def test_an_image_behind_the_scene_is_left_alone():
    noise = np.random.default_rng(0).integers(0, 128, (SIZE[1], SIZE[0], 3), np.uint8)
    color = r.render(half_plane(0.3, background=noise), CAMERA, SIZE, samples=1, fxaa=True).color[..., :3]
    is_changed = (color != noise).any(axis=2) & (color != 255).any(axis=2)
    rows, columns = is_changed.nonzero()
    distances = (columns + 0.5 - SIZE[0] / 2) * np.sin(0.3) + (rows + 0.5 - SIZE[1] / 2) * np.cos(0.3)
    assert len(rows) > 100
    assert np.abs(distances).max() < 1


@pytest.mark.parametrize("width", [3, 17, 31, 32, 33, 70])
def test_a_narrow_picture_is_smoothed_within_its_border(width):
    plain, smooth = (
        r.render(
            half_plane(0.8, background=np.zeros((2, 2, 3), np.uint8)),
            CAMERA,
            (width, 150),
            samples=1,
            fxaa=fxaa,
        ).color
        for fxaa in (False, True)
    )
    assert (plain != smooth).any(axis=(0, 2)).tolist() == [False, *[True] * (width - 2), False]


@pytest.mark.parametrize("cameras", [list, iter])
def test_render_many_takes_it(cameras):
    (frame,) = r.render_many(half_plane(0.3), cameras([CAMERA]), SIZE, samples=1, fxaa=True)
    np.testing.assert_array_equal(frame.color, r.render(half_plane(0.3), CAMERA, SIZE, samples=1, fxaa=True))


@pytest.mark.parametrize("size", [(1, 1), (17, 40), (18, 1), (18, 3), (701, 433)])
def test_any_size_gives_the_same_bytes_on_any_number_of_threads(size):
    one, many = (
        r.Renderer(size, threads=threads, fxaa=True).render(half_plane(1.0), CAMERA).color
        for threads in (1, 3)
    )
    np.testing.assert_array_equal(one, many)
