"""Shadows of the environment and of local lights, and the floor that catches them, against geometry."""

import math
import pickle

import numpy as np
import pytest

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIDE, WIDTH = 96, 8.0  # of the picture of the floor, in pixels and in scene units
X, Z = np.meshgrid(*[(np.arange(SIDE) + 0.5) * (WIDTH / SIDE) - WIDTH / 2] * 2)
WHITE = r.Environment(np.ones((4, 8)), shadows=True)


def matte(color="white", **more):
    return r.Material(color, shading="lambert", **more)


def floor(material=None, width=20):
    return r.Node(shapes.rectangle(width, width), material or matte(), matrix=tf.rotation_x(-math.pi / 2))


def ball(color="black", height=2.0, radius=1.0):
    return r.Node(shapes.sphere(radius), matte(color), matrix=tf.translation(0, height, 0))


def seen_from_above(scene, **options):
    """From just over the floor, so that nothing hides it."""
    camera = r.OrthographicCamera(WIDTH, pose=tf.translation(0, 0.5, 0) @ tf.rotation_x(-math.pi / 2))
    return r.render(scene, camera, (SIDE, SIDE), samples=1, outputs=("color", "radiance"), **options)


def lit_share(scene):
    lit, whole = (seen_from_above(scene, shadows=flag).radiance[..., :3] for flag in (True, False))
    return (lit + 1e-9) / (whole + 1e-9)


def assert_disc(share, x, z, radius):
    distance = np.hypot(X - x, Z - z)
    assert share[distance < radius - 0.1].max() < 0.02
    assert share[distance > radius + 0.1].min() > 0.98


def assert_hidden_by_ball(share):
    """A ball of radius 1 at height 2 takes cos(angle) (r / d) ** 2 of a floor's sky."""
    error = share - 2 / (X * X + Z * Z + 4) ** 1.5
    assert abs(error.mean()) < 0.002
    assert error.std() < 0.006
    assert np.abs(error).max() < 0.03


@pytest.mark.parametrize(
    "light",
    [
        r.PointLight((0, 5, 0), shadows=True),
        r.PointLight((0, 3.35, 0), shadows=True),  # which spreads it over five faces of the cube
        r.SpotLight((0, 5, 0), (0.1, -1, 0), outer_angle=1.0, shadows=True),
        r.SpotLight((0, 5, 0), (1, -1, 0), outer_angle=2.0, shadows=True),
    ],
)
def test_a_local_lights_shadow_is_the_cone_that_touches_the_ball(light):
    scene = r.Scene([floor(), ball()], lights=[r.PointLight((9, 9, 9), intensity=0), light], ambient=0)
    height = light.position[1]
    assert_disc(lit_share(scene), 0, 0, height * math.tan(math.asin(1 / (height - 2))))


def test_a_panoramas_sun_casts_a_sharp_shadow_that_turns_with_it():
    image = np.zeros((256, 512))
    image[63:65, 255:257] = 1e4  # 45 degrees up, towards +x
    disc = r.Node(shapes.cylinder(1, 0.01), matte("black"), matrix=tf.translation(0, 1.5, 0))
    scene = r.Scene([floor(), disc], environment=r.Environment(image, shadows=True))
    assert_disc(lit_share(scene), -1.5, 0, 1)
    scene.environment.rotation = math.pi / 2
    assert_disc(lit_share(scene), 0, 1.5, 1)
    disc.matrix = tf.translation(1, 1.5, 0)
    assert_disc(lit_share(scene), 1, 1.5, 1)


@pytest.mark.parametrize("has_far_tower", [False, True])
def test_a_floor_darkens_by_the_solid_angle_of_a_black_ball(has_far_tower):
    tower = r.Node(shapes.box(), matrix=tf.translation(900, 1, 0), visible=has_far_tower)
    assert_hidden_by_ball(1 - lit_share(r.Scene([floor(), ball(), tower], environment=WHITE))[..., 0])


