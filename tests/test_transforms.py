"""Each builder against values worked out by hand, and the places where pyrr would mislead."""

import numpy as np
import pyrr
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import renderer as r
from renderer import transforms as tf

QUARTER = np.pi / 2


@pytest.mark.parametrize(
    ("matrix", "image"),
    [
        (tf.translation(1, -2, 4), (2, 0, 7)),
        (tf.rotation_x(QUARTER), (1, -3, 2)),
        (tf.rotation_y(QUARTER), (3, 2, -1)),
        (tf.rotation_z(QUARTER), (-2, 1, 3)),
        (tf.rotation((5, 5, 5), 2 * np.pi / 3), (3, 1, 2)),
        (tf.rotation((0, 0, 1), QUARTER, about=(1, 1, 0)), (0, 1, 3)),
        (tf.from_quaternion((0, 0, 7, 7)), (-2, 1, 3)),
        (tf.scaling(2), (2, 4, 6)),
        (tf.scaling(2, -1, 0, about=(0, 1, 1)), (2, 0, 1)),
        (tf.scaling_along((1, 1, 0), 3), (4, 5, 3)),
        (tf.scaling_along((0, 0, 2), 0, about=(0, 0, 1)), (1, 2, 1)),
        (tf.reflection((2, 0, 0, -6)), (5, 2, 3)),
        (tf.reflection((1, -1, 0, 0)), (2, 1, 3)),
        (tf.shear(xy=1, xz=2, yx=3, yz=4, zx=5, zy=6), (9, 17, 20)),
        (tf.translation(1, 0, 0) @ tf.rotation_z(QUARTER), (-1, 1, 3)),
        (tf.flat_perspective(), (1 / 3, 2 / 3, 1)),
        (tf.z_preserving_perspective(), (1 / 3, 2 / 3, 4 / 3)),
    ],
)
def test_where_one_two_three_goes(matrix, image):
    assert matrix.dtype == np.float64
    assert_allclose(tf.apply(matrix, (1, 2, 3)), image, atol=1e-12)


@pytest.mark.parametrize(
    "build",
    [
        lambda a: tf.translation(a, 1, -a),
        tf.rotation_y,
        lambda a: tf.rotation((1, 2, 3), a, about=(4, 5, 6)),
        lambda a: tf.scaling(a, about=(1, 2, 3)),
        lambda a: tf.scaling_along((1, 2, 3), a, about=(1, 0, 0)),
        lambda a: tf.shear(zx=a),
    ],
)
def test_builders_broadcast(build):
    values = np.arange(6).reshape(2, 3)
    assert_allclose(build(values), [[build(value) for value in row] for row in values], atol=1e-12)
    assert build(np.zeros(0)).shape == (0, 4, 4)


def test_apply_divides_only_plain_points():
    assert_array_equal(tf.apply(tf.z_preserving_perspective(), (2, 4, 2, 1)), (2, 4, 3, 2))
    assert_array_equal(tf.apply(tf.translation(5, 6, 7), (1, 2, 3, 0)), (1, 2, 3, 0))
    assert_array_equal(tf.apply(tf.translation([1, 2], 0, 0), (0, 0, 0)), [(1, 0, 0), (2, 0, 0)])
    assert not np.isfinite(tf.apply(tf.flat_perspective(), (1, 1, 0))).any()


@pytest.mark.parametrize("size", [1e-200, 1, 1e200])
def test_an_axis_may_have_any_length(size):
    assert_allclose(tf.rotation((0, size, 0), 0.3), tf.rotation_y(0.3), atol=1e-12)
    assert_allclose(tf.reflection(np.array([1, 0, 0, -3]) * size), tf.scaling(-1, 1, 1, about=(3, 0, 0)))


