"""Each mapping against its formula, and against the oracle where a quad is cut or leaves the window."""

import numpy as np
import pytest
from staging import (
    CORNER_UVS,
    SIZE,
    assert_levels,
    assert_like_oracle,
    centres,
    draw,
    eye_at,
    noise,
    unlit,
)

import renderer as r
from renderer import shapes
from renderer import transforms as tf

MAPPINGS = ("perspective", "affine", "bilinear")
CAMERA = r.PerspectiveCamera(np.pi / 2, near=0.1)


def quad(*corners, faces=((0, 1, 2, 3),)):
    return r.Node(r.Mesh(corners, faces, uvs=CORNER_UVS), unlit(double_sided=True))


def floor(half_width=1.0, near=1.5, far=6.0):
    """A rectangle one unit below the eye, from `near` to `far` ahead of it."""
    return quad(
        (-half_width, -1, -near), (half_width, -1, -near), (half_width, -1, -far), (-half_width, -1, -far)
    )


def floor_formula(mapping, half_width, near, far):
    """The uvs of `floor` at each pixel, worked out by hand for a camera whose focal length is 36."""
    x, y = centres()
    x, y = (x - 48) / 36, (y - 36) / 36  # the floor at distance d is at y = 1 / d
    up = (1 / near - y) / (1 / near - 1 / far)  # the share of the way up the trapezoid on the screen
    if mapping == "perspective":
        return np.dstack([(x / y / half_width + 1) / 2, (far - 1 / y) / (far - near)])
    if mapping == "bilinear":
        return np.dstack([(x / y / half_width + 1) / 2, 1 - up])
    # Below the diagonal u is 1 on the right edge and runs at the near edge's rate; above, at the far edge's.
    below = 1 + (x - half_width * y) * near / (2 * half_width)
    above = (x + half_width * y) * far / (2 * half_width)
    return np.dstack([np.where(below > up, below, above), 1 - up])


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize(
    "shape",
    [(1, 1.5, 6), (4, 0.6, 6), (3000, 0.11, 9)],
    ids=["inside", "past the window", "past the guard band"],
)
def test_a_floor_follows_the_formula(mapping, shape):
    frame = draw([floor(*shape)], CAMERA, mapping=mapping, outputs=("uvs", "depth"))
    drawn = np.isfinite(frame.depth)
    assert drawn.sum() > 500
    np.testing.assert_allclose(frame.uvs[drawn], floor_formula(mapping, *shape)[drawn], atol=1e-3)
    np.testing.assert_allclose(frame.depth[drawn], 36 / (centres()[1][drawn] - 36), rtol=1e-3)


QUADS = {
    "skew": [(-1, -1, -1.6), (1.5, -0.7, -2), (2, 2.2, -5), (-1.5, 0.9, -3)],
    "from behind": [(1.5, -0.7, -2), (-1, -1, -1.6), (-1.5, 0.9, -3), (2, 2.2, -5)],
    "past every side": [(-4, -2, -1), (3, -3, -1.5), (9, 7, -4), (-8, 5, -3)],
    "one corner behind the eye": [(-1, -1, 1), (2, -1, -1), (2, -0.5, -6), (-2, -0.8, -4)],
    "two corners behind the eye": [(-1, -1, 3), (1, -1, 3), (1, -1, -6), (-1, -1, -6)],
    "three corners behind the eye": [(-3, -1, 1), (0, -1, 4), (3, -1, 1), (0, -1, -7)],
    "a corner short of the near plane": [(-1, -1, -2), (0.01, -0.03, -0.05), (2, 1, -3), (-1, 1, -3)],
    "concave": [(-2, -1.5, -2), (2, -1.5, -3), (-0.5, -0.3, -2), (-2, 2, -3)],
    "nearly a triangle": [(-1, -1, -1.3), (1, -1, -1.3), (1, -1, -900), (-1, -1, -900)],
}


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize("name", QUADS)
def test_a_quad_follows_the_oracle(name, mapping):
    assert_like_oracle([quad(*QUADS[name])], CAMERA, mapping=mapping, outputs=("depth", "uvs", "faces"))


@pytest.mark.parametrize("mapping", MAPPINGS)
def test_solids_follow_the_oracle(mapping):
    box = r.Node(shapes.box(2, 1, 3), matrix=tf.translation(-1, 0, 0))
    ball = r.Node(shapes.sphere(segments=7, rings=4), matrix=tf.translation(1.2, 0, 0))
    assert_like_oracle([box, ball], eye_at(1, 2, 3.5), mapping=mapping)


def test_the_three_mappings_differ_and_their_depths_do_not():
    frames = [draw([floor()], CAMERA, mapping=mapping, outputs=("uvs", "depth")) for mapping in MAPPINGS]
    for frame, other in zip(frames, frames[1:] + frames[:1], strict=True):
        assert np.nanmax(np.abs(frame.uvs - other.uvs)) > 0.1
        np.testing.assert_array_equal(frame.depth, other.depth)


@pytest.mark.parametrize("mapping", MAPPINGS[1:])
def test_a_parallelogram_on_the_screen_is_mapped_exactly(mapping):
    slanted = r.Node(shapes.rectangle(3, 2), matrix=tf.rotation((1, 2, 0.5), 0.9))
    camera = r.OrthographicCamera(4, pose=tf.translation(0, 0, 5))
    exact, other = (draw([slanted], camera, mapping=m, outputs=("uvs",)) for m in ("perspective", mapping))
    assert np.isfinite(exact.uvs).mean() > 0.1
    np.testing.assert_allclose(other.uvs, exact.uvs, atol=2e-4)


@pytest.mark.parametrize("faces", [[(0, 1, 2), (0, 2, 3)], [(0, 1, 2, 2), (0, 2, 3, 3)]])
def test_bilinear_maps_triangles_as_affine_does(faces):
    halves = quad(*QUADS["skew"], faces=faces)
    expected = draw([quad(*QUADS["skew"])], CAMERA, mapping="affine", outputs=("uvs",)).uvs
    np.testing.assert_allclose(
        draw([halves], CAMERA, mapping="bilinear", outputs=("uvs",)).uvs, expected, atol=1e-5
    )


@pytest.mark.parametrize("mapping", MAPPINGS)
def test_the_window_does_not_change_a_mapping(mapping):
    def through(size, left, top):
        camera = r.PerspectiveCamera.from_opencv([[90, 0, 120 - left], [0, 90, 90 - top], [0, 0, 1]], size)
        camera.pose = np.eye(4)
        return draw([quad(*QUADS["skew"])], camera, size, mapping=mapping, outputs=("uvs",)).uvs

    part = through((40, 30), 100, 80)
    assert np.isfinite(part).all()
    np.testing.assert_allclose(part, through((240, 180), 0, 0)[80:110, 100:140], atol=1e-4)


@pytest.mark.parametrize("mapping", MAPPINGS)
def test_the_picture_shows_the_texel_at_its_uvs(mapping):
    image, node = noise(8, 8), quad(*QUADS["skew"])
    node.material.texture = r.Texture(image, filter="nearest")
    frame = draw([node], CAMERA, SIZE, mapping=mapping, outputs=("color", "uvs"))
    clear = (np.abs(frame.uvs * 8 % 1 - 0.5) < 0.49).all(axis=-1)
    column, row = (frame.uvs[clear] * 8).astype(int).T
    assert_levels(frame.color[clear, :3], image[row, column], 0)
