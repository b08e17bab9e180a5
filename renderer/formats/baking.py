"""One texture from the channels of several, each of which may be scaled, shifted and wrapped its own way."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.formats import maps
from renderer.graph.color import to_linear, to_srgb
from renderer.graph.texture import Texture

LUMINANCE = 4
"""Beside R, G, B and A, which are 0 to 3."""
_MAX_SIDE = 4096  # unless an image is larger already
_MIN_SIDE = 256  # so that the texels of small images need not line up
_MAX_REPEATS = 64
_ROWS_AT_ONCE = 64


class Channel(NamedTuple):
    """`base + gain * value`, for one channel of a texture."""

    texture: Texture
    pick: int
    base: float = 0.0
    gain: float = 1.0

    def of(self, image: Array) -> Array:
        """`(H, W)` uint8, from the texture's image as uint8."""
        if self.pick == LUMINANCE:
            red, green, blue = (
                image[..., pick] * np.uint16(share) for pick, share in enumerate((54, 183, 19))
            )
            plane: Array = ((red + green + blue + 128) >> 8).astype(np.uint8)
        else:
            plane = image[..., self.pick]
        if (self.base, self.gain) == (0, 1):
            return plane
        levels: Array = maps.as_bytes((self.base + self.gain * np.arange(256) / 255).clip(0, 1))[plane]
        return levels


class Axis(NamedTuple):
    """The stretch of u or v that a new image covers."""

    start: float
    length: float
    texels: int
    wrap: str
    is_coarse: bool


class Grid(NamedTuple):
    """Where a new image's texels lie in the mesh's texture coordinates."""

    u: Axis
    v: Axis

    @property
    def wrap(self) -> tuple[str, str]:
        return self.u.wrap, self.v.wrap

    @property
    def is_coarse(self) -> bool:
        return self.u.is_coarse or self.v.is_coarse

    @property
    def transform(self) -> Array:
        u, v = self
        return np.array(
            [[1 / u.length, 0, -u.start / u.length], [0, 1 / v.length, -v.start / v.length], [0, 0, 1]]
        )


def are_aligned(textures: Sequence[Texture]) -> bool:
    """Whether all lie on a mesh in the same way."""
    first = textures[0]
    return all(it.wrap == first.wrap and np.array_equal(it.transform, first.transform) for it in textures)


def packed(channels: Sequence[Channel | None]) -> Texture:
    """An image whose R, G, B and A are channels of aligned textures, or full for None."""
    textures = {id(channel.texture.image): channel.texture for channel in channels if channel}
    images = dict(zip(textures, maps.at_one_size(*textures.values()), strict=True))
    rgba = np.full_like(next(iter(images.values())), 255)
    for at, channel in enumerate(channels):
        if channel:
            rgba[..., at] = channel.of(images[id(channel.texture.image)])
    return Texture(rgba)


def common_grid(textures: Sequence[Texture], uvs: Array) -> Grid:
    """A grid that holds the detail of all, wherever `uvs` reach. The textures must not be rotated."""
    return Grid(_axis(textures, 0, uvs[:, 0]), _axis(textures, 1, uvs[:, 1]))


def _axis(textures: Sequence[Texture], axis: int, used: Array) -> Axis:
    varying = [texture for texture in textures if abs(texture.transform[axis, axis]) > 1e-9]
    if not varying:
        return Axis(0.0, 1.0, 1, "clamp", False)
    finest = max(varying, key=lambda texture: abs(texture.transform[axis, axis]) * texture.size[axis])
    scale, offset = finest.transform[axis, [axis, 2]].tolist()
    density, origin = abs(scale) * finest.size[axis], -offset / scale
    # Cover the coordinates in use, in whole texels of the finest map, with one to spare for the filter.
    low, high = float(used.min()), float(used.max())
    if all(texture.wrap == "clamp" for texture in varying):
        ends = [(end - it.transform[axis, 2]) / it.transform[axis, axis] for it in varying for end in (0, 1)]
        low, high = np.clip([low, high], min(ends), max(ends)).tolist()
    first = math.floor((low - origin) * density) - 1
    texels, wrap = math.ceil((high - origin) * density) + 1 - first, "clamp"
    # Or one period of the whole pattern, if that is shorter.
    repeats = _repeats([abs(it.transform[axis, axis] / scale) for it in varying])
    if all(it.wrap == "repeat" for it in varying) and 0 < repeats * finest.size[axis] <= texels:
        first, texels, wrap = 0, repeats * finest.size[axis], "repeat"
    most = max(_MAX_SIDE, *(texture.size[axis] + 4 for texture in textures))
    count = min(texels * (_MIN_SIDE // texels | 1), most)  # an odd factor keeps the texels' centres
    return Axis(origin + first / density, texels / density, count, wrap, count < texels / 2)


def _repeats(frequencies: list[float]) -> int:
    """After how many turns of frequency 1 all are back at their start; 0 if that takes too many."""
    ratios = [Fraction(frequency).limit_denominator(_MAX_REPEATS) for frequency in frequencies]
    is_exact = all(map(math.isclose, ratios, frequencies))
    return math.lcm(*(ratio.denominator for ratio in ratios)) if is_exact else 0


def resampled(channels: Sequence[Channel | None], grid: Grid, *, srgb: bool) -> Texture:
    """An image on `grid` whose channels are filtered from these. With `srgb`, the first three are colour."""
    rgba = np.full((grid.v.texels, grid.u.texels, 4), 255, np.uint8)
    for at, channel in enumerate(channels):
        if channel is None:
            continue
        is_color = srgb and at < 3
        levels = np.arange(256, dtype=np.float32) / 255
        levels = to_linear(levels) if is_color else levels
        plane = channel.of(maps.as_bytes(channel.texture.image))
        left, right, across = _taps(channel.texture, 0, grid.u)
        upper, lower, down = _taps(channel.texture, 1, grid.v)
        for top in range(0, grid.v.texels, _ROWS_AT_ONCE):
            rows = np.s_[top : top + _ROWS_AT_ONCE]
            above, below = levels[plane[upper[rows]]], levels[plane[lower[rows]]]
            strip = above + (below - above) * down[rows, None]
            strip = strip[:, left] * (1 - across) + strip[:, right] * across
            rgba[rows, :, at] = maps.as_bytes(to_srgb(strip) if is_color else strip)
    return Texture(rgba)


def _taps(texture: Texture, axis: int, grid: Axis) -> tuple[Array, Array, Array]:
    """For each new texel, the two old ones that it lies between, and the second's share."""
    centres = grid.start + (np.arange(grid.texels) + 0.5) * (grid.length / grid.texels)
    size = texture.size[axis]
    places = (centres * texture.transform[axis, axis] + texture.transform[axis, 2]) * size - 0.5
    taps = np.floor(places) + np.array([[0], [1]])
    first, second = (taps.clip(0, size - 1) if texture.wrap == "clamp" else taps % size).astype(np.intp)
    return first, second, (places % 1).astype(np.float32)
