"""Demos drawn without a window: views, text, and models."""

import math

import numpy as np
import pytest

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.demo import Demo, Inset, Label, ModelDemo, Table, View, columns, draw

SIZE = (160, 100)
CAMERA = r.PerspectiveCamera()


class Showing(Demo):
    def __init__(self, *elements):
        self.elements = elements

    def compose(self, time, size, camera):
        return self.elements


def inked(*elements, size=SIZE):
    """Left, top, right and bottom of what is more than a shadow."""
    rows, cols = np.nonzero(draw(Showing(*elements), 0, size).color[..., 3] > 128)
    return cols.min(), rows.min(), cols.max() + 1, rows.max() + 1


def cube(matrix=None, sides=(1, 1, 1)):
    return r.Scene([r.Node(shapes.box(*sides), r.Material("red", shading="unlit"), matrix=matrix)])


def test_a_plain_demo_is_a_plain_render():
    scene, camera = cube(), r.PerspectiveCamera(pose=tf.look_at((2, 2, 3), (0, 0, 0)))
    picture = draw(Demo(scene, camera), 0, SIZE, outputs=["depth"])
    frame = r.render(scene, camera, SIZE, outputs=("color", "depth"))
    np.testing.assert_array_equal(picture.color, frame.color)
    np.testing.assert_array_equal(picture.frame.depth, frame.depth)
    assert picture.triangles == frame.triangles > 0


def test_a_frame_does_not_depend_on_those_before_it():
    def moving():
        scene = cube()
        return Demo(scene, update=lambda time: setattr(scene, "matrix", tf.translation(time / 4, 0, 0)))

    played = moving()
    first = draw(played, 0, SIZE).color
    np.testing.assert_array_equal(draw(played, 2, SIZE).color, draw(moving(), 2, SIZE).color)
    assert (draw(played, 2, SIZE).color != first).any()


def test_views_land_in_their_regions_over_the_background():
    red, clear = r.Scene(background="red"), r.Scene()
    demo = Showing(View(red, CAMERA, (-5, 10, 25, 200)), View(clear, CAMERA), View(red, CAMERA, (9, 9, 0, 4)))
    demo.background = "blue"
    picture = draw(demo, 0, SIZE)
    expected = np.tile(np.uint8([0, 0, 255, 255]), (100, 160, 1))
    expected[10:, :20] = 255, 0, 0, 255
    np.testing.assert_array_equal(picture.color, expected)
    assert picture.panel_at(3, 50) is picture.panels[1]
    with pytest.raises(r.RendererError, match="2 views"):
        _ = picture.frame


def test_several_mappings_stand_side_by_side():
    picture = draw(Demo(cube()), 0, SIZE, mapping=["perspective", "affine", "bilinear"])
    assert [(panel.frame.mapping, panel.region) for panel in picture.panels] == [
        ("perspective", (0, 0, 52, 100)),
        ("affine", (54, 0, 52, 100)),
        ("bilinear", (108, 0, 52, 100)),
    ]


def test_columns_fill_the_width():
    assert columns((10, 4), 3) == [(0, 0, 3, 4), (3, 0, 3, 4), (6, 0, 4, 4)]


@pytest.mark.parametrize("anchor", [(0, 0), (0.5, 0.5), (1, 1)])
def test_a_label_lies_at_its_anchor(anchor):
    left, top, right, bottom = inked(Label("Hg", (80, 50), anchor=anchor, background="black"))
    assert left + anchor[0] * (right - left) == pytest.approx(80, abs=0.5)
    assert top + anchor[1] * (bottom - top) == pytest.approx(50, abs=0.5)


def test_a_long_label_wraps():
    _, _, right, bottom = inked(Label("one two three four five six", (0, 0), width=80))
    assert right <= 81
    assert bottom > 50


def test_labels_that_are_nowhere_or_empty_draw_nothing():
    places = [(math.nan, 0), (0, math.inf), (1e300, 5), (-500, -500)]
    labels = [*(Label("far", place) for place in places), Label("", (5, 5)), Table([], (5, 5))]
    assert not draw(Showing(*labels), 0, SIZE).color.any()


def test_a_live_matrix_keeps_its_size_and_shows_no_negative_zero():
    def table(value):
        return Table(np.full((2, 2), value), (5, 5), brackets=True)

    assert inked(table(-0.71)) == inked(table(1.0))
    images = [draw(Showing(table(value)), 0, SIZE).color for value in (0.0, -1e-9, 0.01)]
    assert (images[0] == images[1]).all()
    assert (images[0] != images[2]).any()


def test_an_inset_is_copied_pixel_for_pixel():
    image = np.random.default_rng(0).integers(0, 256, (6, 8, 3), np.uint8)
    np.testing.assert_array_equal(
        draw(Showing(Inset(image, (-2, 3))), 0, SIZE).color[3:9, :6, :3], image[:, 2:]
    )


