"""One model gives one picture, whether it comes through `load`, through trimesh, or out of trimesh."""

import io
import os
import warnings
from pathlib import Path

import numpy as np
import pytest
import trimesh
from gltf_files import UVS, Gltf
from model_files import OBJ, SQUARE, TEXELS, binary_stl, drawn, picture, ply, write, write_obj
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from trimesh.visual import TextureVisuals
from trimesh.visual.material import PBRMaterial, SimpleMaterial

import renderer as r
from renderer.formats.trimesh_conventions import was_simple

COLLECTION = Path(os.environ.get("RENDERER_TEST_MODELS", Path(__file__).parents[3] / "shared" / "models"))
FACES = [[0, 1, 2], [0, 2, 3]]
BRICK = (200, 30, 40, 255)
HOLED = np.uint8([[BRICK] * 4 + [(0, 0, 0, 0)] * 4] * 8)


def unlit(scene, camera=None, size=4):
    """Colour, texture and alpha alone. By default the unit square fills the picture."""
    for node in drawn(scene):
        node.material.shading = "unlit"
    camera = camera or r.OrthographicCamera(1, pose=r.transforms.translation(0.5, 0.5, 5))
    return r.render(scene, camera, (size, size), samples=1).color.astype(int)


def agreed(path, **options):
    """The picture of a file, which must be the same both ways."""
    ours, theirs = unlit(r.load(path)), unlit(r.from_trimesh(trimesh.load(path, **options)))
    assert ours[..., 3].any()
    assert_allclose(theirs, ours, atol=1)
    return ours


@pytest.mark.parametrize(
    "lines",
    [
        "Kd 0.4 0.4 0.4",
        "Kd 200 30 40",
        "Ns 10",
        "Kd 0 0 0\nmap_Kd paint.png",
        "Kd 0.8 0.8 0.8\nmap_Kd paint.png",
        "Kd 0.4 0.4 0.4\nmap_Kd paint.png",
        "Kd 1 0.5 0.2\nmap_Kd holed.png",
        "map_Kd soft.png",
        "map_Kd turned.jpg",
        "Kd 1 0 0\nd 0.5",
        "Kd 1 0 0\nTr 0.25",
        "Kd 1 0 0\nd 0",
        "map_Kd paint.png\nmap_d holed.png",
        "Kd 0 0 0\nKs 1 0.8 0.2\nillum 3",
    ],
)
def test_mtl(tmp_path, lines):
    exif = Image.Exif()
    exif[0x112] = 6
    write(tmp_path / "turned.jpg", picture(HOLED[..., :3], "JPEG", exif=exif))
    write(tmp_path / "holed.png", picture(HOLED))
    write(tmp_path / "soft.png", picture([[(200, 30, 40, 128)]]))
    agreed(write_obj(tmp_path, OBJ, f"newmtl café\n{lines}\n"))


def test_an_image_that_trimesh_has_decoded_is_not_turned_either():
    exif = Image.Exif()
    exif[0x112] = 3
    image = Image.open(io.BytesIO(picture(exif=exif)))
    image.load()
    mesh = trimesh.Trimesh(SQUARE, FACES, visual=TextureVisuals(uv=SQUARE[:, :2], image=image))
    assert_array_equal(drawn(r.from_trimesh(mesh))[0].material.texture.image, TEXELS)
    assert image.getexif()[0x112] == 3


def test_a_colour_assigned_after_loading_wins(tmp_path):
    mesh = trimesh.load(write_obj(tmp_path, OBJ, "newmtl café\nKd 0 1 0"))
    mesh.visual.material.diffuse = np.uint8(BRICK)
    assert_array_equal(unlit(r.from_trimesh(mesh))[0, 0], BRICK)


@pytest.mark.parametrize("tail", ["", " 1 0.5 0.25"])
@pytest.mark.parametrize("library", ["", "mtllib model.mtl"])
def test_obj_with_coordinates_and_no_texture(tmp_path, tail, library):
    lines = [
        line + tail * line.startswith("v ") for line in OBJ.splitlines()[1:] if library or line[0] != "u"
    ]
    agreed(write_obj(tmp_path, "\n".join([library, *lines]), "newmtl café\nKd 0.8 0.8 0.8"))


