"""Loaded models, drawn."""

import os
import warnings
from pathlib import Path

import numpy as np
import pytest
from gltf_files import UVS, Gltf, arm
from model_files import OBJ, SQUARE, TEXELS, lines_of, picture, ply, write, write_obj
from numpy.testing import assert_allclose, assert_array_equal

import renderer as r

# Other people's models, to be tried if they are at hand.
COLLECTION = Path(os.environ.get("RENDERER_TEST_MODELS", Path(__file__).parents[3] / "shared" / "models"))
SUFFIXES = (".gltf", ".glb", ".obj", ".stl", ".ply", ".off")
UNLIT = {"KHR_materials_unlit": {}}


def seen(scene, size=2, height=1, centre=(0.5, 0.5)):
    """From the front, with the unit square filling the picture."""
    camera = r.OrthographicCamera(height, pose=r.transforms.translation(*centre, 5))
    return r.render(scene, camera, (size, size), samples=1).color


def test_a_texture_is_upright_in_gltf_and_obj(tmp_path):
    file = Gltf()
    file.painted(pbrMetallicRoughness={"baseColorTexture": file.texture()}, extensions=UNLIT)
    assert_array_equal(seen(r.load(file.save(tmp_path))), TEXELS)
    scene = r.load(write_obj(tmp_path, OBJ.replace("1.5", "1"), "newmtl café\nKd 0 0 0\nmap_Kd paint.png"))
    scene.find("tile").material.shading = "unlit"
    assert_array_equal(seen(scene), TEXELS)


def test_factor_texture_and_vertex_colour_multiply_in_linear_light(tmp_path):
    file = Gltf()
    pbr = {
        "baseColorFactor": [0.5, 1, 1, 1],
        "baseColorTexture": file.texture(picture([[(255, 255, 188, 128)]])),
    }
    material = file.add("materials", pbrMetallicRoughness=pbr, alphaMode="BLEND", extensions=UNLIT)
    file.shown(TEXCOORD_0=UVS, COLOR_0=[(0.5, 0.25, 0.5)] * 4, material=material)
    assert_allclose(seen(r.load(file.save(tmp_path)))[0, 0], (137, 137, 137, 128), atol=1)  # 0.25 is 137


@pytest.mark.parametrize("suffix", ["obj", "ply"])
@pytest.mark.parametrize("face", [(0, 1, 2), (0, 1, 2, 3)])
def test_a_face_wound_against_its_normals_looks_the_same(tmp_path, suffix, face):
    def picture_of(corners):
        if suffix == "obj":
            text = (
                lines_of("v", SQUARE) + "vn 0 .6 .8\n" + lines_of("f", [[f"{it + 1}//1" for it in corners]])
            )
        else:
            columns = ", ".join(f"float {name}" for name in ("x", "y", "z", "nx", "ny", "nz"))
            rows = [(*point, 0, 0.6, 0.8) for point in SQUARE]
            text = ply(vertex=(columns, rows), face=("list uchar int vertex_indices", [(corners,)]))
        return seen(r.load(write(tmp_path / f"model.{suffix}", text)), 4)

    assert picture_of(face)[-1, -1].min() > 150
    assert_array_equal(picture_of(face[::-1]), picture_of(face))


def test_each_frame_shows_its_own_pose(tmp_path):
    file = arm()
    file["meshes"][0]["primitives"][0]["material"] = file.add("materials", doubleSided=True, extensions=UNLIT)
    scene = r.load(file.save(tmp_path))
    for time in (0, 1, 0):
        scene.animations[0].apply(time)
        covered = seen(scene, 20, 2, (0, 1))[..., 3] > 0
        assert (covered[1, 18], covered[8, 1]) == (time == 0, time == 1)


def test_a_lamp_from_blender_neither_burns_out_nor_vanishes(tmp_path):
    lamp = {"type": "point", "intensity": 54_351, "color": [1, 0, 0]}
    file = Gltf(extensions={"KHR_lights_punctual": {"lights": [lamp]}})
    file.painted(pbrMetallicRoughness={"baseColorFactor": [0.4, 0.4, 0.4, 1], "metallicFactor": 0})
    file.add("nodes", translation=[2, 3, 5], extensions={"KHR_lights_punctual": {"light": 0}})
    red, green, _, _ = seen(r.load(file.save(tmp_path)))[0, 0].astype(int)
    assert green + 50 < red < 240


@pytest.mark.skipif(not COLLECTION.is_dir(), reason="RENDERER_TEST_MODELS names no folder of models")
def test_every_model_of_a_collection_loads_and_shows():
    paths = [path for path in sorted(COLLECTION.rglob("*")) if path.suffix.lower() in SUFFIXES]
    assert paths
    for path in paths:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*without full support")
            color = r.render(r.load(path), size=(96, 96), samples=1).color
        assert np.count_nonzero(color[..., :3].max(axis=-1) > 20) > 50, path
