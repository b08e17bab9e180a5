"""Filters, wraps and kinds of image, against texel arithmetic in float64."""

import numpy as np
import pytest
from oracle import levels, linear
from PIL import Image
from staging import CORNER_UVS, assert_levels, card, centres, draw, eye_at, noise, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf

FILTERS = ("nearest", "linear", "mipmap", "anisotropic")
WRAPS = ("repeat", "clamp", "mirror")
STRIPES = np.tile(np.array([0, 255], np.uint8), (64, 32))
HALF = levels(0.5)  # 187.5: where averaging in sRGB would give 127.5


def shown(texture, size=(96, 72), uvs=CORNER_UVS, **options):
    """The colours of a frame that one textured quad fills."""
    return draw([card(unlit(texture=texture, **options), (0, 0, *size), uvs=uvs)], size=size).color


def wrapped(index, count, wrap):
    if wrap == "clamp":
        return index.clip(0, count - 1)
    if wrap == "repeat":
        return index % count
    return np.minimum(index % (2 * count), 2 * count - 1 - index % (2 * count))


def sampled(image, u, v, filter, wraps):
    """What OpenGL's nearest and linear filters give, in linear light."""
    texels, (height, width) = linear(image / 255), image.shape[:2]

    def fetch(x, y):
        return texels[
            wrapped(np.floor(y).astype(int), height, wraps[1]),
            wrapped(np.floor(x).astype(int), width, wraps[0]),
        ]

    if filter == "nearest":
        return fetch(u * width, v * height)
    x, y = u * width - 0.5, v * height - 0.5
    a, b = (x % 1)[..., None], (y % 1)[..., None]
    return (1 - b) * ((1 - a) * fetch(x, y) + a * fetch(x + 1, y)) + b * (
        (1 - a) * fetch(x, y + 1) + a * fetch(x + 1, y + 1)
    )


@pytest.mark.parametrize("filter", FILTERS)
@pytest.mark.parametrize("size", [(64, 64), (97, 41), (1, 1), (1024, 4)])
def test_one_texel_a_pixel_comes_out_as_the_bytes_that_went_in(filter, size):
    image = noise(*size)
    assert_levels(shown(r.Texture(image, filter=filter), size)[..., :3], image, 0)


@pytest.mark.parametrize("filter", FILTERS)
@pytest.mark.parametrize(
    "wraps", [*((wrap, wrap) for wrap in WRAPS), ("clamp", "mirror"), ("mirror", "repeat")]
)
@pytest.mark.parametrize("size", [(8, 4), (5, 7), (1, 3)])
def test_a_magnified_texture_wraps_at_each_pixel(filter, wraps, size):
    image = noise(*size) // 4 * 3 + 60  # near black, a level is too little light to judge a filter by
    x, y = centres()
    expected = sampled(image, x / 96 * 4 - 1.751, y / 72 * 4 - 1.751, filter, wraps)
    color = shown(r.Texture(image, filter=filter, wrap=wraps), uvs=CORNER_UVS * 4 - 1.751)
    assert_levels(color[..., :3], levels(expected), 0.01 if filter == "nearest" else 1.5)


