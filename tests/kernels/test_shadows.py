"""Shadows, against rays traced to the light."""

import numpy as np
import pytest
from oracle import levels, linear
from staging import assert_levels, assert_same, draw, eye_at, lambert, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = (160, 120)
CAMERA = eye_at(1, 4, 6)
LYING = tf.rotation_x(-np.pi / 2)
AMBIENT = 0.1


def ground(side=30):
    return r.Node(shapes.rectangle(side, side), lambert(), matrix=LYING)


def sunny(nodes, direction=(1, -1, 0.3), **options):
    sun = r.DirectionalLight(direction, intensity=0.8, shadows=True, **options)
    return r.Scene(nodes, lights=[sun], ambient=AMBIENT)


def sunlight(scene, camera=CAMERA):
    """The share of the sun that reaches each pixel of the first node, and those pixels' world points."""
    frame, bare = (draw(scene, camera, SIZE, outputs=("color", "ids"), shadows=on) for on in (True, False))
    lit, full = (linear(f.color[frame.ids == 0, 0] / 255) - AMBIENT for f in (frame, bare))
    return lit / full, frame.points()[frame.ids == 0]


def in_shadow_of(box, points, direction):
    """Whether the ray from each point to the light meets a `(2, 3)` box."""
    ends = (np.array(box)[:, None] - points) / -np.array(direction)
    enter, leave = ends.min(axis=0).max(axis=-1), ends.max(axis=0).min(axis=-1)
    return leave >= np.maximum(enter, 0)


def assert_shadow_of(box, scene, camera=CAMERA, blur=0.08):
    """The ground is dark behind the box shrunk sideways by `blur`, and bright beside it grown by as much."""
    __tracebackhide__ = True
    share, points = sunlight(scene, camera)
    grow, direction = np.array([[-blur, 0, -blur], [blur, 0, blur]]), scene.lights[0].direction
    dark, bright = in_shadow_of(box - grow, points, direction), ~in_shadow_of(box + grow, points, direction)
    assert min(dark.sum(), bright.sum()) > 100
    assert share[dark].max() < 0.05, f"{np.mean(share[dark] >= 0.05):.1%} of the shadow is missing"
    assert share[bright].min() > 0.95, f"{np.mean(share[bright] <= 0.95):.1%} of the rest is darkened"


def block(box, material=None):
    low, high = np.array(box, float)
    return r.Node(shapes.box(*high - low), material, matrix=tf.translation(*(low + high) / 2))


CRATE = np.array([(-1, 0, -1), (0.5, 1.5, 0.5)])


@pytest.mark.parametrize("direction", [(1, -1, 0.3), (-1, -2, 1), (0.2, -0.6, 1)])
@pytest.mark.parametrize(
    "camera", [CAMERA, r.OrthographicCamera(7, pose=CAMERA.pose)], ids=["eye", "parallel"]
)
def test_a_box_casts_its_shadow_right_up_to_its_foot(direction, camera):
    assert_shadow_of(CRATE, sunny([ground(), block(CRATE)], direction), camera)


def test_a_shadow_stays_sharp_on_ground_that_reaches_the_horizon():
    assert_shadow_of(CRATE, sunny([ground(4000), block(CRATE)]), eye_at(1, 2, 6), blur=0.15)


@pytest.mark.parametrize("scale", [1e-3, 1e4])
def test_shadows_do_not_depend_on_the_unit_of_length(scale):
    scene = sunny([ground(), block(CRATE)])
    scene.matrix = tf.scaling(scale)
    assert_shadow_of(
        CRATE * scale, scene, eye_at(scale, 4 * scale, 6 * scale, near=scale / 100), 0.08 * scale
    )


def test_a_low_thing_does_not_float():
    slab = np.array([(-2, 0.08, -1), (0, 0.12, 1)])
    scene = sunny([ground(), block(slab)], (1, -0.25, 0.01))
    assert_shadow_of(slab, scene, eye_at(0.3, 2, 1, target=(0.2, 0, 0)), blur=0.1)


def test_what_is_out_of_view_casts_into_it():
    cloud = CRATE + np.array([-40, 40, -12])
    assert_shadow_of(cloud, sunny([ground(), block(cloud)]), blur=0.12)


@pytest.mark.parametrize("side", [1, -1], ids=["front to the sun", "back to the sun"])
def test_a_double_sided_sheet_casts_from_either_side(side):
    roof = r.Node(
        shapes.rectangle(2, 2),
        lambert(double_sided=True),
        matrix=tf.translation(-2, 2, 0) @ tf.rotation_x(-side * np.pi / 2),
    )
    assert_shadow_of(np.array([(-3, 1.999, -1), (-1, 2.001, 1)]), sunny([ground(), roof]))


