"""glTF's materials, textures, cameras and lights."""

import math

import numpy as np
import pytest
import trimesh
from gltf_files import UVS, Gltf, data_uri
from model_files import SQUARE, TEXELS, drawn, only, picture, warned, write
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import renderer as r

HALF = 0.21404114  # the linear light of sRGB 0.5


def base(texture):
    return {"pbrMetallicRoughness": {"baseColorTexture": texture}}


def lit(*lights, **placement):
    file = Gltf(extensions={"KHR_lights_punctual": {"lights": lights}}).shown(SQUARE / 1000)
    for index in range(len(lights)):
        file.add("nodes", extensions={"KHR_lights_punctual": {"light": index}}, **placement)
    return file


def test_the_default_material(tmp_path):
    made = only(Gltf().shown().save(tmp_path)).material
    assert (made.metallic, made.roughness, made.double_sided, made.alpha_mode) == (1, 1, False, "opaque")
    assert_allclose(made.color, 1)


def test_every_property_of_a_material(tmp_path):
    file = Gltf()
    base_color, packed, normals, shade, glow = (file.texture(picture([[level]])) for level in range(5))
    file.painted(
        pbrMetallicRoughness={
            "baseColorFactor": [1, HALF, 0, 0.25],
            "baseColorTexture": base_color,
            "metallicFactor": 0.125,
            "roughnessFactor": 0.75,
            "metallicRoughnessTexture": packed,
        },
        normalTexture=normals | {"scale": 2},
        occlusionTexture=shade | {"strength": 0.5},
        emissiveTexture=glow,
        emissiveFactor=[HALF, 0, 1],
        extensions={"KHR_materials_emissive_strength": {"emissiveStrength": 8}},
        alphaMode="MASK",
        alphaCutoff=0.375,
        doubleSided=True,
    )
    made = only(file.save(tmp_path)).material
    assert_allclose([made.color, made.emissive], [(1, 0.5, 0, 0.25), (0.5, 0, 1, 1)], atol=1e-6)
    assert (made.metallic, made.roughness, made.normal_scale, made.occlusion_strength) == (
        0.125,
        0.75,
        2,
        0.5,
    )
    assert (made.emissive_strength, made.alpha_mode, made.alpha_cutoff, made.double_sided) == (
        8,
        "mask",
        0.375,
        True,
    )
    kinds = ("", "metallic_roughness_", "normal_", "occlusion_", "emissive_")
    assert [getattr(made, f"{kind}texture").image[0, 0, 0] for kind in kinds] == [0, 1, 2, 3, 4]


def test_unlit(tmp_path):
    file = Gltf(extensionsRequired=["KHR_materials_unlit"]).painted(extensions={"KHR_materials_unlit": {}})
    assert only(file.save(tmp_path)).material.shading == "unlit"


@pytest.mark.parametrize(
    ("sampler", "wrap", "filter"),
    [
        ({}, "repeat", "mipmap"),
        (
            {"wrapS": 33071, "wrapT": 33648, "magFilter": 9728, "minFilter": 9986},
            ("clamp", "mirror"),
            "nearest",
        ),
        ({"wrapT": 33071, "magFilter": 9729, "minFilter": 9729}, ("repeat", "clamp"), "linear"),
        ({"wrapS": 10497, "magFilter": 9729, "minFilter": 9986}, "repeat", "mipmap"),
    ],
)
def test_samplers(tmp_path, sampler, wrap, filter):
    file = Gltf()
    texture = only(file.painted(**base(file.texture(**sampler))).save(tmp_path)).material.texture
    assert (texture.wrap, texture.filter) == (wrap, filter)


def test_the_transform_that_the_specification_says_shows_the_lower_left_quarter(tmp_path):
    file = Gltf()
    transform = {"offset": [0, 1], "rotation": math.pi / 2, "scale": [0.5, 0.25], "texCoord": 1}
    file.painted(**base(file.texture() | {"extensions": {"KHR_texture_transform": transform}}))
    texture = only(file.save(tmp_path)).material.texture
    assert_allclose(texture.transform @ np.transpose([(0, 0, 1), (1, 1, 1)]), [(0, 0.25), (1, 0.5), (1, 1)])
    assert texture.uv_set == 1


@pytest.mark.parametrize("sets", [(0, 1), (1, 0), (2, 0), (1, 2), (3, 3)])
def test_each_texture_gets_the_uv_set_that_it_names(tmp_path, sets):
    file = Gltf()
    first, second = (file.texture() | {"texCoord": number} for number in sets)
    material = file.add("materials", **base(first), occlusionTexture=second)
    node = only(
        file.shown(material=material, **{f"TEXCOORD_{n}": np.add(UVS, n) for n in range(4)}).save(tmp_path)
    )
    textures = node.material.texture, node.material.occlusion_texture
    assert tuple((node.mesh.uvs, node.mesh.uvs2)[texture.uv_set].min() for texture in textures) == sets


