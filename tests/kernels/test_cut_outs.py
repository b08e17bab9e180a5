"""What a texture's alpha leaves of a surface: in depth and ids, in the distance, and deep in a stack."""

import numpy as np
import pytest
from oracle import levels
from staging import SIZE, assert_levels, card, draw, noise, unlit

import renderer as r
from renderer.pipeline.textures import PackedTexture, TexelFormat


def with_alpha(alpha, **options):
    return r.Texture(np.dstack([np.full((*alpha.shape, 3), 255), alpha]).astype(np.uint8), **options)


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("filter", ["nearest", "mipmap"])
def test_clear_texels_take_no_depth_or_id_under_blending(filter, samples):
    alpha = np.broadcast_to(np.repeat([0, 1, 255], 32), SIZE[::-1])
    pane = card(unlit(texture=with_alpha(alpha, filter=filter), alpha_mode="blend"), z=1)
    frame = draw([pane, card(unlit("blue"))], samples=samples, outputs=("color", "depth", "ids"))
    np.testing.assert_array_equal(frame.mask(pane), alpha > 0)
    np.testing.assert_array_equal(frame.depth, np.where(alpha > 0, 99, 100))


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("filter", ["mipmap", "anisotropic"])
@pytest.mark.parametrize("pattern", ["fence", "sieve", "soft leaves"])
def test_a_cut_out_keeps_its_coverage_at_any_distance(pattern, filter, samples):
    y, x = np.mgrid[:512, :512]
    fence = (x % 16 < 2) | (y % 16 < 2)
    leaves = np.clip(255 - 30 * np.hypot(x % 16 - 7.5, y % 16 - 7.5), 0, 255)
    alpha = {"fence": fence * 255, "sieve": ~fence * 255, "soft leaves": leaves}[pattern]
    material = unlit(texture=with_alpha(alpha, filter=filter), alpha_mode="mask")
    for width, height in ((512, 512), (300, 300), (200, 200), (100, 100), (50, 50), (23, 23), (300, 30)):
        frame = draw([card(material, (0, 0, width, height))], size=(width, height), samples=samples)
        assert frame.color[..., 3].mean() / 255 == pytest.approx(np.mean(alpha >= 128), abs=0.06)


@pytest.mark.parametrize(("pattern", "cutoff"), [("chain link", 0.5), ("slats", 0.1), ("slats", 1)])
def test_coverage_has_no_dip_where_bars_are_one_texel_wide(pattern, cutoff):
    y, x = np.mgrid[:217, :333] if pattern == "chain link" else np.mgrid[:512, :512]
    solid = ((x + y) % 40 < 3) | ((x - y) % 40 < 3) if pattern == "chain link" else x % 16 < 8
    material = unlit(texture=with_alpha(solid * 255), alpha_mode="mask", alpha_cutoff=cutoff)
    for side in (140, 101, 70):
        shown = draw([card(material, (0, 0, side, side))], size=(side, side)).color[..., 3].mean() / 255
        assert shown == pytest.approx(solid.mean(), rel=0.2)


def test_a_fade_measures_the_texture_once_for_each_level_of_alpha():
    texture = with_alpha(noise(16, 16, 1)[..., 0])
    for alpha in np.linspace(0.9, 0.901, 9):
        draw([card(unlit((1, 1, 1, alpha), texture=texture, alpha_mode="mask"))])
    assert len(PackedTexture(texture, TexelFormat(True, True)).pyramid.ditherings) == 1


def test_fences_behind_each_other_add_up():
    material = unlit(texture=with_alpha(np.tile([255, 0, 0, 0], (512, 128))), alpha_mode="mask")
    shown = draw([card(material, z=z) for z in range(3)]).color[..., 3].mean() / 255
    assert shown == pytest.approx(1 - 0.75**3, abs=0.2)


def test_a_large_shape_keeps_its_sharp_edge():
    y, x = np.mgrid[:512, :512] + 0.5
    material = unlit(texture=with_alpha((np.hypot(x - 256, y - 256) < 200) * 255), alpha_mode="mask")
    shown = draw([card(material, (0, 0, 64, 64))], size=(64, 64)).color[..., 3] > 0
    radius = np.hypot(x[:64, :64] - 32, y[:64, :64] - 32)
    assert shown[radius < 24.9].all()
    assert not shown[radius > 25.1].any()


@pytest.mark.parametrize("samples", [1, 4])
def test_a_deep_stack_in_any_order_is_as_if_none_were_skipped(samples):
    random, expected, nodes = np.random.default_rng(0), np.zeros((*SIZE[::-1], 3)), []
    for z in range(60):
        image = noise(*SIZE, 4, seed=z)
        image[..., :3], image[..., 3] = image[..., :3] // 128 * 255, image[..., 3] // 64 * 85
        expected += (image[..., :3] / 255 - expected) * image[..., 3:] / 255
        nodes.append(card(unlit(texture=r.Texture(image, filter="nearest"), alpha_mode="blend"), z=z))
    frame = draw(r.Scene(random.permutation(nodes), background="black"), samples=samples)
    assert_levels(frame.color[..., :3], levels(expected))


@pytest.mark.parametrize("cutoff", [0.25, 0.5, 0.75])
def test_a_gradient_is_cut_at_a_line_though_thin_parts_lie_beside_it(cutoff):
    alpha = np.tile(np.arange(256)[:, None], 256)
    alpha[:, :24] = (np.arange(256)[:, None] % 8 == 0) * 255
    material = unlit(texture=with_alpha(alpha, wrap="clamp"), alpha_mode="mask", alpha_cutoff=cutoff)
    for side in (128, 48, 16):
        shown = draw([card(material, (0, 0, side, side))], size=(side, side)).color[:, side // 4 :, 3] > 0
        assert (shown == (np.arange(side) >= cutoff * side)[:, None]).all()
