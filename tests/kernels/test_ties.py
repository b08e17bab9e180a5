"""Heaps of micro-triangles, larger triangles and cut-outs at two depths, against painting them one by one."""

import numpy as np
import pytest
from oracle import levels, linear
from staging import SIZE, assert_levels, centres, draw, on_screen, unlit

import renderer as r

SAMPLES = np.array([(-1, -3), (3, -1), (-3, 1), (1, 3)]) / 8


def heap(seed):
    """Nodes, and the triangles that are not cut out. Corners are on the subpixel grid, so all is exact."""
    random, nodes, solid = np.random.default_rng(seed), [], []
    for number in range(40):
        count, grid = random.choice([1, 2, 5, 30, 100]), random.choice([2, 8, 256])
        reach = random.choice(
            [0.6, 1.2, 2.5, 4, 12, 150], (count, 1, 1), p=[0.3, 0.3, 0.25, 0.1, 0.045, 0.005]
        )
        middles = random.uniform(54, 70, (count, 1, 2))  # where four tiles meet
        corners = np.round((middles + random.uniform(-1, 1, (count, 3, 2)) * reach) * grid) / grid
        heights, rgb = random.integers(0, 2, count), random.random(3)
        mode, alpha = [("opaque", 1), ("opaque", 1), ("mask", 1), ("mask", 0)][random.integers(4)]
        positions = on_screen(corners.reshape(-1, 2), np.repeat(heights, 3))
        mesh = r.Mesh(positions, np.arange(3 * count).reshape(-1, 3))
        nodes.append(r.Node(mesh, unlit((*rgb, alpha), double_sided=True, alpha_mode=mode)))
        solid += [(corners[i], heights[i], (number, i, *linear(rgb))) for i in range(count) if alpha]
    return nodes, solid


def area_of(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])


def painted(triangles, offset=(0, 0)):
    """The id, face and linear colour at one sample of each pixel."""
    x, y = (centre + shift for centre, shift in zip(centres(), offset, strict=True))
    picture = np.full((SIZE[1], SIZE[0], 5), (-1.0, -1, 0, 0, 0))
    # With y downwards, a front face has a negative area.
    for (a, b, c), _, values in sorted(triangles, key=lambda t: (t[1], area_of(*t[0]) < 0)):
        area = area_of(a, b, c)
        inside = np.full(x.shape, area != 0)
        for start, end in ((a, b), (b, c), (c, a)):
            right, down = (end - start) * np.sign(area)
            edge = right * (y - start[1]) - down * (x - start[0])
            inside &= edge >= 0 if down < 0 or (down == 0 and right > 0) else edge > 0
        picture[inside] = values
    return picture


@pytest.mark.parametrize("samples", [1, 4])
def test_a_front_face_and_then_the_later_one_wins_a_tie_whatever_its_size_or_kind(samples):
    nodes, solid = heap(samples)
    centre = painted(solid)
    mean = centre if samples == 1 else np.mean([painted(solid, offset) for offset in SAMPLES], axis=0)
    scene = r.Scene(nodes, background="black")
    frame = draw(scene, samples=samples, outputs=("color", "ids", "faces"))
    assert len(np.unique(frame.ids)) > 8
    np.testing.assert_array_equal(np.dstack([frame.ids, frame.faces]), centre[..., :2])
    assert_levels(frame.color[..., :3], levels(mean[..., 2:]))
