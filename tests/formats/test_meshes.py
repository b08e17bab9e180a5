"""STL, PLY, OFF and XYZ."""

import struct

import numpy as np
import pytest
from model_files import (
    ENCODINGS,
    NOTCHED,
    OFF,
    SQUARE,
    STL,
    TEXELS,
    area,
    binary_stl,
    corners,
    drawn,
    lines_of,
    only,
    picture,
    ply,
    refused,
    square_ply,
    warned,
    write,
)
from numpy.testing import assert_allclose, assert_array_equal

import renderer as r

HALVES = SQUARE[[[0, 1, 2], [0, 2, 3]]]
XYZ = "float x, float y, float z"
CORNERS = "list uchar int vertex_indices"
VERTEX = (XYZ, SQUARE.tolist())


@pytest.fixture(params=ENCODINGS)
def encoding(request):
    return request.param


@pytest.fixture
def ply_file(tmp_path, encoding):
    return lambda **elements: write(tmp_path / "model.ply", ply(encoding, **elements))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("header", [b"", b"solid part\nfacet normal", b"ply\n"])
def test_binary_stl_whatever_its_header_says(tmp_path, header, order):
    node = only(write(tmp_path / "model.stl", binary_stl(HALVES, header, order)))
    assert_array_equal(corners(node.mesh), HALVES)
    assert (node.mesh.normals, node.mesh.colors, node.material.double_sided) == (None, None, True)


def test_binary_stl_with_padding_or_no_count(tmp_path):
    data = binary_stl(HALVES, b"solid")
    for odd in (data + b"\r\n", data[:80] + bytes(4) + data[84:]):
        assert_array_equal(corners(only(write(tmp_path / "model.stl", odd)).mesh), HALVES)


@pytest.mark.parametrize(
    ("header", "words"), [(b"", [0xFC00, 0x801F]), (b"COLOR=\x00\x00\xff\xff", [0x001F, 0x8000])]
)
def test_stl_colours_by_both_conventions(tmp_path, header, words):
    mesh = only(write(tmp_path / "model.stl", binary_stl(HALVES, header, words=words))).mesh
    assert_array_equal(corners(mesh, "colors")[:, 0, :3], [(1, 0, 0), (0, 0, 1)])


def test_text_stl_has_a_node_for_each_solid(tmp_path):
    scene = r.load(write(tmp_path / "model.stl", STL + STL.upper().replace("1.5", "2.0E+000")))
    assert [(node.name, area(node.mesh)) for node in scene.children] == [("part", 0.75), ("PART", 1)]


def test_text_stl_without_its_end_warns(tmp_path):
    warned(write(tmp_path / "model.stl", STL.partition("endsolid")[0]), "may be truncated")


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_ply_with_faces_of_mixed_sizes(tmp_path, encoding, newline):
    node = only(write(tmp_path / "model.ply", square_ply(encoding, newline=newline)))
    assert_array_equal(node.mesh.positions, SQUARE)
    assert_array_equal(node.mesh.faces, [[0, 1, 2, 2], [0, 1, 2, 3]])
    assert node.material.double_sided


def test_binary_ply_whose_first_byte_is_a_line_feed(tmp_path):
    data = ply("binary_little_endian", vertex=("uchar x, uchar y, uchar z", [(10, 13, 10)]))
    assert_array_equal(only(write(tmp_path / "model.ply", data)).mesh.positions, [(10, 13, 10)])


def test_a_concave_ply_polygon_keeps_its_notch(ply_file):
    assert area(only(ply_file(vertex=(XYZ, NOTCHED.tolist()), face=(CORNERS, [(range(8),)]))).mesh) == 7


def test_ply_strips_restart_and_keep_their_winding(ply_file):
    strips = ("list int int vertex_indices", [([0, 1, 3, 2, -1, 1, 2, 3],)])
    mesh = only(ply_file(vertex=VERTEX, tristrips=strips)).mesh
    assert_array_equal(mesh.faces, [[0, 1, 3], [1, 2, 3], [1, 2, 3]])


