"""Cut-outs and blending, against the over operator in float64."""

import itertools

import numpy as np
import pytest
from oracle import levels, linear
from staging import assert_levels, assert_same, card, centres, draw, eye_at, lambert, noise, unlit

import renderer as r
from renderer import shapes

LAYERS = 16
RED, GREEN, BLUE = (1, 0.2, 0, 0.5), (0, 0.9, 0.3, 0.3), (0.1, 0, 1, 0.7)


def over(*layers):
    """Levels with straight alpha, for sRGB layers given from the back to the front."""
    light, alpha = np.zeros(3), 0
    for *color, opacity in layers:
        light, alpha = linear(color) * opacity + light * (1 - opacity), opacity + alpha * (1 - opacity)
    return np.append(levels(light / alpha), 255 * alpha)


def cut_out(**options):
    """A red card whose alpha is noise, a texel to a pixel, and that alpha."""
    image = noise(96, 72, 4)
    image[..., :3] = 255, 0, 0
    material = unlit(texture=r.Texture(image, filter="nearest"), alpha_mode="mask", **options)
    return card(material, z=10), image[..., 3] / 255


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("cutoff", [0, 0.25, 0.5, 0.9, 1.5])
def test_a_cut_out_writes_nothing_in_its_holes(cutoff, samples):
    (front, alpha), back = cut_out(alpha_cutoff=cutoff), card(unlit("blue"))
    solid = alpha >= cutoff
    for nodes in ([front, back], [back, front]):
        frame = draw(nodes, samples=samples, outputs=("color", "depth", "ids"))
        assert_levels(frame.color, np.where(solid[..., None], (255, 0, 0, 255), (0, 0, 255, 255)), 0)
        np.testing.assert_allclose(frame.depth, np.where(solid, 90, 100), rtol=1e-5)
        np.testing.assert_array_equal(frame.ids == nodes.index(front), solid)


def test_holes_show_in_a_frame_of_depth_alone():
    front, alpha = cut_out()
    np.testing.assert_array_equal(np.isfinite(draw([front], outputs=("depth",)).depth), alpha >= 0.5)


def test_a_cut_out_multiplies_every_source_of_alpha():
    node, alpha = cut_out(color=(1, 1, 1, 0.9), alpha_cutoff=0.3)
    node.mesh, node.tints = node.mesh.replace(colors=[(1, 1, 1, 0.8)] * 4), (1, 1, 1, 0.7)
    np.testing.assert_array_equal(draw([node]).color[..., 3] > 0, alpha * 0.9 * 0.8 * 0.7 >= 0.3)


def test_a_cut_out_needs_no_texture():
    fading = card(unlit(alpha_mode="mask"), colors=[(1, 1, 1, alpha) for alpha in (0, 1, 1, 0)])
    assert_levels(draw([fading]).color[..., 3], 255 * (centres()[0] > 48), 0)


@pytest.mark.parametrize("mapping", ["perspective", "affine", "bilinear"])
def test_holes_follow_the_mapping(mapping):
    node = r.Node(
        shapes.rectangle(3, 3), unlit(texture=r.Texture(noise(5, 5, 4), filter="nearest"), alpha_mode="blend")
    )
    alpha = draw([node], eye_at(2, 1, 2), mapping=mapping).color[..., 3]
    node.material.alpha_mode = "mask"
    solid = draw([node], eye_at(2, 1, 2), mapping=mapping).color[..., 3] > 0
    assert solid.mean() > 0.1
    assert np.sum(solid != (alpha > 127)) <= 2


@pytest.mark.parametrize("mode", ["mask", "blend"])
@pytest.mark.parametrize("size", [(96, 72), (5, 5)], ids=["magnified", "minified"])
def test_the_colour_of_clear_texels_never_bleeds(mode, size):
    image = np.where(noise(16, 16, 1) > 90, (255, 200, 0, 255), (0, 0, 255, 0)).astype(np.uint8)
    color = draw([card(unlit(texture=r.Texture(image), alpha_mode=mode), (0, 0, *size))], size=size).color
    assert_levels(color[color[..., 3] > 16, :3], (255, 200, 0), 1)


