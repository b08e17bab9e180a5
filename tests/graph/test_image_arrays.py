"""Arrays as textures."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import renderer as r

NOISE = np.random.default_rng(1).integers(0, 256, (301, 250, 4), np.uint8)
RGB = NOISE[..., :3].copy()


@pytest.mark.parametrize(
    "array",
    [
        RGB,
        RGB[::-1],
        RGB[..., ::-1],
        RGB[:, 3:9],
        RGB[:1, :1],
        RGB.swapaxes(0, 1),
        NOISE[..., 1:],
        NOISE[..., :1],
    ],
)
def test_bytes_in_any_layout_gain_an_opaque_alpha(array):
    image = r.Texture(array).image
    assert_array_equal(image[..., :3], np.broadcast_to(array, image[..., :3].shape))
    assert image[..., 3].min() == 255
    assert not np.shares_memory(image, array)


@pytest.mark.parametrize(
    ("image", "told"),
    [
        (np.float32([[30, 200]]), r"from 30 to 200.*0\.\.255"),
        (np.float16([[[0.5, 0.5, 0.5, 255]]]), "from 0.5 to 255"),
        (np.float64([[-1, 1]]), r"from -1 to 1.*0\.\.1$"),
        (Image.new("F", (2, 2), 90), "from 90 to 90"),
    ],
)
def test_floats_in_another_range_warn(image, told):
    with pytest.warns(r.RendererWarning, match=told):
        assert r.Texture(image).image.max() == 1


def test_floats_that_overshoot_a_little_are_clipped_quietly():
    assert_array_equal(r.Texture([[-0.1, 1.2]]).image[0, :, 0], (0, 1))
