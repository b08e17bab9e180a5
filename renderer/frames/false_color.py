"""Pictures of the data outputs, for eyes. All but radiance are opaque, and black where nothing is drawn."""

import colorsys
import functools
import math
from collections.abc import Callable

import numpy as np

from renderer._checks import Array
from renderer.graph.color import srgb_rgba

_RAMP = [(38, 24, 96), (118, 42, 140), (204, 72, 112), (248, 150, 84), (255, 246, 200)]  # far to near
_LABELS = 4096  # a power of two
_BLACK = np.array([0, 0, 0, 255], np.uint8).view(np.uint32)[0]
_SAMPLES = 20_000  # pixels that are enough to judge the range of depth
_BINS, _STEPS = 128, 4096  # of the histogram of depth, and of the table of colours made from it
_JUMP = 0.04  # the share by which depth must leap, to be outlined
_MIN_BACKDROP_RATIO = 100  # of a backdrop's depth to that of all else
_MAX_CONTRAST = 3  # that a bin gets, over the mean of those that hold anything


def _depth(depth: Array) -> Array:
    """Near is bright and far is dark. The scale is logarithmic, so a horizon leaves room for the rest."""
    drawn = np.isfinite(depth)
    stride = np.count_nonzero(drawn) // _SAMPLES | 1
    some = depth[drawn][::stride]
    near, far = (float(some.min()), float(some.max())) if some.size else (1.0, 1.0)
    # Parallel rays can see depths of zero and less, which have no logarithm.
    shift = 0.0 if near > 0 else (far - near or 1.0) - near
    low, high = np.log(near + shift), np.log(far + shift)
    with np.errstate(all="ignore"):
        level = np.log(depth + np.float32(shift))
        level -= np.float32(low)
        level *= np.float32(-255 / max(high - low, 1e-4))  # so that rounding on a flat wall stays unseen
        level += 255.5
        steps = np.clip(level, 0, 255, out=level).astype(np.uint8)
    return _unpack(depth_ramp().take(steps), drawn)


