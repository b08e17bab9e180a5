"""Reads textures. Filtering is in linear light, on two 16-bit channels to a lane."""

from typing import Any, NamedTuple

from renderer.compiler.gathers import fetch, gather_fours, gather_rows, prefetch_lanes
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    Floats,
    Ints,
    Vec3,
    absolute,
    all_lanes,
    any_lane,
    clamp,
    float_bits,
    floats,
    floor,
    fma,
    ints,
    lane_maximum,
    lane_minimum,
    maximum,
    minimum,
    mix,
    mix_halves,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import atomic_read, load, part, store
from renderer.kernels.records.textures import MIRROR, REPEAT, Sampler
from renderer.kernels.records.tile import Packet, Tap, Tile
from renderer.kernels.shading.mipmaps import require_levels

MAX_TAPS = 8


class Texel(NamedTuple):
    red_green: Ints
    blue_alpha: Ints


@kernel
def sample_nearest(tile: Tile, sampler: Sampler) -> None:
    require_levels(tile, sampler, False, 0, sampler.height + 1)
    for p in tile.packets:
        column = minimum(ints(_wrapped(p.u, sampler.wrap_u) * sampler.width), sampler.width - 1) + 1
        row = minimum(ints(_wrapped(p.v, sampler.wrap_v) * sampler.height), sampler.height - 1) + 1
        red_green, blue_alpha, _, _ = gather_fours(sampler.texels, row * sampler.stride + column * 2)
        p.texel, p.texel_alpha = _unpacked(Texel(red_green, blue_alpha))


@kernel
def sample_linear(tile: Tile, sampler: Sampler) -> None:
    require_levels(tile, sampler, False, 0, sampler.height + 1)
    for p in tile.packets:
        u, v = _wrapped(p.u, sampler.wrap_u), _wrapped(p.v, sampler.wrap_v)
        _address_tap(sampler, p.fine, sampler.levels[0], u, v, sampler.first_small_level > 0)
    for p in tile.packets:
        p.texel, p.texel_alpha = _unpacked(_bilinear(sampler, p.fine))


@kernel
def sample_mipmap(tile: Tile, sampler: Sampler) -> None:
    """Blend the two mipmaps whose texels are nearest in size to the longer of the pixel's steps.

    In short loops, the processor works on several packets at once, and waits for memory only once.
    """
    for p in tile.packets:
        p.lod = _level_of_detail(sampler, squared_footprint(sampler, p))
    for p in tile.packets:
        _address_both_levels(sampler, p, p.u, p.v)
    _require_levels(tile, sampler)
    for p in tile.packets:
        p.texel, p.texel_alpha = _unpacked(_trilinear(sampler, p))


@kernel
def sample_anisotropic(tile: Tile, sampler: Sampler) -> None:
    """A round pixel covers an ellipse of texels. Its width picks the mipmap, and taps line its length."""
    max_taps = floats(0.0)
    for p in tile.packets:
        # The squares of the axes are the eigenvalues of [[uu, uv], [uv, vv]].
        u_x, v_x, u_y, v_y = _texel_steps(sampler, p)
        uu, uv, vv = u_x * u_x + u_y * u_y, u_x * v_x + u_y * v_y, v_x * v_x + v_y * v_y
        mean, lean = (uu + vv) * 0.5, (uu - vv) * 0.5
        gap = sqrt(lean * lean + uv * uv)
        length = sqrt(mean + gap)
        width = maximum(sqrt(maximum(mean - gap, 1.0)), length * (1.0 / MAX_TAPS))
        taps = clamp(floor(length / width + 0.9), 1.0, MAX_TAPS)

        along_u, along_v = where(lean > 0.0, gap + lean, uv), where(lean > 0.0, uv, gap - lean)
        step = where(taps > 1.0, length / (taps * sqrt(along_u * along_u + along_v * along_v)), 0.0)
        p.tap_step_u = along_u * step * (1.0 / sampler.width)
        p.tap_step_v = along_v * step * (1.0 / sampler.height)
        p.taps, p.lod, max_taps = taps, _level_of_detail(sampler, width * width), maximum(max_taps, taps)
        p.texel, p.texel_alpha = floats(vec3(0.0, 0.0, 0.0)), floats(0.0)
    tap = floats(0.0)
    while any_lane(tap < max_taps):
        for p in tile.packets:
            if any_lane(tap < p.taps):
                offset = minimum(tap, p.taps - 1.0) - (p.taps - 1.0) * 0.5
                _address_both_levels(sampler, p, p.u + p.tap_step_u * offset, p.v + p.tap_step_v * offset)
        _require_levels(tile, sampler)
        for p in tile.packets:
            if any_lane(tap < p.taps):
                color, alpha = _unpacked(_trilinear(sampler, p))
                share = where(tap < p.taps, 1.0 / (tap + 1.0), 0.0)  # a running mean keeps equal taps exact
                p.texel, p.texel_alpha = mix(p.texel, color, share), mix(p.texel_alpha, alpha, share)
        tap += 1.0


