"""Four samples a pixel: coverage, a resolve in linear light, and straight alpha."""

import numpy as np
import oracle
import pytest
from oracle import levels, linear
from staging import SIZE, assert_levels, card, draw, eye_at, noise, on_screen, pixel_camera, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf

# The pattern that Direct3D and Vulkan call standard, from the pixel's centre.
PATTERN = np.array([(-2, -6), (6, -2), (-6, 2), (2, 6)]) / 16


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_an_edge_mixes_in_linear_light(quarters):
    for box, pixel in (((0, 0, 10 + quarters / 4, 72), (5, 10)), ((0, 0, 96, 10 + quarters / 4), (10, 5))):
        color = draw(r.Scene([card(unlit("yellow"), box)], background="blue"), samples=4).color
        share = quarters / 4
        assert_levels(color[pixel], [*levels(np.array([share, share, 1 - share])), 255], 0.6)


def test_edges_on_a_clear_background_keep_their_colour():
    color = draw([r.Node(shapes.sphere(), unlit("#f08010"))], eye_at(0, 0, 3), samples=4).color
    assert set(np.unique(color[..., 3])) - {127} == {0, 64, 128, 191, 255}
    assert (color[color[..., 3] > 0, :3] == (240, 128, 16)).all()


def test_every_sample_shows_its_own_nearest_surface():
    """Triangles cross each other, so many edges are made by the depth test alone."""
    random = np.random.default_rng(0)
    corners = on_screen(random.integers(-20 * 256, 110 * 256, (60, 2)) / 256, random.uniform(0, 50, 60))
    mesh = r.Mesh(corners, np.arange(60).reshape(20, 3), colors=noise(20, 1)[0].repeat(3, axis=0))
    scene = r.Scene([r.Node(mesh, unlit(double_sided=True))], background="black")
    samples = oracle.rasterize(scene, pixel_camera(), SIZE, offsets=PATTERN)
    error = np.abs(draw(scene, samples=4).color[..., :3] - levels(samples["colors"][..., :3].mean(axis=0)))
    assert np.mean((samples["faces"] != samples["faces"][0]).any(axis=0)) > 0.1
    assert np.sum(error.max(axis=-1) > 1) <= 1  # where two surfaces cross right at a sample


def test_a_triangle_is_shaded_once_at_the_pixels_centre():
    node = card(unlit(texture=r.Texture(noise(96 * 3, 72 * 3), filter="nearest")))
    assert_levels(draw([node], samples=4).color, draw([node]).color, 0)


def test_shading_beyond_a_slivers_edge_stays_near_its_colours():
    """The pixels' centres lie eight widths outside it, where extrapolating freely would give white."""
    corners = on_screen([(0, 10.1), (0, 10.15), (96, 10.125)])
    sliver = r.Mesh(corners, [(0, 1, 2)], colors=[(0.4, 0.4, 0.4), (0.6, 0.6, 0.6), (0.5, 0.5, 0.5)])
    color = draw([r.Node(sliver, unlit())], samples=4).color[10, :80]
    assert (color[:, 3] == 64).all()
    low, high = linear([0.4, 0.6])
    assert np.abs(linear(color[:, :3] / 255) - (low + high) / 2).max() < 1.5 * (high - low)


def test_a_finely_cut_surface_has_the_light_of_a_supersampled_one():
    scene = r.Scene(
        [r.Node(shapes.torus(segments=300, rings=100), matrix=tf.rotation_x(0.7))], background="black"
    )
    smooth = linear(draw(scene, eye_at(0, 0, 3.5), samples=4).color[..., :3] / 255)
    large = linear(draw(scene, eye_at(0, 0, 3.5), (96 * 6, 72 * 6)).color[..., :3] / 255)
    error = np.abs(smooth - large.reshape(72, 6, 96, 6, 3).mean(axis=(1, 3)))
    assert error.mean() < 0.003
    assert error.max() < 0.25


def test_the_one_call_form_frames_the_scene_with_four_samples():
    alpha = r.render(r.Node(shapes.sphere(), matrix=tf.translation(50, 0, 9)), size=SIZE).color[..., 3]
    assert len(np.unique(alpha)) == 5
    assert 0.3 < np.mean(alpha > 0) < 0.6
    assert not alpha[[0, -1]].any()


@pytest.mark.parametrize(("strips", "samples"), [(100, 4), (400, 4), (40_000, 1)])
def test_a_sheet_cut_into_long_slivers_looks_like_one_quad(strips, samples):
    """As along the outline of any cylinder. A pixel beside a sliver must not slide along it."""
    material = unlit(texture=r.Texture(np.linspace(0.2, 1, 64)[:, None], wrap="clamp"))

    def sheet(count):
        x, y = np.meshgrid(np.linspace(-60, 60, count + 1), (50, -50))
        node = r.Node(shapes.grid(np.dstack([x, y, 0 * x])), material)
        node.matrix = tf.translation(48, -36, 0) @ tf.rotation_z(0.1)
        return draw([node], samples=samples).color

    assert_levels(sheet(strips), sheet(1), 2)
