"""Files as they are really saved, and where their side files may lie."""

import os
import socket

import pytest
from gltf_files import Gltf
from model_files import (
    MTL,
    OBJ,
    OFF,
    STL,
    TEXELS,
    XYZ,
    drawn,
    only,
    picture,
    refused,
    square_ply,
    summary,
    warned,
    write,
    write_obj,
)
from numpy.testing import assert_array_equal
from PIL import Image

import renderer as r

TEXTS = {"obj": OBJ, "stl": STL, "ply": square_ply().decode(), "off": OFF, "xyz": XYZ}
SUFFIXES = [*TEXTS, "gltf", "glb", "dae", "3mf"]
HABITS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 BE, no mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "mixed endings": lambda text: text.replace("0\n", "0\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "indented": lambda text: "  " + text.replace("\n", "  \n\t "),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "no last line feed": lambda text: text.rstrip(),
    "trailing comments": lambda text: text.replace("\n", " # as it says\n"),
    "decimal commas": lambda text: text.replace("1.5", "1,5").replace("0.25", "0,25"),
}


def textured_by(folder, name):
    return write_obj(folder, mtl=MTL.replace("paint.png", name))


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("suffix", TEXTS)
def test_text_however_saved_reads_as_the_clean_file(tmp_path, suffix, habit):
    write_obj(tmp_path)
    clean = summary(r.load(write(tmp_path / f"model.{suffix}", TEXTS[suffix])))
    assert summary(r.load(write(tmp_path / f"ODD.{suffix.upper()}", HABITS[habit](TEXTS[suffix])))) == clean


@pytest.mark.parametrize("habit", HABITS)
def test_a_material_library_however_saved(tmp_path, habit):
    clean = summary(r.load(write_obj(tmp_path)))
    assert summary(r.load(write_obj(tmp_path, mtl=HABITS[habit](MTL)))) == clean


@pytest.mark.parametrize("habit", list(HABITS)[:-2])
def test_gltf_however_saved(tmp_path, habit):
    path = Gltf().shown().save(tmp_path)
    assert summary(r.load(write(tmp_path / "ODD.GLTF", HABITS[habit](path.read_text())))) == summary(
        r.load(path)
    )


def test_a_backslash_continues_a_line_but_not_a_comment(tmp_path):
    clean = summary(r.load(write_obj(tmp_path)))
    obj = "# from C:\\models\\\n" + OBJ.replace(" 3/3", " \\\r\n  3/3").replace("v 1.5", "v\\\n1.5")
    assert summary(r.load(write_obj(tmp_path, obj, MTL.replace("map_Kd", "map_Kd \\\n")))) == clean


@pytest.mark.parametrize(
    ("written", "actual"),
    [
        ("my maps\\old paint.png", "my maps/old paint.png"),
        (".\\\\MAPS\\Wood.PNG", "maps/wood.png"),
        ('"wood grain.png"', "wood grain.png"),
        ("wood%20grain.png", "wood grain.png"),
        ("C:\\Users\\Ann Lee\\Desktop\\wood.png", "wood.png"),
        ("/Users/ann/project/oak/wood.png", "oak/wood.png"),
        ("file:///C:/work/wood.png", "textures/wood.png"),
        ("\\\\server\\share\\wood.png", "wood.png"),
        ("..\\textures\\wood.png", "../textures/wood.png"),
        ("../skins/wood.png", "../skins/wood.png"),
        ("wood.png", "../Textures/wood.png"),
        ("é.png", "e\N{COMBINING ACUTE ACCENT}.png"),
    ],
)
def test_a_texture_is_found_however_it_is_named(tmp_path, written, actual):
    write(tmp_path / "model" / "x", "")
    write(tmp_path / "model" / actual, picture(TEXELS[::-1]))
    assert_array_equal(only(textured_by(tmp_path / "model", written)).material.texture.image, TEXELS[::-1])


