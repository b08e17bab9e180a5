"""Each expected colour and depth is what pyrender 0.1.45 drew for the same scene, with EGL on llvmpipe."""

import copy
import pickle

import numpy as np
import pytest
import trimesh

import renderer as r
import renderer.pyrender as pyrender
from renderer import transforms as tf
from renderer.pyrender import DirectionalLight, PointLight, SpotLight
from renderer.pyrender import RenderFlags as F

CORNERS = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0.0]])
FRONT, BACK = [[0, 1, 2], [0, 2, 3]], [[0, 2, 1], [0, 3, 2]]
CLEAR, LIT, AMBIENT = (51, 102, 153, 0), (108, 79, 54, 255), (186, 136, 90, 255)
SHEER = (0.5, 0.25, 0.1, 0.5)


def square(indices=FRONT, normal=(0, 0, 1), color_0=None, poses=None, **settings):
    settings = {"baseColorFactor": (0.5, 0.25, 0.1, 1.0), "metallicFactor": 0.0, **settings}
    primitive = pyrender.Primitive(
        CORNERS,
        None if normal is None else [normal] * 4,
        texcoord_0=CORNERS[:, :2] / 2 + 0.5,
        color_0=color_0,
        indices=indices,
        material=pyrender.MetallicRoughnessMaterial(**settings),
        poses=poses,
    )
    return pyrender.Mesh([primitive])


def staged(mesh, lights=(), ambient=0.0, camera=None):
    scene = pyrender.Scene(bg_color=(0.2, 0.4, 0.6, 0.0), ambient_light=ambient)
    node = scene.add(mesh)
    scene.add(camera or pyrender.PerspectiveCamera(1.2), pose=tf.translation(0, 0, 3))
    for light, pose in lights:
        scene.add(light, pose=pose)
    return scene, node


def drawn(scene, flags=F.RGBA, labels=None):
    return pyrender.OffscreenRenderer(33, 33).render(scene, flags, labels)


def sun(intensity=1.0, pose=None):
    return [(DirectionalLight(intensity=intensity), pose)]


def above(light, height):
    return [(light, tf.translation(0, 0, height))]


def plain(*color):
    return np.full((4, 4, len(color)), color, np.uint8)


def assert_color(found, expected):
    np.testing.assert_allclose(found, expected, atol=1, rtol=0)


NEAREST_FOUR = above(PointLight((0, 0, 1.0), 400), 9) + [
    above(PointLight(None, z * z), z)[0] for z in range(1, 5)
]
SPOT = [(SpotLight(None, 4, 2.5, 0.1, 0.5), tf.translation(0.6, 0, 2))]
SURFACES = {
    "ambient": (square(), [], 1.0, AMBIENT),
    "directional": (square(), sun(), 0.0, LIT),
    "slanting": (square(), sun(pose=tf.rotation_y(0.7)), 0.0, (95, 70, 48, 255)),
    "glossy": (square(roughnessFactor=0.3), sun(0.1), 0.0, (68, 63, 61, 255)),
    "metallic": (square(metallicFactor=0.5, roughnessFactor=0.6), sun(), 0.0, (129, 98, 69, 255)),
    "far side": (square(normal=(0, 0, -1)), sun(100), 0.0, (38, 28, 19, 255)),
    "point, whatever its range": (square(), above(PointLight(None, 4, range=2.1), 2), 0.0, LIT),
    "spot": (square(), SPOT, 0.0, (72, 53, 36, 255)),
    "four of six": (square(), sun(0.25) * 6, 0.0, LIT),
    "nearest four": (square(), NEAREST_FOUR, 0.0, (202, 149, 101, 255)),
    "emissive": (square(emissiveFactor=(0.1, 0.2, 0.3)), [], 0.0, (31, 59, 85, 255)),
    "culled": (square(BACK), sun(), 0.0, CLEAR),
    "back, lit as the front": (square(BACK, doubleSided=True), sun(), 0.0, LIT),
    "mirrored copy": (square(poses=np.diag([-1, 1, 1, 1.0])), sun(), 0.0, CLEAR),
    "vertex colours": (square(color_0=(0.5, 0.1, 0.0), roughnessFactor=0.4), sun(), 0.0, (103, 43, 0, 255)),
    "opaque, with alpha": (square(baseColorFactor=SHEER), [], 1.0, (186, 136, 90, 128)),
    "blended": (square(baseColorFactor=SHEER, alphaMode="BLEND"), [], 1.0, (118, 119, 121, 64)),
    "texture": (
        square(baseColorFactor=None, baseColorTexture=plain(10, 60, 200)),
        [],
        1.0,
        (18, 62, 199, 255),
    ),
    "metallic texture": (
        square(metallicFactor=1.0, metallicRoughnessTexture=plain(10, 200, 100)),
        sun(),
        0.0,
        (97, 74, 52, 255),
    ),
    "occlusion": (
        square(occlusionTexture=plain(128, 0, 0), emissiveFactor=(0.1, 0.2, 0.3)),
        sun(),
        0.0,
        (83, 80, 92, 255),
    ),
    "point": (pyrender.Mesh.from_points([[0, 0, 0.0]], [[0.5, 0.2, 0]]), sun(), 0.0, (59, 39, 0, 255)),
}


