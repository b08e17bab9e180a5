"""Textures, laid out for the kernels: linear 16-bit texels, with mipmaps and borders."""

import ctypes
import math
import mmap
import sys
import weakref
from typing import Any, NamedTuple

import numpy as np

from renderer._checks import Array
from renderer._lazy import lazy
from renderer.compiler.structs import pointer, span
from renderer.graph import color
from renderer.graph.edits import CacheSlot
from renderer.graph.texture import Pixels, Texture, pixels_of
from renderer.kernels.records.textures import CLAMP, MIRROR, REPEAT, LevelPlace, Pyramid, Sampler
from renderer.kernels.shading import mipmaps

CLEAR = 0.5 / 255
"""A texel with less alpha than this takes no depth or id."""

_PYRAMIDS = CacheSlot[dict[object, "PackedPyramid"]]("pyramids")
_WRAPS = {"repeat": REPEAT, "clamp": CLAMP, "mirror": MIRROR}
_MADV_NOHUGEPAGE = getattr(mmap, "MADV_NOHUGEPAGE", 0)  # 0 is no advice
_CACHED_TEXELS = 2**15  # texels that stay in the cache by themselves
_BAND = 2**16  # texels converted at once, which keeps the temporaries in the cache
_LARGE, _FEW = 2**25, 4  # bytes in a pyramid, and such pyramids
_large_pyramids: weakref.WeakSet["PackedPyramid"] = weakref.WeakSet()


def _decoding_table(is_srgb: bool) -> Array:
    shares = np.arange(256) / 255
    return np.round((color.to_linear(shares) if is_srgb else shares) * 65535).astype(np.int64)


_DECODED = _decoding_table(False), _decoding_table(True)


class TexelFormat(NamedTuple):
    """How an image's values are decoded."""

    is_srgb: bool
    is_premultiplied: bool = False


LINEAR, SRGB = TexelFormat(is_srgb=False), TexelFormat(is_srgb=True)


class PackedTexture:
    """A texture's `Sampler` as it is now, with the arrays that it points to."""

    def __init__(self, texture: Texture, texel_format: TexelFormat) -> None:
        wraps = [texture.wrap] * 2 if isinstance(texture.wrap, str) else texture.wrap
        repeats = wraps[0] == "repeat", wraps[1] == "repeat"
        has_mipmaps = texture.filter in ("mipmap", "anisotropic")
        self.pyramid = pyramid = _pyramid(pixels_of(texture), texel_format, repeats, has_mipmaps)
        self._record = sampler = Sampler.from_buffer_copy(pyramid.sampler)
        sampler.wrap_u, sampler.wrap_v = _WRAPS[wraps[0]], _WRAPS[wraps[1]]
        rows = texture.transform.tolist()[:2]
        sampler.u_row, sampler.v_row = map(tuple, rows)  # type: ignore[assignment]
        self.is_transformed = rows != [[1, 0, 0], [0, 1, 0]]
        self.address = pointer(sampler)


