"""Stage 4: snaps triangles to the subpixel grid, drops those that show nothing, and finds their planes."""

from typing import Any, NamedTuple

from renderer.pipeline.jit.kernel import inline
from renderer.pipeline.jit.lanes import (
    Ints,
    Lanes,
    Mask,
    Vec3,
    any_lane,
    bits,
    doubles,
    floats,
    ints,
    maximum,
    minimum,
    rounded,
    where,
)
from renderer.pipeline.stages.inputs import SUBPIXELS
from renderer.pipeline.stages.scratch import BACK, FLAG_BITS, TILE, Job, Setter, Staged

GUARD_BAND = 16383.0 * SUBPIXELS  # from the image's centre. Edges then step across a tile within 2**30.
HALF = SUBPIXELS // 2


class Corner(NamedTuple):
    """A corner on the screen, with all that varies linearly there."""

    x: Lanes
    y: Lanes
    depth: Lanes
    weights: Vec3  # of the mesh's three vertices, divided by w
    flat: Vec3  # the same, undivided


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


@inline
def set_up(setter: Setter, staged: Staged, a: Corner, b: Corner, c: Corner, wanted: Mask, index: Ints) -> int:
    """Fill `staged`. Returns a bit for each of the `wanted` lanes that is worth binning."""
    job = setter.job
    origin_x, origin_y = job.view.width * HALF, job.view.height * HALF
    x0, x1, x2 = _snap(a.x) + origin_x, _snap(b.x) + origin_x, _snap(c.x) + origin_x
    y0, y1, y2 = _snap(a.y) + origin_y, _snap(b.y) + origin_y, _snap(c.y) + origin_y

    left, right = _sampled(x0, x1, x2, job.samples, job.view.width)
    top, bottom = _sampled(y0, y1, y2, job.samples, job.view.height)
    box = Box(left, top, right, bottom)
    wanted &= (left <= right) & (top <= bottom) & _is_in_region(box, job)

    # Twice the area, exactly. With y downwards, a front face's is negative.
    area = floats(doubles(x1 - x0) * doubles(y2 - y0) - doubles(x2 - x0) * doubles(y1 - y0))
    front, back = area * setter.facing < 0.0, area * setter.facing > 0.0
    wanted &= front | (back & (setter.draw.look.double_sided != 0))
    if not any_lane(wanted):
        return 0

    clockwise = area > 0.0
    x1, x2 = where(clockwise, x1, x2), where(clockwise, x2, x1)
    y1, y2 = where(clockwise, y1, y2), where(clockwise, y2, y1)
    if job.samples == 1:
        x, y = (left << 8) + HALF, (top << 8) + HALF
        wanted &= ~_is_speck((x0 - x, x1 - x, x2 - x), (y0 - y, y1 - y, y2 - y))

    t: Any = staged.triangles  # each field is eight lanes
    t.x0, t.y0, t.x1, t.y1, t.x2, t.y2 = x0, y0, x1, y1, x2, y2
    t.first, t.last = top << 16 | left, bottom << 16 | right
    t.placement = setter.placement
    t.index = index << FLAG_BITS | where(back & (setter.draw.geometry.corners > 2), BACK, 0) | setter.flags

    # The planes come from the corners as they were before snapping, so that near surfaces stay in order.
    slopes = _slopes(a, b, c)
    to_x, to_y = _pixels(a.x, left, origin_x), _pixels(a.y, top, origin_y)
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
    return bits(wanted)


@inline
def _snap(coordinate: Lanes) -> Ints:
    return ints(rounded(floats(coordinate)))


@inline
def _sampled(a: Ints, b: Ints, c: Ints, samples: int, size: int) -> tuple[Ints, Ints]:
    """Along one axis, the first and last pixels that have a sample between the corners."""
    spread = where(samples == 1, 0, 3 * SUBPIXELS // 8)
    first = (minimum(a, minimum(b, c)) + (HALF - 1 - spread)) >> 8
    last = (maximum(a, maximum(b, c)) - (HALF - spread)) >> 8
    return maximum(first, 0), minimum(last, size - 1)


@inline
def _is_speck(xs: tuple[Ints, Ints, Ints], ys: tuple[Ints, Ints, Ints]) -> Mask:
    """Whether a triangle falls between the samples of a 2 x 2 block. Corners are from the block's first."""
    (x0, x1, x2), (y0, y1, y2) = xs, ys
    lowest = minimum(minimum(minimum(x0, x1), minimum(x2, y0)), minimum(y1, y2))
    highest = maximum(maximum(maximum(x0, x1), maximum(x2, y0)), maximum(y1, y2))
    # The edge functions of `edges`, which at this size fit 32 bits.
    a, b, c = x0 * y1 - x1 * y0, x1 * y2 - x2 * y1, x2 * y0 - x0 * y2
    a_x, b_x, c_x = (y0 - y1) << 8, (y1 - y2) << 8, (y2 - y0) << 8
    outside = (a | b | c) & (a + a_x | b + b_x | c + c_x)
    a, b, c = a + ((x1 - x0) << 8), b + ((x2 - x1) << 8), c + ((x0 - x2) << 8)
    outside &= (a | b | c) & (a + a_x | b + b_x | c + c_x)
    return (lowest > -SUBPIXELS) & (highest < 2 * SUBPIXELS) & (outside < 0)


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
