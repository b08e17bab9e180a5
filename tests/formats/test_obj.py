"""OBJ and MTL."""

import numpy as np
import pytest
import trimesh
from model_files import (
    NOTCHED,
    OBJ,
    SQUARE,
    TEXELS,
    area,
    corners,
    drawn,
    lines_of,
    only,
    picture,
    refused,
    warned,
    write,
    write_obj,
)
from numpy.testing import assert_allclose, assert_array_equal

import renderer as r

POINTS = lines_of("v", SQUARE)
# Two triangles that meet at a right angle, facing +z and +y.
FOLD = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n{}\nf 1 2 3\n{}\nf 1 4 2\n"


@pytest.fixture
def obj(tmp_path):
    return lambda text: write(tmp_path / "model.obj", text)


@pytest.fixture
def material(tmp_path):
    return lambda text: only(write_obj(tmp_path, mtl=f"newmtl café\n{text}\n")).material


def test_a_node_named_as_its_file_is_found(tmp_path):
    assert r.load(write(tmp_path / "tile.obj", "o tile\n" + POINTS + "f 1 2 3\n")).find("tile").mesh


def test_a_textured_quad_stays_a_quad(tmp_path):
    node = only(write_obj(tmp_path))
    assert node.name == "tile"
    assert_array_equal(corners(node.mesh), [SQUARE * (1.5, 1, 1)])
    assert_array_equal(corners(node.mesh, "uvs"), [[(0, 1), (1, 1), (1, 0), (0, 0)]])
    assert_array_equal(node.mesh.normals, [(0, 0, 1)] * 4)
    assert_array_equal(node.material.color, (1, 0.5, 0.25, 1))
    assert_array_equal(node.material.texture.image, TEXELS)
    assert node.material.double_sided


@pytest.mark.parametrize("first", range(8))
def test_a_concave_polygon_keeps_its_notch(obj, first):
    face = lines_of("f", [np.roll(np.arange(1, 9), first)])
    assert area(only(obj(lines_of("v", NOTCHED) + face)).mesh) == 7


@pytest.mark.parametrize("first", range(4))
def test_a_dented_quad_is_split_at_its_dent(obj, first):
    dart = np.roll([(0, 0, 0), (4, 0, 0), (1, 1, 0), (0, 4, 0)], first, axis=0)
    mesh = only(obj(lines_of("v", dart) + "f 1 2 3 4\n")).mesh
    assert mesh.faces.shape == (1, 4)
    assert area(mesh) == 4


def test_negative_indices_count_back_from_their_own_line(obj):
    text = lines_of("v", SQUARE[:3]) + "vt 0 0\nf -3/-1 -2/-1 -1/-1\nv 0 1 0\nvt 1 0\nf -4/-1 -2/-1 -1/-1\n"
    mesh = only(obj(text)).mesh
    assert_array_equal(corners(mesh), SQUARE[[[0, 1, 2], [0, 2, 3]]])
    assert_array_equal(corners(mesh, "uvs")[..., 0], [[0] * 3, [1] * 3])


def test_face_forms_mix(obj):
    text = "vt .25 .25\nvn 0 1 0\nf 1 2 3\nf 1/1 2/1 3/1 4/1\nf 1//1 2//1 3//1\nf 1/1/1 2/1/1 3/1/1\n"
    mesh = only(obj(POINTS + text)).mesh
    assert_array_equal(corners(mesh), SQUARE[[[0, 1, 2, 2], [0, 1, 2, 3], [0, 1, 2, 2], [0, 1, 2, 2]]])
    assert_array_equal(corners(mesh, "uvs")[:, 0, 0], [0, 0.25, 0, 0.25])
    assert_array_equal(corners(mesh, "normals")[:, 0, 1], [0, 0, 1, 1])


def test_faces_are_rewound_to_agree_with_their_normals(obj):
    mesh = only(obj(POINTS + "vn 0 0 -1\nf 1//1 2//1 3//1\nf 1//1 2//1 3//1 4//1\nf 4//1 3//1 1//1\n")).mesh
    assert mesh.faces.tolist() == [[0, 2, 1, 1], [0, 3, 2, 1], [3, 2, 0, 0]]


def test_lines_and_points_stand_beside_faces(obj):
    faces, lines, points = drawn(r.load(obj(POINTS + "f 1 2 3\nl 1 2 4\np 3 4\n")))
    assert faces.mesh.faces.shape == (1, 3)
    assert_array_equal(corners(lines.mesh), SQUARE[[[0, 1], [1, 3]]])
    assert_array_equal(corners(points.mesh), SQUARE[[[2], [3]]])


def test_vertices_alone_are_a_point_cloud(obj):
    assert_array_equal(corners(only(obj(POINTS)).mesh)[:, 0], SQUARE)


