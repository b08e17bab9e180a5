"""What a thread works in, from the z-buffer to the frame's arrays."""

from typing import Annotated

from renderer.compiler.kernel import inline
from renderer.compiler.lanes import WIDE_LANES, Floats, Ints, Mask, Vec3
from renderer.compiler.structs import Pointer, Span, Struct, WideStruct, f32, i32, i64, struct
from renderer.kernels.records.cells import (
    CELL_HEIGHT,
    CELL_ROWS,
    CELL_WIDTH,
    CELLS,
    STRIPS,
    columns_of,
    rows_of,
)
from renderer.kernels.records.finishes import Behind, Finish
from renderer.kernels.records.inputs import MAX_SHADOWED_LIGHTS, Draw
from renderer.kernels.records.job import TILE, Job

MAX_SAMPLES = 4
BAND_SHIFT = 2  # a run notes the rows that it touches in bands of four
ALL_BANDS = (1 << (TILE >> BAND_SHIFT)) - 1
MICRO_SIZE = 3  # a triangle within so many samples each way is a micro-triangle, drawn in one lane
PACKETS = 32  # shaded together: enough to overlap their waits for memory, few enough to stay in the cache
LAYERS = 16  # of see-through surfaces, kept apart at each sample
DEPTH_BUCKETS = 1024  # for sorting them


@struct
class Cell(WideStruct):
    """At each of its samples, the entry of the nearest triangle so far, or -1, and its depth."""

    depth: Floats
    entry: Ints


@struct
class Layer(WideStruct):
    """A see-through surface over a cell. Its colour is multiplied by its alpha."""

    depth: Floats
    entry: Ints
    color: Vec3
    alpha: Floats


@struct
class Stack(WideStruct):
    """All the layers over a cell: the share of light that gets through, and the depth of the last."""

    transmittance: Floats
    farthest: Floats


@struct
class Scan(WideStruct):
    """A triangle in each lane, as one of the samples sees it in a tile: its edges, depth and box."""

    a: Ints
    a_step_x: Ints
    a_step_y: Ints
    b: Ints
    b_step_x: Ints
    b_step_y: Ints
    c: Ints
    c_step_x: Ints
    c_step_y: Ints
    depth: Floats
    depth_step_x: Floats
    depth_step_y: Floats
    min_depth: Floats
    max_depth: Floats
    depth_right: Floats
    depth_down: Floats
    left: Ints
    right: Ints
    top: Ints
    bottom: Ints


@struct
class Hits(WideStruct):
    """The samples that a scan's micro-triangles cover."""

    slots: Annotated[Span[i32], (MICRO_SIZE * MICRO_SIZE + 1) * WIDE_LANES]
    depths: Annotated[Span[f32], (MICRO_SIZE * MICRO_SIZE + 1) * WIDE_LANES]
    entries: Annotated[Span[i32], (MICRO_SIZE * MICRO_SIZE + 1) * WIDE_LANES]


@struct
class Run(Struct):
    """The entries of one draw in a tile."""

    draw: i32
    first: i32
    last: i32
    touched: i32  # a bit for each strip, and above those a bit for each band


@struct
class Tap(WideStruct):
    """A place among four texels: the upper left one, and the way to the others in both halves of a lane."""

    start: Annotated[Span[i32], WIDE_LANES]
    rightwards: Ints
    downwards: Ints


@struct
class ShadowLookup(WideStruct):
    """A place among sixteen texels of a shadow map, and the plane of the surface over them."""

    cascade: Ints
    share: Floats  # that this map has in the result
    rest: Floats  # and that the next has
    start: Annotated[Span[i32], WIDE_LANES]
    right: Floats
    down: Floats
    height: Floats
    slope_u: Floats
    slope_v: Floats


@struct
class PanoramaTap(WideStruct):
    """A place among four texels of an environment's map: the left one of each row, and their weights."""

    upper: Annotated[Span[i32], WIDE_LANES]
    lower: Annotated[Span[i32], WIDE_LANES]
    right: Floats
    upper_weight: Floats
    lower_weight: Floats


@struct
class Lobe(WideStruct):
    """A glossy lookup in the environment: what is asked for, where that is in the maps, and the answer."""

    direction: Vec3
    roughness: Floats
    u: Floats
    v: Floats
    level: Floats
    octave: Floats
    light: Vec3


@struct
class Backdrop(WideStruct):
    """The background of a cell. Its colour is multiplied by its alpha."""

    color: Vec3
    alpha: Floats


