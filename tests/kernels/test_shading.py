"""Colours, lights and materials, against their formulas in float64."""

import numpy as np
import pytest
from oracle import levels, linear, unit
from staging import (
    CORNER_UVS,
    assert_levels,
    assert_like_oracle,
    card,
    draw,
    eye_at,
    lambert,
    noise,
    truth,
    unlit,
)

import renderer as r
from renderer import shapes
from renderer import transforms as tf

CAMERA = eye_at(0.5, 1, 2.6)
BALL = shapes.sphere(segments=16, rings=8)
GROUND = shapes.merge([shapes.rectangle(6, 6)], matrices=tf.rotation_x(-np.pi / 2))
SUN = r.DirectionalLight((-1, -1.5, -1), color="#ffe0c0", intensity=0.9)
CLAY = np.array([0.8, 0.55, 0.3])


def dot(a, b):
    return (a * b).sum(axis=-1, keepdims=True)


def arriving(light, points):
    """The direction to a light and what arrives from it, as in glTF's KHR_lights_punctual."""
    color = linear(light.color[:3]) * light.intensity
    if isinstance(light, r.DirectionalLight):
        return -light.direction, color
    offset = light.position - points
    distance = np.sqrt(dot(offset, offset))
    color = color * np.clip(1 - (distance / light.range) ** 4, 0, 1) / distance**2
    if isinstance(light, r.SpotLight):
        inner, outer = np.cos([light.inner_angle, light.outer_angle])
        color = color * np.clip((dot(-unit(offset), light.direction) - outer) / (inner - outer), 0, 1) ** 2
    return unit(offset), color


def gltf_brdf(normal, to_eye, to_light, base, metallic, roughness):
    """The metallic-roughness model, with the separable form of Smith's masking."""
    half, a2 = unit(to_eye + to_light), roughness**4
    nl, nv, nh = (np.abs(dot(normal, vector)) for vector in (to_light, to_eye, half))
    distribution = a2 / (np.pi * (nh**2 * (a2 - 1) + 1) ** 2)
    visibility = 1 / (nl + np.sqrt(a2 + (1 - a2) * nl**2)) / (nv + np.sqrt(a2 + (1 - a2) * nv**2))
    specular, schlick = distribution * visibility, (1 - dot(to_eye, half)) ** 5
    fresnel = 0.04 + 0.96 * schlick
    dielectric = (1 - fresnel) * base / np.pi + fresnel * specular
    return (1 - metallic) * dielectric + metallic * (base + (1 - base) * schlick) * specular


def assert_shaded(scene, formula, camera=CAMERA, tolerance=1.0):
    """Pixels that face the eye hold `formula(points, normals, vertex colours)`, in linear light."""
    __tracebackhide__ = True
    expected, sure = truth(scene, camera)
    facing = dot(expected["normals"][0], unit(camera.pose[:3, 3] - expected["points"][0]))[..., 0]
    sure &= facing > 0.05
    assert sure.sum() > 1000
    wanted = levels(formula(*(expected[name][:, sure] for name in ("points", "normals", "colors"))))
    actual = draw(scene, camera).color[sure, :3]
    assert_levels(actual, actual.clip(wanted.min(axis=0), wanted.max(axis=0)), tolerance)


def lambert_formula(albedo, ambient, lights):
    def formula(points, normals, colors):
        total = ambient + 0 * points
        for to_light, color in (arriving(light, points) for light in lights):
            total = total + color * np.maximum(dot(normals, to_light), 0)
        return albedo * colors[..., :3] * total

    return formula


def pbr_formula(base, metallic, roughness, lights, camera=CAMERA):
    def formula(points, normals, _):
        parallel = isinstance(camera, r.OrthographicCamera)
        to_eye, total = camera.pose[:3, 2] if parallel else unit(camera.pose[:3, 3] - points), 0
        for to_light, color in (arriving(light, points) for light in lights):
            brdf = gltf_brdf(normals, to_eye, to_light, base, metallic, roughness)
            total = total + np.pi * brdf * color * np.maximum(dot(normals, to_light), 0)
        return total

    return formula


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("source", ["material", "tint", "vertices"])
def test_every_unlit_byte_comes_out_as_it_went_in(source, samples):
    ramp = np.arange(256, dtype=np.uint8)
    colors = np.column_stack([ramp, ramp[::-1], ramp * 7])
    if source == "tint":
        nodes = [card(unlit(), (0, 0, 1, 1))]
        nodes[0].instances, nodes[0].tints = tf.translation(ramp, 0, 0), colors
    elif source == "material":
        nodes = [card(unlit(color), (x, 0, x + 1, 1)) for x, color in enumerate(colors)]
    else:
        nodes = [card(unlit(), (x, 0, x + 1, 1), colors=[color] * 4) for x, color in enumerate(colors)]
    assert_levels(draw(nodes, size=(256, 1), samples=samples).color[0, :, :3], colors, 0)


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("background", [(1, 2, 3, 255), (200, 100, 7, 128), (255, 254, 253, 1)])
def test_the_background_comes_out_as_it_went_in(background, samples):
    scene = r.Scene([card(unlit(), (0, 0, 5, 5))], background=np.array(background, np.uint8))
    assert (draw(scene, samples=samples).color[5:] == background).all()


