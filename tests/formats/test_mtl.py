"""Material libraries: which definition is used, its numbers, its alpha and its maps."""

import numpy as np
import pytest
from model_files import OBJ, SQUARE, TEXELS, drawn, lines_of, only, picture, refused, warned, write, write_obj
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import renderer as r
from renderer.formats import maps

POINTS = lines_of("v", SQUARE)


@pytest.fixture
def material(tmp_path):
    return lambda text: only(write_obj(tmp_path, mtl=f"newmtl café\n{text}\n")).material


def colors(folder, obj, **libraries):
    for name, text in libraries.items():
        write(folder / f"{name}.mtl", text)
    scene = r.load(write(folder / "model.obj", POINTS + obj))
    return [node.material.color.tolist() for node in drawn(scene)]


def with_alpha(alpha):
    return picture(np.dstack([np.full((*np.shape(alpha), 3), 200), alpha]))


@pytest.mark.parametrize(
    "written",
    ["0.8,0.2,0.4", "0.8, 0.2,0.4", "0,8,0,2,0,4", "0,8;0,2;0,4", "(0.8f, 0.2f, 0.4f)", "204,51,102"],
)
def test_a_colour_however_its_numbers_are_parted(material, written):
    assert_allclose(material(f"Kd {written}").color, (0.8, 0.2, 0.4, 1))


@pytest.mark.parametrize("statement", ["Kd red", "Kd 0.8 0.2", "Kd 1,0,5,0", "Kd spectral a.rfl", "d half"])
def test_a_value_that_cannot_be_read_is_named(tmp_path, statement):
    warned(write_obj(tmp_path, mtl=f"newmtl café\n{statement}\n"), f"(?i)'{statement}'.*left out")


@pytest.mark.parametrize("mark", ["=", ": ", ",", " = "])
def test_a_mark_after_the_keyword(material, mark):
    assert_allclose(material(f"Kd{mark}0.8,0.2,0.4").color, (0.8, 0.2, 0.4, 1))


def test_a_grey_of_0_4_tints_a_texture_unless_it_is_the_default_of_trimesh(material):
    assert material("Kd 0.4 0.4 0.4\nmap_Kd paint.png").color[0] == 0.4
    assert material("Kd 0.40000000 0.40000000 0.40000000\nmap_Kd paint.png").color[0] == 1
    assert material("Ka .4 .4 .4\nKd .4 .4 .4\nKs .4 .4 .4\nmap_Kd paint.png").color[0] == 1


def test_colour_ranges(material):
    assert_allclose(material("Kd 2.5 0.5 0").color[:3], (1, 0.5, 0))
    assert_allclose(material("Kd xyz 0.4124 0.2126 0.0193").color[:3], (1, 0, 0), atol=0.01)
    assert_allclose(material("Kd 0 0 0\nKs 255 51 0\nillum 3").color[:3], (1, 0.2, 0))


def test_one_overbright_vertex_does_not_darken_the_rest(tmp_path):
    mesh = only(
        write(tmp_path / "a.obj", "v 0 0 0 1.8 1 1\nv 1 0 0 0.5 0.5 0.5\nv 0 1 0 1 0 0\nf 1 2 3\n")
    ).mesh
    assert_array_equal(mesh.colors[:, :3], [(1, 1, 1), (0.5, 0.5, 0.5), (1, 0, 0)])


@pytest.mark.parametrize(
    "libraries", ["a.mtl b.mtl", "a.mtl\nmtllib b.mtl", "sub/a.mtl sub/b.mtl", "a.mtl b.mtl a.mtl"]
)
def test_the_first_library_wins(tmp_path, libraries):
    obj = f"mtllib {libraries}\nusemtl paint\nf 1 2 3\nusemtl other\nf 1 3 4\n"
    found = colors(
        tmp_path, obj, a="newmtl paint\nKd 1 0 0", b="newmtl paint\nKd 0 0 1\nnewmtl other\nKd 0 1 0"
    )
    assert found == [[1, 0, 0, 1], [0, 1, 0, 1]]


def test_files_joined_end_to_end_keep_their_own_libraries(tmp_path):
    obj = "".join(f"mtllib {name}.mtl\nusemtl paint\nf 1 2 3\n" for name in "ab")
    found = colors(tmp_path, obj, a="newmtl paint\nKd 1 0 0", b="newmtl paint\nKd 0 0 1")
    assert found == [[1, 0, 0, 1], [0, 0, 1, 1]]