@pytest.mark.parametrize("name", SURFACES)
def test_a_surface_has_pyrenders_colour(name):
    mesh, lights, ambient, expected = SURFACES[name]
    color, depth = drawn(staged(mesh, lights, ambient)[0])
    assert_color(color[16, 16], expected)
    assert color[0, 0].tolist() == list(CLEAR)
    assert (depth[16, 16], depth[0, 0]) == (pytest.approx(0 if expected is CLEAR else 3, rel=1e-5), 0)


def test_the_defaults_are_rgb_on_white():
    scene = pyrender.Scene()
    scene.add(pyrender.PerspectiveCamera(1))
    color, depth = pyrender.OffscreenRenderer(5, 4).render(scene)
    assert (color.shape, color.dtype, depth.shape, depth.dtype) == ((4, 5, 3), np.uint8, (4, 5), np.float32)
    assert (color == 255).all() and not depth.any()
    assert color.flags.c_contiguous and color.flags.writeable


def test_an_edge_is_mixed_with_the_background_and_osmesa_has_none(monkeypatch):
    scene, _ = staged(square(), ambient=1.0)
    assert_color(drawn(scene)[0][16, 8], (118, 119, 122, 128))
    monkeypatch.setenv("PYOPENGL_PLATFORM", "osmesa")
    assert set(drawn(scene)[0][..., 3].flat) == {0, 255}


@pytest.mark.parametrize(
    ("flags", "alpha", "edge", "clear"),
    [(F.NONE, 1.0, (93, 68, 45), (0, 0, 0)), (F.RGBA, 0.4, (93, 68, 45, 179), (0, 0, 0, 102))],
)
def test_an_edge_meets_any_background_after_gamma(flags, alpha, edge, clear):
    scene, _ = staged(square(), ambient=1.0)
    scene.bg_color = 0.0, 0.0, 0.0, alpha
    color = drawn(scene, flags)[0]
    assert_color(color[16, [8, 0, 16]], [edge, clear, AMBIENT[: len(edge)]])


def test_edges_are_mixed_in_every_row_of_a_tall_picture():
    scene, node = staged(square(), ambient=1.0)
    scene.set_pose(node, tf.scaling(0.1, 9, 1))
    color, _ = pyrender.OffscreenRenderer(20, 150).render(scene, F.RGBA)
    assert (color == color[0]).all() and {0, 255} < set(color[0, :, 3])


def test_samples_lie_where_opengls_do():
    scene, node = staged(square(), ambient=1.0)
    scene.set_pose(node, tf.rotation_z(0.3) @ tf.rotation_x(-0.9))
    color, depth = drawn(scene)
    assert_color(color[12, 9:23, 3], [0, 0, 0, 0, 0, 0, 128, 128, 255, 255, 255, 255, 255, 191])
    for found in depth, drawn(scene, F.DEPTH_ONLY):
        assert (np.count_nonzero(found), found[16, 16]) == (185, pytest.approx(2.95048, rel=1e-4))
    assert drawn(scene, F.SEG, {node: 1})[1][16, 16] == pytest.approx(3, rel=1e-4)  # which has one sample


