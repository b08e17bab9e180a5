"""A shader's uniforms, laid out for its compiled code, and its textures for plain Python."""

import struct
from collections.abc import Mapping
from typing import Any

import numpy as np

from renderer.compiler.lanes import WIDE_LANES
from renderer.compiler.single import Float32
from renderer.compiler.structs import new, pointer, span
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

    def __init__(self, program: Program, arguments: Mapping[str, Uniform]) -> None:
        self._program, self._held = program, list[object]()
        self._record = call = ShaderCall(cost=program.size)
        words = b""
        for source, form in program.bindings:
            value: Any = arguments[source] if isinstance(source, str) else source
            if form == "numbers":
                numbers = value.ravel().tolist() if isinstance(value, np.ndarray) else [value]
                if arrays.kind_of(value).number == "f32":
                    words += b"".join(struct.pack("f4x", Float32(number)) for number in numbers)
                    continue
            elif form == "array":
                self._held.append(flat := arrays.words_of(value))
                numbers = [flat.ctypes.data, *value.shape[: arrays.kind_of(value).axes]]
            elif form == "size":
                numbers = value.size
            else:
                self._held.append(texture := PackedTexture(value, TexelFormat(form == "srgb")))
                numbers = [shaders.look_up.address, texture.address, _FILTERS[value.filter].address]
                call.cost += _LOOKUP_COST
            words += struct.pack(f"{len(numbers)}q", *numbers)
        self._words = np.frombuffer(words, np.int64)
        call.words, self.address = span(self._words), pointer(call)
        self.endless = call.endless

    def check(self) -> None:
        """After the kernel has run, raise the error for an endless loop, if it met one."""
        if loop := self.endless[0]:
            raise self._program.endless(loop)


def look_up(texture: Texture, is_srgb: bool, *coordinates: float) -> list[Float32]:
    """One sample, for a shader that runs as plain Python, from the kernels that compiled ones use."""
    packed, lookup = PackedTexture(texture, TexelFormat(is_srgb)), new(Lookup)
    rows = np.frombuffer(memoryview(lookup), np.float32, 6 * WIDE_LANES).reshape(6, WIDE_LANES)
    rows[:] = np.array(coordinates)[:, None]
    shaders.look_up(pointer(lookup), WIDE_LANES, packed.address, _FILTERS[texture.filter].address)
    return [Float32(channel) for channel in rows[:4, 0].tolist()]
