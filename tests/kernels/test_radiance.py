"""Exposure, tone mapping, the radiance output, and pictures as backgrounds."""

import numpy as np
import pytest
from panoramas import directions
from PIL import Image
from staging import SIZE, card, eye_at, noise, pixel_camera, showcase, unlit

import renderer as r
from renderer.graph.color import to_linear, to_srgb

BOTH = ("color", "radiance")
COMPASS = r.Environment(directions(128)[0] * 0.5 + 0.5)


def neutral(color):
    """Khronos PBR Neutral, in the terms of its specification."""
    f90, desaturation = 0.04, 0.15
    start, least = 0.8 - f90, color.min(axis=-1, keepdims=True)
    color = color - np.where(least <= 2 * f90, least - least**2 / (4 * f90), f90)
    peak = np.maximum(color.max(axis=-1, keepdims=True), start)
    new_peak = 1 - (1 - start) ** 2 / (peak + 1 - 2 * start)
    g = 1 / (desaturation * (peak - new_peak) + 1)
    return color * new_peak / peak * g + new_peak * (1 - g)


def aces(color):
    into = [(0.59719, 0.07600, 0.02840), (0.35458, 0.90834, 0.13383), (0.04823, 0.01566, 0.83777)]
    back = [(1.60475, -0.10208, -0.00327), (-0.53108, 1.10813, -0.07276), (-0.07367, -0.00605, 1.07602)]
    v = color / 0.6 @ into
    return (v * (v + 0.0245786) - 0.000090537) / (v * (0.983729 * v + 0.4329510) + 0.238081) @ back


CURVES = {None: lambda color: color, "neutral": neutral, "aces": aces}


def glowing(strength, color="black", **options):
    return r.Material(color, shading="lambert", emissive="white", emissive_strength=strength, **options)


def drawn(nodes, samples=1, outputs=BOTH, **options):
    scene = r.Scene(nodes, lights=[], ambient=0, **options)
    return r.render(scene, pixel_camera(), SIZE, samples=samples, outputs=outputs)


@pytest.mark.parametrize("outputs", [("color",), BOTH])
@pytest.mark.parametrize("exposure", [0.02, 1, 3])
@pytest.mark.parametrize("name", CURVES)
def test_tone_curves_follow_their_formulas(name, exposure, outputs):
    texels = noise(*SIZE, 3)
    material = glowing(8, emissive_texture=r.Texture(texels, filter="nearest"))
    frame = drawn([card(material)], outputs=outputs, tone_mapping=name, exposure=exposure)
    light = to_linear(material.emissive_texture.image[..., :3] / 255) * 8
    np.testing.assert_allclose(frame.color[..., :3], to_srgb(CURVES[name](light * exposure)) * 255, atol=0.75)
    if outputs == BOTH:
        assert frame.radiance.dtype == np.float32
        np.testing.assert_allclose(frame.radiance, np.dstack([light, np.ones(SIZE[::-1])]), atol=1e-4)


@pytest.mark.parametrize("outputs", [("color",), BOTH])
@pytest.mark.parametrize("name", CURVES)
def test_a_bright_edge_stays_smooth_and_radiance_is_the_mean(name, outputs):
    half = card(glowing(1000), (0, 0, 10.5, 72))
    frame = drawn([half], 4, outputs, tone_mapping=name, exposure=2, background="black")
    assert frame.color[30, 9:12, 0].tolist() == [255, 188, 0]
    if outputs == BOTH:
        np.testing.assert_allclose(frame.radiance[30, 9:12, 0], (1000, 500, 0))


@pytest.mark.parametrize("samples", [1, 4])
def test_light_above_one_comes_through_glass_and_fog(samples):
    glass = card(glowing(6, (0, 0, 0, 0.75), fog=False), z=1)
    fog = r.Fog("white", start=0, end=400)  # a quarter, in the middle of the picture
    frame = drawn([card(glowing(40)), glass], samples, fog=fog, exposure=0.05)
    light = (40 * 0.75 + 0.25) * 0.25 + 6 * 0.75
    assert frame.radiance[36, 48] == pytest.approx((light, light, light, 1), rel=1e-3)
    assert frame.color[36, 48, 0] == pytest.approx(to_srgb(light * 0.05) * 255, abs=0.6)


def test_a_clear_background_gives_straight_alpha():
    frame = drawn([card(glowing(3, (0, 0, 0, 0.5)), (0, 0, 10.5, 72))], 4, tone_mapping="neutral")
    np.testing.assert_allclose(frame.radiance[30, 9:12], [(3, 3, 3, 0.5), (3, 3, 3, 0.25), (0, 0, 0, 0)])
    level = round(to_srgb(neutral(np.full(3, 3.0)))[0] * 255)
    assert frame.color[30, 9:12].tolist() == [[level] * 3 + [128], [level] * 3 + [64], [0] * 4]


@pytest.mark.parametrize("samples", [1, 4])
def test_asking_for_radiance_changes_no_other_output(samples):
    scene, camera = showcase()
    plain = r.render(scene, camera, SIZE, samples=samples, outputs=("color", "depth", "ids"))
    frame = r.render(scene, camera, SIZE, samples=samples, outputs=(*plain.outputs, "radiance"))
    for name in plain.outputs:
        np.testing.assert_array_equal(getattr(frame, name), getattr(plain, name))
    assert (np.abs(frame.picture("radiance").astype(int) - plain.color) <= 1).mean() > 0.99


