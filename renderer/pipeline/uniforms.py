"""A shader's uniforms, laid out for its compiled code, and its textures for plain Python."""

import array
import itertools
import struct
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from renderer.compiler.lanes import WIDE_LANES
from renderer.compiler.single import Float32
from renderer.compiler.structs import new, pointer
from renderer.graph.texture import Texture
from renderer.graph.uniforms import Uniform
from renderer.kernels.records.shaders import Lookup, ShaderCall
from renderer.kernels.shading import shaders
from renderer.pipeline.steps import _FILTERS
from renderer.pipeline.textures import PackedTexture, TexelFormat
from renderer.shaders import arrays
from renderer.shaders.program import Program

_LOOKUP_COST = 2000  # nanoseconds


class PackedUniforms:
    """A program's `ShaderCall`, with all that it points to. Hold it while the kernel may run.

    Attributes:
        endless: holds the number of an endless loop that the kernel has met, or 0. That lasts, so each thread
            that shares it finds out.
    """

    def __init__(
        self, program: Program, arguments: Mapping[str, Uniform], known: Sequence["_Packed"] = ()
    ) -> None:
        self._program, self._arguments = program, arguments
        self._bindings: list[_Packed] = []
        for (source, form), old in itertools.zip_longest(program.bindings, known):
            value = arguments[source] if isinstance(source, str) else source
            self._bindings.append(old if old and old.value is value else _packed(value, form))
        self._words = array.array("q", b"".join([one.words for one in self._bindings]))
        cost = program.size + sum([one.cost for one in self._bindings])
        self._record = ShaderCall(words=self._words.buffer_info(), cost=cost)
        self.address, self.endless = pointer(self._record), self._record.endless

    def with_values(self, values: Mapping[str, Uniform]) -> "PackedUniforms | None":
        """The same, with other values for those that are not textures. None if they need another kernel."""
        arguments = dict(self._arguments)
        for name, old in self._arguments.items():
            if (value := values.get(name, old)) is not old:
                if arrays.kind_of(value) != arrays.kind_of(old):
                    return None
                arguments[name] = old if isinstance(value, Texture) else value
        return PackedUniforms(self._program, arguments, self._bindings)

    def check(self) -> None:
        """After the kernel has run, raise the error for an endless loop, if it met one."""
        if loop := self.endless[0]:
            raise self._program.endless(loop)


class _Packed(NamedTuple):
    """One binding's words."""

    value: object
    words: bytes
    held: object = None  # what they point to
    cost: int = 0


def _packed(value: Any, form: str) -> _Packed:
    if form == "numbers":
        numbers = value.ravel().tolist() if isinstance(value, np.ndarray) else [value]
        if arrays.kind_of(value).number != "f32":
            return _Packed(value, _words(*numbers))
        return _Packed(value, b"".join([struct.pack("f4x", Float32(number)) for number in numbers]))
    if form == "array":
        flat = arrays.words_of(value)
        return _Packed(value, _words(flat.ctypes.data, *value.shape[: arrays.kind_of(value).axes]), flat)
    if form == "size":
        return _Packed(value, _words(*value.size))
    texture = PackedTexture(value, TexelFormat(form == "srgb"))
    words = _words(shaders.look_up.address, texture.address, _FILTERS[value.filter].address)
    return _Packed(value, words, texture, _LOOKUP_COST)


def _words(*numbers: int) -> bytes:
    return struct.pack(f"{len(numbers)}q", *numbers)


def look_up(texture: Texture, is_srgb: bool, *coordinates: float) -> list[Float32]:
    """One sample, for a shader that runs as plain Python, from the kernels that compiled ones use."""
    packed, lookup = PackedTexture(texture, TexelFormat(is_srgb)), new(Lookup)
    rows = np.frombuffer(memoryview(lookup), np.float32, 6 * WIDE_LANES).reshape(6, WIDE_LANES)
    rows[:] = np.array(coordinates)[:, None]
    shaders.look_up(pointer(lookup), WIDE_LANES, packed.address, _FILTERS[texture.filter].address)
    return [Float32(channel) for channel in rows[:4, 0].tolist()]
