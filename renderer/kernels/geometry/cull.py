"""Stage 1: finishes each copy's matrix, and drops the copies and clusters that cannot be seen."""

from functools import partial
from typing import NamedTuple

from renderer.compiler.kernel import Kernel, inline
from renderer.compiler.lanes import (
    LANES,
    Doubles,
    Vec3,
    absolute,
    all_lanes,
    cross,
    dot,
    doubles,
    lane_numbers,
    lowest_bit,
    maximum,
    minimum,
    sqrt,
    vec3,
    where,
)
from renderer.compiler.memory import atomic_add, call, part
from renderer.kernels.cancelling import count_work, is_cancelled
from renderer.kernels.geometry.binning import free_record
from renderer.kernels.geometry.levels_of_detail import Bounds, bounds_of, copies_at_level
from renderer.kernels.geometry.placement import copy_rows, mirror_sign, place_normals
from renderer.kernels.geometry.set_up import is_shaded
from renderer.kernels.geometry.wanted_tiles import reaches_wanted
from renderer.kernels.records.inputs import OPAQUE, SUBPIXELS, Cluster, Geometry, Matrix, View
from renderer.kernels.records.job import BACK_FACING, NON_OPAQUE, ON_SURFACE, PROJECTIVE, TILE, Job
from renderer.kernels.records.worker import GeometryWorker


class Planes(NamedTuple):
    """Eight row vectors. A point is inside where `normal . point + shift >= 0`."""

    normal: Vec3
    shift: Doubles


@partial(Kernel, lanes=LANES)  # a plane in each
def cull_chunk(worker: GeometryWorker, chunk: int) -> None:
    """Take one chunk of the scene's clusters as far as the bins."""
    job = worker.job
    work = job.draws[len(job.draws) - 1].start
    start, end = work * chunk // job.chunks, work * (chunk + 1) // job.chunks
    tiles = job.columns * job.rows
    for alpha_mode in range(job.lists):
        for entry in part(job.bins, (alpha_mode * job.chunks + chunk) * tiles, tiles):
            entry.first = entry.last = 0
    worker.binned = 0
    number = _draw_at(job, start)
    while start < end and not is_cancelled(job):
        draw = job.draws[number]
        worker.draw = draw
        worker.draw_number = number
        worker.bins = part(job.bins, (draw.program.alpha_mode * job.chunks + chunk) * tiles, tiles)
        worker.frustum.limits = _frustum_limits(job, draw.program.half_width + SUBPIXELS)
        stop = minimum(end, job.draws[number + 1].start)
        _cull_draw(worker, start - draw.start, stop - draw.start)
        call(job.set_up, worker)
        start, number = stop, number + 1
    atomic_add(job.counters.triangles, worker.binned)


@inline
def _cull_draw(worker: GeometryWorker, start: int, stop: int) -> None:
    """`start` and `stop` count the clusters of one copy after another."""
    job, draw = worker.job, worker.draw
    frustum, box = _frustum(view_rows(job.view), worker.frustum.limits), bounds_of(draw.geometry)
    matrices, clusters = job.copies[draw.copies].matrices, len(draw.geometry.clusters)
    begin, end = start // clusters, (stop + clusters - 1) // clusters
    for first in range(begin & -LANES, end, LANES):
        count_work(worker, 400)
        if is_cancelled(job):
            break
        chosen = (1 << minimum(end - first, LANES)) - (1 << maximum(begin - first, 0))
        chosen &= copies_at_level(worker, first)
        while chosen:
            copy, chosen = first + lowest_bit(chosen), chosen & (chosen - 1)
            if not _is_box_outside(job, frustum, matrices[copy], box):
                before = copy * clusters
                worker.first_cluster = draw.start + before
                _cull_copy(worker, copy, maximum(start - before, 0), minimum(stop - before, clusters))


@inline
def _draw_at(job: Job, position: int) -> int:
    low, high = 0, len(job.draws) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if job.draws[middle].start <= position:
            low = middle
        else:
            high = middle
    return low


@inline
def _frustum_limits(job: Job, margin: float) -> Doubles:
    """What to add to each of the view's rows, in multiples of its row w, to make a side of the frustum."""
    view, lane = job.view, lane_numbers()
    left = (job.left * TILE - view.width / 2) * SUBPIXELS
    top = (job.top * TILE - view.height / 2) * SUBPIXELS
    right = minimum(left + job.columns * TILE * SUBPIXELS, view.width / 2 * SUBPIXELS)
    bottom = minimum(top + job.rows * TILE * SUBPIXELS, view.height / 2 * SUBPIXELS)
    limits = where(lane == 0, margin - left, where(lane == 1, margin - top, doubles(0.0)))
    limits = where(lane == 3, margin + right, where(lane == 4, margin + bottom, limits))
    return where(lane == 2, -view.farthest, where(lane == 5, view.nearest, limits))


@inline
def view_rows(view: View) -> Planes:
    return Planes(vec3(view.column_x, view.column_y, view.column_z), view.column_w)


@inline
def lane_of(vectors: Vec3, lane: int) -> Vec3:
    return vec3(vectors.x[lane], vectors.y[lane], vectors.z[lane])


@inline
def _frustum(rows: Planes, limits: Doubles) -> Planes:
    return Planes(rows.normal + lane_of(rows.normal, 6) * limits, rows.shift + rows.shift[6] * limits)


@inline
def is_projective(m: Matrix) -> bool:
    return dot(m.w, m.w) > 0.0 or m.w_shift != 1.0