def test_names_that_look_like_comments_stay_apart(tmp_path):
    obj = "mtllib a.mtl\nusemtl Paint #ff0000\nf 1 2 3\nusemtl Paint #aa00ff\nf 1 3 4\n"
    found = colors(tmp_path, obj, a="newmtl Paint #ff0000\nKd 1 0 0\nnewmtl Paint #aa00ff\nKd 0 0 1")
    assert found == [[1, 0, 0, 1], [0, 0, 1, 1]]


def test_d_zero_hides_a_part_but_never_the_whole(tmp_path):
    one, both = "mtllib a.mtl\nusemtl a\nf 1 2 3\n", "mtllib a.mtl\nusemtl a\nf 1 2 3\nusemtl b\nf 1 3 4\n"
    for obj, second, expected in ((both, 0, [1, 1]), (both, 1, [0, 1]), (one, 1, [1])):
        assert [
            color[3] for color in colors(tmp_path, obj, a=f"newmtl a\nd 0.0\nnewmtl b\nd {second}")
        ] == expected


def test_d_zero_goes_by_the_faces_that_are_drawn(tmp_path):
    library = "newmtl a\nd 0\nnewmtl b\nd 1"
    for first, expected in (("f 1 3 4", [1, 0]), ("usemtl b", [1])):
        found = colors(tmp_path, f"mtllib a.mtl\n{first}\nusemtl a\nf 1 2 3\n", a=library)
        assert [color[3] for color in found] == expected


def test_alpha_is_cut_out_if_it_is_hard_and_blended_if_it_is_soft(tmp_path, material):
    distance = np.hypot(*np.mgrid[-64:64, -64:64])
    pane = np.full((128, 128), 255)
    pane[:30, :30] = 100
    for alpha, mode in (
        (((40 - distance) * 128).clip(0, 255), "mask"),
        ((255 - 4 * distance).clip(0, 255), "blend"),
        ((100 - 5 * distance).clip(0, 255), "blend"),
        (pane, "blend"),
        (0 * pane, None),
    ):
        write(tmp_path / "a.png", with_alpha(alpha))
        assert material("map_Kd a.png").alpha_mode == mode


def test_unused_alpha_does_not_hide_a_see_through_material(tmp_path, material):
    write(tmp_path / "a.png", with_alpha([[0]]))
    made = material("d 0.5\nmap_Kd a.png")
    assert (made.color[3], made.texture.image[0, 0].tolist()) == (0.5, [200, 200, 200, 255])


@pytest.mark.parametrize(
    ("options", "alpha"), [("", 54), ("-imfchan r", 255), ("-imfchan b", 0), ("-imfchan r -mm 0.2 0.4", 153)]
)
def test_the_channel_and_range_of_a_mask(tmp_path, material, options, alpha):
    write(tmp_path / "red.png", picture([[(255, 0, 0)]]))
    assert material(f"map_d {options} red.png").texture.image[0, 0, 3] == alpha


def seen(folder, mtl, slot):
    """A map as it lies on a square whose texture coordinates run from -1 to 2."""
    obj = OBJ.replace("1.5", "1").replace("vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1", lines_of("vt", SQUARE * 3 - 1))
    node = only(write_obj(folder, obj, f"newmtl café\n{mtl}\n"))
    node.material = r.Material(texture=getattr(node.material, slot), shading="unlit", alpha_mode="blend")
    node.material.texture.filter = "linear"
    camera = r.OrthographicCamera(1, pose=r.transforms.translation(0.5, 0.5, 5))
    return r.render(r.Scene([node]), camera, (50, 50), samples=1).color.astype(int)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("-s 2 3", ""),
        ("", "-o 0.3 0.1"),
        ("-s 1.37 -1", "-s 0.5,0.71 -o 0.2"),
        ("-clamp on", "-s 2 2"),
        ("-clamp on -s 2 2", "-clamp on -o 0.25 0.25"),
    ],
)
def test_maps_baked_into_one_image_each_keep_their_place(tmp_path, first, second):
    write(tmp_path / "grey.png", picture([[90, 255, 160], [255, 120, 200]]))
    color, mask = f"map_Kd {first} paint.png", f"map_d {second} grey.png"
    both = seen(tmp_path, f"{color}\n{mask}", "texture")
    assert np.abs(both - seen(tmp_path, color, "texture"))[..., :3].mean() < 1.5
    assert_allclose(both[..., 3], seen(tmp_path, mask, "texture")[..., 3], atol=6)

    rough, metal, slot = f"map_Pr {first} grey.png", f"map_Pm {second} grey.png", "metallic_roughness_texture"
    both = seen(tmp_path, f"{rough}\n{metal}", slot)
    for options, channel in ((first, 1), (second, 2)):  # alpha is filtered as these maps are
        alone = seen(tmp_path, f"map_d {options} grey.png", "texture")[..., 3]
        assert_allclose(both[..., channel], alone, atol=6)


