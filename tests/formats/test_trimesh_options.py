"""`from_trimesh`'s `smooth` and `hierarchy`."""

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import renderer as r
from renderer import transforms as tf


def arm():
    """Laid out as yourdfpy has a robot: links without geometry, and their visuals beneath them."""
    scene, box = trimesh.Scene(base_frame="base"), trimesh.creation.box()
    scene.graph.update("upper", "base", matrix=tf.translation(0, 2, 0) @ tf.rotation_z(0.5))
    scene.graph.update("lower", "upper", matrix=tf.translation(2, 0, 0))
    scene.graph.update("tool", "lower", matrix=tf.translation(1, 0, 0))
    scene.add_geometry(box, "foot", "box", "base")
    for link in ("upper", "lower"):
        scene.graph.update(f"{link} shell", link, matrix=tf.scaling(1, 0.5, 0.5), geometry="box")
    return scene


def assert_placed_alike(scene, original):
    for frame in original.graph.nodes:
        assert_allclose(scene.world_matrices(scene.find(frame))[0], original.graph[frame][0], atol=1e-12)


def test_links_keep_their_names_and_carry_what_is_beneath_them():
    original = arm()
    scene = r.from_trimesh(original, hierarchy=True)
    assert [node.name for node in scene.find("upper").children] == ["lower", "upper shell"]
    assert scene.find("foot").mesh is scene.find("lower shell").mesh
    assert_placed_alike(scene, original)
    scene.find("upper").matrix = bent = tf.translation(0, 2, 0) @ tf.rotation_z(1.2)
    original.graph.update("upper", "base", matrix=bent)
    assert_placed_alike(scene, original)

    frame = r.render(scene, size=(96, 72), outputs=("ids",))
    flat = r.render(r.from_trimesh(original), frame.camera, (96, 72), outputs=("ids",))
    assert frame.mask("lower").any()
    assert np.array_equal(frame.mask("upper"), flat.mask("upper shell") | flat.mask("lower shell"))


def test_the_base_frame_need_not_be_the_root():
    original = arm()
    original.graph.base_frame = "lower"
    assert_placed_alike(r.from_trimesh(original, hierarchy=True), original)


def test_geometry_that_has_no_place_is_refused():
    original = arm()
    original.graph.update("lost", "elsewhere", geometry="box")
    with pytest.raises(r.RendererError, match="'lost' is not joined to the base frame"):
        r.from_trimesh(original, hierarchy=True)


def test_smooth_does_not_depend_on_who_has_read_the_normals():
    def normals(smooth):
        return r.from_trimesh(cone, smooth=smooth).children[0].mesh.normals

    cone = trimesh.creation.cone(1, 2, sections=7)
    made = normals(True)
    assert normals(None) is None and normals(False) is None
    assert_allclose(made / np.linalg.norm(made, axis=1, keepdims=True), cone.vertex_normals, atol=1e-6)
    assert normals(False) is None
    assert_allclose([normals(None), normals(True)], [cone.vertex_normals] * 2, atol=1e-6)
    with pytest.raises(r.RendererError, match="smooth"):
        normals("yes")


def test_smooth_allows_for_stray_vertices_and_faces_with_no_area():
    ball = trimesh.creation.icosphere(1)
    untidy = trimesh.Trimesh([*ball.vertices, (0, 0, 0)], [*ball.faces, (0, 0, 1)], process=False)
    normals = r.from_trimesh(untidy, smooth=True).children[0].mesh.normals[:-1]
    assert_allclose(normals / np.linalg.norm(normals, axis=1, keepdims=True), ball.vertices, atol=0.02)
