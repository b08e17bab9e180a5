"""Scenes, nodes and meshes as pyrender's programs handle them, `install`, and the window."""

import subprocess
import sys

import numpy as np
import pytest
import trimesh
from PIL import Image, ImageSequence

import renderer.pyrender as pyrender
from renderer import transforms as tf


def box():
    return pyrender.Mesh.from_trimesh(trimesh.creation.box())


def run(program):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)


def test_install_covers_submodules_and_makes_no_class_twice():
    done = run("""
import sys, renderer
ours = renderer.pyrender
ours.install(), ours.install()
assert "pyrender" not in sys.modules
from pyrender.light import SpotLight
import pyrender.constants, pyrender.shader_program
from pyrender import *
assert pyrender is ours and SpotLight is ours.SpotLight and Scene is ours.Scene
assert pyrender.constants is ours.constants and pyrender.camera.__name__ == "renderer.pyrender.camera"
assert not {"pygame", "trimesh", "OpenGL"} & set(sys.modules)
import pyrender.platforms.egl
""")
    assert done.stderr.endswith("pyrender.platforms is not supported by renderer.pyrender\n")


def test_names_are_where_programs_find_them():
    from renderer.pyrender.renderer import RenderFlags, TextAlign
    from renderer.pyrender.viewer import DirectionalLight, Node

    assert (RenderFlags, TextAlign) == (pyrender.RenderFlags, pyrender.TextAlign)
    nodes = pyrender.Viewer._create_raymond_lights(pyrender.Viewer)
    assert [(type(node), type(node.light)) for node in nodes] == [(Node, DirectionalLight)] * 3
    axes = [(0.5, 0, 0.866), (-0.25, 0.433, 0.866), (-0.25, -0.433, 0.866)]
    np.testing.assert_allclose([node.matrix[:3, 2] for node in nodes], axes, atol=1e-3)

    mesh = box()
    mesh._is_visible = False
    assert not mesh.is_visible and mesh.primitives[0]._normals.shape == (8, 3)


