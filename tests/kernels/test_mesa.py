"""Seeded random scenes, against Mesa's llvmpipe. `RENDERER_REQUIRE_MESA=1` makes its absence a failure."""

import importlib
import os

import numpy as np
import pytest
from PIL import Image
from staging import draw, eye_at, lambert, noise

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = (320, 240)


@pytest.fixture(scope="module")
def gl():
    try:
        module = importlib.import_module("llvmpipe_gl")
        module.context()
    except (ImportError, RuntimeError) as error:
        required = os.environ.get("RENDERER_REQUIRE_MESA", "0") not in ("", "0")
        (pytest.fail if required else pytest.skip)(f"Mesa's llvmpipe cannot be used: {error}")
    return module


def random_scene(seed):
    """Solids and loose triangles that cross each other, a floor, the window's sides and the near plane."""
    random = np.random.default_rng(seed)
    image = Image.fromarray(noise(16, 16, seed=seed)).resize((128, 128), Image.Resampling.BICUBIC)
    material = lambert(texture=r.Texture(image))
    corners = random.uniform(-4, 4, (30, 1, 3)) + random.normal(size=(30, 3, 3))
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]).repeat(3, axis=0)
    loose = r.Mesh(
        corners.reshape(-1, 3), np.arange(90).reshape(30, 3), uvs=random.random((90, 2)), normals=normals
    )
    floor = shapes.rectangle(40, 40)
    nodes = [
        r.Node(loose, material),
        r.Node(
            floor.replace(uvs=floor.uvs * 8),
            material,
            matrix=tf.translation(0, -3, 0) @ tf.rotation_x(-np.pi / 2),
        ),
    ]
    for mesh in (shapes.box(), shapes.sphere(0.6, segments=16, rings=8), shapes.torus(0.6)):
        turns = tf.from_quaternion(random.normal(size=(12, 4))) @ tf.scaling(random.uniform(0.2, 1.6, 12))
        nodes.append(
            r.Node(mesh, material, instances=tf.translation(*random.uniform(-4, 4, (3, 12))) @ turns)
        )
    sun = r.DirectionalLight(random.normal(size=3) - (0, 1, 0), intensity=0.8)
    camera = eye_at(*random.uniform((-5, 0, 3), (5, 3, 6)), near=1)
    return r.Scene(nodes, lights=[sun], ambient=0.2, background="black"), camera


@pytest.mark.parametrize("seed", range(8))
def test_coverage_and_depth_agree(gl, seed):
    scene, camera = random_scene(seed)
    mesa = gl.Llvmpipe(scene, SIZE, output="depth")
    theirs = gl.metric_depth(mesa.render(mesa.matrix(camera)), camera)
    assert np.isfinite(theirs).mean() > 0.4
    assert gl.depth_difference(draw(scene, camera, SIZE, outputs=("depth",)).depth, theirs) < 0.001


@pytest.mark.parametrize(("seed", "samples"), [*((seed, 1) for seed in range(8)), (0, 4), (1, 4)])
def test_textured_lambert_colour_agrees(gl, seed, samples):
    scene, camera = random_scene(seed)
    mesa = gl.Llvmpipe(scene, SIZE, samples)
    theirs = mesa.render(mesa.matrix(camera))
    assert theirs[..., :3].std() > 20
    assert gl.color_difference(draw(scene, camera, SIZE, samples=samples).color, theirs) < 2
