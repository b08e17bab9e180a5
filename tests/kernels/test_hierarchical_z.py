"""Small triangles around the depth of a bumpy wall, against each drawn in a frame of its own."""

import numpy as np
import pytest

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = 150, 101  # with tiles and blocks that the edge cuts


@pytest.mark.parametrize("alpha_mode", ["opaque", "mask"])
@pytest.mark.parametrize("samples", [1, 4])
def test_what_pokes_through_a_wall_is_not_rejected(alpha_mode, samples):
    random = np.random.default_rng(0)
    x, y = np.meshgrid(np.linspace(-3, 3, 20), np.linspace(-2, 2, 14))
    bumps = shapes.grid(np.stack([x, y, random.uniform(-0.2, 0.2, x.shape)], -1))
    wall = r.Node(bumps, r.Material(color="red", shading="unlit", double_sided=True))
    corners = random.uniform((-3, -2, -0.6), (3, 2, 0), (3000, 1, 3))
    corners = corners + random.normal(0, (1, 1, 0.2), (3000, 3, 3)) * random.choice(
        [0.03, 0.1, 0.3], (3000, 1, 1)
    )
    green = r.Material(color="lime", shading="unlit", double_sided=True, alpha_mode=alpha_mode)
    shards = r.Node(r.Mesh(corners.reshape(-1, 3), np.arange(9000).reshape(-1, 3)), green)
    camera = r.PerspectiveCamera(pose=tf.translation(0, 0, 4))

    def frame(*nodes):
        return r.render(r.Scene(nodes), camera, SIZE, samples=samples, outputs=("color", "depth"))

    together, wall_depth, shard_depth = frame(wall, shards), frame(wall).depth, frame(shards).depth
    assert 0.05 < (shard_depth < wall_depth).mean() < 0.5
    assert np.array_equal(together.depth, np.minimum(wall_depth, shard_depth))
    assert np.array_equal(together.color, frame(shards, wall).color)