def test_install_refuses_to_come_too_late(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyrender", trimesh)
    with pytest.raises(ValueError, match="imported already"):
        pyrender.install()


def test_poses_are_set_in_the_parent_and_read_in_the_world():
    scene = pyrender.Scene()
    arm = scene.add(box(), "arm", tf.translation(1, 2, 3))
    hand = scene.add(box(), "hand", parent_name="arm")
    scene.set_pose(hand, tf.translation(1, 0, 0))
    assert scene.get_pose(hand)[:3, 3].tolist() == [2, 2, 3]
    assert scene.bounds.tolist() == [[0.5, 1.5, 2.5], [2.5, 2.5, 3.5]]
    assert scene.get_nodes(name="hand") == scene.get_nodes(obj=hand.mesh) == set(arm.children) == {hand}
    scene.remove_node(arm)
    assert not scene.nodes
    scene.add_node(arm)
    assert scene.mesh_nodes == {arm, hand}


def test_the_first_camera_is_the_main_one_until_it_goes():
    scene = pyrender.Scene()
    first, second, third = (scene.add(pyrender.PerspectiveCamera(1)) for _ in range(3))
    assert scene.main_camera_node is first
    scene.main_camera_node = third
    scene.remove_node(first)
    assert scene.main_camera_node is third
    scene.remove_node(third)
    assert scene.main_camera_node is second


def test_a_matrix_and_its_parts_agree():
    node = pyrender.Node(rotation=(0, 0, 0.6, 0.8), scale=(1, 2, 3), translation=(4, 5, 6))
    expected = tf.translation(4, 5, 6) @ tf.rotation_z(2 * np.arcsin(0.6)) @ tf.scaling(1, 2, 3)
    np.testing.assert_allclose(node.matrix, expected, atol=1e-12)
    other = pyrender.Node(matrix=expected)
    np.testing.assert_allclose([*other.rotation, *other.scale], [0, 0, 0.6, 0.8, 1, 2, 3], atol=1e-12)
    assert np.linalg.det(pyrender.Node(matrix=np.diag([-1, 2, 3, 1])).matrix) == pytest.approx(6)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_translation_is_read_when_the_pose_is_first_needed(dtype):
    scene, pose, nodes = pyrender.Scene(), np.eye(4, dtype=dtype), []
    for place in (0, -1, 1), (0, 1, 1), (1, 1, 2):
        pose[:3, 3] = place
        nodes.append(scene.add(pyrender.PointLight(), pose=pose))
    nodes[0].scale, pose[0, 0] = (2, 2, 2), 5
    assert [scene.get_pose(node)[0].tolist() for node in nodes] == [[2, 0, 0, 1], [1, 0, 0, 1], [1, 0, 0, 1]]
    pose[:3, 3] = 7
    assert [node.matrix[:3, 3].tolist() for node in nodes] == [[1, 1, 2]] * 3

    node = pyrender.Node()
    node.translation[1] = 4
    assert node.matrix[1, 3] == 4


def test_set_pose_follows_the_callers_array():
    scene, pose = pyrender.Scene(), np.eye(4, dtype=np.float32)
    node = scene.add(box())
    scene.set_pose(node, pose)
    for x in 1, 2:
        pose[0, 3] = x
        assert scene.centroid.tolist() == [x, 0, 0]
    node.translation = 5, 5, 5
    assert (node.matrix[0, 3], pose[0, 3]) == (5, 2)


def test_textures_filled_from_one_buffer_each_keep_their_image():
    buffer, textures = np.zeros((2, 2, 3), np.uint8), []
    for level in 10, 20:
        buffer[:] = level
        textures.append(pyrender.Texture(source=buffer, source_channels="RGB"))
    assert [texture.source.max() for texture in textures] == [10, 20]


def test_integers_run_to_255_and_floats_to_1():
    np.testing.assert_allclose(pyrender.Scene(bg_color=[255, 51, 0]).bg_color, (1, 0.2, 0, 1))
    np.testing.assert_allclose(pyrender.PointLight([1, 1, 1]).color, [1 / 255] * 3)
    assert pyrender.Scene(ambient_light=[2.0, 0.5, 0, 1]).ambient_light.tolist() == [2, 0.5, 0]


@pytest.mark.parametrize("smooth", [True, False])
def test_normals_are_trimeshs_even_at_a_seam(smooth):
    ball = trimesh.creation.icosphere(1)
    vertices = np.tile(ball.vertices * (1, 2, 3), (2, 1))
    faces = ball.faces + len(ball.vertices) * (ball.triangles_center[:, :1] > 0)
    shape = trimesh.Trimesh(vertices, faces, process=False)
    found = pyrender.Mesh.from_trimesh(shape, smooth=smooth).primitives[0].normals
    np.testing.assert_allclose(
        found, shape.vertex_normals if smooth else shape.face_normals.repeat(3, 0), atol=1e-5
    )


def test_normals_that_came_with_a_mesh_are_kept():
    shape = trimesh.creation.box()
    shape.vertex_normals = [(0, 1, 0)] * 8
    assert pyrender.Mesh.from_trimesh(shape).primitives[0].normals.tolist() == [[0, 1, 0]] * 8


def test_from_trimesh_reads_materials_as_pyrender_does():
    shape = trimesh.creation.box()
    shape.visual = trimesh.visual.TextureVisuals(np.zeros((8, 2)), image=Image.new("RGB", (4, 2), "red"))
    plain, textured = (
        each.material for each in pyrender.Mesh.from_trimesh([trimesh.creation.box(), shape]).primitives
    )
    assert [plain.baseColorFactor[0], plain.metallicFactor, plain.roughnessFactor] == pytest.approx(
        [0.3, 0.2, 0.8]
    )
    assert [textured.metallicFactor, textured.roughnessFactor] == pytest.approx([1, 0.903602])
    assert textured.baseColorTexture.source.tolist() == [[[255, 0, 0, 255]] * 4] * 2

    copied = pyrender.Mesh.from_trimesh(shape, plain, wireframe=True).primitives[0].material
    copied.baseColorFactor[0] = 1
    assert (copied.wireframe, plain.wireframe, plain.baseColorFactor[0]) == (True, False, pytest.approx(0.3))


class WithMouse(pyrender.Viewer):
    on_mouse_press = print


def with_camera(*things):
    scene = pyrender.Scene()
    for thing in (pyrender.PerspectiveCamera(1), *things):
        scene.add(thing)
    return scene


def render(scene, flags=0):
    return pyrender.OffscreenRenderer(4, 4).render(scene, flags)


@pytest.mark.parametrize(
    ("mistake", "error", "words"),
    [
        (lambda: render(with_camera(), pyrender.RenderFlags.SEG), ValueError, "seg_node_map"),
        (lambda: render(with_camera(pyrender.PointLight(intensity=-1))), NotImplementedError, "negative"),
        (pyrender.material.SpecularGlossinessMaterial, NotImplementedError, "SpecularGlossiness"),
        (lambda: pyrender.Renderer(4, 4), NotImplementedError, "use OffscreenRenderer"),
        (lambda: pyrender.Viewer(pyrender.Scene(), face_normals=True), NotImplementedError, "face_normals"),
        (lambda: WithMouse(pyrender.Scene()), NotImplementedError, "on_mouse_press"),
        (lambda: render(with_camera(), 1 << 20), ValueError, "none of RenderFlags"),
        (lambda: render(pyrender.Scene()), ValueError, "no camera"),
        (lambda: pyrender.OffscreenRenderer(0, 4), ValueError, "viewport_width"),
        (lambda: pyrender.Scene().add(trimesh.creation.box()), TypeError, "not Trimesh"),
        (
            lambda: pyrender.Scene().remove_node(pyrender.Node("lost")),
            ValueError,
            "'lost' is not in the scene",
        ),
        (lambda: pyrender.Mesh.from_trimesh(trimesh.Scene()), TypeError, "not Scene"),
        (lambda: pyrender.Node(matrix=tf.translation(1, 2, 3).T), ValueError, "transposed"),
        (lambda: pyrender.MetallicRoughnessMaterial(metallicFactor=2), ValueError, "metallicFactor"),
        (lambda: pyrender.PerspectiveCamera(1, 2, 1), ValueError, "beyond znear"),
    ],
)
def test_a_mistake_is_named(mistake, error, words):
    with pytest.raises(error, match=words):
        mistake()


def test_the_viewer_shows_edits_from_another_thread_takes_keys_and_records(tmp_path):
    done = run(f"""
import os, time, numpy as np, trimesh, renderer.pyrender as pyrender
os.environ["SDL_VIDEODRIVER"] = "dummy"
import pygame

def wait_for(condition):
    while not condition():
        assert viewer.is_active
        time.sleep(0.01)

def middle():
    return pygame.display.get_surface().get_at((160, 100))[:3]

scene, pressed = pyrender.Scene(bg_color=(0, 0, 255)), []
node = scene.add(pyrender.Mesh.from_trimesh(trimesh.creation.icosphere(1)))
keys = dict(j=(lambda viewer, word: pressed.append(word), ["hello"]))
flags = dict(use_raymond_lighting=True, record=True)
viewer = pyrender.Viewer(scene, (320, 240), None, flags, keys, run_in_thread=True)
wait_for(lambda: 100 < min(middle()) == max(middle()) < 200)
with viewer.render_lock:
    scene.remove_node(node)
wait_for(lambda: middle() == (0, 0, 255))
pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=pygame.K_j, mod=0, unicode="j", scancode=13))
wait_for(lambda: pressed and not viewer._window.recorded[-1][100, 160, 0])
assert viewer._camera_node.translation[2] > 1  # above the ball, with +z up
with viewer.render_lock:
    viewer.close_external()
viewer.save_gif({str(tmp_path / "seen.gif")!r})
print(*pressed, viewer.is_active)
""")
    assert done.stdout.endswith("hello False\n"), done.stderr
    with Image.open(tmp_path / "seen.gif") as gif:
        middles = [each.convert("RGB").getpixel((160, 100)) for each in ImageSequence.Iterator(gif)]
    assert min(middles[0]) > 100 and middles[-1] == (0, 0, 255)