@pytest.mark.parametrize(("kind", "white"), [("uchar", 255), ("float", 1), ("float", 255), ("ushort", 65535)])
def test_a_ply_point_cloud_with_colours_and_normals(ply_file, kind, white):
    columns = (
        f"double x, double y, double z, float nx, float ny, float nz, {kind} red, {kind} green, {kind} blue"
    )
    mesh = only(ply_file(vertex=(columns, [(1e7 + 0.125, 2, 3, 0, 1, 0, white, 0, 0)]))).mesh
    assert_array_equal(corners(mesh), [[(1e7 + 0.125, 2, 3)]])
    assert_array_equal(mesh.normals, [(0, 1, 0)])
    assert_array_equal(mesh.colors, [(1, 0, 0, 1)])


def test_ply_face_colours_do_not_bleed_and_unused_alpha_hides_nothing(ply_file):
    rows = [([0, 1, 2], 255, 0, 0, 0), ([0, 2, 3], 0, 0, 255, 0)]
    mesh = only(
        ply_file(vertex=VERTEX, face=(f"{CORNERS}, uchar red, uchar green, uchar blue, uchar alpha", rows))
    ).mesh
    assert_array_equal(corners(mesh), HALVES)
    assert_array_equal(corners(mesh, "colors"), [[(1, 0, 0, 1)] * 3, [(0, 0, 1, 1)] * 3])


def test_ply_textures_as_meshlab_saves_them(tmp_path, ply_file):
    write(tmp_path / "a b.png", picture())
    write(tmp_path / "second.png", picture(TEXELS[::-1]))
    rows = [([0, 1, 2], [0, 0, 1, 0, 1, 1], 1), ([0, 2, 3], [0.5] * 6, 0)]
    path = ply_file(
        comments=["comment TextureFile a b.png", r"comment TextureFile C:\scans\SECOND.png"],
        vertex=VERTEX,
        face=(f"{CORNERS}, list uchar float texcoord, int texnumber", rows),
    )
    first, second = drawn(r.load(path))
    assert_array_equal(first.material.texture.image, TEXELS)
    assert_array_equal(corners(first.mesh, "uvs"), 0.5)
    assert_array_equal(second.material.texture.image, TEXELS[::-1])
    assert_array_equal(corners(second.mesh, "uvs"), [[(0, 1), (1, 1), (1, 0)]])


def test_ply_edges_and_unknown_elements(ply_file):
    path = ply_file(
        camera=("float focal, list uchar float odd", [(35, [1, 2]), (50, [])]),
        vertex=VERTEX,
        face=(CORNERS, []),
        edge=("int vertex1, int vertex2", [(0, 2)]),
    )
    assert_array_equal(corners(only(path).mesh), SQUARE[[[0, 2]]])


def test_a_stray_list_after_the_vertex_properties(tmp_path):
    data = ply(vertex=VERTEX).replace(b"end_header", f"property {CORNERS}\nend_header".encode())
    assert_array_equal(only(write(tmp_path / "model.ply", data)).mesh.positions, SQUARE)


def test_every_truncation_of_a_ply_is_refused(tmp_path, encoding):
    data = square_ply(encoding).rstrip(b"\n")
    for length in range(4, len(data)):
        refused(write(tmp_path / "model.ply", data[:length]), "truncated")


def test_off_with_face_colours(tmp_path):
    mesh = only(write(tmp_path / "model.off", OFF)).mesh
    assert_array_equal(corners(mesh), HALVES * (1.5, 1, 1))
    assert_array_equal(corners(mesh, "colors")[:, :, 0], [[1] * 3, [0] * 3])


