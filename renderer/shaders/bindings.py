"""Where compiled code finds the uniforms: in a row of 64-bit words, which Python fills for each frame.

A uniform gets its words when the shader first uses it. Constant arrays and textures come the same way.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from renderer.compiler import memory, primitives
from renderer.compiler.ir import code
from renderer.compiler.values import KINDS, Value, convert
from renderer.graph.uniforms import Uniform
from renderer.shaders import arrays
from renderer.shaders.arrays import Items, Kind, Sampled


class Binding(NamedTuple):
    """What to put in the next words.

    Attributes:
        source: a uniform's name, or a constant.
        form: `numbers`, with a word for each; an `array`, with its address and each length; or of a texture
            its `size`, or for reading `srgb` or `data` texels: `look_up`, the `Sampler` and the filter.
    """

    source: str | Uniform
    form: str


class Bindings:
    """Those of one shader, while it is compiled.

    Attributes:
        entries: in the order of their words.
    """

    def __init__(self, words: Any) -> None:
        self.entries: list[Binding] = []
        self._address, self._count = memory.element_address(words, 0, 0), 0
        self._starts: dict[object, int] = {}
        self._constants: dict[int, tuple[Any, Any]] = {}

    def uniform(self, source: str | Uniform, kind: Kind) -> Any:
        """What the shader sees."""
        if kind.number == "texture":
            return Sampled(
                lambda: [self.word(source, "size", 2, place, "i32") for place in range(2)],
                functools.partial(self._look_up, source),
            )
        if kind.axes:
            return Items(_Storage(self, source, kind))
        count, number = math.prod(kind.item), "f32" if kind.number == "f32" else "i32"
        value = arrays.shaped(
            [self.word(source, "numbers", count, k, number) for k in range(count)], kind.item
        )
        return value != 0 if kind.number == "bool" else value

    def constant(self, value: Any) -> Any:
        """An array or a texture that the shader names itself."""
        if id(value) not in self._constants:
            kind = arrays.kind_of(value)
            is_small = isinstance(value, np.ndarray) and not kind.axes
            self._constants[id(value)] = (
                value,
                arrays.in_python(value, None) if is_small else self.uniform(value, kind),
            )
        return self._constants[id(value)][1]

    def word(self, source: str | Uniform, form: str, count: int, place: int, kind: str) -> Value:
        """Load one of a binding's `count` words."""
        key = source if isinstance(source, str) else id(source), form
        if key not in self._starts:
            self._starts[key], self._count = self._count, self._count + count
            self.entries.append(Binding(source, form))
        address = memory.offset(self._address, 8 * (self._starts[key] + place))
        return memory.load_from(address, kind, constant=True)

    def _look_up(self, source: str | Uniform, is_srgb: bool, *coordinates: Any) -> list[Any]:
        kernel, sampler, filter_ = (
            self.word(source, "srgb" if is_srgb else "data", 3, place, kind)
            for place, kind in enumerate(("address", "i64", "i64"))
        )
        numbers = Value(
            "address", False, code.stack_slot(f"[{len(coordinates) * code.width} x float], align 64")
        )
        rows = [memory.offset(numbers, 4 * code.width * row) for row in range(len(coordinates))]
        for row, number in zip(rows, coordinates, strict=True):
            # Lanes that are not running hold anything, which could cost a wait for memory.
            code.do(
                f"store {convert(primitives.where(code.lanes, number, 0.0), 'f32', True)}, {row}, align 4"
            )
        # With these promises, LLVM drops a call whose results are not read.
        given = f"ptr nocapture {numbers.ir}, i64 {code.width}, {sampler}, {filter_}"
        code.value(f"call i64 {kernel.ir}({given}) nounwind willreturn memory(argmem: readwrite)")
        return [memory.load_from(row, "f32", True) for row in rows[:4]]


class _Storage:
    def __init__(self, bindings: Bindings, source: str | Uniform, kind: Kind) -> None:
        self.kind, self._bindings = kind, bindings
        self._word = functools.partial(bindings.word, source, "array", 1 + kind.axes)

    def length(self, axis: int) -> Any:
        return self._word(1 + axis, "i32")

    def word(self, index: Any) -> Any:
        """Each lane's index is inside the array, also in those that are not running."""
        kind, is_wide = "f32" if self.kind.number == "f32" else "i32", getattr(index, "is_wide", False)
        start, index = self._word(0, "address"), convert(index, "i32", is_wide)
        address = Value("address", is_wide, code.value(f"getelementptr {KINDS[kind]}, {start}, {index}"))
        if not is_wide:
            return memory.load_from(address, kind)
        result, lanes = Value(kind, True, "poison"), f"v{code.width}"
        options = convert(4, "i32", False), convert(True, "bool", True), result
        return result.like(
            code.intrinsic(result.type, f"masked.gather.{lanes}{kind}.{lanes}p0", address, *options)
        )

    def linear(self, byte: Any) -> Any:
        return _Storage(self._bindings, arrays.LINEAR_BYTES, Kind("f32", 1)).word(byte)
