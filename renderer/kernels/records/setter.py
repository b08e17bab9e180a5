"""What a thread works in, from culling to binning."""

from typing import Annotated

from renderer.compiler.lanes import Doubles
from renderer.compiler.memory import (
    Eight,
    Pointer,
    Span,
    Struct,
    Triple,
    Triple64,
    f32,
    f64,
    i32,
    i64,
    struct,
)
from renderer.kernels.records.inputs import Draw, Matrix
from renderer.kernels.records.job import Bin, FlatWeights, Job, Triangle

WAITING = 160  # triangles between transform and set-up


@struct
class Staged(Struct):
    """Eight triangles that are set up, and wait to be binned."""

    triangles: Eight[Triangle]
    flat: Eight[FlatWeights]


@struct
class Vertex(Struct):
    """A corner of a polygon that is being clipped."""

    clip: Triple64
    w: f64
    weights: Triple64
    flat: Triple64  # the affine weights times w, which is linear in clip space
    screen_x: f64
    screen_y: f64
    is_safe: i64  # its uncut triangles need no clipping for it


@struct
class Waiting(Struct):
    """One corner of each triangle that waits for set-up."""

    x: Annotated[Span[f32], WAITING]
    y: Annotated[Span[f32], WAITING]
    depth: Annotated[Span[f32], WAITING]
    over_w: Annotated[Span[f32], WAITING]


@struct
class QuickMatrix(Struct):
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
class Setter(Struct):
    """One thread's state, from culling to binning."""

    whole: Staged
    cut: Staged  # for clipped triangles, and for the second half of each line
    a: Waiting
    b: Waiting
    c: Waiting
    indices: Annotated[Span[i32], WAITING]
    placements: Annotated[Span[i32], WAITING]
    frustum_limits: Doubles
    waiting: i64
    job: Pointer[Job]
    draw: Pointer[Draw]
    draw_number: i64
    bins: Span[Bin]
    screen_from_object: Matrix
    quick_matrix: QuickMatrix
    flags: i64
    is_placed: i64  # some triangle refers to this copy's placement
    # The next free record of each pool. Near a page's end, a new page is due.
    triangle: i64
    link: i64
    placement: i64
    binned: i64  # triangles, in this chunk
    polygons: Annotated[Span[Vertex], 64]
