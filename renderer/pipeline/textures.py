"""Textures, laid out for the kernels: linear 16-bit texels, with mipmaps and borders."""

import functools
import math
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.compiler.structs import pointer, span, triple
from renderer.graph import color
from renderer.graph.edits import CacheSlot
from renderer.graph.texture import Pixels, Texture, pixels_of
from renderer.kernels.records.inputs import CLAMP, MIRROR, REPEAT, Sampler
from renderer.kernels.shading import mipmaps
from renderer.kernels.shading.mipmaps import Level, Source

_PYRAMIDS = CacheSlot[dict[object, Array]]("pyramids")
_WRAPS = {"repeat": REPEAT, "clamp": CLAMP, "mirror": MIRROR}
_CACHED_TEXELS = 2**15  # texels that stay in the cache by themselves
_BAND = 2**16  # texels converted at once, which keeps the temporaries in the cache


class TexelFormat(NamedTuple):
    """How an image's values are decoded."""

    is_srgb: bool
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
    for number in range(1, max(full_height, full_width).bit_length() if has_mipmaps else 0):
        left = full_width - 2 * (full_width >> number) + 3 * number  # as in `sampling`
        places.append((full_height + 2, left, max(full_height >> number, 1), max(full_width >> number, 1)))
    rows = max(row + height for row, _, height, _ in places) + 2
    stride = max(column + width for _, column, _, width in places) + 2
    texels = np.zeros((rows, stride, 4), np.uint16)
    words, larger = texels.view(np.int64).ravel(), None
    for row, column, height, width in places:
        level = Level(span(words[row * stride + column :]), stride, width, height, *repeats)
        if larger is not None:
            mipmaps.halve(pointer(larger), pointer(level))
        elif rgba.dtype == np.uint8:
            linear = _linear_bytes(texel_format.is_srgb)
            source = Source(span(rgba, height * width), span(linear), texel_format.is_premultiplied)
            mipmaps.decode(pointer(source), pointer(level))
        else:
            _decode_floats(rgba, texel_format, texels[1 : height + 1, 1 : width + 1])
        mipmaps.add_border(pointer(level))
        larger = level
    return texels


@functools.cache
def _linear_bytes(is_srgb: bool) -> Array:
    levels = np.arange(256) / 255
    return np.round((color.to_linear(levels) if is_srgb else levels) * 65535).astype(np.int64)


def _decode_floats(rgba: Array, texel_format: TexelFormat, texels: Array) -> None:
    band = max(_BAND // rgba.shape[1], 1)
    for top in range(0, len(rgba), band):
        rows = rgba[top : top + band]
        values = (color.linear_rgba(rows) if texel_format.is_srgb else rows) * np.float32(65535)
        if texel_format.is_premultiplied:
            values[..., :3] *= rows[..., 3:]
        texels[top : top + band] = values + np.float32(0.5)
