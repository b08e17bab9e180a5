"""Enlarges a frame that was drawn small. pygame's smooth scaling would take a fifth of a frame's time."""

import functools

import numpy as np

from renderer._checks import Array
from renderer.compiler.gathers import gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import LANES, Ints, ints, minimum, mix_halves
from renderer.compiler.memory import load, store
from renderer.compiler.structs import Span, Struct, i32, pointer, span, struct
from renderer.demo.elements import Size

_HIGH_BYTES, _HALVES = ~0x00FF00FF, 0x00800080


@struct
class Upscaling(Struct):
    """Each row and column of the target lies a share of the way from one of the source's to the next."""

    source: Span[i32]
    target: Span[i32]
    line: Span[i32]  # one row between two of the source's, and four words to spare
    rows: Span[i32]
    row_shares: Span[i32]
    columns: Span[i32]
    column_shares: Span[i32]


def upscaled(image: Array, size: Size) -> Array:
    """An `(H, W, 4)` uint8 image at `size`, filtered bilinearly. Both are eight pixels wide or more."""
    source, target = np.ascontiguousarray(image), np.empty((size[1], size[0], 4), np.uint8)
    height, width = source.shape[:2]
    assert min(width, size[0]) >= LANES
    assert height > 1
    arrays = [source.view(np.int32).ravel(), target.view(np.int32).ravel(), np.zeros(width + 4, np.int32)]
    arrays += [*_sample_points(height, size[1]), *_sample_points(width, size[0])]
    job = Upscaling(*map(span, arrays))
    _upscale(pointer(job))
    return target


@functools.lru_cache(16)
def _sample_points(before: int, after: int) -> tuple[Array, Array]:
    """The pixel before each new pixel's centre, and the share of the next, in both halves of a word."""
    centres = ((np.arange(after) + 0.5) * before / after - 0.5).clip(0, before - 1)
    first = np.minimum(centres.astype(np.int32), before - 2)
    return first, (((centres - first) * 0xFFFF).astype(np.uint32) * np.uint32(0x10001)).view(np.int32)


@kernel
def _upscale(job: Upscaling) -> None:
    narrow, wide = len(job.line) - 4, len(job.columns)
    for row in range(len(job.rows)):
        above, share = job.rows[row] * narrow, ints(job.row_shares[row])
        for start in range(0, narrow, LANES):
            x = minimum(start, narrow - LANES)  # the last eight overlap those before
            store(job.line, x, _mix(load(job.source, above + x), load(job.source, above + narrow + x), share))
        for start in range(0, wide, LANES):
            x = minimum(start, wide - LANES)
            left, right, _, _ = gather_fours(job.line, load(job.columns, x))
            store(job.target, row * wide + x, _mix(left, right, load(job.column_shares, x)))


@inline
def _mix(a: Ints, b: Ints, share: Ints) -> Ints:
    """Of pixels: two channels at a time, each in the high byte of a half word."""
    odd = mix_halves(a & _HIGH_BYTES | _HALVES, b & _HIGH_BYTES | _HALVES, share)
    even = mix_halves(a << 8 & _HIGH_BYTES | _HALVES, b << 8 & _HIGH_BYTES | _HALVES, share)
    pixels: Ints = odd & _HIGH_BYTES | even >> 8 & ~_HIGH_BYTES
    return pixels
