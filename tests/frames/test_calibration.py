"""Cameras against the pinhole formula, in their own methods and in rendered frames."""

import numpy as np
import pytest

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = (161, 120)
K = np.array([[170.0, 6.0, 71.3], [0, 205.0, 66.8], [0, 0, 1]])
R = tf.rotation((1, 2, 0.5), 0.4)[:3, :3]
T = np.array([0.3, -0.2, 4.0])
FLAT = r.Material(shading="unlit", double_sided=True)
CAMERAS = {
    "plain": lambda: r.PerspectiveCamera(0.9, pose=tf.look_at((1, 2, 5), (0, 0, 0))),
    "calibrated": lambda: r.PerspectiveCamera.from_opencv(K, SIZE, R, T),
    "orthographic": lambda: r.OrthographicCamera(4, pose=tf.look_at((1, 2, 5), (0, 0, 0))),
}
every_camera = pytest.mark.parametrize("make", CAMERAS.values(), ids=CAMERAS)


def pinhole(points):
    """Where OpenCV puts world points, and their depth."""
    image = (points @ R.T + T) @ K.T
    return image[..., :2] / image[..., 2:], image[..., 2]


def seen_at(pixels, depth):
    rays = np.column_stack([pixels, np.ones(len(pixels))]) @ np.linalg.inv(K).T
    return (rays * depth - T) @ R


def test_project_is_the_pinhole_formula_plus_half_a_pixel():
    points = np.random.default_rng(0).uniform(-1, 1, (50, 3))
    pixels, depth = pinhole(points)
    found = CAMERAS["calibrated"]().project(points, SIZE)
    np.testing.assert_allclose(found, np.column_stack([pixels + 0.5, depth]), atol=1e-9)


@pytest.mark.parametrize("samples", [1, 4])
def test_every_rendered_pixel_shows_the_point_that_the_formula_puts_there(samples):
    # The wall's uvs are its own x and y, so each pixel tells which point it sees without any camera.
    corners = np.array([[-9, -9, 0], [9, -9, 0], [9, 9, 0], [-9, 9, 0]]) / 2
    wall = r.Node(r.Mesh(corners, [[0, 1, 2, 3]], uvs=corners[:, :2]), FLAT)
    frame = r.Renderer(SIZE, samples=samples).render(wall, CAMERAS["calibrated"](), outputs=("uvs", "depth"))
    points = np.dstack([frame.uvs, np.zeros(frame.depth.shape)])
    pixels, depth = pinhole(points)
    assert np.abs(pixels - np.dstack(np.meshgrid(*map(np.arange, SIZE)))).max() < 0.02
    np.testing.assert_allclose(frame.depth, depth, rtol=1e-4)
    np.testing.assert_allclose(frame.points(), points, atol=1e-3)


@pytest.mark.parametrize(("margin", "block"), [(0.02, np.s_[20:91, 30:141]), (-0.02, np.s_[21:90, 31:140])])
def test_edges_a_fiftieth_of_a_pixel_from_the_centres_fall_on_the_right_side(margin, block):
    left, top, right, bottom = 30 - margin, 20 - margin, 140 + margin, 90 + margin
    corners = seen_at([[left, top], [right, top], [right, bottom], [left, bottom]], [[2], [3], [5], [4]])
    card = r.Node(r.Mesh(corners, [[0, 1, 2], [0, 2, 3]]), FLAT)
    frame = r.Renderer(SIZE).render(card, CAMERAS["calibrated"](), outputs=("color", "ids"))
    expected = np.zeros(SIZE[::-1], bool)
    expected[block] = True
    np.testing.assert_array_equal(frame.ids >= 0, expected)
    np.testing.assert_array_equal(frame.color[..., 3] == 255, expected)


def test_k_r_and_t_come_back():
    for found, given in zip(CAMERAS["calibrated"]().to_opencv(SIZE), (K, R, T), strict=True):
        np.testing.assert_allclose(found, given, atol=1e-12)