def test_a_file_cut_off_before_its_faces_says_so(obj):
    warned(obj(POINTS + "vt 0 0\n"), "no faces.*truncated")


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [("s 1", "", (0, 0.5**0.5, 0.5**0.5)), ("s 1", "s 2", (0, 0, 1)), ("s 1", "s off", (0, 0, 1))],
)
def test_only_faces_of_one_group_are_smoothed_together(obj, first, second, expected):
    assert_allclose(corners(only(obj(FOLD.format(first, second))).mesh, "normals")[0, 0], expected, atol=1e-6)


def test_smoothing_is_not_spoilt_by_faces_wound_the_wrong_way(obj):
    ball, rng = trimesh.creation.icosphere(2), np.random.default_rng(0)
    faces = rng.permutation(ball.faces) + 1
    muddled = [faces[0], *(face[:: rng.choice([1, -1])] for face in faces[1:])]
    text = lines_of("v", ball.vertices.tolist()) + "s 1\n"
    clean, mended = (only(obj(text + lines_of("f", rows))).mesh for rows in (faces, muddled))
    assert_allclose(clean.normals, clean.positions, atol=0.02)
    assert_allclose(mended.normals, clean.normals, atol=1e-6)


def test_faces_in_no_group_are_flat(obj):
    assert only(obj(FOLD.format("s off", ""))).mesh.normals is None


@pytest.mark.parametrize("white", [1, 255])
def test_vertex_colours(obj, white):
    node = only(obj(lines_of("v", np.hstack([SQUARE[:3], np.eye(3) * white])) + "f 1 2 3\n"))
    assert_array_equal(node.mesh.colors[:, :3], np.eye(3))
    assert_array_equal(node.material.color, 1)


def test_objects_groups_and_materials_become_nodes(tmp_path):
    text = (
        "o car\ng door\nusemtl a b\nf 1 2 3\nusemtl Material #2\nf 1 3 4\ng roof\nf 1 2 4\no bus\nf 2 3 4\n"
    )
    mtl = "newmtl a b\nKd 1 0 0\nnewmtl Material #2\nKd 0 1 0\n"
    scene = r.load(write_obj(tmp_path, "mtllib model.mtl\n" + POINTS + text, mtl))
    assert [node.name for node in scene.children] == ["car", "bus"]
    assert [node.material.color[0] for node in scene.find("door").children] == [1, 0]
    assert scene.find("roof").material is scene.find("bus").material
    assert_array_equal(corners(scene.find("bus").mesh), [SQUARE[1:]])


@pytest.mark.parametrize("diffuse", ["", "Kd 0 0 0", "Kd 0.8 0.8 0.8", "Kd 0.588 0.588 0.588"])
def test_a_texture_shows_in_full_over_a_missing_or_stand_in_colour(material, diffuse):
    made = material(f"{diffuse}\nmap_Kd paint.png")
    assert_array_equal(made.color, 1)
    assert_array_equal(made.texture.image, TEXELS)


@pytest.mark.parametrize(
    ("text", "alpha"),
    [("d 0.25", 0.25), ("Tr 0.25", 0.75), ("d 1\nTr 1", 1), ("Tr 0.9\nd 0.5", 0.5), ("Tr 1", 1), ("Tr 0", 1)],
)
def test_opacity(material, text, alpha):
    assert material(text).color[3] == alpha


def test_options_come_before_a_name_with_spaces(tmp_path, material):
    write(tmp_path / "2 coats of paint.png", picture())
    texture = material("map_Kd -blendu on -s 2 4 1 -o 0.5 0.25 -clamp on -bm 1 2 coats of paint.png").texture
    assert texture.wrap == "clamp"
    # The file's (1, 1) is our (1, 0), and goes to the file's (2.5, 4.25).
    assert_array_equal(texture.transform @ (1, 0, 1), (2.5, 1 - 4.25, 1))


def test_a_mask_cuts_holes(tmp_path, material):
    write(tmp_path / "holes.png", picture([[0, 255], [255, 0]]))
    made = material("map_Kd paint.png\nmap_d holes.png")
    assert made.alpha_mode == "mask"
    assert_array_equal(made.texture.image, np.dstack([TEXELS[..., :3], [[0, 255], [255, 0]]]))


def test_bump_is_a_normal_map_only_if_it_looks_like_one(tmp_path, material):
    write(tmp_path / "normals.png", picture([[(128, 128, 255)]]))
    write(tmp_path / "heights.png", picture([[200]]))
    assert material("bump heights.png").normal_texture is None
    made = material("map_Bump -bm 0.5 normals.png")
    assert (made.normal_texture.size, made.normal_scale) == ((1, 1), 0.5)


