"""Keyframes, skins and morph targets."""

import copy
import math
import pickle

import numpy as np
import pytest
from gltf_files import QUARTER_TURN, UVS, Gltf, arm
from model_files import SQUARE, corners, drawn
from numpy.testing import assert_allclose, assert_array_equal

import renderer as r
from renderer import transforms as tf
from renderer.graph.animation import together

BENT = [(0, 0, 0), (1, 0, 0), (-1, 2, 0), (-1, 1, 0)]


def posed(scene, time, clip=0):
    """The first mesh's vertices in world space."""
    scene.animations[clip].apply(time)
    node = drawn(scene)[0]
    return tf.apply(scene.world_matrices(node)[0], node.mesh.positions)


@pytest.mark.parametrize(
    ("interpolation", "keys", "expected"),
    [
        ("STEP", [2, 6], [2, 2, 2, 2, 6, 6]),
        ("LINEAR", [2, 6], [2, 2, 3, 4, 6, 6]),
        ("CUBICSPLINE", [99, 1, 3, 27, 27, 99], [1, 1, 1.5**3, 8, 27, 27]),  # t cubed, and its slopes
    ],
)
def test_interpolation_and_the_ends(tmp_path, interpolation, keys, expected):
    file = Gltf().shown()
    file.animate(0, "translation", [1, 3], np.outer(keys, (1, 0, 0)), interpolation)
    scene = r.load(file.save(tmp_path))
    assert scene.animations[0].duration == 3
    assert_allclose([posed(scene, time)[0, 0] for time in (-1, 1, 1.5, 2, 3, 50)], expected)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("angle", [0, 1e-7, 0.01, 3])
def test_rotation_takes_the_short_way_at_an_even_speed(angle, sign):
    node, end = r.Node(), sign * np.array([0, 0, math.sin(angle / 2), math.cos(angle / 2)])
    r.Animation().add(node, "rotation", [0, 1], [(0, 0, 0, 5), end]).apply(0.25)
    assert_allclose(node.matrix, tf.rotation_z(angle / 4), atol=1e-12)


def test_a_cubic_rotation_is_normalised():
    node, still = r.Node(), (0, 0, 0, 0)
    keys = [(still, (0, 0, 0, 1), still), (still, QUARTER_TURN, still)]
    r.Animation().add(node, "rotation", [0, 1], keys, interpolation="cubic").apply(0.5)
    assert_allclose(node.matrix, tf.rotation_z(math.pi / 4), atol=1e-12)


@pytest.mark.parametrize("scale", [(1, 2, 3), (1, -2, 3), (0, 1, 1)])
@pytest.mark.parametrize("angle", [0.7, math.pi])
def test_parts_that_are_not_animated_stay(angle, scale):
    rest = tf.rotation((1, 2, 3), angle) @ tf.scaling(*scale)
    node = r.Node(matrix=tf.translation(9, 9, 9) @ rest)
    r.Animation().add(node, "translation", [0], [(4, 5, 6)]).apply(0)
    assert_allclose(node.matrix, tf.translation(4, 5, 6) @ rest, atol=1e-12)


def test_a_node_that_rests_at_zero_scale_keeps_its_rotation(tmp_path):
    file = Gltf().shown()
    file["nodes"][0] |= {"scale": [0, 0, 0], "rotation": QUARTER_TURN}
    file.animate(0, "scale", [0], [(2, 2, 2)])
    assert_allclose(posed(r.load(file.save(tmp_path)), 0)[1], (0, 2, 0), atol=1e-12)


def test_a_skin_follows_its_joints_and_not_its_own_node(tmp_path):
    file = arm()
    file["nodes"][0]["translation"] = [50, 0, 0]
    file["nodes"][1]["translation"] = [0, 0, 3]
    scene = r.load(file.save(tmp_path))
    assert_array_equal(scene.bounds(), [(0, 0, 3), (1, 2, 3)])
    scene.matrix = tf.translation(0, 0, -3)
    assert_allclose(posed(scene, 1), BENT, atol=1e-6)
    assert_allclose(drawn(scene)[0].mesh.normals, [(1, 0, 0)] * 2 + [(0, 1, 0)] * 2, atol=1e-6)


def test_weights_from_two_sets_are_blended_and_made_to_sum_to_one(tmp_path):
    file = arm()
    file["meshes"][0]["primitives"][0]["attributes"] |= {
        "JOINTS_1": file.accessor([(0, 999, 0, 0)] * 4, "uint16"),
        "WEIGHTS_1": file.accessor([(255, 0, 0, 0)] * 4, "uint8", normalized=True),
    }
    assert_allclose(posed(r.load(file.save(tmp_path)), 1), (BENT + SQUARE * (1, 2, 1)) / 2, atol=1e-6)


def test_a_mirrored_skeleton_keeps_the_outside_outside(tmp_path):
    file = arm()
    file["nodes"][1]["scale"] = [-1, 1, 1]
    mesh = drawn(r.load(file.save(tmp_path)))[0].mesh
    a, b, c = corners(mesh)[0]
    assert np.cross(b - a, c - a)[2] > 0
    assert_array_equal(mesh.normals, [(-1, 0, 0)] * 4)