@pytest.mark.parametrize(
    ("target", "up"),
    [
        ((5, 0, -1), (0, 1, 0)),
        ((1, -7, 3), (0, 1, 0)),
        ((1, 7, 3), (0, 1, 0)),
        ((1, 2, 0), (0, 0, 1)),
        ((4, 2, 3), (1, 0, 0)),
        ((1 + 1e-8, -7, 3), (0, 1, 0)),
        ((2, 3, 4), (1, 1, 1)),
    ],
)
def test_look_at_is_a_rigid_pose_even_along_up(target, up):
    pose, ahead = tf.look_at((1, 2, 3), target, up), np.subtract(target, (1, 2, 3))
    assert_allclose(pose[:3, :3] @ pose[:3, :3].T, np.eye(3), atol=1e-7)
    assert np.linalg.det(pose) == pytest.approx(1)
    assert_allclose(tf.apply(pose, (0, 0, -np.linalg.norm(ahead))), target, atol=1e-9)
    assert pose[:3, 0] @ up == pytest.approx(0, abs=1e-7)
    assert pose[:3, 1] @ up > -1e-9


def test_looking_down_puts_minus_z_at_the_top():
    assert_allclose(tf.look_at((0, 5, 0), (0, 0, 0))[:3, 1], (0, 0, -1))


def test_rotations_turn_as_pyrrs_axis_rotation_and_not_as_its_others():
    axis_angle = pyrr.matrix44.create_from_axis_rotation(np.array([0.0, 0, 1]), 0.7)
    quaternion = pyrr.Quaternion.from_axis_rotation(np.array([0.0, 0, 1]), 0.7)
    for matrix in (tf.rotation_z(0.7), tf.rotation((0, 0, 1), 0.7), tf.from_pyrr(quaternion)):
        assert_allclose(matrix, axis_angle.T, atol=1e-12)
    assert_allclose(
        tf.apply(tf.from_pyrr(quaternion), (1, 0, 0)), list(quaternion * pyrr.Vector3([1.0, 0, 0]))
    )


def test_integers_are_not_truncated():
    half = np.sqrt(0.5)
    assert_allclose(tf.rotation(np.array([0, 0, 1]), 1)[0, :2], (np.cos(1), -np.sin(1)))
    assert_allclose(tf.look_at(np.array([1, 0, 1]), pyrr.Vector3([0, 0, 0]))[:3, 2], (half, 0, half))
    assert_allclose(tf.from_pyrr(pyrr.Quaternion([0, 0, 1, 2]))[0, :2], (0.6, -0.8))


def test_pyrrs_objects_are_accepted_and_its_matrices_transposed():
    theirs, ours = pyrr.Matrix44.from_translation([1.0, 2, 3]), tf.translation(1, 2, 3)
    assert_array_equal(tf.from_pyrr(theirs), ours)
    assert_array_equal(np.asarray(tf.to_pyrr(ours)), np.asarray(theirs))
    assert_array_equal(tf.apply(theirs, pyrr.Vector3([1, 1, 1])), (2, 3, 4))
    assert_array_equal(r.Node(matrix=theirs).matrix, ours)
    assert_array_equal(r.Node(instances=[theirs, ours]).instances, [ours, ours])
    assert_array_equal(r.Node(instances=[[theirs]]).instances, [[ours]])
    assert_array_equal(r.PerspectiveCamera(pose=theirs).pose, ours)
    assert_allclose(r.Node(matrix=pyrr.Quaternion.from_x_rotation(0.4)).matrix, tf.rotation_x(0.4))
    matrix = r.Node(matrix=theirs).matrix
    assert type(matrix) is type(r.Node().matrix) and type(matrix @ ours) is type(matrix.copy()) is np.ndarray


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tf.translation(0, np.nan, 0), "y holds NaN"),
        (lambda: tf.translation([1, 2], [1, 2, 3], 0), "broadcast"),
        (lambda: tf.rotation((0, 0, 0), 1), "axis is the zero vector"),
        (lambda: tf.rotation_x("up"), "angle"),
        (lambda: tf.from_quaternion((0, 0, 0, 0)), "quaternion is the zero vector"),
        (lambda: tf.scaling(1, 2), "z must"),
        (lambda: tf.reflection((0, 0, 0, 1)), "normal"),
        (lambda: tf.look_at((1, 2, 3), (1, 2, 3)), "target - eye"),
        (lambda: tf.apply(np.eye(3), (1, 2, 3)), "matrix must have shape"),
        (lambda: tf.apply(np.eye(4), (1, 2)), "points must have shape"),
        (lambda: tf.from_pyrr(np.eye(2)), "pyrr matrix or quaternion"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(r.RendererError, match=message):
        call()
