"""Meshes that are packed together: gives each its part of the arrays, its box, and its scale."""

from typing import Any

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Vec3,
    absolute,
    dot,
    maximum,
    minimum,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import part
from renderer.compiler.structs import Span, Struct, Triple64, WideStruct, f64, i32, i64, struct
from renderer.kernels.records.inputs import CLUSTER, Face, Geometry, Normal

_SCALED_SIZE = 2.0**20  # of positions, so that a normal's square neither overflows nor vanishes
_MIN_SIZE = 2.0**-900


@struct
class Position(Struct):
    value: Triple64


@struct
class Box(Struct):
    low: Triple64
    high: Triple64
    diagonal: f64


@struct
class Batch(WideStruct):
    """Meshes with the same kinds of array, which are joined end to end."""

    vertex_counts: Span[i64]  # for each mesh
    triangle_counts: Span[i64]
    corners: Span[i32]  # the rows of `Mesh.faces`; none stands for a point at every vertex
    used: Span[i32]  # for a lone mesh, there may be this shorter list of the vertices in them
    has_faces: i64  # whether `whole.faces` is filled in already
    positions: Span[Position]
    normals: Span[Normal]
    whole: Geometry  # the arrays that are packed, or are to be
    geometries: Span[Geometry]
    boxes: Span[Box]


@kernel
def lay_out(batch: Batch) -> None:
    """Give each mesh its part of the arrays, its triangles and its box."""
    whole = batch.whole
    vertex = triangle = corner = block = cluster = 0
    for number in range(len(batch.geometries)):
        geometry, box = batch.geometries[number], batch.boxes[number]
        vertices, triangles = batch.vertex_counts[number], batch.triangle_counts[number]
        corners = _part_if_any(batch.corners, corner, triangles * where(whole.corners == 4, 2, whole.corners))
        blocks, clusters = (triangles + WIDE_LANES - 1) // WIDE_LANES, (triangles + CLUSTER - 1) // CLUSTER
        own_clusters = part(whole.clusters, cluster, clusters)
        geometry.corners, geometry.clusters = whole.corners, own_clusters
        geometry.blocks = _part_if_any(whole.blocks, block, blocks)
        geometry.faces = _part_if_any(whole.faces, triangle, triangles)
        geometry.positions = _part_if_any(whole.positions, vertex, vertices)
        geometry.normals = _part_if_any(whole.normals, vertex, vertices)
        geometry.colors = _part_if_any(whole.colors, vertex, vertices)
        for uv_set in range(len(whole.uvs)):
            geometry.uvs[uv_set] = _part_if_any(whole.uvs[uv_set], vertex, vertices)
        if not batch.has_faces:
            _triangulate(geometry.faces, corners, whole.corners)
        _measure(box, part(batch.positions, vertex, vertices), batch.used if len(batch.used) else corners)
        centre, half_extent = _fit_scale(geometry, box)
        if whole.corners == 1:
            cloud = geometry.cloud
            cloud.vertices = _part_if_any(whole.cloud.vertices, triangle, triangles)
            cloud.vertex_records = _part_if_any(whole.cloud.vertex_records, triangle, triangles)
            cloud.positions = part(whole.cloud.positions, 3 * vertex, 3 * vertices)
            cloud.normals = _part_if_any(whole.cloud.normals, vertex, vertices)
            cloud.colors = _part_if_any(whole.cloud.colors, vertex, vertices)
            for each in own_clusters:  # points come in any order, so each cluster gets the box of them all
                each.centre, each.half_extent = centre, half_extent
                each.radius, each.axis, each.cone_sine = 0.0, vec3(0.0, 0.0, 0.0), 2.0
        vertex, triangle, corner = vertex + vertices, triangle + triangles, corner + len(corners)
        block, cluster = block + blocks, cluster + clusters


@inline
def _part_if_any(array: Span[Any], start: int, length: int) -> Span[Any]:
    return part(array, minimum(start, len(array)), minimum(length, len(array)))


@inline
def _triangulate(faces: Span[Face], corners: Span[int], count: int) -> None:
    """From rows of `count` corners. A quad makes 0-1-2 and 0-2-3, and a line 0-1-1."""
    is_split = where(count == 4, 1, 0)
    for number in range(len(faces)):
        face, row, half = faces[number], number >> is_split, number & is_split
        first = row * count
        face.a, face.b = corners[first], corners[first + 1 + half]
        face.c, face.row = corners[first + minimum(2, count - 1) + half], row


@inline
def _measure(box: Box, positions: Span[Position], used: Span[int]) -> None:
    low = high = positions[used[0] if len(used) else 0].value
    for place in range(len(used) if len(used) else len(positions)):
        vertex = used[place] if len(used) else place
        low, high = minimum(low, positions[vertex].value), maximum(high, positions[vertex].value)
    box.low, box.high, box.diagonal = low, high, sqrt(dot(high - low, high - low))


@inline
def _greatest(vector: Vec3) -> float:
    return float(maximum(vector.x, maximum(vector.y, vector.z)))


@inline
def _fit_scale(geometry: Geometry, box: Box) -> tuple[Vec3, Vec3]:
    """Choose an origin and a scale that suit float32. Returns the box in those terms.

    A power of two changes no digit, and the origin moves only if it is far off, so two meshes that share
    vertices still meet exactly.
    """
    middle = (box.low + box.high) * 0.5
    is_far = _greatest(absolute(middle)) > 16.0 * _greatest(box.high - box.low)
    origin = where(is_far, middle, 0.0)
    largest, size = _greatest(maximum(box.high - origin, origin - box.low)), 1.0
    while size <= largest and size < 1e300:
        size *= 2.0
    while size * 0.5 > largest and size > _MIN_SIZE and largest > 0.0:
        size *= 0.5
    scale = size / _SCALED_SIZE
    centre, half_extent = (middle - origin) / scale, (box.high - box.low) * (0.5 / scale)
    half_extent += (half_extent + absolute(centre)) * 1e-6  # for the rounding to float32
    geometry.origin, geometry.scale, geometry.centre, geometry.half_extent = (
        origin,
        scale,
        centre,
        half_extent,
    )
    return centre, half_extent
