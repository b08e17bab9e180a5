"""The identities that tie transforms, perspective and cameras together."""

import numpy as np
import pytest
from figures import angles, reals, seeded, vectors
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import renderer as r
from renderer import projective as pj
from renderer import transforms as tf


def close(actual, expected):
    assert_allclose(actual, expected, rtol=1e-10, atol=1e-10)


def x_onto(direction):
    """Two principal rotations that take the x axis to `direction`."""
    x, y, z = direction
    return tf.rotation_y(-np.arctan2(z, x)) @ tf.rotation_z(np.arctan2(y, np.hypot(x, z)))


@seeded
@given(reals(3), angles)
def test_principal_rotations(point, angle):
    (x, y, z), c, s = point, np.cos(angle), np.sin(angle)
    close(tf.apply(tf.rotation_x(angle), point), (x, c * y - s * z, s * y + c * z))
    close(tf.apply(tf.rotation_y(angle), point), (c * x + s * z, y, -s * x + c * z))
    close(tf.apply(tf.rotation_z(angle), point), (c * x - s * y, s * x + c * y, z))


@seeded
@given(vectors(3), angles)
def test_any_rotation_is_five_principal_ones(axis, angle):
    close(x_onto(axis) @ tf.rotation_x(angle) @ x_onto(axis).T, tf.rotation(axis, angle))


@seeded
@given(vectors(3), angles, reals(3), reals(3))
def test_about_a_point_is_there_and_back(axis, angle, factors, p):
    there, back = tf.translation(*-p), tf.translation(*p)
    close(tf.rotation(axis, angle, about=p), back @ tf.rotation(axis, angle) @ there)
    close(tf.scaling(*factors, about=p), back @ tf.scaling(*factors) @ there)


@seeded
@given(vectors(3), angles)
def test_scaling_along_a_direction_is_conjugate_to_scaling_x(direction, factor):
    turn = x_onto(direction)
    close(tf.scaling_along(direction, factor), turn @ tf.scaling(factor, 1, 1) @ turn.T)


@seeded
@given(vectors(3))
def test_a_negative_scale_reflects(normal):
    close(tf.scaling_along(normal, -1), tf.reflection([*normal, 0]))


def test_a_zero_scale_has_no_inverse_and_still_draws():
    flatten = tf.scaling(1, 1, 0)
    with pytest.raises(r.RendererError, match="singular"):
        pj.transform_hyperplanes(flatten, (0, 0, 1, 0))
    camera = r.OrthographicCamera(2, pose=tf.translation(0, 0, 5))
    frame = r.render(r.Node(r.shapes.box(), matrix=flatten), camera, (8, 8), outputs=("depth",))
    expected = np.pad(np.full((4, 4), 5.0), 2, constant_values=np.inf)
    assert_allclose(frame.depth, expected, rtol=1e-6)


@seeded
@given(angles, reals(3), reals(5, 3))
def test_rotating_and_then_translating_is_t_times_r(angle, offset, points):
    rotate, translate = tf.rotation_y(angle), tf.translation(*offset)
    close(tf.apply(translate @ rotate, points), tf.apply(rotate, points) + offset)


@seeded
@given(vectors(3), reals(3), angles)
def test_affine_maps_and_points_at_infinity(direction, offset, angle):
    far = pj.homogenize(direction, w=0)
    assert_array_equal(tf.apply(tf.translation(*offset), far), far)
    affine = tf.rotation((1, 2, 3), angle, about=offset) @ tf.shear(xy=2) @ tf.scaling(2, -1, 3, about=offset)
    assert tf.apply(affine, far)[3] == 0
    assert pj.equivalent(pj.transform_hyperplanes(affine, (0, 0, 0, 1)), (0, 0, 0, 1))


def test_the_two_perspective_matrices():
    flat, keeping = tf.flat_perspective(), tf.z_preserving_perspective()
    assert_array_equal(flat, [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 1, 0]])
    assert_array_equal(keeping, [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, 0]])
    assert_array_equal(keeping @ [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 1, -1]], np.eye(4))
    assert np.linalg.matrix_rank(flat) == 3
    assert_array_equal(tf.apply(flat, (2, 4, 2)), (1, 2, 1))
    assert_array_equal(tf.apply(keeping, (2, 4, 2)), (1, 2, 1.5))


@seeded
@given(reals(2, 3))
def test_preserved_depth_is_greater_nearer_and_linear_on_the_screen(ends):
    ends = ends + np.array([(0, 0, 11), (0, 0, 32)])
    x, y, z = np.linspace(*ends, 5).T
    seen = tf.apply(tf.z_preserving_perspective(), np.column_stack([x, y, z]))
    close(seen, np.column_stack([x / z, y / z, 1 + 1 / z]))
    assert (np.diff(seen[:, 2]) < 0).all()
    close(np.cross(seen - seen[0], seen[-1] - seen[0]), 0)


def test_a_projection_is_an_affine_map_of_the_z_preserving_perspective():
    lens = [[500, 7, 300], [0, 450, 200], [0, 0, 1]]
    camera = r.PerspectiveCamera.from_opencv(lens, (640, 480), near=0.5, far=40)
    core = tf.z_preserving_perspective() @ tf.scaling(1, 1, -1)
    close((camera.projection((640, 480)) @ np.linalg.inv(core))[3], (0, 0, 0, 1))


@seeded
@given(reals(3), angles)
def test_parallel_lines_meet_at_the_projection_of_their_direction_on_the_horizon(start, heading):
    camera, size = r.PerspectiveCamera(pose=tf.look_at((3, 15, 40), (0, 0, 0))), (200, 100)
    image_from_world = (camera.projection(size) @ np.linalg.inv(camera.pose))[[0, 1, 3]]
    direction = np.array([np.cos(heading), 0, np.sin(heading), 0])
    point = pj.homogenize(start)
    lines = [
        pj.join(image_from_world @ p, image_from_world @ (p + direction))
        for p in (point, point - np.eye(4)[1])
    ]
    vanishing = image_from_world @ direction
    assert pj.incident(vanishing, lines).all()
    assert pj.incident(vanishing, pj.join(image_from_world[:, 0], image_from_world[:, 2]))