@struct
class Packet(WideStruct):
    """Sixteen pixels on their way through shading."""

    slot: Ints  # in the tile; see `cells`
    triangle: Ints  # or for a point or a line, its entry
    entry: Ints  # of a fragment
    lift: Floats  # what a decal's slope has added to its depths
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
    lod: Ints  # the level of detail, in 256ths of a mipmap level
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
    depth_slope_x: Floats  # how fast the surface nears the eye, from pixel to pixel
    depth_slope_y: Floats
    lookup: ShadowLookup
    radiance: Vec3  # emitted, and reflected from local lights and the environment
    shadow_factors: Annotated[Span[Floats], MAX_SHADOWED_LIGHTS]  # 1 where lit, 0 in full shadow
    depths: Annotated[Span[Floats], MAX_SAMPLES]  # of a fragment; -inf at samples that it misses
    # Under an environment.
    to_eye: Vec3
    footprint: Floats  # of the pixel in a reflection, in radians
    irradiance: Vec3  # over pi
    albedo_scale: Floats  # see `split_sum.Albedo`
    albedo_bias: Floats
    lobe: Lobe
    panorama_tap: PanoramaTap
    diffuse_occlusion: Vec3  # the share of `irradiance` that arrives
    specular_occlusion: Vec3  # and that of `lobe.light`
    local_shadow_factors: Annotated[Span[Floats], MAX_SHADOWED_LIGHTS]  # of point and spot lights
    # With stored tangents, or with glTF's material extensions.
    mesh_normal: Vec3  # before any map tilts it
    tangent: Vec3
    bitangent: Vec3
    finish: Finish


@struct
class Queue(WideStruct):
    """Samples that wait to be shaded."""

    slots: Annotated[Span[i32], (PACKETS + 1) * WIDE_LANES]
    entries: Annotated[Span[i32], (PACKETS + 1) * WIDE_LANES]


@struct
class Tile(WideStruct):
    """One thread's state, from visibility to the frame's arrays."""

    storage: Annotated[Span[Packet], PACKETS]
    queue: Queue  # from the mixed cells, packed together
    scans: Annotated[Span[Scan], MAX_SAMPLES]
    hits: Hits
    strip_depths: Annotated[Span[Floats], MAX_SAMPLES * CELL_ROWS]  # of a fragment's triangle, in one strip
    full_cells: Annotated[Span[i32], CELLS + WIDE_LANES]  # whose samples all belong to one run
    whole_cells: Annotated[Span[i32], CELLS + WIDE_LANES]  # of those, the ones with one or two triangles
    mixed_cells: Annotated[Span[i32], MAX_SAMPLES * CELLS + WIDE_LANES]  # cell << 16 | lanes to shade
    buckets: Annotated[Span[i32], DEPTH_BUCKETS]
    block_depths: Annotated[Span[f32], STRIPS * STRIPS + WIDE_LANES]  # see `hierarchical_z`
    transposed: Annotated[Span[f32], WIDE_LANES * WIDE_LANES]  # scratch, written and read in different orders
    touched: Ints  # as in a run, for each triangle of the scans
    faces: Annotated[Span[i32], WIDE_LANES]  # each one's number in its mesh
    job: Pointer[Job]
    number: i64
    left: i64  # in pixels
    top: i64
    width: i64  # less than TILE at the image's edges
    height: i64
    cells: Span[Cell]
    cell_depths: Span[f32]  # the same memory, a word at a time
    cell_entries: Span[i32]
    colors: Span[f32]  # for each cell, its reds, its greens and its blues
    layers: Span[Layer]  # by layer and cell, nearest first
    layer_counts: Span[i32]
    stacks: Span[Stack]
    is_layered: i64
    is_resolved: i64  # colours wait in the tile, for other samples or for layers
    listed: Span[i32]  # the tile's triangles in the order of drawing; an entry is a place in this list
    listed_draws: Span[i32]
    listed_count: i64
    listed_depths: Span[f32]  # these three are for what is not opaque
    listed_runs: Span[i32]
    order: Span[i32]  # entries, from front to back
    runs: Span[Run]
    run_count: i64
    dirty_bands: i64  # that the next tile must clear, besides those that the runs touch
    run_of_draw: Span[i32]  # for points and lines
    # The batch that is being shaded.
    draw: Pointer[Draw]
    packets: Span[Packet]
    max_triangles: i64  # in a packet: 1 or 2 if each is a whole cell, and else 0
    fragments: i64  # packets of a cut-out or blended draw that wait
    fragments_draw: i64
    work_done: i64  # see `cancelling`
    poll: i64
    has_block_depths: i64
    splat_reach: f32  # of the widest point or line so far, in pixels from its middle
    occluder_depth: f32  # every sample is at least this near
    backdrop: Annotated[Span[Backdrop], CELLS]  # where the background is a picture
    behind: Pointer[Behind]  # where the scene has glass


@inline
def strips_of(tile: Tile) -> int:
    """How many reach into the image."""
    return (tile.width + CELL_WIDTH - 1) // CELL_WIDTH


@inline
def cell_rows_of(tile: Tile) -> int:
    return (tile.height + CELL_HEIGHT - 1) // CELL_HEIGHT


@inline
def is_in_image(tile: Tile, row: int, strip: int) -> Mask:
    """Which of a cell's lanes lie inside the image."""
    return (columns_of(strip) < tile.width) & (rows_of(row) < tile.height)
