"""Resizes and blurs equirectangular images. Texels count by solid angle, so a sun keeps its energy."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.compiler.structs import pointer, span
from renderer.kernels.records.environment import MIN_OCTAVE, Convolution
from renderer.kernels.shading.prefilter import convolve

_PROFILE_STEPS = 256
_BAND = 2**16  # floats resampled at once, which keeps the temporaries in the cache


class Sphere(NamedTuple):
    """Light in every direction."""

    rgb: Array  # (H, W, 3) float32
    solid_angles: Array  # (H,), that each row stands for

    @property
    def width(self) -> int:
        return int(self.rgb.shape[1])


def sphere_of(rgb: Array) -> Sphere:
    return Sphere(rgb, -2 * math.pi * np.diff(np.cos(np.linspace(0, math.pi, len(rgb) + 1))))


def directions_of(sphere: Sphere) -> Array:
    """Of each texel, `(H, W, 3)`."""
    polar = (np.arange(len(sphere.rgb))[:, None] + 0.5) * (math.pi / len(sphere.rgb))
    around = (np.arange(sphere.width) + 0.5) * (2 * math.pi / sphere.width) - math.pi
    x, z = np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around)
    return np.dstack(np.broadcast_arrays(x, np.cos(polar), z))


def resized(sphere: Sphere, width: int) -> Sphere:
    """By a tent filter, which unlike a box also keeps a sun's place."""
    height = len(sphere.rgb)
    if (height, sphere.width) == (width // 2, width):
        return sphere
    rows, row_weights = _tent_taps(height, width // 2)
    rows = rows.clip(0, height - 1)
    row_weights *= sphere.solid_angles[rows]
    totals = row_weights.sum(axis=1)
    columns, column_weights = _tent_taps(sphere.width, width)
    rgb = _resampled(sphere.rgb, rows, row_weights / totals[:, None], columns % sphere.width, column_weights)
    return Sphere(rgb, totals * (4 * math.pi / totals.sum()))


def pyramid_of(sphere: Sphere, top: int) -> dict[int, Sphere]:
    """Ever smaller copies, by octave: each is `2 ** octave` texels wide."""
    pyramid = {}
    for octave in range(top, MIN_OCTAVE - 1, -1):
        pyramid[octave] = sphere = resized(sphere, 2**octave)
    return pyramid


def round_texels(sphere: Sphere) -> Array:
    """Texels narrow towards the poles. This spreads each as wide as it is high, or a mipmap would flicker."""
    texel = 2 * math.pi / sphere.width
    return blurred(sphere, lambda angle: 1 - angle / texel, 0.99 * texel)


def doubled(rgb: Array) -> Array:
    """Twice as large each way, by linear interpolation."""
    for axis, mode in enumerate(("edge", "wrap")):
        padded = np.pad(rgb, [(1, 1) if other == axis else (0, 0) for other in range(3)], mode)  # type: ignore[call-overload]
        padded = np.moveaxis(padded * np.float32(0.25), axis, 0)
        near = padded[1:-1] * 3
        halves = [np.moveaxis(near + far, 0, axis) for far in (padded[:-2], padded[2:])]
        rgb = np.stack(halves, axis + 1).reshape(*rgb.shape[:axis], -1, *rgb.shape[axis + 1 :])
    return rgb


def blurred(sphere: Sphere, weight: Callable[[Array], Array], reach: float) -> Array:
    """The mean of the texels within `reach` radians of each, by the `weight` of their angle from it."""
    height, width = len(sphere.rgb), sphere.width
    chord, band = 2 * math.sin(reach / 2), int(reach / math.pi * height)
    profile = weight(2 * np.arcsin(np.arange(_PROFILE_STEPS + 2) * (chord / 2 / _PROFILE_STEPS)))
    polar = (np.arange(height) + 0.5) * (math.pi / height)
    rows = np.column_stack([np.cos(polar), np.sin(polar), sphere.solid_angles])
    cosines = np.cos(np.arange(width) * (2 * math.pi / width))
    source, target = np.concatenate([sphere.rgb] * 2, axis=1), np.empty((height, width, 3), np.float32)
    starts, weights = (np.empty((2 * band + 1) * width, kind) for kind in (np.int32, np.float32))
    job = Convolution(span(source), span(target), span(rows, height), span(cosines), span(profile))
    job.reach, job.band, job.tap_starts, job.tap_weights = chord, band, span(starts), span(weights)
    convolve(pointer(job))
    return target


def _tent_taps(count: int, new_count: int) -> tuple[Array, Array]:
    """For each new texel, the old ones under its tent and their weights. Some lie beyond the ends."""
    ratio = count / new_count
    centres = (np.arange(new_count)[:, None] + 0.5) * ratio
    edges = np.floor(centres - ratio) + np.arange(math.ceil(2 * ratio) + 2)
    offsets = ((edges - centres) / ratio).clip(-1, 1)
    weights = np.diff(offsets - offsets * np.abs(offsets) / 2)  # the tent's integral over each old texel
    used = weights.any(axis=0)
    return edges[:, :-1][:, used].astype(np.intp), weights[:, used]


def _resampled(rgb: Array, rows: Array, row_weights: Array, columns: Array, column_weights: Array) -> Array:
    result = np.empty((len(rows), len(columns), 3), np.float32)
    row_weights = row_weights.astype(np.float32)
    # Rows are taken as flat runs of floats, since NumPy is slow along an axis of three.
    places = (columns.T[..., None] * 3 + np.arange(3)).reshape(columns.shape[1], -1)
    shares = np.repeat(column_weights.T, 3, axis=1).astype(np.float32)
    flat, step = rgb.reshape(len(rgb), -1), max(_BAND // rgb[0].size, 1)
    for top in range(0, len(rows), step):
        band = np.einsum("rt,rtx->rx", row_weights[top : top + step], flat[rows[top : top + step]])
        summed = np.einsum("tx,rtx->rx", shares, band.take(places, axis=1))
        result[top : top + step] = summed.reshape(len(band), -1, 3)
    return result