def equalized_depth(depth: Array, marks: int) -> tuple[Array, Array]:
    """Depth in the same colours, spent where the pixels are, so that a far sky takes few of them.

    This is contrast-limited histogram equalization, with a darker line where one surface hides another.
    Also returns the depths at `marks` even steps from the brightest colour to the darkest, if any is drawn.
    A backdrop is off the scale, and darker than its end.
    """
    some = depth.ravel()[:: depth.size // _SAMPLES | 1]
    some = some[np.isfinite(some)]
    if len(some) < _BINS:  # a small thing
        some = depth[np.isfinite(depth)]
    if not len(some):
        return _depth(depth), some
    backdrop = _backdrop_from(some)
    some = some[some < backdrop]
    near, far = float(some.min()), float(some.max())
    shift = np.float32(0.0 if near > 0 else (far - near or 1.0) - near)
    logs = np.log(some + shift)
    low, width = float(logs.min()), max(float(np.ptp(logs)), 1e-3)  # rounding on a flat wall stays unseen
    counts = np.bincount(np.minimum((logs - low) * (_BINS / width), _BINS - 1).astype(int), minlength=_BINS)
    counts = np.minimum(counts, _MAX_CONTRAST * len(some) / np.count_nonzero(counts))
    shares = np.append(0, np.cumsum(counts + counts.mean() / 10))  # an empty bin keeps a little
    shares, edges = shares / shares[-1], np.linspace(0, 1, _BINS + 1)
    levels = np.interp((np.arange(_STEPS) + 0.5) / _STEPS, edges, 255.5 - 255 * shares).astype(int)
    with np.errstate(all="ignore"):
        steps = np.log(np.maximum(depth + shift, np.float32(1e-38)))
        steps -= np.float32(low)
        steps *= np.float32(_STEPS / width)
        steps = np.clip(steps, 0, _STEPS - 1, out=steps).astype(np.int16)
    is_darker = _outlines(steps, max(round(_JUMP * _STEPS / width), 4)) | (depth >= backdrop)
    steps += is_darker * np.int16(_STEPS)
    colors = depth_ramp()[levels]
    image = np.append(colors, colors >> 1 & 0x7F7F7F7F | _BLACK).take(steps)
    depths = np.exp(low + width * np.interp(np.linspace(0, 1, marks), shares, edges)) - shift
    return _unpack(image, np.isfinite(depth)), depths


def _backdrop_from(depths: Array) -> float:
    """The depth past which there is little but a sky dome, far beyond all else. Infinite without one."""
    others = depths[depths < depths.max() / 4]
    if len(others) < len(depths) / 20 or others.min() <= 0:
        return math.inf
    end = float(np.partition(others, place := len(others) * 99 // 100)[place])
    return 4 * end if _MIN_BACKDROP_RATIO * end < depths.max() else math.inf


def _outlines(values: Array, jump: int) -> Array:
    """The pixels that lie far behind the line between two of their neighbours. A slope has none."""
    found = np.zeros(values.shape, bool)
    found[1:-1] = 2 * values[1:-1] - values[:-2] - values[2:] > jump
    found[:, 1:-1] |= 2 * values[:, 1:-1] - values[:, :-2] - values[:, 2:] > jump
    return found


def _labels(labels: Array) -> Array:
    """A colour for each number, the same in every frame. Neighbouring numbers differ most."""
    return _unpack(_palette().take((labels + (labels >> 12) * 1597) & (_LABELS - 1)), labels >= 0)


def _normals(normals: Array) -> Array:
    """x, y and z, from -1 to 1, as red, green and blue."""
    rgb = (normals * np.float32(127.5) + np.float32(127.99)).astype(np.uint8)
    x, y, z = np.moveaxis(normals, -1, 0)
    return _unpack(_pack(*np.moveaxis(rgb, -1, 0)), (x != 0) | (y != 0) | (z != 0))


def _uvs(uvs: Array) -> Array:
    """u as red and v as green, repeating, over a blue checker of eight squares a unit."""
    with np.errstate(all="ignore"):
        steps = ((uvs - np.floor(uvs)) * np.float32(255.99)).astype(np.uint8)
    u, v = np.moveaxis(steps, -1, 0)
    return _unpack(_pack(u, v, ((u ^ v) & 32) * 3 + 64), ~np.isnan(uvs[..., 0]))


def _barycentrics(weights: Array) -> Array:
    """The three corners as red, green and blue."""
    rgb = (np.nan_to_num(weights).clip(0, 1) * np.float32(255.99)).astype(np.uint8)
    return _unpack(_pack(*np.moveaxis(rgb, -1, 0)), ~np.isnan(weights[..., 0]))


def _corners(corners: Array) -> Array:
    """A colour for each triangle."""
    return _labels(corners @ np.array([1, 31, 977]))


def _radiance(radiance: Array) -> Array:
    """sRGB, clipped at 1."""
    return np.asarray(srgb_rgba(radiance) * 255 + 0.5, np.uint8)


PAINTERS: dict[str, Callable[[Array], Array]] = {
    "radiance": _radiance,
    "depth": _depth,
    "ids": _labels,
    "faces": _labels,
    "normals": _normals,
    "uvs": _uvs,
    "barycentrics": _barycentrics,
    "corners": _corners,
}


def _pack(red: Array, green: Array, blue: Array) -> Array:
    """Channels as one uint32 a pixel, which NumPy moves several times faster than four bytes."""
    rgba = np.full((*red.shape, 4), 255, np.uint8)
    rgba[..., 0], rgba[..., 1], rgba[..., 2] = red, green, blue
    return rgba.view(np.uint32)[..., 0]


def _unpack(packed: Array, drawn: Array) -> Array:
    return np.where(drawn, packed, _BLACK)[..., None].view(np.uint8)


@functools.cache
def depth_ramp() -> Array:
    """256 colours from far to near, each a uint32."""
    stops = np.linspace(0, 255, len(_RAMP))
    return _pack(*(np.interp(np.arange(256), stops, channel).round() for channel in np.transpose(_RAMP)))


@functools.cache
def _palette() -> Array:
    # Steps by irrational shares of each range never come back to where they were.
    colors = [
        colorsys.hsv_to_rgb(
            0.6180340 * i % 1, 0.85 - 0.45 * (0.7548777 * i % 1), 1 - 0.45 * (0.4142136 * i % 1)
        )
        for i in range(_LABELS)
    ]
    return _pack(*(np.transpose(colors) * 255).round())
