"""A vertex shader gives the mesh that NumPy would, and a mesh keeps its own attributes."""

import pickle

import numpy as np
import pytest
from staging import assert_same, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.frames.renderer import snapshot_of
from renderer.graph.color import to_srgb
from renderer.shaders import sin, vec3

CAMERA = r.PerspectiveCamera(0.8, pose=tf.look_at((1, 2, 4), (0, 0, 0)))
BALL = shapes.sphere(0.5)


def shift(vertex, by):
    vertex.position += by


def everything(vertex, time):
    vertex.position += vertex.normal * sin(vertex.position.y * 8 + time) * vertex.weight
    vertex.uv = vertex.uv.yx
    vertex.color *= vec3(vertex.pair, 2)
    if vertex.weight > 0.05:
        vertex.normal = vec3(0, 1, 0)


def drawn(node):
    return snapshot_of(node).meshes[0]


def test_each_field_is_what_numpy_gives():
    rng, count = np.random.default_rng(0), len(BALL.positions)
    weight, pair = rng.random(count) / 10, rng.random((count, 2))
    mesh = BALL.replace(attributes={"pair": pair, "weight": weight})
    ours = drawn(r.Node(mesh, r.Material(vertex_shader=everything, uniforms={"time": 1.0})))
    moved = BALL.positions + BALL.normals * (np.sin(BALL.positions[:, 1] * 8 + 1) * weight)[:, None]
    np.testing.assert_allclose(ours.positions, moved, atol=1e-6)
    np.testing.assert_array_equal(ours.uvs, BALL.uvs[:, ::-1])
    np.testing.assert_allclose(ours.colors, np.column_stack([to_srgb(pair), np.ones((count, 2))]), atol=1e-6)
    np.testing.assert_allclose(
        ours.normals, np.where(weight[:, None] > 0.05, (0, 1, 0), BALL.normals), atol=1e-6
    )


def test_a_moved_mesh_is_culled_shadowed_and_bounded_where_it_ends_up():
    def scene(mesh, material):
        floor = r.Node(shapes.box(), matrix=tf.translation(0, -1, 0) @ tf.scaling(6, 0.5, 6))
        boxes = r.Node(mesh, material, instances=tf.translation([-1, 1], 0, 0))
        return r.Scene([boxes, floor], lights=[r.DirectionalLight((0.3, -1, 0.5), shadows=True)])

    box, material = shapes.box(), r.Material(vertex_shader=shift, uniforms={"by": (0, 0, 0)})
    ours = scene(box.moved(np.add(box.positions, (0, 0, 64))), material)
    for height in (0, 0.5):
        material.uniforms = {"by": (0, height, -64)}
        theirs = scene(box.moved(np.add(box.positions, (0, height, 0))), r.Material())
        assert_same(*(r.render(one, CAMERA, (96, 72), outputs=("color", "ids")) for one in (ours, theirs)))
        np.testing.assert_array_equal(ours.bounds(), theirs.bounds())
    material.vertex_shader = None
    assert drawn(ours) is ours.children[0].mesh


def test_it_runs_once_for_a_mesh_and_a_frame_keeps_its_own():
    material = unlit(vertex_shader=shift, uniforms={"by": (0, 1, 0)})
    scene = r.Scene([r.Node(BALL, material), r.Node(BALL, material)])
    first, second = (before := snapshot_of(scene)).meshes
    material.uniforms = {"by": (0, 2, 0)}
    assert first is second
    assert [s.meshes[0].positions[:, 1].max() for s in (snapshot_of(scene), before)] == [2.5, 1.5]


def stretch(vertex):
    vertex.position.y = vertex.position.x - 1e9


def test_normals_follow_the_new_shape_and_untouched_coordinates_stay_exact():
    square = r.Mesh(
        [(1e9, 0, 0.1), (1e9 + 64, 0, 0.1), (1e9, 0, -64.1)], [(0, 1, 2)], normals=[(0, 1, 0)] * 3
    )
    ours = drawn(r.Node(square, r.Material(vertex_shader=stretch)))
    np.testing.assert_array_equal(ours.positions[:, ::2], square.positions[:, ::2])
    np.testing.assert_allclose(ours.normals / np.abs(ours.normals).max(), [(-1, 1, 0)] * 3, atol=1e-5)


def swell(vertex):
    vertex.position += vertex.normal


def test_a_mesh_without_normals_has_those_of_its_faces():
    flat = r.Mesh([(0, 0, 0), (2, 0, 0), (0, 2, 0)], [(0, 1, 2)])
    assert drawn(r.Node(flat, r.Material(vertex_shader=swell))).positions[:, 2].tolist() == [1, 1, 1]


def test_a_position_that_is_no_number_is_an_error():
    with pytest.raises(r.RendererError, match=r"in shift: vertex 0 is given the position .*nan"):
        r.render(r.Node(BALL, unlit(vertex_shader=shift, uniforms={"by": (0, np.nan, 0)})))


def test_attributes_stay_with_their_vertices():
    box = shapes.box()
    mesh = box.replace(attributes={"place": box.positions, "height": box.positions[:, 1:2]})
    kept = [
        mesh.replace(uvs=None),
        mesh.replace(faces=mesh.faces[:2]),
        mesh.moved(mesh.positions),
        mesh.smoothed(3),
        shapes.merge([mesh, mesh]),
        pickle.loads(pickle.dumps(mesh)),
    ]
    for one in kept:
        np.testing.assert_array_equal(one.attributes["place"], one.positions)
        np.testing.assert_array_equal(one.attributes["height"], one.positions[:, 1])
        assert not one.attributes["place"].flags.writeable
    assert not shapes.merge([box, mesh]).attributes["place"][: len(box.positions)].any()
    assert not mesh.replace(attributes=None).attributes and not box.attributes
    with pytest.raises(TypeError):
        mesh.attributes["place"] = None
    with pytest.raises(r.RendererError, match="'height' has more numbers"):
        shapes.merge([mesh, box.replace(attributes={"height": box.positions})])


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ([1, 2], "must be a dict"),
        ({"a b": [1, 2]}, "after a dot"),
        ({"color": [1, 2]}, "has a 'color' already"),
        ({"a": [1, 2, 3]}, "has 3 rows"),
        ({"a": np.ones((2, 5))}, "must have shape"),
        ({"a": [1, np.nan]}, "attributes.'a'."),
        ({f"a{n}": [1, 2] for n in range(17)}, "limit of 16"),
    ],
)
def test_bad_attributes_are_refused(attributes, message):
    with pytest.raises(r.RendererError, match=message):
        r.Mesh(np.eye(3)[:2], attributes=attributes)
