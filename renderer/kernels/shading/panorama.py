"""Looks up an environment's light in any direction. A direction need not have length 1."""

import math
from typing import Any

from renderer.compiler.gathers import fetch, gather_fours
from renderer.compiler.kernel import inline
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
    from_float_bits,
    ints,
    minimum,
    mix,
    sqrt,
    vec3,
    where,
)
from renderer.kernels.records.environment import MIN_OCTAVE, OCTAVES, EnvironmentMaps

_TEXELS_PER_PIXEL = 1.4  # of the mipmap that is read; with fewer, reflections look soft
_OCTAVE_OF_A_RADIAN = math.log2(2 * math.pi * _TEXELS_PER_PIXEL)


@inline
def diffuse_light(environment: EnvironmentMaps, normal: Vec3) -> Vec3:
    """The radiance of a white Lambert surface: the irradiance over pi."""
    u, v = panorama_uv(environment, normal)
    return irradiance_at(environment, u, v)


@inline
def glossy_light(environment: EnvironmentMaps, direction: Vec3, roughness: Floats, footprint: Floats) -> Vec3:
    """The mean radiance in a GGX lobe (Karis 2013), for a pixel that is `footprint` radians wide, or 0."""
    u, v = panorama_uv(environment, direction)
    return radiance_at(environment, u, v, level_of(environment, roughness), octave_of(footprint))


@inline
def panorama_uv(environment: EnvironmentMaps, direction: Vec3) -> tuple[Floats, Floats]:
    x, y, z = direction.x, direction.y, direction.z
    u = _half_turns(absolute(z), x) * where(z < 0.0, -0.5, 0.5) + environment.turn
    v = _half_turns(sqrt(x * x + z * z), y)
    return clamp(u - floor(u), 0.0, 1.0), clamp(v, 0.0, 1.0)


@inline
def level_of(environment: EnvironmentMaps, roughness: Floats) -> Floats:
    """Between two levels it is linear in alpha squared, as the lobe's tail is."""
    alpha = roughness * roughness
    ratio = alpha * alpha * environment.level_scale
    return clamp(where(ratio < 1.0, ratio, _linear_log2(ratio) + 1.0), 0.0, environment.last_level)


@inline
def octave_of(footprint: Floats) -> Floats:
    """The mipmap for a pixel that is so many radians wide."""
    return clamp(_OCTAVE_OF_A_RADIAN - _linear_log2(footprint), MIN_OCTAVE, OCTAVES - 1)


@inline
def irradiance_at(environment: EnvironmentMaps, u: Floats, v: Floats) -> Vec3:
    return _bilinear(environment, environment.irradiance, u, v) * environment.intensity


@inline
def radiance_at(environment: EnvironmentMaps, u: Floats, v: Floats, level: Floats, octave: Floats) -> Vec3:
    smoother, rougher_share = ints(level), level - floor(level)
    light = trilinear(environment, smoother, octave, u, v)
    if any_lane(rougher_share > 0.0):
        rougher = minimum(smoother + 1, environment.last_level)
        light = mix(light, trilinear(environment, rougher, octave, u, v), rougher_share)
    return light * environment.intensity


@inline
def trilinear(environment: EnvironmentMaps, level: Ints, octave: Floats, u: Floats, v: Floats) -> Vec3:
    """One level, between two of its mipmaps."""
    index, finer_share = level * OCTAVES + ints(octave), octave - floor(octave)
    same = all_lanes(index == index[0])
    coarse = fetch(environment.maps, index, same)
    light = _bilinear(environment, coarse, u, v)
    if any_lane(finer_share > 0.0):
        fine = fetch(environment.maps, minimum(index + 1, len(environment.maps) - 1), same)
        if any_lane(fine.start != coarse.start):
            light = mix(light, _bilinear(environment, fine, u, v), finer_share)
    return light


@inline
def _half_turns(y: Floats, x: Floats) -> Floats:
    """atan2(y, x) / pi, for y from 0 up. It is good to 1e-5 radians, and takes half as long."""
    tangent = (absolute(x) - y) / (absolute(x) + y + 1e-30)  # of the angle from the diagonal
    square = tangent * tangent
    series = ((0.00644429 * square - 0.02672695) * square + 0.05710081) * square - 0.10508204
    from_upright = (series * square + 0.31826389) * tangent + 0.25
    return where(x < 0.0, from_upright, -from_upright) + 0.5


@inline
def _linear_log2(x: Floats) -> Floats:
    """A float's bits are its logarithm at powers of two, and a straight line in between."""
    return floats(float_bits(x) - 0x3F800000) * 2.0**-23


@inline
def _bilinear(environment: EnvironmentMaps, image: Any, u: Floats, v: Floats) -> Vec3:
    x, y = u * image.width + 0.5, v * image.height + 0.5
    start = ints(y) * image.stride + (ints(x) << 1) + image.start
    upper = _along_row(environment, start, x - floor(x))
    return mix(upper, _along_row(environment, start + image.stride, x - floor(x)), y - floor(y))


@inline
def _along_row(environment: EnvironmentMaps, start: Ints, share: Floats) -> Vec3:
    a, b, c, d = gather_fours(environment.texels, start)
    return mix(_unpacked(a, b), _unpacked(c, d), share)


@inline
def _unpacked(red: Ints, green: Ints) -> Vec3:
    return vec3(
        from_float_bits(red), from_float_bits(green), from_float_bits(red << 21 | (green & 0x7FF) << 10)
    )