class PackedPyramid:
    """An image's `Pyramid`. The system backs its texels with memory only as the kernels fill them.

    Attributes:
        texels: `(rows, columns, 4)` uint16.
        boxes: for each level, the top, left, height and width of it in `texels`, less its border.
        sampler: all of a `Sampler` but its wrap and its transform.
        ditherings: what `coverage` has found, for each cutoff.
    """

    def __init__(
        self, rgba: Array, texel_format: TexelFormat, repeats: tuple[bool, bool], has_mipmaps: bool
    ) -> None:
        height, width = rgba.shape[:2]
        self.boxes = [(1, 1, height, width)]
        for number in range(1, max(height, width).bit_length() if has_mipmaps else 0):
            left = width - 2 * (width >> number) + 3 * number  # as in `mipmaps`
            self.boxes.append((height + 3, left + 1, max(height >> number, 1), max(width >> number, 1)))
        rows = max(top + count for top, _, count, _ in self.boxes) + 1
        stride = max(left + count for _, left, _, count in self.boxes) + 1
        self.texels = np.empty((rows, stride, 4), np.uint16)
        if self.texels.nbytes > _LARGE and has_mipmaps:
            _large_pyramids.add(self)
            if (
                len(_large_pyramids) > _FEW
            ):  # small pages are slower to fill, so they wait until memory matters
                _use_small_pages(self.texels[height + 4 + height // 8 :])  # the rows below level 3
        self._record = pyramid = Pyramid(span(self.texels, rows * stride), stride, width, height, *repeats)
        self.rgba, self.address = rgba, pointer(pyramid)
        self.sampler = self._sampler(width, height)
        self.ditherings: dict[float, Any] = {}
        if rgba.dtype == np.uint8:
            pyramid.pixels = span(rgba, height * width)
            pyramid.decoded = span(_DECODED[texel_format.is_srgb])
            pyramid.is_premultiplied = texel_format.is_premultiplied
        else:
            _decode_floats(rgba, texel_format, self.texels[1 : height + 1, 1 : width + 1])

    def _sampler(self, width: int, height: int) -> Sampler:
        rows, stride, _ = self.texels.shape
        sampler = Sampler(self.address, mipmaps.fill_band.address, width=width, height=height)
        sampler.texels, sampler.stride = span(self.texels, 2 * rows * stride), 2 * stride
        sampler.last_level = len(self.boxes) - 1
        sampler.first_small_level = math.ceil(math.log(width * height / _CACHED_TEXELS, 4))
        # Positions count from the middle of a very long side, or they would overflow.
        across, down = (2**14 * (side > 2**14) for side in (width, height))
        places = [
            LevelPlace(w << 16, h << 16, 2 * ((top - 1 + down) * stride + left - 1 + across))
            for top, left, h, w in (*self.boxes, self.boxes[-1])
        ]
        self._places = (LevelPlace * len(places))(*places)
        sampler.levels = pointer(self._places[0]), len(places)  # type: ignore[assignment]
        sampler.shift_u, sampler.mask_u = _rounding(width, across)
        sampler.shift_v, sampler.mask_v = _rounding(height, down)
        return sampler

    @lazy
    def has_clear_texels(self) -> bool:
        return bool(self.rgba[..., 3].min() < (1 if self.rgba.dtype == np.uint8 else CLEAR))

    def level(self, number: int) -> Array:
        """`(H, W, 4)` uint16."""
        while mipmaps.fill_band(self.address, (2 << number) - 2 if number else 1, 0, len(self.texels)):
            pass
        top, left, height, width = self.boxes[number]
        return self.texels[top : top + height, left : left + width]


def _use_small_pages(rows: Array) -> None:
    """NumPy asks Linux for pages of 2 MB, which would back the empty ends of these rows too."""
    if sys.platform == "linux":
        skipped = -rows.ctypes.data % mmap.PAGESIZE
        length = max(rows.nbytes - skipped, 0) // mmap.PAGESIZE * mmap.PAGESIZE
        start = ctypes.c_void_p(rows.ctypes.data + skipped)
        ctypes.CDLL(None).madvise(start, ctypes.c_size_t(length), _MADV_NOHUGEPAGE)


def _rounding(side: int, origin: int) -> tuple[int, int]:
    """A `Sampler`'s shift and mask along one side.

    Coordinates carry noise of a few parts in 2**22. Rounded to 2**-19 of the side, a pixel that is meant to
    be on a texel's centre is exactly there.
    """
    step = min(max(1 << (side - 1).bit_length() >> 3, 1), 256)
    return 2**15 + step // 2 - (origin << 16), 0x10000 - step


def _pyramid(
    pixels: Pixels, texel_format: TexelFormat, repeats: tuple[bool, bool], has_mipmaps: bool
) -> PackedPyramid:
    made = _PYRAMIDS.setdefault(pixels, {})
    key = texel_format, repeats, has_mipmaps
    return made.get(key) or made.setdefault(key, PackedPyramid(pixels.rgba, *key))


def _decode_floats(rgba: Array, texel_format: TexelFormat, texels: Array) -> None:
    band = max(_BAND // rgba.shape[1], 1)
    for top in range(0, len(rgba), band):
        rows = rgba[top : top + band]
        values = (color.linear_rgba(rows) if texel_format.is_srgb else rows) * np.float32(65535)
        if texel_format.is_premultiplied:
            values[..., :3] *= rows[..., 3:]
        texels[top : top + band] = values + np.float32(0.5)
