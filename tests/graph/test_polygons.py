"""A triangulation is right when no triangle is turned over and the areas add up to the polygon's."""

import numpy as np
import pytest

from renderer import RendererError
from renderer import transforms as tf
from renderer.graph import polygons
from renderer.graph.polygons import triangulate


def area(points):
    x, y = np.moveaxis(points, -1, 0)
    return (x * np.roll(y, -1, axis=-1) - y * np.roll(x, -1, axis=-1)).sum(axis=-1) / 2


def star(count, seed):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    radii = np.random.default_rng(seed).uniform(0.1, 1, (count, 1))
    return radii * np.column_stack([np.cos(angles), np.sin(angles)])


OUTLINES = {
    "dart": [(0, 0), (2, 1), (4, 0), (2, 4)],
    "ell": [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)],
    "collinear": [(0, 0), (1, 0), (2, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3), (0, 1)],
    "keyhole": [(0, 0), (3, 0), (3, 3), (0, 3), (0, 0), (1, 1), (1, 2), (2, 2), (2, 1), (1, 1)],
    "repeated": [(0, 0), (2, 0), (2, 0), (2, 1), (1, 1), (1, 1), (1, 2), (0, 2), (0, 0)],
    "spike": [(0, 0), (2, 0), (2, 1), (5, 1), (2, 1), (2, 2), (0, 2)],
    "touching": [(0, 0), (1, 0), (1, 1), (2, 1), (2, 2), (1, 2), (1, 1), (0, 1)],
    "star": star(40, 1),
}


@pytest.mark.parametrize("name", OUTLINES)
@pytest.mark.parametrize("way", [1, -1])
def test_any_start_winding_and_plane(name, way):
    for start in range(len(OUTLINES[name])):
        flat = np.roll(np.array(OUTLINES[name], float)[::way], start, axis=0)
        tilted = tf.apply(tf.rotation((1, 2, 3), start + 1), np.pad(flat, ((0, 0), (0, 1))))
        for points in (flat, tilted, flat * 1e-30, flat + 1e6):
            areas = area(flat[triangulate(points)]) * way
            assert len(areas) == len(flat) - 2
            assert areas.min() > -1e-9
            assert areas.sum() == pytest.approx(abs(area(flat)))


def test_large_outline():
    points = star(1500, 2)
    assert np.abs(area(points[triangulate(points)])).sum() == pytest.approx(area(points))


@pytest.mark.parametrize("points", [np.zeros((5, 3)), np.random.default_rng(0).random((60, 2))])
def test_outline_with_no_inside_still_gives_triangles(points):
    assert triangulate(points).shape == (len(points) - 2, 3)


@pytest.mark.parametrize("points", [[(0, 0), (1, 1)], np.zeros((4, 4)), [(0, 0), (1, 0), (0, np.nan)]])
def test_bad_points(points):
    with pytest.raises(RendererError, match="points"):
        triangulate(points)


def comb(count):
    teeth = [[(x, 1), (x, 100), (x - 1, 100), (x - 1, 1)] for x in range(count // 2, 0, -2)]
    return np.array([(0, 0), (count // 2, 0), *np.concatenate(teeth)], float)


def spiral(count):
    angles = np.linspace(7, 7 + count / 40, count // 2)[:, None]
    around = np.hstack([np.cos(angles), np.sin(angles)])
    return np.vstack([(angles + 3) * around, (angles * around)[::-1]])


def sieve(count):
    """A strip with square holes, each joined to the rim by an edge walked both ways."""
    hole = np.array([(1, 0), (1, 1), (1, 2), (2, 2), (2, 1), (1, 1), (1, 0)])
    holes = [hole + np.array([3 * place, 0]) for place in range(count // 7)]
    return np.vstack([(0, 0), *holes, (3 * len(holes), 0), (3 * len(holes), 3), (0, 3)]).astype(float)


def beads(count):
    """Diamonds that touch at their tips."""
    x = np.arange(count // 4 * 2 + 1.0)
    return np.vstack([np.column_stack([x, -(x % 2)]), np.column_stack([x, x % 2])[-2:0:-1]])


LARGE = {"star": lambda count: star(count, 3), "comb": comb, "spiral": spiral, "sieve": sieve, "beads": beads}


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.parametrize("way", [1, -1])
def test_a_large_outline_needs_no_search_for_ears(monkeypatch, name, way):
    monkeypatch.delattr(polygons._Outline, "_clip_ears")
    points = LARGE[name](2000)[::way]
    areas = area(points[triangulate(points)]) * way
    assert len(areas) == len(points) - 2
    assert areas.min() > -1e-9
    assert areas.sum() == pytest.approx(abs(area(points)))


@pytest.mark.parametrize("name", OUTLINES)
def test_the_sweep_fills_what_the_ears_do(monkeypatch, name):
    monkeypatch.setattr(polygons, "_MAX_EAR_CORNERS", 0)
    monkeypatch.delattr(polygons._Outline, "_clip_ears")
    test_any_start_winding_and_plane(name, 1)


def test_a_small_knot_does_not_spoil_a_large_outline():
    angles = np.linspace(0, 2 * np.pi, 2000, endpoint=False)[:, None]
    points = (1 + 0.3 * np.sin(9 * angles)) * np.hstack([np.cos(angles), np.sin(angles)])
    points[[500, 503]] = points[[503, 500]]
    assert np.abs(area(points[triangulate(points)])).sum() == pytest.approx(area(points), rel=0.01)
