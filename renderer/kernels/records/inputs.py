"""What Python hands to the kernels: meshes, materials, lights and the view."""

from typing import Annotated

from renderer.compiler.lanes import WIDE_LANES, Doubles, Vec3
from renderer.compiler.structs import (
    Pointer,
    Span,
    Struct,
    Triple,
    Triple64,
    WideStruct,
    constant,
    f32,
    f64,
    i32,
    i64,
    struct,
)
from renderer.kernels.records.environment import EnvironmentMaps
from renderer.kernels.records.occlusion import LocalShadow, SkyCascade

CLUSTER = 4 * WIDE_LANES  # triangles that are culled together
SUBPIXELS = 256  # vertices snap to this fraction of a pixel
WORD_BITS = 32  # a word of a shadow map's occupancy stands for so many texels of a row
MAX_SHADOWED_LIGHTS = 4

OPAQUE, CUT_OUT, BLENDED = range(3)
CLIP, NEUTRAL, ACES = range(3)  # tone mappings
COLOR, IMAGE, ENVIRONMENT = range(3)  # backgrounds


@struct
class Matrix(Struct):
    """A 4 x 4, row by row: each row's first three numbers, then its last."""

    x: Triple64
    x_shift: f64
    y: Triple64
    y_shift: f64
    z: Triple64
    z_shift: f64
    w: Triple64
    w_shift: f64


@struct
class Block(WideStruct):
    """The corners of sixteen triangles, one in each lane."""

    a: Vec3
    b: Vec3
    c: Vec3


@struct
class Cluster(Struct):
    """A box around some triangles, and a cone around their normals."""

    centre: Triple
    half_extent: Triple
    radius: f32
    axis: Triple
    cone_sine: f32  # the sine of the cone's half angle; over 1 if no cone holds them


@struct
class Face(Struct):
    """A triangle's vertices, and its row of `Mesh.faces`. A line or a point repeats its last vertex."""

    a: i32
    b: i32
    c: i32
    row: i32


@struct
class Attribute(Struct):
    """A position, a normal or a linear colour. Four words, to be read in one load."""

    value: Triple
    alpha: f32


@struct
class Uv(Struct):
    u: f32
    v: f32


@struct
class Normal(Struct):
    value: Triple


@struct
class PointVertex(Struct):
    vertex: i32


@constant
class PointCloud(Struct):
    """The arrays of a mesh of points, as the mesh has them."""

    vertices: Span[i32]  # empty if there is a point at every position
    vertex_records: Span[PointVertex]  # the same memory
    positions: Span[f64]
    normals: Span[Normal]
    colors: Span[Attribute]  # sRGB


@constant
class Geometry(Struct):
    """A mesh. A stored position `p` stands for `origin + scale * p`."""

    blocks: Span[Block]
    clusters: Span[Cluster]
    faces: Span[Face]
    positions: Span[Attribute]
    normals: Span[Attribute]
    colors: Span[Attribute]
    uvs: Annotated[Span[Span[Uv]], 2]
    origin: Triple64
    scale: f64
    centre: Triple64
    half_extent: Triple64
    corners: i64  # of a face: 1 for points, up to 4 for quads
    cloud: PointCloud  # for points, in place of blocks, faces, positions, normals and colours
    attributes: Span[Attribute]  # the user's own: all the vertices of one, and then of the next
    face_colors: Span[Attribute]  # for each row of `Mesh.faces`


@constant
class Step(Struct):
    """A kernel to run on a tile, and a second argument for those that take one."""

    kernel: i64
    argument: i64


@constant
class ShadingProgram(Struct):
    """A material in linear light, with the steps that shade it."""

    steps: Span[Step]
    cut_out_steps: Span[Step]  # just enough to find the holes
    transform: i64  # the kernel that takes a cluster to the screen
    alpha_mode: i32  # OPAQUE, CUT_OUT or BLENDED. A decal is never OPAQUE.
    is_decal: i32
    decal_drop: f32  # the share of its lift that it loses again: less than all, if blended surfaces follow
    double_sided: i32
    color: Triple
    alpha: f32
    cutoff: f32
    dither_scale: f32  # one over the squared footprint, in texels, from which the cutoff is dithered
    covering_alpha: f32  # the mean alpha that then stands for full coverage
    metallic: f32
    roughness: f32
    normal_scale: f32
    occlusion_strength: f32
    emissive: Triple
    half_width: f64  # of a line or a point, in subpixels