def test_other_maps_keep_their_own_options(tmp_path, material):
    write(tmp_path / "normals.png", picture([[(128, 128, 255)]]))
    made = material("map_Kd -s 2 2 paint.png\nmap_Ke -clamp on paint.png\nnorm -s 5 5 normals.png")
    textures = made.texture, made.emissive_texture, made.normal_texture
    assert [(it.transform[0, 0], it.wrap) for it in textures] == [(2, "repeat"), (1, "clamp"), (5, "repeat")]


def test_materials_that_share_maps_share_the_work_and_the_image(tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(maps, "is_translucent", asked.append)
    write(tmp_path / "holes.png", picture([[0, 255]]))
    mtl = "".join(f"newmtl {name}\nmap_Kd paint.png\nmap_d holes.png\n" for name in ("café", "b"))
    one, other = drawn(r.load(write_obj(tmp_path, OBJ + "usemtl b\nf 1/1 2/2 3/3\n", mtl)))
    assert one.material.texture.image is other.material.texture.image
    assert len(asked) == 1


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1251", "Дерево"),
        ("cp1250", "dřevo ť"),
        ("cp1253", "ξύλο"),
        ("cp1255", "עץ"),
        ("cp1256", "خشب"),
        ("cp874", "ไม้"),
        ("cp866", "трава"),
        ("cp932", "あ表"),  # whose second bytes are a no-break space and a backslash
        ("cp936", "木"),  # which is valid UTF-8 too
        ("cp949", "나무"),
        ("cp950", "木頭功"),
    ],
)
def test_names_in_any_windows_code_page(tmp_path, page, name):
    write(tmp_path / name / f"{name.lower()}.png", picture())
    obj = OBJ.replace("model.mtl", f"{name}.mtl").replace("café", name)
    mtl = f"newmtl {name}\r\nmap_Kd C:\\{name}\\{name}.png\r\n"
    for obj_page, mtl_page in ((page, page), ("utf-8", page), (page, "utf-8")):
        write(tmp_path / f"{name}.mtl", mtl.encode(mtl_page))
        assert_array_equal(
            only(write(tmp_path / "a.obj", obj.encode(obj_page))).material.texture.image, TEXELS
        )


def test_a_name_that_fits_two_code_pages_is_named(tmp_path):
    for name in ("б.png", "α.png"):  # noqa: RUF001
        write(tmp_path / name, picture())
    warned(write_obj(tmp_path, mtl=b"newmtl caf\xe9\nmap_Kd \xe1.png\n"), "in another code page")


def test_all_images_are_counted_before_any_is_decoded_and_baked_ones_count_too(tmp_path, monkeypatch):
    write(tmp_path / "holes.png", picture([[0, 255], [255, 0]]))
    path = write_obj(tmp_path, mtl="newmtl café\nmap_Kd paint.png\nmap_d holes.png\n")
    monkeypatch.setattr(r.limits, "MAX_MODEL_TEXTURE_BYTES", 32)
    refused(path, "3 of its textures would take 48 bytes")
    monkeypatch.setattr(r.limits, "MAX_MODEL_TEXTURE_BYTES", 16)
    monkeypatch.delattr(r.Texture, "__init__")
    refused(path, "2 of its textures would take 32 bytes")


def test_running_out_of_memory_is_not_a_damaged_texture(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise MemoryError

    path = write_obj(tmp_path)
    monkeypatch.setattr(Image, "open", fail)
    refused(path, "not enough memory")
