"""Points, hyperplanes, and the matrices that move them."""

import itertools

import numpy as np
import pyrr
import pytest
from figures import SQUARE, dimensions, frames, is_singular, matrices, multiples, reals, seeded, sizes, whole
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from renderer import RendererError
from renderer import projective as pj
from renderer import transforms as tf

UNIT = pj.homogenize(SQUARE)


def resized(points, size):
    """The same figure, `size` times as large."""
    points = np.array(points, float)
    points[..., :-1] *= size
    return points


@seeded
@given(reals(2, 5, 3), multiples)
def test_homogenize_and_back(points, multiple):
    assert_array_equal(pj.homogenize(points)[..., 3], 1)
    assert_allclose(pj.dehomogenize(multiple * pj.homogenize(points)), points, rtol=1e-15)


def test_integers_are_not_truncated():
    assert_array_equal(pj.dehomogenize([1, 3, 2]), [0.5, 1.5])
    assert_array_equal(pj.homogenize([1, 2], w=0.5), [1, 2, 0.5])


@seeded
@given(st.data(), dimensions, multiples)
def test_everything_equals_its_multiples(data, n, multiple):
    matrix = data.draw(matrices(n))
    assert pj.equivalent(matrix, multiple * matrix).tolist() == [True] * (n + 1)
    assert not pj.equivalent(matrix, np.roll(matrix, 1, axis=0)).any()
    assert pj.equivalent(matrix, multiple * matrix, matrices=True)
    assert not pj.equivalent(matrix, np.arange(1, n + 2)[:, None] * matrix, matrices=True)


@pytest.mark.parametrize("factor", [1e-300, 1e300])
def test_extreme_multiples_do_not_overflow(factor):
    a, b = factor * np.array([(1.0, 2, 1), (3, 1, 1)])
    assert pj.equivalent(pj.join(a, b), (1, 2, -5))
    assert not pj.equivalent(a, b)


def test_joins_and_meets_in_the_plane_are_cross_products():
    a, b = np.random.default_rng(0).normal(size=(2, 6, 7, 3))
    assert_allclose(pj.join(a, b), np.cross(a, b), atol=1e-12)
    assert_allclose(pj.meet(a, b[0, 0]), np.cross(a, b[0, 0]), atol=1e-12)


def test_parallel_lines_meet_on_the_line_at_infinity():
    point = pj.meet(pj.join((0.1, 0.2, 1), (0.4, 0.9, 1)), pj.join((1.1, 0.2, 1), (1.4, 0.9, 1)))
    assert point[2] == 0
    assert pj.equivalent(point, (3, 7, 0))
    assert pj.equivalent(pj.join(point, (1, 0, 0)), (0, 0, 1))


def test_three_points_give_a_plane_and_three_planes_a_point():
    assert pj.equivalent(pj.join((1, 0, 0, 1), (0, 2, 0, 1), (0, 0, 3, 1)), (6, 3, 2, -6))
    assert_allclose(pj.dehomogenize(pj.meet((1, 0, 0, -1), (0, 1, 0, -2), (0, 0, 2, -6))), (1, 2, 3))


@seeded
@given(st.data(), dimensions, sizes)
def test_a_join_holds_its_points_and_no_other_at_any_size(data, n, size):
    *points, other = resized(data.draw(matrices(n)), size)
    hyperplane = pj.join(*points)
    assert pj.incident(points, hyperplane).all()
    assert not pj.incident(other, hyperplane)


@seeded
@given(st.data(), dimensions)
def test_duality_the_faces_of_a_simplex_meet_in_its_corners(data, n):
    corners = data.draw(matrices(n))
    faces = np.array([pj.join(*np.delete(corners, i, axis=0)) for i in range(n + 1)])
    for i in range(n + 1):
        assert pj.equivalent(pj.meet(*np.delete(faces, i, axis=0)), corners[i])