def test_radiance_is_saved_and_shown(tmp_path):
    frame = drawn([card(glowing(7), (0, 0, 20, 20))], outputs="radiance", background="gray")
    assert frame.outputs == ("radiance",) and not hasattr(frame, "color")
    frame.save(tmp_path / "a.npz")
    frame.save(tmp_path / "a.png")
    with np.load(tmp_path / "a.npz") as saved, Image.open(tmp_path / "a.png") as picture:
        np.testing.assert_array_equal(saved["radiance"], frame.radiance)
        assert saved["format_version"] == 1 and frame.radiance[5, 5, 0] == 7
        assert (picture.getpixel((5, 5)), picture.getpixel((50, 5))) == ((255,) * 4, (128, 128, 128, 255))
    with pytest.raises(r.RendererError, match="no radiance"):
        drawn([], outputs="color").picture("radiance")


def test_a_background_colour_is_left_alone_unless_it_is_the_fog():
    options = {"background": "#c8dcff", "tone_mapping": "aces", "exposure": 0.5, "outputs": "color"}
    assert (drawn([], **options).color == (0xC8, 0xDC, 0xFF, 255)).all()
    hazy = drawn([card(glowing(1e9), (0, 0, 20, 20))], 4, fog=r.Fog("#c8dcff", end=1), **options).color
    assert (hazy == hazy[0, 0]).all() and hazy[0, 0, 2] < 230


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("tone_mapping", [None, "aces"])
def test_a_background_image_keeps_its_bytes(samples, tone_mapping):
    size = 91, 70
    image = np.random.default_rng(0).integers(0, 256, (*size[::-1], 4), np.uint8)
    nodes = [card(unlit("red"), (3, 3, 20, 20)), card(unlit("#00ff0080"), (30, 3, 45, 20))]
    scene = r.Scene(nodes, background=image, tone_mapping=tone_mapping)
    frame = r.render(scene, pixel_camera(size), size, samples=samples, outputs=("color", "ids"))
    np.testing.assert_array_equal(frame.color[frame.ids < 0], image[frame.ids < 0])
    assert (frame.color[frame.ids == 0] == frame.color[10, 10]).all() and frame.color[10, 10, 0] > 240


@pytest.mark.parametrize("samples", [1, 4])
def test_an_image_of_one_colour_is_that_colour_behind_everything(samples):
    scene, camera = showcase()
    scene.children[0].visible, scene.background = False, "#4080c0"
    expected = r.render(scene, camera, SIZE, samples=samples, outputs=BOTH)
    scene.background = Image.new("RGB", (5, 3), "#4080c0")
    frame = r.render(scene, camera, SIZE, samples=samples, outputs=BOTH)
    np.testing.assert_allclose(frame.color, expected.color, atol=1)
    np.testing.assert_allclose(frame.radiance, expected.radiance, atol=1e-5)


def test_a_background_image_is_stretched_in_linear_light(tmp_path):
    corners = np.array([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (9, 9, 9)]], np.uint8)
    Image.fromarray(corners).save(path := tmp_path / "corners.png")
    scene, camera = r.Scene(), pixel_camera()
    for scene.background in (corners, corners / 255, path, str(path), r.Texture(corners)):
        for size in ((40, 10), (2, 2)):
            color = r.render(scene, camera, size).color
            np.testing.assert_array_equal(color[:: size[1] - 1, :: size[0] - 1, :3], corners)
    scene.background = np.indices((64, 64)).sum(axis=0) % 2 * 1.0
    np.testing.assert_allclose(r.render(scene, camera, (8, 8)).color[..., :3], 188, atol=1)


@pytest.mark.parametrize("eye", [(1, 0, 0), (-1, 0.2, 0), (0.1, -3, 0.2), (1, 2, 3)])
def test_an_environment_behind_shows_each_ray(eye):
    camera, size = eye_at(*eye), (75, 70)
    pixels = np.dstack([*np.indices(size[::-1])[::-1] + 0.5, np.ones(size[::-1])])
    rays = camera.unproject(pixels.reshape(-1, 3), size) - eye
    expected = rays / np.linalg.norm(rays, axis=1, keepdims=True) * 0.5 + 0.5
    frame = r.render(r.Scene(background=COMPASS, tone_mapping="aces"), camera, size, outputs=BOTH)
    np.testing.assert_allclose(frame.radiance[..., :3].reshape(-1, 3), expected, atol=0.013)
    np.testing.assert_allclose(frame.color[..., :3], to_srgb(aces(frame.radiance[..., :3])) * 255, atol=0.6)
    parallel = r.render(
        r.Scene(background=COMPASS), r.OrthographicCamera(9, pose=camera.pose), size, outputs=BOTH
    )
    assert np.abs(parallel.radiance[..., :3] - (0.5 - 0.5 * camera.pose[:3, 2])).max() < 0.002


def test_an_environment_behind_is_filtered_and_lights_nothing():
    noisy = r.Environment(np.random.default_rng(0).integers(0, 2, (250, 500)) * 1.0)
    scene = r.Scene(background=noisy)
    far, near = (
        r.render(scene, r.PerspectiveCamera(fov), (16, 16), outputs=BOTH).radiance for fov in (1.5, 0.05)
    )
    assert far[..., 0].std() < 0.08 and near[..., 0].std() > 0.25
    assert not drawn([card(r.Material())], background=noisy).color[..., :3].any()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("exposure", -1),
        ("tone_mapping", "filmic"),
        ("environment", "sky.hdr"),
        ("background", np.zeros((2, 2, 5))),
    ],
)
def test_wrong_values_are_refused_by_name(name, value):
    with pytest.raises(r.RendererError, match=name):
        r.Scene(**{name: value})
