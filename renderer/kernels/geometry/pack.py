"""Once for a mesh: lays its triangles out eight at a time, and bounds them in clusters."""

from typing import Any

from renderer.compiler.gathers import fetch
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    LANES,
    Vec3,
    absolute,
    cross,
    dot,
    floats,
    lane_numbers,
    maximum,
    minimum,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import part
from renderer.compiler.structs import Span, Struct, Triple64, f64, i32, i64, struct
from renderer.kernels.records.inputs import CLUSTER, Block, Cluster, Geometry, Normal

BLOCKS = CLUSTER // LANES
_CONE_MARGIN = 2e-3  # covers float32's rounding of the normals and the axis
_SCALED_SIZE = 2.0**20  # of positions, so that a normal's square neither overflows nor vanishes
_MIN_SIZE = 2.0**-900


@struct
class Position(Struct):
    value: Triple64


@struct
class Sizes(Struct):
    """A mesh's share of a batch's arrays."""

    vertices: i64
    triangles: i64
    used: i64


@struct
class Box(Struct):
    low: Triple64
    high: Triple64
    diagonal: f64


@struct
class Batch(Struct):
    """Meshes with the same kinds of array, which are joined end to end."""

    sizes: Span[Sizes]
    used: Span[i32]  # the vertices that faces use, any number of times
    positions: Span[Position]
    normals: Span[Normal]
    whole: Geometry  # the arrays that are packed, or are to be
    geometries: Span[Geometry]
    boxes: Span[Box]


@kernel
def lay_out(batch: Batch) -> None:
    """Give each mesh its part of the arrays, and its box."""
    whole = batch.whole
    vertex = triangle = used = block = cluster = 0
    for number in range(len(batch.sizes)):
        sizes, geometry, box = batch.sizes[number], batch.geometries[number], batch.boxes[number]
        vertices, triangles = sizes.vertices, sizes.triangles
        blocks, clusters = (triangles + LANES - 1) // LANES, (triangles + CLUSTER - 1) // CLUSTER
        own_clusters = part(whole.clusters, cluster, clusters)
        geometry.corners, geometry.clusters = whole.corners, own_clusters
        geometry.blocks = _part_if_any(whole.blocks, block, blocks)
        geometry.faces = _part_if_any(whole.faces, triangle, triangles)
        geometry.positions = _part_if_any(whole.positions, vertex, vertices)
        geometry.normals = _part_if_any(whole.normals, vertex, vertices)
        geometry.colors = _part_if_any(whole.colors, vertex, vertices)
        for uv_set in range(len(whole.uvs)):
            geometry.uvs[uv_set] = _part_if_any(whole.uvs[uv_set], vertex, vertices)
        _measure(box, part(batch.positions, vertex, vertices), part(batch.used, used, sizes.used))
        centre, half_extent = _fit_scale(geometry, box)
        if whole.corners == 1:
            cloud = geometry.cloud
            cloud.vertices = part(whole.cloud.vertices, triangle, triangles)
            cloud.vertex_records = part(whole.cloud.vertex_records, triangle, triangles)
            cloud.positions = part(whole.cloud.positions, 3 * vertex, 3 * vertices)
            cloud.normals = _part_if_any(whole.cloud.normals, vertex, vertices)
            cloud.colors = _part_if_any(whole.cloud.colors, vertex, vertices)
            for each in own_clusters:  # points come in any order, so each cluster gets the box of them all
                each.centre, each.half_extent = centre, half_extent
                each.radius, each.axis, each.cone_sine = 0.0, vec3(0.0, 0.0, 0.0), 2.0
        vertex, triangle, used = vertex + vertices, triangle + triangles, used + sizes.used
        block, cluster = block + blocks, cluster + clusters