def test_rgb_is_rgba_without_its_alpha():
    scene, node = staged(square(color_0=np.eye(4)[:, :3]), ambient=1.0)
    scene.bg_color = 0.2, 0.4, 0.6
    scene.set_pose(node, tf.scaling(3))
    assert drawn(scene, F.NONE)[0].tolist() == drawn(scene)[0][..., :3].tolist()


def test_the_flags_for_normals_draw_nothing_offscreen():
    scene, _ = staged(square(), sun())
    assert_color(drawn(scene, F.RGBA | F.VERTEX_NORMALS | F.FACE_NORMALS)[0][16, 16], LIT)


@pytest.mark.parametrize(("mirror", "expected"), [((1, 1), 199), ((1, -1), 199), ((-1, 1), 20)])
def test_a_normal_maps_green_is_a_quarter_turn_from_u(mirror, expected):
    mesh = square(baseColorFactor=None, normalTexture=plain(128, 200, 220))
    mesh.primitives[0].texcoord_0 = CORNERS[:, :2] * mirror / 2 + 0.5
    assert_color(drawn(staged(mesh, sun(2, tf.rotation_x(-0.9)))[0])[0][16, 16, 1], expected)


def test_only_listed_nodes_are_drawn():
    scene, node = staged(square(), sun())
    scene.mesh_nodes.clear()
    assert scene.has_node(node) and not scene.meshes and not drawn(scene)[1].any()
    scene.add(node.mesh, pose=tf.translation(0, 0, -1))
    scene.directional_light_nodes.pop()
    color, depth = drawn(scene)
    assert (color[16, 16].tolist(), depth[16, 16]) == ([0, 0, 0, 255], pytest.approx(4))
    scene.mesh_nodes.add(pyrender.Node("stray"))
    with pytest.raises(ValueError, match="'stray' is listed, but was never added"):
        drawn(scene)


def test_flat_has_no_gamma_and_textures_start_at_the_bottom():
    image = np.array([[[10, 60, 200]], [[250, 3, 90]]], np.uint8)
    sampler = pyrender.Sampler(magFilter=pyrender.GLTF.NEAREST)
    texture = pyrender.Texture(sampler=sampler, source=image, source_channels="RGB")
    color, _ = drawn(staged(square(baseColorFactor=None, baseColorTexture=texture))[0], F.FLAT)
    assert color[[12, 20], 16].tolist() == image[:, 0].tolist()


def test_segmentation_draws_exact_labels_of_the_listed_nodes_alone():
    scene, node = staged(square(), sun())
    scene.add(square(), pose=tf.translation(0, 0, 1))
    for label, expected in ((1, 2, 3), (1, 2, 3)), (20, (20, 20, 20)), (np.array([300, 1, 2.2]), (255, 1, 2)):
        color, depth = drawn(scene, F.SEG, {node: label})
        assert set(map(tuple, color.reshape(-1, 3).tolist())) == {(0, 0, 0), expected}
        assert depth[16, 16] == pytest.approx(3)


def test_only_colour_heeds_skip_cull_faces():
    scene, _ = staged(square(BACK), sun())
    assert_color(drawn(scene, F.SKIP_CULL_FACES)[0][16, 16], LIT[:3])
    assert drawn(scene, F.SKIP_CULL_FACES | F.DEPTH_ONLY).tolist() == np.zeros((33, 33)).tolist()


def test_a_mirror_turns_faces_over():
    for indices, expected in (FRONT, CLEAR), (BACK, LIT):
        scene, node = staged(square(indices), sun())
        scene.set_pose(node, np.diag([-1, 1, 1, 1.0]))
        assert_color(drawn(scene)[0][16, 16], expected)


