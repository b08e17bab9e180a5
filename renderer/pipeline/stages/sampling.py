"""Reads textures. Filtering is in linear light, on two 16-bit channels to a lane."""

from typing import NamedTuple

from renderer.pipeline.jit.kernel import inline, kernel
from renderer.pipeline.jit.lanes import (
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
    maximum,
    minimum,
    mix_halves,
    sqrt,
    vec3,
    where,
)
from renderer.pipeline.jit.memory import fetch, gather_fours
from renderer.pipeline.stages.inputs import MIRROR, REPEAT, Sampler
from renderer.pipeline.stages.scratch import Packet, Tile

MOST_TAPS = 8


class Texel(NamedTuple):
    red_green: Ints
    blue_alpha: Ints


@kernel
def sample_nearest(tile: Tile, sampler: Sampler) -> None:
    level = sampler.levels[0]
    for p in tile.packets:
        column = ints(minimum(_wrapped(p.u, sampler.wrap_u) * level.width, level.width - 1.0)) + 1
        row = ints(minimum(_wrapped(p.v, sampler.wrap_v) * level.height, level.height - 1.0)) + 1
        red_green, blue_alpha, _, _ = gather_fours(sampler.texels, row * level.stride + column * 2)
        p.texel, p.texel_alpha = _unpacked(Texel(red_green, blue_alpha))


@kernel
def sample_linear(tile: Tile, sampler: Sampler) -> None:
    for p in tile.packets:
        u, v = _wrapped(p.u, sampler.wrap_u), _wrapped(p.v, sampler.wrap_v)
        p.texel, p.texel_alpha = _unpacked(_bilinear(sampler, ints(0), u, v))


@kernel
def sample_mipmap(tile: Tile, sampler: Sampler) -> None:
    """Blend the two mipmaps whose texels are nearest in size to the longer of the pixel's steps."""
    for p in tile.packets:
        u_x, v_x, u_y, v_y = _texel_steps(sampler, p)
        detail = _detail(sampler, maximum(u_x * u_x + v_x * v_x, u_y * u_y + v_y * v_y))
        p.texel, p.texel_alpha = _unpacked(_trilinear(sampler, detail, p.u, p.v))


@kernel
def sample_anisotropic(tile: Tile, sampler: Sampler) -> None:
    """A round pixel covers an ellipse of texels. Its width picks the mipmap, and taps line its length."""
    size = sampler.levels[0]
    for p in tile.packets:
        # The squares of the axes are the eigenvalues of [[uu, uv], [uv, vv]].
        u_x, v_x, u_y, v_y = _texel_steps(sampler, p)
        uu, uv, vv = u_x * u_x + u_y * u_y, u_x * v_x + u_y * v_y, v_x * v_x + v_y * v_y
        mean, lean = (uu + vv) * 0.5, (uu - vv) * 0.5
        gap = sqrt(lean * lean + uv * uv)
        length = sqrt(mean + gap)
        width = maximum(sqrt(maximum(mean - gap, 1.0)), length * (1.0 / MOST_TAPS))
        taps = clamp(floor(length / width + 0.9), 1.0, MOST_TAPS)

        along_u, along_v = where(lean > 0.0, gap + lean, uv), where(lean > 0.0, uv, gap - lean)
        step = where(taps > 1.0, length / (taps * sqrt(along_u * along_u + along_v * along_v)), 0.0)
        step_u, step_v = along_u * step / size.width, along_v * step / size.height
        detail = _detail(sampler, width * width)
        color, alpha, tap = floats(vec3(0.0, 0.0, 0.0)), floats(0.0), floats(0.0)
        while any_lane(tap < taps):
            offset = minimum(tap, taps - 1.0) - (taps - 1.0) * 0.5
            rgb, a = _unpacked(_trilinear(sampler, detail, p.u + step_u * offset, p.v + step_v * offset))
            color, alpha = color + where(tap < taps, rgb, 0.0), alpha + where(tap < taps, a, 0.0)
            tap += 1.0
        p.texel, p.texel_alpha = color * (1.0 / taps), alpha / taps


@inline
def _wrapped(coordinate: Floats, wrap: int) -> Floats:
    if wrap == REPEAT:
        coordinate -= floor(coordinate)
    elif wrap == MIRROR:
        coordinate = 1.0 - absolute(coordinate - floor(coordinate * 0.5) * 2.0 - 1.0)
    return clamp(coordinate, 0.0, 1.0)


@inline
def _texel_steps(sampler: Sampler, p: Packet) -> tuple[Floats, Floats, Floats, Floats]:
    width, height = sampler.levels[0].width, sampler.levels[0].height
    return p.u_step_x * width, p.v_step_x * height, p.u_step_y * width, p.v_step_y * height


@inline
def _detail(sampler: Sampler, squared_size: Floats) -> Ints:
    """The level whose texels have that size, in 256ths."""
    # A float's bits are nearly its logarithm: exact at powers of two, and a parabola short in between.
    rough = floats(float_bits(squared_size) - 0x3F800000) * 2.0**-23
    fraction = rough - floor(rough)
    logarithm = rough + fraction * (1.0 - fraction) * 0.3466
    return ints(clamp(logarithm * 128.0, 0.0, (len(sampler.levels) - 1) * 256))


@inline
def _trilinear(sampler: Sampler, detail: Ints, u: Floats, v: Floats) -> Texel:
    u, v = _wrapped(u, sampler.wrap_u), _wrapped(v, sampler.wrap_v)
    fine, share = _bilinear(sampler, detail >> 8, u, v), detail & 255
    if all_lanes(share == 0):
        return fine
    return _mixed(fine, _bilinear(sampler, (detail + 255) >> 8, u, v), share << 8)


@inline
def _bilinear(sampler: Sampler, number: Ints, u: Floats, v: Floats) -> Texel:
    level = fetch(sampler.levels, number, all_lanes(number == number[0]))
    column, rightwards = _split(u, level.width, sampler.rounder_u)
    row, downwards = _split(v, level.height, sampler.rounder_v)
    start = level.start + row * level.stride + (column << 1)
    upper, lower = gather_fours(sampler.texels, start), gather_fours(sampler.texels, start + level.stride)
    left = _mixed(Texel(upper[0], upper[1]), Texel(lower[0], lower[1]), downwards)
    right = _mixed(Texel(upper[2], upper[3]), Texel(lower[2], lower[3]), downwards)
    return _mixed(left, right, rightwards)


@inline
def _split(coordinate: Floats, size: Floats, rounder: float) -> tuple[Ints, Ints]:
    """The texel before a coordinate, counting the border, and the way to the next in 65536ths."""
    position = fma(coordinate, size, floats(rounder) + 0.5) - rounder
    texel = ints(position)
    return texel, ints((position - floats(texel)) * 65536.0)


@inline
def _mixed(a: Texel, b: Texel, share: Ints) -> Texel:
    both = share | share << 16
    return Texel(mix_halves(a.red_green, b.red_green, both), mix_halves(a.blue_alpha, b.blue_alpha, both))


@inline
def _unpacked(texel: Texel) -> tuple[Vec3, Floats]:
    red, green = texel.red_green & 0xFFFF, texel.red_green >> 16 & 0xFFFF
    blue, alpha = texel.blue_alpha & 0xFFFF, texel.blue_alpha >> 16 & 0xFFFF
    return vec3(red, green, blue) * (1.0 / 65535), floats(alpha) * (1.0 / 65535)