def test_light_that_bounces_takes_the_colour_of_what_it_met():
    red, green, _ = lit_share(r.Scene([floor(), ball("red")], environment=WHITE))[SIDE // 2, SIDE // 2]
    assert red > 0.97
    assert green == pytest.approx(0.75, abs=0.03)


@pytest.mark.parametrize("material", [matte(), r.Material("white", shading="pbr", metallic=1, roughness=0.4)])
def test_a_convex_ball_does_not_shade_itself(material):
    scene = r.Scene([r.Node(shapes.sphere(), material)], environment=WHITE, background=WHITE)
    assert np.abs(r.render(scene, size=(64, 64), outputs="radiance").radiance - 1).max() < 0.03
    material.color, scene.environment = "gray", r.Environment.studio(shadows=True)
    lit, whole = (r.render(scene, size=(64, 64), shadows=flag).color.astype(int) for flag in (True, False))
    assert np.abs(lit - whole).max() <= 1


def test_a_mirror_shows_the_ball_that_blocks_the_sky():
    mirror = r.Material("white", shading="pbr", metallic=1, roughness=0.05)
    share, distance = lit_share(r.Scene([floor(mirror), ball()], environment=WHITE)), np.hypot(X, Z)
    assert share[distance < 0.4].max() < 0.1
    assert share[distance > 1.6].min() > 0.9


def test_a_cut_out_casts_its_holes():
    halves = r.Texture(np.array([[[0, 0, 0, 255], [0, 0, 0, 0]]], np.uint8), filter="nearest")
    lace = matte("black", texture=halves, alpha_mode="mask")
    roof = r.Node(shapes.rectangle(8, 8), lace, matrix=tf.translation(0, 0.6, 0) @ floor().matrix)
    for lighting in {"environment": WHITE}, {"lights": [r.PointLight((0, 9, 0), shadows=True)], "ambient": 0}:
        row = lit_share(r.Scene([floor(), roof], **lighting))[SIDE // 2]
        assert row[SIDE // 4].max() < 0.15
        assert row[3 * SIDE // 4].min() > 0.95


def test_a_catcher_is_as_opaque_as_its_shadow_is_dark():
    scene = r.Scene([floor(r.Material(shadow_catcher=True)), ball()], environment=WHITE, background=None)
    frame = seen_from_above(scene)
    assert_hidden_by_ball(frame.color[..., 3] / 255)
    assert not frame.color[..., :3].any()
    assert not seen_from_above(scene, shadows=False).color.any()
    for scene.background in "white", np.ones((2, 2, 3)), WHITE:
        assert_hidden_by_ball(1 - seen_from_above(scene).radiance[..., 0])


def test_fog_hides_a_caught_shadow():
    scene = r.Scene([floor(r.Material(shadow_catcher=True)), ball()], environment=WHITE, background="white")
    scene.fog = r.Fog("white", start=0, end=1e-3)
    assert seen_from_above(scene).color.min() == 255


@pytest.mark.parametrize(
    ("light", "radius"),
    [(r.DirectionalLight((0, -1, 0), shadows=True), 1), (r.PointLight((0, 5, 0), shadows=True), 5 / 8**0.5)],
)
def test_a_catcher_is_clear_outside_a_lights_shadow(light, radius):
    catcher = floor(r.Material(shadow_catcher=True, shading="unlit"))
    alpha = seen_from_above(r.Scene([catcher, ball()], lights=[light], ambient=0, background=None)).color[
        ..., 3
    ]
    assert_disc(1 - alpha / 255, 0, 0, radius)
    assert not alpha[np.hypot(X, Z) > radius + 0.1].any()


def test_nothing_to_cast_and_no_light_are_no_trouble():
    assert (
        seen_from_above(r.Scene([floor(matte(cast_shadows=False))], environment=WHITE)).color == 255
    ).all()
    night = r.Environment(np.zeros((2, 4)), shadows=True)
    scene = r.Scene([floor(), ball()], environment=night, lights=[r.PointLight((0, -1, 0), shadows=True)])
    assert seen_from_above(scene).radiance[..., :3].max() < 1e-12


def test_too_many_local_lights_with_shadows_are_refused():
    with pytest.raises(r.RendererError, match="5 point and spot lights cast shadows, over the limit of 4"):
        seen_from_above(r.Scene([floor()], lights=[r.PointLight((0, n, 0), shadows=True) for n in range(5)]))


def test_a_light_pickled_without_the_flag_casts_no_shadows():
    light = r.SpotLight((0, 1, 0), (0, -1, 0))
    del vars(light)["shadows"]
    assert pickle.loads(pickle.dumps(light)).shadows is False


def test_a_table_top_is_not_taken_for_the_floor():
    top = r.Node(shapes.box(4, 0.02, 4), matte("black"), matrix=tf.translation(0, 1, 0))
    catcher = floor(r.Material(shadow_catcher=True))
    scene = r.Scene([catcher, top, ball(height=1.3, radius=0.3)], environment=WHITE, background=None)
    middle = seen_from_above(scene).color[SIDE // 2, SIDE // 2, 3] / 255
    sine = 2 / math.hypot(2, 1)
    assert middle == pytest.approx(4 / math.pi * sine * math.atan(sine), abs=0.03)  # a square's form factor