@pytest.mark.parametrize("written", ["../private.png", "../../private.png", "{}/private.png", "link.png"])
def test_a_texture_outside_is_left_out_until_the_root_is_widened(tmp_path, written):
    folder = tmp_path / "project" / "model"
    for place in (tmp_path, folder.parent):
        write(place / "private.png", picture())
    path = textured_by(folder, written.format(tmp_path))
    if written == "link.png":
        try:
            (folder / written).symlink_to(tmp_path / "private.png")
        except OSError:
            pytest.skip("this user may not make symbolic links, as is usual on Windows")
    assert drawn(warned(path, "lies outside"))[0].material.texture is None
    assert only(path, root=tmp_path).material.texture


def test_a_narrow_root_shuts_out_sibling_folders(tmp_path):
    write(tmp_path / "textures" / "wood.png", picture())
    warned(textured_by(tmp_path / "model", "../textures/wood.png"), "lies outside", root=tmp_path / "model")


def test_only_textures_may_lie_in_a_sibling_folder(tmp_path):
    write(tmp_path / "other" / "side.mtl", MTL)
    warned(write(tmp_path / "model" / "a.obj", OBJ.replace("model.mtl", "../other/side.mtl")), "lies outside")
    file = Gltf().shown()
    write(tmp_path / "other" / "side.bin", file.data)
    refused(file.save(tmp_path / "model", uri="../other/side.bin"), r"side\.bin.*lies outside")


def test_a_url_is_never_fetched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/side"
        warned(textured_by(tmp_path, url), "never causes a network request")
        refused(Gltf().shown().save(tmp_path, uri=url), "never causes a network request")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_waited_on(tmp_path):
    os.mkfifo(tmp_path / "pipe.stl")
    refused(tmp_path / "pipe.stl", "not a regular file")
    warned(textured_by(tmp_path, "pipe.stl"), "pipe.stl")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (picture()[:50], "truncated"),
        (b"prose", "not an image"),
        (b"version https://git-lfs.github.com/", "LFS"),
    ],
    ids=["cut", "prose", "pointer"],
)
def test_a_bad_texture_is_left_out_with_its_cause(tmp_path, content, cause):
    write(tmp_path / "bad.png", content)
    warned(textured_by(tmp_path, "bad.png"), f"bad.png.*{cause}")


def test_a_texture_is_not_turned_by_its_exif(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    write(tmp_path / "photo.png", picture(exif=exif))
    assert_array_equal(only(textured_by(tmp_path, "photo.png")).material.texture.image, TEXELS)


def test_a_jpeg_over_the_limit_is_scaled_down(tmp_path, monkeypatch):
    monkeypatch.setattr(r.limits, "MAX_TEXTURE_PIXELS", 32 * 32)
    write(tmp_path / "scan.jpg", picture([[9] * 64] * 64, "JPEG"))
    assert drawn(warned(textured_by(tmp_path, "scan.jpg"), "scaled down"))[0].material.texture.size == (
        32,
        32,
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\n<!DOCTYPE html>\n<html><body>Sign in</body></html>" + " " * 99, "HTML page"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1234\n", "Git LFS pointer"),
        ("", "empty"),
    ],
    ids=["page", "pointer", "empty"],
)
def test_a_failed_download_is_named_as_such(tmp_path, suffix, content, cause):
    refused(write(tmp_path / f"model.{suffix}", content), cause)


def test_wrong_paths(tmp_path):
    refused(tmp_path / "gone.obj", "No such file")
    refused(tmp_path, "folder")
    refused(write(tmp_path / "model.fbx", "Kaydara"), r"'\.fbx' is not.*\.glb")
    with pytest.raises(r.RendererError, match="path must be a path"):
        r.load(3)
    with pytest.raises(r.RendererError, match=r"root: .* is not a folder"):
        r.load(write_obj(tmp_path), root=tmp_path / "gone")


def test_a_signature_outranks_the_extension(tmp_path):
    path = Gltf().shown().save(tmp_path, "model.glb")
    assert summary(r.load(write(tmp_path / "avatar.vrm", path.read_bytes()))) == summary(r.load(path))
