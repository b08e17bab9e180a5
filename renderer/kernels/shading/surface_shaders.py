"""The step that runs a material's shader. It lays packets side by side, since a shader has more lanes."""

import math
from typing import Any

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Vec3,
    absolute,
    bits,
    clamp,
    dot,
    floats,
    lowest_bit,
    maximum,
    minimum,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import address_of, call, load, local, part, store
from renderer.compiler.structs import Span
from renderer.kernels.records import surfaces
from renderer.kernels.records.inputs import BLENDED, Lights
from renderer.kernels.records.job import BACK_FACING, FLAG_BITS
from renderer.kernels.records.surfaces import ATTRIBUTE_ROWS, ROW, SurfaceProbe, SurfaceRows, SurfaceShader
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.interpolate import corners, normalize, placement_of, surface_steps

_SIDE_BY_SIDE = ROW // WIDE_LANES
_MAX_LIGHT = 1e18  # its square is finite


@kernel
def run_shader(tile: Tile, shader: SurfaceShader) -> None:
    rows, count = local(SurfaceRows), len(tile.packets)
    uniforms = _stand_in(tile.job.stand_ins, address_of(shader.call))
    for first in range(0, count, _SIDE_BY_SIDE):
        # Spare lanes repeat the last packet, so that the shader sees only pixels that there are.
        for place in range(_SIDE_BY_SIDE):
            _lay_out(tile, shader, tile.packets[minimum(first + place, count - 1)], rows, place * WIDE_LANES)
        used = minimum(count - first, _SIDE_BY_SIDE)
        if not call(shader.kernel, tile, uniforms, rows, used * WIDE_LANES):
            return
        for place in range(used):
            _take_back(shader.writes, tile.packets[first + place], rows, place * WIDE_LANES)


@inline
def _stand_in(pairs: Span[int], address: int) -> int:
    """The address of the `ShaderCall` that replaces this one, or else its own."""
    low, high = 0, len(pairs) >> 1
    while low < high:
        middle = (low + high) >> 1
        if pairs[2 * middle] == address:
            return pairs[2 * middle + 1]
        if pairs[2 * middle] < address:
            low = middle + 1
        else:
            high = middle
    return address