@pytest.mark.parametrize("filter", FILTERS)
@pytest.mark.parametrize("wrap", ["repeat", "mirror"])
def test_a_texture_repeats_far_from_the_origin(filter, wrap):
    texture = r.Texture(noise(3, 3) // 2 + 100, filter=filter, wrap=wrap)
    for offset in (1000, -1000):
        assert_levels(shown(texture, uvs=CORNER_UVS + offset), shown(texture), 1)


@pytest.mark.parametrize("filter", FILTERS[2:])
@pytest.mark.parametrize("repeats", [3, 7.3, 100, 1e4])
def test_minified_stripes_average_in_linear_light(filter, repeats):
    assert_levels(shown(r.Texture(STRIPES, filter=filter), uvs=CORNER_UVS * repeats)[..., :3], HALF)


@pytest.mark.parametrize("step", [2, 4, 8])
def test_a_mipmap_level_is_the_mean_of_its_texels(step):
    image = noise(128, 64)
    means = linear(image / 255).reshape(64 // step, step, 128 // step, step, 3).mean(axis=(1, 3))
    assert_levels(shown(r.Texture(image), (128 // step, 64 // step))[..., :3], levels(means), 1.5)


def test_trilinear_filtering_mixes_two_levels_by_the_logarithm():
    """Level 0 is stripes and level 1 is grey, so the contrast that is left tells the mix."""
    x, y = centres()
    for step in (1.2, 1.5, 1.8):
        uvs = CORNER_UVS * (96, 72) * step / 64
        fine = sampled(STRIPES[..., None], x * step / 64, y * step / 64, "linear", ("repeat", "repeat"))
        light = linear(shown(r.Texture(STRIPES), uvs=uvs)[..., :1] / 255)
        assert 1 - light.std() / fine.std() == pytest.approx(np.log2(step), abs=0.1)


@pytest.mark.parametrize("mapping", ["perspective", "affine", "bilinear"])
def test_each_mapping_chooses_its_mipmap_by_its_own_slopes(mapping):
    image = noise(64, 64)
    sheet = r.Node(shapes.rectangle(3, 3).replace(uvs=CORNER_UVS * 2), unlit(texture=r.Texture(image)))
    frame = draw([sheet], eye_at(1.5, 1.2, 2), mapping=mapping, outputs=("color", "uvs"))
    steps = np.linalg.norm(np.gradient(frame.uvs * 64, axis=(0, 1)), axis=-1).max(axis=0)
    inside = np.isfinite(steps + frame.uvs[..., 0])
    detail, expected = np.log2(steps[inside, None]).clip(0, 6), 0
    for level in range(7):
        side = 64 >> level
        mipmap = levels(linear(image / 255).reshape(side, -1, side, 64 // side, 3).mean(axis=(1, 3)))
        share = np.maximum(1 - np.abs(detail - level), 0)
        expected += share * sampled(mipmap, *frame.uvs[inside].T, "linear", ("repeat", "repeat"))
    assert inside.mean() > 0.4
    assert np.abs(frame.color[inside, :3] - levels(expected)).mean() < 0.5


@pytest.mark.parametrize("size", [(5, 3), (100, 37), (1, 9), (255, 257)])
def test_the_last_level_of_any_size_is_the_mean(size):
    image = noise(*size)
    image[:, -1] = image[-1] = 255  # halving an odd size by dropping a row would lose these
    color = shown(r.Texture(image), uvs=CORNER_UVS * 1000)
    assert_levels(color[..., :3], levels(linear(image / 255).mean(axis=(0, 1))), 1.5)


@pytest.mark.parametrize("turn", [0, np.pi / 2])
def test_anisotropic_filtering_keeps_what_is_across_the_squeeze(turn):
    """A pixel spans 1 texel across the stripes, and 8 along them."""
    bars = np.tile(np.repeat(np.array([0, 255], np.uint8), 2), (64, 16))
    uvs = CORNER_UVS * (96 / 64, 72 * 8 / 64)
    if turn:
        bars, uvs = bars.T, uvs[:, ::-1]
    sharp, blurred = (shown(r.Texture(bars, filter=f), uvs=uvs)[..., 0] for f in ("anisotropic", "mipmap"))
    assert_levels(linear(sharp / 255), centres()[0] % 4 > 2, 0.05)
    assert_levels(blurred, HALF)


def test_anisotropic_filtering_averages_along_the_squeeze():
    color = shown(r.Texture(STRIPES, filter="anisotropic"), uvs=CORNER_UVS * (96 * 7.3 / 64, 72 / 64))
    assert_levels(linear(color[..., 0] / 255), 0.5, 0.1)


def test_anisotropic_filtering_is_nearer_the_truth_on_a_road():
    lanes = np.where(np.arange(64) % 16 < 3, 255, 40).astype(np.uint8)[None].repeat(64, 0)

    def road(filter, scale=1):
        material = unlit(texture=r.Texture(lanes, filter=filter, transform=np.diag([10, 10, 1])))
        ground = r.Node(shapes.rectangle(60, 60), material, matrix=tf.rotation_x(-np.pi / 2))
        color = draw([ground], eye_at(0, 1, 20), (96 * scale, 72 * scale)).color
        return linear(color[..., 0] / 255).reshape(72, scale, 96, scale).mean(axis=(1, 3))[38:46, 32:64]

    truth = road("linear", 8)
    assert np.abs(road("anisotropic") - truth).mean() < 0.6 * np.abs(road("mipmap") - truth).mean()


RAMP = np.arange(256, dtype=np.uint8).reshape(16, 16)
RGBA = np.dstack([RAMP, RAMP.T, 255 - RAMP, np.maximum(RAMP[::-1], 64)])
GREY = np.dstack([RAMP, RAMP, RAMP, np.full_like(RAMP, 255)])
OPAQUE = np.dstack([RGBA[..., :3], GREY[..., 3]])
GREY_ALPHA = np.dstack([GREY[..., :3], RGBA[..., 3]])


def palette():
    image = Image.fromarray(RAMP).convert("P")
    image.putpalette(RGBA.tobytes(), "RGBA")
    return image


KINDS = {
    "grey": (RAMP, GREY),
    "one channel": (RAMP[..., None], GREY),
    "grey and alpha": (GREY_ALPHA[..., 2:], GREY_ALPHA),
    "RGB": (RGBA[..., :3], OPAQUE),
    "RGBA": (RGBA, RGBA),
    "16-bit": (RGBA.astype(np.uint16) * 257, RGBA),
    "big-endian": ((RGBA.astype(np.uint16) * 257).astype(">u2"), RGBA),
    "float32": (RGBA / np.float32(255), RGBA),
    "float64 grey": (RAMP / 255, GREY),
    "list": (RAMP.tolist(), GREY),
    "bool": (RAMP > 127, np.where(GREY > 127, 255, 0)),
    "Pillow L": (Image.fromarray(RAMP), GREY),
    "Pillow LA": (Image.fromarray(GREY_ALPHA[..., 2:]), GREY_ALPHA),
    "Pillow P": (palette(), RGBA),
    "Pillow I;16": (Image.fromarray(RAMP.astype(np.uint16) * 257), GREY),
    "Pillow F": (Image.fromarray(RAMP / np.float32(255)), GREY),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_image_is_drawn(kind, tmp_path):
    image, expected = KINDS[kind]
    sources = [image]
    if isinstance(image, Image.Image):
        sources.append(tmp_path / ("image.tiff" if image.mode == "F" else "image.png"))
        image.save(sources[1])
    for source in sources:
        assert_levels(shown(r.Texture(source), (16, 16))[..., :3], expected[..., :3], 0)
        assert_levels(shown(r.Texture(source), (16, 16), alpha_mode="blend"), expected, 1)


def test_a_16_bit_image_keeps_more_than_8_bits():
    """Under a bright light, the steps between two neighbouring bytes come apart."""
    image = np.linspace(257 * 4, 257 * 5, 16).astype(np.uint16)[None]
    material = r.Material(texture=r.Texture(image, filter="nearest"), shading="lambert")
    color = draw(r.Scene([card(material, (0, 0, 16, 1))], lights=[], ambient=400), size=(16, 1)).color
    assert_levels(color[..., 0], levels(400 * linear(image / 65535)), 1.5)


def test_a_transform_moves_the_uvs_before_sampling():
    image, transform = noise(8, 8), np.array([[0, 2, 0.25], [-1.5, 0.5, 0.1], [0, 0, 1]])
    expected = shown(r.Texture(image), uvs=CORNER_UVS @ transform[:2, :2].T + transform[:2, 2])
    assert_levels(shown(r.Texture(image, transform=transform)), expected, 1)
    assert_levels(shown(r.Texture(STRIPES, transform=np.diag([50, 50, 1])))[..., :3], HALF)


def test_a_texture_can_read_the_second_uvs():
    image = noise(96, 72)
    node = card(unlit(texture=r.Texture(image, uv_set=1)), uvs2=1 - CORNER_UVS)
    assert_levels(draw([node]).color[..., :3], image[::-1, ::-1], 0)


def test_a_mesh_without_uvs_is_drawn_plain_with_a_warning():
    with pytest.warns(r.RendererWarning, match="no uvs"):
        assert (shown(r.Texture(noise(4, 4)), uvs=None, color="red") == (255, 0, 0, 255)).all()


def test_neighbouring_pixels_may_show_different_textures():
    images = [noise(1, 72, seed=seed) for seed in range(96)]
    columns = [
        card(unlit(texture=r.Texture(image, filter=FILTERS[x % 4], wrap=WRAPS[x % 3])), (x, 0, x + 1, 72))
        for x, image in enumerate(images)
    ]
    assert_levels(draw(columns).color[..., :3], np.hstack(images), 0)
