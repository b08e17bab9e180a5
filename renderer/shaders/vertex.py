"""The kernel for a material's `vertex_shader`."""

import functools
from typing import Any

from renderer.compiler.ir import code
from renderer.compiler.kernel import Kernel
from renderer.compiler.memory import load, store
from renderer.compiler.values import word
from renderer.kernels.cancelling import is_cancelled
from renderer.kernels.records.surfaces import VertexJob
from renderer.shaders.program import Program
from renderer.shaders.surface import Attributes, no_result, one_or_vector
from renderer.shaders.vectors import components_of

WRITABLE = {"position": 3, "normal": 3, "uv": 2, "color": 3}
"""With how many numbers each has."""

ROWS_A_FIELD = 4


def vertex_kernel(program: Program, lanes: int, attributes: Attributes) -> Kernel:
    """Shades all the vertices. Its fields are numbered: those that it may assign, and then the mesh's own."""
    sizes = WRITABLE | dict(attributes)
    first_rows = {name: ROWS_A_FIELD * number for number, name in enumerate(sizes)}

    @word
    def shade_lanes(job: Any, first: Any) -> None:
        def read(name: str) -> Any:
            with code.using(lanes=True, is_32_bit=False):
                numbers = [
                    load(job.numbers, job.rows[first_rows[name] + k] + first) for k in range(sizes[name])
                ]
            return one_or_vector(numbers)

        fields = {name: functools.partial(read, name) for name in sizes}
        finish = functools.partial(no_result, f"{program.shader.first}.position")
        for name, value in program.emit(
            (job.call, job, job), "vertex", fields, WRITABLE, finish
        ).written.items():
            for row, number in enumerate(components_of([value]), first_rows[name]):
                store(job.numbers, job.rows[row] + first, number)

    def shade_vertices(job: VertexJob) -> None:
        for first in range(0, job.count, lanes):
            if is_cancelled(job):  # type: ignore[arg-type]
                return
            shade_lanes(job, first)

    return Kernel(shade_vertices, lanes)