LIGHTS = {
    "none": [],
    "directional": [SUN],
    "point": [r.PointLight((1, 1.5, 1.5), color="#c0e0ff", intensity=1.2)],
    "point with a range": [r.PointLight((0.5, 1.2, 1), intensity=1.5, range=2.5)],
    "spot": [r.SpotLight((1, 2, 1.5), (-1, -2, -1.2), intensity=4, inner_angle=0.2, outer_angle=0.5)],
    "twenty": [r.PointLight((np.cos(i) * 3, 2, np.sin(i) * 3), intensity=0.3) for i in range(19)] + [SUN],
}


@pytest.mark.parametrize("lights", LIGHTS)
def test_lambert_follows_its_formula(lights):
    scene = r.Scene(
        [r.Node(mesh, lambert(CLAY)) for mesh in (BALL, GROUND)], lights=LIGHTS[lights], ambient=0.1
    )
    assert_shaded(scene, lambert_formula(linear(CLAY), 0.1, LIGHTS[lights]))


@pytest.mark.parametrize("metallic", [0, 0.4, 1])
@pytest.mark.parametrize("roughness", [0.15, 0.5, 1])
def test_pbr_follows_the_gltf_formula(metallic, roughness):
    material, lights = r.Material(CLAY, metallic=metallic, roughness=roughness), [SUN, *LIGHTS["spot"]]
    scene = r.Scene([r.Node(BALL, material), r.Node(GROUND, material)], lights=lights, ambient=0)
    assert_shaded(scene, pbr_formula(linear(CLAY), metallic, roughness, lights), tolerance=1.5)


def test_pbr_under_parallel_rays_has_one_direction_to_the_eye():
    camera = r.OrthographicCamera(2.2, pose=CAMERA.pose)
    scene = r.Scene([r.Node(BALL, r.Material(CLAY, roughness=0.3))], lights=[SUN], ambient=0)
    assert_shaded(scene, pbr_formula(linear(CLAY), 0, 0.3, [SUN], camera), camera, 1.5)


def ball(material, **options):
    """The colours of the pixels of a ball."""
    color = draw(r.Scene([r.Node(BALL, material)], **options), CAMERA).color
    return color[color[..., 3] > 0, :3]


def test_a_rough_dielectric_is_about_as_bright_as_lambert():
    rough, matte = (linear(ball(m) / 255).mean() for m in (r.Material(CLAY, roughness=1), lambert(CLAY)))
    assert rough == pytest.approx(matte, rel=0.1)


@pytest.mark.parametrize("roughness", [0, 0.5, 1])
def test_metal_is_never_black_and_makes_no_light(roughness):
    chrome = r.Material(metallic=1, roughness=roughness)
    assert ball(chrome, lights=[], ambient=r.Ambient("white", "#606060")).min() > 0x60 / 2
    assert ball(chrome).min() > 60
    for metallic in (0, 1):
        light = linear(ball(r.Material(metallic=metallic, roughness=roughness), lights=[], ambient=0.5) / 255)
        assert light.min() > 0.15
        assert light.max() < 0.53


def test_ambient_light_runs_from_the_ground_to_the_sky():
    ambient = r.Ambient((0.4, 0.6, 1), (0.5, 0.3, 0.1), intensity=0.8)
    sky, ground = linear(ambient.sky[:3]), linear(ambient.ground[:3])
    scene = r.Scene([r.Node(BALL, lambert())], lights=[], ambient=ambient)
    assert_shaded(
        scene, lambda points, normals, _: 0.8 * (ground + (sky - ground) * (normals[..., 1:2] + 1) / 2)
    )


