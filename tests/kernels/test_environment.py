"""Light from an environment, against answers that are known and against sums over every texel."""

import copy
import functools
import pickle

import numpy as np
import pytest
from panoramas import directions, ggx_integral, lambert_integral, with_sun
from staging import card, eye_at, lambert, pixel_camera

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.compiler.kernel import kernel
from renderer.compiler.lanes import Floats, Vec3, floats
from renderer.compiler.structs import Struct, new, pointer, struct
from renderer.kernels.records.environment import EnvironmentMaps
from renderer.kernels.shading.panorama import diffuse_light, glossy_light
from renderer.pipeline.environments import maps_of

BALL = shapes.sphere(1, segments=96, rings=48)
TO_EYE = np.array([3, 2, 6]) / 7
WHITE = r.Environment(np.ones((4, 8, 3)))
COMPASS = r.Environment(directions(128)[0] * 0.5 + 0.5)  # each direction's colour says which it is


def metal(roughness, color="white"):
    return r.Material(color, metallic=1, roughness=roughness)


def ball_under(environment, material, side=120, to_eye=TO_EYE, step=1, **options):
    """The radiance and the normal at pixels of a ball that is seen along parallel rays."""
    scene = r.Scene([r.Node(BALL, material)], environment=environment, **options)
    camera = r.OrthographicCamera(2, pose=tf.look_at(5 * to_eye, (0, 0, 0)))
    frame = r.render(scene, camera, (side, side), samples=1, outputs=("radiance", "normals"))
    radiance, normals = (
        array[step // 2 :: step, step // 2 :: step] for array in (frame.radiance, frame.normals)
    )
    seen = normals @ to_eye > 0.05
    return radiance[seen, :3].astype(float), normals[seen].astype(float)


def error(actual, expected):
    return np.abs(actual - expected).sum() / expected.sum()


@functools.cache
def sunny(row=40):
    image, towards = with_sun(256, row, 170, irradiance=6.0)
    image += np.maximum(directions(256)[0][..., 1:2], 0.1) * (0.3, 0.5, 0.9)
    return image, r.Environment(image), towards


@pytest.mark.parametrize("metallic", [0, 0.5, 1])
@pytest.mark.parametrize("roughness", [0, 0.1, 0.3, 0.5, 0.8, 1])
def test_a_white_ball_vanishes_in_uniform_light(metallic, roughness):
    ball = r.Node(BALL, r.Material("white", metallic=metallic, roughness=roughness))
    scene = r.Scene([ball], environment=WHITE, background=WHITE)
    frame = r.render(scene, eye_at(0, 1, 3), (48, 48), outputs=("radiance", "ids"))
    assert (frame.ids >= 0).mean() > 0.3
    np.testing.assert_allclose(frame.radiance, 1, atol=0.003)


@pytest.mark.parametrize("shape", [(1, 1), (3, 7), (50, 20), (100, 200), (2, 32768)])
def test_a_lambert_surface_in_uniform_light_has_its_own_colour(shape):
    radiance, _ = ball_under(r.Environment(np.full(shape, 4.0), intensity=0.5), lambert("#ff8000"), 24)
    np.testing.assert_allclose(radiance, np.broadcast_to((2, 0.4317, 0), radiance.shape), atol=0.002)


@pytest.mark.parametrize("roughness", [0.3, 0.6, 1])
@pytest.mark.parametrize("f0", [0.04, 0.5])
def test_a_surface_reflects_its_first_bounce_and_some_of_the_rest(roughness, f0):
    material = r.Material("black", roughness=roughness) if f0 == 0.04 else metal(roughness, [0.7354] * 3)
    radiance, normals = ball_under(WHITE, material, step=12)
    once = ggx_integral(np.ones((96, 192, 3)), normals, TO_EYE, roughness, f0)[1]
    white = ggx_integral(np.ones((96, 192, 3)), normals, TO_EYE, roughness)[1]
    # Light that bounces again is tinted again, by no more than the mean Fresnel term.
    assert (radiance > once * 0.98).all()
    assert (radiance < once * (1 + (f0 + (1 - f0) / 21) * (1 / white - 1)) * 1.02).all()


@pytest.mark.parametrize("rotation", [0, 1, -8])
def test_a_mirror_ball_shows_each_direction_where_it_belongs(rotation):
    radiance, normals = ball_under(r.Environment(COMPASS, rotation=rotation), metal(0), 200)
    mirrored = 2 * (normals @ TO_EYE)[:, None] * normals - TO_EYE
    wrong = np.abs(radiance * 2 - 1 - mirrored @ tf.rotation_y(rotation)[:3, :3])
    assert wrong.mean() < 0.001 and wrong[normals @ TO_EYE > 0.3].max() < 0.02


def test_a_flat_mirror_is_as_sharp_as_the_panorama():
    stripes = r.Environment(np.tile(np.arange(512) % 2.0, (256, 1)))
    scene = r.Scene([r.Node(shapes.rectangle(9, 9), metal(0))], environment=stripes)
    camera = r.PerspectiveCamera(0.1, pose=tf.translation(0, 0, 1))
    row = r.render(scene, camera, (128, 128), outputs="radiance").radiance[64, :, 0]
    assert row.min() < 0.05 and row.max() > 0.95


def test_a_small_mirror_ball_filters_what_it_cannot_resolve():
    noise = r.Environment(np.random.default_rng(0).integers(0, 2, (128, 256)) * 1.0)
    radiance, _ = ball_under(noise, metal(0), 24)
    assert radiance.mean() == pytest.approx(0.5, abs=0.02) and radiance.std() < 0.06  # unfiltered, 0.33


@pytest.mark.parametrize("row", [0, 40])
def test_diffuse_light_under_a_sun_is_the_integral(row):
    image, environment, towards = sunny(row)
    radiance, normals = ball_under(environment, lambert(), step=9)
    expected = lambert_integral(image, normals)
    assert error(radiance, expected) < 0.003
    away = np.abs(normals @ towards) > 0.15  # from the terminator; the dark side does not ring
    np.testing.assert_allclose(radiance[away], expected[away], rtol=0.01)


def test_a_floor_under_a_low_sun_gets_its_cosine():
    image, towards = with_sun(128, 28, 9)
    floor = r.Node(shapes.rectangle(9, 9), lambert(), matrix=tf.rotation_x(-np.pi / 2))
    scene = r.Scene([floor], environment=r.Environment(image))
    frame = r.render(scene, eye_at(0, 2, 1), (8, 8), outputs="radiance")
    np.testing.assert_allclose(frame.radiance[..., :3], towards[1], rtol=0.01)


@pytest.mark.parametrize("roughness", [0.3, 0.45, 0.7, 1])
def test_rough_metal_under_a_sun_is_near_the_integral(roughness):
    image, environment, _ = sunny()
    radiance, normals = ball_under(environment, metal(roughness), step=12)
    once, albedo = ggx_integral(image, normals, TO_EYE, roughness)
    assert error(radiance, once / albedo) < 0.025


def test_the_sun_turns_and_brightens_with_its_environment():
    image, environment, _ = sunny()
    radiance, normals = ball_under(r.Environment(environment, 3, np.pi / 4), metal(0.4), step=12)
    once, albedo = ggx_integral(np.roll(image, -32, axis=1) * 3, normals, TO_EYE, 0.4)
    assert error(radiance, once / albedo) < 0.025


@pytest.mark.parametrize("roughness", [0.25, 0.5, 0.75, 1])
def test_rough_metal_in_the_studio_is_near_the_integral(roughness):
    studio = r.Environment.studio()
    radiance, normals = ball_under(studio, metal(roughness), step=12)
    image = studio.image.reshape(128, 2, 256, 2, 3).mean(axis=(1, 3))
    once, albedo = ggx_integral(image, normals, TO_EYE, roughness)
    assert error(radiance, once / albedo) < 0.07


@pytest.mark.parametrize("roughness", [0, 0.1, 0.17, 0.2, 0.25])
def test_a_tiny_sun_keeps_its_energy_and_leaves_no_fireflies(roughness):
    (environment, towards), side = lone_sun(), 600
    radiance, normals = ball_under(environment, metal(roughness), side, towards)
    # A mirror ball of radius 1 scatters the light on its disc evenly over the whole sphere.
    assert radiance[:, 0].sum() * (2 / side) ** 2 == pytest.approx(0.25, rel=0.04)
    outwards = radiance[np.argsort(-normals @ towards), 0]
    assert (outwards <= np.minimum.accumulate(outwards) * 1.3 + outwards.max() * 0.15).all()
    assert outwards[len(outwards) // 4 :].max() < outwards.max() * 1e-3


@functools.cache
def lone_sun():
    image, towards = with_sun(256, 50, 180, irradiance=1.0)
    return r.Environment(image), towards


@struct
class Probe(Struct):
    direction: Vec3
    roughness: Floats
    diffuse: Vec3
    glossy: Vec3


@kernel
def probe(environment: EnvironmentMaps, p: Probe) -> None:
    p.diffuse = diffuse_light(environment, p.direction)
    p.glossy = glossy_light(environment, p.direction, p.roughness, floats(0.0))


def test_a_lookup_in_any_direction_is_the_lobe_seen_head_on():
    image, environment, towards = sunny()
    ways = towards + np.random.default_rng(1).normal(0, 0.15, (8, 3))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    roughnesses, record = [0.17, 0.2, 0.23, 0.3, 0.4, 0.6, 0.8, 1], new(Probe)
    record.direction[:], record.roughness[:] = (3 * ways).T.ravel(), roughnesses
    maps, _held = maps_of(environment, is_light=True)
    probe(pointer(maps), pointer(record))
    glossy = [
        np.divide(*ggx_integral(image, way[None], way, x))[0]
        for way, x in zip(ways, roughnesses, strict=True)
    ]
    ratios = np.reshape(record.glossy, (3, 8)).T / glossy
    np.testing.assert_allclose(ratios[:2], 1, atol=0.16)  # these maps hold the sun, with a shorter tail
    np.testing.assert_allclose(ratios[2:], 1, atol=0.02)
    np.testing.assert_allclose(
        np.reshape(record.diffuse, (3, 8)).T, lambert_integral(image, ways), rtol=0.005
    )


@pytest.mark.parametrize("shading", ["lambert", "pbr"])
def test_an_environment_replaces_the_default_lights_and_adds_to_given_ones(shading):
    material, black = r.Material("tan", shading=shading), r.Environment(WHITE, intensity=0)
    assert not ball_under(black, material, 24)[0].any()
    alone = ball_under(COMPASS, material, 24)[0]
    for others in (
        {"lights": [r.DirectionalLight((0, -1, -1)), r.PointLight((2, 2, 2))]},
        {"lights": [], "ambient": 0.3},
    ):
        without = ball_under(None, material, 24, **{"ambient": 0} | others)[0]
        assert without.mean() > 0.05
        np.testing.assert_allclose(ball_under(COMPASS, material, 24, **others)[0], alone + without, atol=1e-5)


def test_the_default_ambient_light_shines_once_it_is_edited():
    scene = r.Scene([card(lambert())], environment=r.Environment(WHITE, intensity=0))
    scene.ambient.intensity = 1
    assert r.render(scene, pixel_camera(), (8, 8)).color[..., :3].min() > 150


def test_emission_adds_and_an_occlusion_map_dims():
    def seen(**options):
        scene = r.Scene([card(r.Material(**options))], environment=WHITE)
        return r.render(scene, pixel_camera(), (8, 8), outputs="radiance").radiance[4, 4, 0]

    dim = r.Texture([[0.25]])
    assert seen(shading="lambert", occlusion_texture=dim) == pytest.approx(0.25, abs=0.002)
    assert seen(emissive="red", emissive_strength=5) == pytest.approx(6, abs=0.002)
    assert 0.24 < seen(metallic=1, roughness=1, occlusion_texture=dim) < 0.26
    assert 0.3 < seen(metallic=1, roughness=0, occlusion_texture=dim) < 1


@pytest.mark.parametrize("corners", [1, 2])
def test_points_and_lines_with_normals_are_lit(corners):
    faces = [(0,), (1,)] if corners == 1 else [(0, 1)]
    mesh = r.Mesh([(-1, 0, 0), (1, 0, 0)], faces, normals=[(0, 0, 1)] * 2)
    scene = r.Scene([r.Node(mesh, r.Material(roughness=0.1))], environment=r.Environment(WHITE, intensity=2))
    radiance = r.render(scene, eye_at(0, 0, 4), (32, 32), outputs="radiance").radiance
    np.testing.assert_allclose(radiance[radiance[..., 3] > 0, :3], 2, atol=0.01)
    assert radiance[..., 3].sum() > 10


def test_edits_show_and_copies_draw_alike_on_any_threads():
    sky = r.Environment(COMPASS)
    scene = r.Scene([r.Node(BALL, metal(0.2))], environment=sky, background=sky)

    def drawn(scene, threads=2):
        return r.render(scene, eye_at(0, 1, 3), (150, 90), threads=threads).color

    before = drawn(scene)
    for name, value in (("rotation", 2), ("intensity", 0.3)):
        setattr(sky, name, value)
        after = drawn(scene)
        assert (before != after).mean() > 0.3
        before = after
    for other in (pickle.loads(pickle.dumps(scene)), copy.deepcopy(scene)):
        assert other.environment is other.background and not other.environment.image.flags.writeable
        np.testing.assert_array_equal(drawn(other, threads=1), before)