@constant
class Copies(Struct):
    """Where a mesh stands, as world_from_object, and each copy's tint if there are any."""

    matrices: Span[Matrix]
    tints: Span[Attribute]


@constant
class Draw(Struct):
    """A mesh and a program. Counting every cluster of every copy, its share of work begins at `start`."""

    geometry: Pointer[Geometry]
    program: Pointer[ShadingProgram]
    copies: i64  # an index
    first_id: i64
    start: i64
    # For a level of detail: only copies are drawn whose finest mesh spans so many pixels.
    finest: Pointer[Geometry]
    min_pixels: f64
    max_pixels: f64  # 0 where the mesh has no other levels


@constant
class DistantLight(Struct):
    """A directional light."""

    towards: Triple
    color: Triple
    shadow: i32  # an index, or -1


@constant
class LocalLight(Struct):
    """A point or spot light. Like all positions in shading, its own is measured from the eye."""

    position: Triple
    color: Triple
    inverse_range: f32
    direction: Triple
    cone_scale: f32
    cone_shift: f32
    shadow: i32  # an index, or -1


@struct
class Cascade(Struct):
    """One shadow map: the rows that take a position to its texels and to height towards the light."""

    u: Triple
    u_shift: f32
    v: Triple
    v_shift: f32
    height: Triple  # in texels too
    height_shift: f32
    texel: f32  # its width in scene units
    occupancy_start: i32
    start: i32
    end: f32  # the distance from the eye that it serves up to


@constant
class Shadow(Struct):
    """A distant light's shadow maps, nearest first, one after another in `heights`."""

    heights: Span[f32]
    occupancy: Span[i32]  # a bit for each texel that has a caster. The words go down the map, then across.
    cascades: Span[Cascade]
    size: i64
    towards: Triple


@constant
class Display(Struct):
    """How radiance becomes a picture, and what is behind it."""

    exposure: f32
    tone_mapping: i32
    background: i32
    is_background_light: i32  # it is opaque, and is tone mapped with the rest
    environment: Pointer[EnvironmentMaps]
    image: Span[i32]  # RGBA bytes, at the frame's size
    linear: Span[f32]  # for each sRGB byte


@constant
class Lights(Struct):
    distant_lights: Span[DistantLight]
    local_lights: Span[LocalLight]
    shadows: Span[Shadow]
    sky: Triple
    ground: Triple
    fog_color: Triple
    fog_start: f32
    fog_rate: f32
    background: Triple  # times its alpha
    background_alpha: f32
    background_bytes: i32
    headroom: f32  # how far above 1 a surface's light is kept
    environment: Pointer[EnvironmentMaps]
    display: Pointer[Display]
    local_shadows: Span[LocalShadow]
    sky_cascades: Span[SkyCascade]  # the environment's shadows, finest first


@constant
class View(Struct):
    """A camera and an image. Screen x and y are in subpixels from the image's centre, y downwards.

    Nearer is greater: depth is `near / distance`, or `-distance` for parallel rays.
    """

    # screen_from_world by columns. The lanes are its rows x, y, z, -x, -y, -z, w and w.
    column_x: Doubles
    column_y: Doubles
    column_z: Doubles
    column_w: Doubles
    # The ray through a pixel's centre, or where it starts if rays are parallel.
    ray: Triple
    ray_step_x: Triple
    ray_step_y: Triple
    forward: Triple
    focal_length: f32  # one over the length of a step
    near: f32  # 0 for parallel rays
    nearest: f32  # the depths of the near and far planes
    farthest: f32
    handedness: i32  # -1 for a mirrored camera
    width: i32
    height: i32
    eye: Triple  # in the world
    # For levels of detail: the eye again, and the pixels that a unit of length spans at unit distance.
    precise_eye: Triple64
    detail_scale: f64
