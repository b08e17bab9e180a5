"""Once for a mesh: lays its triangles out sixteen at a time, and bounds them in clusters."""

from renderer.compiler.gathers import fetch
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Vec3,
    absolute,
    cross,
    dot,
    floats,
    lane_maximum,
    lane_minimum,
    lane_numbers,
    lane_sum,
    maximum,
    minimum,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import part
from renderer.compiler.structs import Span
from renderer.kernels.geometry.batch import Batch
from renderer.kernels.records.inputs import CLUSTER, Block, Cluster, Geometry

BLOCKS = CLUSTER // WIDE_LANES
_CONE_MARGIN = 2e-3  # covers float32's rounding of the normals and the axis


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
                first += WIDE_LANES
            _fit_box(geometry.clusters[number], blocks)
            _fit_cone(geometry.clusters[number], blocks)


@inline
def cluster_blocks(geometry: Geometry, cluster: int) -> Span[Block]:
    first = cluster * BLOCKS
    return part(geometry.blocks, first, minimum(BLOCKS, len(geometry.blocks) - first))


@inline
def _fit_box(cluster: Cluster, blocks: Span[Block]) -> None:
    lows = highs = blocks[0].a
    for block in blocks:
        lows = minimum(minimum(lows, block.a), minimum(block.b, block.c))
        highs = maximum(maximum(highs, block.a), maximum(block.b, block.c))
    low, high = lane_minimum(lows), lane_maximum(highs)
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
    axis = lane_sum(sums)
    axis /= sqrt(dot(axis, axis) + 1e-37)
    cosines = floats(1.0)
    for block in blocks:
        normal = _unit_normals(block)
        cosines = minimum(cosines, where(dot(normal, normal) > 0.0, dot(normal, axis), 1.0))
    cosine = lane_minimum(cosines)
    cluster.axis = axis
    cluster.cone_sine = where(cosine > 0.0, sqrt(1.0 - cosine * cosine) + _CONE_MARGIN, 2.0)
