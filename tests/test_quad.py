"""The unit square on a quadrilateral."""

import numpy as np
import pytest
from figures import SQUARE, convex_quads, reals, seeded, sizes
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

from renderer import RendererError
from renderer import projective as pj
from renderer.quad import Bilinear, Homography

TRAPEZOID = np.array([(0, 0), (4, 0), (3, 2), (1, 2)])
DART = np.array([(0, 0), (4, 0), (1, 1), (0, 4)])
GRID = np.stack(np.meshgrid(*[np.linspace(0, 1, 7)] * 2), axis=-1)

either = pytest.mark.parametrize("kind", [Homography, Bilinear])


def bend(points):
    """How far points stray from the line through the first and the last."""
    (x, y), offsets = points[-1] - points[0], points - points[0]
    return np.abs(offsets @ (y, -x)).max() / np.hypot(x, y)


def test_the_worked_trapezoid():
    assert_array_equal(Homography(TRAPEZOID).matrix, [[4, 2, 0], [0, 4, 0], [0, 1, 1]])  # g = 0, h = 1
    assert_allclose(Homography(TRAPEZOID).forward((0.5, 0.5)), (2, 4 / 3))
    assert_allclose(Bilinear(TRAPEZOID).forward((0.5, 0.5)), (2, 1))


@either
@seeded
@given(corners=convex_quads(), size=sizes)
def test_corners_and_round_trips_at_any_size(kind, corners, size):
    quad = kind(corners * size)
    assert_allclose(quad.forward(SQUARE) / size, corners, atol=1e-12)
    assert_allclose(quad.forward(GRID) / size, kind(corners).forward(GRID), atol=1e-11)
    assert_allclose(quad.inverse(quad.forward(GRID)), GRID, atol=1e-10)


@seeded
@given(convex_quads())
def test_the_closed_form_is_the_general_solution(corners):
    quad = Homography(corners)
    assert_allclose(quad.matrix, pj.from_points(pj.homogenize(SQUARE), pj.homogenize(corners)), atol=1e-9)
    assert_allclose(pj.dehomogenize(pj.homogenize(GRID) @ quad.matrix.T), quad.forward(GRID), atol=1e-11)
    (g, h, _), (_, q1, q2, q3) = quad.matrix[2], corners - corners[0]
    assert_allclose(g * (q1 - q2) + h * (q3 - q2), q2 - q1 - q3, atol=1e-11)


@seeded
@given(convex_quads())
def test_a_homography_keeps_lines_and_so_the_crossing_of_the_diagonals(corners):
    quad, (a, b, c, d) = Homography(corners), pj.homogenize(corners)
    assert bend(quad.forward(np.linspace((0, 0.2), (0.9, 1), 9))) < 1e-11
    assert_allclose(
        quad.forward((0.5, 0.5)), pj.dehomogenize(pj.meet(pj.join(a, c), pj.join(b, d))), atol=1e-11
    )


@seeded
@given(convex_quads())
def test_bilinear_interpolates_either_pair_of_sides_first(corners):
    p0, p1, p2, p3 = corners
    mapped = Bilinear(corners).forward(GRID)
    assert_allclose(mapped, np.linspace(np.linspace(p0, p1, 7), np.linspace(p3, p2, 7), 7), atol=1e-12)
    across = np.linspace(np.linspace(p0, p3, 7), np.linspace(p1, p2, 7), 7, axis=1)
    assert_allclose(mapped, across, atol=1e-12)


def test_bilinear_bends_a_diagonal_into_a_conic():
    curve = Bilinear(TRAPEZOID).forward(np.linspace((0, 0), (1, 1), 9))
    x, y = curve.T
    assert bend(curve) > 0.25
    assert_allclose(x, 2.5 * y - y * y / 2)


@seeded
@given(reals(2))
def test_on_a_parallelogram_both_are_one_affine_map(origin):
    axes = np.array([(3, 1), (-1, 2)])
    corners = origin + SQUARE @ axes
    assert_allclose(Homography(corners).matrix[2], (0, 0, 1), atol=1e-14)
    for kind in (Homography, Bilinear):
        assert_allclose(kind(corners).forward(GRID), origin + GRID @ axes, atol=1e-13)


def test_the_maps_part_as_the_skew_grows():
    quads = [[(0, 0), (4, 0), (4 - skew, 2), (skew, 2)] for skew in (0, 0.5, 1, 1.5)]
    gaps = [np.abs(Homography(quad).forward(GRID) - Bilinear(quad).forward(GRID)).max() for quad in quads]
    assert (np.diff(gaps) > 0.1).all()


@pytest.mark.parametrize("start", range(4))
@pytest.mark.parametrize(
    "corners", [TRAPEZOID, SQUARE @ [(3, 1), (-1, 2)]], ids=["trapezoid", "parallelogram"]
)
def test_the_bilinear_inverse_is_stable_as_sides_become_parallel(corners, start):
    for nudge in (0, 1e-16, -1e-14, 1e-11, -1e-8, 1e-5):
        quad = Bilinear(np.roll(corners + nudge * np.outer([0, 0, 1, 0], [1, 1]), start, axis=0))
        assert_allclose(quad.inverse(quad.forward(GRID)), GRID, rtol=0, atol=1e-14)


@either
def test_points_outside_the_square_come_back(kind):
    outside = [(-0.2, 0.5), (1.3, 1.2), (0.5, -0.4)]
    assert_allclose(kind(TRAPEZOID).inverse(kind(TRAPEZOID).forward(outside)), outside)
    assert kind(TRAPEZOID).forward([]).shape == (0, 2)


def test_where_a_map_does_not_reach_there_is_no_number():
    assert not np.isfinite(Homography(TRAPEZOID).inverse((0, 4))).any()  # on the horizon
    assert np.isnan(Bilinear([(0, 0), (1, 0), (3, 3), (0, 1)]).inverse((-5, -5))).all()


def test_on_a_quad_that_is_not_convex_the_denominator_vanishes_inside():
    quad = Homography(DART, strict=False)
    assert_allclose(quad.forward(SQUARE), DART, atol=1e-14)
    w = pj.homogenize(SQUARE) @ quad.matrix[2]
    assert w.min() < 0 < w.max()


@either
@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("corners", "message"),
    [
        (DART, "not convex: corner 2 points inwards"),
        (DART[::-1], "not convex: corner 1 points inwards"),
        (SQUARE[[0, 1, 3, 2]], "not convex: two sides cross"),
        ([(0.1, 0.1), (0.2, 0.4), (0.3, 0.7), (0, 1)], r"corners 0, 1 and 2 are collinear \(three in a line"),
        ([(0, 0), (1, 0), (1, 1), (1, 1)], "corners 2 and 3 coincide"),
        (np.zeros((4, 2)), "coincide"),
        (SQUARE[:3], r"corners must have shape \(4, 2\)"),
        ([(0, 0), (1, 0), (1, np.inf), (0, 1)], "corners holds NaN or infinity"),
    ],
)
def test_bad_corners_are_named_at_any_size(kind, corners, message, size):
    with pytest.raises(RendererError, match=message):
        kind(np.multiply(corners, size))


@either
def test_corners_cannot_change_behind_the_map(kind):
    corners = SQUARE.copy()
    quad = kind(corners)
    corners[2] = 5
    assert_array_equal(quad.corners, SQUARE)
    with pytest.raises(ValueError, match="read-only"):
        quad.corners[2] = 5
    with pytest.raises(RendererError, match=r"uv must have shape \(..., 2\)"):
        quad.forward((1, 2, 3))