@pytest.mark.parametrize(
    "start", ["OFF\n# by hand\n\n8 1 0", "OFF8 1 0", "OFF 8 1", "8 1 0", "nOFF\n3\n8 1 0"]
)
def test_off_headers_and_a_concave_face(tmp_path, start):
    text = f"{start}\n{lines_of('', NOTCHED)}8 0 1 2 3 4 5 6 7\n"
    assert area(only(write(tmp_path / "model.off", text)).mesh) == 7


def test_off_vertex_data_lines_and_points(tmp_path):
    text = "STCNOFF\n2 2 0\n1 2 3 0 0 1 255 0 0 255 0.25 1\n4 5 6 0 0 1 0 0 255 255 0 0\n2 0 1\n1 1\n"
    line, point = (node.mesh for node in drawn(r.load(write(tmp_path / "model.off", text))))
    assert (line.faces.tolist(), point.faces.tolist()) == ([[0, 1]], [[1]])
    assert_array_equal(np.hstack([line.normals, line.colors, line.uvs])[0], (0, 0, 1, 1, 0, 0, 1, 0.25, 0))


@pytest.mark.parametrize("order", "<>")
def test_binary_off(tmp_path, order):
    body = struct.pack(order + "3i12f6i3f", 4, 1, 0, *SQUARE.ravel(), 4, 0, 1, 2, 3, 3, 0, 1, 0)
    mesh = only(write(tmp_path / "model.off", b"OFF BINARY\n" + body)).mesh
    assert_array_equal(corners(mesh), [SQUARE])
    assert_array_equal(mesh.colors, [(0, 1, 0, 1)] * 4)
    refused(write(tmp_path / "cut.off", b"OFF BINARY\n" + body[:-4]), "truncated")


@pytest.mark.parametrize(
    "text",
    [
        STL.replace("endloop", "end loop"),
        STL.replace("end", "END  "),
        STL.replace("end", "end_").replace("outer loop", "outerloop"),
        STL.replace("outer loop", "").replace("endloop", ""),
        STL.replace("endloop", ""),
        STL.replace("endfacet", ""),
        STL.replace("\n", " "),
        STL.replace("part", "solid vertex of endsolid"),
        STL.replace("outer loop", "outer loop # of a solid"),
        "Exported on Monday\n" + STL,
        "#" * 80 + "\n" + STL,
    ],
)
def test_text_stl_in_any_spelling(tmp_path, text):
    mesh = only(write(tmp_path / "model.stl", text)).mesh
    assert_array_equal(corners(mesh), HALVES[:1] * (1.5, 1, 1))


def test_no_stl_facet_is_dropped_in_silence(tmp_path):
    for text in ((STL * 2).replace("\n", " "), STL + STL.partition("\n")[2]):
        assert [area(node.mesh) for node in r.load(write(tmp_path / "a.stl", text)).children] == [0.75] * 2
    data = binary_stl(HALVES)
    warned(write(tmp_path / "a.stl", data[:80] + b"\1" + data[81:]), "counts 1 triangles and has room for 2")