def test_r_and_t_may_be_the_column_vectors_of_solve_pnp():
    vector = np.array([[1], [2], [0.5]]) / np.linalg.norm([1, 2, 0.5]) * 0.4
    camera = r.PerspectiveCamera.from_opencv(K, SIZE, vector, T[:, None])
    np.testing.assert_allclose(camera.pose, CAMERAS["calibrated"]().pose, atol=1e-12)


def test_a_plain_camera_has_a_k_too():
    k, rotation, shift = r.PerspectiveCamera(np.pi / 2).to_opencv((640, 480))
    np.testing.assert_allclose(k, [[240, 0, 319.5], [0, 240, 239.5], [0, 0, 1]])
    np.testing.assert_allclose(rotation, np.diag([1, -1, -1]))
    np.testing.assert_allclose(shift, 0)


def test_a_calibration_scales_with_the_image():
    camera, point = CAMERAS["calibrated"](), [0.3, 0.4, -0.2]
    doubled = camera.project(point, (2 * SIZE[0], 2 * SIZE[1]))
    np.testing.assert_allclose(doubled, camera.project(point, SIZE) * (2, 2, 1))


@every_camera
def test_unproject_undoes_project(make):
    points, camera = np.random.default_rng(1).uniform(-1, 1, (4, 5, 3)), make()
    np.testing.assert_allclose(camera.unproject(camera.project(points, SIZE), SIZE), points, atol=1e-12)


@every_camera
def test_the_points_of_a_box_lie_on_it(make):
    frame = r.render(r.Node(shapes.box(2, 2, 2), FLAT), make(), SIZE, outputs=("depth",))
    points, drawn = frame.points(), np.isfinite(frame.depth)
    assert 2000 < drawn.sum() < drawn.size
    np.testing.assert_allclose(np.abs(points[drawn]).max(axis=1), 1, atol=1e-3)
    assert np.isnan(points[~drawn]).all()


@pytest.mark.parametrize(("near", "far"), [(0, np.inf), (1, 50), (-10, 1e6)])
def test_orthographic_depth_is_metric(near, far):
    slope = r.Node(shapes.rectangle(9, 9), FLAT, matrix=tf.translation(0, 0, -7) @ tf.rotation_y(np.pi / 4))
    frame = r.render(slope, r.OrthographicCamera(4, near=near, far=far), (40, 40), outputs=("depth",))
    x = (np.arange(40) + 0.5) / 10 - 2
    np.testing.assert_allclose(frame.depth, np.broadcast_to(7 + x, (40, 40)), atol=5e-4)


@every_camera
@pytest.mark.parametrize("scale", [1e-4, 1, 1e5])
def test_framing_a_node_fills_the_picture_and_cuts_nothing(make, scale):
    wanted = r.Node(shapes.box(1, 2, 3), FLAT, matrix=tf.translation(40, 0, 0))
    root = r.Node(children=[wanted, r.Node(shapes.box(), FLAT)], matrix=tf.scaling(scale, scale, scale))
    mask = r.render(root, make().frame(root, SIZE, node=wanted), SIZE, outputs=("ids",)).mask(wanted)
    assert mask.sum() == mask[1:-1, 1:-1].sum()
    assert max(mask.any(axis=0).mean(), mask.any(axis=1).mean()) > 0.88


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"K": K.T}, "K must be"),
        ({"K": np.eye(4)}, "K must have shape"),
        ({"R": 2 * R}, "R is not a rotation"),
        ({"t": [1, 2]}, "t must have shape"),
        ({"size": (0, 4)}, "size"),
    ],
)
def test_a_bad_calibration_is_named(change, message):
    with pytest.raises(r.RendererError, match=message):
        r.PerspectiveCamera.from_opencv(**{"K": K, "size": SIZE, "R": R, "t": T, **change})
