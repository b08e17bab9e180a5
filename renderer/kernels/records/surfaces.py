"""What a material's shaders are run with. Each span of numbers here is made of rows, a lane to a column."""

from typing import Annotated

from renderer.compiler.structs import Pointer, Span, Struct, constant, f32, i64, struct
from renderer.kernels.records.inputs import MAX_SHADOWED_LIGHTS
from renderer.kernels.records.job import Counters
from renderer.kernels.records.shaders import MAX_SHADER_LANES, ShaderCall

ROW = MAX_SHADER_LANES
MAX_ATTRIBUTES = 16
ATTRIBUTE_ROWS = 12  # four numbers, and their steps

# A bit for each of a surface's fields.
UV, POSITION, PIXEL, SHADOWS, COLOR, ALPHA, NORMAL, ROUGHNESS, METALLIC, EMISSIVE = (
    1 << n for n in range(10)
)


@struct
class SurfaceRows(Struct):
    """The pixels of a few packets. With steps, each number has three rows: itself, across and down."""

    uv: Annotated[Span[f32], 6 * ROW]  # with steps
    position: Annotated[Span[f32], 9 * ROW]  # from the eye, with steps
    pixel: Annotated[Span[f32], 3 * ROW]  # the column, the row, and 1 on a front face
    shadows: Annotated[Span[f32], MAX_SHADOWED_LIGHTS * ROW]
    local_shadows: Annotated[Span[f32], MAX_SHADOWED_LIGHTS * ROW]
    color: Annotated[Span[f32], 3 * ROW]
    alpha: Annotated[Span[f32], ROW]
    normal: Annotated[Span[f32], 3 * ROW]
    roughness: Annotated[Span[f32], ROW]
    metallic: Annotated[Span[f32], ROW]
    emissive: Annotated[Span[f32], 3 * ROW]
    attributes: Annotated[Span[f32], MAX_ATTRIBUTES * ATTRIBUTE_ROWS * ROW]


@constant
class SurfaceShader(Struct):
    """The argument of the step that runs one."""

    call: Pointer[ShaderCall]
    kernel: i64  # that has the shader in it, and returns 0 if it had to stop
    reads: i64  # bits, as above
    writes: i64
    attributes: i64  # a bit for each that it reads
    attribute_count: i64  # of the mesh


@struct
class SurfaceProbe(Struct):
    """Asks for what a shader is given at one pixel."""

    shader: Pointer[SurfaceShader]
    column: i64
    row: i64
    face: i64
    id: i64
    lane: i64  # of `rows`, where the answer is; -1 until it is found
    rows: SurfaceRows
    lights: Span[f32]  # a direction and a colour for each


@struct
class VertexJob(Struct):
    """A mesh's vertices, which a shader changes in place. One thread does it."""

    call: Pointer[ShaderCall]
    counters: Pointer[Counters]
    rows: Span[i64]  # where each of the shader's rows starts in `numbers`
    numbers: Span[f32]
    count: i64  # a whole number of ROWs
    work_done: i64  # see `cancelling`
    poll: i64
