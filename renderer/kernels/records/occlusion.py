"""The shadow maps of an environment, and those of point and spot lights."""

from renderer.compiler.structs import Span, Struct, Triple, constant, f32, i32, i64, struct

COLOR_BITS = 15  # of a texel in an environment's shadow map. Its height is in the 16 bits above.
MAX_HEIGHT = 2**16 - 1
NO_CASTER = 2**31 - 1
CELL, CELL_BORDER = 16, 2  # texels along a side of a cell, and empty cells around a map
MAX_COVERAGE = 63  # of a cell, which takes the low bits of its height


@struct
class SkyMap(Struct):
    """A patch of the environment, and the shadow map that is drawn from its direction."""

    towards: Triple
    light: Triple  # its mean radiance times its solid angle, over pi
    area: f32  # its solid angle, over pi
    variance: f32  # of its directions along each axis, in radians squared
    backlight: Triple  # the irradiance over pi to expect on what blocks it, in the open
    # What takes a position to the map's texels, and to height.
    u: Triple
    u_shift: f32
    v: Triple
    v_shift: f32
    height_scale: f32
    height_shift: f32
    texel: f32  # its width in scene units
    columns: i32
    rows: i32
    start: i32
    penumbra: f32  # its width in cells, for each unit of height up to the caster
    cell_columns: i32
    cell_rows: i32
    cell_start: i32


@constant
class SkyCascade(Struct):
    """A map for each patch. Positions are measured from the middle of what they cover."""

    maps: Span[SkyMap]
    texels: Span[i32]  # the height of the caster that is nearest the light, and its colour; 0 for none
    cells: Span[i32]  # for each corner, the four around it: the lowest texel nearby, and the coverage
    eye: Triple
    radius: f32  # beyond which the next cascade serves


@constant
class SkyPacking(Struct):
    """What a pass drew, and where it goes."""

    heights: Span[f32]
    colors: Span[i32]
    texels: Span[i32]
    counts: Span[i32]  # these two are by cell
    lowest: Span[i32]
    columns: i64
    height_scale: f32
    height_shift: f32
    up: Triple  # by column, row and height
    floor: f32  # how far up that is


@struct
class CubeFace(Struct):
    """The axes of one of a local light's shadow maps."""

    right: Triple
    down: Triple
    forward: Triple


@constant
class LocalShadow(Struct):
    """Six maps that face +x, -x, +y, -y, +z and -z, or one along a narrow spot light."""

    heights: Span[f32]  # near over distance
    faces: Span[CubeFace]
    size: i64
    focal_length: f32  # in texels
    near: f32
