"""What the stages hand to each other."""

from typing import Annotated

from renderer.pipeline.jit.lanes import LANES, Doubles, Floats, Ints, Vec3
from renderer.pipeline.jit.memory import (
    Eight,
    Pointer,
    Span,
    Struct,
    Triple,
    Triple64,
    constant,
    f32,
    f64,
    i32,
    i64,
    struct,
)
from renderer.pipeline.stages.inputs import SHADOWED_SUNS, Copies, Draw, Lights, Matrix, Step, View

TILE_SHIFT = 6
TILE = 1 << TILE_SHIFT  # pixels along a side
STRIPS = TILE // LANES  # cells in a tile's row
CELLS = TILE * STRIPS
MOST_SAMPLES = 4
PAGE = 1024  # records that a thread takes from a pool at once
LINKED = 13  # triangles in a link
SPECK = 3  # a triangle within so many samples each way is drawn a lane at a time
WAITING = 160  # triangles between transform and set-up
PACKETS = 32  # shaded together: enough to overlap their waits for memory, few enough to stay in the cache
LAYERS = 16  # of see-through surfaces, kept apart at each sample

BAND_SHIFT = 2  # a run notes the rows that it touches in bands of four

# A triangle's flags.
BACK = 1  # seen from behind; until set-up, mirrored
BENT = 2  # under a projective matrix
HOLED = 4  # cut out or blended
FLAG_BITS = 3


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
    least_depth: f32
    most_depth: f32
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
class FlatWeights(Struct):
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
    bend: Triple  # what a projective matrix adds, for each unit of `normal . position`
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

    triangles: Annotated[Span[i32], LINKED]
    count: i32
    draw: i32
    next: i32


@struct
class Bin(Struct):
    first: i32
    last: i32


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


@constant
class Job(Struct):
    """One pass over the scene, for a rectangle of tiles."""

    view: Pointer[View]
    lights: Pointer[Lights]
    draws: Span[Draw]  # and one more, whose `start` is the end
    copies: Span[Copies]
    samples: i64
    left: i64  # in tiles
    top: i64
    columns: i64
    rows: i64
    # The work is cut into chunks with bins of their own. Read in order, they keep the order of drawing.
    chunks: i64
    bins: Span[Bin]  # by solid or blended, then chunk, then tile
    counters: Pointer[Counters]
    triangles: Span[Triangle]
    flat_weights: Span[FlatWeights]  # empty under the perspective mapping
    links: Span[Link]
    placements: Span[Placement]
    # Kernels.
    cull: i64
    set_up: i64
    clip: i64
    bin: i64
    emit_fragments: i64
    tile_steps: Span[Step]
    # The frame's arrays.
    color: Span[i32]
    depth: Span[f32]
    ids: Span[i32]
    faces: Span[i32]
    normals: Span[f32]
    uvs: Span[f32]
    marks: Span[i32]  # of a shadow map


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
    is_safe: i64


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
    cut: Staged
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
    binned: i64
    polygons: Annotated[Span[Vertex], 64]


@struct
class Cell(Struct):
    """Eight samples in a row: the entry of the nearest triangle so far, or -1, and its depth."""

    depth: Floats
    entry: Ints


@struct
class Layer(Struct):
    """A see-through surface over a cell. Its colour is multiplied by its alpha."""

    depth: Floats
    color: Vec3
    alpha: Floats


@struct
class Scan(Struct):
    """A triangle as one of the samples sees it in one tile: its edges, its depth, and where to look."""

    a: i32
    a_step_x: i32
    a_step_y: i32
    b: i32
    b_step_x: i32
    b_step_y: i32
    c: i32
    c_step_x: i32
    c_step_y: i32
    depth: f32
    depth_step_x: f32
    depth_step_y: f32
    least_depth: f32
    most_depth: f32
    depth_right: f32
    depth_down: f32
    left: i32
    right: i32
    top: i32
    bottom: i32


@struct
class Hits(Struct):
    """The samples that eight specks cover."""

    slots: Annotated[Span[i32], (SPECK * SPECK + 1) * LANES]
    depths: Annotated[Span[f32], (SPECK * SPECK + 1) * LANES]
    entries: Annotated[Span[i32], (SPECK * SPECK + 1) * LANES]


