"""glTF's material extensions, against answers that are known."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import renderer as r
from renderer import shapes
from renderer import transforms as tf

BALL = shapes.sphere(1)
WHITE = r.Environment(np.ones((4, 8, 3)))
AHEAD = r.OrthographicCamera(2, pose=tf.look_at((0, 0, 5), (0, 0, 0)))
DARK = {"lights": [], "ambient": 0, "background": "black"}
SIDE = 40


def radiance(nodes, camera=AHEAD, **options):
    return r.render(r.Scene(nodes, **options), camera, (SIDE, SIDE), samples=1, outputs="radiance").radiance


def pane(matrix=None, **material):
    return r.Node(shapes.rectangle(4, 4), r.Material(**material), matrix=matrix)


def glass(matrix=None, roughness=0, **material):
    return pane(matrix, transmission=1, roughness=roughness, **material)


def wall(pixels):
    """From x = -2 to 2, at z = -2."""
    texture = r.Texture(np.array([pixels], np.uint8), filter="nearest")
    return pane(tf.translation(0, 0, -2), texture=texture, shading="unlit")


def reflectance(**material):
    """Head on."""
    return radiance([pane(color="black", roughness=0, **material)], environment=WHITE)[20, 20, :3]


@pytest.mark.parametrize("roughness", [0, 0.4, 1])
@pytest.mark.parametrize(
    "finish",
    [
        {"clearcoat": 1, "clearcoat_roughness": 0.3},
        {"sheen_color": "white", "sheen_roughness": 0.1},
        {"sheen_color": "white", "sheen_roughness": 0.8},
        {"ior": 2.4, "specular": 0.6},
        {"anisotropy": 0.8, "metallic": 1},
        {"iridescence": 1, "metallic": 1},
        {"transmission": 1},
        {"transmission": 0.5, "thickness": 2, "clearcoat": 1},
    ],
    ids=" ".join,
)
def test_a_white_ball_vanishes_in_a_white_furnace(finish, roughness):
    ball = r.Node(BALL, r.Material(roughness=roughness, **finish))
    assert_allclose(radiance([ball], environment=WHITE, background=WHITE), 1, atol=0.03)


def test_a_finish_too_faint_to_see_is_lit_as_a_plain_surface_is():
    lights = [r.DirectionalLight((1, -1, -1)), r.PointLight((1, 1, 3))]
    sky = r.Environment(np.random.default_rng(1).random((4, 8, 3)))
    for options in ({"lights": lights}, {"environment": sky}):
        plain, finished = (
            radiance([r.Node(BALL, r.Material("orange", roughness=0.4, **more))], **options)
            for more in ({}, {"specular": 0.9999, "clearcoat": 1e-4, "clearcoat_roughness": 0.5})
        )
        assert_allclose(finished, plain, atol=0.02)


def test_reflectance_follows_the_index_the_specular_factors_and_the_coat():
    assert_allclose(reflectance(ior=2), 1 / 9, atol=2e-3)
    assert_allclose(reflectance(specular=0.5, specular_color=(1, 0, 1)), (0.02, 0, 0.02), atol=1e-3)
    assert_allclose(reflectance(specular_color=(2, 1, 16)), (0.04 * 4.954, 0.04, 1), atol=2e-3)
    assert_allclose(reflectance(ior=0, specular_color="lime"), (0, 1, 0), atol=2e-3)
    assert_allclose(reflectance(clearcoat=1), 0.04 + 0.96 * 0.04, atol=1e-3)


def test_a_quarter_wave_film_cancels_the_reflection_of_green_and_a_half_wave_film_keeps_it():
    ior = math.sqrt(1.5)
    quarter, half = (
        reflectance(iridescence=1, iridescence_ior=ior, iridescence_thickness_maximum=share * 545 / ior)[1]
        for share in (0.25, 0.5)
    )
    assert quarter < 0.002
    assert half == pytest.approx(0.04, abs=0.003)


@pytest.mark.parametrize("rotation", [0, math.pi / 2])
def test_anisotropy_widens_the_lobe_along_the_grain_alone(rotation):
    def seen(to_light):
        metal = pane(metallic=1, roughness=0.3, anisotropy=0.6, anisotropy_rotation=rotation)
        return radiance([metal], lights=[r.DirectionalLight(-np.array(to_light))], ambient=0)[20, 20, 0]

    def expected(alpha):
        slope, cosine = math.tan(0.15), math.cos(0.3)
        distribution = (1 + slope**2) ** 2 / (0.09 * wide * (1 + (slope / alpha) ** 2) ** 2)
        return distribution * cosine * 0.5 / (cosine + math.hypot(alpha * math.sin(0.3), cosine))

    wide, (sine, cosine) = 0.09 + 0.91 * 0.36, (math.sin(0.3), math.cos(0.3))
    along, across = [seen((sine, 0, cosine)), seen((0, sine, cosine))][:: -1 if rotation else 1]
    assert_allclose([along, across], [expected(wide), expected(0.09)], rtol=0.01)


def test_sheen_is_brightest_at_the_outline():
    velvet = r.Material("black", specular=0, sheen_color="red", sheen_roughness=0.4)
    row = radiance([r.Node(BALL, velvet)], environment=WHITE)[20]
    assert row[1, 0] > 3 * row[20, 0] > 0
    assert not row[1:-1, 1:3].any()


@pytest.mark.parametrize(
    "options", [{}, {"background": (0, 0, 0, 0)}, {"environment": WHITE, "background": WHITE}]
)
def test_clear_glass_of_index_1_vanishes(options):
    card = r.Node(shapes.box(), r.Material("red"), matrix=tf.translation(0.5, 0, -2))
    ball = r.Node(BALL, r.Material(roughness=0.5, transmission=1, thickness=2, ior=1))
    camera = r.PerspectiveCamera(0.5, pose=AHEAD.pose)
    with_glass, without = (radiance(nodes, camera, **options) for nodes in ([card, ball], [card]))
    assert_allclose(with_glass[..., :3] * with_glass[..., 3:], without[..., :3] * without[..., 3:], atol=0.01)
    assert_allclose(with_glass[..., 3], without[..., 3], atol=0.01)


@pytest.mark.parametrize("scale", [1, 2])
def test_beers_law_counts_the_scale_of_the_node(scale):
    tinted = glass(
        tf.scaling(1, 1, scale), thickness=0.5, attenuation_color=(1, 0.5, 0), attenuation_distance=0.25
    )
    seen = radiance([wall([255]), tinted], **DARK)[20, 20, :3]
    assert_allclose(seen, 0.96 * np.array([1, 0.21404, 0]) ** (2 * scale), rtol=0.01, atol=1e-6)


def test_a_tilted_slab_shifts_the_view_as_snell_says():
    tilt, thickness = 0.8, 1.2
    slab = glass(tf.rotation_y(tilt), thickness=thickness)
    row = radiance([wall([0, 255]), slab], **DARK)[20, :, 0]
    inside = math.asin(math.sin(tilt) / 1.5)
    shift = thickness * math.sin(tilt - inside) / math.cos(inside)
    assert 1 - (row / row.max()).sum() * 2 / SIDE == pytest.approx(shift, abs=0.01)


def test_a_ball_turns_the_view_over():
    ball = r.Node(BALL, r.Material(roughness=0, transmission=1, thickness=2))
    row = radiance([wall([0, 255]), ball], **DARK)[20, :, 0]
    assert row[10] > 0.9
    assert row[30] < 0.01


def test_rough_glass_blurs_more_what_is_farther_behind():
    def blurred_pixels(roughness, z):
        row = radiance([wall([0, 255]), glass(tf.translation(0, 0, z), roughness)], **DARK)[20, :, 0]
        return ((row > 0.1) & (row < 0.85)).sum()

    assert blurred_pixels(0, 0) == 0
    assert 0 < blurred_pixels(0.5, -1) < blurred_pixels(0.5, 1)


def test_a_light_behind_rough_glass_makes_it_glow_unless_a_wall_hides_it():
    options = DARK | {"lights": [r.DirectionalLight((0, 0, 1))]}
    alpha = 0.8**2 * 0.5 * math.sqrt(0.5)
    assert_allclose(radiance([glass(roughness=0.8)], **options)[20, 20, :3], 0.96 / (4 * alpha**2), rtol=0.01)
    assert radiance([glass(roughness=0.8), wall([0])], **options)[20, 20, 0] < 1e-3


def test_the_glow_from_a_lamp_is_not_speckled_where_the_glass_turns_away_from_it():
    """The lamp is far to the right, behind a screen. Its shadows are read only for the half that faces it."""
    ball = r.Node(BALL, r.Material(transmission=1, roughness=0.8))
    screen = r.Node(shapes.box(0.1, 9, 9), matrix=tf.translation(3, 0, 0))
    shadowed, unshadowed = (
        radiance([ball, screen], **DARK | {"lights": [r.PointLight((9, 0, 0), intensity=99, shadows=on)]})
        for on in (True, False)
    )
    assert unshadowed[15:25, 16:20, 0].min() > 0
    np.testing.assert_array_equal(shadowed[:, :20], unshadowed[:, :20])


def test_glass_keeps_its_depth_and_casts_no_shadow():
    def frame(*more):
        sun = r.DirectionalLight((1, 0, -1), shadows=True)
        scene = r.Scene([pane(tf.translation(0, 0, -1)), *more], lights=[sun], background=(0, 0, 0, 0))
        return r.render(scene, AHEAD, (SIDE, SIDE), samples=1, outputs=("color", "depth"))

    plain, glazed = frame(), frame(glass(tf.scaling(0.2, 0.2, 1), ior=1))
    assert_allclose(glazed.color, plain.color, atol=1)
    assert_allclose((glazed.depth[20, 20], glazed.depth[0, 0]), (5, 6))


def test_a_texture_says_where_the_glass_is():
    holes = r.Texture(np.array([[0, 255]], np.uint8), filter="nearest")
    row = radiance([wall([255]), glass(transmission_texture=holes)], **DARK)[20, :, 0]
    assert_allclose((row[10], row[30]), (0, 0.96), atol=0.005)


@pytest.mark.parametrize(
    ("name", "value"), [("ior", 0.5), ("specular_color", (255, 0, 0)), ("thickness", -1)]
)
def test_a_bad_factor_is_named(name, value):
    with pytest.raises(r.RendererError, match=name):
        r.Material(**{name: value})


@pytest.mark.parametrize("more", [{}, {"specular": 0.5}, {"anisotropy": 0.5}])
def test_a_normal_that_faces_away_shows_nothing_from_beneath_the_surface(more):
    panorama = np.zeros((64, 128, 3), np.float32)
    panorama[:36, :, 2] = panorama[36:, :, 0] = 1  # red from ten degrees below the horizon
    away = r.Texture(np.array([[[0.5, 0.95, 0.72]]]))
    mirror = r.Material(metallic=1, roughness=0, normal_texture=away, **more)
    floor = r.Node(r.shapes.rectangle(9, 9), mirror, matrix=r.transforms.rotation_x(-np.pi / 2))
    scene = r.Scene([floor], environment=r.Environment(panorama), lights=[], ambient=0)
    camera = r.OrthographicCamera(1, pose=r.transforms.look_at((0, 2, 2), (0, 0, 0)))
    red, _, blue = r.render(scene, camera, (4, 4), samples=1, outputs="radiance").radiance[2, 2, :3]
    assert red < 0.05 and blue > 0.9
