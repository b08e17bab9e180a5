"""Projection, calibration and framing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = (200, 100)
POSE = tf.look_at((1, 2, 9), (0, 1, 0))
K = np.array([[150, 3, 90.5], [0, 140, 60.25], [0, 0, 1]])
POINTS = np.random.default_rng(0).uniform(-2, 2, (5, 4, 3))
CAMERAS = {
    "perspective": lambda: r.PerspectiveCamera(1, near=0.5, far=40, pose=POSE),
    "orthographic": lambda: r.OrthographicCamera(6, near=-2, far=40, pose=POSE),
    "calibrated": lambda: r.PerspectiveCamera.from_opencv(K, SIZE, (0.1, 0.2, 0.3), (0, 1, 8), far=40),
}


def test_a_camera_looks_down_minus_z_with_y_up():
    assert_allclose(r.PerspectiveCamera(np.pi / 2).project((2, 1, -4), SIZE), (125, 37.5, 4))
    assert_allclose(r.OrthographicCamera(10).project((2, 1, -4), SIZE), (120, 40, 4))


def test_with_no_far_plane_z_is_near_over_distance():
    projection = r.PerspectiveCamera(near=0.25).projection(SIZE)
    assert_allclose(tf.apply(projection, [(0, 0, -d) for d in (0.25, 5, 1e12)])[:, 2], (1, 0.05, 2.5e-13))


@pytest.mark.parametrize("kind", CAMERAS)
def test_the_matrix_project_and_unproject_agree(kind):
    camera = CAMERAS[kind]()
    screen = camera.project(POINTS, SIZE)
    window = tf.apply(camera.projection(SIZE) @ np.linalg.inv(camera.pose), POINTS)
    assert_allclose(window[..., :2] * (100, -50) + (100, 50), screen[..., :2])
    assert_allclose(camera.unproject(screen, SIZE), POINTS)
    planes = tf.apply(camera.projection(SIZE), [(0, 0, -camera.near), (0, 0, -camera.far)])
    assert_allclose(planes[:, 2], (1, 0), atol=1e-12)


def test_opencv_goes_in_and_comes_out():
    R, t = tf.rotation((0.1, 0.2, 0.3), np.sqrt(0.14))[:3, :3], np.array([0, 1, 8])
    expected = (POINTS @ R.T + t) @ K.T
    for camera in (CAMERAS["calibrated"](), r.PerspectiveCamera.from_opencv(K, SIZE, R, t[:, None])):
        screen = camera.project(POINTS, SIZE)
        assert_allclose(screen[..., :2] - 0.5, expected[..., :2] / expected[..., 2:])
        assert_allclose(camera.project(POINTS, (400, 300)), screen * (2, 3, 1))
        for found, given in zip(camera.to_opencv(SIZE), (K, R, t), strict=True):
            assert_allclose(found, given, atol=1e-12)


def test_zooming_a_calibrated_camera_keeps_its_principal_point():
    camera = CAMERAS["calibrated"]()
    camera.fov_y = 2 * np.arctan(np.tan(camera.fov_y / 2) / 2)
    assert_allclose(camera.to_opencv(SIZE)[0], K * (2, 2, 1))


@pytest.mark.parametrize("kind", CAMERAS)
@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("size", [SIZE, (60, 200)])
def test_framing_fills_the_picture_up_to_the_margin(kind, scale, size):
    node = r.Node(shapes.torus(), matrix=tf.scaling(scale) @ tf.translation(30, -4, 7))
    camera = CAMERAS[kind]().frame(node, size, direction=(1, -2, -1), margin=0.1)
    screen = camera.project(tf.apply(node.matrix, node.mesh.positions), size)
    assert np.abs(screen[:, :2] / size * 2 - 1).max() == pytest.approx(0.9)
    assert camera.near < screen[:, 2].min() < screen[:, 2].max() < camera.far
    assert_allclose(-camera.pose[:3, 2], np.array([1, -2, -1]) / np.sqrt(6))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: r.PerspectiveCamera(45), "fov_y .in radians"),
        (lambda: r.PerspectiveCamera(near=0), "near"),
        (lambda: r.PerspectiveCamera(near=5, far=5), "far .* beyond near"),
        (lambda: r.PerspectiveCamera(pose=POSE.T), "transposed"),
        (lambda: r.PerspectiveCamera(pose=tf.scaling(1, 0, 1)), "singular"),
        (lambda: r.OrthographicCamera(0), "height"),
        (lambda: r.PerspectiveCamera.from_opencv(K.T, SIZE), "K must be"),
        (lambda: r.PerspectiveCamera.from_opencv(K, SIZE, 2 * np.eye(3)), "R is not a rotation"),
        (lambda: r.PerspectiveCamera().project((1, 2), SIZE), "points must have shape"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(r.RendererError, match=message):
        call()