@inline
def in_object_space(planes: Planes, m: Matrix) -> Planes:
    """World-space planes in a copy's own space. Not valid for a projective matrix."""
    normal, shift = planes
    new_shift = dot(normal, vec3(m.x_shift, m.y_shift, m.z_shift)) + shift
    return Planes(m.x * normal.x + m.y * normal.y + m.z * normal.z, new_shift)


@inline
def _is_box_outside(job: Job, frustum: Planes, m: Matrix, box: Bounds) -> bool:
    """A quick first test."""
    insides = reach_inside(in_object_space(frustum, m), box.centre, box.half_extent)
    is_wanted = all_lanes(insides >= 0.0) and (len(job.wanted_tiles) == 0 or reaches_wanted(job, insides))
    return not is_wanted and not is_projective(m)


@inline
def _cull_copy(worker: GeometryWorker, copy: int, first: int, end: int) -> None:
    draw, job = worker.draw, worker.job
    geometry, copies = draw.geometry, job.copies[draw.copies]
    world = copies.matrices[copy]
    # A projective matrix can leave w negative. Such points are those that minus the matrix leaves positive.
    has_two_sides = is_projective(world)
    for side in range(where(has_two_sides, 2, 1)):
        sign = 1.0 - 2.0 * side
        rows = _screen_from_object(job.view, world, geometry, sign)
        frustum = _frustum(rows, worker.frustum.limits)
        if not _intersects(frustum, geometry.centre, geometry.half_extent):
            continue
        mirror = mirror_sign(world)
        facing = mirror * job.view.handedness
        worker.flags = where(facing < 0, BACK_FACING, 0) | where(has_two_sides, PROJECTIVE, 0)
        worker.flags |= where(draw.program.alpha_mode == OPAQUE, 0, NON_OPAQUE)
        worker.flags |= where(draw.program.is_decal or geometry.corners < 3, ON_SURFACE, 0)
        worker.placement = free_record(
            job, worker.placement, job.counters.placement_pages, len(job.placements)
        )
        _keep_rows(worker.screen_from_object, rows)
        copy_rows(worker.screen_from_object32, worker.screen_from_object)
        worker.is_placed = 0
        _cull_clusters(worker, frustum, facing, first, end)
        if worker.is_placed and is_shaded(worker):
            placement = job.placements[worker.placement]
            worker.placement += 1
            place_normals(placement, world, geometry, sign * mirror)
            copy_rows(placement, worker.screen_from_object)
            placement.id = draw.first_id + copy
            placement.tint, placement.alpha = vec3(1.0, 1.0, 1.0), 1.0
            if len(copies.tints):
                placement.tint, placement.alpha = copies.tints[copy].value, copies.tints[copy].alpha


@inline
def _screen_from_object(view: View, world: Matrix, geometry: Geometry, sign: float) -> Planes:
    """The whole chain of matrices, in float64."""
    x, y, z, w = view.column_x * sign, view.column_y * sign, view.column_z * sign, view.column_w * sign
    linear = world.x * x + world.y * y + world.z * z + world.w * w
    shift = x * world.x_shift + y * world.y_shift + z * world.z_shift + w * world.w_shift
    return Planes(linear * geometry.scale, shift + dot(linear, geometry.origin))


@inline
def _keep_rows(matrix: Matrix, rows: Planes) -> None:
    matrix.x, matrix.x_shift = lane_of(rows.normal, 0), rows.shift[0]
    matrix.y, matrix.y_shift = lane_of(rows.normal, 1), rows.shift[1]
    matrix.z, matrix.z_shift = lane_of(rows.normal, 2), rows.shift[2]
    matrix.w, matrix.w_shift = lane_of(rows.normal, 6), rows.shift[6]


@inline
def reach_inside(planes: Planes, centre: Vec3, half_extent: Vec3) -> Doubles:
    """How far a box reaches inside each plane."""
    return dot(planes.normal, centre) + dot(absolute(planes.normal), half_extent) + planes.shift


@inline
def _intersects(frustum: Planes, centre: Vec3, half_extent: Vec3) -> bool:
    """Whether a box reaches the inside of every plane. A matrix that has overflowed fails."""
    return all_lanes(reach_inside(frustum, centre, half_extent) >= 0.0)


@inline
def _cull_clusters(worker: GeometryWorker, frustum: Planes, facing: int, first: int, end: int) -> None:
    geometry, m = worker.draw.geometry, worker.screen_from_object
    is_one_sided = worker.draw.program.double_sided == 0
    wants_all = len(worker.job.wanted_tiles) == 0 or worker.flags & PROJECTIVE != 0
    # The eye is the one point with x = y = w = 0. A face at p shows its back if n . (eye_w * p - eye) > 0.
    eye = (cross(m.w, m.y) * m.x_shift + cross(m.x, m.w) * m.y_shift + cross(m.y, m.x) * m.w_shift) * facing
    eye_w = dot(m.x, cross(m.y, m.w)) * facing
    for number in range(first, end):
        cluster = geometry.clusters[number]
        if is_one_sided and _faces_away(cluster, eye, eye_w):
            continue
        insides = reach_inside(frustum, cluster.centre, cluster.half_extent)
        if all_lanes(insides >= 0.0) and (wants_all or reaches_wanted(worker.job, insides)):
            call(worker.draw.program.transform, worker, number)
            count_work(worker, 1000)
            if is_cancelled(worker.job):
                break


@inline
def _faces_away(cluster: Cluster, eye: Vec3, eye_w: float) -> bool:
    sight = cluster.centre * eye_w - eye
    margin = cluster.cone_sine * sqrt(dot(sight, sight)) + cluster.radius * absolute(eye_w)
    return bool(dot(cluster.axis, sight) > margin)
