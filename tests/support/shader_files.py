"""Shaders from text, and their results before they are made bytes."""

import itertools
import linecache
import math
import textwrap

import numpy as np

from renderer import shaders
from renderer.compiler import machine
from renderer.graph.uniforms import check_uniforms
from renderer.pipeline.picture import draw_picture, run_pixel
from renderer.shaders.shader import shader_of

WORDS = {
    name: getattr(shaders, name) for name in shaders.__all__ if name not in ("abs", "min", "max", "round")
}

_numbers = itertools.count()


def define(source, **names):
    """What a file defines. It has `math` and every word, but Python's own `abs`, `min`, `max` and `round`."""
    source, file = textwrap.dedent(source).lstrip("\n"), f"<cell {next(_numbers)}>"
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file  # as IPython does
    scope = {"__name__": "__main__", "math": math, **WORDS, **names}
    exec(compile(source, file, "exec"), scope)
    return scope


def shader(body, arguments="", **names):
    """A function of `pixel`, whose statements start on line 2."""
    lines = textwrap.indent(textwrap.dedent(body).strip("\n"), "    ")
    return define(f"def shader(pixel, {arguments}):\n{lines}\n", **names)["shader"]


def compiled(function, size=(8, 4), **uniforms):
    """`(H, W, 4)` float32."""
    captured, image = shader_of(function), np.empty((*size[::-1], 4), np.float32)
    draw_picture(captured, captured.arguments(check_uniforms(uniforms, "uniforms")), image, 1)
    return image


def plain(function, size=(8, 4), **uniforms):
    """The same, from plain Python."""
    captured = shader_of(function)
    arguments = captured.arguments(check_uniforms(uniforms, "uniforms"))
    return np.array(
        [[run_pixel(captured, arguments, size, x, y) for x in range(size[0])] for y in range(size[1])]
    )


def both(function, size=(8, 4), **uniforms):
    """The compiled result, once plain Python has given the same, to the bit where multiply-adds are fused."""
    ours, python = compiled(function, size, **uniforms), plain(function, size, **uniforms)
    if is_fused():
        np.testing.assert_array_equal(ours, python)
    else:
        assert np.isclose(ours, python, rtol=1e-3, atol=1e-3, equal_nan=True).mean() > 0.9
    return ours


def is_fused():
    return not machine.host().is_x86 or "+fma" in machine.host().features.split(",")
