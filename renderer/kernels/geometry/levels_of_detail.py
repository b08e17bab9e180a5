"""Which of a draw's copies have the size on the screen that its level of detail serves."""

from functools import partial
from typing import NamedTuple

from renderer.compiler.kernel import Kernel, inline
from renderer.compiler.lanes import (
    LANES,
    Vec3,
    bits,
    dot,
    doubles,
    lane_numbers,
    minimum,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import call
from renderer.kernels.records.inputs import Geometry
from renderer.kernels.records.worker import CopySizes, GeometryWorker


class Bounds(NamedTuple):
    """A box around a mesh, in object space."""

    centre: Vec3
    half_extent: Vec3


@inline
def bounds_of(geometry: Geometry) -> Bounds:
    return Bounds(geometry.origin + geometry.centre * geometry.scale, geometry.half_extent * geometry.scale)


@inline
def forget_sizes(worker: GeometryWorker) -> None:
    """Before each pass."""
    for sizes in worker.sizes:
        sizes.key = -1


@inline
def copies_at_level(worker: GeometryWorker, first: int) -> int:
    """A bit for each of eight copies. `first` is a multiple of eight."""
    draw = worker.draw
    if draw.max_pixels == 0.0:
        return -1
    sizes, key = worker.sizes[first // LANES % len(worker.sizes)], draw.copies << 32 | first
    if sizes.key != key:  # a node's levels are drawn one after another, and ask the same
        sizes.key = key
        call(worker.job.measure_copies, worker, sizes, first)
    return bits((sizes.pixels >= draw.min_pixels) & (sizes.pixels < draw.max_pixels))


@partial(Kernel, lanes=LANES)
def measure_copies(worker: GeometryWorker, sizes: CopySizes, first: int) -> None:
    """The size of the finest mesh's box on the screen, with a copy in each lane."""
    view, matrices = worker.job.view, worker.job.copies[worker.draw.copies].matrices
    x = y = z = w = shift = doubles(vec3(0.0, 0.0, 0.0))
    w_shift = doubles(0.0)
    for lane in range(minimum(len(matrices) - first, LANES)):
        m, is_own = matrices[first + lane], lane_numbers() == lane
        x, y, z, w = (
            where(is_own, m.x, x),
            where(is_own, m.y, y),
            where(is_own, m.z, z),
            where(is_own, m.w, w),
        )
        shift = where(is_own, vec3(m.x_shift, m.y_shift, m.z_shift), shift)
        w_shift = where(is_own, m.w_shift, w_shift)

    centre, half = bounds_of(worker.draw.finest)
    # The sum of the squares of the box's sides, which no rotation changes.
    squared = dot(x * half, x * half) + dot(y * half, y * half) + dot(z * half, z * half)
    moved, moved_w = vec3(dot(x, centre), dot(y, centre), dot(z, centre)) + shift, dot(w, centre) + w_shift
    # By the distance from the eye, not along the view axis, so that turning the camera changes nothing.
    sight = moved - view.precise_eye * moved_w
    squared /= where(view.near > 0.0, dot(sight, sight), moved_w * moved_w)
    sizes.pixels = minimum(2.0 * sqrt(squared) * view.detail_scale, 1e300)
