"""Maps that are merged into one texture keep their own coordinates."""

import math

import numpy as np
import pytest
from gltf_files import UVS, Gltf
from model_files import drawn, only, picture, warned
from numpy.testing import assert_allclose

import renderer as r

CLAMP, MIRROR = 33071, 33648
PAINT_AND_GOLD = [[(0, 0, 0, 0), (255, 200, 100, 255)]]  # as specular colour and glossiness


def moved(info, **transform):
    return info | {"extensions": {"KHR_texture_transform": transform}}


def glossy(file, specular, diffuse=((0,), (90,))):
    """A material that is black above and grey below, but where it is gold."""
    older = {
        "diffuseTexture": file.texture(picture(diffuse), magFilter=9728),
        "specularGlossinessTexture": specular,
    }
    return file.add("materials", extensions={"KHR_materials_pbrSpecularGlossiness": older})


def gold(node):
    """Which of four places along the top of the square show gold."""
    node.material.shading = "unlit"
    camera = r.OrthographicCamera(1, pose=r.transforms.translation(0.5, 0.5, 5))
    row = r.render(r.Node(node.mesh, node.material), camera, (4, 4), samples=1).color[0]
    return (np.abs(row[:, :3] - np.array([255, 200, 100])).max(axis=1) < 3).astype(int).tolist()


@pytest.mark.parametrize(
    ("transform", "wrap", "shown"),
    [
        ({"offset": [0.5, 0]}, 10497, [1, 1, 0, 0]),
        ({"scale": [2, 1]}, 10497, [0, 1, 0, 1]),
        ({"scale": [2, 1]}, CLAMP, [0, 1, 1, 1]),
        ({"scale": [2, 1]}, MIRROR, [0, 1, 1, 0]),
        ({"rotation": -math.pi / 2}, 10497, [1, 1, 1, 1]),
        ({"texCoord": 1}, 10497, [1, 1, 0, 0]),
    ],
)
def test_the_specular_map_keeps_its_transform(tmp_path, transform, wrap, shown):
    file = Gltf()
    specular = moved(file.texture(picture(PAINT_AND_GOLD), wrapS=wrap), **transform)
    material = glossy(file, specular, np.repeat([[0] * 4, [90] * 4], 2, axis=0))
    file.shown(TEXCOORD_0=UVS, TEXCOORD_1=np.subtract(1, UVS), material=material)
    assert gold(only(file.save(tmp_path))) == shown


def test_one_material_on_meshes_with_different_coordinates(tmp_path):
    file = Gltf()
    specular = file.texture(picture(np.repeat(PAINT_AND_GOLD, 2, axis=1))) | {"texCoord": 1}
    material = glossy(file, specular, np.repeat([[0] * 4, [90] * 4], 2, axis=0))
    for second in (UVS, np.subtract(1, UVS)):
        file.shown(TEXCOORD_0=UVS, TEXCOORD_1=second, material=material)
    assert [gold(node) for node in drawn(r.load(file.save(tmp_path)))] == [[0, 0, 1, 1], [1, 1, 0, 0]]


def test_unrelated_coordinates_warn_and_each_map_keeps_its_own(tmp_path):
    file = Gltf()
    material = glossy(file, file.texture(picture(PAINT_AND_GOLD)) | {"texCoord": 1})
    file.shown(TEXCOORD_0=UVS, TEXCOORD_1=[(0, 0), (1, 1), (1, 0), (0, 1)], material=material)
    made = drawn(warned(file.save(tmp_path), r"materials\[0\] is approximated"))[0].material
    assert (made.texture.uv_set, made.metallic_roughness_texture.uv_set) == (0, 1)
    assert_allclose(made.metallic_roughness_texture.image[0, :, 1], (255, 0))


def test_a_missing_specular_map_makes_no_mirror(tmp_path):
    file = Gltf(images=[{"uri": "gone.png"}], textures=[{"source": 0}])
    file.shown(TEXCOORD_0=UVS, material=glossy(file, {"index": 0}))
    made = drawn(warned(file.save(tmp_path), "gone.png"))[0].material
    assert (made.metallic, made.texture.image[1, 0, 0]) == (0, 90)