@kernel
def probe_surface(tile: Tile, probe: SurfaceProbe) -> None:
    """Keep the inputs at one pixel, for the inspector."""
    lights = tile.job.lights
    for p in tile.packets:
        face = p.index >> FLAG_BITS + (tile.draw.geometry.corners == 4)
        is_there = (p.column == probe.column) & (p.row == probe.row) & (face == probe.face)
        if tile.draw.program.alpha_mode == BLENDED:  # whose packets reach beyond their triangle
            is_there &= p.depths[0] > -math.inf
        found = bits(is_there & (placement_of(tile, p).id == probe.id))
        if found:
            _lay_out(tile, probe.shader, p, probe.rows, 0)
            probe.lane = lowest_bit(found)
            for number in range(len(probe.lights) // 6):
                direction, color = light_at(lights, probe.rows, 0, number)
                start = 6 * number
                for value in (direction.x, direction.y, direction.z, color.x, color.y, color.z):
                    probe.lights[start] = value[probe.lane]
                    start += 1


@kernel
def no_uvs(tile: Tile) -> None:
    for p in tile.packets:
        p.u = p.v = p.u_step_x = p.v_step_x = p.u_step_y = p.v_step_y = floats(0.0)


@inline
def _lay_out(tile: Tile, shader: SurfaceShader, p: Packet, rows: SurfaceRows, lane: int) -> None:
    reads, view = shader.reads, tile.job.view
    if reads & surfaces.UV:
        _put(rows.uv, lane, (p.u, p.u_step_x, p.u_step_y, p.v, p.v_step_x, p.v_step_y))
    if reads & surfaces.POSITION:
        across, down = surface_steps(view, p)
        scale = where(view.near > 0.0, p.distance, 1.0) * (1.0 / view.focal_length)
        at, across, down = p.position, across * scale, down * scale
        _put(rows.position, lane, (at.x, across.x, down.x, at.y, across.y, down.y, at.z, across.z, down.z))
    if reads & surfaces.PIXEL:
        is_front = ((p.index & BACK_FACING) == 0) | (tile.draw.geometry.corners < 3)
        _put(rows.pixel, lane, (floats(p.column), floats(p.row), where(is_front, 1.0, 0.0)))
    if reads & surfaces.SHADOWS:
        shadows = tile.job.lights.shadows
        for number in range(len(shadows)):
            # The maps are not read for a side that faces away, which is in its own shadow.
            faces_light = dot(p.normal, shadows[number].towards) >= 0.0
            store(rows.shadows, number * ROW + lane, where(faces_light, p.shadow_factors[number], 0.0))
        for lamp in tile.job.lights.local_lights:
            if lamp.shadow >= 0:
                faces_light = dot(p.normal, lamp.position - p.position) >= 0.0
                factor = where(faces_light, p.local_shadow_factors[lamp.shadow], 0.0)
                store(rows.local_shadows, lamp.shadow * ROW + lane, factor)
    if reads & surfaces.COLOR:
        _put(rows.color, lane, (p.color.x, p.color.y, p.color.z))
    if reads & surfaces.NORMAL:
        _put(rows.normal, lane, (p.normal.x, p.normal.y, p.normal.z))
    if reads & surfaces.EMISSIVE:
        _put(rows.emissive, lane, (p.radiance.x, p.radiance.y, p.radiance.z))
    if reads & (surfaces.ALPHA | surfaces.ROUGHNESS | surfaces.METALLIC):
        store(rows.alpha, lane, p.alpha)
        store(rows.roughness, lane, p.roughness)
        store(rows.metallic, lane, p.metallic)
    wanted = shader.attributes
    while wanted:
        number, wanted = lowest_bit(wanted), wanted & (wanted - 1)
        values = tile.draw.geometry.attributes
        vertices = len(values) // shader.attribute_count
        a, b, c = corners(part(values, number * vertices, vertices), p, tile.max_triangles)
        start = number * ATTRIBUTE_ROWS * ROW + lane
        _put(rows.attributes, start, _with_steps(p, a.value.x, b.value.x, c.value.x))
        _put(rows.attributes, start + 3 * ROW, _with_steps(p, a.value.y, b.value.y, c.value.y))
        _put(rows.attributes, start + 6 * ROW, _with_steps(p, a.value.z, b.value.z, c.value.z))
        _put(rows.attributes, start + 9 * ROW, _with_steps(p, a.alpha, b.alpha, c.alpha))


@inline
def _with_steps(p: Packet, a: Any, b: Any, c: Any) -> tuple[Any, Any, Any]:
    return (
        a + (b - a) * p.weight_b + (c - a) * p.weight_c,
        (b - a) * p.b_step_x + (c - a) * p.c_step_x,
        (b - a) * p.b_step_y + (c - a) * p.c_step_y,
    )


@inline
def _take_back(writes: int, p: Packet, rows: SurfaceRows, lane: int) -> None:
    """Whatever the shader made, later steps get numbers in range. Clamping takes NaN to 0."""
    if writes & surfaces.COLOR:
        p.color = clamp(_vector(rows.color, lane, ROW), 0.0, _MAX_LIGHT)
    if writes & surfaces.ALPHA:
        p.alpha = clamp(load(rows.alpha, lane), 0.0, 1.0)
    if writes & surfaces.NORMAL:
        normal = _vector(rows.normal, lane, ROW)
        size = absolute(normal.x) + absolute(normal.y) + absolute(normal.z)
        p.normal = where((size > 1e-30) & (size < 1e30), normalize(normal * (1.0 / size)), p.normal)
    if writes & surfaces.ROUGHNESS:
        p.roughness = clamp(load(rows.roughness, lane), 0.0, 1.0)
    if writes & surfaces.METALLIC:
        p.metallic = clamp(load(rows.metallic, lane), 0.0, 1.0)
    if writes & surfaces.EMISSIVE:
        p.radiance = clamp(_vector(rows.emissive, lane, ROW), 0.0, _MAX_LIGHT)


@inline
def _put(numbers: Span[float], start: int, values: tuple[Any, ...]) -> None:
    for value in values:
        store(numbers, start, value)
        start += ROW


@inline
def _vector(numbers: Span[float], start: int, step: int) -> Vec3:
    return vec3(load(numbers, start), load(numbers, start + step), load(numbers, start + 2 * step))


@inline
def count_lights(lights: Lights) -> int:
    return len(lights.distant_lights) + len(lights.local_lights)


@inline
def light_at(lights: Lights, rows: SurfaceRows, lane: int, number: int) -> tuple[Vec3, Vec3]:
    """The way to a light, and its colour after falloff and shadow. The directional ones come first."""
    direction = color = floats(vec3(0.0, 0.0, 0.0))
    distant = len(lights.distant_lights)
    if number >= 0 and number < distant:
        sun = lights.distant_lights[number]
        direction, color = floats(sun.towards), floats(sun.color)
        if sun.shadow >= 0:
            color *= load(rows.shadows, sun.shadow * ROW + lane)
    elif number >= 0 and number < count_lights(lights):
        light = lights.local_lights[number - distant]
        offset = light.position - _vector(rows.position, lane, 3 * ROW)
        squared = maximum(dot(offset, offset), 1e-30)
        direction = offset * (1.0 / sqrt(squared))
        range_ratio = squared * light.inverse_range * light.inverse_range
        cone = clamp(light.cone_shift - dot(direction, light.direction) * light.cone_scale, 0.0, 1.0)
        color = light.color * (clamp(1.0 - range_ratio * range_ratio, 0.0, 1.0) * cone * cone / squared)
        if light.shadow >= 0:
            color *= load(rows.local_shadows, light.shadow * ROW + lane)
    return direction, color


@inline
def light_of_each_lane(lights: Lights, rows: SurfaceRows, lane: int, numbers: Any) -> tuple[Vec3, Vec3]:
    direction = color = floats(vec3(0.0, 0.0, 0.0))
    for number in range(count_lights(lights)):
        way, light = light_at(lights, rows, lane, number)
        direction, color = where(numbers == number, way, direction), where(numbers == number, light, color)
    return direction, color
