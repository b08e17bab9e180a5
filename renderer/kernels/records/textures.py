"""Textures, as the kernels read them."""

from typing import Annotated

from renderer.compiler.structs import Pointer, Span, Struct, Triple, constant, f32, i32, i64, struct

REPEAT, CLAMP, MIRROR = range(3)
MAX_LEVELS = 16


@struct
class Pyramid(Struct):
    """An image and its mipmaps, in 16-bit linear light. A level is filled when it is first read.

    The full image is on top, and its mipmaps stand in a row beneath it. Each has a border of one texel, so
    that filtering never has to wrap.
    """

    texels: Span[i64]
    stride: i64  # texels in a row
    width: i64
    height: i64
    repeats_u: i64
    repeats_v: i64
    pixels: Span[i32]  # the image as RGBA bytes; empty if level 0 came filled
    decoded: Span[i64]  # the light that each byte of a colour stands for
    is_premultiplied: i64
    # Threads share the work by bands of rows.
    filled_levels: Annotated[Span[i64], 1]  # a bit for each
    filled_bands: Annotated[Span[i64], MAX_LEVELS]  # of each level, likewise
    taken_bands: Annotated[Span[i64], MAX_LEVELS]  # those that are begun


@constant
class LevelPlace(Struct):
    """Where a mipmap is among the texels. Sizes are in 65536ths of a texel."""

    width: f32
    height: f32
    start: i32  # the word at position (0, 0)
    padding: i32


@constant
class Sampler(Struct):
    """A texture and how to read it."""

    pyramid: Pointer[Pyramid]
    fill: i64  # the kernel that fills its levels
    texels: Span[i32]  # the pyramid's, each as two words: red-green and blue-alpha
    levels: Span[LevelPlace]  # with the last one twice
    stride: i32  # words in a row
    width: i32
    height: i32
    last_level: i32
    first_small_level: i32
    wrap_u: i32
    wrap_v: i32
    # A position is `coordinate * size + shift`. Its last bits are noise, which a mask takes off.
    shift_u: f32
    shift_v: f32
    mask_u: i32
    mask_v: i32
    u_row: Triple  # the texture's transform
    v_row: Triple