@seeded
@given(st.data(), dimensions)
def test_incidence_survives_any_transform(data, n):
    corners, matrix = data.draw(matrices(n)), data.draw(matrices(n))
    moved = pj.transform_hyperplanes(matrix, pj.join(*corners[:n]))
    assert pj.incident(corners @ matrix.T, moved).tolist() == [True] * n + [False]
    assert_allclose(moved, pj.join(*corners[:n]) @ np.linalg.inv(matrix), atol=1e-9)


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
@pytest.mark.parametrize(("miss", "same"), [(1e-12, True), (1e-6, False)])
def test_tolerances_are_relative(size, miss, same):
    a, b, middle, near = resized([(1, 2, 1), (3, 8, 1), (2, 5, 1), (2, 5 + 5 * miss, 1)], size)
    assert pj.incident(near, pj.join(a, b)) == same
    assert pj.equivalent(near, middle) == same
    assert pj.incident(near, pj.join(a, b), tolerance=1e-4)
    assert pj.equivalent(near, middle, tolerance=1e-4)


def test_rounding_at_the_origin_and_at_infinity_is_forgiven():
    assert pj.equivalent([(3e-13, -1e-12, 1), (3, 7, 1e-12)], [(0, 0, 1), (3, 7, 0)]).all()
    assert pj.incident([(0, 0, 1), (3, 7, 1e-12)], [(1, 2, 1e-12), (0, 0, 1)]).all()


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_matrices_are_told_apart_at_any_size(size):
    matrix = np.array([(2, 1, 3 * size), (0, 1, size), (1 / size, 2 / size, 1)])
    for change in np.eye(9).reshape(9, 3, 3)[[0, 2, 6, 8]]:
        assert pj.equivalent(matrix, matrix * (1 + 1e-12 * change), matrices=True)
        assert not pj.equivalent(matrix, matrix * (1 + 1e-6 * change), matrices=True)


def test_points_at_infinity_give_the_rotation_by_45_degrees():
    source = [(0, 0, 1), (1, 0, 0), (0, 1, 0), (1, 1, 1)]
    target = [(0, 0, 1), (1, 1, 0), (-1, 1, 0), (0, np.sqrt(2), 1)]
    assert_allclose(pj.from_points(source, target), tf.rotation_z(np.pi / 4)[:3, :3], atol=1e-15)


@seeded
@given(st.data(), dimensions, multiples)
def test_correspondences_give_back_the_matrix(data, n, multiple):
    source, matrix = data.draw(frames(n)), data.draw(matrices(n))
    each = multiple * np.arange(1, n + 3)[:, None]
    assert pj.equivalent(pj.from_points(source, each * source @ matrix.T), matrix, matrices=True)
    moved = each * pj.transform_hyperplanes(matrix, source)
    assert pj.equivalent(pj.from_hyperplanes(source, moved), matrix, matrices=True)


@seeded
@given(st.data(), dimensions, sizes)
def test_correspondences_hold_at_any_size(data, n, size):
    source, target = data.draw(frames(n)), data.draw(frames(n))
    matrix = pj.from_points(resized(source, size), resized(target, size))
    assert pj.equivalent(resized(resized(source, size) @ matrix.T, 1 / size), target).all()


def test_a_small_figure_far_from_the_origin_keeps_its_digits():
    survey = np.array([(0, 0), (40, 0), (30, 20), (10, 20)]) + np.array([512_345.0, 5_432_100.0])
    matrix = pj.from_points(pj.homogenize(survey), UNIT)
    assert_allclose(pj.dehomogenize(pj.homogenize(survey) @ matrix.T), SQUARE, atol=1e-8)


def test_arrays_of_figures_are_solved_at_once():
    targets = np.random.default_rng(1).normal(size=(2, 3, 4, 3))
    found = pj.from_points(UNIT, targets)
    assert pj.equivalent(UNIT @ found.swapaxes(-1, -2), targets).all()
    assert_allclose(pj.transform_hyperplanes(found, (1, 2, 3)), (1, 2, 3) @ np.linalg.inv(found))
    assert pj.join(np.empty((0, 3)), (1, 2, 1)).shape == (0, 3)


def test_a_pyrr_matrix_is_transposed():
    shift = pyrr.Matrix44.from_translation([0, 0, 5.0])
    assert pj.equivalent(pj.transform_hyperplanes(shift, (0, 0, 1, 0)), (0, 0, 1, -5))


