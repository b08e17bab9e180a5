"""Stage 4: snaps triangles to the subpixel grid, drops those that show nothing, and finds their planes."""

from typing import Any, NamedTuple

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Ints,
    Lanes,
    Vec3,
    absolute,
    bits,
    doubles,
    floats,
    ints,
    maximum,
    minimum,
    rounded,
    vec3,
    where,
)
from renderer.compiler.memory import call, load
from renderer.kernels.records.inputs import SUBPIXELS
from renderer.kernels.records.job import BACK_FACING, FLAG_BITS, TILE, Job
from renderer.kernels.records.worker import CornerQueue, GeometryWorker, Staged

GUARD_BAND = 16383.0 * SUBPIXELS  # from the image's centre. Edges then step across a tile within 2**30.
HALF_PIXEL = SUBPIXELS // 2


class Corner(NamedTuple):
    """A corner on the screen, with all that varies linearly there."""

    x: Lanes
    y: Lanes
    depth: Lanes
    weights: Vec3  # of the mesh's three vertices, divided by w
    affine: Vec3  # the same, undivided


class Source(NamedTuple):
    """Where triangles come from, as `Triangle` has it."""

    flagged_index: Ints
    placement: Ints


class Box(NamedTuple):
    """Pixels, from first to last."""

    left: Any
    top: Any
    right: Any
    bottom: Any


class Gradients(NamedTuple):
    """How the shares of corners b and c change from one pixel to the next."""

    b_x: Lanes
    b_y: Lanes
    c_x: Lanes
    c_y: Lanes


@kernel
def set_up_queued(worker: GeometryWorker) -> None:
    count, worker.queued = worker.queued, 0
    for first in range(0, count, WIDE_LANES):
        a = _corner(worker.a, first, vec3(1.0, 0.0, 0.0))
        b = _corner(worker.b, first, vec3(0.0, 1.0, 0.0))
        c = _corner(worker.c, first, vec3(0.0, 0.0, 1.0))
        source = Source(load(worker.indices, first), load(worker.placements, first))
        kept = set_up(worker, worker.whole, a, b, c, source) & ((1 << minimum(count - first, WIDE_LANES)) - 1)
        call(worker.job.bin, worker, worker.whole, kept)


@inline
def _corner(queue: CornerQueue, first: int, weights: Vec3) -> Corner:
    x, y, depth = load(queue.x, first), load(queue.y, first), load(queue.depth, first)
    return Corner(x, y, depth, floats(weights) * load(queue.over_w, first), floats(weights))


@inline
def source_of(worker: GeometryWorker, index: Any) -> Source:
    """For triangles of the current copy that skip the queue."""
    return Source(ints(index) << FLAG_BITS | worker.flags, ints(worker.placement))


@inline
def set_up(worker: GeometryWorker, staged: Staged, a: Corner, b: Corner, c: Corner, source: Source) -> int:
    """Fill `staged`. Returns a bit for each lane that is worth binning."""
    job = worker.job
    origin_x, origin_y = job.view.width * HALF_PIXEL, job.view.height * HALF_PIXEL
    x0, x1, x2 = _snap(a.x) + origin_x, _snap(b.x) + origin_x, _snap(c.x) + origin_x
    y0, y1, y2 = _snap(a.y) + origin_y, _snap(b.y) + origin_y, _snap(c.y) + origin_y

    left, right = _sampled(x0, x1, x2, job.samples, job.view.width)
    top, bottom = _sampled(y0, y1, y2, job.samples, job.view.height)
    box = Box(left, top, right, bottom)
    wanted = (left <= right) & (top <= bottom) & _is_in_region(box, job)

    # Twice the area, exactly. With y downwards, a front face's is negative.
    area = floats(doubles(x1 - x0) * doubles(y2 - y0) - doubles(x2 - x0) * doubles(y1 - y0))
    clockwise = area > 0.0
    back = (ints(clockwise) ^ source.flagged_index) & BACK_FACING
    kept = bits(wanted & (absolute(area) > 0.0) & (back <= worker.draw.program.double_sided))
    x1, x2 = where(clockwise, x1, x2), where(clockwise, x2, x1)
    y1, y2 = where(clockwise, y1, y2), where(clockwise, y2, y1)

    t: Any = staged.triangles  # each field is lanes
    t.x0, t.y0, t.x1, t.y1, t.x2, t.y2 = x0, y0, x1, y1, x2, y2
    t.first, t.last = top << 16 | left, bottom << 16 | right
    t.placement = source.placement
    t.index = source.flagged_index & ~BACK_FACING | where(worker.draw.geometry.corners > 2, back, 0)

    # The planes come from the corners as they were before snapping, so that near surfaces stay in order.
    gradients = _gradients(a, b, c)
    to_x, to_y = _pixels(a.x, left, origin_x), _pixels(a.y, top, origin_y)
    if is_shaded(worker):
        _weight_planes(t, a.weights, b.weights, c.weights, gradients, to_x, to_y)
    if len(job.affine_weights):
        _weight_planes(staged.affine, a.affine, b.affine, c.affine, gradients, to_x, to_y)

    step_x, step_y = _steps(a.depth, b.depth, c.depth, gradients)
    least = minimum(a.depth, minimum(b.depth, c.depth))
    far_x = where(a.depth == least, a.x, where(b.depth == least, b.x, c.x))
    far_y = where(a.depth == least, a.y, where(b.depth == least, b.y, c.y))
    t.depth_step_x, t.depth_step_y = step_x, step_y
    column, row = where(floats(step_x) > 0.0, left, right), where(floats(step_y) > 0.0, top, bottom)
    most = maximum(a.depth, maximum(b.depth, c.depth))
    if worker.draw.program.double_sided and worker.draw.geometry.corners > 2:
        bias = _back_face_bias(a, b, c, absolute(step_x) + absolute(step_y), least, most)
        least, most = where(back != 0, least - bias, least), where(back != 0, most - bias, most)
    t.depth = least + step_x * _pixels(far_x, column, origin_x) + step_y * _pixels(far_y, row, origin_y)
    t.min_depth, t.max_depth = least, most
    return kept


