"""What glTF's material extensions add to a surface, and the picture that shows through glass."""

from typing import Annotated

from renderer.compiler.lanes import Floats, Vec3
from renderer.compiler.structs import Span, Struct, Triple, WideStruct, constant, f32, i32, i64, struct

SHEEN_SIDE = 32  # entries each way in the table of sheen albedos
BEHIND_WORDS = 6  # in a pixel of `Behind`
BEHIND_LEVELS = 16


@constant
class Finishes(Struct):
    """A material's factors, in linear light."""

    has_environment: i32
    is_curved: i32  # the mesh has normals
    ior: f32
    ior_f0: f32  # the reflectance head on that it gives
    specular: f32
    specular_color: Triple
    transmission: f32
    thickness: f32
    absorption: Triple  # how often light halves in a unit of distance
    iridescence: f32
    film_ior: f32
    min_film: f32  # its thickness, in nanometres
    max_film: f32
    anisotropy: f32
    anisotropy_cos: f32  # of its rotation
    anisotropy_sin: f32
    sheen_color: Triple
    sheen_roughness: f32
    sheen_albedos: Span[f32]  # by roughness and the square root of n.v
    clearcoat: f32
    clearcoat_roughness: f32
    clearcoat_normal_scale: f32


@constant
class StoredTangents(Struct):
    """Which of a mesh's attributes they are."""

    attribute: i64
    attribute_count: i64
    is_mapped: i64


@struct
class SheenTable(Struct):
    albedos: Span[f32]


@struct
class Finish(WideStruct):
    """The finishes of a packet's pixels."""

    specular: Floats
    specular_color: Vec3
    f0: Vec3  # of the dielectric
    f90: Floats
    metal_f0: Vec3
    transmission: Floats
    thickness: Floats  # and then the length of the way through
    exit: Vec3  # where that ends
    way_out: Vec3
    clearness: Floats  # the share of a clear background that shows through
    iridescence: Floats
    film: Floats  # from the thinnest at 0 to the thickest at 1
    anisotropy: Floats
    grain_x: Floats  # the way that it stretches highlights, in tangent space
    grain_y: Floats
    grain: Vec3  # and in the world
    lobe_sum: Vec3  # over the taps of a stretched lobe
    lobe_weights: Floats
    tap_weight: Floats
    sheen_color: Vec3
    sheen_roughness: Floats
    clearcoat: Floats
    clearcoat_roughness: Floats
    clearcoat_normal: Vec3


@struct
class BehindLevel(Struct):
    start: i32  # in pixels
    width: i32
    height: i32
    scale: f32  # its pixels in one of the frame's


@constant
class Behind(Struct):
    """The scene without its glass, and mipmaps of that.

    A pixel is a colour times its alpha and that alpha, then a depth times its coverage and that coverage.
    """

    words: Span[f32]
    spare_pixel: i32  # for lanes beyond the frame to write
    levels: Annotated[Span[BehindLevel], BEHIND_LEVELS]
    last_level: i64
    has_image: i64  # as the background
