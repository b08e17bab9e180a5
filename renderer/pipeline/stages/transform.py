"""Stage 2: takes triangles to the screen, eight at a time."""

from typing import Any, NamedTuple

from renderer.pipeline.jit.kernel import inline, kernel
from renderer.pipeline.jit.lanes import (
    LANES,
    Lanes,
    Mask,
    Vec3,
    absolute,
    bits,
    floats,
    fma,
    lane_numbers,
    lowest_bit,
    maximum,
    vec3,
)
from renderer.pipeline.jit.memory import call
from renderer.pipeline.stages.inputs import CLUSTER, View
from renderer.pipeline.stages.pack import cluster_blocks
from renderer.pipeline.stages.scratch import Setter
from renderer.pipeline.stages.set_up import GUARD_BAND, Corner, set_up


class Projected(NamedTuple):
    """Points in homogeneous screen coordinates."""

    x: Lanes
    y: Lanes
    z: Lanes
    w: Lanes


@kernel
def transform_triangles(setter: Setter, cluster: int) -> None:
    job, geometry, matrix = setter.job, setter.draw.geometry, setter.screen_from_object
    index = cluster * CLUSTER
    for block in cluster_blocks(geometry, cluster):
        a, b, c = project(matrix, block.a), project(matrix, block.b), project(matrix, block.c)
        real = lane_numbers() < len(geometry.faces) - index
        whole = is_safe(a, job.view) & is_safe(b, job.view) & is_safe(c, job.view)
        corner_a = divided(a, floats(vec3(1.0, 0.0, 0.0)))
        corner_b = divided(b, floats(vec3(0.0, 1.0, 0.0)))
        corner_c = divided(c, floats(vec3(0.0, 0.0, 1.0)))
        kept = set_up(
            setter, setter.whole, corner_a, corner_b, corner_c, real & whole, lane_numbers() + index
        )
        behind = is_behind(a, job.view) & is_behind(b, job.view) & is_behind(c, job.view)
        cut = bits(real & ~whole & ~behind)
        while cut:  # in turn with the whole triangles, to keep the order of drawing
            lane = lowest_bit(cut)
            call(job.bin, setter, setter.whole, kept & ((1 << lane) - 1))
            call(job.clip, setter, index + lane)
            kept, cut = kept >> lane << lane, cut & (cut - 1)
        if kept:
            call(job.bin, setter, setter.whole, kept)
        index += LANES


@inline
def _row_times(row: Vec3, shift: float, point: Vec3) -> Any:
    # With `fma`, a vertex comes out the same in every triangle that shares it, so no crack can open.
    return fma(point.x, row.x, fma(point.y, row.y, fma(point.z, row.z, shift)))


@inline
def project(m: Any, point: Vec3) -> Projected:
    """A matrix times points, in the points' precision."""
    x, y = _row_times(m.x, m.x_shift, point), _row_times(m.y, m.y_shift, point)
    return Projected(x, y, _row_times(m.z, m.z_shift, point), _row_times(m.w, m.w_shift, point))


@inline
def is_behind(point: Projected, view: View) -> Mask:
    """Whether it is on the eye's side of the near plane."""
    return point.z > point.w * view.nearest


@inline
def is_safe(point: Projected, view: View) -> Mask:
    """Whether it needs no clipping. One that has overflowed float32 does."""
    limit = point.w * (GUARD_BAND - 2.0)
    in_band = (maximum(absolute(point.x), absolute(point.y)) < limit) & (absolute(point.x) < 3e38)
    return in_band & (point.z <= point.w * view.nearest) & (limit < 3e38)


@inline
def divided(point: Projected, weights: Vec3) -> Corner:
    """The perspective division."""
    scale = 1.0 / point.w
    return Corner(point.x * scale, point.y * scale, point.z * scale, weights * scale, weights)
