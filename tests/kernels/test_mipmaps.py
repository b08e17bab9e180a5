"""The texels that `mipmaps` makes, in all 16 bits, against NumPy in float64."""

import ctypes
import itertools
import mmap
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracle import linear
from staging import card, draw, noise, unlit

import renderer as r
from renderer.pipeline import textures
from renderer.pipeline.textures import PackedPyramid, PackedTexture, TexelFormat

SIZES = [(1, 2), (2, 1), (1, 9), (7, 1), (2, 2), (3, 3), (8, 6), (8, 5), (5, 8), (101, 37), (600, 300)]
SRGB = TexelFormat(is_srgb=True)


def pyramid_of(image, texel_format=SRGB, repeats=(False, False)):
    return PackedPyramid(image, texel_format, repeats, has_mipmaps=True)


def box_filter(size):
    """For each texel of the next level, the share of it that each texel of this one covers."""
    edges, starts = np.linspace(0, size, max(size // 2, 1) + 1)[:, None], np.arange(size)
    overlaps = (np.minimum(edges[1:], starts + 1) - np.maximum(edges[:-1], starts)).clip(0)
    return overlaps / overlaps.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("is_premultiplied", [False, True])
@pytest.mark.parametrize("size", [(1, 1), (1, 9), (101, 37)])
def test_bytes_are_decoded_to_linear_light(size, is_premultiplied):
    image = noise(*size, 4)
    table, alpha = np.round(linear(np.arange(256) / 255) * 65535), image[..., 3:] / 255
    expected = np.dstack([table[image[..., :3]] * (alpha if is_premultiplied else 1), alpha * 65535])
    level = pyramid_of(image, TexelFormat(True, is_premultiplied)).level(0)
    np.testing.assert_array_equal(level, expected.round())


@pytest.mark.parametrize("is_float", [False, True])
@pytest.mark.parametrize("size", SIZES)
def test_a_texel_is_the_mean_of_the_area_that_it_covers(size, is_float):
    pyramid = pyramid_of(noise(*size, 4) / np.float32(255) if is_float else noise(*size, 4))
    levels = [pyramid.level(number) for number in reversed(range(len(pyramid.boxes)))]
    assert levels[0].shape == (1, 1, 4)
    for level, larger in itertools.pairwise(levels):
        height, width = larger.shape[:2]
        expected = np.einsum("yv,xu,vuc->yxc", box_filter(height), box_filter(width), larger, optimize=True)
        # An odd size is filtered twice. Each time, two weights and the result are rounded by up to a half.
        assert np.abs(level - expected).max() <= (3 if width % 2 or height % 2 else 0.5)


@pytest.mark.parametrize("size", SIZES)
def test_a_plain_colour_stays_exactly_so(size):
    pyramid = pyramid_of(np.full((*size, 4), (255, 0, 1, 255), np.uint8), TexelFormat(is_srgb=False))
    for number in range(len(pyramid.boxes)):
        assert (pyramid.level(number) == (65535, 0, 257, 65535)).all()


@pytest.mark.parametrize("repeats", [(False, False), (True, False), (False, True), (True, True)])
@pytest.mark.parametrize("size", [(1, 1), (1, 4), (5, 1), (15, 14)])
def test_a_border_repeats_the_opposite_edge_or_its_own(size, repeats):
    pyramid = pyramid_of(noise(*size, 4), repeats=repeats)
    across, down = ("wrap" if repeat else "edge" for repeat in repeats)
    levels = [pyramid.level(number) for number in range(len(pyramid.boxes))]
    for level, (top, left, height, width) in zip(levels, pyramid.boxes, strict=True):
        expected = np.pad(np.pad(level, [(0, 0), (1, 1), (0, 0)], across), [(1, 1), (0, 0), (0, 0)], down)
        bordered = pyramid.texels[top - 1 : top + height + 1, left - 1 : left + width + 1]
        np.testing.assert_array_equal(bordered, expected)


def test_threads_that_fill_a_pyramid_at_once_agree_with_one():
    image = noise(1024, 700, 4)
    alone, shared = pyramid_of(image), pyramid_of(image)
    with ThreadPoolExecutor(4) as pool:
        for number in (9, 0):
            for level in pool.map(lambda n: shared.level(n).copy(), [number] * 4):
                np.testing.assert_array_equal(level, alone.level(number))


@pytest.mark.parametrize("filter", ["mipmap", "anisotropic"])
def test_the_full_image_is_decoded_only_for_a_frame_that_reads_it(filter):
    texture = r.Texture(noise(256, 256), filter=filter)
    pyramid = PackedTexture(texture, SRGB).pyramid
    pyramid.texels[:] = 7
    draw([card(unlit(texture=texture), (0, 0, 64, 64))])
    assert (pyramid.texels[:258] == 7).all()
    frame = draw([card(unlit(texture=texture), (0, 0, 256, 256))])
    np.testing.assert_array_equal(frame.color, texture.image[:72, :96])


@pytest.mark.parametrize("filter", ["mipmap", "anisotropic"])
@pytest.mark.parametrize("top", [0, 500, 1000])
def test_only_the_bands_of_the_full_image_that_are_read_are_decoded(filter, top):
    texture = r.Texture(noise(1024, 1024), filter=filter)
    pyramid = PackedTexture(texture, SRGB).pyramid
    pyramid.texels[:] = 7
    frame = draw([card(unlit(texture=texture), (0, -top, 1024, 1024 - top))])
    expected = texture.image[top : top + 72, :96]
    np.testing.assert_array_equal(frame.color[: len(expected)], expected)
    assert 0.85 < (pyramid.texels[:1026] == 7).all(axis=(1, 2)).mean() < 1


@pytest.mark.skipif(sys.platform != "linux" or mmap.PAGESIZE > 4096, reason="it counts Linux's small pages")
def test_among_many_large_textures_the_empty_corner_takes_no_memory(monkeypatch):
    monkeypatch.setattr(textures, "_FEW", 0)
    pyramid = pyramid_of(np.zeros((2048, 4096, 4), np.uint8))
    pyramid.level(12)
    rows = pyramid.texels[-512:]  # of level 1 alone, which fills half of each
    pages = np.zeros(rows.nbytes // 4096, np.uint8)
    start, length = ctypes.c_void_p(rows.ctypes.data & -4096), ctypes.c_size_t(pages.size * 4096)
    assert ctypes.CDLL(None).mincore(start, length, ctypes.c_void_p(pages.ctypes.data)) == 0
    assert 0.5 <= np.mean(pages & 1) < 0.7