@inline
def _require_levels(tile: Tile, sampler: Sampler) -> None:
    """Those that the packets' taps are about to read."""
    if atomic_read(sampler.pyramid.filled_levels) + 1 < 2 << sampler.last_level:
        lod, first, last = ints(0), ints(2**31 - 1), ints(-(2**31))
        for p in tile.packets:
            start, is_full_image = load(p.fine.start, 0), p.lod < 256
            first, last = (
                where(is_full_image, minimum(start, first), first),
                where(is_full_image, maximum(start, last), last),
            )
            lod |= p.lod
        rows = lane_minimum(first) // sampler.stride, lane_maximum(last) // sampler.stride + 1
        require_levels(tile, sampler, any_lane(lod > 0), rows[0], rows[1])


@inline
def _wrapped(coordinate: Floats, wrap: int) -> Floats:
    if wrap == REPEAT:
        coordinate -= floor(coordinate)
    elif wrap == MIRROR:
        coordinate = 1.0 - absolute(coordinate - floor(coordinate * 0.5) * 2.0 - 1.0)
    return clamp(coordinate, 0.0, 1.0)


@inline
def _texel_steps(sampler: Sampler, p: Packet) -> tuple[Floats, Floats, Floats, Floats]:
    width, height = floats(sampler.width), floats(sampler.height)
    return p.u_step_x * width, p.v_step_x * height, p.u_step_y * width, p.v_step_y * height


@inline
def squared_footprint(sampler: Sampler, p: Packet) -> Floats:
    """The longer of the pixel's steps, in texels, squared."""
    u_x, v_x, u_y, v_y = _texel_steps(sampler, p)
    return maximum(u_x * u_x + v_x * v_x, u_y * u_y + v_y * v_y)


@inline
def _level_of_detail(sampler: Sampler, squared_size: Floats) -> Ints:
    """The level whose texels have that size, in 256ths."""
    # A float's bits are nearly its logarithm: exact at powers of two, and a parabola short in between.
    rough = floats(float_bits(squared_size) - 0x3F800000) * 2.0**-23
    fraction = rough - floor(rough)
    logarithm = rough + fraction * (1.0 - fraction) * 0.3466
    return ints(clamp(logarithm * 128.0, 0.0, sampler.last_level * 256))


@inline
def _address_both_levels(sampler: Sampler, p: Packet, u: Floats, v: Floats) -> None:
    lod, u, v = p.lod, _wrapped(u, sampler.wrap_u), _wrapped(v, sampler.wrap_v)
    level = lod >> 8
    same, least = all_lanes(level == level[0]), level[0]
    _address_tap(sampler, p.fine, fetch(sampler.levels, level, same), u, v, least < sampler.first_small_level)
    if any_lane(lod > 0):
        coarse = fetch(part(sampler.levels, 1, sampler.last_level + 1), level, same)
        _address_tap(sampler, p.coarse, coarse, u, v, least + 1 < sampler.first_small_level)


@inline
def _address_tap(sampler: Sampler, tap: Tap, level: Any, u: Floats, v: Floats, is_large: bool) -> None:
    x, y = ints(fma(u, level.width, sampler.shift_u)), ints(fma(v, level.height, sampler.shift_v))
    tap.rightwards, tap.downwards = _in_both_halves(x & sampler.mask_u), _in_both_halves(y & sampler.mask_v)
    store(tap.start, 0, level.start + (y >> 16) * sampler.stride + (x >> 16) * 2)
    if is_large:  # and so far away in memory. Neighbouring lanes share cache lines: each asks for one row.
        prefetch_lanes(sampler.texels, tap.start, sampler.stride)


@inline
def _trilinear(sampler: Sampler, p: Packet) -> Texel:
    fine = _bilinear(sampler, p.fine)
    if any_lane(p.lod > 0):
        return _mixed(fine, _bilinear(sampler, p.coarse), _in_both_halves((p.lod & 255) << 8))
    return fine


@inline
def _bilinear(sampler: Sampler, tap: Tap) -> Texel:
    upper, lower = gather_rows(sampler.texels, tap.start, sampler.stride, 2)
    left = _mixed(Texel(upper[0], upper[1]), Texel(lower[0], lower[1]), tap.downwards)
    right = _mixed(Texel(upper[2], upper[3]), Texel(lower[2], lower[3]), tap.downwards)
    return _mixed(left, right, tap.rightwards)


@inline
def _in_both_halves(share: Ints) -> Ints:
    return share | share << 16


@inline
def _mixed(a: Texel, b: Texel, share: Ints) -> Texel:
    return Texel(mix_halves(a.red_green, b.red_green, share), mix_halves(a.blue_alpha, b.blue_alpha, share))


@inline
def _unpacked(texel: Texel) -> tuple[Vec3, Floats]:
    red, green = texel.red_green & 0xFFFF, texel.red_green >> 16 & 0xFFFF
    blue, alpha = texel.blue_alpha & 0xFFFF, texel.blue_alpha >> 16 & 0xFFFF
    return vec3(red, green, blue) * (1.0 / 65535), floats(alpha) * (1.0 / 65535)
