"""Compressed bytes as a kernel reads them: one after another, since each says how long the next are."""

import numpy as np

from renderer._checks import Array
from renderer.compiler.kernel import Kernel, inline
from renderer.compiler.structs import Span, Struct, i32, i64, pointer, span, struct
from renderer.errors import RendererError

# Kernels check their position once for a run of bytes, and no run is longer than this.
_OVERRUN = 512


@struct
class Stream(Struct):
    data: Span[i32]  # a byte in each
    at: i64
    end: i64
    output: Span[i32]


@inline
def next_byte(stream: Stream) -> int:
    stream.at += 1
    return stream.data[stream.at - 1]


@inline
def next_varint(stream: Stream) -> int:
    """LEB128: seven bits a byte, lowest first, for as long as the top bit is set."""
    value = 0
    for shift in range(0, 35, 7):
        byte = next_byte(stream)
        value |= (byte & 127) << shift
        if byte < 128:
            break
    return value & 0xFFFFFFFF


def run(decode: Kernel, data: Array, start: int, end: int, words: int, *arguments: int) -> Array:
    """The uint32 words that a kernel makes of `data[start:end]`, all of which it must use."""
    widened, output = np.zeros(len(data) + _OVERRUN, np.int32), np.zeros(words, "<u4")
    widened[: len(data)] = data
    stream = Stream(span(widened), start, end, span(output))
    decode(pointer(stream), *arguments)
    if stream.at != end:
        raise RendererError("the data is damaged or truncated: its length does not fit its count")
    return output
