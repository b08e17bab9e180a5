"""What a user's shader is run with."""

from typing import Annotated

from renderer.compiler.lanes import LANES
from renderer.compiler.structs import Pointer, Span, Struct, WideStruct, constant, f32, i32, i64, struct
from renderer.kernels.records.job import Counters

PATCH_ROWS = 16  # `shade` works on patches of so many rows of eight pixels
PATCH_PIXELS = PATCH_ROWS * LANES
MAX_SHADER_LANES = 32


@constant
class ShaderCall(Struct):
    """A compiled shader's uniforms, and the place for it to report an endless loop."""

    words: Span[i64]
    endless: Annotated[Span[i64], 1]  # the loop's number, or 0
    cost: i64  # at most so many nanoseconds for a turn of a loop


@struct
class Lookup(WideStruct):
    """A row of lanes each for u, v, u_step_x, v_step_x, u_step_y and v_step_y. RGBA comes back in four."""

    numbers: Annotated[Span[f32], 6 * MAX_SHADER_LANES]


@constant
class Picture(Struct):
    """A job for `shade`."""

    call: Pointer[ShaderCall]
    counters: Pointer[Counters]
    shade_patch: i64  # the kernel that has the shader in it
    pixels: Span[i32]  # RGBA bytes
    linear: Span[f32]  # if not empty, it gets the shader's own results instead
    width: i64
    height: i64


@struct
class Painter(Struct):
    """A thread's patch of it, in linear light."""

    red: Annotated[Span[f32], PATCH_PIXELS]
    green: Annotated[Span[f32], PATCH_PIXELS]
    blue: Annotated[Span[f32], PATCH_PIXELS]
    alpha: Annotated[Span[f32], PATCH_PIXELS]
    picture: Pointer[Picture]
    work_done: i64  # see `cancelling`
    poll: i64