@kernel
def pack_vertices(batch: Batch, share: int, shares: int) -> None:
    """One of so many shares of each mesh's vertices."""
    start = 0
    for geometry in batch.geometries:
        count, scale = len(geometry.positions), 1.0 / geometry.scale
        for vertex in range(count * share // shares, count * (share + 1) // shares):
            geometry.positions[vertex].value = (
                batch.positions[start + vertex].value - geometry.origin
            ) * scale
            if len(geometry.normals):
                normal = batch.normals[start + vertex].value
                geometry.normals[vertex].value = normal
                if absolute(dot(normal, normal) - 1.0) > 1e-6:
                    wide = normal * 1.0  # float64, whose square neither overflows nor vanishes
                    geometry.normals[vertex].value = wide * (1.0 / sqrt(dot(wide, wide) + 1e-300))
        start += count


@kernel
def pack_clusters(batch: Batch, share: int, shares: int) -> None:
    """Likewise of their clusters, once all the vertices are packed."""
    for geometry in batch.geometries:
        count = len(geometry.clusters)
        for number in range(count * share // shares, count * (share + 1) // shares):
            blocks, first = cluster_blocks(geometry, number), number * CLUSTER
            for block in blocks:
                face = fetch(geometry.faces, minimum(lane_numbers() + first, len(geometry.faces) - 1), False)
                block.a = fetch(geometry.positions, face.a, False).value
                block.b = fetch(geometry.positions, face.b, False).value
                block.c = fetch(geometry.positions, face.c, False).value
                first += LANES
            _fit_box(geometry.clusters[number], blocks)
            _fit_cone(geometry.clusters[number], blocks)


@inline
def _part_if_any(array: Span[Any], start: int, length: int) -> Span[Any]:
    return part(array, minimum(start, len(array)), minimum(length, len(array)))


@inline
def _measure(box: Box, positions: Span[Position], used: Span[int]) -> None:
    low = high = positions[used[0]].value
    for vertex in used:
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


@inline
def cluster_blocks(geometry: Geometry, cluster: int) -> Span[Block]:
    first = cluster * BLOCKS
    return part(geometry.blocks, first, minimum(BLOCKS, len(geometry.blocks) - first))


@inline
def lane_of(vectors: Vec3, lane: int) -> Vec3:
    return vec3(vectors.x[lane], vectors.y[lane], vectors.z[lane])


@inline
def _fit_box(cluster: Cluster, blocks: Span[Block]) -> None:
    lows = highs = blocks[0].a
    for block in blocks:
        lows = minimum(minimum(lows, block.a), minimum(block.b, block.c))
        highs = maximum(maximum(highs, block.a), maximum(block.b, block.c))
    low, high = lane_of(lows, 0), lane_of(highs, 0)
    for lane in range(1, LANES):
        low, high = minimum(low, lane_of(lows, lane)), maximum(high, lane_of(highs, lane))
    cluster.centre = (low + high) * 0.5
    half_extent = maximum(high - cluster.centre, cluster.centre - low) * 1.00001
    cluster.half_extent = half_extent
    cluster.radius = sqrt(dot(half_extent, half_extent))


@inline
def _unit_normals(block: Block) -> Vec3:
    """Zero for triangles with no area. Those too small for float32 come out short, which widens the cone."""
    normal = cross(block.b - block.a, block.c - block.a)
    return normal * (1.0 / sqrt(dot(normal, normal) + 1e-37))


@inline
def _fit_cone(cluster: Cluster, blocks: Span[Block]) -> None:
    sums = floats(vec3(0.0, 0.0, 0.0))
    for block in blocks:
        sums += _unit_normals(block)
    axis = vec3(0.0, 0.0, 0.0)
    for lane in range(LANES):
        axis += lane_of(sums, lane)
    axis /= sqrt(dot(axis, axis) + 1e-37)
    cosines = floats(1.0)
    for block in blocks:
        normal = _unit_normals(block)
        cosines = minimum(cosines, where(dot(normal, normal) > 0.0, dot(normal, axis), 1.0))
    cosine = 1.0
    for lane in range(LANES):
        cosine = minimum(cosine, cosines[lane])
    cluster.axis = axis
    cluster.cone_sine = where(cosine > 0.0, sqrt(1.0 - cosine * cosine) + _CONE_MARGIN, 2.0)
