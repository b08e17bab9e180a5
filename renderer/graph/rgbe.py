"""Radiance pictures (.hdr, .pic): three mantissas and a shared exponent for each pixel (Ward 1991)."""

import math
import re
from typing import BinaryIO

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph.image import check_size

MAGIC = b"#?"

_MAX_HEADER = 2**20  # bytes
_RESOLUTION = re.compile(rb"\s*([-+])([XY]) +(\d{1,20}) +([-+])([XY]) +(\d{1,20})[ \t]*\r?\n")
_REPEAT = b"\1\1\1"  # in place of a pixel, with a count for its exponent
_BYTES = [bytes([value]) for value in range(256)]
_RGB_FROM_XYZ = np.array(
    [(3.2406, -1.5372, -0.4986), (-0.9689, 1.8758, 0.0415), (0.0557, -0.2040, 1.0570)], np.float32
)


def read_rgbe(file: BinaryIO) -> Array:
    """`(H, W, 3)` float32, from the top left."""
    start = file.read(_MAX_HEADER)
    blank = re.search(rb"\n\r?\n", start)
    size = blank and _RESOLUTION.match(start, blank.end())
    if not blank or not size or size[2] == size[5]:
        raise RendererError("the header is not followed by a size, such as '-Y 512 +X 1024'")
    is_xyz, exposure = _header(start[: blank.start()])
    count, length, is_by_rows = int(size[3]), int(size[6]), size[2] == b"Y"
    check_size(*((length, count) if is_by_rows else (count, length)), "the image")

    # No coding takes more than eight bytes a pixel, so what lies beyond is never read.
    data = start[size.end() :] + file.read(count * (8 * length + 4))
    rgbe = _scanlines(data, count, length)
    if not is_by_rows:
        rgbe = rgbe.transpose(1, 0, 2)
    signs = {size[2]: size[1], size[5]: size[4]}
    rgbe = rgbe[:: 1 if signs[b"Y"] == b"-" else -1, :: 1 if signs[b"X"] == b"+" else -1]  # its y is up

    with np.errstate(all="ignore"):  # the caller deals with infinities
        scales = (np.ldexp(1 / exposure, np.arange(256) - 136) * (np.arange(256) > 0)).astype(np.float32)
        pixels: Array = rgbe[..., :3] * scales[rgbe[..., 3:]]
        return pixels @ _RGB_FROM_XYZ.T if is_xyz else pixels


def _header(text: bytes) -> tuple[bool, float]:
    """Whether the channels are XYZ, and what the pixels have been multiplied by."""
    formats = re.findall(rb"^FORMAT=\s*(\S+)", text, re.MULTILINE)
    if unknown := set(formats) - {b"32-bit_rle_rgbe", b"32-bit_rle_xyze"}:
        raise RendererError(f"the format {min(unknown)[:40].decode('latin-1')!r} is not RGBE or XYZE")
    exposure = 1.0
    for word in re.findall(rb"^EXPOSURE=[ \t]*(\S*)", text, re.MULTILINE):
        try:
            exposure *= float(word) or 1.0  # some programs write 0 for none
        except ValueError:
            exposure = math.nan
    if not 0 < exposure < math.inf:
        raise RendererError("its EXPOSURE is not a number above zero")
    return b"32-bit_rle_xyze" in formats, exposure


def _scanlines(data: bytes, count: int, length: int) -> Array:
    """`(count, length, 4)` uint8. Each scanline may be coded in either way."""
    lines: list[Array] = []
    place = 0
    try:
        while len(lines) < count:
            if 8 <= length < 2**15 and data[place : place + 2] == b"\2\2" and data[place + 2] < 128:
                line, place = _channel_runs(data, place, length)
            else:
                line, place = _pixel_runs(data, place, length, lines[-1][-1].tobytes() if lines else b"")
            lines.append(line)
    except IndexError:
        raise RendererError(f"the file ends in scanline {len(lines) + 1:,} of {count:,}") from None
    except RendererError as error:
        raise RendererError(f"scanline {len(lines) + 1:,} is damaged: {error}") from None
    return np.array(lines)


def _channel_runs(data: bytes, place: int, length: int) -> tuple[Array, int]:
    """The usual coding: each channel in turn, as runs of one byte and stretches of any."""
    if data[place + 2] << 8 | data[place + 3] != length:
        raise RendererError("its length is not the header's")
    line, place = bytearray(), place + 4
    for end in range(length, 5 * length, length):
        while len(line) < end:
            count = data[place]
            if count > 128:
                line += _BYTES[data[place + 1]] * (count - 128)
                place += 2
            elif count:
                line += data[place + 1 : place + 1 + count]
                place += 1 + count
            else:
                raise RendererError("a run is empty")
        if len(line) > end:
            raise RendererError("a run goes past its end")
    return np.frombuffer(line, np.uint8).reshape(4, length).T, place


def _pixel_runs(data: bytes, place: int, length: int, previous: bytes) -> tuple[Array, int]:
    """The old coding: whole pixels, and marks that repeat the last. Marks in a row are digits of a count."""
    line, shift = bytearray(), 0
    while room := 4 * length - len(line):
        if data.startswith(_REPEAT, place):
            count, last = data[place + 3] << shift, line[-4:] or previous
            if 4 * count > room or shift > 16 or not last:
                raise RendererError("a run goes past its end" if last else "it starts with a run")
            line += last * count
            place, shift = place + 4, shift + 8
            continue
        mark = data.find(_REPEAT, place, place + room)
        while mark >= 0 and (mark - place) % 4:
            mark = data.find(_REPEAT, mark + 1, place + room)
        end = place + room if mark < 0 else mark
        if end > len(data):
            raise IndexError
        line += data[place:end]
        place, shift = end, 0
    return np.frombuffer(line, np.uint8).reshape(length, 4), place
