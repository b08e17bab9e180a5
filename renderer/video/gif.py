"""Animated GIF, a frame at a time. Pillow's own writer keeps every frame until the last."""

import io
import struct
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from PIL import Image

from renderer._checks import Array

_UNCHANGED = 255  # the palette index that lets the frame before show through
_BACKGROUND = 254  # the index of a frame's commonest colour
_SAMPLES = 8000  # pixels that a palette is chosen from
_SHORTEST = 2  # hundredths of a second; browsers stretch a shorter delay to ten
_LOOP_FOR_EVER = b"\x21\xff\x0bNETSCAPE2.0\x03\x01\x00\x00\x00"


def encode(frames: Iterable[Image.Image], fps: float) -> Iterator[bytes]:
    """The pieces of a looping GIF of RGB frames. Above 50 frames a second, some are left out."""
    before: Array | None = None
    shown = 0  # hundredths of a second; delays are rounded on the total, so that no error builds up
    for index, frame in enumerate(frames):
        delay = round((index + 1) * 100 / fps) - shown
        if before is None:
            yield b"GIF89a" + struct.pack("<HHBBB", *frame.size, 0x70, 0, 0) + _LOOP_FOR_EVER
        elif delay < _SHORTEST:
            continue
        delay, pixels = max(delay, _SHORTEST), np.asarray(frame)
        keep_and_see_through = 1 << 2 | (before is not None)
        yield struct.pack("<3sBHBB", b"\x21\xf9\x04", keep_and_see_through, delay, _UNCHANGED, 0)
        yield _image_block(*_indexed(pixels, before))
        before, shown = pixels, shown + delay
    yield b";"


def _indexed(pixels: Array, before: Array | None) -> tuple[Array, bytes]:
    """Palette indices and the palette. Only what changed is drawn, so what stands still never flickers."""
    changed = np.ones(pixels.shape[:2], bool) if before is None else (pixels != before).any(axis=2)
    indices = np.full(changed.shape, _UNCHANGED, np.uint8)
    if not changed.any():
        return indices, b""
    fresh = pixels[changed]
    row = Image.fromarray(fresh[None])
    if row.getcolors(_UNCHANGED):  # few enough to keep them all
        reduced = row.quantize(_UNCHANGED, Image.Quantize.MEDIANCUT)
        indices[changed] = np.asarray(reduced)[0]
        return indices, bytes(reduced.getpalette() or ())
    # A sample gives as good a palette as all the pixels do, in a tenth of the time.
    sample = _sample(fresh)
    palette = sample.quantize(_BACKGROUND, Image.Quantize.MAXCOVERAGE, kmeans=sample.width // 20 + 1)
    nearest = np.asarray(row.quantize(palette=palette, dither=Image.Dither.NONE))[0]
    # The commonest colour stays exact, or whatever moves would leave a trail across a plain background.
    background: Any = max(_sample(pixels.reshape(-1, 3)).getcolors(_SAMPLES) or ())[1]
    indices[changed] = np.where((fresh == background).all(axis=1), _BACKGROUND, nearest)
    return indices, bytes(palette.getpalette() or ()).ljust(3 * _BACKGROUND, b"\0") + bytes(background)


def _sample(colors: Array) -> Image.Image:
    """At most `_SAMPLES` of `(N, 3)` colours, as one row."""
    return Image.fromarray(colors[None, :: len(colors) // _SAMPLES + 1].copy())


def _image_block(indices: Array, palette: bytes) -> bytes:
    """A descriptor, a palette of the frame's own, and the compressed pixels."""
    height, width = indices.shape
    buffer = io.BytesIO()
    Image.fromarray(indices).save(buffer, "GIF", optimize=False, interlace=False)
    still = buffer.getvalue()
    # In a still, the pixels follow the header, its palette and a descriptor, and precede the last byte.
    start = 13 + (3 << (still[10] & 7) + 1) + 10
    own_palette_of_256 = 0x87
    descriptor = struct.pack("<cHHHHB", b",", 0, 0, width, height, own_palette_of_256)
    return descriptor + palette.ljust(768, b"\0") + still[start:-1]
