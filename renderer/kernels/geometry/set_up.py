"""Stage 4: snaps triangles to the subpixel grid, drops those that show nothing, and finds their planes."""

from typing import Any, NamedTuple

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    LANES,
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
from renderer.kernels.records.job import BACK, FLAG_BITS, TILE, Job
from renderer.kernels.records.setter import Setter, Staged, Waiting

GUARD_BAND = 16383.0 * SUBPIXELS  # from the image's centre. Edges then step across a tile within 2**30.
HALF = SUBPIXELS // 2


class Corner(NamedTuple):
    """A corner on the screen, with all that varies linearly there."""

    x: Lanes
    y: Lanes
    depth: Lanes
    weights: Vec3  # of the mesh's three vertices, divided by w
    flat: Vec3  # the same, undivided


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


class Slopes(NamedTuple):
    """How the shares of corners b and c change from one pixel to the next."""

    b_x: Lanes
    b_y: Lanes
    c_x: Lanes
    c_y: Lanes


@kernel
def set_up_waiting(setter: Setter) -> None:
    count, setter.waiting = setter.waiting, 0
    for first in range(0, count, LANES):
        a = _corner(setter.a, first, vec3(1.0, 0.0, 0.0))
        b = _corner(setter.b, first, vec3(0.0, 1.0, 0.0))
        c = _corner(setter.c, first, vec3(0.0, 0.0, 1.0))
        source = Source(load(setter.indices, first), load(setter.placements, first))
        kept = set_up(setter, setter.whole, a, b, c, source) & ((1 << minimum(count - first, LANES)) - 1)
        call(setter.job.bin, setter, setter.whole, kept)


@inline
def _corner(queue: Waiting, first: int, weights: Vec3) -> Corner:
    x, y, depth = load(queue.x, first), load(queue.y, first), load(queue.depth, first)
    return Corner(x, y, depth, floats(weights) * load(queue.over_w, first), floats(weights))


@inline
def source_of(setter: Setter, index: Any) -> Source:
    """For triangles of the current copy that skip the queue."""
    return Source(ints(index) << FLAG_BITS | setter.flags, ints(setter.placement))


@inline
def set_up(setter: Setter, staged: Staged, a: Corner, b: Corner, c: Corner, source: Source) -> int:
    """Fill `staged`. Returns a bit for each lane that is worth binning."""
    job = setter.job
    origin_x, origin_y = job.view.width * HALF, job.view.height * HALF
    x0, x1, x2 = _snap(a.x) + origin_x, _snap(b.x) + origin_x, _snap(c.x) + origin_x
    y0, y1, y2 = _snap(a.y) + origin_y, _snap(b.y) + origin_y, _snap(c.y) + origin_y

    left, right = _sampled(x0, x1, x2, job.samples, job.view.width)
    top, bottom = _sampled(y0, y1, y2, job.samples, job.view.height)
    box = Box(left, top, right, bottom)
    wanted = (left <= right) & (top <= bottom) & _is_in_region(box, job)

    # Twice the area, exactly. With y downwards, a front face's is negative.
    area = floats(doubles(x1 - x0) * doubles(y2 - y0) - doubles(x2 - x0) * doubles(y1 - y0))
    clockwise = area > 0.0
    back = (ints(clockwise) ^ source.flagged_index) & BACK
    kept = bits(wanted & (absolute(area) > 0.0) & (back <= setter.draw.look.double_sided))
    x1, x2 = where(clockwise, x1, x2), where(clockwise, x2, x1)
    y1, y2 = where(clockwise, y1, y2), where(clockwise, y2, y1)

    t: Any = staged.triangles  # each field is eight lanes
    t.x0, t.y0, t.x1, t.y1, t.x2, t.y2 = x0, y0, x1, y1, x2, y2
    t.first, t.last = top << 16 | left, bottom << 16 | right
    t.placement = source.placement
    t.index = source.flagged_index & ~BACK | where(setter.draw.geometry.corners > 2, back, 0)

    # The planes come from the corners as they were before snapping, so that near surfaces stay in order.
    slopes = _slopes(a, b, c)
    to_x, to_y = _pixels(a.x, left, origin_x), _pixels(a.y, top, origin_y)
    if is_shaded(setter):
        _weigh(t, a.weights, b.weights, c.weights, slopes, to_x, to_y)
    if len(job.flat_weights):
        _weigh(staged.flat, a.flat, b.flat, c.flat, slopes, to_x, to_y)

    step_x, step_y = _steps(a.depth, b.depth, c.depth, slopes)
    least = minimum(a.depth, minimum(b.depth, c.depth))
    far_x = where(a.depth == least, a.x, where(b.depth == least, b.x, c.x))
    far_y = where(a.depth == least, a.y, where(b.depth == least, b.y, c.y))
    t.depth_step_x, t.depth_step_y = step_x, step_y
    column, row = where(floats(step_x) > 0.0, left, right), where(floats(step_y) > 0.0, top, bottom)
    t.depth = least + step_x * _pixels(far_x, column, origin_x) + step_y * _pixels(far_y, row, origin_y)
    t.least_depth, t.most_depth = least, maximum(a.depth, maximum(b.depth, c.depth))
    return kept