def test_opaque_ignores_alpha_and_none_follows_the_colour():
    image = noise(96, 72, 4)
    assert (draw([card(unlit((1, 0, 0, 0.2), alpha_mode="opaque"))]).color == (255, 0, 0, 255)).all()
    assert (draw([card(unlit((1, 0, 0, 0.2)))]).color == (255, 0, 0, 51)).all()
    assert (draw([card(unlit(texture=r.Texture(image)))]).color[..., 3] == 255).all()


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("background", [None, (0.9, 0.9, 0.8, 1), (0.2, 0.5, 0.8, 0.4)])
def test_layers_blend_by_depth_in_any_order(background, samples):
    nodes = [card(unlit(color), z=z) for z, color in enumerate((RED, GREEN, BLUE))]
    expected = over(background or (0, 0, 0, 0), RED, GREEN, BLUE)
    for order in itertools.permutations(nodes):
        assert_levels(draw(r.Scene(order, background=background), samples=samples).color, expected)


@pytest.mark.parametrize("samples", [1, 4])
def test_crossing_surfaces_are_sorted_at_each_pixel(samples):
    rising, falling = card(unlit(RED), z=np.array([0, 9, 9, 0])), card(unlit(BLUE), z=np.array([9, 0, 0, 9]))
    wall = card(unlit("white"), z=np.array([-9, -9, 20, 20]))
    first, *others = (
        draw(list(order), samples=samples) for order in itertools.permutations([rising, falling, wall])
    )
    assert_levels(first.color[55:, :48], over((1, 1, 1, 1), RED, BLUE))
    assert_levels(first.color[55:, 48:], over((1, 1, 1, 1), BLUE, RED))
    assert_levels(first.color[36:42, :8], over((1, 1, 1, 1), BLUE))
    assert_levels(first.color[:20], 255, 0)
    for other in others:
        assert_same(other, first)


def test_nested_shells_blend_from_the_inside_out():
    shells = [
        r.Node(shapes.sphere(size), unlit(color, double_sided=True))
        for size, color in ((1, RED), (0.6, BLUE))
    ]
    first, second = (draw(order, eye_at(0.2, 0.3, 3), samples=4) for order in (shells, shells[::-1]))
    assert_levels(first.color[30:42, 42:54], over(RED, BLUE, BLUE, RED))
    assert_same(first, second)


def test_a_blended_edge_is_antialiased():
    color = draw(r.Scene([card(unlit(RED), (0, 0, 10.5, 72))], background="white"), samples=4).color
    assert_levels(color[:, 10], over((1, 1, 1, 1), (*RED[:3], 0.25)))


def test_a_blended_surface_at_the_same_depth_shows_if_it_is_later():
    assert_levels(
        draw([card(unlit("white")), card(unlit(RED)), card(unlit(BLUE))]).color, over((1, 1, 1, 1), RED, BLUE)
    )


def test_a_blended_surface_is_lit_and_fogged():
    scene = r.Scene([card(lambert((1, 1, 1, 0.5)))], lights=[], ambient=0.2, background="black")
    assert_levels(draw(scene).color[..., :3], levels(0.1))
    scene.fog = r.Fog("red", end=1)
    assert_levels(draw(scene).color[..., :3], levels(np.array([0.5, 0, 0])))


def test_a_see_through_surface_counts_as_the_nearest():
    frame = draw([card(unlit(RED), z=5), card(unlit())], outputs=("color", "depth", "ids"))
    assert (frame.ids == 0).all()
    np.testing.assert_allclose(frame.depth, 95, rtol=1e-5)
    assert_levels(frame.color, over((1, 1, 1, 1), RED))


def stack(count, opacity, samples):
    """The colours of `count` layers drawn in three orders, and the right answer."""
    colors = [(*color, opacity) for color in noise(count, 1)[0] / 255]
    nodes = [card(unlit(color), (0, 0, 9, 9), z=z / 4) for z, color in enumerate(colors)]
    shuffled = [nodes[i] for i in np.random.default_rng(0).permutation(count)]
    return [
        draw(order, size=(9, 9), samples=samples).color for order in (nodes, nodes[::-1], shuffled)
    ], over(*colors)


@pytest.mark.parametrize("samples", [1, 4])
def test_blending_is_exact_up_to_the_layer_limit(samples):
    assert_levels(*stack(LAYERS, 0.1, samples))


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize(("count", "opacity"), [(LAYERS + 1, 0.1), (40, 0.05), (300, 0.2)])
def test_past_the_layer_limit_alpha_stays_exact_and_colour_near(count, opacity, samples):
    colors, expected = stack(count, opacity, samples)
    assert_levels(np.array(colors)[..., 3], expected[3])
    assert_levels(colors, expected, 6)


def test_unfiltered_texels_keep_their_bytes_however_faint():
    image = noise(96, 72, 4)
    image[..., 3] |= 1
    frame = draw([card(unlit(texture=r.Texture(image, filter="nearest"), alpha_mode="blend"))])
    np.testing.assert_array_equal(frame.color, image)
