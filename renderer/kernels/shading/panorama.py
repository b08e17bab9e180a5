"""Looks up an environment's light in any direction. A direction need not have length 1.

`diffuse_light` and `glossy_light` serve one packet. `light_lobes` serves many, in short loops whose reads
overlap.
"""

import math
from typing import Any, NamedTuple

from renderer.compiler.gathers import fetch, gather_fours, prefetch_lanes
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
    lowest_bit,
    minimum,
    mix,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import store
from renderer.compiler.structs import Span
from renderer.kernels.records.environment import MIN_OCTAVE, OCTAVES, EnvironmentMaps
from renderer.kernels.records.tile import Packet, PanoramaTap
from renderer.kernels.shading.interpolate import normalize
from renderer.kernels.shading.split_sum import directional_albedo, sun_share, sunlight

_OCTAVE_OF_A_RADIAN = math.log2(2 * math.pi)
_CACHED_WIDTH = 128  # maps up to this wide stay in the cache by themselves
_NEIGHBOURS = 4  # the maps that a lookup blends: two levels, each at two octaves


class Tap(NamedTuple):
    """A `PanoramaTap` that is not kept in memory."""

    upper: Ints
    lower: Ints
    right: Floats
    upper_weight: Floats
    lower_weight: Floats


@inline
def diffuse_light(environment: EnvironmentMaps, normal: Vec3) -> Vec3:
    """The radiance of a white Lambert surface: the irradiance over pi."""
    return read_tap(environment, diffuse_tap(environment, normal))


@inline
def glossy_light(environment: EnvironmentMaps, direction: Vec3, roughness: Floats, footprint: Floats) -> Vec3:
    """The mean radiance in a GGX lobe (Karis 2013), for a pixel that is `footprint` radians wide, or 0."""
    u, v = _uv(environment, direction)
    level, octave = _level_and_octave(environment, roughness, footprint)
    light = floats(vec3(0.0, 0.0, 0.0))
    for neighbour in range(_NEIGHBOURS):
        weight = _weight(level, octave, neighbour) * environment.intensity
        if any_lane(weight > 0.0):
            light += read_tap(environment, _tap(_map(environment, level, octave, neighbour), u, v, weight))
    if any_lane(sun_share(environment, level) > 0.0):
        axis, albedo = normalize(direction), directional_albedo(environment, floats(1.0), floats(roughness))
        light += sunlight(environment, axis, axis, roughness, albedo, 1.0) * sun_share(environment, level)
    return light


@inline
def light_lobes(environment: EnvironmentMaps, packets: Span[Packet]) -> None:
    """`glossy_light` for each packet's `lobe` and `footprint`, less its `sun_share` of `sunlight`."""
    for p in packets:
        p.lobe.u, p.lobe.v = _uv(environment, p.lobe.direction)
    between_levels = between_octaves = 0  # a bit for each packet
    for place in range(len(packets)):
        lobe = packets[place].lobe
        level, octave = _level_and_octave(environment, lobe.roughness, packets[place].footprint)
        lobe.level, lobe.octave, lobe.light = level, octave, floats(vec3(0.0, 0.0, 0.0))
        between_levels |= any_lane(level > floor(level)) << place
        between_octaves |= any_lane(octave > floor(octave)) << place
    for neighbour in range(_NEIGHBOURS):
        chosen = where(neighbour >> 1, between_levels, (1 << len(packets)) - 1)
        rest = chosen = chosen & where(neighbour & 1, between_octaves, -1)
        while rest:
            p, rest = packets[lowest_bit(rest)], rest & (rest - 1)
            image = _map(environment, p.lobe.level, p.lobe.octave, neighbour)
            weight = _weight(p.lobe.level, p.lobe.octave, neighbour) * environment.intensity
            keep_tap(p.panorama_tap, _tap(image, p.lobe.u, p.lobe.v, weight))
            if image.width[0] > _CACHED_WIDTH:
                prefetch_lanes(environment.texels, p.panorama_tap.upper, image.stride[0])
        while chosen:
            p, chosen = packets[lowest_bit(chosen)], chosen & (chosen - 1)
            p.lobe.light += read_tap(environment, p.panorama_tap)