def test_a_wireframe_has_clear_faces_and_no_back_ones():
    scene, _ = staged(square(wireframe=True), ambient=1.0)
    color, depth = drawn(scene)
    assert_color(color[[16, 14], [16, 14]], [AMBIENT, CLEAR])
    assert depth[14, 14] == 0
    for flags in F.FLIP_WIREFRAME, F.ALL_SOLID:
        assert drawn(scene, flags)[1][14, 14] == pytest.approx(3)
    assert not drawn(staged(square(BACK))[0], F.ALL_WIREFRAME)[1].any()


def test_a_clear_surface_still_has_depth():
    color, depth = drawn(staged(square(baseColorFactor=(1, 1, 1, 0.0), alphaMode="BLEND"))[0])
    assert (color[16, 16].tolist(), depth[16, 16]) == (list(CLEAR), pytest.approx(3))


@pytest.mark.parametrize(
    ("mode", "order"),
    [(pyrender.GLTF.TRIANGLE_STRIP, [0, 1, 3, 2]), (pyrender.GLTF.TRIANGLE_FAN, [0, 1, 2, 3])],
)
def test_strips_and_fans_fill_the_square(mode, order):
    mesh = pyrender.Mesh([pyrender.Primitive(CORNERS[order], mode=mode)])
    found, expected = (drawn(staged(each)[0], F.DEPTH_ONLY) for each in (mesh, square()))
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_empty_meshes_and_faces_that_are_nowhere_are_left_out():
    scene, node = staged(square())
    node.mesh.primitives[0].positions = [*CORNERS[:3], (np.nan, 0, 0)]
    scene.add(pyrender.Mesh.from_trimesh(trimesh.Trimesh()))
    scene.add(pyrender.Mesh.from_points(np.zeros((0, 3))))
    assert drawn(scene, F.DEPTH_ONLY)[[20, 12], [20, 12]] == pytest.approx([3, 0], rel=1e-5)


def test_each_node_has_its_own_nearest_lights():
    scene, _ = staged(pyrender.Mesh([]))
    for x, color in (-1.1, (1.0, 0, 0)), (1.1, (0, 0, 1.0)):
        scene.add(square(), pose=tf.translation(x, 0, 0))
        for _ in range(4):
            scene.add(DirectionalLight(color, 0.25), pose=tf.translation(x, 0, 1))
    left, right = drawn(scene, F.NONE)[0][16, [12, 20]]
    assert_color([left, right], [(108, 0, 0), (0, 0, 54)])


def test_shadows_fall_only_under_their_flag():
    scene, _ = staged(square(), sun(pose=tf.rotation_y(np.pi / 4)))
    scene.add(square(), pose=tf.translation(1, 0, 1) @ tf.scaling(0.3))
    assert drawn(scene, F.SHADOWS_SPOT)[0][16, 16, 0] > 80
    assert drawn(scene, F.SHADOWS_DIRECTIONAL)[0][16, 16, 0] == 0


def test_a_parallel_cameras_depth_is_read_as_a_perspective_ones():
    for camera, expected in ((2, 2), 0.051519834), ((2, 2, 1, 5), 1.6666667):
        depth = drawn(staged(square(), camera=pyrender.OrthographicCamera(*camera))[0], F.DEPTH_ONLY)
        assert (depth[16, 16], depth[0, 0]) == (pytest.approx(expected, rel=1e-5), 0)


def test_a_subclass_gives_its_own_projection_and_sees_behind_itself():
    class WeakPerspective(pyrender.Camera):
        def get_projection_matrix(self, width=None, height=None):
            return np.array([[0.25, 0, 0, 0.5], [0, 0.5, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1]])

    scene = pyrender.Scene()
    scene.add(square(), pose=tf.translation(0, 0, 0.5))
    scene.add(WeakPerspective(pyrender.camera.DEFAULT_Z_NEAR, None))
    depth = pyrender.OffscreenRenderer(32, 32).render(scene, F.DEPTH_ONLY)
    expected = np.zeros((32, 32))
    expected[8:24, 20:28] = 0.05 / (1 - 0.25)  # the buffer holds a quarter
    np.testing.assert_allclose(depth, expected, rtol=1e-5)


