"""A triangulation is right when no triangle is turned over and the areas add up to the polygon's."""

import numpy as np
import pytest

from renderer import RendererError
from renderer import transforms as tf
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