@inline
def is_shaded(setter: Setter) -> bool:
    """Whether the draw leaves anything but depth."""
    return len(setter.draw.look.steps) + len(setter.draw.look.cut_out_steps) > 0


@inline
def _snap(coordinate: Lanes) -> Ints:
    return ints(rounded(floats(coordinate)))


@inline
def spread_of(samples: int) -> int:
    """How far a pixel's samples are from its centre, along either axis."""
    return where(samples == 1, 0, 3 * SUBPIXELS // 8)


@inline
def _sampled(a: Ints, b: Ints, c: Ints, samples: int, size: int) -> tuple[Ints, Ints]:
    """Along one axis, the first and last pixels that have a sample between the corners."""
    spread = spread_of(samples)
    first = (minimum(a, minimum(b, c)) + (HALF - 1 - spread)) >> 8
    last = (maximum(a, maximum(b, c)) - (HALF - spread)) >> 8
    return maximum(first, 0), minimum(last, size - 1)


@inline
def _is_in_region(box: Box, job: Job) -> Any:
    across = (box.right >= job.left * TILE) & (box.left < (job.left + job.columns) * TILE)
    return across & (box.bottom >= job.top * TILE) & (box.top < (job.top + job.rows) * TILE)


@inline
def _pixels(coordinate: Lanes, pixel: Ints, origin: int) -> Lanes:
    """How many pixels it is from a coordinate to a pixel's centre."""
    return (floats((pixel << 8) + (HALF - origin)) - coordinate) * (1.0 / SUBPIXELS)


@inline
def _slopes(a: Corner, b: Corner, c: Corner) -> Slopes:
    bx, by, cx, cy = b.x - a.x, b.y - a.y, c.x - a.x, c.y - a.y
    scale = SUBPIXELS / (bx * cy - cx * by)
    return Slopes(cy * scale, -cx * scale, -by * scale, bx * scale)


@inline
def _steps(at_a: Any, at_b: Any, at_c: Any, slopes: Slopes) -> tuple[Any, Any]:
    to_b, to_c = at_b - at_a, at_c - at_a
    return to_b * slopes.b_x + to_c * slopes.c_x, to_b * slopes.b_y + to_c * slopes.c_y


@inline
def _weigh(planes: Any, at_a: Vec3, at_b: Vec3, at_c: Vec3, slopes: Slopes, to_x: Lanes, to_y: Lanes) -> None:
    step_x, step_y = _steps(at_a, at_b, at_c, slopes)
    planes.weights_step_x, planes.weights_step_y = step_x, step_y
    planes.weights = at_a + step_x * to_x + step_y * to_y


@inline
def box_of(t: Any) -> Box:
    return Box(t.first & 0xFFFF, t.first >> 16, t.last & 0xFFFF, t.last >> 16)