@pytest.mark.parametrize("comments", [[], ["comment TextureFile holed.png"]])
def test_ply_with_coordinates_and_colours(tmp_path, comments):
    write(tmp_path / "holed.png", picture(HOLED))
    columns = "float x, float y, float z, float s, float t, uchar red, uchar green, uchar blue"
    vertex = columns, [(*point, *point[:2], 9, 99, 199) for point in SQUARE]
    face = "list uchar int vertex_indices", [(corners,) for corners in FACES]
    agreed(write(tmp_path / "a.ply", ply(comments=comments, vertex=vertex, face=face)))


@pytest.mark.parametrize("names", ["r g b", "diffuse_red diffuse_green diffuse_blue"])
def test_ply_colours_under_other_names(tmp_path, names):
    columns = ", ".join(["float x, float y, float z", *(f"uchar {name}" for name in names.split())])
    path = write(tmp_path / "a.ply", ply(vertex=(columns, [(0.4, 0.6, 0, *BRICK[:3])])))
    assert_array_equal(agreed(path)[1, 1], BRICK)


@pytest.mark.parametrize("header", [b"", b"COLOR=\xc8\x1e\x28\xff"])
def test_stl_colours(tmp_path, header):
    assert agreed(write(tmp_path / "a.stl", binary_stl(SQUARE[FACES], header, words=[0xFC00, 31]))).std() > 50


@pytest.mark.parametrize(
    ("material", "options"), [(None, {}), (None, {"force": "mesh"}), ({}, {}), ({"alphaMode": "BLEND"}, {})]
)
def test_gltf_vertex_colours_are_linear(tmp_path, material, options):
    file = Gltf(scenes=[{"nodes": [0]}])
    more = {} if material is None else {"material": file.add("materials", **material)}
    file.shown(COLOR_0=[(0.8, 0.2, 0.2, 0.6)] * 4, TEXCOORD_0=UVS, **more)
    path = file.save(tmp_path, "a.glb")
    assert_allclose(agreed(path, **options)[0, 0], (231, 124, 124, 153 if material else 255), atol=1)
    assert drawn(r.from_trimesh(trimesh.load(path, **options)))[0].material.metallic == 1


def looks():
    uv, brick = SQUARE[:, :2], Image.new("RGB", (2, 2), BRICK[:3])
    materials = {
        "image": SimpleMaterial(brick),
        "holes": SimpleMaterial(Image.fromarray(HOLED)),
        "tinted": SimpleMaterial(brick, diffuse=(255, 128, 60, 255), glossiness=25),
        "shiny": SimpleMaterial(brick, ambient=BRICK, specular=BRICK),
        "diffuse": SimpleMaterial(diffuse=BRICK),
        "pbr image": PBRMaterial(baseColorTexture=brick),
        "pbr factor": PBRMaterial(
            baseColorFactor=(102, 102, 102, 128), roughnessFactor=0.5, alphaMode="BLEND"
        ),
    }
    return {name: {"visual": TextureVisuals(uv, material)} for name, material in materials.items()} | {
        "vertices": {"vertex_colors": [BRICK] * 4},
        "veil": {"vertex_colors": [(200, 30, 40, 128)] * 4},
        "faces": {"face_colors": [BRICK] * 2},
    }


@pytest.mark.parametrize(
    ("look", "suffix"),
    [(look, "glb") for look in looks() if look != "faces"]  # trimesh needs SciPy for those
    + [(look, "obj") for look in ("image", "holes", "tinted", "shiny", "diffuse", "pbr image", "vertices")]
    + [(look, "ply") for look in ("vertices", "veil", "faces")]
    + [("image", "gltf"), ("vertices", "gltf"), ("vertices", "dae")],
)
def test_an_export_looks_as_the_mesh_did(tmp_path, look, suffix):
    mesh = trimesh.Trimesh(SQUARE, FACES, process=False, **looks()[look])
    before = unlit(r.from_trimesh(mesh))
    mesh.export(tmp_path / f"a.{suffix}")
    assert_allclose(agreed(tmp_path / f"a.{suffix}"), before, atol=1)
    if look in ("image", "holes", "diffuse", "vertices") and suffix != "dae":
        assert_allclose(agreed(tmp_path / f"a.{suffix}", force="mesh")[0, 0], BRICK, atol=1)