def test_images_from_every_place_are_decoded_once(tmp_path):
    write(tmp_path / "a b.png", picture())
    webp = data_uri(picture(kind="WEBP", lossless=True))
    file = Gltf(images=[{"uri": "a%20b.png"}, {"uri": webp}], extensionsRequired=["EXT_texture_webp"])
    file["textures"] = [{"source": 0}, {"extensions": {"EXT_texture_webp": {"source": 1}}}]
    for index in (0, 1, 0, 1):
        file.painted(**base({"index": index}))
    images = [node.material.texture.image for node in drawn(r.load(file.save(tmp_path, "model.glb")))]
    assert_array_equal(images, [TEXELS] * 4)
    assert images[0] is images[2]
    assert images[1] is images[3]


@pytest.mark.skipif(".avif" not in Image.registered_extensions(), reason="this Pillow has no AVIF")
def test_avif(tmp_path):
    file = Gltf(images=[{"uri": data_uri(picture([[(128, 128, 128)]], "AVIF"))}])
    file["textures"] = [{"extensions": {"EXT_texture_avif": {"source": 0}}}]
    texture = only(file.painted(**base({"index": 0})).save(tmp_path)).material.texture
    assert_allclose(texture.image[0, 0, :3], 128, atol=2)


def test_a_missing_image_leaves_the_model_neither_glowing_nor_metal(tmp_path):
    file = Gltf(images=[{"uri": "gone.png"}], textures=[{"source": 0}])
    gone = {"index": 0}
    file.painted(
        emissiveTexture=gone,
        emissiveFactor=[1, 1, 1],
        pbrMetallicRoughness={"metallicRoughnessTexture": gone},
    )
    made = drawn(warned(file.save(tmp_path), "gone.png"))[0].material
    assert (made.emissive[:3].max(), made.metallic) == (0, 0)


@pytest.mark.parametrize(
    ("diffuse", "specular", "metallic"), [((1, HALF, 0), (0.04,) * 3, 0), ((0, 0, 0), (1, HALF, 0), 1)]
)
def test_specular_glossiness_factors(tmp_path, diffuse, specular, metallic):
    older = {"diffuseFactor": [*diffuse, 1], "specularFactor": specular, "glossinessFactor": 0.75}
    made = only(
        Gltf().painted(extensions={"KHR_materials_pbrSpecularGlossiness": older}).save(tmp_path)
    ).material
    assert_allclose([*made.color, made.metallic, made.roughness], [1, 0.5, 0, 1, metallic, 0.25], atol=1e-4)


def test_specular_glossiness_textures_of_paint_beside_gold(tmp_path):
    file = Gltf()
    older = {
        "diffuseTexture": file.texture(picture([[(200, 0, 0), (0, 0, 0)]])),
        "specularGlossinessTexture": file.texture(picture([[(56, 56, 56, 0), (255, 200, 100, 255)]])),
    }
    made = only(
        file.painted(extensions={"KHR_materials_pbrSpecularGlossiness": older}).save(tmp_path)
    ).material
    assert_array_equal(made.texture.image[0, :, :3], [(200, 0, 0), (255, 200, 100)])
    assert_array_equal(made.metallic_roughness_texture.image[0, :, 1:3], [(255, 0), (0, 255)])


