"""KTX2 images that hold Basis Universal data, ETC1S or UASTC, through the `ktx2` extra."""

import struct
from types import ModuleType

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError

SIGNATURE = b"\xabKTX 20\xbb\r\n\x1a\n"
# From byte 20: width, height, depth, layers, faces; where the format's descriptor starts; the largest level.
_HEADER = struct.Struct("<20x5I8xI28x3Q")
_BLOCK_SIDE, _BLOCK_BYTES = 4, 16
# The descriptor's colour model, and its last channel, where green is stored in alpha's place.
_TWO_CHANNELS = {(163, 4), (166, 5)}


def size(data: bytes) -> tuple[int, int]:
    """Width and height, from a header that is checked against the file's length."""
    if len(data) < _HEADER.size:
        raise RendererError("the KTX2 image is truncated in its header")
    width, height, depth, layers, faces, _, start, length, unpacked = _HEADER.unpack_from(data)
    if not width or not height or depth > 1 or layers > 1 or faces != 1:
        raise RendererError("the KTX2 file is damaged, or holds something other than one flat image")
    if start + length > len(data):
        raise RendererError(f"the KTX2 image is truncated: it has {len(data):,} of {start + length:,} bytes")
    if unpacked > _BLOCK_BYTES * -(-width // _BLOCK_SIDE) * -(-height // _BLOCK_SIDE):
        raise RendererError("the KTX2 image is damaged, or holds neither ETC1S nor UASTC")
    return width, height


def transcoder() -> ModuleType:
    """The extra's module, or an error that says how to install it."""
    try:
        import opengl_basisu
    except ImportError:
        raise RendererError("KTX2 textures need: pip install 'homogeneous-renderer[ktx2]'") from None
    return opengl_basisu


def decoded(data: bytes) -> Array:
    """The largest level, as `(H, W, 4)` uint8."""
    basis = transcoder()
    try:
        rgba: Array = basis.open(data).transcode(basis.Target.RGBA8).data
    except basis.UnsupportedError:
        raise RendererError("the KTX2 image holds neither ETC1S nor UASTC") from None
    except basis.BasisuError as error:
        raise RendererError(f"the KTX2 image is damaged: {error}") from None
    if _has_two_channels(data):
        _complete_normals(rgba)
    return rgba


def _has_two_channels(data: bytes) -> bool:
    start = _HEADER.unpack_from(data)[5]
    descriptor = data[start : start + int.from_bytes(data[start : start + 4], "little")]
    # A head of 28 bytes, then 16 for each channel.
    return len(descriptor) >= 44 and (descriptor[12], descriptor[-13] & 15) in _TWO_CHANNELS


def _complete_normals(rgba: Array) -> None:
    """Two channels are a normal map's x and y, and its z follows from them."""
    squares = (np.arange(256) / 127.5 - 1) ** 2
    blues = np.rint(127.5 + 127.5 * np.sqrt(np.maximum(1 - squares[:, None] - squares, 0))).astype(np.uint8)
    rgba[..., 1] = rgba[..., 3]
    rgba[..., 2] = blues[rgba[..., 0], rgba[..., 1]]
    rgba[..., 3] = 255
