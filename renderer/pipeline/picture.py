"""The pass for `shade`: one shader, on every pixel of a picture."""

import functools
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from renderer._checks import Array
from renderer.compiler.structs import new, pointer, span
from renderer.graph.uniforms import Uniform
from renderer.kernels.output.picture import SHARE, paint
from renderer.kernels.records.job import Counters
from renderer.kernels.records.shaders import MAX_SHADER_LANES, PATCH_ROWS, Painter, Picture
from renderer.pipeline import threads
from renderer.pipeline.signals import SignalPoll
from renderer.pipeline.uniforms import PackedUniforms, look_up
from renderer.shaders.inputs import Inputs
from renderer.shaders.picture import as_color, picture_kernel, pixel_fields
from renderer.shaders.program import program_of
from renderer.shaders.shader import Shader


def draw_picture(shader: Shader, arguments: Mapping[str, Uniform], image: Array, thread_count: int) -> None:
    """Fill `(H, W, 4)`: uint8 with sRGB, or float32 with just what the shader returns."""
    program = program_of(shader, arguments, picture_kernel, lanes())
    uniforms, counters, (height, width) = PackedUniforms(program, arguments), new(Counters), image.shape[:2]
    picture = Picture(uniforms.address, pointer(counters), program.address, width=width, height=height)
    if image.dtype == np.uint8:
        picture.pixels = span(image, height * width)
    else:
        picture.linear = span(image)
    signals, is_main = SignalPoll(counters), threading.current_thread() is threading.main_thread()

    # An interrupted caller leaves while helpers still draw, so they hold what they draw with.
    def work(number: int, held: object = (uniforms, counters, image)) -> None:
        painter = new(Painter)
        painter.picture, painter.poll = pointer(picture), signals.address if is_main and number == 0 else 0
        paint(pointer(painter))

    try:
        threads.run_in_parallel(work, min(thread_count, -(-width // SHARE) * -(-height // PATCH_ROWS)))
    except BaseException:
        counters.cancelled[0] = 1
        raise
    if signals.errors:
        raise signals.errors[0]
    uniforms.check()


def run_pixel(shader: Shader, arguments: Mapping[str, Uniform], size: tuple[int, int], x: int, y: int) -> Any:
    """Run the shader on one pixel as plain Python. Returns its colour, a `vec4`."""
    return as_color(shader.run(Inputs("pixel", pixel_fields(x, y, *size)), arguments, look_up))


@functools.cache
def lanes() -> int:
    """Several registers' worth, so that the processor works on one while it waits for another's result."""
    from renderer.compiler import machine  # LLVM is loaded only to draw

    return MAX_SHADER_LANES if machine.host().register_lanes >= 8 else MAX_SHADER_LANES // 2
