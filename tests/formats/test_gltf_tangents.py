"""Tangents: the file's own, and smooth ones where it has none."""

import numpy as np
import pytest
from gltf_files import UVS, Gltf
from model_files import SQUARE, only, picture
from numpy.testing import assert_allclose

import renderer as r
from renderer import transforms as tf

LEAN = np.array([218, 160, 218]) / 127.5 - 1


def bumpy(**attributes):
    file = Gltf()
    bumps = file.texture(picture([[[218, 160, 218]]]))
    material = file.add("materials", normalTexture=bumps, doubleSided=True)
    return file.shown(**{"NORMAL": [[0, 0, 1]] * 4, "TEXCOORD_0": UVS} | attributes, material=material)


def shading_normal(scene, z=3):
    """Of each triangle, from how three lights along the axes light it."""
    next(node for node in scene.walk() if node.mesh).material.shading = "lambert"
    centre = np.mean(scene.bounds(), axis=0)
    camera = r.OrthographicCamera(1, pose=tf.look_at(centre + np.array([0, 0, z]), centre))
    scene.ambient, sides = 0, []
    for sign in (1, -1):
        scene.lights = [r.DirectionalLight(-sign * axis, color=axis) for axis in np.eye(3)]
        sides.append(
            r.render(scene, camera, (8, 8), samples=1, outputs="radiance").radiance[(2, 5), (2, 5), :3]
        )
    return (sides[0] - sides[1]) * np.linalg.norm(LEAN)


@pytest.mark.parametrize("handedness", [1, -1])
@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("side", [1, -1])
def test_stored_tangents_outrank_the_coordinates(tmp_path, handedness, mirror, side):
    scene = r.load(bumpy(TANGENT=[[0, 1, 0, handedness]] * 4).save(tmp_path))
    scene.matrix = tf.scaling(1, mirror, 1)
    wanted = side * np.array([-handedness * LEAN[1], mirror * LEAN[0], LEAN[2]])
    assert_allclose(shading_normal(scene, 3 * side), [wanted] * 2, atol=0.01)


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("more", [{}, {"TANGENT": [[0, 0, 0, 0]] * 4}])
def test_without_them_the_coordinates_decide(tmp_path, mirror, more):
    scene = r.load(bumpy(TEXCOORD_0=np.multiply(UVS, (mirror, 1)), **more).save(tmp_path))
    assert_allclose(shading_normal(scene), [LEAN * (mirror, 1, 1)] * 2, atol=0.01)


def test_faces_that_meet_share_a_mean_tangent(tmp_path):
    uvs = [[0, 1], [1, 1], [0.8, 0.3], [0, 0]]
    first, alone, last, other = only(bumpy(TEXCOORD_0=uvs).save(tmp_path)).mesh.attributes["tangent"]
    assert np.abs(alone - other).max() > 0.2
    middle = (alone + other)[:3]
    assert_allclose([first, last], [[*middle / np.linalg.norm(middle), 1]] * 2, atol=1e-5)


@pytest.mark.parametrize("mirror", [1, -1])
def test_merging_turns_them(tmp_path, mirror):
    node = only(bumpy().save(tmp_path))
    matrix = tf.rotation_z(np.pi / 2) @ tf.scaling(mirror, 1, 1)
    merged = r.Node(r.shapes.merge([node.mesh], matrices=matrix), node.material)
    assert_allclose(shading_normal(r.Scene([merged])), [matrix[:3, :3] @ LEAN] * 2, atol=0.01)


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("few_vertices", [0, 1024])
def test_joints_turn_them(tmp_path, monkeypatch, mirror, few_vertices):
    monkeypatch.setattr("renderer.graph.deformation._FEW_VERTICES", few_vertices)
    file = Gltf()
    bumps = file.add("materials", normalTexture=file.texture(picture([[[218, 160, 218]]])))
    pulls = {"JOINTS_0": file.accessor([[0] * 4] * 4, "uint16"), "WEIGHTS_0": [[1, 0, 0, 0]] * 4}
    mesh = file.mesh(
        NORMAL=[[0, 0, 1]] * 4, TEXCOORD_0=UVS, TANGENT=[[0, 1, 0, 1]] * 4, material=bumps, **pulls
    )
    joint = file.add("nodes", rotation=[0, 0, 0.5**0.5, 0.5**0.5], scale=[mirror, 1, 1])
    file.add("nodes", mesh=mesh, skin=file.add("skins", joints=[joint]))
    wanted = [-LEAN[0], -mirror * LEAN[1], LEAN[2]]
    assert_allclose(shading_normal(r.load(file.save(tmp_path))), [wanted] * 2, atol=0.01)


@pytest.mark.parametrize("stored", ["nowhere", "at rest", "in the target too"])
def test_morph_targets_turn_them(tmp_path, stored):
    file = Gltf()
    bumps = file.add("materials", normalTexture=file.texture(picture([[[218, 160, 218]]])))
    rest = np.array(SQUARE, float)
    target = {"POSITION": file.accessor(rest @ tf.rotation_z(np.pi / 2)[:3, :3].T - rest)}
    more = {} if stored == "nowhere" else {"TANGENT": [[1, 0, 0, 1]] * 4}
    wanted = [-LEAN[1], LEAN[0], LEAN[2]]
    if stored == "in the target too":
        target["TANGENT"], wanted = file.accessor([[-2, 0, 0]] * 4), LEAN * (-1, -1, 1)
    mesh = file.mesh(NORMAL=[[0, 0, 1]] * 4, TEXCOORD_0=UVS, material=bumps, targets=[target], **more)
    file.add("nodes", mesh=mesh, weights=[1])
    assert_allclose(shading_normal(r.load(file.save(tmp_path))), [wanted] * 2, atol=0.01)


def test_moved_vertices_leave_none_behind(tmp_path):
    node, turn = only(bumpy().save(tmp_path)), tf.rotation_z(np.pi / 2)[:3, :3]
    moved = r.Node(node.mesh.moved(node.mesh.positions @ turn.T), node.material)
    assert_allclose(shading_normal(r.Scene([moved])), [turn @ LEAN] * 2, atol=0.01)
