"""The ATTRIBUTES mode. Each element is stored as its difference from the one before.

The elements come in blocks. A block holds the first byte of every difference, then every second byte, and so
on. Each such plane is packed in groups of 16, with as few bits as the group needs.
"""

import numpy as np

from renderer._checks import Array
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import minimum
from renderer.errors import RendererError
from renderer.formats.gltf.meshopt.stream import Stream, next_byte, run

_VERSIONS = {0xA0: 0, 0xA1: 1}
_MIN_TAIL = (32, 24)  # bytes, by version
_GROUP, _MAX_BLOCK, _MAX_BLOCK_BYTES = 16, 256, 8192
# How a plane is stored. Version 1 chooses among the first four.
_NARROW, _WIDE, _ZERO, _LITERAL, _VERSION_0 = range(5)
# The bits of a value, for each of a group's four codes.
_NARROW_BITS, _WIDE_BITS, _VERSION_0_BITS = (0, 1, 2, 4), (1, 2, 4, 8), (0, 2, 4, 8)
_BYTE_DELTAS, _SHORT_DELTAS, _WORD_XOR = range(3)


def decoded(data: Array, count: int, stride: int) -> Array:
    """`(count, stride)` bytes."""
    if stride % 4 or not 4 <= stride <= 256:
        raise RendererError(f"byteStride must be a multiple of 4 up to 256, not {stride}")
    if data[0] not in _VERSIONS:
        raise RendererError("the data is damaged, or of a version later than 1")
    version, channels = _VERSIONS[data[0]], stride // 4
    # The tail holds the element before the first, and in version 1 a mode for each four-byte channel.
    tail = stride + version * channels
    end = len(data) - max(tail, _MIN_TAIL[version])
    if end < 1:
        raise RendererError("the data is truncated")
    block = min(_MAX_BLOCK_BYTES // stride // _GROUP * _GROUP, _MAX_BLOCK)
    words = run(_unpack, data, 1, end, count * channels, channels, block, version).reshape(count, channels)
    baseline = data[-tail:][:stride].copy().view("<u4")
    modes = data[-channels:].tolist() if version else [_BYTE_DELTAS] * channels
    for channel, mode in enumerate(modes):
        column = slice(channel, channel + 1)
        words[:, column] = _accumulated(words[:, column].copy(), baseline[column], mode)
    return words.view(np.uint8)


def _accumulated(deltas: Array, baseline: Array, mode: int) -> Array:
    """One channel's values `(count, 1)`, from their differences."""
    kind, turn = mode & 3, mode >> 4
    if kind == _WORD_XOR:
        turned = deltas >> np.uint32(turn) | deltas << np.uint32(-turn % 32)
        values: Array = np.bitwise_xor.accumulate(turned) ^ baseline
        return values
    if kind not in (_BYTE_DELTAS, _SHORT_DELTAS):
        raise RendererError(f"the data is damaged: {mode} is not a channel's mode")
    part = np.dtype("u1" if kind == _BYTE_DELTAS else "<u2")
    zigzag = deltas.view(part)
    values = np.cumsum(zigzag >> 1 ^ -(zigzag & 1), axis=0, dtype=part) + baseline.view(part)
    return values.view("<u4")


@kernel
def _unpack(stream: Stream, channels: int, block: int, version: int) -> None:
    """Write every difference, and stop early if the data runs out."""
    count = len(stream.output) // channels
    for first in range(0, count, block):
        controls = stream.at
        stream.at += version * channels
        for plane in range(4 * channels):
            if stream.at > stream.end:
                return
            control = _two_bits(stream, controls, plane) if version else _VERSION_0
            start = first * channels + plane // 4
            _unpack_plane(stream, control, minimum(block, count - first), start, channels, plane % 4 * 8)


@inline
def _unpack_plane(stream: Stream, control: int, count: int, start: int, step: int, shift: int) -> None:
    """One byte of `count` words, which lie `step` apart."""
    if control == _LITERAL:
        for row in range(count):
            stream.output[start + row * step] |= next_byte(stream) << shift
    elif control != _ZERO:
        codes, groups = stream.at, (count + _GROUP - 1) // _GROUP
        stream.at += (groups + 3) // 4
        for group in range(groups):
            code = _two_bits(stream, codes, group)
            bits = _VERSION_0_BITS[code]
            if control != _VERSION_0:
                bits = _NARROW_BITS[code] if control == _NARROW else _WIDE_BITS[code]
            if bits:
                packed = stream.at
                stream.at += bits * _GROUP // 8
                for member in range(_GROUP):
                    value, row = _member(stream, packed, member, bits), group * _GROUP + member
                    if row < count:
                        stream.output[start + row * step] |= value << shift


@inline
def _member(stream: Stream, packed: int, member: int, bits: int) -> int:
    """One value of a group. All ones stand for a whole byte, which follows the group."""
    ones, place = (1 << bits) - 1, member * bits
    shift = place % 8 if bits == 1 else 8 - bits - place % 8  # only single bits start at the low end
    value = stream.data[packed + place // 8] >> shift & ones
    if value == ones and bits < 8:
        value = next_byte(stream)
    return value


@inline
def _two_bits(stream: Stream, start: int, index: int) -> int:
    return stream.data[start + index // 4] >> index % 4 * 2 & 3
