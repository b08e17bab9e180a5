"""Which samples a triangle covers: integer edge functions, and the top-left rule.

The function of the edge from p to q is twice the signed area of (p, q, sample): positive inside, and
linear in the sample's position. A sample exactly on an edge belongs to the triangle only if that is a top
or a left edge. The neighbour has it as a bottom or a right one, so the sample is drawn exactly once.
"""

from typing import Any, NamedTuple, TypeAlias

from renderer.compiler.kernel import inline
from renderer.compiler.lanes import (
    LANES,
    Floats,
    Ints,
    Mask,
    absolute,
    clamp,
    doubles,
    floats,
    floor,
    fma,
    ints,
    lane_numbers,
    maximum,
    minimum,
    where,
)
from renderer.kernels.geometry.set_up import HALF, Box
from renderer.kernels.records.inputs import SUBPIXELS
from renderer.kernels.records.job import TILE

_SURE = 2**30 - 1  # an edge this far from zero keeps its sign across a tile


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
    return Edge(ints(clamp(floor(area * (1.0 / SUBPIXELS)), -_SURE, _SURE)), step_x, step_y)


@inline
def edges_from(t: Any, x: Any, y: Any) -> Edges:
    """The edges of triangles, starting from the sample at subpixel `(x, y)`."""
    first, second = _edge(t.x0, t.y0, t.x1, t.y1, x, y), _edge(t.x1, t.y1, t.x2, t.y2, x, y)
    return first, second, _edge(t.x2, t.y2, t.x0, t.y0, x, y)


@inline
def at(edge: Edge, columns: Any, rows: Any) -> Ints:
    return edge.start + edge.step_x * columns + edge.step_y * rows


@inline
def signs(edges: Edges, columns: Any, rows: Any) -> Ints:
    """Negative outside the triangle."""
    a, b, c = edges
    return at(a, columns, rows) | at(b, columns, rows) | at(c, columns, rows)


@inline
def _at_best(edge: Edge, width: int, height: int) -> Ints:
    return edge.start + maximum(edge.step_x * width, 0) + maximum(edge.step_y * height, 0)


@inline
def _at_worst(edge: Edge, width: int, height: int) -> Ints:
    return edge.start + minimum(edge.step_x * width, 0) + minimum(edge.step_y * height, 0)


@inline
def may_touch(edges: Edges, width: int, height: int) -> Mask:
    """Whether each edge has some of a rectangle inside it."""
    a, b, c = edges
    return (_at_best(a, width, height) | _at_best(b, width, height) | _at_best(c, width, height)) >= 0


@inline
def encloses(edges: Edges, width: int, height: int) -> Mask:
    a, b, c = edges
    return (_at_worst(a, width, height) | _at_worst(b, width, height) | _at_worst(c, width, height)) >= 0


@inline
def rows_of_strips(edges: Edges, top: int, bottom: int, slack: int) -> tuple[Ints, Ints]:
    """For each of a tile's strips, the first and last rows that may be within `slack` pixels of inside."""
    a, b, c = edges
    (first_a, last_a) = _rows(a, slack)
    (first_b, last_b) = _rows(b, slack)
    (first_c, last_c) = _rows(c, slack)
    first = clamp(maximum(first_a, maximum(first_b, first_c)) + (0.99 - slack), top, TILE)
    last = clamp(minimum(last_a, minimum(last_b, last_c)) + (1.01 + slack), 0, bottom + 1)
    return ints(first), ints(last) - 1


@inline
def _rows(edge: Edge, slack: int) -> tuple[Floats, Floats]:
    best = floats(_at_best(edge, LANES - 1, 0) + edge.step_x * (lane_numbers() * LANES))
    crossing = (best + absolute(floats(edge.step_x)) * slack) / -floats(edge.step_y)
    return where(edge.step_y > 0, crossing, -TILE), where(edge.step_y < 0, crossing, TILE)


@inline
def sample_offset(sample: int, samples: int) -> tuple[int, int]:
    """In subpixels from the pixel's corner. Four samples stand on a rotated grid, as on a GPU."""
    x, y = 0xA020E060 >> 8 * sample & 0xFF, (2 * sample + 1) * (SUBPIXELS // 8)
    return where(samples == 1, HALF, x), where(samples == 1, HALF, y)


@inline
def box_of(t: Any) -> Box:
    return Box(t.first & 0xFFFF, t.first >> 16, t.last & 0xFFFF, t.last >> 16)


@inline
def depth_origin(t: Any) -> tuple[Ints, Ints]:
    """The pixel that the depth's plane starts from."""
    box = box_of(t)
    return where(t.depth_step_x > 0.0, box.left, box.right), where(t.depth_step_y > 0.0, box.top, box.bottom)


@inline
def depth_at(t: Any, right: Floats, down: Floats) -> Any:
    """So many pixels from `depth_origin`. Snapping may put a sample just outside, so it is kept in range."""
    return clamp(fma(down, t.depth_step_y, fma(right, t.depth_step_x, t.depth)), t.least_depth, t.most_depth)
