"""The kernel for a material's `shader`, and the surface that it hands to it."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from renderer.compiler.ir import code
from renderer.compiler.kernel import Kernel
from renderer.compiler.memory import load, store
from renderer.compiler.values import convert, is_wide, word
from renderer.errors import RendererError
from renderer.kernels.records.shaders import ShaderCall
from renderer.kernels.records.surfaces import ATTRIBUTE_ROWS, ROW, SurfaceRows
from renderer.kernels.records.tile import Tile
from renderer.kernels.shading.surface_shaders import count_lights, light_at, light_of_each_lane
from renderer.shaders.duals import Dual, select, value_of
from renderer.shaders.geometric import normalize
from renderer.shaders.guard import inlined
from renderer.shaders.program import Program
from renderer.shaders.sequences import Counted
from renderer.shaders.vectors import components_of, componentwise, vec2, vec3, vector_of

WRITABLE = {"color": 3, "alpha": 1, "normal": 3, "roughness": 1, "metallic": 1, "emissive": 3}
"""With how many numbers each has."""

Attributes = tuple[tuple[str, int], ...]
"""A mesh's own: the name of each, and how many numbers it has."""


class Light(NamedTuple):
    """One of `surface.lights`."""

    direction: vec3  # towards it
    color: vec3


class Viewpoint(NamedTuple):
    """Those fields of a `View` that the surface's are made from."""

    eye: Any
    forward: Any
    near: Any


def surface_fields(
    read: Callable[[str, int], Any], view: Viewpoint, attributes: Attributes, lights: Callable[[], Any]
) -> dict[str, Callable[[], Any]]:
    """What gives each field of `surface`, plain or compiled. `read` takes a span's name and a row."""

    def plain(name: str, count: int) -> Any:
        return one_or_vector([read(name, row) for row in range(count)])

    def with_steps(name: str, count: int, first: int = 0) -> Any:
        rows = range(first, first + 3 * count, 3)
        return one_or_vector([Dual(*(read(name, row + k) for k in range(3))) for row in rows])

    def to_eye() -> Any:
        choose = functools.partial(select, view.near > 0.0)
        return -normalize(componentwise(choose, with_steps("position", 3), vec3(*view.forward)))

    fields: dict[str, Callable[[], Any]] = {
        "uv": lambda: with_steps("uv", 2),
        "position": lambda: with_steps("position", 3) + vec3(*view.eye),
        "view": to_eye,
        "pixel": lambda: vec2(Dual(read("pixel", 0) + 0.5, 1, 0), Dual(read("pixel", 1) + 0.5, 0, 1)),
        "front": lambda: read("pixel", 2) > 0.0,
        "lights": lights,
    }
    for name, count in WRITABLE.items():
        fields[name] = functools.partial(plain, name, count)
    for number, (name, count) in enumerate(attributes):
        fields[name] = functools.partial(with_steps, "attributes", count, number * ATTRIBUTE_ROWS)
    return fields


def one_or_vector(numbers: list[Any]) -> Any:
    return numbers[0] if len(numbers) == 1 else vector_of(numbers)


def no_result(field: str, result: Any) -> None:
    """Refuse what a material's shader returns, which would otherwise be lost without a word."""
    if result is not None:
        raise RendererError(f"a material's shader returns nothing: assign to `{field}` or another field")


def surface_kernel(program: Program, lanes: int, attributes: Attributes) -> Kernel:
    """Shades the first `count` columns of the rows, in place."""

    @word
    def shade_lanes(tile: Any, call: Any, rows: Any, first: Any) -> None:
        job = tile.job

        def read(name: str, row: int) -> Any:
            with code.using(lanes=True, is_32_bit=False):
                return load(getattr(rows, name), first + row * ROW)

        def light(number: Any) -> Light:
            number = value_of(number)
            with code.using(lanes=True, is_32_bit=False):
                if is_wide(number):
                    pair = inlined(light_of_each_lane, job.lights, rows, first, number)
                else:
                    pair = inlined(light_at, job.lights, rows, first, convert(number, "i64", False))
            return Light(*(vec3(*vector._parts) for vector in pair))

        def singles(vector: Any) -> list[Any]:
            return [convert(part, "f32", False) for part in vector._parts]

        view = Viewpoint(
            singles(job.view.eye), singles(job.view.forward), convert(job.view.near, "f32", False)
        )
        lights = Counted(convert(inlined(count_lights, job.lights), "i32", False), light)
        fields = surface_fields(read, view, attributes, lambda: lights)
        finish = functools.partial(no_result, f"{program.shader.first}.color")
        for name, value in program.emit(
            (call, tile, job), "surface", fields, WRITABLE, finish
        ).written.items():
            for row, number in enumerate(components_of([value])):
                store(getattr(rows, name), first + row * ROW, number)

    def shade_surface(tile: Tile, call: ShaderCall, rows: SurfaceRows, count: int) -> int:
        for first in range(0, count, lanes):
            shade_lanes(tile, call, rows, first)
        return 1

    return Kernel(shade_surface, lanes)