@pytest.mark.parametrize(
    ("kinds", "written", "expected"),
    [
        ("uchar uchar uchar float", [(255, 0, 51, 0.5)], [(1, 0, 0.2, 0.5)]),
        ("float float float uchar", [(1, 0, 0.2, 51), (0, 0, 0, 1)], [(1, 0, 0.2, 0.2), (0, 0, 0, 1 / 255)]),
        ("ushort ushort ushort uchar", [(65535, 255, 0, 255)], [(1, 1 / 257, 0, 1)]),
        ("ushort ushort ushort ushort", [(255, 0, 0, 65535)], [(1 / 257, 0, 0, 1)]),
        ("uchar uchar uchar", [(1, 0, 1)], [(1 / 255, 0, 1 / 255, 1)]),
        ("float float float uchar", [(255, 51, 1, 255)], [(1, 0.2, 1 / 255, 1)]),
        (
            "float float float",
            [(2.55, 5.1, 0), (5.1, 0, 0), (255, 0, 0)],
            [(0.01, 0.02, 0, 1), (0.02, 0, 0, 1), (1, 0, 0, 1)],
        ),
        ("int int int", [(256, 51, 0)], [(1, 0.2, 0, 1)]),
        ("float float float", [(2.5, 0.5, 0), (1, 1, 1)], [(1, 0.5, 0, 1), (1, 1, 1, 1)]),
        ("float float float", [(255, 51, 0), (1, 1, 1)], [(1, 0.2, 0, 1), (1 / 255, 1 / 255, 1 / 255, 1)]),
    ],
)
def test_each_ply_channel_has_the_range_of_its_type(ply_file, kinds, written, expected):
    names = [
        f"{kind} {name}" for kind, name in zip(kinds.split(), ("red", "green", "blue", "alpha"), strict=False)
    ]
    mesh = only(ply_file(vertex=(", ".join([XYZ, *names]), [(0, 0, 0, *color) for color in written]))).mesh
    assert_allclose(mesh.colors, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "written"), [("uchar", (65535, 13107, 0)), ("short", (65535, 13107, 0)), ("uchar", (1, 0.2, 0))]
)
def test_text_colours_that_do_not_fit_their_type(tmp_path, kind, written):
    data = ply(vertex=(f"{XYZ}, int red, int green, int blue", [(0, 0, 0, *written)]))
    data = data.replace(b" int ", f" {kind} ".encode())
    assert_allclose(only(write(tmp_path / "a.ply", data)).mesh.colors, [(1, 0.2, 0, 1)], atol=1e-6)


@pytest.mark.parametrize("axes", ["xyz", "xyzrgb"])
def test_compressed_splats_are_points(ply_file, axes):
    bounds = ", ".join(f"float {end}_{axis}" for axis in axes for end in ("min", "max"))
    chunks = [(0, 1) * len(axes), (10, 2057, 0, 1023, -2047, 0, 0.5, 1, 0, 0.5, -1, 0)[: 2 * len(axes)]]
    last = (3 << 21 | 5 << 11 | 7, 0xFF330080)
    vertex = "uint packed_position, uint packed_color", [(2**32 - 1, 0)] * 256 + [last]
    mesh = only(ply_file(chunk=(bounds, chunks), vertex=vertex)).mesh
    assert_allclose(mesh.positions[255:], [(1, 1, 1), (13, 5, -2040)])
    assert_allclose(mesh.colors[256], (1, 0.1 if "r" in axes else 0.2, 0, 1), atol=1e-6)
    refused(ply_file(chunk=(bounds, chunks[:1]), vertex=vertex), "splats lack the 'chunk' rows")


def test_bytes_in_sixteen_bit_ply_colours_are_named(ply_file):
    path = ply_file(vertex=(f"{XYZ}, ushort red, ushort green, ushort blue", [(0, 0, 0, 255, 0, 0)]))
    assert_array_equal(drawn(warned(path, "16-bit"))[0].mesh.colors, [(1, 0, 0, 1)])


def test_ply_edges_as_lists(ply_file):
    mesh = only(ply_file(vertex=VERTEX, edge=(CORNERS, [([0, 1, 2],), ([3, 0],)]))).mesh
    assert mesh.faces.tolist() == [[0, 1], [1, 2], [3, 0]]


