"""The texels that `mipmaps` makes, in all 16 bits, against NumPy in float64."""

import numpy as np
import pytest
from oracle import linear
from staging import noise

from renderer.compiler.structs import pointer, span
from renderer.kernels.shading import mipmaps

SIZES = [(1, 1), (1, 2), (2, 1), (1, 9), (7, 1), (2, 2), (3, 3), (8, 6), (8, 5), (5, 8), (101, 37)]
UNTOUCHED = 12345


class Mipmap:
    """One level, with its border, in a wider array."""

    def __init__(self, width, height, repeats=(False, False)):
        self.whole = np.full((height + 2, width + 5, 4), UNTOUCHED, np.uint16)
        self.bordered = self.whole[:, : width + 2]
        self.texels = self.bordered[1:-1, 1:-1]
        self._level = mipmaps.Level(span(self.whole.view(np.int64)), width + 5, width, height, *repeats)
        self.address = pointer(self._level)

    def assert_only_wrote(self, part):
        part[:] = UNTOUCHED
        assert (self.whole == UNTOUCHED).all()


def random_texels(width, height):
    return np.random.default_rng(width).integers(0, 2**16, (height, width, 4))


def box_filter(size):
    """For each texel of the next level, the share of it that each texel of this one covers."""
    edges, starts = np.linspace(0, size, max(size // 2, 1) + 1)[:, None], np.arange(size)
    overlaps = (np.minimum(edges[1:], starts + 1) - np.maximum(edges[:-1], starts)).clip(0)
    return overlaps / overlaps.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("is_premultiplied", [False, True])
@pytest.mark.parametrize("size", [(1, 1), (1, 9), (101, 37)])
def test_bytes_are_decoded_to_linear_light(size, is_premultiplied):
    image, level = noise(*size, 4), Mipmap(*size)
    table = np.round(linear(np.arange(256) / 255) * 65535).astype(np.int64)
    source = mipmaps.Source(span(image.view(np.int32)), span(table), is_premultiplied)
    mipmaps.decode(pointer(source), level.address)
    alpha = image[..., 3:] / 255
    expected = np.dstack([table[image[..., :3]] * (alpha if is_premultiplied else 1), alpha * 65535])
    np.testing.assert_array_equal(level.texels, expected.round())
    level.assert_only_wrote(level.texels)


@pytest.mark.parametrize(("width", "height"), SIZES)
def test_a_texel_is_the_mean_of_the_area_that_it_covers(width, height):
    larger, level = Mipmap(width, height), Mipmap(max(width // 2, 1), max(height // 2, 1))
    larger.texels[:] = random_texels(width, height)
    mipmaps.halve(larger.address, level.address)
    expected = np.einsum(
        "yv,xu,vuc->yxc", box_filter(height), box_filter(width), larger.texels, optimize=True
    )
    # An odd size is filtered twice. Each time, two weights and the result are rounded by up to a half.
    assert np.abs(level.texels - expected).max() <= (3 if width % 2 or height % 2 else 0.5)
    level.assert_only_wrote(level.texels)


@pytest.mark.parametrize(("width", "height"), SIZES)
def test_a_plain_colour_stays_exactly_so(width, height):
    larger, level = Mipmap(width, height), Mipmap(max(width // 2, 1), max(height // 2, 1))
    larger.texels[:] = color = (65535, 0, 1, 65535)
    mipmaps.halve(larger.address, level.address)
    assert (level.texels == color).all()


@pytest.mark.parametrize("repeats", [(False, False), (True, False), (False, True), (True, True)])
@pytest.mark.parametrize("size", [(1, 1), (1, 4), (5, 1), (5, 4)])
def test_a_border_repeats_the_opposite_edge_or_its_own(size, repeats):
    level = Mipmap(*size, repeats)
    level.texels[:] = texels = random_texels(*size)
    mipmaps.add_border(level.address)
    across, down = ("wrap" if repeat else "edge" for repeat in repeats)
    expected = np.pad(np.pad(texels, [(0, 0), (1, 1), (0, 0)], across), [(1, 1), (0, 0), (0, 0)], down)
    np.testing.assert_array_equal(level.bordered, expected)
    level.assert_only_wrote(level.bordered)
