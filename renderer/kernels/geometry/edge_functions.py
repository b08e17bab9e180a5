"""Sets up a triangle's integer edge functions, with the top-left rule.

The function of the edge from p to q is twice the signed area of (p, q, sample): positive inside, and
linear in the sample's position. A sample exactly on an edge belongs to the triangle only if that is a top
or a left edge. The neighbour has it as a bottom or a right one, so the sample is drawn exactly once.
"""

from typing import Any, NamedTuple, TypeAlias

from renderer.compiler.kernel import inline
from renderer.compiler.lanes import Ints, Mask, clamp, doubles, floor, ints, maximum, where
from renderer.kernels.records.inputs import SUBPIXELS

_MAX_EDGE_VALUE = 2**30 - 1  # an edge this far from zero keeps its sign across a tile


class Edge(NamedTuple):
    """An edge function at a tile's first sample, and its steps to the next. Inside is not negative."""

    start: Ints
    step_x: Ints
    step_y: Ints


Edges: TypeAlias = tuple[Edge, Edge, Edge]


@inline
def _edge(px: Any, py: Any, qx: Any, qy: Any, x: Any, y: Any) -> Edge:
    step_x, step_y = ints(py - qy), ints(qx - px)
    is_top_left = where(step_x == 0, step_y, step_x) > 0
    # A float64 holds these 48-bit integers exactly.
    area = (
        doubles(step_x) * doubles(x - px) + doubles(step_y) * doubles(y - py) + doubles(ints(is_top_left) - 1)
    )
    # Samples are whole pixels apart, so the low eight bits never change, and never change the sign.
    return Edge(
        ints(clamp(floor(area * (1.0 / SUBPIXELS)), -_MAX_EDGE_VALUE, _MAX_EDGE_VALUE)), step_x, step_y
    )


@inline
def edges_from(t: Any, x: Any, y: Any) -> Edges:
    """The edges of triangles, starting from the sample at subpixel `(x, y)`."""
    first, second = _edge(t.x0, t.y0, t.x1, t.y1, x, y), _edge(t.x1, t.y1, t.x2, t.y2, x, y)
    return first, second, _edge(t.x2, t.y2, t.x0, t.y0, x, y)


@inline
def max_over_box(edge: Edge, width: int, height: int) -> Ints:
    return edge.start + maximum(edge.step_x * width, 0) + maximum(edge.step_y * height, 0)


@inline
def may_touch(edges: Edges, width: int, height: int) -> Mask:
    """Whether each edge has some of a rectangle inside it."""
    a, b, c = edges
    return (
        max_over_box(a, width, height) | max_over_box(b, width, height) | max_over_box(c, width, height)
    ) >= 0
