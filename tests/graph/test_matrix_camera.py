"""A `MatrixCamera` shows what OpenGL's rules say that its matrix does."""

import pickle

import numpy as np
import pytest
from staging import SIZE, centres, draw, lambert

import renderer as r
from renderer import shapes
from renderer import transforms as tf


def frustum(left, right, bottom, top, near, far):
    z = (-1, -2 * near) if far == np.inf else ((far + near) / (near - far), 2 * far * near / (near - far))
    x = 2 * near / (right - left), 0, (right + left) / (right - left), 0
    y = 0, 2 * near / (top - bottom), (top + bottom) / (top - bottom), 0
    return np.array([x, y, (0, 0, *z), (0, 0, -1, 0)])


POSE = tf.look_at((1, 2, 5), (0, 0, 0))
OFF_AXIS = frustum(-0.5, 0.3, -0.25, 0.35, 1, 20)
BOX = np.array([[0.4, 0, 0, 0.1], [0, 0.5, 0, -0.2], [0, 0, -0.1, -1.1], [0, 0, 0, 1]])
SHEAR = np.array([[1, 0, 0.4, 2], [0, 1, 0.3, 1.5], [0, 0, 1, 0], [0, 0, 0, 1]])
WEAK = np.array([[0.5, 0, 0, 0.1], [0, 0.6, 0, -0.2], [0, 0, -1, 0], [0, 0, 0, 1]])
CAMERAS = {
    "off axis": (OFF_AXIS, POSE),
    "no far plane": (frustum(-0.4, 0.4, -0.3, 0.3, 1, np.inf), POSE),
    "planes that cut": (frustum(-2, 2, -1.5, 1.5, 4.8, 5.3), POSE),
    "mirrored": (tf.scaling(-1, 1, 1) @ OFF_AXIS, POSE),
    "upside down": (tf.scaling(1, -1, 1) @ OFF_AXIS, POSE),
    "on its side": (tf.rotation_z(np.pi / 2) @ OFF_AXIS, POSE),
    "with its view": (3 * OFF_AXIS @ np.linalg.inv(POSE), np.eye(4)),
    "parallel": (BOX, POSE),
    "parallel with its view": (BOX @ np.linalg.inv(POSE), np.eye(4)),
    "oblique": (BOX @ SHEAR, POSE),
    "oblique and mirrored": (tf.scaling(1, -1, 1) @ BOX @ SHEAR, POSE),
    "weak perspective": (WEAK, tf.translation(0, 0, 0.2)),
    "all behind the pose": (tf.translation(0, 0, 3) @ WEAK, tf.translation(0, 0, -2.8)),
}
each_camera = pytest.mark.parametrize(("matrix", "pose"), CAMERAS.values(), ids=CAMERAS)


def ball():
    return r.Node(shapes.sphere(1, segments=96, rings=48), lambert())


def ray_cast(matrix, pose):
    """Where each pixel first meets the unit sphere, and whether that is surely inside or outside the view."""
    x, y = centres()
    ndc = np.dstack([2 * x / SIZE[0] - 1, 1 - 2 * y / SIZE[1], 0 * x, 0 * x + 1])
    start, end = ((np.add(ndc, (0, 0, z, 0))) @ (pose @ np.linalg.inv(matrix)).T for z in (-1, -0.99))
    start, way = start[..., :3] / start[..., 3:], end[..., :3] / end[..., 3:]
    way = (way - start) / np.linalg.norm(way - start, axis=-1, keepdims=True)
    closest = start - way * (start * way).sum(axis=-1, keepdims=True)
    miss = np.linalg.norm(closest, axis=-1)
    points = closest - way * np.sqrt(np.maximum(1 - miss**2, 0))[..., None]
    clip = np.dstack([points, 0 * x + 1]) @ (matrix @ np.linalg.inv(pose)).T
    z = abs(clip[..., 2] / clip[..., 3])
    return points, (miss < 0.95) & (z < 0.97), (miss > 1.001) | (z > 1.03)


@each_camera
def test_a_ball_is_cut_placed_and_lit_as_rays_say(matrix, pose):
    towards = np.array([2, 3, 6]) / 7
    scene = r.Scene([ball()], lights=[r.DirectionalLight(-towards)], ambient=0)
    frame = draw(scene, r.MatrixCamera(matrix, pose), outputs=("radiance", "depth"))
    points, inside, outside = ray_cast(matrix, pose)
    assert inside.sum() > 200 and np.isinf(frame.depth[outside]).all()
    np.testing.assert_allclose(frame.points()[inside], points[inside], atol=0.01)
    np.testing.assert_allclose(frame.radiance[inside, 0], (points[inside] @ towards).clip(0), atol=0.01)
    row, column = np.argwhere(inside)[50]
    np.testing.assert_allclose(frame.inspect(column, row).world, points[row, column], atol=0.01)