@inline
def diffuse_tap(environment: EnvironmentMaps, normal: Vec3) -> Tap:
    u, v = _uv(environment, normal)
    return _tap(environment.irradiance, u, v, environment.intensity)


@inline
def keep_tap(kept: PanoramaTap, tap: Tap) -> None:
    store(kept.upper, 0, tap.upper)
    store(kept.lower, 0, tap.lower)
    kept.right, kept.upper_weight, kept.lower_weight = tap.right, tap.upper_weight, tap.lower_weight


@inline
def read_tap(environment: EnvironmentMaps, tap: Tap | PanoramaTap) -> Vec3:
    """The bilinear filter."""
    upper = _along_row(environment, tap.upper, tap.right) * tap.upper_weight
    return upper + _along_row(environment, tap.lower, tap.right) * tap.lower_weight


@inline
def _uv(environment: EnvironmentMaps, direction: Vec3) -> tuple[Floats, Floats]:
    x, y, z = direction.x, direction.y, direction.z
    u = _half_turns(absolute(z), x) * where(z < 0.0, -0.5, 0.5) + environment.turn
    return clamp(u - floor(u), 0.0, 1.0), clamp(_half_turns(sqrt(x * x + z * z), y), 0.0, 1.0)


@inline
def _half_turns(y: Floats, x: Floats) -> Floats:
    """atan2(y, x) / pi, for y from 0 up. It is quicker, and good to 2e-5 radians."""
    tangent = (absolute(x) - y) / (absolute(x) + y + 1e-30)  # of the angle from the diagonal
    square = tangent * tangent
    series = ((0.00644429 * square - 0.02672695) * square + 0.05710081) * square - 0.10508204
    from_upright = (series * square + 0.31826389) * tangent + 0.25
    return where(x < 0.0, from_upright, -from_upright) + 0.5


@inline
def _level_and_octave(
    environment: EnvironmentMaps, roughness: Floats, footprint: Floats
) -> tuple[Floats, Floats]:
    """Between two levels it is linear in alpha squared, as the lobe's tail is."""
    alpha = roughness * roughness
    ratio = floats(alpha * alpha * environment.level_scale)
    level = clamp(where(ratio < 1.0, ratio, _linear_log2(ratio) + 1.0), 0.0, environment.last_level)
    if not any_lane(floats(footprint) > 0.0):
        return level, floats(OCTAVES - 1)
    top = _map(environment, level, floats(OCTAVES - 1), 0).octave
    return level, clamp(_OCTAVE_OF_A_RADIAN - _linear_log2(floats(footprint)), MIN_OCTAVE, top)


@inline
def _linear_log2(x: Floats) -> Floats:
    """A float's bits are its logarithm at powers of two, and a straight line in between."""
    return floats(float_bits(x) - 0x3F800000) * 2.0**-23


@inline
def _weight(level: Floats, octave: Floats, neighbour: int) -> Floats:
    rougher, finer = level - floor(level), octave - floor(octave)
    return where(neighbour >> 1, rougher, 1.0 - rougher) * where(neighbour & 1, finer, 1.0 - finer)


@inline
def _map(environment: EnvironmentMaps, level: Floats, octave: Floats, neighbour: int) -> Any:
    row = minimum(ints(level) + (neighbour >> 1), environment.last_level)
    index = row * OCTAVES + minimum(ints(octave) + (neighbour & 1), OCTAVES - 1)
    return fetch(environment.maps, index, all_lanes(index == index[0]))


@inline
def _tap(image: Any, u: Floats, v: Floats, weight: Any) -> Tap:
    x, y = u * image.width + 0.5, v * image.height + 0.5
    start, lower_weight = ints(y) * image.stride + (ints(x) << 1) + image.start, (y - floor(y)) * weight
    return Tap(start, start + image.stride, x - floor(x), weight - lower_weight, lower_weight)


@inline
def _along_row(environment: EnvironmentMaps, start: Ints | Span[int], share: Floats) -> Vec3:
    a, b, c, d = gather_fours(environment.texels, start)
    return mix(_unpacked(a, b), _unpacked(c, d), share)


@inline
def _unpacked(red: Ints, green: Ints) -> Vec3:
    blue = red << 21 | (green & 0x7FF) << 10
    return vec3(from_float_bits(red), from_float_bits(green), from_float_bits(blue))