def test_the_default_lights_follow_the_camera():
    scene = r.Scene([r.Node(shapes.sphere(), lambert())], ambient=0.1)
    front, back = (draw(scene, eye_at(0, 0, z)).color for z in (3, -3))
    assert np.ptp(front[front[..., 3] > 0, 0]) > 60
    assert_levels(back, front, 2)


def test_vertex_colours_mix_in_linear_light_and_in_perspective():
    ground = GROUND.replace(colors=["red", "lime", "blue", "white"])
    assert_shaded(r.Scene([r.Node(ground, unlit())]), lambda points, normals, colors: colors[..., :3])


def test_the_base_colour_is_the_product_of_colour_texture_vertices_and_tints():
    image = noise(96, 72)
    node = card(unlit((0.9, 0.8, 1), texture=r.Texture(image)), colors=[(1, 0.7, 0.9)] * 4)
    node.tints = (0.6, 1, 0.8)
    scene = r.Scene([r.Node(children=[node], tints=(0.9, 0.9, 0.5))])
    untinted = linear(image / 255) * linear((0.9, 0.8, 1)) * linear((1, 0.7, 0.9))
    assert_levels(
        draw(scene).color[..., :3], levels(untinted * linear((0.6, 1, 0.8)) * linear((0.9, 0.9, 0.5)))
    )
    node.material.tinted = False
    assert_levels(draw(scene).color[..., :3], levels(untinted))


def test_tints_reach_each_nested_copy():
    dot_ = card(unlit(), (0, 0, 1, 1))
    dot_.instances, dot_.tints = tf.translation([0, 1, 2], 0, 0), ["yellow", "cyan", "magenta"]
    rows = r.Node(children=[dot_], instances=tf.translation(0, [0, -1], 0), tints=["white", "red"])
    expected = [[(255, 255, 0), (0, 255, 255), (255, 0, 255)], [(255, 0, 0), (0, 0, 0), (255, 0, 0)]]
    assert_levels(draw([rows], size=(3, 2)).color[..., :3], np.array(expected), 0)


@pytest.mark.parametrize("material", [unlit(CLAY), lambert(CLAY), unlit(CLAY, fog=False)])
def test_fog_grows_evenly_with_distance_from_the_eye(material):
    def formula(points, *_):
        distance = np.linalg.norm(points - CAMERA.pose[:3, 3], axis=-1, keepdims=True)
        share = np.clip((distance - 2) / 3, 0, 1) * material.fog
        return (1 - share) * linear(CLAY) + share * linear((0.2, 0.4, 0.9))

    fog = r.Fog((0.2, 0.4, 0.9), start=2, end=5)
    assert_shaded(r.Scene([r.Node(GROUND, material)], lights=[], ambient=1, fog=fog), formula)


@pytest.mark.parametrize("mesh", [BALL, BALL.replace(normals=None)], ids=["smooth", "flat"])
@pytest.mark.parametrize("matrix", [tf.scaling(1.5, 0.5, 1), tf.scaling(-1, 1, 0.4) @ tf.shear(xy=0.6)])
def test_light_is_right_under_uneven_and_mirroring_scales(mesh, matrix):
    scene = r.Scene([r.Node(mesh, lambert(), matrix=matrix)], lights=[SUN], ambient=0.1)
    assert_shaded(scene, lambert_formula(1, 0.1, [SUN]))


@pytest.mark.parametrize("scale", [1e-12, 1e-4, 1e6, 1e12])
@pytest.mark.parametrize("mesh", [BALL, BALL.replace(normals=None)], ids=["smooth", "flat"])
def test_light_does_not_depend_on_the_unit_of_length(mesh, scale):
    expected = draw([r.Node(mesh)], eye_at(1, 2, 3)).color.astype(int)
    camera = eye_at(scale, 2 * scale, 3 * scale, near=scale / 100)
    for node in (
        r.Node(mesh, matrix=tf.scaling(scale)),
        r.Node(mesh.replace(positions=mesh.positions * scale)),
    ):
        assert np.mean(np.abs(draw([node], camera).color - expected) > 1) < 0.001


@pytest.mark.parametrize("mesh", [BALL, BALL.replace(normals=None)], ids=["smooth", "flat"])
def test_back_faces_are_lit_from_their_own_side(mesh):
    scene = r.Scene(
        [r.Node(mesh, lambert(double_sided=True), matrix=tf.scaling(4))], lights=[SUN], ambient=0.1
    )
    assert_shaded(scene, lambert_formula(1, 0.1, [SUN]))


