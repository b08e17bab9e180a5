"""The step that looks each pixel up in the shadow maps of point and spot lights."""

import math

from renderer.compiler.gathers import fetch
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    Ints,
    Vec3,
    absolute,
    all_lanes,
    any_lane,
    clamp,
    dot,
    floats,
    ints,
    maximum,
    sqrt,
    where,
)
from renderer.compiler.memory import store
from renderer.kernels.records.occlusion import LocalShadow
from renderer.kernels.records.tile import ShadowLookup, Tile
from renderer.kernels.shading.shadow import face_normal, percentage_closer

# In texels.
_NORMAL_OFFSET = 1.0
_DEPTH_BIAS = 0.5
_MAX_SLOPE = 12.0


@kernel
def sample_local_shadow_maps(tile: Tile) -> None:
    lights = tile.job.lights
    for light in lights.local_lights:
        if light.shadow < 0:
            continue
        shadow = lights.local_shadows[light.shadow]
        for p in tile.packets:
            offset, factor = p.position - light.position, floats(1.0)
            if any_lane(dot(offset, p.normal) < 0.0):
                _prepare_lookup(shadow, p.lookup, offset, face_normal(tile.job.view, p))
                factor = maximum(1.0 - percentage_closer(shadow, p.lookup), 0.0)
            p.local_shadow_factors[light.shadow] = factor


@inline
def _cube_face(way: Vec3) -> Ints:
    size = absolute(way)
    sideways = where(size.y >= size.z, 2 + ints(way.y < 0.0), 4 + ints(way.z < 0.0))
    face: Ints = where(size.x >= maximum(size.y, size.z), ints(way.x < 0.0), sideways)
    return face


@inline
def _prepare_lookup(shadow: LocalShadow, lookup: ShadowLookup, offset: Vec3, normal: Vec3) -> None:
    texel = 1.0 / shadow.focal_length  # at a distance of 1
    offset += normal * (sqrt(dot(offset, offset)) * texel * _NORMAL_OFFSET)
    number = _cube_face(offset) if len(shadow.faces) > 1 else ints(0)
    face = fetch(shadow.faces, number, all_lanes(number == number[0]))
    distance, middle = dot(face.forward, offset), shadow.size * 0.5 - 1.5
    scale = shadow.focal_length / maximum(distance, shadow.near)
    u, v = dot(face.right, offset) * scale + middle, dot(face.down, offset) * scale + middle
    u_on_map, v_on_map = clamp(u, 0.0, shadow.size - 4), clamp(v, 0.0, shadow.size - 4)
    column, row = ints(u_on_map), ints(v_on_map)
    right, down = u_on_map - floats(column), v_on_map - floats(row)
    store(lookup.start, 0, (number * shadow.size + row) * shadow.size + column)

    # One over distance is linear across the map, so the surface's plane has one slope there.
    height = shadow.near * scale * texel
    step = -shadow.near * texel / maximum(-dot(normal, offset), distance * (1.0 / _MAX_SLOPE))
    slope_u, slope_v = dot(face.right, normal) * step, dot(face.down, normal) * step
    height = height * (1.0 + texel * _DEPTH_BIAS) - slope_u * (right + 1.0) - slope_v * (down + 1.0)
    lookup.height = where((u == u_on_map) & (v == v_on_map) & (distance > shadow.near), height, math.inf)
    lookup.right, lookup.down, lookup.slope_u, lookup.slope_v = right, down, slope_u, slope_v
