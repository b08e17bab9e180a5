"""What the threads share: the job, and the triangles and lists that set-up leaves for the tiles."""

from typing import Annotated

from renderer.compiler.structs import Pointer, Span, Struct, Triple, constant, f32, i32, i64, struct
from renderer.kernels.records.inputs import Copies, Draw, Lights, Step, View

TILE_SHIFT = 6
TILE = 1 << TILE_SHIFT  # pixels along a side
PAGE = 1024  # records that a thread takes from a pool at once
LINK_CAPACITY = 13  # triangles in a link

FIRST_SPLAT = 2**30  # in the z-buffer, entries from here on are points and lines

# A triangle's flags.
BACK_FACING = 1  # seen from behind; until set-up, mirrored
PROJECTIVE = 2  # under a projective matrix
NON_OPAQUE = 4  # cut out or blended
ON_SURFACE = 8  # a decal, line or point, which shows even from just behind a surface
FLAG_BITS = 4


@struct
class Triangle(Struct):
    """A triangle on the screen. A plane is a value at a pixel's centre, and its steps to the next."""

    # Snapped corners, in subpixels from the top left, clockwise on the screen.
    x0: i32
    y0: i32
    x1: i32
    y1: i32
    x2: i32
    y2: i32
    # The depth's plane starts at the box's farthest corner, where float32 has the most to lose.
    depth: f32
    depth_step_x: f32
    depth_step_y: f32
    min_depth: f32
    max_depth: f32
    # The box of pixels, each corner as `row << 16 | column`.
    last: i32
    first: i32
    index: i32  # in the mesh, above FLAG_BITS of flags
    # From the first pixel, the planes of the three barycentric weights, each divided by w.
    weights: Triple
    weights_step_x: Triple
    weights_step_y: Triple
    placement: i32


@struct
class AffineWeights(Struct):
    """The planes of a triangle's weights without the division by w, for the affine mapping."""

    weights: Triple
    weights_step_x: Triple
    weights_step_y: Triple


@struct
class Placement(Struct):
    """What shading needs to know of a visible copy."""

    normal_x: Triple  # the rows that take a normal to the world
    normal_y: Triple
    normal_z: Triple
    normal_w: Triple  # what a projective matrix adds, for each unit of `normal . position`
    tint: Triple
    alpha: f32
    x: Triple  # screen_from_object
    x_shift: f32
    y: Triple
    y_shift: f32
    z: Triple
    z_shift: f32
    w: Triple
    w_shift: f32
    id: i32


@struct
class Link(Struct):
    """A cache line of a tile's list: some triangles of one draw. Link 0 ends the list."""

    triangles: Annotated[Span[i32], LINK_CAPACITY]
    count: i32
    draw: i32
    next: i32


@struct
class Bin(Struct):
    """The links at the ends of a tile's list."""

    first: i32
    last: i32


@struct
class SplatOrigin(Struct):
    """Where a cluster of points or lines came from."""

    draw: i32
    placement: i32
    index: i32  # of its first in the mesh
    padding: i32


@struct
class SplatKey(Struct):
    low: i32
    high: i32


@struct
class Counters(Struct):
    """What threads share. Each number has a cache line to itself."""

    chunks_taken: Annotated[Span[i64], 8]
    chunks_done: Annotated[Span[i64], 8]
    tiles_taken: Annotated[Span[i64], 8]
    triangle_pages: Annotated[Span[i64], 8]
    link_pages: Annotated[Span[i64], 8]
    placement_pages: Annotated[Span[i64], 8]
    triangles: Annotated[Span[i64], 8]
    overflows: Annotated[Span[i64], 8]
    cancelled: Annotated[Span[i64], 8]  # last, since it alone is not reset for each job


@constant
class Job(Struct):
    """One pass over the scene, for a rectangle of tiles."""

    view: Pointer[View]
    lights: Pointer[Lights]
    draws: Span[Draw]  # and one more, whose `start` is the end
    copies: Span[Copies]
    stand_ins: Span[i64]  # rising pairs of addresses: a `ShaderCall`, and one with newer uniforms
    samples: i64
    left: i64  # in tiles
    top: i64
    columns: i64
    rows: i64
    # Empty for every tile. Otherwise, at each corner of a tile, how many above and left are wanted.
    wanted_tiles: Span[i32]
    wanted_stride: i64
    # The work is cut into chunks with bins of their own. Read in order, they keep the order of drawing.
    chunks: i64
    lists: i64  # the alpha modes that have bins: 1 if all is opaque, else 3
    bins: Span[Bin]  # by alpha mode, then chunk, then tile
    counters: Pointer[Counters]
    triangles: Span[Triangle]
    affine_weights: Span[AffineWeights]  # empty under the perspective mapping
    links: Span[Link]
    placements: Span[Placement]
    # The z-buffer of points and lines, by cell, lane and sample.
    splats: Span[i64]
    splat_words: Span[SplatKey]  # the same memory
    splat_stride: i64  # pixels in a row
    splatted_cells: Span[i32]  # whether each has any key
    splat_origins: Span[SplatOrigin]  # by cluster of the job
    # Kernels.
    cull: i64
    measure_copies: i64  # 0 for a scene without levels of detail
    set_up: i64
    clip: i64
    bin: i64
    tile_steps: Span[Step]
    # The frame's arrays.
    color: Span[i32]
    radiance: Span[f32]
    depth: Span[f32]
    ids: Span[i32]
    faces: Span[i32]
    normals: Span[f32]
    uvs: Span[f32]
    barycentrics: Span[f32]
    corners: Span[i32]
    occupancy: Span[i32]  # of a shadow map