def test_mirrored_copies_cast():
    twin = r.Node(children=[block(CRATE)], instances=[tf.scaling(-1, 1, 1)])
    assert_shadow_of(np.sort(CRATE * (-1, 1, 1), axis=0), sunny([ground(), twin]))


@pytest.mark.parametrize("elevation", [1.57, 0.8, 0.3, 0.1])
@pytest.mark.parametrize("size", [64, 1024])
def test_bare_ground_has_no_acne(elevation, size):
    scene = sunny([ground(300)], (np.cos(elevation), -np.sin(elevation), 0), shadow_size=size)
    assert_levels(
        draw(scene, eye_at(1, 1.5, 6), SIZE).color,
        draw(scene, eye_at(1, 1.5, 6), SIZE, shadows=False).color,
        1,
    )


def test_a_ball_has_no_acne():
    scene, camera = sunny([r.Node(shapes.sphere(), lambert())], (-1, -1, -0.3)), eye_at(0, 1, 2.6)
    frame = draw(scene, camera, SIZE, outputs=("color", "normals"))
    sunward = frame.normals @ -scene.lights[0].direction > 0.15
    assert_levels(frame.color[sunward], draw(scene, camera, SIZE, shadows=False).color[sunward], 1)


def test_a_shadows_edge_is_filtered():
    share, _ = sunlight(sunny([ground(), block(CRATE)], shadow_size=128))
    assert len(np.unique((share[(share > 0.1) & (share < 0.9)] * 20).round())) > 10


def test_light_passes_through_the_holes_of_a_cut_out():
    texture = r.Texture(np.array([[(255, 255), (255, 0)]], np.uint8), filter="nearest")
    material = lambert(texture=texture, alpha_mode="mask", double_sided=True)
    roof = r.Node(shapes.rectangle(4, 2), material, matrix=tf.translation(-1, 2, 0) @ LYING)
    assert_shadow_of(np.array([(-3, 1.999, -1), (-1, 2.001, 1)]), sunny([ground(), roof]))


@pytest.mark.parametrize(
    "caster",
    [
        block(CRATE, lambert(cast_shadows=False)),
        block(CRATE, lambert((1, 1, 1, 0.5))),
        r.Node(children=[block(CRATE)], visible=False),
        r.Node(r.Mesh(CRATE, [(0, 1)]), unlit(line_width=9)),
    ],
    ids=["cast_shadows=False", "blended", "hidden", "line"],
)
def test_what_casts_no_shadow(caster):
    scene = sunny([ground(), caster])
    assert_same(draw(scene, CAMERA), draw(scene, CAMERA, shadows=False))


def test_shadows_end_at_the_shadow_distance():
    roof = block([(-50, 20, -50), (50, 21, 50)])
    share, points = sunlight(sunny([ground(), roof], (0.01, -1, 0.01), shadow_distance=9))
    distance = np.linalg.norm(points - CAMERA.pose[:3, 3], axis=-1)
    assert share[distance < 6.5].max() < 0.05
    assert share[distance > 13].min() > 0.95


@pytest.mark.parametrize("distance", [0.5, 60])
def test_a_thin_wire_nearer_or_farther_than_all_else_is_shaded(distance):
    """It is two pixels wide in a large picture, so a coarse look at the view would miss it."""
    camera, size, pixel = r.PerspectiveCamera(0.1), (960, 120), 2 * np.tan(0.05) / 120 * distance
    wire = block([(-pixel, -9, -distance - pixel), (pixel, 9, -distance)], lambert())
    roof = block([(-99, 20, -99), (99, 21, 99)])
    scene = sunny([wire, roof, block([(1, -1, -6), (2, 1, -5)])], (0, -1, -1))
    frame = draw(scene, camera, size, outputs=("color", "ids"))
    assert_levels(frame.color[frame.ids == 0, :3], levels(AMBIENT))


def test_each_light_has_its_own_shadow():
    directions, colors = [(1, -1, 0.1), (-1, -1, 0.1), (0.1, -1, 1)], ["red", "lime", "blue"]
    scene = r.Scene([ground(), block(CRATE)], ambient=0)
    scene.lights = [
        r.DirectionalLight(d, color=c, shadows=c != "lime") for d, c in zip(directions, colors, strict=True)
    ]
    color = draw(scene, CAMERA, SIZE).color
    for point, reaching in (((1.2, 0, 0), (0, 1, 1)), ((-1.8, 0, 0), (1, 1, 1)), ((0, 0, 1.3), (1, 1, 0))):
        x, y, _ = CAMERA.project(point, SIZE).astype(int)
        assert_levels(color[y, x, :3], levels(np.array(reaching) / np.sqrt(2.01)))