def test_the_material_extensions_become_arguments(tmp_path):
    file = Gltf()
    written = {
        "ior": {"ior": 1.3},
        "specular": {"specularFactor": 0.1, "specularColorFactor": [HALF, 1, 4.954]},
        "transmission": {"transmissionFactor": 0.2},
        "volume": {"thicknessFactor": 3, "attenuationColor": [HALF, 0, 1], "attenuationDistance": 4},
        "clearcoat": {"clearcoatFactor": 0.3, "clearcoatRoughnessFactor": 0.4},
        "sheen": {"sheenColorFactor": [0, HALF, 0], "sheenRoughnessFactor": 0.5},
        "iridescence": {"iridescenceFactor": 0.6, "iridescenceIor": 2, "iridescenceThicknessMinimum": 5},
        "anisotropy": {"anisotropyStrength": 0.7, "anisotropyRotation": 6},
    }
    maps = {
        "specular": ("specular", "specularColor"),
        "transmission": ("transmission",),
        "volume": ("thickness",),
        "clearcoat": ("clearcoat", "clearcoatRoughness", "clearcoatNormal"),
        "sheen": ("sheenColor", "sheenRoughness"),
        "iridescence": ("iridescence", "iridescenceThickness"),
        "anisotropy": ("anisotropy",),
    }
    for extension, keys in maps.items():
        written[extension] |= {f"{key}Texture": file.texture() | {"scale": 7} for key in keys}
    extensions = {f"KHR_materials_{name}": it for name, it in written.items()}
    file["extensionsRequired"] = list(extensions)
    made = only(file.painted(extensions=extensions).save(tmp_path)).material
    factors = made.specular, made.transmission, made.clearcoat, made.clearcoat_roughness, made.sheen_roughness
    assert (*factors, made.iridescence, made.anisotropy) == (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
    assert (made.ior, made.iridescence_ior, made.thickness, made.attenuation_distance) == (1.3, 2, 3, 4)
    assert (made.iridescence_thickness_minimum, made.anisotropy_rotation, made.clearcoat_normal_scale) == (
        5,
        6,
        7,
    )
    colors = np.array([made.specular_color, made.attenuation_color, made.sheen_color])
    assert_allclose(colors[:, :3], [(0.5, 1, 2), (0.5, 0, 1), (0, 0.5, 0)], atol=1e-4)
    assert sum(isinstance(value, r.Texture) for value in vars(made).values()) == 12
    assert (made.alpha_mode, made.color.tolist()) == ("opaque", pytest.approx([1, 1, 1, 1]))


def test_cameras_stand_where_their_nodes_do_whatever_the_scale(tmp_path):
    file = Gltf().shown()
    file.add("cameras", type="perspective", perspective={"yfov": 0.5, "znear": 0.25})
    file.add(
        "cameras",
        type="orthographic",
        orthographic={"xmag": 9, "ymag": 2, "znear": 0, "zfar": 50},
        name="plan",
    )
    file.add("nodes", children=[2, 3], scale=[3, 3, 3], rotation=[0, 1, 0, 0])
    file.add("nodes", camera=1)
    file.add("nodes", camera=0, name="eye", translation=[0, 0, 2])
    eye, plan = r.load(file.save(tmp_path)).cameras
    assert (eye.name, eye.fov_y, eye.near, eye.far) == ("eye", 0.5, 0.25, math.inf)
    assert (plan.name, plan.height, plan.near, plan.far) == ("plan", 4, 0, 50)
    assert_allclose(eye.pose, r.transforms.look_at((0, 0, -6), (0, 0, 0)), atol=1e-12)


def test_a_senseless_camera_is_left_out(tmp_path):
    file = Gltf(cameras=[{"type": "perspective", "perspective": {"yfov": 45}}], nodes=[{"camera": 0}]).shown()
    assert warned(file.save(tmp_path), r"cameras\[0\] is left out.*radians").cameras == ()


def test_lights(tmp_path):
    file = lit(
        {"type": "directional", "intensity": 0.25, "color": [1, HALF, 0]},
        {"type": "point", "range": 9},
        {"type": "spot", "spot": {"innerConeAngle": 0.25, "outerConeAngle": 0.5}},
        translation=[0, 4, 0],
        rotation=[-(0.5**0.5), 0, 0, 0.5**0.5],
    )
    sun, bulb, spot = r.load(file.save(tmp_path)).lights
    assert_allclose([sun.direction, spot.direction], [(0, -1, 0)] * 2, atol=1e-12)
    assert_allclose([bulb.position, spot.position], [(0, 4, 0)] * 2)
    assert_allclose(sun.color, (1, 0.5, 0, 1), atol=1e-6)
    assert (sun.intensity, bulb.intensity, bulb.range, spot.range) == (0.25, 1, 9, math.inf)
    assert (spot.inner_angle, spot.outer_angle) == (0.25, 0.5)


def test_without_lights_the_default_ones_stay(tmp_path):
    assert r.load(lit().save(tmp_path)).lights is None


def test_lights_in_real_units_are_dimmed_together(tmp_path):
    file = lit(
        {"type": "point", "intensity": 54_000},
        {"type": "directional", "intensity": 500},
        translation=[0, 0, 6],
    )
    bulb, sun = r.load(file.save(tmp_path)).lights
    assert (bulb.intensity / 36, sun.intensity) == pytest.approx((0.75, 0.25))


def test_a_simple_material_from_trimesh_keeps_what_was_added_to_it(tmp_path):
    given = trimesh.visual.material.SimpleMaterial(diffuse=(200, 30, 40, 255)).to_pbr()
    names = "normalTexture", "emissiveTexture", "occlusionTexture", "metallicRoughnessTexture"
    for name in names:
        setattr(given, name, Image.new("RGB", (2, 2), (128, 128, 255)))
    given.alphaMode = "MASK"
    visual = trimesh.visual.TextureVisuals(uv=np.eye(3)[:, :2], material=given)
    trimesh.Trimesh(np.eye(3), [[0, 1, 2]], visual=visual).export(tmp_path / "model.glb")
    material = only(tmp_path / "model.glb").material
    assert_allclose(material.color * 255, (200, 30, 40, 255), atol=0.5)
    assert material.normal_texture and material.emissive_texture and material.occlusion_texture
    assert material.metallic_roughness_texture and material.alpha_mode == "mask"