def test_normals_of_any_length_serve_and_zero_ones_mean_flat():
    lengths = np.random.default_rng(0).choice([1e-20, 0.1, 7, 1e20], (len(BALL.normals), 1))
    for normals, like in ((BALL.normals * lengths, BALL), (BALL.normals * 0, BALL.replace(normals=None))):
        frame = draw([r.Node(BALL.replace(normals=normals))], CAMERA, outputs=("normals",))
        np.testing.assert_allclose(
            frame.normals, assert_like_oracle([r.Node(like)], CAMERA).normals, atol=1e-3
        )


def texel(*channels):
    return r.Texture(np.full((2, 2, 3), channels, np.uint8))


def test_a_metallic_roughness_map_is_linear_with_roughness_in_green():
    material = r.Material(CLAY, metallic=0.9, roughness=0.8, metallic_roughness_texture=texel(9, 102, 204))
    scene = r.Scene([r.Node(BALL, material)], lights=[SUN], ambient=0)
    assert_shaded(scene, pbr_formula(linear(CLAY), 0.9 * 0.8, 0.8 * 0.4, [SUN]), tolerance=1.5)


@pytest.mark.parametrize("strength", [1, 0.5])
def test_an_occlusion_map_dims_the_ambient_light_alone(strength):
    material = lambert(occlusion_texture=texel(51, 255, 9), occlusion_strength=strength)
    scene = r.Scene([r.Node(BALL, material)], lights=[SUN], ambient=0.3)
    assert_shaded(scene, lambert_formula(1, 0.3 * (1 - 0.8 * strength), [SUN]))
    dimmed = r.Material(occlusion_texture=texel(51, 255, 9), occlusion_strength=strength)
    assert_levels(
        ball(dimmed, lights=[], ambient=1), ball(r.Material(), lights=[], ambient=1 - 0.8 * strength), 1
    )


@pytest.mark.parametrize("shading", ["lambert", "pbr"])
def test_an_emissive_map_is_srgb_and_needs_no_light(shading):
    image = noise(96, 72)
    material = r.Material(
        shading=shading, emissive=CLAY, emissive_strength=1.5, emissive_texture=r.Texture(image)
    )
    color = draw(r.Scene([card(material)], lights=[], ambient=0)).color
    assert_levels(color[..., :3], levels(1.5 * linear(CLAY) * linear(image / 255)))


@pytest.mark.parametrize(
    ("uvs", "matrix", "right", "up"),
    [
        (CORNER_UVS, np.eye(4), (1, 0, 0), (0, 1, 0)),
        (CORNER_UVS * (9, 0.1), np.eye(4), (1, 0, 0), (0, 1, 0)),
        (CORNER_UVS * (-1, 1), np.eye(4), (-1, 0, 0), (0, 1, 0)),
        (np.roll(CORNER_UVS, 1, axis=0), np.eye(4), (0, 1, 0), (-1, 0, 0)),
        (CORNER_UVS, tf.rotation_z(np.pi / 2), (0, 1, 0), (-1, 0, 0)),
        (CORNER_UVS, tf.scaling(-1, 2, 1), (-1, 0, 0), (0, 1, 0)),
        (CORNER_UVS, tf.rotation_y(np.pi), (1, 0, 0), (0, -1, 0)),
    ],
    ids=["plain", "stretched", "mirrored uvs", "turned uvs", "turned", "mirrored", "back"],
)
@pytest.mark.parametrize("scale", [1, 0.4])
def test_a_normal_map_has_red_rightwards_and_green_up_the_image(uvs, matrix, right, up, scale):
    """On a back face the whole normal is reversed, as in glTF."""
    x, y, z = np.array([190, 90, 230]) / 127.5 - 1
    normal = unit(scale * x * np.array(right) + scale * y * np.array(up) + (0, 0, z))
    material = lambert(normal_texture=texel(190, 90, 230), normal_scale=scale, double_sided=True)
    node = r.Node(shapes.rectangle(3, 3).replace(uvs=uvs), material, matrix=matrix)
    axes = zip(-np.eye(3) - (0, 0, 1), ("red", "lime", "blue"), strict=True)
    lights = [r.DirectionalLight(direction, color=color) for direction, color in axes]
    formula = lambert_formula(1, 0, lights)
    assert_shaded(
        r.Scene([node], lights=lights, ambient=0), lambda points, _, colors: formula(points, normal, colors)
    )
