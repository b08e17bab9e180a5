"""Stages 2 and 3 for lines and points. Opaque ones go on to `splats`, and the rest become rectangles."""

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    ALL_LANES,
    WIDE_LANES,
    Doubles,
    Mask,
    Vec3,
    any_lane,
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
from renderer.kernels.geometry.pack import BLOCKS
from renderer.kernels.geometry.points import gather_points, points_at
from renderer.kernels.geometry.set_up import GUARD_BAND, Corner, set_up, source_of
from renderer.kernels.geometry.transform import Projected, divided, project
from renderer.kernels.records.inputs import CLUSTER, SUBPIXELS, View
from renderer.kernels.records.worker import GeometryWorker

_LINE_GUARD_BAND = GUARD_BAND - 1024.0 * SUBPIXELS  # leaves room for the widest line


@kernel
def widen_to_rectangles(worker: GeometryWorker, cluster: int) -> None:
    """Two triangles each, for what must be shaded before its visibility is known."""
    job, geometry, half_width = worker.job, worker.draw.geometry, worker.draw.program.half_width
    is_cloud = geometry.corners == 1
    count = gather_points(worker, cluster) if is_cloud else len(geometry.faces) - cluster * CLUSTER
    for place in range(0, minimum(count, CLUSTER), WIDE_LANES):
        if is_cloud:
            a = b = points_at(worker, place)
        else:
            block = geometry.blocks[cluster * BLOCKS + place // WIDE_LANES]
            a, b = doubles(block.a), doubles(block.b)
        start, end, wanted = clipped_lines(worker, a, b)
        dx, dy = end.x - start.x, end.y - start.y
        scale = half_width / sqrt(dx * dx + dy * dy)
        across, beyond = vec3(dy * scale, -dx * scale, 0.0), doubles(0.0)
        if is_cloud:
            across, beyond = doubles(vec3(0.0, -half_width, 0.0)), doubles(half_width)
        wanted &= (lane_numbers() < count - place) & (across.x * 0.0 == 0.0)
        first, last = _moved(start, across, -beyond), _moved(end, -across, beyond)
        kept, source = 0, source_of(worker, lane_numbers() + (cluster * CLUSTER + place))
        for half in range(2):
            middle = _moved(end, across, beyond) if half == 0 else _moved(start, -across, -beyond)
            staged = worker.whole if half == 0 else worker.cut
            kept |= (set_up(worker, staged, first, middle, last, source) & bits(wanted)) << half * WIDE_LANES
        worker.is_placed |= kept
        # Both halves of one rectangle go before the next, to keep the order of drawing.
        either = (kept | kept >> WIDE_LANES) & ALL_LANES
        while either:
            bit = 1 << lowest_bit(either)
            call(job.bin, worker, worker.whole, kept & bit)
            call(job.bin, worker, worker.cut, kept >> WIDE_LANES & bit)
            either -= bit


@inline
def clipped_lines(worker: GeometryWorker, first: Vec3, second: Vec3) -> tuple[Corner, Corner, Mask]:
    """The ends of some lines on the screen, and whether anything is left of each."""
    a, b = project(worker.screen_from_object, first), project(worker.screen_from_object, second)
    enters, leaves = _inside_part(a, b, worker.job.view)
    start, end = _along(a, b, enters), _along(a, b, leaves)
    is_finite = (start.depth + end.depth + start.x + start.y + end.x + end.y) * 0.0 == 0.0
    return start, end, (enters <= leaves) & is_finite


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
        if any_lane((at_a < 0.0) | (at_b < 0.0)):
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
