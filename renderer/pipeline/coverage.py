"""Finds the distance from which a cut-out's mipmaps would lose its thin parts, or fill its small holes."""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image

from renderer._checks import Array
from renderer.pipeline.textures import CLEAR, PackedPyramid

_BLOCK_LEVELS = 3  # coverage is compared over blocks of 8 x 8 texels
_MAX_ERROR = 0.35  # a straight edge gives about 0.12, and bars that have vanished 1


class Dithering(NamedTuple):
    """How a cut-out keeps its coverage.

    Attributes:
        level: the first mipmap that a plain cutoff gets wrong.
        covering_alpha: the mean alpha that stands for full coverage.
    """

    level: int
    covering_alpha: float


def dithering(pyramid: PackedPyramid, cutoff: float) -> Dithering | None:
    """For texels that are solid from an alpha of `cutoff`. None if every mipmap keeps its coverage."""
    if len(pyramid.boxes) == 1:
        return None
    cutoff = math.ceil(min(cutoff * 255, 256) - 1e-6) / 255  # or a fade would measure anew in every frame
    if cutoff not in pyramid.ditherings:
        pyramid.ditherings[cutoff] = _measure(pyramid, cutoff - CLEAR)
    found: Dithering | None = pyramid.ditherings[cutoff]
    return found


def _measure(pyramid: PackedPyramid, cutoff: float) -> Dithering | None:
    alpha, levels = pyramid.rgba[..., 3], len(pyramid.boxes)
    solid = alpha >= (math.ceil(cutoff * 255) if alpha.dtype == np.uint8 else cutoff)
    share = np.count_nonzero(solid) / solid.size
    if not 0 < share < 1:
        return None
    true = _halved(solid, 1)
    for level in range(1, levels):
        true = _halved(true, 1)  # in blocks of 2 x 2 texels of this level
        mipmap = pyramid.level(level)[..., 3]
        error = _halved(_filtered(mipmap) >= cutoff * 65535, 1) - true
        partial = 0.5 - np.abs(_halved(true, _BLOCK_LEVELS - 1) - 0.5)
        if np.abs(_halved(error, _BLOCK_LEVELS - 1)).sum() <= _MAX_ERROR * partial.sum():
            continue
        # Where alpha is a gradient, dithering would only scatter an edge that the cutoff still finds.
        covering = float(mipmap.mean()) / share
        dithered = _halved(np.minimum(mipmap / np.float32(covering + 1e-9), 1, dtype=np.float32), 1)
        if np.abs(dithered - true).sum() < 0.5 * np.abs(error).sum():
            return Dithering(level, float(covering / 65535))
    return None


def _filtered(mipmap: Array) -> Array:
    """As a typical pixel reads it: a quarter of a texel off centre, which thins what is one texel wide."""
    values = mipmap.astype(np.float32)
    values[1:] += (values[:-1] - values[1:]) * 0.25
    values[:, 1:] += (values[:, :-1] - values[:, 1:]) * 0.25
    return values


def _halved(image: Array, times: int) -> Array:
    """Means of blocks, in a grid that is the same at every level."""
    size = [max(side >> times, 1) for side in image.shape[::-1]]
    source = Image.fromarray(image.astype(np.uint8) * np.uint8(255) if image.dtype == bool else image)
    shrunk = np.asarray(source.resize(size, Image.Resampling.BOX), np.float32)
    return shrunk / 255 if image.dtype == bool else shrunk