def test_ply_rows_beyond_the_count_are_named(tmp_path, encoding):
    data = ply(encoding, vertex=VERTEX).replace(b"vertex 4", b"vertex 3")
    warned(write(tmp_path / "model.ply", data), "more than its header declares")


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (["255 0 0", "0.0 1.0 0.0", "1 1 1"], [(255, 0, 0, 255), (0, 255, 0, 255), (1, 1, 1, 255)]),
        (["0.2 0.2 0.2", "0 0 9 51", "1.0 0.0 0.0 0.2"], [(51, 51, 51, 255), (0, 0, 9, 51), (255, 0, 0, 51)]),
        (["1 0 0", "0 0.2 0", "0 0 1 1"], [(255, 0, 0, 255), (0, 51, 0, 255), (0, 0, 255, 255)]),
        (["255 0 0 255", "1 1 1", "0 1 0 255"], [(255, 0, 0, 255), (1, 1, 1, 255), (0, 1, 0, 255)]),
    ],
)
def test_off_colours_are_bytes_as_integers_and_fractions_as_floats(tmp_path, written, expected):
    faces = "OFF\n3 3 0\n" + lines_of("", SQUARE[:3]) + "".join(f"3 0 1 2 {color}\n" for color in written)
    assert_allclose(
        corners(only(write(tmp_path / "a.off", faces)).mesh, "colors")[:, 0] * 255, expected, atol=1e-3
    )
    points = "COFF\n3 0 0\n" + "".join(f"0.5 0.5 0.5 {color}\n" for color in written)
    assert_allclose(only(write(tmp_path / "a.off", points)).mesh.colors * 255, expected, atol=1e-3)


def test_an_off_face_without_a_colour_keeps_those_of_its_vertices(tmp_path):
    text = "COFF\n3 2 0\n" + lines_of("", [(*point, 0, 255, 0, 255) for point in SQUARE[:3]])
    mesh = only(write(tmp_path / "model.off", text + "3 0 1 2 255 0 0\n3 2 1 0\n")).mesh
    assert_array_equal(corners(mesh, "colors")[:, 0, :3], [(1, 0, 0), (0, 1, 0)])


@pytest.mark.parametrize(
    "text",
    [
        "OFF 4 2 0 0 0 0 1 0 0 1 1 0 0 1 0 3 0 1 2 3 0 2 3",
        "OFF\n4\n2\n5\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n3 0 1 2\n3 0 2 3\n",
        "OFF\n4 2 0\n0 0 0  1 0 0\n1 1 0  0 1 0\n3\n0 1 2 255 0 0\n3 0 2 3\n",
    ],
)
def test_off_lines_may_break_anywhere(tmp_path, text):
    assert_array_equal(corners(only(write(tmp_path / "model.off", text)).mesh), HALVES)


@pytest.mark.parametrize(
    ("suffix", "content", "cause"),
    [
        ("stl", binary_stl(HALVES)[:-1], "truncated.*counts 2 triangles"),
        ("stl", binary_stl(HALVES, b"solid x")[:-60], "truncated"),
        ("stl", bytes(80) + b"\xff" * 54, "counts 4,294,967,295 triangles"),
        ("stl", STL[:70], "truncated"),
        ("stl", STL.replace("vertex 0 0 0\n", ""), "facet 1 does not have three vertices"),
        ("stl", "solid empty\nendsolid\n", "no faces"),
        ("ply", square_ply().replace(b"vertex 4", b"vertex 4000000000000"), "truncated.*4,000,000,000,000"),
        ("ply", square_ply("binary_big_endian").replace(b"face 2", b"face 2000000000"), "2,000,000,000"),
        ("ply", square_ply().replace(b"3 0 1 2\n", b"3 0 1 4\n"), "index 4, out of range for 4"),
        ("ply", square_ply().replace(b"3 0 1 2\n", b"3 0 1 -1\n"), "index -1, out of range"),
        ("ply", square_ply().replace(b"float z", b"quad z"), "unknown type 'quad'"),
        ("ply", square_ply().replace(b"float z", b"float w"), "x, y and z"),
        ("ply", square_ply().replace(b"property list", b"?"), "no properties"),
        ("ply", OFF, "not a PLY"),
        ("off", OFF.replace("4 2 0", "4000000000 2 0"), "counts 4,000,000,000 vertices"),
        ("off", OFF.replace("3 0 1 2", "3 0 1 7"), "index 7, out of range"),
        ("off", OFF[:-12], "truncated"),
        ("off", STL, "not an OFF"),
        ("xyz", "1 2 3\n4 5", "line 2.*truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, suffix, content, cause):
    refused(write(tmp_path / f"model.{suffix}", content), cause)
