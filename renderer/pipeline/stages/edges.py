"""Which samples a triangle covers: integer edge functions, and the top-left rule.

The function of the edge from p to q is twice the signed area of (p, q, sample): positive inside, and
linear in the sample's position. A sample exactly on an edge belongs to the triangle only if that is a top
or a left edge. The neighbour has it as a bottom or a right one, so the sample is drawn exactly once.
"""

from typing import Any, NamedTuple

from renderer.pipeline.jit.kernel import inline
from renderer.pipeline.jit.lanes import (
    LANES,
    Floats,
    Ints,
    clamp,
    floats,
    ints,
    lane_numbers,
    maximum,
    minimum,
    where,
)
from renderer.pipeline.stages.inputs import SUBPIXELS
from renderer.pipeline.stages.scratch import TILE, Tile, Triangle
from renderer.pipeline.stages.set_up import HALF, Box

_SURE = 2**30 - 1  # an edge this far from zero keeps its sign across a tile


class Edge(NamedTuple):
    """An edge function in a tile: at the first pixel, and its steps to the next. Inside is not negative."""

    start: int
    step_x: int
    step_y: int


@inline
def _edge(px: int, py: int, qx: int, qy: int, x: int, y: int) -> Edge:
    step_x, step_y = py - qy, qx - px
    is_top_left = (step_x << 24) + step_y > 0
    # Samples are whole pixels apart, so the low eight bits never change, and never change the sign.
    start = (step_x * (x - px) + step_y * (y - py) + is_top_left - 1) >> 8
    return Edge(clamp(start, -_SURE, _SURE), step_x, step_y)


@inline
def edges_from(t: Triangle, x: int, y: int) -> tuple[Edge, Edge, Edge]:
    """A triangle's edges, starting from the sample at subpixel `(x, y)`."""
    return (
        _edge(t.x0, t.y0, t.x1, t.y1, x, y),
        _edge(t.x1, t.y1, t.x2, t.y2, x, y),
        _edge(t.x2, t.y2, t.x0, t.y0, x, y),
    )


@inline
def sample_offset(sample: int, samples: int) -> tuple[int, int]:
    """In subpixels from the pixel's corner. Four samples stand on a rotated grid, as on a GPU."""
    x, y = 0xA020E060 >> 8 * sample & 0xFF, (2 * sample + 1) * (SUBPIXELS // 8)
    return where(samples == 1, HALF, x), where(samples == 1, HALF, y)


@inline
def box_of(t: Any) -> Box:
    return Box(t.first & 0xFFFF, t.first >> 16, t.last & 0xFFFF, t.last >> 16)


@inline
def box_in_tile(t: Triangle, tile: Tile) -> Box:
    box = box_of(t)
    left, top = maximum(box.left - tile.left, 0), maximum(box.top - tile.top, 0)
    return Box(left, top, minimum(box.right - tile.left, TILE - 1), minimum(box.bottom - tile.top, TILE - 1))


@inline
def highest(edge: Edge, width: int, height: int) -> int:
    """The most that an edge reaches within so many pixels of its start."""
    return edge.start + maximum(edge.step_x * width, 0) + maximum(edge.step_y * height, 0)


@inline
def at(edge: Edge, columns: Ints, row: int) -> Ints:
    return columns * edge.step_x + (edge.start + edge.step_y * row)


@inline
def rows_of_strips(edges: tuple[Edge, Edge, Edge], box: Box, slack: int) -> tuple[Ints, Ints]:
    """For each of a tile's strips, the first and last rows that may be within `slack` pixels of inside."""
    first, last = floats(box.top), floats(box.bottom)
    for edge in edges:
        best = at(edge, lane_numbers() * LANES, 0) + (highest(edge, LANES - 1, 0) - edge.start)
        crossing = (floats(best) + slack * (maximum(edge.step_x, -edge.step_x) + 1)) / -edge.step_y
        first = where(edge.step_y > 0, maximum(crossing + (0.99 - slack), first), first)
        last = where(edge.step_y < 0, minimum(crossing + (0.01 + slack), last), last)
    return ints(minimum(first, TILE)), ints(maximum(last + 1.0, 0.0)) - 1


@inline
def depth_origin(t: Any) -> tuple[Any, Any]:
    """The pixel that the depth's plane starts from."""
    box = box_of(t)
    return where(t.depth_step_x > 0.0, box.left, box.right), where(t.depth_step_y > 0.0, box.top, box.bottom)


@inline
def depth_at(t: Any, right: Floats, down: Floats) -> Any:
    """So many pixels from `depth_origin`. Snapping may put a sample just outside, so it is kept in range."""
    return clamp(right * t.depth_step_x + t.depth + down * t.depth_step_y, t.least_depth, t.most_depth)