@struct
class Run(Struct):
    """The entries of one draw in a tile."""

    draw: i32
    first: i32
    last: i32
    touched: i32  # a bit for each strip, and above those a bit for each band


@struct
class Tap(Struct):
    """A place among four texels: the upper left one, and the way to the others in both halves of a lane."""

    start: Annotated[Span[i32], LANES]
    rightwards: Ints
    downwards: Ints


@struct
class Probe(Struct):
    """A place among sixteen texels of a shadow map, and the plane of the surface over them."""

    cascade: Ints
    share: Floats  # that this map has in the result
    rest: Floats  # and that the next has
    start: Annotated[Span[i32], LANES]
    right: Floats
    down: Floats
    height: Floats
    slope_u: Floats
    slope_v: Floats


@struct
class Packet(Struct):
    """Eight pixels on their way through shading."""

    slot: Ints  # in the tile: (sample * TILE + row) * TILE + column
    triangle: Ints
    entry: Ints  # of a fragment
    column: Ints  # in the image
    row: Ints
    placement: Ints
    index: Ints
    a: Ints  # vertices
    b: Ints
    c: Ints
    weight_b: Floats
    weight_c: Floats
    b_step_x: Floats
    c_step_x: Floats
    b_step_y: Floats
    c_step_y: Floats
    u: Floats
    v: Floats
    u_step_x: Floats
    v_step_x: Floats
    u_step_y: Floats
    v_step_y: Floats
    detail: Ints  # the mipmap level, in 256ths
    taps: Floats
    tap_step_u: Floats
    tap_step_v: Floats
    fine: Tap
    coarse: Tap
    texel: Vec3
    texel_alpha: Floats
    color: Vec3
    alpha: Floats
    normal: Vec3
    occlusion: Floats
    metallic: Floats
    roughness: Floats
    position: Vec3  # from the eye, along the world's axes
    distance: Floats  # along the view axis
    approach_x: Floats  # how fast the surface nears the eye, from pixel to pixel
    approach_y: Floats
    probe: Probe
    glow: Vec3  # emitted light, and reflected lamps
    sunlit: Annotated[Span[Floats], SHADOWED_SUNS]
    depths: Annotated[Span[Floats], MOST_SAMPLES]  # of a fragment; -inf at samples that it misses


@struct
class Queue(Struct):
    """Samples that wait to be shaded."""

    slots: Annotated[Span[i32], (PACKETS + 1) * LANES]
    entries: Annotated[Span[i32], (PACKETS + 1) * LANES]


@struct
class Tile(Struct):
    """One thread's state, from visibility to the frame's arrays."""

    storage: Annotated[Span[Packet], PACKETS]
    solid: Queue  # cells that show one triangle
    mixed: Queue  # the other samples, packed together
    scans: Annotated[Span[Eight[Scan]], MOST_SAMPLES]
    hits: Hits
    strip_depths: Annotated[Span[Floats], MOST_SAMPLES * TILE]  # of a fragment's triangle, by sample and row
    found: Annotated[Span[i32], MOST_SAMPLES * CELLS]  # the cells that show a run
    touched: Ints
    job: Pointer[Job]
    number: i64
    left: i64  # in pixels
    top: i64
    width: i64  # less than TILE at the image's edges
    height: i64
    cells: Span[Cell]  # by sample, row and strip
    cell_depths: Span[f32]  # the same memory, a word at a time
    cell_entries: Span[i32]
    colors: Span[f32]  # for each cell, eight reds, eight greens and eight blues
    layers: Span[Layer]  # by layer and cell, nearest first
    layer_counts: Span[i32]
    is_layered: i64
    is_resolved: i64  # colours wait in the tile, for other samples or for layers
    listed: Span[i32]  # the tile's triangles in the order of drawing; an entry is a place in this list
    listed_draws: Span[i32]
    runs: Span[Run]
    run_count: i64
    # The batch that is being shaded.
    draw: Pointer[Draw]
    packets: Span[Packet]
    is_solid: i64  # each packet is one cell of one triangle
    fragments: i64  # packets of a cut-out or blended draw that wait
    floor: f32  # every sample is at least this near
