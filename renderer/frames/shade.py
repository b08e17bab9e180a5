"""`shade`: a picture from a function of each pixel."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from renderer import _checks, limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph.uniforms import check_uniforms
from renderer.pipeline.picture import draw_picture, run_pixel
from renderer.pipeline.threads import usable_cores
from renderer.shaders.shader import shader_of


def shade(
    shader: Callable[..., Any],
    size: tuple[int, int] = (1280, 720),
    uniforms: Mapping[str, Any] | None = None,
    *,
    threads: int | None = None,
    debug: tuple[int, int] | None = None,
) -> Array:
    """Run a shader on every pixel. Returns `(H, W, 4)` uint8, sRGB.

    Args:
        shader: a function of a pixel and of uniforms, which returns a linear colour: a vec3, a vec4, or a
            number for grey. The pixel has a `position` in pixels, a `uv` from (0, 0) at the top left to
            (1, 1), and the picture's `size`.
        size: `(width, height)` in pixels.
        uniforms: the function's other arguments by name: numbers, vectors, matrices, arrays and textures.
        threads: how many draw. None is every core that the process may use.
        debug: a pixel `(x, y)` on which the shader first runs as plain Python, for `print` and breakpoints.
    """
    width, height = _checks.image_size(size)
    count = usable_cores() if threads is None else _checks.integer(threads, "threads", 1, limits.MAX_THREADS)
    captured = shader_of(shader)
    arguments = captured.arguments(check_uniforms(uniforms, "uniforms"))
    if debug is not None:
        if not isinstance(debug, tuple | list) or len(debug) != 2:
            raise RendererError(f"debug must be a pixel, (x, y), not {_checks.describe(debug)}")
        x = _checks.integer(debug[0], "debug: x", 0, width - 1)
        run_pixel(
            captured, arguments, (width, height), x, _checks.integer(debug[1], "debug: y", 0, height - 1)
        )
    image = np.empty((height, width, 4), np.uint8)
    draw_picture(captured, arguments, image, count)
    return image
