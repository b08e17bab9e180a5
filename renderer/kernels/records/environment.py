"""An environment, as the kernels read it. Every map of it is an equirectangular panorama."""

from renderer.compiler.structs import Span, Struct, Triple, constant, f32, f64, i32, i64, struct

MIN_OCTAVE, OCTAVES = 4, 16  # a mipmap is 2 ** octave texels wide
ALBEDO_SIDE = 32  # cells each way in the table of directional albedos


@struct
class Map(Struct):
    """Where a panorama lies among the texels. It has a border of one, so that filtering never has to wrap."""

    start: i32  # in words
    stride: i32
    width: f32
    height: f32
    octave: f32


@struct
class Sun(Struct):
    """A small, strong light that the rougher levels leave out."""

    towards: Triple
    irradiance: Triple
    variance: f32  # of its light's direction along each axis, in radians squared


@constant
class EnvironmentMaps(Struct):
    """The panorama as reflections of each roughness see it, and as a matte surface does.

    Level 0 is the panorama itself. From level 1 to the last, GGX's alpha squared doubles until it is 1.
    """

    # Two words a texel: red and green as floats, whose lowest 11 bits each hold half of blue.
    texels: Span[i32]
    maps: Span[Map]  # by level and octave. A level's full map stands in for the octaves that it lacks.
    irradiance: Map  # over pi
    last_level: i32
    level_scale: f32  # one over alpha squared at level 1
    sun: Sun
    last_sunlit_level: f32  # the roughest that has the sun in it
    intensity: f32
    turn: f32  # added to u
    albedos: Span[i32]  # by roughness and n.v, each cell's four corners: a scale and a bias in 16 bits each


@struct
class Row(Struct):
    """Of a panorama: its angle from +y, and the solid angle of each of its texels."""

    cosine: f64
    sine: f64
    solid_angle: f64


@constant
class Convolution(Struct):
    """A panorama to blur with a round filter. Pixels are three floats."""

    source: Span[f32]  # each row twice over, so that no read has to wrap
    target: Span[f32]
    rows: Span[Row]
    cosines: Span[f64]  # of the angle about y between columns that are so far apart
    profile: Span[f64]  # the filter, at even steps of the chord from 0 to `reach`, and one more
    reach: f64
    band: i64  # the rows that it reaches, each way
    tap_starts: Span[i32]  # room for a row's taps
    tap_weights: Span[f32]