def morphing():
    file = Gltf()
    lift = {"POSITION": file.accessor([(0, 0, 1)] * 4), "NORMAL": file.accessor([(1, 0, 0)] * 4)}
    paint = {"TEXCOORD_0": file.accessor([(2, 0)] * 4), "COLOR_0": file.accessor([(0.21404114, 0, 0)] * 4)}
    file.shown(NORMAL=[(0, 0, 1)] * 4, TEXCOORD_0=UVS, COLOR_0=[(0, 0, 0)] * 4, targets=[lift, paint])
    file["meshes"][0]["weights"] = [0.5, 0]
    return file


def test_morph_weights_come_from_the_clip_then_the_node_then_the_mesh(tmp_path):
    file = morphing()
    file.add("nodes", mesh=0, weights=[2, 0])
    file.animate(0, "weights", [0, 2], [0, 0, -2, 2])
    scene = r.load(file.save(tmp_path))
    first, second = drawn(scene)
    assert (first.mesh.positions[0, 2], second.mesh.positions[0, 2]) == (0.5, 2)
    untouched = second.mesh
    assert_array_equal(posed(scene, 1), SQUARE - (0, 0, 1))
    assert_allclose(
        np.hstack([first.mesh.normals, first.mesh.uvs, first.mesh.colors])[0],
        (-1, 0, 1, 2, 1, 0.5, 0, 0, 1),
        1e-6,
    )
    assert second.mesh is untouched


def test_morphing_comes_before_skinning(tmp_path):
    file = arm()
    file["meshes"][0]["primitives"][0]["targets"] = [{"POSITION": file.accessor([(1, 0, 0)] * 4)}]
    file["meshes"][0]["weights"] = [1]
    assert_allclose(posed(r.load(file.save(tmp_path)), 1)[3], (-1, 2, 0), atol=1e-6)


def test_a_pose_does_not_depend_on_what_played_before(tmp_path):
    file = arm()
    file.animate(1, "translation", [0, 1], [(0, 0, 0), (8, 0, 0)])
    scene = r.load(file.save(tmp_path))
    fresh = posed(scene, 0.3)
    assert_array_equal(posed(scene, 0.5, clip=1), SQUARE * (1, 2, 1) + (4, 0, 0))
    assert_array_equal(posed(scene, 0.3), fresh)


def test_clips_that_move_different_things_play_together(tmp_path):
    file = arm()
    file.animate(1, "translation", [0, 2], [(0, 0, 0), (8, 0, 0)])
    scene = r.load(file.save(tmp_path))
    assert together(scene.animations[:1] * 2) is None
    scene.animations = [together(scene.animations)]
    assert_allclose(posed(scene, 1), np.add(BENT, (4, 0, 0)), atol=1e-6)


def test_cameras_and_lights_ride_on_moving_nodes_alone(tmp_path):
    file = arm()
    file["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "point"}]}}
    file.add("cameras", type="perspective", perspective={"yfov": 1, "znear": 1})
    rider = file.add(
        "nodes", camera=0, translation=[2, 0, 0], extensions={"KHR_lights_punctual": {"light": 0}}
    )
    file["nodes"][2]["children"] = [rider]
    file.add("nodes", camera=0)
    scene = r.load(file.save(tmp_path))
    scene.cameras[1].pose = scene.matrix = tf.translation(0, 0, 5)
    scene.animations[0].apply(1)
    assert_allclose(scene.cameras[0].pose, tf.translation(0, 3, 5) @ tf.rotation_z(math.pi / 2), atol=1e-6)
    assert_allclose(scene.lights[0].position, (0, 3, 5), atol=1e-6)
    assert_array_equal(scene.cameras[1].pose, tf.translation(0, 0, 5))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda scene: pickle.loads(pickle.dumps(scene))])
def test_a_copy_animates_its_own_nodes(tmp_path, duplicate):
    file = arm()
    for _ in range(3000):
        file.add("nodes", children=[len(file["nodes"]) - 1 if len(file["nodes"]) > 3 else 1])
    scene = r.load(file.save(tmp_path))
    assert_allclose(posed(duplicate(scene), 1), BENT, atol=1e-6)
    assert_array_equal(drawn(scene)[0].mesh.positions, SQUARE * (1, 2, 1))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"node": "door"}, "node must be a Node"),
        ({"part": "weights"}, "part must be one of"),
        ({"times": [1, 0]}, "rising order"),
        ({"times": [], "values": []}, "one or more"),
        ({"times": [0, math.nan]}, "times holds NaN"),
        ({"values": [(1, 1, 1)]}, r"values must have shape \(2, 3\)"),
        ({"interpolation": "cubic"}, r"\(2, 3, 3\)"),
        ({"interpolation": "smooth"}, "interpolation must be"),
    ],
)
def test_wrong_arguments_are_named_and_change_nothing(change, cause):
    animation = r.Animation()
    with pytest.raises(r.RendererError, match=cause):
        animation.add(
            **{"node": r.Node(), "part": "scale", "times": [0, 1], "values": np.ones((2, 3))} | change
        )
    assert animation.duration == 0
    with pytest.raises(r.RendererError, match="time must be finite"):
        animation.apply(math.inf)
