"""Textures, laid out for the kernels: linear 16-bit texels, with mipmaps and borders."""

import functools
import math
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.compiler.memory import pointer, span, triple
from renderer.graph import color
from renderer.graph.edits import CacheSlot
from renderer.graph.texture import Pixels, Texture, pixels_of
from renderer.kernels.records.inputs import CLAMP, MIRROR, REPEAT, Sampler

_PYRAMIDS = CacheSlot[dict[object, Array]]("pyramids")
_WRAPS = {"repeat": REPEAT, "clamp": CLAMP, "mirror": MIRROR}
_CACHED_TEXELS = 2**15  # texels that stay in the cache by themselves
_BAND = 2**16  # texels converted at once, which keeps the temporaries in the cache


class TexelFormat(NamedTuple):
    """How an image's values are decoded."""

    is_srgb: bool
    has_alpha: bool = False
    is_premultiplied: bool = False


class PackedTexture:
    """A texture's `Sampler` as it is now, with the arrays that it points to."""

    def __init__(self, texture: Texture, texel_format: TexelFormat) -> None:
        wraps = [texture.wrap] * 2 if isinstance(texture.wrap, str) else texture.wrap
        repeats = wraps[0] == "repeat", wraps[1] == "repeat"
        has_mipmaps = texture.filter in ("mipmap", "anisotropic")
        self._pyramid = _pyramid(pixels_of(texture), texel_format, repeats, has_mipmaps)
        self._record = sampler = Sampler(wrap_u=_WRAPS[wraps[0]], wrap_v=_WRAPS[wraps[1]])
        sampler.texels, sampler.stride = (
            span(self._pyramid, self._pyramid.size // 2),
            self._pyramid.shape[1] * 2,
        )
        sampler.width, sampler.height = texture.size
        sampler.last_level = max(texture.size).bit_length() - 1 if has_mipmaps else 0
        sampler.first_small_level = math.ceil(math.log(math.prod(texture.size) / _CACHED_TEXELS, 4))
        # Coordinates carry noise of a few parts in 2**22. Rounded to 2**-19 of the side, a pixel that is
        # meant to be on a texel's centre is exactly there.
        sampler.rounder_u, sampler.rounder_v = (
            min(16 * 2 ** math.ceil(math.log2(side)), 2**15) for side in texture.size
        )
        sampler.u_row, sampler.v_row = (triple(row) for row in texture.transform[:2])
        self.address = pointer(sampler)


def _pyramid(
    pixels: Pixels, texel_format: TexelFormat, repeats: tuple[bool, bool], has_mipmaps: bool
) -> Array:
    made = _PYRAMIDS.setdefault(pixels, {})
    key = texel_format, repeats, has_mipmaps
    if key not in made:
        made[key] = _build(pixels.rgba, texel_format, repeats, has_mipmaps)
    return made[key]


def _build(rgba: Array, texel_format: TexelFormat, repeats: tuple[bool, bool], has_mipmaps: bool) -> Array:
    """`(rows, columns, 4)` uint16, laid out as `Sampler` says."""
    full_height, full_width = rgba.shape[:2]
    places = [(0, 0, full_height, full_width)]
    for level in range(1, max(full_height, full_width).bit_length() if has_mipmaps else 0):
        left = full_width - 2 * (full_width >> level) + 3 * level  # as in `sampling`
        places.append((full_height + 2, left, max(full_height >> level, 1), max(full_width >> level, 1)))
    shape = (np.array(places)[:, :2] + np.array(places)[:, 2:]).max(axis=0) + 2
    texels, larger = np.zeros((*shape, 4), np.uint16), None
    for row, column, height, width in places:
        bordered = texels[row : row + height + 2, column : column + width + 2]
        inner, band = bordered[1:-1, 1:-1], max(_BAND // width, 1)
        for top in range(0, height, band):
            rows = slice(top, min(top + band, height))
            inner[rows] = _linear(rgba[rows], texel_format) if larger is None else _downsampled(larger, rows)
        bordered[:, [0, -1]] = bordered[:, [-2, 1] if repeats[0] else [1, -2]]
        bordered[[0, -1]] = bordered[[-2, 1] if repeats[1] else [1, -2]]
        larger = inner
    return texels


@functools.cache
def _decoded_bytes() -> Array:
    return np.round(color.to_linear(np.arange(256) / 255) * 65535).astype(np.uint16)


def _linear(rgba: Array, texel_format: TexelFormat) -> Array:
    """From 0 to 65535, to be rounded down."""
    if rgba.dtype == np.uint8:
        values = _decoded_bytes().take(rgba) if texel_format.is_srgb else rgba * np.uint16(257)
        if not texel_format.has_alpha:
            return values
        values, alpha = values.astype(np.float32), rgba[..., 3:] / np.float32(255)
    else:
        values = (color.linear_rgba(rgba) if texel_format.is_srgb else rgba) * np.float32(65535)
        alpha = rgba[..., 3:]
    if texel_format.has_alpha:
        values[..., 3] = 65535
        values[..., 0 if texel_format.is_premultiplied else 3 :] *= alpha
    return np.asarray(values + np.float32(0.5))


def _downsampled(image: Array, rows: slice) -> Array:
    """Some rows of the next mipmap, to be rounded down."""
    if not (image.shape[0] | image.shape[1]) & 1:  # the usual case, and several times quicker
        pairs = image[2 * rows.start : 2 * rows.stop]
        sums = (
            np.add(pairs[::2], pairs[1::2], dtype=np.uint32).view(np.uint64).reshape(len(pairs) // 2, -1, 4)
        )
        # Each 64-bit word holds two channels, which makes for fewer and longer loops.
        sums = np.stack([sums[..., 0] + sums[..., 2], sums[..., 1] + sums[..., 3]], axis=-1)
        return np.asarray(sums.view(np.uint32) + 2 >> 2)
    shorter = _box_filtered(image, rows)
    return _box_filtered(shorter.swapaxes(0, 1), slice(0, image.shape[1] // 2)).swapaxes(0, 1) + np.float32(
        0.5
    )


def _box_filtered(image: Array, rows: slice) -> Array:
    """Rows of the image at half its height. Each is the mean of just the area that it covers."""
    count = len(image)
    if count == 1:
        return image.astype(np.float32)
    first, second, third = (image[2 * rows.start + k : 2 * rows.stop + k : 2] for k in range(3))
    if count % 2 == 0:
        return np.asarray(np.add(first, second, dtype=np.float32) * np.float32(0.5))
    half, place = count // 2, np.arange(rows.start, rows.stop, dtype=np.float32)[:, None, None]
    return np.asarray((first * (half - place) + second * np.float32(half) + third * (place + 1)) / count)