@pytest.mark.parametrize("suffix", ["glb", "ply", "xyz"])
def test_exported_points(tmp_path, suffix):
    trimesh.PointCloud(SQUARE * 0.5 + 0.25, [BRICK] * 4).export(tmp_path / f"a.{suffix}")
    assert_array_equal(agreed(tmp_path / f"a.{suffix}")[1, 1], BRICK)


def test_gltf_that_passes_through_trimesh_stays_linear(tmp_path):
    path = Gltf(scenes=[{"nodes": [0]}]).shown(COLOR_0=[(0.8, 0.2, 0.2)] * 4).save(tmp_path, "a.glb")
    trimesh.load(path).export(tmp_path / "b.glb")
    assert_allclose(agreed(tmp_path / "b.glb"), agreed(path), atol=1)


def test_a_random_roughness_is_not_taken_for_a_phong_exponent():
    assert not any(was_simple(None, None, it) for it in np.random.default_rng(1).random(5000).tolist())
    for exponent in (1, 2.5, 96.078431, 1000):
        assert was_simple(None, None, SimpleMaterial(glossiness=exponent).to_pbr().roughnessFactor)


def test_what_is_added_to_a_converted_simple_material_is_kept():
    given = SimpleMaterial(Image.fromarray(HOLED)).to_pbr()
    given.emissiveFactor, given.normalTexture, given.alphaMode = (1, 0, 0), Image.fromarray(HOLED), "OPAQUE"
    mesh = trimesh.Trimesh(SQUARE, FACES, visual=TextureVisuals(SQUARE[:, :2], given))
    material = drawn(r.from_trimesh(mesh))[0].material
    assert_allclose([material.color, material.emissive], [(1, 1, 1, 1), (1, 0, 0, 1)])
    assert (material.alpha_mode, material.normal_texture.size) == ("opaque", (8, 8))


def test_copies_of_one_image_are_stored_once():
    mesh = trimesh.Trimesh(SQUARE, FACES, **looks()["holes"])
    copy = trimesh.Trimesh(SQUARE, FACES, **looks()["holes"])
    first, second = drawn(r.from_trimesh(trimesh.Scene([mesh, copy])))
    assert first.material.texture.image is second.material.texture.image


# The models that trimesh does not read whole, by what it loses.
LOST = {
    "text that is not UTF-8": ("box_UTF16BE", "regr01"),
    "concave polygons": ("concave_polygon", "space_in_material_name"),
    "negative indices": ("CornellBox-Mirror", "CornellBox-Original"),
    "lines and points": ("testmixed", "MeshPrimitiveModes"),
    "images that it cannot find or read": ("spider", "Box With Spaces", "AnisotropyBarnLamp"),
    "sparse accessors and instances": ("SimpleSparseAccessor", "SimpleInstancing"),
    "texture transforms": ("TextureTransformTest",),
    "sheen": ("SheenChair",),
    "transmission": ("AttenuationTest", "IridescenceSuzanne", "ToyCar", "TransmissionTest"),
}


@pytest.mark.skipif(not COLLECTION.is_dir(), reason="RENDERER_TEST_MODELS names no folder of models")
def test_every_model_of_a_collection():
    suffixes = (".gltf", ".glb", ".obj", ".stl", ".ply", ".off")
    left_out = {name for names in LOST.values() for name in names}
    paths = [
        it
        for it in sorted(COLLECTION.rglob("*"))
        if it.suffix.lower() in suffixes and it.stem not in left_out
    ]
    assert paths
    for path in paths:
        with warnings.catch_warnings(action="ignore"):
            ours, theirs = r.load(path), r.from_trimesh(trimesh.load(path))
        for texture in filter(None, (node.material.texture for node in drawn(ours))):
            texture.filter, texture.wrap = "mipmap", "repeat"  # trimesh keeps no samplers
        low, high = ours.bounds()
        centre, size = (low + high) / 2, np.linalg.norm(high - low)
        pose = r.transforms.look_at(centre + size * np.array([0.31, 0.43, 0.85]), centre)
        first, second = (unlit(scene, r.PerspectiveCamera(1, pose=pose), 128) for scene in (ours, theirs))
        shown = (first[..., 3] > 0) | (second[..., 3] > 0)
        assert (np.abs(first - second).max(axis=-1)[shown] > 6).mean() < 0.01, path