def test_glow_and_gloss(tmp_path, material):
    lamp = material("Ke 10 5 0")
    assert (lamp.emissive_strength, lamp.emissive[:3].tolist()) == (10, [1, 0.5, 0])
    assert material("Ks 1 1 1\nNs 900").roughness < material("Ks 1 1 1\nNs 10").roughness
    assert material("Kd 0 0 0\nKs .9 .9 .9\nillum 5").metallic == 1
    write(tmp_path / "rough.png", picture([[51]]))
    made = material("Pm 0.5\nmap_Pr rough.png")
    assert (made.metallic, made.roughness) == (0.5, 1)
    assert_array_equal(made.metallic_roughness_texture.image[0, 0, 1:3], (51, 255))


def test_several_libraries_on_one_line(tmp_path):
    write(tmp_path / "other one.mtl", "newmtl unused\n")
    assert only(write_obj(tmp_path, OBJ.replace("model.mtl", "other one.mtl model.mtl"))).material.texture


def test_a_missing_library_or_material_is_named_and_the_model_stays(tmp_path, obj):
    assert area(drawn(warned(obj(OBJ), "model.mtl"))[0].mesh) == 1.5
    warned(write_obj(tmp_path, mtl="newmtl other\n"), "defines 'café'")


def test_a_missing_texture_is_named_and_the_model_is_not_black(tmp_path):
    scene = warned(write_obj(tmp_path, mtl="newmtl café\nKd 0 0 0\nmap_Kd gone.png\n"), "gone.png")
    assert drawn(scene)[0].material.color.min() > 0.5


def test_what_touches_a_nan_is_left_out(obj):
    scene = warned(obj(POINTS + "v -1.#IND00 0 nan\nf 1 2 3\nf 1 2 5\n"), "NaN")
    assert_array_equal(corners(drawn(scene)[0].mesh), [SQUARE[:3]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (POINTS + "f 1 2 5\n", "line 5: the index 5 is out of range for 4 vertices"),
        (POINTS + "f 0 1 2\n", "index 0 is out of range"),
        (POINTS + "f -5 1 2\n", "index -5 is out of range"),
        (POINTS + "f 1 2 99999999999999999999999\n", "line 5"),
        (POINTS + "vt 0 0\nf 1/1 2/1 3/2\n", "out of range for 1 texture coordinates"),
        (POINTS + "f 1 2 3\nf 1 2", "line 6.*truncated"),
        (POINTS + "v 1 2", "line 5.*truncated"),
        (POINTS + "v 1 2 three\n", "line 5: 'three' is not a number"),
        (POINTS + "cstype bezier\ncurv 0 1 1 2 3\n", "free-form"),
        ("Dear reader,\nthis is prose.\n", "not a Wavefront OBJ"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(obj, text, cause):
    refused(obj(text), cause)


def test_a_file_of_many_blocks_keeps_its_order_and_line_numbers(obj):
    rng = np.random.default_rng(0)
    points, faces = rng.normal(size=(12_000, 3)), rng.integers(12_000, size=(30_000, 3))
    text = lines_of("v", points.tolist()) + lines_of("f", (faces + 1).tolist())
    assert_array_equal(corners(only(obj(text)).mesh), points[faces])
    refused(obj(text + "f 1 2 x\n"), "line 42,001")


def test_groups_without_a_material_can_each_be_given_a_colour(obj):
    scene = r.load(obj(FOLD.format("g left", "g right")))
    before = scene.find("right").material.color
    scene.find("left").material.color = "red"
    assert_array_equal(scene.find("right").material.color, before)
    assert_array_equal(scene.find("left").material.color, (1, 0, 0, 1))


def test_each_group_has_just_its_own_vertices_and_attributes(obj):
    text = POINTS + "v 0 0 1 1 0 0\nv nan 0 0\nvt 1 1\nvn 0 0 1\n"
    text += "g a\nf 1 2 3\ng b\nf 1/1 2/1 3/1 4/1\ng c\nf 2//1 3//1 5//1\ng lost\nf 1 2 6\ng a\nf 1 3 4\n"
    a, b, c = (node.mesh for node in warned(obj(text), "NaN").children)
    assert_array_equal(corners(a), SQUARE[[[0, 1, 2], [0, 2, 3]]])
    assert_array_equal(corners(b), [SQUARE])
    assert [len(mesh.positions) for mesh in (a, b, c)] == [4, 4, 3]
    found = [[array is not None for array in (mesh.uvs, mesh.normals, mesh.colors)] for mesh in (a, b, c)]
    assert found == [[False, False, False], [True, False, False], [False, True, True]]


def test_a_backslash_after_the_last_face_loses_nothing(obj):
    assert area(only(obj(POINTS + "f 1 2 3\nf 1 3 4 \\\n")).mesh) == 1