def test_highlights_are_seen_from_the_node_wherever_the_projection_puts_the_eye():
    class Aside(pyrender.PerspectiveCamera):
        def get_projection_matrix(self, width=None, height=None):
            return super().get_projection_matrix(width, height) @ np.linalg.inv(eye)

    eye = tf.look_at((2, 0, -1), (0, 0, -3))
    scene, _ = staged(square(roughnessFactor=0.3), sun(0.1), camera=Aside(1.2))
    assert_color(drawn(scene)[0][16, 16], SURFACES["glossy"][-1])


def test_intrinsics_count_from_the_corner_of_the_first_pixel():
    depth = drawn(staged(square(), camera=pyrender.IntrinsicsCamera(6, 9, 10, 20))[0], F.DEPTH_ONLY)
    rows, columns = depth.nonzero()
    assert (columns.min(), columns.max(), rows.min(), rows.max()) == (8, 11, 17, 22)


def test_every_edit_shows_in_the_next_frame():
    scene, node = staged(square(), sun())
    renderer, (light,) = pyrender.OffscreenRenderer(33, 33), scene.lights
    other, primitive = pyrender.Node(mesh=square(), translation=(1, 1, 0.5)), node.mesh.primitives[0]
    edits = [
        lambda: scene.set_pose(node, tf.rotation_z(0.4)),
        lambda: setattr(light, "intensity", 2),
        lambda: primitive.material.baseColorFactor.fill(1),
        lambda: setattr(scene, "ambient_light", 0.1),
        lambda: setattr(scene, "_ambient_light", np.full(3, 0.2)),
        lambda: setattr(scene, "bg_color", 0.0),
        lambda: setattr(primitive, "positions", CORNERS / 2),
        lambda: setattr(primitive, "poses", [tf.translation(x, 0, 0) for x in (-1, 1)]),
        lambda: setattr(primitive.material, "baseColorTexture", plain(9, 99, 199)),
        lambda: setattr(primitive.material.baseColorTexture, "source", plain(199, 99, 9)),
        lambda: scene.add_node(other),
        lambda: setattr(node, "mesh", square(roughnessFactor=0.3)),
        lambda: setattr(node.mesh, "is_visible", False),
        lambda: setattr(scene.main_camera_node.camera, "yfov", 1.5),
        lambda: scene.remove_node(other),
    ]
    before = renderer.render(scene)[0]
    for edit in edits:
        edit()
        after = renderer.render(scene)[0]
        assert (after != before).any()
        assert (after == drawn(copy.deepcopy(scene), F.NONE)[0]).all()
        before = after
    renderer.viewport_width = 20
    assert renderer.render(pickle.loads(pickle.dumps(scene)))[0].shape == (33, 20, 3)


def test_vertices_edited_in_place_show_once_the_mesh_is_added_again():
    mesh, renderer = square(), pyrender.OffscreenRenderer(33, 33)
    assert renderer.render(staged(mesh)[0], F.DEPTH_ONLY)[16, 16] == pytest.approx(3)
    renderer.delete()
    mesh.primitives[0].positions[:, 2] = 1
    assert renderer.render(staged(mesh)[0], F.DEPTH_ONLY)[16, 16] == pytest.approx(2)


def test_a_scene_built_anew_only_moves_the_last_mesh(monkeypatch):
    cube = trimesh.creation.box((2, 2, 2))

    def nearest(radius):
        mesh = pyrender.Mesh.from_trimesh(trimesh.Trimesh(cube.vertices * radius, cube.faces, process=False))
        return drawn(staged(mesh, sun())[0])[1][16, 16]

    assert nearest(1.0) == pytest.approx(2)
    for kind in r.Mesh, r.Material:
        monkeypatch.setattr(kind, "__init__", None)
    assert nearest(0.5) == pytest.approx(2.5)
