"""A shader inside a kernel of any width and for any machine, with fields that it assigns."""

import numpy as np
import pytest
from shader_files import define

from renderer.compiler.kernel import Kernel
from renderer.compiler.lanes import floats, lane_numbers
from renderer.compiler.memory import store
from renderer.compiler.structs import new, pointer
from renderer.compiler.values import word
from renderer.kernels.records.job import Counters
from renderer.kernels.records.shaders import Painter, Picture
from renderer.pipeline.uniforms import PackedUniforms, look_up
from renderer.shaders import vec2, vec3
from renderer.shaders.duals import Dual
from renderer.shaders.inputs import Inputs
from renderer.shaders.picture import picture_kernel
from renderer.shaders.program import program_of
from renderer.shaders.shader import shader_of

SURFACE = """
def darken(surface, amount):
    if surface.uv.x > 5:
        return
    surface.color.g *= amount

def shader(surface, amount):
    before = surface.color
    for _ in range(int(surface.uv.x) % 3):
        darken(surface, amount)
    if surface.uv.x < 2:
        surface.color.r = before.g + dFdx(surface.color.b * 3)
"""
WRITABLE = "color", "alpha"


def fields(x):
    return {"uv": vec2(x, 0), "color": vec3(0, 8, Dual(x, 2, 0)), "alpha": 1.0}


def surface_kernel(program, lanes):
    @word
    def shaded(painter, x):
        records, unread = (painter.picture.call, painter, painter.picture), {"view": lambda: 1 / 0}
        return tuple(program.emit(records, "surface", fields(x) | unread, WRITABLE).written["color"])

    def run(painter: Painter):
        red, green, _ = shaded(painter, floats(lane_numbers()))
        store(painter.red, 0, red)
        store(painter.green, 0, green)

    return Kernel(run, lanes)


@pytest.mark.parametrize("lanes", [8, 32])
def test_fields_are_assigned_in_branches_loops_and_helpers(lanes):
    shader, arguments = shader_of(define(SURFACE)["shader"]), {"amount": 0.5}
    program = program_of(shader, arguments, surface_kernel, lanes)
    assert (program.read, program.written, program.has_derivatives) == ({"uv", "color"}, {"color"}, True)
    uniforms, counters, painter = PackedUniforms(program, arguments), new(Counters), new(Painter)
    painter.picture = pointer(picture := Picture(uniforms.address, pointer(counters)))
    surface_kernel(program, lanes)(pointer(painter))
    expected = [[14, 14, 0, 0, 0, 0, 0, 0], [8, 4, 2, 8, 4, 2, 8, 8]]
    assert [painter.red[:8], painter.green[:8]] == expected, picture
    surfaces = [Inputs("surface", fields(x), WRITABLE) for x in range(8)]
    for surface in surfaces:
        shader.run(surface, arguments, look_up)
    np.testing.assert_array_equal(np.transpose([surface.color.rg for surface in surfaces]), expected)


def test_derivatives_cost_nothing_unless_they_are_used():
    plain, differenced = (
        program_of(shader_of(define(f"def f(pixel):\n    return {text}")["f"]), {}, picture_kernel, 8)
        for text in ("noise(pixel.uv)", "fwidth(noise(pixel.uv))")
    )
    assert (plain.has_derivatives, differenced.has_derivatives) == (False, True)
    assert plain.size < differenced.size * 0.7
