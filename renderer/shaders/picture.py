"""The kernel for `shade`, and the pixel that it hands to a shader."""

from typing import Any

from renderer.compiler.ir import code
from renderer.compiler.kernel import Kernel
from renderer.compiler.lanes import LANES, floats, lane_numbers, minimum
from renderer.compiler.memory import store
from renderer.compiler.values import describe, word
from renderer.errors import RendererError
from renderer.kernels.records.shaders import PATCH_PIXELS, Painter
from renderer.shaders.duals import Dual, is_scalar
from renderer.shaders.program import Program
from renderer.shaders.scalars import to_float
from renderer.shaders.vectors import Vec, components_of, vec2, vec4


def pixel_fields(column: Any, row: Any, width: Any, height: Any) -> dict[str, Any]:
    """`pixel`, in plain Python or compiled."""
    position, size = (
        vec2(Dual(to_float(column) + 0.5, 1, 0), Dual(to_float(row) + 0.5, 0, 1)),
        vec2(width, height),
    )
    return {"position": position, "uv": position / size, "size": size}


def as_color(result: Any) -> vec4:
    """What a shader returns, as RGBA."""
    if is_scalar(result):
        return vec4(result, result, result, 1.0)
    if isinstance(result, Vec | tuple) and len(numbers := components_of([result])) in (3, 4):
        return vec4([*numbers, 1.0][:4])
    if result is None:
        raise RendererError("a shader for `shade` must return a colour, on every path")
    raise RendererError(
        f"a shader for `shade` must return a vec3, a vec4 or a number, not {describe(result)}"
    )


def picture_kernel(program: Program, lanes: int) -> Kernel:
    """Shades one patch. The lanes lie in a block, since pixels that are near each other branch alike."""

    @word
    def color_at(painter: Any, column: Any, row: Any) -> tuple[Any, ...]:
        picture = painter.picture
        with code.using(is_32_bit=True):
            fields = pixel_fields(column, row, picture.width, picture.height)
        return tuple(program.emit((picture.call, painter, picture), "pixel", fields, finish=as_color).result)

    def shade_patch(painter: Painter, left: int, top: int) -> None:
        picture = painter.picture
        for first in range(0, PATCH_PIXELS, lanes):
            # Lanes beyond the picture repeat its edge, so that the shader sees only pixels that there are.
            column = minimum(lane_numbers() % LANES + left, picture.width - 1)
            row = minimum((lane_numbers() + first) // LANES + top, picture.height - 1)
            red, green, blue, alpha = color_at(painter, column, row)
            store(painter.red, first, floats(red))
            store(painter.green, first, floats(green))
            store(painter.blue, first, floats(blue))
            store(painter.alpha, first, floats(alpha))

    return Kernel(shade_patch, lanes)
