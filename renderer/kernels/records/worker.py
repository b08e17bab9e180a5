"""The geometry worker: what a thread works in, from culling to binning."""

from typing import Annotated

from renderer.compiler.lanes import WIDE_LANES, Doubles
from renderer.compiler.structs import (
    InLanes,
    Pointer,
    Span,
    Struct,
    Triple,
    Triple64,
    WideStruct,
    f32,
    f64,
    i32,
    i64,
    struct,
)
from renderer.kernels.records.inputs import CLUSTER, Draw, Matrix
from renderer.kernels.records.job import AffineWeights, Bin, Job, Triangle

QUEUE_SIZE = 192  # triangles between transform and set-up
SPLAT_QUEUE_SIZE = 256  # samples


@struct
class Staged(WideStruct):
    """Sixteen triangles that are set up, and wait to be binned."""

    triangles: InLanes[Triangle]
    affine: InLanes[AffineWeights]


@struct
class Vertex(Struct):
    """A corner of a polygon that is being clipped."""

    clip: Triple64
    w: f64
    weights: Triple64
    affine: Triple64  # the affine weights times w, which is linear in clip space
    screen_x: f64
    screen_y: f64
    is_safe: i64  # its uncut triangles need no clipping for it


@struct
class CornerQueue(Struct):
    """One corner of each triangle that waits for set-up."""

    x: Annotated[Span[f32], QUEUE_SIZE]
    y: Annotated[Span[f32], QUEUE_SIZE]
    depth: Annotated[Span[f32], QUEUE_SIZE]
    over_w: Annotated[Span[f32], QUEUE_SIZE]


@struct
class SplatQueue(Struct):
    """Samples of points and lines, on their way to the z-buffer."""

    places: Annotated[Span[i32], SPLAT_QUEUE_SIZE]
    depths: Annotated[Span[i32], SPLAT_QUEUE_SIZE]
    entries: Annotated[Span[i32], SPLAT_QUEUE_SIZE]


@struct
class FrustumLimits(Struct):
    """One for each of the view's eight rows."""

    limits: Doubles


@struct
class CopySizes(Struct):
    """How many pixels each of eight copies spans, for levels of detail."""

    pixels: Doubles
    key: i64  # the number of their `Copies` << 32 | the first copy; or -1


@struct
class Matrix32(Struct):
    """A `Matrix` in float32."""

    x: Triple
    x_shift: f32
    y: Triple
    y_shift: f32
    z: Triple
    z_shift: f32
    w: Triple
    w_shift: f32


@struct
class GeometryWorker(WideStruct):
    """One thread's state, from culling to binning."""

    whole: Staged
    cut: Staged  # for clipped triangles, and for the second half of each line
    a: CornerQueue
    b: CornerQueue
    c: CornerQueue
    indices: Annotated[Span[i32], QUEUE_SIZE]
    placements: Annotated[Span[i32], QUEUE_SIZE]
    homes: Annotated[Span[i32], 2 * WIDE_LANES]  # of staged triangles: a tile, or else -1 - lane
    frustum: FrustumLimits
    points: Annotated[Span[f64], 3 * CLUSTER]  # a cluster's x, then y, then z
    splats: SplatQueue
    queued: i64
    job: Pointer[Job]
    draw: Pointer[Draw]
    draw_number: i64
    first_cluster: i64  # of this copy, among the job's
    bins: Span[Bin]
    screen_from_object: Matrix
    screen_from_object32: Matrix32
    flags: i64
    is_placed: i64  # some triangle refers to this copy's placement
    # The next free record of each pool. Near a page's end, a new page is due.
    triangle: i64
    link: i64
    placement: i64
    binned: i64  # triangles, lines and points, in this chunk
    work_done: i64  # see `cancelling`
    poll: i64
    polygons: Annotated[Span[Vertex], 64]
    sizes: Annotated[Span[CopySizes], 256]  # a direct-mapped cache; last, or it slows lines