def test_the_caption_is_written_only_on_request():
    demo = Showing()
    demo.caption = "Watch this"
    assert not draw(demo, 0, SIZE).color.any()
    demo.show_caption = True
    color = draw(demo, 0, SIZE).color
    assert color[70:].any()
    assert not color[:70].any()


@pytest.mark.parametrize(
    ("demo", "arguments", "message"),
    [
        (r.Scene(), {}, "demo must be a Demo"),
        (Demo(), {"time": math.nan}, "time"),
        (Demo(), {"mapping": []}, "mapping"),
        (Demo(), {"camera": "tur"}, "did you mean 'tour'"),
        (Demo(), {"show": "colour"}, "did you mean 'color'"),
        (Showing("text"), {}, "compose must give"),
        (Showing(Label("a", 3)), {}, "position"),
        (Showing(Inset(np.zeros((2, 2)), (0, 0))), {}, "uint8"),
    ],
)
def test_wrong_values_are_named(demo, arguments, message):
    with pytest.raises(r.RendererError, match=message):
        draw(demo, **arguments)


def coverage(demo, time=0.0):
    return draw(demo, time, SIZE, outputs=["ids"]).frame.ids >= 0


def is_inside(mask):
    return mask.any() and not (mask[[0, -1]].any() or mask[:, [0, -1]].any())


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1e6, 0), (1, 1e7)])
def test_a_model_is_framed_whatever_its_size_and_position(scale, offset):
    mask = coverage(ModelDemo(cube(tf.translation(offset, -offset, 0) @ tf.scaling(scale, scale, scale))))
    assert is_inside(mask)
    assert mask.any(axis=1).mean() > 0.8
    assert (mask != coverage(ModelDemo(cube()))).sum() < 5


def test_up_z_stands_a_part_upright():
    upright = coverage(ModelDemo(cube(sides=(1, 5, 1))))
    assert (coverage(ModelDemo(cube(sides=(1, 1, 5)), up="z")) != upright).sum() < 5


def test_azimuth_and_elevation_place_the_eye():
    def back(**angles):
        return ModelDemo(cube(), **angles).camera_at("orbit", 0, SIZE).pose[:3, 2]

    np.testing.assert_allclose(back(azimuth=math.pi / 2, elevation=0), (1, 0, 0), atol=1e-12)
    np.testing.assert_allclose(back(azimuth=0, elevation=math.pi / 2), (0, 1, 0), atol=1e-12)


def test_a_turntable_keeps_a_long_model_in_view_and_loops():
    demo = ModelDemo(cube(tf.translation(50, 0, 0), (1, 1, 6)), turntable=4)
    masks = [coverage(demo, time) for time in np.linspace(0, 4, 17)]
    assert demo.duration == 4
    assert all(map(is_inside, masks))
    assert (masks[0] != masks[-1]).sum() < 5 < (masks[0] != masks[4]).sum()


def test_an_empty_model_draws():
    assert not coverage(ModelDemo(r.Scene(), turntable=True)).any()


def lit_and_filmed():
    scene = cube(tf.translation(3, 0, 1), (1, 2, 3))
    scene.children[0].material = r.Material("white", shading="lambert")
    scene.lights = [r.SpotLight((4, 1, 6), (-1, -1, -5), intensity=9), r.DirectionalLight((-1, 0, 0))]
    scene.ambient = 0.1  # the default has a sky, which stays overhead
    scene.cameras = [r.PerspectiveCamera(pose=tf.look_at((7, 3, 6), (3, 0, 1)), name="own")]
    return scene


def test_a_models_cameras_and_lights_turn_with_it():
    def seen(demo):
        return draw(demo, 0, SIZE, camera="own").color.astype(int)

    expected, turned = seen(ModelDemo(lit_and_filmed())), ModelDemo(lit_and_filmed(), up="z")
    assert len(np.unique(expected)) > 10
    assert np.abs(seen(turned) - expected).mean() < 0.05
    turned.on_key("u")
    assert np.abs(seen(turned) - expected).mean() < 0.05


def test_u_stands_a_model_on_each_axis_where_it_is():
    demo, sides = ModelDemo(lit_and_filmed()), []
    for _ in range(3):
        demo.on_key("u")
        low, high = demo.scene.bounds()
        np.testing.assert_allclose((low + high) / 2, (3, 0, 1), atol=1e-9)
        sides.append(high[1] - low[1])
    assert sides == pytest.approx([3, 1, 2])


def test_a_scene_may_have_an_image_behind_it():
    image = np.random.default_rng(0).integers(0, 256, (6, 8, 3), np.uint8)
    demo = Demo(r.Scene(background=image), r.PerspectiveCamera())
    np.testing.assert_array_equal(draw(demo, 0, (8, 6)).color[..., :3], image)