@inline
def _back_face_bias(a: Corner, b: Corner, c: Corner, slope: Lanes, least: Lanes, most: Lanes) -> Any:
    """A face seen from behind steps back by more than its rounding, so that it loses to a twin in front."""
    # Rounding moves the corners sideways, by more the farther out they are, and the slope makes that depth.
    extent = absolute(a.x) + absolute(a.y) + absolute(b.x) + absolute(b.y) + absolute(c.x) + absolute(c.y)
    from_corners = slope * (extent * (1.0 / SUBPIXELS) + 256.0) * 2.0**-22
    from_depth = absolute(least) * 2.0**-19 + 1e-30
    return minimum(from_corners, (most - least) * 2.0**-10) + from_depth  # a sliver's slope has no bound


@inline
def is_shaded(worker: GeometryWorker) -> bool:
    """Whether the draw leaves anything but depth."""
    return len(worker.draw.program.steps) + len(worker.draw.program.cut_out_steps) > 0


@inline
def _snap(coordinate: Lanes) -> Ints:
    return ints(rounded(floats(coordinate)))


@inline
def sample_radius(samples: int) -> int:
    """How far a pixel's samples are from its centre, along either axis."""
    return where(samples == 1, 0, 3 * SUBPIXELS // 8)


@inline
def _sampled(a: Ints, b: Ints, c: Ints, samples: int, size: int) -> tuple[Ints, Ints]:
    """Along one axis, the first and last pixels that have a sample between the corners."""
    radius = sample_radius(samples)
    first = (minimum(a, minimum(b, c)) + (HALF_PIXEL - 1 - radius)) >> 8
    last = (maximum(a, maximum(b, c)) - (HALF_PIXEL - radius)) >> 8
    return maximum(first, 0), minimum(last, size - 1)


@inline
def _is_in_region(box: Box, job: Job) -> Any:
    across = (box.right >= job.left * TILE) & (box.left < (job.left + job.columns) * TILE)
    return across & (box.bottom >= job.top * TILE) & (box.top < (job.top + job.rows) * TILE)


@inline
def _pixels(coordinate: Lanes, pixel: Ints, origin: int) -> Lanes:
    """How many pixels it is from a coordinate to a pixel's centre."""
    return (floats((pixel << 8) + (HALF_PIXEL - origin)) - coordinate) * (1.0 / SUBPIXELS)


@inline
def _gradients(a: Corner, b: Corner, c: Corner) -> Gradients:
    bx, by, cx, cy = b.x - a.x, b.y - a.y, c.x - a.x, c.y - a.y
    scale = SUBPIXELS / (bx * cy - cx * by)
    return Gradients(cy * scale, -cx * scale, -by * scale, bx * scale)


@inline
def _steps(at_a: Any, at_b: Any, at_c: Any, gradients: Gradients) -> tuple[Any, Any]:
    to_b, to_c = at_b - at_a, at_c - at_a
    return to_b * gradients.b_x + to_c * gradients.c_x, to_b * gradients.b_y + to_c * gradients.c_y


@inline
def _weight_planes(
    planes: Any, at_a: Vec3, at_b: Vec3, at_c: Vec3, gradients: Gradients, to_x: Lanes, to_y: Lanes
) -> None:
    step_x, step_y = _steps(at_a, at_b, at_c, gradients)
    planes.weights_step_x, planes.weights_step_y = step_x, step_y
    planes.weights = at_a + step_x * to_x + step_y * to_y


@inline
def box_of(t: Any) -> Box:
    return Box(t.first & 0xFFFF, t.first >> 16, t.last & 0xFFFF, t.last >> 16)
