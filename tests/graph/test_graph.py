"""Nodes, meshes, colours and images, without drawing them."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from staging import noise

import renderer as r
from renderer import shapes
from renderer import transforms as tf

TRIANGLE = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]


def test_world_matrices_run_parent_first_and_then_by_path():
    leaf = r.Node(matrix=tf.scaling(2), instances=tf.translation([1, 2], 0, 0))
    rows = r.Node(children=[leaf], instances=tf.translation(0, [10, 20], 0))
    found = r.Scene([rows, leaf], matrix=tf.translation(0, 0, 5)).world_matrices(leaf)
    assert_array_equal(found[:, :3, 3], [(x, y, 5) for y in (10, 20, 0) for x in (2, 4)])


def test_per_copy_instances_must_match_the_parents_copies():
    leaf = r.Node(instances=tf.translation(np.arange(6).reshape(3, 2), 0, 0), name="leaf")
    parent = r.Node(children=[leaf], instances=tf.translation(0, [0, 1, 2], 0))
    assert_array_equal(parent.world_matrices(leaf)[:, :2, 3], [(i, i // 2) for i in range(6)])
    parent.instances = parent.instances[:2]
    with pytest.raises(r.RendererError, match=r"'leaf'.*2 copies, not 3"):
        parent.world_matrices(leaf)


def test_a_cycle_is_refused_and_nothing_is_lost():
    leaf = r.Node(children=[kept := r.Node()])
    root = r.Node(children=[r.Node(children=[leaf])])
    for attempt in (lambda: leaf.add(r.Node(), root), lambda: setattr(leaf, "children", [leaf])):
        with pytest.raises(r.RendererError, match="cycle"):
            attempt()
        assert leaf.children == (kept,)


def test_walk_and_find_meet_a_shared_node_once():
    tire = r.Node(name="tire")
    root = r.Node(children=[r.Node(children=[tire], name="car"), tire, r.Node(name="road")], name="root")
    assert [node.name for node in root.walk()] == ["root", "car", "tire", "road"]
    assert root.find("tire") is tire
    with pytest.raises(r.RendererError, match="did you mean 'tire'"):
        root.find("tyre")


def test_bounds_hold_what_is_visible_and_used():
    mesh = r.Mesh([*TRIANGLE, (99, 99, 99)], [(0, 1, 2)])
    pair = r.Node(mesh, instances=tf.translation(0, 0, [-1, 4]))
    root = r.Node(
        children=[pair, r.Node(mesh, matrix=tf.scaling(-3)), r.Node(shapes.sphere(50), visible=False)]
    )
    assert_array_equal(root.bounds(), [(-3, -3, -1), (1, 1, 4)])
    assert_array_equal(root.bounds(pair), [(0, 0, -1), (1, 1, 4)])
    assert r.Node().bounds() is None


def arrays_of(node):
    mesh, material = node.mesh, node.material
    texture = material.texture
    return [
        node.matrix,
        node.instances,
        node.tints,
        mesh.positions,
        mesh.faces,
        mesh.uvs,
        material.color,
        texture.image,
    ]


@pytest.mark.parametrize(
    "clone", [lambda node: node, copy.deepcopy, lambda node: pickle.loads(pickle.dumps(node))]
)
def test_arrays_are_private_and_read_only(clone):
    given = [np.eye(4), np.ones((1, 4, 4)), np.ones(4), np.ones((3, 3)), np.ones((1, 3), np.int32)]
    given += [np.ones((3, 2), np.float32), np.ones(4), np.ones((2, 2, 4), np.uint8)]
    matrix, instances, tints, positions, faces, uvs, color, image = given
    material = r.Material(color, texture=r.Texture(image))
    node = clone(
        r.Node(r.Mesh(positions, faces, uvs=uvs), material, matrix=matrix, instances=instances, tints=tints)
    )
    for source, held in zip(given, arrays_of(node), strict=True):
        source[:] = 0
        assert held.any()
        with pytest.raises(ValueError, match="read-only"):
            held[0] = 0


def test_a_misspelt_or_fixed_attribute_cannot_be_set():
    with pytest.raises(AttributeError, match="did you mean 'color'"):
        r.Material().colour = "red"
    with pytest.raises(AttributeError):
        shapes.box().positions = np.zeros((24, 3))


@pytest.mark.parametrize(
    ("color", "rgba"),
    [
        ("Orange", (255, 165, 0, 255)),
        ("#102030", (16, 32, 48, 255)),
        ("#10203040", (16, 32, 48, 64)),
        ((1, 0, 0.2), (255, 0, 51, 255)),
        (np.array([1, 0, 2, 9], np.uint8), (1, 0, 2, 9)),
    ],
)
def test_every_form_of_colour(color, rgba):
    assert_allclose(r.Material(color).color * 255, rgba)


def test_a_photograph_is_turned_upright(tmp_path):
    pixels, exif = noise(3, 2), Image.Exif()
    exif[0x0112] = 6  # the camera was held a quarter turn clockwise
    Image.fromarray(pixels).save(tmp_path / "photo.png", exif=exif)
    assert_array_equal(r.Texture(tmp_path / "photo.png").image[..., :3], np.rot90(pixels, -1))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_pngs_clear_colour_is_honoured(dtype, tmp_path):
    Image.fromarray(np.array([[7, 200]], dtype)).save(tmp_path / "keyed.png", transparency=7)
    assert (r.Texture(tmp_path / "keyed.png").image[0, :, 3] > 0).tolist() == [False, True]


def test_an_images_path_may_start_at_home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    Image.new("RGB", (3, 2)).save(tmp_path / "wood.png")
    assert r.Texture("~/wood.png").size == (3, 2)


def test_a_light_of_no_kind_is_refused():
    with pytest.raises(r.RendererError, match="each of lights must be a DirectionalLight"):
        r.Scene(lights=[r.Light()])


def test_a_bad_image_file_is_named(tmp_path):
    Image.fromarray(noise(64, 64)).save(tmp_path / "whole.png")
    (tmp_path / "cut.png").write_bytes((tmp_path / "whole.png").read_bytes()[:500])
    (tmp_path / "text.png").write_text("hello")
    for name, cause in (("cut.png", "damaged"), ("text.png", "not an image"), ("gone.png", "No such file")):
        with pytest.raises(r.RendererError, match=f"{name}: .*{cause}"):
            r.Texture(tmp_path / name)


def test_smoothing_keeps_creases_and_rounds_the_rest():
    box = shapes.box().replace(normals=None)
    assert_allclose(box.smoothed().normals[box.smoothed().faces], shapes.box().normals[box.faces], atol=1e-7)
    # Weighting by angle makes the answer the same however the faces are cut up.
    for faces in (
        box.faces,
        box.faces[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3),
        box.faces[:, [0, 1, 2, 2, 0, 2, 3, 3]].reshape(-1, 4),
    ):
        round_ = box.replace(faces=faces).smoothed(np.pi)
        assert_allclose(round_.normals, round_.positions / np.sqrt(0.75), atol=1e-6)
        assert_array_equal(round_.uvs[round_.faces], box.uvs[faces])


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-20, 0), (1e20, 0), (1, 1e7)])
def test_smoothing_crosses_seams_and_poles(scale, offset):
    ball = shapes.sphere()
    smooth = ball.replace(positions=ball.positions * scale + offset, normals=None).smoothed()
    assert_allclose(smooth.normals[smooth.faces], ball.normals[ball.faces], atol=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: r.Mesh(TRIANGLE, [(0, 1, 3)]), "faces: index 3 is out of range for 3"),
        (lambda: r.Mesh(TRIANGLE, [(0, 1, -1)]), "faces: index -1"),
        (lambda: r.Mesh(TRIANGLE, [(0, 1, 2**32)]), "faces: index 4294967296"),
        (lambda: r.Mesh(TRIANGLE, [(0, 1, 1.5)]), "faces must hold integers"),
        (lambda: r.Mesh(TRIANGLE, [(0, 1, 2), (0, 1)]), "faces must be a rectangular"),
        (lambda: r.Mesh(TRIANGLE, [(0, 1, 2)], uvs=[(0, 0)]), "uvs has 1 rows"),
        (lambda: r.Mesh([(0, 0, np.nan)], [(0,)]), "positions holds NaN"),
        (lambda: shapes.box().replace(position=None), "did you mean 'positions'"),
        (lambda: r.Material("grean"), "did you mean 'green'"),
        (lambda: r.Material((255, 0, 0)), "color must be in 0..1.*uint8"),
        (lambda: r.Material(shading="phong"), "shading must be one of"),
        (lambda: r.Material(texture="wood.png"), "texture must be a Texture"),
        (lambda: r.Texture(np.zeros((0, 4))), "image is empty"),
        (lambda: r.Texture(np.zeros((2, 2, 5))), "image must have shape"),
        (lambda: r.Node(instances=np.eye(4)), "instances must have shape"),
        (lambda: r.Node(children=r.Node()), "children must be a list"),
        (lambda: r.Node().remove(r.Node()), "not a child"),
        (lambda: r.Node().world_matrices(r.Node()), "not in this scene"),
        (lambda: r.Node(tints=["red", "blue"]).bounds(), "tints .* 2 colours"),
        (lambda: r.Scene(lights=[r.Node()]), "lights must be a Light"),
        (lambda: r.DirectionalLight((0, 0, 0)), "direction is the zero vector"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(r.RendererError, match=message):
        call()


def test_children_keep_their_order_through_adds_and_removes():
    a, b, c = r.Node(), r.Node(), r.Node()
    parent = r.Node(children=[a, b, a])
    parent.add(c, b)
    assert parent.children == (a, b, a, c, b)
    parent.remove(a)
    parent.add(a)
    assert parent.children == (b, c, b, a)
    other = copy.copy(parent)
    other.remove(b)
    assert (other.children, parent.children) == ((c, a), (b, c, b, a))


@pytest.mark.parametrize("clone", [lambda node: node, copy.copy, copy.deepcopy])
def test_a_cycle_is_refused_however_the_nodes_came_together(clone):
    top = r.Node()
    top.add(r.Node())
    top = clone(top)
    with pytest.raises(r.RendererError, match="cycle"):
        top.children[0].add(top)
    with pytest.raises(r.RendererError, match="cycle"):
        top.add(top)


@pytest.mark.parametrize("dtype", ["f4", "f8", ">f8", "i4"])
def test_a_matrix_of_any_layout_is_checked_and_kept(dtype):
    node, matrix = r.Node(), np.arange(16).reshape(4, 4).astype(dtype).T
    node.matrix = matrix
    assert_array_equal(node.matrix, matrix)
    for bad in (np.nan, -np.nan, np.inf, -np.inf) if dtype != "i4" else ():
        matrix[3, 2] = bad
        with pytest.raises(r.RendererError, match="matrix holds NaN"):
            node.matrix = matrix
    node.matrix = np.eye(4) * 1e308
    assert node.matrix[0, 0] == 1e308
