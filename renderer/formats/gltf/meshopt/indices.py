"""The TRIANGLES and INDICES modes."""

from typing import Annotated

from renderer._checks import Array
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.structs import Span, Struct, i64, pointer, struct
from renderer.errors import RendererError
from renderer.formats.gltf.meshopt.stream import Stream, next_byte, next_varint, run

_TRIANGLES_HEADER, _TABLE = 0xE1, 16
_SEQUENCE_HEADER, _SEQUENCE_TAIL = 0xD1, 4
_FIFO = 16
# A triangle's code is two nibbles. The first is the age of an edge that it shares, or this.
_NO_EDGE = 15
# A vertex's nibble is its age, or one of these.
_NEXT, _BEFORE_LAST, _AFTER_LAST, _EXPLICIT = 0, 13, 14, 15
# With no shared edge, a second nibble from this one on says that a byte follows, not a place in the table.
_NO_TABLE = 14


@struct
class History(Struct):
    """What later triangles can refer to. The queues are rings, and the counts never go back."""

    next: i64  # the first vertex not yet used
    last: i64  # the vertex last written out
    vertex_count: i64
    edge_count: i64
    vertices: Annotated[Span[i64], _FIFO]
    edge_starts: Annotated[Span[i64], _FIFO]
    edge_ends: Annotated[Span[i64], _FIFO]


def triangles(data: Array, count: int) -> Array:
    """`count` indices from a code for each triangle, then the bytes that those ask for, then a table."""
    if count % 3:
        raise RendererError(f"{count:,} indices are not whole triangles")
    start, end = 1 + count // 3, len(data) - _TABLE
    _check(data, _TRIANGLES_HEADER, start, end)
    history = History()
    return run(_decode_triangles, data, start, end, count, pointer(history))


def sequence(data: Array, count: int) -> Array:
    """`count` indices, each stored as a step from one of two earlier ones."""
    end = len(data) - _SEQUENCE_TAIL
    _check(data, _SEQUENCE_HEADER, 1 + count, end)
    return run(_decode_sequence, data, 1, end, count)


def _check(data: Array, header: int, needed: int, end: int) -> None:
    if data[0] != header:
        raise RendererError("the data is damaged, or of a version other than 1")
    if needed > end:
        raise RendererError("the data is truncated")


@kernel
def _decode_sequence(stream: Stream) -> None:
    first, second = 0, 0
    for row in range(len(stream.output)):
        if stream.at > stream.end:
            return
        value = next_varint(stream)
        if value & 1:
            second += _signed(value >> 1)
        else:
            first += _signed(value >> 1)
        stream.output[row] = second if value & 1 else first


@kernel
def _decode_triangles(stream: Stream, history: History) -> None:
    for triangle in range(len(stream.output) // 3):
        if stream.at > stream.end:
            return
        code = stream.data[1 + triangle]
        if code >> 4 == _NO_EDGE:
            a, b, c = _apart(stream, history, code & 15)
            _remember_edge(history, b, a)
        else:
            edge = (history.edge_count - 1 - (code >> 4)) % _FIFO
            a, b, c = history.edge_starts[edge], history.edge_ends[edge], _third(stream, history, code & 15)
        # Backwards, as the neighbour across each edge will run along it.
        _remember_edge(history, c, b)
        _remember_edge(history, a, c)
        stream.output[3 * triangle] = a
        stream.output[3 * triangle + 1] = b
        stream.output[3 * triangle + 2] = c


@inline
def _third(stream: Stream, history: History, nibble: int) -> int:
    """The vertex opposite a shared edge."""
    if nibble != _NEXT and nibble < _BEFORE_LAST:
        return history.vertices[(history.vertex_count - 1 - nibble) % _FIFO]
    if nibble != _NEXT and nibble != _EXPLICIT:
        history.last += 1 if nibble == _AFTER_LAST else -1
        vertex = history.last
    else:
        vertex = _new_vertex(stream, history, nibble == _EXPLICIT)
    _remember_vertex(history, vertex)
    return vertex


@inline
def _apart(stream: Stream, history: History, nibble: int) -> tuple[int, int, int]:
    """A triangle that shares no recent edge. A byte holds the nibbles of its second and third vertices."""
    if nibble < _NO_TABLE:
        pair = stream.data[stream.end + nibble]
    else:
        pair = next_byte(stream)
        if pair == 0:  # another mesh starts
            history.next = 0
    a = _new_vertex(stream, history, nibble == _EXPLICIT)
    b, b_is_new = _corner(stream, history, pair >> 4)
    c, c_is_new = _corner(stream, history, pair & 15)
    _remember_vertex(history, a)
    if b_is_new:
        _remember_vertex(history, b)
    if c_is_new:
        _remember_vertex(history, c)
    return a, b, c


@inline
def _corner(stream: Stream, history: History, nibble: int) -> tuple[int, bool]:
    if nibble == _NEXT or nibble == _EXPLICIT:  # noqa: SIM109, since kernels have no `in`
        return _new_vertex(stream, history, nibble == _EXPLICIT), True
    return history.vertices[(history.vertex_count - nibble) % _FIFO], False


@inline
def _new_vertex(stream: Stream, history: History, is_explicit: bool) -> int:
    if is_explicit:
        step = _signed(next_varint(stream))
        history.last += step
        return history.last
    history.next += 1
    return history.next - 1


@inline
def _remember_vertex(history: History, vertex: int) -> None:
    history.vertices[history.vertex_count % _FIFO] = vertex
    history.vertex_count += 1


@inline
def _remember_edge(history: History, start: int, end: int) -> None:
    history.edge_starts[history.edge_count % _FIFO] = start
    history.edge_ends[history.edge_count % _FIFO] = end
    history.edge_count += 1


@inline
def _signed(zigzag: int) -> int:
    """0, 1, 2, 3 stand for 0, -1, 1, -2."""
    return zigzag >> 1 ^ -(zigzag & 1)