@each_camera
def test_project_and_the_saved_frame_follow_the_matrix(matrix, pose, tmp_path):
    points = np.random.default_rng(0).uniform(-1, 1, (20, 3))
    view = np.column_stack([points, np.ones(20)]) @ np.linalg.inv(pose).T
    clip = view @ matrix.T
    pixels = (clip[:, :2] / clip[:, 3:] * (1, -1) + 1) / 2 * SIZE
    camera = pickle.loads(pickle.dumps(r.MatrixCamera(matrix, pose)))
    projected = camera.project(points, SIZE)
    np.testing.assert_allclose(projected[:, :2], pixels, atol=1e-9)
    np.testing.assert_allclose(camera.unproject(projected, SIZE), points, atol=1e-9)
    if not np.array_equal(pose, np.eye(4)):
        np.testing.assert_allclose(projected[:, 2], -view[:, 2], atol=1e-9)
    draw([ball()], camera, outputs=("depth",)).save(tmp_path / "frame.npz")
    with np.load(tmp_path / "frame.npz") as data:
        saved = view @ data["projection"].T
        np.testing.assert_allclose(saved[:, :2] / saved[:, 3:], clip[:, :2] / clip[:, 3:], atol=1e-9)
        assert ("K" in data) == matrix[3, :3].any()
        if "K" in data:
            seen = (points @ data["R"].T + data["t"]) @ data["K"].T
            np.testing.assert_allclose(seen[:, :2] / seen[:, 2:] + 0.5, pixels, atol=1e-9)


@pytest.mark.parametrize("name", ["mirrored", "with its view", "oblique", "parallel with its view"])
def test_shadows_and_lamps_fall_where_they_should(name):
    wall = r.Node(shapes.rectangle(30, 30), lambert(), matrix=tf.translation(0, 0, -1.2))
    way, lamp = np.array([6, -2, -9]) / 11, np.array([-1, 1, 2])
    lights = [r.DirectionalLight(way, color="red", shadows=True), r.PointLight(lamp, color="blue")]
    scene = r.Scene([wall, ball()], lights=lights, ambient=0)
    frame = draw(scene, r.MatrixCamera(*CAMERAS[name]), outputs=("radiance",))
    points, light = frame.points()[frame.mask(wall)], frame.radiance[frame.mask(wall)]
    miss = np.linalg.norm(np.cross(points, way), axis=1)
    assert (miss < 0.9).sum() > 30 and light[miss < 0.9, 0].max() < 0.01
    np.testing.assert_allclose(light[miss > 1.1, 0], 9 / 11, atol=0.01)
    np.testing.assert_allclose(light[:, 2], 3.2 / np.linalg.norm(lamp - points, axis=1) ** 3, rtol=0.01)


@each_camera
def test_framing_fills_the_picture(matrix, pose):
    node = r.Node(shapes.box(30, 10, 20), matrix=tf.translation(50, 0, 9))
    camera = r.MatrixCamera(matrix, pose).frame(node, SIZE, direction=(1, -1, -2), margin=0.1)
    x, y, depth = camera.project(node.mesh.positions + np.array([50, 0, 9]), SIZE).T
    assert abs(np.array([x, y]).T / SIZE - 0.5).max() == pytest.approx(0.45)
    assert camera.near < depth.min() and depth.max() < camera.far


def test_the_planes_come_from_the_matrix_and_can_be_moved():
    camera = r.MatrixCamera(-OFF_AXIS, POSE)  # any multiple is the same projection
    assert (camera.near, camera.far) == pytest.approx((1, 20))
    camera.far = 2
    assert "far plane" in draw([ball()], camera).explain()
    camera.matrix = CAMERAS["no far plane"][0]
    assert (camera.near, camera.far) == (1, np.inf)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.eye(3), "projection"),
        (np.zeros((4, 4)), "last row is zero"),
        (np.diag([1, 1, 0, 1]), "singular"),
        (tf.scaling(0, 1, 1) @ OFF_AXIS, "singular"),
        (OFF_AXIS[[0, 1, 3, 3]], "same at every distance"),
        (OFF_AXIS * np.nan, "projection"),
    ],
)
def test_a_matrix_that_is_no_projection_is_refused(matrix, message):
    with pytest.raises(r.RendererError, match=message):
        r.MatrixCamera(matrix)


@pytest.mark.parametrize("far", [4.9, 100, np.inf])
def test_a_perspective_cameras_own_projection_sees_what_it_sees(far):
    original = r.PerspectiveCamera(near=4.6, far=far, pose=POSE)
    camera = r.MatrixCamera(original.projection(SIZE), POSE)
    assert (camera.near, camera.far) == pytest.approx((4.6, far))
    ours, theirs = (draw([ball()], each, outputs=("depth",)).depth for each in (camera, original))
    assert np.isfinite(ours).sum() > 200
    np.testing.assert_allclose(ours, theirs, rtol=1e-5)


@pytest.mark.parametrize("far", [4.9, np.inf])
def test_an_orthographic_cameras_own_projection_warns_and_the_advice_works(far):
    original = r.OrthographicCamera(3, far=far, pose=POSE)
    with pytest.warns(r.RendererWarning, match="looks backwards") as caught:
        camera = r.MatrixCamera(original.projection(SIZE), POSE)
    assert caught[0].filename == __file__
    camera.matrix = tf.translation(0, 0, 1) @ tf.scaling(1, 1, -2) @ camera.matrix
    camera.far = far
    ours, theirs = (draw([ball()], each, outputs=("depth",)).depth for each in (camera, original))
    np.testing.assert_allclose(ours, theirs, rtol=1e-5)


@pytest.mark.parametrize(
    "matrix", [frustum(-1, 1, -1, 1, 0.1, 100), tf.translation(0, 0, -1.1) @ tf.scaling(1, 1, -0.1)]
)
def test_a_matrix_for_row_vectors_warns(matrix):
    camera = r.MatrixCamera(matrix)
    with pytest.warns(r.RendererWarning, match="transposed") as caught:
        camera.matrix = matrix.T
    assert caught[0].filename == __file__


def test_the_matrix_is_not_assigned_by_its_arguments_name():
    with pytest.raises(AttributeError, match="`matrix`"):
        r.MatrixCamera(OFF_AXIS).projection = BOX