@seeded
@given(whole(4, 3, limit=3), sizes)
def test_exactly_the_figures_not_in_general_position_are_refused(points, size):
    if any(is_singular(three) for three in itertools.combinations(points, 3)):
        with pytest.raises(RendererError, match=r"general position|zero vector"):
            pj.from_points(resized(points, size), UNIT)
    else:
        assert pj.equivalent(
            resized(points, size) @ pj.from_points(resized(points, size), UNIT).T, UNIT
        ).all()


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("points", "fault"),
    [
        ([(0.1, 0.1), (0.2, 0.4), (0.3, 0.7), (0, 1)], "points 0, 1 and 2 are collinear"),
        ([(0.1, 0.1), (1, 0), (0.2, 0.4), (0.3, 0.7)], "points 0, 2 and 3 are collinear"),
        ([(0, 0), (0.3, 0), (1, 1), (0.1 + 0.2, 0)], "points 1 and 3 coincide"),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0)], "points 0, 1, 2 and 4 are coplanar"),
    ],
)
def test_a_degenerate_figure_is_named_at_any_size(points, fault, size):
    bad = resized(pj.homogenize(points), size)
    good = np.vstack([np.eye(bad.shape[1]), np.ones(bad.shape[1])])
    with pytest.raises(RendererError, match=f"source .* {fault}"):
        pj.from_points(bad, good)
    with pytest.raises(RendererError, match=f"target .* {fault}"):
        pj.from_points(good, bad)


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_singular_matrices_are_told_from_small_ones(size):
    turn = tf.rotation((1, 2, 3), 1, about=(size, 0, size))
    assert pj.equivalent(pj.transform_hyperplanes(tf.scaling(size), (1, 0, 0, -1)), (1, 0, 0, -size))
    for singular in (tf.flat_perspective(), turn @ tf.scaling(size, size, 0) @ turn):
        with pytest.raises(RendererError, match="matrix is singular"):
            pj.transform_hyperplanes(singular, (1, 0, 0, -1))


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (pj.dehomogenize, [[(1, 1, 1), (1, 2, 0)]], r"points\[1\] is at infinity"),
        (pj.dehomogenize, [(0, 0, 0)], "zero vector"),
        (pj.equivalent, [(1, 0, 0), (0, 0, 0)], "b is the zero vector"),
        (pj.incident, [(0, 0, 0), (1, 0, 0)], "point is the zero vector"),
        (pj.incident, [(1, 2), (1, 0, 0)], "shapes do not match"),
        (pj.join, [(1, 2, 1), (0, 0, 0)], r"points\[1\] is the zero vector"),
        (pj.join, [(1, 2, 1), (-2, -4, -2)], "points 0 and 1 coincide"),
        (pj.join, [(0, 0, 0, 1), (1, 1, 1, 1), (2, 2, 2, 1)], "collinear"),
        (pj.join, [(0, 0, 0, 1), (1, 1, 1, 1)], "got 2 of 4"),
        (pj.join, [], "got none"),
        (pj.meet, [(1, 2, 3), (2, 4, 6)], "hyperplanes 0 and 1 coincide"),
        (pj.meet, [(1, 0, 0, 0), (0, 1, 0, 0), (1, 1, 0, 0)], "concurrent"),
        (pj.from_hyperplanes, [[(1, 0, 0), (0, 1, 0), (1, 1, 0), (1, 2, 3)], UNIT], "concurrent"),
        (pj.from_points, [SQUARE, SQUARE], "homogenize"),
        (pj.from_points, [UNIT, [UNIT, UNIT[[0, 1, 2, 2]]]], r"target\[1\] is not in general position"),
        (pj.transform_hyperplanes, [np.zeros((3, 3)), (1, 0, 0)], "all zeros"),
        (pj.transform_hyperplanes, [np.ones((3, 4)), (1, 0, 0)], "must be square"),
        (pj.transform_hyperplanes, [np.eye(4), (1, 0, 0)], "shapes do not match"),
        (pj.homogenize, [(1, np.nan)], "NaN"),
        (pj.homogenize, [3], "shape"),
    ],
)
def test_bad_input_is_named(function, arguments, message):
    with pytest.raises(RendererError, match=message):
        function(*arguments)
