"""Stages 2 and 3 for lines and points: each is clipped, and widened to a rectangle on the screen."""

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    LANES,
    Doubles,
    Vec3,
    bits,
    clamp,
    doubles,
    lane_numbers,
    lowest_bit,
    maximum,
    minimum,
    mix,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import call
from renderer.kernels.geometry.pack import cluster_blocks
from renderer.kernels.geometry.set_up import GUARD_BAND, Corner, set_up, source_of
from renderer.kernels.geometry.transform import Projected, divided, project
from renderer.kernels.records.inputs import CLUSTER, SUBPIXELS, View
from renderer.kernels.records.worker import GeometryWorker

_LINE_GUARD_BAND = GUARD_BAND - 1024.0 * SUBPIXELS  # leaves room for the widest line


@kernel
def transform_lines(worker: GeometryWorker, cluster: int) -> None:
    job, geometry, matrix = worker.job, worker.draw.geometry, worker.screen_from_object
    half_width, index = worker.draw.program.half_width, cluster * CLUSTER
    for block in cluster_blocks(geometry, cluster):
        a, b = project(matrix, doubles(block.a)), project(matrix, doubles(block.b))
        enters, leaves = _inside_part(a, b, job.view)
        start, end = _along(a, b, enters), _along(a, b, leaves)
        dx, dy = end.x - start.x, end.y - start.y
        scale = half_width / sqrt(dx * dx + dy * dy)
        across, beyond = vec3(dy * scale, -dx * scale, 0.0), doubles(0.0)
        if geometry.corners == 1:
            across, beyond = doubles(vec3(0.0, -half_width, 0.0)), doubles(half_width)
        wanted = (lane_numbers() < len(geometry.faces) - index) & (enters <= leaves)
        wanted &= (start.depth + end.depth + start.x + start.y + across.x) * 0.0 == 0.0  # all finite
        first, last = _moved(start, across, -beyond), _moved(end, -across, beyond)
        kept, source = 0, source_of(worker, lane_numbers() + index)
        for half in range(2):
            middle = _moved(end, across, beyond) if half == 0 else _moved(start, -across, -beyond)
            staged = worker.whole if half == 0 else worker.cut
            kept |= (set_up(worker, staged, first, middle, last, source) & bits(wanted)) << half * LANES
        worker.is_placed |= kept
        # Both halves of one rectangle go before the next, to keep the order of drawing.
        either = (kept | kept >> LANES) & ((1 << LANES) - 1)
        while either:
            bit = 1 << lowest_bit(either)
            call(job.bin, worker, worker.whole, kept & bit)
            call(job.bin, worker, worker.cut, kept >> LANES & bit)
            either -= bit
        index += LANES


@inline
def _plane_distance(point: Projected, plane: int, view: View) -> Doubles:
    """How far inside the near plane, which is plane 0, or a side of the guard band."""
    across = where(plane < 3, point.x, point.y) * where(plane % 2 == 0, 1.0, -1.0)
    return where(plane == 0, point.w * view.nearest - point.z, point.w * _LINE_GUARD_BAND + across)


@inline
def _inside_part(a: Projected, b: Projected, view: View) -> tuple[Doubles, Doubles]:
    """Where the part that is inside all planes begins and ends, from 0 at `a` to 1 at `b`."""
    enters, leaves = doubles(0.0), doubles(1.0)
    for plane in range(5):
        at_a, at_b = _plane_distance(a, plane, view), _plane_distance(b, plane, view)
        crossing = at_a / (at_a - at_b)
        enters = where(at_a < 0.0, where(at_b < 0.0, 2.0, maximum(enters, crossing)), enters)
        leaves = where(at_b < 0.0, minimum(leaves, crossing), leaves)
    return enters, leaves


@inline
def _along(a: Projected, b: Projected, t: Doubles) -> Corner:
    point = Projected(mix(a.x, b.x, t), mix(a.y, b.y, t), mix(a.z, b.z, t), mix(a.w, b.w, t))
    on_screen, weights = divided(point), vec3(1.0 - t, t, 0.0)
    return Corner(on_screen.x, on_screen.y, on_screen.depth, weights * on_screen.over_w, weights)


@inline
def _moved(corner: Corner, across: Vec3, rightwards: Doubles) -> Corner:
    x = clamp(corner.x + across.x + rightwards, -GUARD_BAND, GUARD_BAND)
    y = clamp(corner.y + across.y, -GUARD_BAND, GUARD_BAND)
    return Corner(x, y, corner.depth, corner.weights, corner.affine)
